//! Completes a half-typed word from the flags, arguments and verbs (subcommands) of a `CliParser`.

use bstr::ByteSlice;
use hashbrown::HashSet;

use super::candidates::{self, Candidate, PathFilter};
use super::definition::{Attachment, Definition, Flag, Parameter, Parser, ValueKind};
use super::parsing::ParseState;
use super::value_type::ValueType;
use crate::value::{Cause, Function, Key, Mode, Result, Runtime, Text, Value};

/// Who is asking for completions, which decides how loosely names match and which handlers run.
#[derive(Clone, Copy, PartialEq)]
pub enum Requester {
    /// A script, through `cli::getCompletions`. Flags come by their plain names, and there are no subsequence
    /// matches.
    Script,
    /// Tab at the prompt, which also extends bundles of short flags such as `-la` and adds the `=` before a value.
    Menu,
    /// The inline suggestion shown while typing. A handler runs for it only with `allowCustomCompletionHints`.
    Hint,
}

impl Requester {
    pub fn paths(self, word: &[u8], wanted: PathFilter) -> Vec<Candidate> {
        match self {
            Requester::Script => candidates::paths_containing(word, wanted),
            _ => candidates::paths(word, wanted),
        }
    }

    fn matching(self, offers: Vec<Candidate>, word: &[u8]) -> Vec<Candidate> {
        match self {
            Requester::Script => candidates::containing(offers, word, |offer| &offer.text),
            _ => candidates::matching(offers, word, |offer| &offer.text),
        }
    }
}

/// Splits a line at whitespace into the finished words and the word being typed. A backslash escapes the next byte.
pub fn split_line(line: &[u8]) -> (Vec<Text>, Vec<u8>) {
    let (mut earlier, mut word) = (Vec::new(), Vec::new());
    let mut bytes = line.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => word.extend(bytes.next()),
            _ if !byte.is_ascii_whitespace() => word.push(byte),
            _ if word.is_empty() => {}
            _ => earlier.push(std::mem::take(&mut word).into()),
        }
    }
    (earlier, word)
}

/// Returns the completions of `word`. `earlier` holds the words between the program's name and `word`.
pub fn complete(
    runtime: &mut dyn Runtime,
    parser: &Parser,
    earlier: &[Text],
    word: &[u8],
    occasion: Requester,
) -> Result<Vec<Candidate>> {
    let reading = ParseState::of(parser, earlier)?;
    let definition = &reading.definition;
    // Tell handlers that `--` was given, since programs such as git give the words after it another meaning.
    if reading.flags_ended && earlier.iter().any(|word| **word == *b"--") {
        reading.result.insert(Key::text("--"), Value::Nil)?;
    }
    let handler = |parameter: &Parameter| {
        let of_optional_value = parameter.optional_values.clone().filter(|_| occasion != Requester::Script);
        parameter.handler.clone().or(of_optional_value)
    };
    let mut values = |parameter: &Parameter, word: &[u8]| match (&handler(parameter), parameter.kind) {
        (Some(Value::Function(_)), _) if occasion == Requester::Hint && !parameter.handler_gives_hints => {
            Ok(Vec::new())
        }
        (Some(handler), _) => match call_handler(runtime, handler, word, reading.result.clone().into()) {
            Err(error) if matches!(error.cause(), Cause::Raised(_)) => Ok(Vec::new()),
            offered => Ok(distinct(occasion.matching(offered?, word))),
        },
        (None, _) if let Some(words) = parameter.value_type.as_ref().and_then(allowed_words) => {
            Ok(occasion.matching(words, word))
        }
        (None, Some(ValueKind::Path)) => Ok(occasion.paths(word, PathFilter::Any)),
        (None, Some(ValueKind::Directory)) => Ok(occasion.paths(word, PathFilter::Directories)),
        (None, _) => Ok(Vec::new()),
    };
    let handled = reading.latest_flag.as_ref().filter(|flag| flag.parameter.handler.is_some());
    if let Some(flag) = reading.awaiting.front().or(handled) {
        return values(&flag.parameter, word);
    }
    if word.starts_with(b"-") && !reading.flags_ended {
        let Some((name, value)) = word.split_once_str("=") else {
            let bundles = if occasion == Requester::Menu { bundles(definition, word) } else { Vec::new() };
            return Ok(distinct(flags(definition, word, occasion).into_iter().chain(bundles)));
        };
        let found = reading.find(name).map_or(Ok(Vec::new()), |flag| values(&flag.parameter, value))?;
        return Ok(found.into_iter().map(|candidate| candidate.after(&word[..=name.len()])).collect());
    }
    if reading.awaits_verb && !definition.verbs.is_empty() {
        let mut verbs = candidates::matching(definition.verbs.iter().collect(), word, |(name, _)| name);
        verbs.retain(|(name, _)| occasion == Requester::Menu || name.starts_with(word));
        let verbs = verbs
            .into_iter()
            .map(|(name, verb)| Candidate::new(&name[..]).described(verb.definition().description));
        return Ok(verbs.chain(flags(definition, word, occasion)).collect());
    }
    match definition.argument(reading.position).map(|(argument, _)| &argument.parameter) {
        Some(argument)
            if argument.handler.is_some()
                || argument.value_type.as_ref().and_then(allowed_words).is_some()
                || argument.kind.is_some_and(|kind| kind != ValueKind::Text) =>
        {
            // Drop values that start with a dash: the program would take a branch or host named `--exec=x` for a
            // flag.
            let is_safe = |offer: &Candidate| reading.flags_ended || !offer.text.starts_with(b"-");
            Ok(values(argument, word)?.into_iter().filter(is_safe).collect())
        }
        _ => Ok(flags(definition, word, occasion)),
    }
}

/// Lists every word that the type accepts, or returns `None` if there are too many, as for an Integer.
fn allowed_words(value_type: &ValueType) -> Option<Vec<Candidate>> {
    match value_type {
        ValueType::Choice(choices) => {
            Some(choices.iter().map(|(name, _)| Candidate::new(&name[..])).collect())
        }
        ValueType::Boolean => Some(["true", "false"].map(Candidate::new).into()),
        _ => None,
    }
}

/// The flags that have a spelling that starts with `word`.
fn flags(definition: &Definition, word: &[u8], occasion: Requester) -> Vec<Candidate> {
    let offers = definition.flags.iter().filter_map(|flag| {
        // Prefer `--no-x` for a switch that is on by default, since turning it off is its only use.
        let negation = flag.negation().filter(|_| flag.parameter.shown_default.is_some());
        let mut spellings = negation.into_iter().chain(flag.spellings());
        let spelling = spellings.find(|spelling| spelling.starts_with(word))?;
        let candidate = match flag.parameter.attachment {
            _ if occasion != Requester::Menu || !spelling.starts_with(b"--") => Candidate::new(spelling),
            Attachment::Separate => Candidate::new(spelling),
            Attachment::Equals => Candidate::new([&spelling[..], b"="].concat()),
            Attachment::Optional => Candidate { is_final: false, ..Candidate::new(spelling) },
        };
        Some(
            Candidate { label: flag.label().to_vec(), ..candidate }
                .described(flag.parameter.description.as_ref()),
        )
    });
    without_optional_signs(distinct(offers))
}

/// Merges `--flag` and `--flag=` where both are offered. The value is optional, so the merged candidate is completed
/// with neither `=` nor a space.
pub fn without_optional_signs(mut flags: Vec<Candidate>) -> Vec<Candidate> {
    let all: HashSet<Vec<u8>> = flags.iter().map(|flag| flag.text.clone()).collect();
    flags.retain(|flag| !flag.text.strip_suffix(b"=").is_some_and(|bare| all.contains(bare)));
    for flag in &mut flags {
        flag.is_final &= !all.contains(&[&flag.text[..], b"="].concat());
    }
    flags
}

/// Completes a bundle of short flags such as `-la`: the word itself, then the word with each letter that could
/// follow.
fn bundles(definition: &Definition, word: &[u8]) -> Vec<Candidate> {
    let letters = &word[1..];
    let shorts = || definition.flags.iter().filter_map(|flag| Some((&flag.short.as_ref()?[..], &**flag)));
    let flag_of = |letter: &u8| shorts().find(|(short, _)| *short == [*letter]).map(|(_, flag)| flag);
    let given: Vec<&Flag> = letters.iter().map(flag_of).collect::<Option<_>>().unwrap_or_default();
    let Some((last, earlier)) = given.split_last() else { return Vec::new() };
    // The word is not a bundle if an earlier letter takes a value, since the rest is that value, or if it may be the
    // start of a longer flag, as `-n` is of `-name`.
    if earlier.iter().any(|flag| flag.parameter.kind.is_some())
        || shorts().any(|(short, _)| short.len() > 1 && short.starts_with(letters))
    {
        return Vec::new();
    }
    let more = shorts().filter(|(short, _)| {
        last.parameter.kind.is_none() && matches!(short, [letter] if !letters.contains(letter))
    });
    let bundle = |(short, flag): (&[u8], &Flag)| {
        Candidate::new([word, short].concat()).described(flag.parameter.description.as_ref())
    };
    std::iter::once((&b""[..], *last)).chain(more).map(bundle).collect()
}

/// Gets the candidates from a completion handler, which is a function or a collection. A function receives the word
/// and the arguments parsed so far, or as many of these two as it declares.
fn call_handler(
    runtime: &mut dyn Runtime,
    handler: &Value,
    word: &[u8],
    given: Value,
) -> Result<Vec<Candidate>> {
    let offers = match handler {
        Value::Function(function) => {
            let wanted = match &**function {
                Function::Script { code, .. } if !code.variadic => code.parameters.min(2),
                _ => 2,
            };
            runtime.call(handler, &mut [word.into(), given][..wanted], Mode::USED)?
        }
        _ => handler.clone(),
    };
    let offers = offers.collect(runtime)?;
    let candidate = |offer: Value| match &offer {
        Value::Tuple(pair) if let [text, description, ..] = &pair[..] => {
            let description = (!description.is_nil()).then(|| description.to_text(runtime)).transpose()?;
            Ok(Candidate::new(&text.to_text(runtime)?[..]).described(description))
        }
        _ => Ok(Candidate::new(&offer.to_text(runtime)?[..])),
    };
    offers.into_iter().map(candidate).collect()
}

fn distinct(candidates: impl IntoIterator<Item = Candidate>) -> Vec<Candidate> {
    let mut seen = HashSet::new();
    candidates.into_iter().filter(|candidate| seen.insert(candidate.text.clone())).collect()
}
