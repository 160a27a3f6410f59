//! Counts of calls, verdicts and reasons, and latencies, in memory that does not grow with the run.

use std::time::Duration;

use hdrhistogram::Histogram;
use inbench_reports::{Judgement, Verdict};
use serde::Serialize;

use super::call::Serial;

/// Reasons beyond this many are counted together, by verdict.
const MAX_REASONS: usize = 50;
const MAX_REASON_LENGTH: usize = 300;
/// Reasons that differ only in runs of this many digits or more, such as telephone numbers, are one.
const NUMBER_LENGTH: usize = 4;
/// A day, in microseconds.
const MAX_LATENCY: u64 = 86_400_000_000;
const SIGNIFICANT_FIGURES: u8 = 3;

pub(super) struct Statistics {
    pub(super) started: u64,
    pub(super) gapped: u64,
    verdicts: Verdicts,
    pub(super) reasons: Vec<Reason>,
    /// The time of the last sample, from the start of the run.
    pub(super) sampled_at: Duration,
    ended_by_then: u64,
    /// In microseconds: up to the last sample, and since.
    latencies: Histogram<u64>,
    recent_latencies: Histogram<u64>,
}

#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Verdicts {
    pub(super) pass: u64,
    pub(super) fail: u64,
    pub(super) inconclusive: u64,
    pub(super) error: u64,
}

/// The calls that did not pass for one reason, with the judgement of the first.
#[derive(Serialize)]
pub(super) struct Reason {
    pub(super) calls: u64,
    pub(super) first_call: Serial,
    #[serde(flatten)]
    pub(super) judgement: Judgement,
    #[serde(skip)]
    key: String,
}

/// The counts since the start, with the rate and the latency of some period.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Sample {
    pub(super) seconds: f64,
    pub(super) started: u64,
    pub(super) open: u64,
    /// Calls that are due and have not started.
    pub(super) behind: u64,
    pub(super) gapped: u64,
    #[serde(flatten)]
    pub(super) verdicts: Verdicts,
    /// Calls that ended in a second.
    pub(super) rate: f64,
    pub(super) latency_ms: Option<Latency>,
}

#[derive(Clone, Copy, Serialize)]
pub(super) struct Latency {
    pub(super) p50: f64,
    pub(super) p90: f64,
    pub(super) p99: f64,
    pub(super) p999: f64,
    pub(super) max: f64,
}

impl Default for Statistics {
    fn default() -> Self {
        let histogram =
            || Histogram::new_with_max(MAX_LATENCY, SIGNIFICANT_FIGURES).expect("the bounds are valid");
        Self {
            started: 0,
            gapped: 0,
            verdicts: Verdicts::default(),
            reasons: Vec::new(),
            sampled_at: Duration::ZERO,
            ended_by_then: 0,
            latencies: histogram(),
            recent_latencies: histogram(),
        }
    }
}

impl Statistics {
    pub(super) fn note_latency(&mut self, latency: Duration) {
        self.recent_latencies.saturating_record(latency.as_micros().try_into().unwrap_or(MAX_LATENCY));
    }

    /// Counts a call that has ended. With no judgement it has passed.
    pub(super) fn count(&mut self, serial: Serial, judgement: Option<Judgement>) {
        let Some(mut judgement) = judgement else { return self.verdicts.pass += 1 };
        match judgement.verdict {
            Verdict::Fail => self.verdicts.fail += 1,
            Verdict::Error => self.verdicts.error += 1,
            _ => self.verdicts.inconclusive += 1,
        }
        judgement.reason.truncate(judgement.reason.floor_char_boundary(MAX_REASON_LENGTH));
        if self.reasons.len() >= MAX_REASONS && self.place_of(&judgement).is_none() {
            judgement = Judgement::new(judgement.verdict, "other reasons");
        }
        match self.place_of(&judgement) {
            Some(place) => self.reasons[place].calls += 1,
            None => {
                self.reasons.push(Reason { calls: 1, first_call: serial, key: key_of(&judgement), judgement })
            }
        }
    }

    fn place_of(&self, judgement: &Judgement) -> Option<usize> {
        let key = key_of(judgement);
        self.reasons.iter().position(|it| it.judgement.verdict == judgement.verdict && it.key == key)
    }

    pub(super) fn has_script_error(&self) -> bool {
        self.verdicts.error > 0
    }

    pub(super) fn worst(&self) -> Option<Verdict> {
        let pass = (self.verdicts.pass > 0).then_some(Verdict::Pass);
        self.reasons.iter().map(|reason| reason.judgement.verdict).max().or(pass)
    }

    /// With the rate and the latency since the last sample.
    pub(super) fn sample(&mut self, elapsed: Duration, behind: u64) -> Sample {
        let ended = self.verdicts.total();
        let sample = Sample {
            seconds: elapsed.as_secs_f64(),
            started: self.started,
            open: self.started - ended,
            behind,
            gapped: self.gapped,
            verdicts: self.verdicts,
            rate: rate(ended - self.ended_by_then, elapsed.saturating_sub(self.sampled_at).as_secs_f64()),
            latency_ms: Latency::of(&self.recent_latencies),
        };
        self.latencies += &self.recent_latencies;
        self.recent_latencies.reset();
        (self.sampled_at, self.ended_by_then) = (elapsed, ended);
        sample
    }

    /// The latest sample, with the rate and the latency of the whole run.
    pub(super) fn overall(&self, latest: &Sample) -> Sample {
        let rate = rate(latest.verdicts.total(), latest.seconds);
        Sample { rate, latency_ms: Latency::of(&self.latencies), ..*latest }
    }
}

impl Verdicts {
    pub(super) fn total(self) -> u64 {
        self.pass + self.fail + self.inconclusive + self.error
    }
}

impl Latency {
    fn of(histogram: &Histogram<u64>) -> Option<Self> {
        (!histogram.is_empty()).then(|| {
            let at = |quantile| histogram.value_at_quantile(quantile) as f64 / 1000.0;
            Self { p50: at(0.5), p90: at(0.9), p99: at(0.99), p999: at(0.999), max: at(1.0) }
        })
    }
}

fn rate(calls: u64, seconds: f64) -> f64 {
    if seconds > 0.0 { calls as f64 / seconds } else { 0.0 }
}

fn key_of(judgement: &Judgement) -> String {
    let runs = judgement.reason.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let kept = runs.filter(|run| !run[0].is_ascii_digit() || run.len() < NUMBER_LENGTH);
    kept.map(String::from_utf8_lossy).collect()
}
