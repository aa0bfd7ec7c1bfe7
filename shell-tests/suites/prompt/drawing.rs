//! Tests that the prompt is drawn in the right place when the screen is small or is resized.

use libtest_mimic::Trial;

use super::{after, press};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt::drawing":
        narrowing_to_the_width_of_the_line_erases_no_output,
        nor_does_narrowing_a_terminal_that_keeps_its_rows,
        widening_such_a_terminal_leaves_no_copy,
        a_tall_entry_makes_room_for_the_menu,
        a_tab_in_the_right_prompt_is_a_blank,
    ]
}

/// Resizes the screen from `before` to `columns` while the prompt and its text take 30 columns, and checks that nothing
/// is erased or duplicated. The harness's screen does not re-wrap lines on a resize.
fn expect_clean_resize(before: u16, columns: u16) -> Result {
    let options = Options { size: (24, before), ..Options::default() };
    let mut terminal = after(options, &["fn elkPrompt(): 'row> '", "clear; echo kept"])?;
    let entry = "# 34567890123456789012345";
    terminal.send(entry)?;
    expect_screen(&mut terminal, &format!("keptrow> {entry}"))?;
    let written = terminal.written().len();
    terminal.resize(24, columns)?;
    terminal.wait_for_written("\x1b[?2026l", written)?;
    terminal.send("!")?;
    expect_screen(&mut terminal, &format!("keptrow> {entry}!"))
}

/// Waits until the whole screen is `text`, ignoring line breaks.
fn expect_screen(terminal: &mut Terminal, text: &str) -> Result {
    terminal.wait_until(text, |screen| screen.contents().replace('\n', "").trim_end() == text)
}

fn narrowing_to_the_width_of_the_line_erases_no_output() -> Result {
    expect_clean_resize(80, 30)
}

fn nor_does_narrowing_a_terminal_that_keeps_its_rows() -> Result {
    expect_clean_resize(80, 20)
}

fn widening_such_a_terminal_leaves_no_copy() -> Result {
    expect_clean_resize(26, 80)
}

fn a_tall_entry_makes_room_for_the_menu() -> Result {
    let mut terminal = after(Options { size: (8, 80), ..Options::default() }, &["touch alpha alps; clear"])?;
    terminal.send(&format!("\x1b[200~{}ls alp\x1b[201~\t", "echo\r".repeat(12)))?;
    terminal.wait_until("the menu", |screen| screen.contents().contains("... ls alp\nalpha"))
}

fn a_tab_in_the_right_prompt_is_a_blank() -> Result {
    let mut terminal = after(Options::default(), &["fn elkRightPrompt(): \"a\\tb\\tc\""])?;
    press(&mut terminal, "# x", "# x")?;
    terminal.wait_for("a b c")
}
