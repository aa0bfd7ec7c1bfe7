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

// Values for `$ELK_SH`, the program that Elk hands bash-only text to. The first two make any hand-over fail.
const NO_SHELL: &str = "/no/hand-over";
const FAILING_SHELL: &str = "/bin/false";
const USUAL_SHELL: &str = "";

/// How a command line is given to the shell.
#[derive(Clone, Copy, PartialEq)]
enum Delivery {
    /// As the argument of `-c`.
    Text,
    /// On standard input.
    Input,
}

pub fn trials() -> Vec<Trial> {
    let (sh, handed_over) = (include_str!("sh.lines"), include_str!("handed-over.lines"));
    let lists = [
        ("own", include_str!("own.lines"), Delivery::Text, NO_SHELL),
        ("sh", sh, Delivery::Text, FAILING_SHELL),
        ("sh_piped", sh, Delivery::Input, FAILING_SHELL),
        ("handed_over", handed_over, Delivery::Text, USUAL_SHELL),
        ("handed_over_piped", handed_over, Delivery::Input, USUAL_SHELL),
    ];
    let written = lists.into_iter().flat_map(|(name, list, way, elk_sh)| {
        let lines = (1..).zip(list.lines()).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        lines.map(move |(number, line)| {
            Trial::test(format!("login::differential::{name}:{number}"), move || {
                compare(&line.replace('↵', "\n"), way, elk_sh)
            })
        })
    });
    let generated = (0..SEEDS).map(|seed| {
        Trial::test(format!("login::differential::generated:{seed}"), move || {
            let mut generator = Generator::new(seed);
            (0..LINES_FOR_EACH_SEED).try_for_each(|_| compare(&generator.line(), Delivery::Text, NO_SHELL))
        })
    });
    written.chain(generated).collect()
}

fn outcome(shell: &str, line: &str, way: Delivery, elk_sh: &str) -> Result<Outcome> {
    let sandbox = Sandbox::new()?;
    for (name, content) in
        [("a.txt", "alpha\n"), ("b.txt", "1\n2\n"), ("c d.txt", ""), (".hidden", ""), ("sub/x.c", "")]
    {
        sandbox.write(name, content)?;
    }
    symlink("sub", sandbox.path("link"))?;
    let mut command = sandbox.command(shell);
    command.env("ELK_SH", elk_sh);
    match way {
        Delivery::Input => command.arg("-s").args(PARAMETERS),
        Delivery::Text => command.args(["-c", line, "name"]).args(PARAMETERS),
    };
    run(command, &if way == Delivery::Input { format!("{line}\n") } else { String::new() })
}

fn compare(line: &str, way: Delivery, elk_sh: &str) -> Result {
    let (expected, actual) = (outcome("bash", line, way, elk_sh)?, outcome("elk", line, way, elk_sh)?);
    // Check that the line really is handed over to bash. The comparison below would also pass if Elk ran the line
    // itself.
    if elk_sh == USUAL_SHELL {
        outcome("elk", line, way, FAILING_SHELL)?.expect_in_stderr("needs bash")?;
    }
    let checked =
        actual.expect_stdout(&expected.stdout).and_then(|actual| actual.expect_status(expected.status));
    checked.map(drop).map_err(|failure| format!("{line}\n{}", failure.message().unwrap_or_default()).into())
}
