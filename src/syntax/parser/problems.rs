//! Words the problems that any part of the grammar can meet.

use super::{Parser, habits};
use crate::source::{Diagnostic, Oddity, OddityKind, Span, printable};
use crate::syntax::{Dialect, Problem, ProblemKind};

impl Parser<'_> {
    pub(super) fn problem(&self, kind: ProblemKind, span: Span, message: impl Into<String>) -> Box<Problem> {
        // Another file's text cannot be finished by typing, or be handed to sh.
        let kind = if self.in_main_source() || self.dialect == Dialect::CommandLine && kind == ProblemKind::Sh
        {
            kind
        } else {
            ProblemKind::Wrong
        };
        Box::new(Problem { kind, diagnostic: Diagnostic::new(message).at(self.cursor.source.at(span)) })
    }

    pub(super) fn wrong(&self, span: Span, message: impl Into<String>) -> Box<Problem> {
        self.problem(ProblemKind::Wrong, span, message)
    }

    /// For something opened at `start` and never closed.
    pub(super) fn unclosed(&self, start: usize, what: &str) -> Box<Problem> {
        let kind = if self.cursor.at_end_of_source() { ProblemKind::Unfinished } else { ProblemKind::Wrong };
        let problem = self.problem(kind, Span::new(start, start + 1), format!("this {what} is never closed"));
        let line = self.cursor.source.text[start..].split(|&byte| byte == b'\n').next().unwrap_or_default();
        let quote =
            Oddity::all(line).find(|(_, oddity)| oddity.kind == OddityKind::Quote && what == "string");
        hinted(problem, quote.map(|(_, quote)| format!("{quote} does not close it")))
    }

    pub(super) fn expected(&self, what: &str) -> Box<Problem> {
        if self.cursor.at_end_of_source() {
            let end = self.cursor.last_token_end(0);
            return self.problem(
                ProblemKind::Unfinished,
                Span::new(end, end),
                format!("expected {what}, but the text ends"),
            );
        }
        if let Some(oddity) = Oddity::at(self.cursor.rest()) {
            return hinted(
                self.wrong(self.here(), format!("expected {what}, found {oddity}")),
                oddity.hint(),
            );
        }
        let found = match self.cursor.peek() {
            None | Some(b'\n') => "the end of the line".to_owned(),
            Some(_) => format!("`{}`", printable(self.cursor.source.slice(self.here()))),
        };
        let (before, rest) = self.cursor.source.text[..self.cursor.end].split_at(self.cursor.position);
        hinted(
            self.wrong(self.here(), format!("expected {what}, found {found}")),
            habits::elk_form(what, before, rest).map(str::to_owned),
        )
    }
}

pub(super) fn hinted(mut problem: Box<Problem>, hint: impl Into<Option<String>>) -> Box<Problem> {
    problem.diagnostic.hint = hint.into();
    problem
}

pub(super) fn did_you_mean(name: Option<impl std::fmt::Display>) -> Option<String> {
    name.map(|name| format!("did you mean `{name}`?"))
}
