//! Support for a bash user's interactive configuration: `PROMPT_COMMAND`, key bindings, history filters and `autocd`.

mod history_ignore;
mod key_bindings;
mod other_shells;
mod prompt_hooks;

pub use key_bindings::{Binding, Bindings, Keymap, key_sequence, written_keys};

use super::syntax::Parser;
use super::{Engine, Interpreter};
use crate::exec::{Name, find_program};
use crate::source::Source;
use crate::sys::path::as_path;
use crate::value::Text;

impl Engine {
    /// Gives `$PS1` and `$PS2` default values. Start-up files for bash test them to detect an interactive shell.
    pub fn set_prompt_variables(&self) {
        let mut environment = self.session.environment.borrow_mut();
        for (name, value) in [(b"PS1", r"\s-\v\$ "), (b"PS2", "> ")] {
            if environment.get(name).is_none() {
                environment.store(Name::new(name), Text::from(value).into());
            }
        }
    }
}

impl Interpreter {
    /// Whether a file whose name ends in `ending` is being sourced, anywhere on the call stack.
    fn is_sourcing(&self, ending: &str) -> bool {
        self.calls.iter().any(|call| call.function.is_none() && call.source.name.ends_with(ending))
    }

    /// Defines an alias, and records whether a profile or `.bashrc` did so.
    pub(in crate::sh) fn define_alias(&self, name: &str, text: &[u8]) {
        let mut symbols = self.engine.symbols.borrow_mut();
        symbols.aliases.insert(name.into(), text.into());
        if self.is_sourcing("bashrc") || self.is_sourcing("profile") {
            symbols.setup_aliases.insert(name.into());
        } else {
            symbols.setup_aliases.remove(name);
        }
    }

    /// Whether `autocd` would treat this command name as a directory to change to.
    pub(in crate::sh) fn changes_directory(&self, name: &[u8]) -> bool {
        self.session.interactive.get()
            && as_path(name).is_dir()
            && !self.engine.has_function(name)
            && super::builtins::find(name, self.dialect).is_none()
            && find_program(name, &self.session.environment.borrow()).is_err()
    }

    /// Whether a line's first command is a single word that `autocd` would treat as a directory. This runs no code.
    pub fn starts_with_directory(&mut self, line: &[u8]) -> bool {
        let command = Parser::of_source(&Source::new("prompt", line), self.dialect).next_command();
        let Ok(Some(command)) = command else { return false };
        let Some(simple) = command.first_simple().filter(|simple| simple.assignments.is_empty()) else {
            return false;
        };
        matches!(&simple.words[..], [word] if self.expands_without_effects(word))
            && matches!(self.fields(&simple.words).as_deref(), Ok([name]) if self.changes_directory(name))
    }
}
