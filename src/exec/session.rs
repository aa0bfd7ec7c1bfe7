//! The state that every command of one shell shares.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use nix::unistd::{self, Pid};

use super::traps::Traps;
use super::{Descriptors, Environment, Jobs, Options, ShellOption};
use crate::source::{Location, printable};
use crate::syntax::ast::ShellParameter;
use crate::sys::path::bytes_of;
use crate::sys::terminal::Terminal;
use crate::value::{Error, FaultKind, Text, Value};

pub const DEFAULT_IFS: &[u8] = b" \t\n";

/// Finds the name that a command that was not found may have been meant as.
pub type Suggest = Box<dyn Fn(&str) -> Option<String>>;

pub struct Session {
    pub environment: RefCell<Environment>,
    /// `$?`
    pub status: Cell<i32>,
    /// The status of the latest pipeline's last stage, and whether `earlier_stages` holds those before it.
    last_stage: Cell<(i32, bool)>,
    earlier_stages: RefCell<Vec<i32>>,
    /// `$0` and the positional parameters.
    pub arguments: RefCell<Vec<Text>>,
    pub jobs: RefCell<Jobs>,
    /// `$!`
    pub last_background: Cell<Option<Pid>>,
    /// Whether each pipeline gets a process group. A subshell does no job control, whatever its options say.
    controls_jobs: Cell<bool>,
    /// Present when the shell has one to hand to its jobs.
    pub terminal: RefCell<Option<Rc<Terminal>>>,
    pub interactive: Cell<bool>,
    pub suggest: OnceCell<Suggest>,
    pub options: Cell<Options>,
    pub traps: RefCell<Traps>,
    /// What the shell calls itself in messages.
    pub own_name: Cell<&'static str>,
    /// The place of the command that may replace the shell, since nothing is left to do after it.
    pub final_command: RefCell<Option<Location>>,
    /// `$_`
    pub last_argument: RefCell<Option<Text>>,
    pub(super) shortfall: RefCell<super::shortfall::Record>,
    /// `$$`, which a subshell keeps.
    pub pid: Pid,
    /// `$PPID`, which a subshell keeps too.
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
            suggest: OnceCell::new(),
            controls_jobs: Cell::new(false),
            options: Cell::default(),
            traps: RefCell::default(),
            own_name: Cell::new("elk"),
            final_command: RefCell::default(),
            parent: unistd::getppid(),
            last_argument: RefCell::default(),
            shortfall: RefCell::default(),
            pid: unistd::getpid(),
        }
    }

    /// `$PIPESTATUS`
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

    /// The same, for a pipeline of one command.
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

    /// What a variable that sh sets for itself is, as long as nothing else has set it.
    pub fn computed_variable(&self, name: &[u8]) -> Option<Text> {
        Some(match name {
            b"PPID" => self.parent.to_string().into(),
            b"UID" => unistd::getuid().to_string().into(),
            b"EUID" => unistd::geteuid().to_string().into(),
            b"HOSTNAME" => Text::new(bytes_of(&unistd::gethostname().ok()?)),
            b"HOSTTYPE" => std::env::consts::ARCH.into(),
            b"MACHTYPE" => format!("{}-pc-linux-gnu", std::env::consts::ARCH).into(),
            b"IFS" => Text::new(DEFAULT_IFS),
            _ => return None,
        })
    }

    pub fn variable(&self, name: &str) -> Option<Text> {
        self.environment.borrow().get(name.as_bytes()).cloned()
    }

    /// Nil for one that is not set.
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

    /// Says in one line, as sh would, why a command failed. The line goes on.
    pub fn complain(&self, error: &Error, descriptors: &Descriptors) {
        self.complain_at(None, error, descriptors);
    }

    /// The same, with the file and line if the place is in a file.
    pub fn complain_at(&self, place: Option<&Location>, error: &Error, descriptors: &Descriptors) {
        let Some(fault) = error.fault() else { return };
        let place = place.filter(|place| place.source.path.is_some());
        let place =
            place.map(|place| format!("{}:{}: ", place.source.name, place.line())).unwrap_or_default();
        let mut line = format!("{}: {place}{}", self.own_name.get(), fault.message);
        if let Some(hint) = fault.hint.clone().or_else(|| self.hint_for(&fault.kind)) {
            line += &format!("; {hint}");
        }
        // With no standard error, there is nowhere to say that either.
        let _ = descriptors.print_error(format!("{}\n", printable(line.as_bytes())).as_bytes());
    }

    pub fn colors_reports(&self, descriptors: &Descriptors) -> bool {
        descriptors.is_terminal(2)
            && self.variable("NO_COLOR").is_none_or(|value| value.is_empty())
            && self.variable("TERM").is_none_or(|terminal| *terminal != *b"dumb")
    }

    pub fn hint_for(&self, kind: &FaultKind) -> Option<String> {
        let FaultKind::NotFound(name) = kind else { return None };
        if self.environment.borrow().get(name).is_some() {
            return Some(format!("for the environment variable, write `${}`", printable(name)));
        }
        self.suggest.get()?(std::str::from_utf8(name).ok()?).map(|near| format!("did you mean `{near}`?"))
    }

    /// In a forked child: the terminal and the jobs are the parent's.
    pub(super) fn enter_subshell(&self) {
        self.terminal.take();
        // The list may be in use further up the stack.
        if let Ok(mut jobs) = self.jobs.try_borrow_mut() {
            jobs.enter_subshell();
        }
        self.interactive.set(false);
        self.controls_jobs.set(false);
        self.final_command.take();
        self.traps.borrow_mut().enter_subshell(self.options.get());
    }
}
