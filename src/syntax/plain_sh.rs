//! Tells command lines that sh would read the same way from those that need Elk.

use super::Parsed;
use super::ast::{CommandBody, Expr, ExprKind, LogicOp, Part, Setup, ShellParameter, Word};

/// Commands that act on what only this process has.
const OWN_COMMANDS: &str = "bg dirs disown exec exit fg help history jobs kill popd pushd ulimit wait";

impl Parsed {
    /// Whether it holds only commands that another shell could run in this one's place.
    pub fn is_plain_sh(&self) -> bool {
        let mut pending = Pending(self.tree.body.statements.iter().collect());
        while let Some(expr) = pending.0.pop() {
            if !pending.visit(expr) {
                return false;
            }
        }
        self.problems.is_empty()
    }
}

/// What has yet to be looked at.
struct Pending<'a>(Vec<&'a Expr>);

impl<'a> Pending<'a> {
    fn visit(&mut self, expr: &'a Expr) -> bool {
        match &expr.kind {
            ExprKind::Boolean(_) | ExprKind::ParameterOrProgram(_) => {}
            ExprKind::Parameter(ShellParameter::ShellPid | ShellParameter::LastBackground) => return false,
            ExprKind::Parameter(_) => {}
            ExprKind::Logic(LogicOp::IfSucceeded | LogicOp::IfFailed, left, right) => {
                self.0.extend([&**left, &**right])
            }
            ExprKind::Bang(inner) | ExprKind::Timed(inner) => self.0.push(inner),
            ExprKind::Block(block) | ExprKind::Substitution(block) => self.0.extend(&block.statements),
            ExprKind::SetShellVariables(assignments) => {
                return assignments.iter().all(|assignment| self.parts(&assignment.value.parts));
            }
            ExprKind::Redirected(inner, setup) => {
                self.0.push(inner);
                return self.setup(setup);
            }
            ExprKind::Command(command) => {
                self.0.extend(command.input.as_ref().map(|input| &input.from));
                let is_plain = match &command.body {
                    CommandBody::Words(words, values) => {
                        let name = words.first().and_then(Word::as_text).unwrap_or_default();
                        values.is_empty()
                            && OWN_COMMANDS.split(' ').all(|own| own.as_bytes() != name)
                            && words.iter().all(|word| self.parts(&word.parts))
                    }
                    CommandBody::Subshell(inner) => {
                        self.0.push(inner);
                        true
                    }
                    CommandBody::Sh(_) => false,
                };
                return is_plain && self.setup(&command.setup);
            }
            _ => return false,
        }
        true
    }

    fn setup(&mut self, setup: &'a Setup) -> bool {
        let values = setup.assignments.iter().map(|assignment| &assignment.value);
        values
            .chain(setup.redirections.iter().map(|redirection| &redirection.target))
            .all(|word| self.parts(&word.parts))
    }

    fn parts(&mut self, parts: &'a [Part]) -> bool {
        parts.iter().all(|part| match part {
            Part::Text { .. } => true,
            Part::Expansion { value, .. } | Part::Alternative { value, .. } => {
                // `${ls -l}` is a command too, but not to sh.
                matches!(
                    value.kind,
                    ExprKind::Parameter(_) | ExprKind::ParameterOrProgram(_) | ExprKind::Substitution(_)
                ) && self.visit(value)
                    && !matches!(part, Part::Alternative { word, .. } if !self.parts(word))
            }
        })
    }
}
