//! Messages that wait to be sent, end to end in one buffer.

use std::collections::VecDeque;

/// One M3UA or M2PA message to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transmit<'a> {
    /// The SCTP stream. TCP has no use for it.
    pub stream: u16,
    /// The whole message.
    pub bytes: &'a [u8],
}

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    buffer: Vec<u8>,
    /// Octets at the front of the buffer that have gone.
    sent: usize,
    /// The stream and the length of each message that waits.
    messages: VecDeque<(u16, usize)>,
}

impl Outbox {
    /// Adds the message that `emit` appends.
    pub(crate) fn push(&mut self, stream: u16, emit: impl FnOnce(&mut Vec<u8>)) {
        // Waiting until half has gone keeps the copying linear.
        if self.sent >= self.bytes().len() {
            self.buffer.drain(..std::mem::take(&mut self.sent));
        }
        let start = self.buffer.len();
        emit(&mut self.buffer);
        self.messages.push_back((stream, self.buffer.len() - start));
    }

    /// Everything that waits.
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[self.sent..]
    }

    pub(crate) fn front(&self) -> Option<Transmit<'_>> {
        self.messages.front().map(|&(stream, length)| Transmit { stream, bytes: &self.bytes()[..length] })
    }

    pub(crate) fn pop(&mut self) -> Option<Transmit<'_>> {
        let (stream, length) = self.messages.pop_front()?;
        self.sent += length;
        Some(Transmit { stream, bytes: &self.buffer[self.sent - length..self.sent] })
    }

    /// Drops `count` octets, which may end within a message.
    pub(crate) fn advance(&mut self, mut count: usize) {
        self.sent += count;
        while let Some((_, length)) = self.messages.front_mut() {
            if count < *length {
                *length -= count;
                break;
            }
            count -= *length;
            self.messages.pop_front();
        }
    }
}
