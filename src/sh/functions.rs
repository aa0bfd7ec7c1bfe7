//! The table of sh functions, and their export to the environment. The table also caches lookups of builtins.

use std::cell::Cell;
use std::rc::Rc;

use super::Engine;
use super::builtins::{self, Builtin};
use super::subshell_effects::Effects;
use super::syntax::ast::{CommandKind, Definition, Item};
use super::syntax::{Dialect, Parser, print};
use crate::exec::Name;
use crate::source::Source;
use crate::value::Result;

pub(super) struct Function {
    pub definition: Rc<Definition>,
    /// The source text that the definition's spans point into.
    pub source: Rc<Source>,
    /// Whether the user typed the definition on a command line. If so, commands in its body resolve to the user's
    /// Elk functions before programs.
    pub prefers_elk: bool,
    pub is_read_only: Cell<bool>,
    /// Whether the function inherits the DEBUG and RETURN traps (`declare -ft`).
    pub is_traced: Cell<bool>,
    /// The cached result of analysing the body's [`Effects`], with the [`Commands::version`] that it is valid for.
    effects: Cell<Option<(u64, Option<Effects>)>>,
}

impl Function {
    pub fn new(definition: Rc<Definition>, source: Rc<Source>, prefers_elk: bool) -> Rc<Function> {
        Rc::new(Function {
            definition,
            source,
            prefers_elk,
            is_read_only: Cell::new(false),
            is_traced: Cell::new(false),
            effects: Cell::new(None),
        })
    }

    /// Parses a function definition. Returns `None` unless the text is exactly one definition.
    pub fn parse(text: &[u8]) -> Option<Rc<Function>> {
        let mut parser = Parser::of_source(&Source::new("sh", text), Dialect::Bash);
        let command = parser.next_command().ok()?.filter(|_| parser.is_exhausted())?;
        let [Item::Sequential(and_or)] = &command.body[..] else { return None };
        let [only] = &and_or.first.commands[..] else { return None };
        let CommandKind::Definition(definition) = &only.kind else { return None };
        and_or.rest.is_empty().then(|| Function::new(definition.clone(), command.source.clone(), false))
    }

    /// The function's definition as source code, as `declare -f` prints it.
    pub fn text(&self) -> Vec<u8> {
        print::function(&self.definition, &self.source)
    }
}

/// The name of the environment variable that holds an exported function, such as `BASH_FUNC_greet%%`.
fn export_variable_name(name: Name) -> Vec<u8> {
    [b"BASH_FUNC_", name.text(), b"%%"].concat()
}

/// The function and the builtin that a command name refers to. Programs are looked up separately.
#[derive(Clone)]
pub(super) struct Meanings {
    pub function: Option<Rc<Function>>,
    pub builtin: Option<&'static Builtin>,
}

/// The table from command names to functions and builtins.
#[derive(Default)]
pub(super) struct Commands {
    /// Indexed by [`Name::index`]. An entry is `None` until its name is first used as a command.
    meanings: Vec<Option<Meanings>>,
    /// Whether the functions exported in the environment have been imported yet.
    has_imported: bool,
    /// Incremented whenever a function is defined or removed, which invalidates the cached [`Effects`].
    version: u64,
}

impl Commands {
    #[inline]
    fn entry(&mut self, name: Name, dialect: Dialect) -> &mut Meanings {
        if name.index() >= self.meanings.len() {
            self.meanings.resize(name.index() + 1, None);
        }
        self.meanings[name.index()]
            .get_or_insert_with(|| Meanings { function: None, builtin: builtins::find(name.text(), dialect) })
    }
}

impl Engine {
    #[inline]
    pub(super) fn meanings(&self, name: Name) -> Meanings {
        self.commands.borrow_mut().entry(name, self.dialect.get()).clone()
    }

    pub(super) fn function(&self, name: &[u8]) -> Option<Rc<Function>> {
        self.commands.borrow().meanings.get(Name::known(name)?.index())?.as_ref()?.function.clone()
    }

    pub fn has_function(&self, name: &[u8]) -> bool {
        self.function(name).is_some()
    }

    /// Returns the function's cached [`Effects`]. Calls `find` to compute them the first time, and again after any
    /// function has been defined or removed.
    pub(super) fn cached_effects(
        &self,
        function: &Function,
        find: impl FnOnce() -> Option<Effects>,
    ) -> Option<Effects> {
        let version = self.commands.borrow().version;
        let known = function.effects.get().filter(|(found_in, _)| *found_in == version);
        let effects = known.map_or_else(find, |(_, effects)| effects);
        function.effects.set(Some((version, effects)));
        effects
    }

    /// Returns all sh functions, sorted by name.
    pub(super) fn functions(&self) -> Vec<(Name, Rc<Function>)> {
        let commands = self.commands.borrow();
        let all = Name::all().zip(&commands.meanings);
        let mut functions: Vec<_> =
            all.filter_map(|(name, meanings)| Some((name, meanings.as_ref()?.function.clone()?))).collect();
        functions.sort_by_key(|(name, _)| name.text());
        functions
    }

    /// Defines a function, or removes it if `function` is `None`.
    pub(super) fn define(&self, name: Name, function: Option<Rc<Function>>) -> Result<()> {
        let old = self.meanings(name).function;
        if old.as_ref().is_some_and(|old| old.is_read_only.get()) {
            return Err(crate::value::Error::other(format!("the function `{name}` is read-only")));
        }
        if self.host.borrow().is_some() {
            let (known, word) = (&mut self.symbols.borrow_mut().sh_functions, name.to_string());
            match function {
                Some(_) => _ = known.insert(word.into()),
                None => _ = known.remove(&*word),
            }
        }
        self.commands.borrow_mut().version += 1;
        self.commands.borrow_mut().entry(name, self.dialect.get()).function = function;
        if old.is_some() && self.is_exported_function(name) {
            self.export_function(name, true)
        } else {
            Ok(())
        }
    }

    pub(super) fn is_exported_function(&self, name: Name) -> bool {
        self.session.environment.borrow().get(&export_variable_name(name)).is_some()
    }

    /// Writes the function's current definition to the environment, or removes it if `is_exported` is false.
    pub(super) fn export_function(&self, name: Name, is_exported: bool) -> Result<()> {
        let mut environment = self.session.environment.borrow_mut();
        match self.meanings(name).function.filter(|_| is_exported) {
            Some(function) => {
                let value = print::exported_function(&function.definition, &function.source);
                environment.export(&export_variable_name(name), Some(value.into()))
            }
            None => environment.unset(&export_variable_name(name)),
        }
    }

    /// Defines the functions that a parent bash exported in `BASH_FUNC_name%%` variables. A value that holds
    /// anything besides the definition is ignored, so the environment cannot inject commands.
    pub(super) fn import_functions(&self) {
        if std::mem::replace(&mut self.commands.borrow_mut().has_imported, true) {
            return;
        }
        let import = |variable: Name| {
            let name = variable.text().strip_prefix(b"BASH_FUNC_")?.strip_suffix(b"%%")?;
            let value = self
                .session
                .environment
                .borrow()
                .value(variable)
                .filter(|value| value.starts_with(b"() {"))
                .cloned()?;
            let function = Function::parse(&[name, b" ", &value].concat())?;
            let is_own =
                function.definition.name.text() == name && !name.contains(&b'/') && !self.has_function(name);
            is_own.then(|| self.define(function.definition.name, Some(function)))
        };
        Name::all().filter_map(import).for_each(drop);
    }
}
