//! Tests of changing directory without `cd`, and of returning to earlier directories.

use libtest_mimic::Trial;

use super::history::STORE;
use super::{DOWN, after, cell_of, press};
use crate::harness::terminal::{ENTER, Options, Terminal, before_cursor};
use crate::harness::{Result, trials};

const ALT_LEFT: &str = "\x1b[1;3D";
const ALT_RIGHT: &str = "\x1b[1;3C";
const ALT_DOWN: &str = "\x1b[1;3B";

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        a_directory_alone_changes_to_it,
        a_directory_alone_looks_like_a_path,
        aliases_may_be_named_by_dots_and_a_dash,
        cd_climbs_out_of_a_deleted_tree,
        alt_arrows_go_back_and_forth,
        the_picker_lists_this_shells_directories_and_then_older_ones,
        more_dots_go_further_up,
    ]
}

/// Sends keys, and waits until the prompt shows `directory`.
fn expect_directory(terminal: &mut Terminal, keys: &str, directory: &str) -> Result {
    terminal.send(keys)?;
    terminal.wait_until(directory, |screen| before_cursor(screen).ends_with(&format!("{directory}> ")))
}

fn a_directory_alone_changes_to_it() -> Result {
    let mut terminal = after(Options::default(), &["cd; mkdir -p a/b/c rows pwd 7", "let rows = 42"])?;
    for (line, directory) in [
        ("a", "~/a"),
        ("b/c/", "~/a/b/c"),
        ("..", "~/a/b"),
        ("../.. && true", "~"),
        ("rows/", "~/rows"),
        ("/usr", "/usr"),
        ("~", "~"),
    ] {
        terminal.enter(line)?;
        expect_directory(&mut terminal, "", directory)?;
    }
    for (line, shown) in [
        ("rows", "42"),
        ("7", "7"),
        ("*ws/", "[\"rows/\"]"),
        ("pwd | wc -l", "1"),
        ("shopt -q autocd; echo off$?", "off1"),
    ] {
        terminal.run(line)?;
        terminal.wait_for_line(shown)?;
        expect_directory(&mut terminal, "", "~")?;
    }
    Ok(())
}

fn a_directory_alone_looks_like_a_path() -> Result {
    let mut terminal = after(Options::default(), &["mkdir place", "clear"])?;
    press(&mut terminal, "place", "place")?;
    terminal
        .wait_until("an underline", |screen| cell_of(screen, "place").is_some_and(|cell| cell.underline()))
}

fn aliases_may_be_named_by_dots_and_a_dash() -> Result {
    let aliases = "alias -='cd -' ..='cd ../..' ...='cd ../../..'";
    let mut terminal = after(Options::default(), &[aliases, "mkdir -p ~/a/b/c/d/e; cd ~/a/b/c/d/e"])?;
    for (keys, directory) in [("..\r", "~/a/b/c"), ("...\r", "~"), ("-\r", "~/a/b/c")] {
        expect_directory(&mut terminal, keys, directory)?;
    }
    Ok(())
}

fn cd_climbs_out_of_a_deleted_tree() -> Result {
    let mut terminal = after(Options::default(), &["mkdir -p ~/a/b/c; cd ~/a/b/c; rm -r ~/a"])?;
    for directory in ["~/a/b", "~/a", "~"] {
        expect_directory(&mut terminal, "cd ..\r", directory)?;
    }
    Ok(())
}

fn alt_arrows_go_back_and_forth() -> Result {
    let lines = ["cd; mkdir a b c d", "cd ~/a", "cd ~/b", "cd ~/c", "rmdir ~/b"];
    let mut terminal = after(Options::default(), &lines)?;
    for (keys, directory) in [(ALT_LEFT, "~/a"), (ALT_LEFT, "~"), (ALT_RIGHT, "~/a"), (ALT_RIGHT, "~/c")] {
        expect_directory(&mut terminal, keys, directory)?;
    }
    expect_directory(&mut terminal, ALT_LEFT, "~/a")?;
    expect_directory(&mut terminal, "cd ~/d\r", "~/d")?;
    expect_directory(&mut terminal, &format!("{ALT_RIGHT}{ALT_LEFT}"), "~/a")?;
    press(&mut terminal, &format!("one two{ALT_LEFT}"), "one ")
}

fn the_picker_lists_this_shells_directories_and_then_older_ones() -> Result {
    let files = [(STORE, "#elk-history 1\n+\t1\t/usr/share\ttrue\n+\t2\t/no/longer\ttrue\n")];
    let lines = ["cd; mkdir one two", "cd ~/one", "cd ~/two", "clear"];
    let mut terminal = after(Options { files: &files, ..Options::default() }, &lines)?;
    terminal.enter("cdh")?;
    terminal.wait_for("\n~/one\n~\n")?;
    terminal.wait_for_line("/usr/share")?;
    terminal.expect_no_line("/no/longer")?;
    expect_directory(&mut terminal, &format!("{DOWN}{ENTER}"), "~")?;
    expect_directory(&mut terminal, &format!("{ALT_DOWN}usr/shar{ENTER}"), "/usr/share")
}

fn more_dots_go_further_up() -> Result {
    let lines = ["mkdir -p a/b/c/d/e/f; cd a/b/c/d/e/f", "...", "basename $PWD", "....", "basename $PWD"];
    let mut terminal = after(Options::default(), &lines)?;
    terminal.wait_for_line("d")?;
    terminal.wait_for_line("a")
}
