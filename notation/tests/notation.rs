//! The notation as codecs and users meet it.

use inbench_notation::{Error, Fields, Format, Value, map};

const LOW_NIBBLE: Format = Format::new(
    |bytes| match bytes {
        [octet] => Ok(map! { "level" => octet & 15 }),
        _ => Err("must be one octet".into()),
    },
    |value| Ok(vec![Fields::of(value, ["level"])?.required("level", Value::to_int)?]),
);

#[test]
fn a_format_writes_back_whatever_it_read() {
    for bytes in [&[0x05][..], &[0x85], &[], &[1, 2]] {
        assert_eq!(LOW_NIBBLE.write(&LOW_NIBBLE.read(bytes).0).unwrap(), bytes);
    }
    assert_eq!(LOW_NIBBLE.read(&[0x85]), (map! { "level" => 5, "hex" => "85" }, None));
    assert_eq!(LOW_NIBBLE.read(&[]).1.unwrap(), "must be one octet");
}

#[test]
fn an_edit_beside_hex_is_refused_rather_than_lost() {
    let error = LOW_NIBBLE.write(&map! { "level" => 6, "hex" => "85" }).unwrap_err();
    assert_eq!(error.to_string(), "level: disagrees with the `hex` beside it; remove one of them");
}

#[test]
fn a_misspelt_key_gets_the_nearest_name_and_its_place() {
    let error = LOW_NIBBLE.write(&map! { "levle" => 6 }).unwrap_err().within_item(1).within("levels");
    assert_eq!(error.to_string(), "levels[2]: unknown field `levle`; did you mean `level`?");
    assert!(Error::unknown("field", "\x1b[2J", ["a"]).to_string().contains("\\u{1b}[2J"));
}

#[test]
fn json_keeps_order_and_hex() {
    let text = r#"{"z":[1,true,"x"],"a":{"hex":"8390"}}"#;
    let value: Value = serde_json::from_str(text).unwrap();
    assert_eq!(value.get("a"), Some(&Value::Hex(vec![0x83, 0x90])));
    assert_eq!(serde_json::to_string(&value).unwrap(), text);
    assert!(serde_json::from_str::<Value>(r#"{"a":1,"a":2}"#).unwrap_err().to_string().contains("twice"));
}

#[test]
fn values_print_as_lua() {
    let value = map! { "end" => vec![Value::Hex(vec![1])], "gsm-Forwarding" => "a\"\n", "plain" => map! {} };
    assert_eq!(
        value.to_string(),
        r#"{ ["end"] = { { hex = "01" } }, ["gsm-Forwarding"] = "a\"\n", plain = {} }"#
    );
}
