//! The manual's set-up for other tools, run against stand-ins that answer as those tools do.

use libtest_mimic::Trial;

use super::{after, press};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, trials};

const MANUAL: &str = include_str!("../../../docs/configuration.md");

pub fn trials() -> Vec<Trial> {
    trials!["prompt": zoxide_is_set_up, direnv_is_set_up, fzf_is_set_up, starship_is_set_up]
}

/// A shell whose `init.elk` is the first example under the tool's heading.
fn set_up(tool: &str, stand_in: &str, lines: &[&str]) -> Result<Terminal> {
    let section = MANUAL.split_once(&format!("### {tool}\n")).ok_or("the manual has no such heading")?.1;
    let example = section.split("```").nth(1).and_then(|block| block.strip_prefix("elk\n"));
    let files =
        [("~/.config/elk/init.elk", example.ok_or("the manual has no example")?), ("~/my place/file", "")];
    let script = format!("#!/bin/sh\n{stand_in}\n");
    after(Options { files: &files, programs: &[(tool, &script)], ..Options::default() }, lines)
}

fn zoxide_is_set_up() -> Result {
    let zoxide = r#"case $1 in add) echo "$3" >> ~/seen ;; query) grep -m 1 "$3" ~/seen ;; esac"#;
    set_up("zoxide", zoxide, &["cd ~/my*", "cd /", "z place"])?.wait_for("z place\n~/my place> ")
}

fn direnv_is_set_up() -> Result {
    let direnv =
        r#"case $PWD,$MODE in *place,) echo '{"MODE": "on"}' ;; /,on) echo '{"MODE": null}' ;; esac"#;
    let mut terminal = set_up("direnv", direnv, &["cd ~/my*", "printenv MODE", "cd /", "echo ${MODE:-off}"])?;
    terminal.wait_for_line("on")?;
    terminal.wait_for_line("off")
}

fn fzf_is_set_up() -> Result {
    let fzf = r#"case $* in *--query\ none) exit 130 ;; *--read0*) tr '\0' '\n' | grep seq ;; *) printf 'a b\nc\n' ;; esac"#;
    let mut terminal = set_up("fzf", fzf, &["seq 2", "true"])?;
    press(&mut terminal, "ls \x14", "ls 'a b' c ")?;
    press(&mut terminal, "\x12", "seq 2")?;
    press(&mut terminal, "\x15none\x12!", "none!")
}

fn starship_is_set_up() -> Result {
    let starship = r#"[ "$2" = --right ] || printf '\n\033[32m%s\033[0m> ' "$STARSHIP_SHELL $2 $3""#;
    set_up("starship", starship, &["sh -c 'exit 7'"])?.wait_for("\nelk --status 7> ")
}
