//! The fuzz target that formats any text as Elk.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| elk_fuzz::check(elk_fuzz::properties::formatter, text));
