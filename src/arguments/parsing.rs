//! Parses command-line words against the verbs (subcommands), flags and positional arguments of a `CliParser`.

use std::collections::VecDeque;
use std::rc::Rc;

use bstr::ByteSlice;

use super::definition::{Definition, Flag, Parameter, Parser};
use super::help;
use super::lookup_warnings::Declarations;
use super::value_type::normalized_name;
use crate::exec::{Descriptors, Session};
use crate::source::{nearest, printable};
use crate::value::{Dict, Key, Result, Text, Value, check_abort, excerpt, parse_number};

/// The most characters of a word that a usage error shows.
const SHOWN: usize = 200;
/// The longest word, in bytes, that is tried as a bundle of short flags such as `-la`.
const LONGEST_BUNDLE: usize = 1000;

/// The state of a parse after some words. Parsing continues past an error, because completion needs the final state.
pub struct ParseState {
    /// The definition in effect: that of the latest verb, or else of the top-level parser.
    pub definition: Definition,
    pub result: Rc<Dict>,
    /// How many positional words have been read.
    pub position: usize,
    pub flags_ended: bool,
    /// Whether a verb could come next.
    pub awaits_verb: bool,
    /// The last flag in the latest word, such as `-a` in `-la`. It is `None` if that word was not a known flag, or
    /// also held the flag's value.
    pub latest_flag: Option<Rc<Flag>>,
    /// The flags that are still waiting for a value, which the next words supply in order.
    pub awaiting: VecDeque<Rc<Flag>>,
    /// The parent parsers that allow flags before a verb. Their flags are part of the verb's result.
    parents: Vec<Definition>,
    wants_help: bool,
    /// The first usage error found.
    usage_error: Option<String>,
}

impl ParseState {
    pub fn of(parser: &Parser, words: &[Text]) -> Result<ParseState> {
        let mut reading = ParseState {
            definition: parser.definition(),
            result: Rc::default(),
            position: 0,
            flags_ended: false,
            awaits_verb: true,
            latest_flag: None,
            awaiting: VecDeque::new(),
            parents: Vec::new(),
            wants_help: false,
            usage_error: None,
        };
        words.iter().try_for_each(|word| reading.read(word))?;
        Ok(reading)
    }

    /// Whether the words are complete and valid, and do not ask for help.
    pub fn is_valid(&self) -> bool {
        !self.wants_help && self.usage_error.is_none() && self.missing_input_error().is_none()
    }

    /// Prints the help or the usage error and returns the exit status, or returns `None` if there is nothing to
    /// print.
    pub fn print_help_or_error(&self, session: &Session, descriptors: &Descriptors) -> Result<Option<i32>> {
        if self.wants_help {
            return help::print(session, descriptors, &self.definition).map(|()| Some(0));
        }
        let Some(usage_error) = self.usage_error.clone().or_else(|| self.missing_input_error()) else {
            return Ok(None);
        };
        let command = &self.definition.command;
        let line = printable(format!("{command}: {usage_error}; see `{command} --help`").as_bytes());
        descriptors.print_error(format!("{}\n", line.replace('\n', "\\n")).as_bytes())?;
        Ok(Some(2))
    }

    /// Adds the defaults to the result of a successful parse by `parser`, and returns that Dictionary. It warns when a
    /// script looks up a key that `parser` does not declare.
    pub fn finish(&self, parser: &Parser) -> Result<Value> {
        self.add_defaults()?;
        self.result.check_lookups(Declarations::of(parser, &self.result));
        Ok(self.result.clone().into())
    }

    fn add_defaults(&self) -> Result<()> {
        let inherited =
            self.parents.iter().rev().flat_map(|parent| &parent.flags).map(|flag| &flag.parameter);
        for parameter in self.definition.parameters().chain(inherited) {
            match parameter.default.as_ref().filter(|_| self.recorded(parameter).is_none()) {
                // Copy a List, so that changing one result does not change the default for the next parse.
                Some(Value::List(items)) => self.record(parameter, items.try_to_vec()?.into())?,
                Some(default) => self.record(parameter, default.clone())?,
                None => {}
            }
        }
        Ok(())
    }

    fn read(&mut self, word: &Text) -> Result<()> {
        check_abort()?;
        self.latest_flag = None;
        if let Some(flag) = self.awaiting.pop_front() {
            // A typed flag does not take another flag as its value: `--out --dry-run` would silently lose
            // `--dry-run`.
            if flag.parameter.value_type.is_none() || !self.is_known_flag(word) {
                return self.flag_value(&flag, word);
            }
            self.record_error(format!("`{}` needs a value", flag.label()));
        }
        if let Some(verb) = self.definition.verb(word).filter(|_| self.awaits_verb) {
            let verb = verb.definition();
            let parent = std::mem::replace(&mut self.definition, verb);
            self.parents.extend(Some(parent).filter(|parent| parent.flags_before_verb));
            return Ok(());
        }
        let is_flag =
            !self.flags_ended && word.len() > 1 && word.starts_with(b"-") && !self.is_negative_argument(word);
        self.awaits_verb &= is_flag && self.definition.flags_before_verb && **word != *b"--";
        match &word[..] {
            _ if !is_flag => self.positional(word),
            b"--" => {
                self.flags_ended = true;
                Ok(())
            }
            [b'-', b'-', ..] if let Some((name, value)) = word.split_once_str("=") => {
                self.flag_with_attached_value(name, value)
            }
            [b'-', b'-', ..] => self.flag(word),
            _ if self.find(word).is_some() => self.flag(word),
            _ => self.bundle(word),
        }
    }

    pub fn find(&self, spelling: &[u8]) -> Option<Rc<Flag>> {
        self.definition.flag(spelling).cloned()
    }

    fn find_negated(&self, spelling: &[u8]) -> Option<Rc<Flag>> {
        self.definition
            .flags
            .iter()
            .find(|flag| flag.negation().is_some_and(|known| known == spelling))
            .cloned()
    }

    fn is_known_flag(&self, word: &[u8]) -> bool {
        let spelling = word.split_str("=").next().unwrap_or_default();
        self.definition.asks_for_help(word)
            || self.find(spelling).or_else(|| self.find_negated(word)).is_some()
    }

    /// Whether `word` is a negative number, such as `-5`, to be read as the next positional argument and not as a flag.
    /// This applies only if that argument has a type.
    fn is_negative_argument(&self, word: &[u8]) -> bool {
        let next = self.definition.argument(self.position);
        next.is_some_and(|(argument, _)| argument.parameter.value_type.is_some())
            && parse_number(word).is_some()
            && self.find(word).is_none()
    }

    /// Reads a word with one dash as several short flags (`-la`), or as one with its value attached (`-n5`).
    fn bundle(&mut self, word: &[u8]) -> Result<()> {
        let mut flags =
            word[1..].char_indices().map(|(start, end, _)| [b"-", &word[1..][start..end]].concat());
        if word.len() <= LONGEST_BUNDLE
            && flags.clone().all(|flag| flag == b"-h" || self.find(&flag).is_some())
        {
            flags.try_for_each(|flag| self.flag(&flag))
        } else if let Some(first) = word.get(..2).and_then(|spelling| self.find(spelling))
            && first.parameter.value_type.is_some()
            && !first.is_switch()
            // If `--name` exists, `-name` is more likely a typo for it than `-n` with the value `ame`.
            && (word.get(2) == Some(&b'=') || !self.is_known_flag(&[b"-", word].concat()))
        {
            self.flag_value(&first, &Text::new(word[2..].strip_prefix(b"=").unwrap_or(&word[2..])))
        } else {
            self.flag(word)
        }
    }

    fn flag(&mut self, spelling: &[u8]) -> Result<()> {
        self.wants_help |= self.definition.asks_for_help(spelling);
        self.latest_flag = self.find(spelling);
        match self.latest_flag.clone() {
            Some(flag) if flag.parameter.kind.is_some() => self.awaiting.push_back(flag),
            Some(flag) if flag.is_switch() => self.record(&flag.parameter, true.into())?,
            Some(flag) => self.record(&flag.parameter, Value::Nil)?,
            None if let Some(flag) = self.find_negated(spelling) => {
                self.record(&flag.parameter, false.into())?
            }
            None if self.usage_error.is_some() => {}
            None => {
                let hint = self.nearest_flag(spelling).map(|near| format!(" (did you mean `{near}`?)"));
                self.record_error(format!(
                    "unknown flag `{}`{}",
                    excerpt(spelling, SHOWN),
                    hint.unwrap_or_default()
                ))
            }
        }
        Ok(())
    }

    fn nearest_flag(&self, spelling: &[u8]) -> Option<String> {
        let known = self.definition.flags.iter().flat_map(|flag| flag.shown_spellings());
        let long: Vec<String> =
            known.filter(|known| known.starts_with(b"--")).map(|known| excerpt(&known[2..], SHOWN)).collect();
        let respelt =
            long.iter().find(|known| normalized_name(known.as_bytes()) == normalized_name(spelling));
        let near = respelt.or_else(|| nearest(spelling.to_str().ok()?.trim_start_matches('-'), &long));
        near.map(|name| format!("--{name}"))
    }

    fn flag_value(&mut self, flag: &Flag, word: &Text) -> Result<()> {
        self.store(&flag.parameter, word, flag.parameter.repeats, || flag.label().to_string())
    }

    /// Converts `word` to the parameter's type and records it. If `collects` is set, it is appended to a List.
    fn store(
        &mut self,
        parameter: &Parameter,
        word: &Text,
        collects: bool,
        label: impl Fn() -> String,
    ) -> Result<()> {
        let converted = parameter.value_type.as_ref().and_then(|value_type| {
            value_type.convert(word).or_else(|| {
                let (expected, word) = (value_type.expectation(), excerpt(word, SHOWN));
                self.record_error(format!("`{}` must be {expected}, not `{word}`", label()));
                None
            })
        });
        let value = converted.unwrap_or_else(|| word.clone().into());
        match self.recorded(parameter) {
            Some(Value::List(earlier)) if collects => earlier.push(value),
            _ if collects => self.record(parameter, vec![value].into()),
            _ => self.record(parameter, value),
        }
    }

    /// Reads a flag whose value is in the same word, as in `--long=value`.
    fn flag_with_attached_value(&mut self, spelling: &[u8], value: &[u8]) -> Result<()> {
        match self.find(spelling) {
            Some(flag) if flag.parameter.kind.is_some() || flag.is_switch() => {
                self.flag_value(&flag, &Text::new(value))?
            }
            Some(_) => self.record_error(format!("`{}` takes no value", excerpt(spelling, SHOWN))),
            None if self.find_negated(spelling).is_some() => {
                self.record_error(format!("`{}` takes no value", excerpt(spelling, SHOWN)))
            }
            None => self.flag(spelling)?,
        }
        Ok(())
    }

    fn positional(&mut self, word: &Text) -> Result<()> {
        self.flags_ended |= self.definition.arguments_end_flags;
        self.position += 1;
        match self.definition.argument(self.position - 1) {
            Some((argument, collects)) => {
                let argument = argument.clone();
                self.store(&argument.parameter, word, collects, || argument.label())?
            }
            None => {
                let expects_verb = self.position == 1 && !self.definition.verbs.is_empty();
                let what = if expects_verb { "unknown verb" } else { "unexpected argument" };
                self.record_error(format!("{what} `{}`", excerpt(word, SHOWN)));
            }
        }
        Ok(())
    }

    fn record(&self, parameter: &Parameter, value: Value) -> Result<()> {
        let Some(identifier) = parameter.identifier.clone() else { return Ok(()) };
        // The key is a fresh String, not shared with any literal, so that `Declarations` can tell by its address
        // when a script took it from the result.
        self.result.insert(Key::text(identifier.unshared()), value).map(drop)
    }

    fn recorded(&self, parameter: &Parameter) -> Option<Value> {
        self.result.get(&Key::text(parameter.identifier.clone()?))
    }

    fn record_error(&mut self, usage_error: String) {
        self.usage_error.get_or_insert(usage_error);
    }

    /// The usage error for a flag's value, a required flag or a required argument that is still missing.
    fn missing_input_error(&self) -> Option<String> {
        if let Some(flag) = self.awaiting.front() {
            return Some(format!("`{}` needs a value", flag.label()));
        }
        let lacks = |parameter: &Parameter| parameter.required && self.recorded(parameter).is_none();
        if let Some(flag) = self.definition.flags.iter().find(|flag| lacks(&flag.parameter)) {
            return Some(format!("the required flag `{}` is missing", flag.label()));
        }
        let argument = self.definition.arguments.iter().find(|argument| lacks(&argument.parameter))?;
        Some(format!("the required argument `{}` is missing", argument.parameter.identifier.as_ref()?))
    }
}
