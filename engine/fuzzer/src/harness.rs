//! What executions run on. An execution is an `async` function, so that it reads from top to bottom like its chart.
//! There is no runtime behind it: a [`Driver`] polls it after each message and each timeout.

use std::cell::{RefCell, RefMut};
use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant, SystemTime};

use inbench_lab::{Lab, ends_alike};
use inbench_network::{Node, Packet, Peer, earliest};
use inbench_notation::{Error, Value};
use inbench_reports::{Step, StepKind};
use inbench_signalling::{Route, Target};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{self, Unitdata};
use inbench_tcap::{AbortCause, Code, Component, DialoguePdu, Kind, Message, Protocol, TransactionId};
use inbench_traces::decode::recognition::Hints;
use inbench_traces::decode::traffic::{Carried, Traffic};

use super::dialogue::{Dialogue, invoke};
use super::exchanges::Exchanges;
use super::repertoire::Repertoire;

/// The chart of a case ends here. A case has about 30 units.
const MAX_TRACED: usize = 1000;

pub struct Harness {
    pub(super) lab: Lab,
    pub(super) protocol: &'static Protocol,
    pub(super) target: Target,
    pub(super) repertoire: Repertoire,
    wire: RefCell<Wire>,
}

/// All that changes as messages come and go.
pub(super) struct Wire {
    pub(super) now: Instant,
    pub(super) link: Result<(), String>,
    pub(super) is_stopped: bool,
    pub(super) dialogue: Dialogue,
    pub(super) exchanges: Exchanges,
    pub(super) trace: Trace,
    deadline: Option<Instant>,
    sccp: sccp::Endpoint,
    ids_used: u64,
    outbox: VecDeque<(Packet, Option<Peer>)>,
}

/// Message signal units with their times, and whether they came from the peer.
#[derive(Clone, Default)]
pub(super) struct Trace(Vec<(Instant, bool, Msu)>);

/// Runs a task on a harness, as a node.
pub struct Driver<'a, T> {
    harness: Rc<Harness>,
    task: Option<Pin<Box<dyn Future<Output = T> + 'a>>>,
    output: Option<T>,
}

impl Harness {
    pub fn new(
        now: Instant,
        lab: &Lab,
        protocol: &'static Protocol,
        target: Target,
    ) -> Result<Rc<Self>, Error> {
        let service = lab.service_for(protocol);
        let wire = Wire {
            now,
            link: Err("the link is not up".into()),
            is_stopped: false,
            dialogue: Dialogue::new(0.into(), 0.into()),
            exchanges: Exchanges::new(lab, lab.trunks.iter().filter(|_| target == Target::Ssp)),
            trace: Trace::default(),
            deadline: None,
            sccp: sccp::Endpoint::in_variant(lab.variant(), [service.ssn, service.ssp_ssn()]),
            ids_used: 0,
            outbox: VecDeque::new(),
        };
        let repertoire = Repertoire::new(lab, protocol)?;
        Ok(Rc::new(Self { lab: lab.clone(), protocol, target, repertoire, wire: wire.into() }))
    }

    pub(super) fn wire(&self) -> RefMut<'_, Wire> {
        self.wire.borrow_mut()
    }

    /// Waits at most this long for something to hold, and tells whether it does.
    pub(super) async fn wait(&self, time: Duration, holds: impl Fn(&Wire) -> bool) -> bool {
        let deadline = self.wire().now + time;
        poll_fn(|_| {
            let mut wire = self.wire();
            let holds = holds(&wire);
            wire.deadline = (!holds && wire.now < deadline).then_some(deadline);
            if wire.deadline.is_some() { Poll::Pending } else { Poll::Ready(holds) }
        })
        .await
    }

    /// The same for a reaction of the peer, which cannot come once the link is down.
    pub(super) async fn expect_within(&self, time: Duration, holds: impl Fn(&Wire) -> bool) -> bool {
        self.wait(time, |wire| wire.link.is_err() || holds(wire)).await && holds(&self.wire())
    }

    pub(super) async fn expect(&self, holds: impl Fn(&Wire) -> bool) -> bool {
        self.expect_within(self.lab.timers.response.duration(), holds).await
    }

    /// Leaves the last dialogue behind. With no `route`, the new one is the peer's to begin.
    pub(super) fn new_dialogue(&self, route: Option<Route>) {
        let (ids, wire) = (&self.lab.scf.transaction_ids.0, &mut *self.wire());
        let [id, spare_id] = [(); 2].map(|()| {
            wire.ids_used += 1;
            ids.start() + (wire.ids_used % (u64::from(ids.end() - ids.start()) + 1)) as u32
        });
        wire.dialogue = Dialogue::new(id.into(), spare_id.into());
        wire.dialogue.route = route;
    }

    fn receive(&self, msu: Msu, from: Peer) {
        let wire = &mut *self.wire();
        wire.trace.add(wire.now, true, &msu);
        match msu.service {
            Msu::SCCP => wire.sccp.receive(wire.now, msu),
            _ => wire.exchanges.receive(&msu),
        }
        while let Some(event) = wire.sccp.poll_event() {
            if let sccp::Event::Unitdata(unitdata) = event {
                self.sort(wire, &unitdata, Route { header: unitdata.reply(Vec::new()), peer: Some(from) });
            }
        }
    }

    /// Gives a TCAP message to the dialogue, or disposes of one that is not for it.
    fn sort(&self, wire: &mut Wire, unitdata: &Unitdata, route: Route) {
        let ours = [wire.dialogue.id, wire.dialogue.spare_id];
        let is_ours = |id: Option<TransactionId>| id.is_some_and(|id| ours.contains(&id));
        let (flaw, message) = match Message::parse(&unitdata.data) {
            Ok(parsed) => (parsed.fault().map(ToString::to_string), parsed.message),
            Err(malformed) => {
                if is_ours(malformed.destination) {
                    wire.dialogue.flaw.get_or_insert(malformed.error.to_string());
                }
                return;
            }
        };
        let is_awaited = message.kind == Kind::Begin && wire.dialogue.route.is_none();
        if is_ours(message.destination) || is_awaited && is_own_call(self, &message) {
            wire.dialogue.flaw = wire.dialogue.flaw.take().or(flaw);
            wire.dialogue.receive(message, route);
        } else if message.kind == Kind::Begin {
            let mut stranger = Dialogue::new(0.into(), 0.into());
            stranger.receive(message, route.clone());
            let proceed = self.protocol.operation("continue").map(|it| invoke(1, Code::Local(it.code), None));
            let answer = stranger.next_message(proceed.into_iter().collect());
            wire.send_to(route, Message { kind: Kind::End, origin: None, ..answer }.emit());
        } else if message.origin.is_some() {
            let abort_cause = Some(AbortCause::UNRECOGNIZED_TRANSACTION_ID);
            let abort = Message { destination: message.origin, abort_cause, ..Message::new(Kind::Abort) };
            wire.send_to(route, abort.emit());
        }
    }

    /// A trace as the steps of a case that began at `started`.
    pub(super) fn chart(&self, trace: &Trace, started: Instant) -> Vec<Step> {
        let (mut traffic, mut segments) = (Traffic::new(Hints::of(&self.lab)), [Vec::new(), Vec::new()]);
        let step = |(at, is_from_peer, msu): &(Instant, bool, Msu)| {
            let units = &mut segments[usize::from(*is_from_peer)];
            units.push(msu.clone().into());
            let unread = |label: &str| (label.to_owned(), Value::Hex(msu.data.clone()), Vec::new());
            let (label, value, deviations) = match traffic.receive(SystemTime::UNIX_EPOCH, msu.clone()) {
                Ok(Carried::Segment) => return None,
                Ok(Carried::Isup(it)) => (it.value.name.to_string(), it.value.to_value(), it.deviations),
                Ok(Carried::Tcap(it, _)) => inbench_tcap::notation::decode(&it.data, Some(self.protocol))
                    .map_or_else(
                        |_| unread("TCAP"),
                        |it| (inbench_signalling::label(&it.value), it.value, it.deviations),
                    ),
                _ => unread(if msu.service == Msu::ISUP { "ISUP" } else { "SCCP" }),
            };
            let trunk = if msu.service == Msu::ISUP { self.lab.port_of(msu) } else { None };
            let (port, units) = (trunk.unwrap_or(self.target.dialogue_port()).into(), std::mem::take(units));
            let message = inbench_reports::Message {
                port,
                is_from_peer: *is_from_peer,
                label,
                value,
                deviations,
                units,
            };
            Some(Step { seconds: at.duration_since(started).as_secs_f64(), kind: StepKind::Message(message) })
        };
        trace.0.iter().filter_map(step).collect()
    }
}

/// Whether a Begin can be for the call that we placed, since somebody else's must not be tampered with.
fn is_own_call(harness: &Harness, begin: &Message) -> bool {
    let calling = || {
        let Component::Invoke { operation, parameter, .. } = begin.components.first()? else { return None };
        let operation = harness.protocol.operations().find(|it| Code::Local(it.code) == *operation)?;
        let ty = harness.protocol.type_of(operation.argument)?;
        harness.protocol.codec.read_field(ty, parameter.as_ref()?, "callingPartyNumber")
    };
    let number = calling();
    let digits = number.as_ref().and_then(|number| number.get("digits")?.as_str());
    digits.is_none_or(|digits| digits.is_empty() || ends_alike(digits, harness.lab.numbers.calling.digits()))
}

impl Wire {
    pub(super) fn send(&mut self, components: Vec<Component>) {
        let message = self.dialogue.next_message(components);
        self.send_bytes(message.emit());
    }

    /// Sends anything to the other end of the dialogue, and tells how many units that takes.
    pub(super) fn send_bytes(&mut self, data: Vec<u8>) -> usize {
        self.dialogue.route.clone().map_or(0, |route| self.send_to(route, data))
    }

    pub(super) fn abort(&mut self) {
        if let destination @ Some(_) = self.dialogue.peer_id {
            let dialogue = Some(DialoguePdu::Abort { by_provider: false, information: None });
            self.send_bytes(Message { destination, dialogue, ..Message::new(Kind::Abort) }.emit());
        }
    }

    fn send_to(&mut self, route: Route, data: Vec<u8>) -> usize {
        self.gather();
        let units: Vec<Msu> =
            self.sccp.send(&Unitdata { data, ..route.header }).into_iter().flatten().collect();
        let count = units.len();
        for msu in units {
            self.transmit(msu, route.peer);
        }
        count
    }

    /// Takes what the exchanges and SCCP have to send.
    fn gather(&mut self) {
        for msu in std::mem::take(&mut self.exchanges.outbox) {
            self.transmit(msu, None);
        }
        while let Some(msu) = self.sccp.poll_transmit() {
            self.transmit(msu, None);
        }
    }

    fn transmit(&mut self, msu: Msu, peer: Option<Peer>) {
        self.trace.add(self.now, false, &msu);
        self.outbox.push_back((msu.into(), peer));
    }

    /// All that has come and gone since the last time.
    pub(super) fn take_trace(&mut self) -> Trace {
        self.gather();
        std::mem::take(&mut self.trace)
    }
}

impl Trace {
    fn add(&mut self, now: Instant, is_from_peer: bool, msu: &Msu) {
        if self.0.len() < MAX_TRACED {
            self.0.push((now, is_from_peer, msu.clone()));
        }
    }

    pub(super) fn start(&self) -> Option<Instant> {
        self.0.first().map(|first| first.0)
    }
}

impl<'a, T> Driver<'a, T> {
    pub fn new(harness: Rc<Harness>, task: impl Future<Output = T> + 'a) -> Self {
        let now = harness.wire().now;
        let mut driver = Self { harness, task: Some(Box::pin(task)), output: None };
        driver.advance(now);
        driver
    }

    /// What the task came to, if it is finished.
    pub fn into_output(self) -> Option<T> {
        self.output
    }

    fn advance(&mut self, now: Instant) {
        self.harness.wire().now = now;
        let polled =
            self.task.as_mut().map(|task| task.as_mut().poll(&mut Context::from_waker(Waker::noop())));
        if let Some(Poll::Ready(output)) = polled {
            (self.task, self.output) = (None, Some(output));
        }
        self.harness.wire().gather();
    }
}

impl<T> Node for Driver<'_, T> {
    fn handle_packet(&mut self, now: Instant, packet: Packet, from: Peer) {
        let Packet::Msu(msu) = packet else { return };
        self.harness.wire().now = now;
        self.harness.receive(msu, from);
        self.advance(now);
    }

    fn handle_reachability(&mut self, now: Instant, reachability: Result<(), &str>) {
        self.harness.wire().link = reachability.map_err(str::to_owned);
        self.advance(now);
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.harness.wire().sccp.handle_timeout(now);
        self.advance(now);
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        self.harness.wire().outbox.pop_front()
    }

    fn poll_timeout(&self) -> Option<Instant> {
        let wire = self.harness.wire();
        earliest([wire.deadline, wire.sccp.poll_timeout()])
    }

    fn stop(&mut self, now: Instant) {
        self.harness.wire().is_stopped = true;
        self.advance(now);
    }

    fn is_finished(&self) -> bool {
        self.task.is_none()
    }
}
