//! The state shared between the prompt and Elk code: hooks, key bindings, abbreviations and the last command's
//! result.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::Duration;

use hashbrown::HashMap;

use crate::line::{Key, Line};
use crate::value::Value;

/// The moment at which the prompt calls a closure that Elk code has registered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hook {
    BeforePrompt,
    BeforeCommand,
    DirectoryChange,
}

/// The state through which the `prompt::` library functions and the interactive prompt communicate. The functions
/// cannot call the prompt directly, because `stdlib` must not depend on `repl`.
#[derive(Default)]
pub struct PromptState {
    pub hooks: RefCell<Vec<(Hook, Value)>>,
    pub bindings: RefCell<HashMap<Key, Value>>,
    pub abbreviations: RefCell<BTreeMap<String, String>>,
    /// The line being edited while a key binding runs. At other times, the text that the next prompt starts with.
    pub line: RefCell<Line>,
    /// Whether a key binding has asked for the line to be run.
    pub submits: Cell<bool>,
    /// The exit status of the last command line. Hooks do not change it.
    pub status: Cell<i32>,
    /// The last command line's failure as the default prompt shows it, or `None` if it did not fail.
    pub failure: RefCell<Option<String>>,
    pub duration: Cell<Duration>,
}
