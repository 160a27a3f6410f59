//! The state of every circuit, with its timer.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::time::Instant;

use inbench_notation::Map;
use rustc_hash::FxHashMap;

use crate::{Config, Leg};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct CircuitId {
    pub(super) point_code: u32,
    pub(super) cic: u16,
}

impl CircuitId {
    /// This circuit and the `range` after it (Q.763 §3.43).
    pub(super) fn group(self, range: u8) -> impl Iterator<Item = Self> {
        (self.cic..=self.cic + u16::from(range)).map(move |cic| Self { cic, ..self })
    }
}

impl fmt::Display for CircuitId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "circuit {} to point code {}", self.cic, self.point_code)
    }
}

#[derive(Debug, Default)]
pub(super) enum State {
    #[default]
    Idle,
    /// `is_confirmed` once a backward message of call set-up has gone.
    Incoming { leg: Leg, is_confirmed: bool },
    /// The attempt can be repeated on another circuit until a backward message of call set-up has come.
    Outgoing { leg: Leg, attempt: Option<Box<Attempt>> },
    /// REL is repeated until RLC comes or T5 runs out.
    Releasing { release: Map, give_up: Instant },
    /// RSC is repeated until RLC comes.
    Resetting,
    /// The neighbour is at a continuity check that is no part of a call.
    Testing,
}

#[derive(Debug)]
pub(super) struct Attempt {
    pub(super) iam: Map,
    /// The circuits that have failed it.
    pub(super) tried: Vec<CircuitId>,
}

impl State {
    pub(super) fn leg(&self) -> Option<Leg> {
        match self {
            Self::Incoming { leg, .. } | Self::Outgoing { leg, .. } => Some(*leg),
            _ => None,
        }
    }
}

/// Why the neighbour wants no calls on a circuit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Blocking {
    pub(super) maintenance: bool,
    pub(super) hardware: bool,
}

#[derive(Debug, Default)]
pub(super) struct Circuit {
    pub(super) state: State,
    pub(super) blocking: Blocking,
    alarm: Option<Instant>,
}

#[derive(Debug)]
pub(super) struct Circuits {
    all: BTreeMap<CircuitId, Circuit>,
    by_leg: FxHashMap<Leg, CircuitId>,
    alarms: BTreeSet<(Instant, CircuitId)>,
}

impl Circuits {
    pub(super) fn new(config: &Config) -> Self {
        let ids = config.trunks.iter().flat_map(|trunk| {
            trunk.circuits.clone().map(|cic| CircuitId { point_code: trunk.point_code, cic })
        });
        Self {
            all: ids.map(|id| (id, Circuit::default())).collect(),
            by_leg: FxHashMap::default(),
            alarms: BTreeSet::new(),
        }
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = CircuitId> {
        self.all.keys().copied()
    }

    pub(super) fn get(&self, id: CircuitId) -> Option<&Circuit> {
        self.all.get(&id)
    }

    pub(super) fn get_mut(&mut self, id: CircuitId) -> Option<&mut Circuit> {
        self.all.get_mut(&id)
    }

    pub(super) fn of(&self, leg: Leg) -> Option<CircuitId> {
        self.by_leg.get(&leg).copied()
    }

    pub(super) fn busy(&self) -> usize {
        self.all.values().filter(|circuit| !matches!(circuit.state, State::Idle)).count()
    }

    /// Gives the state that the circuit was in.
    pub(super) fn enter(&mut self, id: CircuitId, state: State, alarm: Option<Instant>) -> State {
        let Some(circuit) = self.all.get_mut(&id) else { return State::Idle };
        let old = std::mem::replace(&mut circuit.state, state);
        old.leg().and_then(|leg| self.by_leg.remove(&leg));
        self.by_leg.extend(circuit.state.leg().map(|leg| (leg, id)));
        if let Some(old) = std::mem::replace(&mut circuit.alarm, alarm) {
            let _ = self.alarms.remove(&(old, id));
        }
        self.alarms.extend(alarm.map(|alarm| (alarm, id)));
        old
    }

    pub(super) fn first_alarm(&self) -> Option<(Instant, CircuitId)> {
        self.alarms.first().copied()
    }

    /// The two ends hunt in opposite orders, so that they seldom seize the same circuit (Q.764 §2.9.1.3).
    pub(super) fn select(&self, config: &Config, trunk: &str, tried: &[CircuitId]) -> Option<CircuitId> {
        config.trunks.iter().filter(|it| it.name == trunk).find_map(|trunk| {
            let ids = trunk.circuits.clone().map(|cic| CircuitId { point_code: trunk.point_code, cic });
            let mut free = ids.filter(|id| {
                let is_free =
                    |it: &Circuit| matches!(it.state, State::Idle) && it.blocking == Blocking::default();
                self.get(*id).is_some_and(is_free) && !tried.contains(id)
            });
            if config.point_code > trunk.point_code { free.next_back() } else { free.next() }
        })
    }
}
