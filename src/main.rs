//! The `elk` binary.
//!
//! With glibc, the binary skips Rust's runtime start-up, which reads `/proc/self/maps` and takes a tenth of the time of
//! a short command. `std::env::args` still works, because glibc passes the arguments to `std` directly.
#![cfg_attr(target_env = "gnu", no_main)]

#[global_allocator]
static ALLOCATOR: elk::sys::allocator::Recycling = elk::sys::allocator::Recycling;

#[cfg(target_env = "gnu")]
#[allow(unsafe_code)]
// SAFETY: with `no_main`, nothing else defines this symbol.
#[unsafe(export_name = "main")]
extern "C" fn start() -> std::ffi::c_int {
    elk::sys::process::fill_standard_descriptors();
    // After a panic, the message has been printed already, and 101 is the exit status that Rust normally uses.
    std::panic::catch_unwind(elk::cli::main).map_or(101, |never| never)
}

#[cfg(not(target_env = "gnu"))]
fn main() {
    elk::cli::main()
}
