//! Which variant a message is in. Nothing in it says so, but its addresses seldom fit another.

use super::Address;
use super::management::{Management, SCMG};
use super::wire::Message;
use crate::{Msu, Variant};

/// Whether `message` is connectionless, and every octet of it has a meaning in `variant`.
pub fn fits(variant: Variant, message: &[u8]) -> bool {
    addresses(variant, message).is_some()
}

/// The variant that the addresses of `msu` seem to be in, if `read_as` gives them wrong values.
pub fn likelier_variant(read_as: Variant, msu: &Msu) -> Option<Variant> {
    let holds_label = |variant: Variant| msu.opc.max(msu.dpc) <= variant.max_point_code();
    let read = addresses(read_as, &msu.data);
    let is_sound = read.is_some() && holds_label(read_as);
    // ANSI marks its own format with the bit for national use, which other networks seldom set.
    if is_sound && (read_as == Variant::Ansi || read.iter().flatten().all(|address| !address.national)) {
        return None;
    }
    let is_likelier = |variant: &Variant| {
        let Some(other) = addresses(*variant, &msu.data) else { return false };
        let is_ansi = other.iter().any(|address| address.national && address.ssn.is_some());
        read != Some(other) && if *variant == Variant::Ansi { is_ansi } else { !is_sound }
    };
    let narrowest_first = [Variant::Itu, Variant::Japan, Variant::Ansi, Variant::China];
    narrowest_first.into_iter().filter(|it| *it != read_as && holds_label(*it)).find(is_likelier)
}

fn addresses(variant: Variant, bytes: &[u8]) -> Option<[Address; 2]> {
    let (message, _) = Message::parse(bytes).ok().filter(|(message, _)| message.length() == bytes.len())?;
    let exact = |bytes: &[u8]| {
        let address = Address::parse_strictly(variant, bytes).ok()?;
        // Wider point codes show as spare bits that are set.
        (*address.emit(variant).ok()? == *bytes).then_some(address)
    };
    let (called, calling) = (exact(message.called)?, exact(message.calling)?);
    if called.ssn == Some(SCMG) {
        let again = Management::parse(variant, message.data).ok()?.emit(variant).ok()?;
        return (again == message.data).then_some([called, calling]);
    }
    Some([called, calling])
}
