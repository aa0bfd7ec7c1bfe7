//! Tests of `prompt::save`, which keeps aliases, abbreviations, functions and variables for later shells.

use libtest_mimic::Trial;

use super::{after, press};
use crate::harness::sandbox::run;
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, ensure, trials};

const INIT: &str = "~/.config/elk/init.elk";

pub fn trials() -> Vec<Trial> {
    trials!["prompt::saving":
        each_kind_comes_back,
        functions_may_call_each_other,
        an_error_is_placed_in_the_functions_file,
        what_a_function_needs_is_named,
        a_function_may_change_its_language,
        forgetting_reaches_this_shell_and_later_ones,
        two_shells_keep_each_others,
        a_broken_item_costs_only_itself,
        what_cannot_be_saved_is_refused,
        only_a_prompt_gets_what_is_saved,
    ]
}

/// Starts another shell with the same home directory, and runs `lines` in it.
fn second_shell(first: &Terminal, lines: &[&str]) -> Result<Terminal> {
    let mut terminal = Terminal::start_in(first.sandbox.clone(), Options::default())?;
    terminal.wait_for_prompt()?;
    lines.iter().try_for_each(|line| terminal.run(line))?;
    Ok(terminal)
}

fn expect_lines(terminal: &mut Terminal, lines: &[&str]) -> Result {
    lines.iter().try_for_each(|line| terminal.wait_for_line(line))
}

fn each_kind_comes_back() -> Result {
    let init = "# mine\nalias say='echo from init'\nfn base(): 40\n";
    let lines = [
        r#"alias say="echo \"it's\"" ..='echo up'"#,
        "prompt::abbreviate gs 'git status'",
        "let other = 1; fn answer(more = 2) { say; base() + more }; other += 1",
        "twice() { say \"$1$1\"; }",
        "export CITY='New York'",
        "prompt::save say .. gs answer twice CITY",
    ];
    let first = after(Options { files: &[(INIT, init)], ..Options::default() }, &lines)?;
    let mut later = second_shell(&first, &["say so", "answer()", "twice ab", "printenv CITY", "alias .."])?;
    expect_lines(&mut later, &["it's so", "42", "it's abab", "New York", "alias ..='echo up'"])?;
    press(&mut later, "gs ", "git status ")?;
    ensure(std::fs::read_to_string(first.sandbox.path(INIT))? == init, "init.elk has changed")
}

fn functions_may_call_each_other() -> Result {
    let lines = [
        "fn isEven(n) { n == 0 or isOdd(n - 1) }; fn isOdd(n) { n != 0 and isEven(n - 1) }",
        "prompt::save isEven isOdd",
    ];
    let first = after(Options::default(), &lines)?;
    ensure(!first.written().contains("will lack"), "a saved function was missed")?;
    second_shell(&first, &["[isEven(4), isOdd(4)]"])?.wait_for_line("[true, false]")
}

fn what_a_function_needs_is_named() -> Result {
    let lines = ["let rate = 2", "fn helper(): 1", "fn total(): helper() * rate", "prompt::save total"];
    let mut terminal = after(Options::default(), &lines)?;
    terminal.wait_for("`total` uses `helper`")?;
    terminal.wait_for("`total` uses `rate`")
}

fn a_function_may_change_its_language() -> Result {
    let first = after(Options::default(), &["fn hi() { echo old }", "prompt::save hi"])?;
    let mut second =
        Terminal::start_in(first.sandbox.clone(), Options { arguments: &["--norc"], ..Options::default() })?;
    second.wait_for_prompt()?;
    second.run("hi() { echo new; }")?;
    second.run("prompt::save hi")?;
    second_shell(&first, &["hi"])?.wait_for_line("new")
}

fn forgetting_reaches_this_shell_and_later_ones() -> Result {
    let lines = [
        "alias one='echo 1' kept='echo 0'; fn two(): 2",
        "three() { echo 3; }",
        "prompt::save one two three kept",
        "prompt::forget one two three",
        "one; two; three; kept",
    ];
    let first = after(Options::default(), &lines)?;
    let later = second_shell(&first, &["one; two; three; kept"])?;
    for mut terminal in [first, later] {
        terminal.wait_for_line("0")?;
        ["one", "two", "three"]
            .iter()
            .try_for_each(|name| terminal.wait_for(&format!("{name}: command not found")))?;
    }
    Ok(())
}

fn two_shells_keep_each_others() -> Result {
    let mut first = Terminal::at_prompt()?;
    let mut second = second_shell(&first, &[])?;
    first.enter("for n in 0..20 { alias a$n=ls; prompt::save a$n }")?;
    second.run("for n in 0..20 { alias b$n=ls; prompt::save b$n }")?;
    first.wait_for_prompt()?;
    second_shell(&first, &["alias | wc -l"])?.wait_for_line("40")
}

fn a_broken_item_costs_only_itself() -> Result {
    let files = [
        (INIT, "1 / 0\n"),
        ("~/.config/elk/saved/a.elk", "fn a() {\n"),
        ("~/.config/elk/saved/b.elk", "fn b(): c() + 1\n"),
        ("~/.config/elk/saved/c.elk", "fn c(): 41\n"),
        ("~/.config/elk/saved/d.sh", "d() { if; }\n"),
        ("~/.config/elk/saved/e.sh", "e() { echo from sh; }\n"),
        ("~/.config/elk/saved/f.alias/inside", ""),
        ("~/.config/elk/saved/g.alias", "echo from alias\n"),
        ("~/.config/elk/saved/theme.colors", "theme dark\nnumber shiny\nstring 9\n"),
    ];
    let lines = ["b()", "e", "g", "println(prompt::theme(), prompt::color(\"string\"))", "prompt::forget a"];
    let mut terminal = after(Options { files: &files, size: (100, 160), ..Options::default() }, &lines)?;
    expect_lines(&mut terminal, &["42", "from sh", "from alias", "dark 9", "forgot the function `a`"])?;
    ["a", "d", "f", "theme"]
        .iter()
        .try_for_each(|name| terminal.wait_for(&format!("with `prompt::forget {name}`")))?;

    terminal.sandbox.write("~/.config/elk/saved/a.elk", "exit 3\n")?;
    second_shell(&terminal, &["b()"])?.wait_for_line("42")
}

fn what_cannot_be_saved_is_refused() -> Result {
    let lines = ["alias ok=ls; prompt::save ok missing", "prompt::save PATH", "prompt::forget ok"];
    let mut terminal = after(Options::default(), &lines)?;
    for text in ["variable named `missing`", "env::path::add", "nothing named `ok` is saved"] {
        terminal.wait_for(text)?;
    }
    terminal.sandbox.write("cut.elk", "fn cut(): cat <<END\ntext\nEND\n")?;
    terminal.run("source cut.elk; prompt::save cut")?;
    terminal.wait_for("`cut` cannot be saved apart")?;
    terminal.sandbox.write("~/.config", "")?;
    terminal.run("prompt::save ok")?;
    terminal.wait_for("cannot write")
}

fn only_a_prompt_gets_what_is_saved() -> Result {
    let first = after(Options::default(), &["export CITY=Oslo; alias hi=ls", "prompt::save CITY hi"])?;
    run(first.sandbox.elk(&["-c", "alias; echo ${CITY-none}"]), "")?.expect_success("none\n")
}

fn an_error_is_placed_in_the_functions_file() -> Result {
    let lines = ["fn divide(n) { 1 / n }", "fn caller() { divide(0) }", "prompt::save divide caller"];
    let first = after(Options::default(), &lines)?;
    let mut later =
        Terminal::start_in(first.sandbox.clone(), Options { size: (30, 200), ..Options::default() })?;
    later.wait_for_prompt()?;
    later.run("caller()")?;
    later.wait_for("saved/divide.elk:1:16")?;
    later.wait_for("saved/caller.elk:1:15")
}
