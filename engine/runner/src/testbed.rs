//! Where the bench meets its peers: on the lab's links and sockets, or built in and on virtual time.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use inbench_io::outcome::{Failure, Result, Status};
use inbench_lab::Lab;
use inbench_network::live::{Links, Patience};
use inbench_network::simulated::{self, BuiltIn};
use inbench_network::{Clock, Layer, Node, Outage, Recorded, Wiring};
use inbench_reports::Case;

use crate::{Interfaces, Options, Planned, Runner, Suites};

pub struct Testbed<'a> {
    /// Its links stay open for one node after another, even if those go by other labs.
    lab: &'a Lab,
    pub(crate) interfaces: Interfaces,
    patience: Patience,
    /// The peer that was met last, and the links to it.
    links: Option<(String, Links)>,
    clock: Clock,
    virtual_time: Instant,
    /// It is away while a node is being recorded.
    capture: Option<Recorded<()>>,
}

impl<'a> Testbed<'a> {
    pub fn new(
        lab: &'a Lab,
        interfaces: Interfaces,
        patience: Patience,
        clock: Clock,
        capture: Option<&Path>,
    ) -> Result<Self> {
        let capture = Some(Recorded::new((), capture, clock)?);
        Ok(Self { lab, interfaces, patience, links: None, clock, virtual_time: clock.start, capture })
    }

    /// Closes the links, and tells whether the whole capture was written.
    pub fn close(self) -> Result<()> {
        self.capture.map_or(Ok(()), |capture| capture.finish().1)
    }

    /// Runs cases, one peer after another, and gives what cut that short if a strict link did.
    pub fn run(
        &mut self,
        lab: &Lab,
        suites: &Suites,
        mut cases: Vec<Planned>,
        options: Options,
        mut sink: impl FnMut(Case) -> ControlFlow<String>,
    ) -> Result<Option<Outage>> {
        let mut called_off: Option<String> = None;
        while let Some(peer) = cases.first().map(|case| case.peer.clone()) {
            let own = cases.extract_if(.., |case| case.peer == peer).collect();
            let clock = self.clock.starting_at(self.now());
            let mut runner = Runner::new(clock, lab, suites, self.interfaces, own, options, &mut sink)?;
            if let Some(reason) = &called_off {
                runner.call_off(reason);
                continue;
            }
            let (runner, outage) = self.meet(&peer, runner)?;
            if !runner.is_finished() && outage.is_some() {
                return Ok(outage);
            }
            called_off = runner.called_off;
        }
        Ok(None)
    }

    pub(crate) fn now(&self) -> Instant {
        if self.interfaces.is_built_in(self.lab) { self.virtual_time } else { Instant::now() }
    }

    /// Runs a node to its end, and gives it back with what is wrong with the links.
    pub(crate) fn meet<N: Node>(&mut self, peer: &str, node: N) -> Result<(N, Option<Outage>)> {
        let capture = self.capture.take().expect("one node is met at a time");
        let ((), mut recorded) = capture.replace(node);
        let outage = self.serve(peer, &mut recorded);
        let (node, capture) = recorded.replace(());
        self.capture = Some(capture);
        Ok((node, outage?))
    }

    fn serve(&mut self, peer: &str, node: &mut impl Node) -> Result<Option<Outage>> {
        if self.interfaces.is_built_in(self.lab) {
            return self.simulate(peer, node).map(|()| None);
        }
        match self.serve_on_links(peer, node) {
            Err(failure) if self.patience == Patience::Strict && failure.status() == Status::Undecided => {
                Ok(Some(Outage { layer: Layer::Socket, reason: failure.to_string(), is_refusal: true }))
            }
            outcome => outcome,
        }
    }

    fn simulate(&mut self, peer: &str, node: &mut impl Node) -> Result<()> {
        let mut all = BuiltIn::default();
        for interface in self.interfaces.toward(peer, self.lab) {
            let built_in = interface.built_in(self.lab, self.clock.starting_at(self.virtual_time))?;
            all.equipment.extend(built_in.equipment);
            all.bench_sockets.extend(built_in.bench_sockets);
        }
        self.virtual_time = simulated::run_with(self.virtual_time, node, &mut all);
        Ok(())
    }

    fn serve_on_links(&mut self, peer: &str, node: &mut impl Node) -> Result<Option<Outage>, Failure> {
        if let Some((_, links)) = self.links.as_mut().filter(|(open_to, _)| open_to == peer) {
            return links.serve(node);
        }
        self.links = None;
        let mut wiring = Wiring::default();
        for interface in self.interfaces.toward(peer, self.lab) {
            wiring.extend(interface.wiring(self.lab)?);
        }
        self.links.insert((peer.to_owned(), Links::open(wiring, self.patience)?)).1.serve(node)
    }
}
