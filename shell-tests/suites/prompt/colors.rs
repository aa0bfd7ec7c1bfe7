//! Tests of colour themes, and of setting one colour with `prompt::color`.

use libtest_mimic::Trial;
use vt100::Color;

use super::{after, cell_of, discard_line, press};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt::colors":
        a_theme_colours_line_and_prompt,
        a_colour_is_set_by_name,
        a_mistake_changes_nothing,
        a_saved_theme_comes_back_with_its_changes,
        no_color_wins_over_a_theme,
    ]
}

/// Types a command, and waits until it has this colour.
fn expect_command_in(terminal: &mut Terminal, color: Color) -> Result {
    press(terminal, "printenv", "printenv")?;
    terminal.wait_until(&format!("a command in {color:?}"), |screen| {
        cell_of(screen, "printenv").is_some_and(|cell| cell.fgcolor() == color)
    })?;
    discard_line(terminal)
}

fn a_theme_colours_line_and_prompt() -> Result {
    let mut terminal = after(Options::default(), &["cd /usr"])?;
    for (theme, command, directory) in [("dark", 114, 111), ("light", 28, 25), ("default", 2, 32)] {
        terminal.run(&format!("prompt::theme {theme}"))?;
        expect_command_in(&mut terminal, Color::Idx(command))?;
        terminal.wait_until("the directory's colour", |screen| {
            cell_of(screen, "/usr>").is_some_and(|cell| cell.fgcolor() == Color::Idx(directory))
        })?;
    }
    Ok(())
}

fn a_colour_is_set_by_name() -> Result {
    let mut terminal = after(Options::default(), &["prompt::color command bold '#102030' on brightWhite"])?;
    expect_command_in(&mut terminal, Color::Rgb(0x10, 0x20, 0x30))?;
    press(&mut terminal, "printenv", "printenv")?;
    terminal.wait_until("bold on white", |screen| {
        cell_of(screen, "printenv").is_some_and(|cell| cell.bold() && cell.bgcolor() == Color::Idx(15))
    })
}

fn a_mistake_changes_nothing() -> Result {
    let lines = ["prompt::color comand red", "prompt::color command red 256", "prompt::theme neon"];
    let mut terminal = after(Options::default(), &lines)?;
    for text in ["did you mean `command`?", "`256` is not a colour", "there are default, dark, light"] {
        terminal.wait_for(text)?;
    }
    expect_command_in(&mut terminal, Color::Idx(2))
}

fn a_saved_theme_comes_back_with_its_changes() -> Result {
    let first = after(
        Options::default(),
        &["prompt::theme light", "prompt::color command 200", "prompt::save theme"],
    )?;
    let mut later = Terminal::start_in(first.sandbox.clone(), Options::default())?;
    later.wait_for_prompt()?;
    expect_command_in(&mut later, Color::Idx(200))?;
    later.run("prompt::theme")?;
    later.wait_for_line("light")?;
    later.run("prompt::forget theme")?;
    expect_command_in(&mut later, Color::Idx(2))
}

fn no_color_wins_over_a_theme() -> Result {
    let options = Options { environment: &[("NO_COLOR", "1")], ..Options::default() };
    expect_command_in(&mut after(options, &["prompt::theme dark"])?, Color::Default)
}
