//! The links and sockets that a node is on, and why they may be down.

use std::net::SocketAddr;

use inbench_capture::{IpMessage, Transport};
use inbench_sigtran::net::{Options, Url};
use inbench_sigtran::{Msu, m3ua};

#[derive(Default)]
pub struct Wiring {
    pub m3ua: Option<M3uaLinks>,
    pub sockets: Vec<Socket>,
}

/// The SS7 side of a node. Its ports are known by their places in `probes`.
pub struct M3uaLinks {
    pub links: Vec<M3uaLink>,
    /// For each port, a harmless message to the user part at its far end. A port works while that can be sent,
    /// and it is sent to test a user part after DUPU.
    pub probes: Vec<Msu>,
    pub port_of: Box<PortOf>,
}

/// Tells the port that a message leaves by.
pub(crate) type PortOf = dyn Fn(&Msu) -> Option<usize>;

pub struct M3uaLink {
    pub opening: Opening,
    pub options: Options,
    pub config: m3ua::Config,
    pub ports: Vec<usize>,
}

/// Which end opens a connection.
#[derive(Clone, Debug)]
pub enum Opening {
    Connect(Url),
    Listen(Url),
}

/// A socket for anything but M3UA.
///
/// Its node knows it by `local` as it is written here, even if the system then chooses the port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Socket {
    pub transport: Transport,
    pub local: SocketAddr,
    /// Where it connects to, again whenever the connection is lost. With none it listens, as UDP always does.
    pub remote: Option<SocketAddr>,
}

/// The two ends of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flow {
    pub transport: Transport,
    pub local: SocketAddr,
    pub remote: SocketAddr,
}

/// Why a link or a socket carries no traffic.
#[derive(Clone, Debug)]
pub struct Outage {
    pub layer: Layer,
    pub reason: String,
    /// One end has said no, as opposed to nothing yet.
    pub is_refusal: bool,
}

/// What a link needs, from the bottom up. The last three are M3UA's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    Socket,
    Association,
    Asp,
    Destination,
    UserPart,
}

impl Socket {
    /// Whether it is the `local` end of traffic with `remote`.
    pub(crate) fn serves(&self, transport: Transport, local: SocketAddr, remote: SocketAddr) -> bool {
        (self.transport, self.local) == (transport, local) && self.connects_to().is_none_or(|it| it == remote)
    }

    pub(crate) fn sends(&self, message: &IpMessage) -> bool {
        self.serves(message.transport, message.from, message.to)
    }

    pub(crate) fn connects_to(&self) -> Option<SocketAddr> {
        match self.transport {
            Transport::Udp => None,
            _ => self.remote,
        }
    }

    pub(crate) fn flow(&self, remote: SocketAddr) -> Flow {
        Flow { transport: self.transport, local: self.local, remote }
    }
}

impl Wiring {
    /// Adds the sockets of `other`. At most one of the two has M3UA.
    pub fn extend(&mut self, other: Self) {
        self.m3ua = self.m3ua.take().or(other.m3ua);
        self.sockets.extend(other.sockets);
    }
}
