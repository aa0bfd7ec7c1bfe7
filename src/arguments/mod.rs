//! Command-line parsers for scripts (`cli::create`, and the parameters of `main`). A command's flags and arguments
//! are described once, and that description serves parsing, `--help` and completion.

pub mod candidates;
pub mod completion;
pub mod definition;
mod flag_list;
mod help;
mod lookup_warnings;
pub mod parsing;
pub mod spec_warnings;
pub mod value_type;

use std::cell::RefCell;
use std::collections::BTreeMap;

use definition::Parser;

/// The parsers that complete commands, by command name.
#[derive(Default)]
pub struct Registry(RefCell<BTreeMap<Vec<u8>, Parser>>);

impl Registry {
    pub fn get(&self, command: &[u8]) -> Option<Parser> {
        self.0.borrow().get(command).cloned()
    }

    pub fn insert(&self, command: &[u8], parser: Parser) {
        self.0.borrow_mut().insert(command.to_vec(), parser);
    }
}
