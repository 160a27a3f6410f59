//! ISUP messages of a call in progress, from one party to the other.

use inbench_notation::{Key, Map, Value, map};

use super::detection::Point;
use super::{Resume, Role, Segment, Side, State, Timer};
use crate::Leg;
use crate::control::Context;
use crate::mapping::backward::{self, Progress};
use crate::mapping::user_to_user;
use crate::parameters::{append_digits, flag, text};

/// Backward messages beyond this many are dropped while the call is suspended.
const MAX_HELD: usize = 16;

impl Segment {
    /// A message from the caller.
    pub(super) fn handle_forward(&mut self, cx: &mut Context, name: Key, mut message: Map) {
        match &*name {
            "REL" => return self.caller_released(cx, message),
            "SAM" => return self.take_digits(cx, message),
            "COT" if matches!(self.state, State::AwaitingContinuity) => {
                return self.pass_continuity_check(cx);
            }
            "COT" | "IAM" | "ACM" | "CON" | "ANM" => return,
            "IRS" if std::mem::take(&mut self.is_identification_requested) => {
                if let Some(party) = &cx.config.charged_party {
                    message.insert("chargedPartyIdentification", Value::Hex(party.clone()));
                }
            }
            _ => {}
        }
        if self.screen(cx, Side::Caller, &name, &mut message)
            && let Some(leg) = self.temporary_leg().or(self.called_leg())
        {
            cx.send_forward(leg, name, message);
        }
    }

    fn take_digits(&mut self, cx: &mut Context, sam: Map) {
        if self.sent != Progress::Seized {
            return;
        }
        append_digits(&mut self.iam, &sam);
        if matches!(self.state, State::Collecting) {
            self.collect(cx);
        } else if matches!(self.state, State::CollectingForScf) {
            self.count_digits(cx, true);
        } else if let Some(called) = self.called.as_ref().filter(|called| !called.is_translated) {
            if !called.leg.is_internal && called.progress == Progress::Seized {
                self.deadlines.set(Timer::AddressComplete, cx.now + cx.config.timers.t7);
            }
            cx.send_forward(called.leg, "SAM", sam);
        }
    }

    /// A message from the called party or the assisting switch.
    pub(super) fn handle_backward(&mut self, cx: &mut Context, leg: Leg, name: Key, message: Map) {
        if self.temporary_leg() == Some(leg) {
            return self.handle_temporary(cx, name, message);
        }
        let Some(progress) = self.called_progress() else { return };
        let is_by_network = text(&message, &["suspendResumeIndicators"]) == Some("networkInitiated");
        match (&*name, progress) {
            ("REL", _) => self.called_released(cx, message),
            ("ACM", Progress::Seized) => self.address_complete(cx, leg, message),
            ("CON" | "ANM", Progress::Seized) | ("ANM", Progress::AddressComplete) => {
                self.answer(cx, name, message)
            }
            ("CPG", Progress::AddressComplete) => self.progress(cx, name, message),
            ("SUS" | "RES", Progress::Answered) if is_by_network => self.suspend_or_resume(cx, name, message),
            ("SUS" | "RES", Progress::Seized | Progress::AddressComplete)
            | ("IAM" | "SAM" | "COT" | "ACM" | "CON" | "ANM", _) => {}
            _ => self.relay(cx, name, message),
        }
    }

    fn address_complete(&mut self, cx: &mut Context, leg: Leg, acm: Map) {
        self.set_called_progress(Progress::AddressComplete);
        self.deadlines.set(Timer::Answer, (!leg.is_internal).then(|| cx.now + cx.config.timers.t9));
        self.start_no_answer_timer(cx);
        // A second service in this switch has nothing to add to the ACM of the first.
        if !(leg.is_internal && self.sent != Progress::Seized && acm == backward::early_acm()) {
            self.progress(cx, "ACM".into(), acm);
        }
    }

    pub(super) fn start_no_answer_timer(&mut self, cx: &Context) {
        self.deadlines.set(Timer::NoAnswer, self.armed.no_answer_timer().map(|timer| cx.now + timer));
    }

    fn progress(&mut self, cx: &mut Context, name: Key, message: Map) {
        if flag(&message, &["uidActionIndicators", "stopT9"]) {
            self.deadlines.stop(&[Timer::Answer]);
        }
        if let Some(called) =
            self.called.as_mut().filter(|it| !it.has_alerted && backward::is_alerting(&message))
        {
            called.has_alerted = true;
            self.detect(cx, Point::Alerting, Side::Called, None, Resume::Relay);
        }
        self.relay(cx, name, message);
    }

    fn answer(&mut self, cx: &mut Context, name: Key, message: Map) {
        self.set_called_progress(Progress::Answered);
        self.deadlines.stop(&[Timer::Answer, Timer::NoAnswer]);
        self.record.answered = Some(cx.now);
        self.start_charging(cx);
        let details = self.record.number.clone().map(|number| map! { "destinationAddress" => number });
        self.detect(cx, Point::Answer, Side::Called, details, Resume::Relay);
        self.relay(cx, name, message);
        if self.role == Role::Initiated {
            self.adopt_called_party();
        }
    }

    /// From now on the SCF can treat the party that it called like one that has called in.
    fn adopt_called_party(&mut self) {
        (self.role, self.sent) = (Role::Originating, Progress::Answered);
        self.caller = self.called.take().map(|called| called.leg);
        self.leg_ids.reverse();
        self.call_segments.reverse();
        self.armed.swap_sides();
        for request in &mut self.requests {
            request.side = Side::Caller;
        }
        self.record.triggered = self.record.answered;
        self.held.clear();
        for resume in self.pending.iter_mut().filter(|resume| matches!(resume, Resume::Relay)) {
            *resume = Resume::Nothing;
        }
    }

    fn set_called_progress(&mut self, progress: Progress) {
        self.deadlines.stop(&[Timer::AddressComplete]);
        if let Some(called) = &mut self.called {
            called.progress = progress;
        }
    }

    /// The caller's exchange is not told of a suspension whose end the SCF wants to handle, since its own
    /// timer would clear the call.
    fn suspend_or_resume(&mut self, cx: &mut Context, name: Key, message: Map) {
        let is_kept = self.armed.interrupts(Point::Disconnect, Side::Called);
        let Some(called) = &mut self.called else { return };
        let (point, is_passed_on) = match (&*name, called.suspension) {
            ("SUS", None) => {
                called.suspension = Some(!is_kept);
                let wait = self.treatment.suspend_timer().unwrap_or(cx.config.timers.t6);
                self.deadlines.set(Timer::Resume, cx.now + wait);
                (Point::Suspended, !is_kept)
            }
            ("RES", Some(was_passed_on)) => {
                called.suspension = None;
                self.deadlines.stop(&[Timer::Resume]);
                (Point::ReAnswer, was_passed_on)
            }
            _ => return,
        };
        self.detect(cx, point, Side::Called, None, Resume::Relay);
        if is_passed_on {
            self.relay(cx, name, message);
        }
    }

    /// Passes a message to the caller, unless it must wait behind one that the SCF has been asked about.
    pub(super) fn relay(&mut self, cx: &mut Context, name: Key, mut message: Map) {
        if self.called.is_some() && self.pending.iter().any(|it| matches!(it, Resume::Relay)) {
            // The answer is worth more than any notification, so it always finds room.
            if self.held.len() < MAX_HELD || matches!(&*name, "ANM" | "CON") {
                self.held.push((name, message));
            }
            return;
        }
        if name == "IDR" && self.role != Role::Transit {
            self.is_identification_requested = flag(&message, &["mcidRequestIndicators", "requested"]);
        }
        if !self.screen(cx, Side::Called, &name, &mut message) {
            return;
        }
        if matches!(&*name, "ACM" | "CPG" | "CON" | "ANM") {
            self.send_set_up(cx, &name, message);
        } else if let Some(leg) = self.caller {
            cx.send_backward(leg, name, message);
        }
    }

    pub(super) fn relay_held(&mut self, cx: &mut Context) {
        for (name, message) in std::mem::take(&mut self.held) {
            self.relay(cx, name, message);
        }
    }

    /// Sends the caller an ACM, CPG, CON or ANM, or what has to stand for it by now.
    pub(super) fn send_set_up(&mut self, cx: &mut Context, name: &str, mut message: Map) {
        let Some(leg) = self.caller else { return };
        self.treatment.apply_to_set_up(name, &mut message, &self.iam);
        if let Some(name) = backward::convert(name, &mut message, &mut self.sent) {
            if let Some(response) = self.user_to_user_response.take() {
                message.insert(user_to_user::INDICATORS, response);
            }
            cx.send_backward(leg, name, message);
        }
    }

    /// Takes out of a message what the service withholds, and gives whether to pass it on.
    fn screen(&mut self, cx: &mut Context, from: Side, name: &str, message: &mut Map) -> bool {
        self.treatment.apply_to_any(message);
        if !self.withholds_user_to_user && !self.armed.has_interrupting() {
            return true;
        }
        if name == "FAR"
            && let Some(rejection) = user_to_user::rejection(message)
        {
            match (from, self.caller, self.called_leg()) {
                (Side::Caller, Some(leg), _) => cx.send_backward(leg, "FRJ", rejection),
                (Side::Called, _, Some(leg)) => cx.send_forward(leg, "FRJ", rejection),
                _ => {}
            }
            return false;
        }
        message.remove(user_to_user::INFORMATION);
        name != "USR"
    }
}
