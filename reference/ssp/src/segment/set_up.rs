//! From the IAM that comes in to the one that goes out: digits, triggers and seizure.

use std::sync::Arc;

use inbench_notation::{Map, map};
use inbench_tcap::ContextKind;

use super::detection::Point;
use super::{Called, Resume, Role, Segment, Side, State, Timer};
use crate::control::{Context, Dialogue, Opening, is_cap};
use crate::gaps::{Admission, GapTreatment};
use crate::mapping::backward::{Progress, early_acm, inband_acm};
use crate::mapping::{requests, user_to_user};
use crate::parameters::{CALLED, CAUSE, cause, digits, fields, has_end_of_pulsing, release, set_field, text};
use crate::{Assist, DefaultHandling, DetectionPoint, Leg, Report, Trigger};

/// A call that meets more triggers than this is taken to be in a loop.
const MAX_TRIGGERS: u8 = 6;
const CONNECTION: &str = "natureOfConnectionIndicators";

impl Segment {
    /// No service is invoked before the speech path is known to be good.
    pub(crate) fn begin(&mut self, cx: &mut Context) {
        if matches!(text(&self.iam, &[CONNECTION, "continuityCheck"]), Some("required" | "previousCircuit")) {
            self.state = State::AwaitingContinuity;
            self.deadlines.set(Timer::Continuity, cx.now + cx.config.timers.t8);
        } else {
            self.collect(cx);
        }
    }

    pub(super) fn pass_continuity_check(&mut self, cx: &mut Context) {
        self.deadlines.stop(&[Timer::Continuity]);
        set_field(&mut self.iam, CONNECTION, "continuityCheck", "notRequired");
        self.collect(cx);
    }

    pub(super) fn collect(&mut self, cx: &mut Context) {
        let number = self.iam.get(CALLED);
        let may_grow = cx.config.is_too_short(digits(number)) || cx.config.is_ambiguous(digits(number));
        if may_grow && !has_end_of_pulsing(number) {
            self.state = State::Collecting;
            self.deadlines.set(Timer::Digits, cx.now + cx.config.timers.t35);
        } else {
            self.stop_collecting(cx);
        }
    }

    pub(super) fn stop_collecting(&mut self, cx: &mut Context) {
        self.deadlines.stop(&[Timer::Digits]);
        if cx.config.is_too_short(digits(self.iam.get(CALLED))) {
            self.clear(cx, release(cause::INVALID_NUMBER_FORMAT));
        } else {
            self.analyse(cx);
        }
    }

    /// Acts on a complete number.
    pub(super) fn analyse(&mut self, cx: &mut Context) {
        self.state = State::Monitoring;
        let (config, digits) = (Arc::clone(&cx.config), digits(self.iam.get(CALLED)));
        if self.depth >= MAX_TRIGGERS {
            self.clear(cx, release(cause::ROUTING_ERROR));
        } else if let Some(assist) = config.assist(digits) {
            self.assist(cx, assist);
        } else if let Some(trigger) = config.trigger(digits, self.passed) {
            self.trigger(cx, trigger, &Map::new());
        } else {
            self.seize(cx, self.iam.clone(), false);
        }
    }

    pub(crate) fn trigger(&mut self, cx: &mut Context, trigger: &Trigger, overrides: &Map) {
        let is_terminating = trigger.detection_point == DetectionPoint::TermAttemptAuthorized;
        self.role = if is_terminating { Role::Terminating } else { Role::Originating };
        (self.passed, self.default_handling) = (Some(trigger.detection_point), trigger.default_handling);
        self.record.triggered = Some(cx.now);
        self.is_mobile = overrides.contains("iMSI");
        let is_cap = is_cap(trigger.scf.protocol);
        let admission = cx.gaps.admit(cx.now, &self.iam, trigger.service_key);
        if matches!(admission, Admission::Gapped(_)) {
            self.owner.report(cx, Report::Gapped);
        }
        let gap = match admission {
            Admission::Passed(gap) => gap,
            // TS 23.078 leaves a gapped call to the default call handling.
            Admission::Gapped(_) if is_cap && trigger.default_handling == DefaultHandling::Continue => {
                return self.resume(cx, Resume::Route);
            }
            Admission::Gapped(treatment) => return self.turn_away(cx, treatment),
        };
        let fields = || {
            let mut fields = requests::initial_dp(&self.iam, trigger, is_cap);
            if let Some(gap) = gap {
                fields.insert("cGEncountered", gap);
            }
            fields
        };
        let opening = Opening { kind: ContextKind::Call, operation: "initialDP", fields: &fields, overrides };
        self.dialogue = Dialogue::open(cx, self.owner, &trigger.scf, &opening);
        self.await_first_instruction(cx);
    }

    fn assist(&mut self, cx: &mut Context, assist: &Assist) {
        self.role = Role::Assisting;
        let opening = Opening {
            kind: ContextKind::Assist,
            operation: "assistRequestInstructions",
            fields: &|| requests::assist_request(&self.iam, assist, is_cap(assist.scf.protocol)),
            overrides: &Map::new(),
        };
        self.dialogue = Dialogue::open(cx, self.owner, &assist.scf, &opening);
        self.await_first_instruction(cx);
    }

    pub(super) fn await_first_instruction(&mut self, cx: &mut Context) {
        self.pending.push_back(Resume::Route);
        self.enter(cx, State::WaitingForInstructions);
        if self.dialogue.is_none() {
            self.handle_by_default(cx, false);
        }
    }

    fn turn_away(&mut self, cx: &mut Context, treatment: GapTreatment) {
        let release =
            treatment.cause.map_or(release(cause::NORMAL_UNSPECIFIED), |it| fields! { CAUSE => it });
        if treatment.has_announcement {
            self.send_set_up(cx, "ACM", inband_acm());
            self.pending.push_back(Resume::Release(Side::Caller, release));
            self.deadlines.set(Timer::GapTreatment, cx.now + cx.config.resource.announcement);
        } else {
            self.clear(cx, release);
        }
    }

    /// Takes the call on from the SCF's instruction, through the last detection point before seizure.
    pub(super) fn route(&mut self, cx: &mut Context, iam: Map, is_translated: bool) {
        let number = iam.get(CALLED).filter(|_| self.armed.has(Point::Routing)).cloned();
        let details = number.map(|number| map! { "calledPartynumber" => number });
        self.detect(cx, Point::Routing, Side::Caller, details, Resume::Seize { iam, is_translated });
    }

    pub(super) fn seize(&mut self, cx: &mut Context, mut iam: Map, is_translated: bool) {
        self.withholds_user_to_user |= self.armed.has_interrupting();
        if self.withholds_user_to_user {
            match user_to_user::withhold(&mut iam) {
                Ok(response) => self.user_to_user_response = response.or(self.user_to_user_response.take()),
                Err(release) => return self.clear(cx, release),
            }
            // The caller is told once, however many attempts follow.
            self.iam.remove(user_to_user::INDICATORS);
            self.iam.remove(user_to_user::INFORMATION);
        }
        self.treatment.apply_to_iam(&mut iam);
        self.record.seize(cx.now, iam.get(CALLED).filter(|_| self.dialogue.is_some()).cloned());
        if self.role == Role::Initiated {
            self.owner.report(cx, Report::PartyAdded(self.leg_ids[Side::Called as usize]));
        }
        let leg = self.send_iam(cx, iam);
        let progress = Progress::Seized;
        self.called = Some(Called { leg, progress, is_translated, has_alerted: false, suspension: None });
        if is_translated {
            self.send_early_acm(cx);
        }
    }

    pub(super) fn send_early_acm(&mut self, cx: &mut Context) {
        if self.sent == Progress::Seized {
            self.send_set_up(cx, "ACM", early_acm());
        }
    }

    /// Starts a leg: to another segment if the number has a service in this switch, and else to the outside.
    pub(super) fn send_iam(&mut self, cx: &mut Context, iam: Map) -> Leg {
        let number = digits(iam.get(CALLED));
        let passed = if number == digits(self.iam.get(CALLED)) { self.passed } else { None };
        let has_service = cx.config.assist(number).is_some() || cx.config.trigger(number, passed).is_some();
        let leg = cx.new_leg(self.owner.call, has_service && self.caller.is_some());
        if leg.is_internal {
            let next = Self::new(self.owner, Some(leg), iam, self.keyed_digits.clone());
            cx.hand_over(Self { depth: self.depth + 1, passed, ..next });
        } else {
            cx.send_forward(leg, "IAM", iam);
            self.deadlines.set(Timer::AddressComplete, cx.now + cx.config.timers.t7);
        }
        leg
    }
}
