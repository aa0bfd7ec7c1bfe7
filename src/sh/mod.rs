//! The interpreter for POSIX sh and everyday bash, which runs in Elk's own process.
//!
//! `syntax` parses a command, `expand` turns its words into fields, and `evaluate` runs it. Variables, jobs, file
//! descriptors, options and traps live in `crate::exec`, so Elk code shares them. Code that uses a bash feature
//! which Elk lacks is handed over to a real bash process by the `bash` module.
//!
//! "POSIX mode" in this folder means [`Dialect::Posix`]: the standard's rules apply where they differ from bash's.

mod bash;
pub mod builtins;
pub mod completion;
mod evaluate;
mod expand;
pub mod format;
mod functions;
mod history;
mod plain_commands;
mod scope;
pub mod setup;
mod subshell_effects;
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

/// Whether an Elk function was defined by the user or belongs to the standard library.
#[derive(Clone, Copy, PartialEq)]
pub enum Provenance {
    User,
    Library,
}

/// The most recent commands in the history of Elk's prompt, for the `history` and `fc -l` builtins.
#[derive(Default)]
pub struct RecentHistory {
    /// The commands, oldest first.
    pub commands: Vec<Text>,
    /// How many older commands the history has before the first of `commands`.
    pub omitted: usize,
    /// Whether the last of `commands` is the command that is running now.
    pub is_last_running: bool,
}

/// The interface through which sh code reaches Elk's variables and functions. `vm::Shell` implements it, since
/// Elk's interpreter is in a higher layer, which this module may not import.
pub trait Host {
    /// Returns a top-level Elk variable as text. `None` if it is missing or has no plain text form, such as a List.
    fn variable(self: Rc<Self>, name: &[u8]) -> Option<Text>;
    /// Returns where the Elk function of this name comes from, or `None` if there is no such function.
    fn function(&self, name: &[u8]) -> Option<Provenance>;
    /// Calls the Elk function that the first argument names, prints its result, and returns an exit status.
    fn call(self: Rc<Self>, arguments: &[Text], descriptors: Descriptors) -> Result<i32>;
    /// Runs a file of Elk code, and returns an exit status.
    fn source(self: Rc<Self>, path: &[u8], descriptors: Descriptors) -> Result<i32>;
    /// Runs Elk's `help` command.
    fn help(self: Rc<Self>, arguments: &[Text], descriptors: Descriptors) -> Result<i32>;
    /// Returns up to `most` of the newest commands in the prompt's history.
    fn history(&self, most: usize) -> RecentHistory;
    /// Returns the abbreviation and the function definition that Elk's prompt has for a name.
    fn at_prompt(self: Rc<Self>, name: &str) -> PromptDefinitions;
    /// Removes the temporary files that Elk code has created. Called before a subshell exits, and before the shell
    /// replaces itself with its last program.
    fn clean_up(&self);
    /// Whether this process has Elk `defer` blocks to run before it exits.
    fn has_deferred(&self) -> bool;
    /// Runs the pending `defer` blocks. Takes the result that the process would end with, and returns the final one.
    fn run_deferred(self: Rc<Self>, outcome: Result<i32>) -> Result<i32>;
}

/// What Elk's prompt knows about a name, which the `type` builtin shows.
#[derive(Default)]
pub struct PromptDefinitions {
    /// The text that the name expands to, if it is an abbreviation.
    pub abbreviation: Option<String>,
    /// The source code of the Elk function with this name.
    pub definition: Option<Vec<u8>>,
}

/// The name of the user's function that is called when a command is not found, as in bash.
const COMMAND_NOT_FOUND_HANDLER: &str = "command_not_found_handle";

/// The long-lived state of the sh interpreter that Elk code does not share, such as sh functions and completions.
/// There is one per shell. The shared state is in `session`.
pub struct Engine {
    pub session: Rc<Session>,
    /// The symbol table of Elk's parser. It holds the aliases, and the names of sh's functions and variables.
    symbols: Rc<RefCell<Symbols>>,
    /// The link to Elk's interpreter. `None` after [`Engine::become_pure`].
    host: RefCell<Option<Weak<dyn Host>>>,
    dialect: Cell<Dialect>,
    /// The scope in which Elk code runs sh code. Code after `$:` is the exception: it always has [`Scope::Command`].
    pub scope: Cell<Scope>,
    /// Whether the shell was started with `-c`.
    pub runs_command_string: Cell<bool>,
    /// The value of `$SHLVL` before the interactive shell incremented it. `exec` passes it to the new program.
    pub original_shlvl: RefCell<Option<Text>>,
    pub completions: RefCell<completion::Completions>,
    pub bindings: RefCell<setup::Bindings>,
    commands: RefCell<functions::Commands>,
    /// How many function calls, `eval`s and sourced files are currently nested.
    depth: Cell<usize>,
    /// The programs that the `hash` builtin lists.
    program_table: RefCell<builtins::ProgramTable>,
    /// The command history of the sh prompt. Elk's own prompt has a separate history.
    history: RefCell<history::History>,
    /// The directory stack of `pushd`, newest first, without the working directory.
    directories: RefCell<Vec<Text>>,
    /// The names of the bash options that are currently switched away from their default. Options that have a
    /// [`crate::exec::ShellOption`] are not tracked here.
    toggled_options: RefCell<BTreeSet<&'static str>>,
    /// The value of `set -o history`, or `None` if it has never been set.
    records_history: Cell<Option<bool>>,
    /// The `.bashrc` that was sourced during start-up, so that it is not sourced twice.
    bashrc: RefCell<Option<std::path::PathBuf>>,
    random: Cell<variables::Random>,
    regexes: RefCell<evaluate::Regexes>,
    /// Whether sh code called the running Elk function as a condition, as in `if f`. Any sh code that the function
    /// runs in turn must then ignore `set -e`.
    is_tested: Cell<bool>,
    /// An empty source, which stands in when there is no sh text, as when Elk code calls a builtin.
    empty_source: Rc<Source>,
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
            original_shlvl: RefCell::default(),
            completions: RefCell::default(),
            bindings: RefCell::default(),
            commands: RefCell::default(),
            depth: Cell::new(0),
            program_table: RefCell::default(),
            history: RefCell::default(),
            directories: RefCell::default(),
            toggled_options: RefCell::default(),
            records_history: Cell::default(),
            bashrc: RefCell::default(),
            random: Cell::default(),
            regexes: RefCell::default(),
            is_tested: Cell::new(false),
            empty_source: Source::new("sh", ""),
        })
    }

    /// Turns this into a plain sh or bash with no access to Elk, and sets the variables that such a shell starts with.
    pub fn become_pure(&self, dialect: Dialect) {
        self.host.take();
        self.dialect.set(dialect);
        self.session.own_name.set("sh");
        self.session.jobs.borrow_mut().follows_posix = dialect == Dialect::Posix;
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
        let prompt: &[u8] = if crate::sys::users::is_root() { b"# " } else { b"$ " };
        for (name, value) in
            [(&b"PS1"[..], prompt), (b"PS2", b"> "), (b"PS4", b"+ "), (b"PATH", DEFAULT_PATH)]
        {
            // Scripts for bash test `$PS1` to detect an interactive shell, so it gets no default in that dialect.
            if environment.get(name).is_none() && (dialect == Dialect::Posix || name != b"PS1") {
                environment.change(Name::new(name), |variable| variable.value = Some(Text::new(value)));
            }
        }
    }

    fn host(&self) -> Option<Rc<dyn Host>> {
        self.host.borrow().as_ref()?.upgrade()
    }
}

impl crate::syntax::RunEnvironment for Engine {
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
