//! Tests of how the prompt displays the value of a line.

use libtest_mimic::Trial;

use super::after;
use crate::harness::terminal::Options;
use crate::harness::{Result, trials};

/// Each case has a name, a line to run, and rows that it must show on a screen 40 columns wide.
const SHOWN: &[(&str, &str, &[&str])] = &[
    ("a short list", "[1, \"a\\n\", nil, (2,)]", &["[1, \"a\\n\", nil, (2,)]"]),
    ("a long list", "1000..1008 | map => n: n", &["[1000, 1001, 1002, 1003, 1004, 1005,", " 1006, 1007]"]),
    ("a short dictionary", "{ a: 1 }", &["{ \"a\": 1 }"]),
    (
        "a long dictionary",
        "{ a: str::repeat(\"x\", 50), long: [1] }",
        &["a     \"xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx…", "long  [1]"],
    ),
    (
        "records",
        "[{ name: \"日本\", n: 5 }, { name: \"x\", n: 100 }]",
        &["name    n", "日本    5", "x     100"],
    ),
    (
        "a wide table",
        "[[\"a\", \"b\"], [str::repeat(\"x\", 50), \"end\"]] | into::table",
        &["xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx…  end"],
    ),
    ("an endless generator", "0.. | map => n: n % 2", &["… cut short after 200 items"]),
    ("endless records", "0.. | map => n: { \"n\": n }", &["199", "… cut short after 200 items"]),
    ("a nested endless generator", "[0.. | map => n: n]", &["[[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 1…]"]),
    ("what a closure prints first", "[7, 8] | map => n: println(n)", &["7\n8\n[nil, nil]"]),
    ("a generator that fails", "[1, 0] | map => n: 6 / n", &["[6,\nerror"]),
    ("a cycle", "let xs = []; xs | push(xs); xs", &["[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[…]"]),
];

pub fn trials() -> Vec<Trial> {
    let mut trials = trials!["prompt": an_unknown_command_suggests_the_nearest];
    for (name, line, rows) in SHOWN {
        trials.push(Trial::test(format!("prompt::shows {name}"), || shows(line, rows)));
    }
    trials
}

fn shows(line: &str, rows: &[&str]) -> Result {
    let mut terminal = after(Options { size: (60, 40), ..Options::default() }, &[line])?;
    rows.iter().try_for_each(|row| terminal.wait_for(&format!("\n{row}")))
}

fn an_unknown_command_suggests_the_nearest() -> Result {
    let options = Options { programs: &[("frobnicate", "#!/bin/sh\n")], ..Options::default() };
    let mut terminal = after(options, &["prinltn 1", "frobincate"])?;
    terminal.wait_for("`println`")?;
    terminal.wait_for("`frobnicate`")
}
