//! `--search`: the highest rate that meets the thresholds, by doubling it and then halving the gap.

use std::fmt::{self, Display};
use std::str::FromStr;

use inbench_reports::Verdict;
use serde::Serialize;

use super::assessment::{Assessment, Bottleneck, Reading, rounded};
use super::schedule::Rate;
use super::tally::{Latency, Tally, Verdicts};

/// The search ends when a rate that missed is within this factor of one that passed.
const PRECISION: f64 = 1.05;

/// The calls a second between which to search.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct RateRange {
    pub from: f64,
    pub to: f64,
}

#[derive(Clone, Serialize)]
pub(super) struct Search {
    #[serde(flatten)]
    range: RateRange,
    /// The highest that has passed.
    highest_rate: Option<f64>,
    /// What stopped the lowest rate that has missed.
    limited_by: Option<Bottleneck>,
    pub(super) trials: Vec<Trial>,
}

#[derive(Clone, Serialize)]
pub(super) struct Trial {
    rate: f64,
    verdict: Verdict,
    limited_by: Option<Bottleneck>,
    /// What it missed.
    reason: String,
    calls: Verdicts,
    latency_ms: Option<Latency>,
    pub(super) thresholds: Vec<Reading>,
    /// It missed nothing, though it may have had too few calls to pass.
    #[serde(skip)]
    has_held: bool,
}

impl FromStr for RateRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once("..").map(|(from, to)| (from.parse(), to.parse())) {
            Some((Ok(Rate::PerSecond(from)), Ok(Rate::PerSecond(to)))) if from < to => Ok(Self { from, to }),
            _ => Err("write a lower and a higher rate, from 0.001 to 10000000, such as 100..50000".into()),
        }
    }
}

impl Search {
    pub(super) fn new(range: RateRange) -> Self {
        Self { range, highest_rate: None, limited_by: None, trials: Vec::new() }
    }

    /// The rate of the trial that is to come or under way, until the search is over.
    pub(super) fn next_rate(&self) -> Option<f64> {
        let Some(last) = self.trials.last() else { return Some(self.range.from) };
        if last.is_undecided() {
            return None;
        }
        let held = self.trials.iter().rfind(|it| it.has_held)?.rate;
        match self.lowest_miss() {
            None => (held < self.range.to).then(|| (held * 2.0).min(self.range.to)),
            Some(miss) => (miss.rate > held * PRECISION).then(|| rounded(held.midpoint(miss.rate))),
        }
    }

    pub(super) fn add(&mut self, rate: f64, assessment: Assessment, tally: &Tally) -> &Trial {
        let verdict = assessment.verdict();
        let misses = assessment.readings.iter().filter(|it| it.verdict != Verdict::Pass);
        let mut reasons: Vec<_> = misses.map(|it| format!("{}: {}", it.threshold, it.text)).collect();
        match assessment.models.iter().max() {
            Some(Verdict::Pass) | None => {}
            Some(_) if tally.verdicts.pass == tally.started => reasons.push("a model made no call".into()),
            Some(_) => reasons.push(format!("calls: {}", tally.verdicts)),
        }
        let has_held = assessment.readings.iter().all(|it| it.verdict == Verdict::Pass || it.lacks_calls)
            && assessment.models.iter().all(|it| *it == Verdict::Pass);
        let limited_by = match verdict {
            Verdict::Fail => Some(Bottleneck::Scp),
            _ => assessment.readings.iter().find_map(|it| it.limited_by),
        };
        // Each trial lies between the best and the lowest miss, and so takes the place of one.
        if verdict == Verdict::Pass {
            self.highest_rate = Some(rate);
        } else if !has_held {
            self.limited_by = limited_by;
        }
        self.trials.push(Trial {
            rate,
            verdict,
            limited_by,
            reason: reasons.join("; "),
            calls: tally.verdicts,
            latency_ms: tally.latencies.latency(),
            thresholds: assessment.readings,
            has_held,
        });
        &self.trials[self.trials.len() - 1]
    }

    /// The trial at the highest rate that passed, or else the first.
    pub(super) fn best(&self) -> Option<&Trial> {
        self.trials.iter().rfind(|it| it.verdict == Verdict::Pass).or(self.trials.first())
    }

    /// The verdict of the search, and its result in words.
    pub(super) fn conclusion(&self) -> (Verdict, String) {
        let found = match self.highest_rate {
            Some(rate) => format!("{rate} calls/s meet the thresholds"),
            None => "no rate met the thresholds".into(),
        };
        let (verdict, why) = match self.lowest_miss().map(|miss| (miss.rate, miss.limited_by)) {
            _ if self.next_rate().is_some() => (Verdict::Inconclusive, "the search did not end".into()),
            _ if self.highest_rate.is_none() && self.trials.iter().any(|it| it.has_held) => {
                (Verdict::Inconclusive, "the trials had too few calls, so give a longer --duration".into())
            }
            None => (Verdict::Pass, "that is the top of the range, and the SCP may take more".into()),
            Some((rate, Some(Bottleneck::Scp))) => {
                let verdict = if self.highest_rate.is_some() { Verdict::Pass } else { Verdict::Fail };
                (verdict, format!("at {rate} the SCP was the limit"))
            }
            Some((rate, Some(other))) => (
                Verdict::Inconclusive,
                format!("at {rate} {other} was the limit, not the SCP, which may take more"),
            ),
            Some((rate, None)) => (Verdict::Inconclusive, format!("the trial at {rate} decided nothing")),
        };
        (verdict, format!("{found}; {why}"))
    }

    fn lowest_miss(&self) -> Option<&Trial> {
        self.trials.iter().rfind(|it| !it.has_held)
    }
}

impl Trial {
    fn is_undecided(&self) -> bool {
        !self.has_held && self.limited_by.is_none()
    }
}

impl Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "trial at {} calls/s: {}", self.rate, self.verdict.name())?;
        if self.reason.is_empty() { Ok(()) } else { write!(f, " ({})", self.reason) }
    }
}
