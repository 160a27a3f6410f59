//! The circuits of one trunk, and their maintenance (Q.764 §2.8 and §2.9).

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use inbench_isup::Message;
use inbench_lab::Circuits;
use inbench_notation::{Map, Value, map};

/// A group message covers 2 to 32 circuits.
const MAX_GROUP: u16 = 32;

pub struct CircuitGroup {
    circuits: Circuits,
    /// Which circuits are ours in a dual seizure (§2.9.1.4).
    controls_even: bool,
    blocked: BTreeSet<u16>,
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
}

impl CircuitGroup {
    pub fn new(circuits: Circuits, controls_even: bool) -> Self {
        let (blocked, withheld, unconfirmed) = Default::default();
        let mut group = Self {
            circuits,
            controls_even,
            blocked,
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
        self.blocked.contains(&cic)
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
        let (cic, parameters) = (message.cic, &message.parameters);
        let range = parameters.get("rangeAndStatus");
        let span = cic..=cic + range.and_then(|it| it.get("range")?.to_int::<u8>().ok()).map_or(0, u16::from);
        let status = range.and_then(|it| it.get("status")?.as_str()).unwrap_or_default();
        let marked: Vec<u16> =
            span.clone().zip(status.chars()).filter(|(_, bit)| *bit == '1').map(|it| it.0).collect();
        let answer = |name, parameters| Reaction {
            answer: Some(Message::new(cic, name, parameters)),
            cleared: Vec::new(),
        };
        Some(match &*message.name {
            "BLO" => {
                self.blocked.insert(cic);
                answer("BLA", Map::new())
            }
            "UBL" => {
                self.blocked.remove(&cic);
                answer("UBA", Map::new())
            }
            "CGB" => {
                self.blocked.extend(&marked);
                let is_hardware =
                    parameters.get("circuitGroupSupervisionMessageType") == Some(&"hardwareFailure".into());
                Reaction {
                    cleared: if is_hardware { marked } else { Vec::new() },
                    ..answer("CGBA", parameters.clone())
                }
            }
            "CGU" => {
                self.blocked.retain(|cic| !marked.contains(cic));
                answer("CGUA", parameters.clone())
            }
            "RSC" => {
                self.blocked.remove(&cic);
                Reaction { cleared: vec![cic], ..answer("RLC", Map::new()) }
            }
            "GRS" => {
                self.blocked.retain(|cic| !span.contains(cic));
                let none_blocked: Value =
                    map! { "range" => span.end() - cic, "status" => "0".repeat(span.len()) };
                Reaction {
                    cleared: span.collect(),
                    ..answer("GRA", Map::from_iter([("rangeAndStatus", none_blocked)]))
                }
            }
            "GRA" => {
                self.unconfirmed.retain(|first, range| (*first..=first + *range) != span);
                self.blocked.retain(|cic| !span.contains(cic));
                self.blocked.extend(marked);
                Reaction::default()
            }
            "RLC" if self.unconfirmed.get(&cic) == Some(&0) => {
                self.unconfirmed.remove(&cic);
                Reaction::default()
            }
            "RLC" if self.withheld.remove(&cic) => Reaction::default(),
            "UCIC" => {
                self.unequipped = Some(cic);
                self.blocked.insert(cic);
                Reaction { answer: None, cleared: vec![cic] }
            }
            "UPT" => answer("UPA", Map::new()),
            // A recheck needs a loop on the speech path and no message. The switch ends it with REL.
            "CCR" | "BLA" | "UBA" | "CGBA" | "CGUA" | "UPA" => Reaction::default(),
            _ => return None,
        })
    }
}
