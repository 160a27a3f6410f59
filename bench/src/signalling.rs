//! TCAP over SCCP, as scripts use it.

use std::collections::VecDeque;
use std::time::Instant;

use inbench_notation::{Error, Map, Value, map};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{self, Unitdata};
use inbench_tcap::{
    self as tcap, Close, Component, DialogueId, Indication, Operation, Parameter, Problem, Protocol,
    RequestError,
};

use crate::lab::Lab;
use crate::network::{Peer, earliest};
use crate::{log, pattern};

/// What a script can receive besides operations, with the fields of each.
const OUTCOMES: [(&str, &[&str]); 6] = [
    ("result", &["operation", "value"]),
    ("error", &["operation", "error", "parameter"]),
    ("reject", &["operation", "problem"]),
    ("timeout", &["operation"]),
    ("end", &[]),
    ("abort", &["reason"]),
];

/// The way to the other end of a dialogue.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    /// The addresses, with no data.
    pub(crate) header: Unitdata,
    pub(crate) peer: Option<Peer>,
}

pub(crate) struct Signalling {
    pub(crate) tcap: tcap::Endpoint<Route>,
    sccp: sccp::Endpoint,
    /// For a dialogue with no context: the protocol at each subsystem number, the first for any other.
    fallbacks: [(u8, &'static Protocol); 2],
    outbox: VecDeque<(Msu, Option<Peer>)>,
}

/// Something that a script can wait for in a dialogue.
#[derive(Debug)]
pub(crate) enum Received {
    Invoke(Invocation, Parameter),
    Outcome(&'static str, Value),
}

/// An invoke of the peer, which a script may answer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Invocation {
    id: i8,
    pub(crate) operation: &'static Operation,
}

impl Signalling {
    pub(crate) fn new(lab: &Lab, config: tcap::Config, subsystems: impl IntoIterator<Item = u8>) -> Self {
        Self {
            tcap: tcap::Endpoint::new(config),
            sccp: sccp::Endpoint::new(subsystems),
            fallbacks: lab.services().map(|(_, service)| (service.ssn, service.protocol.0)),
            outbox: VecDeque::new(),
        }
    }

    /// Takes a message through SCCP, and gives the TCAP message that it completes, or what is wrong.
    pub(crate) fn receive(&mut self, now: Instant, msu: Msu) -> Result<Option<Unitdata>, String> {
        self.sccp.receive(now, msu);
        self.sccp_events()
    }

    /// Hands TCAP a message that [`receive`](Self::receive) gave.
    pub(crate) fn deliver(&mut self, now: Instant, message: &Unitdata, from: Peer) {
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
        trouble.filter(|_| message.is_none()).map_or(Ok(message), Err)
    }

    /// Does what a script asks of a dialogue, other than to invoke. `answered` is the invoke that it last took.
    pub(crate) fn request(
        &mut self,
        now: Instant,
        id: DialogueId,
        answered: Option<Invocation>,
        (verb, name, value): (&str, &str, Option<&Value>),
    ) -> Result<(), RequestError> {
        let protocol = self.tcap.protocol(id).ok_or(RequestError::Closed)?;
        let answered =
            || answered.ok_or_else(|| Error::new("no operation has been received that this could answer"));
        match verb {
            "reply" => self.tcap.return_result(id, answered()?.id, answered()?.operation, value)?,
            "return_error" => self.tcap.return_error(id, answered()?.id, protocol.error(name)?, value)?,
            "reject" => self.tcap.queue(
                id,
                Component::Reject { id: Some(answered()?.id), problem: Problem::with_invoke(name)? },
            )?,
            "flush" => self.tcap.send(now, id),
            "close" => self.close(now, id),
            "abort" => self.tcap.abort(id),
            "forget" => self.tcap.forget(id),
            "send_raw" => {
                let route = self.tcap.peer(id).ok_or(RequestError::Closed)?.0.clone();
                self.send(route, inbench_notation::hex::decode(name)?)?;
            }
            _ => return Err(Error::new(format!("a dialogue cannot `{verb}`")).into()),
        }
        Ok(())
    }

    /// Ends a dialogue. If the peer has not answered our Begin, or that has yet to leave, the end is prearranged.
    pub(crate) fn close(&mut self, now: Instant, id: DialogueId) {
        if let Some((_, None)) = self.tcap.peer(id) {
            self.tcap.flush(now, id);
        }
        self.tcap.end(now, id);
    }

    /// What a script may know of a dialogue.
    pub(crate) fn describe(&self, id: DialogueId) -> Option<Value> {
        let mut facts = Map::from_iter([
            ("protocol", self.tcap.protocol(id)?.name.into()),
            ("id", id.to_string().into()),
        ]);
        let optional = [
            ("context", self.tcap.context(id).map(|it| it.to_string())),
            ("peer_id", self.tcap.peer(id)?.1.map(|it| it.to_string())),
        ];
        optional
            .into_iter()
            .filter_map(|(key, text)| Some((key, text?)))
            .for_each(|(key, text)| facts.insert(key, text));
        Some(facts.into())
    }

    fn send(&mut self, route: Route, data: Vec<u8>) -> Result<(), Error> {
        let units = self.sccp.send(&Unitdata { data, ..route.header })?;
        self.outbox.extend(units.map(|msu| (msu, route.peer)));
        Ok(())
    }

    /// The next message for the link. `observe` sees each TCAP message before SCCP wraps it.
    pub(crate) fn poll_transmit(&mut self, mut observe: impl FnMut(&[u8])) -> Option<(Msu, Option<Peer>)> {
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

    pub(crate) fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.tcap.poll_timeout(), self.sccp.poll_timeout()])
    }

    pub(crate) fn handle_timeout(&mut self, now: Instant) {
        self.tcap.handle_timeout(now);
        self.sccp.handle_timeout(now);
        if let Err(trouble) = self.sccp_events() {
            log::line(trouble);
        }
    }
}

impl Received {
    /// Nothing for a component that was rejected on arrival.
    pub(crate) fn of_indication(indication: Indication) -> Option<Self> {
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

    pub(crate) fn of_close(close: &Close) -> Self {
        match close {
            Close::End => Self::Outcome("end", map! {}),
            other => Self::Outcome("abort", map! { "reason" => other.to_string() }),
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Invoke(invocation, _) => invocation.operation.name,
            Self::Outcome(name, _) => name,
        }
    }

    pub(crate) fn value(&self) -> Value {
        match self {
            Self::Invoke(_, argument) => argument.value(),
            Self::Outcome(_, value) => value.clone(),
        }
    }
}

/// Makes sure that a script waits for something that exists, with no misspelt field.
pub(crate) fn check_expectation(
    protocol: &Protocol,
    name: &str,
    expected: Option<&Value>,
) -> Result<(), Error> {
    let outcome = OUTCOMES.iter().find(|outcome| outcome.0 == name);
    let ty = if outcome.is_some() { None } else { protocol.type_of(protocol.operation(name)?.argument) };
    let check_names = |plain: &Value| match ty {
        Some(ty) => ty.check_pattern(plain, protocol.check_format),
        None => {
            inbench_notation::Fields::of(plain, outcome.map_or(&[][..], |it| it.1).iter().copied()).map(drop)
        }
    };
    expected.map_or(Ok(()), |expected| {
        pattern::validate(expected, check_names).map_err(|error| error.within(name))
    })
}

/// Whether this version has the operation, and in its argument the field at the end of `path`.
pub(crate) fn has(protocol: &Protocol, operation: &str, path: &[String]) -> bool {
    use inbench_asn1::schema::{Inner, Kind, Type};
    fn step(ty: &'static Type, name: &str) -> Option<&'static Type> {
        match ty.base() {
            Kind::List { item, .. } | Kind::OctetString { inner: Inner::Ber(item), .. } => step(item, name),
            Kind::Enumerated { names, .. } => names.iter().any(|it| it.0 == name).then_some(ty),
            _ => ty.field(name).map(|field| field.ty),
        }
    }
    let Ok(operation) = protocol.operation(operation) else { return false };
    path.is_empty()
        || protocol
            .type_of(operation.argument)
            .and_then(|ty| path.iter().try_fold(ty, |ty, name| step(ty, name)))
            .is_some()
}

/// A TCAP message in a few words, such as `TC-CONTINUE requestReportBCSMEvent, connect`.
pub(crate) fn label(message: &Value) -> String {
    fn chosen(choice: &Value) -> Option<(&str, &Value)> {
        choice.as_map()?.iter().map(|(key, value)| (&**key, value)).find(|(key, _)| *key != "hex")
    }
    let Some((kind, portions)) = chosen(message) else { return "TCAP".into() };
    let components = portions.get("components").and_then(Value::as_list).unwrap_or_default();
    let name = |(kind, fields): (&str, &Value)| {
        fields
            .get("operationCode")
            .or(fields.get("errorCode"))
            .and_then(Value::as_str)
            .unwrap_or(kind)
            .to_owned()
    };
    let names: Vec<String> = components.iter().filter_map(chosen).map(name).collect();
    format!("TC-{} {}", kind.to_uppercase(), names.join(", ")).trim_end().to_owned()
}
