//! The exchanges around a switch. They place one call at a time, and answer every call at once.

use std::collections::BTreeMap;

use inbench_isup::Message;
use inbench_lab::{Lab, Trunk};
use inbench_notation::{Error, Value, map};
use inbench_signalling::CircuitGroup;
use inbench_sigtran::Msu;

/// The trunk on which calls are placed.
const ORIGIN: &str = "a";

/// Message types (Q.763 table 4). A call is followed by these alone, which is quick and takes any parameters.
const IAM: u8 = 0x01;
const COT: u8 = 0x05;
const ACM: u8 = 0x06;
const CON: u8 = 0x07;
const ANM: u8 = 0x09;
const REL: u8 = 0x0c;
const RLC: u8 = 0x10;
const RSC: u8 = 0x12;
/// In the first parameter of an IAM (Q.763 §3.35).
const CONTINUITY_CHECK: u8 = 0x0c;

/// Messages from their type on. The subscriber is free; the cause is normal call clearing.
const ALERTING: [u8; 4] = [ACM, 0x16, 0x14, 0];
const ANSWER: [u8; 2] = [ANM, 0];
const RELEASE: [u8; 6] = [REL, 2, 0, 2, 0x80, 0x90];
const RELEASE_COMPLETE: [u8; 2] = [RLC, 0];

/// A trunk by its place in the list, and a circuit on it.
type Circuit = (usize, u16);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leg {
    /// We have sent IAM.
    Calling,
    /// ACM has come.
    Proceeding,
    Answered,
    AwaitingContinuity,
    /// We have answered the switch's call.
    Called,
    Releasing,
}

pub(super) struct Exchanges {
    trunks: Vec<(String, Trunk, CircuitGroup)>,
    switch: u32,
    network: u8,
    legs: BTreeMap<Circuit, Leg>,
    caller: Option<Circuit>,
    pub(super) outbox: Vec<Msu>,
}

/// The IAM of a speech call, from its type on.
pub(super) fn iam(calling: &str, called: &str) -> Result<Vec<u8>, Error> {
    let parameters = map! {
        "natureOfConnectionIndicators" => map! {},
        "forwardCallIndicators" => map! { "isupAllTheWay" => true, "isdnAccess" => true },
        "callingPartysCategory" => "ordinary",
        "transmissionMediumRequirement" => "speech",
        "calledPartyNumber" => called.to_owned(),
        "callingPartyNumber" => calling.to_owned(),
    };
    let Value::Map(parameters) = parameters else { unreachable!("map! makes a map") };
    Ok(Message::new(0, "IAM", parameters).emit()?.split_off(2))
}

impl Exchanges {
    pub(super) fn new<'a>(lab: &Lab, trunks: impl Iterator<Item = (&'a String, &'a Trunk)>) -> Self {
        let switch = lab.ssp.point_code.0;
        let with_group = |(name, trunk): (&String, &Trunk)| {
            (
                name.clone(),
                trunk.clone(),
                CircuitGroup::new(trunk.circuits.clone(), trunk.point_code.0 > switch),
            )
        };
        let (legs, outbox) = Default::default();
        let network = lab.network_indicator as u8;
        Self { trunks: trunks.map(with_group).collect(), switch, network, legs, caller: None, outbox }
    }

    /// Resets all circuits.
    pub(super) fn restart(&mut self) {
        (self.legs, self.caller) = Default::default();
        for trunk in 0..self.trunks.len() {
            self.trunks[trunk].2.forget_reset();
            for reset in self.trunks[trunk].2.resets().iter() {
                self.send_message(trunk, reset);
            }
        }
    }

    pub(super) fn readiness(&self) -> Result<(), String> {
        let of_trunk = |(name, _, group): &(String, Trunk, CircuitGroup)| {
            group.readiness().map_err(|reason| format!("trunk {name}: {reason}"))
        };
        self.trunks.iter().try_for_each(of_trunk)
    }

    pub(super) fn call(&mut self, iam: &[u8]) -> Result<(), String> {
        let trunk = self.trunks.iter().position(|trunk| trunk.0 == ORIGIN);
        let trunk = trunk.ok_or_else(|| format!("the lab has no trunk {ORIGIN}"))?;
        let cic = self.trunks[trunk].2.seize(|cic| !self.legs.contains_key(&(trunk, cic)));
        let circuit = (trunk, cic.ok_or_else(|| format!("trunk {ORIGIN} has no free circuit"))?);
        self.caller = Some(circuit);
        self.legs.insert(circuit, Leg::Calling);
        self.send(circuit, iam);
        Ok(())
    }

    /// How the call that we placed stands, unless it is over.
    pub(super) fn caller(&self) -> Option<Leg> {
        self.legs.get(&self.caller?).copied()
    }

    pub(super) fn has_called_party(&self) -> bool {
        self.legs.values().any(|leg| *leg == Leg::Called)
    }

    /// Releases the caller's leg, or all legs.
    pub(super) fn hang_up(&mut self, everybody: bool) {
        for (circuit, leg) in self.legs.clone() {
            if leg != Leg::Releasing && (everybody || Some(circuit) == self.caller) {
                self.legs.insert(circuit, Leg::Releasing);
                self.send(circuit, &RELEASE);
            }
        }
    }

    pub(super) fn are_idle(&self) -> bool {
        self.legs.is_empty()
    }

    /// Resets the circuits that are not idle, and says what the first of them lacked.
    pub(super) fn reset_leftovers(&mut self) -> Option<String> {
        let legs = std::mem::take(&mut self.legs);
        for circuit in legs.keys() {
            self.send(*circuit, &[RSC]);
        }
        let ((trunk, cic), leg) = legs.first_key_value()?;
        let lacking = if *leg == Leg::Releasing { "RLC" } else { "REL" };
        Some(format!("no {lacking} came for circuit {cic} of trunk {}", self.trunks[*trunk].0))
    }

    pub(super) fn receive(&mut self, msu: &Msu) {
        let trunk = self.trunks.iter().position(|trunk| trunk.1.carries(msu));
        let (Some(circuit), Some(kind)) = (trunk.zip(inbench_lab::cic_of(msu)), msu.data.get(2)) else {
            return;
        };
        let asks_for_check = || msu.data.get(3).is_some_and(|nature| nature & CONTINUITY_CHECK != 0);
        let next = match (*kind, self.legs.get(&circuit)) {
            (IAM, None) if asks_for_check() => Leg::AwaitingContinuity,
            (IAM, None) | (COT, Some(Leg::AwaitingContinuity)) => {
                self.send(circuit, &ALERTING);
                self.send(circuit, &ANSWER);
                Leg::Called
            }
            (ACM, Some(Leg::Calling)) => Leg::Proceeding,
            (ANM | CON, Some(Leg::Calling | Leg::Proceeding)) => Leg::Answered,
            // When two releases cross, the circuit is idle once ours is answered too.
            (REL, Some(Leg::Releasing)) => return self.send(circuit, &RELEASE_COMPLETE),
            (REL, _) => {
                self.legs.remove(&circuit);
                return self.send(circuit, &RELEASE_COMPLETE);
            }
            (RLC, Some(Leg::Releasing)) => {
                self.legs.remove(&circuit);
                return;
            }
            _ => return self.maintain(circuit.0, msu),
        };
        self.legs.insert(circuit, next);
    }

    fn maintain(&mut self, trunk: usize, msu: &Msu) {
        let message = Message::parse(&msu.data).ok();
        let Some(reaction) = message.and_then(|it| self.trunks[trunk].2.react(&it.value)) else { return };
        self.legs.retain(|circuit, _| circuit.0 != trunk || !reaction.cleared.contains(&circuit.1));
        if let Some(answer) = &reaction.answer {
            self.send_message(trunk, answer);
        }
    }

    fn send_message(&mut self, trunk: usize, message: &Message) {
        if let Ok(bytes) = message.emit() {
            self.send((trunk, message.cic), &bytes[2..]);
        }
    }

    fn send(&mut self, (trunk, cic): Circuit, message: &[u8]) {
        self.outbox.push(Msu {
            opc: self.trunks[trunk].1.point_code.0,
            dpc: self.switch,
            service: Msu::ISUP,
            network: self.network,
            priority: 0,
            sls: (cic & 0x0f) as u8,
            data: [&cic.to_le_bytes(), message].concat(),
        });
    }
}
