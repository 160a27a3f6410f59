//! What changed between two runs.

use std::collections::{BTreeMap, BTreeSet};

use inbench_io::outcome::Status;

use super::load_figures::{self, FigureChange};
use super::summary::counted;
use super::{Case, Judgement, Results, Setup, Verdict};

/// How many cases are named for one change, unless all are asked for.
const FEW: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "snake_case")]
enum Trend {
    Worse,
    /// It is only in the old results.
    Missing,
    Changed,
    Better,
    /// It is only in the new results, and passed or was skipped.
    Added,
}

#[derive(serde::Serialize)]
pub struct Comparison {
    /// What differs in how the two were run.
    setup: Vec<String>,
    /// Of two loads. They differ from run to run, so it takes a threshold to call one worse.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    figures: Vec<FigureChange>,
    changes: Vec<Change>,
    unchanged: usize,
}

#[derive(serde::Serialize)]
struct Change {
    id: String,
    trend: Trend,
    old: Option<Verdict>,
    new: Option<Verdict>,
    /// In words that other cases may share.
    what: String,
}

impl Comparison {
    pub fn new(old: &Results, new: &Results) -> Self {
        let mut pairs: BTreeMap<&str, [Option<&Case>; 2]> = BTreeMap::new();
        for (side, results) in [old, new].into_iter().enumerate() {
            for case in &results.cases {
                pairs.entry(&case.description.id).or_default()[side] = Some(case);
            }
        }
        let total = pairs.len();
        let change = |(id, cases): (&str, [Option<&Case>; 2])| {
            let [old, new] = cases.map(|case| case.map(|it| &it.judgement));
            let (trend, what) = change_between(old, new)?;
            Some(Change {
                id: id.into(),
                trend,
                old: old.map(|it| it.verdict),
                new: new.map(|it| it.verdict),
                what,
            })
        };
        let changes: Vec<Change> = pairs.into_iter().filter_map(change).collect();
        let figures = load_figures::changes(old.load.as_ref(), new.load.as_ref());
        Self {
            setup: setup_changes(&old.setup, &new.setup),
            figures,
            unchanged: total - changes.len(),
            changes,
        }
    }

    /// A pass that the new results lack may or may not still hold.
    pub fn status(&self) -> Status {
        if self.changes.iter().any(|it| it.trend == Trend::Worse) {
            Status::AgainstPeer
        } else if self.changes.iter().any(|it| it.trend == Trend::Missing && it.old == Some(Verdict::Pass)) {
            Status::Undecided
        } else {
            Status::Well
        }
    }

    pub fn text(&self, names_every_case: bool) -> String {
        let mut groups: BTreeMap<(Trend, &str), Vec<&str>> = BTreeMap::new();
        for Change { id, trend, what, .. } in &self.changes {
            groups.entry((*trend, what)).or_default().push(id);
        }
        let mut lines: Vec<String> = self.setup.iter().map(|change| format!("setup: {change}")).collect();
        lines.extend(self.figures.iter().map(|change| format!("figure: {change}")));
        let mut counts: BTreeMap<Trend, usize> = BTreeMap::new();
        for ((trend, what), ids) in groups {
            *counts.entry(trend).or_default() += ids.len();
            let shown = if names_every_case { ids.len() } else { ids.len().min(FEW) };
            lines.push(format!("{}: {what}, {}", trend.name(), counted(ids.len(), "case")));
            lines.extend(ids[..shown].iter().map(|id| format!("    {id}")));
            if shown < ids.len() {
                lines.push(format!("    and {} more; --verbose names each", ids.len() - shown));
            }
        }
        let counts: String =
            counts.iter().map(|(trend, count)| format!("{count} {}, ", trend.name())).collect();
        lines.push(format!("cases: {counts}{} unchanged", self.unchanged));
        lines.join("\n")
    }
}

impl Trend {
    fn name(self) -> &'static str {
        match self {
            Self::Worse => "worse",
            Self::Missing => "missing",
            Self::Changed => "changed",
            Self::Better => "better",
            Self::Added => "added",
        }
    }
}

fn change_between(old: Option<&Judgement>, new: Option<&Judgement>) -> Option<(Trend, String)> {
    let (old, new) = match (old, new) {
        (Some(old), Some(new)) => (old, new),
        (Some(old), None) => return Some((Trend::Missing, format!("was {}", old.headline()))),
        (None, new) => {
            let trend = if new?.verdict > Verdict::Pass { Trend::Worse } else { Trend::Added };
            return Some((trend, format!("new, and {}{}", new?.headline(), in_brackets(&findings(new?)))));
        }
    };
    let (before, after) = (findings(old), findings(new));
    if old.verdict != new.verdict {
        let trend = match (old.verdict, new.verdict) {
            (_, Verdict::Pass) => Trend::Better,
            (Verdict::Pass | Verdict::Skipped, _) | (_, Verdict::Fail) => Trend::Worse,
            // A failure that is no longer judged is not mended.
            _ => Trend::Changed,
        };
        let why = if new.verdict == Verdict::Pass && after.is_empty() { &before } else { &after };
        return Some((trend, format!("{} -> {}{}", old.headline(), new.headline(), in_brackets(why))));
    }
    let (gained, lost) = (&after - &before, &before - &after);
    let is_comparable = old.verdict == Verdict::Pass || !old.causes.is_empty() && !new.causes.is_empty();
    let verdicts = format!("{} -> {}", old.headline(), new.headline());
    match (is_comparable, gained.is_empty(), lost.is_empty()) {
        (true, false, _) => Some((Trend::Worse, format!("{verdicts}, now also{}", in_brackets(&gained)))),
        (true, true, false) => Some((Trend::Better, format!("{verdicts}, no longer{}", in_brackets(&lost)))),
        (false, ..) if old.reason != new.reason => Some((Trend::Changed, verdicts + &in_brackets(&after))),
        _ => None,
    }
}

/// The causes of a failure, the waivers of a pass, or else the reason.
fn findings(judgement: &Judgement) -> BTreeSet<String> {
    let waived =
        judgement.waived.iter().map(|it| inbench_lab::Waiver { purposes: None, ..it.waiver.clone() });
    match (judgement.verdict, judgement.causes.as_slice()) {
        (Verdict::Pass, _) => waived.map(|waiver| format!("waived {waiver}")).collect(),
        (_, []) => [judgement.reason.clone()].into(),
        (_, causes) => causes.iter().map(|it| it.cause.clone()).collect(),
    }
}

fn in_brackets(items: &BTreeSet<String>) -> String {
    let items: Vec<&str> = items.iter().map(String::as_str).collect();
    if items.is_empty() { String::new() } else { format!(" ({})", items.join("; ")) }
}

fn setup_changes(old: &Setup, new: &Setup) -> Vec<String> {
    let (before, after) = (settings(old), settings(new));
    let names: BTreeSet<&String> = before.keys().chain(after.keys()).collect();
    let change = |name: &String| match (before.get(name), after.get(name)) {
        (Some(old), Some(new)) => (old != new).then(|| format!("{name}: {old} -> {new}")),
        (Some(old), None) => Some(format!("{name} is gone ({old})")),
        (None, new) => Some(format!("{name} is new ({})", new?)),
    };
    names.into_iter().filter_map(change).collect()
}

/// All in a setup that bears on its verdicts, by name.
fn settings(setup: &Setup) -> BTreeMap<String, String> {
    let peer =
        setup.built_in_peer.map(|is_built_in| if is_built_in { "built-in" } else { "real" }.to_owned());
    let single = [
        ("inbench", Some(setup.version.clone())),
        ("lab", setup.lab.clone()),
        ("peer", peer),
        ("equipment", setup.report.equipment.clone()),
        ("equipment version", setup.report.equipment_version.clone()),
    ];
    (single.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))))
        .chain(setup.facts.clone().into_iter().filter(|_| setup.command == "ssf"))
        .chain(setup.pics.iter().map(|(item, answer)| (format!("pics.{item}"), answer.to_string())))
        .chain(setup.waivers.iter().map(|waiver| (format!("waiver {waiver}"), waiver.reason.clone())))
        .chain(setup.edited_scripts.iter().map(|file| (format!("script {file}"), "edited".to_owned())))
        .collect()
}
