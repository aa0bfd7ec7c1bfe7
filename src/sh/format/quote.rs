//! Quotes text so that a shell reads it back as one word.

pub use crate::exec::quote::{quoted_if_needed, single_quoted};

/// Bash's `%q`: a backslash before each special byte, or `$'...'` if anything is unprintable.
pub fn backslash_quoted(text: &[u8], is_utf8: bool) -> Vec<u8> {
    if text.is_empty() {
        return b"''".to_vec();
    }
    if has_unprintable(text, is_utf8) {
        return dollar_quoted(text, is_utf8);
    }
    let mut quoted = Vec::with_capacity(text.len());
    for &byte in text {
        let is_special = match byte {
            b'#' => quoted.is_empty(),
            b'~' => matches!(quoted.last(), None | Some(b':' | b'=')),
            _ => b" !\"$&'()*,;<>?[\\]^`{|}".contains(&byte),
        };
        if is_special {
            quoted.push(b'\\');
        }
        quoted.push(byte);
    }
    quoted
}

fn has_unprintable(text: &[u8], is_utf8: bool) -> bool {
    !str::from_utf8(text).is_ok_and(|text| text.chars().all(|character| is_printable(character, is_utf8)))
}

/// Whether bash would quote this text when it lists it as a variable's value or an array's key.
pub fn needs_quotes(text: &[u8], is_utf8: bool) -> bool {
    let is_special = |(offset, byte): (usize, &u8)| match byte {
        b'#' => offset == 0,
        b'~' => matches!(text[..offset].last(), None | Some(b':' | b'=')),
        _ => b" !\"$&'()*;<>?[\\]^`{|}".contains(byte),
    };
    text.iter().enumerate().any(is_special) || has_unprintable(text, is_utf8)
}

/// Bash's `${name@Q}`: single quotes, or `$'...'` if anything is unprintable.
pub fn quoted_for_reuse(text: &[u8], is_utf8: bool) -> Vec<u8> {
    match text {
        b"'" => br"\'".to_vec(),
        _ if has_unprintable(text, is_utf8) => dollar_quoted(text, is_utf8),
        _ => single_quoted(text),
    }
}

/// Quotes a value as `declare -p` does: in double quotes, or in `$'...'` if anything is unprintable.
pub fn double_quoted(text: &[u8], is_utf8: bool) -> Vec<u8> {
    if has_unprintable(text, is_utf8) {
        return dollar_quoted(text, is_utf8);
    }
    let escaped =
        text.iter().flat_map(|&byte| b"\"$\\`".contains(&byte).then_some(b'\\').into_iter().chain([byte]));
    [b'"'].into_iter().chain(escaped).chain([b'"']).collect()
}

fn dollar_quoted(text: &[u8], is_utf8: bool) -> Vec<u8> {
    let octal = |byte: u8| [b'\\', b'0' + (byte >> 6), b'0' + (byte >> 3 & 7), b'0' + (byte & 7)];
    let mut quoted = b"$'".to_vec();
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            let mut buffer = [0; 4];
            let bytes = character.encode_utf8(&mut buffer).bytes();
            match "\x07\x08\x1b\x0c\n\r\t\x0b\\'".find(character) {
                Some(index) => quoted.extend([b'\\', br"abEfnrtv\'"[index]]),
                None if is_printable(character, is_utf8) => quoted.extend(bytes),
                None => quoted.extend(bytes.flat_map(octal)),
            }
        }
        quoted.extend(chunk.invalid().iter().copied().flat_map(octal));
    }
    quoted.push(b'\'');
    quoted
}

fn is_printable(character: char, is_utf8: bool) -> bool {
    let is_line_separator = matches!(character, '\u{2028}' | '\u{2029}');
    (is_utf8 || character.is_ascii()) && !character.is_control() && !is_line_separator
}
