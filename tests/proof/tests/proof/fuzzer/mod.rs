//! Campaigns in process and on virtual time, where a peer can have planted faults and a silence costs nothing.

mod causes;
mod faulty;
mod silences;
mod validity;

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

use inbench_emulators::{SwitchNode, built_in_scp};
use inbench_fuzzer::{Campaign, Choice, Driver, Findings, Generator, Harness, Limits, State};
use inbench_io::log;
use inbench_io::outcome::Result;
use inbench_lab::{Lab, protocols};
use inbench_network::{Clock, Node, simulated};
use inbench_reports::{Setup, Verdict};
use inbench_runner::{Options, Runner, Selection};
use inbench_signalling::Target;
use inbench_tcap::Protocol;

use self::faulty::{FAULTS, Faulty, Planted, STRICTNESS};
use crate::harness::INTERFACES;

const PATIENCE: Duration = Duration::from_secs(600);

struct Bench {
    clock: Clock,
    lab: Lab,
    protocol: &'static Protocol,
    target: Target,
    folder: tempfile::TempDir,
}

impl Bench {
    fn new(target: Target, protocol: &'static Protocol) -> Self {
        let mut lab = Lab::default();
        lab.use_protocol(protocol);
        Self { clock: Clock::start(), lab, protocol, target, folder: tempfile::tempdir().unwrap() }
    }

    fn faulty(&self, faults: impl IntoIterator<Item = &'static Planted>) -> Faulty {
        Faulty::new(self.target, faults.into_iter().collect(), self.clock)
    }

    fn generator(&self, choice: Choice) -> Generator {
        Generator::new(Harness::new(self.clock.start, &self.lab, self.protocol, self.target).unwrap(), choice)
            .unwrap()
    }

    fn attempt(
        &self,
        peer: &mut dyn Node,
        choice: Choice,
        cases: u64,
        patience: Duration,
    ) -> (Campaign, Result<()>) {
        let generator = self.generator(choice);
        let setup = Setup::new("fuzz", &self.lab, self.clock.start_time);
        let findings = Findings::new(self.clock, setup, Some(self.folder.path())).unwrap();
        let limits = Limits { cases, interval: Duration::ZERO, patience, needs_all_states: true };
        let harness = generator.harness.clone();
        let mut campaign = Campaign::new(generator, findings, limits);
        let mut driver = Driver::new(harness, campaign.run());
        log::muted(|| simulated::run(self.clock.start, &mut driver, peer));
        let outcome = driver.into_output().unwrap();
        (campaign, outcome)
    }

    /// A campaign that runs all its cases, in all states.
    fn fuzz(&self, peer: &mut dyn Node, choice: Choice, cases: u64) -> Campaign {
        let (campaign, outcome) = self.attempt(peer, choice, cases, PATIENCE);
        outcome.unwrap();
        assert_eq!((campaign.coverage.cases, &campaign.unreachable[..]), (cases, &[][..]));
        campaign
    }

    /// Runs a reproducer as `inbench run` does.
    fn replay(&self, script: &Path, peer: &mut dyn Node) -> Verdict {
        let selection = Selection { patterns: vec![script.display().to_string()], ..Selection::default() };
        let (suite, cases) = selection.resolve(&self.lab, INTERFACES).unwrap();
        let options = Options { jobs: 1, fail_fast: false };
        let mut verdict = None;
        let sink = |case: inbench_reports::Case| {
            verdict = Some(case.judgement.verdict);
            ControlFlow::Continue(())
        };
        let mut runner =
            Runner::new(self.clock, &self.lab, &suite, INTERFACES, cases, options, sink).unwrap();
        log::muted(|| simulated::run(self.clock.start, &mut runner, peer));
        drop(runner);
        verdict.unwrap()
    }
}

fn seeded(seed: u64) -> Choice {
    Choice { seed, ..Choice::default() }
}

fn only(operations: &[&str]) -> Choice {
    Choice { operations: operations.iter().map(ToString::to_string).collect(), ..seeded(1) }
}

fn summaries(campaign: &Campaign) -> Vec<String> {
    campaign.findings.all.iter().map(|it| format!("{} after {}", it.fault.summary, it.case)).collect()
}

/// Each fault has a finding whose reproducer fails with that fault alone, and none fails on the sound peer.
fn assert_found(target: Target, faults: &[&'static Planted], choice: Choice, cases: u64) -> Campaign {
    let bench = Bench::new(target, &inbench_cap::CAP3);
    let campaign = bench.fuzz(&mut bench.faulty(faults.iter().copied()), choice, cases);
    let script = |id: &str| bench.folder.path().join(format!("{id}.lua"));
    for fault in faults {
        let mut candidates = campaign.findings.all.iter().filter(|it| it.fault.rule == fault.rule);
        let shows = |id| bench.replay(&script(id), &mut bench.faulty([*fault])) == Verdict::Fail;
        assert!(
            candidates.any(|it| shows(&it.id)),
            "{} is not among {:#?}",
            fault.name,
            summaries(&campaign)
        );
    }
    for finding in &campaign.findings.all {
        assert_eq!(finding.verdict, Verdict::Fail, "{}", finding.id);
        assert_eq!(
            bench.replay(&script(&finding.id), &mut bench.faulty([])),
            Verdict::Pass,
            "{}",
            finding.id
        );
    }
    campaign
}

fn faults_of(target: Target) -> Vec<&'static Planted> {
    FAULTS.iter().filter(|fault| fault.target == target).collect()
}

fn assert_built_in_peers_stand(cases: u64) {
    for (seed, protocol) in (1..).zip(protocols::all()) {
        let share = cases.div_ceil(protocols::all().count() as u64);
        let bench = Bench::new(Target::Ssp, protocol);
        let mut node = SwitchNode::built_in(&bench.lab, bench.clock);
        assert_eq!(summaries(&bench.fuzz(&mut node, seeded(seed), share)), [""; 0], "{}", protocol.name);
        let left = (node.switch.open_calls(), node.switch.open_dialogues(), node.switch.busy_circuits());
        assert_eq!(left, (0, 0, 0), "{}", protocol.name);

        let bench = Bench::new(Target::Scp, protocol);
        let mut scp = built_in_scp(&bench.lab, bench.clock).unwrap();
        assert_eq!(summaries(&bench.fuzz(&mut scp, seeded(seed), share)), [""; 0], "{}", protocol.name);
        assert_eq!(scp.metrics.open_dialogues.get(), 0, "{}", protocol.name);
    }
}

#[test]
#[ignore = "needs a few minutes"]
fn every_planted_fault_is_found_once_on_three_seeds() {
    for seed in 1..=3 {
        for (target, cases) in [(Target::Ssp, 20_000), (Target::Scp, 5_000)] {
            let faults = faults_of(target);
            let found = summaries(&assert_found(target, &faults, seeded(seed), cases));
            assert_eq!(found.len(), faults.len(), "seed {seed}: {found:#?}");
        }
    }
}

#[test]
#[ignore = "needs a minute"]
fn the_built_in_peers_stand_a_long_campaign() {
    assert_built_in_peers_stand(std::env::var("CASES").map_or(28_000, |cases| cases.parse().unwrap()));
}

#[test]
fn the_built_in_peers_stand_a_short_campaign() {
    assert_built_in_peers_stand(1_400);
}

#[test]
fn faults_in_an_scp_are_found_once_each() {
    let campaign =
        assert_found(Target::Scp, &faults_of(Target::Scp), only(&["initialDP", "eventReportBCSM"]), 1_000);
    assert_eq!(summaries(&campaign).len(), 2, "{:#?}", summaries(&campaign));
}

#[test]
fn a_crash_is_shrunk_and_the_campaign_goes_on() {
    let campaign = assert_found(Target::Ssp, &[&FAULTS[0]], only(&["applyCharging"]), 600);
    let [finding] = &campaign.findings.all[..] else { panic!("{:#?}", summaries(&campaign)) };
    assert!(finding.count > 1);
    // The invoke, the argument, its charging characteristics, their alternative, and the period.
    assert_eq!(finding.case.argument.size(), 5);
}

#[test]
fn a_finding_is_kept_when_the_peer_stays_away() {
    let bench = Bench::new(Target::Ssp, &inbench_cap::CAP3);
    let peer = &mut bench.faulty([&FAULTS[0]]);
    let (campaign, outcome) = bench.attempt(peer, only(&["applyCharging"]), 600, Duration::from_secs(10));
    assert!(outcome.unwrap_err().to_string().starts_with("the switch has not come back"));
    let script = bench.folder.path().join(format!("{}.lua", campaign.findings.all[0].id));
    assert_eq!(bench.replay(&script, &mut bench.faulty([&FAULTS[0]])), Verdict::Fail);
}

#[test]
fn a_peer_that_aborts_whatever_is_odd_gets_no_finding() {
    for target in [Target::Ssp, Target::Scp] {
        let bench = Bench::new(target, &inbench_cap::CAP3);
        assert_eq!(summaries(&bench.fuzz(&mut bench.faulty([&STRICTNESS]), seeded(1), 1_000)), [""; 0]);
    }
}

#[test]
fn the_same_seed_gives_the_same_cases_whatever_the_peer_can_reach() {
    let bench = Bench::new(Target::Ssp, &inbench_cap::CAP4);
    let cases = |seed, barred: &[_]| {
        let mut generator = bench.generator(seeded(seed));
        let cases = std::iter::from_fn(|| generator.next_case(barred)).take_while(|case| case.number < 200);
        let others = cases.filter(|case| case.state != State::Assist);
        others.map(|case| case.stimulus().to_lua(bench.protocol)).collect::<Vec<_>>()
    };
    assert_eq!(cases(7, &[]), cases(7, &[State::Assist]));
    assert_ne!(cases(7, &[]), cases(8, &[]));
}
