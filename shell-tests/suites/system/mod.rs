//! Tests of the shell against the operating system: resource limits, signals, arbitrary bytes and the terminal.

mod attributes;
mod bytes;
mod jobs;
mod leaks;
mod sandboxes;
mod shortages;
mod signals;
mod streams;
mod terminal;

use libtest_mimic::Trial;

use crate::harness::Result;
use crate::harness::outcome::Outcome;
use crate::harness::sandbox::{Sandbox, run};

pub fn trials() -> Vec<Trial> {
    let suites = [
        attributes::trials,
        bytes::trials,
        jobs::trials,
        leaks::trials,
        sandboxes::trials,
        shortages::trials,
        signals::trials,
        streams::trials,
        terminal::trials,
    ];
    suites.into_iter().flat_map(|trials| trials()).collect()
}

/// Runs a line of sh in a new sandbox, with `code` in the environment variable `$CODE`.
fn through_sh(line: &str, code: &str) -> Result<Outcome> {
    let sandbox = Sandbox::new()?;
    let mut command = sandbox.sh(line);
    command.env("CODE", code);
    run(command, "")
}
