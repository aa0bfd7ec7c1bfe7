//! Finds the role of each span of sh text (its marks), for highlighting and completion, even if the text is invalid or
//! half typed.

use std::rc::Rc;

use super::tokens::closes_list;
use super::{Dialect, Parser, ProblemKind};
use crate::source::{Diagnostic, Source};
use crate::syntax::{Mark, Role};

/// The most times that parsing restarts after a syntax error. Each restart may read the rest of the text again.
const MAX_RESTARTS: usize = 50;

impl Parser {
    /// Returns the marks of a text, and its first syntax error if it has one. Parsing goes on past an error.
    ///
    /// Aliases are not replaced. A command's name gets `Role::Program` whatever it names, the name in a function
    /// definition gets `Role::Function`, and a whole command substitution gets `Role::Operator`.
    pub fn marks(source: &Rc<Source>) -> (Vec<Mark>, Option<(ProblemKind, Diagnostic)>) {
        // `Input` drops NUL bytes, which would shift the marks after them, so put another byte in their place.
        let text: Vec<u8> = source.text.iter().map(|&byte| if byte == 0 { b'?' } else { byte }).collect();
        let parser = Parser::of_source(&Source::new("sh", text), Dialect::Bash);
        let (mut parser, mut first) = (Parser { marks: Some(Vec::new()), ..parser }, None);
        for _ in 0..MAX_RESTARTS {
            let problem = parser.whole_list().err();
            let has_ended = problem.is_none();
            first = first.or(problem);
            if has_ended {
                break;
            }
            parser.recover_from_error();
        }
        let first = first.map(|first| (first.kind, Diagnostic::new(first.message).at(source.at(first.span))));
        (parser.marks.unwrap_or_default(), first)
    }

    /// If the text ends in a half-typed `then` or `do` that would be valid there, returns the text with that word
    /// completed. For example, `if true; th` gives `if true; then`.
    pub fn complete_then_or_do(text: &[u8]) -> Option<Vec<u8>> {
        let (stem, typed) = text.split_at(text.iter().rposition(|byte| !byte.is_ascii_lowercase())? + 1);
        let word =
            [&b"then"[..], b"do"].into_iter().find(|word| !typed.is_empty() && word.starts_with(typed))?;
        let opened = [stem, word].concat();
        let (marks, problem) = Parser::marks(&Source::new("sh", &opened[..]));
        let is_reserved =
            marks.iter().any(|mark| mark.role == Role::Keyword && mark.span.range().start == stem.len());
        (is_reserved && problem.is_some_and(|(kind, _)| kind != ProblemKind::Wrong)).then_some(opened)
    }

    /// Recovers from a syntax error by moving to a position where a command could start.
    fn recover_from_error(&mut self) {
        // After an error in a here-document, the position is inside lines that are already marked, so move past all
        // marks.
        let ends = self.marks.iter().flatten().map(|mark| mark.span.range().end);
        self.input.position = ends.fold(self.input.position, usize::max);
        self.input.hidden_tail = None;
        if let Some(word) = self.plain_word().filter(|word| closes_list(&word.text) || *word.text == *b"in") {
            self.marked(Role::Keyword, |parser| parser.input.position = word.end);
        } else {
            self.marked(Role::Operator, |parser| parser.take_while(|byte| b";&|)".contains(&byte)));
        }
    }
}
