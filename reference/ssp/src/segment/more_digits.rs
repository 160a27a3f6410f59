//! CollectInformation: the SCF asks for more of the called number (TS 29.078 §11.8A).

use inbench_notation::map;

use super::detection::Point;
use super::{Resume, Role, Segment, Side, State, Timer};
use crate::control::{Context, Dialogue, Objection, Refusal, is_cap};
use crate::parameters::{CALLED, digits, has_end_of_pulsing};

impl Segment {
    pub(super) fn collect_information(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
    ) -> Result<(), Refusal> {
        let refuse = |grounds| Err(Objection::OutOfSequence.because(grounds));
        if self.is_mobile && is_cap(dialogue.protocol) {
            return refuse("it is for calls from a trunk, and a mobile has sent its whole number");
        }
        if self.role != Role::Originating
            || !matches!(self.pending.front(), Some(Resume::Route | Resume::Seize { .. }))
        {
            return refuse("the call is not suspended at collectedInfo or analyzedInformation");
        }
        if !self.armed.interrupts(Point::CollectedInfo, Side::Caller) {
            return refuse("collectedInfo is not armed as interrupted");
        }
        self.pending.clear();
        self.enter(cx, State::CollectingForScf);
        self.count_digits(cx, false);
        Ok(())
    }

    /// `numberOfDigits` counts the whole number. With none, any further digit is reported.
    pub(super) fn count_digits(&mut self, cx: &mut Context, has_grown: bool) {
        let (number, (wanted, timeout)) = (self.iam.get(CALLED), self.armed.digit_criteria());
        if has_end_of_pulsing(number) || wanted.map_or(has_grown, |wanted| digits(number).len() >= wanted) {
            return self.report_digits(cx);
        }
        self.deadlines.set(Timer::Digits, cx.now + timeout.unwrap_or(cx.config.timers.t35));
    }

    pub(super) fn report_digits(&mut self, cx: &mut Context) {
        self.deadlines.stop(&[Timer::Digits]);
        self.state = State::Monitoring;
        let details = self.iam.get(CALLED).map(|number| {
            let in_cap = map! { "calledPartyNumber" => number.clone() };
            map! { "calledPartynumber" => number.clone(), "collectedInfoSpecificInfo" => in_cap }
        });
        self.detect(cx, Point::CollectedInfo, Side::Caller, details, Resume::Route);
    }
}
