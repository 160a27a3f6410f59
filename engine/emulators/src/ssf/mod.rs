//! A gsmSSF or SSF that makes calls on a schedule, with one coroutine of a script for each.

mod api;
mod call;
mod context;
mod exchange;
mod gprs_acts;
mod model;
mod monitor;
mod numbers;
mod players;
mod schedule;
mod statistics;
mod template;

use std::time::{Duration, Instant};

use inbench_io::log;
use inbench_io::outcome::{Failure, Result, Status};
use inbench_lab::{Lab, Service};
use inbench_lua::{Definition, Settings};
use inbench_network::{BATCH, Clock, Node, Packet, Peer, earliest};
use inbench_reports::{Judgement, Verdict};
use inbench_sigtran::Msu;

use call::Serial;
use exchange::Exchange;
pub use monitor::{Monitor, Progress};
use players::Players;
use schedule::Schedule;
pub use schedule::{Load, Rate};
use statistics::Sample;

/// Calls that are woken or cleared before the link is served again.
const ROUND: usize = 256;
/// Calls that are started before then. They are fewer, so that the SCP works while the next are made.
const STARTS: usize = 48;
/// No call starts while this many wait for their first answer, so that the link's queue cannot overflow.
const MAX_UNANSWERED: usize = 20_000;
/// When a run is stopped, the callers hang up in batches with this pause between.
const CLEARING_PAUSE: Duration = Duration::from_millis(4);

pub struct Ssf {
    players: Players,
    schedule: Schedule,
    monitor: Monitor,
    now: Instant,
    /// Since when the SCP cannot be reached, and why.
    outage: Option<(Instant, String)>,
    recovery: Duration,
    /// How long the open calls may go on after Ctrl-C.
    grace: Duration,
    /// No more calls are started.
    stopping: Option<Stopping>,
    has_given_up: bool,
    /// How many messages the switch has taken since scripts last ran.
    undispatched: usize,
}

struct Stopping {
    /// The calls that are left, the oldest last.
    calls: Vec<Serial>,
    next_batch: Instant,
    behind: u64,
}

/// What is to be played, and against whom.
pub struct Plan<'a> {
    pub lab: &'a Lab,
    pub service: &'a Service,
    pub model: &'a Definition,
    pub load: Load,
    pub tssf: Duration,
}

impl Ssf {
    /// `monitor` creates files, so it is called only once the script has loaded.
    pub fn new(plan: &Plan<'_>, clock: Clock, monitor: impl FnOnce() -> Result<Monitor>) -> Result<Self> {
        let Plan { lab, service, model, load, tssf } = *plan;
        let exchange = Exchange::new(lab, service, tssf, clock);
        Ok(Self {
            players: Players::new(model, lab, exchange)?,
            schedule: Schedule { load, origin: clock.start },
            monitor: monitor()?,
            now: clock.start,
            outage: Some((clock.start, "the link is not up".into())),
            recovery: lab.timers.recovery.duration(),
            grace: lab.timers.response.duration(),
            stopping: None,
            has_given_up: false,
            undispatched: 0,
        })
    }

    pub fn settings(&self) -> &Settings {
        &self.players.model.settings
    }

    /// Reports on the whole run.
    pub fn finish(mut self) -> Result<Status> {
        let sample = self.sample();
        let statistics = &self.players.exchange.borrow().statistics;
        self.monitor.finish(&sample, statistics)?;
        match (statistics.worst(), self.outage.filter(|_| self.has_given_up)) {
            (None | Some(Verdict::Pass | Verdict::Inconclusive), Some((_, reason))) => {
                Err(Failure::undecided(format!("the SCP cannot be reached: {reason}")))
            }
            (None, None) => Err(Failure::undecided("no call was made")),
            (Some(verdict), _) => Ok(verdict.status()),
        }
    }

    fn advance(&mut self, now: Instant) {
        self.now = now;
        self.players.exchange.borrow_mut().now = now;
    }

    fn dispatch(&mut self) {
        if std::mem::take(&mut self.undispatched) > 0 {
            self.players.dispatch();
        }
    }

    /// When the next call is due, if there is to be one.
    fn next_due(&self) -> Option<Instant> {
        let statistics = &self.players.exchange.borrow().statistics;
        let is_wanted = self.stopping.is_none() && !statistics.has_script_error();
        self.schedule.due(statistics.started, self.schedule_time()).filter(|_| is_wanted)
    }

    /// The schedule stands still while the link is down.
    fn schedule_time(&self) -> Instant {
        self.outage.as_ref().map_or(self.now, |outage| outage.0)
    }

    /// When the next call is due, if it may start then.
    fn next_start(&self) -> Option<Instant> {
        let Exchange { calls, unanswered, .. } = &*self.players.exchange.borrow();
        let has_room = calls.len() < self.schedule.load.limit && *unanswered < MAX_UNANSWERED;
        self.next_due().filter(|_| has_room && self.outage.is_none())
    }

    fn behind(&self) -> u64 {
        let statistics = &self.players.exchange.borrow().statistics;
        match &self.stopping {
            Some(stopping) => stopping.behind,
            None if statistics.has_script_error() => 0,
            None => self.schedule.behind(statistics.started, self.schedule_time()),
        }
    }

    fn sample(&mut self) -> Sample {
        let (behind, elapsed) = (self.behind(), self.schedule_time().duration_since(self.schedule.origin));
        self.players.exchange.borrow_mut().statistics.sample(elapsed, behind)
    }

    fn next_sample(&self) -> Option<Instant> {
        let taken = self.players.exchange.borrow().statistics.sampled_at;
        self.outage.is_none().then(|| self.schedule.origin + self.monitor.next_after(taken))
    }

    fn open_calls(&self) -> Vec<Serial> {
        let mut serials: Vec<_> = self.players.exchange.borrow().calls.keys().copied().collect();
        serials.sort_unstable_by(|a, b| b.cmp(a));
        serials
    }

    fn hang_up_some(&mut self) {
        let Some(stopping) = self.stopping.as_mut().filter(|it| it.next_batch <= self.now) else { return };
        stopping.next_batch = self.now + CLEARING_PAUSE;
        for serial in std::iter::from_fn(|| stopping.calls.pop()).take(ROUND) {
            self.players.interrupt(serial, "the run was stopped before the call had ended");
        }
    }
}

impl Node for Ssf {
    fn handle_packet(&mut self, now: Instant, packet: Packet, from: Peer) {
        let Packet::Msu(msu) = packet else { return };
        if msu.service != Msu::SCCP {
            return log::line(format_args!(
                "a message for user part {} is of no use to an SSF; discarded",
                msu.service
            ));
        }
        self.advance(now);
        self.players.exchange.borrow_mut().control.handle_msu(now, msu, Some(from.0));
        self.undispatched += 1;
        if self.undispatched == BATCH {
            self.dispatch();
        }
    }

    fn handle_reachability(&mut self, now: Instant, reachability: Result<(), &str>) {
        self.dispatch();
        self.advance(now);
        match (reachability, &mut self.outage) {
            (Ok(()), outage) => self.schedule.origin += outage.take().map_or(Duration::ZERO, |it| now - it.0),
            (Err(reason), Some(outage)) => outage.1 = reason.into(),
            (Err(reason), None) => {
                self.outage = Some((now, reason.into()));
                for serial in self.open_calls().into_iter().rev() {
                    self.players.abandon(serial, Judgement::new(Verdict::Inconclusive, reason));
                }
            }
        }
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.advance(now);
        self.has_given_up = self.outage.as_ref().is_some_and(|outage| outage.0 + self.recovery <= now);
        self.players.exchange.borrow_mut().control.handle_timeout(now);
        self.players.dispatch();
        self.players.handle_timeout(now, ROUND);
        self.hang_up_some();
        for _ in 0..STARTS {
            let Some(due) = self.next_start().filter(|due| *due <= now) else { break };
            self.players.start_call(due);
        }
        self.players.dispatch();
        if self.next_sample().is_some_and(|time| time <= now) {
            let sample = self.sample();
            self.monitor.show(&sample, &self.players.exchange.borrow().statistics);
        }
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        self.dispatch();
        let control = &mut self.players.exchange.borrow_mut().control;
        for line in std::iter::from_fn(|| control.poll_log()) {
            self.monitor.log(&line);
        }
        control.poll_transmit().map(|(msu, link)| (msu.into(), link.map(Peer)))
    }

    fn poll_timeout(&self) -> Option<Instant> {
        if self.is_finished() {
            return None;
        }
        earliest([
            self.next_start(),
            self.next_sample(),
            self.players.poll_timeout(),
            self.players.exchange.borrow().control.poll_timeout(),
            self.outage.as_ref().map(|outage| outage.0 + self.recovery),
            self.stopping.as_ref().filter(|it| !it.calls.is_empty()).map(|it| it.next_batch),
        ])
    }

    fn stop(&mut self, now: Instant) {
        self.advance(now);
        self.stopping =
            Some(Stopping { calls: self.open_calls(), next_batch: now + self.grace, behind: self.behind() });
    }

    fn is_finished(&self) -> bool {
        self.has_given_up || (self.players.exchange.borrow().calls.is_empty() && self.next_due().is_none())
    }
}
