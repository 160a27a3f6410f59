//! Event detection points: arming, reporting and resuming (TS 23.078 §4.4, EN 301 931-2).

use std::time::Duration;

use inbench_notation::{Value, map};

use self::Point::*;
use super::{Resume, Role, Segment, Side, State};
use crate::Leg;
use crate::control::{Context, Objection, Refusal, bounded, is_cap, missing, seconds, unreadable};
use crate::mapping::backward::Progress;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Point {
    /// Met again after CollectInformation.
    CollectedInfo,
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
    event("collectedInfo", CollectedInfo, "collectedInfoSpecificInfo"),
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
const BEFORE_ANSWER: [Point; 7] = [CollectedInfo, Routing, RouteFailure, Busy, NoAnswer, Alerting, Abandon];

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
            _ => Err(unreadable("monitorMode")),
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
    /// The wait for answer, or for the next digit.
    timer: Option<Duration>,
    /// How many digits there are to report, at least and at most.
    digits: Option<(usize, usize)>,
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

    /// How long the number is to be for collectedInfo, and how long each digit may take.
    pub(super) fn digit_criteria(&self) -> (Option<usize>, Option<Duration>) {
        let arming = self.0.iter().find(|it| it.event.point == CollectedInfo);
        arming.map_or((None, None), |arming| (arming.digits.map(|(least, _)| least), arming.timer))
    }

    pub(super) fn disarm(&mut self, side: Side) {
        self.0.retain(|it| it.side != side);
    }

    pub(super) fn pass_answer(&mut self) {
        self.0.retain(|it| !BEFORE_ANSWER.contains(&it.event.point));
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
    /// Changes `armed` as one event of RequestReportBCSMEvent asks.
    pub(super) fn add_arming(&self, armed: &mut Armed, request: &Value, is_cap: bool) -> Result<(), Refusal> {
        let (events, model) = if self.role == Role::Terminating {
            (TERMINATING, "terminating")
        } else {
            (ORIGINATING, "originating")
        };
        let name = request
            .get("eventTypeBCSM")
            .and_then(Value::as_str)
            .ok_or_else(|| unreadable("eventTypeBCSM"))?;
        let Some(event) = events.iter().find(|event| event.name == name) else {
            let grounds = format!("eventTypeBCSM is {name}, which is not in the {model} call model");
            return Err(Objection::UnexpectedDataValue.because(grounds));
        };
        let side = self.side_to_arm(event, self.side_named("legID", request.get("legID"))?, is_cap)?;
        let criteria = request.get("dpSpecificCriteria");
        let criterion = |name| criteria?.get("dpSpecificCriteriaAlt").or(criteria)?.get(name);
        let timer = seconds("applicationTimer", criterion("applicationTimer"), 0..=2047)?.or(seconds(
            "interDigitTimeout",
            criterion("interDigitTimeout"),
            1..=127,
        )?);
        let count = |name, value| Ok(bounded(name, value, 1..=255)? as usize);
        let digits = match (criterion("numberOfDigits"), criterion("midCallControlInfo")) {
            (wanted @ Some(_), _) => Some((count("numberOfDigits", wanted)?, usize::MAX)),
            (_, Some(info)) if is_cap => {
                let [least, most] = ["minimumNumberOfDigits", "maximumNumberOfDigits"]
                    .map(|name| count(name, info.get(name)));
                Some((least?, most?))
            }
            _ => None,
        };
        let (mode, rearms) = (Mode::requested_in(request)?, request.get("automaticRearm").is_some());
        armed.0.retain(|it| (it.event.name, it.side) != (event.name, side));
        armed.0.extend(mode.map(|mode| Arming { event, side, mode, timer, digits, rearms }));
        Ok(())
    }

    /// Tables 11-1 and 11-2. INAP, and a call that the SCF has set up, can have a party's own events on any leg.
    fn side_to_arm(&self, event: &Event, named: Option<Side>, is_cap: bool) -> Result<Side, Refusal> {
        let usual = match event.point {
            Disconnect => return named.ok_or_else(|| missing(&format!("legID of {}", event.name))),
            Routing => return Ok(Side::Caller),
            MidCall | Unmet if matches!(self.role, Role::Terminating | Role::Initiated) => Side::Called,
            MidCall | Unmet | CollectedInfo | Abandon => Side::Caller,
            _ => Side::Called,
        };
        match named {
            None => Ok(usual),
            Some(side) if side == usual => Ok(side),
            Some(side) if matches!(event.point, MidCall | Unmet) && !(is_cap && self.passed.is_some()) => {
                Ok(side)
            }
            Some(side) => {
                let (name, number) = (event.name, self.leg_ids[side as usize]);
                Err(Objection::UnknownLeg
                    .because(format!("legID is {number}, on which {name} cannot be armed")))
            }
        }
    }

    pub(super) fn set_armed(&mut self, cx: &Context, armed: Armed) {
        let has_new_timer = armed.no_answer_timer() != self.armed.no_answer_timer();
        self.armed = armed;
        if has_new_timer && self.called_progress() == Some(Progress::AddressComplete) {
            self.start_no_answer_timer(cx);
        }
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
            // CAP came to collectedInfo late, and keeps its details one level down.
            let choice = if point == CollectedInfo && is_cap(dialogue.protocol) {
                "dpSpecificInfoAlt"
            } else {
                event.details
            };
            let report = map! {
                "eventTypeBCSM" => event.name,
                "eventSpecificInformationBCSM" => details.map_or(map! {}, |it| map! { choice => it }),
                "legID" => self.leg_id(side),
                "miscCallInfo" => mode.misc_call_info(),
            };
            dialogue.invoke(cx, "eventReportBCSM", None, &report);
        }
        if met.is_none_or(|it| it.mode == Mode::Notify) {
            return self.resume(cx, then);
        }
        self.suspend(cx, then);
    }

    pub(super) fn suspend(&mut self, cx: &Context, then: Resume) {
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
        let arming = self.armed.0.iter().find(|it| (it.event.point, it.side) == (MidCall, side));
        // With no criteria, CAP reports the first digit (§11.27.1.1).
        let usual =
            if self.dialogue.is_some_and(|it| is_cap(it.protocol)) { (1, 1) } else { (1, usize::MAX) };
        let (least, most) = arming.and_then(|arming| arming.digits).unwrap_or(usual);
        if digits.len() < least {
            return;
        }
        let digits = super::resource::generic_digits(digits.get(..most).unwrap_or(digits));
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

    /// Answers the request at `index` with "continue". What a later release has overtaken is left undone.
    pub(super) fn proceed(&mut self, cx: &mut Context, index: usize) {
        let Some(next) = self.pending.remove(index) else { return };
        if self.pending.is_empty() {
            self.enter(cx, State::Monitoring);
        }
        let is_overtaken = self.pending.iter().any(|later| matches!(later, Resume::Release(..)));
        if !is_overtaken || self.association.is_some() && matches!(next, Resume::Release(..)) {
            self.resume(cx, next);
        }
    }

    pub(super) fn resume(&mut self, cx: &mut Context, resume: Resume) {
        match resume {
            Resume::Route => self.route(cx, self.iam.clone(), false),
            Resume::RouteAs(iam) => self.route(cx, iam, false),
            Resume::Seize { iam, is_translated } => self.seize(cx, iam, is_translated),
            Resume::Relay => self.relay_held(cx),
            Resume::Release(side, release) if self.association.is_some() => self.let_go(cx, side, release),
            Resume::Release(_, release) => self.clear(cx, release),
            Resume::Regrouped(_) | Resume::Nothing => {}
        }
    }
}
