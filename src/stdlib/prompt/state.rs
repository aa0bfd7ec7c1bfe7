//! The settings that Elk code gives the prompt, and what the prompt tells it in return.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use hashbrown::HashMap;

use super::Key;
use crate::value::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hook {
    BeforePrompt,
    BeforeCommand,
    DirectoryChange,
}

/// The text being edited. The cursor is a byte offset on a character boundary.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Line {
    pub text: String,
    pub cursor: usize,
}

impl Line {
    /// With the cursor at the end.
    pub fn new(text: impl Into<String>) -> Line {
        let text = text.into();
        Line { cursor: text.len(), text }
    }

    pub fn before_cursor(&self) -> &str {
        &self.text[..self.cursor]
    }

    /// Leaves the cursor after the new text.
    pub fn replace(&mut self, range: Range<usize>, text: &str) {
        self.cursor = range.start + text.len();
        self.text.replace_range(range, text);
    }

    pub fn insert(&mut self, text: &str) {
        self.replace(self.cursor..self.cursor, text);
    }
}

#[derive(Default)]
pub struct PromptState {
    pub hooks: RefCell<Vec<(Hook, Value)>>,
    pub bindings: RefCell<HashMap<Key, Value>>,
    pub abbreviations: RefCell<BTreeMap<String, String>>,
    pub uses_vi_keys: Cell<bool>,
    /// What a key binding works on. At other times, what the next prompt starts with.
    pub line: RefCell<Line>,
    /// Whether a key binding has asked for the line to be run.
    pub submits: Cell<bool>,
    /// Of the last command line, whatever hooks have run since.
    pub status: Cell<i32>,
    pub duration: Cell<Duration>,
}
