//! System calls behind safe functions and guards. The home of `unsafe`.
//!
//! Invariant: the interpreter runs on one thread, so thread-local state here is
//! the state of the process.
#![allow(unsafe_code)]

pub mod allocator;
pub mod children;
pub mod directory;
pub mod family;
pub mod fd;
pub mod fiber;
pub mod limits;
pub mod local_time;
pub mod locale;
pub mod path;
pub mod process;
pub mod regex;
pub mod sentinel;
pub mod shared_set;
pub mod signals;
pub mod simd;
pub mod spawn;
pub mod stack;
pub mod suspension;
pub mod terminal;
pub mod timers;
pub mod traps;
