//! Translates the key bindings made with bash's `bind` command into effects in Elk's editor.

use bstr::ByteSlice;
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::line::Key;
use crate::sh::setup::{Binding, Bindings, Keymap};
use crate::value::Text;

/// The key sequence of readline's `shell-expand-line`. A macro types a command substitution and then uses this to run
/// it.
const EXPAND_LINE: &[u8] = b"\x1b\x05";
/// Ctrl-Z. fzf binds it to switch keymaps, and defines each vi binding as an Emacs key between two Ctrl-Zs.
const SWITCH_KEYMAP: u8 = 0x1a;

/// What a bound key does.
#[derive(Clone)]
pub enum Effect {
    /// Runs sh text that may change the line being edited, as `bind -x` does.
    Edit(Text),
    /// Runs sh text and inserts its output.
    Insert(Text),
    /// Runs sh text and enters its output as a command. The current line is restored at the next prompt.
    Enter(Text),
    /// Acts as if these keys had been pressed.
    Press(Vec<KeyEvent>),
}

/// The progress through multi-key sequences and macros that were bound with `bind`.
#[derive(Default)]
pub struct Sequence {
    /// The keys pressed so far of an unfinished sequence.
    pub pressed: Vec<KeyEvent>,
    /// How many of the queued keys come from macros rather than from the user.
    pub replayed: usize,
    /// How many macros have run since the user last pressed a key.
    pub macros: usize,
}

pub enum Lookup {
    Unbound,
    /// The keys pressed so far are the start of a longer bound sequence.
    Unfinished,
    Bound(Effect),
}

pub fn look_up(bindings: &Bindings, keymap: Keymap, pressed: &[KeyEvent]) -> Lookup {
    let pressed: Vec<Key> = pressed.iter().copied().map(Key::from).collect();
    let mut found = Lookup::Unbound;
    for ((_, bytes), binding) in bindings.keys.iter().filter(|((map, _), _)| *map == keymap) {
        let Some(keys) = decoded(bytes) else { continue };
        let keys: Vec<Key> = keys.into_iter().map(Key::from).collect();
        // Ignore bindings of Enter, or the user could not enter a command to fix the binding. Outside vi's command
        // mode, also ignore multi-key sequences that start with a plain character, since text must appear as soon as it
        // is typed.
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
    // Extract just the command from the macro. Its other keys only save and restore the line with readline's kill
    // ring.
    let in_backticks = || typed.strip_suffix(b"`")?.rsplit_once_str("`");
    let (_, command) = in_backticks().or_else(|| typed.strip_suffix(b")")?.split_once_str("$("))?;
    Some(if rest.find_byteset("\r\n").is_some() { Effect::Enter } else { Effect::Insert }(Text::new(command)))
}

/// Decodes the bytes that a terminal sends into keys. Returns `None` if any of them is not a known key.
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

/// Decodes the first character as a key, not as part of an escape sequence. Also returns its length in bytes.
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
        // Terminals send these bytes for Ctrl-4 to Ctrl-7 too, and crossterm reports them as those keys.
        '\x1c'..='\x1f' => control(bytes[0] - 0x1c + b'4'),
        other => KeyCode::Char(other).into(),
    };
    Some((key, length))
}

/// Decodes an escape sequence such as `\e[1;5A`, given its parameters (`1;5`) and its final byte (`A`).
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
