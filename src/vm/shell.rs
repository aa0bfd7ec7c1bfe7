//! The state that all `Vm`s of one shell share: the symbol table, global variables and functions, and what the
//! library shares with the prompt and with completion.

use std::cell::{Cell, OnceCell, RefCell};
use std::path::PathBuf;
use std::rc::{Rc, Weak};

use super::warnings::Warnings;
use super::{Library, PromptState};
use crate::arguments::Registry;
use crate::exec::{Environment, Session};
use crate::history::History;
use crate::sh::Engine;
use crate::syntax::ast::Variable;
use crate::syntax::{Catalog, FunctionId, Item, Symbols};
use crate::sys::shared_set;
use crate::value::{Function, Shape, Value};

/// The key in `shared_set` that records that `main` has been called, so that the shell sees a call that a forked
/// subshell made. The set's other keys are hashes of warnings.
const MAIN_HAS_RUN: u64 = u64::MAX;

pub struct Shell {
    pub session: Rc<Session>,
    pub library: &'static Library,
    pub symbols: Rc<RefCell<Symbols>>,
    pub sh: Rc<Engine>,
    /// The absolute path of the script that is running.
    pub script: RefCell<Option<PathBuf>>,
    pub warnings: Warnings,
    /// Whether Elk code prints each program and assignment as it runs, as under `elk -x`.
    pub is_tracing: Cell<bool>,
    /// The missing commands that the prompt explains itself, such as fish's `funcsave`. No similar name is suggested
    /// for them.
    pub commands_with_own_hint: RefCell<Vec<&'static str>>,
    /// The parsers that Elk code has passed to `cli::registerForCompletion`, which Tab uses.
    pub completion_parsers: Registry,
    /// Whether this shell is computing completions for the prompt. If so, `cli::completePath` in a completion handler
    /// matches paths as loosely as the prompt does.
    pub is_completing_for_prompt: Cell<bool>,
    pub eval_nesting: EvalNesting,
    has_run_main: Cell<bool>,
    pub(super) globals: RefCell<Vec<Value>>,
    /// For each global, whether its `let` has run.
    pub(super) defined: RefCell<Vec<bool>>,
    /// The compiled functions, by id. An entry is nil if the function is declared but its definition has not been
    /// loaded.
    pub(super) functions: RefCell<Vec<Value>>,
    prompt_state: OnceCell<Rc<PromptState>>,
    prompt_history: OnceCell<Rc<RefCell<History>>>,
    /// The paths to remove at exit, each with the id of the process that must remove it.
    temporary_paths: RefCell<Vec<(u32, TemporaryPath)>>,
    /// The top-level `defer` blocks, each with the id of the process that must run it.
    deferred: RefCell<Vec<(u32, Value)>>,
}

/// How deeply the running calls of `eval` and `source` are nested, so that the library can stop endless recursion.
#[derive(Default)]
pub struct EvalNesting {
    pub depth: Cell<usize>,
    /// Whether the limit on the depth has been hit. The error must then unwind every level, since a level that carried
    /// on might recurse again.
    pub is_runaway: Cell<bool>,
}

/// A path that the shell removes when it exits.
pub enum TemporaryPath {
    File(PathBuf),
    /// A directory, which is removed with everything in it.
    Directory(PathBuf),
}

impl Shell {
    pub fn new(library: &'static Library) -> Rc<Shell> {
        let (session, symbols) = (Rc::new(Session::new(Environment::inherited())), Rc::default());
        let shell = Rc::new_cyclic(|host: &Weak<Shell>| Shell {
            sh: Engine::new(session.clone(), Rc::clone(&symbols), host.clone()),
            session,
            library,
            symbols,
            script: RefCell::default(),
            warnings: Warnings::default(),
            is_tracing: Cell::new(false),
            commands_with_own_hint: RefCell::default(),
            completion_parsers: Registry::default(),
            is_completing_for_prompt: Cell::new(false),
            eval_nesting: EvalNesting::default(),
            has_run_main: Cell::new(false),
            globals: RefCell::default(),
            defined: RefCell::default(),
            functions: RefCell::default(),
            prompt_state: OnceCell::new(),
            prompt_history: OnceCell::new(),
            temporary_paths: RefCell::default(),
            deferred: RefCell::default(),
        });
        let _ = shell.session.name_suggester.set(Rc::<Shell>::downgrade(&shell));
        shell
    }

    /// Records that `main` has been called. The record is shared between processes, because a subshell can make the
    /// call, as in `main &`.
    pub(super) fn note_main(&self) {
        if !self.has_run_main.replace(true) {
            shared_set::insert(MAIN_HAS_RUN);
        }
    }

    /// Returns true if neither this process nor a subshell has called `main`, and marks it as called. Subshells are not
    /// told, because this is the script's final call.
    pub fn claim_main(&self) -> bool {
        !self.has_run_main.replace(true) && !shared_set::contains(MAIN_HAS_RUN)
    }

    /// The value of a top-level variable.
    pub fn variable(&self, name: &str) -> Option<Value> {
        let Variable::Global(id) = self.symbols.borrow().top.variables.get(name)?.target else { return None };
        self.globals.borrow().get(id.0 as usize).cloned()
    }

    /// A top-level function, as a value.
    pub fn function(&self, name: &str) -> Option<Value> {
        match self.symbols.borrow().top.items.get(name)?.target {
            Item::Function(id) | Item::Struct(id) => self.function_by_id(id),
            Item::Native(id) => Some(Function::Native(id, self.library.signature(id)).into()),
        }
    }

    pub(super) fn function_by_id(&self, id: FunctionId) -> Option<Value> {
        self.functions.borrow().get(id.0 as usize).filter(|function| !function.is_nil()).cloned()
    }

    /// The shape of a declared struct's instances.
    pub fn shape(&self, id: FunctionId) -> Option<Rc<Shape>> {
        match &self.function_by_id(id)? {
            Value::Function(function) if let Function::Script { code, .. } = &**function => {
                code.shape.clone()
            }
            _ => None,
        }
    }

    /// The state that the `prompt::` functions share with the prompt. It is created on first use.
    pub fn prompt_state(&self) -> Rc<PromptState> {
        self.prompt_state.get_or_init(Rc::default).clone()
    }

    /// The history of the commands entered at Elk's prompt. It is created on first use.
    pub fn prompt_history(&self) -> Rc<RefCell<History>> {
        self.prompt_history.get_or_init(|| Rc::new(RefCell::new(History::open()))).clone()
    }

    /// Has [`Shell::clean_up`] remove `path` when this process exits. A forked subshell does not remove it.
    pub fn remove_at_exit(&self, path: TemporaryPath) {
        self.temporary_paths.borrow_mut().push((std::process::id(), path));
    }

    pub(super) fn defer(&self, code: Value) {
        self.deferred.borrow_mut().push((std::process::id(), code));
    }

    /// Removes and returns the newest top-level `defer` block, unless it was inherited from a parent process.
    pub(super) fn pop_deferred(&self) -> Option<Value> {
        self.deferred.borrow_mut().pop_if(|(owner, _)| *owner == std::process::id()).map(|(_, code)| code)
    }

    pub(super) fn has_deferred(&self) -> bool {
        self.deferred.borrow().last().is_some_and(|(owner, _)| *owner == std::process::id())
    }

    /// Whether there are temporary paths to remove or top-level `defer` blocks to run at exit.
    pub fn has_cleanups(&self) -> bool {
        !self.temporary_paths.borrow().is_empty() || self.has_deferred()
    }

    /// Removes the temporary files and directories that this process has created, newest first.
    pub fn clean_up(&self) {
        let newest_first = self.temporary_paths.take().into_iter().rev();
        for (_, path) in newest_first.filter(|(owner, _)| *owner == std::process::id()) {
            // A failure is not reported, since the script may have moved or removed the path itself.
            let _ = match path {
                TemporaryPath::File(path) => std::fs::remove_file(path),
                TemporaryPath::Directory(path) => std::fs::remove_dir_all(path),
            };
        }
    }
}
