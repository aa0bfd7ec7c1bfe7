//! The state that all commands of one shell share: variables, positional parameters, options, traps and jobs.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

use super::traps::Traps;
use super::{CaptureFailure, Descriptors, Environment, Jobs, Options, ShellOption};
use crate::source::{Location, printable};
use crate::syntax::ast::ShellParameter;
use crate::sys::terminal::Terminal;
use crate::sys::{Pid, host, process, users};
use crate::value::{Error, FaultKind, Text, Value};

pub const DEFAULT_IFS: &[u8] = b" \t\n";

/// Finds the name for a "did you mean" hint. `vm::Shell` implements it, because it knows Elk's variables, functions and
/// library.
pub trait NameSuggester {
    /// Returns a known name that is similar to `wanted`, the name of a command that was not found.
    fn nearest_name(&self, wanted: &str) -> Option<String>;
}

pub struct Session {
    pub environment: RefCell<Environment>,
    /// The exit status of the last command, `$?`.
    pub status: Cell<i32>,
    /// The last element of `$PIPESTATUS`, and whether `earlier_stages` holds the elements before it. The last element
    /// is stored separately so that a simple command need not touch the Vec.
    last_stage: Cell<(i32, bool)>,
    earlier_stages: RefCell<Vec<i32>>,
    /// `$0` and the positional parameters.
    pub arguments: RefCell<Vec<Text>>,
    pub jobs: RefCell<Jobs>,
    /// The process id of the last background command, `$!`.
    pub last_background: Cell<Option<Pid>>,
    /// Whether each pipeline gets a process group. A subshell does no job control, whatever its options say.
    controls_jobs: Cell<bool>,
    /// The controlling terminal, if the shell has one that it can give to foreground jobs.
    pub terminal: RefCell<Option<Rc<Terminal>>>,
    pub interactive: Cell<bool>,
    /// The shell that owns this session. It is asked for a similar name when a command is not found.
    pub name_suggester: OnceCell<Weak<dyn NameSuggester>>,
    pub options: Cell<Options>,
    pub traps: RefCell<Traps>,
    /// The name that starts the shell's error messages, such as `elk`.
    pub own_name: Cell<&'static str>,
    /// The source location of a command that may be run with `exec` instead of a fork, because nothing runs after it.
    pub final_command: RefCell<Option<Location>>,
    /// The last argument of the previous command, `$_`.
    pub last_argument: RefCell<Option<Text>>,
    pub(super) capture_failure: RefCell<super::capture_failure::FailureCell>,
    /// The shell's process id, `$$`. A subshell keeps its parent's value.
    pub pid: Pid,
    /// The process id of the shell's parent, `$PPID`. A subshell keeps the same value.
    parent: Pid,
}

impl Session {
    pub fn new(environment: Environment) -> Session {
        Session {
            environment: RefCell::new(environment),
            status: Cell::new(0),
            last_stage: Cell::default(),
            earlier_stages: RefCell::default(),
            arguments: RefCell::default(),
            jobs: RefCell::default(),
            last_background: Cell::new(None),
            terminal: RefCell::new(None),
            interactive: Cell::new(false),
            name_suggester: OnceCell::new(),
            controls_jobs: Cell::new(false),
            options: Cell::default(),
            traps: RefCell::default(),
            own_name: Cell::new("elk"),
            final_command: RefCell::default(),
            parent: process::parent_id(),
            last_argument: RefCell::default(),
            capture_failure: RefCell::default(),
            pid: process::id(),
        }
    }

    /// The exit status of each stage of the last pipeline, `$PIPESTATUS`.
    pub fn stage_statuses(&self) -> Vec<i32> {
        let (last, has_earlier) = self.last_stage.get();
        self.earlier_stages.borrow().iter().copied().filter(|_| has_earlier).chain([last]).collect()
    }

    pub fn set_stage_statuses(&self, statuses: impl IntoIterator<Item = i32>) {
        let mut earlier = self.earlier_stages.borrow_mut();
        earlier.clear();
        earlier.extend(statuses);
        self.last_stage.set((earlier.pop().unwrap_or(0), true));
    }

    /// Sets `$PIPESTATUS` for a pipeline of one command.
    #[inline]
    pub fn set_only_stage(&self, status: i32) {
        self.last_stage.set((status, false));
    }

    pub fn terminal(&self) -> Option<Rc<Terminal>> {
        self.terminal.borrow().clone()
    }

    pub fn controls_jobs(&self) -> bool {
        self.controls_jobs.get()
    }

    #[inline]
    pub fn has_option(&self, option: ShellOption) -> bool {
        self.options.get().has(option)
    }

    pub fn set_option(&self, option: ShellOption, is_on: bool) {
        self.options.update(|options| options.with(option, is_on));
        if option == ShellOption::Monitor {
            self.controls_jobs.set(is_on);
            if is_on && self.terminal().is_none() {
                self.terminal.replace(Terminal::borrow().map(Rc::new));
            }
        }
    }

    /// Sets every option at once.
    pub fn set_options(&self, options: Options) {
        if options.has(ShellOption::Monitor) != self.has_option(ShellOption::Monitor) {
            self.set_option(ShellOption::Monitor, options.has(ShellOption::Monitor));
        }
        self.options.set(options);
    }

    /// The default value of a variable that the shell provides, such as `$UID`. It applies while the variable is not
    /// set.
    pub fn computed_variable(&self, name: &[u8]) -> Option<Text> {
        Some(match name {
            b"PPID" => self.parent.to_string().into(),
            b"UID" => users::user_id().to_string().into(),
            b"EUID" => users::effective_user_id().to_string().into(),
            b"HOSTNAME" => Text::new(&host::name().ok()?),
            b"HOSTTYPE" => std::env::consts::ARCH.into(),
            b"MACHTYPE" => host::machine_type().into(),
            b"IFS" => Text::new(DEFAULT_IFS),
            _ => return None,
        })
    }

    pub fn variable(&self, name: &str) -> Option<Text> {
        self.environment.borrow().get(name.as_bytes()).cloned()
    }

    /// The value of a shell parameter such as `$HOME`, `$1` or `$?`, or nil if it is not set.
    pub fn parameter(&self, parameter: &ShellParameter) -> Value {
        let arguments = self.arguments.borrow();
        let positional = arguments.get(1..).unwrap_or_default();
        match parameter {
            ShellParameter::Named(name) if &**name == "_" => self.last_argument.borrow().clone().into(),
            ShellParameter::Named(name) => {
                self.variable(name).or_else(|| self.computed_variable(name.as_bytes())).into()
            }
            ShellParameter::Positional(index) => arguments.get(*index).cloned().into(),
            ShellParameter::Status => self.status.get().into(),
            ShellParameter::ShellPid => self.pid.as_raw().into(),
            ShellParameter::LastBackground => self.last_background.get().map(Pid::as_raw).into(),
            ShellParameter::Count => positional.len().into(),
            ShellParameter::Arguments => Value::list(positional.iter().cloned().map(Value::Text).collect()),
            ShellParameter::JoinedArguments => bstr::join(" ", positional).into(),
        }
    }

    /// Prints a one-line error message in sh's style, for a failure that does not stop the script.
    pub fn complain(&self, error: &Error, descriptors: &Descriptors) {
        self.complain_at(None, error, descriptors);
    }

    /// Like [`Session::complain`], but the message starts with the file name and line number if `place` is in a file.
    pub fn complain_at(&self, place: Option<&Location>, error: &Error, descriptors: &Descriptors) {
        let Some(fault) = error.fault() else { return };
        let place = place.filter(|place| place.source.path.is_some());
        let place =
            place.map(|place| format!("{}:{}: ", place.source.name, place.line())).unwrap_or_default();
        let mut line = format!("{}: {place}{}", self.own_name.get(), fault.message);
        if let Some(hint) = fault.hint.clone().or_else(|| self.hint_for(&fault.kind)) {
            line += &format!("; {hint}");
        }
        // If standard error cannot be written, there is nowhere to report that failure.
        let _ = descriptors.print_error(format!("{}\n", printable(line.as_bytes())).as_bytes());
    }

    /// Whether error reports should be in colour.
    pub fn colors_reports(&self, descriptors: &Descriptors) -> bool {
        descriptors.is_terminal(2)
            && self.variable("NO_COLOR").is_none_or(|value| value.is_empty())
            && self.variable("TERM").is_none_or(|terminal| *terminal != *b"dumb")
    }

    /// A hint for a "command not found" error: a variable of that name, or a similar command.
    pub fn hint_for(&self, kind: &FaultKind) -> Option<String> {
        let FaultKind::NotFound(name) = kind else { return None };
        if self.environment.borrow().get(name).is_some() {
            return Some(format!("for the environment variable, write `${}`", printable(name)));
        }
        let near = self.name_suggester.get()?.upgrade()?.nearest_name(std::str::from_utf8(name).ok()?)?;
        Some(format!("did you mean `{near}`?"))
    }

    /// Calls `read`, and also returns the worst failure among the captured pipelines that had started earlier and ended
    /// during the call.
    pub fn watch_captures<T>(&self, read: impl FnOnce() -> T) -> (T, CaptureFailure) {
        let earlier = self.capture_failure.take();
        earlier.take();
        let result = read();
        let worst = earlier.get();
        self.capture_failure.replace(earlier);
        (result, worst)
    }

    /// Resets the state in a forked child, since the terminal and the jobs belong to the parent.
    pub(super) fn enter_subshell(&self) {
        self.terminal.take();
        // The job table may already be borrowed by a caller further up the stack.
        if let Ok(mut jobs) = self.jobs.try_borrow_mut() {
            jobs.enter_subshell();
        }
        self.interactive.set(false);
        self.controls_jobs.set(false);
        self.final_command.take();
        self.traps.borrow_mut().enter_subshell(self.options.get());
    }
}
