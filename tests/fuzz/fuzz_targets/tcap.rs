//! BER and TCAP. The first octet picks the protocol, and the rest is a message.
#![no_main]

use std::time::Instant;

use inbench_tcap::{Config, Endpoint, Event, Indication, Protocol, notation};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((choice, bytes)) = input.split_first() else { return };
    let protocols: Vec<_> = inbench_cap::PROTOCOLS.into_iter().chain(inbench_inap::PROTOCOLS).collect();
    let protocol = protocols[usize::from(*choice) % protocols.len()];
    writes_back(protocol, bytes);
    is_answered(protocol, bytes);
});

fn writes_back(protocol: &Protocol, bytes: &[u8]) {
    let Ok(read) = notation::decode(bytes, Some(protocol)) else { return };
    let written = notation::encode(&read.value, Some(protocol)).expect("what was read can be written");
    // Only the form of lengths may differ, and then it is settled for good.
    if written != bytes {
        let again = notation::decode(&written, Some(protocol)).expect("what was written can be read");
        assert_eq!(notation::encode(&again.value, Some(protocol)).as_ref(), Ok(&written));
    }
}

/// As a Begin, and as the answer in a dialogue with an invocation open.
fn is_answered(protocol: &'static Protocol, bytes: &[u8]) {
    let now = Instant::now();
    let mut endpoint = Endpoint::new(Config::new([protocol]));
    let id = endpoint.open(now, (), protocol, None).unwrap();
    endpoint.invoke(id, protocol.operation("activityTest").unwrap(), None, None).unwrap();
    endpoint.flush(now, id);
    endpoint.handle_message(now, (), protocol, bytes);
    while let Some(event) = endpoint.poll_event() {
        if let Event::Indication(_, Indication::Invoke { argument, .. }) = event
            && let Some((ty, bytes)) = argument.sound_encoding()
        {
            let alone = protocol.codec.read_field(ty, bytes, "serviceKey");
            assert_eq!(alone.as_ref(), argument.value().get("serviceKey"));
        }
    }
    for id in endpoint.dialogues().collect::<Vec<_>>() { endpoint.end(now, id); }
    while let Some(answer) = endpoint.poll_transmit() {
        assert!(inbench_tcap::Message::parse(&answer.bytes).is_ok_and(|parsed| parsed.fault().is_none()));
    }
}
