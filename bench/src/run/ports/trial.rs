//! `t:provoke`, which runs one trial of the fuzzer. That has the links to itself while it lasts.

use std::time::Instant;

use inbench_notation::{Error, Value, map};
use inbench_sigtran::Msu;
use inbench_tcap::Protocol;

use super::{Port, Refusal, Request};
use crate::fuzz::{self, Driver, Replayed, Rig, Stimulus};
use crate::lab::Lab;
use crate::network::{Node, Peer};
use crate::report::Verdict;
use crate::run::desk::{Desk, Owner, Slot};
use crate::target::Target;

/// `port.lua` knows it by this name, which no trunk can have.
const NAME: &str = "(trial)";

pub(super) struct TrialPort {
    lab: Lab,
    target: Target,
    running: Option<(Owner, Driver<'static, Replayed>)>,
}

impl TrialPort {
    pub(super) fn new(lab: &Lab, target: Target) -> Self {
        Self { lab: lab.clone(), target, running: None }
    }

    /// Tells the trial of something, and hands the case its verdict once there is one.
    fn drive(&mut self, desk: &mut Desk, tell: impl FnOnce(&mut dyn Node, Instant)) {
        let Some((_, driver)) = &mut self.running else { return };
        tell(driver, desk.now);
        desk.outbox.extend(std::iter::from_fn(|| driver.poll_transmit()));
        let Some((owner, driver)) = self.running.take_if(|running| running.1.is_finished()) else { return };
        let (Some(replayed), Some(case)) = (driver.into_output(), desk.case(owner.slot)) else { return };
        case.steps.extend(replayed.steps);
        if replayed.judgement.verdict == Verdict::Pass {
            desk.deliver(owner, "end", map! {}, None);
        } else {
            // A link that is lost leaves any other case undecided, but here it is the peer's answer.
            (case.judgement, case.has_news) = (Some(replayed.judgement), true);
        }
    }
}

impl Port for TrialPort {
    fn name(&self) -> &str {
        NAME
    }

    fn carries(&self, _: &Msu) -> bool {
        self.running.is_some()
    }

    fn receive(&mut self, desk: &mut Desk, msu: Msu, from: Peer) {
        self.drive(desk, |trial, now| trial.handle_msu(now, msu, from));
    }

    fn opens(&self, name: &str) -> bool {
        name == "stimulus"
    }

    fn check_expectation(&self, _: &Protocol, _: &str, _: Option<&Value>) -> Result<(), Error> {
        Ok(())
    }

    fn request(
        &mut self,
        desk: &mut Desk,
        owner: Owner,
        request: Request<'_>,
    ) -> Result<Option<Value>, Refusal> {
        if desk.cases.len() > 1 && desk.case(owner.slot).is_some_and(|case| !case.is_alone) {
            return Err(Refusal::Invalid("a purpose that provokes needs `alone = true`".into()));
        }
        let (protocol, started) =
            desk.case(owner.slot).map(|it| (it.protocol, it.started)).ok_or(Refusal::Gone)?;
        let stimulus = Stimulus::from_value(protocol, self.target, request.value.unwrap_or(&map! {}))?;
        let rig = Rig::new(desk.now, &self.lab, protocol, self.target)?;
        self.running = Some((owner, Driver::new(rig.clone(), fuzz::replay(rig, stimulus, started))));
        self.drive(desk, |trial, now| trial.handle_reachability(now, Ok(())));
        Ok(None)
    }

    fn lose_link(&mut self, desk: &mut Desk, reason: &str) {
        self.drive(desk, |trial, now| trial.handle_reachability(now, Err(reason)));
    }

    fn clear(&mut self, _: &mut Desk, _: Slot) -> bool {
        true
    }

    fn forget(&mut self, _: Slot) {
        self.running = None;
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.running.as_ref()?.1.poll_timeout()
    }

    fn handle_timeout(&mut self, desk: &mut Desk) {
        self.drive(desk, |trial, now| trial.handle_timeout(now));
    }
}
