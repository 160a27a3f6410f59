//! The bench's ends of the switch's interfaces. The runner knows them only as [`Port`].

mod circuits;
mod scf;
mod trial;
mod trunk;

use std::time::Instant;

use inbench_notation::{Error, Value};
use inbench_sigtran::Msu;
use inbench_tcap::Protocol;

pub(crate) use circuits::Group;

use super::desk::{Desk, Owner, Slot};
use crate::lab::Lab;
use crate::network::Peer;
use crate::target::Target;

/// Something that a script asks a port to do, such as `send` an `IAM` with these parameters.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) verb: &'a str,
    pub(super) name: &'a str,
    pub(super) value: Option<&'a Value>,
}

/// Why a request was not carried out.
pub(super) enum Refusal {
    /// The script is at fault.
    Invalid(String),
    /// The peer has released the call leg or closed the dialogue.
    Gone,
    /// The lab has no means for it just now.
    Unavailable(String),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Invalid(error.to_string())
    }
}

pub(super) trait Port {
    fn name(&self) -> &str;

    fn carries(&self, msu: &Msu) -> bool;

    fn receive(&mut self, desk: &mut Desk, msu: Msu, from: Peer);

    /// Whether the message called `name` is the first of a call leg or a dialogue.
    fn opens(&self, name: &str) -> bool;

    /// Makes sure that an expectation has no misspelt name.
    fn check_expectation(
        &self,
        protocol: &Protocol,
        name: &str,
        pattern: Option<&Value>,
    ) -> Result<(), Error>;

    /// Gives what was sent, as the peer will read it.
    fn request(
        &mut self,
        desk: &mut Desk,
        owner: Owner,
        request: Request<'_>,
    ) -> Result<Option<Value>, Refusal>;

    /// The script of a case waits, so what it has queued leaves.
    fn flush(&mut self, _desk: &mut Desk, _slot: Slot) {}

    /// Gets ready for cases, at the start and after an interruption. Asked again until it is ready.
    fn prepare(&mut self, _desk: &mut Desk) {}

    /// Forgets that it is ready.
    fn unprepare(&mut self) {}

    /// The link is lost, and the running cases have been interrupted.
    fn lose_link(&mut self, _desk: &mut Desk, _reason: &str) {}

    /// Whether cases can start, or why not.
    fn readiness(&self) -> Result<(), String> {
        Ok(())
    }

    /// Clears what a case has left, in the ordinary way, and tells whether nothing is left.
    fn clear(&mut self, desk: &mut Desk, slot: Slot) -> bool;

    /// Clears by force. A peer that is alive answers, and only then is nothing left.
    fn reset(&mut self, _desk: &mut Desk, _slot: Slot) {}

    /// The case is over, cleared or not.
    fn forget(&mut self, slot: Slot);

    fn poll_timeout(&self) -> Option<Instant>;

    fn handle_timeout(&mut self, desk: &mut Desk);
}

/// The ports toward a peer, in the order in which they are offered a message and are cleared.
pub(super) fn of(lab: &Lab, target: Target) -> Vec<Box<dyn Port>> {
    let mut ports: Vec<Box<dyn Port>> = vec![Box::new(trial::TrialPort::new(lab, target))];
    for (name, trunk) in lab.trunks.iter().filter(|_| target == Target::Ssp) {
        ports.push(Box::new(trunk::TrunkPort::new(lab, name, trunk)));
    }
    ports.push(Box::new(scf::ScfPort::new(lab, target)));
    ports
}
