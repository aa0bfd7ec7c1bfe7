//! What a bash user's setup asks of the prompt: `PROMPT_COMMAND`, key bindings and `autocd`.

mod bindings;
mod hooks;
mod other_shells;
mod privacy;

pub use bindings::{Binding, Bindings, Keymap, key_sequence, written_keys};

use super::syntax::Parser;
use super::{Engine, Interpreter};
use crate::exec::{Name, find_program};
use crate::source::Source;
use crate::sys::path::as_path;
use crate::value::Text;

impl Engine {
    /// Sets the variables by which bash's files tell that there is a prompt.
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
    /// Whether a file whose name has this ending is being sourced, however many calls lie between it and here.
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

    /// Whether `autocd` would apply to a command of this name.
    pub(in crate::sh) fn changes_directory(&self, name: &[u8]) -> bool {
        self.session.interactive.get()
            && as_path(name).is_dir()
            && !self.engine.has_function(name)
            && super::builtins::find(name, self.dialect).is_none()
            && find_program(name, &self.session.environment.borrow()).is_err()
    }

    /// Whether `autocd` would apply to the first command of a line, which is then a single word. Nothing is run to find out.
    pub fn starts_with_directory(&mut self, line: &[u8]) -> bool {
        let command = Parser::of_source(&Source::new("prompt", line), self.dialect).next_command();
        let Ok(Some(command)) = command else { return false };
        let Some(simple) = command.first_simple().filter(|simple| simple.assignments.is_empty()) else {
            return false;
        };
        matches!(&simple.words[..], [word] if self.expands_harmlessly(word))
            && matches!(self.fields(&simple.words).as_deref(), Ok([name]) if self.changes_directory(name))
    }
}
