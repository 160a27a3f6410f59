//! Several associations whose peers serve the same application servers.

use std::time::Instant;

use super::servers::Servers;
use super::{Association, SendError};
use crate::m3ua::{Config, Event};
use crate::{Msu, Transmit};

/// The associations of one endpoint, such as those that a listening socket has accepted.
///
/// Peers that go active in the same routing context, or register the same key, are the ASPs of one
/// application server (RFC 4666 §4.3.2). Its traffic mode is the configured one, or else the first that an
/// ASP asks for:
///
/// - In override mode the latest ASP takes over, and the one before is told and becomes inactive.
/// - In broadcast mode [`send`](Self::send) copies a message to every active ASP.
/// - Otherwise the caller shares the load among those that [can send](Association::can_send) a message.
///
/// An association is known by its place, as in a `Vec`, and a place that is not there panics. What happens on
/// one may give the others something to send and to report, so drain them all.
#[derive(Debug, Default)]
pub struct AssociationSet {
    associations: Vec<Association>,
    servers: Servers,
}

impl AssociationSet {
    /// Starts an association in the last place, on a transport that has just come up.
    pub fn push(&mut self, config: Config, now: Instant) {
        self.associations.push(Association::new(config, now));
    }

    /// Drops an association whose transport has ended or restarted. The later ones move up.
    pub fn remove(&mut self, now: Instant, place: usize) {
        let failed = self.associations.remove(place).peer_identifier;
        self.servers.settle(now, &mut self.associations, failed);
    }

    /// The associations, each in its place.
    pub fn as_slice(&self) -> &[Association] {
        &self.associations
    }

    /// Takes one whole message from a peer, and gives whether it may have changed what can be sent.
    pub fn handle_message(&mut self, now: Instant, place: usize, bytes: &[u8]) -> bool {
        let has_changed = self.associations[place].receive(now, bytes, &mut self.servers);
        if has_changed {
            self.servers.settle(now, &mut self.associations, None);
        }
        has_changed
    }

    /// Does what is due on each association, and ends the wait of a server that is pending.
    pub fn handle_timeout(&mut self, now: Instant) {
        let mut failed = None;
        for association in &mut self.associations {
            if !association.keep_alive(now) {
                failed = association.peer_identifier;
            }
        }
        self.servers.settle(now, &mut self.associations, failed);
    }

    /// When [`handle_timeout`](Self::handle_timeout) is next due.
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.associations
            .iter()
            .filter_map(Association::poll_timeout)
            .chain(self.servers.poll_timeout())
            .min()
    }

    /// [`Association::send`], and in broadcast mode the same for the server's other active ASPs.
    ///
    /// # Errors
    /// As there.
    pub fn send(&mut self, place: usize, msu: &Msu) -> Result<(), SendError> {
        let route = self.associations[place].route(msu)?;
        let Some(server) = route.broadcast else {
            return self.associations[place].queue_data(msu, route.context, None);
        };
        let correlation = self.servers.correlate(server, msu.sls);
        for association in &mut self.associations {
            if let Some(membership) = association.memberships.iter().find(|it| it.server == server)
                && membership.is_active()
            {
                association.queue_data(msu, membership.label, correlation)?;
            }
        }
        Ok(())
    }

    /// [`Association::audit`].
    ///
    /// # Errors
    /// As there.
    pub fn audit(&mut self, place: usize, point_code: u32) -> Result<(), SendError> {
        self.associations[place].audit(point_code)
    }

    /// [`Association::close`] for all.
    pub fn close(&mut self) {
        for association in &mut self.associations {
            association.close();
        }
    }

    /// The next message for a peer.
    pub fn poll_transmit(&mut self, place: usize) -> Option<Transmit<'_>> {
        self.associations[place].poll_transmit()
    }

    /// The next thing that happened on an association.
    pub fn poll_event(&mut self, place: usize) -> Option<Event> {
        self.associations[place].poll_event()
    }
}
