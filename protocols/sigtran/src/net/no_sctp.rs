//! Stands in for SCTP on systems other than Linux: a socket that cannot be made.

use std::io;
use std::net::SocketAddr;
use std::task::{Context, Poll};

use super::{Arrival, Options};
use crate::Transmit;

pub(super) fn is_missing() -> bool {
    true
}

#[derive(Debug)]
pub(super) struct Socket(std::convert::Infallible);

impl Socket {
    pub(super) fn new(_: bool, _: &Options) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) fn bind(&self, _: &[SocketAddr]) -> io::Result<()> {
        match self.0 {}
    }

    pub(super) fn listen(&self) -> io::Result<()> {
        match self.0 {}
    }

    pub(super) async fn connect(self, _: &[SocketAddr]) -> io::Result<Self> {
        match self.0 {}
    }

    pub(super) fn poll_accept(&self, _: &mut Context<'_>) -> Poll<io::Result<Self>> {
        match self.0 {}
    }

    pub(super) fn local_addr(&self) -> io::Result<SocketAddr> {
        match self.0 {}
    }

    pub(super) fn peer_addr(&self) -> io::Result<SocketAddr> {
        match self.0 {}
    }

    pub(super) fn streams(&self) -> io::Result<u16> {
        match self.0 {}
    }

    pub(super) fn poll_receive(&self, _: &mut Context<'_>, _: &mut [u8]) -> Poll<io::Result<Arrival>> {
        match self.0 {}
    }

    pub(super) fn poll_send(&self, _: &mut Context<'_>, _: Transmit<'_>, _: u32) -> Poll<io::Result<usize>> {
        match self.0 {}
    }
}
