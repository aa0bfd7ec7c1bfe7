//! Tests of `elk --test` and `help` on a terminal.

use libtest_mimic::Trial;
use nix::sys::signal::Signal;

use crate::harness::process::End;
use crate::harness::terminal::{CTRL_C, Options, Terminal};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!("tools::on_terminal":
        ctrl_c_ends_the_tests_and_cleans_up,
        a_test_that_reads_the_terminal_fails,
        help_wraps_at_the_terminals_width,
    )
}

fn start_tests(text: &str) -> Result<Terminal> {
    Terminal::start(Options { arguments: &["--test"], files: &[("a_test.elk", text)], ..Options::default() })
}

fn ctrl_c_ends_the_tests_and_cleans_up() -> Result {
    let mut terminal = start_tests(
        "fn testHangs() { echo waiting; sh -c 'trap \"\" INT TERM; echo $$ >~/pid; echo started >/dev/tty; exec sleep 600' }\n\
         fn testLater() { touch ~/later }\n",
    )?;
    terminal.wait_for("started")?;
    terminal.send(CTRL_C)?;
    terminal.wait_for("STOP a_test.elk testHangs")?;
    terminal.wait_for("waiting")?;
    ensure(terminal.wait_for_end()? == End::Signal(Signal::SIGINT), "it did not end by the signal")?;
    let pid = std::fs::read_to_string(terminal.sandbox.path("~/pid"))?;
    // Elk has sent SIGKILL to the hanging program, but the program may take a moment to die.
    terminal.sandbox.wait_for_ends(&[pid.trim()])?;
    ensure(terminal.sandbox.path("../tmp").read_dir()?.count() == 0, "the scratch directory is left")?;
    ensure(!terminal.sandbox.path("~/later").exists(), "the next test ran")
}

fn a_test_that_reads_the_terminal_fails() -> Result {
    let mut terminal = start_tests("fn testAsks() { cat /dev/tty }\nfn testNext(): nil\n")?;
    terminal.wait_for("the test was stopped by a signal")?;
    terminal.wait_for("1 passed, 1 failed")?;
    terminal.expect_exit(1)
}

fn help_wraps_at_the_terminals_width() -> Result {
    let arguments =
        &["-c", "## Counts the antelopes and the wildebeest of a herd.\nfn count(): 1\nhelp count"];
    let mut terminal = Terminal::start(Options { arguments, size: (24, 36), ..Options::default() })?;
    terminal.wait_for_line("  wildebeest of a herd.")?;
    terminal.expect_exit(0)
}
