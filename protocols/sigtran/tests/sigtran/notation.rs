//! Both codecs against fixed bytes.

use inbench_sigtran::{Msu, m3ua, sccp};

use crate::{bytes, json, msu, samples, through_json};

#[test]
fn every_sample_reads_back_as_it_was_written() {
    for (text, _) in samples::M3UA {
        let reading = m3ua::decode(&m3ua::encode(&json(text)).unwrap()).unwrap();
        assert_eq!((reading.value, reading.deviations), (json(text), vec![]));
    }
    for (text, _) in samples::SCCP {
        let reading = sccp::decode(&sccp::encode(&json(text)).unwrap()).unwrap();
        assert_eq!((reading.value, reading.deviations), (json(text), vec![]));
    }
}

#[test]
fn data_has_the_layout_of_the_rfc() {
    let mut out = Vec::new();
    m3ua::wrap_data(&msu(1, 2), Some(7), Some(8), &mut out).unwrap();
    let expected = "01000101 00000030 02000008 00000008 00060008 00000007 02100015 00000001 00000002 05020009 01001000 07000000";
    assert_eq!(out, bytes(expected));
    assert_eq!(m3ua::unwrap_data(&out), Ok(Some(msu(1, 2))));
    assert_eq!(m3ua::unwrap_data(&bytes("01000301 00000008")), Ok(None));
    assert!(m3ua::wrap_data(&Msu { data: vec![0; 65_500], ..msu(1, 2) }, None, None, &mut out).is_err());
}

#[test]
fn data_in_the_draft_form_holds_an_mtp3_frame() {
    let draft = bytes("01000101 00000018 0002000e 85 02400090 0100100007 0000");
    assert_eq!(m3ua::unwrap_data(&draft), Ok(Some(msu(1, 2))));
    assert_eq!(Msu::from_mtp3(&[0x85, 2]).unwrap_err().path, "routingLabel");
}

#[test]
fn m3ua_parameters_keep_their_order_and_unknown_ones_stay() {
    let message = bytes("01000401 00000020 00060008 00000001 12340005 aa000000 000b0008 00000002");
    let reading = m3ua::decode(&message).unwrap();
    let expected = r#"{"type":"ASPAC","parameters":[{"routingContext":[1]},{"tag":4660,"value":{"hex":"aa"}},
        {"trafficModeType":"loadshare"}]}"#;
    assert_eq!(reading.value, json(expected));
    assert!(matches!(&reading.deviations[..], [only] if only.is_extension && only.offset == 16));
    assert_eq!(m3ua::encode(&through_json(&reading.value)).unwrap(), message);
}

#[test]
fn a_stream_is_cut_into_messages_within_the_limit() {
    assert_eq!(m3ua::frame(&bytes("01000301 00000008 0100")), Ok(Some(0..8)));
    assert_eq!(m3ua::frame(&bytes("01000301 0000000c 0100")), Ok(None));
    assert_eq!(m3ua::frame(&bytes("000000 01000301 00000008")), Ok(Some(3..11)));
    assert!(m3ua::frame(&bytes("01000301 00000007")).is_err());
    assert!(m3ua::frame(&bytes("01000301 00010001")).is_err());
}

#[test]
fn sccp_pointers_are_followed_in_any_order() {
    let message = bytes("0900 09 05 01 02aabb 024292 04430200f1");
    let value = sccp::decode(&message).unwrap().value;
    assert_eq!(value.get("calledPartyAddress"), Some(&json(r#"{"routeOn":"ssn","pointCode":2,"ssn":241}"#)));
    assert_eq!(value.get("data"), Some(&json(r#"{"hex":"aabb"}"#)));
    assert_eq!(sccp::encode(&through_json(&value)).unwrap(), message);
}

#[test]
fn a_connection_oriented_message_is_named_and_kept() {
    let value = sccp::decode(&bytes("05 010203 040506")).unwrap().value;
    assert_eq!(value, json(r#"{"type":"RLC","hex":"05010203040506"}"#));
    assert_eq!(sccp::encode(&value).unwrap(), bytes("05010203040506"));
}

#[test]
fn bad_bytes_are_refused_with_field_and_offset() {
    let m3ua = |text| m3ua::decode(&bytes(text)).unwrap_err().to_string();
    let sccp = |text| sccp::decode(&bytes(text)).unwrap_err().to_string();
    assert_eq!(m3ua("01000301 00000010"), "length at offset 4: the header says 16 octets, and there are 8");
    assert_eq!(
        m3ua("01000401 00000010 00060020 00000001"),
        "routingContext at offset 8: the length 32 is not between 4 and the 8 octets left"
    );
    assert_eq!(
        sccp("0900 030507 024292 024292 09aa"),
        "data at offset 11: its length is 9, and 1 octets are left"
    );
    assert_eq!(
        sccp("0900 034007 024292"),
        "callingPartyAddress at offset 3: its pointer leads out of the message"
    );
}

#[test]
fn bad_values_are_refused_with_their_path() {
    let misspelt =
        m3ua::encode(&json(r#"{"type":"ASPAC","parameters":[{"routingContex":[1]}]}"#)).unwrap_err();
    assert_eq!(
        misspelt.to_string(),
        "parameters[1]: unknown name `routingContex`; did you mean `routingContext`?"
    );
    let too_large = sccp::encode(&json(&samples::SCCP[0].0.replace("12345,", "16384,"))).unwrap_err();
    assert_eq!(too_large.to_string(), "calledPartyAddress.pointCode: 16384 is out of range (0 to 16383)");
    let too_long = sccp::encode(&json(&samples::SCCP[0].0.replace("aabb", &"aa".repeat(256)))).unwrap_err();
    assert_eq!(too_long.to_string(), "data: 256 octets are too many for UDT");
    assert_eq!(sccp::encode(&json(r#"{"type":"CC","hex":"05010203040506"}"#)).unwrap_err().path(), "type");
}
