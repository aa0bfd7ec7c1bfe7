//! Tests of recalling history: Up with a part of a command typed, Alt-Up for single words, and vi's search.

use libtest_mimic::Trial;

use super::{DOWN, ESCAPE, UP, after, cell_of, discard_line, press};
use crate::harness::terminal::{ENTER, Options};
use crate::harness::{Result, ensure, trials};

const ALT_UP: &str = "\x1b[1;3A";
const ALT_DOWN: &str = "\x1b[1;3B";

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        up_finds_a_substring_after_the_prefixes,
        up_ignores_the_case_of_any_letter,
        alt_up_recalls_words,
        piped_history_has_short_lines,
        slash_searches_in_vi_mode,
        up_passes_over_the_suggestion_and_escape_goes_back,
        backspace_hides_the_suggestion,
    ]
}

fn up_finds_a_substring_after_the_prefixes() -> Result {
    let mut terminal =
        after(Options::default(), &["echo TRUE", "true one", "echo untrue", "true suggested"])?;
    press(&mut terminal, &format!("tru{UP}"), "true one")?;
    for (key, line) in [
        (UP, "echo untrue"),
        (UP, "echo TRUE"),
        (UP, "true suggested"),
        (UP, "true suggested"),
        (DOWN, "echo TRUE"),
    ] {
        press(&mut terminal, key, line)?;
    }
    discard_line(&mut terminal)?;
    press(&mut terminal, &format!("TR{UP}"), "echo TRUE")
}

fn alt_up_recalls_words() -> Result {
    let mut terminal = after(Options::default(), &["echo notes.txt", "echo 'my notes' two | cat"])?;
    press(&mut terminal, &format!("ls {ALT_UP}"), "ls cat")?;
    for (key, line) in [(ALT_UP, "ls two"), (ALT_UP, "ls 'my notes'"), (ALT_DOWN, "ls two")] {
        press(&mut terminal, key, line)?;
    }
    discard_line(&mut terminal)?;
    press(&mut terminal, &format!("ls not -l\x02\x02\x02{ALT_UP}"), "ls notes.txt")?;
    press(&mut terminal, &format!("{ALT_UP}\x05"), "ls 'my notes' -l")
}

fn piped_history_has_short_lines() -> Result {
    let lines = ["cd /", "history | grep gre[p] | tr '0-9\\t' 'NNNNNNNNNN|' | cut -c-30"];
    after(Options::default(), &lines)?.wait_for_line("NNNN-NN-NN NN:NN:NN|/|||histor")
}

fn slash_searches_in_vi_mode() -> Result {
    let mut terminal = after(Options::default(), &["echo a/needle", "set -o vi"])?;
    press(&mut terminal, "x/y/z", "x/y/z")?;
    press(&mut terminal, ESCAPE, "x/y/")?;
    press(&mut terminal, "0f/", "x")?;
    press(&mut terminal, "D", "")?;
    press(&mut terminal, "x/needl", "search: needl")?;
    press(&mut terminal, ENTER, "echo a/needle")
}

fn up_ignores_the_case_of_any_letter() -> Result {
    let mut terminal = after(Options::default(), &["echo Épée", "echo other"])?;
    press(&mut terminal, &format!("épée{UP}"), "echo Épée")
}

fn up_passes_over_the_suggestion_and_escape_goes_back() -> Result {
    let mut terminal = after(Options::default(), &["true DECK", "echo two", "echo three", "clear"])?;
    terminal.send("ec")?;
    terminal.wait_for("> echo three")?;
    press(&mut terminal, UP, "echo two")?;
    press(&mut terminal, UP, "true DECK")?;
    let marked = |text| cell_of(terminal.screen(), text).is_some_and(|cell| cell.inverse());
    ensure(["DECK", "ECK", "CK", "K"].map(marked) == [false, true, true, false], "the match is not marked")?;
    press(&mut terminal, UP, "echo three")?;
    press(&mut terminal, ESCAPE, "ec")
}

fn backspace_hides_the_suggestion() -> Result {
    let mut terminal = after(Options::default(), &["echo three", "clear"])?;
    press(&mut terminal, "echo th", "echo th")?;
    press(&mut terminal, "\x7f", "echo t")?;
    ensure(!terminal.screen().contents().contains("three"), "the suggestion is back")?;
    terminal.send("h")?;
    terminal.wait_for("echo three")
}
