//! The dialogues of one TCAP user, and its requests. `receive` has the other direction.

mod receive;

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use inbench_notation::Value;
use rustc_hash::FxHashMap;

use crate::dialogue::{Dialogue, State};
use crate::{
    AbortReason, Alarms, Close, Code, Component, ContextKind, ContextName, DialogueId, DialoguePdu, Event,
    Kind, Message, Operation, OperationError, OperationFilter, Payload, Portion, Protocol, RequestError,
    TransactionId, UserInformation,
};

/// The settings of an [`Endpoint`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The contexts to accept, each with its protocol. The first match counts.
    pub contexts: Vec<(ContextName, &'static Protocol)>,
    /// What the dialogues of a context are for, where that is known.
    pub kinds: Vec<(ContextName, ContextKind)>,
    /// An operation that this does not let through is rejected as unrecognized.
    pub is_served: OperationFilter,
    /// Added to the line on a Begin whose context is not accepted, to say what can be done about it.
    pub unknown_context_advice: Option<fn(ContextName) -> String>,
    /// The transaction ids to use, in turn.
    pub transaction_ids: RangeInclusive<u32>,
    /// A Begin beyond this many open dialogues is aborted with `resourceLimitation`.
    pub max_dialogues: usize,
    /// A dialogue with no message in either direction for this long is aborted.
    pub idle_timeout: Duration,
}

impl Config {
    /// Accepts the standard contexts of `protocols`.
    pub fn new(protocols: impl IntoIterator<Item = &'static Protocol>) -> Self {
        let (mut contexts, mut kinds) = (Vec::new(), Vec::new());
        for protocol in protocols {
            for context in protocol.contexts {
                if let Ok(name) = context.oid.parse() {
                    contexts.push((name, protocol));
                    kinds.push((name, context.kind));
                }
            }
        }
        Self {
            contexts,
            kinds,
            is_served: |_, _, _| true,
            unknown_context_advice: None,
            transaction_ids: 1..=u32::MAX,
            max_dialogues: 1_000_000,
            idle_timeout: Duration::from_secs(6 * 3600),
        }
    }
}

/// A message to send.
#[derive(Debug)]
pub struct Transmit<A> {
    /// The peer's address.
    pub to: A,
    /// The encoded message.
    pub bytes: Vec<u8>,
}

/// The transaction and component sublayers. `A` is whatever addresses a peer.
///
/// Components are queued, and leave together on [`flush`](Self::flush) or [`end`](Self::end).
#[derive(Debug)]
pub struct Endpoint<A> {
    config: Config,
    dialogues: FxHashMap<DialogueId, Box<Dialogue<A>>>,
    alarms: Alarms<DialogueId>,
    last_id: u32,
    refused: u64,
    events: VecDeque<Event>,
    /// For each [`Event::Closed`] in `events` whose abort gave a reason.
    abort_reasons: VecDeque<(DialogueId, AbortReason)>,
    last_abort_reason: Option<AbortReason>,
    transmits: VecDeque<Transmit<A>>,
}

impl<A: Clone> Endpoint<A> {
    /// An endpoint with no dialogues.
    pub fn new(config: Config) -> Self {
        let last_id = *config.transaction_ids.end();
        let (dialogues, alarms) = Default::default();
        Self {
            config,
            dialogues,
            alarms,
            last_id,
            refused: 0,
            events: VecDeque::new(),
            abort_reasons: VecDeque::new(),
            last_abort_reason: None,
            transmits: VecDeque::new(),
        }
    }

    /// Opens a dialogue, whose Begin leaves on the first flush. With no context it has no dialogue portion.
    ///
    /// # Errors
    /// Too many are open.
    pub fn open(
        &mut self,
        now: Instant,
        peer: A,
        protocol: &'static Protocol,
        context: Option<ContextName>,
    ) -> Result<DialogueId, RequestError> {
        let (first, last) = (*self.config.transaction_ids.start(), *self.config.transaction_ids.end());
        if self.is_full() {
            return Err(RequestError::TooManyDialogues);
        }
        let id = loop {
            self.last_id = if self.last_id == last { first } else { self.last_id + 1 };
            if !self.dialogues.contains_key(&DialogueId(self.last_id)) {
                break DialogueId(self.last_id);
            }
        };
        let mut dialogue = Dialogue::new(now, peer, protocol, context);
        dialogue.kind =
            self.config.kinds.iter().find(|(name, _)| Some(*name) == context).map(|(_, kind)| *kind);
        self.alarms.set(id, &mut dialogue.alarm, Some(now + self.config.idle_timeout));
        self.dialogues.insert(id, Box::new(dialogue));
        Ok(id)
    }

    /// Queues an invoke, and gives its id.
    ///
    /// # Errors
    /// The argument does not fit the operation, or the dialogue can take no more.
    pub fn invoke(
        &mut self,
        id: DialogueId,
        operation: &'static Operation,
        linked: Option<i8>,
        argument: Option<&Value>,
    ) -> Result<i8, RequestError> {
        let dialogue = self.dialogue_mut(id)?;
        dialogue.invoke(operation, linked, dialogue.protocol.write(operation.argument, argument)?)
    }

    /// Like [`invoke`](Self::invoke), for an argument that is encoded already.
    ///
    /// # Errors
    /// The dialogue can take no more.
    pub fn invoke_encoded(
        &mut self,
        id: DialogueId,
        operation: &'static Operation,
        argument: Vec<u8>,
    ) -> Result<i8, RequestError> {
        self.dialogue_mut(id)?.invoke(operation, None, Some(argument))
    }

    /// Gives the next invoke this id, and later ones those that follow. An invocation that has it is forgotten.
    ///
    /// # Errors
    /// The dialogue is closed.
    pub fn set_next_invoke_id(&mut self, id: DialogueId, invoke_id: i8) -> Result<(), RequestError> {
        self.dialogue_mut(id)?.set_next_invoke_id(invoke_id);
        Ok(())
    }

    /// From now on, takes a Begin in `context` to be in `protocol`.
    pub fn accept_context(&mut self, context: ContextName, protocol: &'static Protocol) {
        self.config.contexts.retain(|(known, _)| *known != context);
        self.config.contexts.insert(0, (context, protocol));
    }

    /// Queues the result of the peer's invocation `invoke_id`.
    ///
    /// # Errors
    /// The result does not fit the operation, or the dialogue can take no more.
    pub fn return_result(
        &mut self,
        id: DialogueId,
        invoke_id: i8,
        operation: &Operation,
        result: Option<&Value>,
    ) -> Result<(), RequestError> {
        let dialogue = self.dialogue_mut(id)?;
        let parameter = dialogue.protocol.write(operation.result.unwrap_or(Payload::None), result)?;
        let operation = parameter.as_ref().map(|_| Code::Local(operation.code));
        dialogue.queue(Component::Result { id: invoke_id, is_last: true, operation, parameter })
    }

    /// Queues an error for the peer's invocation `invoke_id`.
    ///
    /// # Errors
    /// The parameter does not fit the error, or the dialogue can take no more.
    pub fn return_error(
        &mut self,
        id: DialogueId,
        invoke_id: i8,
        error: &OperationError,
        parameter: Option<&Value>,
    ) -> Result<(), RequestError> {
        let dialogue = self.dialogue_mut(id)?;
        let parameter = dialogue.protocol.write(error.parameter, parameter)?;
        dialogue.queue(Component::Error { id: invoke_id, error: Code::Local(error.code), parameter })
    }

    /// Queues any component as it is, such as a reject. No invocation is started for an invoke.
    ///
    /// # Errors
    /// The dialogue can take no more.
    pub fn queue(&mut self, id: DialogueId, component: Component) -> Result<(), RequestError> {
        self.dialogue_mut(id)?.queue(component)
    }

    /// Sends the queued components, if any, in a Begin or a Continue. Between our Begin and the peer's
    /// first answer nothing can be sent, so they stay queued.
    pub fn flush(&mut self, now: Instant, id: DialogueId) {
        if self.has_queued(id) {
            self.send(now, id);
        }
    }

    /// Like [`flush`](Self::flush), but sends a message even if it has no components.
    pub fn send(&mut self, now: Instant, id: DialogueId) {
        let Some(dialogue) = self.dialogues.get_mut(&id) else { return };
        let kind = match dialogue.state {
            State::Idle => Kind::Begin,
            State::InitiationSent => return,
            State::InitiationReceived | State::Active => Kind::Continue,
        };
        let bytes = dialogue.next_message(now, kind, id.into());
        self.transmits.push_back(Transmit { to: dialogue.peer.clone(), bytes });
        self.set_alarm(id);
    }

    /// Ends the dialogue with an End that carries the queued components. Before the peer has answered,
    /// there is nobody to address it to, and the end is local.
    pub fn end(&mut self, now: Instant, id: DialogueId) {
        if let Some(mut dialogue) = self.remove(id).filter(|dialogue| dialogue.peer_id.is_some()) {
            let bytes = dialogue.next_message(now, Kind::End, id.into());
            self.transmits.push_back(Transmit { to: dialogue.peer, bytes });
        }
    }

    /// Ends the dialogue by prearrangement, with no message.
    pub fn forget(&mut self, id: DialogueId) {
        self.remove(id);
    }

    /// Aborts the dialogue as its user, for no reason that it cares to give. Queued components are dropped.
    pub fn abort(&mut self, id: DialogueId) {
        self.abort_for(id, AbortReason::NoReasonGiven);
    }

    /// The same with a reason, which is sent in the protocols that have one.
    pub fn abort_for(&mut self, id: DialogueId, reason: AbortReason) {
        self.abort_as(id, Some(reason));
    }

    /// Forgets an invocation by the peer that will get no answer.
    pub fn discard(&mut self, id: DialogueId, invoke_id: i8) {
        if let Some(dialogue) = self.dialogues.get_mut(&id) {
            dialogue.discard(invoke_id);
        }
    }

    /// The choices for the dialogue portion of our Begin or our first answer, until that has left.
    pub fn portion_mut(&mut self, id: DialogueId) -> Option<&mut Portion> {
        let dialogue = self.dialogues.get_mut(&id)?;
        let is_due = matches!(dialogue.state, State::Idle | State::InitiationReceived);
        is_due.then(|| &mut dialogue.portions.get_or_insert_default().own)
    }

    /// The user information of the peer's Begin or first answer.
    pub fn user_information(&self, id: DialogueId) -> Option<&UserInformation> {
        self.dialogues.get(&id)?.portions.as_ref()?.from_peer.as_ref()
    }

    /// The reason that the peer gave for the [`Event::Closed`] that was polled last.
    pub fn abort_reason(&self) -> Option<AbortReason> {
        self.last_abort_reason
    }

    /// Whether any component waits for the next message.
    pub fn has_queued(&self, id: DialogueId) -> bool {
        self.dialogues.get(&id).is_some_and(|dialogue| dialogue.has_queued())
    }

    /// Whether an error or a reject waits for the next message.
    pub fn has_queued_refusal(&self, id: DialogueId) -> bool {
        self.dialogues.get(&id).is_some_and(|dialogue| dialogue.has_queued_refusal())
    }

    /// What an open dialogue is for, if its context tells.
    pub fn kind(&self, id: DialogueId) -> Option<ContextKind> {
        self.dialogues.get(&id)?.kind
    }

    /// The protocol of an open dialogue.
    pub fn protocol(&self, id: DialogueId) -> Option<&'static Protocol> {
        self.dialogues.get(&id).map(|dialogue| dialogue.protocol)
    }

    /// The context of an open dialogue that has one.
    pub fn context(&self, id: DialogueId) -> Option<ContextName> {
        self.dialogues.get(&id)?.context
    }

    /// The peer's address and, once it is known, its transaction id.
    pub fn peer(&self, id: DialogueId) -> Option<(&A, Option<TransactionId>)> {
        self.dialogues.get(&id).map(|dialogue| (&dialogue.peer, dialogue.peer_id))
    }

    /// The open dialogues, in no order.
    pub fn dialogues(&self) -> impl ExactSizeIterator<Item = DialogueId> {
        self.dialogues.keys().copied()
    }

    /// Whether as many dialogues are open as the limit and the transaction ids allow.
    pub fn is_full(&self) -> bool {
        let (first, last) = (*self.config.transaction_ids.start(), *self.config.transaction_ids.end());
        let ids = (u64::from(last) + 1).saturating_sub(first.into());
        self.dialogues.len() as u64 >= ids.min(self.config.max_dialogues as u64)
    }

    /// How many Begins were aborted because too many dialogues were open.
    pub fn refused(&self) -> u64 {
        self.refused
    }

    /// The next thing to tell the user.
    pub fn poll_event(&mut self) -> Option<Event> {
        let event = self.events.pop_front()?;
        if let Event::Closed(id, _) = &event {
            self.last_abort_reason =
                self.abort_reasons.pop_front_if(|(of, _)| of == id).map(|(_, reason)| reason);
        }
        Some(event)
    }

    /// The next message to send.
    pub fn poll_transmit(&mut self) -> Option<Transmit<A>> {
        self.transmits.pop_front()
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.alarms.next_look()
    }

    /// Runs the timers that are due.
    pub fn handle_timeout(&mut self, now: Instant) {
        while let Some(id) = self.alarms.first_due(now)
            && let Some(dialogue) = self.dialogues.get_mut(&id)
        {
            self.events
                .extend(dialogue.expire_invocations(now).map(|timeout| Event::Indication(id, timeout)));
            if dialogue.last_activity + self.config.idle_timeout <= now {
                self.abort_for(id, AbortReason::ApplicationTimerExpired);
                self.events.push_back(Event::Closed(id, Close::Idle));
            } else {
                self.set_alarm(id);
            }
        }
    }

    fn set_alarm(&mut self, id: DialogueId) {
        let Some(dialogue) = self.dialogues.get_mut(&id) else { return };
        let idle = dialogue.last_activity + self.config.idle_timeout;
        let time = dialogue.invocation_deadline().map_or(idle, |deadline| deadline.min(idle));
        self.alarms.set(id, &mut dialogue.alarm, Some(time));
    }

    /// With no reason, it is the provider that aborts.
    fn abort_as(&mut self, id: DialogueId, reason: Option<AbortReason>) {
        if let Some(dialogue) = self.remove(id)
            && let Some(peer_id) = dialogue.peer_id
        {
            let by_provider = reason.is_none();
            let information = match reason {
                Some(reason) if AbortReason::is_given_in(dialogue.protocol) => {
                    Some(UserInformation::from(reason).0)
                }
                _ => None,
            };
            let has_dialogue_portion = dialogue.context.is_some() || by_provider;
            let pdu = has_dialogue_portion.then_some(DialoguePdu::Abort { by_provider, information });
            self.send_abort(dialogue.peer, peer_id, Message { dialogue: pdu, ..Message::new(Kind::Abort) });
        }
    }

    fn send_abort(&mut self, to: A, destination: TransactionId, abort: Message) {
        self.transmits
            .push_back(Transmit { to, bytes: Message { destination: Some(destination), ..abort }.emit() });
    }

    fn dialogue_mut(&mut self, id: DialogueId) -> Result<&mut Dialogue<A>, RequestError> {
        self.dialogues.get_mut(&id).map(|dialogue| &mut **dialogue).ok_or(RequestError::Closed)
    }

    fn remove(&mut self, id: DialogueId) -> Option<Box<Dialogue<A>>> {
        let mut dialogue = self.dialogues.remove(&id)?;
        self.alarms.set(id, &mut dialogue.alarm, None);
        Some(dialogue)
    }
}
