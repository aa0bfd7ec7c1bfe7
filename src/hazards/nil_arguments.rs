//! Adds run-time checks for a nil that would reach a program or a path as the text `nil`.

use super::call_parts::{
    argument_values, argument_words, call_operands, expansions, leading_text, named_argument, program_name,
    redirections, shell_assignments, texts, trailing_text,
};
use super::flat_tree::{Node, branches};
use super::{Analyzer, Severity, Trigger, ValueCheck, Watch};
use crate::source::Topic;
use crate::syntax::ast::{BinaryOp, Call, Callee, Expr, ExprKind, Part, RedirectionKind, Word};
use crate::syntax::{NativeSignature, only_shows_arguments};

const WARN: Severity = Severity::Warn(Topic::NilAsText);

/// What a value is used as, which decides the message if it is nil.
#[derive(Clone, Copy)]
enum Destination {
    Program,
    Path,
    Text,
    HomeDirectory,
}

fn alarm(destination: Destination, severity: Severity) -> Watch {
    let message = match destination {
        Destination::Program if severity == WARN => {
            "this is nil, which becomes `nil` in text that a program may get"
        }
        Destination::Program => "this is nil, which the program would get as the word `nil`",
        Destination::Path => "this is nil, which becomes the name `nil` in a path",
        Destination::Text => "this is nil, which is passed on as the text `nil`",
        Destination::HomeDirectory => "this is nil, so `cd` goes to the home directory",
    };
    let hint = "give a fallback, as in `value ?? \"default\"`; for the word, write `str(value)`";
    Watch::ValueCheck(ValueCheck {
        trigger: Trigger::Nil,
        severity,
        message: message.into(),
        hint: hint.into(),
    })
}

/// Whether the value could become the text `nil`. A shell parameter in a word cannot, because there nil is empty as
/// in sh.
fn may_be_nil(value: &Expr, is_in_word: bool) -> bool {
    use ExprKind::*;
    match value.kind {
        Parameter(_) | ParameterOrProgram(_) => !is_in_word,
        Boolean(_)
        | Integer(_)
        | Float(_)
        | Text(_)
        | Regex(_)
        | Substitution(_)
        | Command(_)
        | Range { .. } => false,
        Interpolation(_) | List(_) | Tuple(_) | Set(_) | Dictionary(_) | Binary(..) | Negate(_) => false,
        SubstitutedPath(_) | Plus(_) | Glob(_) | Spread(_) | Named(..) => false,
        _ => true,
    }
}

/// Whether an interpolated string looks like a path, as `"${base}/out"` does: it has no spaces, and an expansion is
/// next to a slash.
fn is_path(parts: &[Part]) -> bool {
    let is_beside_slash = |(position, _)| {
        trailing_text(&parts[..position]).0.ends_with(b"/")
            || leading_text(&parts[position + 1..]).starts_with(b"/")
    };
    !parts.iter().any(|part| matches!(part, Part::Text { bytes, .. } if bytes.contains(&b' ')))
        && expansions(parts).any(is_beside_slash)
}

fn ends_in_slash(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Text(text) => text.ends_with(b"/"),
        ExprKind::Interpolation(parts) => trailing_text(parts).0.ends_with(b"/"),
        ExprKind::Binary(BinaryOp::Add, _, last) => {
            matches!(&last.kind, ExprKind::Text(text) if text.ends_with(b"/"))
        }
        _ => false,
    }
}

impl<'a> Analyzer<'a> {
    pub(super) fn nil_arguments(&mut self) {
        for node in &self.flat_tree.nodes {
            match &node.expr.kind {
                ExprKind::Command(_) if !self.is_printed(node) => {
                    self.watch_arguments(node, Severity::Refuse)
                }
                ExprKind::Call(call) | ExprKind::Reference { call, .. } => self.watch_call(node, call),
                ExprKind::Glob(words) => {
                    words.iter().for_each(|word| self.watch_word(word, Destination::Path, Severity::Refuse))
                }
                ExprKind::Interpolation(parts) if is_path(parts) && !self.is_printed(node) => {
                    self.watch_pieces(node.expr, Destination::Path, WARN)
                }
                ExprKind::Binary(BinaryOp::Add, left, right)
                    if ends_in_slash(left) && !self.is_printed(node) =>
                {
                    self.watch_whole(right, false, Destination::Path, WARN)
                }
                _ => {}
            }
            self.check_missing_else(node);
            let is_alone = matches!(node.expr.kind, ExprKind::SetShellVariables(_));
            for assignment in shell_assignments(node.expr) {
                let (destination, severity) = if is_alone {
                    (Destination::Text, WARN)
                } else {
                    (Destination::Program, Severity::Refuse)
                };
                self.watch_word(&assignment.value, destination, severity);
            }
            for redirection in redirections(node.expr) {
                if redirection.kind != RedirectionKind::Content {
                    self.watch_word(&redirection.target, Destination::Path, Severity::Refuse);
                }
            }
        }
    }

    /// Warns about an `if` with no `else` in a string, as in `"${"would be " if dryRun}renamed"`, which can give
    /// `nilrenamed`.
    fn check_missing_else(&mut self, node: &Node<'a>) {
        for text in texts(node.expr) {
            for (_, value) in expansions(text.parts) {
                if matches!(value.unwrapped().kind, ExprKind::If { otherwise: None, .. }) {
                    let message =
                        "with no `else`, this gives the text `nil` when its condition is false".to_owned();
                    let hint = "add `else \"\"`, or `else []` to give a program no argument".to_owned();
                    self.warn(Topic::NilAsText, node.source.at(value.span), message, hint);
                }
            }
        }
    }

    fn watch_call(&mut self, node: &Node, call: &Call) {
        match &call.callee {
            Callee::Program(name) if !only_shows_arguments(name) => {
                self.watch_arguments(node, Severity::Refuse)
            }
            // Sourced text may have defined a function of this name, which may accept nil, so refuse only if a
            // program has the name.
            Callee::Late(name) if !only_shows_arguments(name.as_bytes()) => {
                let has_values = !argument_values(node.expr).is_empty()
                    || argument_words(node.expr).iter().any(|word| word.as_text().is_none());
                if has_values && self.is_command(name.as_bytes()) {
                    self.watch_arguments(node, Severity::Refuse);
                } else {
                    self.watch_text_arguments(node);
                }
            }
            Callee::Function(_) => self.watch_text_arguments(node),
            _ => self.native(call).into_iter().for_each(|native| self.watch_native(node, call, native)),
        }
    }

    /// Warns about nil in a function's text arguments. `deploy $target` passes the String `"nil"`, so the function
    /// cannot tell that the value was missing.
    fn watch_text_arguments(&mut self, node: &Node) {
        for word in argument_words(node.expr) {
            if let [Part::Expansion { value, .. }] = &word.parts[..] {
                self.watch_whole(value, true, Destination::Text, WARN);
            }
        }
    }

    fn watch_native(&mut self, node: &Node, call: &Call, native: &NativeSignature) {
        let path =
            || native.positional().iter().position(|parameter| matches!(parameter.name, "path" | "target"));
        let mut operands = call_operands(node.expr);
        match (native.module, native.name) {
            ("io", "write" | "append" | "appendEnd") if let Some(position) = path() => {
                let name = native.positional()[position].name;
                if let Some(value) = named_argument(node.expr, name).or(operands.nth(position)) {
                    self.watch_value(value, false, Destination::Path, Severity::Refuse);
                }
                let word = position
                    .checked_sub(call.input.iter().len())
                    .and_then(|at| argument_words(node.expr).get(at));
                word.into_iter().for_each(|word| self.watch_word(word, Destination::Path, Severity::Refuse));
            }
            ("env", "cd") => {
                operands.for_each(|value| self.watch_whole(value, false, Destination::HomeDirectory, WARN))
            }
            ("str::path", "join") => {
                operands.for_each(|value| self.watch_value(value, false, Destination::Path, WARN))
            }
            ("elk", "exec") => self.watch_arguments(node, Severity::Refuse),
            _ => {}
        }
    }

    fn watch_arguments(&mut self, node: &Node, severity: Severity) {
        argument_words(node.expr)
            .iter()
            .for_each(|word| self.watch_word(word, Destination::Program, severity));
        argument_values(node.expr)
            .iter()
            .for_each(|value| self.watch_value(value, false, Destination::Program, severity));
    }

    fn watch_word(&mut self, word: &Word, destination: Destination, severity: Severity) {
        expansions(&word.parts).for_each(|(_, value)| self.watch_value(value, true, destination, severity));
    }

    fn watch_value(&mut self, value: &Expr, is_in_word: bool, destination: Destination, severity: Severity) {
        self.watch_whole(value, is_in_word, destination, severity);
        self.watch_pieces(value, destination, severity);
    }

    /// Adds nil checks to the pieces that a value is built from. Text that is first stored in a variable gets only a
    /// warning, because the script may test for nil before it uses that text.
    fn watch_pieces(&mut self, value: &Expr, destination: Destination, severity: Severity) {
        let mut pending = vec![(value, severity)];
        while let Some((value, severity)) = pending.pop() {
            let (pieces, is_in_word): (Vec<&Expr>, bool) = match &value.kind {
                ExprKind::Interpolation(parts) => (expansions(parts).map(|(_, inner)| inner).collect(), true),
                // Look inside the items, but do not check the items themselves. A stored List may be filtered later,
                // and the call of the program checks them anyway.
                ExprKind::List(items) | ExprKind::Tuple(items) => {
                    pending.extend(items.iter().map(|item| (item, severity)));
                    continue;
                }
                // Only the right operand needs a check, because nil on the left of `+` is already an error.
                ExprKind::Binary(BinaryOp::Add, left, right) => {
                    pending.push((left, severity));
                    (vec![right], false)
                }
                ExprKind::Variable(variable) if self.traced.insert(*variable) => {
                    let sources = self.variables.values(value).iter().chain(self.variables.additions(value));
                    pending.extend(sources.map(|source| (source.expr, WARN)));
                    continue;
                }
                _ => {
                    pending.extend(branches(value).into_iter().map(|branch| (branch, severity)));
                    continue;
                }
            };
            for piece in pieces {
                self.watch_whole(piece, is_in_word, destination, severity);
                pending.push((piece, severity));
            }
        }
    }

    fn watch_whole(&mut self, value: &Expr, is_in_word: bool, destination: Destination, severity: Severity) {
        // Keep an existing check. It came from an outer expression, which knows better where the value goes.
        if may_be_nil(value, is_in_word) && self.found.watches.on(value).is_empty() {
            self.watch(value, alarm(destination, severity));
        }
    }

    /// Whether the node is a command that only displays its arguments, or is text that is built to be displayed or
    /// thrown.
    pub(super) fn is_printed(&self, node: &Node) -> bool {
        let joins = |outer: &&Node| {
            matches!(outer.expr.kind, ExprKind::Binary(BinaryOp::Add, ..) | ExprKind::Interpolation(_))
        };
        let user = [node].into_iter().chain(self.flat_tree.ancestors(node)).find(|outer| !joins(outer));
        user.is_some_and(|user| match &user.expr.kind {
            ExprKind::Command(command) => {
                program_name(command).is_some_and(|name| only_shows_arguments(&name))
            }
            ExprKind::Throw(_) => true,
            _ => self
                .native_called(user.expr)
                .is_some_and(|native| only_shows_arguments(native.name.as_bytes())),
        })
    }
}
