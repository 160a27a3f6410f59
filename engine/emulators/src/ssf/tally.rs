//! What is counted for each call model, and for each stretch of calls that thresholds are held against.

use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use inbench_reports::Verdict;
use serde::Serialize;

use super::outcome::Outcomes;

/// A day, in microseconds.
const MAX_TIME: u64 = 86_400_000_000;
const SIGNIFICANT_FIGURES: u8 = 3;

/// Latencies or delays, in microseconds.
#[derive(Clone)]
pub(super) struct Times(pub(super) Histogram<u64>);

#[derive(Clone, Copy, Serialize)]
pub(super) struct Latency {
    pub(super) p50: f64,
    pub(super) p90: f64,
    pub(super) p99: f64,
    pub(super) p999: f64,
    pub(super) max: f64,
}

#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Verdicts {
    pub(super) pass: u64,
    pub(super) fail: u64,
    pub(super) inconclusive: u64,
    pub(super) error: u64,
}

#[derive(Clone, Default)]
pub(super) struct Tally {
    pub(super) started: u64,
    pub(super) verdicts: Verdicts,
    pub(super) outcomes: Outcomes,
    pub(super) latencies: Times,
    /// Calls that timed out with no instruction, and so have no latency.
    pub(super) unanswered: u64,
}

/// A whole run, or one trial of a search.
pub(super) struct Stretch {
    pub(super) models: Vec<Tally>,
    /// How late each call started through the SSF's own slowness, and through `--limit`.
    pub(super) own_delays: Times,
    pub(super) limit_delays: Times,
    pub(super) first_latency: Option<Duration>,
    /// When a call last got its first instruction.
    pub(super) last_answer: Option<Instant>,
}

impl Default for Times {
    fn default() -> Self {
        Self(Histogram::new_with_max(MAX_TIME, SIGNIFICANT_FIGURES).expect("the bounds are valid"))
    }
}

impl Times {
    pub(super) fn record(&mut self, time: Duration) {
        self.0.saturating_record(time.as_micros().try_into().unwrap_or(MAX_TIME));
    }

    pub(super) fn milliseconds_at(&self, quantile: f64) -> f64 {
        self.0.value_at_quantile(quantile) as f64 / 1000.0
    }

    pub(super) fn latency(&self) -> Option<Latency> {
        (!self.0.is_empty()).then(|| Latency::from_quantiles(|quantile| self.milliseconds_at(quantile)))
    }
}

impl Latency {
    pub(super) fn from_quantiles(at: impl Fn(f64) -> f64) -> Self {
        Self { p50: at(0.5), p90: at(0.9), p99: at(0.99), p999: at(0.999), max: at(1.0) }
    }
}

impl Verdicts {
    pub(super) fn total(self) -> u64 {
        self.pass + self.fail + self.inconclusive + self.error
    }

    pub(super) fn of(mut self, verdict: Verdict) -> u64 {
        *self.counter(verdict)
    }

    pub(super) fn counter(&mut self, verdict: Verdict) -> &mut u64 {
        match verdict {
            Verdict::Pass => &mut self.pass,
            Verdict::Fail => &mut self.fail,
            Verdict::Error => &mut self.error,
            Verdict::Inconclusive | Verdict::Skipped => &mut self.inconclusive,
        }
    }
}

impl Tally {
    pub(super) fn sum<'a>(tallies: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut sum = Self::default();
        for tally in tallies {
            sum.started += tally.started;
            sum.verdicts.pass += tally.verdicts.pass;
            sum.verdicts.fail += tally.verdicts.fail;
            sum.verdicts.inconclusive += tally.verdicts.inconclusive;
            sum.verdicts.error += tally.verdicts.error;
            sum.outcomes.add(&tally.outcomes);
            sum.latencies.0 += &tally.latencies.0;
            sum.unanswered += tally.unanswered;
        }
        sum
    }
}

impl Stretch {
    pub(super) fn new(models: usize) -> Self {
        Self {
            models: vec![Tally::default(); models],
            own_delays: Times::default(),
            limit_delays: Times::default(),
            first_latency: None,
            last_answer: None,
        }
    }
}
