//! No bytes cause a panic, and nothing that was read is lost in writing it back.

use fastrand::Rng;
use inbench_notation::hex;

use crate::corpus::{CASES, Case};
use crate::round_trip::{Length, with_lengths};

const TELLING_OCTETS: [u8; 10] = [0x00, 0x01, 0x1f, 0x30, 0x7f, 0x80, 0x81, 0x84, 0xa0, 0xff];

fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let at = rng.usize(..bytes.len());
    let end = bytes.len().min(at + rng.usize(1..8));
    match rng.u8(..12) {
        0 => bytes.truncate(at + 1),
        1 => bytes.insert(at, rng.u8(..)),
        2 => drop(bytes.drain(at + 1..end)),
        3 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
        4 | 5 => bytes[at] = TELLING_OCTETS[rng.usize(..TELLING_OCTETS.len())],
        6 | 7 => bytes[at] = rng.u8(..),
        _ => bytes[at] ^= 1 << rng.u8(..8),
    }
}

/// Whether some length in `bytes` may be longer than it need be, which writing does not keep.
fn may_have_odd_length(bytes: &[u8]) -> bool {
    bytes.windows(2).any(|pair| matches!(pair, [0x80, _] | [0x81, ..0x80] | [0x82..=0x84, 0]))
}

fn check(case: &Case, bytes: &[u8]) {
    let (codec, ty) = (case.subject.protocol.codec, case.subject.ty().unwrap());
    let place = || format!("{} {}", case.subject, hex::encode(bytes));
    let is_accepted = codec.accepts(ty, bytes);
    let Ok(reading) = codec.read(ty, bytes) else { return };
    assert!(is_accepted || !reading.deviations.is_empty(), "{}", place());
    let again = codec.write(ty, &reading.value).unwrap_or_else(|error| panic!("{}: {error}", place()));
    if again != bytes {
        assert!(again.len() <= bytes.len() && may_have_odd_length(bytes), "{}", place());
        assert_eq!(codec.read(ty, &again).unwrap().value, reading.value, "{}", place());
    }
}

#[test]
fn mutated_payloads_are_written_back() {
    try_mutations(5_000);
}

#[test]
#[ignore = "needs a minute"]
fn a_million_mutated_payloads_are_written_back() {
    try_mutations(1_000_000);
}

fn try_mutations(count: usize) {
    let mut rng = Rng::with_seed(2);
    for case in CASES.iter().cycle().take(count) {
        let mut bytes = match rng.u8(..8) {
            0 => with_lengths(case, || Length::Indefinite),
            _ => case.bytes.clone(),
        };
        (0..rng.u8(1..4)).for_each(|_| mutate(&mut bytes, &mut rng));
        check(case, &bytes);
    }
}
