//! The gprsSSF: control of a GPRS session with its PDP contexts, or of one PDP context.
//!
//! Its TCAP dialogue is closed whenever nothing is awaited, and either end opens the next with the reference
//! numbers (TS 29.078 §14.1.4.1).

mod entity;
mod instructions;
mod meter;

use std::time::{Duration, Instant};

use inbench_notation::{Value, map};
use inbench_tcap::{AbortReason, ContextKind, DialogueId, GprsReference};

use self::entity::{Entity, Point};
use self::meter::Quantity;
use crate::control::{Context, Controlled, Dialogue, Invoke, Objection, Opening, Owner, Refusal};
use crate::parameters::{fields, text};
use crate::segment::Mode;
use crate::{DefaultHandling, Event, GprsAct, GprsOffer, Report, Scf};

/// Regular deactivation (TS 24.008 §10.5.6.6).
const REGULAR_DEACTIVATION: u8 = 36;

#[derive(Debug)]
pub(crate) struct Gprs {
    owner: Owner,
    scf: Scf,
    default_handling: DefaultHandling,
    /// What the dialogue is about, and then the contexts of a session.
    entities: Vec<Entity>,
    /// While the GPRS dialogue lasts. The SCF's number comes with its first answer.
    reference: Option<GprsReference>,
    dialogue: Option<Dialogue>,
    /// How many operations the SCF has yet to confirm.
    unconfirmed: usize,
    tssf: Duration,
    tssf_deadline: Option<Instant>,
}

impl Gprs {
    pub(crate) fn new(cx: &mut Context, owner: Owner, offer: &GprsOffer) -> Self {
        let point =
            text(&offer.initial_dp, &["gPRSEventType"]).and_then(Point::named).unwrap_or(Point::Attach);
        let opening = Opening {
            kind: ContextKind::Gprs,
            operation: "initialDPGPRS",
            fields: &|| fields! { "serviceKey" => offer.service_key, "gPRSEventType" => point.name() },
            overrides: &offer.initial_dp,
        };
        let mut gprs = Self {
            owner,
            scf: offer.scf,
            default_handling: offer.default_handling,
            entities: vec![Entity::new(None, point.is_of_session(), offer.initial_dp.clone())],
            reference: None,
            dialogue: Dialogue::open(cx, owner, &offer.scf, &opening),
            unconfirmed: 0,
            tssf: cx.config.timers.tssf,
            tssf_deadline: None,
        };
        gprs.suspend(cx, 0, point);
        match gprs.dialogue {
            Some(dialogue) => {
                let reference =
                    GprsReference { destination: None, origination: Some(cx.allot_reference(owner.call)) };
                dialogue.set_reference(cx, reference);
                gprs.reference = Some(reference);
            }
            None => gprs.handle_by_default(cx),
        }
        gprs
    }

    pub(crate) fn own_reference(&self) -> Option<u32> {
        self.reference?.origination
    }

    /// Takes up a TCAP dialogue that the SCF has begun with our reference.
    pub(crate) fn accept(&mut self, dialogue: Dialogue, theirs: GprsReference) -> Result<(), AbortReason> {
        if self.reference.is_none_or(|own| own.destination != theirs.origination) {
            return Err(AbortReason::InvalidReference);
        }
        if self.dialogue.is_some() {
            return Err(AbortReason::OverlappingDialogue);
        }
        self.dialogue = Some(dialogue);
        Ok(())
    }

    /// Whether the session or a context is in use.
    pub(crate) fn is_active(&self, context: Option<u8>) -> bool {
        self.place_of(context).is_some_and(|place| self.entities[place].active_since.is_some())
    }

    /// What the mobile does. An act on something that is not there is passed over.
    pub(crate) fn act(&mut self, cx: &mut Context, act: GprsAct) {
        match act {
            GprsAct::Activate { context, fields } => {
                if self.entities[0].is_session
                    && self.is_active(None)
                    && self.place_of(Some(context)).is_none()
                {
                    self.entities.retain(|entity| entity.id != Some(context));
                    let mut facts = self.entities[0].facts.clone();
                    for (name, value) in fields {
                        facts.insert(name, value);
                    }
                    self.entities.push(Entity::new(Some(context), false, facts));
                    self.detect(cx, self.entities.len() - 1, Point::Establishment);
                }
            }
            GprsAct::Transfer { context, octets } => {
                if let Some(place) = self.place_of(context) {
                    self.entities[place].backlog = self.entities[place].backlog.saturating_add(octets);
                }
            }
            GprsAct::Move => {
                for place in 0..self.entities.len() {
                    let Entity { active_since, suspended_at, is_over, is_session, .. } = self.entities[place];
                    if active_since.is_some() && suspended_at.is_none() && !is_over {
                        self.detect(
                            cx,
                            place,
                            if is_session { Point::SessionMoves } else { Point::ContextMoves },
                        );
                    }
                }
            }
            GprsAct::End { context } => {
                for place in
                    self.place_of(context).map(|place| self.with_dependants(place)).unwrap_or_default()
                {
                    self.end(cx, place);
                    let is_session = self.entities[place].is_session;
                    self.detect(cx, place, if is_session { Point::Detached } else { Point::Disconnect });
                }
            }
        }
    }

    fn place_of(&self, context: Option<u8>) -> Option<usize> {
        self.entities.iter().position(|entity| entity.id == context && !entity.is_over)
    }

    /// What ends with the entity at `place`, which itself comes last.
    fn with_dependants(&self, place: usize) -> Vec<usize> {
        let others = if place == 0 { 1..self.entities.len() } else { 0..0 };
        others.filter(|other| !self.entities[*other].is_over).chain([place]).collect()
    }

    fn is_waiting(&self) -> bool {
        self.entities.iter().any(|entity| entity.suspended_at.is_some())
    }

    fn restart_tssf(&mut self, cx: &Context) {
        self.tssf_deadline = self.is_waiting().then(|| cx.now + self.tssf);
    }

    fn suspend(&mut self, cx: &Context, place: usize, point: Point) {
        self.entities[place].suspended_at = Some(point);
        self.tssf = cx.config.timers.tssf;
        self.restart_tssf(cx);
    }

    fn detect(&mut self, cx: &mut Context, place: usize, point: Point) {
        let entity = &self.entities[place];
        let mode = entity.mode(point).or(self.entities[0].mode(point));
        if let Some(mode) = mode {
            let mut details = entity.facts.clone();
            details.insert("initiatingEntity", "mobileStation");
            let report = entity.addressed(fields! {
                "gPRSEventType" => point.name(),
                "miscGPRSInfo" => mode.misc_call_info(),
                "gPRSEventSpecificInformation" => map! { point.details() => details },
            });
            self.invoke(cx, "eventReportGPRS", &report);
        } else if point.is_final() {
            let report = entity.addressed(fields! { "gPRSCause" => REGULAR_DEACTIVATION });
            self.invoke(cx, "entityReleasedGPRS", &report);
        }
        // A change of position can come again, and so can what a session has armed for all its contexts.
        let armed = &mut self.entities[place].armed;
        armed.retain(|(other, _)| {
            !point.is_final()
                && (*other != point || matches!(point, Point::SessionMoves | Point::ContextMoves))
        });
        if mode == Some(Mode::Interrupted) && self.reference.is_some() {
            self.suspend(cx, place, point);
        } else if !self.entities[place].is_over {
            self.pass(cx, place, point);
        }
    }

    fn resume(&mut self, cx: &mut Context, place: usize) {
        if let Some(point) = self.entities[place].suspended_at.take() {
            self.pass(cx, place, point);
        }
    }

    /// Goes on from a detection point. The GGSN accepts every context at once.
    fn pass(&mut self, cx: &mut Context, place: usize, point: Point) {
        let entity = &mut self.entities[place];
        match point {
            Point::Establishment => self.detect(cx, place, Point::Acknowledgement),
            _ if entity.is_over || entity.active_since.is_some() => {}
            _ => {
                entity.active_since = Some(cx.now);
                let access_point =
                    entity.facts.get("accessPointName").filter(|_| !entity.is_session).cloned();
                cx.emit(Event::GprsAccepted { call: self.owner.call, context: entity.id, access_point });
            }
        }
    }

    /// Sends the reports that are pending for an entity that ends.
    fn end(&mut self, cx: &mut Context, place: usize) {
        for quantity in [Quantity::Octets, Quantity::Seconds] {
            if let Some(report) = self.entities[place].report(quantity, cx.now, false) {
                self.invoke(cx, "applyChargingReportGPRS", &report);
            }
        }
        let entity = &mut self.entities[place];
        (entity.is_over, entity.suspended_at, entity.backlog) = (true, None, 0);
    }

    fn release(&mut self, cx: &mut Context, place: usize, cause: Option<Value>) {
        for place in self.with_dependants(place) {
            let was_over = self.entities[place].is_over;
            self.end(cx, place);
            self.entities[place].cancel_requests();
            if !was_over {
                let context = self.entities[place].id;
                cx.emit(Event::GprsReleased { call: self.owner.call, context, cause: cause.clone() });
            }
        }
    }

    /// Queues an operation that the SCF must confirm, in a new TCAP dialogue if none is open.
    fn invoke(&mut self, cx: &mut Context, operation: &str, argument: &Value) {
        let Some(reference) = self.reference else { return };
        if self.dialogue.is_none() {
            self.dialogue = Dialogue::begin(cx, self.owner, &self.scf, ContextKind::Gprs, operation);
            match self.dialogue {
                Some(dialogue) => dialogue.set_reference(cx, reference),
                None => return self.handle_by_default(cx),
            }
        }
        if let Some(dialogue) = self.dialogue {
            dialogue.invoke(cx, operation, None, argument);
            self.unconfirmed += 1;
        }
    }

    fn end_relationship(&mut self, cx: &mut Context) {
        if let Some(own) = self.reference.take().and_then(|reference| reference.origination) {
            cx.free_reference(own);
        }
        (self.dialogue, self.unconfirmed, self.tssf_deadline) = (None, 0, None);
        self.entities.iter_mut().for_each(Entity::cancel_requests);
    }

    /// The default applies to all that the dialogue controls (§14.1.4.2.3).
    fn handle_by_default(&mut self, cx: &mut Context) {
        self.end_relationship(cx);
        if self.entities.iter().any(|entity| !entity.is_over && entity.suspended_at.is_some()) {
            self.owner.report(cx, Report::HandledByDefault);
        }
        for place in 0..self.entities.len() {
            match self.default_handling {
                DefaultHandling::Continue => self.resume(cx, place),
                DefaultHandling::Release => self.release(cx, place, None),
            }
        }
    }

    /// Moves what the mobile transfers, until a report makes it wait.
    fn run_meters(&mut self, cx: &mut Context) {
        for place in 0..self.entities.len() {
            let entity = &mut self.entities[place];
            let is_time_up = entity.deadline().is_some_and(|deadline| deadline <= cx.now);
            let quantity = match is_time_up {
                true => Some(Quantity::Seconds),
                false if self.unconfirmed == 0 && entity.suspended_at.is_none() => entity.run_meters(cx.now),
                false => None,
            };
            if let Some(report) = quantity.and_then(|quantity| entity.report(quantity, cx.now, true)) {
                self.invoke(cx, "applyChargingReportGPRS", &report);
            }
        }
    }

    /// The SCF's first answer must give its reference (§14.1.4.1.2).
    fn take_reference(&mut self, cx: &mut Context, dialogue: Dialogue) {
        let Some(reference) = self.reference.as_mut().filter(|it| it.destination.is_none()) else { return };
        if !dialogue.is_answered(cx) {
            return;
        }
        let (reason, fault) = match dialogue.peer_reference(cx) {
            Some(GprsReference { destination, origination: Some(theirs) })
                if destination == reference.origination =>
            {
                return reference.destination = Some(theirs);
            }
            Some(GprsReference { origination: Some(_), .. }) => {
                (AbortReason::InvalidReference, "has another's destinationReference")
            }
            _ => (AbortReason::MissingReference, "has no GPRS reference number"),
        };
        let complaint = format!("the SCF's first TC-CONTINUE {fault}{}", dialogue.citing("14.1.4.1.2"));
        dialogue.break_off(cx, self, complaint, reason);
    }
}

impl Controlled for Gprs {
    fn dialogues(&self, visit: &mut dyn FnMut(Dialogue)) {
        if let Some(dialogue) = self.dialogue {
            visit(dialogue);
        }
    }

    fn has_relationship(&self) -> bool {
        self.reference.is_some()
    }

    fn awaits_instructions(&self) -> bool {
        self.is_waiting() || self.unconfirmed > 0
    }

    fn execute(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        invoke: Invoke,
        argument: Value,
    ) -> Result<(), Refusal> {
        self.take_reference(cx, dialogue);
        match (invoke.operation.name, argument) {
            _ if self.reference.is_none() => {}
            ("activityTestGPRS", _) => dialogue.return_result(cx, invoke, None),
            (name, Value::Map(argument)) => self.instruct(cx, name, &argument)?,
            _ => return Err(Objection::Misdirected.because("it is not for GPRS")),
        }
        Ok(())
    }

    fn take_result(&mut self) {
        self.unconfirmed = self.unconfirmed.saturating_sub(1);
    }

    fn lose_dialogue(&mut self, cx: &mut Context, _: DialogueId, is_orderly: bool) {
        self.dialogue = None;
        if !is_orderly || self.awaits_instructions() && self.entities.iter().any(|entity| !entity.is_over) {
            self.handle_by_default(cx);
        } else if self.awaits_instructions() || self.reference.is_some_and(|it| it.destination.is_none()) {
            self.end_relationship(cx);
            self.entities.iter_mut().for_each(|entity| entity.suspended_at = None);
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.entities.iter().filter_map(Entity::deadline).chain(self.tssf_deadline).min()
    }

    fn expire(&mut self, cx: &mut Context) {
        if self.tssf_deadline.take_if(|deadline| *deadline <= cx.now).is_some()
            && let Some(dialogue) = self.dialogue
        {
            dialogue.report_tssf_expiry(cx);
            self.abort_dialogue(cx, dialogue, AbortReason::ApplicationTimerExpired);
        }
    }

    fn settle(&mut self, cx: &mut Context) -> bool {
        if let Some(dialogue) = self.dialogue {
            self.take_reference(cx, dialogue);
        }
        self.run_meters(cx);
        let is_awaiting = self.awaits_instructions();
        let goes_on = is_awaiting || self.entities.iter().any(Entity::owes_reports);
        match &mut self.dialogue {
            Some(dialogue) if is_awaiting => dialogue.flush(cx),
            Some(dialogue) if goes_on => dialogue.pause(cx),
            Some(dialogue) => dialogue.end(cx),
            None => {}
        }
        if !goes_on {
            self.end_relationship(cx);
        } else if !is_awaiting {
            self.dialogue = None;
        }
        self.reference.is_none() && self.entities[0].is_over
    }
}
