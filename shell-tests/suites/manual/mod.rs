//! Runs the examples in the README and the manual.
//!
//! A block fenced as `elk-session` holds `> ` lines, which run as one command line, and their
//! exact output. One fenced as `elk` is a script that must pass the checks made before running.

use std::path::Path;

use libtest_mimic::Trial;

use crate::harness::Result;
use crate::harness::sandbox::{Sandbox, run};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Made from declarations, whose examples another suite runs.
const GENERATED: [&str; 2] = ["library.md", "builtins.md"];

pub fn trials() -> Vec<Trial> {
    let docs = glob::glob(&format!("{ROOT}/docs/*.md"))
        .expect("the pattern is valid")
        .map(|page| page.expect("the folder is readable"));
    let pages = docs.chain([Path::new(ROOT).join("README.md")]);
    pages
        .filter(|page| !GENERATED.iter().any(|name| page.ends_with(name)))
        .flat_map(|page| trials_of(&page))
        .collect()
}

fn trials_of(page: &Path) -> Vec<Trial> {
    let text = std::fs::read_to_string(page).expect("the page is readable");
    let mut lines = (1..).zip(text.lines());
    let mut trials = Vec::new();
    while let Some((number, fence)) = lines.find(|(_, line)| line.starts_with("```")) {
        let block: Vec<String> = lines
            .by_ref()
            .map(|(_, line)| line)
            .take_while(|line| *line != "```")
            .map(|line| format!("{line}\n"))
            .collect();
        let name = format!("manual::{}:{number}", page.file_name().unwrap_or_default().display());
        match fence {
            "```elk-session" => trials.push(Trial::test(name, move || session(&block))),
            "```elk" => trials.push(Trial::test(name, move || script(&block.concat()))),
            _ => {}
        }
    }
    trials
}

fn session(lines: &[String]) -> Result {
    let input: String = lines.iter().filter_map(|line| line.strip_prefix("> ")).collect();
    let output: String = lines.iter().map(String::as_str).filter(|line| !line.starts_with("> ")).collect();
    let sandbox = Sandbox::new()?;
    run(sandbox.elk(&["-c", &input]), "")?.expect_success(&output)
}

fn script(text: &str) -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write("example.elk", text)?;
    run(sandbox.elk(&["-n", "example.elk"]), "")?.expect_success("")
}
