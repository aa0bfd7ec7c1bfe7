//! The `elk` binary.
//!
//! With glibc it skips Rust's own start-up, which reads `/proc/self/maps` and is a
//! tenth of the time of a short command. glibc hands the arguments to `std` by itself.
#![cfg_attr(target_env = "gnu", no_main)]

#[global_allocator]
static ALLOCATOR: elk::sys::allocator::Recycling = elk::sys::allocator::Recycling;

#[cfg(target_env = "gnu")]
#[allow(unsafe_code)]
// SAFETY: with `no_main`, nothing else defines this symbol.
#[unsafe(export_name = "main")]
extern "C" fn start() -> std::ffi::c_int {
    elk::sys::process::fill_standard_descriptors();
    // A panic has printed its message; this is the status that Rust gives it.
    std::panic::catch_unwind(elk::cli::main).map_or(101, |never| never)
}

#[cfg(not(target_env = "gnu"))]
fn main() {
    elk::cli::main()
}
