//! Capture files, with every link type and encapsulation that the reader knows.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if let Ok(reader) = inbench_capture::Reader::new(file) {
        let errors = reader.filter(Result::is_err).count();
        assert!(errors <= 1, "an error is the last item");
    }
});
