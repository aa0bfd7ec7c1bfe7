//! The fuzz target that expands any words of sh.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| elk_fuzz::check(elk_fuzz::properties::sh_expander, text));
