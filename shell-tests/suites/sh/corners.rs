//! Compares Elk with bash on the corner cases in `corners/*.lines`. Each line is one case, in which `↵` is a line break
//! and `p` prints its arguments in brackets.
//!
//! Both shells source each case, and Elk is not allowed to fall back on running bash. Output and status must be equal,
//! and either both shells write to standard error or neither does.

use libtest_mimic::Trial;

use crate::harness::Result;
use crate::harness::sandbox::{Sandbox, run};

const AREAS: [(&str, &str); 8] = [
    ("everyday", include_str!("corners/everyday.lines")),
    ("arithmetic_and_arrays", include_str!("corners/arithmetic-and-arrays.lines")),
    ("variables", include_str!("corners/variables.lines")),
    ("expansions", include_str!("corners/expansions.lines")),
    ("syntax", include_str!("corners/syntax.lines")),
    ("builtins", include_str!("corners/builtins.lines")),
    ("subshells", include_str!("corners/subshells.lines")),
    ("traps_and_errors", include_str!("corners/traps-and-errors.lines")),
];

pub fn trials() -> Vec<Trial> {
    let cases =
        AREAS.into_iter().flat_map(|(area, lines)| (1..).zip(lines.lines()).map(move |case| (area, case)));
    cases
        .map(|(area, (number, line))| {
            Trial::test(format!("sh::corners::{area}:{number}"), move || compare(line))
        })
        .collect()
}

/// Runs a case, and returns its output, its status, and whether it wrote to standard error.
fn outcome(shell: &str, line: &str) -> Result<(String, i32, bool)> {
    let sandbox = Sandbox::new()?;
    sandbox.write_program("p", "#!/bin/sh\nfor word; do printf '[%s]' \"$word\"; done; echo\n")?;
    sandbox.write("~/case.bash", line.replace('↵', "\n") + "\n")?;
    let mut command = sandbox.command(shell);
    command.env("ELK_SH", "/bin/false").args(["-c", ". ../home/case.bash", "name"]);
    let outcome = run(command, "")?;
    // Each shell runs in its own sandbox, so remove the sandbox's path from the output.
    let root = sandbox.path("").parent().map(|root| root.display().to_string()).unwrap_or_default();
    Ok((outcome.stdout.replace(&root, ""), outcome.status, !outcome.stderr.is_empty()))
}

fn compare(line: &str) -> Result {
    match (outcome("bash", line)?, outcome("elk", line)?) {
        (expected, actual) if expected == actual => Ok(()),
        (expected, actual) => Err(format!("{line}\nbash: {expected:?}\nElk:  {actual:?}").into()),
    }
}
