//! The key bindings that `bind` has made, and readline's notation for key sequences.

use std::collections::BTreeMap;

use bstr::ByteSlice;

use crate::value::Text;

const ESCAPE: u8 = 0x1b;
const DELETE: u8 = 0x7f;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Keymap {
    Emacs,
    ViInsert,
    ViCommand,
}

#[derive(Clone)]
pub enum Binding {
    /// sh code to run, from `bind -x`.
    Command(Text),
    /// Other keys to type in place of this one, as the bytes that a terminal would send.
    Macro(Vec<u8>),
}

#[derive(Default)]
pub struct Bindings {
    /// The bindings, by keymap and by the bytes that a terminal sends for the key.
    pub keys: BTreeMap<(Keymap, Vec<u8>), Binding>,
    /// readline's variables. They are stored for `bind -v`, and have no effect.
    pub variables: BTreeMap<Vec<u8>, Vec<u8>>,
}

fn control(byte: u8) -> u8 {
    if byte == b'?' { DELETE } else { byte & 0x1f }
}

/// Consumes up to `most` digits from the text, and returns their value as a byte.
fn number(text: &mut &[u8], radix: u32, most: usize) -> u8 {
    let digits: Vec<u32> =
        text.iter().take(most).map_while(|digit| char::from(*digit).to_digit(radix)).collect();
    *text = &text[digits.len()..];
    digits.into_iter().fold(0, |value, digit| value * radix + digit) as u8
}

/// Converts readline's notation, such as `\C-x\e[A`, to the bytes that a terminal sends.
pub fn key_sequence(mut text: &[u8]) -> Vec<u8> {
    let (mut bytes, mut is_control) = (Vec::new(), false);
    while let Some(&first) = text.split_off_first() {
        let byte = match (first, text) {
            (b'\\', [prefix @ (b'C' | b'M'), b'-', rest @ ..]) => {
                is_control |= *prefix == b'C';
                bytes.extend((*prefix == b'M').then_some(ESCAPE));
                text = rest;
                continue;
            }
            (b'\\', [b'0'..=b'7', ..]) => number(&mut text, 8, 3),
            (b'\\', [b'x', digit, ..]) if digit.is_ascii_hexdigit() => {
                text = &text[1..];
                number(&mut text, 16, 2)
            }
            (b'\\', [letter, rest @ ..]) => {
                text = rest;
                b"abdefnrtv"
                    .find_byte(*letter)
                    .map_or(*letter, |index| b"\x07\x08\x7f\x1b\x0c\n\r\t\x0b"[index])
            }
            _ => first,
        };
        bytes.push(if std::mem::take(&mut is_control) { control(byte) } else { byte });
    }
    bytes
}

/// Converts bytes to readline's notation. This is the reverse of [`key_sequence`].
pub fn written_keys(bytes: &[u8]) -> Vec<u8> {
    bstr::concat(bytes.iter().map(|&byte| match byte {
        ESCAPE => br"\e".to_vec(),
        DELETE => br"\C-?".to_vec(),
        0x1c => br"\C-\\".to_vec(),
        ..b' ' => vec![b'\\', b'C', b'-', (byte | 0x40).to_ascii_lowercase()],
        b'\\' | b'"' => vec![b'\\', byte],
        _ => vec![byte],
    }))
}
