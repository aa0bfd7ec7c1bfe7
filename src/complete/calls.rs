//! Finds the function call that the cursor is in, for signature help and for completing parameter names.
//!
//! An unfinished call may not parse, so this uses the tokens that the parser has marked rather than the syntax tree.

use std::ops::Range;

use super::cursor_context;
use crate::syntax::{Access, Catalog, Item, Mark, Parsed, Role, Symbol, Symbols};

/// The longest text, in bytes, that is searched for an open call. The limit keeps typing fast.
const MAX_LENGTH: usize = 4 << 10;

/// What to show or offer for the call that the cursor is in.
pub struct OpenCall {
    pub signature: String,
    /// The part of the signature that names the parameter being typed.
    pub current: Option<Range<usize>>,
    /// The parameters that could still be given by name.
    pub nameable: Vec<String>,
}

/// A call that the cursor is in.
pub struct Call<'a> {
    pub function: Item,
    /// Whether the call follows a `|`, which supplies its first argument.
    is_piped: bool,
    arguments: Arguments<'a>,
}

/// What has been typed of a call's arguments.
struct Arguments<'a> {
    /// The byte offset at which the function's name ends.
    name_end: usize,
    /// One item per argument, ending with the argument at the cursor. An item is `Some(name)` for a named argument.
    names: Vec<Option<&'a str>>,
    /// Whether the arguments are written as words, as in `split a b`, rather than in parentheses.
    are_words: bool,
}

/// Returns the call that the cursor is in. `before` is the text up to the cursor. To keep typing fast, text that
/// cannot contain a call is not parsed.
pub fn open_call(before: &str, symbols: &Symbols, catalog: &dyn Catalog) -> Option<OpenCall> {
    let is_function =
        |name: &str| symbols.top.items.contains_key(name) || catalog.function(None, name).is_some();
    let mut first_words =
        before.split(['|', ';', '&', '{', '=', '\n']).filter_map(|part| part.split_whitespace().next());
    let mut may_call = || before.contains(['(', ':']) || first_words.any(is_function);
    if before.len() > MAX_LENGTH || !may_call() {
        return None;
    }
    let parsed = cursor_context::parse(before, symbols, catalog);
    if parsed.has_sh_construct() {
        return None;
    }
    let call = Call::find(before, &parsed)?;
    let signature = match call.function {
        // Show no signature for a global library function that is called with words and does not follow a `|`, as in
        // `cd dir` or `source file`. Users think of such a call as a command.
        Item::Native(id) if call.arguments.are_words && catalog.signature(id).global && !call.is_piped => {
            return None;
        }
        Item::Native(id) => catalog.signature(id).to_string(),
        Item::Function(id) | Item::Struct(id) => parsed.declarations.function(symbols, id)?.to_string(),
    };
    let parameters = Parameter::all_in(&signature);
    let current = call.current(&parameters).map(|index| &parameters[index]);
    let earlier = call.arguments.names.split_last()?.1;
    let unfilled = parameters.iter().skip(call.position(&parameters));
    let nameable = unfilled.filter(|one| !one.is_variadic && !earlier.contains(&Some(one.name)));
    Some(OpenCall {
        current: current.map(|one| one.range.start..one.range.start + one.name.len()),
        nameable: nameable.map(|one| one.name.to_owned()).collect(),
        signature,
    })
}

impl<'a> Call<'a> {
    /// Finds the innermost call around the cursor. `before` is the text of `parsed` up to the cursor.
    pub fn find(before: &'a str, parsed: &Parsed) -> Option<Call<'a>> {
        let source = &parsed.tree.source;
        let mut candidates = as_words(before, parsed).into_iter().chain(in_parentheses(before, parsed));
        candidates.find_map(|arguments| {
            let mut uses = parsed.references.iter().filter(|one| {
                one.location.span.range().end == arguments.name_end
                    && one.access != Access::Define
                    && std::rc::Rc::ptr_eq(&one.location.source, source)
            });
            let (function, name) = uses.find_map(|one| match one.symbol {
                Symbol::Item(item) => Some((item, one.location.span)),
                _ => None,
            })?;
            let earlier = parsed.marks.iter().filter(|mark| {
                mark.span.end <= name.start && !matches!(mark.role, Role::Module | Role::Comment)
            });
            let is_piped = earlier.max_by_key(|mark| mark.span.end).is_some_and(|mark| {
                mark.role == Role::Operator
                    && matches!(source.slice(mark.span), b"|" | b"|&" | b"|err" | b"|all")
            });
            Some(Call { function, is_piped, arguments })
        })
    }

    /// The index of the parameter that the argument at the cursor is for.
    pub fn current(&self, parameters: &[Parameter]) -> Option<usize> {
        match self.arguments.names.split_last()? {
            (Some(name), _) => parameters.iter().position(|parameter| parameter.name == *name),
            (None, earlier) if earlier.iter().any(Option::is_some) => None,
            _ => Some(self.position(parameters)).filter(|&position| position < parameters.len()),
        }
    }

    /// Assuming that the argument at the cursor is positional, returns the index of the parameter that it fills.
    fn position(&self, parameters: &[Parameter]) -> usize {
        let earlier = self.arguments.names.iter().rev().skip(1).filter(|name| name.is_none()).count();
        let collector = parameters.iter().position(|parameter| parameter.is_variadic);
        (usize::from(self.is_piped) + earlier).min(collector.unwrap_or(usize::MAX))
    }
}

/// A parameter as a signature shows it.
pub struct Parameter<'a> {
    /// Where the parameter is in the signature, including its type and default value.
    pub range: Range<usize>,
    name: &'a str,
    is_variadic: bool,
}

impl Parameter<'_> {
    /// Parses the parameters out of a signature such as `join(items, separator = ", ")`.
    pub fn all_in(signature: &str) -> Vec<Parameter<'_>> {
        let (mut ranges, mut start, mut depth, mut is_quoted) = (Vec::new(), 0, 0, false);
        for (offset, byte) in signature.bytes().enumerate() {
            match byte {
                b'"' => is_quoted = !is_quoted,
                _ if is_quoted => {}
                b'(' if depth == 0 => (start, depth) = (offset + 1, 1),
                b',' | b')' if depth == 1 => {
                    ranges.extend((start < offset).then_some(start..offset));
                    start = offset + ", ".len();
                    if byte == b')' {
                        break;
                    }
                }
                b'(' | b'[' => depth += 1,
                b')' | b']' => depth -= 1,
                _ => {}
            }
        }
        let parameter = |range: Range<usize>| {
            let (name, rest) = split_name(signature.get(range.clone())?);
            Some(Parameter { range, name, is_variadic: rest.starts_with("...") })
        };
        ranges.into_iter().filter_map(parameter).collect()
    }
}

/// Splits the text into its leading identifier and the rest.
fn split_name(text: &str) -> (&str, &str) {
    text.split_at(text.find(|next| !unicode_ident::is_xid_continue(next)).unwrap_or(text.len()))
}

/// Returns the part of a token's span that lies before the cursor.
fn before_cursor(mark: &Mark, cursor: usize) -> Range<usize> {
    let Range { start, end } = mark.span.range();
    start.min(cursor)..end.min(cursor)
}

/// Returns the text with its strings, regexes, word arguments and comments blanked out, so that brackets and commas
/// inside them are not mistaken for code.
fn without_text(text: &str, parsed: &Parsed) -> Vec<u8> {
    let mut code = text.as_bytes().to_vec();
    for mark in &parsed.marks {
        let range = before_cursor(mark, text.len());
        let Some(own) = text.get(range.clone()) else { continue };
        let is_text = matches!(mark.role, Role::String | Role::Regex | Role::Comment | Role::Argument);
        // Do not blank out a string that has an unclosed `${`, since the cursor is in the code inside it.
        let is_open = range.end == text.len() && own.matches("${").count() > own.matches('}').count();
        if is_text && !is_open {
            code[range].fill(b' ');
        }
    }
    code
}

/// Returns the arguments of a call written with words, such as `split a b`, if the text ends in one.
fn as_words<'a>(text: &str, parsed: &Parsed) -> Option<Arguments<'a>> {
    let word_ending_at = |end: usize| {
        let words = parsed
            .marks
            .iter()
            .filter(|mark| mark.role == Role::Argument)
            .map(|mark| before_cursor(mark, text.len()));
        words.filter(|word| word.end == end && !word.is_empty()).map(|word| word.start).min()
    };
    let (mut start, mut names) = (word_ending_at(text.len()).unwrap_or(text.len()), vec![None]);
    loop {
        let end = text.get(..start)?.trim_end_matches([' ', '\t']).len();
        match word_ending_at(end).filter(|_| end < start) {
            Some(earlier) => start = earlier,
            None => return (end < start).then_some(Arguments { name_end: end, names, are_words: true }),
        }
        names.push(None);
    }
}

/// Returns the arguments typed after each unclosed parenthesis, innermost first.
fn in_parentheses<'a>(text: &'a str, parsed: &Parsed) -> impl Iterator<Item = Arguments<'a>> {
    let code = without_text(text, parsed);
    // For each unclosed bracket, the offsets at which its comma-separated items start.
    let mut open: Vec<Vec<usize>> = Vec::new();
    for (offset, byte) in code.iter().enumerate() {
        match byte {
            b'(' | b'[' | b'{' => open.push(vec![offset + 1]),
            b')' | b']' | b'}' => drop(open.pop()),
            b',' if let Some(starts) = open.last_mut() => starts.push(offset + 1),
            _ => {}
        }
    }
    let name = |start: usize| {
        let (name, rest) = split_name(text[start..].trim_start());
        (rest.starts_with(':') && !rest.starts_with("::")).then_some(name)
    };
    open.into_iter().rev().filter(move |starts| code[starts[0] - 1] == b'(').map(move |starts| Arguments {
        name_end: starts[0] - 1,
        names: starts.into_iter().map(name).collect(),
        are_words: false,
    })
}
