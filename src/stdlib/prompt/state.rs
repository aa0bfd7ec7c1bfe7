//! The settings that Elk code gives the prompt, and what the prompt tells it in return.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::Duration;

use hashbrown::HashMap;

use crate::line::{Key, Line};
use crate::value::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hook {
    BeforePrompt,
    BeforeCommand,
    DirectoryChange,
}

#[derive(Default)]
pub struct PromptState {
    pub hooks: RefCell<Vec<(Hook, Value)>>,
    pub bindings: RefCell<HashMap<Key, Value>>,
    pub abbreviations: RefCell<BTreeMap<String, String>>,
    /// What a key binding works on. At other times, what the next prompt starts with.
    pub line: RefCell<Line>,
    /// Whether a key binding has asked for the line to be run.
    pub submits: Cell<bool>,
    /// Of the last command line, whatever hooks have run since.
    pub status: Cell<i32>,
    /// That status as the default prompt shows it, unless it is no failure.
    pub failure: RefCell<Option<String>>,
    pub duration: Cell<Duration>,
}
