//! A GPRS dialogue is a series of TCAP dialogues, which reference numbers tie together (TS 29.078 §14.1.4.1).
//!
//! Its script knows it by the id of the first. Between two of them it has one that is not begun, in which the
//! script's operations wait as in any other.

use std::time::Instant;

use inbench_notation::Value;
use inbench_signalling::{Route, Signalling};
use inbench_tcap::{AbortReason, Close, ContextKind, DialogueId, GprsReference, Protocol};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct GprsDialogues {
    by_script: FxHashMap<DialogueId, GprsDialogue>,
    /// The script of each TCAP dialogue that is current, and of each of our reference numbers.
    scripts: FxHashMap<DialogueId, DialogueId>,
    references: FxHashMap<u32, DialogueId>,
    last_reference: u32,
}

struct GprsDialogue {
    current: DialogueId,
    reference: GprsReference,
    route: Route,
    protocol: &'static Protocol,
    /// Whether the gprsSSF has something left to report, and so will come back.
    goes_on: bool,
}

/// What a Begin turns out to be.
pub(super) enum Opening {
    /// It needs a script of its own.
    New,
    Resumed,
    Aborted,
}

impl GprsDialogues {
    /// The TCAP dialogue that a script works on.
    pub(super) fn current(&self, script: DialogueId) -> DialogueId {
        self.by_script.get(&script).map_or(script, |dialogue| dialogue.current)
    }

    /// The script that a TCAP dialogue belongs to.
    pub(super) fn script(&self, id: DialogueId) -> DialogueId {
        self.scripts.get(&id).copied().unwrap_or(id)
    }

    pub(super) fn has(&self, script: DialogueId) -> bool {
        self.by_script.contains_key(&script)
    }

    /// A gprsSSF that gives no reference is served in one TCAP dialogue.
    pub(super) fn open(&mut self, signalling: &mut Signalling, id: DialogueId) -> Opening {
        let tcap = &mut signalling.tcap;
        let theirs = tcap.user_information(id).and_then(|information| information.gprs_reference());
        let (Some(theirs), Some(protocol), Some((route, _))) = (theirs, tcap.protocol(id), tcap.peer(id))
        else {
            return Opening::New;
        };
        let Some(own) = theirs.destination else {
            let route = route.clone();
            let reference =
                GprsReference { destination: theirs.origination, origination: Some(self.allot(id)) };
            self.by_script
                .insert(id, GprsDialogue { current: id, reference, route, protocol, goes_on: false });
            set_reference(signalling, id, reference);
            return Opening::New;
        };
        let script = self.references.get(&own).copied();
        let known = script.and_then(|script| Some((script, self.by_script.get_mut(&script)?)));
        let Some((script, dialogue)) = known.filter(|(_, it)| it.reference.destination == theirs.origination)
        else {
            tcap.abort_for(id, AbortReason::InvalidReference);
            return Opening::Aborted;
        };
        // If ours has crossed this one, the gprsSSF aborts it.
        let replaced = std::mem::replace(&mut dialogue.current, id);
        tcap.forget(replaced);
        self.scripts.remove(&replaced);
        self.scripts.insert(id, script);
        Opening::Resumed
    }

    /// Follows whether anything is left to report, by an operation in either direction.
    pub(super) fn note(&mut self, script: DialogueId, operation: &str, argument: impl FnOnce() -> Value) {
        let Some(dialogue) = self.by_script.get_mut(&script) else { return };
        let argument = argument();
        let is_final = match operation {
            "requestReportGPRSEvent" | "applyChargingGPRS" => return dialogue.goes_on = true,
            "releaseGPRS" | "cancelGPRS" | "entityReleasedGPRS" => true,
            "eventReportGPRS" => {
                matches!(
                    argument.get("gPRSEventType").and_then(Value::as_str),
                    Some("detached" | "disonnect")
                )
            }
            _ => false,
        };
        // An end with a PDP id is only that of one context in a session.
        dialogue.goes_on &= !is_final || argument.get("pDPID").is_some();
    }

    /// Whether the GPRS dialogue outlasts this end of its TCAP dialogue. If so, it gets the next one.
    pub(super) fn outlasts(
        &mut self,
        now: Instant,
        signalling: &mut Signalling,
        script: DialogueId,
        close: &Close,
    ) -> bool {
        let Some(dialogue) = self.by_script.get_mut(&script) else { return false };
        if *close != Close::End || !dialogue.goes_on {
            return false;
        }
        let context = dialogue.protocol.context(ContextKind::GprsFromScf).and_then(|oid| oid.parse().ok());
        let Ok(next) = signalling.open(now, dialogue.route.clone(), dialogue.protocol, context) else {
            return false;
        };
        set_reference(signalling, next, dialogue.reference);
        self.scripts.remove(&std::mem::replace(&mut dialogue.current, next));
        self.scripts.insert(next, script);
        true
    }

    pub(super) fn remove(&mut self, script: DialogueId) {
        if let Some(dialogue) = self.by_script.remove(&script) {
            self.scripts.remove(&dialogue.current);
            self.references.remove(&dialogue.reference.origination.unwrap_or_default());
        }
    }

    fn allot(&mut self, script: DialogueId) -> u32 {
        loop {
            self.last_reference = self.last_reference % GprsReference::MAX + 1;
            if !self.references.contains_key(&self.last_reference) {
                self.references.insert(self.last_reference, script);
                return self.last_reference;
            }
        }
    }
}

fn set_reference(signalling: &mut Signalling, id: DialogueId, reference: GprsReference) {
    if let Some(portion) = signalling.tcap.portion_mut(id) {
        portion.user_information = Some(reference.into());
    }
}

/// Whether a Begin proposes the gprsSSF's context. All of those must meet on one thread.
pub(super) fn is_gprs_begin(message: &[u8]) -> bool {
    /// 0.4.0.0.1.21.3.50 with its tag and length.
    const CONTEXT: [u8; 9] = [6, 7, 4, 0, 0, 1, 21, 3, 50];
    /// The context ends before this octet, however the lengths before it are written.
    const HEAD: usize = 80;
    message[..message.len().min(HEAD)].windows(CONTEXT.len()).any(|octets| octets == CONTEXT)
}
