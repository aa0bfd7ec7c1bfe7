//! Tells serde_json's syntax errors apart. The crate keeps its error codes private, so this file, and no other, reads
//! the text of its messages. The tests fail if an upgrade rewords one.

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum SyntaxErrorKind {
    /// A number is too large for a Float, as `1e999` is.
    NumberOutOfRange,
    /// More text follows a complete value, as in `{} {}`.
    TrailingCharacters,
    Other,
}

impl SyntaxErrorKind {
    pub fn of(error: &serde_json::Error) -> SyntaxErrorKind {
        match reason(error).as_str() {
            "number out of range" => SyntaxErrorKind::NumberOutOfRange,
            "trailing characters" => SyntaxErrorKind::TrailingCharacters,
            _ => SyntaxErrorKind::Other,
        }
    }
}

/// The error's message without its line and column, and with "EOF" put into plain words.
pub fn reason(error: &serde_json::Error) -> String {
    let (message, place) =
        (error.to_string(), format!(" at line {} column {}", error.line(), error.column()));
    let reason = message.strip_suffix(&place).unwrap_or(&message);
    if error.is_eof() { reason.replace("EOF", "the input ends") } else { reason.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::SyntaxErrorKind::*;
    use super::*;

    #[test]
    fn errors_have_their_kind_and_a_reason_without_a_place() {
        for (text, kind, words) in [
            ("[1e999]", NumberOutOfRange, "number out of range"),
            ("{}\n{}", TrailingCharacters, "trailing characters"),
            ("[1,]", Other, "trailing comma"),
            ("[1", Other, "the input ends while parsing a list"),
        ] {
            let error = serde_json::from_str::<serde_json::Value>(text).unwrap_err();
            assert_eq!((SyntaxErrorKind::of(&error), reason(&error).as_str()), (kind, words));
        }
    }
}
