//! The dialogues that have a script. This is what the functions that scripts call work on.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use inbench_io::daemon_log::{self, Follows, Subject};
use inbench_io::log;
use inbench_lab::{Lab, protocols};
use inbench_lua::Request;
use inbench_notation::{Value, map};
use inbench_signalling::{Invocation, Received, Route, Signalling};
use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{
    AbortReason, Close, Component, ContextName, DialogueId, Group, Indication, Operation, Parameter, Problem,
    Protocol, RequestError,
};
use rustc_hash::FxHashMap;

use super::argument::Types;
use super::backends::Requests;
use super::gprs::{GprsDialogues, Opening};
use super::metrics::Metrics;
use super::tally::{Direction, Outcome};

/// What may wait for a script that does not read it.
const MAX_UNREAD: usize = 256;

pub(super) struct Dialogues {
    pub(super) start: Instant,
    pub(super) now: Instant,
    pub(super) signalling: Signalling,
    /// The dialogues that another script has started or signalled.
    pub(super) asked_to_run: Vec<DialogueId>,
    pub(super) lab: Lab,
    pub(super) types: Types,
    /// Whether the script has declared that its dialogues have nothing to do with each other.
    pub(super) is_stateless: bool,
    pub(super) gprs: GprsDialogues,
    pub(super) metrics: Arc<Metrics>,
    pub(super) requests: Requests,
    /// Kept for as long as the script runs, which may be longer than the dialogue.
    all: FxHashMap<DialogueId, Dialogue>,
    waiters: FxHashMap<String, DialogueId>,
}

pub(super) struct Dialogue {
    pub(super) protocol: &'static Protocol,
    pub(super) unread: VecDeque<Received>,
    pub(super) last_taken: Option<Invocation>,
    /// That of the first operation received: calls, short messages or GPRS.
    family: Option<Group>,
    script: Script,
    closed_at: Option<Instant>,
    /// A component of the peer has been rejected, and the reject is yet to leave.
    has_rejected: bool,
    has_outcome: bool,
    /// One of its operations has had a number of `--log-number`.
    is_followed: bool,
    /// The name of the signal that its script waits for, and its value once it has come.
    awaited: Option<Box<(String, Option<Value>)>>,
}

#[derive(Clone, Copy)]
pub(super) enum Script {
    /// All that the Begin held was rejected, or it held nothing.
    NotNeeded,
    NotStarted,
    Waiting(Option<Instant>),
}

impl Dialogues {
    pub(super) fn new(now: Instant, lab: &Lab, signalling: Signalling, requests: Requests) -> Self {
        let (asked_to_run, types, all, waiters) = Default::default();
        Self {
            start: now,
            now,
            signalling,
            asked_to_run,
            lab: lab.clone(),
            types,
            is_stateless: false,
            gprs: GprsDialogues::default(),
            metrics: Arc::default(),
            requests,
            all,
            waiters,
        }
    }

    pub(super) fn get(&mut self, id: DialogueId) -> Option<&mut Dialogue> {
        self.all.get_mut(&id)
    }

    /// How far the script of a dialogue is, and how many dialogues there are.
    pub(super) fn script_of(&self, id: DialogueId) -> (Option<Script>, usize) {
        (self.all.get(&id).map(|dialogue| dialogue.script), self.all.len())
    }

    pub(super) fn scripts(&self) -> usize {
        self.all.len()
    }

    /// Whether the peer has begun it, and not as the second dialogue of a call that has one.
    pub(super) fn is_new_call(&self, id: DialogueId) -> bool {
        let first = self.all.get(&id).and_then(|dialogue| dialogue.unread.front());
        first.is_some_and(|first| first.name() != "assistRequestInstructions")
    }

    pub(super) fn is_followed(&self, id: DialogueId) -> bool {
        self.all.get(&id).is_some_and(|dialogue| dialogue.is_followed)
    }

    /// Looks for the numbers of `--log-number` in an operation of the peer.
    fn follow(&mut self, id: DialogueId, argument: &Parameter) {
        if let Some(follows) = daemon_log::follows()
            && let Some(dialogue) = self.all.get_mut(&id)
        {
            dialogue.is_followed = dialogue.is_followed || follows(&argument.value());
        }
    }

    /// The same, for an operation of the script that is running.
    pub(super) fn follow_own(&mut self, id: DialogueId, argument: Option<&Value>) {
        if let Some(follows) = daemon_log::follows()
            && let Some(dialogue) = self.all.get_mut(&id).filter(|dialogue| !dialogue.is_followed)
            && argument.is_some_and(|argument| has_number(argument, follows))
        {
            dialogue.is_followed = true;
            daemon_log::set_subject(Some(Subject { dialogue: id.0, is_followed: true }));
        }
    }

    /// Whether the script of `id` still has a TCAP dialogue.
    pub(super) fn is_open(&self, id: DialogueId) -> bool {
        self.signalling.tcap.protocol(self.gprs.current(id)).is_some()
    }

    /// Takes up a dialogue that the peer has begun.
    pub(super) fn accept(&mut self, id: DialogueId) -> Opening {
        let opening = self.gprs.open(&mut self.signalling, id);
        if let Opening::New = opening {
            self.add(id);
        }
        opening
    }

    fn add(&mut self, id: DialogueId) -> Option<&mut Dialogue> {
        let (protocol, unread) = (self.signalling.tcap.protocol(id)?, VecDeque::with_capacity(1));
        let dialogue = Dialogue {
            protocol,
            unread,
            last_taken: None,
            family: None,
            script: Script::NotNeeded,
            closed_at: None,
            has_rejected: false,
            has_outcome: false,
            is_followed: false,
            awaited: None,
        };
        Some(self.all.entry(id).insert_entry(dialogue).into_mut())
    }

    /// Opens a dialogue toward the lab's switch, for a script that runs once that can be reached.
    pub(super) fn begin(
        &mut self,
        protocol: &'static Protocol,
        context: Option<ContextName>,
    ) -> Result<DialogueId, RequestError> {
        let (lab, service) = (&self.lab, self.lab.service_for(protocol));
        let (called, calling) = (lab.ssp_address(service), lab.scf_address(service));
        let mut header =
            Unitdata::new(lab.scf.point_code.0, lab.ssp.point_code.0, called, calling, Vec::new());
        header.network = lab.network_indicator as u8;
        let id = self.signalling.open(self.now, Route { header, peer: None }, protocol, context)?;
        if self.all.contains_key(&id) {
            self.signalling.tcap.forget(id);
            return Err(RequestError::TooManyDialogues);
        }
        if let Some(dialogue) = self.add(id) {
            dialogue.script = Script::NotStarted;
        }
        self.asked_to_run.push(id);
        Ok(id)
    }

    pub(super) fn invoke(
        &mut self,
        id: DialogueId,
        operation: &'static Operation,
        argument: Option<&Value>,
    ) -> Result<(), RequestError> {
        let (current, tcap) = (self.gprs.current(id), &mut self.signalling.tcap);
        tcap.invoke(current, operation, None, argument)?;
        self.gprs.note(id, operation.name, || argument.cloned().unwrap_or(map! {}));
        if self.metrics.keeps_tally() {
            self.metrics.with_tally(|tally| tally.count_operation(Direction::Sent, operation));
            if let Some(protocol) = tcap.protocol(current)
                && let Some(outcome) = Outcome::of_instruction(protocol, operation, argument)
            {
                self.settle(id, outcome);
            }
        }
        Ok(())
    }

    /// Anything else that a script asks of its dialogue. `answered` is the invoke that it last took.
    pub(super) fn request(
        &mut self,
        id: DialogueId,
        answered: Option<Invocation>,
        request: &Request,
    ) -> Result<(), RequestError> {
        self.signalling.request(self.now, self.gprs.current(id), answered, request)?;
        if let Request::Abort { .. } = request {
            self.settle(id, Outcome::Aborted);
        }
        Ok(())
    }

    /// Counts the outcome of a dialogue, unless it has one.
    fn settle(&mut self, id: DialogueId, outcome: Outcome) {
        self.metrics.with_tally(|tally| {
            if self.all.get_mut(&id).is_some_and(|it| !std::mem::replace(&mut it.has_outcome, true)) {
                *tally.outcomes.entry(outcome).or_default() += 1;
            }
        });
    }

    /// Passes on a component of a TCAP dialogue, and gives the script that it is for.
    pub(super) fn indicate(&mut self, id: DialogueId, indication: Indication) -> DialogueId {
        if let Indication::Invoke { operation, .. } = &indication {
            self.metrics.with_tally(|tally| tally.count_operation(Direction::Received, operation));
        }
        let script = self.gprs.script(id);
        let Some(dialogue) = self.all.get_mut(&script) else {
            // The script has returned, and the gprsSSF has more to say than the End that was left to it.
            self.signalling.tcap.abort(id);
            return script;
        };
        let rejection = match &indication {
            Indication::LocalReject { .. } => None,
            // No script expects it, and the peer may be waiting for a result.
            Indication::Invoke { id, operation, .. }
                if *dialogue.family.get_or_insert(family_of(operation)) != family_of(operation) =>
            {
                Some(Component::Reject { id: Some(*id), problem: Problem::UNRECOGNIZED_OPERATION })
            }
            // TS 29.078 §14.1.1.4.1
            Indication::Result { id, is_last: false, .. } if protocols::is_cap(dialogue.protocol) => {
                Some(Component::Reject { id: Some(*id), problem: Problem::MISTYPED_RESULT })
            }
            other => {
                if let Indication::Invoke { operation, argument, .. } = other {
                    self.gprs.note(script, operation.name, || argument.value());
                    self.follow(script, argument);
                }
                self.deliver(script, Received::of_indication(indication));
                return script;
            }
        };
        dialogue.has_rejected = true;
        if let Some(rejection) = rejection {
            // With no room for it, or no dialogue left, the end alone tells the peer.
            let _ = self.signalling.tcap.queue(id, rejection);
        }
        script
    }

    /// Passes on the end of a TCAP dialogue, and gives the script that it is for.
    pub(super) fn close(&mut self, id: DialogueId, close: &Close) -> DialogueId {
        let script = self.gprs.script(id);
        if !self.gprs.outlasts(self.now, &mut self.signalling, script, close) {
            self.settle(script, Outcome::of_close(close));
            self.deliver(script, Some(Received::of_close(close, self.signalling.tcap.abort_reason())));
        }
        script
    }

    /// An SSF cannot recover from a reject, so one leaves in an End (TS 29.078 §14.1.2.2.1). Gives whether it did.
    pub(super) fn end_over_reject(&mut self, id: DialogueId) -> bool {
        if self.requests.waits_for_store(id) {
            return false;
        }
        let has_rejected = self.all.get_mut(&id).is_some_and(|it| std::mem::take(&mut it.has_rejected));
        if !has_rejected || !self.is_open(id) {
            return false;
        }
        self.signalling.close(self.now, self.gprs.current(id));
        let fields =
            map! { "reason" => "the dialogue was ended over a component that is at fault", "by" => "us" };
        self.deliver(id, Some(Received::Outcome("abort", fields)));
        true
    }

    /// Ends the dialogue of a script that has returned. In GPRS that is left to the gprsSSF (§14.1.4.1.3).
    pub(super) fn finish(&mut self, id: DialogueId) {
        let (current, tcap) = (self.gprs.current(id), &mut self.signalling.tcap);
        if self.gprs.has(id) && tcap.has_queued(current) && !tcap.has_queued_refusal(current) {
            tcap.flush(self.now, current);
        } else {
            self.signalling.close(self.now, current);
        }
    }

    pub(super) fn abort(&mut self, id: DialogueId, reason: AbortReason) {
        self.settle(id, Outcome::Aborted);
        self.signalling.tcap.abort_for(self.gprs.current(id), reason);
    }

    fn deliver(&mut self, id: DialogueId, received: Option<Received>) {
        match (self.all.get_mut(&id), received) {
            (Some(dialogue), Some(received)) if dialogue.unread.len() < MAX_UNREAD => {
                dialogue.unread.push_back(received);
                if let Script::NotNeeded = dialogue.script {
                    dialogue.script = Script::NotStarted;
                }
            }
            (Some(_), Some(_)) if self.signalling.tcap.protocol(self.gprs.current(id)).is_some() => {
                log::warn(format_args!(
                    "dialogue {id} is aborted: its script has left {MAX_UNREAD} components unread"
                ));
                self.abort(id, AbortReason::Congestion);
            }
            _ => {}
        }
    }

    /// Sends what a script that waits has queued, and tells since when its dialogue is closed, if it is.
    pub(super) fn wait(&mut self, id: DialogueId, deadline: Option<Instant>) -> Option<Instant> {
        if !self.requests.waits_for_store(id) {
            self.signalling.tcap.flush(self.now, self.gprs.current(id));
        }
        let is_open = self.is_open(id);
        let dialogue = self.all.get_mut(&id)?;
        dialogue.script = Script::Waiting(deadline);
        (!is_open).then(|| *dialogue.closed_at.get_or_insert(self.now))
    }

    /// Makes the script of `id` the one that waits for the signal `name`.
    pub(super) fn await_signal(&mut self, id: DialogueId, name: String) {
        if let Some(dialogue) = self.all.get_mut(&id) {
            self.waiters.insert(name.clone(), id);
            dialogue.awaited = Some(Box::new((name, None)));
        }
    }

    /// Whether any script was waiting for it.
    pub(super) fn signal(&mut self, name: &str, value: Value) -> bool {
        let Some(id) = self.waiters.remove(name) else { return false };
        self.asked_to_run.push(id);
        self.all
            .get_mut(&id)
            .and_then(|dialogue| dialogue.awaited.as_mut())
            .map(|awaited| awaited.1 = Some(value))
            .is_some()
    }

    /// The value of the awaited signal. The wait ends if it has come, or if the script `gives_up`.
    pub(super) fn take_signal(&mut self, id: DialogueId, gives_up: bool) -> Option<Value> {
        let (name, value) =
            *self.all.get_mut(&id)?.awaited.take_if(|awaited| gives_up || awaited.1.is_some())?;
        if self.waiters.get(&name) == Some(&id) {
            self.waiters.remove(&name);
        }
        value
    }

    pub(super) fn remove(&mut self, id: DialogueId) -> Option<Script> {
        if !self.waiters.is_empty() {
            self.take_signal(id, true);
        }
        self.settle(id, Outcome::Undecided);
        self.gprs.remove(id);
        self.requests.forget(id);
        self.all.remove(&id).map(|dialogue| dialogue.script)
    }
}

fn family_of(operation: &Operation) -> Group {
    match operation.group {
        own @ (Group::Sms | Group::Gprs) => own,
        _ => Group::CallControl,
    }
}

/// A script may write a number as bare text.
fn has_number(value: &Value, follows: &Follows) -> bool {
    match value {
        Value::Text(text) => follows(&map! { "digits" => text.trim_start_matches('+').to_owned() }),
        Value::List(items) => items.iter().any(|item| has_number(item, follows)),
        Value::Map(fields) => fields.iter().any(|(_, field)| has_number(field, follows)),
        _ => false,
    }
}
