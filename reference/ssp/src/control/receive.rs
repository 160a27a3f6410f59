//! Hands what TCAP and SCCP have to say to the calls that it is about.

use inbench_tcap::{AbortReason, ContextKind, DialogueId, Event, Indication};

use super::call::{Model, Rest};
use super::signalling::Undelivered;
use super::{CallControl, Dialogue, Owner, Report};
use crate::segment::{Segment, Voice};

impl CallControl {
    /// Takes the events of one message, or of the timers. A call settles only after all of them, so that their
    /// answers leave together.
    pub(super) fn drain_tcap(&mut self) {
        let (mut unsettled, mut discarding) = (None, None);
        while let Some(event) = self.cx.signalling.tcap.poll_event() {
            let id = match &event {
                Event::Opened(id) => {
                    self.accept(*id);
                    *id
                }
                Event::Indication(id, _) | Event::Closed(id, _) => *id,
                Event::Fault(id, text) => {
                    let place = id.map_or("TCAP".into(), |id| format!("dialogue {id}"));
                    self.log(format!("{place}: {text}"));
                    continue;
                }
                Event::Unidirectional(_) => continue,
            };
            let Some(&(_, owner)) = self.cx.signalling.owners.get(&id.into()) else { continue };
            if let Some(previous) = unsettled.replace(owner).filter(|previous| *previous != owner) {
                self.settle(previous);
            }
            match (event, self.calls.get_mut(&owner)) {
                (Event::Indication(_, Indication::Invoke { id: invoke_id, operation, .. }), _)
                    if discarding == Some(id) =>
                {
                    self.cx.signalling.tcap.discard(id, invoke_id);
                    self.log(format!(
                        "dialogue {id}: {} follows a refused operation; discarded",
                        operation.name
                    ));
                }
                (Event::Indication(_, indication), Some(call)) => {
                    let rest = call.indicate(&mut self.cx, id, indication);
                    if rest == Rest::Discarded {
                        discarding = Some(id);
                    }
                }
                (Event::Closed(_, close), Some(call)) => {
                    self.cx.signalling.owners.remove(&id.into());
                    call.close(&mut self.cx, id, close);
                }
                _ => {}
            }
        }
        if let Some(call) = unsettled {
            self.settle(call);
        }
    }

    /// A dialogue that the SCF begins gets an idle call, which InitiateCallAttempt can bring to life.
    fn accept(&mut self, id: DialogueId) {
        if matches!(self.cx.signalling.tcap.kind(id), Some(ContextKind::Gprs | ContextKind::GprsFromScf)) {
            if let Err(reason) = self.resume_gprs(id) {
                self.log(format!("dialogue {id} is aborted with {reason}"));
                self.cx.signalling.owners.remove(&id.into());
                self.cx.signalling.tcap.abort_for(id, reason);
                self.cx.transmit(None);
            }
            return;
        }
        let owner = Owner { call: self.cx.new_call().call, is_observed: false };
        if let Some(dialogue) = Dialogue::accept(&mut self.cx, owner, id) {
            self.add(owner, Model::Voice(Voice::new(Segment::idle(owner, dialogue))));
        }
    }

    fn resume_gprs(&mut self, id: DialogueId) -> Result<(), AbortReason> {
        let reference = self.cx.signalling.tcap.user_information(id).and_then(|it| it.gprs_reference());
        let (reference, own) =
            reference.and_then(|it| Some((it, it.destination?))).ok_or(AbortReason::MissingReference)?;
        let call = self.cx.references.get(&own).and_then(|call| self.calls.get_mut(call));
        let call = call.ok_or(AbortReason::InvalidReference)?;
        match (Dialogue::accept(&mut self.cx, call.owner, id), &mut call.model) {
            (Some(dialogue), Model::Gprs(gprs)) => gprs.accept(dialogue, reference),
            _ => Err(AbortReason::InvalidReference),
        }
    }

    pub(super) fn give_up(&mut self, Undelivered { transactions, reason }: &Undelivered) {
        self.log(reason.clone());
        for transaction in transactions {
            let Some(&(id, owner)) = self.cx.signalling.owners.get(transaction) else { continue };
            self.with_call(self.cx.now, owner, |call, cx| {
                call.owner.report(cx, Report::Undelivered(reason.clone()));
                if let Some(dialogue) = call.dialogue(id) {
                    call.controlled_mut().abort_dialogue(cx, dialogue, AbortReason::AbnormalProcessing);
                }
            });
        }
    }
}
