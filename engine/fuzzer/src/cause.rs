//! Tells whether two faults have one cause. From outside, that is: the same symptom, set off by the same thing.

use inbench_asn1::schema::Kind as Shape;
use inbench_notation::Deviation;
use inbench_tcap::Protocol;

use super::generator::Case;
use super::judge::{Fault, Rule};
use super::tree::{ARGUMENT, Node};
use super::twist::Family;
use super::{Kind, State};

pub(super) struct Cause {
    rule: Rule,
    symptom: String,
    pub(super) trigger: Trigger,
    traits: Traits,
}

/// What sets a fault off, as repeating and shrinking have shown.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trigger {
    /// It does not matter, since the symptom says what is wrong.
    Immaterial,
    /// The fault did not happen again.
    Chance,
    /// It happens with no operation sent.
    State,
    Twist,
    /// Any argument that cannot be decoded.
    Undecodable,
    Mutation,
    /// The operation with no mutation, and any optional fields that are left.
    Operation,
}

/// What a peer can see of a case.
pub(super) struct Traits {
    state: State,
    operation: i64,
    family: Option<Family>,
    is_out_of_context: bool,
    has_flaw: bool,
    /// What the mutation did, and then what a decoder makes of that.
    damage: Vec<Damage>,
    optional_fields: Vec<&'static str>,
}

#[derive(PartialEq)]
struct Damage {
    kind: Kind,
    field: String,
}

impl Trigger {
    /// As far as the case itself tells, once it has nothing left that the fault does not need.
    pub(super) fn of(case: &Case, fault: &Fault) -> Self {
        if matches!(fault.rule, Rule::Malformed | Rule::WrongAnswer) {
            Self::Immaterial
        } else if case.mutation.is_some() {
            Self::Mutation
        } else if case.twist.is_some() || case.stimulus().is_out_of_context() {
            Self::Twist
        } else {
            Self::Operation
        }
    }
}

impl Cause {
    pub(super) fn new(fault: &Fault, trigger: Trigger, traits: Traits) -> Self {
        Self { rule: fault.rule, symptom: fault.symptom.clone(), trigger, traits }
    }

    /// Whether a case that has not been shrunk can be put down to this.
    pub(super) fn explains(&self, fault: &Fault, case: &Traits) -> bool {
        self.symptom == fault.symptom && self.is_set_off_by(case)
    }

    /// Whether the cause of a shrunk case is this one again.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        if self.trigger != other.trigger {
            return false;
        }
        if self.symptom != other.symptom {
            // A call that is stuck shows by whatever its state makes the bench wait for.
            return self.rule.is_about_being_stuck()
                && other.rule.is_about_being_stuck()
                && self.is_twin(other);
        }
        matches!(self.trigger, Trigger::Chance | Trigger::State | Trigger::Undecodable)
            || self.is_set_off_by(&other.traits)
            || other.is_set_off_by(&self.traits)
    }

    fn is_twin(&self, other: &Self) -> bool {
        let (own, other) = (&self.traits, &other.traits);
        let is_same_operation = own.operation == other.operation;
        match self.trigger {
            Trigger::Twist => own.family == other.family,
            Trigger::Undecodable => is_same_operation,
            Trigger::Mutation => is_same_operation && own.damage.iter().any(|it| other.damage.contains(it)),
            Trigger::Operation => is_same_operation && own.optional_fields == other.optional_fields,
            Trigger::Immaterial | Trigger::Chance | Trigger::State => false,
        }
    }

    fn is_set_off_by(&self, case: &Traits) -> bool {
        let own = &self.traits;
        let is_same_operation = own.operation == case.operation;
        match self.trigger {
            Trigger::Immaterial => true,
            Trigger::Chance => false,
            Trigger::State => own.state == case.state,
            Trigger::Twist => {
                own.family == case.family
                    || own.family == Some(Family::UnknownOperation) && case.is_out_of_context
            }
            Trigger::Undecodable => is_same_operation && case.has_flaw,
            Trigger::Mutation => own.shares_damage(case),
            Trigger::Operation if own.optional_fields.is_empty() => is_same_operation,
            Trigger::Operation => own.optional_fields.iter().all(|it| case.optional_fields.contains(it)),
        }
    }
}

impl Traits {
    pub(super) fn of(case: &Case, protocol: &Protocol) -> Self {
        let stimulus = case.stimulus();
        let mut damage = Vec::new();
        if let Some((mutation, field, _)) = &case.mutation {
            damage.push(Damage { kind: mutation.damage(), field: (*field).into() });
            let deviations = stimulus.reading(protocol).map(|it| it.deviations).unwrap_or_default();
            damage.extend(deviations.iter().filter_map(Damage::seen_in));
        }
        let mut optional_fields = Vec::new();
        collect_optional_fields(&case.argument, &mut optional_fields);
        let is_out_of_context = stimulus.is_out_of_context();
        // To the peer, an operation of another context is an unknown one.
        let family = case.twist.map(|it| it.family).or(is_out_of_context.then_some(Family::UnknownOperation));
        Self {
            state: case.state,
            operation: case.operation.code,
            family,
            is_out_of_context,
            has_flaw: stimulus.flaw(protocol).is_some(),
            damage,
            optional_fields,
        }
    }

    fn shares_damage(&self, other: &Self) -> bool {
        // One decoder takes apart the structure of all operations, and one routine reads a field in each.
        if let (Some(own), Some(others)) = (self.damage.first(), other.damage.first())
            && own.kind == others.kind
            && own.is_of_structure()
        {
            return true;
        }
        let is_same_operation = self.operation == other.operation;
        let is_alike = |own: &Damage, other: &Damage| {
            let is_same_field = own.field == other.field && (is_same_operation || own.field != ARGUMENT);
            own.kind == other.kind && (is_same_operation || is_same_field)
                || is_same_field && own.is_of_value() && other.is_of_value()
        };
        self.damage.iter().any(|own| other.damage.iter().any(|other| is_alike(own, other)))
    }
}

impl Damage {
    /// A wrong tag or length can leave a field missing, repeated or with a bad value.
    fn seen_in(deviation: &Deviation) -> Option<Self> {
        let name = deviation.path.rsplit('.').next()?.split('[').next()?;
        let kind = match &*deviation.message {
            "is missing" => Kind::Missing,
            "is repeated" => Kind::Repeated,
            "is out of order" => Kind::Reordered,
            message if message.contains("unknown field") => Kind::Unknown,
            _ if name.is_empty() => return None,
            _ => Kind::Range,
        };
        Some(Self { kind, field: if name.is_empty() { ARGUMENT } else { name }.into() })
    }

    fn is_of_value(&self) -> bool {
        matches!(self.kind, Kind::Extreme | Kind::Range | Kind::Format)
    }

    fn is_of_structure(&self) -> bool {
        !self.is_of_value() && self.kind != Kind::Missing
    }
}

fn collect_optional_fields(node: &Node, names: &mut Vec<&'static str>) {
    for child in &node.children {
        if child.is_optional && !matches!(node.kind, Some(Shape::List { .. })) {
            names.push(child.name);
        }
        collect_optional_fields(child, names);
    }
}
