//! What the network drives.

use std::task::{Context, Poll};
use std::time::Instant;

use crate::{Flow, Packet};

/// How many messages a node decodes before its scripts run on them. One step at a time for many messages
/// keeps that step's code in the processor's caches.
pub const BATCH: usize = 32;

/// Whatever a command plays, or a piece of built-in equipment. It has no socket and no clock.
pub trait Node {
    fn handle_packet(&mut self, now: Instant, packet: Packet, from: Peer);

    /// All ports can reach their peers, or no longer can for the reason given. At the start none can.
    fn handle_reachability(&mut self, _now: Instant, _reachability: Result<(), &str>) {}

    /// A TCP connection or an SCTP association on one of its sockets has come up, or has ended for this reason.
    fn handle_connection(&mut self, _now: Instant, _flow: Flow, _state: Result<(), &str>) {}

    fn handle_timeout(&mut self, now: Instant);

    /// For a node with threads of its own: ready when they have done something.
    fn poll_progress(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Pending
    }

    /// Whether such threads may have work, and so a better use for the core than looking for messages.
    fn uses_other_threads(&self, _now: Instant) -> bool {
        false
    }

    /// The next message, and the association for it if it answers one that came from there.
    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)>;

    fn poll_timeout(&self) -> Option<Instant>;

    /// The user asks to stop. The node clears up, and is finished when it has.
    fn stop(&mut self, now: Instant);

    fn is_finished(&self) -> bool;
}

/// One M3UA association, or one link set. A number is not used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Peer(pub u64);

impl Peer {
    /// For a message that says by its own addresses where it came from.
    pub const BY_ADDRESS: Self = Self(u64::MAX);
}

impl<N: Node + ?Sized> Node for Box<N> {
    fn handle_packet(&mut self, now: Instant, packet: Packet, from: Peer) {
        (**self).handle_packet(now, packet, from);
    }

    fn handle_reachability(&mut self, now: Instant, reachability: Result<(), &str>) {
        (**self).handle_reachability(now, reachability);
    }

    fn handle_connection(&mut self, now: Instant, flow: Flow, state: Result<(), &str>) {
        (**self).handle_connection(now, flow, state);
    }

    fn handle_timeout(&mut self, now: Instant) {
        (**self).handle_timeout(now);
    }

    fn poll_progress(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        (**self).poll_progress(cx)
    }

    fn uses_other_threads(&self, now: Instant) -> bool {
        (**self).uses_other_threads(now)
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        (**self).poll_transmit()
    }

    fn poll_timeout(&self) -> Option<Instant> {
        (**self).poll_timeout()
    }

    fn stop(&mut self, now: Instant) {
        (**self).stop(now);
    }

    fn is_finished(&self) -> bool {
        (**self).is_finished()
    }
}
