//! Reads and runs transcripts: tests that read like the prompt.
//!
//! ```text
//! % mode script
//!
//! ## a missing key is an error
//! > println("before")
//! > {a: 1}->b
//! before
//! ! case.elk:2
//! ? 1
//! ```
//!
//! | Line | Meaning |
//! |---|---|
//! | `## title` | Starts a case. Titles are unique within a file. |
//! | `> text` | A line of input. |
//! | `< text` | A line of standard input, which is otherwise empty. |
//! | `! text` | Standard error holds `text`; a bare `!` allows anything. With no `!` it must be empty. |
//! | `? 3`, `? nonzero` | The exit status. With no `?` it must be 0. |
//! | `% mode name` | How the input is run: for the whole file before the first case, else for this case. |
//! | `% file path` | Creates a file from the `\| text` lines that follow. `~/` is the home. |
//! | `% program name` | The same, but executable, and on `PATH` unless `name` holds a slash. |
//! | `# text`, a blank line | Ignored. |
//! | `\text` | The output line `text`, for one that is empty or begins like a marker. |
//! | anything else | A line of standard output, which must match exactly. |
//!
//! A marker is followed by a space or the end of the line, so `<a>` is output.
//! Files and programs declared before the first case exist in every case.
//!
//! | Mode | The input is |
//! |---|---|
//! | `script` (default) | The file `case.elk` in the working directory, run as `elk case.elk`. |
//! | `command` | The text of `elk -c`. |
//! | `sh` | The text of `/bin/sh -c`, with `elk` on `PATH`. |
//! | `posix` | The file `case.sh`, run as `sh case.sh`, where the `sh` on `PATH` is Elk. |
//! | `session` | Standard input of one `elk`, which runs it entry by entry. `<` lines join it in order. |
//!
//! In `session` mode, a `?` line that is followed by more input gives the status of the entry before it. The harness
//! checks this by inserting an `echo`, so `$?` is 0 when the next entry runs.
//!
//! A panic message, death by signal or a time-out fails any case.

use super::Result;
use super::sandbox::{Sandbox, run};

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Script,
    Command,
    Sh,
    Posix,
    Session,
}

#[derive(Clone, Copy)]
enum Status {
    Exactly(i32),
    Nonzero,
}

#[derive(Clone)]
struct File {
    name: String,
    content: String,
    executable: bool,
}

#[derive(Clone, Default)]
pub struct Case {
    pub title: String,
    /// Where the title stands in its file, counted from 1.
    pub line: usize,
    mode: Mode,
    files: Vec<File>,
    input: String,
    stdin: String,
    stdout: String,
    stderr: Vec<String>,
    status: Option<Status>,
}

/// Reads every case of a transcript. An error starts with its line number.
pub fn parse(text: &str) -> std::result::Result<Vec<Case>, String> {
    let mut defaults = Case::default();
    let mut cases: Vec<Case> = Vec::new();
    for (line, text) in (1..).zip(text.lines()) {
        let (marker, rest) = text.split_once(' ').unwrap_or((text, ""));
        let result = match (marker, cases.last_mut()) {
            ("#", _) => Ok(()),
            _ if text.is_empty() => Ok(()),
            ("##", _) => {
                let repeated = cases.iter().any(|case| case.title == rest);
                cases.push(Case { title: rest.to_owned(), line, ..defaults.clone() });
                if repeated { Err("this title is taken") } else { Ok(()) }
            }
            (_, Some(case)) => case.add(marker, rest, text),
            ("%" | "|", None) => defaults.add(marker, rest, text),
            (_, None) => Err("expected `## title`"),
        };
        result.map_err(|complaint| format!("{line}: {complaint}"))?;
    }
    match cases.iter().find(|case| case.input.is_empty()) {
        Some(case) => Err(format!("{}: this case has no input", case.line)),
        None if cases.is_empty() => Err("1: there are no cases".into()),
        None => Ok(cases),
    }
}

impl Case {
    pub fn run(&self) -> Result {
        let sandbox = Sandbox::new()?;
        for file in &self.files {
            if file.executable {
                sandbox.write_program(&file.name, &file.content)?;
            } else {
                sandbox.write(&file.name, &file.content)?;
            }
        }
        let text = self.input.trim_end_matches('\n');
        let outcome = match self.mode {
            Mode::Script => {
                sandbox.write("case.elk", &self.input)?;
                run(sandbox.elk(&["case.elk"]), &self.stdin)
            }
            Mode::Command => run(sandbox.elk(&["-c", text]), &self.stdin),
            Mode::Sh => run(sandbox.sh(text), &self.stdin),
            Mode::Posix => {
                sandbox.write("case.sh", &self.input)?;
                run(sandbox.elk_as_sh(&["case.sh"])?, &self.stdin)
            }
            Mode::Session => run(sandbox.elk(&[]), &self.input),
        }?;

        outcome.expect_stdout(&self.stdout)?;
        match self.status.unwrap_or(Status::Exactly(0)) {
            Status::Exactly(status) => outcome.expect_status(status)?,
            Status::Nonzero => outcome.expect_failure()?,
        };
        if self.stderr.is_empty() {
            outcome.expect_no_stderr()?;
        }
        for fragment in &self.stderr {
            outcome.expect_in_stderr(fragment)?;
        }
        Ok(())
    }

    fn add(&mut self, marker: &str, rest: &str, line: &str) -> std::result::Result<(), &'static str> {
        match marker {
            ">" => {
                self.check_status_so_far()?;
                push_line(&mut self.input, rest);
            }
            "<" if self.mode == Mode::Session => push_line(&mut self.input, rest),
            "<" => push_line(&mut self.stdin, rest),
            "!" => self.stderr.push(rest.to_owned()),
            "?" if self.status.is_some() => return Err("the status is given twice"),
            "?" if rest == "nonzero" => self.status = Some(Status::Nonzero),
            "?" => {
                let status = rest.parse().map_err(|_| "expected a number or `nonzero`")?;
                self.status = Some(Status::Exactly(status));
            }
            "%" => self.configure(rest)?,
            "|" => {
                let file = self.files.last_mut().ok_or("expected `% file` first")?;
                push_line(&mut file.content, rest);
            }
            _ => push_line(&mut self.stdout, line.strip_prefix('\\').unwrap_or(line)),
        }
        Ok(())
    }

    fn configure(&mut self, setting: &str) -> std::result::Result<(), &'static str> {
        match setting.split_once(' ') {
            Some(("mode", _)) if !self.input.is_empty() => return Err("the mode must precede the input"),
            Some(("mode", "script")) => self.mode = Mode::Script,
            Some(("mode", "command")) => self.mode = Mode::Command,
            Some(("mode", "sh")) => self.mode = Mode::Sh,
            Some(("mode", "posix")) => self.mode = Mode::Posix,
            Some(("mode", "session")) => self.mode = Mode::Session,
            Some((kind @ ("file" | "program"), name)) => self.files.push(File {
                name: name.to_owned(),
                content: String::new(),
                executable: kind == "program",
            }),
            _ => return Err("unknown setting"),
        }
        Ok(())
    }

    /// Handles a `? N` line that is followed by more input. It adds an `echo` of `$?` to the input, and the line that
    /// this must print to the expected output.
    fn check_status_so_far(&mut self) -> std::result::Result<(), &'static str> {
        match (self.status.take(), self.mode) {
            (None, _) => {}
            (Some(Status::Exactly(status)), Mode::Session) => {
                push_line(&mut self.input, "echo \"(status $?)\"");
                push_line(&mut self.stdout, &format!("(status {status})"));
            }
            _ => return Err("only a session takes input after a status, which must be a number"),
        }
        Ok(())
    }
}

fn push_line(text: &mut String, line: &str) {
    text.push_str(line);
    text.push('\n');
}
