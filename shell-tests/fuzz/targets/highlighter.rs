//! The fuzz target that highlights any text.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| elk_fuzz::check(elk_fuzz::properties::highlighter, text));
