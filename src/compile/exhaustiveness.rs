//! Checks that a `match` is exhaustive: finds the enum variants that it misses, also inside the fields of other
//! variants.
//!
//! Only variants and structs are analysed. An arm covers nothing if it has a guard, or a literal other than a Boolean
//! or a Range. In a field, any other pattern that is not a variant or struct counts as matching everything.

use hashbrown::{HashMap, HashSet};

use super::Compiler;
use crate::syntax::ast::{Annotation, Arm, Expr, ExprKind, Pattern, PatternKind};
use crate::syntax::{FunctionId, FunctionKind};
use crate::sys::stack;

/// The search can take exponential time, so it gives up and accepts the `match` after copying this many patterns.
const MAX_WORK: usize = 100_000;
/// The most missing variants that the error lists.
const MAX_NAMED: usize = 10;

/// One arm's patterns for the values that remain to be examined. They form a stack: the last pattern is examined next.
/// `None` matches anything.
type Row<'p> = Vec<Option<&'p Pattern>>;

impl Compiler<'_> {
    pub(super) fn check_exhaustive(&mut self, subject: &Expr, arms: &[Arm]) {
        let mut enums = Vec::from_iter(self.known_type(subject).and_then(|known| known.declared));
        let mut covering = HashMap::<FunctionId, Vec<Row>>::new();
        for arm in arms {
            for pattern in alternatives(&arm.pattern) {
                match &pattern.kind {
                    PatternKind::Ignore | PatternKind::Bind(_) if arm.guard.is_none() => return,
                    PatternKind::Instance(kind, _)
                        if arm.guard.is_none()
                            && (self.is_trait(kind) || matches!(&*kind.name, "Any" | "Struct")) =>
                    {
                        return;
                    }
                    PatternKind::Annotated(inner, kind) if arm.guard.is_none() && is_name(inner) => {
                        match kind.declared {
                            _ if self.is_trait(kind) || matches!(&*kind.name, "Any" | "Struct") => return,
                            Some(id) => covering.entry(id).or_default().push(self.fields_of(None, id)),
                            None => {}
                        }
                    }
                    PatternKind::Instance(Annotation { declared: Some(id), .. }, _) => {
                        enums.extend(self.enum_of(*id));
                        if arm.guard.is_none() && !tests_value(pattern) {
                            covering.entry(*id).or_default().push(self.fields_of(Some(pattern), *id));
                        }
                    }
                    _ => {}
                }
            }
        }
        let (mut seen, mut work) = (HashSet::new(), MAX_WORK);
        enums.retain(|id| seen.insert(*id) && !covering.contains_key(id));
        for id in enums {
            let Some(FunctionKind::Enum(variants)) = self.kind_of(id) else { continue };
            let missed = variants.iter().filter_map(|&variant| match covering.remove(&variant) {
                Some(rows) => Some(self.written(variant, &mut self.uncovered(rows, &mut work)?)),
                None => Some(self.qualified_name(variant)?.to_string()),
            });
            let mut missed: Vec<_> = missed.take(MAX_NAMED + 1).map(|name| format!("`{name}`")).collect();
            missed.iter_mut().skip(MAX_NAMED).for_each(|name| *name = "and more".into());
            if !missed.is_empty() {
                let hint = "add an arm with no guard for each, or end with `_ => ...`".to_owned();
                self.report(subject.span, format!("this `match` misses {}", missed.join(", ")), Some(hint));
            }
        }
    }

    /// Finds example values that no row matches, as text and in the order of a row's patterns. Returns `None` if the
    /// rows cover everything or `work` runs out. `rows` must not be empty.
    fn uncovered(&self, rows: Vec<Row>, work: &mut usize) -> Option<Vec<String>> {
        if rows.iter().any(|row| row.iter().all(|&pattern| pattern.is_none_or(is_name))) {
            return None;
        }
        let width = rows[0].len();
        let mut split: Vec<(Option<&Pattern>, &[Option<&Pattern>])> = Vec::new();
        for (next, rest) in rows.iter().filter_map(|row| row.split_last()) {
            match next {
                Some(next) => split.extend(alternatives(next).into_iter().map(|next| (Some(next), rest))),
                None => split.push((None, rest)),
            }
        }
        *work = work.checked_sub(split.len() * width)?;
        let search = |rows, work: &mut usize| stack::with_stack_room(|| self.uncovered(rows, work)).ok()?;
        let Some(named) = split.iter().find_map(|(next, _)| self.constructor_in(*next)) else {
            let mut values = search(split.iter().map(|(_, rest)| rest.to_vec()).collect(), work)?;
            values.push("_".into());
            return Some(values);
        };
        self.constructors(self.enum_of(named).unwrap_or(named)).into_iter().find_map(|id| {
            let count = self.info(id)?.parameters.len();
            *work = work.checked_sub(split.len() * (1 + count))?;
            let fitting =
                split.iter().filter(|(next, _)| self.constructor_in(*next).is_none_or(|own| own == id));
            let rows: Vec<Row> =
                fitting.map(|(next, rest)| [rest, &self.fields_of(*next, id)[..]].concat()).collect();
            let mut values =
                if rows.is_empty() { vec!["_".into(); width - 1 + count] } else { search(rows, work)? };
            let value = self.written(id, &mut values);
            values.push(value);
            Some(values)
        })
    }

    /// Formats an instance of the struct or variant `id` for a message, taking its fields off the end of `values`.
    fn written(&self, id: FunctionId, values: &mut Vec<String>) -> String {
        let Some(info) = self.info(id) else { return "_".into() };
        let name = self.qualified_name(id).unwrap_or_else(|| info.name.clone());
        let fields: Vec<_> = values.drain(values.len() - info.parameters.len()..).rev().collect();
        if fields.is_empty() { name.to_string() } else { format!("{name}({})", fields.join(", ")) }
    }

    fn enum_of(&self, id: FunctionId) -> Option<FunctionId> {
        if let FunctionKind::Variant(of) = self.kind_of(id)? { Some(*of) } else { None }
    }

    /// The struct or variant that a pattern names.
    fn constructor_in(&self, pattern: Option<&Pattern>) -> Option<FunctionId> {
        let PatternKind::Instance(Annotation { declared: Some(id), .. }, _) = &pattern?.kind else {
            return None;
        };
        matches!(self.kind_of(*id)?, FunctionKind::Struct | FunctionKind::Variant(_)).then_some(*id)
    }

    /// The sub-pattern for each field of the struct or variant `id`, as a row. If `pattern` names no fields, each is
    /// `None`.
    fn fields_of<'p>(&self, pattern: Option<&'p Pattern>, id: FunctionId) -> Row<'p> {
        let parts =
            pattern.filter(|_| self.constructor_in(pattern).is_some()).map_or(&[][..], Pattern::parts);
        (0..self.info(id).map_or(0, |info| info.parameters.len()))
            .rev()
            .map(|field| parts.get(field))
            .collect()
    }
}

fn alternatives(pattern: &Pattern) -> Vec<&Pattern> {
    match &pattern.kind {
        PatternKind::Alternatives(parts) => parts.iter().flat_map(alternatives).collect(),
        _ => vec![pattern],
    }
}

fn is_name(pattern: &Pattern) -> bool {
    matches!(pattern.kind, PatternKind::Ignore | PatternKind::Bind(_))
}

/// Whether the pattern holds a literal that some values will not match. Booleans and Ranges do not count, because
/// several of them together may cover every value.
fn tests_value(pattern: &Pattern) -> bool {
    matches!(&pattern.kind, PatternKind::Value(value) if !matches!(value.kind, ExprKind::Boolean(_) | ExprKind::Range { .. }))
        || pattern.parts().iter().any(tests_value)
}
