//! The line is coloured by what the parser takes each name to be.

use libtest_mimic::Trial;
use vt100::Color;

use super::{after, cell_of, discard_line, press};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, ensure, trials};

const RED: Color = Color::Idx(1);
const GREEN: Color = Color::Idx(2);

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        each_kind_of_name_has_its_colour,
        a_name_changes_colour_with_its_meaning,
        a_path_that_exists_is_underlined,
        a_syntax_error_is_marked,
        highlighting_runs_nothing,
        no_color_is_honoured,
    ]
}

/// Types `line`, and gives the colour of `part` and whether it is underlined.
fn look(terminal: &mut Terminal, line: &str, part: &str) -> Result<(Color, bool)> {
    press(terminal, line, line)?;
    let cell = cell_of(terminal.screen(), part).ok_or("the part is not on the screen")?;
    let look = (cell.fgcolor(), cell.underline());
    discard_line(terminal).map(|()| look)
}

fn each_kind_of_name_has_its_colour() -> Result {
    let mut terminal = after(Options::default(), &["let count = 1", "fn twice(n): n * 2"])?;
    let mut seen = vec![Color::Default];
    for word in ["count", "twice", "sort", "nosuchtool", "\"text\"", "while", "12"] {
        let (colour, _) = look(&mut terminal, word, word)?;
        ensure(!seen.contains(&colour), format!("{word} has no colour of its own"))?;
        seen.push(colour);
    }
    Ok(())
}

fn a_name_changes_colour_with_its_meaning() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    ensure(look(&mut terminal, "gadget", "gadget")?.0 == RED, "an unknown command is not red")?;
    terminal.sandbox.write_program("gadget", "#!/bin/sh\n")?;
    ensure(look(&mut terminal, "gadget", "gadget")?.0 == GREEN, "a program is not green")?;
    terminal.run("let gadget = 1")?;
    ensure(
        ![RED, GREEN].contains(&look(&mut terminal, "gadget", "gadget")?.0),
        "a variable looks like a command",
    )
}

fn a_path_that_exists_is_underlined() -> Result {
    let mut terminal = after(Options { files: &[("my notes", "")], ..Options::default() }, &[])?;
    ensure(look(&mut terminal, r"cat my\ notes", "notes")?.1, "a file is not underlined")?;
    ensure(!look(&mut terminal, "cat absent", "absent")?.1, "a missing file is underlined")
}

fn a_syntax_error_is_marked() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    ensure(look(&mut terminal, "1 + )", ")")? == (RED, true), "the stray bracket is not marked")
}

fn highlighting_runs_nothing() -> Result {
    let mut terminal = after(Options::default(), &["fn trace() { touch ran }"])?;
    look(&mut terminal, "echo ${trace} $(touch ran) > ran", "echo")?;
    ensure(!terminal.sandbox.path("ran").exists(), "typing ran code")
}

fn no_color_is_honoured() -> Result {
    let options = Options { environment: &[("NO_COLOR", "1")], ..Options::default() };
    let mut terminal = after(options, &["[1, \"a\", nil]", "nosuchtool 'x'"])?;
    press(&mut terminal, "nosuch", "nosuch")?;
    let screen = terminal.screen();
    let mut cells = (0..10).flat_map(|row| (0..160).filter_map(move |column| screen.cell(row, column)));
    ensure(cells.all(|cell| cell.fgcolor() == Color::Default), "something is coloured")
}
