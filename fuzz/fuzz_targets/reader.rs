#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dalec::fuzzing::read_source(bytes));
