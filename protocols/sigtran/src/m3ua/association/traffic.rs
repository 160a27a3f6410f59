//! DATA, and the state of the destinations that it goes to (RFC 4666 §4.1, §4.5).

use inbench_notation::DecodeError;

use super::asking::{Standing, our_contexts};
use super::servers::ServerId;
use super::{Association, Step, manage, named_contexts, refuse_contexts};
use crate::m3ua::codes::{ErrorCode, Kind, Tag};
use crate::m3ua::wire::{Fault, MAX_DATA, Message, Parameters, Writer};
use crate::m3ua::{Destination, Event, Role, State, UnavailabilityCause};
use crate::{Msu, Variant};

/// Why an association takes no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SendError {
    /// The association has not come far enough, or is inactive in every context that the message fits.
    #[error("the M3UA association is {0}")]
    NotActive(State),
    /// The user data has this many octets, which is too many.
    #[error("{0} octets are more than the {MAX_DATA} that DATA holds")]
    TooLong(usize),
}

/// How a message leaves.
pub(super) struct Route {
    pub(super) context: Option<u32>,
    /// The server whose every active ASP gets it.
    pub(super) broadcast: Option<ServerId>,
}

const INACTIVE: SendError = SendError::NotActive(State::Inactive);

impl Association {
    /// Queues `msu` as DATA, in the routing context of the registered key that it fits, or else in the first
    /// active one. A peer that has only registered keys gets nothing but what fits them.
    ///
    /// # Errors
    /// The association is not active in such a context, or the message is too long.
    pub fn send(&mut self, msu: &Msu) -> Result<(), SendError> {
        let route = self.route(msu)?;
        self.queue_data(msu, route.context, None)
    }

    /// Whether the association is active in a context that `msu` fits.
    pub fn can_send(&self, msu: &Msu) -> bool {
        self.route(msu).is_ok()
    }

    /// Like [`send`](Self::send), for a caller that chooses among several static routing contexts.
    ///
    /// # Errors
    /// The association or that context is not active, or the message is too long.
    pub fn send_in_context(&mut self, msu: &Msu, routing_context: Option<u32>) -> Result<(), SendError> {
        self.require(State::Active)?;
        if routing_context.is_some_and(|context| self.is_inactive_in(context)) {
            return Err(INACTIVE);
        }
        self.queue_data(msu, routing_context, None)
    }

    pub(super) fn route(&self, msu: &Msu) -> Result<Route, SendError> {
        self.require(State::Active)?;
        if self.granted != State::Active {
            let context = match self.our_keys.iter().find(|key| key.fits(msu.opc, msu.service)) {
                Some(key) if key.context.is_some_and(|it| self.is_inactive_in(it)) => return Err(INACTIVE),
                Some(key) => key.context,
                None => self.first_context(),
            };
            return Ok(Route { context, broadcast: None });
        }
        let mut chosen = None;
        for membership in self.memberships.iter().filter(|membership| membership.is_active()) {
            match &membership.key {
                Some(key) if key.fits(msu.dpc, msu.service) => {
                    chosen = Some(membership);
                    break;
                }
                Some(_) => {}
                None => chosen = chosen.or(Some(membership)),
            }
        }
        let chosen = chosen.ok_or(INACTIVE)?;
        Ok(Route { context: chosen.label, broadcast: chosen.is_broadcast.then_some(chosen.server) })
    }

    /// Whether `context` is one that this end knows, and that carries no traffic.
    fn is_inactive_in(&self, context: u32) -> bool {
        if self.granted != State::Active {
            return self
                .claims
                .iter()
                .any(|it| it.context == Some(context) && it.standing != Standing::Active);
        }
        match self.membership(context) {
            Some(membership) => !membership.is_active(),
            None => self.config.granted_contexts().contains(&context),
        }
    }

    pub(super) fn queue_data(
        &mut self,
        msu: &Msu,
        routing_context: Option<u32>,
        correlation: Option<u32>,
    ) -> Result<(), SendError> {
        if msu.data.len() > MAX_DATA {
            return Err(SendError::TooLong(msu.data.len()));
        }
        // §1.4.7: stream 0 is for management, unless there is no other.
        let stream =
            u16::from(msu.sls).checked_rem(self.config.streams.saturating_sub(1)).map_or(0, |rest| rest + 1);
        self.outbox.push(stream, |out| {
            Writer::message(out, Kind::DATA, |writer| {
                writer.data(msu, routing_context, self.network_appearance);
                // The longest messages have no room for its 8 octets.
                writer.numbers(Tag::CORRELATION_ID, correlation.filter(|_| msu.data.len() + 8 <= MAX_DATA));
            });
        });
        Ok(())
    }

    /// Asks with DAUD whether `point_code` can be reached. The answer is a destination [`Event`].
    ///
    /// # Errors
    /// The association is down.
    pub fn audit(&mut self, point_code: u32) -> Result<(), SendError> {
        self.require(State::Inactive)?;
        self.send_destinations(Kind::DAUD, &[point_code]);
        Ok(())
    }

    fn require(&self, least: State) -> Result<(), SendError> {
        if self.state() < least { Err(SendError::NotActive(self.state())) } else { Ok(()) }
    }

    /// A peer that went active without naming a context gets none.
    fn first_context(&self) -> Option<u32> {
        if self.granted == State::Active {
            return self.memberships.iter().find(|membership| membership.is_active())?.label;
        }
        match self.claims.iter().find(|claim| claim.standing == Standing::Active) {
            Some(claim) => claim.context,
            None => self.own_contexts().next(),
        }
    }

    fn own_contexts(&self) -> impl Iterator<Item = u32> {
        our_contexts(&self.config, &self.our_keys)
    }

    fn send_destinations(&mut self, kind: Kind, affected: &[u32]) {
        let context = self.first_context();
        // Half of a message's room, so that the other parameters always fit.
        for affected in affected.chunks(MAX_DATA / 8) {
            manage(&mut self.outbox, kind, |writer| {
                writer.numbers(Tag::NETWORK_APPEARANCE, self.network_appearance);
                writer.numbers(Tag::ROUTING_CONTEXT, context);
                writer.numbers(Tag::AFFECTED_POINT_CODE, affected.iter().copied());
            });
        }
    }

    pub(super) fn on_data(&mut self, message: Message) -> Result<(), Fault> {
        // DATA travels on another stream than ASPAC ACK, and may overtake it.
        let has_asked = matches!(self.step, Step::Activating | Step::Active);
        if self.granted != State::Active && !has_asked {
            return Err(self.unexpected(Kind::DATA));
        }
        for context in named_contexts(message.parameters)? {
            let is_known = self.own_contexts().any(|ours| ours == context)
                || (self.granted == State::Active && self.server_of(context).is_some())
                || self.own_contexts().next().is_none();
            let refuse = |code, why| refuse_contexts(message.parameters, code, vec![context], why);
            if !is_known {
                return refuse(ErrorCode::INVALID_ROUTING_CONTEXT, "is not configured");
            }
            if !has_asked && self.is_inactive_in(context) {
                return refuse(ErrorCode::UNEXPECTED_MESSAGE, "is not active");
            }
        }
        self.check_appearance(message.parameters)?;
        let msu = message.msu(Variant::Itu)?;
        let reachable = &self.config.point_codes;
        if self.config.role == Role::Sg && !reachable.is_empty() && !reachable.contains(&msu.dpc) {
            self.send_destinations(Kind::DUNA, &[msu.dpc]);
            let offset =
                message.parameters.get(Tag::PROTOCOL_DATA).map_or(0, |parameter| parameter.offset + 8);
            let text = format!("point code {} is not reached through this end", msu.dpc);
            self.events.push_back(Event::BadInput(DecodeError::new(offset, "protocolData.dpc", text)));
        } else {
            self.events.push_back(Event::Data(msu));
        }
        Ok(())
    }

    fn check_appearance(&mut self, parameters: Parameters) -> Result<(), Fault> {
        let Some(parameter) = parameters.get(Tag::NETWORK_APPEARANCE) else { return Ok(()) };
        let theirs = parameter.number()?;
        if let Some(ours) = self.config.network_appearance.filter(|&ours| ours != theirs) {
            let text = format!("{theirs} is not the configured {ours}");
            let fault = parameter.fault(ErrorCode::INVALID_NETWORK_APPEARANCE, text);
            return Err(Fault { quote: Some((Tag::NETWORK_APPEARANCE, vec![theirs])), ..fault });
        }
        self.network_appearance = Some(theirs);
        Ok(())
    }

    pub(super) fn on_audit(&mut self, parameters: Parameters) -> Result<(), Fault> {
        self.check_appearance(parameters)?;
        let asked = parameters.require(Tag::AFFECTED_POINT_CODE)?.numbers()?;
        if self.config.point_codes.is_empty() {
            self.send_destinations(Kind::DAVA, &asked.collect::<Vec<_>>());
            return Ok(());
        }
        let covers = |word, point_code| Destination::from_word(word).covers(point_code);
        let reachable = self.config.point_codes.iter().copied();
        let available: Vec<_> =
            reachable.clone().filter(|&code| asked.clone().any(|word| covers(word, code))).collect();
        let unavailable: Vec<_> =
            asked.filter(|&word| !reachable.clone().any(|code| covers(word, code))).collect();
        self.send_destinations(Kind::DAVA, &available);
        self.send_destinations(Kind::DUNA, &unavailable);
        Ok(())
    }

    /// Takes these reports in any role and state, since some ASPs and IPSPs send them too.
    pub(super) fn on_destination_state(&mut self, message: Message) -> Result<(), Fault> {
        let Message { kind, parameters } = message;
        let level = parameters.number(Tag::CONGESTION_INDICATIONS)?.map(|word| word as u8);
        for destination in
            parameters.require(Tag::AFFECTED_POINT_CODE)?.numbers()?.map(Destination::from_word)
        {
            self.events.push_back(match kind {
                Kind::DAVA => Event::DestinationAvailable(destination),
                Kind::DUNA => Event::DestinationUnavailable(destination),
                Kind::DRST => Event::DestinationRestricted(destination),
                Kind::SCON => Event::DestinationCongested { destination, level },
                _ => {
                    let word = parameters.require(Tag::USER_CAUSE)?.number()?;
                    let cause = UnavailabilityCause((word >> 16) as u16);
                    Event::UserPartUnavailable { destination, user: word as u16, cause }
                }
            });
        }
        Ok(())
    }
}
