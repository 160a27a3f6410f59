//! What the network carries.

use std::io::{self, Write};
use std::time::SystemTime;

use inbench_capture::{IpMessage, Writer};
use inbench_sigtran::Msu;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Packet {
    /// A message of an SS7 user part. The network sees to M3UA or MTP3.
    Msu(Msu),
    /// A datagram, an SCTP message, or some bytes of a stream, which its receiver cuts into messages.
    Ip(IpMessage),
}

impl Packet {
    pub fn capture(&self, writer: &mut Writer<impl Write>, time: SystemTime) -> io::Result<()> {
        match self {
            Self::Msu(msu) => writer.write(time, msu, None),
            Self::Ip(message) => writer.write_ip(time, message),
        }
    }

    /// Such as `from point code 1 to 2`.
    pub fn route(&self) -> String {
        match self {
            Self::Msu(Msu { opc, dpc, .. }) => format!("from point code {opc} to {dpc}"),
            Self::Ip(IpMessage { from, to, .. }) => format!("from {from} to {to}"),
        }
    }
}

impl From<Msu> for Packet {
    fn from(msu: Msu) -> Self {
        Self::Msu(msu)
    }
}

impl From<IpMessage> for Packet {
    fn from(message: IpMessage) -> Self {
        Self::Ip(message)
    }
}
