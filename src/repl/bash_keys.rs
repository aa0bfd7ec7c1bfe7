//! What the keys that sh's `bind` has bound mean to Elk's editor.

use bstr::ByteSlice;
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::line::Key;
use crate::sh::setup::{Binding, Bindings, Keymap};
use crate::value::Text;

/// readline's `shell-expand-line`, by which a macro runs the substitution that it has typed.
const EXPAND_LINE: &[u8] = b"\x1b\x05";
/// fzf binds Ctrl-Z to switch between the keymaps, and puts it around the Emacs key that a vi key stands for.
const SWITCH_KEYMAP: u8 = 0x1a;

#[derive(Clone)]
pub enum Effect {
    /// sh text that may change the line.
    Edit(Text),
    /// sh text whose output is inserted.
    Insert(Text),
    /// sh text whose output is entered as a command, after which the line comes back.
    Enter(Text),
    Press(Vec<KeyEvent>),
}

pub enum Lookup {
    Unbound,
    /// The keys start a longer sequence.
    Unfinished,
    Bound(Effect),
}

pub fn look_up(bindings: &Bindings, keymap: Keymap, pressed: &[KeyEvent]) -> Lookup {
    let pressed: Vec<Key> = pressed.iter().copied().map(Key::from).collect();
    let mut found = Lookup::Unbound;
    for ((_, bytes), binding) in bindings.keys.iter().filter(|((map, _), _)| *map == keymap) {
        let Some(keys) = decoded(bytes) else { continue };
        let keys: Vec<Key> = keys.into_iter().map(Key::from).collect();
        // Enter must stay, or no command could mend the binding. Text must show as it is typed.
        let is_free = match keys[..] {
            [Key { code: KeyCode::Enter, modifiers: KeyModifiers::NONE }, ..] => false,
            [Key { code: KeyCode::Char(_), modifiers: KeyModifiers::NONE }, _, ..] => {
                keymap == Keymap::ViCommand
            }
            _ => true,
        };
        if is_free
            && keys.starts_with(&pressed)
            && let Some(effect) = effect(bindings, binding)
        {
            if keys.len() == pressed.len() {
                return Lookup::Bound(effect);
            }
            found = Lookup::Unfinished;
        }
    }
    found
}

fn effect<'a>(bindings: &'a Bindings, mut binding: &'a Binding) -> Option<Effect> {
    if let Binding::Macro(bytes) = binding
        && let [SWITCH_KEYMAP, key @ .., SWITCH_KEYMAP] = &bytes[..]
    {
        binding = bindings.keys.get(&(Keymap::Emacs, key.to_vec()))?;
    }
    let bytes = match binding {
        Binding::Command(text) => return Some(Effect::Edit(text.clone())),
        Binding::Macro(bytes) => bytes,
    };
    let Some((typed, rest)) = bytes.split_once_str(EXPAND_LINE) else {
        return decoded(bytes).map(Effect::Press);
    };
    // The keys around the substitution only save and restore the line, through readline's own kill ring.
    let in_backticks = || typed.strip_suffix(b"`")?.rsplit_once_str("`");
    let (_, command) = in_backticks().or_else(|| typed.strip_suffix(b")")?.split_once_str("$("))?;
    Some(if rest.find_byteset("\r\n").is_some() { Effect::Enter } else { Effect::Insert }(Text::new(command)))
}

/// The keys for which a terminal sends these bytes. `None` if some of them are no key.
fn decoded(mut bytes: &[u8]) -> Option<Vec<KeyEvent>> {
    let mut keys = Vec::new();
    while !bytes.is_empty() {
        let (key, length) = match bytes {
            [0x1b, b'[' | b'O', rest @ ..] if !rest.is_empty() => {
                let end = rest.iter().position(|byte| !byte.is_ascii_digit() && *byte != b';')?;
                (special_key(rest[..end].to_str().ok()?, rest[end])?, end + 3)
            }
            [0x1b, rest @ ..] if !matches!(rest, [] | [0x1b, ..]) => {
                let (key, length) = plain_key(rest)?;
                (KeyEvent::new(key.code, key.modifiers | KeyModifiers::ALT), length + 1)
            }
            _ => plain_key(bytes)?,
        };
        keys.push(key);
        bytes = &bytes[length..];
    }
    Some(keys)
}

/// The key that the first character stands for outside an escape sequence, and the character's length in bytes.
fn plain_key(bytes: &[u8]) -> Option<(KeyEvent, usize)> {
    let control = |byte: u8| KeyEvent::new(KeyCode::Char(byte.into()), KeyModifiers::CONTROL);
    let (character, length) = bstr::decode_utf8(bytes);
    let key = match character? {
        '\r' | '\n' => KeyCode::Enter.into(),
        '\t' => KeyCode::Tab.into(),
        '\x1b' => KeyCode::Esc.into(),
        '\x7f' => KeyCode::Backspace.into(),
        '\0' => control(b' '),
        '\x01'..='\x1a' => control(bytes[0] - 1 + b'a'),
        // A terminal sends the same for Ctrl-4 to Ctrl-7, which is how they are decoded.
        '\x1c'..='\x1f' => control(bytes[0] - 0x1c + b'4'),
        other => KeyCode::Char(other).into(),
    };
    Some((key, length))
}

/// The key of a sequence such as `\e[1;5A`, from its numbers and its last byte.
fn special_key(numbers: &str, last: u8) -> Option<KeyEvent> {
    let mut numbers = numbers.split(';').map(|number| number.parse::<u8>().unwrap_or(1));
    let code = match (last, numbers.next()?) {
        (b'A', _) => KeyCode::Up,
        (b'B', _) => KeyCode::Down,
        (b'C', _) => KeyCode::Right,
        (b'D', _) => KeyCode::Left,
        (b'H', _) | (b'~', 1 | 7) => KeyCode::Home,
        (b'F', _) | (b'~', 4 | 8) => KeyCode::End,
        (b'Z', _) => KeyCode::BackTab,
        (b'P'..=b'S', _) => KeyCode::F(last - b'P' + 1),
        (b'~', 2) => KeyCode::Insert,
        (b'~', 3) => KeyCode::Delete,
        (b'~', 5) => KeyCode::PageUp,
        (b'~', 6) => KeyCode::PageDown,
        (b'~', number @ 11..=15) => KeyCode::F(number - 10),
        (b'~', number @ 17..=21) => KeyCode::F(number - 11),
        (b'~', number @ 23..=24) => KeyCode::F(number - 12),
        _ => return None,
    };
    let held = numbers.next().unwrap_or(1).saturating_sub(1);
    let modifiers = [(1, KeyModifiers::SHIFT), (2, KeyModifiers::ALT), (4, KeyModifiers::CONTROL)];
    Some(KeyEvent::new(
        code,
        modifiers.into_iter().filter(|(bit, _)| held & bit != 0).map(|(_, key)| key).collect(),
    ))
}
