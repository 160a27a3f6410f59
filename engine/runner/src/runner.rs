//! Takes cases through their phases, and keeps going when the link or the peer does not.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::{Duration, Instant};

use inbench_io::outcome::Result;
use inbench_lab::{Lab, MAX_JOBS, Waiver};
use inbench_lua::Sandbox;
use inbench_network::{Clock, Flow, Node, Packet, Peer, earliest};
use inbench_reports::hints::Hints;
use inbench_reports::{Case, Description, Judgement, Verdict};
use mlua::{Function, IntoLuaMulti, Thread};

use super::api::{self, World};
use super::running_case::RunningCase;
use super::running_cases::{RunningCases, Slot};
use super::time_limit::TimeLimit;
use super::{Planned, Suites};
use crate::{Interfaces, Port};

/// How often the ports try again to get ready.
const PREPARE_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub struct Options {
    pub jobs: usize,
    pub fail_fast: bool,
}

/// Takes each case as it ends, and may call the run off for a reason.
type Sink<'a> = Box<dyn FnMut(Case) -> ControlFlow<String> + 'a>;

pub struct Runner<'a> {
    clock: Clock,
    world: Rc<RefCell<World>>,
    sandbox: Rc<Sandbox>,
    run_case: Function,
    waivers: Vec<Waiver>,
    hints: Hints,
    waiting: VecDeque<Planned>,
    jobs: Vec<Option<Job>>,
    fail_fast: bool,
    sink: Sink<'a>,
    reachability: std::result::Result<(), String>,
    outage: Option<Outage>,
    last_number: usize,
    /// Why it has started no more cases.
    pub(crate) called_off: Option<String>,
}

/// Cases cannot start.
#[derive(Clone, Copy)]
enum Outage {
    Unready {
        retry: Instant,
        give_up: Instant,
    },
    /// The circuits are reset. What an STP has kept of earlier calls may still come, on other streams.
    Draining {
        until: Instant,
    },
}

struct Job {
    /// What its script knows as `t.job`.
    number: usize,
    planned: Planned,
    phase: Phase,
    deadline: Instant,
}

enum Phase {
    Script(Thread, TimeLimit),
    /// The script has returned, and nothing more may come.
    Settling,
    Clearing,
    /// Clearing by force, which also shows that the peer that failed a case is still there.
    Resetting,
}

impl<'a> Runner<'a> {
    /// The `planned` cases all have one peer.
    pub fn new(
        clock: Clock,
        lab: &Lab,
        suites: &Suites,
        interfaces: Interfaces,
        planned: Vec<Planned>,
        options: Options,
        sink: impl FnMut(Case) -> ControlFlow<String> + 'a,
    ) -> Result<Self> {
        let peer = planned.first().map_or("", |case| &case.peer);
        let ports = interfaces.ports(peer, lab);
        let cases = RunningCases {
            now: clock.start,
            timers: lab.timers.clone(),
            outbox: VecDeque::new(),
            slots: (0..options.jobs).map(|_| None).collect(),
            vocabularies: ports.iter().map(|port| (port.name().to_owned(), port.vocabulary())).collect(),
            noun: interfaces.noun(peer),
        };
        let world = Rc::new(RefCell::new(World { cases, ports, current: None }));
        let run_case = suites.sandbox.install(include_str!("port.lua"), |lua| api::host(lua, &world))?;
        let mut runner = Self {
            clock,
            world,
            sandbox: suites.sandbox.clone(),
            run_case,
            waivers: lab.waivers.clone(),
            hints: suites.hints.clone(),
            waiting: planned.into(),
            jobs: (0..options.jobs).map(|_| None).collect(),
            fail_fast: options.fail_fast,
            sink: Box::new(sink),
            reachability: Err("the link is not up".into()),
            outage: None,
            last_number: MAX_JOBS - 1,
            called_off: None,
        };
        runner.advance(clock.start);
        Ok(runner)
    }

    fn advance(&mut self, now: Instant) {
        self.world.borrow_mut().cases.now = now;
        for slot in 0..self.jobs.len() {
            while self.advance_job(now, slot) {}
        }
        while let Some(next) = self.waiting.front() {
            if let Some(reason) = next.description.skipped.clone() {
                self.dismiss(1, Verdict::Skipped, &reason);
                continue;
            }
            let is_kept_apart = self.jobs.iter().flatten().any(|job| job.planned.is_alone || next.is_alone);
            let Some(slot) = self.jobs.iter().position(Option::is_none) else { return };
            if is_kept_apart || !self.is_ready(now) {
                return;
            }
            self.start(now, slot);
            while self.advance_job(now, slot) {}
        }
    }

    /// Whether a case can start. If not, works toward it, and gives up once the time for recovery is over.
    fn is_ready(&mut self, now: Instant) -> bool {
        let mut world = self.world.borrow_mut();
        let World { cases, ports, .. } = &mut *world;
        let Err(reason) =
            self.reachability.clone().and_then(|()| ports.iter().try_for_each(|port| port.readiness()))
        else {
            self.outage = match self.outage {
                Some(Outage::Unready { .. }) => {
                    Some(Outage::Draining { until: now + cases.timers.quiet.duration() })
                }
                outage => outage.filter(|outage| now < outage.deadline()),
            };
            return self.outage.is_none();
        };
        let (retry, give_up) = match self.outage {
            Some(Outage::Unready { retry, give_up }) => (retry, give_up),
            _ => (now, now + cases.timers.recovery.duration()),
        };
        if give_up <= now {
            drop(world);
            self.dismiss(usize::MAX, Verdict::Inconclusive, &format!("not run: {reason}"));
        } else if retry <= now {
            self.outage = Some(Outage::Unready { retry: now + PREPARE_INTERVAL, give_up });
            // A reset would take the circuits from the cases that are still running.
            if self.reachability.is_ok() && self.jobs.iter().all(Option::is_none) {
                for port in ports.iter_mut() {
                    port.prepare(cases);
                }
            }
        }
        false
    }

    fn start(&mut self, now: Instant, slot: Slot) {
        let Some(planned) = self.waiting.pop_front() else { return };
        let Description { purpose, id, .. } = &planned.description;
        self.sandbox.name_script(format_args!("case {id}"));
        let waivers = self.waivers.iter().filter(|waiver| waiver.is_for_case(purpose, id)).cloned().collect();
        let running = RunningCase::new(now, planned.description.protocol.clone(), planned.is_alone, waivers);
        self.world.borrow_mut().cases.slots[slot] = Some(running);
        let limit = TimeLimit::new(now, self.world.borrow().cases.timers.case);
        let ports: Vec<String> =
            self.world.borrow().ports.iter().map(|port| port.name().to_owned()).collect();
        let number = self.next_number();
        let (phase, deadline) = match self.sandbox.coroutine(&self.run_case) {
            Ok(thread) => self.resume(now, slot, thread, limit, (planned.case.clone(), ports, number)),
            Err(error) => self.blame_script(now, slot, error),
        };
        self.jobs[slot] = Some(Job { number, planned, phase, deadline });
    }

    /// The numbers take turns, so that a late message of one case is not taken for the next one's.
    fn next_number(&mut self) -> usize {
        loop {
            self.last_number = (self.last_number + 1) % MAX_JOBS;
            if self.jobs.iter().flatten().all(|job| job.number != self.last_number) {
                return self.last_number;
            }
        }
    }

    /// Takes one step, and tells whether there may be another.
    fn advance_job(&mut self, now: Instant, slot: Slot) -> bool {
        let Some(job) = self.jobs[slot].take() else { return false };
        let is_due = job.deadline <= now;
        let (has_news, verdict) = self.with_case(slot, |case| {
            (std::mem::take(&mut case.has_news), case.judgement.as_ref().map(|it| it.verdict))
        });
        let next_deadline = now + self.world.borrow().cases.response();
        let (phase, deadline) = match job.phase {
            Phase::Script(thread, limit) if has_news || is_due => {
                if let Err(reason) = limit.check(now) {
                    self.with_case(slot, |case| case.judge(Judgement::new(Verdict::Inconclusive, reason)));
                }
                self.sandbox.name_script(format_args!("case {}", job.planned.description.id));
                self.resume(now, slot, thread, limit, is_due)
            }
            Phase::Settling if is_due || verdict.is_some() => {
                self.with_case(slot, RunningCase::conclude);
                (Phase::Clearing, next_deadline)
            }
            Phase::Clearing | Phase::Resetting if self.reachability.is_err() => {
                return self.finish(now, slot, job.planned);
            }
            Phase::Clearing | Phase::Resetting => match (self.clear(slot), &job.phase) {
                (None, Phase::Resetting) => return self.finish(now, slot, job.planned),
                (None, _) if verdict != Some(Verdict::Fail) => {
                    return self.finish(now, slot, job.planned);
                }
                (Some(_), _) if !is_due => return self.keep(slot, job),
                (_, Phase::Clearing) => {
                    self.with_ports(|port, cases| port.reset(cases, slot));
                    (Phase::Resetting, next_deadline)
                }
                (reset, _) => {
                    let (peer, reset) = (self.world.borrow().cases.noun, reset.unwrap_or_default());
                    self.interrupt(&format!("the {peer} has stopped answering, even to {reset}"));
                    return self.finish(now, slot, job.planned);
                }
            },
            _ => return self.keep(slot, job),
        };
        // A script that sleeps for no time goes on at the next timeout, so that it cannot hold up the others.
        let is_waiting = matches!(phase, Phase::Script(..));
        self.jobs[slot] = Some(Job { phase, deadline, ..job });
        !is_waiting
    }

    fn keep(&mut self, slot: Slot, job: Job) -> bool {
        self.jobs[slot] = Some(job);
        false
    }

    fn resume(
        &mut self,
        now: Instant,
        slot: Slot,
        thread: Thread,
        mut limit: TimeLimit,
        arguments: impl IntoLuaMulti,
    ) -> (Phase, Instant) {
        self.world.borrow_mut().current = Some(slot);
        let outcome = self.sandbox.resume::<Option<f64>>(&thread, arguments);
        self.world.borrow_mut().current = None;
        let (started, is_judged) = self.with_case(slot, |case| (case.started, case.judgement.is_some()));
        let timers = self.world.borrow().cases.timers.clone();
        match outcome {
            _ if is_judged => (Phase::Clearing, now + timers.response.duration()),
            Err(error) => self.blame_script(now, slot, error),
            Ok(seconds) => {
                self.with_ports(|port, cases| port.flush(cases, slot));
                match seconds {
                    Some(seconds) if thread.is_resumable() => {
                        let deadline = limit.wait(
                            now,
                            seconds.is_finite().then(|| inbench_lua::instant(started, now, seconds)),
                        );
                        (Phase::Script(thread, limit), deadline)
                    }
                    _ => (Phase::Settling, now + timers.quiet.duration()),
                }
            }
        }
    }

    fn blame_script(
        &mut self,
        now: Instant,
        slot: Slot,
        error: inbench_lua::ScriptError,
    ) -> (Phase, Instant) {
        self.with_case(slot, |case| {
            case.judge(Judgement { script: error.frames, ..Judgement::new(Verdict::Error, error.message) })
        });
        (Phase::Clearing, now + self.world.borrow().cases.response())
    }

    /// One port after the other, so that the peer can pass a release on as it would in service. If one is not
    /// clear yet, gives its way to clear by force.
    fn clear(&mut self, slot: Slot) -> Option<&'static str> {
        let World { cases, ports, .. } = &mut *self.world.borrow_mut();
        ports.iter_mut().find_map(|port| (!port.clear(cases, slot)).then_some(port.vocabulary().reset))
    }

    fn finish(&mut self, now: Instant, slot: Slot, planned: Planned) -> bool {
        let Planned { description, requires, .. } = planned;
        self.with_ports(|port, _| port.forget(slot));
        let Some(mut case) = self.world.borrow_mut().cases.slots[slot].take() else { return false };
        let mut judgement = case
            .judgement
            .take()
            .unwrap_or_else(|| Judgement::new(Verdict::Error, "the case got no verdict"));
        if matches!(judgement.verdict, Verdict::Fail | Verdict::Inconclusive) {
            judgement.script = self.sandbox.frames(&case.traceback);
            let untaken = case.untaken().into_iter().filter(|it| !judgement.reason.contains(it));
            judgement
                .notes
                .extend(untaken.map(|message| format!("no step took {message}")).collect::<Vec<_>>());
            judgement.notes.append(&mut case.notes);
        }
        self.hints.explain(&mut judgement, &description.protocol, &requires);
        let is_failure = judgement.verdict == Verdict::Fail;
        let seconds = case.seconds_at(now);
        let flow = (self.sink)(Case {
            description,
            judgement,
            started: Some(self.clock.time_of(case.started)),
            seconds,
            not_applicable: case.not_applicable,
            steps: case.steps,
        });
        if let ControlFlow::Break(reason) = flow {
            self.call_off(&reason);
        } else if is_failure && self.fail_fast {
            self.call_off("an earlier case failed");
        }
        false
    }

    pub(crate) fn call_off(&mut self, reason: &str) {
        self.dismiss(usize::MAX, Verdict::Inconclusive, &format!("not run: {reason}"));
        self.called_off = Some(reason.to_owned());
    }

    /// Ends the next `count` cases without running them.
    fn dismiss(&mut self, count: usize, verdict: Verdict, reason: &str) {
        for Planned { description, .. } in self.waiting.drain(..count.min(self.waiting.len())) {
            let case = match description.skipped.clone() {
                Some(reason) => Case::not_run(description, Verdict::Skipped, reason),
                None => Case::not_run(description, verdict, reason),
            };
            let _ = (self.sink)(case);
        }
    }

    /// The peer was out of reach, so no running case can be judged and no circuit can be trusted.
    fn interrupt(&mut self, reason: &str) {
        for case in self.world.borrow_mut().cases.running() {
            case.interrupt(reason);
        }
        self.with_ports(|port, _| port.unprepare());
    }

    fn with_case<T>(&self, slot: Slot, apply: impl FnOnce(&mut RunningCase) -> T) -> T {
        apply(self.world.borrow_mut().cases.case(slot).expect("a job has its case"))
    }

    fn with_ports(&self, mut apply: impl FnMut(&mut dyn Port, &mut RunningCases)) {
        let World { cases, ports, .. } = &mut *self.world.borrow_mut();
        for port in ports.iter_mut() {
            apply(&mut **port, cases);
        }
    }
}

impl Outage {
    fn deadline(self) -> Instant {
        match self {
            Self::Unready { retry, give_up } => retry.min(give_up),
            Self::Draining { until } => until,
        }
    }
}

impl Node for Runner<'_> {
    fn handle_packet(&mut self, now: Instant, packet: Packet, from: Peer) {
        {
            let World { cases, ports, .. } = &mut *self.world.borrow_mut();
            cases.now = now;
            match ports.iter_mut().find(|port| port.carries(&packet)) {
                Some(port) => port.receive(cases, packet, from),
                None => cases.note(&format!("a message {} is for no port of the lab", packet.route())),
            }
        }
        self.advance(now);
    }

    fn handle_connection(&mut self, now: Instant, flow: Flow, state: Result<(), &str>) {
        self.world.borrow_mut().cases.now = now;
        self.with_ports(|port, cases| port.handle_connection(cases, flow, state));
    }

    fn handle_reachability(&mut self, now: Instant, reachability: std::result::Result<(), &str>) {
        match reachability {
            Ok(()) if let Some(Outage::Unready { retry, .. }) = &mut self.outage => *retry = now,
            Ok(()) => {}
            Err(reason) => {
                self.interrupt(reason);
                self.with_ports(|port, cases| port.lose_link(cases, reason));
            }
        }
        self.reachability = reachability.map_err(str::to_owned);
        self.advance(now);
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.world.borrow_mut().cases.now = now;
        self.with_ports(|port, cases| port.handle_timeout(cases));
        self.advance(now);
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        self.world.borrow_mut().cases.outbox.pop_front()
    }

    fn poll_timeout(&self) -> Option<Instant> {
        let of_jobs = self.jobs.iter().map(|job| job.as_ref().map(|job| job.deadline));
        let of_outage = if self.waiting.is_empty() { None } else { self.outage.map(Outage::deadline) };
        earliest(
            of_jobs
                .chain(self.world.borrow().ports.iter().map(|port| port.poll_timeout()))
                .chain([of_outage]),
        )
    }

    fn stop(&mut self, now: Instant) {
        const REASON: &str = "the run was interrupted";
        for case in self.world.borrow_mut().cases.running() {
            case.judge(Judgement::new(Verdict::Inconclusive, REASON));
        }
        self.call_off(REASON);
        self.advance(now);
    }

    fn is_finished(&self) -> bool {
        self.waiting.is_empty() && self.jobs.iter().all(Option::is_none)
    }
}
