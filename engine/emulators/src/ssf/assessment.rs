//! Holds a stretch of calls against the thresholds, and tells whose doing a miss is.

use std::fmt::{self, Display};

use inbench_reports::Verdict;
use serde::Serialize;

use super::mix::Share;
use super::tally::{Stretch, Tally, Times};
use super::threshold::{Figure, Threshold, Unit};

/// The steps of the SSF's timer, in milliseconds. A delay within them is no sign that it is overloaded.
const TIMER_STEP: f64 = 1.0;

/// What was asked of a stretch, and how long it took.
pub(super) struct Offered {
    /// Calls that were due, whether or not they started.
    pub(super) calls: u64,
    /// The seconds over which they were due. At the highest rate there are none.
    pub(super) planned: Option<f64>,
    /// The same, or more if the last answer came late.
    pub(super) taken: f64,
    pub(super) is_cut_short: bool,
}

/// What kept a threshold from being met.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Bottleneck {
    Scp,
    Generator,
    /// `--limit`.
    OpenCalls,
}

/// A threshold with its verdict.
#[derive(Clone, Serialize)]
pub(super) struct Reading {
    pub(super) threshold: String,
    pub(super) verdict: Verdict,
    pub(super) measured: Option<f64>,
    unit: Unit,
    /// The figure in words, and why it decides nothing if it does not.
    pub(super) text: String,
    pub(super) limited_by: Option<Bottleneck>,
    /// It is met, by too few calls to measure its percentile.
    #[serde(skip)]
    pub(super) lacks_calls: bool,
}

pub(super) struct Assessment {
    pub(super) readings: Vec<Reading>,
    /// For each model, the worst verdict of its calls that no threshold allows for.
    pub(super) models: Vec<Verdict>,
}

struct Assessor<'a> {
    stretch: &'a Stretch,
    offered: &'a Offered,
    started: u64,
}

impl Assessment {
    pub(super) fn new(thresholds: &[Threshold], mix: &[Share], stretch: &Stretch, offered: &Offered) -> Self {
        let all = Tally::sum(&stretch.models);
        let assessor = Assessor { stretch, offered, started: all.started };
        let read = |threshold: &Threshold| {
            let place = mix.iter().position(|share| Some(&share.name) == threshold.model.as_ref());
            assessor.read(threshold, place.map_or(&all, |place| &stretch.models[place]))
        };
        let judge = |(share, tally): (&Share, &Tally)| {
            let counts = |verdict: &Verdict| {
                tally.verdicts.of(*verdict) > 0
                    && !thresholds.iter().any(|it| it.allows_for(&share.name, *verdict))
            };
            let otherwise = if tally.started == 0 { Verdict::Inconclusive } else { Verdict::Pass };
            [Verdict::Fail, Verdict::Error, Verdict::Inconclusive]
                .into_iter()
                .find(counts)
                .unwrap_or(otherwise)
        };
        Self {
            readings: thresholds.iter().map(read).collect(),
            models: mix.iter().zip(&stretch.models).map(judge).collect(),
        }
    }

    pub(super) fn verdict(&self) -> Verdict {
        let verdicts = self.readings.iter().map(|it| it.verdict).chain(self.models.iter().copied());
        verdicts.max().unwrap_or(Verdict::Inconclusive)
    }
}

impl Assessor<'_> {
    fn read(&self, threshold: &Threshold, tally: &Tally) -> Reading {
        let measured = self.measure(threshold, tally);
        let reading = |verdict, text, limited_by| Reading {
            threshold: threshold.to_string(),
            verdict,
            measured: measured.ok().filter(|it| it.is_finite()),
            unit: threshold.unit,
            text,
            limited_by,
            lacks_calls: false,
        };
        let value = match measured {
            Ok(value) => value,
            Err(why) => return reading(Verdict::Inconclusive, format!("not measured, since {why}"), None),
        };
        let text = match threshold.unit {
            Unit::Milliseconds if value.is_infinite() => format!("{} calls timed out", tally.unanswered),
            Unit::Milliseconds => format!("{value} ms"),
            Unit::Percent => format!("{}%", rounded(value)),
            Unit::Calls => format!("{value} of {} calls", tally.verdicts.total()),
            Unit::CallsASecond => format!("{} calls/s", rounded(value)),
        };
        if threshold.is_met_by(value) {
            let doubted = |doubt: &str| reading(Verdict::Inconclusive, format!("{text}, but {doubt}"), None);
            return match lack_of_calls(threshold, tally) {
                _ if self.offered.is_cut_short => doubted("the run was cut short"),
                Some(lack) => Reading { lacks_calls: true, ..doubted(&lack) },
                None => reading(Verdict::Pass, text, None),
            };
        }
        let delayed = [
            (Bottleneck::Generator, &self.stretch.own_delays),
            (Bottleneck::OpenCalls, &self.stretch.limit_delays),
        ];
        for (bottleneck, delays) in delayed {
            if let Some(delay) = self.delay_that_explains(threshold, value, delays) {
                let text = format!("{text}, but {bottleneck} held calls back by {delay} ms");
                return reading(Verdict::Inconclusive, text, Some(bottleneck));
            }
        }
        reading(Verdict::Fail, text, Some(Bottleneck::Scp))
    }

    fn measure(&self, threshold: &Threshold, tally: &Tally) -> Result<f64, &'static str> {
        let (ended, answered) = (tally.verdicts.total(), tally.latencies.0.len());
        if ended == 0 {
            return Err("no call was made");
        }
        let calls = match threshold.figure {
            Figure::Verdict(verdict) => tally.verdicts.of(verdict),
            Figure::Outcome(outcome, cause) => tally.outcomes.calls(outcome, cause),
            Figure::Latency(_) | Figure::Rate if answered == 0 => return Err("no call got an instruction"),
            Figure::Latency(percentile) => {
                // A call that timed out is slower than any other, or a silent SCP would seem a quick one.
                let rank = (percentile * (answered + tally.unanswered) as f64 / 100.0 - 1e-9).ceil().max(1.0);
                let quantile = (rank - 0.5) / answered as f64;
                return Ok(if quantile > 1.0 {
                    f64::INFINITY
                } else {
                    tally.latencies.milliseconds_at(quantile)
                });
            }
            Figure::Rate => return self.rate(threshold.unit, tally),
        };
        Ok(if threshold.unit == Unit::Percent { calls as f64 * 100.0 / ended as f64 } else { calls as f64 })
    }

    fn rate(&self, unit: Unit, tally: &Tally) -> Result<f64, &'static str> {
        let Offered { calls, planned, taken, .. } = *self.offered;
        match (unit, planned) {
            _ if taken <= 0.0 => Err("the run took no time"),
            (Unit::Percent, Some(planned)) => {
                Ok(100.0 * (self.started as f64 / calls as f64) * (planned / taken))
            }
            (Unit::Percent, None) => Err("no rate was asked for"),
            _ => Ok(tally.started as f64 / taken),
        }
    }

    /// How late calls started, in milliseconds, if that is all of a miss or half of the figure.
    fn delay_that_explains(&self, threshold: &Threshold, value: f64, delays: &Times) -> Option<f64> {
        let (delay, enough) = match (threshold.figure, threshold.is_upper) {
            (Figure::Latency(percentile), true) => {
                (delays.milliseconds_at(percentile / 100.0), (value - threshold.bound).min(value / 2.0))
            }
            (Figure::Rate, false) => {
                let overrun = self.offered.taken - self.offered.planned?;
                let is_short = overrun > 0.0 || self.started < self.offered.calls;
                (delays.milliseconds_at(1.0), is_short.then_some(overrun * 1000.0 / 2.0)?)
            }
            _ => return None,
        };
        (delay > TIMER_STEP && delay >= enough).then_some(delay)
    }
}

/// Says so if there are too few calls for the threshold's percentile.
fn lack_of_calls(threshold: &Threshold, tally: &Tally) -> Option<String> {
    let Figure::Latency(percentile @ ..100.0) = threshold.figure else { return None };
    let needed = (100.0 / (100.0 - percentile) - 1e-3).ceil() as u64;
    let calls = tally.latencies.0.len() + tally.unanswered;
    (calls < needed).then(|| format!("p{percentile} takes {needed} calls to measure, and there were {calls}"))
}

/// To four significant figures, or to a whole number if that has more.
pub(super) fn rounded(value: f64) -> f64 {
    let scale = 10f64.powf((3.0 - value.abs().log10().floor()).clamp(0.0, 12.0));
    (value * scale).round() / scale
}

impl Display for Bottleneck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Scp => "the SCP",
            Self::Generator => "the load generator",
            Self::OpenCalls => "--limit",
        })
    }
}
