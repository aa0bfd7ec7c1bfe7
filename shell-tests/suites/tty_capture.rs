//! Tests that a program gets the terminal as its output when the call's value is unused, and is captured when the value
//! is used.
//!
//! The tests in `transcripts/` see only the final output, which is the same whether the program wrote it directly or
//! the shell captured and printed it. So these tests run a program that checks whether its output is a terminal.

use libtest_mimic::Trial;

use crate::harness::Result;
use crate::harness::terminal::{Options, Terminal};

/// A program that reports which of its standard streams are terminals. It writes to standard error, which is never
/// captured.
const PROBE: &str = r#"#!/bin/sh
seen=
for descriptor in 0 1 2; do
    if [ -t $descriptor ]; then seen="$seen tty"; else seen="$seen other"; fi
done
echo "probe:$seen" >&2
echo 1
"#;

const INHERITED: &str = "probe: tty tty tty";
const CAPTURED: &str = "probe: tty other tty";
const FED: &str = "probe: other tty tty";

/// Named expressions whose value is that of the call to `probe`. Each is run both where its value is unused and where
/// it is used.
const TAILS: &[(&str, &str)] = &[
    ("bare call", "probe"),
    ("text arguments", "probe a b"),
    ("parenthesised arguments", "probe(1, 2)"),
    ("command", "command probe"),
    ("environment prefix", "A=1 probe"),
    ("block", "{ let a = 1; probe }"),
    ("if", "if 1 < 2 { probe }"),
    ("else", "if 1 > 2 { nil } else { probe }"),
    ("else if", "if 1 > 2 { nil } else if 1 < 2 { probe }"),
    ("colon branch", "if 1 < 2: probe() else nil"),
    ("match arm", "match 2 { 1 => nil, 2 => probe }"),
    ("match arm block", "match 2 { _ => { probe } }"),
    ("try", "try { probe } catch { nil }"),
    ("catch", "try { throw 1 } catch { probe }"),
    ("break from while", "while true { break probe }"),
    ("break from for", "for i in 0..3 { break probe }"),
    ("right of and", "1 and probe"),
    ("right of or", "nil or probe"),
    ("right of &&", "1 < 2 && probe"),
    ("right of ||", "1 > 2 || probe"),
    ("left of ||", "probe || nil"),
    ("function tail", "direct()"),
    ("return", "early()"),
    ("return from a loop", "looping()"),
    ("recursion", "countdown(3)"),
    ("attached closure", "apply() => { probe }"),
    ("function reference", "call(&direct)"),
    ("program reference", "call(&probe)"),
    ("module function", "tools::inner()"),
];

const FUNCTIONS: &str = "\
fn direct(): probe
fn early() { return probe; nil }
fn looping() { for i in 0..3 { return probe } }
fn countdown(n) { if n == 0 { probe } else { countdown(n - 1) } }
fn apply() => closure { closure() }
module tools { pub fn inner(): probe }
";

/// Named statements, each with the report that `probe` must print in it.
const STATEMENTS: &[(&str, &str, &str)] = &[
    ("for body", "for i in 0..1 { probe }", INHERITED),
    ("colon for body", "for i in 0..1: probe", INHERITED),
    ("while body", "let n = 0; while n < 1 { n += 1; probe }", INHERITED),
    ("body of a used loop", "let x = for i in 0..1 { probe }", INHERITED),
    ("postfix if", "probe() if 1 < 2", INHERITED),
    ("early in a used block", "let x = { probe; 1 }", INHERITED),
    ("early in a used function", "fn f() { probe; 1 }; let x = f", INHERITED),
    ("left of a used &&", "let x = probe && 1", INHERITED),
    ("each", "[1] | each => x { probe }", INHERITED),
    ("subshell", "(cd / && probe)", INHERITED),
    ("main", "fn main(): probe", INHERITED),
    ("exit function", "fn __onExit(): probe", INHERITED),
    ("last stage after a program", "seq 1 | probe", FED),
    ("last stage after a value", "[1] | probe", FED),
    ("assignment", "let x = 0; x = probe", CAPTURED),
    ("argument", "len(probe)", CAPTURED),
    ("list item", "let x = [probe]", CAPTURED),
    ("dictionary value", "let x = {key: probe()}", CAPTURED),
    ("operand", "1 + probe()", CAPTURED),
    ("indexed", "probe()[0]", CAPTURED),
    ("interpolated", "let x = \"${probe}\"", CAPTURED),
    ("substituted", "let x = echo $(probe)", CAPTURED),
    ("piped to a function", "probe | len", CAPTURED),
    ("piped to a program", "probe | cat", CAPTURED),
    ("iterated", "for line in probe { line }", CAPTURED),
    ("match subject", "match probe() { _ => 1 }", CAPTURED),
    ("map closure", "[1] | map => x { probe } | join", CAPTURED),
    ("condition", "if probe { 1 }", CAPTURED),
    ("redirected", "probe > out", CAPTURED),
];

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    let mut add = |name: String, script: String, report: &'static str| {
        trials.push(Trial::test(format!("tty_capture::{name}"), move || in_script(&script, report)));
    };
    for (name, tail) in TAILS {
        let wrapper = format!("{FUNCTIONS}fn wrapper() {{\n{tail}\n}}\n");
        add(format!("unused {name}"), format!("{FUNCTIONS}{tail}\n"), INHERITED);
        add(format!("used {name}"), format!("{FUNCTIONS}let x = {tail}\n"), CAPTURED);
        // When the expression ends a function, only the caller decides whether its value is used, at run time.
        add(format!("unused {name}, in a function"), format!("{wrapper}wrapper\n"), INHERITED);
        add(format!("used {name}, in a function"), format!("{wrapper}let x = wrapper\n"), CAPTURED);
    }
    for (name, statement, report) in STATEMENTS {
        add(name.to_string(), format!("{statement}\n"), report);
    }
    // A command line prints its last value, but that does not count as using the value.
    for (line, report) in [
        ("probe", INHERITED),
        ("if 1 < 2 { probe }", INHERITED),
        ("match 1 { _ => probe }", INHERITED),
        ("try { probe } catch { nil }", INHERITED),
        ("fn f() { probe }; f", INHERITED),
        ("let x = probe", CAPTURED),
    ] {
        trials.push(Trial::test(format!("tty_capture::at the prompt: {line}"), move || {
            at_prompt(line, report)
        }));
        trials.push(Trial::test(format!("tty_capture::with -c: {line}"), move || {
            run_to_exit(&["-c", line], &[], report)
        }));
    }
    trials
}

fn in_script(script: &str, report: &str) -> Result {
    run_to_exit(&["case.elk"], &[("case.elk", script)], report)
}

fn run_to_exit(arguments: &[&str], files: &[(&str, &str)], report: &str) -> Result {
    let programs = &[("probe", PROBE)];
    let mut terminal = Terminal::start(Options { arguments, files, programs, ..Options::default() })?;
    terminal.expect_exit(0)?;
    expect_one_report(&terminal, report)
}

fn at_prompt(line: &str, report: &str) -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.sandbox.write_program("probe", PROBE)?;
    terminal.run(line)?;
    expect_one_report(&terminal, report)
}

fn expect_one_report(terminal: &Terminal, report: &str) -> Result {
    let contents = terminal.screen().contents();
    let reports = contents.lines().map(str::trim_end).filter(|line| line.starts_with("probe:"));
    if reports.eq([report]) { Ok(()) } else { Err(terminal.failure(&format!("expected {report:?}, once"))) }
}
