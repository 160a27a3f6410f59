//! TCAP over SCCP, as scripts use it.

use std::collections::VecDeque;
use std::time::Instant;

use inbench_io::log;
use inbench_lab::Lab;
use inbench_lua::Request;
use inbench_network::{Peer, earliest};
use inbench_notation::{Error, Map, Value, map};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{self, Unitdata};
use inbench_tcap::{
    self as tcap, Close, Component, DialogueId, Indication, Operation, Parameter, Problem, Protocol,
    RequestError,
};

/// The way to the other end of a dialogue.
#[derive(Clone, Debug)]
pub struct Route {
    /// The addresses, with no data.
    pub header: Unitdata,
    pub peer: Option<Peer>,
}

pub struct Signalling {
    pub tcap: tcap::Endpoint<Route>,
    sccp: sccp::Endpoint,
    /// For a dialogue with no context: the protocol at each subsystem number, the first for any other.
    fallbacks: [(u8, &'static Protocol); 2],
    outbox: VecDeque<(Msu, Option<Peer>)>,
}

/// Something that a script can wait for in a dialogue.
#[derive(Debug)]
pub enum Received {
    Invoke(Invocation, Parameter),
    Outcome(&'static str, Value),
}

/// An invoke of the peer, which a script may answer.
#[derive(Clone, Copy, Debug)]
pub struct Invocation {
    id: i8,
    pub operation: &'static Operation,
}

impl Signalling {
    pub fn new(lab: &Lab, config: tcap::Config, subsystems: impl IntoIterator<Item = u8>) -> Self {
        Self {
            tcap: tcap::Endpoint::new(config),
            sccp: sccp::Endpoint::new(subsystems),
            fallbacks: lab.services().map(|(_, service)| (service.ssn, service.protocol.0)),
            outbox: VecDeque::new(),
        }
    }

    /// Takes a message through SCCP, and gives the TCAP message that it completes, or what is wrong.
    pub fn receive(&mut self, now: Instant, msu: Msu) -> Result<Option<Unitdata>, String> {
        self.sccp.receive(now, msu);
        self.sccp_events()
    }

    /// Hands TCAP a message that [`receive`](Self::receive) gave.
    pub fn deliver(&mut self, now: Instant, message: &Unitdata, from: Peer) {
        let of_subsystem = self.fallbacks.iter().find(|(ssn, _)| Some(*ssn) == message.called.ssn);
        let route = Route { header: message.reply(Vec::new()), peer: Some(from) };
        self.tcap.handle_message(now, route, of_subsystem.unwrap_or(&self.fallbacks[0]).1, &message.data);
    }

    fn sccp_events(&mut self) -> Result<Option<Unitdata>, String> {
        let (mut message, mut trouble) = (None, None);
        while let Some(event) = self.sccp.poll_event() {
            match event {
                sccp::Event::Unitdata(unitdata) => message = Some(unitdata),
                sccp::Event::Returned(cause, it) => {
                    trouble = Some(format!("SCCP returned a message for {}: {cause}", it.calling))
                }
                sccp::Event::Unequipped(it) => {
                    trouble =
                        Some(format!("a message came for {}, which is no subsystem of the lab", it.called))
                }
                sccp::Event::BadInput(error) => trouble = Some(format!("SCCP: {error}; discarded")),
                sccp::Event::SubsystemAllowed { .. } | sccp::Event::SubsystemProhibited { .. } => {}
            }
        }
        match (message, trouble) {
            (None, Some(trouble)) => Err(trouble),
            (message, _) => Ok(message),
        }
    }

    /// Does what a script asks of a dialogue, other than to invoke. `answered` is the invoke that it last took.
    pub fn request(
        &mut self,
        now: Instant,
        id: DialogueId,
        answered: Option<Invocation>,
        request: &Request,
    ) -> Result<(), RequestError> {
        let protocol = self.tcap.protocol(id).ok_or(RequestError::Closed)?;
        let answered =
            || answered.ok_or_else(|| Error::new("no operation has been received that this could answer"));
        match request {
            Request::Reply(result) => {
                self.tcap.return_result(id, answered()?.id, answered()?.operation, result.as_ref())?
            }
            Request::ReturnError { error, parameter } => {
                self.tcap.return_error(id, answered()?.id, protocol.error(error)?, parameter.as_ref())?
            }
            Request::Reject { problem } => {
                let (invoke, problem) = (answered()?.id, Problem::with_invoke(problem)?);
                self.tcap.queue(id, Component::Reject { id: Some(invoke), problem })?
            }
            Request::Flush => self.tcap.send(now, id),
            Request::Close => self.close(now, id),
            Request::Abort => self.tcap.abort(id),
            Request::Forget => self.tcap.forget(id),
            Request::SendRaw { hex } => {
                let route = self.tcap.peer(id).ok_or(RequestError::Closed)?.0.clone();
                self.send(route, inbench_notation::hex::decode(hex)?)?;
            }
            Request::Send { .. } | Request::Invoke { .. } | Request::Info => {
                return Err(Error::new(format!("a dialogue cannot `{}`", request.method())).into());
            }
        }
        Ok(())
    }

    /// Ends a dialogue. If the peer has not answered our Begin, or that has yet to leave, the end is prearranged.
    pub fn close(&mut self, now: Instant, id: DialogueId) {
        if let Some((_, None)) = self.tcap.peer(id) {
            self.tcap.flush(now, id);
        }
        self.tcap.end(now, id);
    }

    /// What a script may know of a dialogue.
    pub fn describe(&self, id: DialogueId) -> Option<Value> {
        let mut facts = Map::from_iter([
            ("protocol", self.tcap.protocol(id)?.name.into()),
            ("id", id.to_string().into()),
        ]);
        if let Some(context) = self.tcap.context(id) {
            facts.insert("context", context.to_string());
        }
        if let Some(peer_id) = self.tcap.peer(id)?.1 {
            facts.insert("peer_id", peer_id.to_string());
        }
        Some(facts.into())
    }

    fn send(&mut self, route: Route, data: Vec<u8>) -> Result<(), Error> {
        let units = self.sccp.send(&Unitdata { data, ..route.header })?;
        self.outbox.extend(units.map(|msu| (msu, route.peer)));
        Ok(())
    }

    /// The next message for the link. `observe` sees each TCAP message before SCCP wraps it.
    pub fn poll_transmit(&mut self, mut observe: impl FnMut(&[u8])) -> Option<(Msu, Option<Peer>)> {
        while self.outbox.is_empty()
            && let Some(tcap::Transmit { to, bytes }) = self.tcap.poll_transmit()
        {
            observe(&bytes);
            if let Err(error) = self.send(to, bytes) {
                log::line(format_args!("SCCP cannot carry a message: {error}"));
            }
        }
        self.outbox.pop_front().or_else(|| self.sccp.poll_transmit().map(|msu| (msu, None)))
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.tcap.poll_timeout(), self.sccp.poll_timeout()])
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        self.tcap.handle_timeout(now);
        self.sccp.handle_timeout(now);
        if let Err(trouble) = self.sccp_events() {
            log::line(trouble);
        }
    }
}

impl Received {
    /// Nothing for a component that was rejected on arrival.
    pub fn of_indication(indication: Indication) -> Option<Self> {
        let (name, value) = match indication {
            Indication::Invoke { id, operation, argument, .. } => {
                return Some(Self::Invoke(Invocation { id, operation }, argument));
            }
            Indication::Result { operation, result, .. } => {
                ("result", map! { "operation" => operation.name, "value" => result.value() })
            }
            Indication::Error { operation, error, parameter, .. } => (
                "error",
                map! { "operation" => operation.name, "error" => error.name, "parameter" => parameter.value() },
            ),
            Indication::Reject { operation, problem, .. } => {
                let problem = problem.name().map_or_else(|| problem.to_string(), str::to_owned);
                (
                    "reject",
                    map! { "operation" => operation.map_or(Value::Bool(false), |it| it.name.into()), "problem" => problem },
                )
            }
            Indication::Timeout { operation, .. } => ("timeout", map! { "operation" => operation.name }),
            Indication::LocalReject { .. } => return None,
        };
        Some(Self::Outcome(name, value))
    }

    pub fn of_close(close: &Close) -> Self {
        match close {
            Close::End => Self::Outcome("end", map! {}),
            other => Self::Outcome("abort", map! { "reason" => other.to_string() }),
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Invoke(invocation, _) => invocation.operation.name,
            Self::Outcome(name, _) => name,
        }
    }

    pub fn value(&self) -> Value {
        match self {
            Self::Invoke(_, argument) => argument.value(),
            Self::Outcome(_, value) => value.clone(),
        }
    }
}
