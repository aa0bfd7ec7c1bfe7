//! The output and exit status of a finished command, and checks on them.

use std::fmt::{Display, Write};

use libtest_mimic::Failed;

use super::Result;

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn expect_status(&self, status: i32) -> Result<&Self> {
        self.check(self.status == status, || format!("status {}, expected {status}", self.status))
    }

    pub fn expect_failure(&self) -> Result<&Self> {
        self.check(self.status != 0, || "status 0, expected a failure".into())
    }

    pub fn expect_stdout(&self, text: &str) -> Result<&Self> {
        self.check(self.stdout == text, || format!("expected on standard output:\n{}", quote(text)))
    }

    pub fn expect_in_stderr(&self, fragment: &str) -> Result<&Self> {
        self.check(self.stderr.contains(fragment), || format!("standard error lacks {fragment:?}"))
    }

    pub fn expect_no_stderr(&self) -> Result<&Self> {
        self.check(self.stderr.is_empty(), || "expected nothing on standard error".into())
    }

    /// Checks that the status is 0, standard output is exactly `text`, and standard error is empty.
    pub fn expect_success(&self, text: &str) -> Result {
        self.expect_status(0)?.expect_stdout(text)?.expect_no_stderr()?;
        Ok(())
    }

    /// Returns a test failure whose message has `complaint` and the command's standard output and standard error.
    pub fn failure(&self, complaint: impl Display) -> Failed {
        let (stdout, stderr) = (quote(&self.stdout), quote(&self.stderr));
        format!("{complaint}\nstandard output:\n{stdout}\nstandard error:\n{stderr}").into()
    }

    fn check(&self, holds: bool, complaint: impl FnOnce() -> String) -> Result<&Self> {
        if holds { Ok(self) } else { Err(self.failure(complaint())) }
    }
}

/// Formats the first lines of `text` as an indented quotation for a failure message. A missing final line break is
/// pointed out.
fn quote(text: &str) -> String {
    const LINES: usize = 40;
    let mut quoted = String::new();
    for line in text.split_inclusive('\n').take(LINES) {
        let _ = match line.strip_suffix('\n') {
            Some(line) => writeln!(quoted, "  | {line:.300}"),
            None => writeln!(quoted, "  | {line:.300} (no line break)"),
        };
    }
    if text.lines().count() > LINES {
        quoted.push_str("  ...\n");
    }
    quoted.trim_end_matches('\n').to_owned()
}
