//! The entry being edited, and what each action does to it.
//!
//! Invariant: `line` is what reedline's buffer holds. Every event that reedline
//! is given ends in a repaint, which reports the buffer back to `observe`.

mod idle;
mod lists;

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::time::Instant;

use crossterm::event::KeyEvent;
use reedline::{EditCommand, ReedlineEvent, StyledText};

use super::external;
use super::keymap::{Action, Keymap};
use super::menu::Menu;
use super::recall::Recall;
use super::search::Search;
use crate::exec::Descriptors;
use crate::repl::highlight::{Highlighter, unstyled};
use crate::repl::prompt::Prompt;
use crate::repl::reader::Entry;
use crate::repl::terminal::{self, Input, Keyboard, typed_character};
use crate::repl::theme::{Ink, Theme};
use crate::repl::{hooks, panics, typing};
use crate::stdlib::prompt::history::History;
use crate::stdlib::prompt::{Key, Line, PromptState, place};
use crate::value::{Text, Value};
use crate::vm::Vm;

/// What the last keys have begun, which changes the meaning of the next.
#[derive(Default)]
enum Activity {
    #[default]
    Typing,
    Completing(Menu),
    Searching(Search),
    Recalling(Recall),
    /// Alt-. has put the last word of the command of this age here.
    LastWord(usize, Range<usize>),
}

pub struct Editing {
    pub keyboard: Rc<RefCell<Keyboard>>,
    pub keymap: Keymap,
    pub prompt: Prompt,
    pub theme: Theme,
    /// What is shown after the line, as the likely rest of it.
    pub suggestion: String,
    /// The text that the completer was last asked about, and how it thought that it would go on.
    guess: (String, String),
    vm: Vm,
    state: Rc<PromptState>,
    history: Rc<RefCell<History>>,
    has_read_history: bool,
    directory: Text,
    highlighter: Highlighter,
    line: Line,
    activity: Activity,
    last_key: Option<Instant>,
    /// For reedline, in answer to the input in hand.
    events: Vec<ReedlineEvent>,
    ending: Option<Entry>,
    /// Whether the line is to go on under a new prompt, in the same place.
    starts_afresh: bool,
}

pub fn commands_to_set(line: &Line) -> Vec<EditCommand> {
    if line.text.is_empty() {
        return vec![EditCommand::Clear];
    }
    let cursor = EditCommand::MoveToPosition { position: line.cursor, select: false };
    vec![EditCommand::SelectAll, EditCommand::InsertString(line.text.clone()), cursor]
}

impl Editing {
    pub fn new(vm: &Vm, keyboard: Rc<RefCell<Keyboard>>, prompt: Prompt) -> Editing {
        let state = vm.shell.extension::<PromptState>();
        Editing {
            keyboard,
            keymap: Keymap::new(state.uses_vi_keys.get()),
            prompt,
            theme: Theme::of(vm.session()),
            suggestion: String::new(),
            guess: Default::default(),
            last_key: None,
            vm: Vm::new(vm.shell.clone(), Descriptors::default()),
            state,
            history: History::of(&vm.shell),
            has_read_history: false,
            directory: place::directory(vm.session()),
            highlighter: Highlighter::default(),
            line: Line::default(),
            activity: Activity::Typing,
            events: Vec::new(),
            ending: None,
            starts_afresh: false,
        }
    }

    pub fn finish(self) -> Option<Entry> {
        if self.starts_afresh {
            // reedline has gone on to the row below the line.
            terminal::write("\x1b[A");
            self.prompt.erase(&Line::new(&*self.line.text));
        }
        self.ending
    }

    /// Takes note of the line that is about to be drawn, and colours it.
    pub fn observe(&mut self, text: &str, cursor: usize) -> StyledText {
        panics::provoke_if_asked(&self.vm.shell, text);
        self.line = Line { text: text.to_owned(), cursor };
        self.suggestion.clear();
        let history = self.history.borrow();
        match &mut self.activity {
            Activity::Searching(search) => {
                search.update(&history, text);
                return unstyled(text);
            }
            Activity::Typing if !text.is_empty() => {
                let (asked, guessed) = &self.guess;
                let rest = match history.suggest(text.as_bytes(), &self.directory) {
                    Some(command) => Some(String::from_utf8_lossy(&command[text.len()..])),
                    None => {
                        text.strip_prefix(asked).and_then(|more| guessed.strip_prefix(more)).map(Into::into)
                    }
                };
                self.suggestion += &rest.unwrap_or_default();
            }
            _ => {}
        }
        match text.strip_suffix("^C").filter(|_| self.ending.is_some()) {
            Some(_) => StyledText { buffer: vec![(self.theme.style(Ink::Faint), text.to_owned())] },
            None => self.highlighter.highlight(&self.vm.shell, self.theme, text),
        }
    }

    /// Waits for input, and tells reedline what to do about it.
    pub fn next_event(&mut self) -> ReedlineEvent {
        // Not before the prompt has been drawn: the history may be long.
        if !std::mem::replace(&mut self.has_read_history, true) {
            self.history.borrow_mut().fetch();
        }
        if self.works_while_idle() || self.guesses_in_a_pause() {
            return ReedlineEvent::Repaint;
        }
        let input = self.keyboard.borrow_mut().next();
        if matches!(input, Input::Key(_) | Input::Paste(_)) && self.finds_output_of_jobs() {
            self.keyboard.borrow_mut().put_back(input);
            return self.move_below();
        }
        let mut next = Some(input);
        while let Some(input) = next.take() {
            let is_text = self.is_text(&input);
            self.take(input);
            // A burst of text is drawn once, and not once for each character.
            if is_text {
                next = self.keyboard.borrow_mut().next_if(|input| self.is_text(input));
            }
        }
        self.events.push(ReedlineEvent::Repaint);
        ReedlineEvent::Multiple(std::mem::take(&mut self.events))
    }

    fn is_text(&self, input: &Input) -> bool {
        let is_bound = |key: &KeyEvent| self.state.bindings.borrow().contains_key(&Key::from(*key));
        self.keymap.is_inserting()
            && typed_character(input).is_some()
            && !matches!(input, Input::Key(key) if is_bound(key))
    }

    fn take(&mut self, input: Input) {
        match input {
            Input::Key(key) => self.press(key),
            Input::Paste(text) => {
                if !matches!(self.activity, Activity::Searching(_)) {
                    self.activity = Activity::Typing;
                }
                self.edit(EditCommand::InsertString(text));
            }
            Input::Resize(size) => self.events.push(ReedlineEvent::Resize(size.columns, size.rows)),
            Input::Answer => {}
            Input::Closed => {
                self.ending = Some(Entry::HungUp);
                self.events.push(ReedlineEvent::CtrlC);
            }
        }
    }

    fn edit(&mut self, command: EditCommand) {
        self.events.push(ReedlineEvent::Edit(vec![command]));
    }

    /// Changes the line, and has reedline do the same.
    fn change<T>(&mut self, change: impl FnOnce(&mut Vm, &mut Line) -> T) -> T {
        let before = self.line.clone();
        let result = change(&mut self.vm, &mut self.line);
        if self.line != before {
            self.events.push(ReedlineEvent::Edit(commands_to_set(&self.line)));
        }
        result
    }

    fn set_line(&mut self, new: Line) {
        self.change(|_, line| *line = new);
    }

    fn press(&mut self, key: KeyEvent) {
        let activity = std::mem::take(&mut self.activity);
        let binding = self.state.bindings.borrow().get(&Key::from(key)).cloned();
        let has_list = matches!(activity, Activity::Completing(_) | Activity::Searching(_));
        if let Some(function) = binding.filter(|_| !has_list) {
            return self.call_binding(&function);
        }
        let was_inserting = self.keymap.is_inserting();
        match (activity, self.keymap.action(key)) {
            (Activity::Searching(search), action) => self.in_search(search, action),
            (Activity::Completing(menu), action) => self.in_menu(menu, action, key.code),
            (Activity::Recalling(recall), action @ (Action::Up | Action::Down)) => {
                self.recall(recall, &action)
            }
            (Activity::LastWord(age, range), Action::LastWord) => self.insert_last_word(age + 1, range),
            (_, Action::Enter) if !was_inserting => {
                self.change(|_, line| line.cursor = line.text.len());
                self.enter();
            }
            (_, action) => self.act(action),
        }
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::Type(character) => {
                let mut prepared = self.line.clone();
                if typing::prepare_for(&self.vm.shell, &mut prepared, character) {
                    self.set_line(prepared);
                }
                self.insert(character);
            }
            Action::Enter => self.enter(),
            Action::BreakLine => self.change(|vm, line| typing::break_line(&vm.shell, line)),
            Action::Cancel => {
                if !self.line.text.is_empty() {
                    self.keymap.start_inserting();
                    self.set_line(Line::new(format!("{}^C", self.line.text)));
                }
                self.ending = Some(Entry::Cancelled);
                self.events.push(ReedlineEvent::Submit);
            }
            Action::Up if self.line.before_cursor().contains('\n') => {
                self.edit(EditCommand::MoveLineUp { select: false });
            }
            Action::Up => self.recall(Recall::new(&self.line), &action),
            Action::Down => self.edit(EditCommand::MoveLineDown { select: false }),
            Action::Complete if typing::is_in_indentation(&self.line) => {
                self.change(|_, line| line.insert(typing::INDENT));
            }
            Action::Complete | Action::CompleteBackwards => {
                if let Some(menu) = self.change(Menu::open) {
                    self.activity = Activity::Completing(menu);
                }
            }
            Action::Search => {
                self.history.borrow_mut().refresh();
                self.keymap.start_inserting();
                self.activity = Activity::Searching(Search::new(self.line.clone()));
                self.change(|_, line| line.cursor = line.text.len());
            }
            Action::LastWord => self.insert_last_word(0, self.line.cursor..self.line.cursor),
            Action::OpenEditor => self.step_aside(external::edit),
            Action::Escape(event) | Action::Other(event) => self.events.push(event),
        }
    }

    fn insert(&mut self, character: char) {
        self.line.insert(character.encode_utf8(&mut [0; 4]));
        self.edit(EditCommand::InsertChar(character));
    }

    fn enter(&mut self) {
        if self.change(|vm, line| typing::finish(vm, line)) {
            self.events.push(ReedlineEvent::Submit);
        } else if self.keyboard.borrow_mut().has_input() {
            // Text that comes this fast is a paste, which has its own indentation.
            self.insert('\n');
        } else {
            self.act(Action::BreakLine);
        }
    }

    fn recall(&mut self, mut recall: Recall, action: &Action) {
        let line =
            if *action == Action::Up { recall.older(&mut self.history.borrow_mut()) } else { recall.newer() };
        self.set_line(line);
        if recall.is_in_history() {
            self.activity = Activity::Recalling(recall);
        }
    }

    fn insert_last_word(&mut self, age: usize, range: Range<usize>) {
        let start = range.start;
        if let Some(command) = typing::earlier_command(&self.vm.shell, age) {
            self.change(|vm, line| line.replace(range, typing::last_word(&vm.shell, &command)));
        }
        self.activity = Activity::LastWord(age, start..self.line.cursor);
    }

    fn call_binding(&mut self, function: &Value) {
        let state = self.state.clone();
        state.submits.set(false);
        self.step_aside(|vm, line| {
            state.line.replace(line.clone());
            hooks::call(vm, function, None);
            *line = state.line.take();
        });
        if state.submits.take() {
            self.enter();
        } else if place::directory(self.vm.session()) != self.directory {
            // Only a fresh prompt shows the new directory and runs its hooks.
            state.line.replace(self.line.clone());
            self.starts_afresh = true;
            self.ending = Some(Entry::Cancelled);
            self.events.push(ReedlineEvent::Submit);
        }
    }

    /// Clears the prompt and gives `work` the terminal. The prompt returns below anything that it prints.
    fn step_aside(&mut self, work: impl FnOnce(&mut Vm, &mut Line)) {
        self.prompt.erase(&self.line);
        external::lend_terminal(|| self.change(work));
        self.events.push(self.move_below());
    }

    /// Has the prompt drawn from the cursor's row down, and not where it was.
    fn move_below(&self) -> ReedlineEvent {
        // After a resize, reedline finds the prompt by counting rows up from the cursor.
        terminal::write("\n".repeat(self.prompt.cursor_place(&self.line).row));
        let size = terminal::size();
        ReedlineEvent::Resize(size.columns, size.rows)
    }
}
