//! A few cases of the suite that use each number of the lab, and most of what the other cases rest on.

use super::{Diagnosis, Switch};
use crate::lab::Lab;
use crate::outcome::{Result, Status};
use crate::report::{Case, Verdict};
use crate::run::{Planned, Suite};

pub(super) struct Probe {
    step: &'static str,
    /// The purpose, without its group. Its first case that can run is taken.
    purpose: &'static str,
    shows: &'static str,
}

/// The first `BASIC` need no optional feature.
const PROBES: [Probe; 7] = [
    Probe { step: "call", purpose: "N_01", shows: "Continue, answer, and release from each side" },
    Probe { step: "call", purpose: "N_03", shows: "Connect, answer, and release from each side" },
    Probe { step: "second number", purpose: "N_04", shows: "it triggers after Connect" },
    Probe { step: "second destination", purpose: "N_06", shows: "it takes a call that was busy" },
    Probe { step: "announcement", purpose: "I_02", shows: "the switch holds a dialogue with the caller" },
    Probe { step: "resource", purpose: "I_03", shows: "a temporary connection reaches trunk ip" },
    Probe { step: "assist", purpose: "I_04", shows: "the assist number opens a dialogue" },
];
const BASIC: usize = 2;

impl Probe {
    pub(super) fn is_basic(&self) -> bool {
        PROBES[..BASIC].iter().any(|it| it.purpose == self.purpose)
    }
}

/// The group of purposes that stands for a family. On trunks, IG is the same as II.
pub(super) fn group_of(family: &str) -> &'static str {
    if family == "cap" { "GG" } else { "II" }
}

pub(super) fn cases<'a>(suite: &'a Suite, families: &[&str]) -> Vec<(&'static Probe, &'a Planned)> {
    let mut found = Vec::new();
    for family in families {
        for probe in &PROBES {
            let purpose = format!("{}_{}", group_of(family), probe.purpose);
            let of_purpose = suite.standard.iter().filter(|case| case.description.purpose == purpose);
            let first = of_purpose.min_by_key(|case| case.description.skipped.is_some());
            found.extend(first.map(|case| (probe, case)));
        }
    }
    found
}

pub(super) fn diagnose(
    switch: &mut Switch<'_>,
    lab: &Lab,
    suite: &Suite,
    diagnosis: &mut Diagnosis,
) -> Result<()> {
    let probes = cases(suite, &switch.families);
    let ended = switch.run(lab, suite, probes.iter().map(|(_, case)| (*case).clone()).collect())?;
    for (probe, planned) in probes {
        if let Some(case) = ended.iter().find(|case| case.description.id == planned.description.id) {
            tell(diagnosis, probe, case);
        }
    }
    let worst = ended.iter().map(|case| case.judgement.verdict).max().unwrap_or(Verdict::Pass);
    diagnosis.status = worst.status();
    diagnosis.lines.push(match diagnosis.status {
        Status::Well => "the lab is ready for `inbench run`".into(),
        Status::AgainstPeer => "the lab is not ready: each difference would fail many cases".into(),
        _ => "the lab is not ready: a case could not be judged".into(),
    });
    Ok(())
}

/// Each cause of failure is told once.
fn tell(diagnosis: &mut Diagnosis, Probe { step, shows, .. }: &Probe, case: &Case) {
    let (id, judgement) = (&case.description.id, &case.judgement);
    let is_new = |cause: &String| !diagnosis.causes.contains(cause);
    let new: Vec<_> = judgement.causes.iter().filter(|it| is_new(&it.cause)).collect();
    let reason = &judgement.reason;
    diagnosis.lines.push(match judgement.verdict {
        Verdict::Pass if judgement.waived.is_empty() => format!("ok    {step}: {shows} ({id})"),
        Verdict::Pass => format!("ok    {step}: {shows} ({id}, with waivers)"),
        Verdict::Skipped => format!("skip  {step}: {reason} ({id})"),
        Verdict::Fail if new.is_empty() => format!("FAIL  {step}: as above ({id})"),
        Verdict::Fail => format!("FAIL  {step}: {reason} ({id})"),
        verdict => format!("FAIL  {step}: {}: {reason} ({id})", verdict.name()),
    });
    for cause in new {
        diagnosis.lines.push(format!("      difference: {}", cause.cause));
        if !cause.look_at.is_empty() {
            diagnosis.lines.push(format!("      look at: {}", cause.look_at.join(", ")));
        }
        diagnosis.causes.push(cause.cause.clone());
    }
}
