//! The switch that is examined: on the lab's links, or the built-in one.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use super::layers::Layers;
use super::{Diagnosis, Finding, STOPPED, Step};
use crate::interrupt;
use crate::lab::{Direction, Lab};
use crate::network::live::Links;
use crate::network::{Clock, Node, Recorded, SwitchNode, simulated};
use crate::outcome::{Failure, Result, Status};
use crate::report::Case;
use crate::run::{Options, Planned, Runner, Suite};
use crate::target::Target;

pub(crate) struct Switch<'a> {
    /// As the user gave it. Its links stay open while other labs are tried on them.
    lab: &'a Lab,
    /// `cap`, `inap` or both.
    pub(super) families: Vec<&'static str>,
    links: Option<Links<'a>>,
    /// Starts what stands in for the switch if the lab has no link.
    pub(crate) built_in: Box<dyn Fn(Clock) -> Box<dyn Node + 'a> + 'a>,
    clock: Clock,
    virtual_time: Instant,
    capture: Option<Recorded<()>>,
}

/// How far the layers work.
pub(super) struct LayerResults {
    passed: Vec<(Step, String)>,
    pub(super) finding: Option<Finding>,
    is_complete: bool,
}

impl<'a> Switch<'a> {
    pub(crate) fn new(lab: &'a Lab, families: Vec<&'static str>, capture: Option<&Path>) -> Result<Self> {
        let clock = Clock::start();
        let capture = Some(Recorded::new((), capture, clock)?);
        let built_in = Box::new(|clock| Box::new(SwitchNode::built_in(lab, clock)) as Box<dyn Node>);
        Ok(Self { lab, families, links: None, built_in, clock, virtual_time: clock.start, capture })
    }

    /// Closes the links, and tells whether the whole capture was written.
    pub(crate) fn close(self) -> Result<()> {
        self.capture.map_or(Ok(()), |capture| capture.finish().1)
    }

    pub(super) fn try_layers(&mut self, lab: &Lab, tests_subsystems: bool) -> Result<LayerResults> {
        let services = lab.services().into_iter().filter(|(name, _)| self.families.contains(name)).collect();
        // A peer that has to find us may be pausing between its attempts.
        let listens = lab.links.iter().any(|link| matches!(link.direction(), Some(Direction::Listen(_))));
        let patience = if listens { lab.timers.recovery } else { lab.timers.response };
        let mut layers = Layers::new(lab, services, self.now() + patience.duration());
        layers.tests_subsystems = tests_subsystems;
        let (layers, of_links) = self.meet(layers)?;
        let is_complete = layers.is_satisfied();
        Ok(LayerResults { passed: layers.passed, finding: of_links.or(layers.finding), is_complete })
    }

    /// Runs cases one after another.
    pub(super) fn run(&mut self, lab: &Lab, suite: &Suite, cases: Vec<Planned>) -> Result<Vec<Case>> {
        let mut ended = Vec::new();
        let keep = |case| {
            ended.push(Case { steps: Vec::new(), ..case });
            ControlFlow::Continue(())
        };
        let options = Options { target: Target::Ssp, jobs: 1, fail_fast: false };
        let runner = Runner::new(self.clock.starting_at(self.now()), lab, suite, cases, options, keep)?;
        let (runner, of_links) = self.meet(runner)?;
        let is_finished = runner.is_finished();
        drop(runner);
        match of_links {
            _ if interrupt::has_come() => Err(Failure::undecided(STOPPED)),
            Some(finding) if !is_finished => Err(Failure::undecided(finding.seen)),
            _ => Ok(ended),
        }
    }

    fn now(&self) -> Instant {
        if self.lab.links.is_empty() { self.virtual_time } else { Instant::now() }
    }

    /// Runs a node to its end, and gives it back with what is wrong with the links.
    fn meet<N: Node>(&mut self, node: N) -> Result<(N, Option<Finding>)> {
        let Some(capture) = self.capture.take() else { return Err(Failure::undecided(STOPPED)) };
        let ((), mut recorded) = capture.replace(node);
        let finding = self.serve(&mut recorded);
        let (node, capture) = recorded.replace(());
        self.capture = Some(capture);
        Ok((node, finding?))
    }

    fn serve(&mut self, node: &mut impl Node) -> Result<Option<Finding>> {
        if self.lab.links.is_empty() {
            let mut switch = (self.built_in)(self.clock.starting_at(self.virtual_time));
            self.virtual_time = simulated::run(self.virtual_time, node, &mut *switch);
            return Ok(None);
        }
        match self.serve_on_links(node) {
            Err(failure) if failure.status() == Status::Undecided => {
                let cause = "this machine cannot open the socket";
                Ok(Some(Finding::new(Step::Association, failure, cause, "link.connect or link.listen")))
            }
            outcome => outcome,
        }
    }

    fn serve_on_links(&mut self, node: &mut impl Node) -> Result<Option<Finding>> {
        let links = match &mut self.links {
            Some(links) => links,
            closed => closed.insert(Links::strict(self.lab)?),
        };
        Ok(links.serve(node)?.as_ref().map(Finding::of_outage))
    }
}

impl LayerResults {
    pub(super) fn diagnosis(&self, lab: &Lab) -> Diagnosis {
        let of_links = [
            (Step::Association, "every link is connected".to_owned()),
            (Step::Asp, "M3UA carries traffic".to_owned()),
            (Step::Destination, format!("point code {} is reachable", lab.ssp.point_code)),
        ];
        // A fault in the links puts all that followed in doubt.
        let stands =
            |step: Step| self.finding.as_ref().is_none_or(|it| it.step > Step::Destination || step < it.step);
        let passed = of_links.iter().chain(&self.passed).filter(|(step, _)| stands(*step));
        let mut lines: Vec<String> = passed.map(|(step, text)| format!("ok    {step}: {text}")).collect();
        let status = match &self.finding {
            Some(finding) => {
                lines.push(finding.to_string());
                finding.status()
            }
            None if self.is_complete => Status::Well,
            None => {
                lines.push(STOPPED.into());
                Status::Undecided
            }
        };
        Diagnosis { lines, status, causes: Vec::new() }
    }
}
