//! Traversal of the children of expressions and patterns.

use super::ast::{
    Arguments, Call, Callee, CommandBody, Expr, ExprKind, Function, Part, Pattern, PatternKind, Setup,
    Variable, Word,
};
use crate::source::Span;

impl Expr {
    /// Calls `visit` on each direct child expression, including those in words, patterns and function bodies.
    pub fn for_each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        use ExprKind::*;
        let mut walk = Walk(visit);
        match &self.kind {
            Nil
            | Boolean(_)
            | Integer(_)
            | Float(_)
            | Text(_)
            | Regex(_)
            | Variable(_)
            | Parameter(_)
            | ParameterOrProgram(_)
            | BuiltinType(_)
            | StructType(_)
            | SubstitutedPath(_)
            | Continue
            | Construct(_) => {}
            Interpolation(parts) => walk.parts(parts),
            Glob(words) => walk.words(words),
            List(items) | Tuple(items) | Set(items) | Inline { statements: items, .. } => walk.all(items),
            Dictionary(entries) => walk.all(entries.iter().flat_map(|(key, value)| [key, value])),
            Comprehension(inner)
            | Negate(inner)
            | Plus(inner)
            | Named(_, inner)
            | Spread(inner)
            | Not(inner)
            | Bang(inner)
            | Field(inner, _)
            | Throw(inner)
            | Defer { cleanup: inner, .. }
            | Background(inner)
            | Timed(inner) => walk.one(inner),
            Binary(_, first, second)
            | Logic(_, first, second)
            | Coalesce(first, second)
            | Index(first, second)
            | Assign { target: first, value: second, .. }
            | While { condition: first, body: second } => walk.all([&**first, &**second]),
            Range { start, end, .. } => walk.all(start.as_deref().into_iter().chain(end.as_deref())),
            Let(pattern, value) => {
                walk.pattern(pattern);
                walk.one(value);
            }
            LetElse { pattern, value, otherwise } => {
                walk.pattern(pattern);
                walk.all([&**value, &**otherwise]);
            }
            Block(block) | Substitution(block) => walk.all(&block.statements),
            If { condition, then, otherwise } => {
                walk.all([&**condition, &**then].into_iter().chain(otherwise.as_deref()))
            }
            For(parts) => {
                walk.pattern(&parts.pattern);
                walk.all([&parts.iterable, &parts.body]);
            }
            Match { subject, arms } => {
                walk.one(subject);
                for arm in arms {
                    walk.pattern(&arm.pattern);
                    walk.all(arm.guard.iter().chain([&arm.body]));
                }
            }
            Try { body, catches, finally } => {
                walk.one(body);
                walk.all(catches.iter().flat_map(|catch| catch.kinds.iter().chain([&catch.body])));
                walk.all(finally.as_deref());
            }
            Break(value) | Return(value) => walk.all(value.as_deref()),
            Function(_, function) | Closure(function) => walk.function(function),
            Call(call) | Reference { call, .. } => walk.call(call),
            Command(command) => {
                walk.all(command.input.as_ref().map(|input| &input.from));
                match &command.body {
                    CommandBody::Words(words, values) => {
                        walk.words(words);
                        walk.all(values);
                    }
                    CommandBody::Subshell(inner) => walk.one(inner),
                    CommandBody::Sh(_) => {}
                }
                walk.setup(&command.setup);
            }
            Redirected(inner, setup) => {
                walk.one(inner);
                walk.setup(setup);
            }
            SetShellVariables(assignments) => {
                walk.words(assignments.iter().map(|assignment| &assignment.value))
            }
        }
    }
}

impl Pattern {
    /// The variables that the pattern declares, each with the span of its name.
    pub fn bindings(&self) -> Vec<(Variable, Span)> {
        let (mut pending, mut found) = (vec![self], Vec::new());
        while let Some(pattern) = pending.pop() {
            pending.extend(pattern.parts());
            if let PatternKind::Bind(variable) = pattern.kind {
                found.push((variable, pattern.span));
            }
        }
        found
    }

    /// The pattern's direct sub-patterns.
    pub fn parts(&self) -> &[Pattern] {
        use PatternKind::*;
        match &self.kind {
            Sequence(parts)
            | Alternatives(parts)
            | Items(_, parts)
            | Entries(_, parts)
            | Instance(_, Some(parts)) => parts,
            Annotated(inner, _) => std::slice::from_ref(inner),
            Ignore | Bind(_) | Value(_) | Instance(_, None) => &[],
        }
    }
}

struct Walk<'a, 'v>(&'v mut dyn FnMut(&'a Expr));

impl<'a> Walk<'a, '_> {
    fn one(&mut self, expr: &'a Expr) {
        (self.0)(expr)
    }

    fn all(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) {
        exprs.into_iter().for_each(|expr| self.one(expr));
    }

    fn words(&mut self, words: impl IntoIterator<Item = &'a Word>) {
        words.into_iter().for_each(|word| self.parts(&word.parts));
    }

    fn parts(&mut self, parts: &'a [Part]) {
        for part in parts {
            match part {
                Part::Text { .. } => {}
                Part::Expansion { value, .. } => self.one(value),
                Part::Alternative { value, word, .. } => {
                    self.one(value);
                    self.parts(word);
                }
            }
        }
    }

    fn setup(&mut self, setup: &'a Setup) {
        self.words(setup.assignments.iter().map(|assignment| &assignment.value));
        self.words(setup.redirections.iter().map(|redirection| &redirection.target));
        self.all(setup.substitutions.iter().map(|substitution| &substitution.body));
    }

    fn pattern(&mut self, pattern: &'a Pattern) {
        match &pattern.kind {
            PatternKind::Value(value) => self.one(value),
            PatternKind::Entries(keys, _) => self.all(keys),
            _ => {}
        }
        pattern.parts().iter().for_each(|part| self.pattern(part));
    }

    fn function(&mut self, function: &'a Function) {
        for parameter in &function.parameters {
            self.all(&parameter.default);
            parameter.pattern.iter().for_each(|pattern| self.pattern(pattern));
        }
        self.one(&function.body);
    }

    fn call(&mut self, call: &'a Call) {
        self.all(call.input.as_ref().map(|input| &input.from));
        if let Callee::Value(function) = &call.callee {
            self.one(function);
        }
        match &call.arguments {
            Arguments::Values(values) => self.all(values),
            Arguments::Words(words) => self.words(words),
        }
        self.all(&call.closure);
        self.setup(&call.setup);
    }
}
