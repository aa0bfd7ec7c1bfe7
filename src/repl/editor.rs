//! The line editor.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use reedline::{Prompt, PromptEditMode, PromptHistorySearch, Reedline, Signal, ValidationResult, Validator};

use crate::exec::Descriptors;
use crate::source::printable;
use crate::vm::{Shell, Vm};

thread_local! {
    /// reedline wants its helpers to be `Send`, which the shell is not; they all run on this thread.
    static SHELL: RefCell<Option<Rc<Shell>>> = const { RefCell::new(None) };
}

pub enum Entry {
    Text(String),
    Cancelled,
    End,
}

pub struct Editor {
    reedline: Reedline,
    shell: Rc<Shell>,
}

impl Editor {
    pub fn new(shell: Rc<Shell>) -> Editor {
        SHELL.set(Some(shell.clone()));
        Editor {
            reedline: Reedline::create().with_validator(Box::new(AsksForMore)).use_bracketed_paste(true),
            shell,
        }
    }

    pub fn read(&mut self) -> Entry {
        let directory = printable(&self.shell.session.variable("PWD").unwrap_or_default());
        match self.reedline.read_line(&DirectoryPrompt(directory)) {
            Ok(Signal::Success(text)) => Entry::Text(text),
            Ok(Signal::CtrlD) | Err(_) => Entry::End,
            Ok(_) => Entry::Cancelled,
        }
    }
}

struct AsksForMore;

impl Validator for AsksForMore {
    fn validate(&self, line: &str) -> ValidationResult {
        let vm = SHELL.with_borrow(Clone::clone).map(|shell| Vm::new(shell, Descriptors::default()));
        let is_unfinished = vm.is_some_and(|vm| vm.is_unfinished(format!("{line}\n").as_bytes()));
        if is_unfinished { ValidationResult::Incomplete } else { ValidationResult::Complete }
    }
}

struct DirectoryPrompt(String);

impl Prompt for DirectoryPrompt {
    fn render_prompt_left(&self) -> Cow<'_, str> {
        Cow::Borrowed(&self.0)
    }

    fn render_prompt_right(&self) -> Cow<'_, str> {
        Cow::Borrowed("")
    }

    fn render_prompt_indicator(&self, _: PromptEditMode) -> Cow<'_, str> {
        Cow::Borrowed("> ")
    }

    fn render_prompt_multiline_indicator(&self) -> Cow<'_, str> {
        Cow::Borrowed("... ")
    }

    fn render_prompt_history_search_indicator(&self, search: PromptHistorySearch) -> Cow<'_, str> {
        Cow::Owned(format!(" (search: {}) ", search.term))
    }
}
