//! Runs programs: word expansion, redirections, pipelines and jobs.
//!
//! Invariant: redirections never touch the shell's own descriptors. They edit a
//! [`Descriptors`] table, which Elk code writes through and children are given.

mod blocking;
mod bounds;
mod braces;
mod descriptors;
mod environment;
pub mod expand;
mod files;
pub mod glob;
mod input;
mod job;
mod jobs;
mod launch;
mod pipeline;
mod program;
mod redirect;
mod session;
pub mod sh;
mod shortfall;
pub mod stream;

pub use blocking::{attend, block_until, new_fiber, pause};
pub use descriptors::Descriptors;
pub use environment::{Environment, Saved};
pub use job::{Job, end_processes};
pub use jobs::{JobEntry, Jobs};
pub use pipeline::{Body, Feed, Internal, Isolation, Output, Pipeline, Plan, Stage};
pub use program::{Program, find_program, is_executable};
pub use redirect::{Redirection, Setup};
pub use session::Session;
pub use shortfall::Shortfall;
pub use stream::Stream;
