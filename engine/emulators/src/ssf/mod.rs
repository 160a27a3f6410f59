//! A gsmSSF or SSF that makes calls on a schedule, with one coroutine of a script for each.

mod api;
mod assessment;
mod by_hand;
mod call;
mod conclusion;
mod context;
mod exchange;
mod figures;
mod gprs_acts;
mod holds;
mod mix;
mod model;
mod monitor;
mod numbers;
mod outcome;
mod plan;
mod players;
mod schedule;
mod search;
mod statistics;
mod summary;
mod tally;
mod template;
mod threshold;
mod timeline;

use std::time::{Duration, Instant};

use inbench_io::log;
use inbench_io::outcome::Result;
use inbench_lua::Settings;
use inbench_network::{BATCH, Clock, Node, Packet, Peer, earliest};
use inbench_reports::{Judgement, Verdict};
use inbench_sigtran::Msu;

use assessment::Bottleneck;
use call::Serial;
use conclusion::Criteria;
use exchange::Exchange;
use holds::Holds;
pub use mix::Share;
pub use monitor::{Monitor, Progress};
pub use plan::Plan;
use players::Players;
use schedule::Schedule;
pub use schedule::{Arrivals, Load, Rate};
pub use search::RateRange;
use search::Search;
use statistics::{Sample, Statistics};
pub use threshold::Threshold;
use timeline::Timeline;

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
    holds: Holds,
    criteria: Criteria,
    monitor: Monitor,
    clock: Clock,
    /// The start of the run, moved on by the time for which the link is down.
    origin: Instant,
    now: Instant,
    /// Since when the SCP cannot be reached, and why.
    outage: Option<(Instant, String)>,
    link_losses: u64,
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
    /// On the schedule's clock, from the start of the run.
    after: Duration,
}

impl Ssf {
    /// `monitor` creates files, so it is called only once the scripts have loaded.
    pub fn new(plan: &Plan<'_>, clock: Clock, monitor: impl FnOnce() -> Result<Monitor>) -> Result<Self> {
        plan.check()?;
        let Plan { lab, service, load, tssf, .. } = *plan;
        let players =
            Players::new(plan, Exchange::new(lab, service, tssf, clock, Statistics::new(plan.mix)))?;
        let monitor = monitor()?;
        players.exchange.borrow_mut().statistics.timeline = monitor.has_reports().then(Timeline::default);
        Ok(Self {
            players,
            schedule: Schedule::new(load, clock.start),
            holds: Holds::default(),
            criteria: Criteria { thresholds: plan.all_thresholds(), search: plan.search.map(Search::new) },
            monitor,
            clock,
            origin: clock.start,
            now: clock.start,
            outage: Some((clock.start, "the link is not up".into())),
            link_losses: 0,
            recovery: lab.timers.recovery.duration(),
            grace: lab.timers.response.duration(),
            stopping: None,
            has_given_up: false,
            undispatched: 0,
        })
    }

    /// Those of each model in the mix.
    pub fn settings(&self) -> impl Iterator<Item = &Settings> {
        self.players.models.iter().map(|model| &model.settings)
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
        self.schedule.due(self.schedule_time()).filter(|_| is_wanted)
    }

    /// The schedule stands still while the link is down.
    fn schedule_time(&self) -> Instant {
        self.outage.as_ref().map_or(self.now, |outage| outage.0)
    }

    /// When the next call is due, if it may start then.
    fn next_start(&self) -> Option<Instant> {
        self.next_due().filter(|_| self.lack_of_room().is_none() && self.outage.is_none())
    }

    /// A limit that is filled mostly by calls which wait for the SCP is the SCP's doing.
    fn lack_of_room(&self) -> Option<Bottleneck> {
        let Exchange { calls, unanswered, .. } = &*self.players.exchange.borrow();
        if calls.len() < self.schedule.load.limit && *unanswered < MAX_UNANSWERED {
            return None;
        }
        let is_scp = *unanswered >= MAX_UNANSWERED || *unanswered > calls.len() / 2 + 1;
        Some(if is_scp { Bottleneck::Scp } else { Bottleneck::OpenCalls })
    }

    fn start_call(&mut self, due: Instant) {
        self.schedule.advance();
        self.players.start_call(due);
        // At the highest rate no call is late.
        if self.schedule.load.rate != Rate::Max {
            let (own, by_limit) = self.holds.delays(due, self.now);
            self.holds.full = self.lack_of_room();
            let stretch = &mut self.players.exchange.borrow_mut().statistics.stretch;
            stretch.own_delays.record(own);
            stretch.limit_delays.record(by_limit);
        }
    }

    /// Whether the schedule has run out, and its calls have ended.
    fn is_idle(&self) -> bool {
        self.players.exchange.borrow().calls.is_empty() && self.next_due().is_none()
    }

    fn elapsed(&self) -> Duration {
        self.schedule_time().duration_since(self.origin)
    }

    fn behind(&self) -> u64 {
        let statistics = &self.players.exchange.borrow().statistics;
        match &self.stopping {
            Some(stopping) => stopping.behind,
            None if statistics.has_script_error() => 0,
            None => self.schedule.behind(self.schedule_time()),
        }
    }

    fn sample(&mut self) -> Sample {
        let (behind, elapsed) = (self.behind(), self.elapsed());
        self.players.exchange.borrow_mut().statistics.sample(elapsed, behind)
    }

    fn next_sample(&self) -> Option<Instant> {
        let taken = self.players.exchange.borrow().statistics.sampled_at;
        self.outage.is_none().then(|| self.origin + self.monitor.next_after(taken))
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
        self.monitor.record(&packet, || self.clock.time_of(now));
        let Packet::Msu(msu) = packet else { return };
        if msu.service != Msu::SCCP {
            return log::line(format_args!(
                "a message for user part {} is of no use to an SSF; discarded",
                msu.service
            ));
        }
        self.advance(now);
        self.players.exchange.borrow_mut().receive(msu, from);
        self.undispatched += 1;
        if self.undispatched == BATCH {
            self.dispatch();
        }
    }

    fn handle_reachability(&mut self, now: Instant, reachability: Result<(), &str>) {
        self.dispatch();
        self.advance(now);
        match (reachability, &mut self.outage) {
            (Ok(()), outage) => {
                let lost = outage.take().map_or(Duration::ZERO, |it| now - it.0);
                self.origin += lost;
                self.schedule.origin += lost;
            }
            (Err(reason), Some(outage)) => outage.1 = reason.into(),
            (Err(reason), None) => {
                self.outage = Some((now, reason.into()));
                self.link_losses += 1;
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
        self.players.exchange.borrow_mut().handle_timeout_by_hand();
        self.players.dispatch();
        self.players.handle_timeout(now, ROUND);
        self.hang_up_some();
        for _ in 0..STARTS {
            let Some(due) = self.next_start().filter(|due| *due <= now) else { break };
            self.start_call(due);
        }
        self.players.dispatch();
        if let Some(rate) = self.trial_rate().filter(|_| self.is_idle()) {
            self.end_trial(rate);
        }
        if self.next_sample().is_some_and(|time| time <= now) {
            let sample = self.sample();
            let statistics = &self.players.exchange.borrow().statistics;
            let figures = || self.criteria.figures(&sample, statistics, self.schedule.load, self.link_losses);
            self.monitor.show(&sample, statistics, figures);
        }
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        self.dispatch();
        let Exchange { control, by_hand, .. } = &mut *self.players.exchange.borrow_mut();
        for line in std::iter::from_fn(|| control.poll_log()) {
            self.monitor.log(&line);
        }
        let (msu, peer) = match by_hand {
            Some(by_hand) => by_hand.signalling.poll_transmit(|_| {})?,
            None => control.poll_transmit().map(|(msu, link)| (msu, link.map(Peer)))?,
        };
        let packet = msu.into();
        self.monitor.record(&packet, || self.clock.time_of(self.now));
        Some((packet, peer))
    }

    fn poll_timeout(&self) -> Option<Instant> {
        if self.is_finished() {
            return None;
        }
        earliest([
            self.next_start(),
            self.trial_rate().filter(|_| self.is_idle()).map(|_| self.now),
            self.next_sample(),
            self.players.poll_timeout(),
            self.players.exchange.borrow().control.poll_timeout(),
            self.players.exchange.borrow().by_hand.as_ref().and_then(|it| it.signalling.poll_timeout()),
            self.outage.as_ref().map(|outage| outage.0 + self.recovery),
            self.stopping.as_ref().filter(|it| !it.calls.is_empty()).map(|it| it.next_batch),
        ])
    }

    fn stop(&mut self, now: Instant) {
        self.advance(now);
        self.stopping = Some(Stopping {
            calls: self.open_calls(),
            next_batch: now + self.grace,
            behind: self.behind(),
            after: self.elapsed(),
        });
    }

    fn is_finished(&self) -> bool {
        self.has_given_up || (self.is_idle() && self.trial_rate().is_none())
    }
}
