//! The runtime that Elk and sh share: variables, options, traps, word expansion, patterns, redirections, pipelines and
//! jobs.
//!
//! Invariant: a redirection edits a [`Descriptors`] table, which Elk code writes through and child processes are given.
//! It replaces the shell's own descriptors only under `exec`, or in a forked subshell.

mod array;
mod blocking;
pub mod bounds;
pub mod braces;
mod capture_failure;
mod continuation;
mod descriptors;
mod environment;
pub mod expand;
mod fibers;
mod files;
pub mod glob;
mod grace_periods;
mod input;
mod job;
mod job_entry;
mod job_listing;
mod job_table;
mod launch;
mod lookahead;
mod name;
mod options;
pub mod pattern;
mod pipeline;
mod plan;
mod program;
pub mod quote;
mod redirect;
pub mod running_line;
mod running_substitutions;
mod session;
mod shared_group;
pub mod stream;
mod substitution;
mod temporary_variables;
mod timing;
pub mod traps;
mod variable;
mod work;

pub use array::{Array, Key, hash as hash_as_bash};
pub use blocking::{block_until, block_until_trap, handle_pending_signals};
pub use capture_failure::CaptureFailure;
pub use continuation::SuspendedCode;
pub use descriptors::{Descriptors, Undo};
pub use environment::{Environment, MAX_REFERENCES, Saved, read_only};
pub use fibers::{new_fiber, pause};
pub use files::descriptor_number;
pub use input::{Limits, ReadStop};
pub use job::{Job, end_processes};
pub use job_entry::JobEntry;
pub use job_listing::{Ids, JobListing};
pub use job_table::Jobs;
pub use launch::{MAX_SUBSHELL_DEPTH, start_unlisted_subshell, subshells_too_deep};
pub use name::Name;
pub use options::{Options, ShellOption};
pub use pipeline::Pipeline;
pub use plan::{Body, Feed, FinalStateCell, Internal, Isolation, Output, Plan, Stage};
pub use program::{
    DEFAULT_PATH, Program, find_program, find_program_in, is_executable, is_own_binary, line_failures,
};
pub use redirect::{Redirection, Setup};
pub use running_substitutions::RunningSubstitutions;
pub use session::{DEFAULT_IFS, NameSuggester, Session};
pub use stream::Stream;
pub use substitution::{Substitution, substitution_number};
pub use temporary_variables::TemporaryVariables;
pub use timing::Stopwatch;
pub use variable::{Attributes, Variable};
pub use work::Work;
