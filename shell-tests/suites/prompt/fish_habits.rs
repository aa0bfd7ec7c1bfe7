//! Tests that a command in fish's syntax gets a hint that shows how to write it in Elk.

use libtest_mimic::Trial;

use super::{after, press, run_and_clear};
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::terminal::{ENTER, Options, Terminal};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt::fish_habits":
        each_habit_gets_its_form,
        the_forms_work,
        an_exact_form_waits_on_the_next_line,
        set_x_with_a_name_does_not_trace,
        what_is_meant_gets_no_hint,
        a_hint_holds_no_escape_codes,
        command_strings_get_no_hint,
        set_f_and_set_u_with_a_name_change_no_option,
    ]
}

/// Runs the line, and returns the hint that is printed after it.
fn hint_after(terminal: &mut Terminal, line: &str) -> Result<Option<String>> {
    terminal.run(r"printf '\033[H\033[2J'")?;
    run_and_clear(terminal, line)?;
    Ok(terminal.screen().contents().lines().find_map(|row| row.strip_prefix("hint: ")).map(str::to_owned))
}

/// Starts a shell and runs the lines, each time discarding the corrected command that the shell puts on the next line.
fn after_clearing(lines: &[&str]) -> Result<Terminal> {
    let mut terminal = Terminal::at_prompt()?;
    lines.iter().try_for_each(|line| run_and_clear(&mut terminal, line))?;
    Ok(terminal)
}

fn each_habit_gets_its_form() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for (line, form) in [
        ("set -gx EDITOR vim", "`export EDITOR=vim`"),
        ("set -x PATH ~/bin $PATH", "`export PATH=~/bin:$PATH`"),
        ("set -Ux PAGER less", "`prompt::save PAGER`"),
        ("set -e EDITOR", "`unset EDITOR`"),
        ("set -f name Ada", "`let name = \"Ada\"`"),
        ("set -u name Ada", "`let name = \"Ada\"`"),
        ("ls src/**.py", "`src/**/*.py`"),
        ("set -q EDITOR", "`[[ -v EDITOR ]]`"),
        ("set name Ada", "`let name = \"Ada\"`"),
        ("set -l all a 2", "`let all = [\"a\", 2]`"),
        ("false; echo $status", "`$?`"),
        ("echo \"ended with $status\"", "`$?`"),
        ("echo (date +%Y)", "`$(date +%Y)`"),
        ("cd (pwd)/..", "`$(pwd)`"),
        ("cat (ls | psub)", "`<(ls)`"),
        ("abbr -a gs git status", "`prompt::abbreviate gs 'git status'`"),
        ("alias ll 'ls -l'", "`alias ll='ls -l'`"),
        ("alias --save ll='ls -l'", "`alias ll='ls -l'; prompt::save ll`"),
        ("function ll; ls -l $argv; end", "`fn ll(args...) {"),
        ("for f in a b; echo $f; end", "`for x in"),
        ("if test -f x; echo y; end", "`if test -f x {"),
        ("true; and echo y", "`a && b`"),
        ("false; or echo y", "`a || b`"),
        ("funcsave ll", "`prompt::save ll`"),
        ("fish_add_path ~/bin", "`env::path::add ~/bin`"),
        ("math '1 + 2'", "`1 + 2`"),
        ("type -q ls", "`command -v ls"),
        ("ls &| wc", "`a |& b`"),
        ("end", "`{ ... }`"),
    ] {
        if !hint_after(&mut terminal, line)?.is_some_and(|hint| hint.contains(form)) {
            return Err(terminal.failure(&format!("expected a hint with {form}")));
        }
        ensure(!terminal.screen().contents().contains("did you mean"), format!("{line} got a second guess"))?;
    }
    Ok(())
}

fn the_forms_work() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for (habit, check, output) in [
        ("set -gx WORDS one (echo two)", "printenv WORDS", "one two"),
        ("set -a WORDS three", "printenv WORDS", "one two three"),
        ("set -e WORDS", "echo ${WORDS-gone}", "gone"),
        ("set -g said (echo hello)", "println(said)", "hello"),
        ("set -g place ~/notes", "place == \"${$HOME}/notes\"", "true"),
        ("abbr --add two echo 2", "prompt::abbreviations()->two", "echo 2"),
        ("alias three echo 3", "three", "3"),
        ("alias --save 'four=echo 4'", "prompt::saved()[0]->text", "echo 4"),
    ] {
        let hint = hint_after(&mut terminal, habit)?.ok_or_else(|| terminal.failure("no hint"))?;
        terminal.run(hint.split('`').nth(1).ok_or("no form")?)?;
        terminal.run(check)?;
        terminal.wait_for_line(output)?;
    }
    Ok(())
}

fn set_x_with_a_name_does_not_trace() -> Result {
    let mut terminal = after_clearing(&["set -x NAME value", "set -ax PATH /opt", "echo status $?"])?;
    terminal.wait_for("`export NAME=value`")?;
    terminal.wait_for_line("status 2")?;
    terminal.expect_no_line("+ echo status 2")?;
    terminal.run("set -x -- NAME value")?;
    terminal.run("echo $2")?;
    terminal.wait_for_line("+ echo value")
}

fn what_is_meant_gets_no_hint() -> Result {
    let options = Options { programs: &[("math", "#!/bin/sh\nexit 1\n")], ..Options::default() };
    let mut terminal = after(options, &[])?;
    for line in [
        "math 1 + 2",
        "echo (no command) '(date)' $(date) '$status' 'a; end'",
        "echo(1, (2 + 3))",
        "set -- a b; set -o pipefail; set +x",
        "alias a=ls b=cat",
        "true and false",
        "echo '**.py' **/*.py a**b",
        "fn show(status) { echo $status }",
        "for status in 1 2; do echo $status; done",
        "let status = 3",
        "echo $status",
        "function greet { echo hi; }",
    ] {
        if hint_after(&mut terminal, line)?.is_some() {
            return Err(terminal.failure("expected no hint"));
        }
    }
    Ok(())
}

fn a_hint_holds_no_escape_codes() -> Result {
    let outcome = run(Sandbox::new()?.elk(&["-i"]), "set -gx A '\x1b]0;title\x07'\n")?;
    ensure(outcome.stderr.contains(r"export A='\x1b]0;title\x07'"), outcome.stderr)
}

fn command_strings_get_no_hint() -> Result {
    let arguments = &["-c", "echo $status; set -x NAME value; echo $2"];
    let mut terminal = Terminal::start(Options { arguments, ..Options::default() })?;
    terminal.wait_for_line("+ echo value")?;
    terminal.wait_for_end()?;
    ensure(!terminal.written().contains("hint"), terminal.written())
}

fn set_f_and_set_u_with_a_name_change_no_option() -> Result {
    let lines = ["set -f NAME v", "set -u NAME v", "[[ $- == *[fu]* ]] || echo unchanged"];
    after_clearing(&lines)?.wait_for_line("unchanged")
}

fn an_exact_form_waits_on_the_next_line() -> Result {
    let mut terminal = after(Options::default(), &["cd; mkdir bin"])?;
    for (habit, form) in [
        ("alias gs \"git status -s\"", "alias gs=\"git status -s\""),
        ("abbr -a gl git log", "prompt::abbreviate gl 'git log'"),
        (" set -gx B 1", " export B=1"),
        ("set -Ux C 2", "export C=2; prompt::save C"),
        ("set -e B", "unset B"),
        ("fish_add_path ~/bin", "env::path::add ~/bin"),
        ("ls &| wc", "ls |& wc"),
    ] {
        terminal.enter(habit)?;
        press(&mut terminal, "", form)?;
        press(&mut terminal, ENTER, "")?;
    }
    ["set a b", "true; set -gx D 1", "abbr -a L --position anywhere less", "clear"]
        .iter()
        .try_for_each(|line| terminal.run(line))?;
    terminal.run("[[ $- == *e* ]] || echo ${B-gone} $C")?;
    terminal.wait_for_line("gone 2")
}
