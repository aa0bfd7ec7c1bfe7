//! Tests of everyday uses of Tab at the prompt, and of searching the completion menu.

use libtest_mimic::Trial;

use super::{ESCAPE, after, press};
use crate::harness::terminal::{ENTER, Options, Terminal};
use crate::harness::{Result, ensure, trials};

const CLEAR: &str = "\x05\x15";
const CTRL_S: &str = "\x13";

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        tab_suggests_other_cases_and_flags,
        tab_suggests_nothing_before_a_word_begins,
        tab_finds_a_job_by_its_program,
        tab_completes_an_abbreviation,
        tab_extends_a_narrowed_menu,
        tab_keeps_a_word_whole,
        tab_completes_loose_paths,
        tab_completes_flags_and_fields,
        tab_finds_the_fields_of_a_generator,
        tab_menu_can_be_searched,
        tab_suggests_no_file_after_cd,
    ]
}

fn with_files(names: &[&str], lines: &[&str]) -> Result<Terminal> {
    let files: Vec<(&str, &str)> = names.iter().map(|name| (*name, "")).collect();
    after(
        Options { files: &files, environment: &[("ELK_COMPLETION_TIMEOUT", "60")], ..Options::default() },
        lines,
    )
}

/// Sends each step's keys and waits for its text, and then clears the line. Each step must wait, because a key that
/// arrives during a completion cancels it.
fn steps(terminal: &mut Terminal, steps: &[(&str, &str)]) -> Result {
    steps.iter().try_for_each(|(keys, text)| press(terminal, keys, text))?;
    press(terminal, CLEAR, "")
}

fn tab_extends_a_narrowed_menu() -> Result {
    let mut terminal = with_files(&["carriage/x", "carnival/x", "carnivorous/x", "src/a/x", "srcs/x"], &[])?;
    steps(&mut terminal, &[("cd c\t", "cd car"), ("n\t", "cd carniv"), ("o\t", "cd carnivorous/")])?;
    steps(&mut terminal, &[("cd c\t", "cd car"), ("n\t", "cd carniv"), ("\t", "cd carnival/")])?;
    steps(&mut terminal, &[("cd s\t", "cd src"), ("/\t", "cd src/a/")])
}

fn tab_keeps_a_word_whole() -> Result {
    let mut terminal = with_files(&["README.md", "src/main.rs"], &[])?;
    let left = |count: usize| "\x02".repeat(count);
    steps(
        &mut terminal,
        &[(&format!("show README.md{}\t", left(5)), "show README.md "), ("\x05x", "show README.md x")],
    )?;
    steps(
        &mut terminal,
        &[(&format!("show src/main.rs{}\t", left(8)), "show src/"), ("\x05", "show src/main.rs")],
    )
}

fn tab_completes_loose_paths() -> Result {
    let files = ["usr/share/doc/x", "usr/share/docs/x", "a.txt", "b.txt", "~/code/elk/x"];
    let mut terminal = with_files(&files, &["CDPATH=~/code"])?;
    steps(&mut terminal, &[("show u/sh/do\t", "show usr/share/doc")])?;
    steps(&mut terminal, &[("show atx\t", "show a.txt ")])?;
    steps(&mut terminal, &[("show *.t\t", "show *.txt "), ("\x7f\t", "show a.txt b.txt ")])?;
    steps(&mut terminal, &[("show {a.txt,b\t", "show {a.txt,b.txt")])?;
    steps(&mut terminal, &[("cd el\t", "cd elk/")])
}

fn tab_completes_flags_and_fields() -> Result {
    let mut terminal = with_files(&[], &["let rows = [{city: 1}]"])?;
    steps(&mut terminal, &[("git log --pretty=on\t", "git log --pretty=oneline ")])?;
    steps(&mut terminal, &[("pip unin\t", "pip uninstall ")])?;
    steps(&mut terminal, &[("rows | where => r: r->\t", "rows | where => r: r->city")])?;
    steps(&mut terminal, &[("rows | table::column(\"\t", "rows | table::column(\"city\"")])?;
    terminal.send("git commit -a\t")?;
    terminal.wait_for("Use this message")
}

fn tab_finds_the_fields_of_a_generator() -> Result {
    let lines = [
        "let rows = [{city: 1}] | map => r: {town: r->city}",
        "let rows = rows | where => r { touch ran; true }",
        "let csv = parse::csv(\"size\\n1\")",
    ];
    let mut terminal = with_files(&[], &lines)?;
    steps(&mut terminal, &[("for r in rows { r->\t", "for r in rows { r->town")])?;
    steps(&mut terminal, &[("csv | table::sort \t", "csv | table::sort size ")])?;
    ensure(!terminal.sandbox.path("ran").exists(), "the Generator ran")
}

fn tab_menu_can_be_searched() -> Result {
    let mut terminal = with_files(&[], &[])?;
    terminal.send("git \t")?;
    terminal.wait_for("Stage changes")?;
    press(&mut terminal, &format!("{CTRL_S}REMOTE upl"), "git push")?;
    terminal.wait_until("a shorter menu", |screen| {
        screen.contents().contains("search: REMOTE upl") && !screen.contents().contains("Stage changes")
    })?;
    press(&mut terminal, "qq", "git ")?;
    terminal.wait_for("no matches")?;
    press(&mut terminal, &format!("\t\x7f\x7f{ENTER}"), "git push ")?;
    press(&mut terminal, CLEAR, "")?;
    terminal.send("git \t")?;
    terminal.wait_for("Stage changes")?;
    press(&mut terminal, &format!("{CTRL_S}blame"), "git blame")?;
    press(&mut terminal, ESCAPE, "git ")?;
    press(&mut terminal, "\x1b[Zblame", "git blame")
}

fn tab_suggests_no_file_after_cd() -> Result {
    let mut terminal = with_files(&["quart.txt", "quartz/x"], &[])?;
    terminal.send("cd qua")?;
    terminal.wait_for("cd quartz/")
}

fn tab_completes_an_abbreviation() -> Result {
    let mut terminal =
        with_files(&[], &["prompt::abbreviate('qzco', 'echo one'); prompt::abbreviate('qzst', 'echo two')"])?;
    terminal.send("qz\t")?;
    terminal.wait_for("abbreviation: echo two")?;
    steps(&mut terminal, &[("c\t", "qzco"), (" ", "echo one ")])
}

fn tab_finds_a_job_by_its_program() -> Result {
    let mut terminal = with_files(&[], &["sleep 100 &"])?;
    steps(&mut terminal, &[("fg sl\t", "fg %1 ")])?;
    press(&mut terminal, "kill %sl\t", "kill %1 ")?;
    press(&mut terminal, ENTER, "")
}

fn tab_suggests_nothing_before_a_word_begins() -> Result {
    let mut terminal = with_files(&[], &[])?;
    for typed in ["ls |", "println("] {
        press(&mut terminal, typed, typed)?;
        terminal.stall(std::time::Duration::from_millis(500))?;
        steps(&mut terminal, &[("\x06x", &format!("{typed}x"))])?;
    }
    Ok(())
}

fn tab_suggests_other_cases_and_flags() -> Result {
    let mut terminal = with_files(&["README.md", "~/Downloads/x", "Éa.txt"], &[])?;
    terminal.sandbox.write_program("man", "#!/bin/sh\necho '  --almost-all  Most'")?;
    for (typed, shown, accepted) in [
        ("cat rea", "cat reaDME.md", "cat README.md"),
        ("cd ~/dow", "cd ~/downloads/", "cd ~/Downloads/"),
        ("cat é", "cat éa.txt", "cat Éa.txt"),
        ("ls --alm", "ls --almost-all", "ls --almost-all"),
    ] {
        terminal.send(typed)?;
        terminal.wait_for(shown)?;
        steps(&mut terminal, &[("\x06", accepted)])?;
    }
    Ok(())
}
