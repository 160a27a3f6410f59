//! The links and sockets that a node is on, and why they may be down.

use std::net::SocketAddr;

use inbench_capture::{IpMessage, Transport};
use inbench_sigtran::net::{Options, Url};
use inbench_sigtran::{Msu, m3ua, mtp3};

#[derive(Default)]
pub struct Wiring {
    pub ss7: Option<Ss7Links>,
    pub sockets: Vec<Socket>,
}

/// The SS7 side of a node. Its ports are known by their places in `probes`.
pub struct Ss7Links {
    pub m3ua: Vec<M3uaLink>,
    pub m2pa: Vec<LinkSet>,
    /// For each port, a harmless message to the user part at its far end. A port works while that can be sent,
    /// and it is sent to test a user part after DUPU or UPU.
    pub probes: Vec<Msu>,
    pub port_of: Box<PortOf>,
}

impl Default for Ss7Links {
    fn default() -> Self {
        Self { m3ua: Vec::new(), m2pa: Vec::new(), probes: Vec::new(), port_of: Box::new(|_| None) }
    }
}

/// Tells the port that a message leaves by.
pub(crate) type PortOf = dyn Fn(&Msu) -> Option<usize>;

pub struct M3uaLink {
    pub opening: Opening,
    pub options: Options,
    pub config: m3ua::Config,
    pub ports: Vec<usize>,
}

/// The M2PA links to one adjacent point.
pub struct LinkSet {
    /// One for each of the links in `config`.
    pub sockets: Vec<(Opening, Options)>,
    pub config: mtp3::Config,
    pub ports: Vec<usize>,
}

/// Which end opens a connection.
#[derive(Clone, Debug)]
pub enum Opening {
    Connect(Url),
    Listen(Url),
}

/// A socket for anything but SS7.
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

/// What a link needs, from the bottom up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    Socket,
    Association,
    /// The peer keeps a connection that it has taken.
    Admission,
    /// M3UA only.
    Asp,
    /// These three are for M2PA only.
    Alignment,
    LinkTest,
    TrafficRestart,
    Destination,
    UserPart,
}

/// How an M3UA link, or one link of a link set, stands.
#[derive(Clone, Debug)]
pub struct LinkStatus {
    /// Where it listens or connects.
    pub name: String,
    pub connections: usize,
    /// Why it carries no traffic.
    pub outage: Option<String>,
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
    /// Adds the sockets of `other`. At most one of the two has SS7 links.
    pub fn extend(&mut self, other: Self) {
        self.ss7 = self.ss7.take().or(other.ss7);
        self.sockets.extend(other.sockets);
    }
}
