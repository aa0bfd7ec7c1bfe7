//! Parses `let`, assignment, and sh's `NAME=word`.

use std::rc::Rc;

use super::cursor::identifier_at;
use super::globs::Place;
use super::operators::{Level, Operator, operator_at};
use super::{Context, Parse, Parser, with_hint};
use crate::source::nearest;
use crate::syntax::ast::{
    AssignOp, Expr, ExprKind, Input, Pattern, PatternKind, Setup, ShellAssignment, ShellParameter,
};
use crate::syntax::{Access, Reference, Role, Symbol};

/// Returns `NAME` if `text` starts with `NAME=`, unless the `=` is the start of `==` or `=>`.
fn assigned_name(text: &[u8]) -> Option<&str> {
    let name = identifier_at(text)?;
    (matches!(text[name.len()..], [b'=', ..]) && !matches!(text[name.len() + 1..], [b'=' | b'>', ..]))
        .then_some(name)
}

impl Parser<'_> {
    /// Parses a `let`.
    pub(super) fn declaration(&mut self, public: bool) -> Parse<ExprKind> {
        let documentation = self.documentation_above(self.cursor.position);
        self.take(3, Role::Keyword);
        self.skip_blanks();
        self.reject_sh_let()?;
        if self.cursor.at("$") {
            let target = self.dollar_expression()?;
            self.expect("=")?;
            return self.assignment(target, AssignOp::Set);
        }
        let draft = self.binding_patterns()?;
        self.has_elk_syntax |= self.cursor.previous() == Some(b' ');
        self.expect("=")?;
        // In `if c: let x = 1 else ...`, the `else` belongs to the `if` and not to the `let`.
        let may_have_else = !self.context.before_else;
        let before_else = !may_have_else || draft.is_refutable();
        self.allow_glob(Place::Assigned);
        let value = Box::new(
            self.within(Context { command_line: false, before_else, ..self.context }, Self::expression)?,
        );
        let otherwise = if may_have_else && self.cursor.lookahead_after(0, |cursor| cursor.at_word("else")) {
            self.eat_keyword_ahead("else");
            Some(Box::new(self.else_body(true)?))
        } else {
            None
        };
        let mut pattern = Box::new(self.bind(draft, public)?);
        // Drop the annotation from the pattern of `let x: T`. It is recorded on the variable, and so is checked at
        // the `let` just as at any assignment.
        if let (PatternKind::Annotated(inner, _), None) = (&pattern.kind, &otherwise)
            && let PatternKind::Bind(variable) = inner.kind
        {
            *pattern = Pattern { span: inner.span, kind: PatternKind::Bind(variable) };
        }
        self.names.document_variables(&pattern, documentation);
        if public {
            self.public_variables.extend(pattern.bindings().into_iter().map(|(variable, _)| variable));
        }
        Ok(match otherwise {
            Some(otherwise) => ExprKind::LetElse { pattern, value, otherwise },
            None => ExprKind::Let(pattern, value),
        })
    }

    /// Reads the right side of an assignment.
    pub(super) fn assignment(&mut self, target: Expr, op: AssignOp) -> Parse<ExprKind> {
        if op == AssignOp::Set
            && matches!(target.kind, ExprKind::Tuple(_) | ExprKind::List(_))
            && !self.context.header
        {
            let value = self.assigned_value()?;
            return self.assignment_to_each(target, value);
        }
        self.note_target(&target)?;
        Ok(ExprKind::Assign { target: Box::new(target), op, value: Box::new(self.assigned_value()?) })
    }

    pub(super) fn assigned_value(&mut self) -> Parse<Expr> {
        self.allow_glob(Place::Assigned);
        self.within(Context { command_line: false, ..self.context }, |parser| {
            parser.operation(Level::Assignment)
        })
    }

    /// Checks that `target` can be assigned to, and records the write.
    pub(super) fn note_target(&mut self, target: &Expr) -> Parse<()> {
        match &target.kind {
            ExprKind::Variable(variable) => {
                self.names.note_assignment(*variable);
                let is_target = |one: &&mut Reference| {
                    one.symbol == Symbol::Variable(*variable) && one.location.span.end <= target.span.end
                };
                self.references
                    .iter_mut()
                    .rfind(is_target)
                    .into_iter()
                    .for_each(|one| one.access = Access::Write);
            }
            ExprKind::Parameter(ShellParameter::Named(_)) => self.effects += 1,
            ExprKind::Index(..) | ExprKind::Field(..) => {}
            _ => {
                let problem = self.wrong(target.span, "this cannot be assigned to");
                return Err(with_hint(problem, "to compare, write `==`".to_owned()));
            }
        }
        Ok(())
    }

    pub(super) fn reject_undeclared_assignment(&mut self, name: &str) -> Parse<()> {
        let assigns = self.cursor.lookahead_after(name.len(), |cursor| matches!(operator_at(cursor), Some((Operator::Assign(_), length)) if cursor.is_gap(length)));
        // `echo = x` and `text | split = 2` pass `=` as text.
        if !assigns || self.catalog.is_builtin(name.as_bytes()) || self.takes_text(name) {
            return Ok(());
        }
        let before = self.cursor.source.text[..self.cursor.position].trim_ascii_end();
        let is_argument =
            self.context.closer == Some(b')') && (before.ends_with(b",") || before.ends_with(b"("));
        let hint = match nearest(name, self.names.variable_names()) {
            None if is_argument => {
                format!("a named argument is written `{name}: value`")
            }
            Some(near) => format!("did you mean `{near}`? To declare a variable, write `let {name} = ...`"),
            None => format!("to declare it, write `let {name} = ...`"),
        };
        Err(with_hint(self.wrong(self.here(), format!("there is no variable named `{name}`")), hint))
    }

    /// Whether `name = x` passes `=` as a text argument, and so is not an assignment to an undeclared variable.
    fn takes_text(&mut self, name: &str) -> bool {
        let is_statement = self.command_start == self.cursor.position
            && !self.cursor.source.text[..self.cursor.last_token_end(0)].ends_with(b"|");
        self.names.item(name).is_some() && (!is_statement || name.starts_with("print"))
            || matches!(name, "tr" | "printf" | "grep")
    }

    pub(super) fn at_shell_assignment(&self) -> bool {
        assigned_name(self.cursor.rest()).is_some()
    }

    /// Whether the comma at the cursor separates two assignments, as in `A=1, B=2: prog`.
    pub(super) fn at_next_assignment(&self) -> bool {
        assigned_name(self.cursor.rest()[1..].trim_ascii_start()).is_some()
    }

    /// Whether a command follows the colon at the cursor, as in `A=1: prog`.
    pub(super) fn at_prefixed_command(&self) -> bool {
        self.cursor.rest_of_line()[1..]
            .trim_ascii_start()
            .first()
            .is_some_and(|byte| !b";&|#)".contains(byte))
    }

    fn set_shell_variables(&mut self, start: usize, assignments: Vec<ShellAssignment>) -> Parse<Expr> {
        if assignments.iter().any(|assignment| &*assignment.name == "IFS") {
            self.reject_field_separator(start)?;
        }
        self.effects += 1;
        let names = assignments.iter().map(|assignment| assignment.name.clone());
        self.names.declarations.added.shell_variables.extend(names);
        Ok(self.expr_from(start, ExprKind::SetShellVariables(assignments)))
    }

    /// Parses `NAME=word ...`, alone or before a call.
    pub(super) fn shell_assignments(&mut self, input: Option<Input>) -> Parse<Expr> {
        let start = self.cursor.position;
        let (is_command, is_condition) = (self.command_start == start, self.condition_start == start);
        let mut assignments = Vec::new();
        while let Some(name) = assigned_name(self.cursor.rest()).map(Rc::<str>::from) {
            self.take(name.len(), Role::Expansion);
            self.take(1, Role::Operator);
            self.reject_sh_array()?;
            assignments.push(ShellAssignment { name, value: self.assigned_word()? });
            if self.cursor.at(",") && self.at_next_assignment() || self.cursor.at(":") && !self.context.header
            {
                self.cursor.advance(1);
            }
            self.skip_blanks();
        }
        if self.cursor.at_command_end()
            || matches!(self.cursor.peek(), Some(b',' | b']' | b':')) && !self.cursor.at(": ")
        {
            let assigned = self.set_shell_variables(start, assignments)?;
            return self.piped_into(assigned, input);
        }
        self.reject_dependent_assignments(&assignments)?;
        if is_command {
            self.command_start = self.cursor.position;
        } else if is_condition {
            self.condition_start = self.cursor.position;
        }
        let quoted = matches!(self.cursor.peek(), Some(b'"' | b'\'' | b'$' | b'`'));
        let mut target = if quoted && !self.cursor.at("$:") {
            self.command(input)?
        } else {
            self.nested(|parser| parser.primary(input))?
        };
        target.span.start = start as u32;
        match &mut target.kind {
            ExprKind::Command(command) if command.has_only_redirections() && command.input.is_none() => {
                let setup = Box::new(std::mem::take(&mut command.setup));
                let assigned = Box::new(self.set_shell_variables(start, assignments)?);
                return Ok(self.expr_from(start, ExprKind::Redirected(assigned, setup)));
            }
            ExprKind::Command(command) => command.setup.assignments = assignments,
            ExprKind::Call(call) => call.setup.assignments = assignments,
            _ => {
                let setup = Setup { assignments, ..Setup::default() };
                return Ok(self.expr_from(start, ExprKind::Redirected(Box::new(target), Box::new(setup))));
            }
        }
        Ok(target)
    }
}
