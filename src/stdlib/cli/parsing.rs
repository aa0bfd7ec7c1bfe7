//! Matches words to a parser's verbs, flags and arguments.

use std::collections::VecDeque;
use std::rc::Rc;

use bstr::ByteSlice;

use super::definition::{Definition, Flag, Parameter, Parser};
use super::help;
use super::lookups::Declarations;
use crate::source::printable;
use crate::value::{Dict, Key, Mode, Result, Runtime, Text, Value, check_abort, excerpt};
use crate::vm::Vm;

/// How many characters of a word a usage error shows.
const SHOWN: usize = 200;
const LONGEST_BUNDLE: usize = 1000;

pub enum Outcome {
    Parsed(Value),
    /// Help or a usage error has been printed.
    Stopped {
        status: i32,
    },
}

/// What the words so far amount to. It reads on past a mistake, which completion needs.
pub struct Reading {
    /// That of the verb, once there has been one.
    pub definition: Definition,
    pub result: Rc<Dict>,
    /// How many positional words there have been.
    pub position: usize,
    pub flags_ended: bool,
    /// Whether a verb could come next.
    pub awaits_verb: bool,
    /// The flag that the latest word ended in, unless it held its value too.
    pub latest_flag: Option<Rc<Flag>>,
    /// The flags whose values come next.
    pub awaiting: VecDeque<Rc<Flag>>,
    wants_help: bool,
    mistake: Option<String>,
}

pub fn run(vm: &mut Vm, parser: &Parser, words: &[Text]) -> Result<Outcome> {
    let reading = Reading::of(parser, words)?;
    if reading.wants_help {
        help::print(vm, &reading.definition)?;
        return Ok(Outcome::Stopped { status: 0 });
    }
    if let Some(mistake) = reading.mistake.clone().or_else(|| reading.omission()) {
        let command = &reading.definition.command;
        let line = printable(format!("{command}: {mistake}; see `{command} --help`").as_bytes());
        vm.descriptors.print_error(format!("{}\n", line.replace('\n', "\\n")).as_bytes())?;
        return Ok(Outcome::Stopped { status: 2 });
    }
    reading.result.check_lookups(Declarations::of(parser, &reading.result));
    let result = Value::from(reading.result);
    if let Some(action) = &reading.definition.action {
        vm.call(action, &mut [result.clone()], Mode::UNUSED)?;
    }
    Ok(Outcome::Parsed(result))
}

impl Reading {
    pub fn of(parser: &Parser, words: &[Text]) -> Result<Reading> {
        let mut reading = Reading {
            definition: parser.definition(),
            result: Rc::default(),
            position: 0,
            flags_ended: false,
            awaits_verb: true,
            latest_flag: None,
            awaiting: VecDeque::new(),
            wants_help: false,
            mistake: None,
        };
        words.iter().try_for_each(|word| reading.read(word))?;
        Ok(reading)
    }

    fn read(&mut self, word: &Text) -> Result<()> {
        check_abort()?;
        self.latest_flag = None;
        if let Some(flag) = self.awaiting.pop_front() {
            return self.record(&flag.parameter, word.clone().into());
        }
        if let Some(verb) = self.definition.verb(word).filter(|_| self.awaits_verb) {
            self.definition = verb.definition();
            return Ok(());
        }
        let is_flag = !self.flags_ended && word.len() > 1 && word.starts_with(b"-");
        self.awaits_verb &= is_flag && self.definition.flags_before_verb && **word != *b"--";
        match &word[..] {
            _ if !is_flag => self.positional(word),
            b"--" => {
                self.flags_ended = true;
                Ok(())
            }
            [b'-', b'-', ..] if let Some((name, value)) = word.split_once_str("=") => {
                self.attached(name, value)
            }
            [b'-', b'-', ..] => self.flag(word),
            _ if self.find(word).is_some() => self.flag(word),
            _ => self.bundle(word),
        }
    }

    pub fn find(&self, spelling: &[u8]) -> Option<Rc<Flag>> {
        self.definition.flags.iter().find(|flag| flag.spellings().any(|known| known == spelling)).cloned()
    }

    fn bundle(&mut self, word: &[u8]) -> Result<()> {
        let mut flags =
            word[1..].char_indices().map(|(start, end, _)| [b"-", &word[1..][start..end]].concat());
        if word.len() <= LONGEST_BUNDLE
            && flags.clone().all(|flag| flag == b"-h" || self.find(&flag).is_some())
        {
            flags.try_for_each(|flag| self.flag(&flag))
        } else {
            self.flag(word)
        }
    }

    fn flag(&mut self, spelling: &[u8]) -> Result<()> {
        self.wants_help |= matches!(spelling, b"-h" | b"--help");
        self.latest_flag = self.find(spelling);
        match self.latest_flag.clone() {
            Some(flag) if flag.parameter.kind.is_some() => self.awaiting.push_back(flag),
            Some(flag) => self.record(&flag.parameter, Value::Nil)?,
            None => self.note(format!("unknown flag `{}`", excerpt(spelling, SHOWN))),
        }
        Ok(())
    }

    /// `--long=value`
    fn attached(&mut self, spelling: &[u8], value: &[u8]) -> Result<()> {
        match self.find(spelling) {
            Some(flag) if flag.parameter.kind.is_some() => self.record(&flag.parameter, value.into())?,
            Some(_) => self.note(format!("`{}` takes no value", excerpt(spelling, SHOWN))),
            None => self.flag(spelling)?,
        }
        Ok(())
    }

    fn positional(&mut self, word: &Text) -> Result<()> {
        self.flags_ended |= self.definition.arguments_end_flags;
        self.position += 1;
        match self.definition.argument(self.position - 1) {
            Some((argument, false)) => self.record(&argument.parameter, word.clone().into())?,
            Some((argument, true)) => match self.recorded(&argument.parameter) {
                Some(Value::List(words)) => words.push(word.clone().into())?,
                _ => self.record(&argument.parameter, vec![Value::from(word.clone())].into())?,
            },
            None => {
                let expects_verb = self.position == 1 && !self.definition.verbs.is_empty();
                let what = if expects_verb { "unknown verb" } else { "unexpected argument" };
                self.note(format!("{what} `{}`", excerpt(word, SHOWN)));
            }
        }
        Ok(())
    }

    fn record(&self, parameter: &Parameter, value: Value) -> Result<()> {
        let Some(identifier) = parameter.identifier.clone() else { return Ok(()) };
        // A copy that is shared with no literal lets `Declarations` know a key that came from the result itself.
        self.result.insert(Key::text(identifier.unshared()), value).map(drop)
    }

    fn recorded(&self, parameter: &Parameter) -> Option<Value> {
        self.result.get(&Key::text(parameter.identifier.clone()?))
    }

    fn note(&mut self, mistake: String) {
        self.mistake.get_or_insert(mistake);
    }

    /// What is still lacking at the end of the words.
    fn omission(&self) -> Option<String> {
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
