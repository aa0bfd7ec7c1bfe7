//! Parses key names such as `ctrl-t`, and normalises keys so that a binding can be compared with a key press.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::value::{Error, Result};

const NAMED: &[(&str, KeyCode)] = &[
    ("up", KeyCode::Up),
    ("down", KeyCode::Down),
    ("left", KeyCode::Left),
    ("right", KeyCode::Right),
    ("home", KeyCode::Home),
    ("end", KeyCode::End),
    ("pageup", KeyCode::PageUp),
    ("pagedown", KeyCode::PageDown),
    ("insert", KeyCode::Insert),
    ("delete", KeyCode::Delete),
    ("backspace", KeyCode::Backspace),
    ("enter", KeyCode::Enter),
    ("escape", KeyCode::Esc),
    ("tab", KeyCode::Tab),
    ("space", KeyCode::Char(' ')),
];

/// A key in normalised form. Different ways to send or name a key compare equal: Ctrl-M is Enter, and Shift-a is `A`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Key {
    pub modifiers: KeyModifiers,
    pub code: KeyCode,
}

impl Key {
    fn new(modifiers: KeyModifiers, code: KeyCode) -> Key {
        let control = modifiers.contains(KeyModifiers::CONTROL);
        let (modifiers, code) = match code {
            KeyCode::Char('j' | 'm') if control => (modifiers - KeyModifiers::CONTROL, KeyCode::Enter),
            KeyCode::Char('i') if control => (modifiers - KeyModifiers::CONTROL, KeyCode::Tab),
            KeyCode::Char(letter) if control => {
                (modifiers - KeyModifiers::SHIFT, KeyCode::Char(letter.to_ascii_lowercase()))
            }
            KeyCode::Char(letter) if modifiers.contains(KeyModifiers::SHIFT) => {
                (modifiers - KeyModifiers::SHIFT, KeyCode::Char(letter.to_ascii_uppercase()))
            }
            KeyCode::BackTab => (modifiers | KeyModifiers::SHIFT, KeyCode::Tab),
            _ => (modifiers, code),
        };
        Key { modifiers, code }
    }

    pub fn named(name: &str) -> Result<Key> {
        let mut modifiers = KeyModifiers::NONE;
        let mut rest = name;
        while let Some((prefix, after)) = rest.split_once(['-', '+']) {
            modifiers |= match prefix.to_lowercase().as_str() {
                "ctrl" => KeyModifiers::CONTROL,
                "alt" => KeyModifiers::ALT,
                "shift" => KeyModifiers::SHIFT,
                _ => break,
            };
            rest = after;
        }
        let word = rest.to_lowercase();
        let function_key = || word.strip_prefix('f')?.parse().ok().filter(|number| (1..=24).contains(number));
        let code = (rest.parse().ok().map(KeyCode::Char))
            .or_else(|| NAMED.iter().find(|(known, _)| *known == word).map(|(_, code)| *code))
            .or_else(|| function_key().map(KeyCode::F));
        code.map(|code| Key::new(modifiers, code)).ok_or_else(|| {
            Error::other(format!("there is no key {name:?}"))
                .with_hint("keys are written like `ctrl-t`, `alt-c`, `shift-up` and `f5`")
        })
    }
}

impl From<KeyEvent> for Key {
    fn from(event: KeyEvent) -> Key {
        Key::new(event.modifiers, event.code)
    }
}
