//! The line editor.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use reedline::{
    ColumnarMenu, Completer, CompletionResult, Emacs, KeyCode, KeyModifiers, MenuBuilder, Prompt,
    PromptEditMode, PromptHistorySearch, Reedline, ReedlineEvent, ReedlineMenu, Signal, Span, Suggestion,
    ValidationResult, Validator, default_emacs_keybindings,
};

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
        let mut keys = default_emacs_keybindings();
        let tab = vec![ReedlineEvent::Menu("completion".into()), ReedlineEvent::MenuNext];
        keys.add_binding(KeyModifiers::NONE, KeyCode::Tab, ReedlineEvent::UntilFound(tab));
        let menu = ColumnarMenu::default().with_name("completion").with_marker("> ");
        Editor {
            reedline: Reedline::create()
                .with_validator(Box::new(AsksForMore))
                .use_bracketed_paste(true)
                .with_edit_mode(Box::new(Emacs::new(keys)))
                .with_completer(Box::new(Completions))
                .with_menu(ReedlineMenu::EngineCompleter(Box::new(menu)))
                .with_quick_completions(true)
                .with_partial_completions(true),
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

struct Completions;

impl Completer for Completions {
    fn complete(&mut self, line: &str, cursor: usize) -> CompletionResult {
        let vm = SHELL.with_borrow(Clone::clone).map(|shell| Vm::new(shell, Descriptors::default()));
        let found = vm.map(|mut vm| crate::complete::complete(&mut vm, line, cursor)).unwrap_or_default();
        let suggestions = found.into_iter().map(|completion| Suggestion {
            value: completion.text,
            display_override: Some(completion.label),
            description: completion.description,
            span: Span::new(completion.replaces.start, completion.replaces.end),
            append_whitespace: completion.is_final,
            ..Suggestion::default()
        });
        CompletionResult::fresh(suggestions.collect::<Vec<_>>())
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
