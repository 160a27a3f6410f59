//! The application servers that peers serve, and the NTFYs that tell of them (RFC 4666 §4.3.2, §4.3.4.5).

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::{Association, MAX_CONTEXTS, manage};
use crate::m3ua::codes::{Kind, Tag};
use crate::m3ua::{Notification, RoutingKey, State, TrafficMode};

/// T(r): how long a server that has lost its last active ASP is pending.
const RECOVERY_TIME: Duration = Duration::from_secs(2);
/// A peer for which this much waits is told no more, so that another peer cannot fill its queue.
const MAX_BACKLOG: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ServerId {
    /// That of the peers which name no context, where none is configured.
    Unnamed,
    Static(u32),
    /// Apart from the static ones, since a peer may be configured with a number that another was given.
    Registered(u32),
}

impl ServerId {
    pub(super) fn context(self) -> Option<u32> {
        match self {
            Self::Unnamed => None,
            Self::Static(context) | Self::Registered(context) => Some(context),
        }
    }
}

/// How one peer stands in one server.
#[derive(Debug)]
pub(super) struct Membership {
    pub(super) server: ServerId,
    /// The server's context, if the peer has shown that it knows it.
    pub(super) label: Option<u32>,
    /// A server with no key takes any traffic.
    pub(super) key: Option<RoutingKey>,
    /// While the peer is active, which of the server's activations made it so.
    pub(super) activation: Option<u64>,
    pub(super) is_broadcast: bool,
    told: Option<Notification>,
}

impl Membership {
    pub(super) fn new(server: ServerId, label: Option<u32>, key: Option<RoutingKey>) -> Self {
        Self { server, label, key, activation: None, is_broadcast: false, told: None }
    }

    pub(super) fn is_active(&self) -> bool {
        self.activation.is_some()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum ServerState {
    #[default]
    Inactive,
    Active,
    Pending {
        until: Instant,
    },
}

impl ServerState {
    fn notification(self) -> Notification {
        match self {
            Self::Inactive => Notification::AS_INACTIVE,
            Self::Active => Notification::AS_ACTIVE,
            Self::Pending { .. } => Notification::AS_PENDING,
        }
    }
}

#[derive(Debug, Default)]
struct Server {
    key: Option<RoutingKey>,
    state: ServerState,
    registered_mode: Option<TrafficMode>,
    /// The mode of its active ASPs. With none they share the load.
    mode: Option<TrafficMode>,
    activations: u64,
    /// The ASP Identifier of the peer that went active last.
    newcomer: Option<u32>,
    /// The SLS values that have had a Correlation Id since then.
    correlated: Vec<u8>,
}

#[derive(Debug, Default)]
pub(super) struct Servers {
    all: BTreeMap<ServerId, Server>,
    /// When the first T(r) runs out.
    deadline: Option<Instant>,
    last_correlation: u32,
}

impl Servers {
    pub(super) fn has_room_for(&self, id: ServerId) -> bool {
        self.all.len() < MAX_CONTEXTS || self.all.contains_key(&id)
    }

    pub(super) fn contains(&self, id: ServerId) -> bool {
        self.all.contains_key(&id)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &RoutingKey> {
        self.all.values().filter_map(|server| server.key.as_ref())
    }

    /// Whether a peer may ask for `mode`, given what others have asked for.
    pub(super) fn allows(&self, id: ServerId, mode: Option<TrafficMode>) -> bool {
        let present = self.all.get(&id).and_then(|server| server.mode.or(server.registered_mode));
        present.is_none() || mode.is_none() || present == mode
    }

    pub(super) fn register(&mut self, id: ServerId, key: RoutingKey, mode: Option<TrafficMode>) {
        let server = self.all.entry(id).or_default();
        server.key = Some(key);
        server.registered_mode = server.registered_mode.or(mode);
    }

    /// Takes note of an ASPAC, and gives the number of this activation.
    pub(super) fn activate(&mut self, id: ServerId, mode: Option<TrafficMode>, asp: Option<u32>) -> u64 {
        let server = self.all.entry(id).or_default();
        server.mode = mode.or(server.mode).or(server.registered_mode);
        server.newcomer = asp;
        server.correlated.clear();
        server.activations += 1;
        server.activations
    }

    /// The Correlation Id for the first broadcast of each flow after an ASP has joined (§4.3.4.3).
    pub(super) fn correlate(&mut self, id: ServerId, sls: u8) -> Option<u32> {
        let server = self.all.get_mut(&id)?;
        if server.correlated.contains(&sls) {
            return None;
        }
        server.correlated.push(sls);
        self.last_correlation = self.last_correlation.wrapping_add(1);
        Some(self.last_correlation)
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        self.deadline
    }

    /// Brings the servers in line with their peers and the time, and tells each peer what is new to it.
    /// `failed` is the ASP Identifier of a peer whose loss is the cause.
    pub(super) fn settle(&mut self, now: Instant, peers: &mut [Association], failed: Option<u32>) {
        for peer in peers.iter_mut() {
            self.displace(now, peer);
        }
        self.update_states(now, peers);
        for peer in peers {
            for membership in &mut peer.memberships {
                let mode = self.all.get(&membership.server).and_then(|server| server.mode);
                membership.is_broadcast = mode == Some(TrafficMode::BROADCAST);
            }
            if peer.granted != State::Down && peer.outbox.bytes().len() < MAX_BACKLOG {
                self.tell(peer, failed);
            }
        }
    }

    /// Makes `peer` inactive wherever a later ASP overrides it (§4.3.4.3).
    fn displace(&self, now: Instant, peer: &mut Association) {
        let (mut lost, mut alternate) = (Vec::new(), None);
        for membership in &peer.memberships {
            if let Some(server) = self.all.get(&membership.server)
                && server.mode == Some(TrafficMode::OVERRIDE)
                && membership.activation.is_some_and(|number| number != server.activations)
            {
                lost.push(membership.label);
                alternate = server.newcomer;
            }
        }
        if lost.is_empty() {
            return;
        }
        // A peer cannot tell apart the servers whose contexts it has not named, so it loses them together.
        for membership in &mut peer.memberships {
            if lost.contains(&membership.label) {
                membership.activation = None;
            }
        }
        let contexts: Vec<u32> = lost.into_iter().flatten().collect();
        notify(peer, Notification::ALTERNATE_ASP_ACTIVE, alternate, &contexts);
        let before = peer.state();
        peer.regrant();
        if !peer.config.is_double() {
            peer.stand_by(now, &contexts);
        }
        peer.report_change(before);
    }

    fn update_states(&mut self, now: Instant, peers: &[Association]) {
        // Each server that has members, with whether any is active.
        let mut served = BTreeMap::new();
        for membership in peers.iter().flat_map(|peer| &peer.memberships) {
            *served.entry(membership.server).or_insert(false) |= membership.is_active();
        }
        for (id, server) in &mut self.all {
            if served.get(id) == Some(&true) {
                server.state = ServerState::Active;
                continue;
            }
            server.mode = None;
            server.state = match server.state {
                ServerState::Active => ServerState::Pending { until: now + RECOVERY_TIME },
                ServerState::Pending { until } if now < until => server.state,
                _ => ServerState::Inactive,
            };
        }
        // A static server stays while it is pending, for a standby that has only come up.
        self.all.retain(|id, server| {
            served.contains_key(id) || (server.key.is_none() && server.state != ServerState::Inactive)
        });
        let deadline = |server: &Server| match server.state {
            ServerState::Pending { until } => Some(until),
            _ => None,
        };
        self.deadline = self.all.values().filter_map(deadline).min();
    }

    fn tell(&self, peer: &mut Association, failed: Option<u32>) {
        if peer.memberships.is_empty() {
            // It may be the standby of any static server, so it hears of the one that needs it most.
            let states = self.all.values().filter(|server| server.key.is_none()).map(|server| server.state);
            let status = states.max().unwrap_or_default().notification();
            if peer.told.replace(status) != Some(status) {
                notify(peer, status, failed, &[]);
            }
            return;
        }
        for status in [Notification::AS_INACTIVE, Notification::AS_ACTIVE, Notification::AS_PENDING] {
            let mut labels = Vec::new();
            for membership in &mut peer.memberships {
                let Some(server) = self.all.get(&membership.server) else { continue };
                if server.state.notification() == status && membership.told.replace(status) != Some(status) {
                    labels.push(membership.label);
                }
            }
            if !labels.is_empty() {
                notify(peer, status, failed, &labels.into_iter().flatten().collect::<Vec<_>>());
            }
        }
    }
}

fn notify(peer: &mut Association, status: Notification, asp: Option<u32>, contexts: &[u32]) {
    manage(&mut peer.outbox, Kind::NTFY, |writer| {
        writer.numbers(Tag::STATUS, [status.0]);
        writer.numbers(Tag::ASP_IDENTIFIER, asp);
        writer.numbers(Tag::ROUTING_CONTEXT, contexts.iter().copied());
    });
}
