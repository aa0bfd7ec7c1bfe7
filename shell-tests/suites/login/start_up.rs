//! Tests that a broken start-up file never keeps the user from getting a prompt.

use std::fs::File;
use std::rc::Rc;

use libtest_mimic::Trial;

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::terminal::{CTRL_C, Options, Terminal};
use crate::harness::{Result, trials};

const PROFILE: &str = "~/.profile";
const LOGIN: &str = "~/.config/elk/login.elk";
const INIT: &str = "~/.config/elk/init.elk";

pub fn trials() -> Vec<Trial> {
    trials!["login::start_up":
        files_that_exit,
        files_that_loop,
        files_that_read_themselves,
        a_file_that_never_ends,
    ]
}

fn log_in(files: &[(&str, &str)]) -> Result<Terminal> {
    Terminal::start(Options { arguments: &["-l"], files, ..Options::default() })
}

fn expect_a_working_prompt(terminal: &mut Terminal) -> Result {
    terminal.wait_for_prompt()?;
    terminal.enter("expr 40 + 2")?;
    terminal.wait_for_line("42")
}

fn files_that_exit() -> Result {
    let mut terminal = log_in(&[(PROFILE, "exit 1"), (LOGIN, "exit(2)"), (INIT, "exit 3")])?;
    terminal.wait_for("login.elk cannot end the shell")?;
    terminal.wait_for("init.elk cannot end the shell")?;
    expect_a_working_prompt(&mut terminal)
}

fn files_that_loop() -> Result {
    let mut terminal = log_in(&[
        (PROFILE, "sh -c 'echo profile; exec sleep 600'; echo unreached"),
        (LOGIN, "echo; echo login; while true { try { sleep 600 } catch { } }"),
        (INIT, "echo; echo init; while true { }"),
    ])?;
    for file in ["profile", "login", "init"] {
        terminal.wait_for_line(file)?;
        terminal.send(CTRL_C)?;
    }
    expect_a_working_prompt(&mut terminal)
}

fn files_that_read_themselves() -> Result {
    let mut terminal = log_in(&[(INIT, "source ~/.config/elk/init.elk")])?;
    terminal.wait_for("nested more than")?;
    expect_a_working_prompt(&mut terminal)
}

fn a_file_that_never_ends() -> Result {
    let sandbox = Rc::new(Sandbox::new()?);
    run(sandbox.sh("mkdir -p ~/.config/elk; mkfifo ~/.config/elk/path.txt"), "")?.expect_success("")?;
    let _writer = File::options().read(true).write(true).open(sandbox.path("~/.config/elk/path.txt"))?;
    let mut terminal = Terminal::start_in(sandbox, Options { arguments: &["-l"], ..Options::default() })?;
    // This writes more than a FIFO holds, so it returns only once the shell has started to read the file.
    run(terminal.sandbox.sh("head -c 2000000 /dev/zero > ~/.config/elk/path.txt"), "")?.expect_success("")?;
    terminal.send(CTRL_C)?;
    expect_a_working_prompt(&mut terminal)
}
