//! Tests that inline suggestions from the history name only files that exist.

use std::time::Duration;

use libtest_mimic::Trial;

use super::history::STORE;
use super::{RIGHT, after, discard_line, press};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        a_file_that_is_gone_is_not_suggested,
        a_file_of_another_directory_is_not_suggested,
        only_a_directory_is_suggested_after_cd,
        a_suggestion_is_found_behind_many_missing_files,
    ]
}

fn suggests(terminal: &mut Terminal, typed: &str, whole: &str) -> Result {
    terminal.run("clear")?;
    press(terminal, typed, typed)?;
    terminal.wait_for(&format!("> {whole}"))?;
    press(terminal, RIGHT, whole)?;
    discard_line(terminal)
}

fn a_file_that_is_gone_is_not_suggested() -> Result {
    let lines = ["true kept word", "touch 'g one' > log", "true 'g one'", "rm g* log"];
    let mut terminal = after(Options { files: &[("kept", "")], ..Options::default() }, &lines)?;
    suggests(&mut terminal, "tr", "true kept word")?;
    suggests(&mut terminal, "tou", "touch 'g one' > log")?;
    terminal.run("echo > 'g one'")?;
    suggests(&mut terminal, "tr", "true 'g one'")
}

fn a_file_of_another_directory_is_not_suggested() -> Result {
    let lines =
        ["true word", "true notes", "cp /dev/null word2", "cp --version", "cp /dev/null made", "cd sub"];
    let files = [("notes", ""), ("sub/other", "")];
    let mut terminal = after(Options { files: &files, ..Options::default() }, &lines)?;
    suggests(&mut terminal, "tr", "true word")?;
    suggests(&mut terminal, "cp ", "cp --version")
}

fn only_a_directory_is_suggested_after_cd() -> Result {
    let files = [("afile", ""), ("away/x", ""), ("base/far/x", "")];
    let lines = ["cd away; cd ..", "cd afile", "cd far", "CDPATH=base"];
    let mut terminal = after(Options { files: &files, ..Options::default() }, &lines)?;
    suggests(&mut terminal, "cd a", "cd away; cd ..")?;
    suggests(&mut terminal, "cd f", "cd far")?;
    // Wait, because after a pause in typing the completer is also asked for a suggestion. It must not offer the file
    // either.
    press(&mut terminal, "cd af", "cd af")?;
    terminal.stall(Duration::from_millis(500))?;
    press(&mut terminal, &format!("{RIGHT}!"), "cd af!")
}

fn a_suggestion_is_found_behind_many_missing_files() -> Result {
    let missing: String = (0..500).map(|number| format!("<\t0\tcat ./gone{number}\n")).collect();
    let content = format!("#elk-history 1\n<\t0\tcat /dev/null\n{missing}");
    suggests(
        &mut after(Options { files: &[(STORE, &content)], ..Options::default() }, &[])?,
        "ca",
        "cat /dev/null",
    )
}
