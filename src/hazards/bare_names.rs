//! Warns about a variable's name without `$` in text arguments. `for file in files { rm file }` passes the word
//! `file`.

use bstr::ByteSlice;
use hashbrown::HashSet;

use super::Analyzer;
use super::call_parts::argument_words;
use super::flat_tree::Node;
use crate::source::Topic;
use crate::syntax::ast::{Callee, ExprKind, Word};

impl Analyzer<'_> {
    pub(super) fn bare_names(&mut self) {
        // A word may match a variable's name by chance, so look only for variables that have no other use.
        let (unused, used): (Vec<_>, Vec<_>) =
            self.parsed.tree.locals.iter().partition(|local| local.uses == 0);
        let mut unused: HashSet<&[u8]> = unused.iter().map(|local| local.name.as_bytes()).collect();
        used.iter().for_each(|local| _ = unused.remove(local.name.as_bytes()));
        // Names that start with `_`, and the variables of `catch`, are often unused on purpose.
        unused.retain(|name| !name.starts_with(b"_"));
        for node in &self.flat_tree.nodes {
            if let ExprKind::Try { catches, .. } = &node.expr.kind {
                for local in catches.iter().filter_map(|catch| catch.variable) {
                    unused.remove(self.parsed.tree.locals[local.0 as usize].name.as_bytes());
                }
            }
            let words = argument_words(node.expr);
            match &node.expr.kind {
                ExprKind::Command(_) if !unused.is_empty() && !self.is_printed(node) => {
                    let mut arguments = words.iter().skip(1);
                    let word =
                        arguments.find(|word| word.as_bare().is_some_and(|name| unused.contains(name)));
                    word.into_iter().for_each(|word| self.warn_of_bare_name(node, word));
                }
                // For a call such as `link from to`, also warn if a word is the name of the parameter that it is
                // passed to.
                ExprKind::Call(call)
                    if let Callee::Function(id) = call.callee
                        && !words.is_empty() =>
                {
                    let Some(function) = self.parsed.declarations.function(self.setting.symbols, id) else {
                        continue;
                    };
                    let mut pairs =
                        words.iter().zip(function.parameters.iter().skip(call.input.iter().len()));
                    let pair = pairs.find(|(word, parameter)| {
                        word.as_bare()
                            .is_some_and(|name| name == parameter.as_bytes() || unused.contains(name))
                    });
                    pair.into_iter().for_each(|(word, _)| self.warn_of_bare_name(node, word));
                }
                _ => {}
            }
        }
    }

    fn warn_of_bare_name(&mut self, node: &Node, word: &Word) {
        let name = word.as_bare().unwrap_or_default().to_str_lossy();
        if self.is_in_scope(&name, node) {
            let message = format!("this is the word `{name}`, not the variable");
            let hint = format!("for the variable, write `${name}`; for the word, `\"{name}\"`");
            self.warn(Topic::BareName, node.source.at(word.span), message, hint);
        }
    }
}
