//! The fuzz target that runs generated Elk programs.

#![no_main]

libfuzzer_sys::fuzz_target!(|choices: &[u8]| elk_fuzz::check(elk_fuzz::properties::interpreter, choices));
