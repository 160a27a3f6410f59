//! Every fault fails its case, or a rule in `survivors.toml` says why it need not.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use inbench_reports::{Description, Verdict};
use inbench_runner::Planned;
use serde::Deserialize;

use super::faults::{self, Action, Fault};
use super::harness::{self, Execution, Harness, Name, assert_none};

const THREADS: usize = 2;

/// If set, a fault is run even where an identical one has been.
const REPEATS: &str = "PROOF_REPEATS";

/// The head of `survivors.toml` explains the keys.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Rule {
    name: String,
    why: String,
    message: Name,
    fields: Vec<Name>,
    fault: Option<Action>,
    after: Option<Name>,
    #[serde(default)]
    purposes: Vec<Name>,
    #[serde(default)]
    except: Vec<Name>,
}

#[derive(Default)]
struct Tally {
    runs: usize,
    verdicts: BTreeMap<Verdict, usize>,
    /// How many survivors each field of each rule covers.
    covered: BTreeMap<(usize, usize), usize>,
    /// The cases in which each problem came up.
    problems: BTreeMap<String, BTreeSet<String>>,
}

struct Prover<'a> {
    harness: Harness,
    rules: &'a [Rule],
    /// What became of faults, by their identity. One that cannot be encoded has no verdict.
    known: HashMap<String, Option<Verdict>>,
    runs_repeats: bool,
}

impl Rule {
    /// Which of its fields covers the fault.
    fn covering(&self, case: &Description, fault: &Fault) -> Option<usize> {
        let applies = self.message.fits(&fault.message)
            && self.fault.is_none_or(|action| action == fault.action)
            && self.after.as_ref().is_none_or(|name| fault.follows(name))
            && (self.purposes.is_empty() || self.purposes.iter().any(|name| name.names(case)))
            && !self.except.iter().any(|name| name.names(case));
        self.fields.iter().position(|name| applies && name.fits(&fault.field))
    }
}

impl Prover<'_> {
    fn prove(&mut self, case: &Planned, tally: &mut Tally) {
        let untouched = self.harness.run_untouched(case);
        for fault in faults::of(&untouched) {
            let covering =
                |(index, rule): (_, &Rule)| Some((index, rule.covering(&case.description, &fault)?));
            let rule = self.rules.iter().enumerate().find_map(covering);
            let known = fault.identity.as_ref().and_then(|it| self.known.get(it).copied());
            // A survivor is taken on trust only where that claims nothing: a rule excuses it anyway.
            let verdict = match known.filter(|_| !self.runs_repeats) {
                Some(verdict) if verdict != Some(Verdict::Pass) || rule.is_some() => verdict,
                _ => self.run(case, &untouched, &fault, tally),
            };
            verdict.inspect(|verdict| *tally.verdicts.entry(*verdict).or_default() += 1);
            let problem = match (verdict, rule) {
                (Some(Verdict::Fail), _) => continue,
                (None, _) if fault.action != Action::Change => continue,
                (None, _) => "no other value can be encoded",
                (Some(Verdict::Pass | Verdict::Inconclusive), Some(rule)) => {
                    *tally.covered.entry(rule).or_default() += 1;
                    continue;
                }
                (Some(verdict), _) => verdict.name(),
            };
            let Fault { message, after: (after, port), field, action, .. } = fault;
            let problem = format!("{message}, after {after} on {port}: {action:?} {field}: {problem}");
            tally.problems.entry(problem).or_default().insert(case.description.id.clone());
        }
    }

    fn run(
        &mut self,
        case: &Planned,
        untouched: &Execution,
        fault: &Fault,
        tally: &mut Tally,
    ) -> Option<Verdict> {
        let packets = fault.apply(&untouched.packets[fault.index]);
        let judgement = packets.map(|it| self.harness.rerun(case, untouched, fault.index, &it).judgement);
        tally.runs += usize::from(judgement.is_some());
        // A failure for another reason than the parameter's own pattern may be particular to this case.
        let holds_elsewhere = judgement.as_ref().is_none_or(|it| {
            it.verdict == Verdict::Pass
                || it.failed_checks.iter().any(|it| it.field.starts_with(fault.parameter()))
        });
        let verdict = judgement.map(|it| it.verdict);
        if let Some(identity) = fault.identity.clone().filter(|_| holds_elsewhere) {
            self.known.insert(identity, verdict);
        }
        verdict
    }
}

/// Proves one of `THREADS` equal shares of the cases.
fn prove_share(share: usize, rules: &[Rule]) -> Tally {
    let runs_repeats = std::env::var_os(REPEATS).is_some();
    let mut prover =
        Prover { harness: Harness::with_odd_variants(), rules, known: HashMap::new(), runs_repeats };
    let (cases, mut tally) = (prover.harness.cases.clone(), Tally::default());
    for case in cases.chunks(cases.len().div_ceil(THREADS)).nth(share).unwrap_or_default() {
        prover.prove(case, &mut tally);
    }
    tally
}

impl Tally {
    fn join(mut self, other: Self) -> Self {
        self.runs += other.runs;
        other.verdicts.into_iter().for_each(|(key, count)| *self.verdicts.entry(key).or_default() += count);
        other.covered.into_iter().for_each(|(key, count)| *self.covered.entry(key).or_default() += count);
        other.problems.into_iter().for_each(|(key, ids)| self.problems.entry(key).or_default().extend(ids));
        self
    }
}

#[test]
#[ignore = "needs a few minutes"]
fn every_fault_fails_its_case_or_a_rule_says_why_not() {
    let rules: &[Rule] = &harness::rows("survivors.toml");
    let tally = std::thread::scope(|scope| {
        let threads: [_; THREADS] =
            std::array::from_fn(|share| scope.spawn(move || prove_share(share, rules)));
        threads.into_iter().map(|thread| thread.join().unwrap()).fold(Tally::default(), Tally::join)
    });
    let total: usize = tally.verdicts.values().sum();
    println!("{total} faults, {} of them run: {:?}", tally.runs, tally.verdicts);

    let mut problems: Vec<_> =
        tally.problems.iter().map(|(text, ids)| format!("{text} in {ids:?}")).collect();
    for (index, rule) in rules.iter().enumerate() {
        assert!(!rule.why.is_empty(), "{} gives no reason", rule.name);
        let covered = |field| tally.covered.get(&(index, field)).copied().unwrap_or(0);
        println!("{:>6} {}", (0..rule.fields.len()).map(covered).sum::<usize>(), rule.name);
        let idle = rule.fields.iter().enumerate().filter(|(field, _)| covered(*field) == 0);
        let idle = idle.filter(|_| Harness::has_every_purpose());
        problems.extend(idle.map(|(_, field)| format!("{}: {} covers nothing", rule.name, field.text())));
    }
    assert_none(&problems);
}
