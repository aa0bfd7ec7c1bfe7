//! Quotes and escapes arbitrary bytes, so that a completion inserted into the line is parsed back as the same bytes.

use crate::line::escaped_byte;
use crate::source::is_printable;

/// The position in which a word is written, which decides its quoting rules.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Rules {
    /// The word that names a program.
    Command,
    /// A program's argument.
    Sh,
    /// An argument of `echo`.
    Echo,
    /// A function's argument that is written as a word, as in `println hello`.
    Function,
    /// A string in an expression.
    Literal,
}

/// Which parser will read the text.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Language {
    Elk,
    Sh,
}

/// Quotes the text that a completion appends to a word.
#[derive(Clone, Copy)]
pub struct Quoter {
    pub language: Language,
    pub rules: Rules,
    /// The quote that is open at the insertion point, if any.
    pub quote: Option<char>,
    pub in_backticks: bool,
    /// Whether the text is an item of a list such as `{a,b}`.
    pub in_braces: bool,
    pub starts_word: bool,
}

impl Quoter {
    /// Creates a quoter for the inside of a double-quoted string in an expression.
    pub fn of_string(in_backticks: bool) -> Quoter {
        Quoter {
            language: Language::Elk,
            rules: Rules::Literal,
            quote: Some('"'),
            in_backticks,
            in_braces: false,
            starts_word: true,
        }
    }

    /// Returns source text for `bytes`. Returns `None` if the insertion point is in a single-quoted string in an
    /// expression, and the bytes include one that such a string cannot hold, such as a backslash or a control
    /// character.
    pub fn escape(self, bytes: &[u8], ends_word: bool) -> Option<String> {
        let mut source = String::new();
        // A bare `else` or `catch` would be read as the keyword that ends a one-line `if x: ...` or `try: ...` body.
        let is_keyword = self.language == Language::Elk && (bytes == b"else" || bytes == b"catch");
        if self.starts_word && self.quote.is_none() && is_keyword {
            source.push('\\');
        }
        let mut offset = 0;
        while offset < bytes.len() {
            let (character, length) = bstr::decode_utf8(&bytes[offset..]);
            let (is_first, rest) = (offset == 0 && self.starts_word, &bytes[offset + length..]);
            match character.filter(|&character| self.can_hold(character)) {
                Some(character) if self.quote.is_some() => source += &self.quoted(character, rest)?,
                Some(character) if self.is_plain(character, is_first, rest.is_empty() && ends_word) => {
                    source.push(character)
                }
                Some(character) => source.extend(['\\', character]),
                None => source += &self.hex_escaped(&bytes[offset..offset + length])?,
            }
            offset += length;
        }
        Some(source)
    }

    /// Whether a character can be written as itself, perhaps after a backslash, rather than as a hexadecimal escape.
    fn can_hold(self, character: char) -> bool {
        // Inside backticks, one backslash is removed before each of these characters, so a backslash cannot escape
        // them.
        let altered = if self.language == Language::Sh { "\\`$\"" } else { "\\`$" };
        let is_altered = self.in_backticks && altered.contains(character);
        is_printable(character) && !character.is_control() && !is_altered && escaped_byte(character).is_none()
    }

    fn is_plain(self, character: char, is_first: bool, is_last: bool) -> bool {
        match character {
            ',' if self.in_braces => false,
            ',' | ':' | '=' => self.rules != Rules::Command && !is_first && !is_last,
            '%' | '+' | '-' | '^' => self.rules != Rules::Command || !is_first,
            _ => !character.is_ascii() || character.is_ascii_alphanumeric() || "_./@".contains(character),
        }
    }

    fn quoted(self, character: char, rest: &[u8]) -> Option<String> {
        let quote = self.quote?;
        let is_elk = matches!(self.rules, Rules::Function | Rules::Literal);
        Some(match (quote, character) {
            ('"', '\\' | '"' | '$') => format!("\\{character}"),
            ('"', '`') if !is_elk => "\\`".to_owned(),
            // Escape the first `!` of `!!`, which would otherwise be a history expansion.
            ('"', '!') if rest.starts_with(b"!") => return self.hex_escaped(b"!"),
            ('\'', '\'') if is_elk => "\\'".to_owned(),
            ('\'', '\'') => "'\\''".to_owned(),
            ('\'', '\\') if is_elk => (self.rules != Rules::Literal).then(|| "'\\\\'".to_owned())?,
            _ => character.to_string(),
        })
    }

    fn hex_escaped(self, bytes: &[u8]) -> Option<String> {
        let escapes: String = bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect();
        if self.language == Language::Sh {
            let quote = String::from_iter(self.quote);
            return Some(format!("{quote}$'{escapes}'{quote}"));
        }
        match (self.rules, self.quote) {
            (Rules::Literal | Rules::Function | Rules::Echo, Some('"')) => Some(escapes),
            (Rules::Literal, _) => None,
            (_, Some('\'')) => Some(format!("'${{\"{escapes}\"}}'")),
            _ => Some(format!("${{\"{escapes}\"}}")),
        }
    }
}

/// Removes quotes and backslashes and lowercases the text, so that different spellings of a word compare equal.
pub fn normalized(text: &str) -> String {
    text.replace(['\\', '\'', '"'], "").to_lowercase()
}

/// Removes an incomplete escape, such as `\x4`, from the end of a completion's prefix. Left in place, it would
/// combine with the next character typed.
pub fn without_half_escape(start: &str) -> &str {
    let open = start.rfind("${\"").filter(|&at| !start[at..].contains('}'));
    let open = open.or(start.rfind("$'\\x").filter(|&at| !start[at + 2..].contains('\'')));
    let start = &start[..open.unwrap_or(start.len())];
    let without_digit = start.strip_suffix(|last: char| last.is_ascii_hexdigit()).unwrap_or(start);
    let escape = without_digit.strip_suffix('x').unwrap_or(start);
    let backslashes = escape.len() - escape.trim_end_matches('\\').len();
    if backslashes % 2 == 1 { &escape[..escape.len() - 1] } else { start }
}
