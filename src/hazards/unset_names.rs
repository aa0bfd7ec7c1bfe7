//! Adds run-time checks for a misspelt name or a missing argument that would silently expand to nothing, as in
//! `$dri/build`.

use std::rc::Rc;

use bstr::ByteSlice;
use hashbrown::{HashMap, HashSet};

use super::call_parts::{
    Text, argument_words, expansions, leading_text, program_name, setup_of, shell_assignments, texts,
    trailing_text,
};
use super::flat_tree::FlatTree;
use super::{Analyzer, Severity, Trigger, ValueCheck, Watch};
use crate::source::{Topic, nearest};
use crate::syntax::ast::{Expr, ExprKind, Part, ShellParameter, Word};

/// The most names that get a "did you mean" hint, because each one searches all variable names.
const MOST_SUGGESTIONS: usize = 50;

/// The names of the shell variables that the text itself sets, by `name=word`, `$name = value` or `export name=word`.
pub fn assigned_names(flat_tree: &FlatTree) -> HashSet<String> {
    let mut names = HashSet::new();
    for node in &flat_tree.nodes {
        names.extend(shell_assignments(node.expr).iter().map(|assignment| assignment.name.to_string()));
        match (&node.expr.kind, argument_words(node.expr)) {
            (ExprKind::Assign { target, .. }, _)
                if let ExprKind::Parameter(ShellParameter::Named(name)) = &target.kind =>
            {
                names.insert(name.to_string());
            }
            (ExprKind::Command(_), [command, words @ ..]) if command.as_bare() == Some(b"export") => {
                let name = |word: &Word| {
                    Some(leading_text(&word.parts).split_once_str("=")?.0.to_str_lossy().into_owned())
                };
                names.extend(words.iter().filter_map(name));
            }
            _ => {}
        }
    }
    names
}

fn is_test(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Command(command) if matches!(program_name(command).as_deref(), Some(b"[" | b"test")))
}

/// Whether the expression is a test such as `[ -z "$name" ]` or `[ "$name" ]`, which asks whether a value is empty.
pub fn tests_for_emptiness(expr: &Expr) -> bool {
    let asks = |word: &Word| matches!(word.as_text().as_deref(), Some(b"-z" | b"-n" | b""));
    let words = argument_words(expr);
    is_test(expr)
        && (words.iter().any(asks)
            || words.iter().filter(|word| word.as_text().is_none_or(|text| text != b"]")).count() == 2)
}

/// Whether the word would be a path that starts at `/` if the expansion at `position` were empty. A path may also start
/// after a blank inside the word, unless `is_printed` is set: printed text is taken to be prose.
fn starts_at_root(parts: &[Part], position: usize, is_printed: bool) -> bool {
    let ((before, is_all), after) = (trailing_text(&parts[..position]), leading_text(&parts[position + 1..]));
    let last_word = before.rsplit(|byte| b" \t\n=:".contains(byte)).next().unwrap_or_default();
    let is_whole =
        if last_word.len() < before.len() { !is_printed || !before.contains(&b' ') } else { is_all };
    match last_word {
        [] | [b'-', _] => is_whole && after.starts_with(b"/"),
        // With an empty `$name`, `/$name` is the root directory itself.
        b"/" => is_whole && matches!(after[..], [] | [b'/'] | [b'*', ..] | [b'/', b'*', ..]),
        _ => false,
    }
}

impl<'a> Analyzer<'a> {
    pub(super) fn unset_names(&mut self) {
        let mut suggestions = HashMap::new();
        for node in &self.flat_tree.nodes {
            if !self.is_script_code(node) {
                continue;
            }
            let texts = texts(node.expr);
            if texts.is_empty() {
                continue;
            }
            let (is_tested, asks_if_set, is_printed) =
                (is_test(node.expr), tests_for_emptiness(node.expr), self.is_printed(node));
            for Text { parts, is_content } in texts {
                for (position, value) in expansions(parts) {
                    let ExprKind::Parameter(parameter) = &value.kind else { continue };
                    let is_path = !is_content && starts_at_root(parts, position, is_printed);
                    let (state, advice, name) = match parameter {
                        ShellParameter::Named(name) if name.chars().any(char::is_lowercase) => {
                            // Skip a name that the same command assigns. In `a=1 b=$a prog`, `$a` gets its value only
                            // after the check would run.
                            let is_forwarded = setup_of(node.expr).is_some_and(|setup| {
                                setup.assignments.iter().any(|assignment| assignment.name == *name)
                            });
                            if is_forwarded || !is_path && asks_if_set {
                                continue;
                            }
                            let near = self.near_variable(name, &mut suggestions);
                            (
                                "is not set",
                                near.map(|near| format!("did you mean `${near}`? ")),
                                name.to_string(),
                            )
                        }
                        ShellParameter::Positional(number @ 1..) if is_path || !is_tested => {
                            let advice = "it is an argument of the script, not of the function; ";
                            ("was not given", node.function.map(|_| advice.to_owned()), number.to_string())
                        }
                        _ => continue,
                    };
                    let (effect, severity) = match is_path {
                        true => ("this path would start at `/`", Severity::Refuse),
                        false => ("it is empty here", Severity::Warn(Topic::UnsetName)),
                    };
                    let text =
                        if is_content { format!(", and for the text, `\\${name}`") } else { String::new() };
                    let alarm = ValueCheck {
                        trigger: Trigger::Nil,
                        severity,
                        message: format!("`${name}` {state}, so {effect}").into(),
                        hint: format!(
                            "{}if it may be empty, write `${{{name}:-}}`{text}",
                            advice.unwrap_or_default()
                        )
                        .into(),
                    };
                    self.watch(value, Watch::ValueCheck(alarm));
                }
            }
        }
    }

    fn near_variable(&self, name: &Rc<str>, known: &mut HashMap<Rc<str>, Option<String>>) -> Option<String> {
        if known.len() >= MOST_SUGGESTIONS {
            return known.get(name)?.clone();
        }
        let search = || nearest(name, self.variable_names().filter(|other| *other != **name));
        known.entry(name.clone()).or_insert_with(search).clone()
    }

    /// The names of the variables in every scope of this text, and of the top-level variables from earlier texts.
    fn variable_names(&self) -> impl Iterator<Item = String> {
        let declared = self.variables.declared_names().map(|name| name.to_str_lossy().into_owned());
        let locals = self.parsed.tree.locals.iter().map(|local| &local.name);
        declared.chain(locals.chain(self.setting.symbols.top.variables.keys()).map(|name| name.to_string()))
    }
}
