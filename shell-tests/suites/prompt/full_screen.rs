//! Tests that terminal modes which a full-screen program has turned on are reset when the program is killed or stopped.

use libtest_mimic::Trial;
use vt100::{MouseProtocolEncoding, MouseProtocolMode};

use super::after;
use crate::harness::terminal::Options;
use crate::harness::{Result, ensure, trials};

/// A program that switches to the alternate screen, turns on other modes, and then evaluates its argument.
const VIEWER: &str = r#"#!/bin/sh
printf '\033[?1049h\033[?1003h\033[?1006h\033[?25l\033[?1h\033=\033[>1u\033[2;5r\033[31m\033[Hviewing'
eval "$1"
"#;

pub fn trials() -> Vec<Trial> {
    trials!["prompt::full_screen":
        a_program_that_ends_badly_is_cleaned_up_after,
        a_plain_failure_leaves_screen_and_cursor,
        a_deliberate_change_lasts,
    ]
}

fn a_program_that_ends_badly_is_cleaned_up_after() -> Result {
    for line in
        ["viewer 'kill -9 $$'", "viewer 'exit 255'", "viewer 'kill -9 $$'; true", "viewer 'kill -STOP $$'"]
    {
        let options = Options { programs: &[("viewer", VIEWER)], ..Options::default() };
        let mut terminal = after(options, &["cd", "seq 3", line])?;
        terminal.wait_for(&format!("3\n~> {line}\n~"))?;
        let screen = terminal.screen();
        let is_usual = !screen.alternate_screen()
            && !screen.hide_cursor()
            && !screen.application_cursor()
            && !screen.application_keypad()
            && screen.mouse_protocol_mode() == MouseProtocolMode::None
            && screen.mouse_protocol_encoding() == MouseProtocolEncoding::Default
            && terminal.written().contains("\x1b[<99u");
        ensure(is_usual, format!("{line} left a mode on"))?;
    }
    Ok(())
}

fn a_plain_failure_leaves_screen_and_cursor() -> Result {
    // The `printf` leaves a saved cursor position behind. The clean-up after the killed program must not jump back to
    // it.
    let lines =
        ["cd", r"printf '\033[?1049h\033[?1049l'", "seq 2", "sh -c 'echo 3; kill $$'; true", "echo 4"];
    after(Options::default(), &lines)?.wait_for("~> seq 2\n1\n2\n~> sh -c 'echo 3; kill $$'; true\n3\n")?;
    after(Options::default(), &["cd", "seq 2", "sh -c 'exit 3'"])?
        .wait_for("1\n2\n~> sh -c 'exit 3'\n~ [3]> ")
}

fn a_deliberate_change_lasts() -> Result {
    let terminal = after(Options::default(), &[r"printf '\033[?1049h'", "seq 2"])?;
    ensure(terminal.screen().alternate_screen(), "the alternate screen was left")
}
