//! Round trips and mutations.

use inbench_isup::{Message, check_pattern, format, message_names, parameter_names};
use inbench_notation::Value;
use inbench_properties::{check, mutants};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::{assert_round_trip, json, message};

/// A value of the parameter `name` that its fields say all of, found by opening the beginning of some bytes.
fn values(name: &'static str) -> impl Strategy<Value = Value> {
    let elements = select(&[0x04, 0x1E, 0x6D, 0x7C, 0x7D, 0x28]);
    (vec(any::<u8>(), 1..12), elements).prop_filter_map("it does not open", move |(bytes, element)| {
        (1..=bytes.len()).rev().find_map(|length| {
            let head: &[u8] = if name == "accessTransport" { &[element, length as u8] } else { &[] };
            (format(name).unwrap().open)(&[head, &bytes[..length]].concat()).ok()
        })
    })
}

fn messages() -> impl Strategy<Value = Vec<u8>> {
    let names: Vec<_> = message_names().filter(|name| *name != "PAM").collect();
    let parameter =
        select(parameter_names().collect::<Vec<_>>()).prop_flat_map(|key| (Just(key), values(key)));
    (select(names), vec(parameter, 0..5)).prop_map(|(name, parameters)| {
        let mut message = message(name, []);
        for (key, value) in parameters {
            let mut fuller = message.clone();
            fuller.parameters.insert(key, value);
            // Not every message type has an optional part.
            if fuller.emit().is_ok() {
                message = fuller;
            }
        }
        message.emit().unwrap()
    })
}

#[test]
fn every_parameter_is_read_as_it_was_written() {
    for name in parameter_names() {
        let format = format(name).unwrap();
        check(100, values(name), |value| {
            assert_eq!(format.read(&format.write(&value).unwrap()), (value.clone(), None), "{name}");
            assert_eq!(check_pattern(name, &value), Ok(()), "{name}");
        });
    }
}

#[test]
fn generated_messages_round_trip() {
    check(1000, messages(), |wire| {
        let read = Message::parse(&wire).unwrap().value;
        assert_eq!(read.to_value().get("hex"), None);
        assert_round_trip(&read, &wire);
    });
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

fn try_mutations(count: u32) {
    let passed_along = message("PAM", [("message", "ANM".into()), ("parameters", json(r#"{ "ccss": 1 }"#))]);
    let (mut originals, mut readable) = (vec![passed_along.emit().unwrap()], 0);
    check(500, messages(), |wire| originals.push(wire));
    check(count, mutants(originals), |wire| {
        if let Ok(read) = Message::parse(&wire) {
            assert_round_trip(&read.value, &wire);
            readable += 1;
        }
    });
    assert!((count / 4..count).contains(&readable), "{readable} of {count} were readable");
}

#[test]
fn a_number_comes_back_with_any_spare_bit_and_any_filler() {
    let octet =
        (any::<[u8; 2]>(), select(&[0, 0x0F, 0xF0])).prop_map(|([one, other], set)| one & other | set);
    let (mut plain, mut other) = (0, 0);
    for name in parameter_names().filter(|name| name.ends_with("Number")).chain(["addressString"]) {
        let format = format(name).unwrap();
        check(3000, vec(&octet, 1..6), |wire| {
            let (value, _) = format.read(&wire);
            assert_eq!(format.write(&value).as_ref(), Ok(&wire), "{name}: {value}");
            if (format.is_plain)(&wire) { plain += 1 } else { other += 1 }
        });
    }
    assert!(plain > 1000 && other > 1000, "{plain} and {other}");
}
