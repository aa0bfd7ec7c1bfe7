//! The fuzz target that completes any line at the prompt.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| elk_fuzz::check(elk_fuzz::properties::completer, text));
