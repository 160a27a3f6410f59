//! Pasted hex, and the search for its layer: what is found can also be named.
#![no_main]

use inbench_traces::decode::paste;
use inbench_traces::decode::recognition::Hints;
use inbench_traces::decode::start::{Pasted, Start};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = paste::parse(&String::from_utf8_lossy(bytes));
    let pasted = Pasted { bytes, operation: None, hints: &Hints::default() };
    if let Ok(found) = pasted.open(Start::Auto) {
        let named = Pasted { operation: found.documents[0].operation, ..pasted }.open(found.start);
        assert!(named.is_ok_and(|named| named.documents[0].layers == found.documents[0].layers));
    }
});
