//! Tests that escape codes and invalid bytes in file names, output, history and pastes are shown as harmless text,
//! while the underlying bytes stay unchanged.

use std::ffi::OsStr;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;

use bstr::ByteSlice;
use libtest_mimic::Trial;
use nix::fcntl::OFlag;
use nix::pty::{grantpt, posix_openpt, ptsname_r, unlockpt};

use super::history::STORE;
use super::{RIGHT, UP, after, discard_line};
use crate::harness::terminal::{ENTER, Options, Terminal};
use crate::harness::{Result, ensure, trials};

/// Codes that set the title, clear the screen, start an escape sequence (the one-character CSI), and reverse the text's
/// direction.
const CODES: [&str; 4] = ["\x1b]2;evil\x07", "\x1b[2J", "\u{9b}", "\u{202e}"];
/// The code that hides text. It is a style, which prompts and results may use but untrusted text may not.
const CONCEAL: &str = "\x1b[8m";

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        directories_and_branches_stay_text,
        a_link_in_a_repository_opens_no_device,
        results_stay_text,
        a_result_keeps_its_colours,
        menus_stay_text,
        history_stays_text,
        a_paste_stays_text,
    ]
}

fn hostile() -> Vec<u8> {
    [b"<", CODES.concat().as_bytes(), b"\xff>"].concat()
}

/// Waits until the end of the hostile text is shown, and checks that none of its codes reached the terminal.
fn expect_harmless(terminal: &mut Terminal) -> Result {
    terminal.wait_for("\\xff>")?;
    let written = terminal.written();
    let sent: Vec<_> = CODES.iter().chain([&CONCEAL]).filter(|code| written.contains(*code)).collect();
    ensure(sent.is_empty(), format!("{sent:?} got through"))
}

fn with_hostile_directory() -> Result<Terminal> {
    let terminal = after(Options::default(), &["cd"])?;
    let directory = terminal.sandbox.path("~/").join(OsStr::from_bytes(&[b"x\n", &hostile()[..]].concat()));
    std::fs::create_dir_all(directory.join(".git"))?;
    std::fs::write(directory.join(".git/HEAD"), "ref: refs/heads/b\x1b[2J\n")?;
    Ok(terminal)
}

fn directories_and_branches_stay_text() -> Result {
    let mut terminal = with_hostile_directory()?;
    terminal.run("cd x*")?;
    terminal.wait_for(r"(b\x1b[2J)")?;
    terminal.run("fn elkPrompt(): $PWD + \"> \"")?;
    expect_harmless(&mut terminal)
}

fn a_link_in_a_repository_opens_no_device() -> Result {
    // `.git/HEAD` will be a link to this pseudo-terminal. A branch name is waiting in it, so the prompt would show the
    // branch `device` if it read from the link.
    let mut device = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC)?;
    grantpt(&device)?;
    unlockpt(&device)?;
    device.write_all(b"ref: refs/heads/device\n\x04")?;
    let files = &[("~/.git/HEAD", "ref: refs/heads/outer\n"), ("~/inner/.git/config", "")];
    let mut terminal = after(Options { files, ..Options::default() }, &[])?;
    std::os::unix::fs::symlink(ptsname_r(&device)?, terminal.sandbox.path("~/inner/.git/HEAD"))?;
    terminal.run("cd ~/inner")?;
    terminal.wait_for("~/inner (outer)> ")
}

fn results_stay_text() -> Result {
    let mut terminal = with_hostile_directory()?;
    for line in
        ["let name = ls -d x*", "name", "\"${name}\"", "[name]", "[{\"${name}\": name}]", "throw name"]
    {
        terminal.run(line)?;
    }
    expect_harmless(&mut terminal)
}

fn a_result_keeps_its_colours() -> Result {
    let terminal = after(Options::default(), &["\"\\x1b[31mred\\x1b[0m\\r\\nplain\""])?;
    ensure(terminal.written().contains("\x1b[31mred\x1b[0m\r\nplain"), terminal.written())
}

fn menus_stay_text() -> Result {
    let mut terminal = with_hostile_directory()?;
    terminal
        .sandbox
        .write("~/Makefile", [b"all: ## ", CONCEAL.as_bytes(), &hostile(), b"\nother:\n"].concat())?;
    terminal.send("make \t")?;
    terminal.wait_for("other")?;
    discard_line(&mut terminal)?;
    terminal.send("ls \t\t\t")?;
    terminal.wait_for("ls x${")?;
    expect_harmless(&mut terminal)
}

fn command() -> Vec<u8> {
    [b"printf %s > out '", CONCEAL.as_bytes(), &hostile(), b"'"].concat()
}

/// Presses Enter on the line, which must be the text of [`command`], and checks that it writes the hostile bytes
/// unchanged.
fn expect_same_bytes(terminal: &mut Terminal) -> Result {
    terminal.send(ENTER)?;
    terminal.wait_for_prompt()?;
    let written = std::fs::read(terminal.sandbox.path("out"))?;
    std::fs::remove_file(terminal.sandbox.path("out"))?;
    ensure(written == [CONCEAL.as_bytes(), &hostile()].concat(), format!("it wrote {:?}", written.as_bstr()))
}

fn history_stays_text() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.sandbox.write(STORE, [b"#elk-history 1\n<\t0\t", &command()[..], b"\n"].concat())?;
    terminal.run("history")?;
    for keys in [format!("printf %{RIGHT}"), UP.to_owned(), format!("\x12printf{ENTER}")] {
        terminal.send(&keys)?;
        terminal.wait_until("the command", |screen| screen.contents().trim_end().ends_with("\\xff>'"))?;
        expect_same_bytes(&mut terminal)?;
    }
    expect_harmless(&mut terminal)
}

fn a_paste_stays_text() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send_bytes(&[b"\x1b[200~", &command()[..], b"\x1b[201~"].concat())?;
    terminal.wait_for("\\xff>'")?;
    expect_same_bytes(&mut terminal)?;
    expect_harmless(&mut terminal)
}
