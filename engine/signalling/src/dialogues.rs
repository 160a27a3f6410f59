//! TCAP over SCCP, as scripts use it.

use std::collections::VecDeque;
use std::time::Instant;

use inbench_io::log;
use inbench_lab::Lab;
use inbench_lua::Request;
use inbench_network::{Peer, earliest};
use inbench_notation::{Error, Fields, Map, Value, map};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{self, GlobalTitle, Unitdata};
use inbench_tcap::{
    self as tcap, AbortReason, Close, Code, Component, ContextName, DialogueId, Indication, Operation,
    Parameter, Problem, Protocol, RequestError, UserInformation,
};

use crate::{Route, Target, VariantWatch};

/// An ITU routing label has four bits for the link selection.
const LINK_SELECTIONS: u8 = 16;

pub struct Signalling {
    pub tcap: tcap::Endpoint<Route>,
    sccp: sccp::Endpoint,
    variant_watch: VariantWatch,
    own_title: Option<GlobalTitle>,
    next_sls: u8,
    /// For a dialogue with no context: the protocol at each subsystem number, the first for any other.
    fallbacks: [(u8, &'static Protocol); 2],
    outbox: VecDeque<(Msu, Option<Peer>)>,
    /// When SCCP last took a message, which only then can have prohibited a subsystem.
    now: Option<Instant>,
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
    pub id: i8,
    pub operation: &'static Operation,
}

impl Signalling {
    pub fn new(
        lab: &Lab,
        peer: Target,
        config: tcap::Config,
        subsystems: impl IntoIterator<Item = u8>,
    ) -> Self {
        Self {
            tcap: tcap::Endpoint::new(config),
            sccp: sccp::Endpoint::in_variant(lab.variant(), subsystems),
            variant_watch: VariantWatch::new(lab),
            own_title: peer.own_title(lab),
            next_sls: 0,
            now: None,
            fallbacks: lab.services().map(|(_, service)| (service.ssn, service.protocol.0)),
            outbox: VecDeque::new(),
        }
    }

    /// Reads the dialogues that the peer begins as `protocol`, if they have `context`, one of that protocol's, or none.
    pub fn speak(&mut self, protocol: &'static Protocol, context: Option<ContextName>) {
        let standard = protocol.contexts.iter().filter_map(|context| context.oid.parse().ok());
        for context in standard.chain(context) {
            self.tcap.accept_context(context, protocol);
        }
        self.fallbacks = self.fallbacks.map(|(ssn, _)| (ssn, protocol));
    }

    /// Opens a dialogue. The link selections take turns, so that the dialogues spread over the links.
    pub fn open(
        &mut self,
        now: Instant,
        mut route: Route,
        protocol: &'static Protocol,
        context: Option<ContextName>,
    ) -> Result<DialogueId, RequestError> {
        route.header.sls = self.next_sls;
        self.next_sls = (self.next_sls + 1) % LINK_SELECTIONS;
        self.tcap.open(now, route, protocol, context)
    }

    /// Why nothing can be sent on `route`, if SCCP has been told that its subsystem is out of service.
    pub fn prohibition(&mut self, route: &Route) -> Option<String> {
        let subsystem = self.sccp.holding_back(self.now?, &route.header)?;
        Some(format!("{subsystem} is prohibited"))
    }

    /// Takes a message through SCCP, and gives the TCAP message that it completes, or what is wrong.
    pub fn receive(&mut self, now: Instant, msu: Msu) -> Result<Option<Unitdata>, String> {
        self.now = Some(now);
        self.variant_watch.see(&msu);
        self.sccp.receive(now, msu);
        self.sccp_events()
    }

    /// Hands TCAP a message that [`receive`](Self::receive) gave.
    pub fn deliver(&mut self, now: Instant, message: &Unitdata, from: Peer) {
        let of_subsystem = self.fallbacks.iter().find(|(ssn, _)| Some(*ssn) == message.called.ssn);
        let route =
            Route { header: message.answer_in(self.sccp.variant(), self.own_title), peer: Some(from) };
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
            Request::Queue(component) => self.queue(id, protocol, component.clone().unwrap_or(map! {}))?,
            Request::Flush => self.tcap.send(now, id),
            Request::Close => self.close(now, id),
            Request::Abort { reason: None } => self.tcap.abort(id),
            Request::Abort { reason: Some(reason) } => self.tcap.abort_for(id, reason.parse()?),
            Request::SetPortion(choices) => self.set_portion(id, choices.as_ref().unwrap_or(&map! {}))?,
            Request::SetInvokeId(invoke_id) => self.tcap.set_next_invoke_id(id, *invoke_id)?,
            Request::Forget => self.tcap.forget(id),
            Request::SendRaw { hex } => {
                let route = self.tcap.peer(id).ok_or(RequestError::Closed)?.0.clone();
                self.send(route, inbench_notation::hex::decode(hex)?)?;
            }
            Request::Send { .. }
            | Request::Invoke { .. }
            | Request::Begin(_)
            | Request::Info
            | Request::Latest => {
                return Err(Error::new(format!("a dialogue cannot `{}`", request.method())).into());
            }
        }
        Ok(())
    }

    /// An invoke that TCAP could have made itself is left to it, with an id of its own, so that it knows the answer.
    fn queue(&mut self, id: DialogueId, protocol: &Protocol, component: Value) -> Result<(), RequestError> {
        let wrapped = map! { "unidirectional" => map! { "components" => vec![component] } };
        let parsed = tcap::Message::parse(&tcap::notation::encode(&wrapped, Some(protocol))?).ok();
        let component = parsed.and_then(|parsed| parsed.message.components.into_iter().next());
        let component =
            component.ok_or_else(|| Error::new("this is no component that can be read; use send_raw"))?;
        if let Component::Invoke { linked, operation: Code::Local(code), parameter, .. } = &component
            && let Some(operation) = protocol.operations().find(|operation| operation.code == *code)
            && (parameter.is_some() || protocol.type_of(operation.argument).is_none())
        {
            return self
                .tcap
                .invoke(id, operation, *linked, parameter.clone().map(Value::Hex).as_ref())
                .map(drop);
        }
        self.tcap.queue(id, component)
    }

    fn set_portion(&mut self, id: DialogueId, choices: &Value) -> Result<(), Error> {
        let choices = Fields::of(choices, ["protocol_version", "user_information"])?;
        let has_version = choices.optional("protocol_version", |value| {
            value.as_bool().ok_or_else(|| Error::expected("true or false", value))
        })?;
        let information = choices.optional("user_information", UserInformation::from_value)?;
        if self.tcap.context(id).is_none() {
            return Err(Error::new("a dialogue with no application context has no dialogue portion"));
        }
        let portion = self.tcap.portion_mut(id);
        let portion =
            portion.ok_or_else(|| Error::new("the dialogue portion has left with the first message"))?;
        portion.omits_version = has_version.map_or(portion.omits_version, |has_version| !has_version);
        portion.user_information = information.or(portion.user_information.take());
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
        let (Route { header, .. }, peer_id) = self.tcap.peer(id)?;
        if let Some(peer_id) = peer_id {
            facts.insert("peer_id", peer_id.to_string());
        }
        facts.insert("address", header.calling.to_value());
        facts.insert("point_code", header.opc);
        facts.insert("peer_address", header.called.to_value());
        facts.insert("peer_point_code", header.dpc);
        if let Some(information) = self.tcap.user_information(id) {
            facts.insert("user_information", information.value());
        }
        Some(facts.into())
    }

    /// The same, with the id of the invoke that the script took last.
    pub fn describe_with(&self, id: DialogueId, last_taken: Option<Invocation>) -> Option<Value> {
        let mut facts = self.describe(id)?;
        if let Some(invocation) = last_taken {
            facts.as_map_mut()?.insert("peer_invoke_id", invocation.id);
        }
        Some(facts)
    }

    fn send(&mut self, route: Route, data: Vec<u8>) -> Result<(), Error> {
        if let Some(prohibition) = self.prohibition(&route) {
            return Err(Error::new(prohibition));
        }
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
                log::warn(format_args!("SCCP cannot carry a message: {error}"));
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
            log::warn(trouble);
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

    /// `user_reason` is what the peer gave with an abort.
    pub fn of_close(close: &Close, user_reason: Option<AbortReason>) -> Self {
        let by = match close {
            Close::End => return Self::Outcome("end", map! {}),
            Close::UserAbort | Close::Refused(..) => "user",
            Close::ProviderAbort(_) => "provider",
            Close::Fault | Close::Idle => "us",
        };
        let mut fields = Map::from_iter([("reason", close.to_string().into()), ("by", by.into())]);
        if let Some(reason) = user_reason {
            fields.insert("user_reason", reason.name());
        }
        Self::Outcome("abort", fields.into())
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
