//! Black-box tests: each one runs the real `elk` binary.
//!
//! `harness/` starts and watches the shell, `suites/` says what it must do, and
//! `transcripts/` holds the cases that need no Rust. To add a suite, write a
//! file in `suites/` with a `trials` function and name it in `suites/mod.rs`.
//!
//! Run some of them with `cargo test --test shell-tests -- PART_OF_NAME`.

mod harness;
mod suites;

use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments = libtest_mimic::Arguments::from_args();
    libtest_mimic::run(&arguments, suites::all()).exit_code()
}
