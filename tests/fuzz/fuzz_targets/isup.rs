//! ISUP: whatever is read is written back as it was.
#![no_main]

use inbench_isup::Message;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(read) = Message::parse(bytes) {
        assert_eq!(
            Message::from_value(&read.value.to_value()).and_then(|it| it.emit()).as_deref(),
            Ok(bytes)
        );
    }
});
