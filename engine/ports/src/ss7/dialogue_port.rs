//! The bench's end of dialogues: the SCP that a switch asks for instructions, or the SSF that asks an SCP.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Instant;

use inbench_lab::{Lab, Service, protocols};
use inbench_lua::Request;
use inbench_network::{Packet, Peer};
use inbench_notation::{Error, Fields, Map, Value, map};
use inbench_reports::{Judgement, Verdict};
use inbench_runner::{Owner, Port, Refusal, RunningCases, Slot, Vocabulary};
use inbench_signalling::{Invocation, Received, Signalling, Target};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{self as tcap, ContextKind, DialogueId, Event, Indication, Kind, RequestError};

static VOCABULARY: Vocabulary = Vocabulary {
    opening: &["initialDP", "assistRequestInstructions", "initialDPSMS", "initialDPGPRS", "begin"],
    decisive: &[
        "initialDP",
        "assistRequestInstructions",
        "initialDPSMS",
        "initialDPGPRS",
        "result",
        "error",
        "reject",
        "timeout",
        "end",
        "abort",
    ],
    closing: &["end"],
    ..Vocabulary::NONE
};

pub(super) struct DialoguePort {
    lab: Lab,
    target: Target,
    signalling: Signalling,
    /// Kept until the case ends, so that a script learns that the dialogue is gone.
    owners: BTreeMap<DialogueId, Owner>,
    /// For `latest`: how the peer's last message in each dialogue came, and our last invoke id.
    latest: BTreeMap<DialogueId, Map>,
    /// The segments of the message that is arriving.
    units: Vec<Msu>,
    /// Why the peer's subsystem cannot be used.
    prohibition: Option<String>,
}

impl DialoguePort {
    pub(super) fn new(lab: &Lab, target: Target) -> Self {
        let subsystems =
            lab.services().map(|(_, it)| if target == Target::Ssp { it.ssn } else { it.ssp_ssn() });
        let signalling = Signalling::new(lab, target, lab.tcap_config(), subsystems);
        Self {
            lab: lab.clone(),
            target,
            signalling,
            owners: BTreeMap::new(),
            latest: BTreeMap::new(),
            units: Vec::new(),
            prohibition: None,
        }
    }

    /// Opens a dialogue, in the context that the script names or else in that for its first operation.
    fn begin(&mut self, cases: &mut RunningCases, owner: Owner, request: &Request) -> Result<(), Refusal> {
        let protocol = protocols::named(&cases.case(owner.slot).ok_or(Refusal::Gone)?.protocol)?;
        let (kind, named) = match request {
            Request::Begin(options) => {
                let no_options = map! {};
                let options = Fields::of(options.as_ref().unwrap_or(&no_options), ["context"])?;
                let kind =
                    if self.target == Target::Ssp { ContextKind::ScfInitiated } else { ContextKind::Call };
                (kind, options.optional("context", |name| name.to_str()?.parse())?)
            }
            _ => (self.target.context_for(protocol.operation(request.name())?), None),
        };
        let (route, usual) = self.target.approach(&self.lab, protocol, kind);
        let id = self.signalling.open(cases.now, route, protocol, named.or(usual));
        self.owners.insert(id.map_err(|error| Refusal::Unavailable(error.to_string()))?, owner);
        Ok(())
    }

    /// No case can be judged while a subsystem of the peer is out of service.
    fn follow_prohibitions(&mut self, cases: &mut RunningCases) {
        let route_to =
            |service: &Service| self.target.approach(&self.lab, service.protocol.0, ContextKind::Call).0;
        let routes = self.lab.services().map(|(_, service)| route_to(service));
        let prohibition = routes.iter().find_map(|route| self.signalling.prohibition(route));
        if let (Some(reason), None) = (&prohibition, &self.prohibition) {
            for case in cases.running() {
                case.interrupt(reason);
            }
        }
        self.prohibition = prohibition;
    }

    /// Known even when the dialogue is closed.
    fn latest(&self, id: DialogueId, answered: Option<Invocation>) -> Value {
        let mut facts = self.latest.get(&id).cloned().unwrap_or_default();
        if let Some(invocation) = answered {
            facts.insert("peer_invoke_id", invocation.id);
        }
        facts.into()
    }

    /// Hands the cases what TCAP made of a message or of a timeout.
    fn dispatch(&mut self, cases: &mut RunningCases, message: Option<(&Unitdata, Vec<Msu>)>) {
        let port = self.target.dialogue_port();
        let events: Vec<Event> = std::iter::from_fn(|| self.signalling.tcap.poll_event()).collect();
        // A message closes one dialogue at most, and a timeout none with a reason of the peer's.
        let user_reason = message.as_ref().and(self.signalling.tcap.abort_reason());
        if let Some(Event::Opened(id)) = events.first() {
            self.adopt(cases, *id, &events);
        }
        // A Continue with no components makes no event.
        let addressed =
            message.as_ref().and_then(|(message, _)| tcap::Message::destination_of(&message.data));
        let mut ids = events.iter().filter_map(dialogue_of).chain(addressed);
        let owned = ids.find_map(|id| Some((id, self.owners.get(&id)?.slot)));
        if let (Some((id, slot)), Some((message, units))) = (owned, message) {
            trace(cases, slot, port, true, &message.data, units);
            self.latest.entry(id).or_default().insert("message", arrival(message));
        }
        for event in events {
            match (dialogue_of(&event).and_then(|id| self.owners.get(&id).copied()), event) {
                (Some(owner), Event::Indication(id, indication)) => {
                    if let Indication::Invoke { linked, .. } = indication {
                        let linked = linked.map_or(false.into(), Value::from);
                        self.latest.entry(id).or_default().insert("peer_linked_id", linked);
                    }
                    deliver(cases, owner, Received::of_indication(indication))
                }
                (Some(owner), Event::Closed(_, close)) => {
                    deliver(cases, owner, Some(Received::of_close(&close, user_reason)))
                }
                (Some(owner), Event::Fault(_, text)) => {
                    cases.fail(owner.slot, format!("a message on {port} is at fault: {text}"))
                }
                (None, Event::Fault(_, text)) => cases.note(&format!("on {port}: {text}")),
                _ => {}
            }
        }
        self.transmit(cases, owned.map(|(_, slot)| slot));
    }

    /// Gives a new dialogue to its case. Somebody else's call is let through.
    fn adopt(&mut self, cases: &mut RunningCases, id: DialogueId, events: &[Event]) {
        let Some(protocol) = self.signalling.tcap.protocol(id) else { return };
        let opening = events.iter().find_map(|event| match event {
            Event::Indication(_, Indication::Invoke { argument, .. }) => Some(argument.value()),
            _ => None,
        });
        let slot = opening.as_ref().and_then(|opening| cases.attribute(self.name(), opening));
        let Some(owner) = slot.and_then(|slot| cases.open(slot, self.name(), false)) else {
            cases.note("a dialogue with none of this case's numbers was let go");
            if let (Target::Ssp, Some(_), Ok(proceed)) =
                (self.target, opening, protocol.operation("continue"))
            {
                let _ = self.signalling.tcap.invoke(id, proceed, None, None);
            }
            return self.signalling.tcap.end(cases.now, id);
        };
        self.owners.insert(id, owner);
        if let Some(case) = cases.case(owner.slot).filter(|case| case.protocol != protocol.name) {
            let reason = format!(
                "the switch speaks {}, but the lab says {}; make them agree",
                protocol.name, case.protocol
            );
            case.judge(Judgement::new(Verdict::Inconclusive, reason));
        }
    }

    /// Sends what TCAP has ready, all of which belongs to the case in `slot`.
    fn transmit(&mut self, cases: &mut RunningCases, slot: Option<Slot>) {
        let mut messages: Vec<(Vec<u8>, Vec<Msu>)> = Vec::new();
        while let Some((msu, peer)) =
            self.signalling.poll_transmit(|bytes| messages.push((bytes.to_vec(), Vec::new())))
        {
            if let Some((_, units)) = messages.last_mut() {
                units.push(msu.clone());
            }
            cases.outbox.push_back((msu.into(), peer));
        }
        let Some(slot) = slot else { return };
        for (bytes, units) in messages {
            trace(cases, slot, self.name(), false, &bytes, units);
        }
    }

    fn dialogues_of(&self, slot: Slot) -> Vec<DialogueId> {
        self.owners.iter().filter(|(_, owner)| owner.slot == slot).map(|(id, _)| *id).collect()
    }

    fn invoke(
        &mut self,
        id: DialogueId,
        name: &str,
        argument: Option<&Value>,
        answered: Option<Invocation>,
    ) -> Result<Option<Value>, RequestError> {
        let protocol = self.signalling.tcap.protocol(id).ok_or(RequestError::Closed)?;
        let operation = protocol.operation(name)?;
        let bytes = protocol.write(operation.argument, argument).map_err(|error| error.within(name))?;
        let parent =
            answered.filter(|parent| parent.operation.linked.contains(&name)).map(|parent| parent.id);
        let invoke_id =
            self.signalling.tcap.invoke(id, operation, parent, bytes.clone().map(Value::Hex).as_ref())?;
        self.latest.entry(id).or_default().insert("invoke_id", invoke_id);
        let read = protocol
            .type_of(operation.argument)
            .zip(bytes)
            .and_then(|(ty, bytes)| protocol.codec.read(ty, &bytes).ok());
        Ok(read.map(|reading| reading.value))
    }
}

fn dialogue_of(event: &Event) -> Option<DialogueId> {
    match event {
        Event::Opened(id) | Event::Indication(id, _) | Event::Closed(id, _) => Some(*id),
        Event::Fault(id, _) => *id,
        Event::Unidirectional(_) => None,
    }
}

/// What TS 29.078 has rules on in a message, besides its components.
fn arrival(message: &Unitdata) -> Value {
    let kind = tcap::Message::parse(&message.data).map_or("unreadable", |parsed| match parsed.message.kind {
        Kind::Begin => "TC-BEGIN",
        Kind::Continue => "TC-CONTINUE",
        Kind::End => "TC-END",
        Kind::Abort => "TC-ABORT",
        Kind::Unidirectional => "TC-UNI",
    });
    map! { "type" => kind, "class" => u8::from(message.in_sequence), "calling" => message.calling.to_value() }
}

fn deliver(cases: &mut RunningCases, owner: Owner, received: Option<Received>) {
    if let Some(received) = received {
        let invocation = match received {
            Received::Invoke(invocation, _) => Some(Rc::new(invocation) as _),
            Received::Outcome(..) => None,
        };
        cases.deliver(owner, received.name(), received.value(), invocation);
    }
}

fn trace(
    cases: &mut RunningCases,
    slot: Slot,
    port: &str,
    is_from_peer: bool,
    bytes: &[u8],
    units: Vec<Msu>,
) {
    let protocol = cases.case(slot).and_then(|case| protocols::named(&case.protocol).ok());
    let (value, deviations) = match tcap::notation::decode(bytes, protocol) {
        Ok(reading) => (reading.value, reading.deviations),
        Err(_) => (Value::Hex(bytes.to_vec()), Vec::new()),
    };
    let label = inbench_signalling::label(&value);
    let units = units.into_iter().map(Packet::from).collect();
    cases.trace(
        slot,
        inbench_reports::Message { port: port.into(), is_from_peer, label, value, deviations, units },
    );
}

impl Port for DialoguePort {
    fn name(&self) -> &str {
        self.target.dialogue_port()
    }

    fn carries(&self, packet: &Packet) -> bool {
        let own = if self.target == Target::Ssp { self.lab.scf.point_code } else { self.lab.ssp.point_code };
        matches!(packet, Packet::Msu(msu) if msu.service == Msu::SCCP && msu.dpc == own.0)
    }

    fn receive(&mut self, cases: &mut RunningCases, packet: Packet, from: Peer) {
        /// A message has at most 16 segments.
        const MAX_UNITS: usize = 16;
        let Packet::Msu(msu) = packet else { return };
        self.units.drain(..self.units.len().saturating_sub(MAX_UNITS - 1));
        self.units.push(msu.clone());
        let received = self.signalling.receive(cases.now, msu);
        if self.prohibition.is_some() || !matches!(received, Ok(Some(_))) {
            self.follow_prohibitions(cases);
        }
        match received {
            Ok(Some(message)) => {
                self.signalling.deliver(cases.now, &message, from);
                let units = std::mem::take(&mut self.units)
                    .into_iter()
                    .filter(|unit| unit.sls == message.sls)
                    .collect();
                return self.dispatch(cases, Some((&message, units)));
            }
            Ok(None) => {}
            Err(trouble) => cases.note(&trouble),
        }
        self.transmit(cases, None);
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &VOCABULARY
    }

    fn check_expectation(&self, protocol: &str, name: &str, pattern: Option<&Value>) -> Result<(), Error> {
        inbench_signalling::check_expectation(protocols::named(protocol)?, name, pattern)
    }

    fn request(
        &mut self,
        cases: &mut RunningCases,
        owner: Owner,
        request: &Request,
    ) -> Result<Option<Value>, Refusal> {
        let is_opening = self.target == Target::Scp && VOCABULARY.opening.contains(&request.name());
        if is_opening || matches!(request, Request::Begin(_)) {
            self.begin(cases, owner, request)?;
        }
        let id = self.owners.iter().find(|(_, other)| **other == owner).map(|(id, _)| *id);
        let id = id.ok_or_else(|| {
            Refusal::Invalid(format!("{} has no dialogue yet; expect initialDP first", self.name()))
        })?;
        let answered = cases.case(owner.slot).and_then(|case| case.last_taken::<Invocation>(owner.channel));
        let outcome = match request {
            Request::Invoke { operation, argument } => {
                self.invoke(id, operation, argument.as_ref(), answered)
            }
            Request::Info => Ok(self.signalling.describe(id)),
            Request::Latest => Ok(Some(self.latest(id, answered))),
            Request::Begin(_) => Ok(None),
            _ => self.signalling.request(cases.now, id, answered, request).map(|()| None),
        };
        self.transmit(cases, Some(owner.slot));
        match outcome {
            // Ending what the switch has already ended asks nothing of it.
            Err(RequestError::Closed)
                if matches!(
                    request,
                    Request::Close | Request::Abort { .. } | Request::Forget | Request::Flush
                ) =>
            {
                Ok(None)
            }
            Err(RequestError::Closed) => Err(Refusal::Gone),
            other => other.map_err(|error| Refusal::Invalid(error.to_string())),
        }
    }

    fn flush(&mut self, cases: &mut RunningCases, slot: Slot) {
        for id in self.dialogues_of(slot) {
            self.signalling.tcap.flush(cases.now, id);
        }
        self.transmit(cases, Some(slot));
    }

    fn readiness(&self) -> Result<(), String> {
        self.prohibition.clone().map_or(Ok(()), Err)
    }

    fn clear(&mut self, cases: &mut RunningCases, slot: Slot) -> bool {
        for id in self.dialogues_of(slot) {
            self.signalling.tcap.abort(id);
        }
        self.transmit(cases, Some(slot));
        true
    }

    fn reset(&mut self, cases: &mut RunningCases, slot: Slot) {
        self.clear(cases, slot);
    }

    fn forget(&mut self, slot: Slot) {
        for id in self.dialogues_of(slot) {
            self.signalling.tcap.forget(id);
            self.latest.remove(&id);
        }
        self.owners.retain(|_, owner| owner.slot != slot);
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.signalling.poll_timeout()
    }

    fn handle_timeout(&mut self, cases: &mut RunningCases) {
        self.signalling.handle_timeout(cases.now);
        self.dispatch(cases, None);
    }
}
