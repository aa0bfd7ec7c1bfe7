//! Tests that `ls`, `grep` and `diff` get colours when run at the prompt with a terminal as their output, and nowhere
//! else.

use libtest_mimic::Trial;
use vt100::Color;

use super::{after, cell_of};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, ensure, trials};

const FILES: &[(&str, &str)] =
    &[("folder/old", "needle\n"), ("folder/new", "thread\n"), ("list.elk", "ls\n")];

pub fn trials() -> Vec<Trial> {
    trials!["prompt::program_colors":
        the_terminal_gets_colours,
        nothing_else_gets_them,
        the_user_has_the_last_word,
        another_program_of_the_name_gets_no_flag,
    ]
}

/// Runs each line on an empty screen, and checks whether the word that it prints has a colour.
fn expect(is_colored: bool, cases: &[(&str, &str)]) -> Result {
    let mut terminal = after(Options { files: FILES, ..Options::default() }, &[])?;
    for (line, word) in cases {
        terminal.run(r"printf '\033[H\033[2J'")?;
        terminal.run(line)?;
        if cell_of(terminal.screen(), word).map(|cell| cell.fgcolor() != Color::Default) != Some(is_colored) {
            return Err(terminal.failure(&format!("{word} is missing or has the wrong look")));
        }
    }
    Ok(())
}

fn the_terminal_gets_colours() -> Result {
    expect(
        true,
        &[
            ("ls", "folder"),
            ("grep -r 'ne*dle' .", "needle"),
            ("cat */old | grep 'ne*dle'", "needle"),
            ("diff */old */new", "thread"),
            ("for x in 1; do ls; done", "folder"),
            ("alias ll='ls -l'; true; ls -d f*", "folder"),
            ("ll", "folder"),
        ],
    )
}

fn nothing_else_gets_them() -> Result {
    let lines = [
        "ls | cat",
        "let x = ls; println(x)",
        "echo $(ls)",
        "ls > ~/out; cat ~/out",
        "elk list.elk",
        "elk -c ls",
    ];
    expect(false, &lines.map(|line| (line, "folder")))
}

fn the_user_has_the_last_word() -> Result {
    let lines = ["ls --color=never", "NO_COLOR=1 ls", "/bin/ls", "alias ls='ls --color=none'; /bin/ls", "ls"];
    expect(false, &lines.map(|line| (line, "folder")))?;
    expect(false, &[("export NO_COLOR=1; grep -r 'ne*dle' .", "needle")])
}

fn another_program_of_the_name_gets_no_flag() -> Result {
    let script = "#!/bin/sh\n# LS_COLORS\necho \"ran with $#\" | tee -a ~/runs\n";
    let mut terminal = Terminal::start(Options { programs: &[("ls", script)], ..Options::default() })?;
    terminal.wait_for_prompt()?;
    terminal.run("ls; cp /bin/echo ~/../bin/grep; grep only these")?;
    terminal.wait_for_line("only these")?;
    let runs = std::fs::read_to_string(terminal.sandbox.path("~/runs"))?;
    ensure(runs == "ran with 0\n", runs)
}
