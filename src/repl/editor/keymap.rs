//! Maps key presses to editor actions, building on reedline's Emacs and vi keymaps.

use crossterm::cursor::SetCursorStyle;
use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use reedline::{
    EditCommand, EditMode, Emacs, PromptEditMode, PromptViMode, ReedlineEvent, Vi, default_emacs_keybindings,
};

use crate::history::Direction;
use crate::line::{Key, Line};
use crate::repl::terminal;

/// The most digits in a vi count. reedline allocates one event per repetition, so a large count would exhaust memory.
const MAX_COUNT_DIGITS: usize = 3;

/// What a key press asks the editor to do.
#[derive(Clone, PartialEq)]
pub enum Action {
    Type(char),
    Enter,
    BreakLine,
    Cancel,
    /// Closes a menu or search. Holds the event to send to reedline if neither is open.
    Escape(ReedlineEvent),
    Up,
    Down,
    Complete,
    CompleteBackwards,
    Search,
    LastWord,
    OpenEditor,
    OlderWord,
    NewerWord,
    WholeWordRight,
    CutPathComponent,
    Yank,
    YankOlder,
    /// Goes to the previous or next directory. Holds the event to send to reedline instead if the line is not empty.
    Directory(Direction, ReedlineEvent),
    Shortcut(Shortcut),
    /// vi's `.`, with its count.
    Repeat(usize),
    /// An event that reedline handles itself.
    Other(ReedlineEvent),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shortcut {
    Sudo,
    Pager,
    Comment,
    Manual,
    Summary,
    List,
}

pub struct Keymap {
    keys: Box<dyn EditMode>,
    is_vi: bool,
    is_after_ctrl_x: bool,
    /// The digits typed so far in an unfinished vi command.
    digits: String,
    /// Whether the unfinished vi command takes the next character literally, as `f` does.
    takes_character: bool,
}

fn emacs() -> Emacs {
    let mut keys = default_emacs_keybindings();
    // These keys work as in bash. Ctrl-_ is reported as Ctrl-7, since terminals send the same byte for both.
    for (modifiers, code, command) in [
        (KeyModifiers::CONTROL, KeyCode::Char('w'), EditCommand::CutBigWordLeft),
        (KeyModifiers::CONTROL, KeyCode::Char('u'), EditCommand::CutFromLineStart),
        (KeyModifiers::CONTROL, KeyCode::Char('7'), EditCommand::Undo),
        (KeyModifiers::ALT, KeyCode::Backspace, EditCommand::CutWordLeft),
        (KeyModifiers::ALT, KeyCode::Char('t'), EditCommand::SwapWords),
    ] {
        keys.add_binding(modifiers, code, ReedlineEvent::Edit(vec![command]));
    }
    Emacs::new(keys)
}

impl Keymap {
    pub fn new(is_vi: bool) -> Keymap {
        let keys: Box<dyn EditMode> = if is_vi { Box::new(Vi::default()) } else { Box::new(emacs()) };
        let keymap =
            Keymap { keys, is_vi, is_after_ctrl_x: false, digits: String::new(), takes_character: false };
        keymap.shape_cursor();
        keymap
    }

    pub fn mode(&self) -> PromptEditMode {
        self.keys.edit_mode()
    }

    pub fn is_inserting(&self) -> bool {
        matches!(self.mode(), PromptEditMode::Emacs | PromptEditMode::Vi(PromptViMode::Insert))
    }

    pub fn is_selecting(&self) -> bool {
        matches!(self.mode(), PromptEditMode::Vi(PromptViMode::Visual))
    }

    pub fn start_inserting(&mut self) {
        self.keys.handle_mode_specific_event(ReedlineEvent::SwitchMode(PromptViMode::Insert.into()));
        self.shape_cursor();
    }

    /// Whether an Alt key in vi mode is really Escape followed quickly by a command, rather than a shortcut of its
    /// own.
    pub fn starts_with_escape(&self, key: KeyEvent) -> bool {
        let Key { modifiers, code: KeyCode::Char(command) } = key.into() else { return false };
        let own = if self.is_inserting() { "#/<>._" } else { "#/<>" };
        self.is_vi && modifiers == KeyModifiers::ALT && !own.contains(command)
    }

    fn shape_cursor(&self) {
        if self.is_vi {
            let shape =
                if self.is_inserting() { SetCursorStyle::SteadyBar } else { SetCursorStyle::SteadyBlock };
            terminal::write(shape.to_string());
        }
    }

    pub fn action(&mut self, event: KeyEvent) -> Action {
        let event = without_selecting(event);
        let Key { modifiers, code } = event.into();
        let is_after_ctrl_x = std::mem::take(&mut self.is_after_ctrl_x);
        match (modifiers, code) {
            (KeyModifiers::CONTROL, KeyCode::Char('x')) => {
                self.is_after_ctrl_x = true;
                Action::Other(ReedlineEvent::None)
            }
            (KeyModifiers::CONTROL, KeyCode::Char('e')) if is_after_ctrl_x => Action::OpenEditor,
            // These Alt shortcuts are off in vi mode, where Alt plus a letter is Escape followed quickly by a
            // command.
            (KeyModifiers::ALT, KeyCode::Char('e' | 'v')) if !self.is_vi => Action::OpenEditor,
            (KeyModifiers::ALT, KeyCode::Char('s')) if !self.is_vi => Action::Shortcut(Shortcut::Sudo),
            (KeyModifiers::ALT, KeyCode::Char('p')) if !self.is_vi => Action::Shortcut(Shortcut::Pager),
            (KeyModifiers::ALT, KeyCode::Char('h')) if !self.is_vi => Action::Shortcut(Shortcut::Manual),
            (KeyModifiers::ALT, KeyCode::Char('l')) if !self.is_vi => Action::Shortcut(Shortcut::List),
            (KeyModifiers::ALT, KeyCode::Char('w')) if !self.is_vi => Action::Shortcut(Shortcut::Summary),
            (KeyModifiers::ALT, KeyCode::Char('#')) => Action::Shortcut(Shortcut::Comment),
            (KeyModifiers::NONE, KeyCode::F(1)) => Action::Shortcut(Shortcut::Manual),
            (KeyModifiers::SHIFT, KeyCode::Left) => edit(EditCommand::MoveBigWordLeft { select: false }),
            (KeyModifiers::SHIFT, KeyCode::Right) => Action::WholeWordRight,
            (KeyModifiers::ALT, KeyCode::Char('/')) if !self.is_vi => edit(EditCommand::Redo),
            (KeyModifiers::CONTROL, KeyCode::Char('y')) if !self.is_vi => Action::Yank,
            (KeyModifiers::ALT, KeyCode::Char('y')) if !self.is_vi => Action::YankOlder,
            (_, KeyCode::Char('w')) if modifiers == KeyModifiers::CONTROL | KeyModifiers::ALT => {
                Action::CutPathComponent
            }
            (KeyModifiers::ALT, KeyCode::Up) => Action::OlderWord,
            (KeyModifiers::ALT, KeyCode::Down) => Action::NewerWord,
            (KeyModifiers::ALT, KeyCode::Left) => {
                Action::Directory(Direction::Back, self.ask_reedline(event))
            }
            (KeyModifiers::ALT, KeyCode::Right) => {
                Action::Directory(Direction::Forward, self.ask_reedline(event))
            }
            (KeyModifiers::ALT, KeyCode::Char('/')) if self.is_vi => Action::Search,
            (KeyModifiers::NONE, KeyCode::Char('.')) if !self.is_inserting() && !self.takes_character => {
                let count = self.digits.parse().unwrap_or(1);
                self.ask_reedline(KeyCode::Esc.into());
                Action::Repeat(count)
            }
            // `/` starts a history search, unless reedline takes it as the end of a command such as `f/`.
            (KeyModifiers::NONE, KeyCode::Char('/')) if !self.is_inserting() => {
                match self.ask_reedline(event) {
                    ReedlineEvent::None => Action::Search,
                    meaning => Action::Other(meaning),
                }
            }
            (KeyModifiers::CONTROL, KeyCode::Char('g')) => Action::Escape(self.ask_reedline(event)),
            (KeyModifiers::ALT, KeyCode::Char('.' | '_')) if self.is_inserting() => Action::LastWord,
            (KeyModifiers::ALT, KeyCode::Enter) if self.is_vi => Action::Enter,
            (KeyModifiers::ALT | KeyModifiers::SHIFT, KeyCode::Enter) => Action::BreakLine,
            (KeyModifiers::NONE, KeyCode::Tab) => Action::Complete,
            (KeyModifiers::SHIFT, KeyCode::Tab) => Action::CompleteBackwards,
            (KeyModifiers::NONE, KeyCode::Esc) => Action::Escape(self.ask_reedline(event)),
            _ => {
                let meaning = self.ask_reedline(event);
                shell_action(&meaning).unwrap_or(Action::Other(meaning))
            }
        }
    }

    fn ask_reedline(&mut self, key: KeyEvent) -> ReedlineEvent {
        let was_inserting = self.is_inserting();
        if let Some(digit) = key.code.as_char().filter(|typed| !was_inserting && typed.is_ascii_digit()) {
            if self.digits.len() == MAX_COUNT_DIGITS {
                return ReedlineEvent::None;
            }
            self.digits.push(digit);
        }
        let meaning =
            Event::Key(key).try_into().map_or(ReedlineEvent::None, |raw| self.keys.parse_event(raw));
        if meaning != ReedlineEvent::None {
            self.digits.clear();
        }
        self.takes_character = meaning == ReedlineEvent::None
            && !self.takes_character
            && matches!(key.code, KeyCode::Char('f' | 'F' | 't' | 'T' | 'r'));
        if was_inserting != self.is_inserting() {
            self.shape_cursor();
        }
        meaning
    }
}

impl Drop for Keymap {
    fn drop(&mut self) {
        if self.is_vi {
            terminal::write(SetCursorStyle::DefaultUserShape.to_string());
        }
    }
}

fn edit(command: EditCommand) -> Action {
    Action::Other(ReedlineEvent::Edit(vec![command]))
}

/// Removes Shift from movement keys, since reedline would start a selection, which the next typed character would
/// replace. Shift-Left and Shift-Right without Ctrl are left alone, because the shell binds them to move by words.
fn without_selecting(mut key: KeyEvent) -> KeyEvent {
    let has_control = key.modifiers.contains(KeyModifiers::CONTROL);
    let selects = match key.code {
        KeyCode::Up | KeyCode::Down | KeyCode::Home | KeyCode::End => true,
        KeyCode::Left | KeyCode::Right | KeyCode::Char('a' | 'A') => has_control,
        _ => false,
    };
    key.modifiers.set(KeyModifiers::SHIFT, key.modifiers.contains(KeyModifiers::SHIFT) && !selects);
    key
}

/// Returns the action for a reedline event that the shell handles itself, or `None` if reedline should handle it.
fn shell_action(event: &ReedlineEvent) -> Option<Action> {
    Some(match event {
        ReedlineEvent::Multiple(events) | ReedlineEvent::UntilFound(events) => {
            return events.iter().find_map(shell_action).filter(|action| !matches!(action, Action::Type(_)));
        }
        ReedlineEvent::Edit(commands) if let [EditCommand::InsertChar(typed)] = commands[..] => {
            Action::Type(typed)
        }
        ReedlineEvent::Enter => Action::Enter,
        ReedlineEvent::CtrlC => Action::Cancel,
        ReedlineEvent::Up => Action::Up,
        ReedlineEvent::Down => Action::Down,
        ReedlineEvent::SearchHistory => Action::Search,
        ReedlineEvent::OpenEditor => Action::OpenEditor,
        // Disable these events, which would recall the last line from reedline's own history instead of the shell's.
        ReedlineEvent::FirstHistory | ReedlineEvent::LeaveHistory => Action::Other(ReedlineEvent::None),
        _ => return None,
    })
}

pub fn is_undo(event: &ReedlineEvent) -> bool {
    match event {
        ReedlineEvent::Multiple(events) => events.iter().any(is_undo),
        ReedlineEvent::Edit(commands) => commands.contains(&EditCommand::Undo),
        _ => false,
    }
}

/// Whether the event comes from one of the Emacs keys that cut text, such as Ctrl-K or Ctrl-W.
pub fn is_cut(event: &ReedlineEvent) -> bool {
    use EditCommand::{CutBigWordLeft, CutFromLineStart, CutWordLeft, CutWordRight, KillLine};
    matches!(event, ReedlineEvent::Edit(commands)
        if matches!(commands[..], [CutBigWordLeft | CutFromLineStart | CutWordLeft | CutWordRight | KillLine]))
}

/// Returns the edit commands that make reedline's buffer and cursor equal to `line`.
pub fn commands_to_set(line: &Line) -> Vec<EditCommand> {
    if line.text.is_empty() {
        return vec![EditCommand::Clear];
    }
    let cursor = EditCommand::MoveToPosition { position: line.cursor, select: false };
    vec![EditCommand::SelectAll, EditCommand::InsertString(line.text.clone()), cursor]
}
