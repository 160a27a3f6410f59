//! IPv4 and IPv6, the joining of their fragments, and the way through tunnels.

use std::net::IpAddr;
use std::time::{Duration, SystemTime};

use etherparse::defrag::IpDefragBuf;
use etherparse::{IpFragOffset, IpNumber, Ipv6ExtensionSlice, LaxIpSlice};
use hashlink::LruCache;

use crate::frame::Output;
use crate::sctp::Sctp;
use crate::tcp::Tcp;
use crate::tunnel::{self, Inner};

const MPLS_IN_IP: IpNumber = IpNumber(137);
const READ: [IpNumber; 7] =
    [IpNumber::SCTP, IpNumber::TCP, IpNumber::UDP, IpNumber::GRE, IpNumber::IPV4, IpNumber::IPV6, MPLS_IN_IP];
const MAX_TUNNELS: usize = 8;
const MAX_DATAGRAMS: usize = 256;
/// Identifications come round again, and an old fragment must not join a new datagram.
const PATIENCE: Duration = Duration::from_secs(30);

pub(crate) struct Ip {
    /// By addresses, protocol and identification, with the time of the first fragment.
    unfinished: LruCache<([IpAddr; 2], IpNumber, u32), (SystemTime, IpDefragBuf)>,
    sctp: Sctp,
    tcp: Tcp,
}

struct Fragment {
    identification: u32,
    offset: IpFragOffset,
    has_more: bool,
}

impl Ip {
    pub(crate) fn new() -> Self {
        Self { unfinished: LruCache::new(MAX_DATAGRAMS), sctp: Sctp::new(), tcp: Tcp::new() }
    }

    /// Reads what was found inside so many `tunnels`.
    pub(crate) fn deliver(&mut self, inner: Inner, tunnels: usize, output: &mut Output) {
        match inner {
            Inner::Ip(_) if tunnels > MAX_TUNNELS => {
                output.problem(format!("IP: tunnels are nested more than {MAX_TUNNELS} deep"));
            }
            Inner::Ip(packet) => self.receive(packet, tunnels, output),
            Inner::Sctp(packet) => self.sctp.receive(packet, output),
            Inner::Other(name) => output.other(name),
        }
    }

    fn receive(&mut self, packet: &[u8], tunnels: usize, output: &mut Output) {
        let packet = match LaxIpSlice::from_slice(packet) {
            Ok((packet, _)) => packet,
            Err(error) => return output.problem(format!("IP: {error}")),
        };
        let protocol = packet.payload_ip_number();
        if !READ.contains(&protocol) {
            return output.other(protocol.keyword_str().unwrap_or("IP"));
        }
        let addresses = [packet.source_addr(), packet.destination_addr()];
        let joined;
        let payload = match Fragment::of(&packet) {
            None => packet.payload().payload,
            Some(fragment) => {
                let Some(datagram) = self.join(addresses, &fragment, &packet, output) else { return };
                joined = datagram;
                joined.data()
            }
        };
        let inner = match protocol {
            IpNumber::SCTP => Some(Inner::Sctp(payload)),
            IpNumber::TCP => return self.tcp.receive(addresses, payload, output),
            IpNumber::UDP => Some(tunnel::udp(payload)),
            IpNumber::GRE => tunnel::gre(payload),
            MPLS_IN_IP => tunnel::ether_payload(tunnel::MPLS, payload),
            _ => Some(Inner::Ip(payload)),
        };
        match inner {
            Some(inner) => self.deliver(inner, tunnels + 1, output),
            None => output.problem("the packet ends within the header of a tunnel"),
        }
    }

    pub(crate) fn finish(&mut self, output: &mut Output) {
        self.tcp.finish(output);
    }

    /// The datagram, if this fragment completes it.
    fn join(
        &mut self,
        addresses: [IpAddr; 2],
        fragment: &Fragment,
        packet: &LaxIpSlice,
        output: &mut Output,
    ) -> Option<IpDefragBuf> {
        let (now, payload) = (output.stamp.time, packet.payload());
        let key = (addresses, payload.ip_number, fragment.identification);
        let begun = self.unfinished.remove(&key);
        let (since, mut datagram) = begun
            .filter(|(since, _)| now.duration_since(*since).unwrap_or_default() < PATIENCE)
            .unwrap_or_else(|| (now, IpDefragBuf::new(payload.ip_number, Vec::new(), Vec::new())));
        match datagram.add(fragment.offset, fragment.has_more, payload.payload) {
            Ok(()) if datagram.is_complete() => return Some(datagram),
            Ok(()) => {
                self.unfinished.insert(key, (since, datagram));
                output.other("IP fragment");
            }
            Err(error) => output.problem(format!("IP: {error}")),
        }
        None
    }
}

impl Fragment {
    fn of(packet: &LaxIpSlice) -> Option<Self> {
        match packet {
            _ if !packet.is_fragmenting_payload() => None,
            LaxIpSlice::Ipv4(packet) => {
                let header = packet.header();
                Some(Self {
                    identification: header.identification().into(),
                    offset: header.fragments_offset(),
                    has_more: header.more_fragments(),
                })
            }
            LaxIpSlice::Ipv6(packet) => packet.extensions().clone().into_iter().find_map(|extension| {
                let Ipv6ExtensionSlice::Fragment(header) = extension else { return None };
                Some(Self {
                    identification: header.identification(),
                    offset: header.fragment_offset(),
                    has_more: header.more_fragments(),
                })
            }),
        }
    }
}
