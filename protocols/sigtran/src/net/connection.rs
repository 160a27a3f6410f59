//! Whole messages in and out of one socket.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::ops::Range;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use inbench_notation::DecodeError;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

use super::{Adaptation, Arrival, Error, sctp};
use crate::m3ua::{self, MAX_MESSAGE};
use crate::outbox::{Outbox, Transmit};

/// The most octets that may wait to be sent on one connection: about 100,000 usual messages.
pub const MAX_QUEUED: usize = 16 << 20;
/// M3UA's payload protocol identifier.
const M3UA: u32 = 3;
/// Room for an unfinished message, as much again, and a notification of SCTP.
const READ_BUFFER: usize = 2 * MAX_MESSAGE + 64;

/// An SCTP association or a TCP connection that carries M3UA or M2PA. Dropping it closes it.
///
/// Any error but [`Error::Backlog`] and [`Error::Restarted`] means that it has ended.
#[derive(Debug)]
pub struct Connection {
    socket: Socket,
    local: SocketAddr,
    peer: SocketAddr,
    streams: u16,
    payload_protocol: u32,
    inbox: Inbox,
    outbox: Outbox,
}

#[derive(Debug)]
enum Socket {
    Tcp(TcpStream),
    Sctp(sctp::Socket),
}

#[derive(Debug)]
struct Inbox {
    buffer: Box<[u8]>,
    /// The whole messages that have not been handed out.
    whole: VecDeque<Range<usize>>,
    /// What has been read after them.
    rest: Range<usize>,
    /// Whether a TCP stream is cut into M3UA messages.
    is_m3ua: bool,
    /// The peer restarted after the last of the whole messages.
    has_restarted: bool,
}

/// The messages that have come, in order. Those not taken are given again next time.
#[derive(Debug)]
pub struct Messages<'a> {
    buffer: &'a [u8],
    whole: &'a mut VecDeque<Range<usize>>,
}

impl<'a> Iterator for Messages<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        self.whole.pop_front().map(|range| &self.buffer[range])
    }
}

impl Connection {
    pub(super) fn over_tcp(socket: TcpStream) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        Ok(Self::new(socket.local_addr()?, socket.peer_addr()?, 1, Socket::Tcp(socket)))
    }

    pub(super) fn over_sctp(socket: sctp::Socket) -> io::Result<Self> {
        // The kernel calls it an invalid argument to ask about an association that has already ended.
        let streams = socket.streams().map_err(|error| match error.kind() {
            io::ErrorKind::InvalidInput => io::ErrorKind::NotConnected.into(),
            _ => error,
        })?;
        Ok(Self::new(socket.local_addr()?, socket.peer_addr()?, streams, Socket::Sctp(socket)))
    }

    fn new(local: SocketAddr, peer: SocketAddr, streams: u16, socket: Socket) -> Self {
        let inbox = Inbox {
            buffer: vec![0; READ_BUFFER].into(),
            whole: VecDeque::new(),
            rest: 0..0,
            is_m3ua: true,
            has_restarted: false,
        };
        Self { socket, local, peer, streams, payload_protocol: M3UA, inbox, outbox: Outbox::default() }
    }

    /// The two have the same common header, so a TCP stream is cut alike.
    pub(super) fn speaking(mut self, adaptation: Adaptation) -> Self {
        if adaptation == Adaptation::M2pa {
            self.payload_protocol = crate::m2pa::PAYLOAD_PROTOCOL;
        }
        self
    }

    /// Makes a new connection carry another protocol than M3UA. SCTP sends this payload protocol identifier,
    /// and TCP hands out its bytes as they come.
    pub fn carry_other(&mut self, payload_protocol: u32) {
        (self.payload_protocol, self.inbox.is_m3ua) = (payload_protocol, false);
    }

    /// Our address, or one of them.
    pub fn local_addr(&self) -> SocketAddr {
        self.local
    }

    /// The peer's primary address.
    pub fn peer_addr(&self) -> SocketAddr {
        self.peer
    }

    /// The outbound streams that were agreed: 1 on TCP.
    pub fn streams(&self) -> u16 {
        self.streams
    }

    /// Queues a message. It leaves when the connection is next polled, on TCP in one write with the others.
    ///
    /// # Errors
    /// [`Error::Backlog`]: the message is not queued.
    pub fn queue(&mut self, transmit: Transmit<'_>) -> Result<(), Error> {
        if self.queued() + transmit.bytes.len() > MAX_QUEUED {
            return Err(Error::Backlog);
        }
        if !transmit.bytes.is_empty() {
            self.outbox.push(transmit.stream % self.streams, |out| out.extend_from_slice(transmit.bytes));
        }
        Ok(())
    }

    /// The octets that wait to be sent. A caller that makes traffic can slow down by it.
    pub fn queued(&self) -> usize {
        self.outbox.bytes().len()
    }

    /// Sends what it can of the queue, and is ready when at least one whole message has come.
    ///
    /// Since it works in both directions, two ends that wait here never block each other.
    ///
    /// # Errors
    /// The connection has ended or restarted. The messages that came before are given first.
    pub fn poll_receive(&mut self, cx: &mut Context<'_>) -> Poll<Result<Messages<'_>, Error>> {
        self.poll_exchange(cx).map_ok(|()| self.inbox.messages())
    }

    /// Waits for [`poll_receive`](Self::poll_receive). It is safe to cancel.
    ///
    /// # Errors
    /// As there.
    pub async fn receive(&mut self) -> Result<Messages<'_>, Error> {
        poll_fn(|cx| self.poll_exchange(cx)).await?;
        Ok(self.inbox.messages())
    }

    /// Sends without reading, and is ready when the kernel has the whole queue.
    ///
    /// # Errors
    /// The connection has ended.
    pub fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        while let Some(first) = self.outbox.front() {
            let count = ready!(match &mut self.socket {
                Socket::Tcp(socket) => Pin::new(socket).poll_write(cx, self.outbox.bytes()),
                Socket::Sctp(socket) => socket.poll_send(cx, first, self.payload_protocol),
            })?;
            self.outbox.advance(count);
        }
        Poll::Ready(Ok(()))
    }

    /// Waits for [`poll_flush`](Self::poll_flush), as before closing. It is safe to cancel.
    ///
    /// # Errors
    /// As there.
    pub async fn flush(&mut self) -> Result<(), Error> {
        poll_fn(|cx| self.poll_flush(cx)).await
    }

    fn poll_exchange(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        let flushed = if self.inbox.has_restarted { Poll::Pending } else { self.poll_flush(cx) };
        while self.inbox.whole.is_empty() {
            if self.inbox.has_restarted {
                self.start_afresh()?;
                return Poll::Ready(Err(Error::Restarted));
            }
            self.inbox.make_room();
            let read = match &mut self.socket {
                Socket::Tcp(socket) => self.inbox.poll_tcp(cx, socket),
                Socket::Sctp(socket) => self.inbox.poll_sctp(cx, socket),
            };
            if read?.is_pending() {
                return if let Poll::Ready(Err(_)) = flushed { flushed } else { Poll::Pending };
            }
        }
        Poll::Ready(Ok(()))
    }

    /// What was under way belongs to the peer's former life, and the streams have been agreed anew.
    fn start_afresh(&mut self) -> io::Result<()> {
        (self.inbox.has_restarted, self.inbox.rest, self.outbox) = (false, 0..0, Outbox::default());
        if let Socket::Sctp(socket) = &self.socket {
            self.streams = socket.streams()?;
        }
        Ok(())
    }
}

impl Inbox {
    fn messages(&mut self) -> Messages<'_> {
        Messages { buffer: &self.buffer, whole: &mut self.whole }
    }

    fn make_room(&mut self) {
        if self.rest.start > 0 {
            self.buffer.copy_within(self.rest.clone(), 0);
            self.rest = 0..self.rest.len();
        }
    }

    fn poll_tcp(&mut self, cx: &mut Context<'_>, socket: &mut TcpStream) -> Poll<Result<(), Error>> {
        // A bad length is reported here, once the good messages before it have been handed out.
        m3ua::frame(&self.buffer[self.rest.clone()]).map_err(Error::Framing)?;
        let mut space = ReadBuf::new(&mut self.buffer[self.rest.end..]);
        ready!(Pin::new(socket).poll_read(cx, &mut space))?;
        let count = space.filled().len();
        self.count_in(count)?;
        if !self.is_m3ua {
            self.whole.push_back(self.rest.clone());
            self.rest.start = self.rest.end;
        }
        while let Ok(Some(found)) = m3ua::frame(&self.buffer[self.rest.clone()]) {
            self.whole.push_back(self.rest.start + found.start..self.rest.start + found.end);
            self.rest.start += found.end;
        }
        Poll::Ready(Ok(()))
    }

    /// Reads until the kernel has no more, or the next message might not fit.
    fn poll_sctp(&mut self, cx: &mut Context<'_>, socket: &sctp::Socket) -> Poll<Result<(), Error>> {
        if self.rest.len() > MAX_MESSAGE {
            let text = format!("a message has more than {MAX_MESSAGE} octets");
            return Poll::Ready(Err(Error::Framing(DecodeError::new(0, "length", text))));
        }
        while self.rest.start < MAX_MESSAGE && self.rest.len() <= MAX_MESSAGE {
            let read = socket.poll_receive(cx, &mut self.buffer[self.rest.end..]);
            let (count, is_whole) = match read {
                Poll::Ready(Ok(Arrival::Notification)) => continue,
                Poll::Ready(Ok(Arrival::Restart)) => {
                    self.has_restarted = true;
                    break;
                }
                Poll::Ready(Ok(Arrival::Data { count, is_whole })) if count > 0 || self.whole.is_empty() => {
                    (count, is_whole)
                }
                Poll::Ready(Err(error)) if self.whole.is_empty() => return Poll::Ready(Err(error.into())),
                Poll::Pending if self.whole.is_empty() => return Poll::Pending,
                // The end of the association shows again on the next read.
                _ => break,
            };
            self.count_in(count)?;
            if is_whole && self.rest.len() <= MAX_MESSAGE {
                self.whole.push_back(self.rest.clone());
                self.rest.start = self.rest.end;
            }
        }
        Poll::Ready(Ok(()))
    }

    /// Takes note of a read, which brings nothing when the peer has closed.
    fn count_in(&mut self, count: usize) -> Result<(), Error> {
        self.rest.end += count;
        match count {
            1.. => Ok(()),
            // Up to three octets may be the padding of the last message.
            0 if self.rest.len() < 4 => Err(Error::Closed),
            0 => Err(io::Error::new(io::ErrorKind::UnexpectedEof, "the peer closed within a message").into()),
        }
    }
}
