//! The figures of a run over time, for graphs. A long run gets wider periods, and no more of them.

use std::collections::BTreeMap;

use serde::Serialize;

use super::assessment::rounded;
use super::outcome::Counts;
use super::statistics::Sample;
use super::tally::{Latency, Times};

const MAX_PERIODS: usize = 400;
/// A latency keeps this many of its bits, and so is at most 1.6% too high.
const LATENCY_BITS: u32 = 7;

#[derive(Default)]
pub(super) struct Timeline {
    periods: Vec<Period>,
    /// How often neighbours have been joined.
    doublings: u32,
}

/// Its counts are from the start of the run to its end.
#[derive(Clone)]
struct Period {
    last: Sample,
    outcomes: Counts,
    samples: u64,
    /// How many calls had each latency, in microseconds. Percentiles could not be joined.
    latencies: BTreeMap<u64, u64>,
    longest: u64,
}

/// A period as the reports give it, with the counts of that period alone.
#[derive(Serialize)]
pub(super) struct Point {
    /// When it ends.
    seconds: f64,
    started: u64,
    ended: u64,
    not_passed: u64,
    open: u64,
    behind: u64,
    latency_ms: Option<Latency>,
    outcomes: Counts,
}

impl Timeline {
    /// `latencies` are those since the sample before.
    pub(super) fn add(&mut self, sample: &Sample, outcomes: Counts, latencies: &Times) {
        let mut period =
            Period { last: *sample, outcomes, samples: 1, latencies: BTreeMap::new(), longest: 0 };
        for step in latencies.0.iter_recorded() {
            let latency = step.value_iterated_to();
            let dropped_bits = (u64::BITS - latency.leading_zeros()).saturating_sub(LATENCY_BITS);
            *period.latencies.entry(latency | ((1 << dropped_bits) - 1)).or_default() +=
                step.count_at_value();
            period.longest = latency;
        }
        if self.periods.len() == MAX_PERIODS && self.open_period().is_none() {
            self.join_neighbours();
        }
        match self.open_period() {
            Some(open) => open.extend(&period),
            None => self.periods.push(period),
        }
    }

    pub(super) fn points(&self) -> Vec<Point> {
        // A sliver at the end would show a rate that means nothing, so it goes with the period before it.
        let (whole, joined) = match self.periods.as_slice() {
            [whole @ .., before, sliver] if self.is_sliver(before, sliver) => {
                let mut joined = before.clone();
                joined.extend(sliver);
                (whole, Some(joined))
            }
            all => (all, None),
        };
        let mut before = None;
        whole.iter().chain(&joined).map(|period| period.point(before.replace(period))).collect()
    }

    fn is_sliver(&self, before: &Period, last: &Period) -> bool {
        last.last.seconds - before.last.seconds < self.periods[0].last.seconds / 2.0
    }

    fn open_period(&mut self) -> Option<&mut Period> {
        self.periods.last_mut().filter(|it| it.samples < 1 << self.doublings)
    }

    fn join_neighbours(&mut self) {
        let mut narrow = std::mem::take(&mut self.periods).into_iter();
        while let (Some(mut first), Some(second)) = (narrow.next(), narrow.next()) {
            first.extend(&second);
            self.periods.push(first);
        }
        self.doublings += 1;
    }
}

impl Period {
    fn extend(&mut self, next: &Self) {
        (self.last, self.outcomes) = (next.last, next.outcomes);
        self.samples += next.samples;
        self.longest = self.longest.max(next.longest);
        for (latency, calls) in &next.latencies {
            *self.latencies.entry(*latency).or_default() += calls;
        }
    }

    fn point(&self, before: Option<&Self>) -> Point {
        let since = |count: fn(&Sample) -> u64| count(&self.last) - before.map_or(0, |it| count(&it.last));
        Point {
            seconds: (self.last.seconds * 1000.0).round() / 1000.0,
            started: since(|it| it.started),
            ended: since(|it| it.verdicts.total()),
            not_passed: since(|it| it.verdicts.total() - it.verdicts.pass),
            open: self.last.open,
            behind: self.last.behind,
            latency_ms: self.latency(),
            outcomes: self.outcomes.since(before.map(|it| it.outcomes).unwrap_or_default()),
        }
    }

    fn latency(&self) -> Option<Latency> {
        let calls: u64 = self.latencies.values().sum();
        let at = |quantile: f64| {
            let (rank, mut seen) = ((quantile * calls as f64).ceil() as u64, 0);
            let reached = self.latencies.iter().find(|(_, calls)| {
                seen += **calls;
                seen >= rank
            });
            rounded(reached.map_or(self.longest, |it| self.longest.min(*it.0)) as f64 / 1000.0)
        };
        (calls > 0).then(|| Latency::from_quantiles(at))
    }
}
