//! The bench's end of dialogues: the SCP that a switch asks for instructions, or the SSF that asks an SCP.

use std::collections::BTreeMap;
use std::time::Instant;

use inbench_notation::{Error, Value};
use inbench_sigtran::Msu;
use inbench_tcap::{self as tcap, DialogueId, Event, Indication, Protocol, RequestError};

use super::{Port, Refusal, Request};
use crate::lab::Lab;
use crate::network::Peer;
use crate::report::{self, Judgement, Verdict};
use crate::run::desk::{Desk, Owner, Slot};
use crate::signalling::{self, Received, Signalling};
use crate::target::Target;

const OPENING_OPERATIONS: [&str; 4] =
    ["initialDP", "assistRequestInstructions", "initialDPSMS", "initialDPGPRS"];

pub(super) struct ScfPort {
    lab: Lab,
    target: Target,
    signalling: Signalling,
    /// Kept until the case ends, so that a script learns that the dialogue is gone.
    owners: BTreeMap<DialogueId, Owner>,
    /// The segments of the message that is arriving.
    units: Vec<Msu>,
}

impl ScfPort {
    pub(super) fn new(lab: &Lab, target: Target) -> Self {
        let subsystems =
            lab.services().map(|(_, it)| if target == Target::Ssp { it.ssn } else { it.ssp_ssn() });
        let signalling = Signalling::new(lab, lab.tcap_config(), subsystems);
        Self { lab: lab.clone(), target, signalling, owners: BTreeMap::new(), units: Vec::new() }
    }

    /// Opens a dialogue toward an SCP, in the context for its first operation.
    fn begin(&mut self, desk: &mut Desk, owner: Owner, operation: &str) -> Result<(), Refusal> {
        let protocol = desk.case(owner.slot).ok_or(Refusal::Gone)?.protocol;
        let kind = self.target.context_for(protocol.operation(operation)?);
        let (route, context) = self.target.approach(&self.lab, protocol, kind);
        let id = self.signalling.tcap.open(desk.now, route, protocol, context);
        self.owners.insert(id.map_err(|error| Refusal::Unavailable(error.to_string()))?, owner);
        Ok(())
    }

    /// Hands the cases what TCAP made of a message or of a timeout.
    fn dispatch(&mut self, desk: &mut Desk, message: Option<(&[u8], Vec<Msu>)>) {
        let port = self.target.dialogue_port();
        let events: Vec<Event> = std::iter::from_fn(|| self.signalling.tcap.poll_event()).collect();
        if let Some(Event::Opened(id)) = events.first() {
            self.adopt(desk, *id, &events);
        }
        let slot =
            events.iter().find_map(|event| self.owners.get(&dialogue_of(event)?)).map(|owner| owner.slot);
        if let (Some(slot), Some((bytes, units))) = (slot, message) {
            trace(desk, slot, port, true, bytes, units);
        }
        for event in events {
            match (dialogue_of(&event).and_then(|id| self.owners.get(&id).copied()), event) {
                (Some(owner), Event::Indication(_, indication)) => {
                    deliver(desk, owner, Received::of_indication(indication))
                }
                (Some(owner), Event::Closed(_, close)) => {
                    deliver(desk, owner, Some(Received::of_close(&close)))
                }
                (Some(owner), Event::Fault(_, text)) => {
                    desk.fail(owner.slot, format!("a message on {port} is at fault: {text}"))
                }
                (None, Event::Fault(_, text)) => desk.note(&format!("on {port}: {text}")),
                _ => {}
            }
        }
        self.transmit(desk, slot);
    }

    /// Gives a new dialogue to its case. Somebody else's call is let through.
    fn adopt(&mut self, desk: &mut Desk, id: DialogueId, events: &[Event]) {
        let Some(protocol) = self.signalling.tcap.protocol(id) else { return };
        let opening = events.iter().find_map(|event| match event {
            Event::Indication(_, Indication::Invoke { argument, .. }) => Some(argument.value()),
            _ => None,
        });
        let slot = opening.as_ref().and_then(|opening| desk.attribute(self.name(), opening));
        let Some(owner) = slot.and_then(|slot| desk.open(slot, self.name(), false)) else {
            desk.note("a dialogue with none of this case's numbers was let go");
            if let (Target::Ssp, Some(_), Ok(proceed)) =
                (self.target, opening, protocol.operation("continue"))
            {
                let _ = self.signalling.tcap.invoke(id, proceed, None, None);
            }
            return self.signalling.tcap.end(desk.now, id);
        };
        self.owners.insert(id, owner);
        if let Some(case) = desk.case(owner.slot).filter(|case| case.protocol != protocol) {
            let reason = format!(
                "the switch speaks {}, but the lab says {}; make them agree",
                protocol.name, case.protocol.name
            );
            case.judge(Judgement::new(Verdict::Inconclusive, reason));
        }
    }

    /// Sends what TCAP has ready, all of which belongs to the case in `slot`.
    fn transmit(&mut self, desk: &mut Desk, slot: Option<Slot>) {
        let mut messages: Vec<(Vec<u8>, Vec<Msu>)> = Vec::new();
        while let Some(transmit) =
            self.signalling.poll_transmit(|bytes| messages.push((bytes.to_vec(), Vec::new())))
        {
            messages.last_mut().into_iter().for_each(|(_, units)| units.push(transmit.0.clone()));
            desk.outbox.push_back(transmit);
        }
        for (slot, (bytes, units)) in slot.into_iter().cycle().zip(messages) {
            trace(desk, slot, self.name(), false, &bytes, units);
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
    ) -> Result<Option<Value>, RequestError> {
        let protocol = self.signalling.tcap.protocol(id).ok_or(RequestError::Closed)?;
        let operation = protocol.operation(name)?;
        let bytes = protocol.write(operation.argument, argument).map_err(|error| error.within(name))?;
        self.signalling.tcap.invoke(id, operation, None, bytes.clone().map(Value::Hex).as_ref())?;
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

fn deliver(desk: &mut Desk, owner: Owner, received: Option<Received>) {
    if let Some(received) = received {
        let invocation = if let Received::Invoke(invocation, _) = received { Some(invocation) } else { None };
        desk.deliver(owner, received.name(), received.value(), invocation);
    }
}

fn trace(desk: &mut Desk, slot: Slot, port: &str, is_from_peer: bool, bytes: &[u8], units: Vec<Msu>) {
    let protocol = desk.case(slot).map(|case| case.protocol);
    let (value, deviations) = match tcap::notation::decode(bytes, protocol) {
        Ok(reading) => (reading.value, reading.deviations),
        Err(_) => (Value::Hex(bytes.to_vec()), Vec::new()),
    };
    let label = signalling::label(&value);
    desk.trace(slot, report::Message { port: port.into(), is_from_peer, label, value, deviations, units });
}

impl Port for ScfPort {
    fn name(&self) -> &str {
        self.target.dialogue_port()
    }

    fn carries(&self, msu: &Msu) -> bool {
        let own = if self.target == Target::Ssp { self.lab.scf.point_code } else { self.lab.ssp.point_code };
        msu.service == Msu::SCCP && msu.dpc == own.0
    }

    fn receive(&mut self, desk: &mut Desk, msu: Msu, from: Peer) {
        /// A message has at most 16 segments.
        const MAX_UNITS: usize = 16;
        self.units.drain(..self.units.len().saturating_sub(MAX_UNITS - 1));
        self.units.push(msu.clone());
        match self.signalling.receive(desk.now, msu) {
            Ok(Some(message)) => {
                self.signalling.deliver(desk.now, &message, from);
                let units = std::mem::take(&mut self.units)
                    .into_iter()
                    .filter(|unit| unit.sls == message.sls)
                    .collect();
                return self.dispatch(desk, Some((&message.data, units)));
            }
            Ok(None) => {}
            Err(trouble) => desk.note(&trouble),
        }
        self.transmit(desk, None);
    }

    fn opens(&self, name: &str) -> bool {
        OPENING_OPERATIONS.contains(&name)
    }

    fn check_expectation(
        &self,
        protocol: &Protocol,
        name: &str,
        pattern: Option<&Value>,
    ) -> Result<(), Error> {
        signalling::check_expectation(protocol, name, pattern)
    }

    fn request(
        &mut self,
        desk: &mut Desk,
        owner: Owner,
        request: Request<'_>,
    ) -> Result<Option<Value>, Refusal> {
        let Request { verb, name, value } = request;
        if self.target == Target::Scp && self.opens(name) {
            self.begin(desk, owner, name)?;
        }
        let id = self.owners.iter().find(|(_, other)| **other == owner).map(|(id, _)| *id);
        let id = id.ok_or_else(|| {
            Refusal::Invalid(format!("{} has no dialogue yet; expect initialDP first", self.name()))
        })?;
        let answered = desk.case(owner.slot).and_then(|case| case.channels[owner.channel].last_taken);
        let outcome = match verb {
            "invoke" => self.invoke(id, name, value),
            "info" => Ok(self.signalling.describe(id)),
            _ => self.signalling.request(desk.now, id, answered, (verb, name, value)).map(|()| None),
        };
        self.transmit(desk, Some(owner.slot));
        match outcome {
            // Ending what the switch has already ended asks nothing of it.
            Err(RequestError::Closed) if matches!(verb, "close" | "abort" | "forget" | "flush") => Ok(None),
            Err(RequestError::Closed) => Err(Refusal::Gone),
            other => other.map_err(|error| Refusal::Invalid(error.to_string())),
        }
    }

    fn flush(&mut self, desk: &mut Desk, slot: Slot) {
        self.dialogues_of(slot).into_iter().for_each(|id| self.signalling.tcap.flush(desk.now, id));
        self.transmit(desk, Some(slot));
    }

    fn clear(&mut self, desk: &mut Desk, slot: Slot) -> bool {
        self.dialogues_of(slot).into_iter().for_each(|id| self.signalling.tcap.abort(id));
        self.transmit(desk, Some(slot));
        true
    }

    fn reset(&mut self, desk: &mut Desk, slot: Slot) {
        self.clear(desk, slot);
    }

    fn forget(&mut self, slot: Slot) {
        self.dialogues_of(slot).into_iter().for_each(|id| self.signalling.tcap.forget(id));
        self.owners.retain(|_, owner| owner.slot != slot);
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.signalling.poll_timeout()
    }

    fn handle_timeout(&mut self, desk: &mut Desk) {
        self.signalling.handle_timeout(desk.now);
        self.dispatch(desk, None);
    }
}
