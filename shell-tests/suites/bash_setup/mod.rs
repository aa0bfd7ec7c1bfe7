//! What a bash user's setup does at Elk's prompt. bash is kept away, so a hand-over is a failure.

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
/// A busy machine must not turn a completion into a time-out.
const ENVIRONMENT: &[(&str, &str)] = &[("ELK_SH", "/bin/false"), ("ELK_COMPLETION_TIMEOUT", "60")];

pub fn trials() -> Vec<Trial> {
    [hooks::trials, plain_lines::trials, keys::trials, stock_files::trials, tools::trials]
        .into_iter()
        .flat_map(|trials| trials())
        .collect()
}

/// A shell at its prompt, whose `init.elk` has sourced this `.bashrc`.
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
