//! The `elk` binary.
//!
//! It skips Rust's runtime start-up, which would take a tenth of the time of a short command, and would hide two things
//! that a shell must know: whether SIGPIPE was ignored, and whether a standard descriptor was closed.
#![no_main]

use std::ffi::{c_char, c_int};

use elk::sys::allocator::PoolAllocator;
use elk::sys::process;

#[global_allocator]
static ALLOCATOR: PoolAllocator = PoolAllocator;

#[allow(unsafe_code)]
// SAFETY: with `no_main`, nothing else defines this symbol.
#[unsafe(export_name = "main")]
extern "C" fn start(argc: c_int, argv: *const *const c_char) -> c_int {
    // SAFETY: the C runtime calls this function as `main`.
    unsafe { process::record_arguments(argc, argv) };
    process::fill_standard_descriptors();
    // After a panic, the message has been printed already, and 101 is the exit status that Rust normally uses.
    std::panic::catch_unwind(elk::cli::main).map_or(101, |never| never)
}
