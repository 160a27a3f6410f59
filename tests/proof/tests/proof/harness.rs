//! Runs one case at a time against a fresh switch behind a tampering link.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use globset::{Glob, GlobMatcher};
use inbench_emulators::SwitchNode;
use inbench_lab::{Lab, protocols};
use inbench_network::{Clock, simulated};
use inbench_reports::{Case, Description, Verdict};
use inbench_runner::{Interfaces, Options, Planned, Runner, Selection, Suites};
use inbench_signalling::Target;
use inbench_ssp::{Config, Switch};
use inbench_tcap::Protocol;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::link::{Link, Packet, Tamper};

pub(crate) const INTERFACES: Interfaces = Interfaces(inbench_ports::INTERFACES);

pub(crate) const MAIN_SUITE: &str = "ts102112";
/// Holds patterns as for `inbench run`, with or without `--quick`.
const SELECTION: &str = "PROOF";
/// Cases in which the switch sends what it does in no first case.
const ODD_VARIANTS: &str = "GG_N_01/unknown-parameter GG_I_03/USI-prime GG_N_04/TMR IG_I_04/a-clears GG_NS_COLP_0[34]/continueWithArgument";

pub(crate) struct Harness {
    pub(crate) lab: Lab,
    pub(crate) suites: Suites,
    pub(crate) cases: Vec<Planned>,
    clock: Clock,
}

/// A case that has ended, and what both ends sent in it.
pub(crate) struct Execution {
    pub(crate) case: Case,
    pub(crate) packets: Vec<Packet>,
}

impl Harness {
    /// The cases that the environment selects, or else the first of each purpose.
    pub(crate) fn new() -> Self {
        let words = std::env::var(SELECTION).unwrap_or_else(|_| "--quick".into());
        Self::of(&words)
    }

    /// Like [`new`](Self::new), with a few more by default, so that every rule and every freedom has a use.
    pub(crate) fn with_odd_variants() -> Self {
        let mut harness = Self::new();
        if std::env::var_os(SELECTION).is_none() {
            let patterns = ODD_VARIANTS.split(' ').map(String::from).collect();
            let (suites, all) =
                in_suite(MAIN_SUITE, Vec::new(), false).resolve(&harness.lab, INTERFACES).unwrap();
            let (_, odd) = in_suite(MAIN_SUITE, patterns, false).resolve(&harness.lab, INTERFACES).unwrap();
            let ids: Vec<_> =
                harness.cases.iter().chain(&odd).map(|case| case.description.id.clone()).collect();
            (harness.suites, harness.cases) = (suites, all);
            harness.cases.retain(|case| ids.contains(&case.description.id));
        }
        harness
    }

    pub(crate) fn of(words: &str) -> Self {
        Self::in_lab(Lab::default(), words)
    }

    pub(crate) fn in_lab(lab: Lab, words: &str) -> Self {
        Self::of_suite(MAIN_SUITE, lab, words)
    }

    pub(crate) fn of_suite(suite: &str, mut lab: Lab, words: &str) -> Self {
        let (quick, patterns): (Vec<_>, _) =
            words.split_whitespace().map(String::from).partition(|word| word == "--quick");
        lab.scripts = Some(repository("scripts"));
        // Each execution starts with a reset of all circuits.
        for trunk in lab.trunks.values_mut() {
            trunk.circuits = (1..=8).into();
        }
        let selection = in_suite(suite, patterns, !quick.is_empty());
        let (suites, cases) =
            selection.resolve(&lab, INTERFACES).unwrap_or_else(|failure| panic!("{failure}"));
        let start_time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_800_000_000);
        Self { lab, suites, cases, clock: Clock { start: Instant::now(), start_time } }
    }

    /// Whether all purposes take part, so that each rule and each freedom must find a use.
    pub(crate) fn has_every_purpose() -> bool {
        std::env::var(SELECTION).ok().is_none_or(|words| words == "*")
    }

    pub(crate) fn has_every_case() -> bool {
        std::env::var(SELECTION).is_ok_and(|words| words == "*")
    }

    /// The cases of each purpose.
    pub(crate) fn purposes(&self) -> impl Iterator<Item = &[Planned]> {
        self.cases.chunk_by(|one, next| one.description.purpose == next.description.purpose)
    }

    pub(crate) fn run(&self, case: &Planned, tamper: Tamper<'_>) -> Execution {
        self.run_provisioned(case, tamper, |_| {})
    }

    pub(crate) fn run_provisioned(
        &self,
        case: &Planned,
        tamper: Tamper<'_>,
        change: fn(&mut Config),
    ) -> Execution {
        let (lab, start) = (&self.lab, self.clock.start);
        let protocol = protocols::named(&case.description.protocol).unwrap();
        let mut link = if case.peer == Target::Scp.name() {
            let scp = inbench_emulators::built_in(Target::Scp, lab, self.clock).unwrap();
            Link::new(start, lab, protocol, scp, tamper)
        } else {
            tampered(lab, self.clock, protocol, tamper, change)
        };
        let mut ended = None;
        let keep = |case| {
            ended = Some(case);
            ControlFlow::Continue(())
        };
        let options = Options { jobs: 1, fail_fast: false };
        let runner =
            Runner::new(self.clock, lab, &self.suites, INTERFACES, vec![case.clone()], options, keep);
        simulated::run(start, &mut runner.unwrap_or_else(|failure| panic!("{failure}")), &mut link);
        Execution { case: ended.expect("every case ends"), packets: link.packets }
    }

    /// The case with nothing changed, which must pass.
    pub(crate) fn run_untouched(&self, case: &Planned) -> Execution {
        let execution = self.run(case, &|packet, _| vec![packet.clone()]);
        let judgement = &execution.case.judgement;
        assert_eq!(judgement.verdict, Verdict::Pass, "{}: {}", case.description.id, judgement.reason);
        execution
    }

    /// The case again, with other packets in place of the one at `index`.
    pub(crate) fn rerun(
        &self,
        case: &Planned,
        untouched: &Execution,
        index: usize,
        others: &[Packet],
    ) -> Case {
        let tamper = |packet: &Packet, before: &[Packet]| {
            if before.len() != index {
                return vec![packet.clone()];
            }
            assert_eq!(*packet, untouched.packets[index], "a case goes the same way each time");
            others.to_vec()
        };
        self.run(case, &tamper).case
    }
}

fn in_suite(suite: &str, patterns: Vec<String>, quick: bool) -> Selection {
    Selection { patterns, suites: vec![suite.into()], quick, ..Selection::default() }
}

/// A fresh switch behind a tampering link.
pub(crate) fn tampered<'a>(
    lab: &'a Lab,
    clock: Clock,
    protocol: &'static Protocol,
    tamper: Tamper<'a>,
    change: fn(&mut Config),
) -> Link<'a> {
    let mut config = lab.switch_config(clock.start_time);
    change(&mut config);
    let mut switch = SwitchNode::built_in(lab, clock);
    switch.switch = Switch::new(config, clock.start);
    Link::new(clock.start, lab, protocol, Box::new(switch), tamper)
}

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// The `[[row]]` tables of a data file beside this one.
pub(crate) fn rows<T: DeserializeOwned>(file: &str) -> Vec<T> {
    #[derive(Deserialize)]
    struct File<T> {
        row: Vec<T>,
    }
    data::<File<T>>(file).row
}

pub(crate) fn data<T: DeserializeOwned>(file: &str) -> T {
    let text = std::fs::read_to_string(repository("tests/proof/tests/proof").join(file)).unwrap();
    toml::from_str(&text).unwrap_or_else(|error| panic!("{file}: {error}"))
}

/// A name in a data file, in which `*` and `{one,other}` may stand.
#[derive(Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Name(GlobMatcher);

impl TryFrom<String> for Name {
    type Error = globset::Error;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Glob::new(&text).map(|glob| Self(glob.compile_matcher()))
    }
}

impl Name {
    pub(crate) fn fits(&self, text: &str) -> bool {
        self.0.is_match(text)
    }

    pub(crate) fn names(&self, case: &Description) -> bool {
        self.fits(&case.purpose) || self.fits(&case.id)
    }

    pub(crate) fn text(&self) -> &str {
        self.0.glob().glob()
    }
}

#[track_caller]
pub(crate) fn assert_none(problems: &[String]) {
    assert!(problems.is_empty(), "{} problems:\n{}", problems.len(), problems.join("\n"));
}
