//! One `[[link]]` of a lab file: a socket, and the M3UA or M2PA on it.

use std::net::IpAddr;

use inbench_sigtran::m3ua::{self, RoutingKey};
use inbench_sigtran::net::{Adaptation, Options, Url};
use serde::{Deserialize, Serialize};

use super::values::{Parsed, PointCode, Seconds};

/// One for link status and one for data (RFC 4165 §4.1.2).
pub(super) const M2PA_STREAMS: u16 = 2;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Link {
    pub(super) connect: Option<Parsed<Url>>,
    pub listen: Option<Parsed<Url>>,
    /// With none named, it carries all.
    pub(super) ports: Option<Vec<String>>,
    pub(super) role: Option<Role>,
    pub(super) exchange: Option<Exchange>,
    pub(super) routing_contexts: Option<Vec<u32>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) peer_routing_contexts: Vec<u32>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub register: bool,
    network_appearance: Option<u32>,
    traffic_mode: Option<TrafficMode>,
    asp_identifier: Option<u32>,
    heartbeat: Option<Seconds>,
    pub(super) point_code: Option<PointCode>,
    pub(super) adjacent_point_code: Option<PointCode>,
    pub(super) slc: Option<u8>,
    pub(super) ack_timeout: Option<Seconds>,
    pub(super) tra_timeout: Option<Seconds>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub local_addresses: Vec<IpAddr>,
    pub local_port: Option<u16>,
    pub(super) sctp_streams: Option<u16>,
    pub(super) sctp_heartbeat: Option<Seconds>,
}

/// Which end opens the connection.
#[derive(Clone, Copy, Debug)]
pub enum Direction<'a> {
    Connect(&'a Url),
    Listen(&'a Url),
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Role {
    Asp,
    Sg,
    Ipsp,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Exchange {
    Single,
    Double,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum TrafficMode {
    Override,
    Loadshare,
    Broadcast,
}

impl Link {
    /// This link's settings on another socket, as far as they apply to what is spoken there.
    pub fn moved(&self, direction: Direction<'_>) -> Self {
        let moved = self.turned(direction);
        if moved.is_m2pa() == self.is_m2pa() {
            return moved;
        }
        let Self { connect, listen, local_addresses, local_port, sctp_streams, sctp_heartbeat, .. } = moved;
        Self { connect, listen, local_addresses, local_port, sctp_streams, sctp_heartbeat, ..Self::default() }
    }

    fn turned(&self, direction: Direction<'_>) -> Self {
        let (connect, listen) = match direction {
            Direction::Connect(url) => (Some(Parsed(url.clone())), None),
            Direction::Listen(url) => (None, Some(Parsed(url.clone()))),
        };
        if connect.is_some() == self.connect.is_some() {
            return Self { connect, listen, ports: None, ..self.clone() };
        }
        // Seen from its other end, a link keeps only what both ends must agree on.
        let role = self.role.filter(|role| *role == Role::Ipsp);
        let Self { exchange, network_appearance, traffic_mode, .. } = *self;
        let (mut routing_contexts, mut peer_routing_contexts) = (self.routing_contexts.clone(), Vec::new());
        if exchange == Some(Exchange::Double) {
            peer_routing_contexts =
                routing_contexts.replace(self.peer_routing_contexts.clone()).unwrap_or_default();
        }
        Self {
            connect,
            listen,
            role,
            exchange,
            routing_contexts,
            peer_routing_contexts,
            network_appearance,
            traffic_mode,
            point_code: self.adjacent_point_code,
            adjacent_point_code: self.point_code,
            slc: self.slc,
            ..Self::default()
        }
    }

    pub fn direction(&self) -> Option<Direction<'_>> {
        match (&self.connect, &self.listen) {
            (Some(url), None) => Some(Direction::Connect(&url.0)),
            (None, Some(url)) => Some(Direction::Listen(&url.0)),
            _ => None,
        }
    }

    pub fn is_m2pa(&self) -> bool {
        self.connect.iter().chain(&self.listen).any(|url| url.0.adaptation() == Adaptation::M2pa)
    }

    /// The first of its keys that only the other of M3UA and M2PA has.
    pub(super) fn foreign_key(&self) -> Option<&'static str> {
        let of_m3ua = [
            ("role", self.role.is_some()),
            ("exchange", self.exchange.is_some()),
            ("routing_contexts", self.routing_contexts.is_some()),
            ("peer_routing_contexts", !self.peer_routing_contexts.is_empty()),
            ("register", self.register),
            ("network_appearance", self.network_appearance.is_some()),
            ("traffic_mode", self.traffic_mode.is_some()),
            ("asp_identifier", self.asp_identifier.is_some()),
            ("heartbeat", self.heartbeat.is_some()),
        ];
        let of_m2pa = [
            ("point_code", self.point_code.is_some()),
            ("adjacent_point_code", self.adjacent_point_code.is_some()),
            ("slc", self.slc.is_some()),
            ("ack_timeout", self.ack_timeout.is_some()),
            ("tra_timeout", self.tra_timeout.is_some()),
        ];
        let foreign: &[_] = if self.is_m2pa() { &of_m3ua } else { &of_m2pa };
        foreign.iter().find(|(_, is_given)| *is_given).map(|(key, _)| *key)
    }

    pub fn carries(&self, port: &str) -> bool {
        self.ports.as_ref().is_none_or(|ports| ports.iter().any(|own| own == port))
    }

    pub(super) fn role(&self) -> Role {
        self.role.unwrap_or(if self.connect.is_some() { Role::Asp } else { Role::Sg })
    }

    pub fn socket_options(&self) -> Options {
        let default = Options::default();
        let streams = if self.is_m2pa() { M2PA_STREAMS } else { default.streams };
        Options {
            local_addresses: self.local_addresses.clone(),
            local_port: self.local_port.unwrap_or(0),
            streams: self.sctp_streams.unwrap_or(streams),
            heartbeat: self.sctp_heartbeat.map(Seconds::duration),
            ..default
        }
    }

    /// The M3UA settings for an end that has these point codes.
    pub fn m3ua(&self, point_codes: &[u32]) -> m3ua::Config {
        let exchange = if self.exchange == Some(Exchange::Double) {
            m3ua::Exchange::Double
        } else {
            m3ua::Exchange::Single
        };
        let mut config = m3ua::Config::new(match self.role() {
            Role::Asp => m3ua::Role::Asp,
            Role::Sg => m3ua::Role::Sg,
            Role::Ipsp => m3ua::Role::Ipsp { exchange, initiates: self.connect.is_some() },
        });
        if self.register {
            let key = |point_code: &u32| RoutingKey { point_code: *point_code, ..RoutingKey::default() };
            config.routing_keys = point_codes.iter().map(key).collect();
        } else {
            // An end that listens takes any context unless told otherwise.
            let built_in = || self.connect.iter().map(|_| 1).collect();
            config.routing_contexts = self.routing_contexts.clone().unwrap_or_else(built_in);
        }
        config.peer_routing_contexts = self.peer_routing_contexts.clone();
        config.network_appearance = self.network_appearance;
        config.traffic_mode = self.traffic_mode.map(|mode| match mode {
            TrafficMode::Override => m3ua::TrafficMode::OVERRIDE,
            TrafficMode::Loadshare => m3ua::TrafficMode::LOADSHARE,
            TrafficMode::Broadcast => m3ua::TrafficMode::BROADCAST,
        });
        config.asp_identifier = self.asp_identifier;
        config.heartbeat = self.heartbeat.map(Seconds::duration);
        config
    }
}
