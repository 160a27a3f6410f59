//! A call's or a short message's side of one dialogue.

use inbench_notation::{Error, Key, Map, Value};
use inbench_tcap::{Component, ContextKind, DialogueId, Operation, Problem, Protocol, RequestError};

use super::fit::{fit, fit_fields, lacks};
use super::{CallId, Context, Event, Refusal, Report};
use crate::Scf;

static TIME: Key = Key::Borrowed("timeAndTimezone");

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialogue {
    pub(crate) id: DialogueId,
    pub(crate) protocol: &'static Protocol,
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
        let opened = cx.signalling.open(cx.now, scf, opening.kind).and_then(|(id, sls)| {
            let dialogue = Self { id, protocol: scf.protocol, owner, sls, owes_answer: false };
            let queued = dialogue.queue_opening(cx, opening);
            queued.map(|()| dialogue).inspect_err(|_| cx.signalling.tcap.forget(id))
        });
        let dialogue = opened.inspect_err(|error| owner.report_unsent(cx, opening.operation, error)).ok()?;
        cx.signalling.owners.insert(dialogue.id.into(), (dialogue.id, owner.call));
        Some(dialogue)
    }

    /// Takes up a dialogue that the SCF began, unless it is closed again.
    pub(super) fn accept(cx: &mut Context, owner: Owner, id: DialogueId) -> Option<Self> {
        let (protocol, sls) = (cx.signalling.tcap.protocol(id)?, cx.signalling.tcap.peer(id)?.0.sls);
        cx.signalling.owners.insert(id.into(), (id, owner.call));
        Some(Self { id, protocol, owner, sls, owes_answer: true })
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
        let has_time = is_cap(self.protocol) && ty.field(&TIME).is_some() && !overrides.contains(&TIME);
        let time = cx.stamp().with_zone.as_ref().filter(|_| has_time).map(|time| (&TIME, time));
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
        let allowed = refusal.errors().iter().filter(|name| invoke.operation.errors.contains(name));
        let error = allowed.filter_map(|name| self.protocol.error(name).ok()).next();
        let tcap = &mut cx.signalling.tcap;
        let mut reject = |problem| tcap.queue(self.id, Component::Reject { id: Some(invoke.id), problem });
        let (answer, queued) = match (error, refusal) {
            (Some(error), _) => (
                error.name,
                tcap.return_error(self.id, invoke.id, error, refusal.parameter(error.name).as_ref()),
            ),
            (None, Refusal::OutOfSequence) => ("abort", Ok(())),
            (None, Refusal::Misdirected | Refusal::Unsupported) => {
                ("reject", reject(Problem::UNRECOGNIZED_OPERATION))
            }
            (None, _) => ("reject", reject(Problem::MISTYPED_ARGUMENT)),
        };
        self.note_unsent_answer(cx, invoke, queued);
        let operation = invoke.operation.name;
        self.log(cx, format_args!("{operation} is answered with {answer}"));
        self.owner.report(
            cx,
            Report::Refused { operation, answer, is_unsupported: refusal == Refusal::Unsupported },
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
        cx.signalling.tcap.end(cx.now, self.id);
        self.closed(cx, Report::Ended);
    }

    pub(crate) fn abort(self, cx: &mut Context) {
        cx.signalling.tcap.abort(self.id);
        self.closed(cx, Report::Aborted);
    }

    fn closed(self, cx: &mut Context, report: Report) {
        cx.transmit(Some(self.sls));
        cx.signalling.owners.remove(&self.id.into());
        self.owner.report(cx, report);
    }
}
