//! Hands text over to bash, or to `/bin/sh` where there is none, and brings its state back.
//!
//! Each hand-over is a new process, which `driver.sh` prepares. Text and values reach it
//! as data; the only code replayed is what sh itself printed of its definitions.

mod check;
mod report;
mod report_file;
mod spare_descriptors;

use std::collections::BTreeMap;
use std::rc::Rc;

use bstr::ByteSlice;
use nix::errno::Errno;

use super::{Descriptors, Environment, Program, Session, Stream, is_executable};
use crate::sys::fd::{Fd, descriptor_limit};
use crate::value::{Error, Result, Text};

pub use check::{Syntax, check};
pub use report::Learned;
pub(super) use report::Return;

const DRIVER: &str = include_str!("driver.sh");
/// sh keeps its own descriptors at 10 and above, and the driver fails halfway without room for them.
const FEWEST_DESCRIPTORS: usize = 16;
/// Where bash keeps the report's files: above the numbers that scripts use, and below the 1024 that `select` takes.
const HIGHEST_REPORT_DESCRIPTOR: usize = 987;
const FINISH: &str =
    r#"{ __elk_status=$?; eval "$__elk_finishing"; } 2>/dev/null; command exit "$__elk_status""#;

/// What lasts from one hand-over to the next, besides variables.
#[derive(Default)]
pub struct ShState {
    /// Definitions by name.
    pub functions: BTreeMap<Vec<u8>, Vec<u8>>,
    pub arrays: BTreeMap<Vec<u8>, Vec<u8>>,
    /// Commands such as `set -e`.
    pub options: Vec<Vec<u8>>,
    traps: Vec<u8>,
    pub on_exit: Vec<u8>,
    /// Whether the shell runs command lines, for which `set`, `trap` and `exit` mean the shell itself.
    pub reads_commands: bool,
}

impl ShState {
    pub(super) fn forget_traps(&mut self) {
        (self.traps, self.on_exit) = Default::default();
    }

    pub fn stops_at_failure(&self) -> bool {
        self.options.iter().any(|option| option == b"set -e")
    }
}

pub type Aliases = BTreeMap<Rc<str>, Rc<[u8]>>;

pub struct HandOver {
    /// What messages call it.
    pub name: Text,
    pub text: Text,
    /// The content of the file that the text sources, if that is all it does.
    pub sourced: Text,
    /// Positional parameters to use instead of the shell's own.
    pub arguments: Option<Vec<Text>>,
    /// Variables that only sh is to have.
    pub variables: Vec<(Rc<str>, Text)>,
    pub aliases: Aliases,
    /// Whether it stands apart as a program does, so that its options, traps and `exit` stay its own.
    pub is_apart: bool,
    pub on_return: Box<dyn FnOnce(Learned)>,
}

/// The shell to hand over to, and its first arguments.
fn interpreter(environment: &Environment) -> Vec<Text> {
    let chosen = environment.get(b"ELK_SH").filter(|name| !name.is_empty()).cloned();
    let path = chosen.unwrap_or_else(|| {
        // The user did not ask for bash, so `.` in `$PATH` must not find a file of that name.
        let listed = environment.candidates(b"bash").filter(|path| path.starts_with(b"/"));
        let mut candidates = listed.chain(["/bin/bash", "/usr/bin/bash"].map(Vec::from));
        candidates.find(|path| is_executable(path)).map_or("/bin/sh".into(), Text::from)
    });
    // Under sshd, bash would otherwise read ~/.bashrc.
    let options = path.ends_with(b"bash").then(|| "--norc".into());
    [path].into_iter().chain(options).collect()
}

/// Whether sh can be told of a variable of this name.
fn is_name(name: &[u8]) -> bool {
    name.is_ascii() && crate::syntax::is_identifier(name)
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

    fn definitions(&mut self, state: &ShState, environment: &Environment, aliases: &Aliases) {
        for (name, value, _) in environment.all().filter(|(name, _, exported)| !exported && is_name(name)) {
            self.add("variable", name, value);
        }
        for (name, text) in aliases {
            self.add("alias", b"", &[name.as_bytes(), b"=", text].concat());
        }
        // A function may have been read while extglob was on, and has had its aliases replaced.
        self.code(br#"[ -z "${BASHPID-}" ] || shopt -s extglob"#);
        let arrays = state.arrays.iter().filter(|(name, _)| environment.get(name).is_none());
        arrays.chain(&state.functions).for_each(|(_, definition)| self.code(definition));
        self.code(br#"[ -z "${BASHPID-}" ] || { shopt -u extglob; shopt -s expand_aliases; }"#);
    }
}

impl Session {
    /// Whether something is in force that only sh can apply to a plain command.
    pub fn has_sh_modes(&self) -> bool {
        let state = self.sh.borrow();
        state.options.iter().any(|option| !option.ends_with(b"extglob") && !option.ends_with(b"globstar"))
            || !state.traps.is_empty()
            || self.variable("IFS").is_some() && state.reads_commands
    }

    /// Replaces this process with sh, to run the whole of a `-c` text. Returns instead if Elk has functions or
    /// unexported variables, which only a hand-over can pass on.
    pub fn become_sh(&self, text: &[u8], options: &[Text], descriptors: &Descriptors) -> Result<()> {
        let environment = self.environment.borrow();
        if !self.sh.borrow().functions.is_empty() || environment.all().any(|(.., exported)| !exported) {
            return Ok(());
        }
        let command = ["-c".into(), "--".into(), Text::new(text)];
        let arguments = [&interpreter(&environment), options, &command, &self.arguments.borrow()].concat();
        match Program::find(arguments, &environment)?.exec(descriptors)? {}
    }
}

impl HandOver {
    /// The program to start under `descriptors`, and what to read after it if its state `comes_back`.
    pub(super) fn prepare(
        self,
        session: &Session,
        assignments: &[(Rc<str>, Text)],
        descriptors: &mut Descriptors,
        comes_back: bool,
    ) -> Result<(Program, Option<Return>)> {
        if descriptor_limit() < FEWEST_DESCRIPTORS {
            return Err(Error::io("hand over to sh", b"", Errno::EMFILE));
        }
        let state = session.sh.borrow();
        let mut environment = session.environment.borrow().clone();
        environment.overlay(assignments)?;
        for (name, value) in &self.variables {
            if !environment.is_exported(name.as_bytes()) {
                environment.set(name.as_bytes(), value.clone())?;
            }
        }
        let mut input = Input::default();
        input.definitions(&state, &environment, &self.aliases);

        let mut text = self.text.to_vec();
        let is_the_shell = !self.is_apart && state.reads_commands;
        if is_the_shell {
            // To `set -e` or an ERR trap, the text's last status must not look like a failure of `eval`.
            // An open here-document would take the ending for its content.
            let is_watched = state.stops_at_failure()
                || !state.traps.is_empty()
                || text.contains_str("set ")
                || text.contains_str("trap ");
            if is_watched && !text.contains_str("<<") {
                text.extend(format!("\n\n{FINISH}").bytes());
            }
            for option in &state.options {
                match &option[..] {
                    b"set -x" => text = [b"set -x; ", &text[..]].concat(),
                    option => input.code(option),
                }
            }
        }
        if is_the_shell && comes_back {
            input.variable("__elk_keeps_traps", b"yes");
            input.variable("__elk_on_exit", &state.on_exit);
            input.code(&state.traps);
        }
        input.variable("__elk_text", &text);

        let code = [&self.text[..], &self.sourced, &state.on_exit, &state.traps].into_iter();
        let code = code.chain(self.aliases.values().map(|alias| &alias[..]));
        let [first_report, last_report, input_number] = spare_descriptors::choose(descriptors, code);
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
        let arguments = [
            &interpreter(&environment),
            &[
                "-c".into(),
                main.into(),
                own_name.first().cloned().unwrap_or("sh".into()),
                input_number.to_string().into(),
            ][..],
            self.arguments.as_deref().unwrap_or(own),
        ];
        let arguments = arguments.concat();
        let mut started = environment.clone();
        started.export(b"__elk_driver", Some(DRIVER.into()))?;

        let back = comes_back.then(|| Return::new(self, environment, is_the_shell)).transpose()?;
        let reports = [("__elk_report", first_report), ("__elk_last_report", last_report)];
        for ((name, number), stream) in reports.into_iter().zip(back.iter().flat_map(Return::streams)) {
            input.variable(name, number.to_string().as_bytes());
            descriptors.set(number, Some(stream));
        }
        let highest = HIGHEST_REPORT_DESCRIPTOR.min(descriptor_limit() - 1);
        input.variable("__elk_highest", highest.to_string().as_bytes());
        descriptors.set(input_number, Some(memory_file(&input.0)?));
        Ok((Program::find(arguments, &started)?, back))
    }
}
