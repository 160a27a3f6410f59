//! One M3UA link: its socket, which comes back by itself, and the associations on it.

use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use inbench_io::log::{self, Level};
use inbench_io::outcome::Result;
use inbench_sigtran::Msu;
use inbench_sigtran::m3ua::{
    self, Association, AssociationSet, Destination, Event, Notification, SendError, State,
};
use inbench_sigtran::net::{self, Connection};

use super::opener::{self, Opener};
use super::user_parts::{self, UserParts};
use crate::{Layer, LinkStatus, M3uaLink, Node, Outage, Peer, earliest};

/// How often a destination that is unavailable is asked after (RFC 4666 §4.5.3).
const AUDIT_INTERVAL: Duration = Duration::from_secs(2);
const OVERRIDDEN: &str = "another ASP has taken over";

pub(super) struct OpenM3uaLink {
    associations: AssociationSet,
    /// One for each association, in the same place.
    sessions: Vec<Session>,
    opener: Opener,
    m3ua: m3ua::Config,
    /// The point codes that matter at the far end.
    destinations: Vec<u32>,
}

/// The connection of an association, and what has been reported on it.
struct Session {
    peer: Peer,
    connection: Connection,
    unavailable: Vec<u32>,
    next_audit: Instant,
    /// What we last refused the peer.
    complaint: Option<String>,
    /// It began with an SCTP restart, and has not been active since.
    has_restarted: bool,
    has_heard: bool,
}

/// Why an association ends.
enum Ending {
    Lost(net::Error),
    Silent,
    /// Its connection goes on, with another.
    Restarted,
}

impl From<net::Error> for Ending {
    fn from(error: net::Error) -> Self {
        match error {
            net::Error::Restarted => Self::Restarted,
            error => Self::Lost(error),
        }
    }
}

impl OpenM3uaLink {
    pub(super) async fn open(settings: M3uaLink, probes: &[Msu]) -> Result<Self> {
        let M3uaLink { opening, options, config, ports } = settings;
        let mut destinations: Vec<u32> = ports.iter().map(|port| probes[*port].dpc).collect();
        destinations.sort_unstable();
        destinations.dedup();
        let opener = Opener::new(opening, options).await?;
        let (associations, sessions) = Default::default();
        Ok(Self { associations, sessions, opener, m3ua: config, destinations })
    }

    /// Asks each gateway whether it reaches the far end.
    pub(super) fn audit(&mut self) {
        if self.m3ua.role != m3ua::Role::Asp {
            return;
        }
        for place in 0..self.sessions.len() {
            for point_code in &self.destinations {
                let _ = self.associations.audit(place, *point_code);
            }
        }
    }

    fn pairs(&self) -> impl DoubleEndedIterator<Item = (&Session, &Association)> + Clone {
        self.sessions.iter().zip(self.associations.as_slice())
    }

    pub(super) fn associations(&self) -> usize {
        self.sessions.len()
    }

    /// Whether the association in this place could take `msu`.
    pub(super) fn carries(&self, place: usize, msu: &Msu) -> bool {
        self.associations.as_slice()[place].can_send(msu)
            && !self.sessions[place].unavailable.contains(&msu.dpc)
    }

    /// Whether an association is active, in whatever context, and has had no DUNA for `point_code`.
    pub(super) fn is_up_toward(&self, point_code: u32) -> bool {
        self.pairs().any(|(session, association)| {
            association.state() == State::Active && !session.unavailable.contains(&point_code)
        })
    }

    pub(super) fn send(&mut self, place: usize, msu: &Msu) -> Result<(), SendError> {
        self.associations.send(place, msu)
    }

    /// Gives whether `peer` is on this link and has taken the message.
    pub(super) fn send_to(&mut self, peer: Peer, msu: &Msu) -> bool {
        let place = self.sessions.iter().position(|it| it.peer == peer && !it.unavailable.contains(&msu.dpc));
        place.is_some_and(|place| self.send(place, msu).is_ok())
    }

    /// Whether traffic like `probe` can flow, or why not.
    pub(super) fn reaches(&self, probe: &Msu) -> Result<(), Outage> {
        if (0..self.associations()).any(|place| self.carries(place, probe)) {
            return Ok(());
        }
        Err(match self.pairs().next_back() {
            Some((session, association)) => session.outage(association, probe),
            None => self.opener.trouble.clone(),
        })
    }

    /// It is up if it carries traffic like any of `probes`.
    pub(super) fn status<'a>(&self, probes: impl Iterator<Item = &'a Msu>) -> LinkStatus {
        let outage = probes.map(|probe| self.reaches(probe)).reduce(Result::or).and_then(Result::err);
        self.opener.status(self.sessions.len(), outage)
    }

    /// As [`Link::poll`](super::link::Link::poll).
    pub(super) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        next_peer: &mut u64,
        user_parts: &mut UserParts,
        node: &mut impl Node,
    ) -> Poll<Result<bool>> {
        let mut has_changed = self.handle_timeout();
        let silent = || self.sessions.iter().position(|session| !session.has_heard);
        if let Poll::Ready(new) = self.opener.poll_displacing(cx, self.sessions.len(), silent)? {
            has_changed = true;
            if let Some((connection, displaced)) = new {
                if let Some(place) = displaced {
                    self.associations.remove(Instant::now(), place);
                    self.sessions.remove(place);
                }
                self.adopt(connection, next_peer, false);
            }
        }
        let (mut has_received, mut restarted) = (false, Vec::new());
        let mut place = 0;
        while place < self.sessions.len() {
            match self.poll_session(cx, place, user_parts, node) {
                Poll::Ready(Err(ending)) => {
                    restarted.extend(self.remove(place, ending));
                    has_changed = true;
                    continue;
                }
                Poll::Ready(Ok(changed)) => (has_received, has_changed) = (true, has_changed || changed),
                Poll::Pending => {}
            }
            place += 1;
        }
        // Only now, so that the node hears of the outage before the peer can come up again.
        for connection in restarted {
            self.adopt(connection, next_peer, true);
        }
        if self.associations.as_slice().iter().any(|association| association.state() == State::Active) {
            self.opener.note_success();
        }
        if has_received || has_changed { Poll::Ready(Ok(has_changed)) } else { Poll::Pending }
    }

    fn adopt(&mut self, connection: Connection, next_peer: &mut u64, has_restarted: bool) {
        let now = Instant::now();
        self.associations.push(m3ua::Config { streams: connection.streams(), ..self.m3ua.clone() }, now);
        *next_peer += 1;
        self.sessions.push(Session {
            peer: Peer(*next_peer),
            connection,
            unavailable: Vec::new(),
            next_audit: now,
            complaint: None,
            has_restarted,
            has_heard: has_restarted,
        });
    }

    /// Ends an association, and gives its connection if that goes on.
    fn remove(&mut self, place: usize, ending: Ending) -> Option<Connection> {
        self.associations.remove(Instant::now(), place);
        let Session { connection, has_heard, .. } = self.sessions.remove(place);
        let address = connection.peer_addr();
        match ending {
            Ending::Lost(error) => {
                self.opener.note_loss(address, &error, has_heard);
                None
            }
            Ending::Silent => {
                self.opener
                    .note_trouble(format!("the link with {address} is lost: it does not answer heartbeats"));
                None
            }
            Ending::Restarted => {
                log::warn(format_args!("{address}: {}", net::Error::Restarted));
                Some(connection)
            }
        }
    }

    fn poll_session(
        &mut self,
        cx: &mut Context<'_>,
        place: usize,
        user_parts: &mut UserParts,
        node: &mut impl Node,
    ) -> Poll<Result<bool, Ending>> {
        self.queue(place)?;
        let (now, session) = (Instant::now(), &mut self.sessions[place]);
        let (mut has_received, mut has_changed) = (false, false);
        if let Poll::Ready(messages) = session.connection.poll_receive(cx) {
            has_received = true;
            for bytes in messages? {
                has_changed |= self.associations.handle_message(now, place, bytes);
                session.has_heard = true;
            }
        }
        // A timer or another peer may have caused events too.
        while let Some(event) = self.associations.poll_event(place) {
            match event {
                Event::Data(msu) => {
                    has_changed |= user_parts.note_heard(&msu);
                    node.handle_packet(now, msu.into(), session.peer);
                }
                Event::PeerDead => return Poll::Ready(Err(Ending::Silent)),
                Event::UserPartUnavailable { destination, user, cause } => {
                    user_parts.report(now, session.connection.peer_addr(), destination, user, cause);
                    has_changed = true;
                }
                event => {
                    session.handle_event(now, event, &self.destinations);
                    has_changed = true;
                }
            }
        }
        if has_received || has_changed { Poll::Ready(Ok(has_changed)) } else { Poll::Pending }
    }

    fn queue(&mut self, place: usize) -> Result<(), net::Error> {
        while let Some(transmit) = self.associations.poll_transmit(place) {
            self.sessions[place].connection.queue(transmit)?;
        }
        Ok(())
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        let audits =
            self.sessions.iter().map(|session| session.unavailable.first().map(|_| session.next_audit));
        earliest(audits.chain([self.associations.poll_timeout()]))
    }

    /// Gives whether anything was due.
    fn handle_timeout(&mut self) -> bool {
        let Some(deadline) = self.poll_timeout() else { return false };
        let now = Instant::now();
        if now < deadline {
            return false;
        }
        self.associations.handle_timeout(now);
        for (place, session) in self.sessions.iter_mut().enumerate() {
            if session.next_audit <= now {
                session.next_audit = now + AUDIT_INTERVAL;
                // An audit that cannot be sent now is sent next time.
                for point_code in &session.unavailable {
                    let _ = self.associations.audit(place, *point_code);
                }
            }
        }
        true
    }

    /// Takes leave of each peer, once it has all that is queued.
    pub(super) async fn close(&mut self) {
        self.associations.close();
        for place in 0..self.sessions.len() {
            if self.queue(place).is_ok() {
                opener::take_leave(&mut self.sessions[place].connection).await;
            }
        }
    }
}

impl Session {
    /// Why `probe` cannot be sent.
    fn outage(&self, association: &Association, probe: &Msu) -> Outage {
        let address = self.connection.peer_addr();
        if association.can_send(probe) {
            let reason = format!("{address} reports point code {} as unavailable", probe.dpc);
            return Outage { layer: Layer::Destination, reason, is_refusal: true };
        }
        let refusal = association.last_error().map(|error| error.to_string()).or(self.complaint.clone());
        let is_refusal = refusal.is_some();
        let cause = match refusal {
            Some(refusal) => refusal,
            None if self.has_restarted => net::Error::Restarted.to_string(),
            None => match association.awaiting() {
                Some("NTFY") => OVERRIDDEN.into(),
                Some(message) => format!("no {message} came"),
                None => format!(
                    "no active routing key fits {}",
                    user_parts::name(probe.dpc, probe.service.into())
                ),
            },
        };
        Outage {
            layer: Layer::Asp,
            reason: format!("M3UA with {address} is not active: {cause}"),
            is_refusal,
        }
    }

    fn handle_event(&mut self, now: Instant, event: Event, destinations: &[u32]) {
        let level = if matches!(event, Event::Active) { Level::INFO } else { Level::WARN };
        let text = match event {
            Event::Active => {
                (self.complaint, self.has_restarted) = (None, false);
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
            Event::Notified(Notification::ALTERNATE_ASP_ACTIVE) => OVERRIDDEN.into(),
            Event::Error(error) => error.to_string(),
            Event::BadInput(error) => self.complaint.insert(format!("M3UA: {error}")).clone(),
            Event::Notified(_) | Event::Data(_) | Event::UserPartUnavailable { .. } | Event::PeerDead => {
                return;
            }
        };
        log::line_at(level, format_args!("{}: {text}", self.connection.peer_addr()));
    }

    fn mark(&mut self, destination: Destination, destinations: &[u32], is_available: bool) {
        for &point_code in destinations.iter().filter(|it| destination.covers(**it)) {
            if self.unavailable.contains(&point_code) == is_available {
                let (level, state) =
                    if is_available { (Level::INFO, "available") } else { (Level::WARN, "unavailable") };
                log::line_at(
                    level,
                    format_args!("{}: point code {point_code} is {state}", self.connection.peer_addr()),
                );
                self.unavailable.retain(|other| *other != point_code);
                self.unavailable.extend((!is_available).then_some(point_code));
            }
        }
    }
}
