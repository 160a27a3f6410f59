//! A built-in peer with faults planted in front of it. They go by the bytes that arrive, and by nothing else.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use inbench_emulators::built_in;
use inbench_fuzzer::Rule;
use inbench_lab::Lab;
use inbench_network::{Clock, Node, Packet, Peer, earliest};
use inbench_notation::Reading;
use inbench_signalling::Target;
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{self, Reassembler, Unitdata};
use inbench_tcap::{Code, Component, DialoguePdu, Kind, Message, Problem, TransactionId};

const OUTAGE: Duration = Duration::from_secs(90);
const ACTIVITY_TEST: Code = Code::Local(55);
pub(super) const ETC_FAILED: Code = Code::Local(3);
/// The EXTERNAL with the abort reason `no-reason-given` (TS 29.078 §5.7).
const ABORT_REASON: [u8; 16] = [0x28, 14, 6, 7, 4, 0, 0, 1, 1, 2, 2, 0xa0, 3, 0x0a, 1, 1];
const IAM: u8 = 0x01;
const REL: u8 = 0x0c;

pub(super) struct Planted {
    pub(super) name: &'static str,
    pub(super) target: Target,
    /// The rule that it breaks.
    pub(super) rule: Rule,
    trigger: fn(&Invoke) -> bool,
    effect: Effect,
}

#[derive(Clone, Copy)]
pub(super) enum Effect {
    /// It is gone for a while, and comes back knowing nothing.
    Crash,
    Discard,
    /// It does this in place of the operation.
    Reply(fn(i8) -> Component),
    /// It sends this in a TC-END.
    End(fn(i8) -> Component),
    Abort,
    /// It deals with the message this much later.
    Delay(Duration),
    /// One in so many of these messages never arrives.
    Lose(u32),
    /// A deadlock, in which the next release is not passed on either.
    Freeze,
    /// It no longer reads the dialogue's messages.
    Deadlock,
    /// It never ends the dialogue, and goes on answering ActivityTest.
    KeepDialogue,
    /// It does not pass the next release on.
    KeepCircuit,
    /// It takes no calls for a while.
    Congest,
}

/// An invoke of CAP phase 3, as it arrives.
pub(super) struct Invoke {
    /// Empty if it is unknown.
    pub(super) name: &'static str,
    pub(super) is_in_begin: bool,
    pub(super) is_linked: bool,
    pub(super) is_doubled: bool,
    bytes: Vec<u8>,
    pub(super) reading: Option<Reading>,
}

pub(super) const fn of_ssp(
    name: &'static str,
    rule: Rule,
    effect: Effect,
    trigger: fn(&Invoke) -> bool,
) -> Planted {
    Planted { name, target: Target::Ssp, rule, trigger, effect }
}

pub(super) const fn of_scp(
    name: &'static str,
    rule: Rule,
    effect: Effect,
    trigger: fn(&Invoke) -> bool,
) -> Planted {
    Planted { target: Target::Scp, ..of_ssp(name, rule, effect, trigger) }
}

pub(super) static FAULTS: &[Planted] = &[
    of_ssp("overflow in a call period", Rule::Down, Effect::Crash, |it| {
        it.deviates("applyCharging", "maxCallPeriodDuration", "is outside")
    }),
    of_ssp("congestion from a field twice", Rule::Down, Effect::Congest, |it| {
        it.deviates("playAnnouncement", "", "repeated")
    }),
    of_ssp("no reject of an unknown operation", Rule::Silence, Effect::Discard, |it| it.name.is_empty()),
    of_ssp("deadlock on a duplicate invoke id", Rule::Silence, Effect::Deadlock, |it| it.is_doubled),
    of_ssp(
        "an error of another operation",
        Rule::WrongAnswer,
        Effect::Reply(|id| Component::Error { id, error: ETC_FAILED, parameter: None }),
        |it| it.deviates("resetTimer", "timervalue", "is missing"),
    ),
    of_ssp(
        "a result where there is none",
        Rule::WrongAnswer,
        Effect::Reply(|id| Component::Result { id, is_last: true, operation: None, parameter: None }),
        |it| {
            it.name == "cancel" && it.reading.as_ref().is_some_and(|it| it.value.get("allRequests").is_some())
        },
    ),
    of_ssp(
        "a cut answer to a linked invoke",
        Rule::Malformed,
        Effect::Reply(|id| Component::Error { id, error: ETC_FAILED, parameter: Some(vec![0x30, 5]) }),
        |it| it.is_linked,
    ),
    of_ssp(
        "no indefinite lengths",
        Rule::ValidRefused,
        Effect::Reply(|id| Component::Reject { id: Some(id), problem: Problem::BADLY_STRUCTURED_COMPONENT }),
        |it| it.name == "connect" && it.bytes.get(1) == Some(&0x80),
    ),
    of_ssp("a dialogue kept by a long list", Rule::DialogueHangs, Effect::KeepDialogue, |it| {
        it.deviates("callInformationRequest", "", "items")
    }),
    of_ssp("a circuit kept by an unknown field", Rule::CircuitHangs, Effect::KeepCircuit, |it| {
        it.deviates("sendChargingInformation", "", "unknown field")
    }),
    of_scp("no answer without a service key", Rule::Silence, Effect::Discard, |it| {
        it.deviates("initialDP", "serviceKey", "is missing")
    }),
    of_scp("a crash on an event out of range", Rule::Down, Effect::Crash, |it| {
        it.deviates("eventReportBCSM", "eventTypeBCSM", "has no value")
    }),
];

/// No fault, but the opposite of the built-in peers: whatever is odd gets an abort.
pub(super) static STRICTNESS: Planted = of_ssp("strictness", Rule::Down, Effect::Abort, |it| {
    it.name.is_empty() || it.is_linked || it.reading.as_ref().is_some_and(|it| !it.deviations.is_empty())
});

pub(super) struct Faulty {
    faults: Vec<&'static Planted>,
    target: Target,
    clock: Clock,
    sound: Box<dyn Node>,
    /// The effect that lasts, until when, and the bench's id of the dialogue that it began in.
    lasting: Option<(Effect, Instant, Option<TransactionId>)>,
    outbox: VecDeque<Msu>,
    delayed: VecDeque<(Instant, Msu)>,
    /// How many messages have met a fault.
    met: u32,
    /// The peer's id of the last dialogue that the bench aborted. No fault is met in that.
    aborted: Option<TransactionId>,
}

impl Invoke {
    /// Whether it has an argument that breaks the standard.
    pub(super) fn is_faulty(&self) -> bool {
        match &self.reading {
            Some(reading) => reading.deviations.iter().any(|it| !it.is_extension),
            None => !self.bytes.is_empty(),
        }
    }

    pub(super) fn deviates(&self, operation: &str, field: &str, how: &str) -> bool {
        let mut deviations = self.reading.iter().flat_map(|reading| &reading.deviations);
        self.name == operation && deviations.any(|it| it.path.contains(field) && it.message.contains(how))
    }

    fn first_of(message: &Message) -> Option<(i8, Self)> {
        let Component::Invoke { id, linked, operation, parameter } = message.components.first()? else {
            return None;
        };
        let protocol = &inbench_cap::CAP3;
        let operation = protocol.operations().find(|it| Code::Local(it.code) == *operation);
        let bytes = parameter.clone().unwrap_or_default();
        let reading =
            operation.and_then(|it| protocol.codec.read(protocol.type_of(it.argument)?, &bytes).ok());
        let is_doubled = message.components.get(1) == message.components.first();
        let name = operation.map_or("", |it| it.name);
        Some((
            *id,
            Self {
                name,
                is_in_begin: message.kind == Kind::Begin,
                is_linked: linked.is_some(),
                is_doubled,
                bytes,
                reading,
            },
        ))
    }
}

fn open(now: Instant, msu: &Msu) -> Option<(Unitdata, Message)> {
    let sccp = Some(msu.clone()).filter(|msu| msu.service == Msu::SCCP)?;
    let unitdata = Reassembler::default().receive(now, sccp).ok()??;
    let message = Message::parse(&unitdata.data).ok()?.message;
    Some((unitdata, message))
}

fn wrap(unitdata: Unitdata) -> Msu {
    sccp::Endpoint::new([]).send(&unitdata).unwrap().next().unwrap()
}

fn is_isup(msu: &Msu, kind: u8) -> bool {
    msu.service == Msu::ISUP && msu.data[2] == kind
}

impl Faulty {
    pub(super) fn new(target: Target, faults: Vec<&'static Planted>, clock: Clock) -> Self {
        let sound = built_in(target, &Lab::default(), clock).unwrap();
        Self {
            faults,
            target,
            clock,
            sound,
            lasting: None,
            outbox: VecDeque::new(),
            delayed: VecDeque::new(),
            met: 0,
            aborted: None,
        }
    }

    fn reply(&mut self, unitdata: &Unitdata, message: &Message, component: Component) {
        let kind = if message.kind == Kind::Begin { Kind::End } else { Kind::Continue };
        let (origin, destination) = (message.destination, message.origin);
        let reply = Message { origin, destination, components: vec![component], ..Message::new(kind) };
        self.outbox.push_back(wrap(unitdata.reply(reply.emit())));
    }

    /// Sends `last` to the bench, and takes the dialogue from the sound peer.
    fn close(&mut self, now: Instant, unitdata: Unitdata, message: &Message, last: Message) {
        self.outbox.push_back(wrap(unitdata.reply(Message { destination: message.origin, ..last }.emit())));
        let abort = Message { destination: message.destination, ..Message::new(Kind::Abort) };
        self.sound.handle_packet(now, wrap(Unitdata { data: abort.emit(), ..unitdata }).into(), Peer(0));
    }

    /// Tells whether the message goes on to the sound peer.
    fn intercept(&mut self, now: Instant, unitdata: Unitdata, message: &Message) -> Option<bool> {
        if message.kind == Kind::Abort {
            self.aborted = message.destination;
        }
        let is_deaf = matches!(self.lasting, Some((Effect::KeepDialogue, ..)));
        if message.kind == Kind::Continue && message.destination == self.aborted && !is_deaf {
            return Some(true);
        }
        let (id, invoke) = Invoke::first_of(message).filter(|_| message.origin.is_some())?;
        match (self.lasting.filter(|it| it.2 == message.origin), &message.components[0]) {
            (Some((Effect::Deadlock | Effect::Freeze, ..)), _) => return Some(false),
            (Some((Effect::KeepDialogue, ..)), Component::Invoke { operation: ACTIVITY_TEST, .. }) => {
                let result = Component::Result { id, is_last: true, operation: None, parameter: None };
                self.reply(&unitdata, message, result);
                return Some(false);
            }
            _ => {}
        }
        let effect = self.faults.iter().find(|fault| (fault.trigger)(&invoke))?.effect;
        self.met += 1;
        match effect {
            Effect::Discard => {}
            Effect::Lose(one_in) => return Some(!self.met.is_multiple_of(one_in)),
            Effect::Delay(time) => self.delayed.push_back((now + time, wrap(unitdata))),
            Effect::Reply(component) => self.reply(&unitdata, message, component(id)),
            Effect::End(component) => {
                let end = Message { components: vec![component(id)], ..Message::new(Kind::End) };
                self.close(now, unitdata, message, end);
            }
            Effect::Abort => {
                let reason =
                    DialoguePdu::Abort { by_provider: false, information: Some(ABORT_REASON.into()) };
                self.close(
                    now,
                    unitdata,
                    message,
                    Message { dialogue: Some(reason), ..Message::new(Kind::Abort) },
                );
            }
            Effect::Crash => {
                self.sound = built_in(self.target, &Lab::default(), self.clock).unwrap();
                self.aborted = None;
                self.lasting = Some((effect, now + OUTAGE, None));
            }
            _ => self.lasting = Some((effect, now + OUTAGE, message.origin)),
        }
        Some(matches!(effect, Effect::KeepDialogue | Effect::KeepCircuit | Effect::Congest))
    }
}

impl Node for Faulty {
    fn handle_packet(&mut self, now: Instant, packet: Packet, from: Peer) {
        let Packet::Msu(msu) = packet else { return };
        let is_call = is_isup(&msu, IAM);
        self.lasting
            .take_if(|it| it.1 <= now || is_call && matches!(it.0, Effect::KeepCircuit | Effect::Freeze));
        let passes = match self.lasting {
            Some((Effect::Crash, ..)) => false,
            Some((Effect::Congest, ..)) if is_call => false,
            _ => open(now, &msu).and_then(|it| self.intercept(now, it.0, &it.1)).unwrap_or(true),
        };
        if passes {
            self.sound.handle_packet(now, msu.into(), from);
        }
    }

    fn handle_timeout(&mut self, now: Instant) {
        while self.delayed.front().is_some_and(|it| it.0 <= now)
            && let Some((_, msu)) = self.delayed.pop_front()
        {
            self.sound.handle_packet(now, msu.into(), Peer(0));
        }
        self.sound.handle_timeout(now);
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        let is_withheld = |msu: &Msu| match self.lasting {
            Some((Effect::KeepCircuit | Effect::Freeze, ..)) => is_isup(msu, REL),
            Some((Effect::KeepDialogue, time, id)) => {
                open(time, msu).is_some_and(|(_, it)| it.destination == id && it.kind != Kind::Continue)
            }
            _ => false,
        };
        if let Some(own) = self.outbox.pop_front() {
            return Some((own.into(), None));
        }
        std::iter::from_fn(|| self.sound.poll_transmit())
            .find(|it| !matches!(&it.0, Packet::Msu(msu) if is_withheld(msu)))
    }

    fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.sound.poll_timeout(), self.delayed.front().map(|it| it.0)])
    }

    fn stop(&mut self, _: Instant) {}

    fn is_finished(&self) -> bool {
        false
    }
}
