//! Event detection points: arming, reporting and resuming (TS 23.078 §4.4, EN 301 931-2).

use std::time::Duration;

use inbench_notation::{Map, Value, map};

use self::Point::*;
use super::{Resume, Role, Segment, Side, State};
use crate::Leg;
use crate::control::{Context, Refusal, seconds};
use crate::mapping::backward::Progress;
use crate::parameters::occurrences;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Point {
    Routing,
    RouteFailure,
    Busy,
    NoAnswer,
    Alerting,
    Answer,
    MidCall,
    Suspended,
    ReAnswer,
    Disconnect,
    Abandon,
    /// It comes before the trigger, or needs a radio interface. It can be armed, and is never met.
    Unmet,
}

#[derive(Debug)]
struct Event {
    name: &'static str,
    point: Point,
    /// Its alternative of EventSpecificInformationBCSM, if there is anything to tell.
    details: &'static str,
}

const fn event(name: &'static str, point: Point, details: &'static str) -> Event {
    Event { name, point, details }
}

static ORIGINATING: &[Event] = &[
    event("analyzedInformation", Routing, "analysedInfoSpecificInfo"),
    event("routeSelectFailure", RouteFailure, "routeSelectFailureSpecificInfo"),
    event("oCalledPartyBusy", Busy, "oCalledPartyBusySpecificInfo"),
    event("oNoAnswer", NoAnswer, ""),
    event("oTermSeized", Alerting, ""),
    event("oAnswer", Answer, "oAnswerSpecificInfo"),
    event("oMidCall", MidCall, "oMidCallSpecificInfo"),
    event("oSuspended", Suspended, ""),
    event("oReAnswer", ReAnswer, ""),
    event("oDisconnect", Disconnect, "oDisconnectSpecificInfo"),
    event("oAbandon", Abandon, "oAbandon"),
    event("origAttempt", Unmet, ""),
    event("origAttemptAuthorized", Unmet, ""),
    event("collectedInfo", Unmet, ""),
    event("oChangeOfPosition", Unmet, ""),
    event("oServiceChange", Unmet, ""),
];

static TERMINATING: &[Event] = &[
    event("facilitySelectedAndAvailable", Routing, ""),
    event("tBusy", Busy, "tBusySpecificInfo"),
    event("tNoAnswer", NoAnswer, ""),
    event("callAccepted", Alerting, ""),
    event("tAnswer", Answer, "tAnswerSpecificInfo"),
    event("tMidCall", MidCall, "tMidCallSpecificInfo"),
    event("tSuspended", Suspended, ""),
    event("tReAnswer", ReAnswer, ""),
    event("tDisconnect", Disconnect, "tDisconnectSpecificInfo"),
    event("tAbandon", Abandon, "tAbandon"),
    event("termAttempt", Unmet, ""),
    event("termAttemptAuthorized", Unmet, ""),
    event("tChangeOfPosition", Unmet, ""),
    event("tServiceChange", Unmet, ""),
];

/// The points that answer leaves behind.
const BEFORE_ANSWER: [Point; 6] = [Routing, RouteFailure, Busy, NoAnswer, Alerting, Abandon];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Interrupted,
    Notify,
}

impl Mode {
    /// With none, the event is to be disarmed.
    pub(crate) fn requested_in(event: &Value) -> Result<Option<Self>, Refusal> {
        match event.get("monitorMode").and_then(Value::as_str) {
            Some("interrupted") => Ok(Some(Self::Interrupted)),
            Some("notifyAndContinue") => Ok(Some(Self::Notify)),
            Some("transparent") => Ok(None),
            _ => Err(Refusal::UnexpectedDataValue),
        }
    }

    pub(crate) fn misc_call_info(self) -> Value {
        map! { "messageType" => if self == Self::Interrupted { "request" } else { "notification" } }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Armed(Vec<Arming>);

#[derive(Clone, Copy, Debug)]
struct Arming {
    event: &'static Event,
    side: Side,
    mode: Mode,
    timer: Option<Duration>,
    rearms: bool,
}

impl Armed {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn has(&self, point: Point) -> bool {
        self.0.iter().any(|it| it.event.point == point)
    }

    pub(super) fn has_interrupting(&self) -> bool {
        self.0.iter().any(|it| it.mode == Mode::Interrupted)
    }

    pub(super) fn interrupts(&self, point: Point, side: Side) -> bool {
        self.0.iter().any(|it| (it.event.point, it.side, it.mode) == (point, side, Mode::Interrupted))
    }

    pub(super) fn no_answer_timer(&self) -> Option<Duration> {
        self.0.iter().find(|it| it.event.point == NoAnswer)?.timer
    }

    /// The called party of a call that the SCF set up becomes its caller.
    pub(super) fn swap_sides(&mut self) {
        self.0.retain(|it| it.side == Side::Called);
        for it in &mut self.0 {
            it.side = Side::Caller;
        }
    }

    /// Gives the arming of a point that is met, and disarms it with those that can no longer be.
    fn meet(&mut self, point: Point, side: Side) -> Option<Arming> {
        let is_met = |it: &Arming| (it.event.point, it.side) == (point, side);
        let met = self.0.iter().copied().find(is_met);
        self.0.retain(|it| match point {
            RouteFailure | Busy | NoAnswer | Disconnect | Abandon => it.side != side,
            Answer => !is_met(it) && !BEFORE_ANSWER.contains(&it.event.point),
            _ => !is_met(it) || it.rearms,
        });
        met
    }
}

impl Segment {
    /// RequestReportBCSMEvent. One faulty event leaves all as they were.
    pub(super) fn arm(&mut self, cx: &Context, argument: &Map) -> Result<(), Refusal> {
        let events = if self.role == Role::Terminating { TERMINATING } else { ORIGINATING };
        let mut armed = self.armed.clone();
        for request in occurrences(argument, "bcsmEvents") {
            let name = request.get("eventTypeBCSM").and_then(Value::as_str);
            let event = events.iter().find(|it| Some(it.name) == name).ok_or(Refusal::UnexpectedDataValue)?;
            let side = match (event.point, self.side_named(request.get("legID"))?) {
                (MidCall | Disconnect, named) => named.ok_or(Refusal::MissingParameter)?,
                (Unmet, named) => named.unwrap_or(Side::Caller),
                (Routing, _) | (Abandon, None | Some(Side::Caller)) => Side::Caller,
                (Abandon, _) | (_, Some(Side::Caller)) => return Err(Refusal::UnknownLeg),
                _ => Side::Called,
            };
            let timer = seconds(request.at(&["dpSpecificCriteria", "applicationTimer"]), 0..=2047)?;
            let rearms = request.get("automaticRearm").is_some();
            armed.0.retain(|it| (it.event.name, it.side) != (event.name, side));
            armed.0.extend(Mode::requested_in(request)?.map(|mode| Arming {
                event,
                side,
                mode,
                timer,
                rearms,
            }));
        }
        let has_new_timer = armed.no_answer_timer() != self.armed.no_answer_timer();
        self.armed = armed;
        if has_new_timer && self.called_progress() == Some(Progress::AddressComplete) {
            self.start_no_answer_timer(cx);
        }
        Ok(())
    }

    /// The party that an optional LegID stands for.
    pub(super) fn side_named(&self, leg_id: Option<&Value>) -> Result<Option<Side>, Refusal> {
        let Some(leg_id) = leg_id else { return Ok(None) };
        let number = leg_number(leg_id)?;
        let side =
            [Side::Caller, Side::Called].into_iter().find(|side| self.leg_ids[*side as usize] == number);
        side.map(Some).ok_or(Refusal::UnknownLeg)
    }

    pub(super) fn leg_id(&self, side: Side) -> Value {
        map! { "receivingSideID" => self.leg_ids[side as usize] }
    }

    /// Meets a detection point, and does `then` at once or when the SCF says to continue.
    pub(super) fn detect(
        &mut self,
        cx: &mut Context,
        point: Point,
        side: Side,
        details: Option<Value>,
        then: Resume,
    ) {
        let met = self.armed.meet(point, side);
        if let (Some(Arming { event, mode, .. }), Some(dialogue)) = (met, self.dialogue) {
            let report = map! {
                "eventTypeBCSM" => event.name,
                "eventSpecificInformationBCSM" => details.map_or(map! {}, |it| map! { event.details => it }),
                "legID" => self.leg_id(side),
                "miscCallInfo" => mode.misc_call_info(),
            };
            dialogue.invoke(cx, "eventReportBCSM", None, &report);
        }
        if met.is_none_or(|it| it.mode == Mode::Notify) {
            return self.resume(cx, then);
        }
        self.pending.push_back(then);
        if !matches!(self.state, State::Resource(_) | State::Temporary(_)) {
            self.enter(cx, State::WaitingForInstructions);
        }
    }

    pub(crate) fn detect_mid_call(&mut self, cx: &mut Context, leg: Leg, digits: &str) {
        let side = match self.called_leg() {
            Some(called) if called == leg => Side::Called,
            _ if self.is_caller(leg) => Side::Caller,
            _ => return,
        };
        let digits = super::resource::generic_digits(digits);
        let code = map! { "iNServiceControlCode" => digits.clone() };
        let details = map! {
            "midCallEvents" => map! { "dTMFDigitsCompleted" => digits },
            "oMidCallInfo" => code.clone(),
            "tMidCallInfo" => code,
        };
        if matches!(self.state, State::Monitoring) {
            self.detect(cx, MidCall, side, Some(details), Resume::Nothing);
        }
    }

    /// Answers the oldest request with "continue". What a later release has overtaken is left undone.
    pub(super) fn proceed(&mut self, cx: &mut Context) {
        let Some(next) = self.pending.pop_front() else { return };
        if self.pending.is_empty() {
            self.enter(cx, State::Monitoring);
        }
        if !self.pending.iter().any(|later| matches!(later, Resume::Release(_))) {
            self.resume(cx, next);
        }
    }

    pub(super) fn resume(&mut self, cx: &mut Context, resume: Resume) {
        match resume {
            Resume::Route => self.route(cx, self.iam.clone(), false),
            Resume::RouteAs(iam) => self.route(cx, iam, false),
            Resume::Seize { iam, is_translated } => self.seize(cx, iam, is_translated),
            Resume::Relay => self.relay_held(cx),
            Resume::Release(release) => self.clear(cx, release),
            Resume::Nothing => {}
        }
    }
}

pub(super) fn leg_number(leg_id: &Value) -> Result<u8, Refusal> {
    let number = leg_id.get("sendingSideID").or(leg_id.get("receivingSideID"));
    number.and_then(|number| number.to_int().ok()).ok_or(Refusal::UnknownLeg)
}
