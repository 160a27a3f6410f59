//! One M3UA link: its socket, which comes back by itself, and the associations on it.

use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use inbench_io::log;
use inbench_io::outcome::Result;
use inbench_sigtran::m3ua::{self, Association, Destination, Event, State};
use inbench_sigtran::net::{self, Connection};

use super::opener::{self, Opener};
use crate::{Layer, M3uaLink, Node, Outage, Peer, earliest};

/// How often a destination that is unavailable is asked after (RFC 4666 §4.5.3).
const AUDIT_INTERVAL: Duration = Duration::from_secs(2);

pub(super) struct Link {
    pub(super) ports: Vec<usize>,
    pub(super) sessions: Vec<Session>,
    opener: Opener,
    m3ua: m3ua::Config,
    /// The point codes that matter at the far end.
    pub(super) destinations: Vec<u32>,
}

/// An association with its connection.
pub(super) struct Session {
    pub(super) peer: Peer,
    pub(super) association: Association,
    connection: Connection,
    unavailable: Vec<u32>,
    next_audit: Instant,
    /// What we last refused the peer.
    complaint: Option<String>,
}

impl Link {
    pub(super) async fn open(settings: M3uaLink, far_ends: &[u32]) -> Result<Self> {
        let M3uaLink { opening, options, config, ports } = settings;
        let mut destinations: Vec<u32> = ports.iter().map(|port| far_ends[*port]).collect();
        destinations.sort_unstable();
        destinations.dedup();
        let opener = Opener::new(opening, options).await?;
        Ok(Self { ports, sessions: Vec::new(), opener, m3ua: config, destinations })
    }

    /// Asks each gateway whether it reaches the far end.
    pub(super) fn audit(&mut self) {
        if self.m3ua.role != m3ua::Role::Asp {
            return;
        }
        for session in &mut self.sessions {
            for point_code in &self.destinations {
                let _ = session.association.audit(*point_code);
            }
        }
    }

    /// Whether traffic can flow to `point_code`, or why not.
    pub(super) fn reaches(&self, point_code: u32) -> std::result::Result<(), Outage> {
        if self.sessions.iter().any(|session| session.reaches(point_code)) {
            return Ok(());
        }
        Err(self
            .sessions
            .last()
            .map_or_else(|| self.opener.trouble.clone(), |session| session.outage(point_code)))
    }

    /// Takes new connections, hands `node` what has come, and sends what is queued. It is ready if
    /// anything happened, with whether that may have changed what is reachable.
    pub(super) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        next_peer: &mut u64,
        node: &mut impl Node,
    ) -> Poll<Result<bool>> {
        let mut has_changed = false;
        if let Poll::Ready(new) = self.opener.poll(cx, self.sessions.len())? {
            has_changed = true;
            if let Some(connection) = new {
                self.adopt(connection, next_peer);
            }
        }
        let mut has_received = false;
        let mut index = 0;
        while let Some(session) = self.sessions.get_mut(index) {
            match session.poll(cx, &self.destinations, node) {
                Poll::Ready(Err(reason)) => {
                    let address = self.sessions.remove(index).connection.peer_addr();
                    self.opener.note_trouble(format!("the link with {address} is lost: {reason}"));
                    has_changed = true;
                    continue;
                }
                Poll::Ready(Ok(changed)) => (has_received, has_changed) = (true, has_changed || changed),
                Poll::Pending => {}
            }
            index += 1;
        }
        if self.sessions.iter().any(|session| session.association.state() == State::Active) {
            self.opener.note_success();
        }
        if has_received || has_changed { Poll::Ready(Ok(has_changed)) } else { Poll::Pending }
    }

    fn adopt(&mut self, connection: Connection, next_peer: &mut u64) {
        let now = Instant::now();
        let association =
            Association::new(m3ua::Config { streams: connection.streams(), ..self.m3ua.clone() }, now);
        *next_peer += 1;
        self.sessions.push(Session {
            peer: Peer(*next_peer),
            association,
            connection,
            unavailable: Vec::new(),
            next_audit: now,
            complaint: None,
        });
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        earliest(self.sessions.iter().map(Session::poll_timeout))
    }

    /// Takes leave of each peer, once it has all that is queued.
    pub(super) async fn close(&mut self) {
        for session in &mut self.sessions {
            session.association.close();
            if session.queue().is_ok() {
                opener::take_leave(&mut session.connection).await;
            }
        }
    }
}

impl Session {
    pub(super) fn reaches(&self, point_code: u32) -> bool {
        self.association.state() == State::Active && !self.unavailable.contains(&point_code)
    }

    /// Why it does not reach `point_code`.
    fn outage(&self, point_code: u32) -> Outage {
        let address = self.connection.peer_addr();
        if self.association.state() == State::Active {
            let reason = format!("{address} reports point code {point_code} as unavailable");
            return Outage { layer: Layer::Destination, reason, is_refusal: true };
        }
        let refusal = self.association.last_error().map(|error| error.to_string()).or(self.complaint.clone());
        let is_refusal = refusal.is_some();
        let cause =
            refusal.unwrap_or_else(|| format!("no {} came", self.association.awaiting().unwrap_or("ASPAC")));
        Outage {
            layer: Layer::Asp,
            reason: format!("M3UA with {address} is not active: {cause}"),
            is_refusal,
        }
    }

    fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.association.poll_timeout(), self.unavailable.first().map(|_| self.next_audit)])
    }

    fn poll(
        &mut self,
        cx: &mut Context<'_>,
        destinations: &[u32],
        node: &mut impl Node,
    ) -> Poll<std::result::Result<bool, String>> {
        let now = Instant::now();
        let is_due = self.poll_timeout().is_some_and(|deadline| deadline <= now);
        if is_due {
            self.handle_timeout(now);
        }
        self.queue().map_err(|error| error.to_string())?;
        match self.connection.poll_receive(cx) {
            Poll::Ready(messages) => {
                for it in messages.map_err(|error| error.to_string())? {
                    self.association.handle_message(now, it);
                }
            }
            Poll::Pending if is_due => {}
            Poll::Pending => return Poll::Pending,
        }
        let mut has_changed = false;
        while let Some(event) = self.association.poll_event() {
            match event {
                Event::Data(msu) => node.handle_packet(now, msu.into(), self.peer),
                Event::PeerDead => return Poll::Ready(Err("it does not answer heartbeats".into())),
                event => {
                    self.handle_event(now, event, destinations);
                    has_changed = true;
                }
            }
        }
        Poll::Ready(Ok(has_changed))
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.association.handle_timeout(now);
        if self.next_audit <= now {
            self.next_audit = now + AUDIT_INTERVAL;
            // An audit that cannot be sent now is sent next time.
            for point_code in &self.unavailable {
                let _ = self.association.audit(*point_code);
            }
        }
    }

    fn handle_event(&mut self, now: Instant, event: Event, destinations: &[u32]) {
        let text = match event {
            Event::Active => {
                self.complaint = None;
                "M3UA is active".into()
            }
            Event::Inactive => "M3UA is inactive".into(),
            Event::DestinationUnavailable(destination) => {
                self.next_audit = now + AUDIT_INTERVAL;
                return self.mark(destination, destinations, false);
            }
            Event::DestinationAvailable(destination) | Event::DestinationRestricted(destination) => {
                return self.mark(destination, destinations, true);
            }
            Event::DestinationCongested { destination, .. } => {
                format!("point code {} is congested", destination.point_code)
            }
            Event::UserPartUnavailable { destination, user, cause } => {
                format!("point code {} has no user part {user}: {cause}", destination.point_code)
            }
            Event::Error(error) => error.to_string(),
            Event::BadInput(error) => self.complaint.insert(format!("M3UA: {error}")).clone(),
            Event::Notified(_) | Event::Data(_) | Event::PeerDead => return,
        };
        log::line(format_args!("{}: {text}", self.connection.peer_addr()));
    }

    fn mark(&mut self, destination: Destination, destinations: &[u32], is_available: bool) {
        for &point_code in destinations.iter().filter(|it| destination.covers(**it)) {
            if self.unavailable.contains(&point_code) == is_available {
                let state = if is_available { "available" } else { "unavailable" };
                log::line(format_args!(
                    "{}: point code {point_code} is {state}",
                    self.connection.peer_addr()
                ));
                self.unavailable.retain(|other| *other != point_code);
                self.unavailable.extend((!is_available).then_some(point_code));
            }
        }
    }

    fn queue(&mut self) -> std::result::Result<(), net::Error> {
        while let Some(transmit) = self.association.poll_transmit() {
            self.connection.queue(transmit)?;
        }
        Ok(())
    }
}
