//! How an association is set up.

use std::time::Duration;

use super::TrafficMode;

/// The part that this end plays. It is independent of which end opened the connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An application server process: it asks to come up and to go active.
    Asp,
    /// A signalling gateway: it answers an ASP.
    Sg,
    /// An IP server process, which talks to its like (RFC 4666 §4.3).
    Ipsp {
        /// Whether one end or both ask to go active.
        exchange: Exchange,
        /// Whether this end sends the first ASPUP.
        initiates: bool,
    },
}

/// How two IP server processes come into service.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exchange {
    /// One ASPUP and one ASPAC serve both directions.
    Single,
    /// Each end sends its own.
    Double,
}

/// Traffic that this end registers for (RFC 4666 §3.6.1).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RoutingKey {
    /// Our point code.
    pub point_code: u32,
    /// The service indicators wanted, or none for all.
    pub services: Vec<u8>,
    /// The routing context to ask for. Without it the peer chooses.
    pub context: Option<u32>,
}

impl RoutingKey {
    pub(super) fn fits(&self, point_code: u32, service: u8) -> bool {
        self.overlaps(point_code, &[service])
    }

    /// Whether any message fits both this key and one for these `services`.
    pub(super) fn overlaps(&self, point_code: u32, services: &[u8]) -> bool {
        let is_for_all = self.services.is_empty() || services.is_empty();
        self.point_code == point_code && (is_for_all || services.iter().any(|it| self.services.contains(it)))
    }
}

/// The settings of an [`Association`](super::Association). Start from [`Config::new`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    /// The part that this end plays.
    pub role: Role,
    /// The static routing contexts that this end asks for or grants. With none it grants any.
    pub routing_contexts: Vec<u32>,
    /// With double exchange, the contexts that the peer may ask for. With none it may ask for any.
    pub peer_routing_contexts: Vec<u32>,
    /// Keys to register before going active.
    pub routing_keys: Vec<RoutingKey>,
    /// Sent with traffic; the peer may name no other. Without it, the one that the peer uses is sent back.
    pub network_appearance: Option<u32>,
    /// The mode that this end asks for or grants. Without it, the first ASP to ask for one sets it.
    pub traffic_mode: Option<TrafficMode>,
    /// Sent in ASPUP.
    pub asp_identifier: Option<u32>,
    /// The destinations reached through this end, for answering DAUD. An SG that has some also answers
    /// DATA for any other with DUNA. With none, every destination is reached.
    pub point_codes: Vec<u32>,
    /// T(ack): how long a request waits for its answer before it is sent again.
    pub ack_timeout: Duration,
    /// The time between BEATs. A peer that is silent for twice as long counts as dead.
    pub heartbeat: Option<Duration>,
    /// The outbound streams of the transport, from [`Connection::streams`](crate::net::Connection::streams).
    pub streams: u16,
}

impl Config {
    /// No contexts, keys or heartbeat, one stream and a T(ack) of 2 seconds.
    pub fn new(role: Role) -> Self {
        Self {
            role,
            routing_contexts: Vec::new(),
            peer_routing_contexts: Vec::new(),
            routing_keys: Vec::new(),
            network_appearance: None,
            traffic_mode: None,
            asp_identifier: None,
            point_codes: Vec::new(),
            ack_timeout: Duration::from_secs(2),
            heartbeat: None,
            streams: 1,
        }
    }

    pub(super) fn is_double(&self) -> bool {
        matches!(self.role, Role::Ipsp { exchange: Exchange::Double, .. })
    }

    pub(super) fn granted_contexts(&self) -> &[u32] {
        if self.is_double() { &self.peer_routing_contexts } else { &self.routing_contexts }
    }
}
