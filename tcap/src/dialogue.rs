//! One dialogue, with its invocation state machines (Q.774 §3.2.1).

use std::time::Instant;

use crate::component::Fault;
use crate::{
    Code, Component, ContextKind, ContextName, DialoguePdu, Indication, Kind, Message, Operation, Parameter,
    Portion, Problem, Protocol, RequestError, TransactionId, UserInformation,
};

/// Components that wait for one message may take this many octets. SCCP carries about 3,800.
const MAX_QUEUED: usize = 3600;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    /// Ours, and not yet begun.
    Idle,
    InitiationSent,
    InitiationReceived,
    Active,
}

#[derive(Debug)]
struct Invocation {
    id: i8,
    operation: &'static Operation,
    /// Set when the invoke is sent.
    deadline: Option<Instant>,
}

#[derive(Debug)]
pub(crate) struct Dialogue<A> {
    pub(crate) state: State,
    pub(crate) peer: A,
    pub(crate) peer_id: Option<TransactionId>,
    pub(crate) context: Option<ContextName>,
    pub(crate) kind: Option<ContextKind>,
    pub(crate) protocol: &'static Protocol,
    /// Few dialogues have anything here, so it takes no room in the others.
    pub(crate) portions: Option<Box<Portions>>,
    pub(crate) last_activity: Instant,
    /// When the endpoint will look at this dialogue's timers.
    pub(crate) alarm: Option<Instant>,
    queued: Vec<Component>,
    invocations: Vec<Invocation>,
    /// The peer's invocations whose result we owe.
    owed: Vec<i8>,
    last_invoke_id: i8,
}

#[derive(Debug, Default)]
pub(crate) struct Portions {
    pub(crate) own: Portion,
    pub(crate) from_peer: Option<UserInformation>,
}

/// Whether a user takes an operation in a dialogue of this protocol and, if that is known, this kind.
pub type OperationFilter = fn(&Protocol, Option<ContextKind>, &Operation) -> bool;

/// A component that is to be rejected, and why.
pub(crate) struct Rejection {
    pub(crate) id: Option<i8>,
    pub(crate) problem: Problem,
    pub(crate) reason: String,
}

impl<A> Dialogue<A> {
    pub(crate) fn new(
        now: Instant,
        peer: A,
        protocol: &'static Protocol,
        context: Option<ContextName>,
    ) -> Self {
        Self {
            state: State::Idle,
            peer,
            peer_id: None,
            context,
            kind: None,
            protocol,
            portions: None,
            last_activity: now,
            alarm: None,
            queued: Vec::new(),
            invocations: Vec::new(),
            owed: Vec::new(),
            last_invoke_id: 0,
        }
    }

    pub(crate) fn has_queued(&self) -> bool {
        !self.queued.is_empty()
    }

    pub(crate) fn has_queued_refusal(&self) -> bool {
        self.queued
            .iter()
            .any(|component| matches!(component, Component::Error { .. } | Component::Reject { .. }))
    }

    pub(crate) fn discard(&mut self, invoke_id: i8) {
        self.owed.retain(|owed| *owed != invoke_id);
    }

    pub(crate) fn keep_user_information(&mut self, information: Option<UserInformation>) {
        if information.is_some() {
            self.portions.get_or_insert_default().from_peer = information;
        }
    }

    pub(crate) fn queue(&mut self, component: Component) -> Result<(), RequestError> {
        if self.queued.iter().chain([&component]).map(Component::length_bound).sum::<usize>() > MAX_QUEUED {
            return Err(RequestError::TooLong(MAX_QUEUED));
        }
        if let Component::Result { id, is_last: true, .. }
        | Component::Error { id, .. }
        | Component::Reject { id: Some(id), .. } = &component
        {
            self.owed.retain(|owed| owed != id);
        }
        self.queued.push(component);
        Ok(())
    }

    pub(crate) fn invoke(
        &mut self,
        operation: &'static Operation,
        linked: Option<i8>,
        parameter: Option<Vec<u8>>,
    ) -> Result<i8, RequestError> {
        let mut ids = (1..=256).map(|step: i16| self.last_invoke_id.wrapping_add(step as i8));
        let id =
            ids.find(|id| self.invocations.iter().all(|it| it.id != *id)).ok_or(RequestError::NoInvokeId)?;
        self.queue(Component::Invoke { id, linked, operation: Code::Local(operation.code), parameter })?;
        self.invocations.push(Invocation { id, operation, deadline: None });
        self.last_invoke_id = id;
        Ok(id)
    }

    pub(crate) fn set_next_invoke_id(&mut self, id: i8) {
        self.invocations.retain(|invocation| invocation.id != id);
        self.last_invoke_id = id.wrapping_sub(1);
    }

    /// The next message, with all that is queued. The invocation timers start now.
    pub(crate) fn next_message(&mut self, now: Instant, kind: Kind, own_id: TransactionId) -> Vec<u8> {
        let dialogue = self.context.and_then(|context| match self.state {
            State::Idle => Some(DialoguePdu::Request { context, offers_version_1: true }),
            State::InitiationReceived => Some(DialoguePdu::Response { context, refusal: None }),
            State::InitiationSent | State::Active => None,
        });
        for invocation in &mut self.invocations {
            invocation.deadline.get_or_insert(now + invocation.operation.timer);
        }
        self.state = if kind == Kind::Begin { State::InitiationSent } else { State::Active };
        self.last_activity = now;
        let message = Message {
            origin: (kind != Kind::End).then_some(own_id),
            destination: self.peer_id,
            dialogue,
            components: std::mem::take(&mut self.queued),
            ..Message::new(kind)
        };
        match &self.portions {
            Some(portions) => message.emit_with(&portions.own),
            None => message.emit(),
        }
    }

    pub(crate) fn invocation_deadline(&self) -> Option<Instant> {
        self.invocations.iter().filter_map(|invocation| invocation.deadline).min()
    }

    /// Ends the invocations whose time is up. For classes 2 and 4 that is the normal outcome.
    pub(crate) fn expire_invocations(&mut self, now: Instant) -> impl Iterator<Item = Indication> {
        self.invocations
            .extract_if(.., move |it| it.deadline.is_some_and(|deadline| deadline <= now))
            .filter(|it| it.operation.result.is_some())
            .map(|Invocation { id, operation, .. }| Indication::Timeout { id, operation })
    }

    pub(crate) fn receive(
        &mut self,
        component: Component,
        is_served: OperationFilter,
    ) -> Result<Indication, Rejection> {
        let reject = |id, (problem, reason)| Rejection { id: Some(id), problem, reason };
        match component {
            Component::Invoke { id, linked, operation, parameter } => self
                .receive_invoke(id, linked, &operation, parameter, is_served)
                .map_err(|why| reject(id, why)),
            Component::Result { id, is_last, operation, parameter } => {
                self.receive_result(id, is_last, operation, parameter).map_err(|why| reject(id, why))
            }
            Component::Error { id, error, parameter } => {
                self.receive_error(id, &error, parameter).map_err(|why| reject(id, why))
            }
            Component::Reject { id, problem } => {
                let operation =
                    id.filter(|_| problem.ends_invocation()).and_then(|id| self.end_invocation(id));
                Ok(Indication::Reject { id, operation, problem })
            }
        }
    }

    pub(crate) fn receive_fault(&mut self, fault: &Fault) -> Rejection {
        if let Some(id) = fault.id
            && fault.is_reply
        {
            self.end_invocation(id);
        }
        Rejection { id: fault.id, problem: fault.problem, reason: fault.error.to_string() }
    }

    fn receive_invoke(
        &mut self,
        id: i8,
        linked: Option<i8>,
        code: &Code,
        parameter: Option<Vec<u8>>,
        is_served: OperationFilter,
    ) -> Result<Indication, (Problem, String)> {
        let protocol = self.protocol;
        let operation = protocol.operations().find(|it| Code::Local(it.code) == *code);
        let operation = operation.ok_or_else(|| {
            (Problem::UNRECOGNIZED_OPERATION, format!("{} has no operation {code}", protocol.name))
        })?;
        let name = operation.name;
        if !is_served(protocol, self.kind, operation) {
            let place =
                self.context.map_or("this dialogue".into(), |context| format!("the context {context}"));
            return Err((Problem::UNRECOGNIZED_OPERATION, format!("{name} is not for this end in {place}")));
        }
        if self.owed.contains(&id) {
            return Err((
                Problem::DUPLICATE_INVOKE_ID,
                format!("{name} has the id of an invocation in progress"),
            ));
        }
        if let Some(linked) = linked {
            let problem = match self
                .sent_invocation(linked)
                .map(|index| self.invocations[index].operation.linked)
            {
                None => Some(Problem::UNRECOGNIZED_LINKED_ID),
                Some([]) => Some(Problem::LINKED_RESPONSE_UNEXPECTED),
                Some(allowed) => (!allowed.contains(&name)).then_some(Problem::UNEXPECTED_LINKED_OPERATION),
            };
            problem.map_or(Ok(()), |problem| {
                Err((problem, format!("{name} cannot be linked to invocation {linked}")))
            })?;
        }
        let argument = Parameter::new(protocol, operation.argument, parameter)
            .map_err(|reason| (Problem::MISTYPED_ARGUMENT, format!("the argument of {name}: {reason}")))?;
        if operation.result.is_some() {
            self.owed.push(id);
        }
        Ok(Indication::Invoke { id, linked, operation, argument })
    }

    fn receive_result(
        &mut self,
        id: i8,
        is_last: bool,
        code: Option<Code>,
        parameter: Option<Vec<u8>>,
    ) -> Result<Indication, (Problem, String)> {
        let index = self.sent_invocation(id);
        let index = index.ok_or_else(|| {
            (Problem::RESULT_FOR_UNKNOWN_INVOKE, format!("no invocation {id} is in progress"))
        })?;
        let operation = self.invocations[index].operation;
        let name = operation.name;
        let result = match operation.result {
            None => Err((Problem::RESULT_UNEXPECTED, format!("{name} has no result"))),
            Some(_) if code.is_some_and(|code| code != Code::Local(operation.code)) => {
                Err((Problem::MISTYPED_RESULT, format!("the result of {name} names another operation")))
            }
            Some(payload) => Parameter::new(self.protocol, payload, parameter)
                .map_err(|reason| (Problem::MISTYPED_RESULT, format!("the result of {name}: {reason}"))),
        };
        if is_last || result.is_err() {
            self.invocations.remove(index);
        }
        Ok(Indication::Result { id, is_last, operation, result: result? })
    }

    fn receive_error(
        &mut self,
        id: i8,
        code: &Code,
        parameter: Option<Vec<u8>>,
    ) -> Result<Indication, (Problem, String)> {
        let operation = self.end_invocation(id);
        let operation = operation.ok_or_else(|| {
            (Problem::ERROR_FOR_UNKNOWN_INVOKE, format!("no invocation {id} is in progress"))
        })?;
        let name = operation.name;
        match self.protocol.errors().find(|it| Code::Local(it.code) == *code) {
            _ if operation.errors.is_empty() => {
                Err((Problem::NO_ERROR_EXPECTED, format!("{name} has no errors")))
            }
            None => Err((Problem::UNRECOGNIZED_ERROR, format!("{} has no error {code}", self.protocol.name))),
            Some(error) if !operation.errors.contains(&error.name) => {
                Err((Problem::UNEXPECTED_ERROR, format!("{name} cannot end in {}", error.name)))
            }
            Some(error) => match Parameter::new(self.protocol, error.parameter, parameter) {
                Ok(parameter) => Ok(Indication::Error { id, operation, error, parameter }),
                Err(reason) => Err((
                    Problem::MISTYPED_ERROR_PARAMETER,
                    format!("the parameter of {}: {reason}", error.name),
                )),
            },
        }
    }

    fn sent_invocation(&self, id: i8) -> Option<usize> {
        self.invocations.iter().position(|it| it.id == id && it.deadline.is_some())
    }

    fn end_invocation(&mut self, id: i8) -> Option<&'static Operation> {
        self.sent_invocation(id).map(|index| self.invocations.remove(index).operation)
    }
}
