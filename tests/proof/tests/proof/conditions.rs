//! A switch that ignores a condition of the text, either way, fails the purposes that state it.

use inbench_reports::Verdict;
use inbench_runner::Planned;
use serde::Deserialize;

use super::edits::{self, Edit};
use super::harness::{self, Harness, Name, assert_none};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Condition {
    purposes: Name,
    bug: String,
    edit: Edit,
    cause: Name,
}

impl Condition {
    fn is_caught_by(&self, harness: &Harness, case: &Planned) -> bool {
        let edits = std::slice::from_ref(&self.edit);
        let judgement = harness.run(case, &|packet, _| edits::apply(edits, packet)).case.judgement;
        judgement.verdict == Verdict::Fail && judgement.causes.iter().any(|it| self.cause.fits(&it.cause))
    }
}

#[test]
#[ignore = "needs some seconds"]
fn a_condition_that_is_ignored_fails_each_purpose_that_states_it() {
    let (harness, conditions) = (Harness::of("*"), harness::rows::<Condition>("conditions.toml"));
    let (mut problems, mut count) = (Vec::new(), 0);
    for condition in &conditions {
        let purposes: Vec<_> =
            harness.purposes().filter(|it| condition.purposes.names(&it[0].description)).collect();
        problems
            .extend(purposes.is_empty().then(|| format!("{} names no purpose", condition.purposes.text())));
        count += purposes.len();
        for cases in purposes {
            if !cases.iter().any(|case| condition.is_caught_by(&harness, case)) {
                problems
                    .push(format!("{} misses a switch that {}", cases[0].description.purpose, condition.bug));
            }
        }
    }
    println!("{} bugs, {count} times in a purpose", conditions.len());
    assert_none(&problems);
}
