use inbench_cap::CAP4;
use inbench_notation::{Format, hex};

use crate::json;

fn format(name: &str) -> &'static Format {
    (CAP4.codec.formats)(name).unwrap()
}

const FIXED: &[(&str, &str, &str)] = &[
    ("legType", "02", "2"),
    ("tbcd", "62029178563412f0", r#""262019876543210""#),
    ("addressString", "91947102f1", r#"{"nature": "international", "plan": "isdn", "digits": "4917201"}"#),
    ("addressString", "812ab1", r#"{"nature": "unknown", "plan": "isdn", "digits": "*21#"}"#),
    (
        "addressString",
        "119471",
        r#"{"nature": "international", "plan": "isdn", "digits": "4917", "hex": "119471"}"#,
    ),
    ("smsAddress", "d0c2b07b0d", r#"{"text": "Bank"}"#),
    ("smsAddress", "d0c16030180c0601", r#"{"text": "AAAAAAA"}"#),
    ("dateAndTime", "02425071410395", r#""2024-05-17T14:30:59""#),
    ("dateAndTime", "425071410395", r#""24-05-17T14:30:59""#),
    ("timeAndTimezone", "0242507141039580", r#""2024-05-17T14:30:59+02:00""#),
    ("timeAndTimezone", "0242507141039549", r#""2024-05-17T14:30:59-03:30""#),
    ("time", "2151", r#""12:15""#),
    ("date", "91399003", r#""1993-09-30""#),
    ("price", "00209405", r#""000249.50""#),
    ("keys", "0b0c", r#""*#""#),
    ("cellGlobalId", "62f21012345678", r#"{"mcc": "262", "mnc": "01", "lac": 4660, "ci": 22136}"#),
    ("cellOrLocationArea", "1300141234", r#"{"mcc": "310", "mnc": "410", "lac": 4660}"#),
    ("accessPointName", "0377656202646e", r#""web.dn""#),
    ("gsnAddress", "04c0000201", r#""192.0.2.1""#),
    ("teleservice", "11", r#""telephony""#),
    ("teleservice", "d1", "209"),
];

#[test]
fn fixed_bytes_open_and_close() {
    for (name, bytes, value) in FIXED {
        let (bytes, value) = (hex::decode(bytes).unwrap(), json(value));
        assert_eq!(format(name).read(&bytes), (value.clone(), None), "{name}");
        assert_eq!(format(name).write(&value), Ok(bytes), "{name}");
    }
}

#[test]
fn numbers_have_short_forms() {
    for (value, bytes) in [(r#""+4917201""#, "91947102f1"), (r#""0301""#, "813010")] {
        assert_eq!(hex::encode(&format("addressString").write(&json(value)).unwrap()), bytes);
        assert_eq!(hex::encode(&format("smsAddress").write(&json(value)).unwrap()), bytes);
    }
}

#[test]
fn a_bilateral_part_is_kept_beside_the_capabilities() {
    let (value, problem) = format("resourceCapabilities").read(&[0x01, 0xab]);
    assert_eq!((value.get("ipRoutingAddress"), problem), (Some(&true.into()), None));
    assert_eq!(format("resourceCapabilities").write(&value), Ok(vec![0x01, 0xab]));
}

#[test]
fn bytes_that_do_not_fit_come_with_the_reason() {
    for (name, bytes, reason) in [
        ("tbcd", "f121", "a filler stands before a digit"),
        ("timeAndTimezone", "02425071410a9580", "a digit is not decimal"),
        ("cellGlobalId", "62f210", "octet 4 is missing"),
        ("locationArea", "6af2101234", "a digit of the country or network code is not decimal"),
        ("accessPointName", "0377656209", "label 2 is malformed"),
        ("gsnAddress", "04c000020101", "it is no IPv4 or IPv6 address"),
    ] {
        assert_eq!(format(name).read(&hex::decode(bytes).unwrap()).1.as_deref(), Some(reason), "{name}");
    }
}

#[test]
fn wrong_values_are_refused() {
    for (name, value, error) in [
        ("addressString", r#""49 172""#, "digits: ' ' (character 3) is none of"),
        ("smsAddress", r#"{"text": "Ł"}"#, "text: 'Ł' is not in the GSM 7-bit alphabet"),
        ("dateAndTime", r#""17.05.2024""#, "expected text like"),
        ("timeAndTimezone", r#""2024-05-17T14:30:59+02:10""#, "expected a time like"),
        ("locationArea", r#"{"mcc": "26", "mnc": "01", "lac": 1}"#, "mcc: expected 3 digits"),
        ("locationArea", r#"{"mcc": "262", "mnc": "01", "lac": 65536}"#, "lac: 65536 is out of range"),
        ("accessPointName", r#""a..b""#, "expected labels"),
        ("teleservice", r#""telefony""#, "unknown service `telefony`; did you mean `telephony`?"),
    ] {
        let said = format(name).write(&json(value)).unwrap_err().to_string();
        assert!(said.starts_with(error), "{said}");
    }
}

#[test]
fn patterns_are_checked_inside_formats() {
    let check = |name, pattern| (CAP4.check_format)(name, &json(pattern)).is_ok();
    assert!(check("cellGlobalId", r#"{"lac": 1}"#) && !check("cellGlobalId", r#"{"lak": 1}"#));
    assert!(check("teleservice", r#""telephony""#) && !check("teleservice", r#""telefony""#));
    assert!(check("addressString", r#"{"plan": "isdn"}"#) && !check("addressString", r#"{"plan": "isbn"}"#));
}
