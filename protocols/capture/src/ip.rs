//! IPv4 and IPv6, and the joining of their fragments.

use std::net::IpAddr;
use std::time::{Duration, SystemTime};

use etherparse::defrag::IpDefragBuf;
use etherparse::{IpFragOffset, IpNumber, Ipv6ExtensionSlice, LaxIpSlice};
use hashlink::LruCache;

use crate::frame::Output;
use crate::sctp::Sctp;
use crate::tcp::Tcp;

const MAX_DATAGRAMS: usize = 256;
/// Identifications come round again, and an old fragment must not join a new datagram.
const PATIENCE: Duration = Duration::from_secs(30);

pub(crate) struct Ip {
    /// By addresses and identification, with the time of the first fragment.
    unfinished: LruCache<([IpAddr; 2], u32), (SystemTime, IpDefragBuf)>,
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

    pub(crate) fn receive(&mut self, packet: &[u8], output: &mut Output) {
        let packet = match LaxIpSlice::from_slice(packet) {
            Ok((packet, _)) => packet,
            Err(error) => return output.problem(format!("IP: {error}")),
        };
        let protocol = packet.payload_ip_number();
        if ![IpNumber::SCTP, IpNumber::TCP].contains(&protocol) {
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
        if protocol == IpNumber::SCTP {
            self.sctp.receive(payload, output);
        } else {
            self.tcp.receive(addresses, payload, output);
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
        let (key, now, payload) = ((addresses, fragment.identification), output.stamp.time, packet.payload());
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
