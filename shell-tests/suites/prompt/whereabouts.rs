//! Tests of the user, host and git state that the default prompt shows, and of its last character.

use libtest_mimic::Trial;
use nix::unistd::{User, geteuid, gethostname};

use super::after;
use crate::harness::terminal::{Options, Terminal, before_cursor};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt::whereabouts":
        ssh_brings_user_and_host,
        only_root_is_named_at_home,
        an_unfinished_git_operation_is_shown,
        a_dumb_terminal_gets_a_dollar,
    ]
}

fn expect_prompt(terminal: &mut Terminal, text: &str) -> Result {
    terminal.wait_until(&format!("the prompt {text:?}"), |screen| before_cursor(screen) == text)
}

fn ssh_brings_user_and_host() -> Result {
    let user = User::from_uid(geteuid())?.map_or(geteuid().to_string(), |user| user.name);
    let name = gethostname()?.to_string_lossy().into_owned();
    // The prompt truncates a long host name, so compare only its start.
    let host: String = name.split('.').next().unwrap_or_default().chars().take(31).collect();
    let options =
        Options { environment: &[("SSH_CONNECTION", "192.0.2.1 50000 192.0.2.2 22")], ..Options::default() };
    let terminal = after(options, &["cd"])?;
    let prompt = before_cursor(terminal.screen());
    ensure(prompt.starts_with(&format!("{user}@{host}")) && prompt.ends_with(" ~> "), prompt)?;
    ensure(terminal.written().contains(&format!("\x1b]0;{host}")), "the title lacks the host")
}

fn only_root_is_named_at_home() -> Result {
    let mut terminal =
        after(Options { environment: &[("ELK_DEFAULT_USER", "")], ..Options::default() }, &["cd"])?;
    expect_prompt(&mut terminal, if geteuid().is_root() { "root ~> " } else { "~> " })
}

fn an_unfinished_git_operation_is_shown() -> Result {
    const ON_MAIN: (&str, &str) = ("HEAD", "ref: refs/heads/main\n");
    const DETACHED: (&str, &str) = ("HEAD", "0123456789abcdef\n");
    let rebase = [
        DETACHED,
        ("rebase-merge/head-name", "refs/heads/fix\n"),
        ("rebase-merge/msgnum", "2\n"),
        ("rebase-merge/end", "5\n"),
    ];
    let cases: [(&[(&str, &str)], &str); 7] = [
        (&[ON_MAIN, ("MERGE_HEAD", "")], "main|MERGING"),
        (&[ON_MAIN, ("CHERRY_PICK_HEAD", "")], "main|CHERRY-PICKING"),
        (&[ON_MAIN, ("REVERT_HEAD", "")], "main|REVERTING"),
        (&[DETACHED, ("BISECT_LOG", "")], "0123456|BISECTING"),
        (&rebase, "fix|REBASE 2/5"),
        (&[DETACHED, ("rebase-apply/next", "\x1b[2J")], "0123456|REBASE"),
        (&[ON_MAIN, ("rebase-apply/applying", "")], "main|AM"),
    ];
    let mut terminal =
        after(Options { programs: &[("git", "#!/bin/sh\ntouch ~/git-ran\n")], ..Options::default() }, &[])?;
    for (number, (files, state)) in cases.iter().enumerate() {
        for (name, content) in *files {
            terminal.sandbox.write(&format!("~/{number}/.git/{name}"), content)?;
        }
        terminal.run(&format!("cd ~/{number}"))?;
        expect_prompt(&mut terminal, &format!("~/{number} ({state})> "))?;
    }
    ensure(!terminal.sandbox.path("~/git-ran").exists(), "git was started")
}

fn a_dumb_terminal_gets_a_dollar() -> Result {
    let mut terminal = after(Options { environment: &[("TERM", "dumb")], ..Options::default() }, &["cd"])?;
    expect_prompt(&mut terminal, "~$ ")
}
