//! How to open a socket.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

/// Socket settings. A listener uses only those of SCTP.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// The addresses to connect from; TCP takes at most one. With none the system chooses.
    pub local_addresses: Vec<IpAddr>,
    /// The port to connect from, or 0 for any.
    pub local_port: u16,
    /// The SCTP streams to ask for. The default, 17, is one for management and one for each ITU SLS.
    pub streams: u16,
    /// The time between SCTP heartbeats on an idle path, in place of the kernel's.
    pub heartbeat: Option<Duration>,
    /// How long connecting may take. The default is 5 seconds.
    pub connect_timeout: Duration,
}

impl Default for Options {
    fn default() -> Self {
        let connect_timeout = Duration::from_secs(5);
        Self { local_addresses: Vec::new(), local_port: 0, streams: 17, heartbeat: None, connect_timeout }
    }
}

impl Options {
    /// The addresses to bind before connecting to `peers`.
    pub(super) fn local(&self, peers: &[SocketAddr]) -> Vec<SocketAddr> {
        if self.local_addresses.is_empty() && self.local_port != 0 {
            let is_ipv6 = peers.iter().any(SocketAddr::is_ipv6);
            let any: IpAddr =
                if is_ipv6 { Ipv6Addr::UNSPECIFIED.into() } else { Ipv4Addr::UNSPECIFIED.into() };
            return vec![(any, self.local_port).into()];
        }
        self.local_addresses.iter().map(|&address| (address, self.local_port).into()).collect()
    }
}
