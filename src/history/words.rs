//! Splits a command into words using only quotes and brackets. Unlike a parse, this is fast enough for a whole
//! history.

use std::ops::Range;

use crate::syntax::rough_word_length;

const OPERATOR_BYTES: &[u8] = b";|&<>()";

/// A word as it was written, or an operator such as `|` or `2>&`.
pub struct Word<'a> {
    pub text: &'a [u8],
    pub range: Range<usize>,
    pub is_operator: bool,
}

/// Splits a command into words and operators, leaving out comments.
pub fn words(command: &[u8]) -> impl Iterator<Item = Word<'_>> {
    let mut position = 0;
    std::iter::from_fn(move || {
        loop {
            position += match &command[position..] {
                [] => return None,
                [b' ' | b'\t' | b'\n', ..] => 1,
                [b'\\', b'\n', ..] => 2,
                comment @ [b'#', ..] => memchr::memchr(b'\n', comment).unwrap_or(comment.len()),
                _ => break,
            };
        }
        let rest = &command[position..];
        let descriptor = usize::from(matches!(rest, [b'0'..=b'9', b'<' | b'>', ..]));
        let signs = rest[descriptor..].iter().take_while(|byte| OPERATOR_BYTES.contains(byte)).count();
        let length =
            if signs > 0 { descriptor + signs } else { rough_word_length(rest).clamp(1, rest.len()) };
        let range = position..position + length;
        position = range.end;
        Some(Word { text: &rest[..length], range, is_operator: signs > 0 })
    })
}

impl Word<'_> {
    /// Returns the word as a path, with quotes removed and `~` expanded. Returns `None` if it needs any other
    /// expansion.
    pub fn path(&self) -> Option<Vec<u8>> {
        let (mut path, rest) = match self.text {
            _ if self.is_operator => return None,
            [b'~', rest @ ..] if matches!(rest, [] | [b'/', ..]) => {
                (dirs::home_dir()?.into_os_string().into_encoded_bytes(), rest)
            }
            [b'~', ..] => return None,
            text => (Vec::new(), text),
        };
        let (mut bytes, mut quote) = (rest.iter().copied(), None);
        while let Some(byte) = bytes.next() {
            match (byte, quote) {
                (b'\'' | b'"', None) => quote = Some(byte),
                _ if quote == Some(byte) => quote = None,
                (b'\\', None) => path.push(bytes.next()?),
                (b'$' | b'`' | b'\\', None | Some(b'"')) | (b'*' | b'?' | b'[' | b'{', None) => return None,
                _ => path.push(byte),
            }
        }
        Some(path).filter(|path| !path.is_empty())
    }
}
