//! Formats a variable as the `declare` command that would recreate it, as `declare -p` prints it.

use crate::exec::{Array, Attributes, Key, Name, Variable};
use crate::sh::format::quote::{double_quoted, needs_quotes};

impl Attributes {
    /// The option letter of `declare` for each attribute.
    const LETTERS: [(char, Attributes); 6] = [
        ('i', Attributes::INTEGER),
        ('n', Attributes::REFERENCE),
        ('t', Attributes::TRACED),
        ('c', Attributes::CAPITALIZED),
        ('l', Attributes::LOWER_CASE),
        ('u', Attributes::UPPER_CASE),
    ];

    /// Converts option letters of `declare` to attributes. Other letters are ignored.
    pub fn of_letters(letters: &str) -> Attributes {
        Attributes::LETTERS
            .iter()
            .filter(|(letter, _)| letters.contains(*letter))
            .map(|(_, flag)| *flag)
            .collect()
    }
}

pub fn attribute_letters(variable: &Variable) -> String {
    let has = |letter: &char| match letter {
        'a' | 'A' => variable.array.is_some() && variable.is_associative() == (*letter == 'A'),
        'r' => variable.is_read_only,
        'x' => variable.is_exported,
        _ => Attributes::LETTERS
            .iter()
            .any(|(known, flag)| known == letter && variable.attributes.contains(*flag)),
    };
    "aAinrtxclu".chars().filter(has).collect()
}

/// Formats an array's elements as `([0]="a" [1]="b")`.
pub fn elements_text(array: &Array, is_utf8: bool) -> Vec<u8> {
    let entries = array.entries().into_iter().map(|(key, value)| {
        let key = match key {
            Key::Word(word) if needs_quotes(&word, is_utf8) || *word == *b"@" => {
                double_quoted(&word, is_utf8)
            }
            key => key.text().to_vec(),
        };
        [b"[", &key[..], b"]=", &double_quoted(&value, is_utf8)].concat()
    });
    let ending: &[u8] = if array.is_associative() && array.count() > 0 { b" )" } else { b")" };
    [b"(", &bstr::join(" ", entries)[..], ending].concat()
}

/// Formats the `declare` command for a variable, without a trailing newline.
pub fn declaration(name: Name, variable: &Variable, is_utf8: bool) -> Vec<u8> {
    let letters = attribute_letters(variable);
    let head = format!("declare -{} {name}", if letters.is_empty() { "-" } else { &letters }).into_bytes();
    match (&variable.array, &variable.value) {
        (Some(array), _) if !variable.attributes.contains(Attributes::UNASSIGNED) => {
            [&head, &b"="[..], &elements_text(array, is_utf8)].concat()
        }
        (_, Some(value)) => [&head, &b"="[..], &double_quoted(value, is_utf8)].concat(),
        _ => head,
    }
}
