//! One-to-one SCTP sockets of Linux (RFC 6458), with no link to libsctp.
//!
//! The `sctp-rs` crate (0.3.1) cannot carry M3UA:
//!
//! - It has no `SCTP_NODELAY` and hides the descriptor, so two small sends in a row stall for 209 ms.
//! - It leaks the socket when a connect times out, so a fixed local port cannot be bound again.
//! - It drops `MSG_EOR`, and spins when the send buffer is full.
#![expect(unsafe_code, reason = "socket2 has no calls for SCTP's options, nor a recvmsg into plain bytes")]

use std::io::{self, IoSlice};
use std::net::SocketAddr;
use std::os::fd::AsRawFd;
use std::task::{Context, Poll, ready};

use libc::{IPPROTO_SCTP, c_int};
use socket2::{Domain, MsgHdr, Protocol, SockAddr, Type};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

use super::{Arrival, Options};
use crate::Transmit;

const BACKLOG: c_int = 128;
/// SCTP's buffers do not grow as TCP's do, and a burst that overruns them stalls for a retransmission
/// timeout. The kernel grants up to `net.core.rmem_max` and `wmem_max`.
const KERNEL_BUFFER: usize = 4 << 20;

// What <linux/sctp.h> has and the libc crate lacks.
const SCTP_SOCKOPT_BINDX_ADD: c_int = 100;
const SCTP_SOCKOPT_CONNECTX: c_int = 110;
const SCTP_ASSOC_CHANGE: u16 = 0x8001;
const SCTP_RESTART: u16 = 2;
/// Where `struct sctp_assoc_change` has its `sac_state`.
const STATE_AT: usize = 8;
const SPP_HB_ENABLE: u32 = 1;
/// The size of `struct sctp_paddrparams`, and where its `spp_hbinterval` and `spp_flags` are.
const PADDRPARAMS: (usize, usize, usize) = (156, 132, 146);
/// The size of `struct sctp_status`, and where its `sstat_outstrms` is.
const STATUS: (usize, usize) = (176, 18);

pub(super) fn is_missing() -> bool {
    let code = open(Domain::IPV4).err().and_then(|error| error.raw_os_error());
    matches!(code, Some(libc::EPROTONOSUPPORT | libc::ESOCKTNOSUPPORT))
}

fn open(domain: Domain) -> io::Result<socket2::Socket> {
    socket2::Socket::new(domain, Type::STREAM.nonblocking(), Some(Protocol::SCTP))
}

#[derive(Debug)]
pub(super) struct Socket(AsyncFd<socket2::Socket>);

impl Socket {
    /// A socket whose settings pass to the associations that it makes or accepts.
    pub(super) fn new(is_ipv6: bool, options: &Options) -> io::Result<Self> {
        let socket = Self::register(open(if is_ipv6 { Domain::IPV6 } else { Domain::IPV4 })?)?;
        socket.0.get_ref().set_reuse_address(true)?;
        socket.0.get_ref().set_recv_buffer_size(KERNEL_BUFFER)?;
        socket.0.get_ref().set_send_buffer_size(KERNEL_BUFFER)?;
        socket.set(libc::SCTP_NODELAY, &c_int::to_ne_bytes(1))?;
        // The start of `struct sctp_event_subscribe`: nothing about each message, and changes of the association.
        socket.set(libc::SCTP_EVENTS, &[0, 1])?;
        // Outbound streams; inbound streams, attempts and timeout stay as the kernel has them.
        socket.set(libc::SCTP_INITMSG, [options.streams, 0, 0, 0].map(u16::to_ne_bytes).as_flattened())?;
        if let Some(interval) = options.heartbeat {
            let (mut parameters, interval_at, flags_at) = ([0; PADDRPARAMS.0], PADDRPARAMS.1, PADDRPARAMS.2);
            let milliseconds = u32::try_from(interval.as_millis()).unwrap_or(u32::MAX);
            parameters[interval_at..][..4].copy_from_slice(&milliseconds.to_ne_bytes());
            parameters[flags_at..][..4].copy_from_slice(&SPP_HB_ENABLE.to_ne_bytes());
            socket.set(libc::SCTP_PEER_ADDR_PARAMS, &parameters)?;
        }
        Ok(socket)
    }

    fn register(socket: socket2::Socket) -> io::Result<Self> {
        // SAFETY: `socket` owns its descriptor, and nothing here replaces or closes it.
        Ok(Self(unsafe { AsyncFd::register(socket) }?))
    }

    pub(super) fn bind(&self, addresses: &[SocketAddr]) -> io::Result<()> {
        // With port 0, the later addresses take the port that the first was given.
        if addresses.is_empty() { Ok(()) } else { self.set(SCTP_SOCKOPT_BINDX_ADD, &packed(addresses)) }
    }

    pub(super) fn listen(&self) -> io::Result<()> {
        self.0.get_ref().listen(BACKLOG)
    }

    pub(super) async fn connect(self, peers: &[SocketAddr]) -> io::Result<Self> {
        match self.set(SCTP_SOCKOPT_CONNECTX, &packed(peers)) {
            Err(error) if error.raw_os_error() != Some(libc::EINPROGRESS) => return Err(error),
            _ => {}
        }
        // Registering anew forgets the hang-up that a socket shows before it has an association.
        let socket = Self::register(self.0.into_inner())?;
        // A refusal comes as an error and a notification, which together do not count as writable.
        socket.0.ready(Interest::WRITABLE | Interest::ERROR).await?.retain_ready();
        socket.0.get_ref().take_error()?.map_or(Ok(socket), Err)
    }

    pub(super) fn poll_accept(&self, cx: &mut Context<'_>) -> Poll<io::Result<Self>> {
        let (socket, _) = ready!(self.poll_read(cx, socket2::Socket::accept))?;
        socket.set_nonblocking(true)?;
        Poll::Ready(Self::register(socket))
    }

    pub(super) fn local_addr(&self) -> io::Result<SocketAddr> {
        internet(self.0.get_ref().local_addr()?)
    }

    pub(super) fn peer_addr(&self) -> io::Result<SocketAddr> {
        internet(self.0.get_ref().peer_addr()?)
    }

    pub(super) fn streams(&self) -> io::Result<u16> {
        let mut status = [0u8; STATUS.0];
        let mut length = status.len() as libc::socklen_t;
        // SAFETY: the kernel writes at most `length` octets, which `status` has.
        check(unsafe {
            libc::getsockopt(
                self.0.as_raw_fd(),
                IPPROTO_SCTP,
                libc::SCTP_STATUS,
                status.as_mut_ptr().cast(),
                &mut length,
            )
        } as isize)?;
        Ok(u16::from_ne_bytes([status[STATUS.1], status[STATUS.1 + 1]]).max(1))
    }

    /// Reads one message or a part of it, or a notification.
    pub(super) fn poll_receive(&self, cx: &mut Context<'_>, buffer: &mut [u8]) -> Poll<io::Result<Arrival>> {
        self.poll_read(cx, |socket| {
            let mut vector = libc::iovec { iov_base: buffer.as_mut_ptr().cast(), iov_len: buffer.len() };
            // SAFETY: a `msghdr` is integers and pointers, for which zero is valid.
            let mut header: libc::msghdr = unsafe { std::mem::zeroed() };
            (header.msg_iov, header.msg_iovlen) = (&mut vector, 1);
            // SAFETY: `header` points only at `vector` and that at `buffer`, which both outlive the call.
            let count = check(unsafe { libc::recvmsg(socket.as_raw_fd(), &mut header, 0) })?;
            if header.msg_flags & libc::MSG_NOTIFICATION != 0 {
                return Ok(read_notification(&buffer[..count]));
            }
            Ok(Arrival::Data { count, is_whole: header.msg_flags & libc::MSG_EOR != 0 })
        })
    }

    /// Sends one message, which the kernel takes whole or not at all.
    pub(super) fn poll_send(
        &self,
        cx: &mut Context<'_>,
        transmit: Transmit<'_>,
        ppid: u32,
    ) -> Poll<io::Result<usize>> {
        let (buffers, control) = ([IoSlice::new(transmit.bytes)], send_info(transmit.stream, ppid));
        let header = MsgHdr::new().with_buffers(&buffers).with_control(&control);
        loop {
            let mut guard = ready!(self.0.poll_write_ready(cx))?;
            if let Ok(outcome) = guard.try_io(|socket| socket.get_ref().sendmsg(&header, libc::MSG_NOSIGNAL))
            {
                return Poll::Ready(outcome);
            }
        }
    }

    fn poll_read<T>(
        &self,
        cx: &mut Context<'_>,
        mut call: impl FnMut(&socket2::Socket) -> io::Result<T>,
    ) -> Poll<io::Result<T>> {
        loop {
            if let Ok(outcome) = ready!(self.0.poll_read_ready(cx))?.try_io(|socket| call(socket.get_ref())) {
                return Poll::Ready(outcome);
            }
        }
    }

    fn set(&self, option: c_int, value: &[u8]) -> io::Result<()> {
        let length = value.len() as libc::socklen_t;
        // SAFETY: the kernel reads `length` octets, which `value` has. None of our options holds a pointer.
        let outcome = unsafe {
            libc::setsockopt(self.0.as_raw_fd(), IPPROTO_SCTP, option, value.as_ptr().cast(), length)
        };
        check(outcome as isize).map(drop)
    }
}

/// RFC 6458 §6.1.1.
fn read_notification(bytes: &[u8]) -> Arrival {
    let has = |at: usize, value: u16| bytes.get(at..at + 2) == Some(&value.to_ne_bytes());
    if has(0, SCTP_ASSOC_CHANGE) && has(STATE_AT, SCTP_RESTART) {
        Arrival::Restart
    } else {
        Arrival::Notification
    }
}

fn check(outcome: isize) -> io::Result<usize> {
    usize::try_from(outcome).map_err(|_| io::Error::last_os_error())
}

fn internet(address: SockAddr) -> io::Result<SocketAddr> {
    address.as_socket().ok_or_else(|| io::Error::other("the socket has no IP address"))
}

/// Socket addresses end to end, as `sctp_bindx` and `sctp_connectx` take them.
fn packed(addresses: &[SocketAddr]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for address in addresses.iter().copied().map(SockAddr::from) {
        // SAFETY: a `SockAddr` holds `len` initialised octets at `as_ptr`.
        bytes.extend(unsafe {
            std::slice::from_raw_parts(address.as_ptr().cast::<u8>(), address.len() as usize)
        });
    }
    bytes
}

const SEND_INFO: usize = size_of::<libc::cmsghdr>() + size_of::<libc::sctp_sndinfo>();

/// The control message that names the stream and the payload protocol (RFC 6458 §5.3.4).
fn send_info(stream: u16, ppid: u32) -> [u8; SEND_INFO] {
    let (length, level, kind) =
        (SEND_INFO.to_ne_bytes(), IPPROTO_SCTP.to_ne_bytes(), libc::SCTP_SNDINFO.to_ne_bytes());
    // The kernel passes the identifier on unchanged, so it is in network order.
    let (stream, flags, ppid) = (stream.to_ne_bytes(), [0; 2], ppid.to_be_bytes());
    let mut fields = [&length[..], &level, &kind, &stream, &flags, &ppid].into_iter().flatten().copied();
    std::array::from_fn(|_| fields.next().unwrap_or(0))
}
