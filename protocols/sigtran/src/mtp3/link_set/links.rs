//! Each link's start, test and failure (Q.704 §5, §10, §12; Q.707 §2).

use std::time::Instant;

use super::{LinkSet, expect};
use crate::m2pa;
use crate::mtp3::{Discard, Event, Failure, LinkState, Signal};

const PATTERN: &[u8] = b"inbench";

#[derive(Debug)]
pub(super) struct Link {
    pub(super) slc: u8,
    /// There while the link has a connection.
    pub(super) m2pa: Option<m2pa::Link>,
    has_passed_test: bool,
    is_inhibited: bool,
    next: Option<(Instant, Task)>,
    /// The last message that it accepted before it failed, for the peer's changeover.
    last_accepted: Option<u32>,
}

/// What is done when a link's timer runs out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Task {
    Start,
    Test,
    RepeatTest,
    FailTest,
}

impl Link {
    pub(super) fn new(slc: u8) -> Self {
        Self { slc, m2pa: None, has_passed_test: false, is_inhibited: false, next: None, last_accepted: None }
    }

    pub(super) fn state(&self) -> LinkState {
        match &self.m2pa {
            None => LinkState::Disconnected,
            Some(m2pa) if m2pa.state() != m2pa::State::InService => LinkState::Aligning(m2pa.state()),
            Some(m2pa) if m2pa.is_blocked() => LinkState::Blocked,
            Some(_) if !self.has_passed_test => LinkState::Testing,
            Some(_) if self.is_inhibited => LinkState::Inhibited,
            Some(_) => LinkState::Available,
        }
    }

    pub(super) fn is_in_service(&self) -> bool {
        !matches!(self.state(), LinkState::Disconnected | LinkState::Aligning(_))
    }

    /// A blocked link cannot be tested.
    fn next_task(&self) -> Option<(Instant, Task)> {
        self.next.filter(|_| self.state() != LinkState::Blocked)
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        let of_m2pa = self.m2pa.as_ref().and_then(m2pa::Link::poll_timeout);
        self.next_task().map(|(due, _)| due).into_iter().chain(of_m2pa).min()
    }
}

impl LinkSet {
    /// Starts a link on a connection that has just come up or restarted, in place of any that it had.
    pub fn connect(&mut self, now: Instant, place: usize) {
        self.disconnect(now, place);
        self.links[place].m2pa = Some(m2pa::Link::new(self.config.timers.m2pa, now));
        self.start_link(now, place);
    }

    /// Takes note that a link's connection has ended.
    pub fn disconnect(&mut self, now: Instant, place: usize) {
        self.stop_link(now, place);
        self.links[place].m2pa = None;
    }

    /// It is an emergency if there is no other way to the adjacent point (§12.2.4.2).
    fn start_link(&mut self, now: Instant, place: usize) {
        let is_emergency = self.available().next().is_none();
        let link = &mut self.links[place];
        link.next = None;
        if let Some(m2pa) = &mut link.m2pa {
            m2pa.start(now, is_emergency);
        }
    }

    fn stop_link(&mut self, now: Instant, place: usize) {
        let link = &mut self.links[place];
        // Only a link that has been in service since its last stop has numbers that mean anything.
        let has_served = link.has_passed_test || link.next.is_some_and(|(_, task)| task != Task::Start);
        if let Some(m2pa) = &mut link.m2pa {
            if has_served {
                link.last_accepted = Some(m2pa.bsn());
                let lost = m2pa.outstanding();
                self.events.extend((lost > 0).then_some(Event::Lost(place, lost)));
            }
            m2pa.stop(now);
        }
        (link.has_passed_test, link.is_inhibited, link.next) = (false, false, None);
        self.forget_routes_if_isolated();
    }

    pub(super) fn fail_link(&mut self, now: Instant, place: usize, failure: Failure) {
        self.events.push_back(Event::LinkFailed(place, failure));
        self.stop_link(now, place);
        self.links[place].next = Some((now + self.config.timers.t17, Task::Start));
    }

    pub(super) fn supervise_link(&mut self, now: Instant, place: usize) {
        let Some((_, task)) = self.links[place].next_task().filter(|(due, _)| *due <= now) else { return };
        match task {
            Task::Start => self.start_link(now, place),
            Task::Test => self.test_link(now, place, false),
            Task::RepeatTest => self.test_link(now, place, true),
            Task::FailTest => self.fail_link(now, place, Failure::Test),
        }
    }

    pub(super) fn test_link(&mut self, now: Instant, place: usize, is_repeat: bool) {
        if self.config.variant.has_link_test_and_restart() {
            let task = if is_repeat { Task::FailTest } else { Task::RepeatTest };
            self.links[place].next = Some((now + self.config.timers.test, task));
            self.signal(now, place, Signal::Sltm(PATTERN.into()));
        } else {
            self.pass_test(now, place);
        }
    }

    pub(super) fn on_link_test(
        &mut self,
        now: Instant,
        place: usize,
        slc: u8,
        signal: Signal,
    ) -> Result<(), Discard> {
        // It is for the end that tests to judge the code. libss7 sends another than it expects back.
        if let Signal::Sltm(pattern) = &signal {
            self.signal(now, place, Signal::Slta(pattern.clone()));
            self.repeat_restart_allowed(now, place);
        }
        expect("SLC", slc.into(), self.links[place].slc.into())?;
        match signal {
            Signal::Sltm(_) => {}
            Signal::Slta(pattern) if pattern == PATTERN => {
                self.links[place].next = Some((now + self.config.timers.test_interval, Task::Test));
                self.pass_test(now, place);
            }
            _ => return Err(Discard::Pattern),
        }
        Ok(())
    }

    fn pass_test(&mut self, now: Instant, place: usize) {
        if !std::mem::replace(&mut self.links[place].has_passed_test, true) {
            self.report_link(now, place);
        }
    }

    pub(super) fn unblock_link(&mut self, now: Instant, place: usize, lost: usize) {
        self.events.extend((lost > 0).then_some(Event::Lost(place, lost)));
        self.report_link(now, place);
        // A test that was under way has gone with the rest.
        self.test_link(now, place, false);
    }

    pub(super) fn report_link(&mut self, now: Instant, place: usize) {
        let state = self.link_state(place);
        self.events.push_back(Event::Link(place, state));
        if state == LinkState::Available {
            self.begin_restart(now, place);
        }
    }

    fn place_of(&self, slc: u8) -> Option<usize> {
        self.links.iter().position(|link| link.slc == slc)
    }

    /// An order about a link whose number is not known gets the emergency acknowledgement (§5.6.2).
    pub(super) fn on_changeover(&mut self, now: Instant, place: usize, slc: u8, order: &Signal) {
        let concerned = self.place_of(slc);
        // An order on the very link that it names is from before that link came back.
        if let Some(other) = concerned.filter(|it| *it != place && self.links[*it].is_in_service()) {
            self.fail_link(now, other, Failure::Changeover);
        }
        let answer = match (order, concerned.and_then(|it| self.links[it].last_accepted)) {
            (Signal::Coo(_), Some(fsn)) => Signal::Coa(fsn),
            (Signal::Xco(_), Some(fsn)) => Signal::Xca(fsn),
            _ => Signal::Eca,
        };
        self.signal_about(now, place, slc, answer);
    }

    /// The last available link may not be inhibited (§10.2).
    pub(super) fn on_inhibiting(&mut self, now: Instant, place: usize, slc: u8, inhibits: bool) {
        let Some(concerned) = self.place_of(slc) else { return };
        if inhibits && self.available().all(|other| other == concerned) {
            return self.signal_about(now, place, slc, Signal::Lid);
        }
        self.signal_about(now, place, slc, if inhibits { Signal::Lia } else { Signal::Lua });
        if std::mem::replace(&mut self.links[concerned].is_inhibited, inhibits) != inhibits {
            self.report_link(now, concerned);
        }
    }
}
