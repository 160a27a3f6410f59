//! The routing labels, point codes and SCCP addresses of ANSI, China and Japan.

use std::time::Instant;

use inbench_properties::{check, mutants};
use inbench_sigtran::sccp::{self, Address, Endpoint, Event, Reassembler, Unitdata};
use inbench_sigtran::{Msu, Variant};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{bytes, json};

/// An SST in each variant, between addresses with a point code and a subsystem.
const TESTS: [(Variant, &str, u32); 4] = [
    (Variant::Itu, "09 00 03 07 0b 04 43 0201 01 04 43 0100 01 05 03 92 0201 00", 0x0102),
    (Variant::Ansi, "09 00 03 08 0d 05 c3 01 030201 05 c3 01 010000 06 03 92 030201 00", 0x01_0203),
    (Variant::China, "09 00 03 08 0d 05 43 030201 01 05 43 010000 01 06 03 92 030201 00", 0x01_0203),
    (Variant::Japan, "09 00 03 07 0b 04 43 02f1 01 04 43 0100 01 05 03 92 02f1 00", 0xf102),
];

fn sccp_unit(dpc: u32, data: Vec<u8>) -> Msu {
    Msu { opc: 1, dpc, service: Msu::SCCP, data, ..Msu::default() }
}

#[test]
fn labels_have_their_layout() {
    for (variant, frame, opc, dpc, sls) in [
        (Variant::Itu, "b3 02400090 09", 1, 2, 9),
        (Variant::Ansi, "b3 030201 060504 e7 09", 0x04_0506, 0x01_0203, 0xe7),
        (Variant::China, "b3 030201 060504 07 09", 0x04_0506, 0x01_0203, 7),
        (Variant::Japan, "b3 02f1 04f3 07 09", 0xf304, 0xf102, 7),
    ] {
        let (msu, frame) =
            (Msu { opc, dpc, service: 3, network: 2, priority: 3, sls, data: vec![9] }, bytes(frame));
        assert_eq!(variant.parse_mtp3(&frame).unwrap(), msu);
        assert_eq!(variant.emit_mtp3(&msu).unwrap(), frame);
        assert_eq!(variant.parse_mtp3(&frame[..frame.len() - 2]).unwrap_err().path, "routingLabel");
        assert_eq!(
            variant.emit_mtp3(&Msu { dpc: variant.max_point_code() + 1, ..msu }).unwrap_err().path(),
            "dpc"
        );
    }
}

#[test]
fn any_label_and_point_code_reads_back() {
    let frames = prop::collection::vec(any::<u8>(), 0..12);
    check(2000, (select(Variant::ALL.to_vec()), frames, "[0-9x.+-]{0,12}"), |(variant, frame, text)| {
        if let Ok(msu) = variant.parse_mtp3(&frame) {
            assert_eq!(variant.parse_point_code(&variant.format_point_code(msu.opc)).unwrap(), msu.opc);
            assert_eq!(variant.parse_mtp3(&variant.emit_mtp3(&msu).unwrap()).unwrap(), msu);
        }
        assert!(variant.parse_point_code(&text).unwrap_or(0) <= variant.max_point_code());
    });
}

#[test]
fn the_parts_of_a_point_code_depend_on_the_variant() {
    assert_eq!(Variant::ALL.map(|it| it.parse_point_code("1-2-3").unwrap()), [2067, 66_051, 66_051, 579]);
    assert_eq!(Variant::China.parse_point_code("0xFF0102").unwrap(), 0xff_0102);
    for text in ["", "1-2", "1-2-3-4", "256-0-0", "16777216", "-1"] {
        assert!(Variant::Ansi.parse_point_code(text).is_err(), "{text}");
    }
}

#[test]
fn a_subsystem_test_is_written_in_its_variant_and_suggests_it() {
    for (variant, message, dpc) in TESTS {
        let mut endpoint = Endpoint::in_variant(variant, []);
        endpoint.test_subsystem(1, dpc, 0, 146).unwrap();
        let sent = endpoint.poll_transmit().unwrap();
        assert_eq!(sent.data, bytes(message));
        for read_as in Variant::ALL {
            // Japan reads the addresses of ITU rightly.
            let is_right = read_as == variant || (read_as, variant) == (Variant::Japan, Variant::Itu);
            assert_eq!(sccp::likelier_variant(read_as, &sent), (!is_right).then_some(variant), "{read_as}");
        }
    }
}

#[test]
fn the_national_bit_alone_suggests_nothing() {
    for address in ["04 c3 0200 92", "02 c2 92", "07 92 92 00 12 04 9403", "05 8a 92 00 9403"] {
        let address = bytes(address);
        let length = address.len() as u8;
        let data = [&[9, 0, 3, 2 + length, 1 + 2 * length][..], &address, &address, &[1, 0]].concat();
        assert!(sccp::fits(Variant::Itu, &data));
        assert_eq!(sccp::likelier_variant(Variant::Itu, &sccp_unit(2, data)), None);
    }
}

#[test]
fn ansi_has_its_own_titles_and_also_the_itu_format() {
    let message = json(
        r#"{ "type": "UDT", "data": { "hex": "00" },
        "calledPartyAddress": { "routeOn": "globalTitle", "pointCode": "1-2-3", "ssn": 146, "national": true,
            "globalTitle": { "translationType": 10, "plan": "isdn", "digits": "123" } },
        "callingPartyAddress": { "routeOn": "ssn", "pointCode": 258, "ssn": 8 } }"#,
    );
    let written = sccp::encode_in(Variant::Ansi, &message).unwrap();
    assert_eq!(written, bytes("09 00 03 0c 10 09 87 92 030201 0a 11 2103 04 43 0201 08 01 00"));
}

#[test]
fn segments_leave_room_for_the_label() {
    for variant in Variant::ALL {
        for length in (235..260).chain([3000]) {
            let address = Address::subsystem(variant.max_point_code(), 146).in_variant(variant);
            let sent = Unitdata::new(1, 2, address, address, vec![7; length]);
            let mut endpoint = Endpoint::in_variant(variant, [146]);
            for unit in endpoint.send(&sent).unwrap() {
                assert!(variant.emit_mtp3(&unit).unwrap().len() <= 1 + 272);
                endpoint.receive(Instant::now(), unit);
            }
            assert_eq!(endpoint.poll_event(), Some(Event::Unitdata(sent)));
        }
    }
}

#[test]
fn damaged_messages_write_back_and_break_nothing() {
    let mut originals = TESTS.map(|test| bytes(test.1)).to_vec();
    originals
        .push(bytes("12 01 0f 04 09 0e 10 05 89 92 0a 2120 05 89 92 0a 2130 02 6281 10 04 81 010000 00"));
    let mut reassemblers = Variant::ALL.map(Reassembler::in_variant);
    check(4000, mutants(originals), |message| {
        for (variant, reassembler) in Variant::ALL.into_iter().zip(&mut reassemblers) {
            if let Ok(read) = sccp::decode_in(variant, &message) {
                assert_eq!(sccp::encode_in(variant, &read.value).unwrap(), message);
            }
            let msu = sccp_unit(2, message.clone());
            assert!(sccp::likelier_variant(variant, &msu).is_none_or(|other| sccp::fits(other, &message)));
            let _ = reassembler.observe(Instant::now(), msu.clone());
            let mut endpoint = Endpoint::in_variant(variant, [146]);
            endpoint.receive(Instant::now(), msu);
            assert!(endpoint.poll_transmit().is_none_or(|it| sccp::decode_in(variant, &it.data).is_ok()));
        }
    });
}
