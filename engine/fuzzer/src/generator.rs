//! Makes the cases. Each depends on the seed, the choice and its number alone, never on the peer.

use std::collections::BTreeMap;
use std::rc::Rc;

use clap::ValueEnum;
use fastrand::Rng;
use inbench_io::outcome::{Failure, Result};
use inbench_notation::{Error, Value, map};
use inbench_tcap::Operation;

use super::harness::Harness;
use super::mutation::{Kind, MUTATIONS, Mutation};
use super::seeds::Seeds;
use super::state::State;
use super::stimulus::{self, Stimulus};
use super::tree::Node;
use super::twist::{TWISTS, Twist};
use super::validity::Occasion;

/// Making up an argument costs more than running a case, so each operation has this many to start from.
const SAMPLES: u64 = 256;
/// The chances that an optional field is there.
const FULLNESS: [f64; 6] = [0.0, 0.1, 0.2, 0.3, 0.6, 1.0];
/// SCCP carries about 3,800 octets, and a twist may double the invoke.
const MAX_ARGUMENT: usize = 1800;
/// A choice that gives no case in this many numbers in a row gives none at all.
const MAX_BARREN: usize = 20_000;

/// The operations whose effect outlasts their dialogue, and criteria for them that no call meets.
const LASTING: [&str; 2] = ["callGap", "activateServiceFiltering"];
const UNUSED_DIGITS: &str = "99999999";
const UNUSED_SERVICE_KEY: i32 = i32::MAX - 1;

/// In seconds.
const LEAST_TSSF: i64 = 10;

/// What the user wants. An empty list stands for all.
#[derive(Default)]
pub struct Choice {
    pub seed: u64,
    pub operations: Vec<String>,
    pub states: Vec<State>,
    pub kinds: Vec<Kind>,
    pub seeds: Seeds,
}

pub struct Generator {
    pub harness: Rc<Harness>,
    pub(super) seed: u64,
    pub(super) operations: Vec<&'static Operation>,
    pub(super) states: Vec<State>,
    pub(super) kinds: Vec<Kind>,
    seeds: Seeds,
    samples: BTreeMap<(i64, State, u64), Option<Vec<u8>>>,
    number: u64,
}

#[derive(Clone)]
pub struct Case {
    pub number: u64,
    pub(super) kind: Kind,
    pub state: State,
    pub operation: &'static Operation,
    pub argument: Node,
    /// What was done to which field, and the argument before that.
    pub(super) mutation: Option<(&'static Mutation, &'static str, Vec<u8>)>,
    pub(super) twist: Option<&'static Twist>,
}

impl Generator {
    pub fn new(harness: Rc<Harness>, choice: Choice) -> Result<Self> {
        let (protocol, peer) = (harness.protocol.name, harness.target.noun());
        let mut operations: Vec<_> = stimulus::operations(harness.protocol, harness.target).collect();
        let is_named = |operation: &Operation, name: &String| operation.name.eq_ignore_ascii_case(name);
        if let Some(name) =
            choice.operations.iter().find(|name| !operations.iter().any(|it| is_named(it, name)))
        {
            let error = harness.protocol.operation(name).err();
            return Err(Failure::input(
                error.unwrap_or_else(|| Error::new(format!("{name} is not sent to the {peer}"))),
            ));
        }
        operations.retain(|it| {
            choice.operations.is_empty() || choice.operations.iter().any(|name| is_named(it, name))
        });
        let states = State::all(harness.protocol, harness.target);
        if let Some(state) = choice.states.iter().find(|state| !states.contains(state)) {
            return Err(Failure::input(format!(
                "{protocol} toward the {peer} has no state {}",
                state.name()
            )));
        }
        let (states, kinds) =
            (narrow(&states, &choice.states), narrow(Kind::value_variants(), &choice.kinds));
        let (seed, seeds, samples) = (choice.seed, choice.seeds, BTreeMap::new());
        let mut generator = Self { harness, seed, operations, states, kinds, seeds, samples, number: 0 };
        if generator.next_case(&[]).is_none() {
            return Err(Failure::input("no case is of these operations, states and kinds at once"));
        }
        generator.number = 0;
        Ok(generator)
    }

    /// The next case that is in none of the `barred` states.
    pub fn next_case(&mut self, barred: &[State]) -> Option<Case> {
        (0..MAX_BARREN).find_map(|_| {
            self.number += 1;
            self.case(self.number).filter(|case| !barred.contains(&case.state))
        })
    }

    /// Operation, kind, mutation and state go round like the wheels of a counter, so that no combination is
    /// left to chance. The argument, and the field in it, are.
    ///
    /// Nothing for what cannot be, such as a field out of order where there is only one.
    fn case(&mut self, number: u64) -> Option<Case> {
        let rng = &mut self.dice([number, 0]);
        let (operation, round) = take_turn(&self.operations, number, 0)?;
        let start = &mut self.dice([operation.code.unsigned_abs(), 0]);
        let (kind, round) = take_turn(&self.kinds, round, start.u32(..))?;
        let mutations: Vec<_> = MUTATIONS.iter().filter(|it| it.kind == kind).collect();
        let ways = if kind == Kind::Tcap { TWISTS.len() } else { mutations.len().max(1) } as u64;
        let way = (round + u64::from(start.u32(..))) % ways;
        let (timely, untimely): (Vec<State>, Vec<State>) =
            self.states.iter().partition(|it| it.admits(self.harness.protocol, operation));
        let states = match kind {
            Kind::Valid => timely,
            Kind::Untimely => untimely,
            // A case gets further where its operation has a place, so those states count twice.
            _ => [&timely[..], &untimely, &timely].concat(),
        };
        let (state, _) = take_turn(&states, round / ways + way, start.u32(..))?;
        let sound = self.sample(operation, state, rng.u64(..SAMPLES))?;
        let argument = Node::argument(self.harness.protocol.type_of(operation.argument), &sound);
        let mut case = Case { number, kind, state, operation, argument, mutation: None, twist: None };
        match kind {
            Kind::Valid | Kind::Untimely => {}
            Kind::Tcap => {
                case.twist = Some(TWISTS.get(way as usize).filter(|it| it.fits(state, self.harness.target))?)
            }
            _ => {
                let mutation = mutations[way as usize];
                case.mutation = Some((mutation, mutation.apply(&mut case.argument, rng)?, sound));
            }
        }
        (case.argument.emit().len() <= MAX_ARGUMENT).then_some(case)
    }

    fn dice(&self, parts: [u64; 2]) -> Rng {
        parts.into_iter().fold(Rng::with_seed(self.seed), |mut rng, part| Rng::with_seed(rng.u64(..) ^ part))
    }

    /// An argument that is valid for the call, and empty if the operation has none. Every second one is from
    /// the capture, if that has any.
    fn sample(&mut self, operation: &'static Operation, state: State, index: u64) -> Option<Vec<u8>> {
        let protocol = self.harness.protocol;
        let Some(ty) = protocol.type_of(operation.argument) else { return Some(Vec::new()) };
        if let Some(known) = self.samples.get(&(operation.code, state, index)) {
            return known.clone();
        }
        let rng = &mut self.dice([operation.code.unsigned_abs(), 1 + index]);
        let seeds = if index.is_multiple_of(2) { self.seeds.get(operation.name) } else { None };
        let fullness = FULLNESS[rng.usize(..FULLNESS.len())];
        let seed = seeds.and_then(|seeds| rng.choice(seeds)).cloned();
        let mut value = seed.unwrap_or_else(|| protocol.codec.sample(ty, rng, fullness));
        self.tame(operation, &mut value);
        Occasion { harness: &self.harness, state, operation }.fit(&mut value);
        let bytes = protocol.codec.write(ty, &value).ok();
        self.samples.insert((operation.code, state, index), bytes.clone());
        bytes
    }

    /// Keeps calls within the lab, and lasting operations from touching later calls. Those get two safeguards,
    /// since a mutation may undo one.
    fn tame(&self, operation: &Operation, value: &mut Value) {
        let (lab, is_lasting) = (&self.harness.lab, LASTING.contains(&operation.name));
        let service = lab.service_for(self.harness.protocol);
        let names: Vec<_> =
            value.as_map().into_iter().flat_map(|map| map.iter().map(|it| it.0.clone())).collect();
        for name in names {
            let Some(field) = value.as_map_mut().and_then(|map| map.get_mut(&name)) else { continue };
            match &*name {
                "destinationRoutingAddress" => {
                    *field = vec![lab.numbers.destination.to_string().into()].into()
                }
                "assistingSSPIPRoutingAddress" => *field = lab.numbers.resource.to_string().into(),
                "ipRoutingAddress" if field.as_map().is_some() => {
                    *field = lab.numbers.resource.to_string().into();
                }
                "correlationID" if operation.name == "assistRequestInstructions" => {
                    *field = map! { "digits" => service.assist_number.digits().to_owned() };
                }
                // Tssf must not run out before the case is over.
                "timervalue" => *field = field.as_int().unwrap_or_default().max(LEAST_TSSF).into(),
                "digits" if is_lasting => *field = UNUSED_DIGITS.into(),
                "serviceKey" if is_lasting => *field = UNUSED_SERVICE_KEY.into(),
                "serviceKey" => *field = service.service_key.into(),
                "gapCriteria" if field.get("gapAllInTraffic").is_some() => {
                    *field = map! { "gapOnService" => map! { "serviceKey" => UNUSED_SERVICE_KEY } };
                }
                "gapIndicators" => *field = map! { "duration" => 1, "gapInterval" => 0 },
                "filteringTimeOut" => *field = map! { "duration" => 1 },
                "actionIndicator" => *field = "retrieve".into(),
                _ => self.tame(operation, field),
            }
        }
    }
}

/// The item whose turn it is at `count`, and how many rounds have gone before.
fn take_turn<T: Copy>(items: &[T], count: u64, start: u32) -> Option<(T, u64)> {
    let length = items.len() as u64;
    let index = (count + u64::from(start)).checked_rem(length)?;
    Some((items[index as usize], count / length))
}

fn narrow<T: Copy + PartialEq>(all: &[T], chosen: &[T]) -> Vec<T> {
    all.iter().filter(|it| chosen.is_empty() || chosen.contains(it)).copied().collect()
}

impl Case {
    pub fn stimulus(&self) -> Stimulus {
        let argument = Some(self.argument.emit()).filter(|bytes| !bytes.is_empty());
        Stimulus { state: self.state, operation: self.operation, argument, twist: self.twist }
    }
}

/// Such as `connect (legID just over its range) in the state waiting`.
impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.operation.name)?;
        if let Some((mutation, field, _)) = &self.mutation {
            write!(f, " ({field} {})", mutation.about)?;
        }
        if let Some(twist) = self.twist {
            write!(f, " ({})", twist.about)?;
        }
        write!(f, " in the state {}", self.state.name())
    }
}
