//! See `checkpoint` in `src/testing/fuzzing.rs`.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    linesat::fuzzing::checkpoint(bytes);
});
