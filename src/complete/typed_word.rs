//! Evaluates a half-typed word without running any code, and turns candidates into correctly quoted replacements for
//! it.

use bstr::ByteSlice;

use super::braces::Braces;
use super::cursor_context::{self, CursorContext};
use super::quoting::{Language, Quoter, Rules};
use super::{Completion, shell_state};
use crate::arguments::candidates::Candidate;
use crate::exec::pattern::push_quoted;
use crate::sh::syntax::{self as sh, ast as sh_ast};
use crate::source::Source;
use crate::syntax::ast::{Arguments, CommandBody, ExprKind, Part};
use crate::syntax::is_identifier;
use crate::value::{Text, Value};
use crate::vm::Vm;

/// The most prefixes of a word that are tried. Each costs a parse, and a word may be very long.
const MAX_PREFIXES: usize = 32;

/// The word at the cursor.
pub struct Typed {
    /// The word's value so far, with quotes removed and variables expanded. A brace list contributes only one item.
    pub value: Vec<u8>,
    /// The value as a glob pattern, in which the characters that were quoted are escaped.
    pub pattern: Vec<u8>,
    /// The quote that is open at the cursor.
    pub quote: Option<char>,
    pub has_braces: bool,
    /// The prefixes of the word that a completion can keep exactly as they were typed, longest first.
    prefixes: Vec<TypedPrefix>,
    /// The whole typed word as a prefix, for a completion that only appends to it.
    whole: TypedPrefix,
}

/// A prefix of the typed word: its source text, its value, and how to quote what is appended to it.
struct TypedPrefix {
    source: String,
    value: Vec<u8>,
    quoter: Quoter,
}

impl Typed {
    /// Evaluates the word at the cursor. Returns `None` if its value cannot be known without running code.
    pub fn read(vm: &Vm, context: &CursorContext, rules: Rules) -> Option<Typed> {
        let (source, language, in_backticks) = (context.typed(), context.language, context.in_backticks);
        // Ignore a trailing backslash, which does not escape anything yet.
        let backslashes = source.len() - source.trim_end_matches('\\').len();
        let source = &source[..source.len() - backslashes % 2];
        let braces = matches!(rules, Rules::Sh | Rules::Echo).then(|| Braces::of(source)).flatten();
        let (kept, in_braces) = braces.as_ref().map_or((0, false), |braces| (braces.end, braces.is_open));
        let read = |end: usize| {
            let head = braces.as_ref().map_or("", |braces| &braces.without_lists);
            WordValue::of(vm, &format!("{head}{}", &source[kept..end]), language, rules)
        };
        let prefix = |source: &str, value: Vec<u8>, quote| {
            let starts_word = value.is_empty();
            let quoter = Quoter { language, rules, quote, in_backticks, in_braces, starts_word };
            TypedPrefix { source: source.to_owned(), value, quoter }
        };
        let ends =
            source.rmatch_indices(['/', '=', '"', '\'']).map(|(index, _)| index + 1).take(MAX_PREFIXES);
        let mut prefixes: Vec<TypedPrefix> =
            (ends.filter(|&end| end > kept).chain((kept > 0).then_some(kept)))
                .filter_map(|end| {
                    let reading = read(end).filter(|reading| reading.is_exact)?;
                    let is_closed_string = rules == Rules::Literal && reading.quote.is_none();
                    (!is_closed_string).then(|| prefix(&source[..end], reading.value, reading.quote))
                })
                .collect();
        // As a last resort a completion rewrites the whole word, unless that would lose the other items of a brace
        // list.
        if braces.is_none() {
            let (opener, quote) = if rules == Rules::Literal { ("\"", Some('"')) } else { ("", None) };
            prefixes.push(prefix(opener, Vec::new(), quote));
        }
        let WordValue { value, pattern, quote, .. } = read(source.len())?;
        Some(Typed {
            whole: prefix(source, value.clone(), quote),
            value,
            pattern,
            quote,
            has_braces: braces.is_some(),
            prefixes,
        })
    }

    /// Creates the word for a string in an expression whose opening quote has not been typed yet.
    pub fn empty_string(context: &CursorContext) -> Typed {
        let prefix = || TypedPrefix {
            source: "\"".to_owned(),
            value: Vec::new(),
            quoter: Quoter::of_string(context.in_backticks),
        };
        Typed {
            value: Vec::new(),
            pattern: Vec::new(),
            quote: None,
            has_braces: false,
            prefixes: vec![prefix()],
            whole: prefix(),
        }
    }

    /// Converts candidates to quoted completions. `after` is the line after the cursor, which may already hold the
    /// closing quote.
    pub fn complete_all(
        &self,
        context: &CursorContext,
        candidates: Vec<Candidate>,
        after: &str,
    ) -> Vec<Completion> {
        let wanted = candidates.into_iter().take(super::MAX_COMPLETIONS);
        wanted.filter_map(|candidate| Self::complete(&self.prefixes, context, candidate, after)).collect()
    }

    /// Converts a candidate that starts with the word's value to a completion that only appends, so that typed
    /// wildcards stay unescaped.
    pub fn extend(&self, context: &CursorContext, candidate: Candidate, after: &str) -> Option<Completion> {
        Self::complete(std::slice::from_ref(&self.whole), context, candidate, after)
    }

    fn complete(
        prefixes: &[TypedPrefix],
        context: &CursorContext,
        candidate: Candidate,
        after: &str,
    ) -> Option<Completion> {
        let (text, quoter) = prefixes.iter().find_map(|prefix| {
            let rest =
                prefix.quoter.escape(candidate.text.strip_prefix(&prefix.value[..])?, candidate.is_final)?;
            Some((prefix.source.clone() + &rest, prefix.quoter))
        })?;
        let mut completion = Completion::new(context, text, &candidate);
        if let Some(quote) = quoter.quote.filter(|_| candidate.is_final) {
            completion.text.push(quote);
            completion.replaces.end += usize::from(after.starts_with(quote));
        }
        // Add no space after a string in an expression or an item in braces, where a `,` or a closing bracket usually
        // follows.
        completion.is_final &= quoter.rules != Rules::Literal && !quoter.in_braces;
        Some(completion)
    }
}

/// Returns the value of a complete word, or its source text if the value cannot be known without running code.
pub fn value(vm: &Vm, source: &str, language: Language, rules: Rules) -> Text {
    WordValue::of(vm, source, language, rules).map_or_else(|| source.into(), |reading| reading.value.into())
}

/// The value of a word, worked out without running code.
struct WordValue {
    value: Vec<u8>,
    pattern: Vec<u8>,
    /// The quote that is still open at the end of the word.
    quote: Option<char>,
    /// Whether the shell would produce exactly this value, with no globbing or word splitting.
    is_exact: bool,
}

impl WordValue {
    fn of(vm: &Vm, source: &str, language: Language, rules: Rules) -> Option<WordValue> {
        match language {
            Language::Elk => WordValue::of_elk(vm, source, rules),
            Language::Sh => WordValue::of_sh(vm, source),
        }
    }

    fn of_sh(vm: &Vm, source: &str) -> Option<WordValue> {
        let (command, quote) = [None, Some('"'), Some('\'')].into_iter().find_map(|quote| {
            let text = Source::new("word", format!(": {source}{}", String::from_iter(quote)));
            Some((sh::Parser::of_source(&text, sh::Dialect::Bash).next_command().ok()??, quote))
        })?;
        let [sh_ast::Item::Sequential(only)] = &command.body[..] else { return None };
        let sh_ast::CommandKind::Simple(simple) = &only.first.commands.first()?.kind else { return None };
        let mut reading = WordValue { value: Vec::new(), pattern: Vec::new(), quote, is_exact: true };
        for (index, part) in simple.words.iter().skip(1).flat_map(|word| &word.parts).enumerate() {
            match part {
                sh_ast::Part::Literal { text, quoted: true } => reading.add_literal(text),
                sh_ast::Part::Literal { text, quoted: false } => reading.add_unquoted(vm, text, index == 0),
                sh_ast::Part::Tilde(user) => reading.add_literal(&home(vm, user)?),
                sh_ast::Part::Parameter { parameter: sh_ast::Parameter::Variable(name), quoted } => {
                    let name = name.to_string();
                    let text = vm.session().variable(&name).or_else(|| as_text(vm.shell.variable(&name)?))?;
                    reading.is_exact &= *quoted || text.find_byteset(" \t\n*?[").is_none();
                    reading.add_literal(&text);
                }
                _ => return None,
            }
        }
        Some(reading)
    }

    fn of_elk(vm: &Vm, source: &str, rules: Rules) -> Option<WordValue> {
        let lead = match rules {
            Rules::Command | Rules::Sh => "./program first",
            Rules::Echo => "echo first",
            Rules::Function => "io::println first",
            Rules::Literal => "let first =",
        };
        let (parsed, quote) = [None, Some('"'), Some('\'')].into_iter().find_map(|quote| {
            let text = format!("{lead} {source}{}", String::from_iter(quote));
            let parsed = cursor_context::parse(text, &vm.shell.symbols.borrow(), vm.shell.library);
            parsed.problems.is_empty().then_some((parsed, quote))
        })?;
        let mut reading = WordValue { value: Vec::new(), pattern: Vec::new(), quote, is_exact: true };
        let [statement] = &parsed.tree.body.statements[..] else { return None };
        let words = match &statement.kind {
            ExprKind::Command(command) if let CommandBody::Words(words, _) = &command.body => {
                words.get(2..)?
            }
            ExprKind::Call(call) if let Arguments::Words(words) = &call.arguments => words.get(1..)?,
            ExprKind::Let(_, string) => {
                match &string.kind {
                    ExprKind::Text(bytes) => reading.add_literal(bytes),
                    ExprKind::Interpolation(parts) => reading.add(vm, parts)?,
                    _ => return None,
                }
                return Some(reading);
            }
            _ => return None,
        };
        match words {
            [] => {}
            [word] => reading.add(vm, &word.parts)?,
            _ => return None,
        }
        Some(reading)
    }

    fn add(&mut self, vm: &Vm, parts: &[Part]) -> Option<()> {
        for (index, part) in parts.iter().enumerate() {
            match part {
                Part::Text { bytes, quoted: true } => self.add_literal(bytes),
                Part::Text { bytes, quoted: false } => self.add_unquoted(vm, bytes, index == 0),
                Part::Expansion { value, quoted } => {
                    let text = as_text(shell_state::known_value(vm, value)?)?;
                    let is_split = !quoted
                        && matches!(value.kind, ExprKind::Parameter(_) | ExprKind::ParameterOrProgram(_));
                    self.is_exact &= !is_split || text.find_byteset(" \t\n").is_none();
                    self.add_literal(&text);
                }
                Part::Alternative { .. } => return None,
            }
        }
        Some(())
    }

    fn add_unquoted(&mut self, vm: &Vm, bytes: &[u8], starts_word: bool) {
        self.is_exact &= bytes.find_byteset("*?[{").is_none();
        if !starts_word || self.add_from_home(vm, bytes).is_none() {
            self.add_pattern(bytes);
        }
    }

    fn add_literal(&mut self, bytes: &[u8]) {
        self.value.extend(bytes);
        push_quoted(&mut self.pattern, bytes);
    }

    fn add_pattern(&mut self, bytes: &[u8]) {
        self.value.extend(bytes);
        self.pattern.extend(bytes);
    }

    /// Adds unquoted text of the form `~/path`, `~user/path` or `name=~/path`, expanding the tilde. Returns `None`
    /// for other text.
    fn add_from_home(&mut self, vm: &Vm, bytes: &[u8]) -> Option<()> {
        let (head, tail) = bytes.split_once_str("~")?;
        let (user, path) = tail.split_at(tail.find_byte(b'/')?);
        if !head.is_empty() {
            // The shell does not expand the tilde in `--out=~/x`, so there a completion must write the directory out.
            self.is_exact &= is_identifier(head.strip_suffix(b"=")?);
        }
        self.add_literal(&[head, &home(vm, user)?].concat());
        self.add_pattern(path);
        Some(())
    }
}

/// Returns the home directory that `~user` expands to. An empty `user` means the current user.
fn home(vm: &Vm, user: &[u8]) -> Option<Vec<u8>> {
    Some(match user {
        b"" => vm.session().home()?.to_vec(),
        _ => crate::sys::users::Account::named(user)?.home,
    })
}

/// Converts a value to text, or returns `None` if that would require running code.
fn as_text(value: Value) -> Option<Text> {
    match value {
        Value::Text(text) => Some(text),
        Value::Pipe(pipe) => pipe.finished_text(),
        Value::Int(number) => Some(number.to_string().into()),
        _ => None,
    }
}
