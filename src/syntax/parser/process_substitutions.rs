//! Parses process substitutions, `<(...)` and `>(...)`, whose bodies are Elk code.

use super::text_arguments::Quoting;
use super::{Context, Parse, Parser};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Part, ProcessSubstitution, Setup, Word};
use crate::syntax::{Dialect, ProblemKind, Role};

impl Parser<'_> {
    pub(super) fn at_process_substitution(&self) -> bool {
        self.cursor.at("<(") || self.cursor.at(">(")
    }

    /// Parses a process substitution and adds its code to `setup`. Returns the expression for the path that replaces
    /// it.
    pub(super) fn process_substitution(&mut self, setup: &mut Setup) -> Parse<Expr> {
        let (start, reads, effects) = (self.cursor.position, self.cursor.at(">"), self.effects);
        if self.in_main_source() {
            self.first_process_substitution.get_or_insert(Span::new(start, start + 2));
        }
        self.take(1, Role::Operator);
        let context = Context { command_line: false, in_loop: false, ..self.context };
        let block = self.within(context, |parser| parser.nested(|parser| parser.enclosed_block(1, b')')))?;
        self.effects = effects;
        let position = u16::try_from(setup.substitutions.len())
            .map_err(|_| self.wrong(self.span_from(start), "one call has too many process substitutions"))?;
        setup
            .substitutions
            .push(ProcessSubstitution { body: self.expr_from(start, ExprKind::Block(block)), reads });
        Ok(self.expr_from(start, ExprKind::SubstitutedPath(position)))
    }

    /// Parses an argument that may be, or contain, a process substitution, as in `--file=<(ls)`.
    pub(super) fn substituted_argument(
        &mut self,
        quoting: Quoting,
        before_closure: bool,
        setup: &mut Setup,
    ) -> Parse<Word> {
        let mut word = self.argument(quoting, before_closure)?;
        while self.at_process_substitution() {
            let value = self.process_substitution(setup)?;
            word.parts.push(Part::Expansion { value, quoted: true });
            word.parts.extend(self.argument(quoting, before_closure)?.parts);
            word.span = self.span_from(word.span.range().start);
        }
        Ok(word)
    }

    /// Marks a command line with a process substitution as sh text, unless it is clearly Elk. bash has the same
    /// syntax, and a bash command line must keep its meaning.
    pub(super) fn leave_process_substitutions_to_sh(&mut self) {
        let is_elk =
            self.has_elk_syntax && self.problems.iter().all(|problem| problem.kind != ProblemKind::Wrong);
        if let Some(span) =
            self.first_process_substitution.filter(|_| self.dialect == Dialect::CommandLine && !is_elk)
        {
            let problem = self.problem(ProblemKind::Sh, span, "this is bash's process substitution");
            self.problems.push(*problem);
        }
    }
}
