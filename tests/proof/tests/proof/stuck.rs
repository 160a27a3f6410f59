//! A field that is stuck at one value for a whole run fails some case, be it one that the switch sends or
//! one that it reads. A field that only ever has one value cannot, so `stuck.toml` must say why it may.

use std::collections::{BTreeMap, BTreeSet};

use inbench_notation::Value;
use inbench_reports::Verdict;
use inbench_runner::Planned;
use serde::Deserialize;

use super::edits;
use super::harness::{self, Harness, Name, assert_none};
use super::link::Packet;

/// Where a rule excuses a field anyway, so many cases show whether the rule is needed.
const TRIES_UNDER_A_RULE: usize = 8;

/// The head of `stuck.toml` explains the keys.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Data {
    scope: Vec<Scope>,
    rule: Vec<Rule>,
    unsent: Vec<Unsent>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Scope {
    purposes: Name,
    #[serde(default)]
    together: bool,
    fields: Vec<Name>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Rule {
    why: String,
    purposes: Option<Name>,
    fields: Vec<Name>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unsent {
    why: String,
    parameters: Vec<String>,
}

/// A case, and each value that it has in each field of each message.
struct Seen<'a> {
    case: &'a Planned,
    values: BTreeMap<(String, String), Vec<Value>>,
    messages: BTreeSet<String>,
}

struct Stuck<'a> {
    message: &'a str,
    field: &'a str,
    value: &'a Value,
    /// A flag whose other state is absence is put in where it is not.
    is_added: bool,
}

impl<'a> Seen<'a> {
    fn of(harness: &Harness, case: &'a Planned) -> Self {
        let mut seen = Self { case, values: BTreeMap::new(), messages: BTreeSet::new() };
        let packets = harness.run_untouched(case).packets;
        for (message, fields) in packets.iter().filter(|it| !it.is_group_reset()).flat_map(Packet::messages) {
            let mut leaves = Vec::new();
            edits::leaves(&fields, "", &mut leaves);
            for (field, value) in leaves {
                seen.values.entry((message.clone(), field)).or_default().push(value.clone());
            }
            seen.messages.insert(message);
        }
        seen
    }
}

impl Stuck<'_> {
    fn changes(&self, seen: &Seen<'_>) -> bool {
        match seen.values.get(&(self.message.to_owned(), self.field.to_owned())) {
            _ if self.is_added => seen.messages.contains(self.message),
            values => values.is_some_and(|values| values.iter().any(|value| value != self.value)),
        }
    }

    fn fails(&self, harness: &Harness, case: &Planned) -> bool {
        let stick = |old: Option<&Value>| (old.is_some() || self.is_added).then(|| self.value.clone());
        let tamper = |packet: &Packet, _: &[Packet]| {
            let change = |name: &str, fields: &Value| {
                (name == self.message).then(|| edits::with(fields, self.field, &stick))
            };
            // A malformed message fails any case, and so would say nothing of this one's checks.
            vec![packet.rewritten(change).filter(Packet::is_well_formed).unwrap_or_else(|| packet.clone())]
        };
        harness.run(case, &tamper).case.judgement.verdict == Verdict::Fail
    }
}

#[derive(Default)]
struct Tally {
    caught: usize,
    /// How many survivors each field of each rule covers.
    covered: BTreeMap<(usize, usize), usize>,
    /// The scopes in which each problem came up.
    problems: BTreeMap<String, Vec<String>>,
}

fn prove(
    harness: &Harness,
    name: &str,
    cases: &[&Seen<'_>],
    scope: &Scope,
    rules: &[Rule],
    tally: &mut Tally,
) {
    let mut fields: BTreeMap<&(String, String), Vec<&Value>> = BTreeMap::new();
    for (key, values) in cases.iter().flat_map(|seen| &seen.values) {
        let known = fields.entry(key).or_default();
        for value in values {
            if !known.contains(&value) {
                known.push(value);
            }
        }
    }
    fields
        .retain(|(message, field), _| scope.fields.iter().any(|it| it.fits(&format!("{message}: {field}"))));
    assert!(!fields.is_empty(), "{name} has none of the fields of its scope");
    for ((message, field), values) in fields {
        let place = format!("{message}: {field}");
        let rule = rules.iter().enumerate().find_map(|(index, rule)| {
            let applies = rule.purposes.as_ref().is_none_or(|purposes| purposes.fits(name));
            Some((index, rule.fields.iter().position(|it| applies && it.fits(&place))?))
        });
        for value in &values {
            let is_added = values.len() == 1 && **value == Value::Bool(true);
            let stuck = Stuck { message, field, value, is_added };
            let tries = if rule.is_some() { TRIES_UNDER_A_RULE } else { usize::MAX };
            if cases.iter().filter(|it| stuck.changes(it)).take(tries).any(|it| stuck.fails(harness, it.case))
            {
                tally.caught += 1;
            } else if let Some(rule) = rule {
                *tally.covered.entry(rule).or_default() += 1;
            } else {
                let why = if values.len() == 1 { "is always" } else { "may be stuck at" };
                tally.problems.entry(format!("{place} {why} {value}")).or_default().push(name.to_owned());
            }
        }
    }
}

#[test]
#[ignore = "needs a few minutes"]
fn a_stuck_field_fails_some_case_or_a_rule_says_why_not() {
    let (harness, data, mut tally) =
        (Harness::of("*"), harness::data::<Data>("stuck.toml"), Tally::default());
    let all: Vec<_> = harness.cases.iter().map(|case| Seen::of(&harness, case)).collect();
    for scope in &data.scope {
        let cases: Vec<_> = all.iter().filter(|it| scope.purposes.names(&it.case.description)).collect();
        assert!(!cases.is_empty(), "{} names no purpose", scope.purposes.text());
        let purpose = |seen: &Seen<'_>| seen.case.description.purpose.clone();
        for run in cases.chunk_by(|one, next| scope.together || purpose(one) == purpose(next)) {
            let name = if scope.together { "all".into() } else { purpose(run[0]) };
            prove(&harness, &name, run, scope, &data.rule, &mut tally);
        }
    }
    println!(
        "{} stuck fields are caught, and {} are not",
        tally.caught,
        tally.covered.values().sum::<usize>()
    );
    let mut problems: Vec<_> =
        tally.problems.iter().map(|(text, names)| format!("{text} in {names:?}")).collect();
    for (index, rule) in data.rule.iter().enumerate() {
        let covered = |field| tally.covered.get(&(index, field)).copied().unwrap_or(0);
        println!("{:>6} {}", (0..rule.fields.len()).map(covered).sum::<usize>(), rule.why);
        let idle = rule.fields.iter().enumerate().filter(|(field, _)| covered(*field) == 0);
        problems.extend(idle.map(|(_, field)| format!("{} covers nothing", field.text())));
    }

    // A parameter that is never sent can be dropped unseen.
    let keys = all.iter().flat_map(|seen| seen.values.keys());
    let sent: BTreeSet<_> = keys.filter_map(|(_, field)| field.split('.').next()).collect();
    for parameter in inbench_isup::parameter_names() {
        let excuse = data.unsent.iter().find(|it| it.parameters.iter().any(|name| name == parameter));
        match (sent.contains(parameter), excuse) {
            (false, None) => problems.push(format!("{parameter} is in no message")),
            (true, Some(excuse)) => problems.push(format!("{parameter} is sent, against: {}", excuse.why)),
            _ => {}
        }
    }
    assert_none(&problems);
}
