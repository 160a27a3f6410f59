//! Joining segments (Q.714 §4.1.1.2).

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

use inbench_notation::DecodeError;

use super::unitdata::Received;
use super::{Address, Unitdata};
use crate::Msu;

/// T(reassembly), which Q.714 annex C puts at 10 to 20 seconds.
const PATIENCE: Duration = Duration::from_secs(10);
const MAX_OPEN: usize = 4096;
/// Q.711 allows a user 3,952 octets, and 16 full segments are a little more.
const MAX_DATA: usize = 4096;

/// The point codes, the calling address and the local reference.
type Key = (u32, u32, Address, u32);
/// A deadline, and a serial number to tell equal ones apart.
type Turn = (Instant, u64);

/// Turns message signal units into unitdata, joining segments.
///
/// It holds at most 4,096 unfinished messages of 4,096 octets, each for 10 seconds.
#[derive(Debug, Default)]
pub struct Reassembler {
    open: HashMap<Key, Partial>,
    deadlines: BTreeMap<Turn, Key>,
    serial: u64,
}

#[derive(Debug)]
struct Partial {
    unitdata: Unitdata,
    remaining: u8,
    turn: Turn,
}

/// Why reassembly failed, and the start of the message that is lost by it.
pub(super) struct Failure {
    pub(super) error: DecodeError,
    pub(super) lost: Box<Unitdata>,
}

impl Failure {
    fn new(lost: Unitdata, message: impl Into<String>) -> Self {
        Self { error: DecodeError::new(0, "segmentation", message), lost: Box::new(lost) }
    }
}

impl Reassembler {
    /// The unitdata that `msu` holds or completes. A returned segment is given as it is, since the others
    /// seldom come back. Messages that have waited too long by `now` are forgotten.
    ///
    /// # Errors
    /// The message is malformed or not connectionless, or it is a segment out of turn or past the limits.
    pub fn receive(&mut self, now: Instant, msu: Msu) -> Result<Option<Unitdata>, DecodeError> {
        while self.expire(now).is_some() {}
        self.join(now, Received::parse(msu)?).map_err(|failure| failure.error)
    }

    pub(super) fn join(&mut self, now: Instant, received: Received) -> Result<Option<Unitdata>, Failure> {
        let Received { mut unitdata, segmentation, .. } = received;
        let Some(place) = segmentation.filter(|_| unitdata.returned.is_none()) else {
            return Ok(Some(unitdata));
        };
        let key = (unitdata.opc, unitdata.dpc, unitdata.calling, place.reference);
        let turn = match self.take(&key) {
            None if place.is_first => {
                self.serial += 1;
                (now + PATIENCE, self.serial)
            }
            None => return Err(Failure::new(unitdata, "a segment came without the first of its message")),
            Some(partial) if place.is_first || place.remaining + 1 != partial.remaining => {
                let text = format!(
                    "a segment with {} remaining came after one with {}",
                    place.remaining, partial.remaining
                );
                return Err(Failure::new(partial.unitdata, text));
            }
            Some(mut partial) => {
                partial.unitdata.data.append(&mut unitdata.data);
                partial.unitdata.return_on_error |= unitdata.return_on_error;
                unitdata = partial.unitdata;
                partial.turn
            }
        };
        if unitdata.data.len() > MAX_DATA {
            return Err(Failure::new(
                unitdata,
                format!("the segments add up to more than {MAX_DATA} octets"),
            ));
        }
        if place.remaining == 0 {
            return Ok(Some(unitdata));
        }
        if self.open.len() == MAX_OPEN {
            return Err(Failure::new(unitdata, format!("{MAX_OPEN} messages are unfinished already")));
        }
        // The buffer is that of the whole message signal unit, which may be far larger.
        unitdata.data.shrink_to(MAX_DATA);
        self.deadlines.insert(turn, key);
        self.open.insert(key, Partial { unitdata, remaining: place.remaining, turn });
        Ok(None)
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.deadlines.first_key_value().map(|(turn, _)| turn.0)
    }

    /// Gives up one message that has waited too long.
    pub(super) fn expire(&mut self, now: Instant) -> Option<Failure> {
        let (_, &key) = self.deadlines.first_key_value().filter(|(turn, _)| turn.0 <= now)?;
        let Partial { unitdata, remaining, .. } = self.take(&key)?;
        Some(Failure::new(unitdata, format!("{remaining} of the segments did not come within {PATIENCE:?}")))
    }

    fn take(&mut self, key: &Key) -> Option<Partial> {
        let partial = self.open.remove(key)?;
        self.deadlines.remove(&partial.turn);
        Some(partial)
    }
}
