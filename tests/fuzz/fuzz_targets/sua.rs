//! SUA, which must come out as an SCCP message that can be read.
#![no_main]

use inbench_sigtran::{Variant, sccp, sua};

libfuzzer_sys::fuzz_target!(|message: &[u8]| {
    for variant in Variant::ALL {
        if let Ok(Some(msu)) = sua::unwrap_data(variant, message) {
            assert!(sccp::decode_in(variant, &msu.data).is_ok());
        }
    }
});
