//! Finds the call whose arguments are being typed. It reads the parser's marks, since the call may not parse yet.

use std::ops::Range;

use super::site;
use crate::syntax::{Access, Catalog, Item, Parsed, Presence, Role, Symbol, Symbols};

/// Longer text is not searched, so that typing stays quick.
const MAX_LENGTH: usize = 4 << 10;

pub struct OpenCall {
    pub signature: String,
    /// The part of the signature that names the parameter being typed.
    pub current: Option<Range<usize>>,
    /// The parameters that could still be given by name.
    pub nameable: Vec<String>,
}

/// What has been typed of a call's arguments.
struct Arguments<'a> {
    /// Where the function's name ends.
    name_end: usize,
    /// The last one is that at the cursor. Each has its name, if it is given by name.
    names: Vec<Option<&'a str>>,
    are_words: bool,
}

/// `before` is the text up to the cursor. A plain command is not even parsed.
pub fn open_call(before: &str, symbols: &Symbols, catalog: &dyn Catalog) -> Option<OpenCall> {
    let is_function =
        |name: &str| symbols.top.items.contains_key(name) || catalog.function(None, name).is_some();
    let mut first_words =
        before.split(['|', ';', '&', '{', '=', '\n']).filter_map(|part| part.split_whitespace().next());
    let mut may_call = || before.contains(['(', ':']) || first_words.any(is_function);
    if before.len() > MAX_LENGTH || !may_call() {
        return None;
    }
    let parsed = site::parse(before, symbols, catalog);
    if parsed.has_sh_construct() {
        return None;
    }
    let function_ending_at = |end: usize| {
        let own = parsed
            .references
            .iter()
            .filter(|one| std::rc::Rc::ptr_eq(&one.location.source, &parsed.tree.source));
        own.filter(|one| one.access != Access::Define).find_map(|one| match one.symbol {
            Symbol::Item(item) if one.location.span.range().end == end => {
                Some((item, one.location.span.range().start))
            }
            _ => None,
        })
    };
    let code = without_text(before, &parsed);
    let mut candidates = as_words(before, &parsed).into_iter().chain(in_parentheses(&code));
    let (arguments, (function, name_start)) = candidates
        .find_map(|arguments| function_ending_at(arguments.name_end).map(|found| (arguments, found)))?;
    let lead = code.get(..name_start)?.trim_end_matches(|last: char| last == ':' || last.is_alphanumeric());
    let is_piped = lead.trim_end().strip_suffix('|').is_some_and(|rest| !rest.ends_with('|'));
    let (signature, parameters, is_variadic): (String, Vec<&str>, bool) = match function {
        Item::Native(id) => {
            let native = catalog.signature(id);
            // `cd dir` and `source file` are commands to whoever types them.
            if arguments.are_words && native.global && !is_piped {
                return None;
            }
            let is_variadic =
                native.positional().last().is_some_and(|last| last.presence == Presence::Variadic);
            (
                native.to_string(),
                native.positional().iter().map(|parameter| parameter.name).collect(),
                is_variadic,
            )
        }
        Item::Function(id) | Item::Struct(id) => {
            let info = parsed.declarations.function(symbols, id)?;
            (info.to_string(), info.parameters.iter().map(|name| &**name).collect(), info.variadic)
        }
    };
    let (own_name, earlier) = arguments.names.split_last()?;
    let position = usize::from(is_piped) + earlier.iter().filter(|name| name.is_none()).count();
    let current = match own_name {
        Some(name) => parameters.iter().find(|parameter| *parameter == name),
        None if earlier.iter().any(Option::is_some) => None,
        None => parameters.get(position).or(parameters.last().filter(|_| is_variadic)),
    };
    let unfilled = parameters.iter().take(parameters.len() - usize::from(is_variadic)).skip(position);
    Some(OpenCall {
        current: current.and_then(|name| place_of(name, &signature)),
        nameable: unfilled.filter(|name| !earlier.contains(&Some(name))).map(ToString::to_string).collect(),
        signature,
    })
}

fn place_of(parameter: &str, signature: &str) -> Option<Range<usize>> {
    let places = signature.match_indices(parameter).map(|(start, _)| start..start + parameter.len());
    places.into_iter().find(|place| {
        (signature[..place.start].ends_with('(') || signature[..place.start].ends_with(", "))
            && !signature[place.end..].starts_with(unicode_ident::is_xid_continue)
    })
}

/// The text with blanks for its strings, words and comments, whose brackets and commas mean nothing.
fn without_text(text: &str, parsed: &Parsed) -> String {
    let mut code = text.as_bytes().to_vec();
    for mark in &parsed.marks {
        let Some(own) = text.get(mark.span.range()) else { continue };
        let is_text = matches!(mark.role, Role::String | Role::Regex | Role::Comment | Role::Argument);
        // The cursor may be in code that the string holds.
        let is_open =
            mark.span.range().end == text.len() && own.matches("${").count() > own.matches('}').count();
        if is_text && !is_open {
            code[mark.span.range()].fill(b' ');
        }
    }
    String::from_utf8(code).unwrap_or_default()
}

/// `split a b`, if the text ends in words.
fn as_words<'a>(text: &str, parsed: &Parsed) -> Option<Arguments<'a>> {
    let word_ending_at = |end: usize| {
        let words =
            parsed.marks.iter().filter(|mark| mark.role == Role::Argument).map(|mark| mark.span.range());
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

/// What follows each parenthesis that is still open, innermost first.
fn in_parentheses(code: &str) -> impl Iterator<Item = Arguments<'_>> {
    // Each open bracket, with where its items start.
    let mut open: Vec<Vec<usize>> = Vec::new();
    for (offset, character) in code.char_indices() {
        match character {
            '(' | '[' | '{' => open.push(vec![offset + 1]),
            ')' | ']' | '}' => drop(open.pop()),
            ',' if let Some(starts) = open.last_mut() => starts.push(offset + 1),
            _ => {}
        }
    }
    let name = |start: usize| {
        let item = code[start..].trim_start();
        let rest = item.trim_start_matches(unicode_ident::is_xid_continue);
        (rest.starts_with(':') && !rest.starts_with("::")).then(|| &item[..item.len() - rest.len()])
    };
    open.into_iter().rev().filter(|starts| code[..starts[0]].ends_with('(')).map(move |starts| Arguments {
        name_end: starts[0] - 1,
        names: starts.into_iter().map(name).collect(),
        are_words: false,
    })
}
