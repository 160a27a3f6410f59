//! Tries the layers of a lab in turn, and stops at the first that fails.
//!
//! The links speak for themselves. Above them, [`Layers`] is a node that goes through its [`Step`]s.

mod call;
mod step;
mod subsystems;
mod trunks;

use std::collections::VecDeque;
use std::time::Instant;

use inbench_io::outcome::Status;
use inbench_lab::{Direction, Lab, Link, Service, Setting};
use inbench_network::{Node, Outage, Packet, Peer};
use inbench_runner::{Examination, Finding, Scope, Steps};
use inbench_signalling::CircuitGroup;
use inbench_sigtran::{Msu, sccp};
use inbench_tcap as tcap;

use step::Step;

/// The values of `network_indicator`, by their codes.
const NETWORKS: [&str; 4] = ["international", "international-spare", "national", "national-spare"];

/// Whether a step has passed, with what it showed; nothing while that is open.
type Progress = Result<Option<String>, Finding>;

pub(super) struct Layers<'a> {
    lab: &'a Lab,
    /// The services to try, under their names in the lab file.
    services: Vec<(&'static str, &'a Service)>,
    /// Without the test, the InitialDP tells the subsystems.
    tests_subsystems: bool,
    stage: Stage,
    deadline: Instant,
    passed: Vec<(Step, String)>,
    finding: Option<Finding>,
    /// The first message that did not fit the lab, which explains a silence better than a guess.
    stray: Option<Finding>,
    has_heard_switch: bool,
    allowed_subsystems: Vec<u8>,
    trunks: Vec<trunks::Trunk<'a>>,
    call: call::Call,
    sccp: sccp::Endpoint,
    tcap: tcap::Endpoint<sccp::Unitdata>,
    outbox: VecDeque<Msu>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Links,
    Subsystems,
    Circuits,
    /// These three are for the service with this index.
    Trigger(usize),
    Route(usize),
    Clearing(usize),
    Done,
}

impl<'a> Layers<'a> {
    pub(super) fn new(lab: &'a Lab, now: Instant, scope: Scope<'_>) -> Self {
        let is_wanted = |(name, _): &(&str, _)| scope.only.is_none_or(|only| only == *name);
        let services = lab.services().into_iter().filter(is_wanted).collect();
        // A peer that has to find us may be pausing between its attempts, and M2PA takes seconds to prove a link.
        let is_slow = |link: &Link| link.is_m2pa() || matches!(link.direction(), Some(Direction::Listen(_)));
        let deadline = now
            + if lab.links.iter().any(is_slow) { lab.timers.recovery } else { lab.timers.response }
                .duration();
        let trunks = lab.trunks.iter().map(|(name, settings)| trunks::Trunk {
            name,
            settings,
            group: CircuitGroup::new(settings.circuits.clone(), settings.point_code.0 > lab.ssp.point_code.0),
            busy: Vec::new(),
            has_answered: false,
        });
        Self {
            lab,
            services,
            tests_subsystems: scope.passes_over != Some(Step::Subsystem.name()),
            stage: Stage::Links,
            deadline,
            passed: Vec::new(),
            finding: None,
            stray: None,
            has_heard_switch: false,
            allowed_subsystems: Vec::new(),
            trunks: trunks.collect(),
            call: call::Call::default(),
            sccp: sccp::Endpoint::in_variant(lab.variant(), lab.services().map(|(_, service)| service.ssn)),
            tcap: tcap::Endpoint::new(lab.tcap_config()),
            outbox: VecDeque::new(),
        }
    }

    fn enter(&mut self, now: Instant, stage: Stage) {
        (self.stage, self.deadline) = (stage, now + self.lab.timers.response.duration());
        match stage {
            Stage::Subsystems => self.test_subsystems(),
            Stage::Circuits => self.reset_circuits(),
            Stage::Trigger(index) => self.place_call(index),
            Stage::Route(_) => self.connect_call(now),
            Stage::Clearing(_) => self.release_call(),
            Stage::Links | Stage::Done => {}
        }
    }

    fn advance(&mut self, now: Instant) {
        let is_due = self.deadline <= now;
        let (step, progress, next) = match self.stage {
            Stage::Subsystems => (Step::Subsystem, self.judge_subsystems(now), Stage::Circuits),
            Stage::Circuits => (Step::Circuits, self.judge_circuits(is_due), Stage::Trigger(0)),
            Stage::Trigger(index) => (Step::Trigger, self.judge_trigger(index, is_due), Stage::Route(index)),
            Stage::Route(index) => (Step::Route, self.judge_route(is_due), Stage::Clearing(index)),
            Stage::Clearing(index) if is_due || self.trunks.iter().all(|trunk| trunk.busy.is_empty()) => {
                let goes_on = self.finding.is_none() && index + 1 < self.services.len();
                return self.enter(now, if goes_on { Stage::Trigger(index + 1) } else { Stage::Done });
            }
            Stage::Links if is_due => return self.enter(now, Stage::Done),
            Stage::Links | Stage::Clearing(_) | Stage::Done => return,
        };
        match progress {
            Ok(None) => {}
            Ok(Some(text)) => {
                self.passed.push((step, text));
                self.enter(now, next);
            }
            Err(finding) => {
                self.finding = Some(finding);
                self.stop(now);
            }
        }
    }

    /// What is wrong with the routing label of a message, if anything is.
    fn misfit(&self, msu: &Msu) -> Option<Finding> {
        let (lab, Msu { opc, dpc, network, .. }) = (self.lab, msu);
        let disagreement =
            |seen, key| Step::Destination.finding(seen, "the lab file and the switch disagree", key);
        let (text, key) = match msu.service {
            _ if *network != lab.network_indicator as u8 => {
                let seen = format!("a message came with network indicator {network}");
                let setting = Setting::new("network_indicator", NETWORKS[usize::from(network & 3)]);
                return Some(disagreement(seen, "network_indicator").mended_by([setting]));
            }
            Msu::SCCP if let Some(likelier) = sccp::likelier_variant(lab.variant(), msu) => {
                (format!("SCCP came with addresses in the format `{likelier}`"), "variant")
            }
            Msu::SCCP if *dpc != lab.scf.point_code.0 => {
                (format!("SCCP came for point code {}", lab.written(*dpc)), "scf.point_code")
            }
            Msu::ISUP if *opc != lab.ssp.point_code.0 => {
                (format!("ISUP came from point code {}", lab.written(*opc)), "ssp.point_code")
            }
            _ => return None,
        };
        Some(disagreement(text, key))
    }
}

impl Examination for Layers<'_> {
    fn conclude(&self, outage: Option<Outage>) -> Steps {
        let finding = outage.as_ref().map(step::finding_of).or(self.finding.clone());
        let lab = self.lab;
        let mut of_links = vec![(Step::Association, "every link is connected".to_owned())];
        if lab.links.is_empty() || !lab.links.iter().all(Link::is_m2pa) {
            of_links.push((Step::Asp, "M3UA carries traffic".into()));
        }
        if lab.links.iter().any(Link::is_m2pa) {
            of_links.push((Step::Alignment, "M2PA is in service".into()));
            if lab.variant().has_link_test_and_restart() {
                of_links.push((Step::LinkTest, "the adjacent point answers on every link".into()));
                of_links.push((Step::TrafficRestart, "MTP3 carries traffic".into()));
            }
        }
        let switch = lab.written(lab.ssp.point_code.0);
        of_links.push((Step::Destination, format!("point code {switch} is reachable")));
        // A fault in the links puts all that followed in doubt.
        let in_doubt = finding.as_ref().filter(|it| it.status == Status::Undecided).map(|it| it.step);
        let passed = of_links.iter().chain(&self.passed).map(|(step, text)| (step.name(), text.clone()));
        let routed = self.passed.iter().filter(|(step, _)| *step == Step::Route).count();
        Steps {
            passed: passed.take_while(|(step, _)| Some(*step) != in_doubt).collect(),
            finding,
            is_complete: routed == self.services.len(),
        }
    }
}

impl Node for Layers<'_> {
    fn handle_packet(&mut self, now: Instant, packet: Packet, _: Peer) {
        let Packet::Msu(msu) = packet else { return };
        let misfit = self.misfit(&msu);
        self.has_heard_switch |= misfit.is_none();
        match msu.service {
            _ if misfit.is_some() => self.stray = self.stray.take().or(misfit),
            Msu::SCCP => self.receive_sccp(now, msu),
            Msu::ISUP => self.receive_isup(&msu),
            _ => {}
        }
        self.advance(now);
    }

    fn handle_reachability(&mut self, now: Instant, reachability: Result<(), &str>) {
        if reachability.is_ok() && self.stage == Stage::Links {
            self.enter(now, if self.tests_subsystems { Stage::Subsystems } else { Stage::Circuits });
        }
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.advance(now);
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        while let Some(tcap::Transmit { to, bytes }) = self.tcap.poll_transmit() {
            self.outbox.extend(self.sccp.send(&sccp::Unitdata { data: bytes, ..to }).into_iter().flatten());
        }
        self.outbox.pop_front().or_else(|| self.sccp.poll_transmit()).map(|msu| (msu.into(), None))
    }

    fn poll_timeout(&self) -> Option<Instant> {
        (self.stage != Stage::Done).then_some(self.deadline)
    }

    fn stop(&mut self, now: Instant) {
        let last = self.services.len() - 1;
        let is_in_call = matches!(self.stage, Stage::Trigger(_) | Stage::Route(_));
        self.enter(now, if is_in_call { Stage::Clearing(last) } else { Stage::Done });
        self.advance(now);
    }

    fn is_finished(&self) -> bool {
        self.stage == Stage::Done
    }
}
