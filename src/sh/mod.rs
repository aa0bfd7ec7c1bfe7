//! POSIX sh, in the shell's own process.
//!
//! `syntax` reads a command, `expand` turns its words into fields, and `evaluate` runs it on `exec`.
//! Variables, jobs, descriptors, options and traps are `exec`'s, so Elk code shares them. Text that
//! only bash can run goes there, through `bash`.

mod bash;
pub mod builtins;
pub mod completion;
mod effects;
mod evaluate;
mod expand;
pub mod format;
mod functions;
mod history;
mod modes;
mod scope;
pub mod setup;
pub mod syntax;
mod variables;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::{Rc, Weak};

use crate::exec::{DEFAULT_IFS, DEFAULT_PATH, Descriptors, Name, Session, Variable, find_program};
use crate::source::Source;
use crate::syntax::Symbols;
use crate::value::{Result, Text};

pub use evaluate::Interpreter;
pub use scope::Scope;
pub use syntax::Dialect;

/// Where an Elk function comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Provenance {
    User,
    Library,
}

/// The newest of the commands that were entered at the prompt, oldest first.
#[derive(Default)]
pub struct Past {
    pub commands: Vec<Text>,
    /// How many older ones there are.
    pub omitted: usize,
    pub is_last_running: bool,
}

/// What sh text can reach of Elk, whose interpreter lies above this folder.
pub trait Host {
    /// The text of a top-level variable that holds a plain value.
    fn variable(self: Rc<Self>, name: &[u8]) -> Option<Text>;
    fn function(&self, name: &[u8]) -> Option<Provenance>;
    /// Calls the function that the first argument names, shows its result, and gives a status.
    fn call(self: Rc<Self>, arguments: &[Text], descriptors: Descriptors) -> Result<i32>;
    /// Runs a file of Elk, and gives a status.
    fn source(self: Rc<Self>, path: &[u8], descriptors: Descriptors) -> Result<i32>;
    fn help(self: Rc<Self>, arguments: &[Text], descriptors: Descriptors) -> Result<i32>;
    fn history(&self, most: usize) -> Past;
    fn at_prompt(self: Rc<Self>, name: &str) -> AtPrompt;
    /// Removes what Elk code has left behind in a subshell that is ending.
    fn clean_up(&self);
    /// Whether this process has `defer` blocks to run at its end.
    fn has_deferred(&self) -> bool;
    fn run_deferred(self: Rc<Self>, outcome: Result<i32>) -> Result<i32>;
}

/// What Elk's prompt knows of a name.
#[derive(Default)]
pub struct AtPrompt {
    pub abbreviation: Option<String>,
    /// The text that defines the function of that name.
    pub definition: Option<Vec<u8>>,
}

/// The function that bash calls for a program that it cannot find.
const MISSING_HANDLER: &str = "command_not_found_handle";

/// What sh has besides the session's tables. There is one for each shell.
pub struct Engine {
    pub session: Rc<Session>,
    /// Holds the aliases, and the names that Elk's parser must know to be sh's.
    symbols: Rc<RefCell<Symbols>>,
    host: RefCell<Option<Weak<dyn Host>>>,
    dialect: Cell<Dialect>,
    /// The scope of the next text that Elk code runs, unless that follows `$:`.
    pub scope: Cell<Scope>,
    /// Whether the shell was started with `-c`.
    pub runs_command_string: Cell<bool>,
    /// `$SHLVL` from before a prompt raised it.
    pub outer_level: RefCell<Option<Text>>,
    pub completions: RefCell<completion::Completions>,
    pub bindings: RefCell<setup::Bindings>,
    commands: RefCell<functions::Commands>,
    /// How many calls, `eval`s and sourced files are running.
    depth: Cell<usize>,
    remembered: RefCell<builtins::Remembered>,
    /// The commands of an interactive pure sh.
    history: RefCell<history::History>,
    /// What `pushd` has left, newest first.
    directories: RefCell<Vec<Text>>,
    /// The options of bash's that have no effect here, and are not as they start.
    changed_settings: RefCell<BTreeSet<&'static str>>,
    /// What `set -o history` was last set to.
    records_history: Cell<Option<bool>>,
    /// The `.bashrc` that start-up has read.
    bashrc: RefCell<Option<std::path::PathBuf>>,
    random: Cell<variables::Random>,
    regexes: RefCell<evaluate::Regexes>,
    /// Whether the running Elk function was called as a condition, which `set -e` must know in the sh that it calls.
    is_tested: Cell<bool>,
    /// The source of a built-in command that Elk code calls.
    no_source: Rc<Source>,
}

impl Engine {
    pub fn new(session: Rc<Session>, symbols: Rc<RefCell<Symbols>>, host: Weak<dyn Host>) -> Rc<Engine> {
        Rc::new(Engine {
            session,
            symbols,
            host: RefCell::new(Some(host)),
            dialect: Cell::default(),
            scope: Cell::new(Scope::Script),
            runs_command_string: Cell::new(false),
            outer_level: RefCell::default(),
            completions: RefCell::default(),
            bindings: RefCell::default(),
            commands: RefCell::default(),
            depth: Cell::new(0),
            remembered: RefCell::default(),
            history: RefCell::default(),
            directories: RefCell::default(),
            changed_settings: RefCell::default(),
            records_history: Cell::default(),
            bashrc: RefCell::default(),
            random: Cell::default(),
            regexes: RefCell::default(),
            is_tested: Cell::new(false),
            no_source: Source::new("sh", ""),
        })
    }

    /// Makes this a shell with nothing of Elk in it, and sets the variables that such a shell starts with.
    pub fn become_pure(&self, dialect: Dialect) {
        self.host.take();
        self.dialect.set(dialect);
        self.session.own_name.set("sh");
        self.session.jobs.borrow_mut().follows_standard = dialect == Dialect::Posix;
        if dialect == Dialect::Bash {
            self.session.set_option(crate::exec::ShellOption::NoAliases, true);
            self.import_functions();
            let level = self
                .session
                .variable("SHLVL")
                .and_then(|level| level.to_string().parse::<u8>().ok())
                .unwrap_or(0);
            let level = Variable { is_exported: true, ..variables::decimal(i64::from(level) + 1).into() };
            self.session.environment.borrow_mut().store(Name::new(b"SHLVL"), level);
        }
        let parent = self.session.computed_variable(b"PPID").filter(|_| dialect == Dialect::Posix);
        let mut environment = self.session.environment.borrow_mut();
        let fixed = [
            (Name::IFS, Some(Text::new(DEFAULT_IFS))),
            (Name::OPTIND, Some("1".into())),
            (Name::new(b"PPID"), parent),
        ];
        for (name, value) in fixed {
            environment.change(name, |variable| variable.value = value);
        }
        environment.change(Name::LINENO, |variable| *variable = Variable::default());
        let prompt: &[u8] = if nix::unistd::geteuid().is_root() { b"# " } else { b"$ " };
        for (name, value) in
            [(&b"PS1"[..], prompt), (b"PS2", b"> "), (b"PS4", b"+ "), (b"PATH", DEFAULT_PATH)]
        {
            // bash's files tell by `$PS1` whether there is a prompt.
            if environment.get(name).is_none() && (dialect == Dialect::Posix || name != b"PS1") {
                environment.change(Name::new(name), |variable| variable.value = Some(Text::new(value)));
            }
        }
    }

    fn host(&self) -> Option<Rc<dyn Host>> {
        self.host.borrow().as_ref()?.upgrade()
    }
}

impl crate::syntax::Surroundings for Engine {
    fn is_set(&self, variable: &str) -> bool {
        self.session.variable(variable).is_some()
            || self.session.computed_variable(variable.as_bytes()).is_some()
    }

    fn holds(&self, variable: &str, value: &[u8]) -> bool {
        self.session.variable(variable).is_some_and(|held| *held == *value)
    }

    fn has_program(&self, name: &[u8]) -> bool {
        self.has_function(name) || find_program(name, &self.session.environment.borrow()).is_ok()
    }
}
