//! The state that every command of one shell shares.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use nix::unistd::{self, Pid};

use super::job::QuickCommands;
use super::sh::ShState;
use super::{Descriptors, Environment, Jobs};
use crate::source::printable;
use crate::syntax::ast::ShellParameter;
use crate::sys::path::bytes_of;
use crate::sys::terminal::Terminal;
use crate::value::{Error, FaultKind, Text, Value};

pub(super) const DEFAULT_IFS: &[u8] = b" \t\n";

/// Finds the name that a command that was not found may have been meant as.
pub type Suggest = Box<dyn Fn(&str) -> Option<String>>;

pub struct Session {
    pub environment: RefCell<Environment>,
    /// `$?`
    pub status: Cell<i32>,
    /// `$0` and the positional parameters.
    pub arguments: RefCell<Vec<Text>>,
    pub jobs: RefCell<Jobs>,
    /// `$!`
    pub last_background: Cell<Option<Pid>>,
    /// Present when the shell does job control.
    pub terminal: RefCell<Option<Rc<Terminal>>>,
    pub interactive: Cell<bool>,
    pub suggest: OnceCell<Suggest>,
    pub sh: RefCell<ShState>,
    /// `$_`
    pub last_argument: RefCell<Option<Text>>,
    pub(super) quick_commands: RefCell<QuickCommands>,
    pub(super) shortfall: RefCell<super::shortfall::Record>,
    /// `$$`, which a subshell keeps.
    pid: Pid,
}

/// What a variable that sh sets for itself is, as long as nothing else has set it.
fn computed_variable(name: &str) -> Option<Text> {
    Some(match name {
        "PPID" => unistd::getppid().to_string().into(),
        "UID" => unistd::getuid().to_string().into(),
        "EUID" => unistd::geteuid().to_string().into(),
        "HOSTNAME" => Text::new(bytes_of(&unistd::gethostname().ok()?)),
        "IFS" => Text::new(DEFAULT_IFS),
        _ => return None,
    })
}

impl Session {
    pub fn new(environment: Environment) -> Session {
        Session {
            environment: RefCell::new(environment),
            status: Cell::new(0),
            arguments: RefCell::default(),
            jobs: RefCell::default(),
            last_background: Cell::new(None),
            terminal: RefCell::new(None),
            interactive: Cell::new(false),
            suggest: OnceCell::new(),
            sh: RefCell::default(),
            last_argument: RefCell::default(),
            quick_commands: RefCell::default(),
            shortfall: RefCell::default(),
            pid: unistd::getpid(),
        }
    }

    pub fn terminal(&self) -> Option<Rc<Terminal>> {
        self.terminal.borrow().clone()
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
            ShellParameter::Named(name) => self.variable(name).or_else(|| computed_variable(name)).into(),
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
        let Some(fault) = error.fault() else { return };
        let mut line = format!("elk: {}", fault.message);
        if let Some(hint) = fault.hint.clone().or_else(|| self.hint_for(&fault.kind)) {
            line += &format!("; {hint}");
        }
        // With no standard error, there is nowhere to say that either.
        let _ = descriptors.print_error(format!("{}\n", printable(line.as_bytes())).as_bytes());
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
        // Dropping a job could signal it, and the list may be in use further up the stack.
        if let Ok(mut jobs) = self.jobs.try_borrow_mut() {
            std::mem::forget(std::mem::take(&mut *jobs));
        }
        self.interactive.set(false);
        self.sh.borrow_mut().forget_traps();
    }
}

impl crate::syntax::Surroundings for Session {
    fn is_set(&self, variable: &str) -> bool {
        self.variable(variable).is_some() || computed_variable(variable).is_some()
    }

    fn has_program(&self, name: &[u8]) -> bool {
        self.sh.borrow().functions.contains_key(name)
            || super::find_program(name, &self.environment.borrow()).is_ok()
    }
}
