//! Hands text that needs bash over to it, or to `/bin/sh` where there is none, and brings its state back.
//!
//! Each hand-over is a new process, which `driver.sh` prepares. Text and values reach it
//! as data; the only code replayed is definitions.

mod check;
mod report;
mod report_file;
mod spare_descriptors;

use std::rc::Rc;

use bstr::ByteSlice;
use nix::errno::Errno;

use super::format::quote::single_quoted;
use super::scope::mentioned_names;
use super::syntax::is_name;
use super::{Engine, Interpreter, Scope};
use crate::exec::traps::Condition;
use crate::exec::{Environment, Name, OnEnd, Program, ShellOption, Stream, is_executable};
use crate::source::Source;
use crate::sys::fd::{Fd, descriptor_limit};
use crate::sys::path::as_path;
use crate::value::{Error, Result, Text};

use report::Return;

const DRIVER: &str = include_str!("driver.sh");
/// sh keeps its own descriptors at 10 and above, and the driver fails halfway without room for them.
const FEWEST_DESCRIPTORS: usize = 16;
/// Where bash keeps the report's files: above the numbers that scripts use, and below the 1024 that `select` takes.
const HIGHEST_REPORT_DESCRIPTOR: usize = 987;
const FINISH: &str =
    r#"{ __elk_status=$?; eval "$__elk_finishing"; } 2>/dev/null; command exit "$__elk_status""#;

/// Each option that bash is told of and reports, with the command that turns it on.
fn shared_options() -> impl Iterator<Item = (ShellOption, String)> {
    let lettered = b"aCeEfux".iter().filter_map(|&letter| {
        Some((ShellOption::of_letter(letter)?, format!("set -{}", char::from(letter))))
    });
    use ShellOption::*;
    let of_shopt = [
        (DotGlob, "dotglob"),
        (ExtGlob, "extglob"),
        (FailGlob, "failglob"),
        (GlobStar, "globstar"),
        (NoCaseGlob, "nocaseglob"),
        (NullGlob, "nullglob"),
    ];
    let of_shopt = of_shopt.map(|(option, name)| (option, format!("shopt -s {name}")));
    lettered.chain([(ShellOption::PipeFail, "set -o pipefail".into())]).chain(of_shopt)
}

struct HandOver<'a> {
    text: &'a [u8],
    /// The content of the file that the text sources, if that is all it does.
    sourced: &'a [u8],
    /// Positional parameters to use instead of the shell's own.
    arguments: Option<Vec<Text>>,
    /// Variables that only bash is to have.
    variables: Vec<(&'a [u8], Text)>,
}

pub(super) fn default_bash(environment: &Environment) -> Option<Text> {
    // The user did not ask for bash, so `.` in `$PATH` must not find a file of that name.
    let listed = environment.candidates(b"bash").filter(|path| path.starts_with(b"/"));
    listed
        .chain(["/bin/bash", "/usr/bin/bash"].map(Vec::from))
        .find(|path| is_executable(path))
        .map(Text::from)
}

/// The shell to hand over to, and its first arguments.
fn interpreter(environment: &Environment) -> Vec<Text> {
    let chosen = environment.get(b"ELK_SH").filter(|name| !name.is_empty()).cloned();
    let path = chosen.or_else(|| default_bash(environment)).unwrap_or_else(|| "/bin/sh".into());
    // Under sshd, bash would otherwise read ~/.bashrc.
    let options = path.ends_with(b"bash").then(|| "--norc".into());
    [path].into_iter().chain(options).collect()
}

fn memory_file(content: &[u8]) -> Result<Rc<Stream>> {
    Fd::with_content(content).map(Stream::new).map_err(|errno| Error::io("hand over to sh", b"", errno))
}

/// The lines that the driver reads.
#[derive(Default)]
struct Input(Vec<u8>);

impl Input {
    fn add(&mut self, kind: &str, name: &[u8], value: &[u8]) {
        self.0.extend([kind.as_bytes(), b"|", name, b"|"].concat());
        for &byte in value {
            match byte {
                0 => {}
                b'\n' => self.0.extend(br"\n"),
                b'\\' | b'|' | ..b' ' | 0x7f.. => self.0.extend(format!("\\0{byte:03o}").bytes()),
                _ => self.0.push(byte),
            }
        }
        self.0.push(b'\n');
    }

    fn variable(&mut self, name: &str, value: &[u8]) {
        self.add("variable", name.as_bytes(), value);
    }

    fn code(&mut self, line: &[u8]) {
        self.add("code", b"", &[line, b"\n"].concat());
    }

    fn definitions(&mut self, engine: &Engine, environment: &Environment) {
        for (name, value, _) in environment.all().filter(|(name, _, exported)| !exported && is_name(name)) {
            self.add("variable", name, value);
        }
        for (name, text) in &engine.symbols.borrow().aliases {
            self.add("alias", b"", &[name.as_bytes(), b"=", text].concat());
        }
        // A function may have been read while extglob was on, and has had its aliases replaced.
        self.code(br#"[ -z "${BASHPID-}" ] || shopt -s extglob"#);
        for (name, variable) in environment.select(|variable| variable.array.is_some()) {
            let variable = crate::exec::Variable { is_read_only: false, ..variable.clone() };
            self.code(&super::variables::declaration(Name::new(name), &variable, false));
        }
        engine.functions().iter().for_each(|(_, function)| self.code(&function.text()));
        self.code(br#"[ -z "${BASHPID-}" ] || { shopt -u extglob; shopt -s expand_aliases; }"#);
        for (name, _) in
            environment.select(|variable| variable.is_read_only).into_iter().filter(|(name, _)| is_name(name))
        {
            self.code(&[b"readonly ", name].concat());
        }
    }
}

impl Interpreter {
    pub(super) fn hand_over(&mut self, source: &Source, is_last: bool) -> Result<i32> {
        if let Some(program) = (is_last && self.can_be_replaced()).then(|| self.plain_bash(source)).flatten()
        {
            let Err(error) = program.and_then(|program| program.exec(&self.descriptors));
            return self.failed(error);
        }
        let host = self.engine.host();
        let is_unclaimed = |name: &[u8]| {
            let environment = self.session.environment.borrow();
            Name::known(name)
                .and_then(|name| environment.variable(name))
                .is_none_or(|variable| !variable.is_claimed)
        };
        let mut names: Vec<&[u8]> = mentioned_names(&source.text).filter(|name| is_unclaimed(name)).collect();
        names.sort_unstable();
        names.dedup();
        let variables =
            names.into_iter().filter_map(|name| Some((name, host.clone()?.variable(name)?))).collect();
        self.run_in_bash(HandOver { text: &source.text, sourced: b"", arguments: None, variables })
    }

    /// For a function or a built-in command that only bash can run.
    pub(super) fn hand_over_call(&mut self, arguments: Vec<Text>) -> Result<i32> {
        self.run_in_bash(HandOver {
            text: br#""$@""#,
            sourced: b"",
            arguments: Some(arguments),
            variables: Vec::new(),
        })
    }

    pub(super) fn hand_over_file(&mut self, file: &Source, path: &[u8]) -> Result<i32> {
        // A pipe cannot be read a second time, and bash cannot read what a Windows editor saves.
        let is_readable = as_path(path).is_file()
            && !path.starts_with(b"/dev/")
            && std::fs::read(as_path(path)).is_ok_and(|content| content == file.text);
        if !is_readable {
            return self.hand_over(file, false);
        }
        // Without a slash, bash would look in `$PATH` first, and a dash would start an option.
        let prefix: &[u8] = if path.contains(&b'/') && !path.starts_with(b"-") { b"" } else { b"./" };
        let variables = vec![(&b"__elk_file"[..], [prefix, path].concat().into())];
        self.run_in_bash(HandOver {
            text: br#". "$__elk_file""#,
            sourced: &file.text,
            arguments: None,
            variables,
        })
    }

    /// A bash that runs the shell's whole script with no driver. `None` if there is state that only the driver can pass on.
    fn plain_bash(&self, source: &Source) -> Option<Result<Program>> {
        let (environment, own) = (self.session.environment.borrow(), self.session.arguments.borrow());
        let has_state =
            !self.engine.functions().is_empty() || environment.all().any(|(.., exported)| !exported);
        let operands = match source.path {
            Some(_) => vec!["--".into()],
            None if has_state => return None,
            None => vec!["-c".into(), "--".into(), Text::new(&source.text)],
        };
        let options = ShellOption::SETTABLE.iter().filter(|(option, ..)| self.has_option(*option));
        let options: Vec<Text> = options.flat_map(|(_, name, _)| ["-o", name]).map(Text::from).collect();
        Some(Program::find(
            [&interpreter(&environment)[..], &options, &operands, &own].concat(),
            &environment,
        ))
    }

    fn run_in_bash(&mut self, hand_over: HandOver) -> Result<i32> {
        let shown = match &hand_over.arguments {
            Some(arguments) => bstr::join(" ", arguments),
            None => hand_over.text.to_vec(),
        };
        // The report's descriptors are only for bash.
        let outer = self.descriptors.clone();
        let outcome = self
            .prepare(hand_over)
            .map(|(program, on_end)| self.wait_for(program, Some(on_end), shown.to_str_lossy().into_owned()));
        self.descriptors = outer;
        outcome.unwrap_or_else(|error| self.failed(error))
    }

    /// The program to start, and what to do after it.
    fn prepare(&mut self, hand_over: HandOver) -> Result<(Program, OnEnd)> {
        if descriptor_limit() < FEWEST_DESCRIPTORS {
            return Err(Error::io("hand over to sh", b"", Errno::EMFILE));
        }
        let session = self.session.clone();
        let mut environment = session.environment.borrow().clone();
        hand_over.variables.iter().try_for_each(|(name, value)| environment.set(name, value.clone()))?;
        let mut input = Input::default();
        input.definitions(&self.engine, &environment);

        let mut actions = session.traps.borrow().actions().clone();
        let on_exit = actions.remove(&Condition::Exit).unwrap_or_default();
        let lines = actions.iter().map(|(condition, action)| {
            [b"trap -- ", &single_quoted(action)[..], b" ", condition.name().as_bytes(), b"\n"].concat()
        });
        let traps = bstr::concat(lines);
        // Where the text is all that Elk code has asked for, its EXIT trap runs in bash, which has its descriptors.
        let is_the_shell = !matches!(self.scope, Scope::Script | Scope::Command)
            || self.engine.depth.get() > 0
            || !on_exit.is_empty();
        let mut text = hand_over.text.to_vec();
        if is_the_shell {
            // To `set -e` or an ERR trap, the text's last status must not look like a failure of `eval`.
            // An open here-document would take the ending for its content.
            let is_watched = self.has_option(ShellOption::ErrExit)
                || !traps.is_empty()
                || text.contains_str("set ")
                || text.contains_str("trap ");
            if is_watched && !text.contains_str("<<") {
                text.extend(format!("\n\n{FINISH}").bytes());
            }
            input.variable("__elk_keeps_traps", b"yes");
            input.variable("__elk_on_exit", &on_exit);
            input.code(&traps);
        }
        for (option, command) in shared_options().filter(|(option, _)| self.has_option(*option)) {
            match option {
                ShellOption::XTrace => text = [b"set -x; ", &text[..]].concat(),
                ShellOption::ErrExit if self.is_tested => {}
                _ => input.code(command.as_bytes()),
            }
        }
        input.variable("__elk_text", &text);

        let symbols = self.engine.symbols.borrow();
        let code = [hand_over.text, hand_over.sourced, &on_exit, &traps]
            .into_iter()
            .chain(symbols.aliases.values().map(|alias| &alias[..]));
        let [first_report, last_report, input_number] = spare_descriptors::choose(&self.descriptors, code);
        let run = format!(r#"__elk_return {} && :; eval "$__elk_text""#, session.status.get());
        // Programs must not inherit the report's files. In bash the driver sees to that. Any other sh
        // keeps a private copy of what a redirection closes, and puts it back before the EXIT trap.
        let closing = format!("{first_report}>&- {last_report}>&-");
        input.variable("__elk_closing", closing.as_bytes());
        let main = format!(
            r#"eval "$__elk_driver"; if [ "$__elk_is_bash" ]; then {run}; else {run} {closing}; fi; {FINISH}"#
        );
        let own = session.arguments.borrow();
        let (own_name, own) = own.split_at(own.len().min(1));
        let leading = [
            "-c".into(),
            main.into(),
            own_name.first().cloned().unwrap_or("sh".into()),
            input_number.to_string().into(),
        ];
        let arguments =
            [&interpreter(&environment), &leading[..], hand_over.arguments.as_deref().unwrap_or(own)]
                .concat();
        let mut started = environment.clone();
        started.export(b"__elk_driver", Some(DRIVER.into()))?;

        let back = Return::new(self, environment, is_the_shell, hand_over.arguments.is_none())?;
        let reports = [("__elk_report", first_report), ("__elk_last_report", last_report)];
        for ((name, number), stream) in reports.into_iter().zip(back.streams()) {
            input.variable(name, number.to_string().as_bytes());
            self.descriptors.set(number, Some(stream));
        }
        let highest = HIGHEST_REPORT_DESCRIPTOR.min(descriptor_limit() - 1);
        input.variable("__elk_highest", highest.to_string().as_bytes());
        self.descriptors.set(input_number, Some(memory_file(&input.0)?));
        Ok((Program::find(arguments, &started)?, Box::new(move || back.apply())))
    }
}
