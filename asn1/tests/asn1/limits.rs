use inbench_asn1::MAX_LENGTH;
use inbench_asn1::ber::{self, MAX_DEPTH, Tag};

use crate::*;

fn refusal(encoding: &[u8]) -> String {
    assert!(!RESET_TIMER.codec().accepts(RESET_TIMER.ty(), encoding));
    RESET_TIMER.codec().read(RESET_TIMER.ty(), encoding).unwrap_err().to_string()
}

fn nested(depth: usize) -> String {
    "3080".repeat(depth) + &"0000".repeat(depth)
}

#[test]
fn a_length_is_not_believed() {
    let said = "at offset 0: [UNIVERSAL 16] constructed has length 4294967295, but 1 octets remain";
    assert_eq!(refusal(&bytes("3084ffffffff 00")), said);
    assert_eq!(refusal(&bytes("3088ffffffffffffffff")), "at offset 0: the length takes more than 4 octets");
    assert_eq!(refusal(&bytes("3080 810105")), "at offset 5: the data ends where a tag or a length is due");
    assert_eq!(refusal(&bytes("3fffffffffffff7f 00")), "at offset 0: the tag number is too long");
}

#[test]
fn too_many_octets_are_refused() {
    assert_eq!(
        refusal(&vec![0; MAX_LENGTH + 1]),
        "at offset 0: 65536 octets are more than the limit of 65535"
    );
}

#[test]
fn nesting_is_refused_where_it_passes_the_limit() {
    assert_eq!(RESET_TIMER.read(&nested(MAX_DEPTH)).deviations.len(), 2);
    assert_eq!(refusal(&bytes(&nested(16_000))), "at offset 64: elements nest deeper than 32");
}

#[test]
fn nesting_in_an_open_type_or_an_unknown_field_does_not_exhaust_the_stack() {
    let deep = nested(16_000);
    refusal(&bytes(&format!("3080 810105 a280 3080 020101 a180 {deep} 0000 0000 0000 0000")));
    refusal(&bytes(&format!("3080 810105 a980 {deep} 0000 0000")));
}

#[test]
fn elements_past_the_limit_are_kept_unread() {
    let mut encoding = Vec::new();
    ber::write_bytes(&mut encoding, Tag::SEQUENCE, &bytes(&"8900".repeat(30_000)));
    let reading = RESET_TIMER.read(&hex::encode(&encoding));
    assert_eq!(reading.deviations[0].message, "has more elements than the limit of 1024");
    assert_eq!(reading.value.as_map().unwrap().len(), 1024 + 1);
    assert_eq!(RESET_TIMER.write(&reading.value), Ok(encoding));
}
