//! The side that answers: an SG, or an IPSP toward its peer (RFC 4666 §4.3.4, §4.4).

use std::time::Instant;

use super::{Association, MAX_CONTEXTS, Step, manage, named_contexts};
use crate::m3ua::codes::{DeregistrationStatus, ErrorCode, Kind, Tag};
use crate::m3ua::wire::{Fault, Message, Parameters};
use crate::m3ua::{Destination, Notification, RegistrationStatus, Role, RoutingKey, State, TrafficMode};

impl Association {
    /// Whether the peer is up. With single exchange, our own ASPUP brings it up too.
    pub(super) fn may_grant(&self) -> bool {
        self.config.role != Role::Asp && self.granted.max(self.state()) != State::Down
    }

    pub(super) fn on_up(&mut self, now: Instant) -> Result<(), Fault> {
        let was_active = self.granted == State::Active;
        let verdict = if was_active { Err(self.unexpected(Kind::ASPUP)) } else { Ok(()) };
        manage(&mut self.outbox, Kind::ASPUP_ACK, |_| {});
        self.grant(now, State::Inactive);
        if self.config.is_double() && (self.step == Step::Passive || was_active) {
            self.ask(now, Step::ComingUp);
        }
        // §4.3.4.1: an ASP that was active has restarted, and gets an ERR as well as the acknowledgement.
        verdict
    }

    pub(super) fn on_down(&mut self, now: Instant) {
        manage(&mut self.outbox, Kind::ASPDN_ACK, |_| {});
        self.grant(now, State::Down);
        self.peer_keys.clear();
    }

    pub(super) fn on_request(&mut self, now: Instant, message: Message) -> Result<(), Fault> {
        match message.kind {
            Kind::ASPAC => self.on_activate(now, message.parameters),
            Kind::ASPIA => self.on_deactivate(now, message.parameters),
            Kind::REG_REQ => self.on_register(message.parameters),
            _ => self.on_deregister(message.parameters),
        }
    }

    fn on_activate(&mut self, now: Instant, parameters: Parameters) -> Result<(), Fault> {
        let contexts = named_contexts(parameters, &|context| self.grants_context(context))?;
        let mode = parameters.number(Tag::TRAFFIC_MODE_TYPE)?;
        if let Some(mode) = mode.map(TrafficMode).filter(|&mode| !self.grants_mode(mode)) {
            let parameter = parameters.require(Tag::TRAFFIC_MODE_TYPE)?;
            return Err(parameter
                .fault(ErrorCode::UNSUPPORTED_TRAFFIC_MODE_TYPE, format!("{mode} is not configured")));
        }
        for context in contexts.clone() {
            if !self.peer_contexts.contains(&context) && self.peer_contexts.len() < MAX_CONTEXTS {
                self.peer_contexts.push(context);
            }
        }
        manage(&mut self.outbox, Kind::ASPAC_ACK, |writer| {
            writer.numbers(Tag::TRAFFIC_MODE_TYPE, mode);
            writer.numbers(Tag::ROUTING_CONTEXT, contexts);
        });
        self.grant(now, State::Active);
        Ok(())
    }

    fn on_deactivate(&mut self, now: Instant, parameters: Parameters) -> Result<(), Fault> {
        let contexts: Vec<u32> =
            named_contexts(parameters, &|context| self.grants_context(context))?.collect();
        manage(&mut self.outbox, Kind::ASPIA_ACK, |writer| {
            writer.numbers(Tag::ROUTING_CONTEXT, contexts.clone())
        });
        if contexts.is_empty() || self.peer_contexts.iter().all(|context| contexts.contains(context)) {
            self.grant(now, State::Inactive);
        }
        self.peer_contexts.retain(|context| !contexts.contains(context));
        Ok(())
    }

    /// Moves the peer to `state`, and tells it how its application server stands (§4.3.4.5).
    fn grant(&mut self, now: Instant, state: State) {
        if std::mem::replace(&mut self.granted, state) != state && state != State::Down {
            let status =
                if state == State::Active { Notification::AS_ACTIVE } else { Notification::AS_INACTIVE };
            manage(&mut self.outbox, Kind::NTFY, |writer| {
                writer.numbers(Tag::STATUS, [status.0]);
                writer.numbers(Tag::ROUTING_CONTEXT, self.peer_contexts.iter().copied());
            });
        }
        if state != State::Active {
            self.peer_contexts.clear();
        }
        if !self.config.is_double() {
            self.fall_back(now, state);
        }
    }

    pub(super) fn grants_context(&self, context: u32) -> bool {
        let configured = self.config.granted_contexts();
        configured.is_empty() || configured.contains(&context) || self.is_registered(context)
    }

    fn is_registered(&self, context: u32) -> bool {
        self.peer_keys.iter().any(|key| key.context == Some(context))
    }

    fn grants_mode(&self, mode: TrafficMode) -> bool {
        self.config.traffic_mode.map_or(TrafficMode::NAMES.name(mode.0).is_some(), |ours| ours == mode)
    }

    fn on_register(&mut self, parameters: Parameters) -> Result<(), Fault> {
        parameters.require(Tag::ROUTING_KEY)?;
        let mut results = Vec::new();
        for key in parameters.filter(|parameter| parameter.tag == Tag::ROUTING_KEY) {
            if results.len() == MAX_CONTEXTS {
                return Err(
                    key.fault(ErrorCode::INVALID_PARAMETER_VALUE, format!("more than {MAX_CONTEXTS} keys"))
                );
            }
            let fields = key.nested()?;
            results.push((fields.require(Tag::LOCAL_RK_IDENTIFIER)?.number()?, self.register(fields)?));
        }
        manage(&mut self.outbox, Kind::REG_RSP, |writer| {
            for (id, (status, context)) in results {
                writer.parameter(Tag::REGISTRATION_RESULT, |writer| {
                    writer.numbers(Tag::LOCAL_RK_IDENTIFIER, [id]);
                    writer.numbers(Tag::REGISTRATION_STATUS, [status.0]);
                    writer.numbers(Tag::ROUTING_CONTEXT, [context.unwrap_or(0)]);
                });
            }
        });
        Ok(())
    }

    /// The verdict on one routing key, and the context that it has.
    fn register(&mut self, fields: Parameters) -> Result<(RegistrationStatus, Option<u32>), Fault> {
        let wanted = fields.number(Tag::ROUTING_CONTEXT)?;
        let mode = fields.number(Tag::TRAFFIC_MODE_TYPE)?;
        let appearances = fields.number(Tag::NETWORK_APPEARANCE)?.zip(self.config.network_appearance);
        let services = fields.get(Tag::SERVICE_INDICATORS).map_or(&[][..], |parameter| parameter.value);
        // There are only 16 service indicators (Q.704 §14.2.1).
        let Some(word) = fields.number(Tag::DESTINATION_POINT_CODE)?.filter(|_| services.len() <= 16) else {
            return Ok((RegistrationStatus::INVALID_ROUTING_KEY, None));
        };
        let point_code = Destination::from_word(word).point_code;
        if let Some(key) =
            self.peer_keys.iter().find(|key| key.point_code == point_code && key.services == services)
        {
            return Ok((RegistrationStatus::ALREADY_REGISTERED, key.context));
        }
        let refusals = [
            (
                mode.is_some_and(|mode| !self.grants_mode(TrafficMode(mode))),
                RegistrationStatus::UNSUPPORTED_TRAFFIC_MODE,
            ),
            (
                appearances.is_some_and(|(theirs, ours)| theirs != ours),
                RegistrationStatus::INVALID_NETWORK_APPEARANCE,
            ),
            (wanted.is_some_and(|context| self.is_registered(context)), RegistrationStatus::CHANGE_REFUSED),
            (self.peer_keys.len() == MAX_CONTEXTS, RegistrationStatus::INSUFFICIENT_RESOURCES),
        ];
        if let Some((_, status)) = refusals.into_iter().find(|refusal| refusal.0) {
            return Ok((status, None));
        }
        let context = wanted.or_else(|| self.free_context());
        self.peer_keys.push(RoutingKey { point_code, services: services.to_vec(), context });
        Ok((RegistrationStatus::REGISTERED, context))
    }

    fn free_context(&self) -> Option<u32> {
        let first = self.peer_keys.len() as u32 + 1;
        (first..).find(|&context| {
            !self.config.granted_contexts().contains(&context) && !self.is_registered(context)
        })
    }

    fn on_deregister(&mut self, parameters: Parameters) -> Result<(), Fault> {
        parameters.require(Tag::ROUTING_CONTEXT)?;
        let contexts = named_contexts(parameters, &|_| true)?;
        let results: Vec<_> = contexts.map(|context| (context, self.deregister(context))).collect();
        manage(&mut self.outbox, Kind::DEREG_RSP, |writer| {
            for (context, status) in results {
                writer.parameter(Tag::DEREGISTRATION_RESULT, |writer| {
                    writer.numbers(Tag::ROUTING_CONTEXT, [context]);
                    writer.numbers(Tag::DEREGISTRATION_STATUS, [status.0]);
                });
            }
        });
        Ok(())
    }

    fn deregister(&mut self, context: u32) -> DeregistrationStatus {
        // A peer that went active without naming a context is active for all of them.
        let is_meant = self.peer_contexts.is_empty() || self.peer_contexts.contains(&context);
        if !self.is_registered(context) {
            DeregistrationStatus::NOT_REGISTERED
        } else if self.granted == State::Active && is_meant {
            DeregistrationStatus::ASP_ACTIVE
        } else {
            self.peer_keys.retain(|key| key.context != Some(context));
            DeregistrationStatus::DEREGISTERED
        }
    }
}
