//! Runs programs: word expansion, redirections, pipelines and jobs.
//!
//! Invariant: redirections never touch the shell's own descriptors. They edit a
//! [`Descriptors`] table, which Elk code writes through and children are given.

mod blocking;
pub mod bounds;
pub mod braces;
mod descriptors;
mod environment;
pub mod expand;
mod files;
pub mod glob;
mod input;
mod job;
mod jobs;
mod launch;
mod name;
mod options;
pub mod pattern;
mod pipeline;
mod program;
mod redirect;
mod session;
mod shortfall;
pub mod stream;
mod timing;
pub mod traps;

pub use blocking::{attend, block_until, block_until_trap, new_fiber, pause};
pub use descriptors::{Descriptors, Undo};
pub use environment::{Environment, Saved, Variable};
pub use input::Ending;
pub use job::{Job, Rest, end_processes};
pub use jobs::{JobEntry, Jobs};
pub use name::Name;
pub use options::{Options, ShellOption};
pub use pipeline::{Body, Feed, Internal, Isolation, OnEnd, Output, Pipeline, Plan, Stage};
pub use program::{DEFAULT_PATH, Program, find_program, find_program_in, is_executable};
pub use redirect::{Redirection, Setup};
pub use session::{DEFAULT_IFS, Session};
pub use shortfall::Shortfall;
pub use stream::Stream;
pub use timing::{Stopwatch, processor_times};
