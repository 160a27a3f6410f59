//! M3UA: the notation, and an association in each role that is given the input as a TCP stream.
#![no_main]

use std::time::Instant;

use inbench_sigtran::m3ua::{self, Association, Config, Exchange, Role};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(read) = m3ua::decode(bytes) {
        assert_eq!(m3ua::encode(&read.value).as_deref(), Ok(bytes));
    }
    let now = Instant::now();
    for role in [Role::Asp, Role::Sg, Role::Ipsp { exchange: Exchange::Double, initiates: true }] {
        let mut association = Association::new(Config::new(role), now);
        let mut stream = bytes;
        while let Ok(Some(message)) = m3ua::frame(stream) {
            association.handle_message(now, &stream[message.clone()]);
            stream = &stream[message.end..];
        }
        association.handle_message(now, stream);
        while let Some(answer) = association.poll_transmit() {
            assert!(m3ua::decode(answer.bytes).is_ok());
        }
    }
});
