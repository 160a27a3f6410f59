//! The end of a leg, of the dialogue and of the call.

use inbench_notation::{Map, Value, map};
use inbench_tcap::AbortReason;

use super::detection::{Armed, Point};
use super::{Resume, Role, Segment, Side, State, Timer};
use crate::control::Context;
use crate::mapping::backward::Progress;
use crate::parameters::{CAUSE, cause, cause_value, release};
use crate::{DefaultHandling, Report};

impl Segment {
    pub(super) fn caller_released(&mut self, cx: &mut Context, release: Map) {
        self.caller = None;
        // With nothing to report, an End would not tell the SCF that its call is gone.
        if self.is_suspended()
            && !self.owes_reports()
            && self.association.is_none()
            && let Some(dialogue) = self.dialogue.take()
        {
            dialogue.abort(cx, AbortReason::NoReasonGiven);
        }
        if self.side_at_resource == Side::Caller {
            self.disconnect_resource(cx, &release);
        }
        let is_active = self.called_progress() == Some(Progress::Answered)
            || (self.sent == Progress::Answered && !self.armed.has(Point::Abandon));
        let point = if is_active { Point::Disconnect } else { Point::Abandon };
        if self.association.is_none() {
            self.report_usage(cx, Side::Called, &release);
        }
        self.report_usage(cx, Side::Caller, &release);
        let details = self.release_details(cx, point, &release);
        self.detect(cx, point, Side::Caller, details, Resume::Release(Side::Caller, release));
    }

    pub(super) fn called_released(&mut self, cx: &mut Context, release: Map) {
        let Some(called) = self.called.take() else { return };
        self.deadlines.stop(&[Timer::AddressComplete, Timer::Answer, Timer::NoAnswer, Timer::Resume]);
        self.held.clear();
        let point = match cause_value(&release) {
            _ if called.progress == Progress::Answered => Point::Disconnect,
            Some(cause::NO_USER_RESPONDING | cause::NO_ANSWER) => Point::NoAnswer,
            Some(cause::USER_BUSY | cause::SUBSCRIBER_ABSENT) => Point::Busy,
            _ if self.role == Role::Terminating => Point::Busy,
            _ => Point::RouteFailure,
        };
        if self.side_at_resource == Side::Called {
            self.disconnect_resource(cx, &release);
        }
        self.report_usage(cx, Side::Called, &release);
        let details = self.release_details(cx, point, &release);
        if self.association.is_none() || self.sent != Progress::Answered {
            self.record.forget_attempt();
        }
        self.detect(cx, point, Side::Called, details, Resume::Release(Side::Called, release));
    }

    /// Releases the called party's leg, and goes on as if that party had.
    pub(super) fn give_up_called(&mut self, cx: &mut Context, cause: u8) {
        if let Some(leg) = self.called_leg() {
            cx.send_forward(leg, "REL", release(cause));
            self.called_released(cx, release(cause));
        }
    }

    fn release_details(&self, cx: &Context, point: Point, release: &Map) -> Option<Value> {
        let cause = release.get(CAUSE).filter(|_| self.armed.has(point))?.clone();
        Some(match point {
            Point::RouteFailure => map! { "failureCause" => cause },
            Point::Busy => map! { "busyCause" => cause },
            Point::Abandon => map! { "abandonCause" => cause },
            _ => map! { "releaseCause" => cause, "connectTime" => self.record.connected_time(cx.now) },
        })
    }

    /// The reports that are due when a party leaves.
    pub(super) fn report_usage(&mut self, cx: &mut Context, side: Side, release: &Map) {
        self.stop_charging(cx, side);
        self.report_information(cx, side, release);
    }

    /// One leg of an association leaves. Whether another goes with it depends on who is in its call segment.
    pub(super) fn let_go(&mut self, cx: &mut Context, side: Side, release: Map) {
        self.drop_party(cx, side, &release);
        self.departures.push((self.call_segments[side as usize], release));
    }

    /// Releases whoever is left, with no detection point met.
    pub(super) fn clear(&mut self, cx: &mut Context, mut release: Map) {
        self.disconnect_resource(cx, &release);
        self.report_usage(cx, Side::Called, &release);
        self.report_usage(cx, Side::Caller, &release);
        self.cancel_requests();
        self.pending.clear();
        self.state = State::Monitoring;
        self.deadlines.stop_all();
        match (self.caller.take(), self.called.take()) {
            (None, Some(called)) => cx.send_forward(called.leg, "REL", release),
            (Some(caller), called) => {
                if let Some(called) = called {
                    cx.send_forward(called.leg, "REL", release.clone());
                }
                self.treatment.apply_to_release(&mut release);
                cx.send_backward(caller, "REL", release);
            }
            (None, None) => {}
        }
    }

    /// Forgets all that the SCF has asked to be told.
    pub(super) fn cancel_requests(&mut self) {
        self.armed = Armed::default();
        self.charging.clear();
        self.requests.clear();
        self.deadlines.stop(&[Timer::NoAnswer, Timer::Charging]);
    }

    /// Default call handling applies to a call that waits for the SCF, or whose charging the SCF has lost.
    pub(super) fn handle_by_default(&mut self, cx: &mut Context, is_orderly: bool) {
        let has_failed = self.is_suspended() || (!self.charging.is_empty() && !is_orderly);
        self.dialogue = None;
        self.cancel_requests();
        if !has_failed {
            return;
        }
        let release = release(cause::NORMAL_UNSPECIFIED);
        // A party's own release keeps its cause.
        let is_ending = self.pending.iter().any(|it| matches!(it, Resume::Release(..)));
        if !is_ending && self.role != Role::Assisting {
            self.owner.report(cx, Report::HandledByDefault);
        }
        if self.default_handling == DefaultHandling::Release && !is_ending {
            return self.clear(cx, release);
        }
        self.disconnect_resource(cx, &release);
        while !self.pending.is_empty() {
            self.proceed(cx, 0);
        }
    }
}
