//! Joining segments (Q.714 §4.1.1.2).

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

use inbench_notation::DecodeError;

use super::unitdata::Received;
use super::wire::Segmentation;
use super::{Address, Unitdata};
use crate::{Msu, Variant};

/// T(reassembly), which Q.714 annex C puts at 10 to 20 seconds.
const PATIENCE: Duration = Duration::from_secs(10);
const MAX_OPEN: usize = 4096;
/// Q.711 allows a user 3,952 octets, and 16 full segments are a little more.
const MAX_DATA: usize = 4096;

/// The point codes, the address that chose the local reference, that reference, and whether it came back.
type Key = (u32, u32, Address, u32, bool);
/// A deadline, and a serial number to tell equal ones apart.
type Turn = (Instant, u64);

/// Turns message signal units into unitdata, joining segments.
///
/// It holds at most 4,096 unfinished messages of 4,096 octets, each for 10 seconds.
#[derive(Debug, Default)]
pub struct Reassembler {
    variant: Variant,
    open: HashMap<Key, Partial>,
    deadlines: BTreeMap<Turn, Key>,
    serial: u64,
}

/// What a message is to one who watches a link.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observed {
    /// It is whole, or completes this.
    Whole(Unitdata),
    /// It is the first segment of a message that came back. Often no other follows.
    ReturnedStart(Unitdata),
    /// It is another segment that completes nothing.
    Segment,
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
    /// One that reads the addresses of `variant`. The default reads those of ITU.
    pub fn in_variant(variant: Variant) -> Self {
        Self { variant, ..Self::default() }
    }

    /// As [`receive`](Self::receive), for a capture: returned segments are joined too, and a segment that is
    /// seen again, as on the other side of a transfer point, is passed over.
    ///
    /// # Errors
    /// As for `receive`, but any of the segments of a returned message may be missing.
    pub fn observe(&mut self, now: Instant, msu: Msu) -> Result<Observed, DecodeError> {
        while self.expire(now).is_some() {}
        let Received { unitdata, segmentation, .. } = Received::parse(self.variant, msu)?;
        let Some(place) = segmentation else { return Ok(Observed::Whole(unitdata)) };
        let is_repeated = self.open.get(&key_of(&unitdata, place)).is_some_and(|partial| {
            let mut earlier = partial.unitdata.data.windows(unitdata.data.len().max(1));
            place.remaining >= partial.remaining && earlier.any(|part| part == unitdata.data)
        });
        if is_repeated {
            return Ok(Observed::Segment);
        }
        let is_returned = unitdata.returned.is_some();
        let start = (is_returned && place.is_first).then(|| unitdata.clone());
        match self.add(now, unitdata, place) {
            Ok(Some(whole)) => Ok(Observed::Whole(whole)),
            Err(failure) if !is_returned => Err(failure.error),
            _ => Ok(start.map_or(Observed::Segment, Observed::ReturnedStart)),
        }
    }

    /// The unitdata that `msu` holds or completes. A returned segment is given as it is, since the others
    /// seldom come back. Messages that have waited too long by `now` are forgotten.
    ///
    /// # Errors
    /// The message is malformed or not connectionless, or it is a segment out of turn or past the limits.
    pub fn receive(&mut self, now: Instant, msu: Msu) -> Result<Option<Unitdata>, DecodeError> {
        while self.expire(now).is_some() {}
        self.join(now, Received::parse(self.variant, msu)?).map_err(|failure| failure.error)
    }

    pub(super) fn join(&mut self, now: Instant, received: Received) -> Result<Option<Unitdata>, Failure> {
        match received.segmentation {
            Some(place) if received.unitdata.returned.is_none() => self.add(now, received.unitdata, place),
            _ => Ok(Some(received.unitdata)),
        }
    }

    fn add(
        &mut self,
        now: Instant,
        mut unitdata: Unitdata,
        place: Segmentation,
    ) -> Result<Option<Unitdata>, Failure> {
        let key = key_of(&unitdata, place);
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

fn key_of(unitdata: &Unitdata, place: Segmentation) -> Key {
    let is_returned = unitdata.returned.is_some();
    let sender = if is_returned { unitdata.called } else { unitdata.calling };
    (unitdata.opc, unitdata.dpc, sender, place.reference, is_returned)
}
