//! What a switch does in the doctor's cases and in the probes of the PICS items, under one lab.

use std::collections::BTreeSet;

use globset::Glob;
use inbench_io::log;
use inbench_io::outcome::Result;
use inbench_lab::Lab;
use inbench_reports::{Case, Cause, Verdict};

use crate::doctor::{Doctor, probes};
use crate::{Planned, Suites};

pub(super) struct Survey {
    pub(super) lab: Lab,
    pub(super) suites: Suites,
    /// Without those that were skipped.
    pub(super) cases: Vec<Case>,
    /// The ids of the cases that need no optional feature.
    basic: Vec<String>,
}

impl Survey {
    pub(super) fn plan(lab: Lab, doctor: &Doctor<'_>) -> Result<Self> {
        Ok(Self { suites: doctor.load(&lab)?, lab, cases: Vec::new(), basic: Vec::new() })
    }

    pub(super) fn run_all(mut self, doctor: &mut Doctor<'_>) -> Result<Self> {
        let wanted = self.wanted(doctor);
        log::line(format_args!("trying {} cases, to learn what the peer can do", wanted.len()));
        self.cases = doctor.run(&self.lab, &self.suites, wanted)?;
        Ok(self)
    }

    /// Runs what is new since `earlier`, and what had `cause` there. The other outcomes are taken over,
    /// unless a PICS answer has changed what the bench sends.
    pub(super) fn run_after(mut self, earlier: &Self, cause: &str, doctor: &mut Doctor<'_>) -> Result<Self> {
        let mut wanted = self.wanted(doctor);
        let stands = |case: &&Case| {
            let has_failed = case.judgement.verdict != Verdict::Pass;
            let is_stale = has_cause(case, cause) || has_failed && self.lab.pics != earlier.lab.pics;
            !is_stale && wanted.iter().any(|it| it.description.id == case.description.id)
        };
        self.cases = earlier.cases.iter().filter(stands).cloned().collect();
        wanted.retain(|it| self.cases.iter().all(|case| case.description.id != it.description.id));
        self.cases.extend(doctor.run(&self.lab, &self.suites, wanted)?);
        Ok(self)
    }

    /// How many cases have this cause of failure.
    pub(super) fn count(&self, cause: &str) -> usize {
        self.cases.iter().filter(|case| has_cause(case, cause)).count()
    }

    /// The cases that tell the answer to a PICS item.
    pub(super) fn probes_of(&self, item: &str) -> Vec<&Case> {
        let is_probe = matcher(&self.suites.pics[item].probes);
        self.cases.iter().filter(|case| is_probe(&case.description.id)).collect()
    }

    /// The PICS items that the cases give an answer to, each with that answer and its grounds.
    pub(super) fn answers(&self) -> Vec<(String, bool, String)> {
        // What is wrong in every call says nothing of a feature.
        let basic = self.cases.iter().filter(|case| self.basic.contains(&case.description.id));
        let general: BTreeSet<_> =
            basic.flat_map(|case| &case.judgement.causes).map(|it| &it.cause).collect();
        let own_cause = |case: &Case| {
            case.judgement.causes.iter().map(|it| it.cause.clone()).find(|cause| !general.contains(cause))
        };
        // A cause that could be waived has not kept the case from going on to its end.
        let is_minor = |it: &Cause| general.contains(&it.cause) && self.lab.waiver_for(&it.cause).is_some();
        let has_worked = |case: &Case| {
            matches!(case.judgement.verdict, Verdict::Pass | Verdict::Fail)
                && case.judgement.causes.iter().all(is_minor)
        };
        let (mut answers, mut suspects) = (Vec::new(), Vec::new());
        for item in self.suites.pics.keys().filter(|item| self.lab.pics.get(*item) != Some(&false)) {
            let probes = self.probes_of(item);
            let needing = probes.iter().filter(|case| self.requirements(case).contains(item));
            if let Some(case) = probes.iter().find(|case| has_worked(case)) {
                answers.push((item.clone(), true, format!("it works in {}", case.description.id)));
            } else if probes.iter().all(|case| own_cause(case).is_some())
                && let Some(case) = needing.min_by_key(|case| self.requirements(case).len())
            {
                suspects.push((item, *case));
            }
        }
        // A case that needs two features tells nothing of the second once the first is known to be absent.
        suspects.sort_by_key(|(_, case)| self.requirements(case).len());
        let mut absent = Vec::new();
        for (item, case) in suspects {
            if !self.requirements(case).iter().any(|required| absent.contains(&required)) {
                let cause = own_cause(case).unwrap_or_default();
                answers.push((item.clone(), false, format!("{} fails on {cause}", case.description.id)));
                absent.push(item);
            }
        }
        answers
    }

    fn requirements(&self, case: &Case) -> &[String] {
        let planned = self.suites.standard.iter().find(|it| it.description.id == case.description.id);
        planned.map_or(&[], |planned| &planned.requires)
    }

    fn wanted(&mut self, doctor: &Doctor<'_>) -> Vec<Planned> {
        let own = probes::cases(&self.suites, doctor.only.as_deref());
        let basic = own.iter().filter(|(probe, _)| probe.basic);
        self.basic = basic.map(|(_, case)| case.description.id.clone()).collect();
        let is_probe = matcher(self.suites.pics.values().flat_map(|item| &item.probes));
        let is_wanted = |case: &&Planned| {
            let id = &case.description.id;
            let is_of_family = probes::is_of(case, doctor.only.as_deref());
            let is_own = own.iter().any(|(_, it)| it.description.id == *id);
            case.description.skipped.is_none() && is_of_family && (is_own || is_probe(id))
        };
        self.suites.standard.iter().filter(is_wanted).cloned().collect()
    }
}

fn has_cause(case: &Case, cause: &str) -> bool {
    case.judgement.causes.iter().any(|it| it.cause == cause)
}

fn matcher<'a>(globs: impl IntoIterator<Item = &'a String>) -> impl Fn(&str) -> bool {
    let globs: Vec<_> =
        globs.into_iter().filter_map(|it| Some(Glob::new(it).ok()?.compile_matcher())).collect();
    move |id| globs.iter().any(|glob| glob.is_match(id))
}
