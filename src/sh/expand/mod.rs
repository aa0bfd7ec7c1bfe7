//! Word expansion, in the order that POSIX specifies: tildes, parameters, command substitutions and arithmetic from
//! left to right, then field splitting, then pathname expansion. bash's brace expansion comes before all of these.

mod arithmetic;
mod fields;
mod parameter_operators;
mod parameters;
pub(super) mod pathnames;
mod prompts;

use std::rc::Rc;

use super::Interpreter;
use super::syntax::ast::{Operator, Parameter, Part, PatternWord, Shape, Subscript, Switch, Word};
use super::syntax::{text_to_names, with_tildes};
use super::variables::decimal;
use crate::exec::bounds::check_count;
use crate::exec::braces::{self, Atom};
use crate::exec::pattern::{Pattern, PatternOptions, check_nesting};
use crate::exec::{Name, ShellOption};
use crate::value::{Error, FaultKind, Result, Text, memory, with_stack_room};

use fields::{Expansion, Origin};
use parameters::Subject;

pub(super) use fields::{Separator, Separators};

impl braces::Piece for Part {
    fn unquoted_text(&self) -> Option<&[u8]> {
        if let Part::Literal { text, quoted: false } = self { Some(text) } else { None }
    }
}

/// Converts one result of brace expansion back to the parts of a word.
fn reassembled(atoms: &[Atom<Part>]) -> Vec<Part> {
    let runs = atoms.chunk_by(|one, other| one.bare().is_some() && other.bare().is_some());
    let parts = runs.flat_map(|run| match run {
        [Atom::Other(part)] => vec![(*part).clone()],
        _ => text_to_names(&run.iter().filter_map(Atom::bare).collect::<Vec<_>>()),
    });
    with_tildes(parts.collect())
}

impl Interpreter {
    /// Fully expands words into fields, such as the arguments of a command.
    pub(super) fn fields(&mut self, words: &[Word]) -> Result<Vec<Text>> {
        let mut fields = Vec::with_capacity(words.len());
        for word in words {
            match (&word.shape, &word.parts[..]) {
                (Shape::Fixed(text), _) => fields.push(text.clone()),
                (Shape::Assignment, _) => fields.push(self.text(word)?),
                (Shape::Element, parts) => fields.push(self.arithmetic_text(parts)?.into()),
                (Shape::List(elements), head) => {
                    let operand = self.list_operand(head, elements, &fields)?;
                    fields.push(operand)
                }
                (Shape::Braced, parts) if self.has_option(ShellOption::NoBraces) => {
                    self.add_fields(&reassembled(&Atom::of(parts)), &mut fields)?
                }
                (Shape::Braced, parts) => braces::expand(&Atom::of(parts), |atoms| {
                    self.add_fields(&reassembled(atoms), &mut fields)
                })?,
                (_, [Part::Parameter { parameter: Parameter::Separate, quoted: true }]) => {
                    memory::append(&mut fields, self.session.arguments.borrow().get(1..).unwrap_or_default())?
                }
                (_, [part]) if let Some((value, quoted)) = self.single_value(part)? => {
                    if quoted || self.is_one_field(&value) {
                        fields.push(value);
                    } else {
                        let mut expansion = Expansion::new(true);
                        expansion.push(&value, Origin::Expansion)?;
                        self.split(&expansion, &mut fields)?;
                    }
                }
                (_, parts) => self.add_fields(parts, &mut fields)?,
            }
        }
        Ok(fields)
    }

    /// Expands a word to a single string, without field splitting or pathname expansion.
    #[inline]
    pub(super) fn text(&mut self, word: &Word) -> Result<Text> {
        match &word.shape {
            Shape::Fixed(text) => Ok(text.clone()),
            Shape::Braced => self.text_of_parts(&reassembled(&Atom::of(&word.parts))),
            _ => self.text_of_parts(&word.parts),
        }
    }

    pub(super) fn text_of_parts(&mut self, parts: &[Part]) -> Result<Text> {
        if let [part] = parts
            && let Some((value, _)) = self.single_value(part)?
        {
            return Ok(value);
        }
        let mut expansion = Expansion::new(false);
        self.expand(parts, Origin::Literal, &mut expansion).map(|()| expansion.into_text())
    }

    /// Returns the pattern-matching options that `extglob` and `nocasematch` select.
    #[inline]
    pub(super) fn pattern_options(&self) -> PatternOptions {
        PatternOptions {
            is_extended: self.has_option(ShellOption::ExtGlob),
            ignores_case: self.has_option(ShellOption::NoCaseMatch),
        }
    }

    /// Expands and compiles a word as a pattern, or takes it from the cache, and passes it to `work`.
    #[inline]
    pub(super) fn with_pattern<T>(
        &mut self,
        word: &PatternWord,
        pattern_options: PatternOptions,
        work: impl FnOnce(&Self, &Pattern) -> T,
    ) -> Result<T> {
        match word.compiled.get() {
            Some(Some((known, pattern))) if *known == pattern_options => Ok(work(self, pattern)),
            _ => self.compiled_pattern(word, pattern_options).map(|pattern| work(self, &pattern)),
        }
    }

    fn compiled_pattern(
        &mut self,
        word: &PatternWord,
        pattern_options: PatternOptions,
    ) -> Result<Rc<Pattern>> {
        if let Some(Some((_, pattern))) =
            word.compiled.get().map(|known| known.as_ref().filter(|known| known.0 == pattern_options))
        {
            return Ok(pattern.clone());
        }
        let parts = &word.word.parts;
        let pattern = self.pattern_text(parts).and_then(|text| self.pattern(&text, pattern_options))?;
        // Cache only constant ASCII patterns. The meaning of other bytes depends on the locale, which can change.
        let is_constant =
            || parts.iter().all(|part| matches!(part, Part::Literal { text, .. } if text.is_ascii()));
        word.compiled.get_or_init(|| is_constant().then(|| (pattern_options, pattern.clone())));
        Ok(pattern)
    }

    fn pattern(&self, text: &[u8], pattern_options: PatternOptions) -> Result<Rc<Pattern>> {
        if pattern_options.is_extended {
            check_nesting(text)?;
        }
        Ok(Rc::new(Pattern::new(text, self.encoding(), pattern_options)))
    }

    /// Expands a word to the text of a pattern, in which quoted characters are escaped with backslashes.
    fn pattern_text(&mut self, parts: &[Part]) -> Result<Vec<u8>> {
        let mut expansion = Expansion::new(false);
        self.expand(parts, Origin::Literal, &mut expansion).and_then(|()| expansion.whole_pattern())
    }

    /// Expands the right side of `=~` to a regular expression, in which quoted characters match literally.
    pub(super) fn regex(&mut self, word: &Word) -> Result<Vec<u8>> {
        let mut expansion = Expansion::new(false);
        self.expand(&word.parts, Origin::Literal, &mut expansion).map(|()| expansion.whole_regex())
    }

    /// Expands a part that always gives a single string, and returns the string and whether it is quoted. For any
    /// other part, such as `$@` or literal text, returns `None` without expanding it.
    #[inline]
    fn single_value(&mut self, part: &Part) -> Result<Option<(Text, bool)>> {
        Ok(Some(match part {
            Part::Parameter { parameter: Parameter::Variable(name), quoted } => {
                match self.plain_variable(*name) {
                    Some(value) => (value, *quoted),
                    None if self.refers_to_list(*name) => return Ok(None),
                    None => (self.required_value(Parameter::Variable(*name))?, *quoted),
                }
            }
            Part::Parameter { parameter, quoted } if !parameter.is_list() => {
                (self.required_value(*parameter)?, *quoted)
            }
            Part::Substitution { body, source, quoted } => {
                (with_stack_room(|| self.substitute(body, source.as_ref()))?, *quoted)
            }
            Part::Arithmetic { arithmetic, quoted } => (decimal(self.arithmetic(arithmetic)?), *quoted),
            Part::Process { body, reads } => {
                (with_stack_room(|| self.substitute_process(body, *reads))?, true)
            }
            Part::Operation { operation, quoted } => {
                return Ok(self.single_value_operation(operation)?.map(|value| (value, *quoted)));
            }
            _ => return Ok(None),
        }))
    }

    /// Expands the parts and appends them to `into`. `unquoted` is the origin to record for unquoted literal text:
    /// inside `${name-word}`, such text is split like the result of an expansion.
    fn expand(&mut self, parts: &[Part], unquoted: Origin, into: &mut Expansion) -> Result<()> {
        for (position, part) in parts.iter().enumerate() {
            if let Some((value, quoted)) = self.single_value(part)? {
                into.push(&value, Origin::of_value(quoted))?;
                continue;
            }
            match part {
                Part::Literal { text, quoted } => {
                    into.push(text, if *quoted { Origin::Quoted } else { unquoted })?
                }
                Part::Tilde(name) => match self.tilde(name) {
                    Some(directory) => {
                        // In POSIX mode, if the home directory is `/`, `~/name` must not become `//name`, which POSIX
                        // lets a system treat specially.
                        let joins = matches!(parts.get(position + 1), Some(Part::Literal { text, .. }) if text.starts_with(b"/"));
                        into.push(
                            directory
                                .strip_suffix(b"/")
                                .filter(|_| joins && self.is_posix())
                                .unwrap_or(&directory),
                            Origin::Quoted,
                        )?
                    }
                    None => into.push(&[b"~", &**name].concat(), unquoted)?,
                },
                Part::Parameter { parameter: Parameter::Variable(name), quoted } => {
                    let subject = Subject::Place(self.resolve(*name)?);
                    self.push_value(&self.required(&subject)?, *quoted, into)?
                }
                Part::Parameter { parameter, quoted } => {
                    self.push_value(&self.required(&Subject::Parameter(*parameter))?, *quoted, into)?
                }
                Part::Operation { operation, quoted } => {
                    with_stack_room(|| self.push_operation(operation, *quoted, into))?
                }
                Part::Invalid(span) => {
                    let error = Error::new(FaultKind::NotStarted(2), "sh has no such expansion");
                    return Err(error.at(&self.source.at(*span)));
                }
                Part::Substitution { .. } | Part::Arithmetic { .. } | Part::Process { .. } => {}
            }
        }
        Ok(())
    }

    fn add_fields(&mut self, parts: &[Part], fields: &mut Vec<Text>) -> Result<()> {
        let mut expansion = Expansion::new(true);
        self.expand(parts, Origin::Literal, &mut expansion)?;
        self.split(&expansion, fields)
    }

    /// Whether field splitting and pathname expansion would certainly leave an unquoted value unchanged.
    #[inline]
    fn is_one_field(&self, value: &[u8]) -> bool {
        let environment = self.session.environment.borrow();
        let separators =
            environment.value(Name::IFS).map_or(crate::exec::DEFAULT_IFS, |separators| separators);
        !value.is_empty()
            && !value.iter().any(|byte| {
                matches!(byte, b'*' | b'?' | b'[' | b'(') || separators.iter().any(|known| known == byte)
            })
    }

    /// Applies field splitting and pathname expansion, and appends the results to `fields`.
    fn split(&self, expansion: &Expansion, fields: &mut Vec<Text>) -> Result<()> {
        let globs = !self.has_option(ShellOption::NoGlob);
        expansion.split(&self.separators(), |field| {
            match field.pattern().filter(|_| globs).map(|pattern| self.paths(&pattern)).transpose()?.flatten()
            {
                Some(paths) if !paths.is_empty() => memory::append(fields, &paths)?,
                Some(_) if self.has_option(ShellOption::FailGlob) => {
                    return Err(Error::other(format!("no file matches `{}`", bstr::BStr::new(field.text()))));
                }
                Some(_) if self.has_option(ShellOption::NullGlob) => {}
                _ => memory::push(fields, Text::copy_of(field.text())?)?,
            }
            check_count(fields.len())
        })
    }

    /// The directory that `~name` stands for.
    fn tilde(&self, name: &[u8]) -> Option<Text> {
        match name {
            b"+" | b"-" if self.is_posix() => None,
            // In bash, a colon ends the user name in any word, not just in an assignment.
            _ if let Some(end) = memchr::memchr(b':', name).filter(|_| !self.is_posix()) => {
                Some([&self.tilde(&name[..end])?, &name[end..]].concat().into())
            }
            [b'+' | b'-', b'0'..=b'9', ..] | [b'0'..=b'9', ..] if !self.is_posix() => {
                let stack = self.lookup(Name::new(b"DIRSTACK")).values();
                let count =
                    usize::try_from(std::str::from_utf8(name).ok()?.parse::<i32>().ok()?.unsigned_abs())
                        .ok()?;
                if name[0] == b'-' { stack.into_iter().nth_back(count) } else { stack.into_iter().nth(count) }
            }
            _ => self.session.tilde(name),
        }
    }

    /// Whether expanding a word can neither fail nor change anything.
    pub(super) fn expands_without_effects(&self, word: &Word) -> bool {
        !self.has_option(ShellOption::FailGlob)
            && !matches!(word.shape, Shape::Braced | Shape::List(_))
            && self.parts_expand_without_effects(&word.parts)
    }

    fn parts_expand_without_effects(&self, parts: &[Part]) -> bool {
        // `$RANDOM`, `$BASHPID`, `$BASH_SUBSHELL` and `$-` are not stable: they differ in a subshell or change when
        // read. Nor is a nameref, which could point at such a variable.
        let is_stable = |parameter: Parameter| match parameter {
            Parameter::Variable(Name::RANDOM | Name::BASHPID | Name::BASH_SUBSHELL) | Parameter::Options => {
                false
            }
            Parameter::Variable(name) => self.referent(name).is_none(),
            _ => true,
        };
        let has_value = |parameter: Parameter| {
            is_stable(parameter)
                && (!self.has_option(ShellOption::NoUnset)
                    || parameter.is_list()
                    || self.value(parameter).is_some())
        };
        parts.iter().all(|part| match part {
            Part::Literal { .. } | Part::Tilde(_) => true,
            Part::Parameter { parameter, .. } => has_value(*parameter),
            Part::Operation { operation, .. } if operation.is_indirect || !is_stable(operation.parameter) => {
                false
            }
            Part::Operation { operation, .. } => match &operation.operator {
                Operator::Value => {
                    matches!(operation.subscript, Some(Subscript::Separate | Subscript::Joined))
                }
                _ if operation.subscript.is_some() => false,
                Operator::Length => has_value(operation.parameter),
                Operator::Trim { pattern, .. } => {
                    has_value(operation.parameter) && self.parts_expand_without_effects(&pattern.word.parts)
                }
                Operator::Switch { kind, word, .. } => {
                    matches!(kind, Switch::Default | Switch::Alternative)
                        && self.parts_expand_without_effects(word)
                }
                _ => false,
            },
            Part::Substitution { .. } | Part::Arithmetic { .. } | Part::Process { .. } | Part::Invalid(_) => {
                false
            }
        })
    }
}
