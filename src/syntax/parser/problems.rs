//! Builds the parser's errors, warnings and hints, such as "expected ..." and "never closed".

use super::cursor::identifier_at;
use super::{Parser, foreign_syntax_hints};
use crate::source::{ConfusableCharacter, ConfusableKind, Diagnostic, Span, Topic, Warning, printable};
use crate::syntax::{Dialect, Expected, Problem, ProblemKind};

/// The kinds of construct that an error can report as never closed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Opener {
    String,
    Bracket,
    Backtick,
}

impl Parser<'_> {
    pub(super) fn problem(&self, kind: ProblemKind, span: Span, message: impl Into<String>) -> Box<Problem> {
        // A problem in an imported or included file is a plain error: more typing cannot finish that file, and it
        // cannot be handed to sh. Backticks with escapes also have a source of their own, and on a command line an sh
        // construct in them keeps its kind.
        let kind = if self.in_main_source() || self.dialect == Dialect::CommandLine && kind == ProblemKind::Sh
        {
            kind
        } else {
            ProblemKind::Wrong
        };
        Box::new(Problem {
            kind,
            diagnostic: Diagnostic::new(message).at(self.cursor.source.at(span)),
            expected: None,
        })
    }

    /// A syntax error at `span`.
    pub(super) fn wrong(&self, span: Span, message: impl Into<String>) -> Box<Problem> {
        self.problem(ProblemKind::Wrong, span, message)
    }

    pub(super) fn warn(&mut self, topic: Topic, span: Span, message: String, hint: String) {
        let diagnostic = Diagnostic::new(message).at(self.cursor.source.at(span)).hint(hint);
        self.warnings.push(Warning { topic, diagnostic });
    }

    /// The error for a bracket or quote that was opened at `start` and never closed.
    pub(super) fn unclosed(&self, start: usize, opener: Opener) -> Box<Problem> {
        let what = match opener {
            Opener::String => "string",
            Opener::Bracket => "bracket",
            Opener::Backtick => "backtick",
        };
        let kind = if self.cursor.at_end_of_source() { ProblemKind::Unfinished } else { ProblemKind::Wrong };
        let problem = self.problem(kind, Span::new(start, start + 1), format!("this {what} is never closed"));
        let line = self.cursor.source.text[start..].split(|&byte| byte == b'\n').next().unwrap_or_default();
        let quote = ConfusableCharacter::all(line)
            .find(|(_, confusable)| confusable.kind == ConfusableKind::Quote && opener == Opener::String);
        with_hint(problem, quote.map(|(_, quote)| format!("{quote} does not close it")))
    }

    /// The error for finding something other than `what` at the cursor.
    pub(super) fn expected(&self, what: impl Into<Expected>) -> Box<Problem> {
        let what = what.into();
        let mut problem = self.describe_mismatch(what);
        problem.expected = Some(what);
        problem
    }

    /// Builds the error for [`Self::expected`]. Its wording and hint depend on what is at the cursor.
    fn describe_mismatch(&self, what: Expected) -> Box<Problem> {
        if self.cursor.at_end_of_source() {
            let end = self.cursor.last_token_end(0);
            return self.problem(
                ProblemKind::Unfinished,
                Span::new(end, end),
                format!("expected {what}, but the text ends"),
            );
        }
        if let Some(confusable) = ConfusableCharacter::at(self.cursor.rest()) {
            return with_hint(
                self.wrong(self.here(), format!("expected {what}, found {confusable}")),
                confusable.hint(),
            );
        }
        let found = match self.cursor.peek() {
            None | Some(b'\n') => "the end of the line".to_owned(),
            Some(_) => format!("`{}`", printable(self.cursor.source.slice(self.here()))),
        };
        let (before, rest) = self.cursor.source.text[..self.cursor.end].split_at(self.cursor.position);
        with_hint(
            self.wrong(self.here(), format!("expected {what}, found {found}")),
            self.hidden_program_hint().or_else(|| {
                foreign_syntax_hints::hint_for_foreign_syntax(what, before, rest).map(str::to_owned)
            }),
        )
    }

    /// The hint for a statement or condition that fails to parse because a variable hides the command's name, as in
    /// `git status` after `let git`.
    fn hidden_program_hint(&self) -> Option<String> {
        let starts = [self.command_start, self.condition_start].into_iter();
        let start = starts.filter(|&start| start < self.cursor.position).max()?;
        let text = &self.cursor.source.text[start..self.cursor.position];
        let name = identifier_at(text).filter(|name| self.names.variable(name).is_some())?;
        let is_command = self.catalog.is_builtin(name.as_bytes())
            || self.run_environment.is_some_and(|around| around.has_program(name.as_bytes()));
        (is_command
            && text[name.len()..].starts_with(b" ")
            && !text.contains(&b'\n')
            && !text[name.len()..].starts_with(b" ="))
        .then(|| {
            format!(
                "`{name}` is a variable here, which hides the program; rename it, or write `command {name}`"
            )
        })
    }
}

pub(super) fn with_hint(mut problem: Box<Problem>, hint: impl Into<Option<String>>) -> Box<Problem> {
    problem.diagnostic.hint = hint.into();
    problem
}

pub(super) fn did_you_mean(name: Option<impl std::fmt::Display>) -> Option<String> {
    name.map(|name| format!("did you mean `{name}`?"))
}
