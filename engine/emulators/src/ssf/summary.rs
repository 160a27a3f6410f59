//! The figures of a run in words: a line for each interval, the live screen, and the summary at the end.

use std::fmt::{self, Display};

use inbench_notation::printable;

use super::assessment::Reading;
use super::figures::{Figures, ModelFigures};
use super::outcome::Outcomes;
use super::statistics::{Reason, Sample, Statistics};
use super::tally::{Latency, Verdicts};

const REASONS_ON_SCREEN: usize = 8;

pub(super) fn line(sample: &Sample, outcomes: &Outcomes) -> String {
    let Sample { seconds, open, behind, verdicts, rate, .. } = sample;
    let latency = sample.latency_ms.map(|it| format!("; p50 {:.2} ms, p99 {:.2} ms", it.p50, it.p99));
    format!(
        "{seconds:.1} s: {rate:.0} calls/s, {open} open, {behind} behind; {verdicts}{}; outcomes: {outcomes}",
        latency.unwrap_or_default()
    )
}

pub(super) fn screen(sample: &Sample, statistics: &Statistics) -> String {
    let Sample { seconds, started, open, behind, verdicts, .. } = sample;
    let period = |name, it: &Sample| {
        format!(
            "{name:<9}{:.0} calls/s   {}",
            it.rate,
            it.latency_ms.map(|it| it.to_string()).unwrap_or_default()
        )
    };
    let mut lines = vec![
        format!("{:<9}{started} calls started, {open} open, {behind} behind", format!("{seconds:.0} s")),
        period("now", sample),
        period("overall", &statistics.overall(sample)),
        format!("verdicts {verdicts}"),
        format!("outcomes {}", statistics.outcomes),
    ];
    lines.extend(statistics.reasons.iter().take(REASONS_ON_SCREEN).map(
        |Reason { calls, judgement, .. }| {
            format!("{calls:>8} {}: {}", judgement.verdict.name(), printable(&judgement.reason))
        },
    ));
    lines.join("\n")
}

/// For one call, whose trace has shown the rest.
pub(super) fn of_call(figures: &Figures) -> String {
    let verdict = figures.reasons.first().map_or("pass".into(), |it| explain(it, ""));
    [verdict].into_iter().chain(conclusions(figures)).collect::<Vec<_>>().join("\n")
}

pub(super) fn of_load(figures: &Figures) -> String {
    let Figures { overall, outcomes, reasons, models, seed, link_losses, cut_short, .. } = figures;
    let Sample { seconds, started, behind, gapped, verdicts, rate, .. } = *overall;
    let subject = |it: &Reason| {
        let model = it.model.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
        match it.calls {
            1 => format!("call {}{model}: ", it.first_call),
            calls => format!("call {} and {} more{model}: ", it.first_call, calls - 1),
        }
    };
    let mut lines: Vec<_> = reasons.iter().map(|reason| explain(reason, &subject(reason)) + "\n").collect();
    lines.push(format!("calls: {verdicts}"));
    lines.push(format!("outcomes: {outcomes}"));
    lines.push(format!("rate: {rate:.1} calls/s ({started} in {seconds:.3} s)"));
    lines.extend(overall.latency_ms.map(|latency| format!("latency: {latency}")));
    lines.extend(
        (gapped > 0).then(|| format!("gapped: {gapped} calls were kept from the SCP by its CallGap")),
    );
    lines.extend((behind > 0).then(|| format!("behind: {behind} calls were due and did not start")));
    lines.extend((*link_losses > 0).then(|| format!("links lost: {link_losses}")));
    lines.extend(seed.map(|seed| format!("arrivals: Poisson, --seed {seed}")));
    if models.len() > 1 {
        for ModelFigures { name, verdicts, outcomes, latency_ms, .. } in models {
            let latency = latency_ms.map(|it| format!("; p50 {:.2} ms, p99 {:.2} ms", it.p50, it.p99));
            lines.push(format!("model {name}: {verdicts}; {outcomes}{}", latency.unwrap_or_default()));
        }
    }
    lines.extend(cut_short.iter().map(|why| format!("cut short: {}", printable(why))));
    lines.extend(conclusions(figures));
    lines.join("\n")
}

fn conclusions(figures: &Figures) -> Vec<String> {
    let reading = |Reading { threshold, verdict, text, .. }: &Reading| {
        format!("threshold {threshold}: {} ({text})", verdict.name())
    };
    match &figures.search {
        Some(search) => {
            let trials = search.trials.iter().map(ToString::to_string);
            trials.chain([format!("search: {}", search.conclusion().1)]).collect()
        }
        None => figures.thresholds.iter().map(reading).collect(),
    }
}

fn explain(Reason { judgement, .. }: &Reason, subject: &str) -> String {
    let (verdict, reason) = (judgement.verdict.name(), printable(&judgement.reason));
    format!("{verdict}: {subject}{reason}\n{}", judgement.details()).trim_end().into()
}

impl Display for Verdicts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} pass", self.pass)?;
        let others = [(self.fail, "fail"), (self.inconclusive, "inconclusive"), (self.error, "error")];
        others.iter().filter(|it| it.0 > 0).try_for_each(|(count, name)| write!(f, ", {count} {name}"))
    }
}

impl Display for Latency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { p50, p90, p99, p999, max } = self;
        write!(f, "p50 {p50:.2} ms, p90 {p90:.2} ms, p99 {p99:.2} ms, p99.9 {p999:.2} ms, max {max:.2} ms")
    }
}
