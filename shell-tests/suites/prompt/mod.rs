//! Tests of the interactive prompt on a pseudo-terminal, and the helpers that they share.

mod appearance;
mod colors;
mod designators;
mod directories;
mod drawing;
mod editing;
mod faults;
mod first_run;
mod fish_habits;
mod full_screen;
mod highlighting;
mod history;
mod importing;
mod job_notices;
mod job_output;
mod keys;
mod late_input;
mod limited_terminals;
mod menu;
mod names;
mod pasting;
mod program_colors;
mod recall;
mod results;
mod saving;
mod session;
mod shortcuts;
mod signatures;
mod soak;
mod suggestions;
mod tab;
mod type_ahead;
mod untrusted_text;
mod whereabouts;

use libtest_mimic::Trial;
use vt100::{Cell, Screen};

use crate::harness::Result;
use crate::harness::terminal::{CTRL_C, Options, Terminal, before_cursor};

const UP: &str = "\x1b[A";
const DOWN: &str = "\x1b[B";
const RIGHT: &str = "\x1b[C";
const ESCAPE: &str = "\x1b";

pub fn trials() -> Vec<Trial> {
    [
        appearance::trials,
        colors::trials,
        designators::trials,
        directories::trials,
        drawing::trials,
        editing::trials,
        faults::trials,
        first_run::trials,
        fish_habits::trials,
        untrusted_text::trials,
        full_screen::trials,
        highlighting::trials,
        history::trials,
        importing::trials,
        job_notices::trials,
        job_output::trials,
        keys::trials,
        late_input::trials,
        menu::trials,
        names::trials,
        pasting::trials,
        limited_terminals::trials,
        program_colors::trials,
        recall::trials,
        results::trials,
        saving::trials,
        session::trials,
        shortcuts::trials,
        signatures::trials,
        soak::trials,
        suggestions::trials,
        tab::trials,
        type_ahead::trials,
        whereabouts::trials,
    ]
    .into_iter()
    .flat_map(|trials| trials())
    .collect()
}

/// Starts a shell, runs `lines` at its prompt, and returns the terminal at the next prompt.
pub fn after(options: Options, lines: &[&str]) -> Result<Terminal> {
    let mut terminal = Terminal::start(options)?;
    terminal.wait_for_prompt()?;
    lines.iter().try_for_each(|line| terminal.run(line))?;
    Ok(terminal)
}

/// Sends keys, and waits until the text between the prompt and the cursor is `text`.
pub fn press(terminal: &mut Terminal, keys: &str, text: &str) -> Result {
    terminal.send(keys)?;
    let wanted = format!("{}{text}", terminal.prompt_end);
    terminal
        .wait_until(&format!("{text:?} before the cursor"), |screen| before_cursor(screen).ends_with(&wanted))
}

/// Runs a line, and then erases any text at the next prompt. The shell puts text there after a syntax error or a hint.
fn run_and_clear(terminal: &mut Terminal, line: &str) -> Result {
    let start = terminal.written().len();
    terminal.enter(line)?;
    let end = terminal.wait_for_written("\x1b]133;D", start)?;
    terminal.wait_for_written("\x1b]133;B", end)?;
    press(terminal, "\x15", "")
}

fn discard_line(terminal: &mut Terminal) -> Result {
    press(terminal, CTRL_C, "")
}

/// Returns the screen cell of the first character of the last occurrence of `text`.
fn cell_of<'a>(screen: &'a Screen, text: &str) -> Option<&'a Cell> {
    let rows = screen.rows(0, screen.size().1.into()).zip(0..);
    let (row, column) =
        rows.filter_map(|(line, row)| Some((row, line[..line.rfind(text)?].chars().count()))).last()?;
    screen.cell(row, column.try_into().ok()?)
}
