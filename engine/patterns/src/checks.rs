//! Every place at which a value departs from a pattern, told field by field.

use inbench_notation::Value;
use serde::{Deserialize, Serialize};

use super::{ABSENT, extra_fields, matcher, matches, named_fields};

/// One field held against what was expected of it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Check {
    /// What the field is in, such as `IAM on b`. It is filled in once the check has failed a case.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    /// The name that the script gave it, such as a row of a table in a specification.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub field: String,
    pub expected: String,
    pub actual: String,
    pub holds: bool,
    /// It does not hold, and a waiver accepts that.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_waived: bool,
}

/// Whether a difference at this path is accepted.
type Excuse<'a> = &'a dyn Fn(&str) -> bool;

/// A part of a pattern, and the part of the value that it is about.
#[derive(Clone)]
struct Place<'a> {
    path: String,
    name: Option<&'a str>,
    pattern: &'a Value,
    actual: Option<&'a Value>,
}

/// A check for each field of `pattern` that holds, and one for each innermost field that does not.
pub fn checks(pattern: &Value, actual: Option<&Value>) -> Vec<Check> {
    checks_excusing(pattern, actual, &|_| false)
}

/// The same, with the differences marked that `excuse` accepts.
pub fn checks_excusing(pattern: &Value, actual: Option<&Value>, excuse: Excuse<'_>) -> Vec<Check> {
    let whole = Place { path: String::new(), name: None, pattern, actual };
    let mut checks = Vec::new();
    for part in whole.parts() {
        let differences = part.differences(excuse);
        if differences.is_empty() {
            checks.push(Place { name: name_of(part.pattern), ..part }.check(true));
        }
        for place in differences {
            let check = Check { is_waived: excuse(&place.path), ..place.check(false) };
            // Two rows of a table may speak of one field.
            if !checks.iter().any(|it| !it.holds && (&it.field, &it.actual) == (&check.field, &check.actual))
            {
                checks.push(check);
            }
        }
    }
    checks
}

impl Check {
    pub fn fails(&self) -> bool {
        !self.holds && !self.is_waived
    }

    /// In one line, for a check that does not hold.
    pub fn difference(&self, subject: &str) -> String {
        let Self { field, expected, actual, .. } = self;
        let place = if field.is_empty() { subject.to_owned() } else { format!("{subject}: {field}") };
        format!("{place} is {actual}, expected {expected}")
    }

    /// A check on which message came, rather than on its fields.
    pub fn of_arrival(expected: &str, actual: String) -> Self {
        Self { expected: expected.into(), actual, ..Self::default() }
    }
}

impl<'a> Place<'a> {
    /// The fields at the top, which get a check each.
    fn parts(self) -> Vec<Self> {
        match (matcher(self.pattern), self.pattern.as_map(), self.actual) {
            (Some(("all_of", operands)), ..) => {
                operands.iter().flat_map(|it| self.with(it).parts()).collect()
            }
            (None, Some(fields), Some(Value::Map(_))) => {
                named_fields(fields).map(|(key, pattern)| self.field(key, pattern)).collect()
            }
            _ => vec![self],
        }
    }

    fn with(&self, pattern: &'a Value) -> Self {
        Self { pattern, ..self.clone() }
    }

    fn field(&self, key: &str, pattern: &'a Value) -> Self {
        let path = if self.path.is_empty() { key.to_owned() } else { format!("{}.{key}", self.path) };
        Self { path, name: self.name, pattern, actual: self.actual.and_then(|it| it.get(key)) }
    }

    fn item(&self, index: usize, pattern: &'a Value, item: &'a Value) -> Self {
        Self { path: format!("{}[{}]", self.path, index + 1), name: self.name, pattern, actual: Some(item) }
    }

    /// The innermost places that do not match.
    fn differences(&self, excuse: Excuse<'_>) -> Vec<Self> {
        if matches(self.pattern, self.actual) {
            return Vec::new();
        }
        let inner: Vec<Self> = match (matcher(self.pattern), self.pattern, self.actual) {
            (Some((kind, operands)), ..) => self.differences_from_matcher(kind, operands, excuse),
            (None, Value::Map(fields), Some(actual)) if actual.as_map().is_some() => {
                named_fields(fields).flat_map(|(key, it)| self.field(key, it).differences(excuse)).collect()
            }
            (None, Value::List(patterns), Some(Value::List(items))) if patterns.len() == items.len() => {
                let places = patterns.iter().zip(items).enumerate().map(|(at, it)| self.item(at, it.0, it.1));
                places.flat_map(|place| place.differences(excuse)).collect()
            }
            _ => Vec::new(),
        };
        if inner.is_empty() { vec![self.clone()] } else { inner }
    }

    /// Nothing if the difference cannot be narrowed down.
    fn differences_from_matcher(&self, kind: &str, operands: &'a [Value], excuse: Excuse<'_>) -> Vec<Self> {
        match (kind, operands) {
            ("named", [name, inner]) => Self { name: name.as_str(), ..self.with(inner) }.differences(excuse),
            ("all_of", _) => operands.iter().flat_map(|it| self.with(it).differences(excuse)).collect(),
            ("exactly", [inner]) => {
                let extra = extra_fields(inner, self.actual).map(|(key, _)| self.field(key, ABSENT));
                self.with(inner).differences(excuse).into_iter().chain(extra).collect()
            }
            ("one_of", [only, Value::Bool(false)]) => self.with(only).differences(excuse),
            ("one_of", _) => self.nearest(operands.iter().map(|it| self.with(it)), excuse),
            ("contains", _) => self.differences_from_items(operands, excuse),
            _ => Vec::new(),
        }
    }

    /// Each pattern that no item meets is held against the nearest of the items that meet no other.
    fn differences_from_items(&self, patterns: &'a [Value], excuse: Excuse<'_>) -> Vec<Self> {
        let items = self.actual.and_then(Value::as_list).unwrap_or_default();
        let mut spare: Vec<_> = items.iter().enumerate().collect();
        spare.retain(|(_, item)| !patterns.iter().any(|pattern| matches(pattern, Some(item))));
        let mut differences = Vec::new();
        for pattern in patterns.iter().filter(|it| !items.iter().any(|item| matches(it, Some(item)))) {
            let nearest = self.nearest(spare.iter().map(|(at, item)| self.item(*at, pattern, item)), excuse);
            let Some(first) = nearest.first() else { return Vec::new() };
            spare.retain(|(at, _)| !first.path.starts_with(&format!("{}[{}]", self.path, at + 1)));
            differences.extend(nearest);
        }
        differences
    }

    /// The differences of the candidate that has the fewest, among those that differ only in some fields.
    fn nearest(&self, candidates: impl Iterator<Item = Self>, excuse: Excuse<'_>) -> Vec<Self> {
        let narrowed = candidates.filter_map(|candidate| {
            let differences = candidate.differences(excuse);
            differences.iter().all(|it| it.path != candidate.path).then_some(differences)
        });
        let distance =
            |places: &Vec<Self>| (places.iter().filter(|it| !excuse(&it.path)).count(), places.len());
        narrowed.min_by_key(distance).unwrap_or_default()
    }

    fn check(self, holds: bool) -> Check {
        Check {
            name: self.name.map(str::to_owned),
            field: self.path,
            expected: describe(self.pattern),
            actual: self.actual.map_or_else(|| "absent".into(), Value::to_string),
            holds,
            ..Check::default()
        }
    }
}

fn name_of(pattern: &Value) -> Option<&str> {
    matcher(pattern).filter(|(kind, _)| *kind == "named")?.1.first()?.as_str()
}

fn describe(pattern: &Value) -> String {
    let list = |items: &[Value], joint| items.iter().map(describe).collect::<Vec<_>>().join(joint);
    match (matcher(pattern), pattern) {
        (Some(("named", [_, inner])), _) => describe(inner),
        (Some(("one_of", operands)), _) => list(operands, " or "),
        (Some(("all_of", operands)), _) => list(operands, " and "),
        (Some(("none_of", operands)), _) => format!("not {}", list(operands, " nor ")),
        (Some(("between", operands)), _) => list(operands, " to "),
        (Some(("contains", operands)), _) => format!("a list with {}", list(operands, " and ")),
        (Some((kind, operands)), _) => {
            format!("{} {}", kind.replace('_', " "), list(operands, ", ")).trim_end().into()
        }
        (None, Value::Bool(false)) => "absent or false".into(),
        (None, Value::List(items)) => format!("{{ {} }}", list(items, ", ")),
        (None, Value::Map(fields)) if !fields.is_empty() => {
            let fields: Vec<_> =
                named_fields(fields).map(|(key, value)| format!("{key} = {}", describe(value))).collect();
            format!("{{ {} }}", fields.join(", "))
        }
        (None, plain) => plain.to_string(),
    }
}
