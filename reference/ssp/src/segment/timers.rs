//! The timers of a segment.

use std::time::Instant;

use super::{Segment, State};
use crate::control::{Context, Dialogue};
use crate::parameters::{cause, release};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Timer {
    /// T6
    Resume,
    /// T7
    AddressComplete,
    /// T8
    Continuity,
    /// T9
    Answer,
    /// T35
    Digits,
    Tssf,
    /// The application timer of the no answer event.
    NoAnswer,
    /// The SRF finishes its job.
    Resource,
    /// The announcement to a gapped call ends.
    GapTreatment,
    /// The next of Tw, Tcp and Tccd.
    Charging,
}

/// The few timers that run at a time.
#[derive(Debug, Default)]
pub(super) struct Deadlines(Vec<(Instant, Timer)>);

impl Deadlines {
    pub(super) fn set(&mut self, timer: Timer, deadline: impl Into<Option<Instant>>) {
        self.stop(&[timer]);
        self.0.extend(deadline.into().map(|deadline| (deadline, timer)));
    }

    pub(super) fn stop(&mut self, timers: &[Timer]) {
        self.0.retain(|(_, timer)| !timers.contains(timer));
    }

    pub(super) fn stop_all(&mut self) {
        self.0.clear();
    }

    fn first(&self) -> Option<(Instant, Timer)> {
        self.0.iter().copied().min_by_key(|(deadline, _)| *deadline)
    }
}

impl Segment {
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.deadlines.first().map(|(deadline, _)| deadline)
    }

    /// Runs the timer that is due first. If that was the wait for the SCF, gives its dialogue.
    pub(super) fn expire(&mut self, cx: &mut Context) -> Option<Dialogue> {
        let (deadline, timer) = self.deadlines.first()?;
        self.deadlines.stop(&[timer]);
        match timer {
            Timer::AddressComplete if matches!(self.state, State::Temporary(_)) => self.give_up_temporary(cx),
            Timer::AddressComplete | Timer::Resume => self.give_up_called(cx, cause::TIMER_EXPIRY),
            Timer::Answer | Timer::NoAnswer => self.give_up_called(cx, cause::NO_ANSWER),
            Timer::Continuity => self.clear(cx, release(cause::TEMPORARY_FAILURE)),
            Timer::Digits if matches!(self.state, State::CollectingForScf) => self.report_digits(cx),
            Timer::Digits => self.stop_collecting(cx),
            Timer::Resource => self.finish_job(cx),
            Timer::GapTreatment => self.proceed(cx, 0),
            Timer::Charging if !self.expire_charging(cx, deadline) => {}
            Timer::Charging | Timer::Tssf => return self.dialogue,
        }
        None
    }
}
