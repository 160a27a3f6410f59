//! The connectionless procedures of an end node (Q.714 §4, §5.3).

use std::collections::VecDeque;
use std::time::Instant;

use inbench_notation::{DecodeError, Error};

use super::management::{Management, SCMG, Topic};
use super::prohibitions::{Prohibitions, Subsystem};
use super::reassembly::Failure;
use super::unitdata::Received;
use super::{Address, Reassembler, ReturnCause, Unitdata};
use crate::{Msu, Variant};

/// Something that reached an [`Endpoint`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// A whole message for a local subsystem, or for an address that names none.
    Unitdata(Unitdata),
    /// A message of ours came back. Its `calling` address is the one that was not reached.
    Returned(ReturnCause, Unitdata),
    /// A message for a subsystem that is not here. It goes back if it asked to.
    Unequipped(Unitdata),
    /// SSA.
    SubsystemAllowed {
        /// Where the subsystem is.
        point_code: u32,
        /// Its number.
        ssn: u8,
    },
    /// SSP.
    SubsystemProhibited {
        /// Where the subsystem is.
        point_code: u32,
        /// Its number.
        ssn: u8,
    },
    /// A message was dropped.
    BadInput(DecodeError),
}

/// SCCP for some local subsystems, at whichever point codes the caller hands it messages for.
///
/// After [`receive`](Self::receive) and [`handle_timeout`](Self::handle_timeout), drain
/// [`poll_event`](Self::poll_event) and [`poll_transmit`](Self::poll_transmit).
#[derive(Debug)]
pub struct Endpoint {
    variant: Variant,
    subsystems: Vec<u8>,
    reassembler: Reassembler,
    prohibitions: Prohibitions,
    last_reference: u32,
    transmits: VecDeque<Msu>,
    events: VecDeque<Event>,
}

impl Endpoint {
    /// An endpoint with these subsystem numbers in service.
    pub fn new(subsystems: impl IntoIterator<Item = u8>) -> Self {
        Self::in_variant(Variant::Itu, subsystems)
    }

    /// The same, with the addresses and management of `variant`.
    pub fn in_variant(variant: Variant, subsystems: impl IntoIterator<Item = u8>) -> Self {
        Self {
            variant,
            subsystems: subsystems.into_iter().chain([SCMG]).collect(),
            reassembler: Reassembler::in_variant(variant),
            prohibitions: Prohibitions::default(),
            last_reference: 0,
            transmits: VecDeque::new(),
            events: VecDeque::new(),
        }
    }

    /// The variant that it speaks.
    pub fn variant(&self) -> Variant {
        self.variant
    }

    /// `unitdata` as a UDT, or as XUDT segments if that would exceed a 272-octet message signal unit.
    ///
    /// # Errors
    /// The data exceeds 16 segments (3,888 octets between two plain addresses), or an address does not fit
    /// the variant.
    pub fn send(&mut self, unitdata: &Unitdata) -> Result<impl Iterator<Item = Msu> + use<>, Error> {
        let whole = unitdata.whole(self.variant)?;
        let mut segments = Vec::new();
        if whole.is_none() {
            self.last_reference = (self.last_reference + 1) & 0x00ff_ffff;
            segments = unitdata.segments(self.variant, self.last_reference)?;
        }
        Ok(whole.into_iter().chain(segments))
    }

    /// Puts a further local subsystem in service.
    pub fn add_subsystem(&mut self, ssn: u8) {
        if !self.subsystems.contains(&ssn) {
            self.subsystems.push(ssn);
        }
    }

    /// The subsystem that `unitdata` is for, if an SSP has said that it is out of service, so that nothing is
    /// to be sent to it. From then on its status is tested, until an SSA or a message of its own comes.
    pub fn holding_back(&mut self, now: Instant, unitdata: &Unitdata) -> Option<Subsystem> {
        self.prohibitions.holding_back(now, unitdata)
    }

    /// Queues an SST. [`Event::SubsystemAllowed`] follows if `ssn` is in service at `dpc`; as a rule nothing
    /// does if it is not (Q.714 §5.3.4.3).
    ///
    /// # Errors
    /// A point code is too wide for the variant.
    pub fn test_subsystem(&mut self, opc: u32, dpc: u32, network: u8, ssn: u8) -> Result<(), Error> {
        let data = Management::new(Topic::SST, dpc, ssn).emit(self.variant)?;
        let [called, calling] =
            [dpc, opc].map(|code| Address::subsystem(code, SCMG).in_variant(self.variant));
        let test = Unitdata::new(opc, dpc, called, calling, data);
        self.transmits.extend(
            Unitdata { network, in_sequence: false, return_on_error: false, ..test }.whole(self.variant)?,
        );
        Ok(())
    }

    /// Takes a message signal unit whose service indicator is SCCP.
    pub fn receive(&mut self, now: Instant, msu: Msu) {
        match Received::parse(self.variant, msu) {
            Ok(received) => self.route(now, received),
            Err(error) => self.events.push_back(Event::BadInput(error)),
        }
    }

    /// Gives up the messages whose segments have not all come in time, and tests prohibited subsystems.
    pub fn handle_timeout(&mut self, now: Instant) {
        while let Some((subsystem, test)) = self.prohibitions.take_test(now) {
            // A point code that does not fit has kept the traffic from being sent too, and was reported there.
            let _ = self.test_subsystem(test.opc, subsystem.point_code, test.network, subsystem.ssn);
        }
        while let Some(failure) = self.reassembler.expire(now) {
            self.give_up(failure);
        }
    }

    /// The next message that SCCP sends on its own account: an SST, an SSA or a returned one.
    pub fn poll_transmit(&mut self) -> Option<Msu> {
        self.transmits.pop_front()
    }

    /// The next thing that happened.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// When [`handle_timeout`](Self::handle_timeout) is next due.
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.reassembler.deadline().into_iter().chain(self.prohibitions.next_test()).min()
    }

    fn route(&mut self, now: Instant, received: Received) {
        let Received { unitdata, kind, segmentation } = &received;
        if let Some(cause) = unitdata.returned {
            return self.events.push_back(Event::Returned(cause, received.unitdata));
        }
        if let Some(sender) = Subsystem::of(&unitdata.calling, unitdata.opc) {
            self.prohibitions.allow(sender);
        }
        // Subsystem number 0 stands for "not known" (Q.713 §3.4.2.2).
        if unitdata.called.ssn.is_some_and(|ssn| ssn != 0 && !self.subsystems.contains(&ssn)) {
            if unitdata.return_on_error {
                self.transmits.extend(unitdata.turned_back(
                    self.variant,
                    ReturnCause::UNEQUIPPED_USER,
                    kind.is_extended(),
                    *segmentation,
                ));
            }
            return self.events.push_back(Event::Unequipped(received.unitdata));
        }
        match self.reassembler.join(now, received) {
            Ok(Some(unitdata)) if unitdata.called.ssn == Some(SCMG) => self.manage(&unitdata),
            Ok(whole) => self.events.extend(whole.map(Event::Unitdata)),
            Err(failure) => self.give_up(failure),
        }
    }

    fn give_up(&mut self, Failure { error, lost }: Failure) {
        if lost.return_on_error {
            self.transmits.extend(lost.turned_back(
                self.variant,
                ReturnCause::ERROR_IN_MESSAGE_TRANSPORT,
                true,
                None,
            ));
        }
        self.events.push_back(Event::BadInput(error));
    }

    fn manage(&mut self, unitdata: &Unitdata) {
        let Management { topic, point_code, ssn, .. } = match Management::parse(self.variant, &unitdata.data)
        {
            Ok(message) => message,
            Err(text) => {
                return self.events.push_back(Event::BadInput(DecodeError::new(0, "management", text)));
            }
        };
        match topic {
            Topic::SSA => {
                self.prohibitions.allow(Subsystem { point_code, ssn });
                self.events.push_back(Event::SubsystemAllowed { point_code, ssn });
            }
            Topic::SSP => {
                self.prohibitions.prohibit(Subsystem { point_code, ssn });
                self.events.push_back(Event::SubsystemProhibited { point_code, ssn });
            }
            Topic::SST if self.subsystems.contains(&ssn) => {
                // Point codes that were read from the wire always fit it again.
                let answer =
                    Management::new(Topic::SSA, point_code, ssn).emit(self.variant).and_then(|data| {
                        Unitdata { in_sequence: false, return_on_error: false, ..unitdata.reply(data) }
                            .whole(self.variant)
                    });
                self.transmits.extend(answer.into_iter().flatten());
            }
            // The others concern replicated subsystems and traffic limitation, which are options.
            _ => {}
        }
    }
}
