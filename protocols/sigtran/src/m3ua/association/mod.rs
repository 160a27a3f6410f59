//! The procedures of one association (RFC 4666 §4).

mod asking;
mod granting;
mod registration;
mod servers;
mod set;
mod traffic;

use std::collections::VecDeque;
use std::time::Instant;

use super::codes::{ErrorCode, Kind, Tag};
use super::wire::{Fault, Message, Parameters, Writer};
use super::{Config, Event, Notification, PeerError, Role, RoutingKey, State};
use crate::m2pa;
use crate::outbox::{Outbox, Transmit};
use asking::{Claim, Step};
use servers::{Membership, Servers};
pub use set::AssociationSet;
pub use traffic::SendError;

/// The most routing contexts or keys in one message, and the most servers that peers may bring about.
const MAX_CONTEXTS: usize = 1024;
/// How much of an offending message goes back in an ERR (§3.8.1).
const DIAGNOSTIC_OCTETS: usize = 40;

/// M3UA on one connection, from ASPUP on.
///
/// After each call that takes `&mut self`, drain [`poll_transmit`](Self::poll_transmit) and
/// [`poll_event`](Self::poll_event), and call [`handle_timeout`](Self::handle_timeout) when the time from
/// [`poll_timeout`](Self::poll_timeout) has come.
///
/// Its peer is the only ASP of its application servers. For several, use an [`AssociationSet`].
#[derive(Debug)]
pub struct Association {
    config: Config,
    /// How far our own requests have come.
    step: Step,
    /// What we have granted the peer.
    granted: State,
    /// The routing keys that we registered, each with the context that it got.
    our_keys: Vec<RoutingKey>,
    /// How each of our contexts stands, from ASPAC on.
    claims: Vec<Claim>,
    /// The servers that the peer has registered for or gone active in.
    memberships: Vec<Membership>,
    /// What the peer was last told while it was in no server.
    told: Option<Notification>,
    peer_identifier: Option<u32>,
    /// Unused in an [`AssociationSet`], which has the servers of all.
    servers: Servers,
    network_appearance: Option<u32>,
    last_error: Option<PeerError>,
    retry_at: Option<Instant>,
    last_beat: Instant,
    last_heard: Instant,
    outbox: Outbox,
    events: VecDeque<Event>,
}

impl Association {
    /// Starts on a transport that has just come up.
    pub fn new(config: Config, now: Instant) -> Self {
        let mut association = Self {
            step: Step::Passive,
            granted: State::Down,
            our_keys: Vec::new(),
            claims: Vec::new(),
            memberships: Vec::new(),
            told: None,
            peer_identifier: None,
            servers: Servers::default(),
            network_appearance: config.network_appearance,
            last_error: None,
            retry_at: None,
            last_beat: now,
            last_heard: now,
            outbox: Outbox::default(),
            events: VecDeque::new(),
            config,
        };
        if matches!(association.config.role, Role::Asp | Role::Ipsp { initiates: true, .. }) {
            association.ask(now, Step::ComingUp);
        }
        association
    }

    /// How far the association has come. With double exchange, that is the slower direction.
    pub fn state(&self) -> State {
        let asked = self.step.state();
        if self.config.is_double() { asked.min(self.granted) } else { asked.max(self.granted) }
    }

    /// The message that the peer owes us before traffic can flow, such as `ASPAC ACK`.
    pub fn awaiting(&self) -> Option<&'static str> {
        let kind = match (self.step, self.granted) {
            (Step::Ended, _) => return None,
            _ if self.state() == State::Active => return None,
            (Step::ComingUp, _) => Kind::ASPUP_ACK,
            (Step::Registering, _) => Kind::REG_RSP,
            (Step::Activating, _) => Kind::ASPAC_ACK,
            (Step::Standby, _) => Kind::NTFY,
            (_, State::Down) => Kind::ASPUP,
            _ => Kind::ASPAC,
        };
        Kind::NAMES.name(kind.0)
    }

    /// The peer's latest refusal, unless the association has gone active since.
    pub fn last_error(&self) -> Option<PeerError> {
        self.last_error
    }

    /// Takes one whole message from the peer.
    pub fn handle_message(&mut self, now: Instant, bytes: &[u8]) {
        let mut servers = std::mem::take(&mut self.servers);
        if self.receive(now, bytes, &mut servers) {
            servers.settle(now, std::slice::from_mut(self), None);
        }
        self.servers = servers;
    }

    /// Repeats an unanswered request, sends a BEAT, gives up a silent peer or ends T(r), as is due.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.keep_alive(now);
        let mut servers = std::mem::take(&mut self.servers);
        servers.settle(now, std::slice::from_mut(self), None);
        self.servers = servers;
    }

    /// Gives whether the message may have changed the state of a context.
    fn receive(&mut self, now: Instant, bytes: &[u8], servers: &mut Servers) -> bool {
        if self.step == Step::Ended {
            return false;
        }
        self.last_heard = now;
        let before = self.state();
        let message = if bytes.get(2) == Some(&m2pa::CLASS) {
            let text = "the peer speaks M2PA, whose URLs start with m2pa+";
            Err(Fault::new(ErrorCode::UNSUPPORTED_MESSAGE_CLASS, 2, "class", text))
        } else {
            Message::parse(bytes)
        };
        let has_changed = message.as_ref().is_ok_and(|message| message.kind.concerns_state());
        if let Err(fault) = message.and_then(|message| self.dispatch(now, message, servers)) {
            self.complain(bytes, fault);
        }
        self.report_change(before);
        has_changed
    }

    /// Sends the request and the BEAT that are due. Gives false if it has given the peer up instead.
    fn keep_alive(&mut self, now: Instant) -> bool {
        let [retry, beat, dead] = self.deadlines().map(|deadline| deadline.is_some_and(|at| at <= now));
        if dead {
            self.end();
            self.events.push_back(Event::PeerDead);
            return false;
        }
        if retry {
            self.ask(now, self.step);
        }
        if beat {
            self.last_beat = now;
            manage(&mut self.outbox, Kind::BEAT, |_| {});
        }
        true
    }

    /// Takes leave with ASPDN, where this end came up by ASPUP. Nothing is sent or taken after it.
    pub fn close(&mut self) {
        if self.step.state() != State::Down {
            manage(&mut self.outbox, Kind::ASPDN, |_| {});
        }
        self.end();
    }

    /// The next message for the peer.
    pub fn poll_transmit(&mut self) -> Option<Transmit<'_>> {
        self.outbox.pop()
    }

    /// The next thing that happened.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// When [`handle_timeout`](Self::handle_timeout) is next due.
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.deadlines().into_iter().flatten().chain(self.servers.poll_timeout()).min()
    }

    /// When to repeat a request, to send a BEAT and to give the peer up (§4.3.4.6).
    fn deadlines(&self) -> [Option<Instant>; 3] {
        let period = self.config.heartbeat.filter(|period| !period.is_zero() && self.step != Step::Ended);
        [
            self.retry_at,
            period.and_then(|period| self.last_beat.checked_add(period)),
            period.and_then(|period| self.last_heard.checked_add(period.saturating_mul(2))),
        ]
    }

    fn dispatch(&mut self, now: Instant, message: Message, servers: &mut Servers) -> Result<(), Fault> {
        let Message { kind, parameters } = message;
        let grants = self.config.role != Role::Asp;
        match kind {
            Kind::DATA => self.on_data(message)?,
            Kind::ERR => {
                let code = ErrorCode(parameters.require(Tag::ERROR_CODE)?.number()?);
                self.refused(PeerError::Message(code));
            }
            Kind::NTFY => self.on_notify(now, parameters)?,
            Kind::BEAT => manage(&mut self.outbox, Kind::BEAT_ACK, |writer| {
                for parameter in parameters {
                    writer.bytes(parameter.tag, parameter.value);
                }
            }),
            Kind::BEAT_ACK => {}
            Kind::DUNA | Kind::DAVA | Kind::DRST | Kind::SCON | Kind::DUPU => {
                self.on_destination_state(message)?
            }
            Kind::DAUD if grants => self.on_audit(parameters)?,
            Kind::ASPUP if grants => self.on_up(now, parameters)?,
            Kind::ASPDN if grants => self.on_down(now),
            Kind::ASPAC | Kind::ASPIA | Kind::REG_REQ | Kind::DEREG_REQ if self.may_grant() => {
                self.on_request(now, message, servers)?;
            }
            Kind::ASPUP_ACK | Kind::ASPDN_ACK | Kind::ASPAC_ACK | Kind::ASPIA_ACK | Kind::REG_RSP
                if self.step != Step::Passive =>
            {
                self.on_answer(now, message)?;
            }
            _ => return Err(self.unexpected(kind)),
        }
        Ok(())
    }

    fn unexpected(&self, kind: Kind) -> Fault {
        let [class, number] = kind.0.to_be_bytes();
        if let Some(name) = Kind::NAMES.name(kind.0) {
            let role = match self.config.role {
                Role::Asp => "ASP",
                Role::Sg => "SG",
                Role::Ipsp { .. } => "IPSP",
            };
            let text = format!("{name} is not expected by an {role} that is {}", self.state());
            Fault::new(ErrorCode::UNEXPECTED_MESSAGE, 2, "type", text)
        } else if kind.has_known_class() {
            Fault::new(
                ErrorCode::UNSUPPORTED_MESSAGE_TYPE,
                3,
                "type",
                format!("class {class} has no type {number}"),
            )
        } else {
            Fault::new(ErrorCode::UNSUPPORTED_MESSAGE_CLASS, 2, "class", format!("M3UA has no class {class}"))
        }
    }

    fn complain(&mut self, offender: &[u8], fault: Fault) {
        // §3.8.1: an ERR is never answered with another, however broken it is.
        if offender.get(2..4) != Some(&Kind::ERR.0.to_be_bytes()) {
            manage(&mut self.outbox, Kind::ERR, |writer| {
                writer.numbers(Tag::ERROR_CODE, [fault.code.0]);
                if let Some((tag, values)) = fault.quote {
                    writer.numbers(tag, values);
                }
                writer.bytes(Tag::DIAGNOSTIC_INFORMATION, &offender[..offender.len().min(DIAGNOSTIC_OCTETS)]);
            });
        }
        self.events.push_back(Event::BadInput(fault.error));
    }

    fn refused(&mut self, error: PeerError) {
        self.last_error = Some(error);
        self.events.push_back(Event::Error(error));
    }

    fn end(&mut self) {
        let before = self.state();
        (self.step, self.retry_at, self.servers) = (Step::Ended, None, Servers::default());
        self.forget_peer(State::Down);
        self.report_change(before);
    }

    fn report_change(&mut self, before: State) {
        match (before == State::Active, self.state() == State::Active) {
            (false, true) => {
                self.last_error = None;
                self.events.push_back(Event::Active);
            }
            (true, false) => self.events.push_back(Event::Inactive),
            _ => {}
        }
    }
}

/// Queues a message other than DATA, on stream 0 (§1.4.7).
fn manage(outbox: &mut Outbox, kind: Kind, fill: impl FnOnce(&mut Writer)) {
    outbox.push(0, |out| Writer::message(out, kind, fill));
}

/// The routing contexts in a message.
fn named_contexts(parameters: Parameters<'_>) -> Result<impl Iterator<Item = u32> + Clone, Fault> {
    let Some(parameter) = parameters.get(Tag::ROUTING_CONTEXT) else { return Ok(None.into_iter().flatten()) };
    let contexts = parameter.numbers()?;
    if contexts.len() > MAX_CONTEXTS {
        let text = format!("it has more than {MAX_CONTEXTS} contexts");
        return Err(parameter.fault(ErrorCode::INVALID_PARAMETER_VALUE, text));
    }
    Ok(Some(contexts).into_iter().flatten())
}

/// The fault that quotes `contexts`, if there are any.
fn refuse_contexts(
    parameters: Parameters,
    code: ErrorCode,
    contexts: Vec<u32>,
    why: &str,
) -> Result<(), Fault> {
    let Some(first) = contexts.first() else { return Ok(()) };
    let fault = parameters.require(Tag::ROUTING_CONTEXT)?.fault(code, format!("{first} {why}"));
    Err(Fault { quote: Some((Tag::ROUTING_CONTEXT, contexts)), ..fault })
}

/// Whether a message that names these contexts applies to `context`. To have none is to have all.
fn is_meant(context: Option<u32>, named: &[u32]) -> bool {
    named.is_empty() || context.is_none_or(|context| named.contains(&context))
}
