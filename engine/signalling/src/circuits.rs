//! The circuits of one trunk, and their maintenance (Q.764 §2.8 and §2.9).

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use inbench_isup::Message;
use inbench_lab::Circuits;
use inbench_notation::{Map, Value, map};

/// A group message affects at most 32 circuits (Q.763 §3.43).
const MAX_GROUP: u16 = 32;

pub struct CircuitGroup {
    circuits: Circuits,
    /// Which circuits are ours in a dual seizure (§2.9.1.4).
    controls_even: bool,
    /// The two kinds of blocking by the switch. Neither is lifted by the unblocking of the other (§2.8.2).
    maintenance_blocked: BTreeSet<u16>,
    hardware_blocked: BTreeSet<u16>,
    /// Those on which we have turned a call away, until RLC comes.
    withheld: BTreeSet<u16>,
    last_seized: u16,
    /// The groups whose reset is not yet acknowledged, by their first circuit.
    unconfirmed: BTreeMap<u16, u16>,
    unequipped: Option<u16>,
}

/// What a maintenance message of the switch calls for.
#[derive(Default)]
pub struct Reaction {
    pub answer: Option<Message>,
    /// The circuits whose calls are lost.
    pub cleared: Vec<u16>,
    /// What is wrong with a message that is discarded.
    pub fault: Option<String>,
}

impl CircuitGroup {
    pub fn new(circuits: Circuits, controls_even: bool) -> Self {
        let (maintenance_blocked, hardware_blocked, withheld, unconfirmed) = Default::default();
        let mut group = Self {
            circuits,
            controls_even,
            maintenance_blocked,
            hardware_blocked,
            withheld,
            last_seized: u16::MAX,
            unconfirmed,
            unequipped: None,
        };
        group.forget_reset();
        group
    }

    pub fn controls(&self, cic: u16) -> bool {
        cic.is_multiple_of(2) == self.controls_even
    }

    /// The next circuit in turn, one that we control if there is any.
    pub fn seize(&mut self, is_idle: impl Fn(u16) -> bool) -> Option<u16> {
        let free = self
            .circuits
            .iter()
            .filter(|cic| is_idle(*cic) && !self.is_blocked(*cic) && !self.withheld.contains(cic));
        self.last_seized = free.min_by_key(|cic| (!self.controls(*cic), *cic <= self.last_seized, *cic))?;
        Some(self.last_seized)
    }

    pub fn is_blocked(&self, cic: u16) -> bool {
        self.maintenance_blocked.contains(&cic) || self.hardware_blocked.contains(&cic)
    }

    pub fn blocked(&self) -> impl Iterator<Item = u16> {
        self.circuits.iter().filter(|cic| self.is_blocked(*cic))
    }

    /// A circuit that the switch has said it does not have.
    pub fn unequipped(&self) -> Option<u16> {
        self.unequipped
    }

    pub fn withhold(&mut self, cic: u16) {
        self.withheld.insert(cic);
    }

    /// A call from the switch, other than a test call, shows that it no longer blocks the circuit (§2.8.2.3).
    pub fn note_call(&mut self, iam: &Message) {
        if iam.parameters.get("callingPartysCategory") != Some(&"testCall".into()) {
            self.unblock(iam.cic..=iam.cic);
        }
    }

    fn unblock(&mut self, span: RangeInclusive<u16>) {
        self.maintenance_blocked.retain(|cic| !span.contains(cic));
        self.hardware_blocked.retain(|cic| !span.contains(cic));
    }

    /// Makes a reset of all circuits due. The switch answers that by telling anew what it blocks (§2.9.3).
    pub fn forget_reset(&mut self) {
        let groups = |range: &RangeInclusive<u16>| {
            let last = *range.end();
            range
                .clone()
                .step_by(MAX_GROUP.into())
                .map(move |first| (first, (last - first).min(MAX_GROUP - 1)))
        };
        self.unconfirmed = self.circuits.ranges().iter().flat_map(groups).collect();
        self.unequipped = None;
        self.withheld.clear();
        self.unblock(0..=u16::MAX);
    }

    /// The resets that are still to be acknowledged.
    pub fn resets(&self) -> Vec<Message> {
        let reset = |(&first, &range): (&u16, &u16)| match range {
            0 => Message::new(first, "RSC", Map::new()),
            _ => Message::new(first, "GRS", Map::from_iter([("rangeAndStatus", map! { "range" => range })])),
        };
        self.unconfirmed.iter().map(reset).collect()
    }

    pub fn readiness(&self) -> Result<(), String> {
        match (self.unequipped, self.unconfirmed.first_key_value()) {
            (_, None) => Ok(()),
            (Some(cic), _) => Err(format!("the switch has no circuit {cic}")),
            (None, Some((first, range))) => {
                Err(format!("the switch does not answer the reset of circuits {first}-{}", first + range))
            }
        }
    }

    /// Nothing, unless this is a maintenance message.
    pub fn react(&mut self, message: &Message) -> Option<Reaction> {
        let cic = message.cic;
        let answer = |name, parameters| answer(cic, name, parameters);
        Some(match &*message.name {
            "BLO" => {
                self.maintenance_blocked.insert(cic);
                answer("BLA", Map::new())
            }
            "UBL" => {
                self.maintenance_blocked.remove(&cic);
                answer("UBA", Map::new())
            }
            "RSC" => {
                self.unblock(cic..=cic);
                Reaction { cleared: vec![cic], ..answer("RLC", Map::new()) }
            }
            "CGB" | "CGU" | "GRS" | "GRA" => match self.react_to_group(message) {
                Ok(reaction) => reaction,
                Err(fault) => Reaction { fault: Some(fault), ..Reaction::default() },
            },
            "RLC" if self.unconfirmed.get(&cic) == Some(&0) => {
                self.unconfirmed.remove(&cic);
                Reaction::default()
            }
            "RLC" if self.withheld.remove(&cic) => Reaction::default(),
            "UCIC" => {
                self.unequipped = Some(cic);
                self.maintenance_blocked.insert(cic);
                Reaction { cleared: vec![cic], ..Reaction::default() }
            }
            "UPT" => answer("UPA", Map::new()),
            // A recheck needs a loop on the speech path and no message. The switch ends it with REL.
            "CCR" | "BLA" | "UBA" | "CGBA" | "CGUA" | "UPA" => Reaction::default(),
            _ => return None,
        })
    }

    fn react_to_group(&mut self, message: &Message) -> Result<Reaction, String> {
        let Message { cic, name, parameters, .. } = message;
        let field = |name| parameters.get("rangeAndStatus")?.get(name);
        let range = field("range").and_then(|it| it.to_int::<u8>().ok()).map_or(0, u16::from);
        // Range 0 is reserved. Blocking may span more than 32 circuits, if it marks no more.
        if range == 0 || (range >= MAX_GROUP && matches!(&**name, "GRS" | "GRA")) {
            return Err(format!("its range is {range}"));
        }
        let span = *cic..=cic.saturating_add(range);
        if name == "GRS" {
            self.unblock(span.clone());
            let none_blocked: Value = map! { "range" => range, "status" => "0".repeat(span.len()) };
            let parameters = Map::from_iter([("rangeAndStatus", none_blocked)]);
            return Ok(Reaction { cleared: span.collect(), ..answer(*cic, "GRA", parameters) });
        }
        let status = field("status").and_then(Value::as_str);
        let bits = span.clone().zip(status.unwrap_or_default().chars());
        let marked: Vec<u16> = bits.filter(|(_, bit)| *bit == '1').map(|(cic, _)| cic).collect();
        if name == "GRA" {
            // Its status tells of maintenance only. A repeated reset is acknowledged twice.
            if self.unconfirmed.get(cic) == Some(&range) {
                self.unconfirmed.remove(cic);
                self.maintenance_blocked.retain(|cic| !span.contains(cic));
                self.maintenance_blocked.extend(marked);
            }
            return Ok(Reaction::default());
        }
        if status.is_none() {
            return Err("it has no status for its range".into());
        }
        if marked.len() > usize::from(MAX_GROUP) {
            return Err(format!("it marks {} circuits", marked.len()));
        }
        let (blocked, ends_calls) =
            match parameters.get("circuitGroupSupervisionMessageType").and_then(Value::as_str) {
                Some("maintenance") => (&mut self.maintenance_blocked, false),
                Some("hardwareFailure") => (&mut self.hardware_blocked, true),
                _ => return Err("it is neither for maintenance nor for a hardware failure".into()),
            };
        if name == "CGU" {
            blocked.retain(|cic| !marked.contains(cic));
            return Ok(answer(*cic, "CGUA", parameters.clone()));
        }
        blocked.extend(&marked);
        let cleared = if ends_calls { marked } else { Vec::new() };
        Ok(Reaction { cleared, ..answer(*cic, "CGBA", parameters.clone()) })
    }
}

fn answer(cic: u16, name: &'static str, parameters: Map) -> Reaction {
    Reaction { answer: Some(Message::new(cic, name, parameters)), ..Reaction::default() }
}
