//! Capture files: pcap, pcapng, and the text of `tshark -x` and `tshark -T json -x`.
#![no_main]

/// The input follows each of these, so that the fuzzer need not find them.
const HEADS: [&[u8]; 4] = [
    b"",
    b"\n\r\r\n\x1c\0\0\0\x4d\x3c\x2b\x1a\x01\0\0\0\xff\xff\xff\xff\xff\xff\xff\xff\x1c\0\0\0",
    b"1 0.5 a b\n\n0000  85 02 40 00 00 07 00 10 00\n",
    br#"[{"_source": {"layers": {"frame_raw": ["850240000007001000"], "frame": {"frame.time_epoch": "#,
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for head in HEADS {
        if let Ok(reader) = inbench_capture::Reader::new([head, bytes].concat().as_slice()) {
            let errors = reader.filter(Result::is_err).count();
            assert!(errors <= 1, "an error is the last item");
        }
    }
});
