//! Bytes worked out from the standards.

use inbench_isup::{Message, format};

use crate::{assert_round_trip, bytes, json};

#[test]
fn an_initial_address_message_is_laid_out_by_its_pointers() {
    let value = json(
        r#"{ "cic": 258, "message": "IAM", "parameters": {
            "hopCounter": 20, "calledPartyNumber": "+49301", "natureOfConnectionIndicators": {},
            "forwardCallIndicators": { "isupAllTheWay": true, "isdnAccess": true },
            "callingPartysCategory": "ordinary", "transmissionMediumRequirement": "audio3k1",
            "genericNumber": "12", "genericNotificationIndicator": ["remoteHold", 1] } }"#,
    );
    let wire = bytes("0201 01 00 2001 0a 03 02 07 05 8410940301 3d0114 c00406031021 2c01f9 2c0181 00");
    assert_eq!(Message::from_value(&value).unwrap().emit().unwrap(), wire);
    let read = Message::parse(&wire).unwrap();
    assert_eq!(read.deviations, []);
    assert_eq!(
        read.value.parameters.get("genericNumber").unwrap().to_string(),
        "{ { qualifier = \"additionalCallingParty\", nature = \"national\", incomplete = false, plan = \"isdn\", \
         presentation = \"allowed\", screening = \"userProvidedNotVerified\", digits = \"12\" } }"
    );
    assert_round_trip(&read.value, &wire);
}

#[test]
fn parameters_have_the_standard_bytes() {
    for (name, value, hex) in [
        ("calledPartyNumber", r#""030f""#, "03 10 30 f0"),
        ("callingPartyNumber", r#"{ "nature": 0, "plan": 0, "presentation": "notAvailable" }"#, "00 0b"),
        ("subsequentNumber", r#""12F""#, "80 21 0f"),
        ("correlationId", r#""123""#, "20 21 03"),
        ("genericDigits", r#"{ "encoding": "ia5", "digits": "1#" }"#, "40 31 23"),
        ("genericDigits", r#"{ "encoding": "binary", "data": { "hex": "ff" } }"#, "60 ff"),
        ("causeIndicators", "16", "80 90"),
        ("causeIndicators", r#"{ "value": 34, "ccbsIndicator": "notPossible" }"#, "80 a2 02"),
        (
            "causeIndicators",
            r#"{ "value": 29, "recommendation": 0, "diagnostics": { "hex": "2a" } }"#,
            "00 80 9d 2a",
        ),
        ("rangeAndStatus", r#"{ "range": 8, "status": "110000001" }"#, "08 03 01"),
        ("userToUserIndicators", r#"{ "type": "response", "service3": "notProvided" }"#, "21"),
        ("bearerCapability", r#"{ "layer1Protocol": "g711ALaw" }"#, "80 90 a3"),
        (
            "lowLayerCompatibility",
            r#"{ "transferCapability": "audio3k1", "layer1Protocol": "g711ALaw", "asynchronous": true,
                 "userRate": "bps28800", "stopBits": "one", "dataBits": "eight", "fullDuplex": true, "modemType": "v34" }"#,
            "90 90 23 53 00 3b de",
        ),
        (
            "accessTransport",
            r#"[{ "0xA1": { "hex": "" } }, { "progressIndicator": { "description": 8 } }]"#,
            "a1 1e028088",
        ),
    ] {
        let format = format(name).unwrap();
        assert_eq!(format.write(&json(value)), Ok(bytes(hex)), "{value}");
        let (read, fault) = format.read(&bytes(hex));
        assert_eq!((read.raw(), fault), (Ok(None), None), "{read}");
    }
}

#[test]
fn elements_of_another_codeset_stay_closed() {
    let (read, _) = format("accessTransport").unwrap().read(&bytes("9e 1e0100 1e028088 96 1e0100"));
    let keys: Vec<_> = read
        .as_list()
        .unwrap()
        .iter()
        .flat_map(|item| item.as_map().unwrap().iter())
        .map(|item| item.0)
        .collect();
    assert_eq!(keys, ["0x9E", "0x1E", "progressIndicator", "0x96", "0x1E"]);
}

#[test]
fn oddities_are_kept_and_listed() {
    for (wire, expected) in [
        ("0100 09 01 00", ""),
        ("01f0 12", ""),
        ("0100 09 01 2c0181 3d0101 2c0182 00", ""),
        ("0100 09 01 3d01ff 00", ""),
        ("0100 31 0102", ""),
        ("0100 28 0c 0200 028090", ""),
        ("0100 e5 0102", "extension message at offset 2: unknown message type"),
        ("0100 09 01 f40101 00", "extension 0xF4 at offset 6: unknown parameter"),
        ("0100 12 ffff", "at offset 3: 2 octets follow the end of the message"),
        ("0100 10", "at offset 3: the pointer to the optional part is missing"),
        ("0100 09 01 3d0101", "at offset 7: the optional part has no end marker"),
        ("0100 09 01 3d0101 3d0102 00", "hopCounter at offset 9: it may not repeat, and comes again as 2"),
        ("0100 0c 0200 0180", "causeIndicators at offset 6: octet 2 is missing"),
        ("0100 09 01 3d020101 00", "hopCounter at offset 6: it has 2 octets, and its fields take 1"),
        (
            "0100 09 01 03037d0191 00",
            "accessTransport[1].highLayerCompatibility at offset 6: it is malformed",
        ),
        ("0100 28 28 28 12", "message at offset 3: a pass-along message carries another"),
    ] {
        let read = Message::parse(&bytes(wire)).unwrap();
        let listed = read
            .deviations
            .iter()
            .map(|odd| format!("{}{odd}", if odd.is_extension { "extension " } else { "" }));
        assert_eq!(listed.collect::<String>(), expected, "{wire}");
        assert_round_trip(&read.value, &bytes(wire));
    }
}

#[test]
fn a_change_to_an_odd_message_is_never_lost() {
    let mut message = Message::parse(&bytes("0100 09 01 00")).unwrap().value;
    let mut value = message.to_value();
    value.as_map_mut().unwrap().insert("cic", 2);
    assert_eq!(Message::from_value(&value).unwrap_err().path(), "cic");
    message.cic = 2;
    assert_eq!(message.emit(), Ok(bytes("0200 09 00")));
}

#[test]
#[ignore = "needs ../shared"]
fn other_peoples_messages_round_trip() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/data/vectors.jsonl");
    let lines = std::fs::read_to_string(path).unwrap();
    let vectors = lines.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let vectors: Vec<_> = vectors.filter(|vector| vector["layer"] == "isup").collect();
    assert!(!vectors.is_empty());
    for vector in vectors {
        let wire = bytes(vector["hex"].as_str().unwrap());
        let read = Message::parse(&wire).unwrap();
        assert!(read.deviations.iter().all(|odd| odd.is_extension), "{vector}: {:?}", read.deviations);
        assert_round_trip(&read.value, &wire);
    }
}
