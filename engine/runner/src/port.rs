//! The bench's end of one way into the peer. The runner knows a port only by this trait.

use std::time::Instant;

use inbench_lua::Request;
use inbench_network::{Flow, Packet, Peer};
use inbench_notation::{Error, Value};

use crate::{Owner, RunningCases, Slot, Vocabulary};

/// Why a request was not carried out.
pub enum Refusal {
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

pub trait Port {
    /// Scripts have it as `t.NAME`.
    fn name(&self) -> &str;

    fn vocabulary(&self) -> &'static Vocabulary;

    /// The first port that says so receives the packet.
    fn carries(&self, packet: &Packet) -> bool;

    /// Finds the case that a packet is for, adds it to that chart, and delivers it to the script.
    fn receive(&mut self, cases: &mut RunningCases, packet: Packet, from: Peer);

    /// A connection on some socket of the bench has come up, or has ended.
    fn handle_connection(&mut self, _cases: &mut RunningCases, _flow: Flow, _state: Result<(), &str>) {}

    /// Makes sure that an expectation has no misspelt name.
    fn check_expectation(&self, protocol: &str, name: &str, pattern: Option<&Value>) -> Result<(), Error>;

    /// Gives what was sent, as the peer will read it.
    fn request(
        &mut self,
        cases: &mut RunningCases,
        owner: Owner,
        request: &Request,
    ) -> Result<Option<Value>, Refusal>;

    /// The script of a case waits, so what it has queued leaves.
    fn flush(&mut self, _cases: &mut RunningCases, _slot: Slot) {}

    /// Gets ready for cases, at the start and after an interruption. Asked again until it is ready.
    fn prepare(&mut self, _cases: &mut RunningCases) {}

    /// Forgets that it is ready.
    fn unprepare(&mut self) {}

    /// The link is lost, and the running cases have been interrupted.
    fn lose_link(&mut self, _cases: &mut RunningCases, _reason: &str) {}

    /// Whether cases can start, or why not.
    fn readiness(&self) -> Result<(), String> {
        Ok(())
    }

    /// Clears what a case has left, in the ordinary way, and tells whether nothing is left.
    fn clear(&mut self, _cases: &mut RunningCases, _slot: Slot) -> bool {
        true
    }

    /// Clears by force. A peer that is alive answers, and only then is nothing left.
    fn reset(&mut self, _cases: &mut RunningCases, _slot: Slot) {}

    /// The case is over, cleared or not.
    fn forget(&mut self, slot: Slot);

    fn poll_timeout(&self) -> Option<Instant> {
        None
    }

    fn handle_timeout(&mut self, _cases: &mut RunningCases) {}
}
