//! No bytes cause a panic, and nothing that was read is lost in writing it back.

use inbench_notation::hex;
use inbench_properties::{damage, damaged};
use proptest::bool::weighted;

use crate::corpus::{CASES, Case};
use crate::round_trip::{Length, with_lengths};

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

fn try_mutations(count: u32) {
    inbench_properties::check(
        count,
        (0..CASES.len(), weighted(0.125), damage()),
        |(case, is_indefinite, damage)| {
            let case = &CASES[case];
            let bytes =
                if is_indefinite { with_lengths(case, || Length::Indefinite) } else { case.bytes.clone() };
            check(case, &damaged(&bytes, &damage));
        },
    );
}
