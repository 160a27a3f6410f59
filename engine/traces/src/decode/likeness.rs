//! Whether bytes that a tolerant decoder has opened are of its layer at all.
//!
//! The decoders flag what is odd and go on, so they make something of nearly any bytes. What tells a faulty
//! message from another layer's is its skeleton: a known type, and pointers and lengths that add up.

use inbench_asn1::ber::Element;
use inbench_isup::Message;
use inbench_notation::{Deviation, Value};
use inbench_sigtran::{Msu, Variant};

use super::document::{Document, Layer};
use super::recognition::Hints;
use super::start::Start;
use super::traffic::ansi_tcap;

/// Check bits or padding that were copied with a message.
const MAX_STRAY_OCTETS: usize = 4;

/// How much bytes look like a layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    /// Enough if the user names the layer, and no other fits.
    Doubtful,
    /// The skeleton is right, and something in it is not.
    Likely,
    Sound,
}

/// The error says why the bytes are not of the layer.
type Judgement = Result<Likeness, String>;

/// `document` is what `bytes` open to at `layer`.
pub(super) fn of(layer: Layer, bytes: &[u8], document: &Document) -> Judgement {
    let is_own = |it: &&Deviation| !it.is_extension && it.path.split(['.', '[']).next() == Some(layer.key());
    let faults: Vec<_> = document.deviations.iter().filter(is_own).collect();
    let graded = if faults.is_empty() { Likeness::Sound } else { Likeness::Likely };
    match layer {
        Layer::M3ua if faults.iter().any(|it| it.path == "m3ua.type") => Ok(Likeness::Doubtful),
        Layer::M3ua => Ok(graded),
        Layer::Sccp => sccp(bytes, document, &faults),
        Layer::Tcap => tcap(bytes).map(|likeness| likeness.min(graded)),
        Layer::Component => components(bytes).map(|likeness| likeness.min(graded)),
        Layer::Isup => isup(bytes, true),
        Layer::IsupBody => isup(&[&[0, 0], bytes].concat(), false),
        Layer::Arg | Layer::Result => {
            let is_opened = !matches!(document.layers.get(layer.key()), Some(Value::Hex(_)));
            let stray = Element::parse(bytes, 0).map_or(0, |element| bytes.len() - element.encoding.len());
            let is_plausible = is_opened && (stray <= MAX_STRAY_OCTETS || has_sound_children(bytes));
            match faults.first() {
                Some(fault) if stray > 0 && !is_plausible => Err(fault.to_string()),
                Some(_) if stray > 0 || !is_opened => Ok(Likeness::Doubtful),
                _ => Ok(graded),
            }
        }
    }
}

/// A routing label may hold any bits, so an MTP3 message is known by what it carries.
pub(super) fn of_user_part(msu: &Msu, hints: &Hints) -> Judgement {
    let judge = |layer| {
        let document = Document::open(layer, &msu.data, None, hints).map_err(|it| it.to_string())?;
        of(layer, &msu.data, &document)
    };
    let judgement = match (msu.service, msu.data.as_slice()) {
        (Msu::SCCP, _) => judge(Layer::Sccp),
        (Msu::ISUP, _) => judge(Layer::Isup),
        (0, [heading, rest @ ..]) if is_management(*heading, rest.len()) => Ok(Likeness::Doubtful),
        // Q.707 §5.
        (1 | 2, [0x11 | 0x21, length, pattern @ ..]) if usize::from(length >> 4) == pattern.len() => {
            Ok(Likeness::Sound)
        }
        (0..=2, _) => Err("there is no message of MTP3's own".into()),
        (service, _) => {
            return Err(format!("its service indicator is {service}, where SCCP has 3 and ISUP 5"));
        }
    };
    judgement.map_err(|why| format!("after the routing label, {why}"))
}

/// Whether so many octets may follow this heading code (Q.704 §15). A wider point code takes one more.
fn is_management(heading: u8, octets: usize) -> bool {
    match heading {
        0x12 | 0x22 | 0x13 | 0x16 | 0x26 | 0x36 | 0x46 | 0x56 | 0x66 | 0x76 | 0x86 | 0x17 | 0x28 | 0x38
        | 0x48 => octets <= 1,
        0x11 | 0x21 | 0x51 | 0x61 => matches!(octets, 1 | 2),
        0x23 | 0x14 | 0x34 | 0x54 | 0x15 | 0x25 | 0x18 => matches!(octets, 2 | 3),
        0x31 | 0x41 | 0x1a => matches!(octets, 3 | 4),
        _ => false,
    }
}

/// For a message of a link or of an adaptation layer that carries no user part.
pub(super) fn of_control(start: Start, bytes: &[u8]) -> Judgement {
    match (start, bytes) {
        // Q.703 §2.3.3, with or without check bits.
        (Start::Mtp2, [_, _, length @ 0..=2, rest @ ..])
            if [0, 2].contains(&rest.len().wrapping_sub((*length).into())) =>
        {
            Ok(Likeness::Doubtful)
        }
        (Start::Mtp2, _) => Err("its length indicator does not fit".into()),
        (Start::M2pa, [_, _, 11, ..])
        | (Start::M2ua, [_, _, 6 | 10, ..])
        | (Start::Sua, [_, _, 7 | 8, ..]) => Ok(Likeness::Sound),
        // M3UA has these classes too.
        (Start::M2ua, [_, _, 0 | 3 | 4, ..]) | (Start::Sua, [_, _, 0 | 2..=4 | 9, ..]) => {
            Ok(Likeness::Likely)
        }
        _ => Err("it has the message class of another protocol".into()),
    }
}

fn sccp(bytes: &[u8], document: &Document, faults: &[&Deviation]) -> Judgement {
    let Some((&kind, body)) = bytes.split_first() else { return Err("it is empty".into()) };
    // Q.713 §4: the octets of the fixed part, the variable parameters, and whether there is an optional part.
    let (fixed, variable, has_optional) = match kind {
        0x01 => (4, 1, true),
        0x02 | 0x04 => (7, 0, true),
        0x03 => (4, 0, true),
        0x05 | 0x0e => (6, 0, false),
        0x06 => (4, 1, false),
        0x07 => (5, 1, false),
        0x08 => (5, 0, false),
        0x0b => (3, 1, false),
        0x0c => (3, 0, false),
        0x0d => (7, 0, body.len() > 7),
        0x0f => (4, 0, body.len() > 4),
        0x10 => (10, 0, false),
        0x09 | 0x0a | 0x11..=0x14 => return connectionless(bytes, document, faults),
        _ => return Err(format!("Q.713 §2.1 has no message type {kind:#04x}")),
    };
    match body.get(fixed..) {
        Some(rest) if is_laid_out(rest, variable, has_optional) => {
            // Any few octets make a message that has hardly more than a fixed part.
            Ok(if rest.len() > 2 { Likeness::Likely } else { Likeness::Doubtful })
        }
        _ => Err(format!("it does not have the layout of message type {kind:#04x}")),
    }
}

fn connectionless(bytes: &[u8], document: &Document, faults: &[&Deviation]) -> Judgement {
    let adds_up = faults.iter().all(|it| it.path != "sccp");
    let has_sound_addresses = faults.iter().all(|it| !it.path.ends_with("PartyAddress"));
    let has_tcap = document.layers.get("tcap").is_some_and(|it| it.as_map().is_some());
    match faults {
        [] => Ok(Likeness::Sound),
        _ if adds_up || has_tcap => Ok(Likeness::Likely),
        [_] => Ok(Likeness::Likely),
        _ if Variant::ALL.into_iter().any(|variant| inbench_sigtran::sccp::fits(variant, bytes)) => {
            Ok(Likeness::Likely)
        }
        _ if has_sound_addresses => Ok(Likeness::Doubtful),
        _ => Err("its parameters overlap or leave octets unused, and some of them cannot be read".into()),
    }
}

/// Whether `bytes` are just these pointers and what they lead to, as SCCP and ISUP both have it.
fn is_laid_out(bytes: &[u8], variable: usize, has_optional: bool) -> bool {
    let mut end = variable + usize::from(has_optional);
    let Some(pointers) = bytes.get(..end) else { return false };
    for (index, &pointer) in pointers.iter().enumerate() {
        let is_optional = index == variable;
        if is_optional && pointer == 0 {
            break;
        }
        if index + usize::from(pointer) != end {
            return false;
        }
        if is_optional {
            while let Some(&[1..=255, length, ..]) = bytes.get(end..) {
                end += 2 + usize::from(length);
            }
            return bytes.get(end..) == Some(&[0]);
        }
        end += 1 + usize::from(bytes.get(end).copied().unwrap_or(0));
    }
    end == bytes.len()
}

fn tcap(bytes: &[u8]) -> Judgement {
    let contents = Element::salvage(bytes, 0).map_or(&[][..], |element| element.contents);
    // A transaction id, a dialogue portion or a component portion.
    let has_portion = matches!(contents, [0x48 | 0x49, 0..=8, ..] | [0x6b | 0x6c, ..]);
    let is_known = matches!(bytes.first(), Some(0x61 | 0x62 | 0x64 | 0x65 | 0x67));
    match bytes.first() {
        // The transaction ids of T1.114.
        _ if ansi_tcap(bytes).is_some() && matches!(contents, [0xc7, 0 | 4 | 8, ..]) => Ok(Likeness::Sound),
        _ if is_known && has_portion && is_one_element(bytes) => Ok(Likeness::Sound),
        _ if is_known && has_portion && (contents[0] < 0x6b || has_sound_children(bytes)) => {
            Ok(Likeness::Likely)
        }
        Some(0x60..=0x7f) if has_portion && is_one_element(bytes) => Ok(Likeness::Doubtful),
        _ if is_known && is_one_element(bytes) && has_sound_children(bytes) => Ok(Likeness::Doubtful),
        _ if is_known => Err("it starts with neither a transaction id nor a portion that can be read".into()),
        tag => Err(format!("Q.773 has no message with the tag {:#04x}", tag.unwrap_or(&0))),
    }
}

fn components(bytes: &[u8]) -> Judgement {
    let bytes = super::bare::without_portion(bytes);
    let starts_with_id =
        Element::salvage(bytes, 0).is_some_and(|it| matches!(it.contents, [2, 1 | 2, ..] | [5, 0, ..]));
    match bytes.first() {
        Some(0xa1..=0xa4 | 0xa7) if starts_with_id && Element::parse(bytes, 0).is_ok() => Ok(Likeness::Sound),
        Some(0xa1..=0xa4 | 0xa7) if starts_with_id || is_one_element(bytes) && has_sound_children(bytes) => {
            Ok(Likeness::Doubtful)
        }
        Some(0xa1..=0xa4 | 0xa7) => Err("it does not start with an invoke id".into()),
        tag => Err(format!("Q.773 has no component with the tag {:#04x}", tag.unwrap_or(&0))),
    }
}

fn isup(bytes: &[u8], has_cic: bool) -> Judgement {
    const PASS_ALONG: u8 = 0x28;
    const MAX_NATIONAL_BODY: usize = 8;
    let read = Message::parse_fields(bytes).map_err(|error| error.to_string())?;
    let &[low, high, kind, ref body @ ..] = bytes else { return Err("it has no message type".into()) };
    // Some networks use two of the four spare bits for more circuits.
    let (is_usual_cic, has_spare_bits) = (high < 0x10, high >= 0x40);
    if kind == PASS_ALONG && body.first() != Some(&PASS_ALONG) {
        return isup(&[&[low, high], body].concat(), false);
    }
    if kind == PASS_ALONG || read.value.parameters.contains("body") {
        // A type of a later edition has an optional part, and a national one may have anything.
        let has_optional_part =
            (0..=4).any(|fixed| body.get(fixed..).is_some_and(|it| is_laid_out(it, 0, true)));
        let is_national = kind >= 0xe0 || read.deviations.is_empty();
        let is_short = has_cic && is_usual_cic && body.len() <= MAX_NATIONAL_BODY;
        if has_optional_part && !has_spare_bits || is_national && is_short {
            return Ok(Likeness::Doubtful);
        }
        return Err(format!("the type {kind:#04x} has no known layout, and no optional part follows it"));
    }
    // What the fields take when they are written back is what the pointers and lengths account for.
    let again = read.value.emit().unwrap_or_else(|_| bytes.to_vec());
    let unpadded = bytes.iter().rposition(|octet| *octet != 0).map_or(0, |last| last + 1);
    let stray = unpadded.saturating_sub(again.len());
    // A pointer that skips octets. One that is written back as 0 only led to an empty optional part.
    let changed = bytes.iter().zip(&again).skip(2).find(|(read, written)| read != written);
    let has_gap = again.len() < bytes.len() && changed.is_some_and(|(_, written)| *written != 0);
    let is_loose = has_gap || stray > 0 || read.deviations.iter().any(|it| it.path.is_empty());
    let is_short = again.len() < 8;
    let is_refused = if stray > MAX_STRAY_OCTETS {
        // Only the very pointers that a sender would write, or many parameters, make up for so much.
        let has_pointer = again.len() > 3 && read.value.name != "COT";
        let starts_exactly = has_pointer && is_usual_cic && bytes[2..].starts_with(&again[2..]);
        let is_rich = read.value.parameters.len() > 4 && stray <= again.len() && !has_spare_bits;
        !starts_exactly && !is_rich
    } else {
        is_loose && is_short && has_spare_bits
    };
    if is_refused {
        let name = &read.value.name;
        Err(format!("as {name}, its pointers and lengths leave {stray} octets unused"))
    } else if stray > MAX_STRAY_OCTETS || is_short && (is_loose || !is_usual_cic) {
        Ok(Likeness::Doubtful)
    } else if is_loose || read.deviations.iter().any(|it| !it.is_extension) {
        Ok(Likeness::Likely)
    } else {
        Ok(Likeness::Sound)
    }
}

/// Whether `bytes` are one BER element, and nothing more.
pub(super) fn is_one_element(bytes: &[u8]) -> bool {
    Element::parse(bytes, 0).is_ok_and(|element| element.encoding.len() == bytes.len())
}

fn has_sound_children(bytes: &[u8]) -> bool {
    Element::parse(bytes, 0).is_ok_and(|element| element.children().all(|child| child.is_ok()))
}

/// Whether `bytes` are a DATA or I-DATA chunk of SCTP, as Wireshark copies one.
pub(super) fn is_data_chunk(bytes: &[u8]) -> bool {
    let &[0 | 64, 0..=15, high, low, ..] = bytes else { return false };
    let length = usize::from(u16::from_be_bytes([high, low]));
    length > 16 && (length..=length.next_multiple_of(4)).contains(&bytes.len())
}
