//! The options of `inbench ssf` that make a load of its calls.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use inbench_emulators::ssf::{Arrivals, Load, Monitor, Progress, Rate, RateRange, Share, Threshold};
use inbench_io::outcome::{Failure, Result};
use inbench_lab::Seconds;

const DEFAULT_RATE: Rate = Rate::PerSecond(10.0);
/// TCAP takes as many dialogues.
const MAX_LIMIT: u32 = 1_000_000;
const LIMIT_AT_MAX_RATE: u32 = 256;
pub(super) const MIN_INTERVAL: Duration = Duration::from_millis(10);
const TRIAL_DURATION: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
#[command(next_help_heading = "Load")]
pub(super) struct LoadOptions {
    /// Stop after this many calls [default: 1; no end with --rate or --duration]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    calls: Option<u64>,

    /// Start this many calls a second; 0 or max is as many as --limit allows [default: 10]
    #[arg(long, value_name = "R")]
    rate: Option<Rate>,

    /// Space the calls evenly, or at random as many subscribers do
    #[arg(long, value_name = "KIND", default_value = "even")]
    arrivals: Spacing,

    /// Repeat the Poisson arrivals of an earlier run [default: a new one]
    #[arg(long, value_name = "N")]
    seed: Option<u32>,

    /// Raise the rate from nothing over this time
    #[arg(long, value_name = "SECONDS", requires = "rate")]
    ramp: Option<Seconds>,

    /// Start calls for this long
    #[arg(long, value_name = "SECONDS")]
    duration: Option<Seconds>,

    /// Have at most this many calls open [default: 1000000; 256 with --rate max]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_LIMIT)))]
    limit: Option<u32>,

    /// Let this decide the exit status: 'p99<20ms', 'fail<0.1%', 'released:21<=5%', 'rate>=99%', 'MODEL.max<1s'
    #[arg(long = "threshold", value_name = "BOUND")]
    pub(super) thresholds: Vec<Threshold>,

    /// Find the highest rate in this range that meets the thresholds, in trials of --duration [default: 10 s]
    #[arg(long, value_name = "FROM..TO", requires = "thresholds", conflicts_with_all = ["rate", "calls", "ramp"])]
    pub(super) search: Option<RateRange>,

    /// Write statistics: FILE.csv gets a row for each interval, FILE.json the totals
    #[arg(long, value_name = "FILE")]
    pub(super) stats: Vec<PathBuf>,

    /// Show and write statistics this often
    #[arg(long, value_name = "SECONDS", default_value = "1")]
    interval: Seconds,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Spacing {
    Even,
    Poisson,
}

impl LoadOptions {
    pub(super) fn load(&self, mix: &[Share]) -> Result<Load> {
        let rate = self.search.map(|range| Rate::PerSecond(range.from)).or(self.rate).unwrap_or(DEFAULT_RATE);
        if rate == Rate::Max && self.ramp.is_some() {
            return Err(Failure::input("--ramp needs a rate to rise to, and max is none"));
        }
        let arrivals = match (self.arrivals, self.seed) {
            (Spacing::Even, None) => Arrivals::Even,
            (Spacing::Even, Some(_)) => return Err(Failure::input("--seed is for --arrivals poisson")),
            (Spacing::Poisson, _) if rate == Rate::Max => {
                return Err(Failure::input("--arrivals poisson needs a mean rate, and max is none"));
            }
            (Spacing::Poisson, seed) => Arrivals::Poisson { seed: seed.unwrap_or_else(|| fastrand::u32(..)) },
        };
        let duration = self.duration.map(Seconds::duration).or(self.search.map(|_| TRIAL_DURATION));
        let one_round = mix.iter().map(|share| u64::from(share.weight)).sum();
        let usual_limit = if rate == Rate::Max { LIMIT_AT_MAX_RATE } else { MAX_LIMIT };
        Ok(Load {
            rate,
            arrivals,
            ramp: self.ramp.map_or(Duration::ZERO, Seconds::duration),
            calls: self.calls.or((self.rate.is_none() && duration.is_none()).then_some(one_round)),
            duration,
            limit: self.limit.unwrap_or(usual_limit) as usize,
        })
    }

    /// The load in words, for the head of a report.
    pub(super) fn describe(&self, load: Load) -> String {
        let rate = match (self.search, load.rate) {
            (Some(RateRange { from, to }), _) => format!("a search from {from} to {to} calls/s"),
            (None, Rate::PerSecond(rate)) => format!("{rate} calls/s"),
            (None, Rate::Max) => "the highest rate".into(),
        };
        let each = if self.search.is_some() { " a trial" } else { "" };
        let parts = [
            Some(rate),
            (load.arrivals != Arrivals::Even).then(|| "Poisson arrivals".into()),
            self.ramp.map(|ramp| format!("a ramp of {ramp}")),
            load.duration.map(|it| format!("{} s{each}", it.as_secs_f64())),
            load.calls.map(|calls| format!("{calls} call{}", if calls == 1 { "" } else { "s" })),
            (load.limit < MAX_LIMIT as usize).then(|| format!("at most {} open", load.limit)),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    pub(super) fn monitor(&self, load: Load, is_virtual: bool) -> Result<Monitor> {
        let progress = match load.calls {
            Some(1) => Progress::Single,
            _ if io::stderr().is_terminal() => Progress::Screen,
            _ if is_virtual => Progress::Hidden,
            _ => Progress::Lines,
        };
        Monitor::new(progress, self.interval.duration().max(MIN_INTERVAL), &self.stats)
    }
}
