//! The messages of ours that wait for their turn or for their acknowledgement (RFC 4165 §4.2.1).

use std::collections::VecDeque;
use std::time::Instant;

use super::SendError;
use super::wire::MAX_SEQUENCE;

/// The most messages that are under way. Further ones wait.
pub const MAX_UNACKNOWLEDGED: usize = 8192;
/// The most octets that may wait.
pub const MAX_WAITING: usize = 16 << 20;

#[derive(Debug)]
pub(super) struct Transmission {
    /// Of the last message that was sent.
    pub(super) fsn: u32,
    /// When each message left. Nothing is sent twice, so the messages themselves are not kept.
    unacknowledged: VecDeque<Instant>,
    /// Each with its priority.
    waiting: VecDeque<(u8, Vec<u8>)>,
    waiting_octets: usize,
}

impl Default for Transmission {
    fn default() -> Self {
        Self {
            fsn: MAX_SEQUENCE,
            unacknowledged: VecDeque::new(),
            waiting: VecDeque::new(),
            waiting_octets: 0,
        }
    }
}

impl Transmission {
    pub(super) fn push(&mut self, priority: u8, msu: Vec<u8>) -> Result<(), SendError> {
        if self.waiting_octets + msu.len() > MAX_WAITING {
            return Err(SendError::Congested);
        }
        self.waiting_octets += msu.len();
        self.waiting.push_back((priority, msu));
        Ok(())
    }

    /// The next message that may leave, whose number is then `fsn`.
    pub(super) fn pop(&mut self, now: Instant) -> Option<(u8, Vec<u8>)> {
        if self.unacknowledged.len() == MAX_UNACKNOWLEDGED {
            return None;
        }
        let (priority, msu) = self.waiting.pop_front()?;
        self.waiting_octets -= msu.len();
        self.fsn = (self.fsn + 1) & MAX_SEQUENCE;
        self.unacknowledged.push_back(now);
        Some((priority, msu))
    }

    /// A number that is not under way is passed over: the two streams may overtake each other.
    pub(super) fn acknowledge(&mut self, bsn: u32) {
        let left = (self.fsn.wrapping_sub(bsn) & MAX_SEQUENCE) as usize;
        self.unacknowledged.drain(..self.unacknowledged.len().saturating_sub(left));
    }

    /// Gives up what the peer has not acknowledged, and numbers on from there. Gives how many that were.
    pub(super) fn flush(&mut self) -> usize {
        let lost = self.outstanding();
        let fsn = self.fsn.wrapping_sub(self.unacknowledged.len() as u32) & MAX_SEQUENCE;
        *self = Self { fsn, ..Self::default() };
        lost
    }

    pub(super) fn outstanding(&self) -> usize {
        self.unacknowledged.len() + self.waiting.len()
    }

    /// When the oldest message that is under way left.
    pub(super) fn oldest(&self) -> Option<Instant> {
        self.unacknowledged.front().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_wrap_around() {
        let mut transmission = Transmission { fsn: MAX_SEQUENCE - 2, ..Transmission::default() };
        for fsn in [MAX_SEQUENCE - 1, MAX_SEQUENCE, 0, 1] {
            transmission.push(0, vec![0]).unwrap();
            transmission.pop(Instant::now()).unwrap();
            assert_eq!(transmission.fsn, fsn);
        }
        for (bsn, left) in [(2, 4), (MAX_SEQUENCE - 1, 3), (MAX_SEQUENCE - 2, 3), (MAX_SEQUENCE, 2)] {
            transmission.acknowledge(bsn);
            assert_eq!(transmission.outstanding(), left);
        }
        assert_eq!((transmission.flush(), transmission.fsn), (2, MAX_SEQUENCE));
    }
}
