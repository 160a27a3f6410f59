//! The procedures of one link (RFC 4165 §4, Q.703 §7 to §9).

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use inbench_notation::DecodeError;

use super::transmission::Transmission;
use super::wire::MAX_SEQUENCE;
use super::{Body, Event, Failure, MAX_MSU, Message, SendError, State, Status};
use crate::outbox::{Outbox, Transmit};

const STATUS_STREAM: u16 = 0;
const DATA_STREAM: u16 = 1;
/// The time between two Alignment messages, for a peer that was not yet listening.
const ALIGNMENT_INTERVAL: Duration = Duration::from_secs(1);
const PROVING_INTERVAL: Duration = Duration::from_millis(200);

/// The timers of Q.703 §12.3. The defaults are within its ranges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timers {
    /// The wait for the peer's Ready: 45 s.
    pub t1: Duration,
    /// The wait for its Alignment: 10 s.
    pub t2: Duration,
    /// The wait for its Proving: 2 s.
    pub t3: Duration,
    /// The normal proving period: 8.2 s.
    pub t4_normal: Duration,
    /// The proving period if either end has an emergency: 0.5 s.
    pub t4_emergency: Duration,
    /// How long the peer may be busy: 6 s.
    pub t6: Duration,
    /// The wait for an acknowledgement: 2 s.
    pub t7: Duration,
}

impl Default for Timers {
    fn default() -> Self {
        let [t1, t2, t3, t4_normal, t4_emergency, t6, t7] =
            [45_000, 10_000, 2000, 8200, 500, 6000, 2000].map(Duration::from_millis);
        Self { t1, t2, t3, t4_normal, t4_emergency, t6, t7 }
    }
}

/// M2PA on one connection. It heeds a peer that is busy or has a processor outage, and never is or has one.
///
/// After each call that takes `&mut self`, drain [`poll_transmit`](Self::poll_transmit) and
/// [`poll_event`](Self::poll_event), and call [`handle_timeout`](Self::handle_timeout) when the time from
/// [`poll_timeout`](Self::poll_timeout) has come.
#[derive(Debug)]
pub struct Link {
    timers: Timers,
    state: State,
    /// When the state was entered.
    since: Instant,
    /// When Alignment or Proving was last sent.
    announced: Instant,
    is_emergency: bool,
    peer: Peer,
    transmission: Transmission,
    /// The number of the last User Data that was accepted.
    accepted: Option<u32>,
    owes_acknowledgement: bool,
    outbox: Outbox,
    events: VecDeque<Event>,
}

/// What the peer has said since the link was started.
#[derive(Debug, Default)]
struct Peer {
    has_emergency: bool,
    is_ready: bool,
    has_outage: bool,
    busy_since: Option<Instant>,
    busy_ended: Option<Instant>,
}

impl Link {
    /// A link that is out of service, on a transport that has just come up.
    pub fn new(timers: Timers, now: Instant) -> Self {
        let mut link = Self {
            timers,
            state: State::OutOfService,
            since: now,
            announced: now,
            is_emergency: false,
            peer: Peer::default(),
            transmission: Transmission::default(),
            accepted: None,
            owes_acknowledgement: false,
            outbox: Outbox::default(),
            events: VecDeque::new(),
        };
        link.emit(STATUS_STREAM, Body::Status(Status::OUT_OF_SERVICE));
        link
    }

    /// How far the link has come.
    pub fn state(&self) -> State {
        self.state
    }

    /// Whether the peer has a processor outage.
    pub fn is_blocked(&self) -> bool {
        self.state == State::InService && self.peer.has_outage
    }

    /// The number of the last User Data that was accepted. It stays until the link is started again.
    pub fn bsn(&self) -> u32 {
        self.accepted.unwrap_or(MAX_SEQUENCE)
    }

    /// How many of our messages the peer has not acknowledged. That too stays until the next start.
    pub fn outstanding(&self) -> usize {
        self.transmission.outstanding()
    }

    /// Begins to align, if the link is out of service. An emergency shortens the proving.
    pub fn start(&mut self, now: Instant, is_emergency: bool) {
        if self.state == State::OutOfService {
            (self.peer, self.transmission, self.accepted) = Default::default();
            self.is_emergency = is_emergency;
            self.enter(now, State::NotAligned);
        }
    }

    /// Takes the link out of service, with no event.
    pub fn stop(&mut self, now: Instant) {
        if self.state != State::OutOfService {
            self.enter(now, State::OutOfService);
        }
    }

    /// Sends a message signal unit, or keeps it while the peer takes none.
    ///
    /// # Errors
    /// The message is not taken.
    pub fn send(&mut self, now: Instant, priority: u8, msu: Vec<u8>) -> Result<(), SendError> {
        if self.state != State::InService {
            return Err(SendError::NotInService);
        }
        if msu.len() > MAX_MSU {
            return Err(SendError::TooLong(msu.len()));
        }
        self.transmission.push(priority, msu)?;
        self.transmit(now);
        Ok(())
    }

    /// Takes one whole message from the peer.
    pub fn handle_message(&mut self, now: Instant, bytes: &[u8]) {
        match Message::parse(bytes) {
            Ok(Message { bsn, body: Body::Status(status), .. }) => self.on_status(now, status, bsn),
            Ok(message) => self.on_user_data(now, message),
            Err(error) => self.events.push_back(Event::BadInput(error)),
        }
        self.transmit(now);
    }

    /// Ends the proving, repeats the status or gives the link up, as is due.
    pub fn handle_timeout(&mut self, now: Instant) {
        if self.deadline().is_some_and(|deadline| deadline <= now) {
            match self.state {
                State::OutOfService => {}
                State::NotAligned => self.fail(now, Failure::NoAlignment),
                State::Aligned => self.fail(now, Failure::NoProving),
                State::Proving => self.enter(now, State::AlignedReady),
                State::AlignedReady => self.fail(now, Failure::NoReady),
                State::InService if self.peer.busy_since.is_some() => self.fail(now, Failure::Busy),
                State::InService => self.fail(now, Failure::NoAcknowledgement),
            }
        } else if self.next_announcement().is_some_and(|due| due <= now) {
            self.announce(now);
        }
    }

    /// The next message for the peer. An acknowledgement goes by itself only if no data has carried it.
    pub fn poll_transmit(&mut self) -> Option<Transmit<'_>> {
        if self.owes_acknowledgement {
            self.emit(DATA_STREAM, Body::Acknowledgement);
        }
        self.outbox.pop()
    }

    /// The next thing that happened.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// When [`handle_timeout`](Self::handle_timeout) is next due.
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.deadline().into_iter().chain(self.next_announcement()).min()
    }

    /// When the timer of the state runs out.
    fn deadline(&self) -> Option<Instant> {
        let Self { timers, peer, since, .. } = self;
        let (start, length) = match self.state {
            State::OutOfService => return None,
            State::NotAligned => (*since, timers.t2),
            State::Aligned => (*since, timers.t3),
            State::Proving if self.is_emergency || peer.has_emergency => (*since, timers.t4_emergency),
            State::Proving => (*since, timers.t4_normal),
            State::AlignedReady => (*since, timers.t1),
            State::InService if peer.has_outage => return None,
            State::InService => {
                let oldest = self.transmission.oldest()?;
                match peer.busy_since {
                    Some(busy_since) => (busy_since, timers.t6),
                    None => (oldest.max(peer.busy_ended.unwrap_or(oldest)), timers.t7),
                }
            }
        };
        start.checked_add(length)
    }

    fn next_announcement(&self) -> Option<Instant> {
        match self.state {
            State::NotAligned => Some(self.announced + ALIGNMENT_INTERVAL),
            State::Proving => Some(self.announced + PROVING_INTERVAL),
            _ => None,
        }
    }

    fn on_status(&mut self, now: Instant, status: Status, bsn: u32) {
        use State::{Aligned, AlignedReady, InService, NotAligned, OutOfService, Proving};
        let is_proving = matches!(status, Status::PROVING_NORMAL | Status::PROVING_EMERGENCY);
        self.peer.has_emergency |= status == Status::PROVING_EMERGENCY;
        match (self.state, status) {
            _ if Status::NAMES.name(status.0).is_none() => {
                let error = DecodeError::new(16, "state", format!("M2PA has no link status {}", status.0));
                self.events.push_back(Event::BadInput(error));
            }
            (OutOfService, _) => {}
            (NotAligned | Proving, Status::ALIGNMENT) => {
                self.peer.is_ready = false;
                self.enter(now, Aligned);
            }
            (NotAligned | Aligned, _) if is_proving => self.enter(now, Proving),
            (NotAligned, _) => {}
            (_, Status::OUT_OF_SERVICE) | (AlignedReady | InService, Status::ALIGNMENT) => {
                self.fail(now, Failure::Peer(status));
            }
            // Before Ready, it has merely been overtaken by data on the other stream.
            (InService, _) if is_proving && self.peer.is_ready => self.fail(now, Failure::Peer(status)),
            (InService, Status::PROCESSOR_RECOVERED) => self.on_recovery(bsn),
            (InService, Status::READY) => self.peer.is_ready = true,
            (InService, Status::PROCESSOR_OUTAGE) if !self.peer.has_outage => {
                self.peer.has_outage = true;
                self.events.push_back(Event::ProcessorOutage);
            }
            (InService, Status::BUSY) => self.peer.busy_since = self.peer.busy_since.or(Some(now)),
            (InService, Status::BUSY_ENDED) if self.peer.busy_since.is_some() => {
                (self.peer.busy_since, self.peer.busy_ended) = (None, Some(now));
            }
            (InService, _) => {}
            (_, Status::READY | Status::PROCESSOR_OUTAGE | Status::PROCESSOR_RECOVERED) => {
                (self.peer.is_ready, self.peer.has_outage) = (true, status == Status::PROCESSOR_OUTAGE);
                match self.state {
                    // The peer has left its proving out (§4.1.3).
                    Aligned => self.enter(now, Proving),
                    AlignedReady => self.enter(now, InService),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    /// §4.1.4: the peer says what it has kept, and the numbers go on from there.
    fn on_recovery(&mut self, bsn: u32) {
        if std::mem::take(&mut self.peer.has_outage) {
            self.transmission.acknowledge(bsn);
            self.events.push_back(Event::ProcessorRecovered(self.transmission.flush()));
        }
        self.emit(DATA_STREAM, Body::Status(Status::READY));
    }

    fn on_user_data(&mut self, now: Instant, Message { bsn, fsn, body }: Message<'_>) {
        match (self.state, body) {
            (State::InService, _) => {}
            (State::AlignedReady, Body::Data { .. }) => self.enter(now, State::InService),
            _ => return,
        }
        self.transmission.acknowledge(bsn);
        let Body::Data { priority, msu } = body else { return };
        let expected = (self.bsn() + 1) & MAX_SEQUENCE;
        // The RFC does not say where the numbers start.
        if fsn == expected || self.accepted.is_none() && fsn == 1 {
            (self.accepted, self.owes_acknowledgement) = (Some(fsn), true);
            self.events.push_back(Event::Data { priority, msu: msu.to_vec() });
        } else {
            let error = DecodeError::new(12, "fsn", format!("{fsn} is out of order: {expected} is next"));
            self.events.push_back(Event::BadInput(error));
        }
    }

    fn transmit(&mut self, now: Instant) {
        if self.state == State::InService && !self.peer.has_outage && self.peer.busy_since.is_none() {
            while let Some((priority, msu)) = self.transmission.pop(now) {
                self.emit(DATA_STREAM, Body::Data { priority, msu: &msu });
            }
        }
    }

    fn fail(&mut self, now: Instant, failure: Failure) {
        self.enter(now, State::OutOfService);
        self.events.push_back(Event::OutOfService(failure));
    }

    fn enter(&mut self, now: Instant, state: State) {
        (self.state, self.since, self.owes_acknowledgement) = (state, now, false);
        self.announce(now);
        match state {
            State::AlignedReady if self.peer.is_ready => self.enter(now, State::InService),
            State::InService => {
                self.events.push_back(Event::InService);
                self.events.extend(self.peer.has_outage.then_some(Event::ProcessorOutage));
            }
            _ => {}
        }
    }

    fn announce(&mut self, now: Instant) {
        let status = match self.state {
            State::OutOfService => Status::OUT_OF_SERVICE,
            State::NotAligned => Status::ALIGNMENT,
            State::Aligned | State::Proving if self.is_emergency => Status::PROVING_EMERGENCY,
            State::Aligned | State::Proving => Status::PROVING_NORMAL,
            State::AlignedReady => Status::READY,
            State::InService => return,
        };
        self.announced = now;
        self.emit(STATUS_STREAM, Body::Status(status));
    }

    fn emit(&mut self, stream: u16, body: Body<'_>) {
        self.owes_acknowledgement &= matches!(body, Body::Status(_));
        let message = Message { bsn: self.bsn(), fsn: self.transmission.fsn, body };
        self.outbox.push(stream, |out| message.emit(out));
    }
}
