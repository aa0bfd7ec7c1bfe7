//! Runs the same command lines through Elk and through bash, and compares output and status.

use std::os::unix::fs::symlink;

use libtest_mimic::Trial;

use crate::harness::Result;
use crate::harness::outcome::Outcome;
use crate::harness::sandbox::{Sandbox, run};

use super::generator::Generator;

const SEEDS: u64 = 8;
const LINES_FOR_EACH_SEED: usize = 40;
const PARAMETERS: [&str; 2] = ["one", "two  words"];

#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// As a `-c` text, with no sh for Elk to hand over to.
    Alone,
    Text,
    Input,
}

pub fn trials() -> Vec<Trial> {
    let lists = [
        ("own", include_str!("own.lines"), Way::Alone),
        ("handed_over", include_str!("handed-over.lines"), Way::Text),
        ("piped", include_str!("handed-over.lines"), Way::Input),
    ];
    let written = lists.into_iter().flat_map(|(name, list, way)| {
        let lines = (1..).zip(list.lines()).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        lines.map(move |(number, line)| {
            Trial::test(format!("login::differential::{name}:{number}"), move || {
                compare(&line.replace('↵', "\n"), way)
            })
        })
    });
    let generated = (0..SEEDS).map(|seed| {
        Trial::test(format!("login::differential::generated:{seed}"), move || {
            let mut generator = Generator::new(seed);
            (0..LINES_FOR_EACH_SEED).try_for_each(|_| compare(&generator.line(), Way::Alone))
        })
    });
    written.chain(generated).collect()
}

fn outcome(shell: &str, line: &str, way: Way) -> Result<Outcome> {
    let sandbox = Sandbox::new()?;
    for (name, content) in
        [("a.txt", "alpha\n"), ("b.txt", "1\n2\n"), ("c d.txt", ""), (".hidden", ""), ("sub/x.c", "")]
    {
        sandbox.write(name, content)?;
    }
    symlink("sub", sandbox.path("link"))?;
    let mut command = sandbox.command(shell);
    if way == Way::Alone {
        command.env("ELK_SH", "/no/hand-over");
    }
    match way {
        Way::Input => command.arg("-s").args(PARAMETERS),
        _ => command.args(["-c", line, "name"]).args(PARAMETERS),
    };
    run(command, &if way == Way::Input { format!("{line}\n") } else { String::new() })
}

fn compare(line: &str, way: Way) -> Result {
    let (expected, actual) = (outcome("bash", line, way)?, outcome("elk", line, way)?);
    let checked =
        actual.expect_stdout(&expected.stdout).and_then(|actual| actual.expect_status(expected.status));
    checked.map(drop).map_err(|failure| format!("{line}\n{}", failure.message().unwrap_or_default()).into())
}
