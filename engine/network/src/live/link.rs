//! What carries the messages of SS7 user parts, whichever way it does.

use std::task::{Context, Poll};
use std::time::Instant;

use inbench_io::outcome::Result;
use inbench_sigtran::Msu;

use super::link_set::OpenLinkSet;
use super::m3ua_link::OpenM3uaLink;
use super::user_parts::UserParts;
use crate::{LinkStatus, Node, Outage, Peer};

pub(super) struct Link {
    pub(super) ports: Vec<usize>,
    pub(super) kind: Kind,
}

pub(super) enum Kind {
    M3ua(Box<OpenM3uaLink>),
    M2pa(Box<OpenLinkSet>),
}

impl Link {
    /// Asks each M3UA gateway whether it reaches the far end. A transfer point says so unasked.
    pub(super) fn audit(&mut self) {
        if let Kind::M3ua(link) = &mut self.kind {
            link.audit();
        }
    }

    /// The places of the associations that could take `msu`. A link set counts as one, and shares its own load.
    pub(super) fn carriers(&self, msu: &Msu) -> impl Iterator<Item = usize> + Clone {
        let count = match &self.kind {
            Kind::M3ua(link) => link.associations(),
            Kind::M2pa(_) => 1,
        };
        (0..count).filter(move |place| match &self.kind {
            Kind::M3ua(link) => link.carries(*place, msu),
            Kind::M2pa(set) => set.carries(msu),
        })
    }

    /// Whether only the lack of a routing key could keep a message from `point_code`.
    pub(super) fn is_up_toward(&self, point_code: u32) -> bool {
        matches!(&self.kind, Kind::M3ua(link) if link.is_up_toward(point_code))
    }

    pub(super) fn send(&mut self, place: usize, msu: &Msu) -> Result<(), String> {
        match &mut self.kind {
            Kind::M3ua(link) => link.send(place, msu).map_err(|error| error.to_string()),
            Kind::M2pa(set) => set.send(msu).map_err(|error| error.to_string()),
        }
    }

    /// Gives whether `peer` is on this link and has taken the message.
    pub(super) fn send_to(&mut self, peer: Peer, msu: &Msu) -> bool {
        match &mut self.kind {
            Kind::M3ua(link) => link.send_to(peer, msu),
            Kind::M2pa(set) => set.peer == peer && set.send(msu).is_ok(),
        }
    }

    /// Whether traffic like `probe` can flow, or why not.
    pub(super) fn reaches(&self, probe: &Msu) -> Result<(), Outage> {
        match &self.kind {
            Kind::M3ua(link) => link.reaches(probe),
            Kind::M2pa(set) => set.reaches(probe),
        }
    }

    /// What keeps each link of a link set down, even if another carries its traffic.
    pub(super) fn partial_outages(&self) -> Vec<Outage> {
        match &self.kind {
            Kind::M3ua(_) => Vec::new(),
            Kind::M2pa(set) => set.link_outages().collect(),
        }
    }

    pub(super) fn statuses(&self, probes: &[Msu]) -> Vec<LinkStatus> {
        match &self.kind {
            Kind::M3ua(link) => vec![link.status(self.ports.iter().map(|port| &probes[*port]))],
            Kind::M2pa(set) => set.statuses(),
        }
    }

    /// Takes new connections, hands `node` what has come, and sends what is queued. It is ready if
    /// anything happened, with whether that may have changed what is reachable.
    pub(super) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        next_peer: &mut u64,
        user_parts: &mut UserParts,
        node: &mut impl Node,
    ) -> Poll<Result<bool>> {
        match &mut self.kind {
            Kind::M3ua(link) => link.poll(cx, next_peer, user_parts, node),
            Kind::M2pa(set) => set.poll(cx, user_parts, node),
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        match &self.kind {
            Kind::M3ua(link) => link.poll_timeout(),
            Kind::M2pa(set) => set.poll_timeout(),
        }
    }

    /// Takes leave of each peer, once it has all that is queued.
    pub(super) async fn close(&mut self) {
        match &mut self.kind {
            Kind::M3ua(link) => link.close().await,
            Kind::M2pa(set) => set.close().await,
        }
    }
}
