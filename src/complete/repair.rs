//! Closes the open quotes, brackets and blocks of a half-typed line, so that it parses to a tree that includes the
//! cursor.

use super::cursor_context::{self, PROBE};
use crate::source::Source;
use crate::syntax::{self, Catalog, Expected, Parsed, ProblemKind, Symbols};

/// The most closers that are appended to a line. Each one costs another parse.
const MAX_ADDITIONS: usize = 16;

/// Parses the line with the placeholder name `PROBE` inserted at the cursor. Yields the tree of the whole line first,
/// and then the tree without the text after the cursor.
pub fn trees<'a>(
    (before, after): (&'a str, &'a str),
    symbols: &'a Symbols,
    catalog: &'a dyn Catalog,
) -> impl Iterator<Item = Parsed> {
    let rests = [after].into_iter().chain((!after.is_empty()).then_some(""));
    rests.map(move |rest| {
        let mut text = format!("{before}{PROBE}{rest}");
        let parse = |text: &str| {
            syntax::parse_with_aliases(
                &Source::new("line", text),
                symbols,
                catalog,
                cursor_context::marking(),
            )
        };
        for _ in 0..MAX_ADDITIONS {
            let parsed = parse(&text);
            match addition(&parsed) {
                Some(addition) => text += addition,
                None => return parsed,
            }
        }
        parse(&text)
    })
}

/// Returns the text that closes the innermost unfinished construct, or `None` if nothing is unfinished.
fn addition(parsed: &Parsed) -> Option<&'static str> {
    let problem = parsed.problems.iter().find(|problem| problem.kind == ProblemKind::Unfinished)?;
    let at = problem.diagnostic.location.as_ref()?;
    let rest = at.source.text.get(at.span.range().start..)?;
    Some(match rest.strip_prefix(b"$").unwrap_or(rest) {
        [b'(', ..] => ")",
        [b'[', ..] => "]",
        [b'{', ..] => " }",
        [b'"', ..] => "\"",
        [b'\'', ..] => "'",
        [b'`', ..] => "`",
        _ if problem.expected == Some(Expected::Token("catch")) => " catch { }",
        _ => " { }",
    })
}
