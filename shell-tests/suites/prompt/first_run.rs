//! Tests of the greeting on the first run, and of `prompt::import`, which brings over another shell's history and
//! setup.

use std::rc::Rc;

use libtest_mimic::Trial;

use super::{UP, after, press};
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, ensure, trials};

const WELCOME: &str = "Welcome to Elk";
const GREETED: (&str, &str) = ("ELK_NO_GREETING", "");

pub fn trials() -> Vec<Trial> {
    trials!["prompt::first_run":
        the_greeting_comes_once,
        an_old_user_is_not_greeted,
        a_home_that_cannot_be_written_brings_no_greeting,
        a_program_is_not_greeted,
        one_command_brings_history_and_bashrc,
        init_elk_wins_over_an_imported_bashrc,
        nothing_to_import_is_said,
    ]
}

fn later_shell(sandbox: &Rc<Sandbox>, options: Options) -> Result<Terminal> {
    let mut terminal = Terminal::start_in(sandbox.clone(), options)?;
    terminal.wait_for_prompt().map(|()| terminal)
}

fn expect_no_greeting(terminal: &Terminal) -> Result {
    ensure(!terminal.written().contains(WELCOME), "there was a greeting")
}

fn the_greeting_comes_once() -> Result {
    let options = || Options { environment: &[GREETED], ..Options::default() };
    let mut first = after(options(), &[])?;
    for text in [WELCOME, "`help`", "prompt::import"] {
        first.wait_for(text)?;
    }
    ensure(first.screen().cursor_position().0 <= 3, "it takes more than three lines")?;
    expect_no_greeting(&later_shell(&first.sandbox, options())?)
}

fn an_old_user_is_not_greeted() -> Result {
    for file in
        [("~/.config/elk/init.elk", ""), ("~/.local/share/elk/history", "#elk-history 1\n<\t0\tmake\n")]
    {
        expect_no_greeting(&after(
            Options { environment: &[GREETED], files: &[file], ..Options::default() },
            &[],
        )?)?;
    }
    Ok(())
}

fn a_home_that_cannot_be_written_brings_no_greeting() -> Result {
    // A file stands where the directory should be, because permissions would not stop a test that runs as root.
    let options = Options { environment: &[GREETED], files: &[("~/.local", "")], ..Options::default() };
    let mut terminal = after(options, &["6 * 7"])?;
    terminal.wait_for_line("42")?;
    expect_no_greeting(&terminal)
}

fn a_program_is_not_greeted() -> Result {
    let outcome = run(Sandbox::new()?.elk(&["-i"]), "true\n")?;
    ensure(!outcome.stderr.contains(WELCOME), outcome.stderr)?;
    expect_no_greeting(&after(
        Options { environment: &[GREETED, ("TERM", "dumb")], ..Options::default() },
        &[],
    )?)?;
    let arguments = &["-ic", "echo done"];
    let mut terminal = Terminal::start(Options { environment: &[GREETED], arguments, ..Options::default() })?;
    terminal.wait_for_line("done")?;
    expect_no_greeting(&terminal)
}

fn one_command_brings_history_and_bashrc() -> Result {
    let files = [
        ("~/.bashrc", "case $- in *i*) ;; *) return ;; esac\nalias hi='echo from bashrc'\n"),
        ("~/.bash_history", "make bashful\n"),
        ("~/.zsh_history", ": 1700000000:0;make zesty\n"),
        ("~/.local/share/fish/fish_history", "- cmd: make fishy\n  when: 1700000000\n"),
    ];
    let mut first = after(Options { files: &files, ..Options::default() }, &["prompt::import", "hi"])?;
    first.wait_for_line("from bashrc")?;
    ensure(!first.sandbox.path("~/.config/elk/init.elk").exists(), "init.elk was written")?;

    let mut later = later_shell(&first.sandbox, Options::default())?;
    for (typed, recalled) in [("make b", "make bashful"), ("make z", "make zesty"), ("make f", "make fishy")]
    {
        press(&mut later, &format!("{typed}{UP}"), recalled)?;
        press(&mut later, "\x15", "")?;
    }
    later.run("hi; prompt::forget bashrc")?;
    later.wait_for_line("from bashrc")?;

    let mut last = later_shell(&first.sandbox, Options::default())?;
    last.run("hi")?;
    last.wait_for("hi: command not found")
}

fn init_elk_wins_over_an_imported_bashrc() -> Result {
    let files = [
        ("~/.bashrc", "alias hi='echo from bashrc'; echo reading it\n"),
        ("~/.config/elk/init.elk", "source ~/.bashrc\nalias hi='echo from init'\n"),
    ];
    let first = after(Options { files: &files, ..Options::default() }, &["prompt::import bash"])?;
    let mut later = later_shell(&first.sandbox, Options::default())?;
    later.run("hi")?;
    later.wait_for_line("from init")?;
    ensure(later.written().matches("reading it").count() == 1, "the file was not read just once")
}

fn nothing_to_import_is_said() -> Result {
    let mut terminal =
        after(Options::default(), &["prompt::import", "prompt::import csh", "prompt::import zsh"])?;
    ["found no history", "cannot import from `csh`", ".zsh_history"]
        .iter()
        .try_for_each(|text| terminal.wait_for(text))
}
