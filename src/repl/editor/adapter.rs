//! Plugs the entry being edited into reedline's traits. What reedline draws goes nowhere, so it is given nothing to draw.

use std::borrow::Cow;
use std::cell::RefCell;

use reedline::{
    Completer, CompletionResult, CompletionStatus, EditMode, Highlighter, Hinter, History, Prompt,
    PromptEditMode, PromptHistorySearch, ReedlineEvent, ReedlineRawEvent, StyledText,
};

use super::editing::Editing;

thread_local! {
    /// reedline wants its helpers to be `Send`, which the shell is not; they all run on this thread.
    static EDITING: RefCell<Option<Editing>> = const { RefCell::new(None) };
}

/// The entry is dropped with this, so that a panic leaves nothing of it in force.
pub struct Plugged(());

pub fn plug_in(editing: Editing) -> Plugged {
    EDITING.set(Some(editing));
    Plugged(())
}

impl Plugged {
    pub fn unplug(self) -> Option<Editing> {
        EDITING.take()
    }
}

impl Drop for Plugged {
    fn drop(&mut self) {
        EDITING.take();
    }
}

fn with<T>(work: impl FnOnce(&mut Editing) -> T) -> T {
    EDITING.with_borrow_mut(|editing| {
        work(editing.as_mut().expect("reedline runs only while an entry is plugged in"))
    })
}

pub struct Adapter;

/// Completion is done by `menu`. This is here because reedline polls it just before each read.
impl Completer for Adapter {
    fn complete(&mut self, _: &str, _: usize) -> CompletionResult {
        CompletionResult::fresh([])
    }

    fn poll_completion(&mut self) -> CompletionStatus {
        with(|editing| editing.keyboard.borrow_mut().stand_in_for_terminal());
        CompletionStatus::Idle
    }
}

impl EditMode for Adapter {
    fn parse_event(&mut self, event: ReedlineRawEvent) -> ReedlineEvent {
        with(|editing| {
            editing.keyboard.borrow_mut().accept(event.into());
            editing.next_event()
        })
    }

    fn edit_mode(&self) -> PromptEditMode {
        with(|editing| editing.keymap.mode())
    }
}

impl Highlighter for Adapter {
    fn highlight(&self, text: &str, cursor: usize) -> StyledText {
        with(|editing| editing.observe(text, cursor));
        StyledText::new()
    }
}

impl Hinter for Adapter {
    fn handle(&mut self, _: &str, _: usize, _: &dyn History, _: bool, _: &str) -> String {
        String::new()
    }

    fn complete_hint(&self) -> String {
        with(|editing| editing.suggestion.clone())
    }

    /// As far as the end of the next word, or of the next name in a path.
    fn next_hint_token(&self) -> String {
        let mut hint = self.complete_hint();
        let start = hint.len() - hint.trim_start_matches([' ', '\n', '/']).len();
        if let Some(length) = hint[start..].find([' ', '\n', '/']) {
            hint.truncate(start + length);
        }
        hint
    }
}

impl Prompt for Adapter {
    fn render_prompt_left(&self) -> Cow<'_, str> {
        "".into()
    }

    fn render_prompt_right(&self) -> Cow<'_, str> {
        "".into()
    }

    fn render_prompt_indicator(&self, _: PromptEditMode) -> Cow<'_, str> {
        "".into()
    }

    fn render_prompt_multiline_indicator(&self) -> Cow<'_, str> {
        "".into()
    }

    fn render_prompt_history_search_indicator(&self, _: PromptHistorySearch) -> Cow<'_, str> {
        "".into()
    }
}
