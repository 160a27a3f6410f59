//! `t:provoke`, which runs one execution of the fuzzer. That has the links to itself while it lasts.

use std::time::Instant;

use inbench_fuzzer::{Driver, Harness, Replayed, Stimulus};
use inbench_lab::{Lab, protocols};
use inbench_lua::Request;
use inbench_network::{Node, Packet, Peer};
use inbench_notation::{Error, Value, map};
use inbench_reports::Verdict;
use inbench_runner::{Owner, Port, Refusal, RunningCases, Slot, Vocabulary};
use inbench_signalling::Target;

/// `port.lua` knows it by this name, which no trunk can have.
const NAME: &str = "(fuzzer)";

static VOCABULARY: Vocabulary = Vocabulary { opening: &["stimulus"], closing: &["end"], ..Vocabulary::NONE };

pub(super) struct ProvocationPort {
    lab: Lab,
    target: Target,
    running: Option<(Owner, Driver<'static, Replayed>)>,
}

impl ProvocationPort {
    pub(super) fn new(lab: &Lab, target: Target) -> Self {
        Self { lab: lab.clone(), target, running: None }
    }

    /// Tells the execution of something, and hands the case its verdict once there is one.
    fn drive(&mut self, cases: &mut RunningCases, tell: impl FnOnce(&mut dyn Node, Instant)) {
        let Some((_, driver)) = &mut self.running else { return };
        tell(driver, cases.now);
        cases.outbox.extend(std::iter::from_fn(|| driver.poll_transmit()));
        let Some((owner, driver)) = self.running.take_if(|running| running.1.is_finished()) else { return };
        let (Some(replayed), Some(case)) = (driver.into_output(), cases.case(owner.slot)) else { return };
        case.steps.extend(replayed.steps);
        if replayed.judgement.verdict == Verdict::Pass {
            cases.deliver(owner, "end", map! {}, None);
        } else {
            // A link that is lost leaves any other case undecided, but here it is the peer's answer.
            case.overrule(replayed.judgement);
        }
    }
}

impl Port for ProvocationPort {
    fn name(&self) -> &str {
        NAME
    }

    fn carries(&self, _: &Packet) -> bool {
        self.running.is_some()
    }

    fn receive(&mut self, cases: &mut RunningCases, packet: Packet, from: Peer) {
        self.drive(cases, |execution, now| execution.handle_packet(now, packet, from));
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &VOCABULARY
    }

    fn check_expectation(&self, _: &str, _: &str, _: Option<&Value>) -> Result<(), Error> {
        Ok(())
    }

    fn request(
        &mut self,
        cases: &mut RunningCases,
        owner: Owner,
        request: &Request,
    ) -> Result<Option<Value>, Refusal> {
        if !cases.is_alone(owner.slot) {
            return Err(Refusal::Invalid("a purpose that provokes needs `alone = true`".into()));
        }
        let case = cases.case(owner.slot).ok_or(Refusal::Gone)?;
        let (protocol, started) = (protocols::named(&case.protocol)?, case.started);
        let fields = match request {
            Request::Send { fields: Some(fields), .. } => fields,
            _ => &map! {},
        };
        let stimulus = Stimulus::from_value(protocol, self.target, fields)?;
        let harness = Harness::new(cases.now, &self.lab, protocol, self.target)?;
        self.running =
            Some((owner, Driver::new(harness.clone(), inbench_fuzzer::replay(harness, stimulus, started))));
        self.drive(cases, |execution, now| execution.handle_reachability(now, Ok(())));
        Ok(None)
    }

    fn lose_link(&mut self, cases: &mut RunningCases, reason: &str) {
        self.drive(cases, |execution, now| execution.handle_reachability(now, Err(reason)));
    }

    fn forget(&mut self, _: Slot) {
        self.running = None;
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.running.as_ref()?.1.poll_timeout()
    }

    fn handle_timeout(&mut self, cases: &mut RunningCases) {
        self.drive(cases, |execution, now| execution.handle_timeout(now));
    }
}
