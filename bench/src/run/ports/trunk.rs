//! An exchange next to the switch. It does by itself what any neighbour must, and leaves the call to the script.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use inbench_isup::{self as isup, Message};
use inbench_notation::{Error, Map, Reading, Value, map};
use inbench_sigtran::Msu;
use inbench_tcap::Protocol;

use super::circuits::{Group, Reaction};
use super::{Port, Refusal, Request};
use crate::lab::{self, Lab};
use crate::network::Peer;
use crate::run::desk::{Desk, Owner, Slot};
use crate::{pattern, report};

const CAUSE_CALL_REJECTED: u8 = 21;
const CAUSE_NORMAL_UNSPECIFIED: u8 = 31;
const MULTIRATE: [&str; 4] =
    ["unrestricted2x64k", "unrestricted384k", "unrestricted1536k", "unrestricted1920k"];

pub(super) struct TrunkPort {
    name: String,
    trunk: lab::Trunk,
    switch: u32,
    network: u8,
    group: Group,
    /// The circuits that are not idle.
    legs: BTreeMap<u16, Leg>,
    /// The cases that have placed a call here.
    callers: BTreeSet<Slot>,
}

struct Leg {
    owner: Owner,
    state: State,
}

enum State {
    /// We have sent this IAM.
    Outgoing {
        iam: Map,
        is_answered: bool,
    },
    /// The switch's IAM waits for a continuity check or for more digits.
    Incomplete {
        iam: Map,
        awaits_continuity: bool,
        deadline: Instant,
    },
    Incoming,
    /// We have sent REL or RSC.
    Releasing,
}

impl TrunkPort {
    pub(super) fn new(lab: &Lab, name: &str, trunk: &lab::Trunk) -> Self {
        let switch = lab.ssp.point_code.0;
        let group = Group::new(trunk.circuits.clone(), trunk.point_code.0 > switch);
        let (legs, callers) = Default::default();
        Self {
            name: name.to_owned(),
            trunk: trunk.clone(),
            switch,
            network: lab.network_indicator as u8,
            group,
            legs,
            callers,
        }
    }

    /// Sends a message, and gives its parameters as the switch will read them.
    fn send(&self, desk: &mut Desk, slot: Option<Slot>, message: &Message) -> Result<Map, Error> {
        let data = message.emit()?;
        let reading = Message::parse(&data)
            .unwrap_or_else(|_| Reading { value: message.clone(), deviations: Vec::new() });
        let (opc, sls) = (self.trunk.point_code.0, (message.cic & 0x0f) as u8);
        let msu =
            Msu { opc, dpc: self.switch, service: Msu::ISUP, network: self.network, priority: 0, sls, data };
        slot.inspect(|slot| self.trace(desk, *slot, &reading, &msu));
        desk.outbox.push_back((msu, None));
        Ok(reading.value.parameters)
    }

    /// Sends one of the port's own messages.
    fn answer(&self, desk: &mut Desk, slot: Option<Slot>, cic: u16, name: &'static str, parameters: Value) {
        self.send_own(desk, slot, &Message::new(cic, name, parameters.as_map().cloned().unwrap_or_default()));
    }

    fn send_own(&self, desk: &mut Desk, slot: Option<Slot>, message: &Message) {
        if let Err(error) = self.send(desk, slot, message) {
            desk.note(&format!("{} could not be sent on {}: {error}", message.name, self.name));
        }
    }

    fn trace(&self, desk: &mut Desk, slot: Slot, reading: &Reading<Message>, msu: &Msu) {
        let message = report::Message {
            port: self.name.clone(),
            is_from_peer: msu.opc == self.switch,
            label: reading.value.name.to_string(),
            value: reading.value.to_value(),
            deviations: reading.deviations.clone(),
            units: vec![msu.clone()],
        };
        desk.trace(slot, message);
    }

    fn place_call(&mut self, desk: &mut Desk, owner: Owner, parameters: Map) -> Result<Map, Refusal> {
        let medium = parameters.get("transmissionMediumRequirement").and_then(Value::as_str);
        let is_idle = |cic| !self.legs.contains_key(&cic);
        // A call on several circuits starts at the first of a 2 048 kbit/s system (Q.763 table 3).
        let first_of_system = match medium.is_some_and(|it| MULTIRATE.contains(&it)) {
            true => self.group.seize(|cic| cic % 32 == 1 && is_idle(cic)),
            false => None,
        };
        let cic = first_of_system.or_else(|| self.group.seize(is_idle)).ok_or_else(|| {
            Refusal::Unavailable(format!(
                "trunk {} has no free circuit; {} are blocked",
                self.name,
                self.group.blocked().count()
            ))
        })?;
        let iam = self.send(desk, Some(owner.slot), &Message::new(cic, "IAM", parameters))?;
        self.legs.insert(cic, Leg { owner, state: State::Outgoing { iam: iam.clone(), is_answered: false } });
        self.callers.insert(owner.slot);
        Ok(iam)
    }

    fn receive_call(&mut self, desk: &mut Desk, reading: Reading<Message>, msu: &Msu) {
        let cic = reading.value.cic;
        let displaced = match self.legs.get(&cic) {
            None => None,
            // Dual seizure: the end that does not control the circuit gives way and tries another.
            Some(Leg { state: State::Outgoing { is_answered: false, .. }, .. })
                if self.group.controls(cic) =>
            {
                return;
            }
            Some(Leg { state: State::Outgoing { is_answered: false, iam }, owner }) => {
                Some((*owner, iam.clone()))
            }
            Some(leg) => {
                self.trace(desk, leg.owner.slot, &reading, msu);
                return desk.fail(
                    leg.owner.slot,
                    format!("IAM on {} for circuit {cic}, which is in use", self.name),
                );
            }
        };
        if let Some((owner, iam)) = displaced {
            let repeated = self.place_call(desk, owner, iam);
            self.legs.remove(&cic);
            if let (Err(_), Some(case)) = (repeated, desk.case(owner.slot)) {
                case.interrupt(&format!("after a dual seizure, trunk {} has no free circuit", self.name));
            }
        }
        let iam = reading.value.parameters.clone();
        let Some(owner) = desk
            .attribute(&self.name, &Value::Map(iam.clone()))
            .and_then(|slot| desk.open(slot, &self.name, false))
        else {
            desk.note(&format!("an IAM on {} with none of this case's numbers was turned away", self.name));
            self.group.withhold(cic);
            return self.answer(desk, None, cic, "REL", map! { "causeIndicators" => CAUSE_CALL_REJECTED });
        };
        self.trace(desk, owner.slot, &reading, msu);
        let check =
            iam.get("natureOfConnectionIndicators").and_then(|it| it.get("continuityCheck")?.as_str());
        let awaits_continuity = matches!(check, Some("required" | "previousCircuit"));
        self.legs.insert(
            cic,
            Leg {
                owner,
                state: State::Incomplete { iam, awaits_continuity, deadline: desk.now + desk.response() / 2 },
            },
        );
        self.offer_if_complete(desk, cic);
    }

    fn offer_if_complete(&mut self, desk: &mut Desk, cic: u16) {
        let Some(Leg { owner, state: State::Incomplete { iam, awaits_continuity, deadline } }) =
            self.legs.get(&cic)
        else {
            return;
        };
        let (owner, is_overdue) = (*owner, *deadline <= desk.now);
        let digits =
            iam.get("calledPartyNumber").and_then(|it| it.get("digits")?.as_str()).unwrap_or_default();
        let awaits_digits = desk.case(owner.slot).is_some_and(|case| case.sent.has_more_than(digits));
        if is_overdue || !(*awaits_continuity || awaits_digits) {
            desk.deliver(owner, "IAM", Value::Map(iam.clone()), None);
            self.legs.insert(cic, Leg { owner, state: State::Incoming });
        }
    }

    fn receive_in_call(&mut self, desk: &mut Desk, owner: Owner, message: Message) {
        let Message { cic, name, parameters, .. } = message;
        let Some(leg) = self.legs.get_mut(&cic) else { return };
        if let State::Outgoing { is_answered, .. } = &mut leg.state {
            *is_answered = true;
        }
        let more_digits = parameters.get("subsequentNumber").and_then(|it| it.get("digits")?.as_str());
        let is_continuous = parameters.get("continuityIndicators") == Some(&"successful".into());
        match (&*name, &mut leg.state) {
            ("SAM", State::Incomplete { iam, .. }) => {
                if let Some(Value::Text(digits)) =
                    iam.get_mut("calledPartyNumber").and_then(|it| it.as_map_mut()?.get_mut("digits"))
                {
                    digits.to_mut().push_str(more_digits.unwrap_or_default());
                }
                return self.offer_if_complete(desk, cic);
            }
            ("SAM", State::Incoming) if more_digits == Some("F") => return,
            ("COT", State::Incomplete { awaits_continuity, .. }) if is_continuous => {
                *awaits_continuity = false;
                return self.offer_if_complete(desk, cic);
            }
            // The switch repeats the attempt on another circuit (Q.764 §2.1.8).
            ("COT", State::Incomplete { .. }) => return drop(self.legs.remove(&cic)),
            ("COT", State::Incoming) if is_continuous => return,
            ("INR", State::Outgoing { iam, .. }) => {
                let information = information(iam, &parameters);
                return self.answer(desk, Some(owner.slot), cic, "INF", information);
            }
            // When two releases cross, the circuit is idle once ours is answered too.
            ("REL", State::Releasing) => self.answer(desk, Some(owner.slot), cic, "RLC", map! {}),
            ("REL", _) => {
                self.legs.remove(&cic);
                self.answer(desk, Some(owner.slot), cic, "RLC", map! {});
            }
            ("RLC", State::Releasing) => drop(self.legs.remove(&cic)),
            _ => {}
        }
        desk.deliver(owner, &name, Value::Map(parameters), None);
    }

    /// Answers a reset or a blocking, and gives up the cases that it gets in the way of.
    fn maintain(&mut self, desk: &mut Desk, name: &str, reaction: Reaction) {
        reaction.answer.inspect(|answer| self.send_own(desk, None, answer));
        for (cic, leg) in &self.legs {
            // The switch discards an IAM that crosses its blocking (Q.764 §2.8.2.3).
            let has_crossed = matches!(name, "BLO" | "CGB")
                && matches!(leg.state, State::Outgoing { is_answered: false, .. })
                && self.group.is_blocked(*cic);
            if let Some(case) =
                desk.case(leg.owner.slot).filter(|_| has_crossed || reaction.cleared.contains(cic))
            {
                case.interrupt(&format!(
                    "the switch took circuit {cic} of trunk {} away with {name}",
                    self.name
                ));
            }
        }
        self.legs.retain(|cic, _| !reaction.cleared.contains(cic));
        // A group reset tells of a restart, which loses dialogues too. Our own reset waits out the rest of it.
        if name == "GRS" && self.group.readiness().is_ok() {
            let reason = format!("the switch has reset trunk {}", self.name);
            desk.running().for_each(|case| case.interrupt(&reason));
            self.group.forget_reset();
        }
    }

    fn circuits_of(&self, slot: Slot) -> Vec<(u16, Owner)> {
        self.legs
            .iter()
            .filter(|(_, leg)| leg.owner.slot == slot)
            .map(|(cic, leg)| (*cic, leg.owner))
            .collect()
    }
}

/// A parameter that may be repeated always reads as a list, which nothing else could match.
fn check_parameter(name: &str, pattern: &Value) -> Result<(), Error> {
    isup::check_pattern(name, pattern)?;
    let is_repeated = isup::check_pattern(name, &vec![Value::Bool(false)].into()).is_ok();
    match pattern {
        Value::Map(_) | Value::Text(_) if is_repeated => {
            Err(Error::expected("a list or match.contains", pattern))
        }
        _ => Ok(()),
    }
}

/// The INF that answers an INR, from what the IAM had (Q.764 §2.1.6).
fn information(iam: &Map, request: &Map) -> Value {
    let given = |flag: &str, parameter: &'static str| {
        let is_asked =
            request.get("informationRequestIndicators").and_then(|it| it.get(flag)?.as_bool()) == Some(true);
        (is_asked, iam.get(parameter).filter(|_| is_asked).map(|value| (parameter, value.clone())))
    };
    let (wants_number, number) = given("callingPartyAddress", "callingPartyNumber");
    let (_, category) = given("callingPartysCategory", "callingPartysCategory");
    let address = if number.is_some() {
        "included"
    } else if wants_number {
        "notAvailable"
    } else {
        "notIncluded"
    };
    let indicators = map! { "callingPartyAddress" => address, "callingPartysCategory" => category.is_some() };
    Value::Map([("informationIndicators", indicators)].into_iter().chain(number).chain(category).collect())
}

impl Port for TrunkPort {
    fn name(&self) -> &str {
        &self.name
    }

    fn carries(&self, msu: &Msu) -> bool {
        msu.opc == self.switch && self.trunk.carries(msu)
    }

    fn receive(&mut self, desk: &mut Desk, msu: Msu, _: Peer) {
        let owner = lab::cic_of(&msu).and_then(|cic| self.legs.get(&cic)).map(|leg| leg.owner);
        let reading = match (Message::parse(&msu.data), owner) {
            (Ok(reading), _) => reading,
            (Err(error), Some(owner)) => {
                return desk.fail(owner.slot, format!("a message on {} is malformed: {error}", self.name));
            }
            (Err(error), None) => {
                return desk.note(&format!("a message on {} is malformed: {error}", self.name));
            }
        };
        let (cic, name) = (reading.value.cic, &*reading.value.name);
        if let Some(reaction) = self.group.react(&reading.value) {
            return self.maintain(desk, name, reaction);
        }
        match (name, owner) {
            ("IAM", _) => self.receive_call(desk, reading, &msu),
            (_, Some(owner)) => {
                self.trace(desk, owner.slot, &reading, &msu);
                self.receive_in_call(desk, owner, reading.value);
            }
            ("REL", None) => self.answer(desk, None, cic, "RLC", map! {}),
            ("RLC" | "COT", None) => {}
            (_, None) => desk.note(&format!("{name} came on idle circuit {cic} of trunk {}", self.name)),
        }
    }

    fn opens(&self, name: &str) -> bool {
        name == "IAM"
    }

    fn check_expectation(&self, _: &Protocol, name: &str, expected: Option<&Value>) -> Result<(), Error> {
        if !isup::message_names().any(|known| known == name) {
            return Err(Error::unknown("ISUP message", name, isup::message_names()));
        }
        let check_names = |plain: &Value| {
            let parameters = plain.as_map().ok_or_else(|| Error::expected("a table of parameters", plain))?;
            let mut named = parameters.iter().filter(|(key, _)| !key.starts_with("0x"));
            named.try_for_each(|(key, value)| check_parameter(key, value).map_err(|error| error.within(key)))
        };
        expected.map_or(Ok(()), |expected| {
            pattern::validate(expected, check_names).map_err(|error| error.within(name))
        })
    }

    fn request(
        &mut self,
        desk: &mut Desk,
        owner: Owner,
        request: Request<'_>,
    ) -> Result<Option<Value>, Refusal> {
        let Request { verb: "send", name, value } = request else {
            return Err(Refusal::Invalid(format!(
                "{} is an ISUP trunk, which can `send` but not `{}`",
                self.name, request.verb
            )));
        };
        let parameters = value.map(|value| {
            value.as_map().cloned().ok_or_else(|| Error::expected("a table of parameters", value))
        });
        let parameters = parameters.transpose()?.unwrap_or_default();
        if self.opens(name) {
            return self.place_call(desk, owner, parameters).map(|sent| Some(Value::Map(sent)));
        }
        let cic =
            self.legs.iter().find(|(_, leg)| leg.owner == owner).map(|(cic, _)| *cic).ok_or(Refusal::Gone)?;
        let sent = self.send(desk, Some(owner.slot), &Message::new(cic, name.to_owned(), parameters))?;
        if matches!(name, "REL" | "RSC") {
            self.legs.insert(cic, Leg { owner, state: State::Releasing });
        }
        Ok(Some(Value::Map(sent)))
    }

    fn prepare(&mut self, desk: &mut Desk) {
        self.group.resets().iter().for_each(|reset| self.send_own(desk, None, reset));
    }

    fn unprepare(&mut self) {
        self.group.forget_reset();
    }

    fn readiness(&self) -> Result<(), String> {
        self.group.readiness().map_err(|reason| format!("trunk {}: {reason}", self.name))
    }

    fn clear(&mut self, desk: &mut Desk, slot: Slot) -> bool {
        let circuits = self.circuits_of(slot);
        for &(cic, owner) in &circuits {
            if !matches!(
                self.legs.insert(cic, Leg { owner, state: State::Releasing }),
                Some(Leg { state: State::Releasing, .. })
            ) {
                self.answer(
                    desk,
                    Some(slot),
                    cic,
                    "REL",
                    map! { "causeIndicators" => CAUSE_NORMAL_UNSPECIFIED },
                );
            }
        }
        circuits.is_empty()
    }

    fn reset(&mut self, desk: &mut Desk, slot: Slot) {
        let mut circuits = self.circuits_of(slot);
        if circuits.is_empty() && self.callers.contains(&slot) {
            let probe = self.group.seize(|cic| !self.legs.contains_key(&cic));
            circuits.extend(probe.zip(desk.open(slot, &self.name, true)));
        }
        for (cic, owner) in circuits {
            self.legs.insert(cic, Leg { owner, state: State::Releasing });
            self.answer(desk, Some(slot), cic, "RSC", map! {});
        }
    }

    fn forget(&mut self, slot: Slot) {
        self.legs.retain(|_, leg| leg.owner.slot != slot);
        self.callers.remove(&slot);
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.legs
            .values()
            .filter_map(|leg| {
                if let State::Incomplete { deadline, .. } = leg.state { Some(deadline) } else { None }
            })
            .min()
    }

    fn handle_timeout(&mut self, desk: &mut Desk) {
        self.legs
            .keys()
            .copied()
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|cic| self.offer_if_complete(desk, cic));
    }
}
