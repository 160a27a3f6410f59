//! What the cases come to together: their causes of failure, and what weakens their passes.

use std::collections::{BTreeMap, BTreeSet};

use inbench_lab::Waiver;

use super::{Case, Setup, Verdict};

/// A script may put a number of its own into each reason, and a capture may have millions of calls.
const MAX_CAUSES: usize = 10_000;
const MAX_SHOWN: usize = 30;
/// So few purposes are named.
const FEW: usize = 3;

pub(super) struct Summary {
    /// Whether cases are counted by purpose. Calls are not.
    has_purposes: bool,
    causes: BTreeMap<String, Group>,
    waivers: Vec<(Waiver, Reach)>,
    edited_scripts: BTreeSet<String>,
}

struct Group {
    reach: Reach,
    /// The keys that could explain it in every case.
    look_at: Vec<String>,
}

#[derive(Default)]
struct Reach {
    purposes: BTreeSet<String>,
    cases: usize,
}

impl Summary {
    pub(super) fn new(setup: &Setup, has_purposes: bool) -> Self {
        Self {
            has_purposes,
            causes: BTreeMap::new(),
            waivers: setup.waivers.iter().map(|waiver| (waiver.clone(), Reach::default())).collect(),
            edited_scripts: setup.edited_scripts.clone(),
        }
    }

    pub(super) fn add(&mut self, case: &Case) {
        for cause in &case.judgement.causes {
            if self.causes.len() == MAX_CAUSES && !self.causes.contains_key(&cause.cause) {
                continue;
            }
            let new = || Group { reach: Reach::default(), look_at: cause.look_at.clone() };
            let group = self.causes.entry(cause.cause.clone()).or_insert_with(new);
            group.reach.add(case);
            group.look_at.retain(|key| cause.look_at.contains(key));
        }
        self.add_waived(case);
    }

    pub(super) fn add_waived(&mut self, case: &Case) {
        for (waiver, reach) in &mut self.waivers {
            if case.judgement.waived.iter().any(|it| it.waiver == *waiver) {
                reach.add(case);
            }
        }
    }

    /// Paragraphs, each with an empty line before it.
    pub(super) fn text(&self) -> String {
        let use_of = |(waiver, reach): &(Waiver, Reach)| match reach.cases {
            0 => format!("unused: {waiver} ({})", waiver.reason),
            _ => format!("{waiver}, {} ({})", self.describe(reach), waiver.reason),
        };
        paragraph("failures by cause", self.cause_lines())
            + &paragraph("waivers", self.waivers.iter().map(use_of).collect())
            + &paragraph("edited scripts", self.edited_scripts.iter().cloned().collect())
    }

    /// The verdict of the whole, if a plain "pass" would say too much.
    pub(super) fn headline(&self, worst: Verdict) -> Option<String> {
        let has_waived = self.waivers.iter().any(|(_, reach)| reach.cases > 0);
        let reservations = match (has_waived, !self.edited_scripts.is_empty()) {
            (true, true) => "waivers and edited scripts",
            (true, false) => "waivers",
            (false, true) => "edited scripts",
            (false, false) => return None,
        };
        (worst == Verdict::Pass).then(|| format!("verdict: pass with {reservations}"))
    }

    /// The widest first.
    fn cause_lines(&self) -> Vec<String> {
        let mut causes: Vec<_> = self.causes.iter().collect();
        causes.sort_by_key(|(_, Group { reach, .. })| std::cmp::Reverse((reach.purposes.len(), reach.cases)));
        let line = |(cause, Group { reach, look_at }): &(&String, &Group)| match look_at.as_slice() {
            [] => format!("{cause}, {}", self.describe(reach)),
            keys => format!("{cause}, {}; look at {}", self.describe(reach), keys.join(", ")),
        };
        let mut lines: Vec<String> = causes.iter().take(MAX_SHOWN).map(line).collect();
        if causes.len() > MAX_SHOWN {
            lines.push(format!("and {} more, which --out puts in the reports", causes.len() - MAX_SHOWN));
        }
        lines
    }

    fn describe(&self, Reach { purposes, cases }: &Reach) -> String {
        let names = || purposes.iter().map(String::as_str).collect::<Vec<_>>().join(", ");
        match (self.has_purposes, purposes.len()) {
            (false, _) => counted(*cases, "call"),
            (true, count @ ..=FEW) => format!("{}: {}", counted(count, "purpose"), names()),
            (true, count) => counted(count, "purpose"),
        }
    }
}

impl Reach {
    fn add(&mut self, case: &Case) {
        self.cases += 1;
        if !self.purposes.contains(&case.description.purpose) {
            self.purposes.insert(case.description.purpose.clone());
        }
    }
}

fn paragraph(heading: &str, lines: Vec<String>) -> String {
    if lines.is_empty() { String::new() } else { format!("\n{heading}:\n  {}\n", lines.join("\n  ")) }
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
