//! Tests of syntax highlighting at the prompt, where each name is coloured by what it refers to.

use libtest_mimic::Trial;
use vt100::Color;

use super::{after, cell_of, discard_line, press};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, ensure, trials};

const RED: Color = Color::Idx(1);
const GREEN: Color = Color::Idx(2);
const MAGENTA: Color = Color::Idx(5);
const CYAN: Color = Color::Idx(6);
const BLUE: Color = Color::Idx(32);
const GOLD: Color = Color::Idx(136);
const GREY: Color = Color::Idx(244);

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        each_kind_of_name_has_its_colour,
        a_name_changes_colour_with_its_meaning,
        a_path_that_exists_is_underlined,
        a_syntax_error_is_marked,
        sh_text_has_the_same_colours,
        unfinished_sh_and_bash_text_is_coloured,
        sh_commands_are_looked_up_as_sh_does,
        paths_and_mistakes_are_marked_in_sh,
        highlighting_runs_nothing,
        no_color_is_honoured,
        a_path_that_cannot_work_is_red,
    ]
}

/// Types `line`, and returns the colour of `part` and whether it is underlined.
fn style_of(terminal: &mut Terminal, line: &str, part: &str) -> Result<(Color, bool)> {
    press(terminal, line, line)?;
    let cell = cell_of(terminal.screen(), part).ok_or("the part is not on the screen")?;
    let look = (cell.fgcolor(), cell.underline());
    discard_line(terminal).map(|()| look)
}

/// Types `line`, and checks that each of `parts` has the given colour and no underline.
fn expect_colours(terminal: &mut Terminal, line: &str, parts: &[(&str, Color)]) -> Result {
    press(terminal, line, line)?;
    for &(part, colour) in parts {
        let look = cell_of(terminal.screen(), part).map(|cell| (cell.fgcolor(), cell.underline()));
        ensure(look == Some((colour, false)), format!("in {line:?}, {part:?} looks like {look:?}"))?;
    }
    discard_line(terminal)
}

fn each_kind_of_name_has_its_colour() -> Result {
    let mut terminal = after(Options::default(), &["let count = 1", "fn twice(n): n * 2"])?;
    let mut seen = vec![Color::Default];
    for word in ["count", "twice", "sort", "nosuchtool", "\"text\"", "while", "12"] {
        let (colour, _) = style_of(&mut terminal, word, word)?;
        ensure(!seen.contains(&colour), format!("{word} has no colour of its own"))?;
        seen.push(colour);
    }
    Ok(())
}

fn a_name_changes_colour_with_its_meaning() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    ensure(style_of(&mut terminal, "gadget", "gadget")?.0 == RED, "an unknown command is not red")?;
    terminal.sandbox.write_program("gadget", "#!/bin/sh\n")?;
    ensure(style_of(&mut terminal, "gadget", "gadget")?.0 == GREEN, "a program is not green")?;
    terminal.run("let gadget = 1")?;
    ensure(
        ![RED, GREEN].contains(&style_of(&mut terminal, "gadget", "gadget")?.0),
        "a variable looks like a command",
    )
}

fn a_path_that_exists_is_underlined() -> Result {
    let mut terminal = after(Options { files: &[("my notes", "")], ..Options::default() }, &[])?;
    ensure(style_of(&mut terminal, r"cat my\ notes", "notes")?.1, "a file is not underlined")?;
    ensure(!style_of(&mut terminal, "cat absent", "absent")?.1, "a missing file is underlined")
}

fn a_syntax_error_is_marked() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    ensure(style_of(&mut terminal, "1 + )", ")")? == (RED, true), "the stray bracket is not marked")
}

fn sh_text_has_the_same_colours() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    let parts = [
        ("for", MAGENTA),
        ("item", BLUE),
        ("sort", GREEN),
        ("text", GOLD),
        ("$A", BLUE),
        ("cat", GREEN),
        ("word", Color::Default),
        ("| gadget", Color::Default),
        ("gadget", RED),
        ("done", MAGENTA),
        ("# note", GREY),
    ];
    let line = "for item in a; do sort \"text $A $(cat word)\" | gadget; done # note";
    expect_colours(&mut terminal, line, &parts)?;
    expect_colours(&mut terminal, &format!("let x = $: {line}"), &parts)
}

fn unfinished_sh_and_bash_text_is_coloured() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    expect_colours(
        &mut terminal,
        "if true; then sort 'open",
        &[("then", MAGENTA), ("sort", GREEN), ("open", GOLD)],
    )?;
    expect_colours(&mut terminal, "if sort a; th", &[("; th", Color::Default), ("th", MAGENTA)])?;
    expect_colours(&mut terminal, "case $A in a) echo $(gadget", &[("case", MAGENTA), ("gadget", RED)])?;
    expect_colours(&mut terminal, "$: list=(one two)", &[("list", BLUE), ("one", Color::Default)])?;
    let parts = [("[[", MAGENTA), ("${A", BLUE), ("declare", GREEN), ("sort", GREEN), ("gadget", RED)];
    expect_colours(&mut terminal, "[[ ${A/a/b} ]] && declare a=(1) < <(sort); gadget", &parts)
}

fn sh_commands_are_looked_up_as_sh_does() -> Result {
    let mut terminal = after(Options::default(), &["greet() { :; }", "fn sort(): 1", "alias short=ls"])?;
    expect_colours(&mut terminal, "greet you", &[("greet", CYAN)])?;
    let parts = [("shift", GREEN), ("greet", CYAN), ("sort", CYAN), ("short", GREEN), ("fresh", CYAN)];
    expect_colours(&mut terminal, "shift; greet; sort; short; fresh() { :; }; fresh", &parts)?;
    expect_colours(&mut terminal, "$: sort; println", &[("sort", GREEN), ("println", CYAN)])
}

fn paths_and_mistakes_are_marked_in_sh() -> Result {
    let mut terminal = after(Options { files: &[("notes", "")], ..Options::default() }, &[])?;
    ensure(style_of(&mut terminal, "until cat < notes", "notes")?.1, "a file is not underlined")?;
    let line = "if true; then :; done; sort";
    ensure(style_of(&mut terminal, line, "done")? == (RED, true), "the stray word is not marked")?;
    expect_colours(&mut terminal, line, &[("sort", GREEN)])
}

fn highlighting_runs_nothing() -> Result {
    let mut terminal = after(Options::default(), &["fn trace() { touch ran }"])?;
    style_of(&mut terminal, "echo ${trace} $(touch ran) > ran", "echo")?;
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

fn a_path_that_cannot_work_is_red() -> Result {
    let mut terminal = after(Options { files: &[("notes/file", "")], ..Options::default() }, &["let n = 1"])?;
    for (line, word, is_red) in [
        ("cd nope", "nope", true),
        ("cd -P notes/file", "notes", true),
        ("cd not && ls", "not", true),
        ("wc > /no/dir/x", "/no/dir", true),
        ("wc 2>>no/x", "no/x", true),
        ("wc < nope", "nope", true),
        ("cd not", "not", false),
        ("cd $HOME/x", "/x", false),
        ("wc > notes/new", "notes", false),
        ("mkdir new; cd new", "new", false),
        ("n > 4/2", "4/2", false),
    ] {
        press(&mut terminal, line, line)?;
        if cell_of(terminal.screen(), word).is_some_and(|cell| cell.fgcolor() == RED) != is_red {
            return Err(terminal.failure(&format!("{word} has the wrong colour")));
        }
        discard_line(&mut terminal)?;
    }
    Ok(())
}
