//! The hand-over: runs code that uses a bash feature which Elk lacks in a real bash, and imports the state it changed.
//!
//! Each hand-over starts a new bash process. `check` decides which code needs one. `state` and `script` generate
//! the input for bash. `driver.sh` makes bash report its state before and after the code, `report` reads those
//! reports, and `changes` applies the difference to this shell.

mod changes;
mod check;
mod report;
mod script;
mod state;

use std::cell::Cell;
use std::rc::Rc;

use bstr::ByteSlice;

use super::evaluate::Jump;
use super::{Interpreter, Scope};
use crate::exec::traps::Condition;
use crate::exec::{Environment, Name, Program, ShellOption, Stream, Variable, is_executable};
use crate::source::Source;
use crate::sys::children::State;
use crate::sys::fd::{Fd, descriptor_limit};
use crate::sys::path::as_path;
use crate::sys::signals::{SIGINT, SIGPIPE};
use crate::sys::{Errno, traps};
use crate::value::{Cause, Error, Result, Text};

use check::BashConstruct;
use report::{Ending, ReportFile};
use script::{BashDescriptors, Task, VERSION_CHECK};

/// The lowest open-file limit at which a hand-over works. bash keeps its own descriptors at 10 and above, and
/// `driver.sh` fails halfway if there is no room for them.
const MIN_DESCRIPTORS: usize = 16;
/// The highest descriptor that bash may use for a report file. It is far above the numbers that scripts use, and
/// below the limit of 1024 that `select` has.
const HIGHEST_DESCRIPTOR: usize = 987;
/// Variables that are left out of bash's environment, because bash would act on them at every start, for example by
/// sourcing `$BASH_ENV`. Any that bash does not compute itself are assigned once it is running.
const WITHHELD_VARIABLES: [&str; 5] = ["BASHOPTS", "BASH_ENV", "BASH_VERSION", "LC_ALL", "SHELLOPTS"];

/// Finds bash in the absolute directories of `$PATH`, or else in `/bin` or `/usr/bin`.
pub(super) fn default_bash(environment: &Environment) -> Option<Text> {
    // Skip relative entries such as `.`: the user did not ask for bash, so a local file of that name must not run.
    let listed = environment.candidates(b"bash").filter(|path| path.starts_with(b"/"));
    listed
        .chain(["/bin/bash", "/usr/bin/bash"].map(Vec::from))
        .find(|path| is_executable(path))
        .map(Text::from)
}

fn failure(errno: Errno) -> Error {
    Error::io("hand over to bash", b"", errno)
}

impl Interpreter {
    /// Runs the source in bash. If it is the script that the shell was started to run, and `can_be_replaced` allows it,
    /// bash replaces this process.
    pub(super) fn hand_over(&mut self, source: &Rc<Source>, is_last: bool) -> Result<i32> {
        let need = self.engine.bash_construct_in(source);
        if is_last && source.path.is_some() && self.can_be_replaced() {
            return self.exec_bash(&need);
        }
        self.run_in_bash(&Task::Text(&source.text), &need)
    }

    /// Warns if a command from a start-up file reads `$-` and is being handed over to bash. That bash is not
    /// interactive, so the usual test for an interactive shell, an `i` in `$-`, gives the wrong answer.
    ///
    /// The text is searched, and not the tree, because `$-` may be in code that only bash will parse, such as the
    /// quoted argument of `eval`. A false match costs only a warning.
    pub(super) fn warn_of_no_prompt(&self, source: &Rc<Source>) {
        if source.text.contains_str("$-") || source.text.contains_str("${-") {
            let need = self.engine.bash_construct_in(source);
            let construct = &need.construct;
            let error = Error::other(format!(
                "`{construct}` sends this whole command to bash, where `$-` has no `i`"
            ))
            .with_hint(format!("put `{construct}` in a command of its own, or test `$PS1`"));
            self.report(&need.locate_error(error));
        }
    }

    /// Runs a call of a function or builtin in bash, because only bash can run it.
    pub(super) fn hand_over_call(&mut self, arguments: Vec<Text>) -> Result<i32> {
        let need = self.engine.bash_construct_of_call(&arguments);
        self.run_in_bash(&Task::Call(&arguments), &need)
    }

    /// Sources a file in bash.
    pub(super) fn hand_over_file(&mut self, file: &Rc<Source>, path: &[u8]) -> Result<i32> {
        // Pass the content instead of the path if bash would read something else: a pipe cannot be read twice, and
        // Elk may have converted a file that a Windows editor saved.
        let is_readable = as_path(path).is_file()
            && !path.starts_with(b"/dev/")
            && std::fs::read(as_path(path)).is_ok_and(|content| content == file.text);
        let task = if is_readable { Task::File(path) } else { Task::Content(&file.text) };
        self.run_in_bash(&task, &self.engine.bash_construct_in(file))
    }

    fn bash_path(&self) -> Option<Text> {
        let environment = self.session.environment.borrow();
        let chosen = environment.get(b"ELK_SH").filter(|name| !name.is_empty()).cloned();
        chosen.or_else(|| default_bash(&environment))
    }

    /// Builds the command `bash --norc -c code`. Without `--norc`, a bash started under sshd reads `~/.bashrc`.
    fn bash_for(&self, path: &Text, code: Vec<u8>) -> Result<Program> {
        let mut environment = self.session.environment.borrow().clone();
        WITHHELD_VARIABLES
            .iter()
            .for_each(|name| environment.store(Name::new(name.as_bytes()), Variable::unset()));
        let name = self.session.arguments.borrow().first().cloned().unwrap_or("bash".into());
        Program::find(vec![path.clone(), "--norc".into(), "-c".into(), code.into(), name], &environment)
    }

    /// Reports that no suitable bash is installed, and returns 127, the status of a missing command.
    fn report_missing_bash(&self, need: &BashConstruct) -> Result<i32> {
        let reason = match self.bash_path() {
            Some(path) => format!("`{path}` is not bash 4.4 or later"),
            None => "there is none".to_owned(),
        };
        self.report_cannot_hand_over(need, &reason, "install bash, or set `ELK_SH` to its path")
    }

    fn report_cannot_hand_over(&self, need: &BashConstruct, reason: &str, hint: &'static str) -> Result<i32> {
        let error = Error::other(format!("`{}` needs bash, and {reason}", need.construct)).with_hint(hint);
        self.report(&need.locate_error(error));
        Ok(127)
    }

    /// Replaces this process with a bash that runs the script named by `$0`. No state needs to be passed or imported.
    fn exec_bash(&mut self, need: &BashConstruct) -> Result<i32> {
        // The version check exits with this status. A program that is not bash is unlikely to return it by chance.
        const ANSWER: i32 = 44;
        let Some(path) = self.bash_path() else { return self.report_missing_bash(need) };
        match self.bash_for(&path, format!("{VERSION_CHECK}; exit {ANSWER}").into_bytes()) {
            Ok(question) => match self.wait_for(question, None, String::new())? {
                ANSWER => {}
                _ => return self.report_missing_bash(need),
            },
            Err(_) => return self.report_missing_bash(need),
        }
        let options = ShellOption::SETTABLE.iter().filter(|(option, ..)| self.has_option(*option));
        let flags = options.flat_map(|(_, name, _)| ["-o", name]).chain(["--"]).map(Text::from);
        let arguments = [path].into_iter().chain(flags).chain(self.session.arguments.borrow().clone());
        let program = Program::find(arguments.collect(), &self.session.environment.borrow());
        let Err(error) = program.and_then(|program| program.exec(&self.descriptors));
        self.report_failure(error)
    }

    fn run_in_bash(&mut self, task: &Task, need: &BashConstruct) -> Result<i32> {
        let Some(path) = self.bash_path() else { return self.report_missing_bash(need) };
        if let Some(name) = self.shadowing_function() {
            let reason = format!("the function `{name}` hides a command that the hand-over uses");
            return self.report_cannot_hand_over(need, &reason, "give the function another name");
        }
        // Only bash may inherit the report descriptors, so the descriptor table is restored afterwards.
        let outer = self.descriptors.clone();
        let end = Rc::new(Cell::new(None));
        let started = self.prepare(&path, task).map(|(program, files)| {
            (self.wait_for(program, Some(end.clone()), task.job_text().to_str_lossy().into_owned()), files)
        });
        self.descriptors = outer;
        match (started, end.get()) {
            (Ok((outcome, files)), Some(state)) => self.resume_after_bash(task, need, files, state, outcome),
            // Either bash failed to start, or it was stopped and is now in the job list.
            (Ok((outcome, _)), None) => outcome,
            (Err(error), _) if matches!(error.status(), 126 | 127) => self.report_missing_bash(need),
            (Err(error), _) => self.report_failure(error),
        }
    }

    /// Builds the bash command, and sets up the descriptors for its input and its three report files. The files are
    /// `None` if `ulimit -f` does not allow writing to them.
    fn prepare(&mut self, path: &Text, task: &Task) -> Result<(Program, Option<[ReportFile; 3]>)> {
        if descriptor_limit() < MIN_DESCRIPTORS {
            return Err(failure(Errno::EMFILE));
        }
        let highest = HIGHEST_DESCRIPTOR.min(descriptor_limit() - 1) as i32;
        let mut free = (3..=highest).filter(|&number| self.descriptors.get(number).is_none());
        let numbers = BashDescriptors::take_from(&mut free).ok_or_else(|| failure(Errno::EMFILE))?;
        let file = || ReportFile::new().map_err(failure);
        let files = Some([file()?, file()?, file()?]).filter(|files| files.iter().all(ReportFile::mark));
        let input = self.input_for(task, &numbers, files.is_some());
        let program = self.bash_for(path, self.command_for(task, &numbers))?;
        self.descriptors.set(numbers.input, Some(Stream::new(Fd::with_content(&input).map_err(failure)?)));
        for (number, file) in numbers.reports.into_iter().zip(files.iter().flatten()) {
            self.descriptors.set(number, Some(file.stream()));
        }
        Ok((program, files))
    }

    /// Whether this task is the whole of the sh code that Elk code asked to run, so that no sh code follows it. The
    /// task's EXIT trap must then run in bash, where the descriptors that the task opened still exist.
    fn is_final(&self, task: &Task) -> bool {
        let is_whole =
            self.scope == Scope::Script || matches!((self.scope, task), (Scope::Command, Task::Text(_)));
        is_whole && self.engine.depth.get() == 0
    }

    /// Applies the changes that bash reported, then carries out any `exit`, `return` or `break` that the code ran.
    fn resume_after_bash(
        &mut self,
        task: &Task,
        need: &BashConstruct,
        files: Option<[ReportFile; 3]>,
        state: State,
        outcome: Result<i32>,
    ) -> Result<i32> {
        let has_room = files.is_some();
        let [before, first, last] = files.map_or([None, None, None], |files| files.map(|file| file.read()));
        let ending = match (before, last.or(first), state) {
            (None, _, State::Exited(_)) if has_room => {
                return outcome.and_then(|_| self.report_missing_bash(need));
            }
            (Some(before), Some(after), _) if before.ending().is_some() && after.ending().is_some() => {
                self.apply_changes(task, &before, &after);
                after.ending()
            }
            // The code closed the report's descriptor. `driver.sh` has printed an error and killed itself with SIGPIPE.
            (Some(_), None, State::Killed(SIGPIPE)) => return outcome,
            // There is no final report because the code ran `exec`. No EXIT trap runs after that.
            (Some(_), None, State::Exited(_)) => {
                self.session.traps.borrow_mut().set(Condition::Exit, None);
                Some(Ending::Exit)
            }
            (_, None, State::Killed(_)) => None,
            _ => {
                let error = Error::other("what bash changed did not come back");
                self.complain(&error.with_hint("see `ulimit -f` and `ulimit -u`"));
                None
            }
        };
        let status = outcome?;
        // bash ran the code in place of this shell, so a signal or an `exit` that ended bash ends this shell too. The
        // exceptions are SIGINT in an interactive shell, and a signal other than SIGPIPE that has a trap here.
        match (state, ending) {
            (State::Killed(SIGPIPE), _) => return Err(Cause::BrokenPipe.into()),
            (State::Killed(signal), _) if signal == SIGINT && self.session.interactive.get() => {}
            (State::Killed(signal), _) if traps::raise(signal) => {}
            (State::Killed(_), _) | (_, Some(Ending::Exit)) => return Err(Cause::Exit(status).into()),
            (_, Some(Ending::Return)) => self.jump = Some(Jump::Return),
            (_, Some(Ending::Break(count))) => self.jump = Some(Jump::Break(count)),
            (_, Some(Ending::Continue(count))) => self.jump = Some(Jump::Continue(count)),
            (_, Some(Ending::Finished) | None) => {}
        }
        Ok(status)
    }
}
