//! The routing keys that a peer registers (RFC 4666 §4.4).

use super::servers::{Membership, ServerId, Servers};
use super::{Association, MAX_CONTEXTS, manage, named_contexts};
use crate::m3ua::codes::{DeregistrationStatus, ErrorCode, Kind, Tag};
use crate::m3ua::wire::{Fault, Parameters};
use crate::m3ua::{Destination, RegistrationStatus, RoutingKey, TrafficMode};

impl Association {
    pub(super) fn on_register(&mut self, parameters: Parameters, servers: &mut Servers) -> Result<(), Fault> {
        parameters.require(Tag::ROUTING_KEY)?;
        let mut results = Vec::new();
        for key in parameters.filter(|parameter| parameter.tag == Tag::ROUTING_KEY) {
            if results.len() == MAX_CONTEXTS {
                return Err(
                    key.fault(ErrorCode::INVALID_PARAMETER_VALUE, format!("more than {MAX_CONTEXTS} keys"))
                );
            }
            let fields = key.nested()?;
            results
                .push((fields.require(Tag::LOCAL_RK_IDENTIFIER)?.number()?, self.register(fields, servers)?));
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
    fn register(
        &mut self,
        fields: Parameters,
        servers: &mut Servers,
    ) -> Result<(RegistrationStatus, Option<u32>), Fault> {
        let wanted = fields.number(Tag::ROUTING_CONTEXT)?;
        let mode = fields.number(Tag::TRAFFIC_MODE_TYPE)?.map(TrafficMode);
        let appearances = fields.number(Tag::NETWORK_APPEARANCE)?.zip(self.config.network_appearance);
        let services = fields.get(Tag::SERVICE_INDICATORS).map_or(&[][..], |parameter| parameter.value);
        // There are only 16 service indicators (Q.704 §14.2.1).
        let Some(word) = fields.number(Tag::DESTINATION_POINT_CODE)?.filter(|_| services.len() <= 16) else {
            return Ok((RegistrationStatus::INVALID_ROUTING_KEY, None));
        };
        let point_code = Destination::from_word(word).point_code;
        let mut services = services.to_vec();
        services.sort_unstable();
        services.dedup();

        // No two keys overlap, so one that is the same is the only one that does.
        let rival = servers.keys().find(|key| key.overlaps(point_code, &services));
        let is_new = rival.is_none();
        let context = match rival {
            Some(key) if key.services == services => key.context.unwrap_or_default(),
            Some(_) => return Ok((RegistrationStatus::CANNOT_SUPPORT_UNIQUE_ROUTING, None)),
            None => wanted.unwrap_or_else(|| self.free_context(servers)),
        };
        let id = ServerId::Registered(context);
        let own = self.membership(context).map(|membership| membership.server);
        if !is_new && own == Some(id) {
            return Ok((RegistrationStatus::ALREADY_REGISTERED, Some(context)));
        }
        let refusals = [
            (
                mode.is_some_and(|mode| !self.grants_mode(mode)) || (!is_new && !servers.allows(id, mode)),
                RegistrationStatus::UNSUPPORTED_TRAFFIC_MODE,
            ),
            (
                appearances.is_some_and(|(theirs, ours)| theirs != ours),
                RegistrationStatus::INVALID_NETWORK_APPEARANCE,
            ),
            (own.is_some() || (is_new && servers.contains(id)), RegistrationStatus::CHANGE_REFUSED),
            (!servers.has_room_for(id), RegistrationStatus::INSUFFICIENT_RESOURCES),
        ];
        if let Some((_, status)) = refusals.into_iter().find(|refusal| refusal.0) {
            return Ok((status, None));
        }
        let key = RoutingKey { point_code, services, context: Some(context) };
        servers.register(id, key.clone(), mode);
        self.memberships.push(Membership::new(id, Some(context), Some(key)));
        Ok((RegistrationStatus::REGISTERED, Some(context)))
    }

    fn free_context(&self, servers: &Servers) -> u32 {
        let mut context = servers.keys().count() as u32 + 1;
        while self.config.granted_contexts().contains(&context)
            || servers.contains(ServerId::Static(context))
            || servers.contains(ServerId::Registered(context))
        {
            context += 1;
        }
        context
    }

    pub(super) fn on_deregister(&mut self, parameters: Parameters) -> Result<(), Fault> {
        parameters.require(Tag::ROUTING_CONTEXT)?;
        let contexts = named_contexts(parameters)?;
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
        let id = ServerId::Registered(context);
        match self.memberships.iter().position(|membership| membership.server == id) {
            None => DeregistrationStatus::NOT_REGISTERED,
            Some(place) if self.memberships[place].is_active() => DeregistrationStatus::ASP_ACTIVE,
            Some(place) => {
                self.memberships.remove(place);
                DeregistrationStatus::DEREGISTERED
            }
        }
    }
}
