//! Decides from its context whether a word that starts with `!` is a history expansion.
//!
//! Invariant: a `!` in quotes, in a regex or in a comment is left alone. So is one that negates a value in arithmetic
//! or in an Elk expression, as in `if !done`. A designator that cannot be a negation, such as `!!` by itself, is
//! expanded even in an expression.

use crate::highlight::parse;
use crate::repl::typing::{is_in, marks_of};
use crate::syntax::{Mark, Role, identifier_at};
use crate::vm::Shell;

/// Replaces the word while the line is parsed, to find out what kind of token stands at its position.
const PLACEHOLDER: &str = "elkDesignator";

/// The typed text, split around a word that starts with `!`.
pub struct Context<'a> {
    pub before: &'a str,
    pub word: &'a str,
    pub after: &'a str,
}

impl Context<'_> {
    /// Whether the word is a history expansion. A word that `may_negate`, such as `!done`, counts only as a command's
    /// argument or as the first word of a statement.
    pub fn takes_designator(&self, shell: &Shell, may_negate: bool) -> bool {
        if !self.stands_apart() || may_negate && self.is_value(shell) {
            return false;
        }
        let Context { before, after, .. } = *self;
        let (marks, is_sh) = marks_of(shell, &[before, PLACEHOLDER, after].concat());
        let at = before.len();
        if is_in(&marks, at, &[Role::String, Role::Regex, Role::Comment]) {
            return false;
        }
        // A token is listed after the tokens nested in it, so the first match is the innermost.
        match marks.iter().find(|mark| mark.span.range().contains(&at)).map(|innermost| innermost.role) {
            // There are no tokens after a syntax error, so inspect the text for an open quote or here-document.
            None => {
                let has_open_quote = ['"', '\''].iter().any(|&quote| before.matches(quote).count() % 2 == 1);
                !may_negate && !has_open_quote && !before.contains("<<")
            }
            Some(_) if !may_negate => true,
            Some(Role::Program) => is_sh || self.starts_statement(&marks),
            Some(role) => role == Role::Argument,
        }
    }

    /// Whether the word is separate from the text around it. `!!x`, `!$x` and `!f(x)` are expressions, and the `!` in
    /// `a!b` is part of a word.
    fn stands_apart(&self) -> bool {
        let (last, next) = (self.before.chars().next_back(), self.after.chars().next());
        last.is_none_or(|last| last.is_whitespace() || "(;|&=<>".contains(last))
            && next.is_none_or(|next| next.is_whitespace() || ");|&/.>:".contains(next))
            && !self.after.starts_with("::")
    }

    /// Whether the `!` negates a constant or a variable, or lies inside a regex. The original text is parsed for
    /// this, since the placeholder could replace the regex's closing `/`.
    fn is_value(&self, shell: &Shell) -> bool {
        let is_known = |name| matches!(name, "true" | "false" | "nil") || shell.variable(name).is_some();
        identifier_at(&self.word.as_bytes()[1..]).is_some_and(is_known) || {
            let marks = parse(shell, &[self.before, self.word, self.after].concat()).marks;
            is_in(&marks, self.before.len() + 1, &[Role::Variable, Role::Regex])
        }
    }

    /// Whether the word is in command position, outside any brackets, and not part of a condition or an assigned
    /// value.
    fn starts_statement(&self, marks: &[Mark]) -> bool {
        let before = self.before;
        let is_code = |offset: usize| {
            !is_in(marks, offset, &[Role::String, Role::Regex, Role::Comment, Role::Argument])
        };
        let count = |signs: [char; 3]| before.match_indices(signs).filter(|(at, _)| is_code(*at)).count();
        let start = before.rmatch_indices(';').find(|(at, _)| is_code(*at)).map_or(0, |(at, _)| at + 1);
        let lead = before[start..].trim_matches([' ', '\t']);
        let is_in_expression = marks.iter().any(|mark| {
            let offset = mark.span.range().start;
            matches!(mark.role, Role::Keyword | Role::Variable)
                && (start..before.len()).contains(&offset)
                && is_code(offset)
        });
        count(['(', '[', '{']) == count([')', ']', '}'])
            && (matches!(lead, "" | "time") || lead.ends_with(['&', '|', '\n']) && !is_in_expression)
    }
}
