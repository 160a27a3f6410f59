//! Verdicts in the terminal, as they come.

use std::collections::BTreeMap;
use std::io;

use inbench_io::log;
use inbench_io::outcome::{Result, print_last};
use indicatif::{ProgressBar, ProgressStyle};

use super::summary::Summary;
use super::{Case, Description, Setup, Verdict, chart};

pub struct Console {
    bar: ProgressBar,
    shows_every_case: bool,
    purposes: BTreeMap<String, Purpose>,
    cases: Tally,
    /// The cases that did not pass, and were not shown.
    repeats: usize,
    summary: Summary,
}

#[derive(Default)]
struct Purpose {
    cases_to_come: usize,
    tally: Tally,
    has_waived: bool,
    /// Variants tend to go wrong in the same way, which is told once.
    last_reason: Option<String>,
}

#[derive(Default)]
struct Tally(BTreeMap<Verdict, usize>);

impl Console {
    pub fn new<'a>(
        setup: &Setup,
        cases: impl IntoIterator<Item = &'a Description>,
        shows_every_case: bool,
    ) -> Self {
        let mut purposes = BTreeMap::<_, Purpose>::new();
        for case in cases {
            purposes.entry(case.purpose.clone()).or_default().cases_to_come += 1;
        }
        let bar = ProgressBar::new(purposes.values().map(|purpose| purpose.cases_to_come as u64).sum());
        if let Ok(style) = ProgressStyle::with_template("{bar:30} {pos}/{len} cases, {eta} to go  {msg}") {
            bar.set_style(style);
        }
        log::make_room_for(&bar);
        let summary = Summary::new(setup, !purposes.is_empty());
        Self { bar, shows_every_case, purposes, cases: Tally::default(), repeats: 0, summary }
    }

    /// For cases that are not known beforehand, and belong to no purposes.
    pub fn open_ended(setup: &Setup, shows_every_case: bool) -> Self {
        let console = Self::new(setup, [], shows_every_case);
        if let Ok(style) = ProgressStyle::with_template("{spinner} {msg}") {
            console.bar.set_style(style);
        }
        console
    }

    pub fn add(&mut self, case: &Case) -> io::Result<()> {
        let (description, judgement) = (&case.description, &case.judgement);
        let purpose = self.purposes.entry(description.purpose.clone()).or_default();
        let is_last = purpose.cases_to_come == 1;
        purpose.cases_to_come = purpose.cases_to_come.saturating_sub(1);
        purpose.tally.add(judgement.verdict);
        purpose.has_waived |= !judgement.waived.is_empty();
        self.cases.add(judgement.verdict);
        self.summary.add(case);
        self.bar.inc(1);
        self.bar.set_message(self.cases.to_string());

        let verdict = judgement.headline();
        let is_news = purpose.last_reason.as_ref() != Some(&judgement.reason);
        if judgement.verdict != Verdict::Pass && (is_news || self.shows_every_case) {
            purpose.last_reason = Some(judgement.reason.clone());
            let text =
                format!("{verdict}: {}: {}\n{}", description.id, judgement.reason, judgement.details());
            log::result(text.trim_end())?;
            if let Some(chart) = chart::text(case) {
                log::result(chart)?;
            }
        } else if self.shows_every_case {
            log::result(format_args!("{verdict}: {}", description.id))?;
        } else if judgement.verdict != Verdict::Pass {
            self.repeats += 1;
        }
        if is_last {
            let Purpose { tally, has_waived, .. } = purpose;
            let reservation = if *has_waived { ", with waivers" } else { "" };
            log::result(format_args!(
                "{:<12} {:<17} {} ({tally}{reservation})",
                tally.worst().name(),
                description.purpose,
                description.title
            ))?;
        }
        Ok(())
    }

    /// The worst verdict of all.
    pub fn worst(&self) -> Verdict {
        self.cases.worst()
    }

    /// Notes a case of an earlier run that the reports keep.
    pub fn keep(&mut self, case: &Case) {
        self.summary.add_waived(case);
    }

    /// Ends an open-ended list. `noun` says what its cases are.
    pub fn finish_counting(&self, noun: &str) -> Result<()> {
        let repeats = match self.repeats {
            0 => String::new(),
            count => format!("{count} more for a reason shown above; --verbose shows each\n"),
        };
        let summary = self.summary.text();
        let gap = if summary.is_empty() { "" } else { "\n" };
        self.finish_with(format!("{repeats}{summary}{gap}{noun}: {}", self.cases), self.worst())
    }

    /// `merged` counts the verdicts in reports that also keep the cases of earlier runs.
    pub fn finish(&self, merged: Option<&BTreeMap<Verdict, usize>>) -> Result<()> {
        let mut purposes = Tally::default();
        for purpose in self.purposes.values() {
            purposes.add(purpose.tally.worst());
        }
        let text = format!("{}\npurposes: {purposes}\ncases: {}", self.summary.text(), self.cases);
        match merged.cloned().map(Tally) {
            Some(all) => self.finish_with(format!("{text}\nwith the earlier cases: {all}"), all.worst()),
            None => self.finish_with(text, self.worst()),
        }
    }

    fn finish_with(&self, text: String, worst: Verdict) -> Result<()> {
        self.bar.finish_and_clear();
        let lines: Vec<String> = [text].into_iter().chain(self.summary.headline(worst)).collect();
        print_last(lines.join("\n"))
    }
}

impl Tally {
    fn add(&mut self, verdict: Verdict) {
        *self.0.entry(verdict).or_default() += 1;
    }

    fn worst(&self) -> Verdict {
        self.0.keys().max().copied().unwrap_or(Verdict::Skipped)
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let counts = Verdict::ALL
            .iter()
            .filter_map(|verdict| Some(format!("{} {}", self.0.get(verdict)?, verdict.name())));
        f.write_str(&counts.collect::<Vec<_>>().join(", "))
    }
}
