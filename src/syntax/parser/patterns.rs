//! Parses the patterns of `match`, `let`, `for` and closures.

use std::collections::BTreeSet;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::operators::{Level, operator_at};
use super::{KEYWORDS, Parse, Parser};
use crate::source::Span;
use crate::syntax::ast::{Annotation, Container, Expr, ExprKind, ItemLayout, Pattern, PatternKind, Variable};
use crate::syntax::{Access, Item, Role, Symbol};

/// A parsed pattern whose variables are not declared yet. They are declared later, because the right side of a `let`
/// must not see them.
pub(super) struct UnboundPattern {
    pub span: Span,
    pub kind: UnboundKind,
}

pub(super) enum UnboundKind {
    Name(Rc<str>),
    Value(Expr),
    Alternatives(Vec<UnboundPattern>),
    Items(ItemLayout, Vec<UnboundPattern>),
    Entries(Vec<Expr>, Vec<UnboundPattern>),
    Instance(Annotation, Option<Vec<UnboundPattern>>),
    Annotated(Box<UnboundPattern>, Annotation),
}

impl UnboundPattern {
    /// Whether the pattern is more than names, parentheses and type annotations, and so is meant to test the value.
    pub fn is_refutable(&self) -> bool {
        match &self.kind {
            UnboundKind::Name(_) => false,
            UnboundKind::Annotated(inner, _) => inner.is_refutable(),
            UnboundKind::Items(ItemLayout { container: Container::Iterable, .. }, parts) => {
                parts.iter().any(UnboundPattern::is_refutable)
            }
            _ => true,
        }
    }
}

/// Where a pattern is written, which decides what parentheses and bare names mean in it.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// In `let`, `for` or a closure, where parentheses take any iterable and a bare name always binds.
    Binding,
    /// Like `Binding`, but inside a List, Dictionary or struct pattern, where a bare name may be a variant.
    NestedBinding,
    /// In an arm of a `match`.
    Arm,
}

/// The variables that one pattern declares. The alternatives in `a | b` share them.
#[derive(Default)]
struct Bindings {
    public: bool,
    forbids_repeats: bool,
    variables: HashMap<Rc<str>, Variable>,
    /// The names that the alternative being read has bound so far, in order.
    bound: Vec<Rc<str>>,
    taken: HashSet<Rc<str>>,
}

impl Parser<'_> {
    /// Parses one pattern, or several with commas between them as in `let a, b = ...`.
    pub(super) fn binding_patterns(&mut self) -> Parse<UnboundPattern> {
        let start = self.cursor.position;
        let (mut parts, mut rest) = (Vec::new(), None);
        loop {
            parts.push(self.item_pattern(Place::Binding, parts.len(), &mut rest)?);
            self.skip_blanks();
            if !self.cursor.eat(",") {
                break;
            }
            self.skip_lines();
        }
        if parts.len() == 1 && rest.is_none() {
            return Ok(parts.remove(0));
        }
        Ok(self.draft(start, UnboundKind::Items(ItemLayout { container: Container::Iterable, rest }, parts)))
    }

    pub(super) fn closure_parameter(&mut self) -> Parse<UnboundPattern> {
        self.skip_blanks();
        if !matches!(self.cursor.peek(), Some(b'(' | b'[')) && self.cursor.identifier().is_none() {
            return Err(self.expected("a variable name"));
        }
        self.single_pattern(Place::Binding)
    }

    pub(super) fn match_pattern(&mut self) -> Parse<Pattern> {
        let draft = self.annotated_pattern(Place::Arm)?;
        self.declare(draft, &mut Bindings { forbids_repeats: true, ..Bindings::default() })
    }

    /// Declares the pattern's variables in the current scope.
    pub(super) fn bind(&mut self, draft: UnboundPattern, public: bool) -> Parse<Pattern> {
        self.declare(draft, &mut Bindings { public, ..Bindings::default() })
    }

    fn draft(&self, start: usize, kind: UnboundKind) -> UnboundPattern {
        UnboundPattern { span: self.span_from(start), kind }
    }

    fn alternatives(&mut self, place: Place) -> Parse<UnboundPattern> {
        self.skip_blanks();
        let start = self.cursor.position;
        let mut alternatives = vec![self.single_pattern(place)?];
        while self.cursor.lookahead_past_lines(|cursor| cursor.at("|") && !cursor.at("||")) {
            self.skip_lines();
            self.take(1, Role::Operator);
            self.skip_lines();
            alternatives.push(self.single_pattern(place)?);
        }
        Ok(if alternatives.len() == 1 {
            alternatives.remove(0)
        } else {
            self.draft(start, UnboundKind::Alternatives(alternatives))
        })
    }

    fn annotated_pattern(&mut self, place: Place) -> Parse<UnboundPattern> {
        let draft = self.alternatives(place)?;
        self.with_annotation(draft, |annotation| annotation)
    }

    /// Reads `: Type` after a pattern, if it comes next.
    fn with_annotation(
        &mut self,
        draft: UnboundPattern,
        adapt: impl FnOnce(Annotation) -> Annotation,
    ) -> Parse<UnboundPattern> {
        if !self.cursor.lookahead_after(0, |cursor| cursor.at(":")) {
            return Ok(draft);
        }
        let Some(annotation) = self.optional_annotation()? else { return Ok(draft) };
        Ok(self.draft(draft.span.range().start, UnboundKind::Annotated(Box::new(draft), adapt(annotation))))
    }

    /// Parses one item of a sequence pattern. If `...` follows it, stores `position` in `rest`; a type after the
    /// `...` is the type of each remaining item.
    fn item_pattern(
        &mut self,
        place: Place,
        position: usize,
        rest: &mut Option<usize>,
    ) -> Parse<UnboundPattern> {
        let draft = self.alternatives(place)?;
        if !self.cursor.eat("...") {
            return self.with_annotation(draft, |annotation| annotation);
        }
        if rest.replace(position).is_some() {
            return Err(self.wrong(draft.span, "only one part of a pattern can have `...`"));
        }
        self.with_annotation(draft, |item| Annotation {
            arguments: vec![item],
            ..Annotation::builtin("List")
        })
    }

    fn single_pattern(&mut self, place: Place) -> Parse<UnboundPattern> {
        let start = self.cursor.position;
        let inner = if place == Place::Arm { place } else { Place::NestedBinding };
        let kind = self.nested(|parser| match parser.cursor.peek() {
            Some(b'(') if place == Place::Arm => parser.items_pattern(Container::Tuple, place),
            Some(b'(') => parser.items_pattern(Container::Iterable, place),
            Some(b'[') => parser.items_pattern(Container::List, inner),
            Some(b'{') if parser.at_entries() => parser.entries_pattern(inner),
            _ => match parser.cursor.identifier().map(Rc::<str>::from) {
                Some(name) if place == Place::Binding || !matches!(&*name, "true" | "false" | "nil") => {
                    parser.named_pattern(&name, place, inner)
                }
                None if place != Place::Arm && !parser.at_literal() => {
                    Err(parser.expected("a variable name"))
                }
                _ => parser.pattern_value(),
            },
        })?;
        Ok(self.draft(start, kind))
    }

    fn at_literal(&self) -> bool {
        matches!(
            self.cursor.rest(),
            [b'0'..=b'9' | b'"' | b'\'' | b'/' | b'{', ..] | [b'-', b'0'..=b'9', ..] | [b'.', b'.', ..]
        )
    }

    fn named_pattern(&mut self, name: &str, place: Place, inner: Place) -> Parse<UnboundKind> {
        let after = &self.cursor.rest()[name.len()..];
        let has_more = after.starts_with(b"(") || after.starts_with(b"::");
        let is_variable = self.names.variable(name).is_some();
        let is_computed = is_variable
            && place == Place::Arm
            && self.cursor.lookahead_after(name.len(), |cursor| {
                cursor.at("->") || cursor.at("[") || !cursor.at("|") && operator_at(cursor).is_some()
            });
        // A capitalised name of two or more characters in a `match` arm never binds a variable, so that a misspelt
        // variant does not match everything.
        let is_capitalised = name.starts_with(char::is_uppercase) && name.chars().count() > 1;
        let is_type = place != Place::Binding
            && (matches!(self.names.item(name), Some(Item::Struct(_))) || self.is_builtin_type(name));
        if is_computed || !is_type && !has_more && place == Place::Arm && is_capitalised && is_variable {
            return self.pattern_value();
        }
        if !(has_more || is_type || place == Place::Arm && is_capitalised) || KEYWORDS.contains(&name) {
            let role = if name == "_" && place == Place::Arm { Role::Keyword } else { Role::Variable };
            return self.new_name("a variable name", role).map(UnboundKind::Name);
        }
        let kind = self.named_type()?;
        let fields =
            self.cursor.at("(").then(|| self.comma_list(b')', |parser| parser.annotated_pattern(inner)));
        Ok(UnboundKind::Instance(kind, fields.transpose()?))
    }

    fn pattern_value(&mut self) -> Parse<UnboundKind> {
        let context = super::Context { in_pattern: true, ..self.context };
        self.within(context, |parser| parser.operation(Level::Range)).map(UnboundKind::Value)
    }

    fn items_pattern(&mut self, container: Container, place: Place) -> Parse<UnboundKind> {
        let (mut count, mut rest) = (0, None);
        let mut parts =
            self.comma_list(if container == Container::List { b']' } else { b')' }, |parser| {
                count += 1;
                parser.item_pattern(place, count - 1, &mut rest)
            })?;
        let ends_in_comma =
            self.cursor.source.text[..self.cursor.position - 1].trim_ascii_end().ends_with(b",");
        if container == Container::Tuple && count == 1 && rest.is_none() && !ends_in_comma {
            return Ok(parts.remove(0).kind);
        }
        Ok(UnboundKind::Items(ItemLayout { container, rest }, parts))
    }

    /// Whether the `{` at the cursor opens a Dictionary pattern, which starts with a key. `{}` and Sets are compared
    /// as values.
    fn at_entries(&mut self) -> bool {
        self.cursor.lookahead_after(1, |cursor| {
            cursor.lookahead_past_lines(|cursor| {
                let digits = cursor.rest().iter().take_while(|byte| byte.is_ascii_digit()).count();
                let length = digits.max(super::cursor::quoted_length(cursor.rest()));
                cursor.identifier().is_some() || cursor.lookahead_after(length, |cursor| cursor.at(":"))
            })
        })
    }

    fn entries_pattern(&mut self, place: Place) -> Parse<UnboundKind> {
        let entries = self.comma_list(b'}', |parser| {
            let span = parser.here();
            let key = match parser.cursor.identifier().map(|name| name.as_bytes().to_vec()) {
                Some(name) if !parser.at_bare_key() => {
                    let kind = UnboundKind::Name(parser.new_name("a key", Role::Variable)?);
                    return Ok((Expr::new(span, ExprKind::Text(name)), UnboundPattern { span, kind }));
                }
                Some(name) => {
                    parser.take(name.len(), Role::Field);
                    Expr::new(span, ExprKind::Text(name))
                }
                None => parser.operation(Level::Unary)?,
            };
            if !matches!(key.kind, ExprKind::Text(_) | ExprKind::Integer(_)) {
                return Err(
                    parser.wrong(key.span, "a key in a pattern is a name, a fixed String or an Integer")
                );
            }
            parser.expect(":")?;
            parser.skip_lines();
            Ok((key, parser.annotated_pattern(place)?))
        })?;
        let (keys, parts) = entries.into_iter().unzip();
        Ok(UnboundKind::Entries(keys, parts))
    }

    fn declare(
        &mut self,
        UnboundPattern { span, kind }: UnboundPattern,
        bindings: &mut Bindings,
    ) -> Parse<Pattern> {
        let mut all = |parser: &mut Self, parts: Vec<UnboundPattern>| {
            parts
                .into_iter()
                .map(|part| parser.nested(|parser| parser.declare(part, bindings)))
                .collect::<Parse<Vec<_>>>()
        };
        let kind = match kind {
            UnboundKind::Name(name) if &*name == "_" => PatternKind::Ignore,
            UnboundKind::Value(value) => PatternKind::Value(value),
            UnboundKind::Items(ItemLayout { container: Container::Iterable, rest: None }, parts) => {
                PatternKind::Sequence(all(self, parts)?)
            }
            UnboundKind::Items(layout, parts) => PatternKind::Items(layout, all(self, parts)?),
            UnboundKind::Entries(keys, parts) => PatternKind::Entries(keys, all(self, parts)?),
            UnboundKind::Instance(kind, fields) => {
                PatternKind::Instance(kind, fields.map(|fields| all(self, fields)).transpose()?)
            }
            UnboundKind::Annotated(inner, annotation) => {
                let inner = self.nested(|parser| parser.declare(*inner, bindings))?;
                if let PatternKind::Bind(variable) = inner.kind {
                    self.annotate(variable, annotation.clone());
                }
                PatternKind::Annotated(Box::new(inner), annotation)
            }
            UnboundKind::Name(name) => PatternKind::Bind(self.declare_name(name, span, bindings)?),
            UnboundKind::Alternatives(drafts) => {
                PatternKind::Alternatives(self.declare_alternatives(drafts, bindings)?)
            }
        };
        Ok(Pattern { span, kind })
    }

    fn declare_name(&mut self, name: Rc<str>, span: Span, bindings: &mut Bindings) -> Parse<Variable> {
        if !bindings.taken.insert(name.clone()) && bindings.forbids_repeats {
            return Err(self.wrong(span, format!("this pattern binds `{name}` twice")));
        }
        bindings.bound.push(name.clone());
        if let Some(&variable) = bindings.variables.get(&name) {
            self.record_reference(span, Symbol::Variable(variable), Access::Write);
            return Ok(variable);
        }
        let variable = self.define_variable(&name, span, bindings.public);
        bindings.variables.insert(name, variable);
        Ok(variable)
    }

    fn declare_alternatives(
        &mut self,
        drafts: Vec<UnboundPattern>,
        bindings: &mut Bindings,
    ) -> Parse<Vec<Pattern>> {
        let (outer, mut patterns) = (bindings.bound.len(), Vec::new());
        for draft in drafts {
            let earlier = bindings.bound.split_off(outer);
            earlier.iter().for_each(|name| drop(bindings.taken.take(name)));
            let pattern = self.declare(draft, bindings)?;
            let (earlier, own) =
                (BTreeSet::from_iter(&earlier), BTreeSet::from_iter(&bindings.bound[outer..]));
            if let Some(name) = earlier.symmetric_difference(&own).next().filter(|_| !patterns.is_empty()) {
                return Err(self.wrong(pattern.span, format!("`{name}` must be bound in every alternative")));
            }
            patterns.push(pattern);
        }
        Ok(patterns)
    }
}
