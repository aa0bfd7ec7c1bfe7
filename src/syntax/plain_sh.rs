//! Detects "plain sh": command lines that sh would read the same way as Elk does, with no Elk-only syntax.

use super::Parsed;
use super::ast::{
    Arguments, Callee, CommandBody, Expr, ExprKind, LogicOp, Part, RedirectionKind, Setup, ShellAssignment,
    ShellParameter, Word,
};
use crate::source::Span;

/// The features of a plain sh text whose behaviour depends on sh's options and variables.
#[derive(Default)]
pub struct PlainUses<'a> {
    /// The shell variables that the commands expand, set, export or unset.
    pub variables: Vec<&'a [u8]>,
    /// The unquoted parts of the commands' words.
    pub bare_texts: Vec<&'a [u8]>,
    /// The names of the commands, except those that are quoted or come from an expansion.
    pub commands: Vec<&'a [u8]>,
    pub expands: bool,
    /// Whether a redirection could empty a file.
    pub truncates: bool,
}

impl Parsed {
    /// Whether the text holds only commands that sh could run.
    pub fn is_plain_sh(&self) -> bool {
        self.plain_uses().is_some()
    }

    /// What the text's commands use, or `None` unless it holds only commands that sh could run.
    pub fn plain_uses(&self) -> Option<PlainUses<'_>> {
        self.problems.is_empty().then(|| uses_of(&self.tree.body.statements, false))?
    }

    /// Finds the statements that could turn on one of sh's options and are followed only by plain sh commands.
    /// Returns the span of each, with the offset at which the commands after it begin.
    pub fn plain_tails(&self) -> Vec<(Span, usize)> {
        let (statements, text) = (&self.tree.body.statements, &self.tree.source.text);
        let is_plain = |statement: &&Expr| uses_of(std::slice::from_ref(statement), true).is_some();
        let plain = statements.iter().skip(1).rev().take_while(is_plain).count();
        let heads = statements.iter().rev().skip(1).take(plain);
        let calls = heads.filter(|head| {
            matches!(head.kind, ExprKind::Call(_) | ExprKind::Command(_) | ExprKind::Logic(..))
        });
        // Skip statements after the first `<<`, because a here-document's lines may lie among the later commands.
        let first_document = memchr::memmem::find(text, b"<<").unwrap_or(text.len());
        let tail = |head: &Expr| {
            let end = Some(head.span.end as usize).filter(|&end| end < first_document)?;
            let separator = end + text.get(end..)?.iter().position(|byte| !b" \t".contains(byte))?;
            matches!(text[separator], b';' | b'\n').then_some((head.span, separator + 1))
        };
        calls.filter_map(tail).collect()
    }
}

/// Collects what the statements use, or returns `None` if one is not plain sh. With `after_evaluation`, a call of a
/// name that an earlier `eval` or `source` may have defined counts as plain.
fn uses_of(statements: &[Expr], after_evaluation: bool) -> Option<PlainUses<'_>> {
    let mut walk =
        Walk { pending: statements.iter().collect(), after_evaluation, uses: PlainUses::default() };
    while let Some(expr) = walk.pending.pop() {
        walk.visit(expr).then_some(())?;
    }
    Some(walk.uses)
}

struct Walk<'a> {
    pending: Vec<&'a Expr>,
    after_evaluation: bool,
    uses: PlainUses<'a>,
}

impl<'a> Walk<'a> {
    /// Records what the expression uses and queues its children. Returns false if it is not plain sh.
    fn visit(&mut self, expr: &'a Expr) -> bool {
        match &expr.kind {
            ExprKind::Parameter(ShellParameter::Named(name)) | ExprKind::ParameterOrProgram(name) => {
                self.uses.variables.push(name.as_bytes())
            }
            ExprKind::Boolean(_) | ExprKind::Parameter(_) => {}
            ExprKind::Logic(LogicOp::IfSucceeded | LogicOp::IfFailed, left, right) => {
                self.pending.extend([&**left, &**right])
            }
            ExprKind::Bang(inner) | ExprKind::Timed(inner) => self.pending.push(inner),
            ExprKind::Block(block) | ExprKind::Substitution(block) => self.pending.extend(&block.statements),
            ExprKind::SetShellVariables(assignments) => {
                return self.assignments(assignments);
            }
            ExprKind::Redirected(inner, setup) => {
                self.pending.push(inner);
                return self.setup(setup);
            }
            ExprKind::Command(command) => {
                self.pending.extend(command.input.as_ref().map(|input| &input.from));
                let is_plain = match &command.body {
                    CommandBody::Words(words, values) => {
                        self.note_names(words);
                        values.is_empty() && words.iter().all(|word| self.parts(&word.parts))
                    }
                    CommandBody::Subshell(inner) => {
                        self.pending.push(inner);
                        true
                    }
                    CommandBody::Sh(_) => false,
                };
                return is_plain && self.setup(&command.setup);
            }
            ExprKind::Call(call)
                if self.after_evaluation
                    && matches!(call.callee, Callee::Late(_))
                    && call.closure.is_none() =>
            {
                return matches!(&call.arguments, Arguments::Words(words) if words.iter().all(|word| self.parts(&word.parts)));
            }
            _ => return false,
        }
        true
    }

    fn note_names(&mut self, words: &'a [Word]) {
        let [command, operands @ ..] = words else { return };
        self.uses.commands.extend(command.as_bare());
        if matches!(command.as_bare(), Some(b"export" | b"unset")) {
            let names = operands.iter().filter_map(|word| match word.parts.first()? {
                Part::Text { bytes, .. } => bytes.split(|byte| b"=[".contains(byte)).next(),
                _ => None,
            });
            self.uses.variables.extend(names);
        }
    }

    fn assignments(&mut self, assignments: &'a [ShellAssignment]) -> bool {
        self.uses.variables.extend(assignments.iter().map(|assignment| assignment.name.as_bytes()));
        assignments.iter().all(|assignment| self.parts(&assignment.value.parts))
    }

    fn setup(&mut self, setup: &'a Setup) -> bool {
        setup.substitutions.is_empty()
            && self.assignments(&setup.assignments)
            && setup.redirections.iter().all(|redirection| {
                self.uses.truncates |= matches!(
                    redirection.kind,
                    RedirectionKind::Write | RedirectionKind::WriteBoth | RedirectionKind::Duplicate
                );
                self.parts(&redirection.target.parts)
            })
    }

    fn parts(&mut self, parts: &'a [Part]) -> bool {
        parts.iter().all(|part| match part {
            Part::Text { bytes, quoted } => {
                self.uses.bare_texts.extend((!quoted).then_some(&bytes[..]));
                true
            }
            Part::Expansion { value, .. } | Part::Alternative { value, .. } => {
                self.uses.expands = true;
                // Elk's `${ls -l}` also holds a command, but sh would not run it, so only these forms count as plain.
                matches!(
                    value.kind,
                    ExprKind::Parameter(_) | ExprKind::ParameterOrProgram(_) | ExprKind::Substitution(_)
                ) && self.visit(value)
                    && !matches!(part, Part::Alternative { word, .. } if !self.parts(word))
            }
        })
    }
}
