//! What users are told when they get it wrong.

use inbench_isup::{Message, check_pattern, format};

use crate::{bytes, json};

#[test]
fn a_wrong_message_is_refused_with_the_place_and_cause() {
    for (name, parameters, expected) in [
        ("IAN", "{}", "unknown message `IAN`; did you mean `IAM`?"),
        ("REL", "{}", "REL needs the parameter `causeIndicators`"),
        (
            "REL",
            r#"{ "causeIndicator": 1 }"#,
            "unknown parameter `causeIndicator`; did you mean `causeIndicators`?",
        ),
        ("RSC", r#"{ "hopCounter": 1 }"#, "hopCounter: RSC has no optional part"),
        ("ANM", r#"{ "hopCounter": 32 }"#, "hopCounter: 32 is out of range (0 to 31)"),
        (
            "ANM",
            r#"{ "genericNumber": ["1", "1x"] }"#,
            "genericNumber[2].digits: 'x' (character 2) is not an",
        ),
        ("ANM", r#"{ "0x00": { "hex": "" } }"#, "0x00: this code ends the optional part"),
        (
            "ANM",
            &format!(r#"{{ "scfId": {{ "hex": "{}" }} }}"#, "00".repeat(256)),
            "scfId: 256 octets are too many",
        ),
    ] {
        let value = json(&format!(r#"{{ "cic": 1, "message": "{name}", "parameters": {parameters} }}"#));
        let error = Message::from_value(&value).unwrap().emit().unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
    assert_eq!(Message::new(4096, "RSC", Default::default()).emit().unwrap_err().path(), "cic");
}

#[test]
fn a_wrong_field_is_refused_with_the_place_and_cause() {
    for (name, value, expected) in [
        ("calledPartyNumber", r#"{ "digit": "1" }"#, "unknown field `digit`; did you mean `digits`?"),
        ("calledPartyNumber", r#"{ "plan": "isdm" }"#, "plan: unknown value `isdm`; did you mean `isdn`?"),
        ("calledPartyNumber", "4930", "expected a table of fields, found 4930"),
        ("causeIndicators", "{}", "the field `value` is missing"),
        (
            "causeIndicators",
            r#"{ "value": 16, "ccbsIndicator": 1 }"#,
            "ccbsIndicator: applies only when `value` is 17 or 34",
        ),
        ("bearerCapability", r#"{ "userRate": "bps9600" }"#, "the field `layer1Protocol` is missing"),
        (
            "rangeAndStatus",
            r#"{ "range": 2, "status": "1" }"#,
            "status: expected 0 or 1 for each of 3 circuits",
        ),
        ("accessTransport", "[{}]", "[1]: expected a table with one key"),
    ] {
        let error = format(name).unwrap().write(&json(value)).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn unreadable_bytes_are_refused_with_the_offset() {
    for (wire, expected) in [
        ("01", "cic at offset 0: the message ends too soon"),
        ("0100 06 00", "backwardCallIndicators at offset 3: the message ends too soon"),
        ("0100 0c 0000", "causeIndicators at offset 3: its pointer is 0"),
        ("0100 0c 0900", "causeIndicators at offset 3: a pointer leads past the end of the message"),
        ("0100 09 01 3d05 01", "hopCounter at offset 5: it runs past the end of the message"),
        (&"28".repeat(4097), "at offset 4096: the message is over 4096 octets long"),
    ] {
        assert_eq!(Message::parse(&bytes(wire)).unwrap_err().to_string(), expected);
    }
}

#[test]
fn a_pattern_needs_only_names_that_exist() {
    for (name, pattern, wrong_at) in [
        ("causeIndicators", r#"{ "location": false, "ccbsIndicator": "possible" }"#, None),
        ("calledPartyNumber", r#"{ "nature": { "$anyOf": ["x"] } }"#, None),
        ("genericNumber", r#"["+1", { "$any": true }]"#, None),
        ("userToUserIndicators", r#"{ "service1": "notProvided" }"#, None),
        ("scfId", "false", None),
        ("genericNumber", r#"[{ "qualifier": "additional" }]"#, Some("[1].qualifier")),
        ("callingPartysCategory", r#""ordinery""#, Some("")),
        ("accessTransport", r#"[{ "bearerCapability": { "rate": 1 } }]"#, Some("[1].bearerCapability")),
        ("parameterCompatibilityInformation", r#"[{ "parameter": "hops" }]"#, Some("[1].parameter")),
        ("hopCount", "1", Some("")),
    ] {
        let error = check_pattern(name, &json(pattern)).err();
        assert_eq!(error.as_ref().map(|error| error.path()), wrong_at, "{pattern}: {error:?}");
    }
}
