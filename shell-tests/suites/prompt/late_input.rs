//! Tests of terminal input that comes late, such as the reply to a cursor query, or that looks like the start of an
//! escape sequence.

use std::time::Duration;

use libtest_mimic::Trial;

use super::{after, press};
use crate::harness::terminal::{ENTER, Options, Terminal};
use crate::harness::{Result, trials};

const READER: &str = "sh -c 'echo asking; read line; echo \"got ${#line}\"'";

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        a_late_answer_does_not_reach_a_program,
        input_for_a_program_ends_the_wait_for_an_answer,
        alt_bracket_swallows_no_key,
    ]
}

fn a_late_answer_does_not_reach_a_program() -> Result {
    let mut terminal = after(Options { answers: false, ..Options::default() }, &[])?;
    terminal.enter(READER)?;
    terminal.stall(Duration::from_secs(1))?;
    terminal.send("\x1b[1;1R")?;
    terminal.wait_for_line("asking")?;
    terminal.send("abc\r")?;
    terminal.wait_for_line("got 3")
}

fn input_for_a_program_ends_the_wait_for_an_answer() -> Result {
    let mut terminal = after(Options { answers: false, ..Options::default() }, &[])?;
    terminal.enter(READER)?;
    terminal.stall(Duration::from_millis(200))?;
    terminal.send("abc\r")?;
    terminal.wait_for("got 3")
}

fn alt_bracket_swallows_no_key() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for (key, typed) in [("\x1b[", "A"), ("\x1bO", "AA")] {
        terminal.send(key)?;
        terminal.stall(Duration::from_millis(400))?;
        press(&mut terminal, "A", typed)?;
    }
    press(&mut terminal, "\x1b[x", "AAx")?;
    terminal.send(&format!("\x15prompt::bind(\"alt-[\") =>: prompt::insert(\"bound\"){ENTER}"))?;
    press(&mut terminal, "\x1b[", "bound")
}
