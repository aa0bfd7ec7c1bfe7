//! Says what each stretch of a text is, for colours and completion, even if the text is wrong or half typed.

use std::rc::Rc;

use super::tokens::closes_list;
use super::{Dialect, Parser, ProblemKind};
use crate::source::{Diagnostic, Source};
use crate::syntax::{Mark, Role};

/// Each may read the rest of the text again.
const MAX_RESTARTS: usize = 50;

impl Parser {
    /// The marks, and the first problem. Reading goes on past a mistake.
    ///
    /// Aliases are not replaced. A command's name is a `Program` whatever it names, a name that is
    /// being defined is a `Function`, and all of a command substitution is an `Operator`.
    pub fn marks(source: &Rc<Source>) -> (Vec<Mark>, Option<(ProblemKind, Diagnostic)>) {
        // The input would drop a NUL, which would move the marks after it.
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
            parser.skip_mistake();
        }
        let first = first.map(|first| (first.kind, Diagnostic::new(first.message).at(source.at(first.span))));
        (parser.marks.unwrap_or_default(), first)
    }

    /// The text with its last word spelt out, if that is the start of a `then` or `do` that could stand there.
    pub fn with_body_opened(text: &[u8]) -> Option<Vec<u8>> {
        let (stem, typed) = text.split_at(text.iter().rposition(|byte| !byte.is_ascii_lowercase())? + 1);
        let word =
            [&b"then"[..], b"do"].into_iter().find(|word| !typed.is_empty() && word.starts_with(typed))?;
        let opened = [stem, word].concat();
        let (marks, problem) = Parser::marks(&Source::new("sh", &opened[..]));
        let is_reserved =
            marks.iter().any(|mark| mark.role == Role::Keyword && mark.span.range().start == stem.len());
        (is_reserved && problem.is_some_and(|(kind, _)| kind != ProblemKind::Wrong)).then_some(opened)
    }

    /// Moves to where a command could start.
    fn skip_mistake(&mut self) {
        // A mistake in a here-document leaves the position inside lines that have a mark already.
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
