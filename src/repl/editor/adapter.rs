//! Implements reedline's traits by forwarding to the current [`Editing`].
//!
//! The shell draws the line itself and discards reedline's output, so the methods that supply text to draw return
//! nothing.

use std::borrow::Cow;
use std::cell::RefCell;

use reedline::{
    Completer, CompletionResult, CompletionStatus, EditMode, Highlighter, Hinter, History, Prompt,
    PromptEditMode, PromptHistorySearch, ReedlineEvent, ReedlineRawEvent, StyledText,
};

use super::editing::Editing;

thread_local! {
    /// The current editing state. reedline requires its helpers to be `Send` and the shell is not, so the helpers
    /// reach the state through this thread-local. They all run on this thread.
    static EDITING: RefCell<Option<Editing>> = const { RefCell::new(None) };
}

/// A guard that removes the editing state from the thread-local on drop, so that none is left behind after a panic.
pub struct InstalledEditing(());

/// Makes `editing` the state that [`Adapter`] forwards to, for as long as the guard lives.
pub fn install(editing: Editing) -> InstalledEditing {
    EDITING.set(Some(editing));
    InstalledEditing(())
}

impl InstalledEditing {
    pub fn uninstall(self) -> Option<Editing> {
        EDITING.take()
    }
}

impl Drop for InstalledEditing {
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

/// This completes nothing, since `menu` does that. It is used as a hook, because reedline polls its completer just
/// before each read.
impl Completer for Adapter {
    fn complete(&mut self, _: &str, _: usize) -> CompletionResult {
        CompletionResult::fresh([])
    }

    fn poll_completion(&mut self) -> CompletionStatus {
        with(|editing| editing.keyboard.borrow_mut().queue_marker());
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

    /// Returns the suggestion up to the end of its next word, or of the next component of a path.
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
