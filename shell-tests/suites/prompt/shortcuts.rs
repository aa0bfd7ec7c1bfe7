//! Tests of the shortcuts Alt-S (sudo), Alt-P (pager), Alt-# (comment), Alt-H (help) and Alt-L (list).

use libtest_mimic::Trial;

use super::history::STORE;
use super::{UP, after, discard_line, press};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        alt_s_toggles_sudo,
        alt_p_toggles_the_pager,
        alt_hash_puts_a_line_aside_as_a_comment,
        alt_hash_keeps_a_private_line_private,
        alt_h_shows_the_manual_of_the_command_at_the_cursor,
        alt_l_lists_the_directory_at_the_cursor,
        alt_p_goes_before_a_comment_and_replaces_an_ampersand,
    ]
}

fn alt_s_toggles_sudo() -> Result {
    let mut terminal = after(Options { programs: &[("sudo", "")], ..Options::default() }, &["echo last"])?;
    press(&mut terminal, "\x1bs", "sudo echo last")?;
    press(&mut terminal, "\x02\x1bs", "echo las")
}

fn alt_p_toggles_the_pager() -> Result {
    let options = Options { environment: &[("PAGER", "tr a-z A-Z")], ..Options::default() };
    let mut terminal = after(options, &["sh -c 'echo loud >&2'"])?;
    press(&mut terminal, "\x1bp\r", "")?;
    terminal.wait_for_line("LOUD")?;
    terminal.wait_for_prompt()?;
    press(&mut terminal, "ls \x1bp", "ls |& tr a-z A-Z")?;
    press(&mut terminal, "\x1bp-", "ls-")
}

fn alt_hash_puts_a_line_aside_as_a_comment() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send("touch made\x1b#")?;
    terminal.wait_for("> #touch made\n")?;
    press(&mut terminal, UP, "#touch made")?;
    press(&mut terminal, "\x1b#", "touch made")?;
    ensure(!terminal.sandbox.path("made").exists(), "the line ran")
}

fn alt_h_shows_the_manual_of_the_command_at_the_cursor() -> Result {
    let man =
        "#!/bin/sh\ncase $* in '-w -- git' | '-w -- git-log') ;; -w*) exit 1 ;; *) echo page $2 ;; esac\n";
    let mut terminal = after(Options { programs: &[("man", man)], ..Options::default() }, &["alias g=git"])?;
    for (line, shown) in [
        ("ls | sudo git log -3", "page git-log\n"),
        ("g nothing", "page git\n"),
        ("unheard of", "no manual page for unheard"),
        ("str::repeat(", "Joins"),
        ("cd x", "Changes the working directory"),
    ] {
        terminal.send(&format!("{line}\x1bh"))?;
        terminal.wait_for(shown)?;
        press(&mut terminal, "", line)?;
        discard_line(&mut terminal)?;
    }
    Ok(())
}

fn alt_l_lists_the_directory_at_the_cursor() -> Result {
    let mut terminal = after(Options { files: &[("a b/inner", "")], ..Options::default() }, &[])?;
    terminal.send("\x1bl")?;
    terminal.wait_for("a b")?;
    terminal.send("cat a\\ b/x\x1bl")?;
    terminal.wait_for_line("inner")?;
    press(&mut terminal, "y", "cat a\\ b/xy")
}

fn alt_hash_keeps_a_private_line_private() -> Result {
    let mut terminal = after(Options::default(), &["true"])?;
    terminal.send(" echo secret\x1b#")?;
    terminal.wait_for("#echo secret\n")?;
    press(&mut terminal, &format!("{UP}\x1b#"), " echo secret")?;
    let content = std::fs::read_to_string(terminal.sandbox.path(STORE))?;
    ensure(!content.contains("secret"), content)
}

fn alt_p_goes_before_a_comment_and_replaces_an_ampersand() -> Result {
    let mut terminal = after(Options { environment: &[("PAGER", "more")], ..Options::default() }, &[])?;
    press(&mut terminal, "ls '#' # all\x1bp", "ls '#' |& more # all")?;
    press(&mut terminal, "\x1bp", "ls '#' # all")?;
    press(&mut terminal, "\x15make &\x1bp", "make |& more")
}
