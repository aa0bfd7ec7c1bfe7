//! Tests of completion inside sh text: a command line in sh syntax, and the text after `$:`.

use libtest_mimic::Trial;

use super::engine::Engine;
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!("completion::sh":
        command_positions,
        kinds_of_command,
        arguments,
        loop_items,
        variables,
        spellings,
        text_that_needs_bash,
        on_elk_lines,
    )
}

fn with_tool(setup: &str) -> Result<Engine> {
    let engine = Engine::new(setup, &["zz-file", "zz-dir/x"])?;
    engine.sandbox.write_program("zz-tool", "")?;
    Ok(engine)
}

/// For each prefix in `starts`, checks that the prefix followed by `typed` completes to the prefix followed by
/// `completed`.
fn expect_after(engine: &Engine, starts: &[&str], typed: &str, completed: &str) -> Result {
    let lines = Vec::from_iter(starts.iter().map(|start| format!("{start}{typed}")));
    let results = Vec::from_iter(starts.iter().map(|start| format!("{start}{completed}")));
    let results = Vec::from_iter(results.iter().map(|result| [result.as_str()]));
    engine.expect(&Vec::from_iter(lines.iter().zip(&results).map(|(line, result)| (&**line, &result[..]))))
}

fn command_positions() -> Result {
    let engine = with_tool("")?;
    let starts = [
        "for f in *; do ",
        "for f in *\ndo\n  ",
        "if true; then ",
        "if true; then :; elif ! ",
        "if true; then :; else ",
        "until ",
        "case x in a|b) ",
        "case x in a) :;; *) ",
        "f() { ",
        "set -e; ",
        "set -e; ls | ",
        "set -e && ( ",
        "set -e; A=1 > out ",
        "set -e; echo \"$(",
        "set -e; echo `",
        "set -e; echo ${A:=$(",
        "set -e; sudo -u root ",
        "set -e; cat <<E\n$(",
        "set -e; cat <<E\nit's\nE\n",
        "set -e; fi; ",
        "$: ",
        "let x = $: ls | ",
        "fn f() {\n  $: while true; do ",
    ];
    expect_after(&engine, &starts, "zz", "zz-tool")?;
    engine.expect(&[
        ("if zz‸; then :; fi", &["if zz-tool; then :; fi"]),
        ("set -e # zz", &[]),
        ("set -e; cat <<E\nzz", &[]),
        ("$: echo a\nlet zebra = 1; zeb", &["$: echo a\nlet zebra = 1; zebra"]),
    ])
}

fn kinds_of_command() -> Result {
    let setup = "eval 'zebu() { :; }'; alias zed='ls -l'; fn zest(a): a; let zebra = 1; struct zealqj(x)";
    let engine = Engine::new(setup, &[])?;
    engine.expect(&[
        ("$: zeb", &["$: zebu"]),
        ("$: zes", &["$: zest"]),
        ("$: zed", &["$: zed"]),
        ("$: zealq", &[]),
        ("$: getopts", &["$: getopts"]),
        ("$: readon", &["$: readonly"]),
        ("$: case x in x) :; esa", &["$: case x in x) :; esac"]),
        ("if true; the", &["if true; then"]),
        ("zigzag() { :; }; zig", &["zigzag() { :; }; zigzag"]),
    ])?;
    engine.expect_described("$: ze", "zebu", "sh function")?;
    engine.expect_described("$: ze", "zest", "zest(a)")
}

fn arguments() -> Result {
    let setup = r#"alias go='nohup cd'
        cli::create("deploy") | cli::addFlags('--env NAME  Where', {NAME: ["staging"]}) | cli::registerForCompletion"#;
    let engine = with_tool(setup)?;
    let directories =
        ["set -e; cd ", "$: go ", "$: A=1 cd 2> log ", "$: echo \"$(cd ", "$: \\cd ", "$: cd \\\n "];
    expect_after(&engine, &directories, "zz", "zz-dir/")?;
    let files =
        ["$: show ", "$: cd > ", "$: A=", "$: show --in=", "$: case ", "$: { :; } < ", "$: show $(a b) "];
    expect_after(&engine, &files, "zz-f", "zz-file")?;
    expect_after(&engine, &["if true; then deploy "], "--e", "--env")?;
    expect_after(&engine, &["if true; then deploy --env ", "$: deploy '--env' "], "", "staging")?;
    engine.sh(
        "git init -q -b zz-branch . && git -c user.name=a -c user.email=a@b commit -q --allow-empty -m a",
    )?;
    expect_after(&engine, &["for r in a b; do git switch "], "zz", "zz-branch")
}

fn loop_items() -> Result {
    with_tool("let zebras = [1]")?.expect(&[
        ("for f in zz-f", &["for f in zz-file"]),
        ("for f in a zz-f‸; do :; done", &["for f in a zz-file; do :; done"]),
        ("for f in zebr", &["for f in zebras"]),
        ("for f in zebras { zz", &["for f in zebras { zz-tool"]),
    ])
}

fn variables() -> Result {
    let engine = Engine::new("export ZOO_NAME=x; let zebra = 1; let zebus = [1]", &[])?;
    let starts =
        ["$: echo $", "$: echo \"a $", "$: A=$", "$: echo $((1 + ", "$: : ${A:-$", "set -e; cat <<E\n$"];
    expect_after(&engine, &starts, "ZOO", "ZOO_NAME")?;
    expect_after(&engine, &["$: echo ${", "$: echo \"${#"], "ZOO", "ZOO_NAME}")?;
    engine.expect(&[
        ("$: echo ${ZOO‸}", &["$: echo ${ZOO_NAME}"]),
        ("$: echo ${ZOO‸:-a}", &["$: echo ${ZOO_NAME:-a}"]),
        ("$: echo '$ZOO", &[]),
        ("$: echo $zeb", &["$: echo $zebra"]),
        ("for zinc in a; do echo $zi", &["for zinc in a; do echo $zinc"]),
        ("$: zinc=1; echo ${zi", &["$: zinc=1; echo ${zinc}"]),
        ("while read -r zinc; do echo $zi", &["while read -r zinc; do echo $zinc"]),
    ])
}

fn spellings() -> Result {
    let engine =
        Engine::new("let place = 'my notes'", &["my notes/a$b", "it's", "else", "x\ty", "~/docs/cv"])?;
    engine.expect(&[
        ("$: show my", &["$: show my\\ notes/"]),
        ("$: show \"my notes/", &["$: show \"my notes/a\\$b\""]),
        ("$: show \"$place/", &["$: show \"$place/a\\$b\""]),
        ("$: show 'it", &["$: show 'it'\\''s'"]),
        ("$: show el", &["$: show else"]),
        ("$: show x", &["$: show x$'\\x09'y"]),
        ("$: show ~/do", &["$: show ~/docs/"]),
        ("$: show $(touch ran)/", &[]),
    ])?;
    engine.expect_absent("ran")
}

fn text_that_needs_bash() -> Result {
    let engine = with_tool("")?;
    let starts = [
        "[[ -f a && (b < c) ]] && ",
        "diff <(",
        "set -e; time -p ",
        "a=(1 2); ",
        "a[1]+=x; ",
        "function f { ",
        "for ((i = 0; i < 3; i++)); do ",
        "echo ${a/b/c} $RANDOM | ",
    ];
    expect_after(&engine, &starts, "zz", "zz-tool")?;
    expect_after(&engine, &["$: [[ -f ", "$: a=(", "a=(x ", "cat <(ls) "], "zz-f", "zz-file")?;
    expect_after(&engine, &["set -e; "], "mapfi", "mapfile")
}

fn on_elk_lines() -> Result {
    let engine = Engine::new("eval 'zebu() { :; }'; let shiny = 1", &[])?;
    engine.expect(&[("zeb", &["zebu"]), ("ls | zeb", &["ls | zebu"]), ("readon", &["readonly"])])?;
    let offers = engine.offers(&["shi", "$: shi"])?;
    let has_shift = |line: usize| offers[line].iter().any(|offer| offer.label == "shift");
    ensure(!has_shift(0) && has_shift(1), "`shift` should be offered in sh text alone")
}
