//! The fuzz target that reads any text as sh.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| elk_fuzz::check(elk_fuzz::properties::sh_parser, text));
