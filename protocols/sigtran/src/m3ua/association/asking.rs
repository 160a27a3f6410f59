//! The side that asks: ASPUP, REG REQ and ASPAC, each repeated until it is answered (RFC 4666 §4.3.4, §4.4).

use std::time::Instant;

use super::{Association, is_meant, manage, named_contexts};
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

/// One of the contexts that this end goes active for, or the lack of any.
#[derive(Debug)]
pub(super) struct Claim {
    pub(super) context: Option<u32>,
    pub(super) standing: Standing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    Wanted,
    Active,
    Overridden,
}

impl Association {
    /// Moves to `step` and sends its request, if it has one.
    pub(super) fn ask(&mut self, now: Instant, step: Step) {
        self.ask_later(now, step);
        let Self { config, our_keys, claims, outbox, .. } = self;
        let wanted = claims.iter().filter(|claim| claim.standing == Standing::Wanted);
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
            Step::Activating | Step::Active if wanted.clone().next().is_some() => {
                manage(outbox, Kind::ASPAC, |writer| {
                    writer.numbers(Tag::TRAFFIC_MODE_TYPE, config.traffic_mode.map(|mode| mode.0));
                    writer.numbers(Tag::ROUTING_CONTEXT, wanted.filter_map(|claim| claim.context));
                })
            }
            _ => self.retry_at = None,
        }
    }

    /// Moves to `step`, whose request goes out after T(ack).
    fn ask_later(&mut self, now: Instant, step: Step) {
        self.step = step;
        self.retry_at = now.checked_add(self.config.ack_timeout);
    }

    /// The peer has taken this end down. The pause keeps two ends from chasing each other.
    pub(super) fn start_over(&mut self, now: Instant) {
        if self.step.state() != State::Down {
            self.ask_later(now, Step::ComingUp);
        }
    }

    /// The peer has made this end inactive in `contexts`, for which it asks again after the same pause.
    pub(super) fn ask_again(&mut self, now: Instant, contexts: &[u32]) {
        self.move_claims(now, contexts, Standing::Active, Standing::Wanted);
    }

    /// Another ASP has taken `contexts`.
    pub(super) fn stand_by(&mut self, now: Instant, contexts: &[u32]) {
        self.move_claims(now, contexts, Standing::Active, Standing::Overridden);
    }

    /// Changes the standing of `contexts`, and the step with it. Gives whether any was `from`.
    fn move_claims(&mut self, now: Instant, contexts: &[u32], from: Standing, to: Standing) -> bool {
        if !matches!(self.step, Step::Activating | Step::Standby | Step::Active) {
            return false;
        }
        let mut has_moved = false;
        for claim in &mut self.claims {
            if claim.standing == from && is_meant(claim.context, contexts) {
                (claim.standing, has_moved) = (to, true);
            }
        }
        let any = |standing| self.claims.iter().any(|claim| claim.standing == standing);
        self.step = match (any(Standing::Active), any(Standing::Wanted)) {
            (true, _) => Step::Active,
            (false, true) => Step::Activating,
            (false, false) => Step::Standby,
        };
        self.retry_at = match any(Standing::Wanted) {
            true => self.retry_at.or(now.checked_add(self.config.ack_timeout)),
            false => None,
        };
        has_moved
    }

    fn claim_contexts(&mut self, now: Instant) {
        let wanted = |context| Claim { context, standing: Standing::Wanted };
        self.claims = our_contexts(&self.config, &self.our_keys).map(Some).map(wanted).collect();
        if self.claims.is_empty() {
            self.claims.push(wanted(None));
        }
        self.ask(now, Step::Activating);
    }

    pub(super) fn on_answer(&mut self, now: Instant, message: Message) -> Result<(), Fault> {
        let mut contexts = contexts_of(message.parameters);
        // An acknowledgement that names none of our contexts can only mean them all.
        if !self.claims.iter().any(|claim| is_meant(claim.context, &contexts)) {
            contexts.clear();
        }
        match (message.kind, self.step) {
            (Kind::ASPUP_ACK, Step::ComingUp) => {
                self.our_keys.clear();
                if self.config.routing_keys.is_empty() {
                    self.claim_contexts(now);
                } else {
                    self.ask(now, Step::Registering);
                }
            }
            (Kind::REG_RSP, Step::Registering) => {
                message.parameters.require(Tag::REGISTRATION_RESULT)?;
                for result in message.parameters.filter(|parameter| parameter.tag == Tag::REGISTRATION_RESULT)
                {
                    self.on_registration_result(result)?;
                }
                if self.config.routing_keys.iter().all(|key| is_among(key, &self.our_keys)) {
                    self.claim_contexts(now);
                }
            }
            (Kind::ASPAC_ACK, _) => _ = self.move_claims(now, &contexts, Standing::Wanted, Standing::Active),
            (Kind::ASPIA_ACK, _) => self.ask_again(now, &contexts),
            (Kind::ASPDN_ACK, _) => self.start_over(now),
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
        let contexts = contexts_of(parameters);
        if status == Notification::ALTERNATE_ASP_ACTIVE {
            self.stand_by(now, &contexts);
        } else if matches!(status, Notification::AS_PENDING | Notification::AS_INACTIVE)
            && self.move_claims(now, &contexts, Standing::Overridden, Standing::Wanted)
        {
            self.ask(now, self.step);
        }
        Ok(())
    }
}

/// The contexts in an answer or a NTFY. One that garbles them still counts, as if it had none.
fn contexts_of(parameters: Parameters) -> Vec<u32> {
    named_contexts(parameters).map(Iterator::collect).unwrap_or_default()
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
