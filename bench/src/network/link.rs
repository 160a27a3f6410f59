//! One link of the lab: its socket, which comes back by itself, and the associations on it.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use inbench_sigtran::m3ua::{self, Association, Destination, Event, State};
use inbench_sigtran::net::{self, Connection, Listener, Options, Url};

use super::{Layer, Node, Outage, Peer, earliest};
use crate::lab::{self, Direction};
use crate::log;
use crate::outcome::{Failure, Result};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// How often a destination that is unavailable is asked after (RFC 4666 §4.5.3).
const AUDIT_INTERVAL: Duration = Duration::from_secs(2);
const MAX_ASSOCIATIONS: usize = 256;

type Attempt = Pin<Box<dyn Future<Output = std::result::Result<Connection, net::Error>>>>;

pub(super) struct Link {
    pub(super) ports: Vec<String>,
    pub(super) sessions: Vec<Session>,
    /// Why it has no connection, for when it has none.
    trouble: Outage,
    opener: Opener,
    m3ua: m3ua::Config,
    /// The point codes that matter at the far end.
    pub(super) destinations: Vec<u32>,
}

enum Opener {
    Listener(Listener),
    Caller { url: Url, options: Options, attempt: Option<Attempt>, pause: Duration },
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
    /// `ends` has our point code and the peer's for each of `ports`.
    pub(super) async fn open(settings: &lab::Link, ports: Vec<String>, ends: &[(u32, u32)]) -> Result<Self> {
        let options = settings.socket_options();
        let (opener, trouble) =
            match settings.direction().ok_or_else(|| Failure::input("a link has no address"))? {
                Direction::Listen(url) => {
                    let listener = Listener::bind(url, &options).await.map_err(Failure::undecided)?;
                    log::line(format_args!("listening on {}", listener.url()));
                    let trouble = format!("nobody has connected to {}", listener.url());
                    (Opener::Listener(listener), trouble)
                }
                Direction::Connect(url) => {
                    let caller =
                        Opener::Caller { url: url.clone(), options, attempt: None, pause: Duration::ZERO };
                    (caller, format!("{url} has not answered"))
                }
            };
        let (mut own, mut destinations): (Vec<_>, Vec<_>) = ends.iter().copied().unzip();
        for point_codes in [&mut own, &mut destinations] {
            point_codes.sort_unstable();
            point_codes.dedup();
        }
        let trouble = Outage { layer: Layer::Association, reason: trouble, is_refusal: false };
        Ok(Self { ports, sessions: Vec::new(), trouble, opener, m3ua: settings.m3ua(&own), destinations })
    }

    /// Answers audits and traffic for any other point code with DUNA (RFC 4666 §4.5).
    pub(super) fn serve_only(&mut self, point_codes: Vec<u32>) {
        self.m3ua.point_codes = point_codes;
    }

    /// Asks each gateway whether it reaches the far end.
    pub(super) fn audit(&mut self) {
        for session in self.sessions.iter_mut().filter(|_| self.m3ua.role == m3ua::Role::Asp) {
            self.destinations.iter().for_each(|point_code| _ = session.association.audit(*point_code));
        }
    }

    /// Whether traffic can flow to `point_code`, or why not.
    pub(super) fn reaches(&self, point_code: u32) -> std::result::Result<(), Outage> {
        if self.sessions.iter().any(|session| session.reaches(point_code)) {
            return Ok(());
        }
        Err(self.sessions.last().map_or_else(|| self.trouble.clone(), |session| session.outage(point_code)))
    }

    /// Takes new connections, hands `node` what has come, and sends what is queued. It is ready if
    /// anything happened, with whether that may have changed what is reachable.
    pub(super) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        next_peer: &mut u64,
        node: &mut impl Node,
    ) -> Poll<Result<bool>> {
        let mut has_changed = match self.poll_opener(cx) {
            Poll::Ready(Ok(connection)) => self.adopt(connection, next_peer),
            Poll::Ready(Err(error @ net::Error::NoSctp)) => {
                return Poll::Ready(Err(Failure::undecided(error)));
            }
            Poll::Ready(Err(error)) => self.note_trouble(error.to_string()),
            Poll::Pending => false,
        };
        let mut has_received = false;
        let mut index = 0;
        while let Some(session) = self.sessions.get_mut(index) {
            match session.poll(cx, &self.destinations, node) {
                Poll::Ready(Err(reason)) => {
                    let address = self.sessions.remove(index).connection.peer_addr();
                    has_changed = self.note_trouble(format!("the link with {address} is lost: {reason}"));
                    continue;
                }
                Poll::Ready(Ok(changed)) => (has_received, has_changed) = (true, has_changed || changed),
                Poll::Pending => {}
            }
            index += 1;
        }
        if let Opener::Caller { pause, .. } = &mut self.opener
            && self.sessions.iter().any(|session| session.association.state() == State::Active)
        {
            *pause = FIRST_PAUSE;
        }
        if has_received || has_changed { Poll::Ready(Ok(has_changed)) } else { Poll::Pending }
    }

    fn poll_opener(&mut self, cx: &mut Context<'_>) -> Poll<std::result::Result<Connection, net::Error>> {
        match &mut self.opener {
            Opener::Listener(listener) => listener.poll_accept(cx),
            Opener::Caller { .. } if !self.sessions.is_empty() => Poll::Pending,
            Opener::Caller { url, options, attempt, pause } => {
                let running = attempt.get_or_insert_with(|| {
                    let (url, options, wait) = (url.clone(), options.clone(), *pause);
                    *pause = (*pause * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE);
                    Box::pin(async move {
                        tokio::time::sleep(wait).await;
                        net::connect(&url, &options).await
                    })
                });
                let outcome = std::task::ready!(running.as_mut().poll(cx));
                *attempt = None;
                Poll::Ready(outcome)
            }
        }
    }

    fn adopt(&mut self, connection: Connection, next_peer: &mut u64) -> bool {
        if self.sessions.len() == MAX_ASSOCIATIONS {
            return self
                .note_trouble(format!("a connection is refused: a link takes at most {MAX_ASSOCIATIONS}"));
        }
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
        true
    }

    /// Logs `trouble`, unless it is the same as last time.
    fn note_trouble(&mut self, trouble: String) -> bool {
        if trouble != self.trouble.reason {
            log::line(&trouble);
            self.trouble = Outage { layer: Layer::Association, reason: trouble, is_refusal: true };
        }
        true
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        earliest(self.sessions.iter().map(Session::poll_timeout))
    }

    /// Takes leave of each peer, once it has all that is queued.
    pub(super) async fn close(&mut self) {
        for session in &mut self.sessions {
            session.association.close();
            if session.queue().is_ok() && session.connection.flush().await.is_ok() {
                // Closing with unread input would reset the connection and could lose our last messages.
                let farewell =
                    async { while session.connection.receive().await.map(Iterator::count).is_ok() {} };
                let _ = tokio::time::timeout(FIRST_PAUSE, farewell).await;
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
                messages
                    .map_err(|error| error.to_string())?
                    .for_each(|it| self.association.handle_message(now, it));
            }
            Poll::Pending if is_due => {}
            Poll::Pending => return Poll::Pending,
        }
        let mut has_changed = false;
        while let Some(event) = self.association.poll_event() {
            match event {
                Event::Data(msu) => node.handle_msu(now, msu, self.peer),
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
            self.unavailable.iter().for_each(|point_code| _ = self.association.audit(*point_code));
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
