//! Finds a condition that was written after a command, where it is parsed as more arguments.
//!
//! `rm -rf build if not dryRun` deletes `build`, `if`, `not` and `dryRun`. The same words can be prose, as in
//! `echo see if it works`, so they are reported only if the text after the keyword looks like an expression.

use bstr::ByteSlice;

use super::cursor::{identifier_at, quoted_length};
use super::{Parser, with_hint};
use crate::source::{Language, Span, Topic};
use crate::syntax::ProblemKind;
use crate::syntax::ast::Word;
use crate::syntax::{Dialect, Item, only_shows_arguments};

/// Commands whose operands are files or numbers and never prose. A condition among their arguments is refused, and
/// not just warned about.
const FILE_COMMANDS: [&str; 15] = [
    "cd", "chmod", "chown", "cp", "exit", "kill", "ln", "mkdir", "mv", "rm", "rmdir", "rsync", "scp",
    "sleep", "touch",
];
const COMPARISONS: [&[u8]; 8] = [b"=", b"==", b"!=", b"=~", b"<", b"<=", b">", b">="];
const OPERATORS: [&[u8]; 13] =
    [b"+", b"-", b"*", b"/", b"%", b"^", b"??", b"..", b"and", b"or", b"xor", b"in", b"else"];
/// Words that show that an `or` or `and` before them was meant as an operator, as `exit` does in `cd dir or exit 1`.
const FAILURE_ACTIONS: [&str; 7] = ["exit", "throw", "return", "break", "continue", "echo", "println"];
/// sh's keywords. If one follows `if`, the arguments are a list of keywords and not a condition.
const SH_WORDS: [&str; 7] = ["case", "elif", "else", "fi", "for", "then", "while"];
/// The most tokens that are examined after a keyword. Reading further would not help to recognise a condition, and
/// would take quadratic time on a line with many keywords.
const MOST_TOKENS: usize = 16;

/// How clearly the text after a keyword is a condition.
#[derive(Clone, Copy, PartialEq)]
enum Evidence {
    /// The text is an expression that starts with a name in scope.
    Certain,
    /// The text compares a literal or a shell parameter.
    Comparison,
    /// The text could be a test command, a shell parameter or a negation.
    Likely,
    /// The text starts with an unknown name, which may be misspelt or declared further down.
    UnknownName,
}

impl Parser<'_> {
    /// Reports an `if`, `unless`, `and` or `or` that was meant as a keyword among the text arguments just parsed for
    /// `name`.
    pub(super) fn check_for_trailing_condition(&mut self, name: &[u8], arguments: &[Word]) {
        let name = name.rsplit_str("/").next().unwrap_or(name);
        let (source, is_prose) = (self.cursor.source.clone(), only_shows_arguments(name));
        let wrapped = arguments.first().and_then(Word::as_bare).filter(|_| name == b"sudo");
        let acts_on_files = FILE_COMMANDS.iter().any(|known| known.as_bytes() == wrapped.unwrap_or(name));
        for (position, word) in arguments.iter().enumerate() {
            let Some(keyword) = keyword_of(source.slice(word.span)) else { continue };
            let is_guard = matches!(keyword, b"if" | b"unless");
            if is_prose && !is_guard || is_search_pattern(name, &arguments[..position]) {
                continue;
            }
            let rest = source
                .text
                .get(word.span.range().start + keyword.len()..self.cursor.position)
                .unwrap_or_default();
            let Some(evidence) = self.evidence(name, is_guard, is_prose, &tokens(rest)) else { continue };
            // In `mv if b`, no operand comes before `if`, so it is the file name that the command needs.
            let is_option = |word: &Word| matches!(word.as_bare(), Some([b'-', ..]));
            if evidence == Evidence::UnknownName
                && arguments[..position].iter().take(MOST_TOKENS).all(is_option)
            {
                continue;
            }
            // `echo` may be printing prose. Weak evidence counts only after a quoted argument, because a quoted
            // message would not continue outside its quotes.
            let follows_quotes = position > 0
                && matches!(source.slice(arguments[position - 1].span).last(), Some(b'"' | b'\''));
            if is_prose && evidence == Evidence::Likely && !follows_quotes {
                continue;
            }
            if Language::declared(source.name.as_bytes(), &source.text) == Some(Language::Sh) {
                return;
            }
            let is_refused = acts_on_files || evidence == Evidence::Certain && keyword == b"if" && !is_prose;
            let start = word.span.range().start;
            return self.report_trailing_condition(name, Span::new(start, start + keyword.len()), is_refused);
        }
    }

    fn report_trailing_condition(&mut self, name: &[u8], span: Span, is_refused: bool) {
        let source = self.cursor.source.clone();
        let (name, keyword) =
            (if name.is_empty() { b"command" } else { name }.as_bstr(), source.slice(span).as_bstr());
        let message =
            format!("this `{keyword}` and what follows it are arguments of `{name}`, not a condition");
        let form = match &**keyword {
            b"and" => "`&&` between commands".to_owned(),
            b"or" => "`||` between commands".to_owned(),
            b"unless" => format!("`if not condition {{ {name} ... }}`"),
            _ => format!("`if condition {{ {name} ... }}`"),
        };
        let hint = format!("write {form}; to pass the word, quote it: `\"{keyword}\"`");
        if is_refused {
            self.problems.push(*with_hint(self.problem(ProblemKind::Refused, span, message), hint));
        } else {
            self.warn(Topic::Guard, span, message, hint);
        }
    }

    /// Judges whether the tokens after a keyword are a condition. `is_guard` means that the keyword is `if` or
    /// `unless`, and `is_prose` that the command only displays its arguments.
    fn evidence(
        &mut self,
        command: &[u8],
        is_guard: bool,
        is_prose: bool,
        tokens: &[&[u8]],
    ) -> Option<Evidence> {
        let negations = tokens.iter().take_while(|token| matches!(**token, b"not" | b"!")).count();
        let [first, rest @ ..] = &tokens[negations..] else { return None };
        let operand = first.trim_start_with(|prefix| prefix == '(' || prefix == '!');
        let operand = operand.strip_prefix(b"not ").unwrap_or(operand);
        let is_expression = continues_expression(rest, is_prose);
        if self.starts_with_name_in_scope(operand, is_expression, is_prose) {
            return Some(Evidence::Certain);
        }
        // On a command line and outside any function, text that uses no Elk variable keeps the meaning that it has in
        // sh.
        let is_variable = |token: &&[u8]| {
            let name = identifier_at(token.trim_start_with(|prefix| "\"${".contains(prefix)));
            name.is_some_and(|name| self.names.variable(name).is_some())
        };
        if self.dialect == Dialect::CommandLine
            && !self.context.in_function
            && !tokens.iter().any(is_variable)
        {
            return None;
        }
        let is_value = matches!(operand, [b'$' | b'"' | b'\'' | b'0'..=b'9', ..]);
        // `<` and `>` could be redirections, so they count as comparisons only after `$?` or `$#`, or before a
        // number.
        let compares = |operator: &&[u8]| match *operator {
            b"<" | b">" => {
                matches!(operand, b"$?" | b"$#") || rest.get(1).is_some_and(|right| is_numeral(right))
            }
            b"in" => rest.get(1).is_some_and(|right| self.names_variable_or_call(right)),
            operator => COMPARISONS.contains(&operator),
        };
        if is_value && rest.iter().find(|token| **token != b"not").is_some_and(compares) {
            return Some(Evidence::Comparison);
        }
        let name = identifier_at(operand).unwrap_or_default();
        let is_test = operand == b"["
            || !name.is_empty() && operand.get(name.len()) == Some(&b'(')
            || name.len() == operand.len()
                && matches!(rest.first(), Some([b'-', letter, ..]) if letter.is_ascii_alphabetic());
        let is_likely = is_test
            || match is_guard {
                true => negations > 0 || operand.starts_with(b"$") && is_expression,
                false => operand == command || FAILURE_ACTIONS.contains(&name) && name.len() == operand.len(),
            };
        let is_name = is_guard && is_expression && !is_prose && !name.is_empty() && !SH_WORDS.contains(&name);
        if is_likely { Some(Evidence::Likely) } else { is_name.then_some(Evidence::UnknownName) }
    }

    fn names_variable_or_call(&self, token: &[u8]) -> bool {
        token.starts_with(b"[")
            || identifier_at(token).is_some_and(|name| {
                self.names.variable(name).is_some() || matches!(token[name.len()..], [b'(' | b':', ..])
            })
    }

    /// Whether `operand` starts an expression with a known variable, function or module. `is_expression` says whether
    /// the tokens after it could continue an expression.
    fn starts_with_name_in_scope(&mut self, operand: &[u8], is_expression: bool, is_prose: bool) -> bool {
        let Some(name) = identifier_at(operand) else { return false };
        let after = &operand[name.len()..];
        if after.starts_with(b"::") {
            return self.names.module(name).is_some();
        }
        // Any other character after the name makes the token a file's name, or a word of prose with punctuation.
        let may_follow = matches!(
            after,
            [] | [b'(' | b')' | b'[' | b'<' | b'>' | b'%' | b' ', ..]
                | [b'-', b'>', ..]
                | [b'=' | b'!', b'=' | b'~', ..]
                | [b'?', b'?', ..]
        ) || !is_prose
            && matches!(after, [b'+' | b'*', ..] | [b'-', b'0'..=b'9', ..] | [b'.', .., b')']);
        if self.names.variable(name).is_some() {
            return may_follow && is_expression;
        }
        match self.names.item(name) {
            Some(Item::Function(id)) if after.is_empty() && !is_expression => {
                !is_prose && self.names.function(id).is_none_or(|function| function.arity().1 != Some(0))
            }
            Some(Item::Function(_)) => may_follow && is_expression,
            // Many library functions are named by everyday words, so one counts only with `(` after it.
            Some(_) => after.starts_with(b"(") && is_expression,
            None => false,
        }
    }
}

/// The keyword that a word is, or starts with as in `if(done)`.
fn keyword_of(word: &[u8]) -> Option<&[u8]> {
    let keyword = word.split(|byte| *byte == b'(').next()?;
    matches!(keyword, b"if" | b"unless" | b"and" | b"or").then_some(keyword)
}

/// Whether the word after the arguments `before` is a search pattern, as `if` is in `grep -w if src`.
fn is_search_pattern(command: &[u8], before: &[Word]) -> bool {
    let searches = |name: &[u8]| name.ends_with(b"grep") || matches!(name, b"rg" | b"ag" | b"ack");
    match before
        .iter()
        .rev()
        .take(MOST_TOKENS)
        .map(Word::as_bare)
        .find(|word| !matches!(word, Some([b'-' | b'0'..=b'9', ..])))
    {
        Some(word) => {
            word.is_some_and(searches)
                || before.last().and_then(Word::as_bare).is_some_and(|last| last == b"-e")
        }
        None => searches(command),
    }
}

fn is_numeral(token: &[u8]) -> bool {
    token.iter().all(u8::is_ascii_digit)
}

/// Whether the tokens after a first operand continue an expression. One operator and operand are enough, but if
/// `is_prose`, operators and operands must alternate up to the end or to a comparison.
fn continues_expression(tokens: &[&[u8]], is_prose: bool) -> bool {
    let mut tokens = tokens.iter().filter(|token| **token != b"not");
    while let Some(operator) = tokens.next() {
        let is_redirection = matches!(operator, [b'<' | b'>', ..] | [b'0'..=b'9' | b'&', b'>', ..]);
        if is_redirection || COMPARISONS.contains(operator) {
            return true;
        }
        if !OPERATORS.contains(operator) || tokens.next().is_none() {
            return false;
        }
        if !is_prose {
            return true;
        }
    }
    true
}

/// Splits the text at blanks that are outside quotes and parentheses.
fn tokens(mut text: &[u8]) -> Vec<&[u8]> {
    let mut tokens = Vec::new();
    loop {
        text = text.trim_ascii_start();
        if let Some(continued) = text.strip_prefix(b"\\\n") {
            text = continued;
            continue;
        }
        let (mut length, mut depth) = (0, 0usize);
        while let Some(byte) = text.get(length).filter(|byte| depth > 0 || !byte.is_ascii_whitespace()) {
            match byte {
                b'(' => depth += 1,
                b')' => depth = depth.saturating_sub(1),
                _ => {}
            }
            length += quoted_length(&text[length..]);
        }
        if length == 0 || tokens.len() == MOST_TOKENS {
            return tokens;
        }
        tokens.push(&text[..length]);
        text = &text[length..];
    }
}
