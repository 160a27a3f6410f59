//! The section `[echo]` of the lab file.

use std::net::{Ipv4Addr, SocketAddr};

use inbench_lab::Section;
use inbench_network::{IpMessage, Socket, Transport};
use serde::{Deserialize, Serialize};

pub(crate) const PORT: &str = "line";
pub(crate) const BUILT_IN_PEER: SocketAddr = loopback(7);
const BUILT_IN_BENCH: SocketAddr = loopback(7007);

/// SCTP's identifier of the payload. IANA has not given it out.
const PAYLOAD_PROTOCOL: u32 = 7007;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    pub(crate) peer: Option<SocketAddr>,
    transport: Carrier,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Carrier {
    #[default]
    Udp,
    Tcp,
    Sctp,
}

pub(crate) const fn loopback(port: u16) -> SocketAddr {
    SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), port)
}

impl Section for Settings {
    const NAME: &str = "echo";
    const TEMPLATE: &str = "[echo]\n# Where the echo server is, and how it is reached.\n\
        #peer = \"127.0.0.1:7\" # example\n#transport = \"udp\"\n";
    const MESSAGES: &[&str] = &["SAY", "ECHO"];

    fn ports(&self) -> Vec<String> {
        vec![PORT.into()]
    }

    fn mistake(&self) -> Option<(&'static str, String)> {
        self.peer.filter(|peer| peer.port() == 0).map(|_| ("peer", "give the server's port".into()))
    }
}

impl Settings {
    pub(crate) fn peer(&self) -> SocketAddr {
        self.peer.unwrap_or(BUILT_IN_PEER)
    }

    /// The bench's own.
    pub(crate) fn socket(&self) -> Socket {
        let transport = match self.transport {
            Carrier::Udp => Transport::Udp,
            Carrier::Tcp => Transport::Tcp,
            Carrier::Sctp => Transport::Sctp { payload_protocol: PAYLOAD_PROTOCOL },
        };
        let local = if self.peer.is_some() { loopback(0) } else { BUILT_IN_BENCH };
        Socket { transport, local, remote: Some(self.peer()) }
    }

    pub(crate) fn message(&self, bytes: Vec<u8>) -> IpMessage {
        let Socket { transport, local, .. } = self.socket();
        IpMessage::new(transport, local, self.peer(), bytes)
    }
}
