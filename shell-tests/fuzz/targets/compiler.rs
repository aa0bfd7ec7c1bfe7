//! The fuzz target that compiles any text as Elk and verifies the bytecode.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| elk_fuzz::check(elk_fuzz::properties::compiler, text));
