//! Where to listen or connect.

use std::fmt;
use std::io;
use std::net::{Ipv6Addr, SocketAddr};
use std::str::FromStr;

use inbench_notation::printable;

/// What carries M3UA or M2PA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    /// The kernel's SCTP, on Linux.
    Sctp,
    /// TCP (RFC 4666 §1.3.1).
    Tcp,
}

/// What a link speaks on its transport.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Adaptation {
    /// RFC 4666.
    M3ua,
    /// RFC 4165, with MTP3 above it.
    M2pa,
}

const M2PA_PREFIX: &str = "m2pa+";

/// `tcp://host:port` or `sctp://host:port`. A multi-homed end is `sctp://10.0.0.1,[fd00::1]:2905`.
///
/// That is for M3UA. For M2PA it starts with `m2pa+`, as in `m2pa+sctp://10.0.0.1:3565`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Url {
    adaptation: Adaptation,
    transport: Transport,
    hosts: Vec<String>,
    port: u16,
}

/// Why text is no [`Url`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{}` {problem}", printable(text))]
pub struct UrlError {
    text: String,
    problem: &'static str,
}

impl Url {
    /// What is spoken there.
    pub fn adaptation(&self) -> Adaptation {
        self.adaptation
    }

    /// The transport.
    pub fn transport(&self) -> Transport {
        self.transport
    }

    /// One or more names or addresses, those of IPv6 without their brackets.
    pub fn hosts(&self) -> &[String] {
        &self.hosts
    }

    /// The port. A listener takes 0 to mean any that is free.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// One address for each host: of IPv4, where a name has both kinds.
    ///
    /// # Errors
    /// A name is not known.
    pub async fn resolve(&self) -> io::Result<Vec<SocketAddr>> {
        let mut addresses = Vec::new();
        for host in &self.hosts {
            let found =
                tokio::net::lookup_host((host.as_str(), self.port)).await?.min_by_key(SocketAddr::is_ipv6);
            addresses.push(found.ok_or_else(|| io::Error::other(format!("{host} has no address")))?);
        }
        Ok(addresses)
    }

    pub(super) fn with_port(&self, port: u16) -> Self {
        Self { port, ..self.clone() }
    }

    fn parse(text: &str) -> Result<Self, &'static str> {
        let (adaptation, text) = match text.strip_prefix(M2PA_PREFIX) {
            Some(rest) => (Adaptation::M2pa, rest),
            None => (Adaptation::M3ua, text),
        };
        let (transport, rest) = match text.split_once("://") {
            Some(("sctp", rest)) => (Transport::Sctp, rest),
            Some(("tcp", rest)) => (Transport::Tcp, rest),
            _ => {
                return Err(
                    "must start with sctp:// or tcp://, as in sctp://127.0.0.1:2905, or for M2PA with m2pa+sctp:// or m2pa+tcp://",
                );
            }
        };
        let parts = if rest.ends_with(']') { None } else { rest.rsplit_once(':') };
        let (hosts, port) = parts.ok_or(match adaptation {
            Adaptation::M3ua => "has no port; M3UA's usual one is :2905",
            Adaptation::M2pa => "has no port; M2PA's usual one is :3565",
        })?;
        let port = port.parse().map_err(|_| "must end in a port from 0 to 65535")?;
        let hosts = hosts.split(',').map(parse_host).collect::<Result<Vec<_>, _>>()?;
        if transport == Transport::Tcp && hosts.len() > 1 {
            return Err("has several hosts, which only sctp:// can use");
        }
        Ok(Self { adaptation, transport, hosts, port })
    }
}

fn parse_host(host: &str) -> Result<String, &'static str> {
    let is_name = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '_');
    match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
        Some(inner) if inner.parse::<Ipv6Addr>().is_ok() => Ok(inner.into()),
        Some(_) => Err("has brackets around something that is no IPv6 address"),
        None if host.is_empty() => Err("lacks a host, such as 127.0.0.1"),
        None if host.contains(':') => Err("must have one port, at the end, and any IPv6 address in brackets"),
        None if host.chars().all(is_name) => Ok(host.into()),
        None => Err("has a host that is neither a name nor an address"),
    }
}

impl FromStr for Url {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        Self::parse(text).map_err(|problem| UrlError { text: text.into(), problem })
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.adaptation == Adaptation::M2pa {
            f.write_str(M2PA_PREFIX)?;
        }
        let scheme = if self.transport == Transport::Sctp { "sctp" } else { "tcp" };
        let bracket = |host: &String| if host.contains(':') { format!("[{host}]") } else { host.clone() };
        write!(f, "{scheme}://{}:{}", self.hosts.iter().map(bracket).collect::<Vec<_>>().join(","), self.port)
    }
}
