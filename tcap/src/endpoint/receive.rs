//! What an endpoint does with a message, sound or not (Q.774 §3.2.2 and §3.3.4).

use std::time::Instant;

use super::{DialogueId, Endpoint};
use crate::dialogue::State;
use crate::{
    AbortCause, Close, Component, DialoguePdu, Event, Indication, Kind, Malformed, Message, Parsed, Protocol,
    Refusal, TransactionId, UserInformation,
};

impl<A: Clone> Endpoint<A> {
    /// Takes a message from `peer`. A Begin with no dialogue portion is taken to be in `fallback`.
    pub fn handle_message(&mut self, now: Instant, peer: A, fallback: &'static Protocol, bytes: &[u8]) {
        let parsed = match Message::parse(bytes) {
            Ok(parsed) => parsed,
            Err(malformed) => return self.receive_malformed(peer, malformed),
        };
        let Message { kind, origin, destination, .. } = parsed.message;
        match (kind, origin, self.assigned(destination)) {
            (Kind::Unidirectional, ..) => {
                self.events.extend(parsed.fault().map(|error| Event::Fault(None, error.to_string())));
                self.events.push_back(Event::Unidirectional(parsed.message.components));
            }
            (Kind::Begin, Some(origin), _) => self.receive_begin(now, peer, origin, fallback, parsed),
            (Kind::Abort, _, Some(id)) => {
                if let Some(reason) = parsed.user_information().and_then(UserInformation::abort_reason) {
                    self.abort_reasons.push_back((id, reason));
                }
                self.close(id, abort_reason(parsed.message));
            }
            (_, _, Some(id)) => self.receive_answer(now, peer, id, parsed),
            // An End or an Abort that crosses ours is no fault.
            (_, None, None) => {}
            (_, Some(origin), None) => {
                self.fault(
                    None,
                    format!("transaction {origin} continues a dialogue that is not open; aborted"),
                );
                self.send_provider_abort(peer, origin, AbortCause::UNRECOGNIZED_TRANSACTION_ID);
            }
        }
    }

    /// Q.774 table 7.
    #[cold]
    fn receive_malformed(&mut self, peer: A, malformed: Malformed) {
        let Malformed { kind, origin, destination, cause, error } = malformed;
        let origin = if matches!(kind, None | Some(Kind::Begin | Kind::Continue)) { origin } else { None };
        let ends_dialogue = match kind {
            Some(Kind::Unidirectional | Kind::Begin) => false,
            Some(Kind::End | Kind::Abort) => true,
            Some(Kind::Continue) | None => origin.is_some(),
        };
        let id = if ends_dialogue { self.assigned(destination) } else { None };
        match origin {
            Some(origin) => {
                self.fault(id, format!("{error}; aborted with {cause}"));
                self.send_provider_abort(peer, origin, cause);
            }
            None => self.fault(id, format!("{error}; discarded")),
        }
        if let Some(id) = id {
            self.close(id, Close::Fault);
        }
    }

    fn receive_begin(
        &mut self,
        now: Instant,
        peer: A,
        origin: TransactionId,
        fallback: &'static Protocol,
        parsed: Parsed,
    ) {
        let refuse = |context, refusal| DialoguePdu::Response { context, refusal: Some(refusal) };
        let abnormal = DialoguePdu::Abort { by_provider: true, information: None };
        let accepted = match (&parsed.dialogue_fault, &parsed.message.dialogue) {
            (Some(error), _) => Err((abnormal, error.to_string())),
            (None, None) => Ok((fallback, None)),
            (None, Some(DialoguePdu::Request { context, offers_version_1: false })) => Err((
                refuse(*context, Refusal::NoCommonDialoguePortion),
                "a Begin offers no protocol version 1".into(),
            )),
            (None, Some(DialoguePdu::Request { context, .. })) => {
                match self.config.contexts.iter().find(|it| it.0 == *context) {
                    Some((_, protocol)) => Ok((*protocol, Some(*context))),
                    None => Err((
                        refuse(*context, Refusal::ContextNotSupported),
                        format!("unknown application context {context}"),
                    )),
                }
            }
            (None, Some(_)) => Err((abnormal, "the dialogue portion of a Begin is no request".into())),
        };
        let (protocol, context) = match accepted {
            Ok(accepted) => accepted,
            Err((pdu, reason)) => {
                let advice = match (&pdu, self.config.unknown_context_advice) {
                    (
                        DialoguePdu::Response { context, refusal: Some(Refusal::ContextNotSupported) },
                        Some(advise),
                    ) => {
                        format!("; {}", advise(*context))
                    }
                    _ => String::new(),
                };
                self.fault(None, format!("{reason}; transaction {origin} aborted{advice}"));
                return self.send_abort(
                    peer,
                    origin,
                    Message { dialogue: Some(pdu), ..Message::new(Kind::Abort) },
                );
            }
        };
        let id = match self.open(now, peer.clone(), protocol, context) {
            Ok(id) => id,
            Err(error) => {
                self.refused += 1;
                self.fault(None, format!("{error}; transaction {origin} aborted"));
                return self.send_provider_abort(peer, origin, AbortCause::RESOURCE_LIMITATION);
            }
        };
        if let Some(dialogue) = self.dialogues.get_mut(&id) {
            (dialogue.state, dialogue.peer_id) = (State::InitiationReceived, Some(origin));
        }
        self.events.push_back(Event::Opened(id));
        self.receive_components(id, parsed);
    }

    /// A Continue or an End.
    fn receive_answer(&mut self, now: Instant, peer: A, id: DialogueId, parsed: Parsed) {
        let Some(dialogue) = self.dialogues.get_mut(&id) else { return };
        let (is_first, is_end) = (dialogue.state == State::InitiationSent, parsed.message.kind == Kind::End);
        dialogue.last_activity = now;
        if is_first {
            // The first answer may come from another address than the one that was asked (Q.774 §3.3.3.2).
            (dialogue.state, dialogue.peer, dialogue.peer_id) = (State::Active, peer, parsed.message.origin);
        }
        let asked = if is_first { dialogue.context } else { None };
        // TCAP judges the form of the answer, and its user the context (TS 29.078 §14.1.1.3.1).
        let accepts_another = asked.is_some()
            && matches!(parsed.message.dialogue, Some(DialoguePdu::Response { refusal: None, .. }));
        let abnormal = match (&parsed.dialogue_fault, &parsed.message.dialogue) {
            (Some(error), _) => Some(error.to_string()),
            (None, Some(DialoguePdu::Response { context, refusal: None })) if asked == Some(*context) => None,
            (None, Some(_)) => {
                Some("the dialogue portion does not accept a context that was proposed".into())
            }
            (None, None) => {
                // Q.774 would abort here, but equipment in service does this.
                if asked.is_some() {
                    self.fault(Some(id), "the first answer has no dialogue portion; tolerated".into());
                }
                None
            }
        };
        if let Some(reason) = abnormal {
            self.fault(Some(id), format!("{reason}; aborted"));
            if !is_end {
                self.abort_as(id, accepts_another.then_some(crate::AbortReason::NotAllowedProcedures));
            }
            return self.close(id, Close::Fault);
        }
        self.receive_components(id, parsed);
        if is_end {
            self.close(id, Close::End);
        }
    }

    fn receive_components(&mut self, id: DialogueId, parsed: Parsed) {
        let Some(dialogue) = self.dialogues.get_mut(&id) else { return };
        dialogue.keep_user_information(parsed.user_information);
        let mut components = parsed.message.components.into_iter();
        let mut fault = parsed.component_fault;
        loop {
            let (outcome, is_reject) = match components.next() {
                Some(component) => (dialogue.receive(component, self.config.is_served), false),
                None if let Some(fault) = fault.take() => {
                    (Err(dialogue.receive_fault(&fault)), fault.is_reject)
                }
                None => return,
            };
            let indication = outcome.unwrap_or_else(|rejection| {
                let problem = rejection.problem;
                let is_answered = !is_reject
                    && parsed.message.kind != Kind::End
                    && dialogue.queue(Component::Reject { id: rejection.id, problem }).is_ok();
                let action =
                    if is_answered { format!("rejected with {problem}") } else { "discarded".into() };
                self.events.push_back(Event::Fault(Some(id), format!("{}; {action}", rejection.reason)));
                Indication::LocalReject { id: rejection.id, problem }
            });
            self.events.push_back(Event::Indication(id, indication));
        }
    }

    /// The dialogue that a destination id names, if the peer can know of it.
    fn assigned(&self, destination: Option<TransactionId>) -> Option<DialogueId> {
        let id = DialogueId(destination?.as_ours()?);
        matches!(self.dialogues.get(&id)?.state, State::InitiationSent | State::Active).then_some(id)
    }

    fn send_provider_abort(&mut self, to: A, destination: TransactionId, cause: AbortCause) {
        self.send_abort(to, destination, Message { abort_cause: Some(cause), ..Message::new(Kind::Abort) });
    }

    fn close(&mut self, id: DialogueId, close: Close) {
        self.remove(id);
        self.events.push_back(Event::Closed(id, close));
    }

    #[cold]
    fn fault(&mut self, id: Option<DialogueId>, text: String) {
        self.events.push_back(Event::Fault(id, text));
    }
}

fn abort_reason(abort: Message) -> Close {
    match (abort.abort_cause, abort.dialogue) {
        (Some(cause), _) => Close::ProviderAbort(Some(cause)),
        (None, Some(DialoguePdu::Abort { by_provider: true, .. })) => Close::ProviderAbort(None),
        (None, Some(DialoguePdu::Response { context, refusal: Some(refusal) })) => {
            Close::Refused(refusal, context)
        }
        (None, _) => Close::UserAbort,
    }
}
