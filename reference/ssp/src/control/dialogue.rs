//! A state model's side of one dialogue.

use inbench_notation::{Error, Key, Map, Value};
use inbench_tcap::{
    AbortReason, Component, ContextKind, DialogueId, GprsReference, Operation, Problem, Protocol,
    RequestError,
};

use super::fit::{fit, fit_fields, lacks};
use super::refusal::clause_of;
use super::{CallId, Context, Controlled, Event, Objection, Refusal, Report};
use crate::Scf;

/// GPRS spells it in its own way.
static TIMES: [Key; 2] = [Key::Borrowed("timeAndTimezone"), Key::Borrowed("timeAndTimeZone")];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialogue {
    pub(crate) id: DialogueId,
    pub(crate) protocol: &'static Protocol,
    /// That of a standard context of CAP, which limits the operations.
    kind: Option<ContextKind>,
    owner: Owner,
    sls: u8,
    owes_answer: bool,
}

/// The call that a dialogue serves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Owner {
    pub(crate) call: CallId,
    pub(crate) is_observed: bool,
}

/// An invocation by the SCF.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Invoke {
    pub(crate) id: i8,
    pub(crate) operation: &'static Operation,
}

/// The dialogue can be of no more use, and is to be aborted.
pub(crate) struct Broken;

/// The first operation of a dialogue. In CAP it also gets the time, if it has a field for that.
pub(crate) struct Opening<'a> {
    pub(crate) kind: ContextKind,
    pub(crate) operation: &'static str,
    pub(crate) fields: &'a dyn Fn() -> Map,
    /// Fields from the user, which go out as they are given.
    pub(crate) overrides: &'a Map,
}

pub(crate) fn is_cap(protocol: &Protocol) -> bool {
    inbench_cap::PROTOCOLS.contains(&protocol)
}

impl Owner {
    pub(crate) fn report(self, cx: &mut Context, report: Report) {
        if self.is_observed {
            cx.emit(Event::Report(self.call, report));
        }
    }

    #[cold]
    fn report_unsent(self, cx: &mut Context, name: &str, error: &RequestError) {
        let reason = format!("cannot send {name}: {error}");
        cx.log(reason.clone());
        self.report(cx, Report::Unsent(reason));
    }
}

impl Dialogue {
    /// Opens a dialogue with its first operation queued, or reports why not.
    pub(crate) fn open(cx: &mut Context, owner: Owner, scf: &Scf, opening: &Opening<'_>) -> Option<Self> {
        let dialogue = Self::begin(cx, owner, scf, opening.kind, opening.operation)?;
        if let Err(error) = dialogue.queue_opening(cx, opening) {
            cx.signalling.tcap.forget(dialogue.id);
            cx.signalling.owners.remove(&dialogue.id.into());
            owner.report_unsent(cx, opening.operation, &error);
            return None;
        }
        Some(dialogue)
    }

    /// Opens a dialogue for `operation` with nothing queued, or reports why not.
    pub(crate) fn begin(
        cx: &mut Context,
        owner: Owner,
        scf: &Scf,
        kind: ContextKind,
        operation: &str,
    ) -> Option<Self> {
        if let Some(prohibition) = cx.prohibition(scf) {
            cx.log(format!("cannot send {operation}: {prohibition}"));
            owner.report(cx, Report::Undelivered(prohibition));
            return None;
        }
        let opened = cx.signalling.open(cx.now, scf, kind);
        let id = opened.inspect_err(|error| owner.report_unsent(cx, operation, error)).ok()?;
        Self::accept(cx, owner, id).map(Self::answered)
    }

    /// Takes up a dialogue that TCAP has, unless it is closed again.
    pub(super) fn accept(cx: &mut Context, owner: Owner, id: DialogueId) -> Option<Self> {
        let tcap = &cx.signalling.tcap;
        let (protocol, sls) = (tcap.protocol(id)?, tcap.peer(id)?.0.sls);
        let kind = tcap.kind(id).filter(|_| is_cap(protocol));
        cx.signalling.owners.insert(id.into(), (id, owner.call));
        Some(Self { id, protocol, kind, owner, sls, owes_answer: true })
    }

    /// The same dialogue, for a holder who need not answer a Begin.
    pub(crate) fn answered(self) -> Self {
        Self { owes_answer: false, ..self }
    }

    pub(crate) fn owner(self) -> Owner {
        self.owner
    }

    pub(super) fn is_outside_context(self, operation: &Operation) -> bool {
        self.kind.is_some_and(|kind| !inbench_cap::is_in_context(kind, operation))
    }

    /// It is not while the components of an End are carried out.
    pub(super) fn is_open(self, cx: &Context) -> bool {
        cx.signalling.tcap.protocol(self.id).is_some()
    }

    pub(crate) fn is_answered(self, cx: &Context) -> bool {
        matches!(cx.signalling.tcap.peer(self.id), Some((_, Some(_))))
    }

    pub(crate) fn set_reference(self, cx: &mut Context, reference: GprsReference) {
        if let Some(portion) = cx.signalling.tcap.portion_mut(self.id) {
            portion.user_information = Some(reference.into());
        }
    }

    pub(crate) fn peer_reference(self, cx: &Context) -> Option<GprsReference> {
        cx.signalling.tcap.user_information(self.id)?.gprs_reference()
    }

    /// The clause in brackets, in CAP. INAP has the same rules in other places.
    pub(crate) fn citing(self, clause: &str) -> String {
        if is_cap(self.protocol) { format!(" (TS 29.078 §{clause})") } else { String::new() }
    }

    /// Queues an operation, with as much of `argument` as the protocol version can carry.
    pub(crate) fn invoke(self, cx: &mut Context, name: &str, linked: Option<i8>, argument: &Value) {
        match self.queue(cx, name, linked, argument) {
            // The operations in an End may call for reports that there is nobody left to take.
            Ok(()) | Err(RequestError::Closed) => {}
            Err(error) => self.owner.report_unsent(cx, name, &error),
        }
    }

    fn queue(
        self,
        cx: &mut Context,
        name: &str,
        linked: Option<i8>,
        argument: &Value,
    ) -> Result<(), RequestError> {
        let operation = self.protocol.operation(name)?;
        let mut attempt = |is_thorough| {
            let argument = self.protocol.type_of(operation.argument).and_then(|ty| {
                let mut argument = argument.clone();
                fit(self.protocol, ty, &mut argument, is_thorough).then_some(argument)
            });
            cx.signalling.tcap.invoke(self.id, operation, linked, argument.as_ref()).map(drop)
        };
        match attempt(false) {
            Err(RequestError::Value(_)) => attempt(true),
            outcome => outcome,
        }
    }

    fn queue_opening(self, cx: &mut Context, opening: &Opening<'_>) -> Result<(), RequestError> {
        let Opening { operation, fields, overrides, .. } = opening;
        let operation = self.protocol.operation(operation)?;
        let ty = self.protocol.type_of(operation.argument).ok_or_else(|| Error::new("it has no argument"))?;
        let time_field = TIMES.iter().find(|name| is_cap(self.protocol) && ty.field(name).is_some());
        let time = time_field.filter(|name| !overrides.contains(name)).zip(cx.stamp().with_zone.as_ref());
        let write = |is_thorough| {
            let mut own = fields();
            own.retain(|name, _| !overrides.contains(name));
            fit_fields(self.protocol, ty, &mut own, is_thorough);
            let given =
                overrides.iter().filter(|(name, value)| value.as_bool() != Some(false) && !lacks(ty, name));
            let all = own.iter().chain(time).chain(given);
            if overrides.contains("hex") {
                let whole = all.map(|(name, value)| (name.clone(), value.clone())).collect();
                return self.protocol.codec.write(ty, &Value::Map(whole));
            }
            self.protocol.codec.write_fields(ty, all)
        };
        let argument = write(false).or_else(|_| write(true))?;
        cx.signalling.tcap.invoke_encoded(self.id, operation, argument).map(drop)
    }

    pub(crate) fn return_result(self, cx: &mut Context, invoke: Invoke, result: Option<&Value>) {
        let queued = cx.signalling.tcap.return_result(self.id, invoke.id, invoke.operation, result);
        self.note_unsent_answer(cx, invoke, queued);
    }

    /// Answers with an error from the operation's own list or, where none fits, with a reject.
    ///
    /// # Errors
    /// The operation is out of sequence and has no error to say so. Q.774 has no reject for that either.
    #[cold]
    pub(crate) fn refuse(self, cx: &mut Context, invoke: Invoke, refusal: Refusal) -> Result<(), Broken> {
        let Refusal { objection, mut grounds } = refusal;
        let allowed = objection.errors().iter().filter(|name| invoke.operation.errors.contains(name));
        let error = allowed.filter_map(|name| self.protocol.error(name).ok()).next();
        let tcap = &mut cx.signalling.tcap;
        let mut reject = |problem| tcap.queue(self.id, Component::Reject { id: Some(invoke.id), problem });
        let (answer, queued) = match (error, objection) {
            (Some(error), _) => (
                error.name,
                tcap.return_error(self.id, invoke.id, error, objection.parameter(error.name).as_ref()),
            ),
            (None, Objection::OutOfSequence | Objection::Occupied) => ("abort", Ok(())),
            (None, Objection::Misdirected | Objection::Unsupported) => {
                ("reject", reject(Problem::UNRECOGNIZED_OPERATION))
            }
            (None, _) => ("reject", reject(Problem::MISTYPED_ARGUMENT)),
        };
        self.note_unsent_answer(cx, invoke, queued);
        let operation = invoke.operation.name;
        let clause = match objection {
            Objection::Unsupported => None,
            Objection::Misdirected => Some("14.1.1.4.1"),
            _ => clause_of(operation),
        };
        grounds.extend(clause.map(|clause| self.citing(clause)));
        self.log(cx, format_args!("{operation} is answered with {answer}: {grounds}"));
        self.owner.report(cx, Report::Grounds(grounds));
        self.owner.report(
            cx,
            Report::Refused { operation, answer, is_unsupported: objection == Objection::Unsupported },
        );
        if answer == "abort" { Err(Broken) } else { Ok(()) }
    }

    /// Ends an operation that was accepted earlier with one of its errors.
    pub(crate) fn fail(self, cx: &mut Context, invoke: Invoke, refusal: Refusal) {
        let answered = self.refuse(cx, invoke, refusal);
        debug_assert!(answered.is_ok(), "only an operation out of sequence breaks a dialogue");
    }

    fn note_unsent_answer(self, cx: &mut Context, invoke: Invoke, queued: Result<(), RequestError>) {
        if let Some(error) = queued.err().filter(|error| !matches!(error, RequestError::Closed)) {
            self.owner.report_unsent(cx, &format!("the answer to {}", invoke.operation.name), &error);
        }
    }

    pub(crate) fn log(self, cx: &mut Context, text: impl std::fmt::Display) {
        cx.log(format!("dialogue {}: {text}", self.id));
    }

    pub(crate) fn report_tssf_expiry(self, cx: &mut Context) {
        self.log(cx, "the SCF gave no instruction before Tssf ran out");
        self.owner.report(cx, Report::TssfExpired);
    }

    /// Aborts over a rule of the dialogue that the SCF has broken.
    #[cold]
    pub(crate) fn break_off(
        self,
        cx: &mut Context,
        model: &mut dyn Controlled,
        complaint: String,
        reason: AbortReason,
    ) {
        self.log(cx, &complaint);
        self.owner.report(cx, Report::Breach(complaint));
        model.abort_dialogue(cx, self, reason);
    }

    /// Sends what is queued. A Begin is answered in any case, since the SCF can say no more until then.
    pub(crate) fn flush(&mut self, cx: &mut Context) {
        if std::mem::take(&mut self.owes_answer) {
            cx.signalling.tcap.send(cx.now, self.id);
        } else {
            cx.signalling.tcap.flush(cx.now, self.id);
        }
        cx.transmit(Some(self.sls));
    }

    pub(crate) fn end(self, cx: &mut Context) {
        self.pause(cx);
        self.owner.report(cx, Report::Ended);
    }

    /// Ends the TCAP dialogue alone, of a GPRS dialogue that goes on.
    pub(crate) fn pause(self, cx: &mut Context) {
        cx.signalling.tcap.end(cx.now, self.id);
        self.closed(cx);
    }

    pub(crate) fn abort(self, cx: &mut Context, reason: AbortReason) {
        cx.signalling.tcap.abort_for(self.id, reason);
        self.closed(cx);
        self.owner.report(cx, Report::Aborted);
    }

    fn closed(self, cx: &mut Context) {
        cx.transmit(Some(self.sls));
        cx.signalling.owners.remove(&self.id.into());
    }
}
