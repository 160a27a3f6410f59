//! One frame: links, tunnels, exported PDUs, I-DATA and SUA. The first octet picks the layer that it starts at.
#![no_main]

use inbench_capture::Start;
use inbench_sigtran::Variant;

const STARTS: [Start; 13] = [
    Start::Ethernet,
    Start::LinuxCooked,
    Start::LinuxCooked2,
    Start::Serial,
    Start::Mpls,
    Start::ExportedPdu,
    Start::Ip,
    Start::Sctp,
    Start::M2ua,
    Start::M2pa,
    Start::Sua,
    Start::Mtp2WithHeader,
    Start::Mtp2,
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, frame)) = bytes.split_first() else { return };
    let start = STARTS[usize::from(choice & 0x3f) % STARTS.len()];
    let contents = start.unwrap(Variant::ALL[usize::from(choice >> 6)], frame);
    assert!(!contents.is_empty(), "every frame is accounted for");
});
