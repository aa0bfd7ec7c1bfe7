//! Tests of input that is typed ahead of the prompt. It must reach the program that it was typed for, or else wait
//! without being run.

use std::time::Duration;

use libtest_mimic::Trial;

use super::{after, press};
use crate::harness::terminal::{CTRL_C, CTRL_D, ENTER, Options, Terminal};
use crate::harness::{Result, ensure, trials};

/// A command that reads one line and prints it.
const READER: &str = "sh -c 'echo asking; read line; echo \"got $line\"'";
/// The escape sequence that asks the terminal for the cursor's position.
const QUERY: &str = "\x1b[6n";

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        input_after_enter_goes_to_the_program,
        input_after_an_edited_line_goes_to_the_program,
        lines_typed_ahead_run_in_turn,
        a_program_gets_the_lines_and_the_end_typed_for_it,
        ctrl_d_typed_ahead_exits,
        ctrl_space_typed_ahead_does_not_exit,
        a_paste_sent_ahead_need_not_end_a_line,
        lines_caught_by_a_query_run_after_a_quick_command,
        lines_caught_by_a_query_wait_after_a_program_that_waited,
        a_prompt_asks_for_the_cursor_once,
        an_answer_that_has_lost_its_escape_is_no_text,
        a_slow_link_may_split_an_answer,
        a_paste_may_stall,
        a_lost_answer_does_not_cost_the_editor,
        a_hang_up_during_a_query_ends_the_shell,
    ]
}

/// Sends keys that start [`READER`] and give it the line `touch secret`. Checks that the program reads the line and the
/// shell does not run it.
fn reaches_the_program(keys: &str) -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send(keys)?;
    terminal.wait_for_line("got touch secret")?;
    terminal.run("true")?;
    ensure(!terminal.sandbox.path("secret").exists(), "the program's input ran as a command")
}

fn input_after_enter_goes_to_the_program() -> Result {
    reaches_the_program(&format!("{READER}\rtouch secret\r"))
}

fn input_after_an_edited_line_goes_to_the_program() -> Result {
    reaches_the_program(&format!("true\r{}\x01s\x0c\rtouch secret\r", &READER[1..]))
}

fn lines_typed_ahead_run_in_turn() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send(&format!("let n = 6\rif true {{\rprintln(n * 7)\r}}\r{READER}\rreply\recho last"))?;
    terminal.wait_for_line("42")?;
    terminal.wait_for_line("got reply")?;
    press(&mut terminal, "", "echo last")
}

/// Starts [`READER`], and sends its one line of input with `keys` typed ahead after it.
fn with_typed_ahead(keys: &str) -> Result<Terminal> {
    let mut terminal = Terminal::at_prompt()?;
    terminal.enter(READER)?;
    terminal.wait_for_line("asking")?;
    terminal.send(&format!("reply\r{keys}")).map(|()| terminal)
}

fn a_program_gets_the_lines_and_the_end_typed_for_it() -> Result {
    let keys = format!("head -n 1 > f\rone\rcat >> f\rtwo\r{CTRL_D}paste -s -d + f\r");
    with_typed_ahead(&keys)?.wait_for_line("one+two")
}

fn ctrl_d_typed_ahead_exits() -> Result {
    ["", "true\r", "rue\x01t\r"]
        .iter()
        .try_for_each(|line| with_typed_ahead(&format!("{line}{CTRL_D}"))?.expect_exit(0))
}

fn ctrl_space_typed_ahead_does_not_exit() -> Result {
    for keys in ["\0", "\0true\r", "true\r\0"] {
        let mut terminal = with_typed_ahead(keys)?;
        terminal.wait_for("got reply")?;
        terminal.wait_for_prompt()?;
        terminal.send("exit 7\r")?;
        terminal.expect_exit(7)?;
    }
    Ok(())
}

fn a_paste_sent_ahead_need_not_end_a_line() -> Result {
    with_typed_ahead("\x1b[200~[6 *\r7]\x1b[201~")?.wait_for("> [6 *\n... 7]")
}

/// Sends `keys` while the shell waits for the reply to a cursor query, so that the shell reads them along with the
/// reply.
fn with_keys_during_query(keys: &str) -> Result<Terminal> {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send_during_next_query(keys);
    terminal.send(ENTER).map(|()| terminal)
}

fn lines_caught_by_a_query_run_after_a_quick_command() -> Result {
    with_keys_during_query("let n = 6\rn * 7\r")?.wait_for_line("42")
}

fn lines_caught_by_a_query_wait_after_a_program_that_waited() -> Result {
    for (program, keys) in [(READER, CTRL_C), ("sh -c 'echo asking; sleep 0.5'", "")] {
        let mut terminal = with_keys_during_query(&format!("{program}\rtouch secret\r6 * 7\r"))?;
        terminal.wait_for_line("asking")?;
        terminal.send(keys)?;
        terminal.wait_for("has not been run")?;
        terminal.wait_for("> touch secret\n... 6 * 7")?;
        ensure(!terminal.sandbox.path("secret").exists(), "the program's input ran as a command")?;
        terminal.send(ENTER)?;
        terminal.wait_for_line("42")?;
    }
    Ok(())
}

fn a_prompt_asks_for_the_cursor_once() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    let start = terminal.written().len();
    terminal.run("true")?;
    press(&mut terminal, "a\x0cb", "ab")?;
    let count = terminal.written()[start..].matches(QUERY).count();
    ensure(count == 1, format!("it asked {count} times"))
}

/// Presses Enter, and leaves the next prompt's query for the cursor's position unanswered.
fn leave_unanswered(terminal: &mut Terminal) -> Result {
    terminal.set_answering(false);
    let start = terminal.written().len();
    terminal.send(ENTER)?;
    terminal.wait_for_written(QUERY, start)?;
    terminal.set_answering(true);
    Ok(())
}

fn an_answer_that_has_lost_its_escape_is_no_text() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    leave_unanswered(&mut terminal)?;
    press(&mut terminal, "[a[2;1R]", "[a]")
}

fn a_slow_link_may_split_an_answer() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for (start, rest) in [("\x1b", "[2;1R"), ("\x1b[2", ";1R")] {
        leave_unanswered(&mut terminal)?;
        terminal.send(start)?;
        terminal.stall(Duration::from_millis(600))?;
        press(&mut terminal, &format!("{rest}1\x012\x05"), "21")?;
    }
    Ok(())
}

fn a_paste_may_stall() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for part in ["\x1b[200~touch ran", "\r6 * 7\x1b[2"] {
        terminal.send(part)?;
        terminal.stall(Duration::from_millis(600))?;
    }
    terminal.send("01~0")?;
    terminal.wait_for("> touch ran\n... 6 * 70")?;
    ensure(!terminal.sandbox.path("ran").exists(), "a pasted line ran without Enter")
}

fn a_lost_answer_does_not_cost_the_editor() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    leave_unanswered(&mut terminal)?;
    press(&mut terminal, "b\x01a\x05", "ab")
}

fn a_hang_up_during_a_query_ends_the_shell() -> Result {
    // SIGHUP goes only to the session leader, which here ignores it. The inner Elk must notice the closed terminal by
    // itself.
    let mut terminal = after(Options::default(), &["exec sh -c 'trap \"\" HUP; elk; : > ended'"])?;
    leave_unanswered(&mut terminal)?;
    terminal.hang_up();
    terminal.wait_for_end()?;
    ensure(terminal.sandbox.path("ended").exists(), "the inner shell did not end first")
}
