//! The side that asks: ASPUP, REG REQ and ASPAC, each repeated until it is answered (RFC 4666 §4.3.4, §4.4).

use std::time::Instant;

use super::{Association, manage};
use crate::m3ua::codes::{ErrorCode, Kind, Tag};
use crate::m3ua::wire::{Fault, Message, Parameter, Parameters, Writer};
use crate::m3ua::{Config, Event, Notification, PeerError, RegistrationStatus, RoutingKey, State};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// This end does not ask, or not yet.
    Passive,
    ComingUp,
    Registering,
    Activating,
    /// Another ASP has taken the traffic. Asking at once would take it back, and so on for ever.
    Standby,
    Active,
    Ended,
}

impl Step {
    pub(super) fn state(self) -> State {
        match self {
            Self::Passive | Self::ComingUp | Self::Ended => State::Down,
            Self::Registering | Self::Activating | Self::Standby => State::Inactive,
            Self::Active => State::Active,
        }
    }
}

impl Association {
    /// Moves to `step` and sends its request, if it has one.
    pub(super) fn ask(&mut self, now: Instant, step: Step) {
        self.ask_later(now, step);
        let Self { config, our_keys, outbox, .. } = self;
        match step {
            Step::ComingUp => {
                manage(outbox, Kind::ASPUP, |writer| {
                    writer.numbers(Tag::ASP_IDENTIFIER, config.asp_identifier)
                });
            }
            Step::Registering => manage(outbox, Kind::REG_REQ, |writer| {
                for (id, key) in (1..).zip(&config.routing_keys).filter(|(_, key)| !is_among(key, our_keys)) {
                    writer.parameter(Tag::ROUTING_KEY, |writer| write_key(writer, id, key, config));
                }
            }),
            Step::Activating => manage(outbox, Kind::ASPAC, |writer| {
                writer.numbers(Tag::TRAFFIC_MODE_TYPE, config.traffic_mode.map(|mode| mode.0));
                writer.numbers(Tag::ROUTING_CONTEXT, our_contexts(config, our_keys));
            }),
            _ => self.retry_at = None,
        }
    }

    /// Moves to `step`, whose request goes out after T(ack).
    fn ask_later(&mut self, now: Instant, step: Step) {
        self.step = step;
        self.retry_at = now.checked_add(self.config.ack_timeout);
    }

    /// The peer has put this end back to `state`. The pause keeps two ends from chasing each other.
    pub(super) fn fall_back(&mut self, now: Instant, state: State) {
        if state < self.step.state() {
            self.ask_later(now, if state == State::Down { Step::ComingUp } else { Step::Activating });
        }
    }

    pub(super) fn on_answer(&mut self, now: Instant, message: Message) -> Result<(), Fault> {
        match (message.kind, self.step) {
            (Kind::ASPUP_ACK, Step::ComingUp) => {
                self.our_keys.clear();
                self.ask(
                    now,
                    if self.config.routing_keys.is_empty() { Step::Activating } else { Step::Registering },
                );
            }
            (Kind::REG_RSP, Step::Registering) => {
                message.parameters.require(Tag::REGISTRATION_RESULT)?;
                for result in message.parameters.filter(|parameter| parameter.tag == Tag::REGISTRATION_RESULT)
                {
                    self.on_registration_result(result)?;
                }
                if self.config.routing_keys.iter().all(|key| is_among(key, &self.our_keys)) {
                    self.ask(now, Step::Activating);
                }
            }
            (Kind::ASPAC_ACK, Step::Activating) => self.ask(now, Step::Active),
            (Kind::ASPIA_ACK, _) => self.fall_back(now, State::Inactive),
            (Kind::ASPDN_ACK, _) => self.fall_back(now, State::Down),
            // A request that was repeated may be answered twice.
            _ => {}
        }
        Ok(())
    }

    fn on_registration_result(&mut self, result: Parameter) -> Result<(), Fault> {
        let fields = result.nested()?;
        let id = fields.require(Tag::LOCAL_RK_IDENTIFIER)?;
        let index = (id.number()? as usize).checked_sub(1);
        let key = index.and_then(|index| self.config.routing_keys.get(index));
        let key = key.ok_or_else(|| id.fault(ErrorCode::INVALID_PARAMETER_VALUE, "no such key was sent"))?;
        match RegistrationStatus(fields.require(Tag::REGISTRATION_STATUS)?.number()?) {
            _ if is_among(key, &self.our_keys) => {}
            RegistrationStatus::REGISTERED | RegistrationStatus::ALREADY_REGISTERED => {
                let context = Some(fields.require(Tag::ROUTING_CONTEXT)?.number()?);
                self.our_keys.push(RoutingKey { context, ..key.clone() });
            }
            status => self.refused(PeerError::Registration(status)),
        }
        Ok(())
    }

    pub(super) fn on_notify(&mut self, now: Instant, parameters: Parameters) -> Result<(), Fault> {
        let status = Notification(parameters.require(Tag::STATUS)?.number()?);
        self.events.push_back(Event::Notified(status));
        match (status, self.step) {
            (Notification::ALTERNATE_ASP_ACTIVE, Step::Active) => self.ask(now, Step::Standby),
            (Notification::AS_PENDING | Notification::AS_INACTIVE, Step::Standby) => {
                self.ask(now, Step::Activating)
            }
            _ => {}
        }
        Ok(())
    }
}

/// The contexts that this end goes active for.
pub(super) fn our_contexts(config: &Config, registered: &[RoutingKey]) -> impl Iterator<Item = u32> {
    let registered = registered.iter().filter_map(|key| key.context);
    config
        .routing_contexts
        .iter()
        .copied()
        .chain(registered.filter(|context| !config.routing_contexts.contains(context)))
}

fn is_among(key: &RoutingKey, registered: &[RoutingKey]) -> bool {
    registered.iter().any(|other| other.point_code == key.point_code && other.services == key.services)
}

fn write_key(writer: &mut Writer, id: u32, key: &RoutingKey, config: &Config) {
    writer.numbers(Tag::LOCAL_RK_IDENTIFIER, [id]);
    writer.numbers(Tag::ROUTING_CONTEXT, key.context);
    writer.numbers(Tag::TRAFFIC_MODE_TYPE, config.traffic_mode.map(|mode| mode.0));
    writer.numbers(Tag::DESTINATION_POINT_CODE, [key.point_code]);
    writer.numbers(Tag::NETWORK_APPEARANCE, config.network_appearance);
    if !key.services.is_empty() {
        writer.bytes(Tag::SERVICE_INDICATORS, &key.services);
    }
}
