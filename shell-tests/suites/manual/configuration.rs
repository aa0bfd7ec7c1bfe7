//! Runs the manual's examples for `init.elk` at a real prompt. Third-party tools are mocked by small scripts.

use super::Check;
use super::pages::Block;
use crate::harness::terminal::{Options, Terminal, before_cursor};
use crate::harness::{Result, ensure};
use crate::suites::prompt::{after, press};

const PAGE: &str = "configuration.md";
const INIT: &str = "~/.config/elk/init.elk";

pub const CHECKS: &[Check] = &[
    (PAGE, "Configuration", first_settings),
    (PAGE, "Your own prompt", own_prompt),
    (PAGE, "Hooks", hooks),
    (PAGE, "Key bindings", key_bindings),
    (PAGE, "zoxide", zoxide),
    (PAGE, "direnv", direnv),
    (PAGE, "fzf", fzf),
    (PAGE, "starship", starship),
    ("completions.md", "Writing your own", own_completions),
];

/// Starts a shell whose `init.elk` is the example and in which the program `tool` is the sh script `stand_in`, and runs
/// `lines`.
fn set_up(example: &Block, tool: &str, stand_in: &str, lines: &[&str]) -> Result<Terminal> {
    let files = [(INIT, example.text.as_str()), ("~/my place/file", "")];
    let script = format!("#!/bin/sh\n{stand_in}\n");
    after(Options { files: &files, programs: &[(tool, &script)], ..Options::default() }, lines)
}

fn first_settings(example: &Block) -> Result {
    let mut terminal = set_up(example, "nvim", "echo editing $1", &["mkcd ~/a/b", "$EDITOR notes"])?;
    terminal.wait_for("editing notes\n~/a/b> ")?;
    press(&mut terminal, "gs ", "git status ")?;
    press(&mut terminal, "\x1b", "git status")?;
    press(&mut terminal, "0w", "git ")
}

fn own_prompt(example: &Block) -> Result {
    let files = [(INIT, example.text.as_str()), (".git/HEAD", "ref: refs/heads/trunk\n")];
    let mut terminal = Terminal::start(Options { files: &files, ..Options::default() })?;
    let is_prompt = |screen: &vt100::Screen, color| {
        let (row, column) = screen.cursor_position();
        before_cursor(screen).ends_with("/work $ ")
            && screen.cell(row, column - 2).is_some_and(|cell| cell.fgcolor() == vt100::Color::Idx(color))
    };
    terminal.wait_until("a green prompt", |screen| is_prompt(screen, 2))?;
    terminal.wait_for("trunk")?;
    terminal.enter("sh -c 'exit 1'")?;
    terminal.wait_until("a red prompt", |screen| is_prompt(screen, 1))
}

fn hooks(example: &Block) -> Result {
    let mut terminal = set_up(example, "ls", "echo listing", &["cd /"])?;
    terminal.wait_for("cd /\nlisting\n/> ")?;
    ensure(!terminal.written().contains("error"), "a hook failed")
}

fn key_bindings(example: &Block) -> Result {
    let mut terminal = set_up(example, "make", "echo making $1", &[])?;
    press(&mut terminal, "id\x1bs", "sudo id")?;
    terminal.send("\x1b[15~")?;
    terminal.wait_for_line("making test")
}

fn own_completions(example: &Block) -> Result {
    let files = [("~/.config/elk/completions/deploy.elk", example.text.as_str()), ("all/web/file", "")];
    let options = Options { files: &files, programs: &[("deploy", "")], ..Options::default() };
    let mut terminal = after(options, &[])?;
    press(&mut terminal, "deploy -e pro\t", "deploy -e production ")?;
    press(&mut terminal, "--root all w\t", "deploy -e production --root all web ")
}

fn zoxide(example: &Block) -> Result {
    let zoxide = r#"case $1 in add) echo "$3" >> ~/seen ;; query) grep -m 1 "$3" ~/seen ;; esac"#;
    set_up(example, "zoxide", zoxide, &["cd ~/my*", "cd /", "z place"])?.wait_for("z place\n~/my place> ")
}

fn direnv(example: &Block) -> Result {
    let direnv =
        r#"case $PWD,$MODE in *place,) echo '{"MODE": "on"}' ;; /,on) echo '{"MODE": null}' ;; esac"#;
    let mut terminal =
        set_up(example, "direnv", direnv, &["cd ~/my*", "printenv MODE", "cd /", "echo ${MODE:-off}"])?;
    terminal.wait_for_line("on")?;
    terminal.wait_for_line("off")
}

fn fzf(example: &Block) -> Result {
    let fzf = r#"case $* in *--query\ none) exit 130 ;; *--read0*) tr '\0' '\n' | grep seq ;; *) printf 'a b\nc\n' ;; esac"#;
    let mut terminal = set_up(example, "fzf", fzf, &["seq 2", "true"])?;
    press(&mut terminal, "ls \x14", "ls 'a b' c ")?;
    press(&mut terminal, "\x12", "seq 2")?;
    press(&mut terminal, "\x15none\x12!", "none!")
}

fn starship(example: &Block) -> Result {
    let starship = r#"[ "$2" = --right ] || printf '\n\033[32m%s\033[0m> ' "$STARSHIP_SHELL $2 $3""#;
    set_up(example, "starship", starship, &["sh -c 'exit 7'"])?.wait_for("\nelk --status 7> ")
}
