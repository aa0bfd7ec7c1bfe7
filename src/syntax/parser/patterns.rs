//! The left side of `let` and `for`, and the patterns of `match`.

use std::rc::Rc;

use super::operators::Level;
use super::{Parse, Parser};
use crate::source::Span;
use crate::syntax::Role;
use crate::syntax::ast::{Pattern, PatternKind};

/// Names that are read but not yet declared, since the right side must not see them.
pub(super) enum BindingNames {
    One(Span, Rc<str>),
    Several(Span, Vec<BindingNames>),
}

impl Parser<'_> {
    /// `a`, `a, b` or `(a, (b, _))`.
    pub(super) fn binding_names(&mut self) -> Parse<BindingNames> {
        let start = self.cursor.position;
        let first = self.binding_name()?;
        self.skip_blanks();
        if !self.cursor.at(",") {
            return Ok(first);
        }
        let mut names = vec![first];
        while self.cursor.eat(",") {
            self.skip_lines();
            names.push(self.binding_name()?);
            self.skip_blanks();
        }
        Ok(BindingNames::Several(self.span_from(start), names))
    }

    pub(super) fn binding_name(&mut self) -> Parse<BindingNames> {
        self.skip_blanks();
        let start = self.cursor.position;
        if self.cursor.at("(") {
            let names = self.nested(|parser| parser.comma_list(b')', Self::binding_name))?;
            return Ok(BindingNames::Several(self.span_from(start), names));
        }
        let name = self.new_name("a variable name", Role::Variable)?;
        Ok(BindingNames::One(self.span_from(start), name))
    }

    pub(super) fn bind(&mut self, names: BindingNames, public: bool) -> Pattern {
        match names {
            BindingNames::One(span, name) if &*name == "_" => Pattern { span, kind: PatternKind::Ignore },
            BindingNames::One(span, name) => {
                Pattern { span, kind: PatternKind::Bind(self.define_variable(&name, span, public)) }
            }
            BindingNames::Several(span, names) => Pattern {
                span,
                kind: PatternKind::Sequence(
                    names.into_iter().map(|names| self.bind(names, public)).collect(),
                ),
            },
        }
    }

    pub(super) fn match_pattern(&mut self) -> Parse<Pattern> {
        let start = self.cursor.position;
        let mut alternatives = vec![self.single_pattern()?];
        while self.cursor.looking_past_lines(|cursor| cursor.at("|")) {
            self.skip_lines();
            self.take(1, Role::Operator);
            self.skip_lines();
            alternatives.push(self.single_pattern()?);
        }
        Ok(Pattern { span: self.span_from(start), kind: PatternKind::Alternatives(alternatives) })
    }

    fn single_pattern(&mut self) -> Parse<Pattern> {
        let start = self.cursor.position;
        let kind = match self.cursor.identifier() {
            Some("_") => {
                self.take(1, Role::Keyword);
                PatternKind::Ignore
            }
            Some(name) if !matches!(name, "true" | "false" | "nil") => {
                return Err(self.expected("a literal, a range, a regex or `_`"));
            }
            _ => PatternKind::Value(self.operation(Level::Range)?),
        };
        Ok(Pattern { span: self.span_from(start), kind })
    }
}
