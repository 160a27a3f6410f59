//! The links to one adjacent point, and the traffic on them (Q.704 §2).

mod links;
mod routes;

use std::collections::VecDeque;
use std::time::Instant;

use super::{Config, Discard, Event, LinkState, Message, SendError, Signal};
use crate::m3ua::UnavailabilityCause;
use crate::{Msu, Transmit, Variant, m2pa};
use links::Link;
use routes::Restart;

/// MTP3 on the M2PA links to one adjacent point. It aligns and tests each link that has a connection, again
/// after a failure, and shares the traffic among them by its link selection.
///
/// When a link fails, its traffic moves to the others at once, and what was under way on it is given up. The
/// peer's changeover and changeback are acknowledged, so it need not lose anything.
///
/// A link is known by its place in [`Config::links`], and a place that is not there panics. After each call
/// that takes `&mut self`, drain [`poll_transmit`](Self::poll_transmit) for every link and
/// [`poll_event`](Self::poll_event), and call [`handle_timeout`](Self::handle_timeout) when the time from
/// [`poll_timeout`](Self::poll_timeout) has come.
#[derive(Debug)]
pub struct LinkSet {
    config: Config,
    links: Vec<Link>,
    restart: Restart,
    prohibited: Vec<u32>,
    /// When the prohibited destinations are next asked after.
    next_route_test: Option<Instant>,
    events: VecDeque<Event>,
}

impl LinkSet {
    /// A link set whose links have no connections yet.
    pub fn new(config: Config) -> Self {
        Self {
            links: config.links.iter().map(|slc| Link::new(*slc)).collect(),
            config,
            restart: Restart::NotBegun { has_tra: false },
            prohibited: Vec::new(),
            next_route_test: None,
            events: VecDeque::new(),
        }
    }

    /// What it was made with.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// How far a link has come.
    pub fn link_state(&self, place: usize) -> LinkState {
        self.links[place].state()
    }

    /// Whether a link is available and traffic has restarted.
    pub fn is_available(&self) -> bool {
        matches!(self.restart, Restart::Done { .. }) && self.available().next().is_some()
    }

    /// Whether traffic for `point_code` can leave.
    pub fn reaches(&self, point_code: u32) -> bool {
        self.is_available() && !self.prohibited.contains(&point_code)
    }

    /// Sends `msu` on the link whose turn it is.
    ///
    /// # Errors
    /// The message is not taken.
    pub fn send(&mut self, now: Instant, msu: &Msu) -> Result<(), SendError> {
        let turn = usize::from(msu.sls).checked_rem(self.available().count());
        let place = turn.and_then(|turn| self.available().nth(turn)).filter(|_| self.reaches(msu.dpc));
        self.send_on(now, place.ok_or(SendError::Inaccessible(msu.dpc))?, msu)
    }

    /// Takes one whole M2PA message from a link's connection.
    pub fn handle_message(&mut self, now: Instant, place: usize, bytes: &[u8]) {
        if let Some(m2pa) = &mut self.links[place].m2pa {
            m2pa.handle_message(now, bytes);
        }
        self.take_events(now, place);
    }

    /// Does what is due on each link, and for the routes.
    pub fn handle_timeout(&mut self, now: Instant) {
        for place in 0..self.links.len() {
            if let Some(m2pa) = &mut self.links[place].m2pa {
                m2pa.handle_timeout(now);
            }
            self.take_events(now, place);
            self.supervise_link(now, place);
        }
        self.supervise_routes(now);
    }

    /// The next M2PA message for a link's connection.
    pub fn poll_transmit(&mut self, place: usize) -> Option<Transmit<'_>> {
        self.links[place].m2pa.as_mut()?.poll_transmit()
    }

    /// The next thing that happened.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// When [`handle_timeout`](Self::handle_timeout) is next due.
    pub fn poll_timeout(&self) -> Option<Instant> {
        let of_links = self.links.iter().filter_map(Link::poll_timeout);
        of_links.chain(self.restart.deadline()).chain(self.next_route_test).min()
    }

    fn available(&self) -> impl Iterator<Item = usize> {
        (0..self.links.len()).filter(|place| self.link_state(*place) == LinkState::Available)
    }

    fn take_events(&mut self, now: Instant, place: usize) {
        while let Some(event) = self.links[place].m2pa.as_mut().and_then(m2pa::Link::poll_event) {
            match event {
                m2pa::Event::Data { priority, msu } => {
                    if let Err(discard) = self.receive(now, place, priority, &msu) {
                        self.events.push_back(Event::Discarded(place, discard));
                    }
                }
                m2pa::Event::BadInput(error) => {
                    self.events.push_back(Event::Discarded(place, Discard::M2pa(error)))
                }
                m2pa::Event::InService => self.test_link(now, place, false),
                m2pa::Event::OutOfService(failure) => {
                    self.fail_link(now, place, super::Failure::M2pa(failure))
                }
                m2pa::Event::ProcessorOutage => self.report_link(now, place),
                m2pa::Event::ProcessorRecovered(lost) => self.unblock_link(now, place, lost),
            }
        }
    }

    fn receive(&mut self, now: Instant, place: usize, priority: u8, frame: &[u8]) -> Result<(), Discard> {
        let Config { variant, network, point_code, adjacent, .. } = self.config;
        let mut msu = variant.parse_mtp3(frame).map_err(Discard::Mtp3)?;
        if variant == Variant::Japan {
            msu.priority = priority;
        }
        expect("network indicator", msu.network.into(), network.into())?;
        if !Message::is_in(&msu) {
            return self.distribute(now, place, msu);
        }
        let message = Message::parse(variant, &msu);
        if !matches!(message, Ok(Some(_)))
            && let Some(other) = Variant::ALL.into_iter().find(|other| is_link_test(*other, frame))
        {
            return Err(Discard::Variant(other));
        }
        let Some(Message { slc, signal }) = message.map_err(Discard::Mtp3)? else { return Ok(()) };
        // These may come from afar, and for any point code whose traffic caused them.
        let is_end_to_end = matches!(signal, Signal::Upu { .. } | Signal::Tfc(_) | Signal::Srt(_));
        if !is_end_to_end {
            expect("OPC", msu.opc, adjacent)?;
        }
        if !(is_end_to_end && self.config.owns(msu.dpc)) {
            expect("DPC", msu.dpc, point_code)?;
        }
        match signal {
            Signal::Sltm(_) | Signal::Slta(_) => return self.on_link_test(now, place, slc, signal),
            Signal::Srt(pattern) => self.answer(now, place, &msu, Signal::Sra(pattern)),
            Signal::Coo(_) | Signal::Xco(_) | Signal::Eco => self.on_changeover(now, place, slc, &signal),
            Signal::Cbd(code) => self.signal_about(now, place, slc, Signal::Cba(code)),
            Signal::Lin | Signal::Lun => self.on_inhibiting(now, place, slc, signal == Signal::Lin),
            Signal::Tra => self.on_restart_allowed(now, place),
            Signal::Tfp(destinations) => self.on_transfer(now, &destinations, false),
            Signal::Tfa(destinations) => self.on_transfer(now, &destinations, true),
            Signal::Rst(destinations) => self.on_route_test(now, place, destinations),
            Signal::Tfc(destination) => self.events.push_back(Event::Congested(destination)),
            Signal::Upu { destination, user, cause } => {
                self.events.push_back(Event::UserPartUnavailable { destination, user, cause });
            }
            // Answers to what this end never asks.
            Signal::Sra(_) | Signal::Coa(_) | Signal::Xca(_) | Signal::Eca | Signal::Cba(_) => {}
            Signal::Lia | Signal::Lid | Signal::Lua => {}
        }
        Ok(())
    }

    /// Hands traffic to its user part (§2.4).
    fn distribute(&mut self, now: Instant, place: usize, msu: Msu) -> Result<(), Discard> {
        let is_ours = self.config.owns(msu.dpc);
        if !is_ours && !self.config.takes_any_point_code {
            self.refuse_transfer(now, place, msu.dpc);
            return expect("DPC", msu.dpc, self.config.point_code);
        }
        self.note_traffic(now);
        if is_ours && !self.config.services.contains(&msu.service) {
            let cause = UnavailabilityCause::UNEQUIPPED_REMOTE_USER;
            self.answer(now, place, &msu, Signal::Upu { destination: msu.dpc, user: msu.service, cause });
        } else {
            self.events.push_back(Event::Data(msu));
        }
        Ok(())
    }

    /// Sends the adjacent point a message with the code of the link that carries it. Q.704 has 0 where no link
    /// is concerned, but libss7 drops that on any other link.
    fn signal(&mut self, now: Instant, place: usize, signal: Signal) {
        self.signal_about(now, place, self.links[place].slc, signal);
    }

    fn signal_about(&mut self, now: Instant, place: usize, slc: u8, signal: Signal) {
        self.manage(now, place, (self.config.point_code, self.config.adjacent), &Message { slc, signal });
    }

    /// Sends a message back to where `msu` came from.
    fn answer(&mut self, now: Instant, place: usize, msu: &Msu, signal: Signal) {
        self.manage(now, place, (msu.dpc, msu.opc), &Message { slc: self.links[place].slc, signal });
    }

    fn manage(&mut self, now: Instant, place: usize, (opc, dpc): (u32, u32), message: &Message) {
        let msu = Msu { opc, dpc, network: self.config.network, ..message.emit(self.config.variant) };
        // A link too congested for this is about to fail its test.
        let _ = self.send_on(now, place, &msu);
    }

    fn send_on(&mut self, now: Instant, place: usize, msu: &Msu) -> Result<(), SendError> {
        let (priority, frame) = match self.config.variant {
            // Japan has the priority in M2PA, and those bits of the service information octet are spare.
            japan @ Variant::Japan => (msu.priority, japan.emit_mtp3(&Msu { priority: 0, ..msu.clone() })?),
            variant => (0, variant.emit_mtp3(msu)?),
        };
        let m2pa = self.links[place].m2pa.as_mut().ok_or(m2pa::SendError::NotInService)?;
        Ok(m2pa.send(now, priority, frame)?)
    }
}

/// Whether `frame` is an SLTM of `variant`, to the octet.
fn is_link_test(variant: Variant, frame: &[u8]) -> bool {
    let Ok(msu) = variant.parse_mtp3(frame) else { return false };
    let Ok(Some(message)) = Message::parse(variant, &msu) else { return false };
    let written = message.emit(variant);
    matches!(message.signal, Signal::Sltm(_)) && (written.service, written.data) == (msu.service, msu.data)
}

fn expect(field: &'static str, found: u32, expected: u32) -> Result<(), Discard> {
    if found == expected { Ok(()) } else { Err(Discard::Label { field, found, expected }) }
}
