//! The M2PA links to one adjacent point: their sockets, which come back by themselves, and MTP3 on them.

use std::fmt::Display;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use inbench_io::log;
use inbench_io::outcome::Result;
use inbench_sigtran::m3ua::Destination;
use inbench_sigtran::mtp3::{self, Discard, Event, Failure, LinkState, SendError};
use inbench_sigtran::net::{self, Connection};
use inbench_sigtran::{Msu, m2pa};

use super::opener::{self, Opener};
use super::user_parts::UserParts;
use crate::{Layer, LinkSet, LinkStatus, Node, Outage, Peer};

/// A timer that is this late shows that this process was held up. The peer then gets as long again to answer.
const GRACE: Duration = Duration::from_millis(250);

pub(super) struct OpenLinkSet {
    pub(super) peer: Peer,
    mtp3: mtp3::LinkSet,
    /// One for each link, in the same place.
    ends: Vec<End>,
    /// No timer runs out before this.
    grace: Option<Instant>,
}

/// Our end of one link.
struct End {
    opener: Opener,
    session: Option<Session>,
}

/// A connection, and what has gone wrong on it since the link was last available.
struct Session {
    connection: Connection,
    has_heard: bool,
    failure: Option<Failure>,
    /// A peer may break off the first alignment merely because it was starting.
    is_refused: bool,
    /// The last message that was dropped.
    complaint: Option<Discard>,
}

impl OpenLinkSet {
    pub(super) async fn open(settings: LinkSet, peer: Peer) -> Result<Self> {
        let mut ends = Vec::new();
        for (opening, options) in settings.sockets {
            ends.push(End { opener: Opener::new(opening, options).await?, session: None });
        }
        Ok(Self { peer, mtp3: mtp3::LinkSet::new(settings.config), ends, grace: None })
    }

    pub(super) fn carries(&self, msu: &Msu) -> bool {
        self.mtp3.reaches(msu.dpc)
    }

    pub(super) fn send(&mut self, msu: &Msu) -> Result<(), SendError> {
        self.mtp3.send(Instant::now(), msu)
    }

    pub(super) fn reaches(&self, probe: &Msu) -> Result<(), Outage> {
        if self.carries(probe) {
            return Ok(());
        }
        let adjacent = self.mtp3.config().adjacent;
        if self.mtp3.is_available() {
            let reason = format!("point code {adjacent} reports point code {} as unavailable", probe.dpc);
            return Err(Outage { layer: Layer::Destination, reason, is_refusal: true });
        }
        let all_are_down = self.link_outages().count() == self.ends.len();
        Err(match self.link_outages().max_by_key(|outage| outage.layer) {
            Some(outage) if all_are_down => outage,
            _ => Outage {
                layer: Layer::TrafficRestart,
                reason: format!("no TRA came from point code {adjacent}"),
                is_refusal: false,
            },
        })
    }

    pub(super) fn link_outages(&self) -> impl Iterator<Item = Outage> {
        (0..self.ends.len()).filter_map(|place| self.link_outage(place))
    }

    fn link_outage(&self, place: usize) -> Option<Outage> {
        match &self.ends[place].session {
            Some(session) => session.outage(self.mtp3.link_state(place)),
            None => Some(self.ends[place].opener.trouble.clone()),
        }
    }

    pub(super) fn statuses(&self) -> Vec<LinkStatus> {
        let status = |(place, end): (_, &End)| {
            end.opener.status(end.session.is_some().into(), self.link_outage(place))
        };
        self.ends.iter().enumerate().map(status).collect()
    }

    /// As [`Link::poll`](super::link::Link::poll).
    pub(super) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        user_parts: &mut UserParts,
        node: &mut impl Node,
    ) -> Poll<Result<bool>> {
        let (mut has_received, mut has_changed) = (false, false);
        for place in 0..self.ends.len() {
            let received = self.poll_connection(cx, place);
            has_received |= received.is_ready();
            has_changed |= self.take_events(user_parts, node);
            if let Poll::Ready(Err(error)) = received {
                self.lose(place, error);
                has_changed = true;
            } else if let Poll::Ready(new) = self.ends[place].poll_opener(cx)? {
                if let Some(connection) = new {
                    self.adopt(place, connection);
                }
                has_changed = true;
            }
        }
        has_changed |= self.handle_timeout();
        has_changed |= self.take_events(user_parts, node);
        // Alignment moves on with no event.
        has_changed |= has_received && self.link_outages().next().is_some();
        if has_received || has_changed { Poll::Ready(Ok(has_changed)) } else { Poll::Pending }
    }

    fn poll_connection(&mut self, cx: &mut Context<'_>, place: usize) -> Poll<Result<(), net::Error>> {
        self.queue(place)?;
        let Some(session) = &mut self.ends[place].session else { return Poll::Pending };
        let messages = std::task::ready!(session.connection.poll_receive(cx))?;
        let now = Instant::now();
        for bytes in messages {
            self.mtp3.handle_message(now, place, bytes);
        }
        session.has_heard = true;
        Poll::Ready(Ok(()))
    }

    fn queue(&mut self, place: usize) -> Result<(), net::Error> {
        if let Some(session) = &mut self.ends[place].session {
            while let Some(transmit) = self.mtp3.poll_transmit(place) {
                session.connection.queue(transmit)?;
            }
        }
        Ok(())
    }

    /// A link is one association. A newcomer takes the place only of one that has not aligned.
    fn adopt(&mut self, place: usize, connection: Connection) {
        if !matches!(self.mtp3.link_state(place), LinkState::Disconnected | LinkState::Aligning(_)) {
            let address = connection.peer_addr();
            return log::warn(format_args!("{address} is refused: this M2PA link has its peer already"));
        }
        self.mtp3.connect(Instant::now(), place);
        self.ends[place].session =
            Some(Session { connection, has_heard: false, failure: None, is_refused: false, complaint: None });
    }

    fn lose(&mut self, place: usize, error: net::Error) {
        let end = &mut self.ends[place];
        let Some(Session { connection, has_heard, .. }) = end.session.take() else { return };
        let address = connection.peer_addr();
        self.mtp3.disconnect(Instant::now(), place);
        match error {
            net::Error::Restarted => {
                log::warn(format_args!("{address}: {error}"));
                self.adopt(place, connection);
            }
            net::Error::Framing(error) => {
                end.opener.note_trouble(format!(
                    "the link with {address} is lost: the peer does not send M2PA: {error}"
                ));
            }
            error => end.opener.note_loss(address, &error, has_heard),
        }
    }

    /// Gives whether anything may have changed what is reachable.
    fn take_events(&mut self, user_parts: &mut UserParts, node: &mut impl Node) -> bool {
        let (now, mut has_changed) = (Instant::now(), false);
        while let Some(event) = self.mtp3.poll_event() {
            match event {
                Event::Data(msu) => {
                    has_changed |= user_parts.note_heard(&msu);
                    node.handle_packet(now, msu.into(), self.peer);
                }
                Event::UserPartUnavailable { destination, user, cause } => {
                    let from = format!("point code {}", self.mtp3.config().adjacent);
                    user_parts.report(
                        now,
                        from,
                        Destination { point_code: destination, mask: 0 },
                        user.into(),
                        cause,
                    );
                    has_changed = true;
                }
                event => {
                    self.note(event);
                    has_changed = true;
                }
            }
        }
        has_changed
    }

    fn note(&mut self, event: Event) {
        let adjacent = self.mtp3.config().adjacent;
        let tell = |text: &dyn Display| log::line(format_args!("point code {adjacent}: {text}"));
        let warn = |text: &dyn Display| log::warn(format_args!("point code {adjacent}: {text}"));
        match event {
            Event::Link(place, state) => self.ends[place].note_state(state),
            Event::LinkFailed(place, failure) => self.ends[place].note_failure(failure),
            Event::Discarded(place, discard) => self.ends[place].note_discard(discard),
            Event::Lost(place, count) => {
                let slc = self.mtp3.config().links[place];
                warn(&format_args!("unacknowledged messages that are given up on link {slc}: {count}"));
            }
            Event::Restarted => tell(&"MTP3 carries traffic"),
            Event::Prohibited(point_code) => warn(&format_args!("point code {point_code} is unavailable")),
            Event::Allowed(point_code) => tell(&format_args!("point code {point_code} is available")),
            Event::Congested(point_code) => warn(&format_args!("point code {point_code} is congested")),
            _ => {}
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        self.mtp3.poll_timeout().map(|deadline| deadline.max(self.grace.unwrap_or(deadline)))
    }

    /// Gives whether anything was due.
    fn handle_timeout(&mut self) -> bool {
        let now = Instant::now();
        let Some(deadline) = self.poll_timeout().filter(|deadline| *deadline <= now) else { return false };
        if self.grace.take() != Some(deadline) && now > deadline + GRACE {
            self.grace = Some(now + GRACE);
        } else {
            self.mtp3.handle_timeout(now);
        }
        true
    }

    /// The end of its association takes a link out of service (RFC 4165 §4.1.7). Out of Service itself could
    /// overtake the last messages.
    pub(super) async fn close(&mut self) {
        for place in 0..self.ends.len() {
            if self.queue(place).is_ok()
                && let Some(session) = &mut self.ends[place].session
            {
                opener::take_leave(&mut session.connection).await;
            }
        }
    }
}

impl End {
    fn poll_opener(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Connection>>> {
        self.opener.poll(cx, usize::from(self.session.is_some()))
    }

    fn note_state(&mut self, state: LinkState) {
        let Some(session) = &mut self.session else { return };
        match state {
            LinkState::Blocked => session.warn("the peer has a processor outage"),
            LinkState::Inhibited => session.warn("the peer has inhibited the link"),
            _ => log::line(format_args!("{}: the M2PA link is in service", session.connection.peer_addr())),
        }
        if state == LinkState::Available {
            (session.failure, session.is_refused, session.complaint) = (None, true, None);
            self.opener.note_success();
        }
    }

    fn note_failure(&mut self, failure: Failure) {
        let Some(session) = &mut self.session else { return };
        let former = session.failure.replace(failure);
        // What was dropped while the link worked does not explain why it has failed.
        if former.is_none() && session.is_refused {
            session.complaint = None;
        }
        session.is_refused |= former.is_some() || !matches!(failure, Failure::M2pa(m2pa::Failure::Peer(_)));
        if former != Some(failure) {
            session.warn(format_args!("the M2PA link has failed: {failure}"));
        }
    }

    fn note_discard(&mut self, discard: Discard) {
        if let Some(session) = self.session.as_mut().filter(|it| it.complaint.as_ref() != Some(&discard)) {
            session.warn(&discard);
            session.complaint = Some(discard);
        }
    }
}

impl Session {
    fn warn(&self, text: impl Display) {
        log::warn(format_args!("{}: {text}", self.connection.peer_addr()));
    }

    fn outage(&self, state: LinkState) -> Option<Outage> {
        let (layer, cause, is_refusal) = match (state, &self.complaint, self.failure) {
            (LinkState::Available, ..) => return None,
            (LinkState::Blocked, ..) => (Layer::Alignment, "the peer has a processor outage".into(), true),
            (LinkState::Inhibited, ..) => (Layer::LinkTest, "the peer has inhibited the link".into(), true),
            (_, Some(discard @ Discard::M2pa(_)), _) => (Layer::Alignment, discard.to_string(), true),
            // The peer's SLTM may have another code than its SLTA, so the test is not lost yet.
            (LinkState::Testing, Some(discard @ Discard::Label { field: "SLC", .. }), None) => {
                (Layer::LinkTest, discard.to_string(), false)
            }
            (_, Some(discard), _) => (Layer::LinkTest, discard.to_string(), true),
            (_, _, Some(failure @ Failure::Test)) => (Layer::LinkTest, failure.to_string(), true),
            (LinkState::Testing, ..) => (Layer::LinkTest, "no SLTA came".into(), false),
            (_, _, Some(failure)) => (Layer::Alignment, failure.to_string(), self.is_refused),
            (LinkState::Aligning(m2pa::State::NotAligned), ..) => {
                (Layer::Alignment, "no Alignment came".into(), false)
            }
            _ => (Layer::Alignment, "the proving has not ended".into(), false),
        };
        let reason = format!("the M2PA link with {} is not in service: {cause}", self.connection.peer_addr());
        Some(Outage { layer, reason, is_refusal })
    }
}
