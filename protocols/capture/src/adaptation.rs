//! The adaptation layers that carry SS7 on SCTP: M3UA, M2UA, M2PA and SUA.

use inbench_sigtran::{Variant, m3ua, sua};

use crate::frame::Content;
use crate::start::Start;

struct Adaptation {
    start: Start,
    ppid: u32,
    port: u16,
    /// The message classes that point to it.
    classes: &'static [u8],
    read: fn(Variant, &[u8]) -> Content,
}

pub(crate) const M3UA_CLASSES: &[u8] = &[0, 1, 2, 3, 4, 9];
const M2UA_DATA: [u8; 2] = [6, 1];
const M2PA_DATA: [u8; 2] = [11, 1];
const SUA_CONNECTIONS: u8 = 8;

const ADAPTATIONS: [Adaptation; 4] = [
    Adaptation { start: Start::M3ua, ppid: 3, port: 2905, classes: M3UA_CLASSES, read: m3ua },
    Adaptation { start: Start::M2ua, ppid: 2, port: 2904, classes: &[M2UA_DATA[0]], read: m2ua },
    Adaptation { start: Start::M2pa, ppid: 5, port: 3565, classes: &[M2PA_DATA[0]], read: m2pa },
    Adaptation { start: Start::Sua, ppid: 4, port: 14001, classes: &[7, SUA_CONNECTIONS], read: sua },
];

/// Reads an SCTP user message. Some stacks send the payload protocol identifier in host order, or as 0.
pub(crate) fn read(variant: Variant, ppid: u32, ports: [u16; 2], message: &[u8]) -> Content {
    let by_ppid = ADAPTATIONS.iter().find(|it| [ppid, ppid.swap_bytes()].contains(&it.ppid));
    let by_port = || ADAPTATIONS.iter().find(|it| ports.contains(&it.port));
    let by_class = || {
        let ([class, _], _) = split_header(message).filter(|_| ppid == 0)?;
        ADAPTATIONS.iter().find(|it| it.classes.contains(&class))
    };
    let adaptation = by_ppid.or_else(by_port).or_else(by_class);
    adaptation.map_or(Content::Other("SCTP with another payload"), |it| (it.read)(variant, message))
}

/// `None` if `start` is no adaptation layer.
pub(crate) fn read_as(variant: Variant, start: Start, message: &[u8]) -> Option<Content> {
    ADAPTATIONS.iter().find(|it| it.start == start).map(|it| (it.read)(variant, message))
}

/// The layer of a message whose header has its length. The classes that they share count as M3UA.
pub(crate) fn recognise(message: &[u8]) -> Option<Start> {
    let ([class, _], body) = split_header(message)?;
    let is_whole = message[1] == 0 && message.len() - body.len() < 8 + 4;
    ADAPTATIONS.iter().find(|it| is_whole && it.classes.contains(&class)).map(|it| it.start)
}

pub(crate) fn mtp3(variant: Variant, frame: &[u8]) -> Content {
    variant.parse_mtp3(frame).map_or_else(|error| Content::Problem(format!("MTP3: {error}")), Content::Msu)
}

pub(crate) fn m3ua(variant: Variant, message: &[u8]) -> Content {
    match m3ua::unwrap_data_in(variant, message) {
        Ok(Some(msu)) => Content::Msu(msu),
        Ok(None) => Content::M3ua(message.to_vec()),
        Err(error) => Content::Problem(format!("M3UA: {error}")),
    }
}

fn sua(variant: Variant, message: &[u8]) -> Content {
    match sua::unwrap_data(variant, message) {
        Ok(Some(msu)) => Content::Msu(msu),
        Ok(None) if message[2] == SUA_CONNECTIONS => Content::Other("connection-oriented SUA"),
        Ok(None) => Content::Other("SUA control"),
        Err(error) => Content::Problem(format!("SUA: {error}")),
    }
}

/// RFC 3331 §3.3.1.1.
fn m2ua(variant: Variant, message: &[u8]) -> Content {
    match split_header(message) {
        Some((M2UA_DATA, parameters)) => protocol_data(parameters).map_or_else(
            || Content::Problem("M2UA: DATA has no whole Protocol Data".into()),
            |frame| mtp3(variant, frame),
        ),
        Some(_) => Content::Other("M2UA control"),
        None => Content::Problem("M2UA: the header has a wrong version or length".into()),
    }
}

fn protocol_data(mut parameters: &[u8]) -> Option<&[u8]> {
    loop {
        let &[high, low, length @ ..] = parameters.first_chunk::<4>()?;
        let length = usize::from(u16::from_be_bytes(length));
        let value = parameters.get(4..length)?;
        match u16::from_be_bytes([high, low]) {
            0x0300 => return Some(value),
            // The TTC form starts with the octet of the length indicator.
            0x0301 => return value.get(1..),
            _ => parameters = parameters.get(length.next_multiple_of(4)..)?,
        }
    }
}

/// RFC 4165 §2.2, §2.3.1: two sequence numbers and a priority octet stand before the data.
fn m2pa(variant: Variant, message: &[u8]) -> Content {
    match split_header(message) {
        Some((M2PA_DATA, body)) if body.len() > 8 => mtp3(variant, &body[9..]),
        Some(_) => Content::Other("M2PA control"),
        None => Content::Problem("M2PA: the header has a wrong version or length".into()),
    }
}

/// The class and type in the header that they all share, and the body.
fn split_header(message: &[u8]) -> Option<([u8; 2], &[u8])> {
    let &[1, _, class, kind, length @ ..] = message.first_chunk::<8>()? else { return None };
    Some(([class, kind], message.get(8..u32::from_be_bytes(length) as usize)?))
}
