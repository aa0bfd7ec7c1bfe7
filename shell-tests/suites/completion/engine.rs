//! The helper that completion tests use to call the completion engine in a separate process.
//!
//! The engine forks and reaps child processes, which is unsafe among a test runner's threads. So the test binary starts
//! itself again, in a sandbox, to answer one request.

use elk::exec::Descriptors;
use elk::source::Source;
use elk::stdlib::LIBRARY;
use elk::vm::{Evaluation, Shell, Vm};

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure};

/// The environment variable that tells the test binary to answer a completion request instead of running tests.
const REQUEST_VARIABLE: &str = "ELK_TEST_COMPLETION";
/// Marks the cursor's position in a test's line. Without this mark, the cursor is at the end.
const CURSOR: char = '‸';
/// At the end of a test's line, asks for the grey inline suggestion instead of the list that Tab shows.
const SUGGESTION_MARK: char = '…';

/// One completion that the engine has returned.
pub struct Offer {
    /// The line with the completion applied.
    pub line: String,
    pub label: String,
    pub description: String,
    pub is_final: bool,
}

/// If this process was started to answer a completion request, answers it and exits. Otherwise does nothing.
pub fn serve_if_requested() {
    if std::env::var_os(REQUEST_VARIABLE).is_none() {
        return;
    }
    let (setup, lines): (String, Vec<String>) = serde_json::from_reader(std::io::stdin()).expect("a request");
    let mut vm = Vm::new(Shell::new(&LIBRARY), Descriptors::default());
    assert!(
        vm.evaluate(&Source::new("setup", setup), Evaluation::command_line()).is_ok(),
        "the set-up failed"
    );
    let answer = |line: &String| {
        if let Some(line) = line.strip_suffix(SUGGESTION_MARK) {
            let offer = |whole| (whole, String::new(), String::new(), false);
            return elk::complete::hint(&mut vm, line).into_iter().map(offer).collect();
        }
        let (cursor, line) = (line.find(CURSOR).unwrap_or(line.len()), line.replace(CURSOR, ""));
        let offer = |found: elk::complete::Completion| {
            let mut applied = line.clone();
            applied.replace_range(found.replaces, &found.text);
            (applied, found.label, found.description.unwrap_or_default(), found.is_final)
        };
        elk::complete::complete(&mut vm, &line, cursor).into_iter().map(offer).collect::<Vec<_>>()
    };
    println!("{}", serde_json::json!(lines.iter().map(answer).collect::<Vec<_>>()));
    std::process::exit(0);
}

pub struct Engine {
    pub sandbox: Sandbox,
    /// Code that runs before the completion, as if it had been entered at the prompt.
    setup: String,
}

impl Engine {
    /// Makes a sandbox that holds an empty file for each name in `files`.
    pub fn new(setup: &str, files: &[&str]) -> Result<Engine> {
        let sandbox = Sandbox::new()?;
        files.iter().try_for_each(|name| sandbox.write(name, ""))?;
        // Use a long time limit, so that a busy machine does not fail a test.
        Ok(Engine { sandbox, setup: format!("ELK_COMPLETION_TIMEOUT=60\n{setup}") })
    }

    pub fn with_setup(self, more: &str) -> Engine {
        Engine { setup: format!("{}\n{more}", self.setup), ..self }
    }

    pub fn sh(&self, script: &str) -> Result {
        run(self.sandbox.sh(script), "")?.expect_status(0).map(drop)
    }

    pub fn offers(&self, lines: &[&str]) -> Result<Vec<Vec<Offer>>> {
        let mut command = self.sandbox.command(std::env::current_exe()?);
        command.env(REQUEST_VARIABLE, "1");
        let outcome = run(command, &serde_json::json!([self.setup, lines]).to_string())?;
        outcome.expect_status(0)?.expect_no_stderr()?;
        let answers: Vec<Vec<(String, String, String, bool)>> =
            serde_json::from_str(&outcome.stdout).map_err(|error| outcome.failure(error))?;
        let offer = |(line, label, description, is_final)| Offer { line, label, description, is_final };
        Ok(answers.into_iter().map(|offers| offers.into_iter().map(offer).collect()).collect())
    }

    /// Checks that each line completes to exactly the given lines, in that order.
    pub fn expect(&self, cases: &[(&str, &[&str])]) -> Result {
        let answers = self.offers(&cases.iter().map(|(line, _)| *line).collect::<Vec<_>>())?;
        let wrong = cases.iter().zip(answers).filter_map(|((line, expected), offers)| {
            let got: Vec<String> = offers.into_iter().map(|offer| offer.line).collect();
            (got != *expected).then(|| format!("{line:?} gave {got:?}, expected {expected:?}"))
        });
        let wrong: Vec<String> = wrong.collect();
        ensure(wrong.is_empty(), wrong.join("\n"))
    }

    /// Checks that one of the line's completions has this label, and a description that contains `description`.
    pub fn expect_described(&self, line: &str, label: &str, description: &str) -> Result {
        let offers = self.offers(&[line])?.remove(0);
        let shown: Vec<_> = offers.iter().map(|offer| (&offer.label, &offer.description)).collect();
        let found =
            offers.iter().any(|offer| offer.label == label && offer.description.contains(description));
        ensure(found, format!("{line:?} gave {shown:?}, expected {label:?} with {description:?}"))
    }

    /// Checks that a file does not exist. Tests use it to show that code which would create the file has not run.
    pub fn expect_absent(&self, name: &str) -> Result {
        ensure(!self.sandbox.path(name).exists(), format!("something created {name}"))
    }
}
