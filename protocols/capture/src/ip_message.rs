//! Traffic that is no SS7.

use std::net::SocketAddr;

use bytes::Bytes;

/// A datagram, an SCTP message, or some bytes of a TCP stream. A clone shares the data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IpMessage {
    /// What carries it.
    pub transport: Transport,
    /// The sender.
    pub from: SocketAddr,
    /// The receiver.
    pub to: SocketAddr,
    /// The SCTP stream to send it on. It is 0 on the other transports, and where it is not known.
    pub stream: u16,
    /// The payload.
    pub data: Bytes,
}

/// What carries an [`IpMessage`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Transport {
    /// Datagrams.
    Udp,
    /// A stream of bytes.
    Tcp,
    /// Messages on an association.
    Sctp {
        /// The identifier of what they hold, such as 1 for IUA.
        payload_protocol: u32,
    },
}

impl IpMessage {
    /// A message on stream 0.
    pub fn new(transport: Transport, from: SocketAddr, to: SocketAddr, data: impl Into<Bytes>) -> Self {
        Self { transport, from, to, stream: 0, data: data.into() }
    }

    /// A message that goes the other way.
    pub fn reply(&self, data: impl Into<Bytes>) -> Self {
        Self { from: self.to, to: self.from, data: data.into(), ..*self }
    }
}

impl Transport {
    /// SCTP's identifier of the payload, and for the others 0, which is "unspecified".
    pub fn payload_protocol(self) -> u32 {
        match self {
            Self::Sctp { payload_protocol } => payload_protocol,
            Self::Udp | Self::Tcp => 0,
        }
    }
}
