//! The system layer: system calls behind safe functions and guards, and nearly all of Elk's `unsafe` code.
//! Whatever differs between operating systems is in `platform`.
//!
//! Invariant: the interpreter runs on one thread, so thread-local state here is the state of the process.
#![allow(unsafe_code)]

pub mod allocator;
pub mod children;
pub mod directory;
pub mod fd;
pub mod fiber;
pub mod host;
pub mod limits;
pub mod local_time;
pub mod locale;
pub mod path;
pub mod permissions;
mod platform;
pub mod process;
pub mod process_tree;
pub mod regex;
pub mod replacement;
pub mod sentinel;
mod shared_memory;
pub mod shared_set;
pub mod signals;
pub mod simd;
pub mod spawn;
pub mod stack;
pub mod suspension;
pub mod terminal;
pub mod timers;
pub mod traps;
pub mod users;

pub use nix::errno::Errno;
pub use nix::sys::signal::Signal;
pub use nix::unistd::Pid;

/// The result of a system call.
pub type Result<T> = std::result::Result<T, Errno>;
