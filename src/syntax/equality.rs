//! Equality of syntax trees, ignoring where in the text each node lies.

use super::ast::{Arguments, Expr, Parameter, Pattern, Tree, Word};
use crate::source::Source;
use crate::sys::stack;

impl Tree {
    /// Whether the two trees come from texts that differ only in layout and comments.
    pub fn same_as(&self, other: &Tree) -> bool {
        self.body == other.body
            && self.locals.iter().map(|local| &local.name).eq(other.locals.iter().map(|local| &local.name))
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        stack::with_stack_room(|| self.kind == other.kind).unwrap_or(false)
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Pattern) -> bool {
        self.kind == other.kind
    }
}

impl PartialEq for Parameter {
    fn eq(&self, other: &Self) -> bool {
        (self.variable, &self.default, &self.pattern) == (other.variable, &other.default, &other.pattern)
    }
}

/// Empty argument lists are equal whether they were parsed as values or as words, which depends only on spacing.
impl PartialEq for Arguments {
    fn eq(&self, other: &Arguments) -> bool {
        use Arguments::*;
        match (self, other) {
            (Values(one), Values(other)) => one == other,
            (Words(one), Words(other)) => one == other,
            _ => self.is_empty() && other.is_empty(),
        }
    }
}

impl PartialEq for Word {
    fn eq(&self, other: &Word) -> bool {
        self.parts == other.parts
    }
}

/// Sources are compared by path alone, so two versions of one file are equal.
impl PartialEq for Source {
    fn eq(&self, other: &Source) -> bool {
        self.path == other.path
    }
}
