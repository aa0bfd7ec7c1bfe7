//! Tests that the prompt works on terminals that are dumb, have no size, do not answer queries, or send stray bytes.

use libtest_mimic::Trial;

use super::{UP, after, press};
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::terminal::{CTRL_C, CTRL_D, ENTER, Options, SAME_FOR_ALL, Terminal};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    let mut trials = trials!["prompt":
        a_dumb_terminal_gets_no_escape_codes,
        a_silent_terminal_is_asked_once,
        a_late_answer_brings_the_editor,
        a_terminal_may_have_no_size,
        a_resize_keeps_the_line,
        the_directory_may_be_deleted,
        stray_reports_and_bytes_are_harmless,
        redirected_output_gets_no_queries,
        there_may_be_no_terminal,
        the_terminal_need_not_be_the_controlling_one,
        a_hang_up_needs_no_signal,
    ];
    // Only a debug build has the `ELK_PANIC_AT` hook that this test uses.
    if cfg!(debug_assertions) {
        trials.extend(trials!["prompt": a_panic_keeps_terminal_and_session]);
    }
    trials
}

/// Exercises the prompt: erases text, cancels a line, continues a line, recalls one, and exits with Ctrl-D.
fn exercise_prompt(terminal: &mut Terminal) -> Result {
    press(terminal, "echo wrong\x17abx\x7fc", "echo abc")?;
    press(terminal, ENTER, "")?;
    terminal.wait_for_line("abc")?;
    press(terminal, "junk", "junk")?;
    press(terminal, CTRL_C, "")?;
    terminal.enter("[6 *")?;
    terminal.run("7]")?;
    terminal.wait_for_line("[42]")?;
    press(terminal, &format!("ech{UP}"), "echo abc")?;
    press(terminal, ENTER, "")?;
    terminal.send(CTRL_D)?;
    terminal.expect_exit(0)
}

fn a_dumb_terminal_gets_no_escape_codes() -> Result {
    let mut terminal = after(Options { environment: &[("TERM", "dumb")], ..Options::default() }, &["1 / 0"])?;
    exercise_prompt(&mut terminal)?;
    ensure(!terminal.written().contains('\x1b'), format!("{:?}", terminal.written()))
}

fn a_silent_terminal_is_asked_once() -> Result {
    let mut terminal = after(Options { answers: false, ..Options::default() }, &[])?;
    exercise_prompt(&mut terminal)?;
    ensure(terminal.written().matches("\x1b[6n").count() == 1, "it was asked again")
}

fn a_late_answer_brings_the_editor() -> Result {
    let mut terminal = after(Options { answers: false, ..Options::default() }, &[])?;
    press(&mut terminal, "cho", "cho")?;
    terminal.set_answering(true);
    press(&mut terminal, "\x1b[1;1R\x01e\x05", "echo")
}

fn a_terminal_may_have_no_size() -> Result {
    [(0, 0), (0, 80), (24, 0)]
        .into_iter()
        .try_for_each(|size| exercise_prompt(&mut after(Options { size, ..Options::default() }, &["cd"])?))
}

fn a_resize_keeps_the_line() -> Result {
    let mut terminal = after(Options::default(), &["cd"])?;
    press(&mut terminal, "echo one", "echo one")?;
    for (rows, columns) in [(2, 3), (10, 30)] {
        terminal.resize(rows, columns)?;
    }
    press(&mut terminal, " two", "echo one two")?;
    terminal.send(ENTER)?;
    terminal.wait_for_line("one two")
}

fn the_directory_may_be_deleted() -> Result {
    let mut terminal = after(Options::default(), &["mkdir ~/gone; cd ~/gone; rmdir ~/gone"])?;
    terminal.wait_for("~/gone> ")?;
    terminal.send("ls \t\x15")?;
    exercise_prompt(&mut terminal)
}

fn stray_reports_and_bytes_are_harmless() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    press(
        &mut terminal,
        "ec\x1b[?1;2$y\x1b[9;9R\x1b[I\x1b[<0;1;1M\x1b[99999~h\x1b[M #!\x1b]11;rgb:0/0/0\x1b\\\x1bP1$r0m\x1b\\\x1b[0;0R\x1b[1114111uo",
        "echo",
    )?;
    press(&mut terminal, "\x15", "")?;
    exercise_prompt(&mut terminal)
}

fn redirected_output_gets_no_queries() -> Result {
    let mut terminal = after(Options::default(), &["exec > log", "echo kept"])?;
    terminal.send(CTRL_D)?;
    terminal.expect_exit(0)?;
    let log = std::fs::read_to_string(terminal.sandbox.path("log"))?;
    ensure(log == "kept\n", format!("{log:?}"))
}

fn there_may_be_no_terminal() -> Result {
    let sandbox = Sandbox::new()?;
    let mut command = sandbox.elk(&["-i"]);
    command.envs(SAME_FOR_ALL);
    let outcome = run(command, "cd\n[6 *\n7]\nhead -n 1\nrest\n")?;
    let is_plain = outcome.stderr.contains("~> ... ~> ") && !outcome.stderr.contains('\x1b');
    ensure(is_plain && outcome.stdout == "[42]\nrest\n", outcome.stdout + &outcome.stderr)
}

fn the_terminal_need_not_be_the_controlling_one() -> Result {
    let mut terminal = after(Options::default(), &["exec sh -c 'setsid --wait elk; exit'"])?;
    press(&mut terminal, "b\x01a\x05", "ab")?;
    press(&mut terminal, CTRL_C, "")?;
    exercise_prompt(&mut terminal)
}

fn a_hang_up_needs_no_signal() -> Result {
    // SIGHUP goes only to the session leader, which here ignores it. The inner Elk must notice the closed terminal by
    // itself.
    let mut terminal = after(Options::default(), &["exec sh -c 'trap \"\" HUP; elk; : > ended'"])?;
    press(&mut terminal, "half a line", "half a line")?;
    terminal.hang_up();
    terminal.wait_for_end()?;
    ensure(terminal.sandbox.path("ended").exists(), "the inner shell did not end first")
}

fn a_panic_keeps_terminal_and_session() -> Result {
    let mut terminal =
        after(Options { environment: &[("ELK_PANIC_AT", "boom")], ..Options::default() }, &["let kept = 6"])?;
    terminal.send("boom")?;
    terminal.wait_for("internal error")?;
    terminal.wait_for_prompt()?;
    ensure(!terminal.screen().bracketed_paste(), "bracketed paste is still on")?;
    terminal.run("stty -a | grep -o ' icanon '")?;
    terminal.wait_for_line(" icanon")?;
    terminal.run("kept * 7")?;
    terminal.wait_for_line("42")?;
    exercise_prompt(&mut terminal)
}
