//! Routing labels, point codes and SCCP in each variant, with the input as a row of MTP3 frames.
#![no_main]

use std::time::Instant;

use inbench_sigtran::{Variant, sccp};

/// Between two frames, so that the fuzzer can send segments.
const SEPARATOR: u8 = 0xfc;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for variant in Variant::ALL {
        if let Ok(code) = variant.parse_point_code(&String::from_utf8_lossy(bytes)) {
            assert_eq!(variant.parse_point_code(&variant.format_point_code(code)), Ok(code));
        }
        let mut endpoint = sccp::Endpoint::in_variant(variant, [146]);
        let mut reassembler = sccp::Reassembler::in_variant(variant);
        for frame in [bytes].into_iter().chain(bytes.split(|octet| *octet == SEPARATOR)) {
            let Ok(msu) = variant.parse_mtp3(frame) else { continue };
            assert_eq!(variant.parse_mtp3(&variant.emit_mtp3(&msu).unwrap()).as_ref(), Ok(&msu));
            if let Ok(read) = sccp::decode_in(variant, &msu.data) {
                assert_eq!(sccp::encode_in(variant, &read.value).as_ref(), Ok(&msu.data));
            }
            assert!(sccp::likelier_variant(variant, &msu).is_none_or(|other| sccp::fits(other, &msu.data)));
            let _ = reassembler.observe(Instant::now(), msu.clone());
            endpoint.receive(Instant::now(), msu);
        }
        while let Some(answer) = endpoint.poll_transmit() {
            assert!(sccp::decode_in(variant, &answer.data).is_ok());
        }
    }
});
