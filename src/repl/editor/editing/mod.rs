//! The state of the line being edited, and what each key does to it. Each submodule handles one group of keys or
//! tasks.
//!
//! Invariant: `line` equals reedline's buffer. Every batch of events sent to reedline ends in a repaint, during which
//! reedline reports its buffer back through `observe`.

mod cut_and_yank;
mod directories;
mod drawing;
mod idle;
mod lend_terminal;
mod menu_and_search;
mod run_bindings;
mod shortcuts;
mod vi_keys;

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use crossterm::event::KeyEvent;
use reedline::{EditCommand, ReedlineEvent};

use super::completer_suggestion::CompleterSuggestion;
use super::draw_state::Drawing;
use super::external_editor;
use super::keymap::{Action, Keymap, commands_to_set, is_cut, is_undo};
use super::kill_ring::Cut;
use super::menu::Menu;
use super::persistent_state::PersistentState;
use super::recall::{Recall, Unit};
use super::search::Search;
use super::vi_put::Put;
use super::vi_repeat::Repeat;
use crate::exec::{Descriptors, ShellOption};
use crate::highlight::Highlighter;
use crate::highlight::theme::Theme;
use crate::history::{History, Location, Suggestion};
use crate::line::{self, Key, Line};
use crate::repl::autocd;
use crate::repl::entry::Entry;
use crate::repl::prompt::Prompt;
use crate::repl::terminal::{self, Input, Keyboard, OutputSilencer, Position};
use crate::repl::translate_bindings::Sequence;
use crate::repl::typing::{self, Readiness};
use crate::stdlib::prompt::location_info;
use crate::value::Text;
use crate::vm::{PromptState, Vm};

/// Shown after a line that Ctrl-C has discarded.
const CANCELLED: &str = "^C";

/// What the previous keys have started, such as a menu or a search, which changes the meaning of the next key.
#[derive(Default)]
enum Activity {
    #[default]
    Typing,
    Completing(Menu),
    Searching(Search),
    Recalling(Recall),
    /// Alt-. has inserted the last word of an earlier command. Holds how many commands back that was, and the word's
    /// range.
    LastWord(usize, Range<usize>),
    Cutting,
    /// The kill ring's item number `age` has just been yanked, and lies between `start` and the cursor.
    Yanking {
        age: usize,
        start: usize,
    },
}

/// The editor's state while one command is being typed.
pub struct Editing {
    pub keyboard: Rc<RefCell<Keyboard>>,
    silencer: OutputSilencer,
    pub keymap: Keymap,
    pub prompt: Prompt,
    pub theme: Theme,
    /// The autosuggestion: the likely rest of the line, shown in grey after it.
    pub suggestion: String,
    /// Whether the suggestion comes from the history rather than from the completer.
    suggests_from_history: Cell<bool>,
    /// Whether the last change deleted text at the end. No suggestion is shown then, since it would offer that text
    /// again.
    has_deleted: bool,
    /// The text that reedline last reported.
    observed: String,
    /// Whether the history search for a suggestion was cut short, and should be resumed while idle.
    is_undecided: Cell<bool>,
    completer_suggestion: CompleterSuggestion,
    vm: Vm,
    state: Rc<PromptState>,
    persistent: Rc<PersistentState>,
    history: Rc<RefCell<History>>,
    /// Whether the history file has been loaded completely since this prompt appeared.
    has_history: bool,
    directory: Text,
    highlighter: Highlighter,
    line: Line,
    activity: Activity,
    sequence: Sequence,
    drawing: Drawing,
    repeat: Repeat,
    cut: Option<Cut>,
    put: Option<Put>,
    /// The events to send to reedline for the input being handled.
    events: Vec<ReedlineEvent>,
    /// How editing has ended, in the cases that reedline cannot report, such as a hang-up.
    ending: Option<Entry>,
    /// Whether editing is to continue with the same line under a new prompt, drawn in place of this one.
    restarts_prompt: bool,
}

impl Editing {
    pub fn new(
        vm: &Vm,
        persistent: Rc<PersistentState>,
        keyboard: Rc<RefCell<Keyboard>>,
        silencer: OutputSilencer,
        prompt: Prompt,
        line: Line,
        cursor: Option<Position>,
    ) -> Editing {
        Editing {
            keyboard,
            silencer,
            keymap: Keymap::new(vm.session().has_option(ShellOption::Vi)),
            prompt,
            theme: Theme::of(vm.session()),
            suggestion: String::new(),
            suggests_from_history: Cell::new(false),
            has_deleted: false,
            observed: String::new(),
            is_undecided: Cell::new(false),
            completer_suggestion: Default::default(),
            drawing: Drawing::starting_at(cursor),
            vm: Vm::new(vm.shell.clone(), Descriptors::default()),
            state: vm.shell.prompt_state(),
            persistent,
            history: vm.shell.prompt_history(),
            has_history: false,
            directory: location_info::directory(vm.session()),
            highlighter: Highlighter::default(),
            line,
            activity: Activity::Typing,
            sequence: Default::default(),
            repeat: Default::default(),
            cut: None,
            put: None,
            events: Vec::new(),
            ending: None,
            restarts_prompt: false,
        }
    }

    /// Prepares for reedline's read loop, and silences its output. reedline starts by querying the cursor, so a fake
    /// reply is queued to keep it from reading the terminal.
    pub fn hand_to_reedline(&mut self) {
        self.keyboard.borrow_mut().fake_cursor_report(Position::default());
        self.silencer.switch(true);
    }

    /// Draws the line for the last time. Returns how editing ended, if reedline cannot report that, and the final
    /// line.
    pub fn finish(mut self) -> (Option<Entry>, Line) {
        self.silencer.switch(false);
        if self.restarts_prompt {
            self.erase();
        } else {
            self.draw_last();
        }
        (self.ending, self.line)
    }

    /// Records the text and cursor of reedline's buffer.
    pub fn observe(&mut self, text: &str, cursor: usize) {
        if text != self.observed {
            self.has_deleted = text.len() < self.observed.len() && self.observed.starts_with(text);
            text.clone_into(&mut self.observed);
        }
        self.line = Line { text: text.to_owned(), cursor };
    }

    fn at_location<T>(&self, work: impl FnOnce(Location) -> T) -> T {
        let cd_path = self.vm.session().variable("CDPATH").unwrap_or_default();
        work(Location { directory: &self.directory, cd_path: &cd_path })
    }

    fn wants_suggestion(&self) -> bool {
        matches!(self.activity, Activity::Typing)
            && !self.line.text.is_empty()
            && !self.has_deleted
            && typing::abbreviation_at(&self.vm.shell, &self.line).is_none()
    }

    /// Returns the autosuggestion for the rest of the line, from the history or else from the completer.
    fn suggest(&self) -> String {
        self.is_undecided.set(false);
        if !self.wants_suggestion() || !self.has_history {
            return String::new();
        }
        let start = line::decode_edited(&self.line.text);
        let history = self.history.borrow();
        let suggestion = self.at_location(|location| history.suggest(&start, location));
        self.suggests_from_history.set(matches!(suggestion, Suggestion::Found(_)));
        match suggestion {
            Suggestion::Found(command) => line::encode_for_editing(&command[start.len()..]).into_owned(),
            Suggestion::Undecided => {
                self.is_undecided.set(true);
                String::new()
            }
            Suggestion::Nothing => {
                self.completer_suggestion.rest(&self.line.text).unwrap_or_default().to_owned()
            }
        }
    }

    /// Draws the line, waits for input, and tells reedline what to do about it.
    pub fn next_event(&mut self) -> ReedlineEvent {
        let rest_of_put = self.put.take().map(|put| put.finish(&self.line.text));
        if let Some(event) = rest_of_put.or_else(|| self.find_selection()) {
            return event;
        }
        self.silencer.switch(false);
        self.repeat.record_outcome(&self.line, self.keymap.is_inserting());
        self.keep_cut();
        self.suggestion = self.suggest();
        if let Activity::Searching(search) = &mut self.activity {
            search.update(&self.history.borrow(), &self.line.text);
        }
        self.draw();
        let event = self.await_event();
        self.silencer.switch(true);
        event
    }

    fn await_event(&mut self) -> ReedlineEvent {
        if self.works_while_idle() || self.asks_completer_in_pause() {
            return ReedlineEvent::Repaint;
        }
        let mut notices = String::new();
        let input = self.keyboard.borrow_mut().next_unless(|| {
            notices = self.vm.session().jobs.borrow_mut().take_notices();
            !notices.is_empty()
        });
        match input.map(|input| self.check_for_job_output_before_key(input)) {
            Some(input) => self.take_burst(input),
            None => self.announce_jobs(&notices),
        }
        self.put = Put::begin(&mut self.events, &self.line);
        self.events.push(ReedlineEvent::Repaint);
        ReedlineEvent::Multiple(std::mem::take(&mut self.events))
    }

    /// Handles an input along with any plain text that has already arrived after it, so that a burst is drawn only
    /// once.
    fn take_burst(&mut self, first: Input) {
        let (mut next, mut has_lines) = (Some(first), false);
        while let Some(input) = next.take() {
            has_lines |= input.is_enter();
            let is_text = self.is_text(&input, has_lines);
            self.take(input);
            if is_text && self.events.last() != Some(&ReedlineEvent::Submit) {
                next = self.keyboard.borrow_mut().next_if(|input| self.is_text(input, has_lines));
            }
        }
    }

    /// Whether an input is plain text that can be handled in a burst: a run of waiting input with no redraw in between.
    /// Enter counts only if `takes_enter` is set. A burst's first Enter must wait for a redraw, because only a redraw
    /// brings `line` up to date with reedline's buffer.
    fn is_text(&self, input: &Input, takes_enter: bool) -> bool {
        let is_bound = |key: &KeyEvent| {
            self.state.bindings.borrow().contains_key(&Key::from(*key)) || self.is_bound_by_sh(*key)
        };
        let is_line_break = takes_enter && input.is_enter() && matches!(self.activity, Activity::Typing);
        self.keymap.is_inserting()
            && (input.character().is_some() || is_line_break)
            && !matches!(input, Input::Key(key) if is_bound(key))
    }

    fn take(&mut self, input: Input) {
        match input {
            Input::Key(key) => self.press(key),
            Input::Paste(text) if matches!(self.activity, Activity::Searching(_)) => {
                self.edit(EditCommand::InsertString(text));
            }
            Input::Paste(text) => {
                self.activity = Activity::Typing;
                self.edit(EditCommand::InsertString(typing::pasted(&self.vm, &self.line, &text)));
            }
            Input::Resize | Input::Answer => {}
            Input::Closed => {
                self.ending = Some(Entry::HungUp);
                self.events.push(ReedlineEvent::CtrlC);
            }
        }
    }

    fn edit(&mut self, command: EditCommand) {
        self.events.push(ReedlineEvent::Edit(vec![command]));
    }

    /// Applies `change` to the line, and queues the events that make the same change in reedline's buffer.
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
            return self.call_binding(key, &function);
        }
        if !has_list && self.press_bound_by_sh(key) {
            return;
        }
        let key = if has_list { key } else { self.split_escape(key) };
        let (was_inserting, was_selecting) = (self.keymap.is_inserting(), self.keymap.is_selecting());
        let action = match self.keymap.action(key) {
            Action::Directory(_, event) if has_list || !self.line.text.is_empty() => Action::Other(event),
            action => action,
        };
        if let Action::Other(command) = &action
            && !(was_inserting || was_selecting)
        {
            self.repeat.record_command(command, &self.line);
        }
        match (activity, action) {
            (Activity::Searching(search), Action::Enter | Action::Complete) if search.is_of_directories() => {
                self.enter_picked_directory(&search);
            }
            (Activity::Searching(search), action) => self.in_search(search, action),
            (Activity::Completing(menu), action) => self.in_menu(menu, action, key.code),
            (Activity::Recalling(recall), action @ (Action::Up | Action::Down))
                if recall.unit == Unit::Command =>
            {
                self.recall(recall, &action)
            }
            (Activity::Recalling(recall), action @ (Action::OlderWord | Action::NewerWord))
                if recall.unit == Unit::Word =>
            {
                self.recall(recall, &action)
            }
            // Escape restores the typed line, except in vi mode, where it enters normal mode to edit the recalled
            // command.
            (Activity::Recalling(recall), Action::Escape(_))
                if was_inserting && self.keymap.is_inserting() =>
            {
                self.set_line(recall.into_typed());
            }
            (Activity::LastWord(age, range), Action::LastWord) => self.insert_last_word(age + 1, range),
            (Activity::Yanking { age, start }, Action::YankOlder) => self.yank(age + 1, start),
            (Activity::Cutting, Action::Other(event)) if was_inserting && is_cut(&event) => {
                self.cut(event, true)
            }
            (Activity::Cutting, Action::CutPathComponent) => self.cut_path_component(true),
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
                // Pending events mean that this is a burst of pasted text, which has its own indentation.
                let dedents = self.events.is_empty();
                if typing::prepare_for(&self.vm.shell, &mut self.line, character, dedents) {
                    self.events.push(ReedlineEvent::Edit(commands_to_set(&self.line)));
                }
                self.insert(character);
            }
            Action::Enter => self.enter(),
            Action::BreakLine => self.change(|vm, line| typing::break_line(&vm.shell, line)),
            Action::Cancel => {
                if !self.line.text.is_empty() {
                    self.keep_discarded_line();
                    self.keymap.start_inserting();
                    self.set_line(Line::new(format!("{}{CANCELLED}", self.line.text)));
                }
                self.ending = Some(Entry::Cancelled);
                self.events.push(ReedlineEvent::Submit);
            }
            Action::Up if self.line.before_cursor().contains('\n') => {
                self.edit(EditCommand::MoveLineUp { select: false });
            }
            Action::Up => {
                let mut recall = Recall::new(&self.line, Unit::Command);
                let is_from_history = !self.suggestion.is_empty() && self.suggests_from_history.get();
                recall.suggested = is_from_history.then(|| self.line.text.clone() + &self.suggestion);
                self.recall(recall, &action);
            }
            Action::OlderWord => self.recall(Recall::new(&self.line, Unit::Word), &action),
            Action::NewerWord if self.line.text.is_empty() => self.open_directory_picker(),
            Action::NewerWord => {}
            Action::Directory(direction, _) => self.step_through_directories(direction),
            Action::Shortcut(shortcut) => self.take_shortcut(shortcut),
            Action::Down => self.edit(EditCommand::MoveLineDown { select: false }),
            Action::Complete if typing::is_in_indentation(&self.line) => {
                self.change(|_, line| line.insert(typing::INDENT));
            }
            Action::Complete | Action::CompleteBackwards => {
                if let Some(mut menu) = self.change(Menu::open) {
                    if matches!(action, Action::CompleteBackwards) {
                        menu.search(Some(String::new()));
                    }
                    self.activity = Activity::Completing(menu);
                }
            }
            Action::Search => {
                self.history.borrow_mut().refresh();
                self.has_history = true;
                self.keymap.start_inserting();
                self.activity = Activity::Searching(Search::new(self.line.clone()));
                self.change(|_, line| line.cursor = line.text.len());
            }
            Action::LastWord => self.insert_last_word(0, self.line.cursor..self.line.cursor),
            Action::WholeWordRight => self.move_past_word(),
            Action::Repeat(count) => self.repeat_change(count),
            Action::OpenEditor => self.lend_terminal(external_editor::edit),
            Action::CutPathComponent => self.cut_path_component(false),
            Action::Yank => self.yank(0, self.line.cursor),
            Action::YankOlder => {}
            Action::Other(event) if self.keymap.is_inserting() && is_cut(&event) => self.cut(event, false),
            Action::Other(event) if is_undo(&event) => self.undo(event),
            Action::Escape(event) | Action::Other(event) => self.forward_to_reedline(event),
        }
    }

    /// Moves the cursor to the end of the next blank-separated word. At the end of the line, accepts one word of the
    /// suggestion.
    fn move_past_word(&mut self) {
        let is_at_end = self.line.cursor == self.line.text.len();
        let rest = if is_at_end { &self.suggestion } else { &self.line.text[self.line.cursor..] };
        let length =
            rest.len() - rest.trim_start().trim_start_matches(|next: char| !next.is_whitespace()).len();
        self.edit(match is_at_end {
            true => EditCommand::InsertString(rest[..length].to_owned()),
            false => EditCommand::MoveToPosition { position: self.line.cursor + length, select: false },
        });
    }

    fn insert(&mut self, character: char) {
        self.line.insert(character.encode_utf8(&mut [0; 4]));
        // Merge consecutive characters into one command, since reedline copies the whole line for undo at each
        // command.
        if let Some(ReedlineEvent::Edit(commands)) = self.events.last_mut() {
            match &mut commands[..] {
                [EditCommand::InsertString(text)] => return text.push(character),
                [EditCommand::InsertChar(_)] => {
                    return self.edit(EditCommand::InsertString(character.into()));
                }
                _ => {}
            }
        }
        self.edit(EditCommand::InsertChar(character));
    }

    fn enter(&mut self) {
        if autocd::opens_picker(&self.vm, &self.line.text) {
            return self.open_directory_picker();
        }
        if let Some(definition) = external_editor::function_to_edit(&self.vm, &self.line.text) {
            self.set_line(Line::new(definition));
            return self.lend_terminal(external_editor::edit);
        }
        // Pending events mean that this is a burst of pasted text, which has its own indentation.
        if self.events.is_empty() {
            self.change(|vm, line| typing::dedent_keyword(&vm.shell, line));
        }
        match self.change(|vm, line| typing::finish(vm, line)) {
            Readiness::Ready => self.events.push(ReedlineEvent::Submit),
            // If more input is already waiting, it is a paste with its own indentation, so do not indent.
            Readiness::Unfinished if self.keyboard.borrow_mut().has_input() => self.insert('\n'),
            Readiness::Unfinished => self.act(Action::BreakLine),
            waiting => {
                let keyboard = self.keyboard.clone();
                if let Readiness::Refused(message) = waiting {
                    self.lend_terminal(|_, _| terminal::write(message));
                }
                self.change(|_, line| typing::hold_lines_ahead(&mut keyboard.borrow_mut(), line));
            }
        }
    }

    fn recall(&mut self, mut recall: Recall, action: &Action) {
        let line = match action {
            Action::Up | Action::OlderWord => recall.older(&mut self.history.borrow_mut()),
            _ => recall.newer(),
        };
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
}
