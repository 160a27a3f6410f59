//! The side that answers: an SG, or an IPSP toward its peer (RFC 4666 §4.3.4).

use std::time::Instant;

use super::servers::{Membership, ServerId, Servers};
use super::{Association, Step, is_meant, manage, named_contexts, refuse_contexts};
use crate::m3ua::codes::{ErrorCode, Kind, Tag};
use crate::m3ua::wire::{Fault, Message, Parameters};
use crate::m3ua::{Role, State, TrafficMode};

impl Association {
    /// Whether the peer is up. With single exchange, our own ASPUP brings it up too.
    pub(super) fn may_grant(&self) -> bool {
        self.config.role != Role::Asp && self.granted.max(self.state()) != State::Down
    }

    pub(super) fn on_up(&mut self, now: Instant, parameters: Parameters) -> Result<(), Fault> {
        let was_active = self.granted == State::Active;
        let verdict = if was_active { Err(self.unexpected(Kind::ASPUP)) } else { Ok(()) };
        self.peer_identifier = parameters.number(Tag::ASP_IDENTIFIER).unwrap_or_default();
        manage(&mut self.outbox, Kind::ASPUP_ACK, |_| {});
        if self.granted != State::Inactive {
            self.forget_peer(State::Inactive);
        }
        if !self.config.is_double() {
            self.ask_again(now, &[]);
        } else if self.step == Step::Passive || was_active {
            self.ask(now, Step::ComingUp);
        }
        // §4.3.4.1: an ASP that was active has restarted, and gets an ERR as well as the acknowledgement.
        verdict
    }

    pub(super) fn on_down(&mut self, now: Instant) {
        manage(&mut self.outbox, Kind::ASPDN_ACK, |_| {});
        self.forget_peer(State::Down);
        if !self.config.is_double() {
            self.start_over(now);
        }
    }

    /// Takes the peer out of all its servers, which also deregisters its keys.
    pub(super) fn forget_peer(&mut self, state: State) {
        self.memberships.clear();
        (self.granted, self.told) = (state, None);
    }

    pub(super) fn on_request(
        &mut self,
        now: Instant,
        message: Message,
        servers: &mut Servers,
    ) -> Result<(), Fault> {
        match message.kind {
            Kind::ASPAC => self.on_activate(message.parameters, servers),
            Kind::ASPIA => self.on_deactivate(now, message.parameters),
            Kind::REG_REQ => self.on_register(message.parameters, servers),
            _ => self.on_deregister(message.parameters),
        }
    }

    /// Each context gets its own verdict: those that can be granted are, and the rest get an ERR (§4.3.4.3).
    fn on_activate(&mut self, parameters: Parameters, servers: &mut Servers) -> Result<(), Fault> {
        let mode = parameters.number(Tag::TRAFFIC_MODE_TYPE)?.map(TrafficMode);
        let mut wanted: Vec<_> =
            named_contexts(parameters)?.map(|context| (self.server_of(context), Some(context))).collect();
        if wanted.is_empty() {
            wanted = self.implied_servers().into_iter().map(|id| (Some(id), None)).collect();
        }
        let (mut granted, mut unknown, mut conflicting) = (Vec::new(), Vec::new(), Vec::new());
        for (id, label) in wanted {
            match id.filter(|id| self.has_room_for(*id, servers)) {
                None => unknown.extend(label),
                Some(id) if mode.is_none_or(|mode| self.grants_mode(mode)) && servers.allows(id, mode) => {
                    self.activate(id, label, mode, servers);
                    granted.push(label);
                }
                Some(_) => conflicting.push(label),
            }
        }
        if !granted.is_empty() {
            manage(&mut self.outbox, Kind::ASPAC_ACK, |writer| {
                writer.numbers(Tag::TRAFFIC_MODE_TYPE, mode.map(|mode| mode.0));
                writer.numbers(Tag::ROUTING_CONTEXT, granted.into_iter().flatten());
            });
            self.regrant();
        }
        refuse_contexts(parameters, ErrorCode::NO_CONFIGURED_AS_FOR_ASP, unknown, "is not configured")?;
        let Some(mode) = mode.filter(|_| !conflicting.is_empty()) else { return Ok(()) };
        let text = format!("{mode} is not the mode of the application server");
        let fault =
            parameters.require(Tag::TRAFFIC_MODE_TYPE)?.fault(ErrorCode::UNSUPPORTED_TRAFFIC_MODE_TYPE, text);
        Err(Fault {
            quote: Some((Tag::ROUTING_CONTEXT, conflicting.into_iter().flatten().collect())),
            ..fault
        })
    }

    /// Only the servers that peers make up are limited in number.
    fn has_room_for(&self, id: ServerId, servers: &Servers) -> bool {
        id.context().is_none_or(|context| self.config.granted_contexts().contains(&context))
            || servers.has_room_for(id)
    }

    fn activate(
        &mut self,
        id: ServerId,
        label: Option<u32>,
        mode: Option<TrafficMode>,
        servers: &mut Servers,
    ) {
        let activation = Some(servers.activate(id, mode.or(self.config.traffic_mode), self.peer_identifier));
        if let Some(membership) = self.memberships.iter_mut().find(|membership| membership.server == id) {
            (membership.activation, membership.label) = (activation, label.or(membership.label));
        } else {
            let mut membership = Membership::new(id, label, None);
            membership.activation = activation;
            self.memberships.push(membership);
        }
    }

    /// What an ASPAC with no context means: the peer's servers and, unless it registers, the configured ones.
    fn implied_servers(&self) -> Vec<ServerId> {
        let mut ids: Vec<_> = self.memberships.iter().map(|membership| membership.server).collect();
        if self.memberships.iter().all(|membership| membership.key.is_none()) {
            ids.extend(self.config.granted_contexts().iter().copied().map(ServerId::Static));
        }
        if ids.is_empty() {
            ids.push(ServerId::Unnamed);
        }
        ids
    }

    fn on_deactivate(&mut self, now: Instant, parameters: Parameters) -> Result<(), Fault> {
        let (known, unknown): (Vec<u32>, Vec<u32>) =
            named_contexts(parameters)?.partition(|&context| self.server_of(context).is_some());
        if !known.is_empty() || unknown.is_empty() {
            manage(&mut self.outbox, Kind::ASPIA_ACK, |writer| {
                writer.numbers(Tag::ROUTING_CONTEXT, known.iter().copied())
            });
            for membership in &mut self.memberships {
                if is_meant(membership.server.context(), &known) {
                    membership.activation = None;
                }
            }
            self.regrant();
            if !self.config.is_double() {
                self.ask_again(now, &known);
            }
        }
        refuse_contexts(parameters, ErrorCode::INVALID_ROUTING_CONTEXT, unknown, "is not configured")
    }

    /// A peer that is up is active while it is so in any server.
    pub(super) fn regrant(&mut self) {
        let is_active = self.memberships.iter().any(Membership::is_active);
        self.granted = if is_active { State::Active } else { State::Inactive };
    }

    pub(super) fn membership(&self, context: u32) -> Option<&Membership> {
        self.memberships.iter().find(|membership| membership.server.context() == Some(context))
    }

    /// The server that the peer means by `context`, if it may name that.
    pub(super) fn server_of(&self, context: u32) -> Option<ServerId> {
        if let Some(membership) = self.membership(context) {
            return Some(membership.server);
        }
        let configured = self.config.granted_contexts();
        (configured.is_empty() || configured.contains(&context)).then_some(ServerId::Static(context))
    }

    pub(super) fn grants_mode(&self, mode: TrafficMode) -> bool {
        self.config.traffic_mode.map_or(TrafficMode::NAMES.name(mode.0).is_some(), |ours| ours == mode)
    }
}
