//! What people type: the keys of tables, and the commands of `scp --interactive`.
#![no_main]

use inbench_emulators::scp::by_hand::command::{Line, steps};
use inbench_io::numbers::{Span, number, span};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(Span { first, last: Some(last), .. }) = span(text) {
        assert!(first.len() == last.len() && first < last);
    }
    if let Ok(digits) = number(text) {
        assert_eq!(number(&digits), Ok(digits));
    }
    let _ = Line::parse(text);
    assert_eq!(steps(text).join(";"), text);
});
