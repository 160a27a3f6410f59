//! An exchange next to the switch. It does by itself what any neighbour must, and leaves the call to the script.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use inbench_isup::{self as isup, Message};
use inbench_lab::Lab;
use inbench_lua::Request;
use inbench_network::{Packet, Peer};
use inbench_notation::{Error, Map, Reading, Value, map};
use inbench_runner::{Owner, Port, Refusal, RunningCases, Slot, Vocabulary};
use inbench_signalling::{CircuitGroup, Reaction};
use inbench_sigtran::Msu;

const CAUSE_CALL_REJECTED: u8 = 21;
const CAUSE_NORMAL_UNSPECIFIED: u8 = 31;
const MULTIRATE: [&str; 4] =
    ["unrestricted2x64k", "unrestricted384k", "unrestricted1536k", "unrestricted1920k"];

static VOCABULARY: Vocabulary = Vocabulary {
    opening: &["IAM"],
    decisive: &["IAM", "ACM", "CON", "ANM", "REL", "RLC"],
    progress: &["CPG"],
    closing: &[],
    reset: "a circuit reset",
};

pub(super) struct TrunkPort {
    name: String,
    trunk: inbench_lab::Trunk,
    switch: u32,
    network: u8,
    group: CircuitGroup,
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
    pub(super) fn new(lab: &Lab, name: &str, trunk: &inbench_lab::Trunk) -> Self {
        let switch = lab.ssp.point_code.0;
        let group = CircuitGroup::new(trunk.circuits.clone(), trunk.point_code.0 > switch);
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
    fn send(&self, cases: &mut RunningCases, slot: Option<Slot>, message: &Message) -> Result<Map, Error> {
        let data = message.emit()?;
        let reading = Message::parse(&data)
            .unwrap_or_else(|_| Reading { value: message.clone(), deviations: Vec::new() });
        let (opc, sls) = (self.trunk.point_code.0, (message.cic & 0x0f) as u8);
        let msu =
            Msu { opc, dpc: self.switch, service: Msu::ISUP, network: self.network, priority: 0, sls, data };
        if let Some(slot) = slot {
            self.trace(cases, slot, &reading, &msu);
        }
        cases.outbox.push_back((msu.into(), None));
        Ok(reading.value.parameters)
    }

    /// Sends one of the port's own messages.
    fn answer(
        &self,
        cases: &mut RunningCases,
        slot: Option<Slot>,
        cic: u16,
        name: &'static str,
        parameters: Value,
    ) {
        self.send_own(
            cases,
            slot,
            &Message::new(cic, name, parameters.as_map().cloned().unwrap_or_default()),
        );
    }

    fn send_own(&self, cases: &mut RunningCases, slot: Option<Slot>, message: &Message) {
        if let Err(error) = self.send(cases, slot, message) {
            cases.note(&format!("{} could not be sent on {}: {error}", message.name, self.name));
        }
    }

    fn trace(&self, cases: &mut RunningCases, slot: Slot, reading: &Reading<Message>, msu: &Msu) {
        let message = inbench_reports::Message {
            port: self.name.clone(),
            is_from_peer: msu.opc == self.switch,
            label: reading.value.name.to_string(),
            value: reading.value.to_value(),
            deviations: reading.deviations.clone(),
            units: vec![msu.clone().into()],
        };
        cases.trace(slot, message);
    }

    fn place_call(
        &mut self,
        cases: &mut RunningCases,
        owner: Owner,
        parameters: Map,
    ) -> Result<Map, Refusal> {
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
        let iam = self.send(cases, Some(owner.slot), &Message::new(cic, "IAM", parameters))?;
        self.legs.insert(cic, Leg { owner, state: State::Outgoing { iam: iam.clone(), is_answered: false } });
        self.callers.insert(owner.slot);
        Ok(iam)
    }

    fn receive_call(&mut self, cases: &mut RunningCases, reading: Reading<Message>, msu: &Msu) {
        let cic = reading.value.cic;
        self.group.note_call(&reading.value);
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
                self.trace(cases, leg.owner.slot, &reading, msu);
                return cases.fail(
                    leg.owner.slot,
                    format!("IAM on {} for circuit {cic}, which is in use", self.name),
                );
            }
        };
        if let Some((owner, iam)) = displaced {
            let repeated = self.place_call(cases, owner, iam);
            self.legs.remove(&cic);
            if let (Err(_), Some(case)) = (repeated, cases.case(owner.slot)) {
                case.interrupt(&format!("after a dual seizure, trunk {} has no free circuit", self.name));
            }
        }
        let iam = reading.value.parameters.clone();
        let Some(owner) = cases
            .attribute(&self.name, &Value::Map(iam.clone()))
            .and_then(|slot| cases.open(slot, &self.name, false))
        else {
            cases.note(&format!("an IAM on {} with none of this case's numbers was turned away", self.name));
            self.group.withhold(cic);
            return self.answer(cases, None, cic, "REL", map! { "causeIndicators" => CAUSE_CALL_REJECTED });
        };
        self.trace(cases, owner.slot, &reading, msu);
        let check =
            iam.get("natureOfConnectionIndicators").and_then(|it| it.get("continuityCheck")?.as_str());
        let awaits_continuity = matches!(check, Some("required" | "previousCircuit"));
        self.legs.insert(
            cic,
            Leg {
                owner,
                state: State::Incomplete {
                    iam,
                    awaits_continuity,
                    deadline: cases.now + cases.response() / 2,
                },
            },
        );
        self.offer_if_complete(cases, cic);
    }

    fn offer_if_complete(&mut self, cases: &mut RunningCases, cic: u16) {
        let Some(Leg { owner, state: State::Incomplete { iam, awaits_continuity, deadline } }) =
            self.legs.get(&cic)
        else {
            return;
        };
        let (owner, is_overdue) = (*owner, *deadline <= cases.now);
        let digits =
            iam.get("calledPartyNumber").and_then(|it| it.get("digits")?.as_str()).unwrap_or_default();
        let awaits_digits = cases.case(owner.slot).is_some_and(|case| case.sent.has_more_than(digits));
        if is_overdue || !(*awaits_continuity || awaits_digits) {
            cases.deliver(owner, "IAM", Value::Map(iam.clone()), None);
            self.legs.insert(cic, Leg { owner, state: State::Incoming });
        }
    }

    fn receive_in_call(&mut self, cases: &mut RunningCases, owner: Owner, message: Message) {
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
                return self.offer_if_complete(cases, cic);
            }
            ("SAM", State::Incoming) if more_digits == Some("F") => return,
            ("COT", State::Incomplete { awaits_continuity, .. }) if is_continuous => {
                *awaits_continuity = false;
                return self.offer_if_complete(cases, cic);
            }
            // The switch repeats the attempt on another circuit (Q.764 §2.1.8).
            ("COT", State::Incomplete { .. }) => return drop(self.legs.remove(&cic)),
            ("COT", State::Incoming) if is_continuous => return,
            ("INR", State::Outgoing { iam, .. }) => {
                let information = information(iam, &parameters);
                return self.answer(cases, Some(owner.slot), cic, "INF", information);
            }
            // When two releases cross, the circuit is idle once ours is answered too.
            ("REL", State::Releasing) => self.answer(cases, Some(owner.slot), cic, "RLC", map! {}),
            ("REL", _) => {
                self.legs.remove(&cic);
                self.answer(cases, Some(owner.slot), cic, "RLC", map! {});
            }
            ("RLC", State::Releasing) => drop(self.legs.remove(&cic)),
            _ => {}
        }
        cases.deliver(owner, &name, Value::Map(parameters), None);
    }

    /// Answers a reset or a blocking, and gives up the cases that it gets in the way of.
    fn maintain(&mut self, cases: &mut RunningCases, name: &str, reaction: Reaction) {
        if let Some(fault) = &reaction.fault {
            return cases.note(&format!("{name} on trunk {} was discarded: {fault}", self.name));
        }
        if let Some(answer) = &reaction.answer {
            self.send_own(cases, None, answer);
        }
        for (cic, leg) in &self.legs {
            // The switch discards an IAM that crosses its blocking (Q.764 §2.8.2.3).
            let has_crossed = matches!(name, "BLO" | "CGB")
                && matches!(leg.state, State::Outgoing { is_answered: false, .. })
                && self.group.is_blocked(*cic);
            if (has_crossed || reaction.cleared.contains(cic))
                && let Some(case) = cases.case(leg.owner.slot)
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
            for case in cases.running() {
                case.interrupt(&reason);
            }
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
        let value = if is_asked { iam.get(parameter) } else { None };
        (is_asked, value.map(|value| (parameter, value.clone())))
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

    fn carries(&self, packet: &Packet) -> bool {
        matches!(packet, Packet::Msu(msu) if msu.opc == self.switch && self.trunk.carries(msu))
    }

    fn receive(&mut self, cases: &mut RunningCases, packet: Packet, _: Peer) {
        let Packet::Msu(msu) = packet else { return };
        let owner = inbench_lab::cic_of(&msu).and_then(|cic| self.legs.get(&cic)).map(|leg| leg.owner);
        let reading = match (Message::parse(&msu.data), owner) {
            (Ok(reading), _) => reading,
            (Err(error), Some(owner)) => {
                return cases.fail(owner.slot, format!("a message on {} is malformed: {error}", self.name));
            }
            (Err(error), None) => {
                return cases.note(&format!("a message on {} is malformed: {error}", self.name));
            }
        };
        let (cic, name) = (reading.value.cic, &*reading.value.name);
        if let Some(reaction) = self.group.react(&reading.value) {
            return self.maintain(cases, name, reaction);
        }
        match (name, owner) {
            ("IAM", _) => self.receive_call(cases, reading, &msu),
            (_, Some(owner)) => {
                self.trace(cases, owner.slot, &reading, &msu);
                self.receive_in_call(cases, owner, reading.value);
            }
            ("REL", None) => self.answer(cases, None, cic, "RLC", map! {}),
            ("RLC" | "COT", None) => {}
            (_, None) => cases.note(&format!("{name} came on idle circuit {cic} of trunk {}", self.name)),
        }
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &VOCABULARY
    }

    fn check_expectation(&self, _: &str, name: &str, expected: Option<&Value>) -> Result<(), Error> {
        if !isup::message_names().any(|known| known == name) {
            return Err(Error::unknown("ISUP message", name, isup::message_names()));
        }
        let check_names = |plain: &Value| {
            let parameters = plain.as_map().ok_or_else(|| Error::expected("a table of parameters", plain))?;
            let mut named = parameters.iter().filter(|(key, _)| !key.starts_with("0x"));
            named.try_for_each(|(key, value)| check_parameter(key, value).map_err(|error| error.within(key)))
        };
        expected.map_or(Ok(()), |expected| {
            inbench_patterns::validate(expected, check_names).map_err(|error| error.within(name))
        })
    }

    fn request(
        &mut self,
        cases: &mut RunningCases,
        owner: Owner,
        request: &Request,
    ) -> Result<Option<Value>, Refusal> {
        let Request::Send { message: name, fields } = request else {
            return Err(Refusal::Invalid(format!(
                "{} is an ISUP trunk, which can `send` but not `{}`",
                self.name,
                request.method()
            )));
        };
        let parameters = fields.as_ref().map(|value| {
            value.as_map().cloned().ok_or_else(|| Error::expected("a table of parameters", value))
        });
        let parameters = parameters.transpose()?.unwrap_or_default();
        if name == "IAM" {
            return self.place_call(cases, owner, parameters).map(|sent| Some(Value::Map(sent)));
        }
        let cic =
            self.legs.iter().find(|(_, leg)| leg.owner == owner).map(|(cic, _)| *cic).ok_or(Refusal::Gone)?;
        let sent = self.send(cases, Some(owner.slot), &Message::new(cic, name.to_owned(), parameters))?;
        if matches!(&**name, "REL" | "RSC") {
            self.legs.insert(cic, Leg { owner, state: State::Releasing });
        }
        Ok(Some(Value::Map(sent)))
    }

    fn prepare(&mut self, cases: &mut RunningCases) {
        for reset in self.group.resets().iter() {
            self.send_own(cases, None, reset);
        }
    }

    fn unprepare(&mut self) {
        self.group.forget_reset();
    }

    fn readiness(&self) -> Result<(), String> {
        self.group.readiness().map_err(|reason| format!("trunk {}: {reason}", self.name))
    }

    fn clear(&mut self, cases: &mut RunningCases, slot: Slot) -> bool {
        let circuits = self.circuits_of(slot);
        for &(cic, owner) in &circuits {
            if !matches!(
                self.legs.insert(cic, Leg { owner, state: State::Releasing }),
                Some(Leg { state: State::Releasing, .. })
            ) {
                self.answer(
                    cases,
                    Some(slot),
                    cic,
                    "REL",
                    map! { "causeIndicators" => CAUSE_NORMAL_UNSPECIFIED },
                );
            }
        }
        circuits.is_empty()
    }

    fn reset(&mut self, cases: &mut RunningCases, slot: Slot) {
        let mut circuits = self.circuits_of(slot);
        if circuits.is_empty() && self.callers.contains(&slot) {
            let probe = self.group.seize(|cic| !self.legs.contains_key(&cic));
            circuits.extend(probe.zip(cases.open(slot, &self.name, true)));
        }
        for (cic, owner) in circuits {
            self.legs.insert(cic, Leg { owner, state: State::Releasing });
            self.answer(cases, Some(slot), cic, "RSC", map! {});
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

    fn handle_timeout(&mut self, cases: &mut RunningCases) {
        for cic in self.legs.keys().copied().collect::<Vec<_>>() {
            self.offer_if_complete(cases, cic);
        }
    }
}
