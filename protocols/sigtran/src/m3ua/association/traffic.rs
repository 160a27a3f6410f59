//! DATA, and the state of the destinations that it goes to (RFC 4666 §4.1, §4.5).

use inbench_notation::DecodeError;

use super::asking::our_contexts;
use super::{Association, Step, manage, named_contexts};
use crate::Msu;
use crate::m3ua::codes::{ErrorCode, Kind, Tag};
use crate::m3ua::wire::{Fault, MAX_DATA, Message, Parameters, Writer};
use crate::m3ua::{Destination, Event, Role, RoutingKey, State, UnavailabilityCause};

/// Why an association takes no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SendError {
    /// The association has not come far enough.
    #[error("the M3UA association is {0}")]
    NotActive(State),
    /// The user data has this many octets, which is too many.
    #[error("{0} octets are more than the {MAX_DATA} that DATA holds")]
    TooLong(usize),
}

impl Association {
    /// Queues `msu` as DATA, in the routing context of the registered key that it matches, or else the first.
    ///
    /// # Errors
    /// The association is not active, or the message is too long.
    pub fn send(&mut self, msu: &Msu) -> Result<(), SendError> {
        let matching = |keys: &[RoutingKey], point_code| {
            let carries = |key: &RoutingKey| key.services.is_empty() || key.services.contains(&msu.service);
            keys.iter().find(|key| key.point_code == point_code && carries(key))?.context
        };
        let registered = match self.granted {
            State::Active => matching(&self.peer_keys, msu.dpc),
            _ => matching(&self.our_keys, msu.opc),
        };
        self.send_in_context(msu, registered.or_else(|| self.first_context()))
    }

    /// Like [`send`](Self::send), for a caller that chooses among several static routing contexts.
    ///
    /// # Errors
    /// The association is not active, or the message is too long.
    pub fn send_in_context(&mut self, msu: &Msu, routing_context: Option<u32>) -> Result<(), SendError> {
        self.require(State::Active)?;
        if msu.data.len() > MAX_DATA {
            return Err(SendError::TooLong(msu.data.len()));
        }
        // §1.4.7: stream 0 is for management, unless there is no other.
        let stream =
            u16::from(msu.sls).checked_rem(self.config.streams.saturating_sub(1)).map_or(0, |rest| rest + 1);
        self.outbox.push(stream, |out| {
            Writer::message(out, Kind::DATA, |writer| {
                writer.data(msu, routing_context, self.network_appearance)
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
        match self.granted {
            State::Active => self.peer_contexts.first().copied(),
            _ => self.own_contexts().next(),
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
        if self.granted != State::Active && !matches!(self.step, Step::Activating | Step::Active) {
            return Err(self.unexpected(Kind::DATA));
        }
        named_contexts(message.parameters, &|context| {
            self.own_contexts().any(|ours| ours == context)
                || (self.granted == State::Active && self.grants_context(context))
                || self.own_contexts().next().is_none()
        })
        .map(drop)?;
        self.check_appearance(message.parameters)?;
        let msu = message.msu()?;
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
            return Err(Fault { quote: Some((Tag::NETWORK_APPEARANCE, theirs)), ..fault });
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
