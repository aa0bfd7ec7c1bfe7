//! Infers the keys of a Generator's items. Reading an item would run code, so this instead analyses the line in the
//! history that assigned the Generator to its variable.

use bstr::ByteSlice;

use super::Sampler;
use crate::complete::cursor_context;
use crate::syntax::ast::ExprKind;
use crate::value::Value;

/// The most history lines that are searched for the assignment.
const MAX_AGE: usize = 1000;
/// The longest chain of Generators made from other Generators that is followed.
const MAX_DEPTH: usize = 6;

/// Which line is being analysed: the current one by default, or one from the history.
#[derive(Clone, Copy, Default)]
pub struct Origin {
    /// How many of the newest history lines to skip, so that only lines older than the one being analysed are searched.
    age: usize,
    depth: usize,
}

impl Sampler<'_> {
    pub(super) fn of_generator(&mut self, name: &[u8]) -> Value {
        let Origin { age, depth } = self.origin;
        let history = self.vm.shell.prompt_history();
        let lines: Vec<(usize, Vec<u8>)> = (history.borrow().recent().enumerate().take(MAX_AGE).skip(age))
            .filter(|(_, line)| depth < MAX_DEPTH && line.contains_str(name) && line.contains(&b'='))
            .map(|(age, line)| (age + 1, line.to_vec()))
            .collect();
        let sample = |(age, line): (usize, Vec<u8>)| {
            let parsed = cursor_context::parse(line, &self.vm.shell.symbols.borrow(), self.vm.shell.library);
            let statements = &parsed.tree.body.statements;
            let (position, value) =
                statements.iter().enumerate().rev().find_map(|(position, statement)| {
                    let (target, value) = match &statement.kind {
                        ExprKind::Let(pattern, value) => (pattern.span, value),
                        ExprKind::Assign { target, value, .. } => (target.span, value),
                        _ => return None,
                    };
                    (parsed.tree.source.slice(target) == name).then_some((position, value))
                })?;
            let mut walk = Sampler::new(self.vm, &parsed, Origin { age, depth: depth + 1 });
            walk.all(&statements[..position]);
            Some(walk.sample(value))
        };
        lines.into_iter().find_map(sample).unwrap_or_default()
    }
}
