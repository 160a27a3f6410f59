//! The dialogues that have a script. This is what the functions that scripts call work on.

use std::collections::VecDeque;
use std::time::Instant;

use inbench_io::log;
use inbench_lab::Lab;
use inbench_lua::Request;
use inbench_notation::Value;
use inbench_signalling::{Invocation, Received, Route, Signalling};
use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{ContextKind, ContextName, DialogueId, Group, Protocol, RequestError};
use rustc_hash::FxHashMap;

use super::argument::Types;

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
    pub(super) fn new(now: Instant, lab: &Lab, signalling: Signalling) -> Self {
        let (asked_to_run, types, all, waiters) = Default::default();
        Self {
            start: now,
            now,
            signalling,
            asked_to_run,
            lab: lab.clone(),
            types,
            is_stateless: false,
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

    pub(super) fn add(&mut self, id: DialogueId) -> Option<&mut Dialogue> {
        let (protocol, unread) = (self.signalling.tcap.protocol(id)?, VecDeque::with_capacity(1));
        let dialogue = Dialogue {
            protocol,
            unread,
            last_taken: None,
            family: None,
            script: Script::NotNeeded,
            closed_at: None,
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
        let standard = || {
            protocol.context(ContextKind::ScfInitiated).or(protocol.context(ContextKind::Call))?.parse().ok()
        };
        let id = self.signalling.tcap.open(
            self.now,
            Route { header, peer: None },
            protocol,
            context.or_else(standard),
        )?;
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

    pub(super) fn deliver(&mut self, id: DialogueId, received: Option<Received>) -> DialogueId {
        match (self.all.get_mut(&id), received) {
            // No script expects it, and the peer may be waiting for a result.
            (Some(dialogue), Some(Received::Invoke(invocation, _)))
                if dialogue.family.is_some_and(|own| own != family_of(invocation)) =>
            {
                let rejection = Request::Reject { problem: "unrecognizedOperation".into() };
                let _ = self.signalling.request(self.now, id, Some(invocation), &rejection);
            }
            (Some(dialogue), Some(received)) if dialogue.unread.len() < MAX_UNREAD => {
                if let Received::Invoke(invocation, _) = &received {
                    dialogue.family = Some(family_of(*invocation));
                }
                dialogue.unread.push_back(received);
                if let Script::NotNeeded = dialogue.script {
                    dialogue.script = Script::NotStarted;
                }
            }
            (Some(_), Some(_)) if self.signalling.tcap.protocol(id).is_some() => {
                log::line(format_args!(
                    "dialogue {id} is aborted: its script has left {MAX_UNREAD} components unread"
                ));
                self.signalling.tcap.abort(id);
            }
            _ => {}
        }
        id
    }

    /// Notes that a script waits, and tells since when its dialogue is closed, if it is.
    pub(super) fn wait(&mut self, id: DialogueId, deadline: Option<Instant>) -> Option<Instant> {
        let dialogue = self.all.get_mut(&id)?;
        dialogue.script = Script::Waiting(deadline);
        self.signalling.tcap.protocol(id).is_none().then(|| *dialogue.closed_at.get_or_insert(self.now))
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
        self.all.remove(&id).map(|dialogue| dialogue.script)
    }
}

fn family_of(invocation: Invocation) -> Group {
    match invocation.operation.group {
        own @ (Group::Sms | Group::Gprs) => own,
        _ => Group::CallControl,
    }
}
