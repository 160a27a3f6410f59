//! The figures of two loads, side by side.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use hashlink::LinkedHashMap;
use serde::{Deserialize, Serialize};

/// What `compare` reads of `load` in a `results.json`.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct LoadFigures {
    started: u64,
    rate: f64,
    fail: u64,
    inconclusive: u64,
    latency_ms: Option<BTreeMap<String, f64>>,
    outcomes: BTreeMap<String, u64>,
    search: Option<Search>,
}

#[derive(Deserialize)]
struct Search {
    highest_rate: Option<f64>,
}

#[derive(Serialize)]
pub(super) struct FigureChange {
    figure: String,
    unit: &'static str,
    old: Option<f64>,
    new: Option<f64>,
}

impl LoadFigures {
    /// Each with its unit. The totals of a search depend on the trials that it took, and so are left out.
    fn list(&self) -> Vec<(&str, &'static str, f64)> {
        if let Some(Search { highest_rate }) = self.search {
            return highest_rate.map(|rate| ("highest rate", "calls/s", rate)).into_iter().collect();
        }
        let mut list = vec![("calls", "", self.started as f64), ("rate", "calls/s", self.rate)];
        let latencies = self.latency_ms.iter().flatten();
        list.extend(latencies.map(|(name, value)| (name.as_str(), "ms", *value)));
        let outcomes = self.outcomes.iter().map(|(name, calls)| (name.as_str(), *calls));
        for (name, calls) in
            [("fail", self.fail), ("inconclusive", self.inconclusive)].into_iter().chain(outcomes)
        {
            list.push((name, "%", calls as f64 * 100.0 / self.started.max(1) as f64));
        }
        list
    }
}

pub(super) fn changes(old: Option<&LoadFigures>, new: Option<&LoadFigures>) -> Vec<FigureChange> {
    let mut pairs: LinkedHashMap<_, [Option<f64>; 2]> = LinkedHashMap::new();
    for (side, figures) in [old, new].into_iter().enumerate() {
        for (name, unit, value) in figures.map(LoadFigures::list).unwrap_or_default() {
            pairs.entry((name, unit)).or_insert([None; 2])[side] = Some((value * 1000.0).round() / 1000.0);
        }
    }
    let changed = pairs.into_iter().filter(|(_, [old, new])| old != new);
    changed.map(|((name, unit), [old, new])| FigureChange { figure: name.into(), unit, old, new }).collect()
}

impl Display for FigureChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let space = if matches!(self.unit, "" | "%") { "" } else { " " };
        let [old, new] =
            [self.old, self.new].map(|it| it.map_or("none".into(), |it| format!("{it}{space}{}", self.unit)));
        write!(f, "{}: {old} -> {new}", self.figure)
    }
}
