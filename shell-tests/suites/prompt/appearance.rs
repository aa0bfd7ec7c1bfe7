//! Tests of what the prompt shows, of the hooks that run around it, and of the escape sequences that it sends.

use libtest_mimic::Trial;

use super::{after, press};
use crate::harness::terminal::{CTRL_C, Options, Terminal, before_cursor};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        the_default_shows_place_and_status,
        a_worktree_shows_its_commit,
        the_status_names_signals_and_stages,
        a_detached_head_shows_its_tag,
        a_slow_command_shows_its_time,
        custom_prompts_read_the_state,
        a_failing_prompt_gives_way_to_the_default,
        ctrl_c_ends_an_endless_prompt,
        hooks_run_in_order_and_keep_the_status,
        the_terminal_is_told_title_directory_and_marks,
        output_without_a_line_break_stays,
        output_of_a_background_job_stays,
    ]
}

fn wait_for_prompt_text(terminal: &mut Terminal, text: &str) -> Result {
    terminal.wait_until(&format!("the prompt {text:?}"), |screen| before_cursor(screen) == text)
}

fn the_default_shows_place_and_status() -> Result {
    let options = Options {
        files: &[("~/repo/.git/HEAD", "ref: refs/heads/fix/it\n"), ("~/repo/src/file", "")],
        programs: &[("git", "#!/bin/sh\ntouch ~/git-ran\n")],
        environment: &[("VIRTUAL_ENV", "/opt/tools")],
        ..Options::default()
    };
    let mut terminal = after(options, &["cd ~/repo/src", "sh -c 'exit 3'"])?;
    wait_for_prompt_text(&mut terminal, "(tools) ~/repo/src (fix/it) [3]> ")?;
    terminal.run("cd")?;
    wait_for_prompt_text(&mut terminal, "(tools) ~> ")?;
    ensure(!terminal.sandbox.path("~/git-ran").exists(), "git was started")
}

fn a_worktree_shows_its_commit() -> Result {
    let files = [("~/tree/.git", "gitdir: ../real\n"), ("~/real/HEAD", "0123456789abcdef\n")];
    let mut terminal = after(Options { files: &files, ..Options::default() }, &["cd ~/tree"])?;
    wait_for_prompt_text(&mut terminal, "~/tree (0123456)> ")
}

fn a_slow_command_shows_its_time() -> Result {
    let mut terminal = after(Options::default(), &["cd; sh -c 'sleep 2'"])?;
    terminal.wait_until("a time", |screen| before_cursor(screen).ends_with("s> "))
}

fn custom_prompts_read_the_state() -> Result {
    let lines = [
        "fn elkPrompt(): \"top\\n${prompt::status()} ${prompt::jobCount()} ${prompt::duration() >= 100}> \"",
        "fn elkRightPrompt(): echo on the right",
        "sh -c 'kill -STOP $$'",
        "sh -c 'sleep 0.1; exit 4'",
    ];
    let mut terminal = after(Options { size: (30, 120), ..Options::default() }, &lines)?;
    terminal.wait_for_line(&format!("{:108}on the right", "4 1 true> "))?;
    terminal.run("echo status $?")?;
    terminal.wait_for_line("status 4")
}

fn a_failing_prompt_gives_way_to_the_default() -> Result {
    let mut terminal = after(Options::default(), &["cd", "fn elkPrompt(): 1 / 0", "true", "true"])?;
    wait_for_prompt_text(&mut terminal, "~> ")?;
    ensure(terminal.screen().contents().matches("error").count() == 1, "expected one report")
}

fn ctrl_c_ends_an_endless_prompt() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.enter("fn elkPrompt() { println(\"stu\" + \"ck\"); while true { } }")?;
    terminal.wait_for_line("stuck")?;
    press(&mut terminal, CTRL_C, "")
}

fn hooks_run_in_order_and_keep_the_status() -> Result {
    let lines = [
        "let log = []",
        "prompt::beforePrompt => { log | push(\"prompt\"); sh -c 'exit 0' }",
        "prompt::onDirectoryChange => path: push(log, path)",
        "prompt::beforeCommand => { 1 / 0 }",
        "prompt::beforeCommand => line: push(log, line[..3]); log = []",
        "cd /; sh -c 'exit 5'",
        "println(log | join(\",\"), $?, $_)",
    ];
    after(Options::default(), &lines)?.wait_for_line("prompt,cd ,/,prompt,pri 5 exit 5")
}

fn the_terminal_is_told_title_directory_and_marks() -> Result {
    let terminal =
        after(Options { files: &[("~/a b%/file", "")], ..Options::default() }, &["cd ~/a*", "false"])?;
    let written = terminal.written();
    let mut rest = written.as_str();
    for code in
        ["]7;file://", "/a%20b%25\x1b", "]0;~/a b%", "]133;A", "]133;B", "]0;false", "]133;C", "]133;D;1"]
    {
        rest = rest.split_once(code).ok_or(format!("{code:?} is missing or out of order"))?.1;
    }
    Ok(())
}

fn output_without_a_line_break_stays() -> Result {
    let mut terminal = after(Options { size: (5, 80), ..Options::default() }, &["seq 9", "printf 'a%s' b"])?;
    press(&mut terminal, "typed", "typed")?;
    terminal.wait_for_line("ab")
}

fn output_of_a_background_job_stays() -> Result {
    let lines = ["fn elkPrompt(): \"two\\nrows> \"", "mkfifo gate shut", "cat gate shut &"];
    let mut terminal = after(Options { size: (8, 80), ..Options::default() }, &lines)?;
    std::fs::write(terminal.sandbox.path("gate"), "first\nsecond\n")?;
    terminal.wait_for_line("second")?;
    terminal.send("6 * 7\r")?;
    terminal.wait_for("first\nsecond\ntwo\nrows> 6 * 7\n42")
}

fn a_detached_head_shows_its_tag() -> Result {
    let script = "git init -q -b main ~/r && cd ~/r && git config user.name T && git config user.email t@example.invalid &&
        for n in 1 2 3; do git commit -qm $n --allow-empty; done && git tag light/v1 main~2 && git tag -am 2 v2 main~";
    let mut terminal =
        after(Options { files: &[("make", script)], ..Options::default() }, &["sh make; cd ~/r"])?;
    for (line, shown) in [
        ("git checkout -q main~2", "light/v1"),
        ("git checkout -q v2", "v2"),
        ("git pack-refs --all; git checkout -q main~2", "light/v1"),
        ("git checkout -q main~", "v2"),
        ("git tag v3 main; git checkout -q main", "main"),
    ] {
        terminal.run(line)?;
        terminal.wait_until(shown, |screen| before_cursor(screen).starts_with(&format!("~/r ({shown})")))?;
    }
    Ok(())
}

fn the_status_names_signals_and_stages() -> Result {
    let mut terminal = after(Options::default(), &["cd"])?;
    for (line, end) in [
        ("sh -c 'kill -KILL $$'", " [SIGKILL]> "),
        ("sh -c 'exit 137'", " [137]> "),
        ("cat /dev/null | grep x", " [0|1]> "),
        ("cd nowhere", " [1]> "),
        ("sh -c 'exit 148'", " [148]> "),
    ] {
        terminal.run(line)?;
        terminal.wait_until(end, |screen| before_cursor(screen).ends_with(end))?;
    }
    for (line, ready, key, status) in [
        ("sh -c 'echo one; exec cat'", "one", CTRL_C, Some("[SIGINT]")),
        ("println(\"two\"); while true { }", "two", CTRL_C, Some("[SIGINT]")),
        ("sh -c 'echo three; exec cat'", "three", "\x1a", None),
    ] {
        terminal.enter(line)?;
        terminal.wait_for_line(ready)?;
        terminal.send(key)?;
        terminal.wait_for_prompt()?;
        let prompt = before_cursor(terminal.screen());
        ensure(status.map_or(!prompt.contains('['), |status| prompt.contains(status)), prompt)?;
    }
    Ok(())
}
