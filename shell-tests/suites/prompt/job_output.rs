//! Tests that redrawing the prompt never erases what a background job has printed.

use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;

use libtest_mimic::Trial;

use super::{ESCAPE, UP, after, cell_of, press};
use crate::harness::terminal::{ENTER, Options, Terminal};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt::job_output":
        a_line_from_any_process_survives_the_next_key,
        the_first_output_of_each_job_survives,
        no_line_is_lost_while_a_long_entry_is_edited,
        an_unfinished_line_survives_the_next_key,
        a_quiet_job_leaves_no_copies_of_the_entry,
        a_tall_entry_scrolls_with_the_cursor,
        vi_selections_are_drawn,
    ]
}

/// Writes to the shell's terminal as another process would, at a moment that the test chooses.
fn print(terminal: &mut Terminal, text: &str) -> Result {
    let path = std::fs::read_to_string(terminal.sandbox.path("terminal"))?;
    let mut device =
        std::fs::File::options().write(true).custom_flags(nix::libc::O_NOCTTY).open(path.trim())?;
    Ok(device.write_all(text.as_bytes())?)
}

fn expect_all(terminal: &Terminal, texts: impl IntoIterator<Item = String>) -> Result {
    let contents = terminal.screen().contents().replace('\n', "");
    let lost: Vec<String> = texts.into_iter().filter(|text| !contents.contains(text)).collect();
    ensure(lost.is_empty(), format!("lost {lost:?} from\n{}", terminal.screen().contents()))
}

fn a_line_from_any_process_survives_the_next_key() -> Result {
    let mut terminal = after(Options::default(), &["tty > terminal"])?;
    for count in 1..=10 {
        print(&mut terminal, &format!("<{count}>\n"))?;
        press(&mut terminal, "x", &"x".repeat(count))?;
    }
    expect_all(&terminal, (1..=10).map(|count| format!("<{count}>")))
}

fn the_first_output_of_each_job_survives() -> Result {
    let mut terminal = after(Options { size: (150, 80), ..Options::default() }, &[])?;
    for count in 0..20 {
        terminal.send(&format!("/usr/bin/printf '<%s>\\n' {count} &{ENTER}"))?;
        terminal.wait_until("the notice", |screen| screen.contents().matches("Done").count() > count)?;
    }
    expect_all(&terminal, (0..20).map(|count| format!("<{count}>")))
}

fn no_line_is_lost_while_a_long_entry_is_edited() -> Result {
    let options = Options { size: (400, 40), ..Options::default() };
    let mut terminal = after(options, &["tty > terminal", "fn elkPrompt(): \"top\\nrow> \"", "sleep 600 &"])?;
    let keys = [
        "echo aaaaaaaaaaaaaaaaaaaaaaaaaaaaaa",
        "bbbbbbbb",
        "\x01",
        "\x05",
        "\x1b\r",
        "c",
        UP,
        "\x05",
        "\x15",
    ];
    let mut written = terminal.written().len();
    for (count, key) in keys.iter().cycle().take(27).enumerate() {
        print(&mut terminal, &format!("<{count}>\n"))?;
        written = terminal.wait_for_written(&format!("<{count}>"), written)?;
        terminal.send(key)?;
        written = terminal.wait_for_written("\x1b[?2026l", written)?;
    }
    terminal.send("\x03kill %1\r")?;
    terminal.wait_for("Terminated")?;
    expect_all(&terminal, (0..27).map(|count| format!("<{count}>")))
}

fn an_unfinished_line_survives_the_next_key() -> Result {
    let mut terminal = after(Options::default(), &["tty > terminal", "sleep 600 &"])?;
    print(&mut terminal, "<half")?;
    terminal.stall(std::time::Duration::from_millis(500))?;
    press(&mut terminal, "kill %1", "kill %1")?;
    terminal.send(ENTER)?;
    terminal.wait_for("Terminated")?;
    expect_all(&terminal, ["<half".to_owned()])
}

fn a_quiet_job_leaves_no_copies_of_the_entry() -> Result {
    let options = Options { size: (24, 20), ..Options::default() };
    let mut terminal = after(options, &["fn elkPrompt(): \"top\\nrow> \"", "sleep 600 &", "clear"])?;
    let mut written = terminal.written().len();
    for key in "kill %1 # 0123456789\x01\x05\x7f\x7f\x7f\x7f\x7f\x7f\x7f\x7f!".chars() {
        terminal.send(&key.to_string())?;
        written = terminal.wait_for_written("\x1b[?2026l", written)?;
    }
    terminal.wait_until("one entry", |screen| screen.contents().trim_end() == "top\nrow> kill %1 # 01!")?;
    terminal.send(ENTER)?;
    terminal.wait_for("Terminated")
}

fn a_tall_entry_scrolls_with_the_cursor() -> Result {
    let mut terminal = after(Options { size: (6, 80), ..Options::default() }, &[])?;
    let lines: Vec<String> = (1..=12).map(|count| format!("echo {count}")).collect();
    terminal.send(&format!("\x1b[200~{}\x1b[201~", lines.join("\r")))?;
    terminal.wait_until("the last rows", |screen| screen.contents().starts_with("... echo 7\n"))?;
    press(&mut terminal, &UP.repeat(11), "echo 1")?;
    terminal.wait_until("the first rows", |screen| screen.contents().ends_with("... echo 6"))
}

fn vi_selections_are_drawn() -> Result {
    let mut terminal = after(Options::default(), &["set -o vi", "clear"])?;
    press(&mut terminal, "echo ABCDE", "echo ABCDE")?;
    press(&mut terminal, ESCAPE, "echo ABCD")?;
    press(&mut terminal, "hvhh", "echo A")?;
    let selected = |text| cell_of(terminal.screen(), text).is_some_and(|cell| cell.inverse());
    ensure(["A", "B", "D", "E"].map(selected) == [false, true, true, false], "the wrong cells are selected")?;
    press(&mut terminal, "dA", "echo AE")
}
