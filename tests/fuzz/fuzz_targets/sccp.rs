//! SCCP: the notation, and an endpoint that is given the input as a row of messages.
#![no_main]

use std::time::Instant;

use inbench_sigtran::{Msu, sccp};

/// Between two messages, so that the fuzzer can send segments.
const SEPARATOR: u8 = 0xfe;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(read) = sccp::decode(bytes) {
        assert_eq!(sccp::encode(&read.value).as_deref(), Ok(bytes));
    }
    let mut endpoint = sccp::Endpoint::new([146]);
    for message in [bytes].into_iter().chain(bytes.split(|octet| *octet == SEPARATOR)) {
        let msu = Msu {
            opc: 1,
            dpc: 2,
            service: Msu::SCCP,
            network: 0,
            priority: 0,
            sls: 0,
            data: message.to_vec(),
        };
        endpoint.receive(Instant::now(), msu);
    }
    while let Some(event) = endpoint.poll_event() {
        if let sccp::Event::Unitdata(unitdata) = event {
            let _ = endpoint.send(&unitdata.reply(unitdata.data.clone())).map(Iterator::count);
        }
    }
    while let Some(answer) = endpoint.poll_transmit() {
        assert!(sccp::decode(&answer.data).is_ok());
    }
});
