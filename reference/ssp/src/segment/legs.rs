//! The two legs of a segment, one at a time, as call party handling needs them.

use inbench_notation::{Map, Value, map};
use inbench_tcap::DialogueId;

use super::addressing::{leg_number, unknown_leg};
use super::{Resume, Segment, Side, State, Timer};
use crate::control::{Context, Refusal};
use crate::mapping::backward::Progress;

impl Resume {
    /// The leg without which there is nothing to resume.
    fn leg(&self) -> Option<Side> {
        match self {
            Self::Route | Self::RouteAs(_) | Self::Seize { .. } | Self::Relay => Some(Side::Called),
            Self::Release(side, _) => Some(*side),
            Self::Regrouped(_) | Self::Nothing => None,
        }
    }
}

impl Segment {
    /// In `leg_ids`, for a side that no operation can name.
    pub(super) const NO_LEG: u8 = 0;

    pub(super) fn belongs_to(&self, id: DialogueId) -> bool {
        self.association == Some(id) || self.dialogue.is_some_and(|dialogue| dialogue.id == id)
    }

    pub(super) fn side_of(&self, number: u8) -> Option<Side> {
        Side::BOTH.into_iter().find(|side| self.leg_ids[*side as usize] == number)
    }

    /// The party that an optional LegID stands for.
    pub(super) fn side_named(&self, field: &str, leg_id: Option<&Value>) -> Result<Option<Side>, Refusal> {
        let Some(leg_id) = leg_id else { return Ok(None) };
        let number = leg_number(field, leg_id)?;
        self.side_of(number).map(Some).ok_or_else(|| unknown_leg(field, number))
    }

    pub(super) fn leg_id(&self, side: Side) -> Value {
        map! { "receivingSideID" => self.leg_ids[side as usize] }
    }

    /// A leg is there from before it is routed until the SCF has let its release go on.
    pub(super) fn has_party(&self, side: Side) -> bool {
        let is_connected = if side == Side::Caller { self.caller.is_some() } else { self.called.is_some() };
        let keeps_it = |resume: &Resume| resume.leg() == Some(side) && !matches!(resume, Resume::Relay);
        is_connected || self.pending.iter().any(keeps_it)
    }

    pub(super) fn is_active(&self, side: Side) -> bool {
        let is_answered = self.called_progress() == Some(Progress::Answered);
        match side {
            Side::Caller => self.caller.is_some() && (is_answered || self.sent == Progress::Answered),
            Side::Called => is_answered,
        }
    }

    pub(super) fn is_alerting(&self) -> bool {
        self.called.as_ref().is_some_and(|called| called.has_alerted)
    }

    pub(super) fn interacting_call_segment(&self) -> Option<i64> {
        let is_interacting = matches!(self.state, State::Resource(_) | State::Temporary(_));
        is_interacting.then(|| self.call_segments[self.side_at_resource as usize])
    }

    /// The call segment that has waited longest for the SCF.
    pub(super) fn suspended_call_segment(&self) -> Option<i64> {
        Some(match self.pending.front()? {
            Resume::Regrouped(call_segment) => *call_segment,
            other => {
                self.call_segments
                    [other.leg().filter(|side| self.has_party(*side)).unwrap_or(Side::Caller) as usize]
            }
        })
    }

    /// Releases one leg with no detection point met, and leaves the other as it is.
    pub(super) fn drop_party(&mut self, cx: &mut Context, side: Side, release: &Map) {
        if side == self.side_at_resource {
            self.disconnect_resource(cx, release);
        }
        self.report_usage(cx, side, release);
        self.armed.disarm(side);
        self.pending.retain(|resume| resume.leg() != Some(side));
        match side {
            Side::Caller => {
                if let Some(leg) = self.caller.take() {
                    cx.send_backward(leg, "REL", release.clone());
                }
            }
            Side::Called => {
                if let Some(called) = self.called.take() {
                    cx.send_forward(called.leg, "REL", release.clone());
                }
                self.deadlines.stop(&[Timer::AddressComplete, Timer::Answer, Timer::NoAnswer, Timer::Resume]);
                self.held.clear();
            }
        }
        if !Side::BOTH.into_iter().any(|side| self.has_party(side)) {
            self.clear(cx, release.clone());
        }
        self.go_on_if_free(cx);
    }

    pub(super) fn move_party(&mut self, cx: &mut Context, side: Side, call_segment: i64) {
        self.stop_charging_resource(cx);
        self.call_segments[side as usize] = call_segment;
    }

    /// A call segment that is gone needs no instruction any more.
    pub(super) fn forget_regrouping(&mut self, cx: &Context, call_segment: i64) {
        self.pending.retain(|resume| !matches!(resume, Resume::Regrouped(own) if *own == call_segment));
        self.go_on_if_free(cx);
    }

    fn go_on_if_free(&mut self, cx: &Context) {
        if self.pending.is_empty() && self.awaits_instructions() {
            self.enter(cx, State::Monitoring);
        }
    }

    /// The caller is connected to a party that another segment has called.
    pub(super) fn answer_for_another(&mut self, cx: &mut Context) {
        self.send_set_up(cx, "ANM", Map::new());
        self.sent = Progress::Answered;
        self.armed.pass_answer();
        self.record.answered = Some(cx.now);
        self.start_charging(cx);
    }
}
