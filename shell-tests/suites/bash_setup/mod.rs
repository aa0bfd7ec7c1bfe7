//! Tests of what a bash user's start-up files do at Elk's prompt. `$ELK_SH` is `/bin/false`, so a test fails if Elk
//! hands any text over to bash.

mod hooks;
mod keys;
mod plain_lines;
mod stock_files;
mod tools;

use libtest_mimic::Trial;

use super::prompt::after;
use crate::harness::Result;
use crate::harness::terminal::{Options, Terminal};

const INIT: &str = "~/.config/elk/init.elk";
/// Disables the hand-over to bash, and gives completion a long time limit so that a busy machine does not fail a test.
const ENVIRONMENT: &[(&str, &str)] = &[("ELK_SH", "/bin/false"), ("ELK_COMPLETION_TIMEOUT", "60")];

pub fn trials() -> Vec<Trial> {
    [hooks::trials, plain_lines::trials, keys::trials, stock_files::trials, tools::trials]
        .into_iter()
        .flat_map(|trials| trials())
        .collect()
}

/// Starts a shell whose `init.elk` sources the given `.bashrc`, and waits for its prompt.
fn with_bashrc(bashrc: &str, files: &[(&str, &str)]) -> Result<Terminal> {
    let files = [&[("~/.bashrc", bashrc), (INIT, "source ~/.bashrc\n")], files].concat();
    after(Options { files: &files, environment: ENVIRONMENT, ..Options::default() }, &[])
}

/// Enters a line, and waits for a row of output and the next prompt.
fn expect(terminal: &mut Terminal, line: &str, row: &str) -> Result {
    terminal.enter(line)?;
    terminal.wait_for_line(row)?;
    terminal.wait_for_prompt()
}

fn expect_no_complaint(terminal: &Terminal) -> Result {
    let shown = terminal.screen().contents();
    match shown.contains("elk:") || shown.contains("error") {
        true => Err(terminal.failure("there is a complaint")),
        false => Ok(()),
    }
}
