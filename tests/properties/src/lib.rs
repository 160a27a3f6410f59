//! What the property tests share: a seeded run of proptest, and damage to the bytes of a message.

use std::cell::RefCell;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Octets that mean much as a tag, a length or a pointer.
const TELLING_OCTETS: &[u8] = &[0x00, 0x01, 0x1f, 0x30, 0x7f, 0x80, 0x81, 0x84, 0xa0, 0xff];

/// Runs `test` on so many values, which are the same each time unless `PROPTEST_RNG_SEED` gives another seed.
/// If it panics, so does this, with the smallest value that fails.
#[track_caller]
pub fn check<S: Strategy>(cases: u32, values: S, test: impl FnMut(S::Value)) {
    let mut config =
        Config { cases, failure_persistence: None, max_shrink_iters: 10_000, ..Config::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    let test = RefCell::new(test);
    let outcome = TestRunner::new(config).run(&values, |value| {
        test.borrow_mut()(value);
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}

/// One change to some bytes.
#[derive(Clone, Copy, Debug)]
pub struct Damage {
    at: Index,
    change: Change,
}

#[derive(Clone, Copy, Debug)]
enum Change {
    FlipBit(u8),
    Set(u8),
    Insert(u8),
    CutAfter,
    Remove(usize),
    Repeat(usize),
}

/// One to three changes.
pub fn damage() -> impl Strategy<Value = Vec<Damage>> {
    let change = prop_oneof![
        4 => (0..8u8).prop_map(Change::FlipBit),
        2 => any::<u8>().prop_map(Change::Set),
        1 => (0..20u8).prop_map(Change::Set),
        1 => select(TELLING_OCTETS).prop_map(Change::Set),
        1 => any::<u8>().prop_map(Change::Insert),
        1 => Just(Change::CutAfter),
        1 => (1..8usize).prop_map(Change::Remove),
        1 => prop_oneof![1..8usize, Just(usize::MAX)].prop_map(Change::Repeat),
    ];
    prop::collection::vec((any::<Index>(), change).prop_map(|(at, change)| Damage { at, change }), 1..=3)
}

/// `original`, which is not empty, after these changes.
pub fn damaged(original: &[u8], damage: &[Damage]) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for Damage { at, change } in damage {
        let (at, length) = (at.index(bytes.len()), bytes.len());
        match *change {
            Change::FlipBit(bit) => bytes[at] ^= 1 << bit,
            Change::Set(octet) => bytes[at] = octet,
            Change::Insert(octet) => bytes.insert(at, octet),
            Change::CutAfter => bytes.truncate(at + 1),
            Change::Remove(count) => drop(bytes.drain(at + 1..length.min(at + 1 + count))),
            Change::Repeat(count) => {
                drop(bytes.splice(at..at, bytes[at..length.min(at.saturating_add(count))].to_vec()))
            }
        }
    }
    bytes
}

/// One of `originals`, damaged.
pub fn mutants(originals: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    (select(originals), damage()).prop_map(|(original, damage)| damaged(&original, &damage))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "minimal failing input: [\n    0,\n    0,\n    0,\n]")]
    fn a_failure_is_shrunk() {
        check(100, prop::collection::vec(any::<u8>(), 0..50), |bytes| assert!(bytes.len() < 3));
    }
}
