//! Decides on the spacing between two tokens on the same line.

use super::tokens::{Bracket, Kind, Token};

/// Returns the whitespace to put before `token`. `earlier` holds all the tokens that precede it.
pub fn before(earlier: &[Token], token: &Token) -> String {
    let (previous, earlier) = match earlier {
        [earlier @ .., previous] => (previous, earlier.last()),
        [] => return String::new(),
    };
    let as_written = !token.gap.is_empty();
    let is_spaced = match (previous.kind, token.kind) {
        // The whitespace between a command's words is kept as the author wrote it.
        (Kind::Value | Kind::Argument, Kind::Argument) => return String::from_utf8_lossy(token.gap).into(),
        (_, Kind::HereDocuments) => false,
        (_, Kind::Comment) => true,
        (Kind::Open(_), Kind::Close(_)) => false,
        (Kind::Open(bracket), _) | (_, Kind::Close(bracket)) => bracket == Bracket::Block,
        (_, Kind::Separator | Kind::Colon | Kind::Suffix | Kind::Joiner) | (Kind::Joiner, _) => false,
        (Kind::Redirection, _) | (_, Kind::Redirection) => as_written,
        // `! a | b` negates a pipeline, and `!a` a value.
        (Kind::Prefix, _) => previous.text == b"!" && as_written,
        (Kind::Keyword, _) if previous.text == b"$:" => as_written,
        (Kind::Range, Kind::Value | Kind::Prefix | Kind::Open(Bracket::Other)) => false,
        (_, Kind::Range) => !previous.ends_value(),
        (Kind::Keyword, Kind::Open(Bracket::Other)) => previous.text != b"fn",
        (_, Kind::Open(Bracket::Other)) if previous.ends_value() && token.text != b"{" => {
            as_written && !earlier.is_some_and(|first| first.is_keyword(&["fn", "struct"]))
        }
        (Kind::Value | Kind::Argument, Kind::Value) => as_written,
        _ => true,
    };
    String::from(if is_spaced { " " } else { "" })
}
