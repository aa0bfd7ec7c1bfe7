//! Accessors for the arguments, assignments and redirections of a command or call, and for the text in them.

use crate::syntax::ast::{
    Arguments, Command, CommandBody, Expr, ExprKind, Part, Redirection, RedirectionKind, Setup,
    ShellAssignment, Word,
};

/// The name of the program or built-in command, unless it comes from an expansion.
pub fn program_name(command: &Command) -> Option<Vec<u8>> {
    let CommandBody::Words(words, _) = &command.body else { return None };
    words.first().and_then(Word::as_text)
}

/// The words of a command (including its name), of a function call with text arguments, or of a glob.
pub fn argument_words(expr: &Expr) -> &[Word] {
    match &expr.kind {
        ExprKind::Command(command) if let CommandBody::Words(words, _) = &command.body => words,
        ExprKind::Call(call) | ExprKind::Reference { call, .. }
            if let Arguments::Words(words) = &call.arguments =>
        {
            words
        }
        ExprKind::Glob(words) => words,
        _ => &[],
    }
}

/// The arguments that a call or command has in parentheses.
pub fn argument_values(expr: &Expr) -> &[Expr] {
    match &expr.kind {
        ExprKind::Command(command) if let CommandBody::Words(_, values) = &command.body => values,
        ExprKind::Call(call) | ExprKind::Reference { call, .. }
            if let Arguments::Values(values) = &call.arguments =>
        {
            values
        }
        _ => &[],
    }
}

pub fn named_argument<'a>(expr: &'a Expr, wanted: &str) -> Option<&'a Expr> {
    argument_values(expr).iter().find_map(|argument| match &argument.kind {
        ExprKind::Named(name, value) if **name == *wanted => Some(&**value),
        _ => None,
    })
}

/// All operands of a call: the value that is piped in, if any, and then the arguments in parentheses.
pub fn call_operands(expr: &Expr) -> impl Iterator<Item = &Expr> {
    let input = if let ExprKind::Call(call) = &expr.kind { call.input.as_ref() } else { None };
    input.map(|input| &input.from).into_iter().chain(argument_values(expr))
}

pub fn setup_of(expr: &Expr) -> Option<&Setup> {
    match &expr.kind {
        ExprKind::Command(command) => Some(&command.setup),
        ExprKind::Call(call) => Some(&call.setup),
        ExprKind::Redirected(_, setup) => Some(setup),
        _ => None,
    }
}

/// The `NAME=word` assignments of an expression, whether they stand alone or before a call.
pub fn shell_assignments(expr: &Expr) -> &[ShellAssignment] {
    match &expr.kind {
        ExprKind::SetShellVariables(assignments) => assignments,
        _ => setup_of(expr).map_or(&[], |setup| &setup.assignments),
    }
}

pub fn redirections(expr: &Expr) -> &[Redirection] {
    setup_of(expr).map_or(&[], |setup| &setup.redirections)
}

/// A word or a string with expansions in it.
pub struct Text<'a> {
    pub parts: &'a [Part],
    /// Whether the text is the content of a here-document or here-string, and so is not a path.
    pub is_content: bool,
}

/// The words and interpolated strings directly in this expression, not those of its children.
pub fn texts(expr: &Expr) -> Vec<Text<'_>> {
    if let ExprKind::Interpolation(parts) = &expr.kind {
        return vec![Text { parts, is_content: false }];
    }
    let words = argument_words(expr).iter().chain(shell_assignments(expr).iter().map(|one| &one.value));
    words
        .map(|word| Text { parts: &word.parts, is_content: false })
        .chain(
            redirections(expr).iter().map(|one| Text {
                parts: &one.target.parts,
                is_content: one.kind == RedirectionKind::Content,
            }),
        )
        .collect()
}

/// The values that are expanded in a word or string, each with its index in `parts`. Those with a fallback, such as
/// `${a:-b}`, are left out.
pub fn expansions(parts: &[Part]) -> impl Iterator<Item = (usize, &Expr)> {
    parts.iter().enumerate().filter_map(|(position, part)| match part {
        Part::Expansion { value, .. } => Some((position, value)),
        _ => None,
    })
}

/// The fixed text that these parts start with.
pub fn leading_text(parts: &[Part]) -> Vec<u8> {
    let texts =
        parts.iter().map_while(|part| if let Part::Text { bytes, .. } = part { Some(bytes) } else { None });
    texts.flatten().copied().collect()
}

/// The fixed text that these parts end in, and whether all of the parts are fixed text.
pub fn trailing_text(parts: &[Part]) -> (Vec<u8>, bool) {
    let start = parts.iter().rposition(|part| !matches!(part, Part::Text { .. })).map_or(0, |last| last + 1);
    (leading_text(&parts[start..]), start == 0)
}
