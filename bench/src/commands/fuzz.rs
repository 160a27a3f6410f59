//! `inbench fuzz`

use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use inbench_fuzzer::{Campaign, Choice, Driver, Findings, Generator, Harness, Kind, Limits, State};
use inbench_io::outcome::{Failure, Result, Status};
use inbench_io::{interrupt, log};
use inbench_lab::{Direction, Lab, Link, Seconds};
use inbench_network::{Clock, live, simulated};
use inbench_reports::Setup;
use inbench_runner::Interfaces;
use inbench_signalling::Target;

use super::lab_options::{LabOptions, Provisioning};

/// Cases a second.
const RATE_ON_A_LINK: f64 = 10.0;

/// Test how a switch or an SCP stands up to odd and faulty operations
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench fuzz
  inbench fuzz --peer scp --protocol cap4 --seed 7 --cases 50000 --out findings
  inbench fuzz --lab lab.toml --allow-remote --operation connect,applyCharging --kind range,length
  inbench run --lab lab.toml findings/silence-7-1234.lua")]
pub(super) struct Arguments {
    /// What is under test
    #[arg(long, value_name = "PEER", default_value = "ssp")]
    peer: Target,

    /// The same seed gives the same cases [default: a new one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// How many cases to run
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u64).range(1..))]
    cases: u64,

    /// Write the reports, reproducers and captures to this folder [default: findings, if there are any]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Send only these operations
    #[arg(long = "operation", value_name = "NAME", value_delimiter = ',')]
    operations: Vec<String>,

    /// Send only in these states
    #[arg(long = "state", value_name = "STATE", value_delimiter = ',')]
    states: Vec<State>,

    /// Make only these kinds of cases
    #[arg(long = "kind", value_name = "KIND", value_delimiter = ',')]
    kinds: Vec<Kind>,

    /// Start half the cases of an operation from its arguments in this capture
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,

    /// Start at most this many cases a second [default: 10 on a link]
    #[arg(long, value_name = "N", value_parser = parse_rate)]
    rate: Option<f64>,

    /// Wait this long for a fallen peer to come back
    #[arg(long, value_name = "SECONDS", default_value = "600")]
    patience: Seconds,

    /// Confirm that the peer, which is not on loopback, is yours to test and carries no live traffic
    #[arg(long)]
    allow_remote: bool,

    #[command(flatten)]
    lab: LabOptions,

    #[command(flatten)]
    provisioning: Provisioning,
}

pub(super) fn run(arguments: Arguments, interfaces: Interfaces) -> Result<Status> {
    let (lab, target) = (arguments.provisioning.apply(arguments.lab.lab(interfaces)?), arguments.peer);
    if let Some(host) = remote_host(&lab)
        && !arguments.allow_remote
    {
        return Err(Failure::input(format!(
            "{host} is not on loopback, and fuzzing can bring equipment down; if the peer is yours to test \
             and carries no live traffic, add --allow-remote"
        )));
    }
    let protocol = arguments.provisioning.protocol().unwrap_or(lab.cap.protocol.0);
    let seed = arguments.seed.unwrap_or_else(|| fastrand::u32(..).into());
    let seeds =
        arguments.capture.as_ref().map(|path| inbench_fuzzer::read_seeds(path, &lab, protocol, target));
    let rate = arguments.rate.or((!lab.links.is_empty()).then_some(RATE_ON_A_LINK));
    let limits = Limits {
        cases: arguments.cases,
        interval: rate.map_or(Duration::ZERO, |rate| Duration::from_secs_f64(rate.recip())),
        patience: arguments.patience.duration(),
        needs_all_states: !arguments.states.is_empty(),
    };
    let Arguments { operations, states, kinds, .. } = arguments;
    let choice = Choice { seed, operations, states, kinds, seeds: seeds.transpose()?.unwrap_or_default() };

    let clock = Clock::start();
    let harness = Harness::new(clock.start, &lab, protocol, target).map_err(Failure::input)?;
    let generator = Generator::new(harness.clone(), choice)?;
    let mut setup = Setup::new("fuzz", &lab, clock.start_time);
    let facts =
        [("Peer", target.noun().into()), ("Protocol", protocol.name.into()), ("Seed", seed.to_string())];
    setup.facts = facts.map(|(heading, fact)| (heading.to_owned(), fact)).into();
    let findings = Findings::new(clock, setup, arguments.out.as_deref())?;
    let built_in = if lab.links.is_empty() { "built-in " } else { "" };
    log::line(format_args!("fuzzing the {built_in}{} in {} with seed {seed}", target.noun(), protocol.name));

    let mut campaign = Campaign::new(generator, findings, limits);
    let mut driver = Driver::new(harness, campaign.run());
    interrupt::catch();
    if lab.links.is_empty() {
        let mut peer = inbench_emulators::built_in(target, &lab, clock)?;
        log::muted(|| simulated::run(clock.start, &mut driver, &mut *peer));
    } else {
        live::run(target.part().wiring(&lab)?, &mut driver)?;
    }
    let outcome = driver.into_output().unwrap_or(Ok(()));
    campaign.finish(outcome)
}

fn parse_rate(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|rate| (0.001..=1e6).contains(rate)).ok_or("give a rate from 0.001 to 1000000")
}

/// The first host of the lab's links that is not plainly loopback. No name is looked up.
fn remote_host(lab: &Lab) -> Option<&String> {
    let is_loopback = |host: &&String| {
        host.eq_ignore_ascii_case("localhost")
            || host.parse().is_ok_and(|it: IpAddr| it.to_canonical().is_loopback())
    };
    let urls = lab.links.iter().filter_map(Link::direction);
    urls.flat_map(|(Direction::Connect(url) | Direction::Listen(url))| url.hosts())
        .find(|it| !is_loopback(it))
}
