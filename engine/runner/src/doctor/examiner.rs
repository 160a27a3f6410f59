//! Puts the steps of the interfaces and the cases of the suites to the peers.

use std::ops::ControlFlow;

use inbench_io::interrupt;
use inbench_io::outcome::{Failure, Result, Status};
use inbench_lab::Lab;
use inbench_reports::{Case, Verdict};

use super::diagnosis::{Diagnosis, STOPPED};
use super::probes;
use crate::{Options, Planned, Scope, Steps, Suites, Testbed};

pub struct Doctor<'a> {
    pub testbed: Testbed<'a>,
    /// The suites that the lab is to be fit for.
    pub suites: Vec<String>,
    /// The one family of protocols to try.
    pub only: Option<String>,
}

impl Doctor<'_> {
    pub fn examine(&mut self, lab: &Lab) -> Result<Diagnosis> {
        let suites = self.load(lab)?;
        let mut diagnosis = Diagnosis::of_steps(&self.try_steps(lab, &suites, None)?);
        if diagnosis.status == Status::Well {
            self.try_cases(lab, &suites, &mut diagnosis)?;
        }
        Ok(diagnosis)
    }

    pub(super) fn load(&self, lab: &Lab) -> Result<Suites> {
        Suites::load(lab, self.testbed.interfaces, &self.suites, &[])
    }

    /// One interface after another, up to the first step that fails.
    pub(super) fn try_steps(
        &mut self,
        lab: &Lab,
        suites: &Suites,
        passes_over: Option<&str>,
    ) -> Result<Steps> {
        let (mut passed, scope) = (Vec::new(), Scope { only: self.only.as_deref(), passes_over });
        for peer in suites.peers(&self.suites) {
            for interface in self.testbed.interfaces.toward(peer, lab) {
                let Some(examination) = interface.examination(lab, self.testbed.now(), scope) else {
                    continue;
                };
                let (examination, outage) = self.testbed.meet(peer, examination)?;
                let steps = examination.conclude(outage);
                passed.extend(steps.passed);
                if steps.finding.is_some() || !steps.is_complete {
                    return Ok(Steps { passed, ..steps });
                }
            }
        }
        Ok(Steps { passed, finding: None, is_complete: true })
    }

    pub(super) fn try_cases(&mut self, lab: &Lab, suites: &Suites, diagnosis: &mut Diagnosis) -> Result<()> {
        let probes = probes::cases(suites, self.only.as_deref());
        let ended = self.run(lab, suites, probes.iter().map(|(_, case)| (*case).clone()).collect())?;
        for (probe, planned) in probes {
            if let Some(case) = ended.iter().find(|case| case.description.id == planned.description.id) {
                diagnosis.add(probe, case);
            }
        }
        diagnosis.conclude(ended.iter().map(|case| case.judgement.verdict).max().unwrap_or(Verdict::Pass));
        Ok(())
    }

    /// Runs cases one after another.
    pub(super) fn run(&mut self, lab: &Lab, suites: &Suites, cases: Vec<Planned>) -> Result<Vec<Case>> {
        let mut ended = Vec::new();
        let keep = |case| {
            ended.push(Case { steps: Vec::new(), ..case });
            ControlFlow::Continue(())
        };
        match self.testbed.run(lab, suites, cases, Options { jobs: 1, fail_fast: false }, keep)? {
            _ if interrupt::has_come() => Err(Failure::undecided(STOPPED)),
            Some(outage) => Err(Failure::undecided(outage.reason)),
            None => Ok(ended),
        }
    }
}
