#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dalec::fuzzing::load_module(bytes));
