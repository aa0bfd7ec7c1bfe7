//! `xs | sum`: a collection that is piped to a program, where the library function of that name was meant.

use hashbrown::HashSet;

use super::outline::{argument_words, program_name};
use super::{Alarm, Remedy, Search, Trigger, Watch};
use crate::source::Topic;
use crate::syntax::ast::{Expr, ExprKind, PatternKind, Variable};
use crate::syntax::{NativeSignature, ParameterKind};

impl Search<'_> {
    pub(super) fn namesake_programs(&mut self) {
        let mut collections = None;
        for node in &self.outline.nodes {
            let ExprKind::Command(command) = &node.expr.kind else { continue };
            let Some(input) =
                command.input.as_ref().filter(|input| !matches!(input.from.kind, ExprKind::Command(_)))
            else {
                continue;
            };
            let has_option =
                argument_words(node.expr).iter().any(|word| matches!(word.as_bare(), Some([b'-', ..])));
            let Some(function) =
                program_name(command).filter(|_| !has_option).and_then(|name| self.namesake(&name))
            else {
                continue;
            };
            let (name, full_name) = (function.name, function.short_name());
            let message = format!("this is piped to the program `{name}`, not to the function `{full_name}`");
            let hint =
                format!("for the function, write `| {full_name}`; for the program, `| command {name}`");
            let collections = collections.get_or_insert_with(|| self.collection_variables());
            if self.is_collection(&input.from)
                || matches!(input.from.kind, ExprKind::Variable(one) if collections.contains(&one))
            {
                self.warn(Topic::NamesakeProgram, node.source.at(input.from.span), message, hint);
            } else {
                let remedy = Remedy::Warn(Topic::NamesakeProgram);
                let alarm = Alarm {
                    trigger: Trigger::Collection,
                    remedy,
                    message: message.into(),
                    hint: hint.into(),
                };
                self.watch(&input.from, Watch::Alarm(alarm));
            }
        }
    }

    /// A function of that name that takes items, if there is also a program. With none, the error names the function.
    fn namesake(&self, name: &[u8]) -> Option<&'static NativeSignature> {
        let takes_items = |function: &&NativeSignature| {
            function.name.as_bytes() == name
                && !function.global
                && !function.takes_closure()
                && function.positional().first().is_some_and(|first| first.kind == ParameterKind::Stream)
        };
        self.setting.catalog.signatures().into_iter().find(takes_items).filter(|_| self.is_command(name))
    }

    fn is_collection(&self, expr: &Expr) -> bool {
        use ExprKind::*;
        matches!(expr.kind, List(_) | Tuple(_) | Set(_) | Dictionary(_) | Range { .. } | Comprehension(_))
            || self.native_called(expr).is_some_and(|native| {
                matches!(native.result, "Result<Generator>" | "Result<Vec<Value>>" | "Result<Rc<List>>")
            })
    }

    /// Those that are declared with a collection, and never assigned to.
    fn collection_variables(&self) -> HashSet<Variable> {
        let mut variables = HashSet::new();
        for node in &self.outline.nodes {
            match &node.expr.kind {
                ExprKind::Let(pattern, value)
                    if let PatternKind::Bind(variable) = pattern.kind
                        && self.is_collection(value) =>
                {
                    variables.insert(variable);
                }
                ExprKind::Assign { target, .. } if let ExprKind::Variable(variable) = target.kind => {
                    variables.remove(&variable);
                }
                _ => {}
            }
        }
        variables
    }
}
