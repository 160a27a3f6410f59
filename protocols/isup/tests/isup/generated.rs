//! Seeded round trips and mutations.

use fastrand::Rng;
use inbench_isup::{Message, check_pattern, format, message_names, parameter_names};
use inbench_notation::Value;

use crate::{assert_round_trip, json, message};

/// A value of the parameter `name` that its fields say all of, found by opening random bytes.
fn random_value(name: &str, rng: &mut Rng) -> Value {
    let format = format(name).unwrap();
    let attempt = |_| {
        let mut bytes: Vec<u8> = (0..rng.usize(1..12)).map(|_| rng.u8(..)).collect();
        if name == "accessTransport" {
            let element = rng.choice([0x04, 0x1E, 0x6D, 0x7C, 0x7D, 0x28]).unwrap();
            bytes.splice(..0, [element, bytes.len() as u8]);
        }
        (format.open)(&bytes).ok()
    };
    (0..10_000).find_map(attempt).unwrap()
}

fn random_message(rng: &mut Rng) -> Vec<u8> {
    let name = rng.choice(message_names().filter(|name| *name != "PAM").collect::<Vec<_>>()).unwrap();
    let mut message = message(name, []);
    for _ in 0..rng.usize(..5) {
        let key = rng.choice(parameter_names().collect::<Vec<_>>()).unwrap();
        let mut fuller = message.clone();
        fuller.parameters.insert(key, random_value(key, rng));
        // Not every message type has an optional part.
        if fuller.emit().is_ok() {
            message = fuller;
        }
    }
    message.emit().unwrap()
}

#[test]
fn every_parameter_is_read_as_it_was_written() {
    let mut rng = Rng::with_seed(1);
    for name in parameter_names() {
        let format = format(name).unwrap();
        for _ in 0..100 {
            let value = random_value(name, &mut rng);
            assert_eq!(format.read(&format.write(&value).unwrap()), (value.clone(), None), "{name}");
            assert_eq!(check_pattern(name, &value), Ok(()), "{name}");
        }
    }
}

#[test]
fn generated_messages_round_trip() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..1000 {
        let wire = random_message(&mut rng);
        let read = Message::parse(&wire).unwrap().value;
        assert_eq!(read.to_value().get("hex"), None);
        assert_round_trip(&read, &wire);
    }
}

#[test]
fn mutated_messages_are_refused_or_round_trip() {
    try_mutations(20_000);
}

#[test]
#[ignore = "needs half a minute"]
fn a_million_mutated_messages_are_refused_or_round_trip() {
    try_mutations(1_000_000);
}

fn try_mutations(count: usize) {
    let mut rng = Rng::with_seed(3);
    let mut seeds: Vec<_> = (0..500).map(|_| random_message(&mut rng)).collect();
    seeds.push(
        message("PAM", [("message", "ANM".into()), ("parameters", json(r#"{ "ccss": 1 }"#))]).emit().unwrap(),
    );
    let mut readable = 0;
    for _ in 0..count {
        let mut wire = rng.choice(&seeds).unwrap().clone();
        for _ in 0..rng.usize(1..3) {
            let at = rng.usize(..wire.len());
            match rng.u8(..6) {
                0 => wire.truncate(at + 1),
                1 => wire.insert(at, rng.u8(..)),
                2 => wire.extend_from_within(at..),
                3 => wire[at] = rng.u8(..),
                _ => wire[at] ^= 1 << rng.u8(..8),
            }
        }
        if let Ok(read) = Message::parse(&wire) {
            assert_round_trip(&read.value, &wire);
            readable += 1;
        }
    }
    assert!((count / 4..count).contains(&readable), "{readable} of {count} were readable");
}

#[test]
fn a_number_comes_back_with_any_spare_bit_and_any_filler() {
    let mut rng = Rng::with_seed(6);
    let (mut plain, mut other) = (0, 0);
    for name in
        inbench_isup::parameter_names().filter(|name| name.ends_with("Number")).chain(["addressString"])
    {
        let format = inbench_isup::format(name).unwrap();
        for _ in 0..3000 {
            let wire: Vec<u8> = (0..rng.usize(1..6))
                .map(|_| rng.u8(..) & rng.u8(..) | [0, 0x0F, 0xF0][rng.usize(..3)])
                .collect();
            let (value, _) = format.read(&wire);
            assert_eq!(format.write(&value).as_ref(), Ok(&wire), "{name}: {value}");
            *(if (format.is_plain)(&wire) { &mut plain } else { &mut other }) += 1;
        }
    }
    assert!(plain > 1000 && other > 1000, "{plain} and {other}");
}
