//! The operators of `${...}` that transform a value: length, trimming, slicing, replacement, case and `@` operators.

use super::fields::{Expansion, Origin};
use super::parameters::{Subject, Value};
use crate::exec::pattern::{Affix, Pattern, PatternOptions};
use crate::exec::{Array, Key, Name, ShellOption, Variable};
use crate::sh::Interpreter;
use crate::sh::format::escapes::{Escapes, unescape};
use crate::sh::format::quote::{double_quoted, needs_quotes, quoted_for_reuse};
use crate::sh::syntax::ast::{Anchor, Arithmetic, CaseChange, Operator, Parameter, Part, PatternWord};
use crate::sh::variables::{Place, Selector, attribute_letters, bad_subscript, decimal, elements_text};
use crate::value::{Error, Result, Text, check_abort, memory};

impl Value {
    #[inline]
    fn map(self, mut change: impl FnMut(Text) -> Result<Text>) -> Result<Value> {
        match self {
            Value::One(text) => change(text).map(Value::One),
            Value::List { items, is_joined } => {
                Ok(Value::List { items: items.into_iter().map(change).collect::<Result<_>>()?, is_joined })
            }
        }
    }
}

fn ends_too_soon(length: i64) -> Error {
    Error::other(format!("with a length of {length}, this would end before it starts"))
}

impl Interpreter {
    #[inline]
    pub(super) fn operate(&mut self, subject: &Subject, operator: &Operator) -> Result<Value> {
        match operator {
            Operator::Value | Operator::Switch { .. } => self.required(subject),
            Operator::Length => self.length(subject).map(|length| Value::One(decimal(length as i64))),
            &Operator::Trim { is_suffix, is_longest, ref pattern } => {
                let (value, affix) = (self.required(subject)?, Affix { is_suffix, is_longest });
                let pattern_options = PatternOptions { ignores_case: false, ..self.pattern_options() };
                self.with_pattern(pattern, pattern_options, |sh, pattern| {
                    value.map(|text| match pattern.trim(&text, affix, || sh.encoding()) {
                        Some(left) if left.len() < text.len() => Text::copy_of(&text[left]),
                        _ => Ok(text),
                    })
                })?
            }
            Operator::Keys => {
                let keys =
                    self.variable_of(subject)?.map(|(_, variable)| variable.entries()).unwrap_or_default();
                let items = keys.into_iter().map(|(key, _)| key.text()).collect();
                Ok(Value::List { items, is_joined: subject.joins() == Some(true) })
            }
            Operator::Names => {
                let items = self.variable_names(if let Subject::Place(place) = subject {
                    place.name.text()
                } else {
                    b""
                });
                Ok(Value::List { items, is_joined: subject.joins() == Some(true) })
            }
            Operator::Slice { offset, length } => self.slice(subject, offset, length.as_ref()),
            Operator::Replace { anchor, pattern, replacement } => {
                self.replace(subject, *anchor, pattern, replacement)
            }
            &Operator::Case { change, is_everywhere, ref pattern } => {
                let (value, limit) = (self.required(subject)?, if is_everywhere { usize::MAX } else { 1 });
                let is_unquoted = pattern
                    .word
                    .parts
                    .iter()
                    .all(|part| matches!(part, Part::Parameter { quoted: false, .. }));
                self.with_pattern(
                    pattern,
                    PatternOptions { ignores_case: false, ..self.pattern_options() },
                    |sh, pattern| {
                        let is_chosen = |letter: &[u8]| {
                            is_unquoted && pattern.is_empty() || pattern.matches(letter, || sh.encoding())
                        };
                        value.map(|text| Ok(sh.change_case(&text, change, limit, is_chosen)))
                    },
                )?
            }
            Operator::Transform(letter) => self.transform(subject, *letter),
        }
    }

    /// Returns the variable that a subject names, or whose element it names. `None` for other parameters, such as `$1`.
    fn variable_of(&mut self, subject: &Subject) -> Result<Option<(Name, Variable)>> {
        let name = match subject {
            Subject::Parameter(Parameter::Variable(name)) => self.resolve(*name)?.name,
            Subject::Parameter(_) => return Ok(None),
            Subject::Place(place) => place.name,
        };
        Ok(Some((name, self.lookup(name))))
    }

    fn length(&self, subject: &Subject) -> Result<usize> {
        match subject {
            Subject::Place(Place { name, selector }) => match self.lookup(*name) {
                variable if !variable.is_set() => {
                    return if self.has_option(ShellOption::NoUnset) {
                        Err(Error::other(format!("`{name}` is not set")))
                    } else {
                        Ok(0)
                    };
                }
                _ if matches!(selector, Selector::One(Key::Index(..0))) => return Err(bad_subscript(*name)),
                variable if subject.joins().is_some() => {
                    return Ok(variable.array.map_or(1, |array| array.count()));
                }
                _ => {}
            },
            _ if subject.joins().is_some() => {
                return Ok(self.session.arguments.borrow().len().saturating_sub(1));
            }
            Subject::Parameter(_) => {}
        }
        Ok(match self.value_if_set(subject) {
            Some(Value::One(text)) if text.is_ascii() => text.len(),
            Some(Value::One(text)) => self.encoding().characters(&text).count(),
            None if matches!(subject, Subject::Parameter(_)) => self.value_when_unset(subject).map(|_| 0)?,
            _ => 0,
        })
    }

    fn slice(
        &mut self,
        subject: &Subject,
        offset: &Arithmetic,
        length: Option<&Arithmetic>,
    ) -> Result<Value> {
        let Variable { value, array, .. } = match (subject, subject.joins()) {
            (Subject::Parameter(_), Some(_)) => {
                self.session.arguments.borrow().iter().cloned().collect::<Array>().into()
            }
            (Subject::Place(place), Some(_)) => self.lookup(place.name),
            (Subject::Parameter(parameter), None) => {
                self.value(*parameter).map(Variable::from).unwrap_or_default()
            }
            (Subject::Place(place), None) => self.read(place).map(Variable::from).unwrap_or_default(),
        };
        if value.is_none() && array.is_none() {
            return self.value_when_unset(subject);
        }
        let (offset, length) =
            (self.arithmetic(offset)?, length.map(|length| self.arithmetic(length)).transpose()?);
        match (value, array) {
            (_, Some(array)) => {
                let items = slice_of_array(&array, offset, length)?;
                Ok(Value::List { items, is_joined: subject.joins() == Some(true) })
            }
            (text, None) => self.substring(&text.unwrap_or_default(), offset, length).map(Value::One),
        }
    }

    /// Implements `${name:offset:length}` for a string. A negative offset or length counts from the end.
    fn substring(&self, text: &Text, offset: i64, length: Option<i64>) -> Result<Text> {
        let is_bytes = text.is_ascii() || !self.is_utf8();
        let characters = || self.encoding().characters(text).map(|(_, length)| length);
        let count = if is_bytes { text.len() } else { characters().count() } as i64;
        let start = if offset < 0 { offset + count } else { offset };
        let end = match length {
            _ if start < 0 || start > count => return Ok(Text::default()),
            None => count,
            Some(length @ 0..) => start.saturating_add(length).min(count),
            Some(length) => {
                Some(count + length).filter(|&end| end >= start).ok_or_else(|| ends_too_soon(length))?
            }
        };
        let byte =
            |index: i64| if is_bytes { index as usize } else { characters().take(index as usize).sum() };
        Text::copy_of(&text[byte(start)..byte(end)])
    }

    fn replace(
        &mut self,
        subject: &Subject,
        anchor: Anchor,
        pattern: &PatternWord,
        replacement: &[Part],
    ) -> Result<Value> {
        let Some(value) = self.value_if_set(subject) else { return self.value_when_unset(subject) };
        let (anchor, pattern) = match pattern.word.parts.first() {
            // bash looks for a leading `#` or `%` anchor after expanding the pattern, so it may come from a variable.
            Some(Part::Parameter { quoted: false, .. }) if anchor == Anchor::First => {
                let text = self.pattern_text(&pattern.word.parts)?;
                let (anchor, text) = match &text[..] {
                    [b'#', rest @ ..] => (Anchor::Start, rest),
                    [b'%', rest @ ..] => (Anchor::End, rest),
                    whole => (anchor, whole),
                };
                (anchor, self.pattern(text, self.pattern_options())?)
            }
            _ => (anchor, self.compiled_pattern(pattern, self.pattern_options())?),
        };
        let mut expansion = Expansion::new(false);
        self.expand(replacement, Origin::Literal, &mut expansion)?;
        let pieces = match self.has_option(ShellOption::NoMatchInReplacement) {
            true => vec![expansion.into_text().to_vec()],
            false => expansion.around_ampersands(),
        };
        value.map(|text| self.replaced(text, anchor, &pattern, &pieces))
    }

    /// Replaces the pattern's matches in `text`. `pieces` is the replacement split at each `&`, so the matched text
    /// is inserted between the pieces.
    fn replaced(&self, text: Text, anchor: Anchor, pattern: &Pattern, pieces: &[Vec<u8>]) -> Result<Text> {
        let trimmed =
            |is_suffix| pattern.trim(&text, Affix { is_suffix, is_longest: true }, || self.encoding());
        let matches = match anchor {
            Anchor::Start => Vec::from_iter(trimmed(false).map(|left| 0..left.start)),
            Anchor::End => Vec::from_iter(trimmed(true).map(|left| left.end..text.len())),
            _ if pattern.is_empty() => Vec::new(),
            Anchor::First => pattern.occurrences(&text, 1, || self.encoding()),
            Anchor::Everywhere => pattern.occurrences(&text, usize::MAX, || self.encoding()),
        };
        let (mut result, mut copied) = (Vec::new(), 0);
        for found in matches {
            check_abort()?;
            memory::append(&mut result, &text[copied..found.start])?;
            for (position, piece) in pieces.iter().enumerate() {
                memory::append(&mut result, if position > 0 { &text[found.clone()] } else { b"" })?;
                memory::append(&mut result, piece)?;
            }
            copied = found.end;
        }
        memory::append(&mut result, &text[copied..]).map(|()| result.into())
    }

    /// Implements `${name@X}`, where `letter` is the X.
    fn transform(&mut self, subject: &Subject, letter: u8) -> Result<Value> {
        let (variable, is_utf8) = (self.variable_of(subject)?, self.is_utf8());
        let list = |items| Value::List { items, is_joined: subject.joins() == Some(true) };
        let array = variable
            .as_ref()
            .and_then(|(_, variable)| variable.array.as_ref())
            .filter(|_| subject.joins().is_some());
        let letters = variable.as_ref().map(|(_, variable)| attribute_letters(variable)).unwrap_or_default();
        let value = match (letter, array, self.value_if_set(subject)) {
            (b'k', Some(array), _) => {
                return Ok(list(
                    array.entries().into_iter().flat_map(|(key, value)| [key.text(), value]).collect(),
                ));
            }
            (b'K', Some(array), Some(_)) => return Ok(Value::One(pairs_text(array, is_utf8).into())),
            (b'A', Some(array), _) if let Some((name, _)) = &variable => {
                let assignment = [name.text(), b"=", &elements_text(array, is_utf8)].concat();
                return Ok(list(vec!["declare".into(), format!("-{letters}").into(), assignment.into()]));
            }
            (_, _, Some(value)) => value,
            (b'a', ..) if !letters.is_empty() => {
                return self.value_when_unset(subject).map(|_| Value::One(letters.into()));
            }
            (b'A', ..) if let Some((name, _)) = variable.as_ref().filter(|_| !letters.is_empty()) => {
                return self
                    .value_when_unset(subject)
                    .map(|_| Value::One(format!("declare -{letters} {name}").into()));
            }
            _ => return self.value_when_unset(subject),
        };
        let transformed = value.map(|text| {
            Ok(match (letter, &variable) {
                (b'U', _) => self.change_case(&text, CaseChange::Upper, usize::MAX, |_| true),
                (b'u', _) => self.change_case(&text, CaseChange::Upper, 1, |_| true),
                (b'L', _) => self.change_case(&text, CaseChange::Lower, usize::MAX, |_| true),
                (b'P', _) => self.expand_prompt(&text),
                (b'a', _) => letters.as_str().into(),
                (b'E', _) => {
                    let mut decoded = Vec::new();
                    let _ = unescape(&text, Escapes::DollarQuote, &mut decoded);
                    decoded.into()
                }
                (b'A', Some((name, _))) => {
                    let head = if letters.is_empty() {
                        format!("{name}=")
                    } else {
                        format!("declare -{letters} {name}=")
                    };
                    [head.into_bytes(), quoted_for_reuse(&text, is_utf8)].concat().into()
                }
                (b'A', None) if subject.joins().is_none() => Text::default(),
                _ => quoted_for_reuse(&text, is_utf8).into(),
            })
        })?;
        Ok(match transformed {
            Value::List { items, .. } if letter == b'A' && variable.is_none() => {
                list([vec!["set".into(), "--".into()], items].concat())
            }
            transformed => transformed,
        })
    }
}

/// Implements `${name[@]@K}`: the array's keys alternating with its quoted values.
fn pairs_text(array: &Array, is_utf8: bool) -> Vec<u8> {
    let pairs = array.entries().into_iter().map(|(key, value)| {
        let key = key.text();
        let key = if needs_quotes(&key, is_utf8) { double_quoted(&key, is_utf8) } else { key.to_vec() };
        [key, double_quoted(&value, is_utf8)].join(&b' ')
    });
    [bstr::join(" ", pairs), if array.is_associative() { b" ".to_vec() } else { Vec::new() }].concat()
}

/// Implements `${name[@]:offset:length}`: up to `length` values, from the first whose index is at least `offset`.
fn slice_of_array(array: &Array, offset: i64, length: Option<i64>) -> Result<Vec<Text>> {
    // bash numbers an associative array's values from 1.
    let end = if array.is_associative() { array.count() as i64 + 1 } else { array.end() };
    let start = if offset < 0 { offset + end } else { offset };
    if start < 0 || start > end {
        return Ok(Vec::new());
    }
    let count =
        length.map_or(Ok(usize::MAX), |length| usize::try_from(length).map_err(|_| ends_too_soon(length)))?;
    Ok(match array {
        Array::Indexed(values) => values.range(start..).map(|(_, value)| value.clone()).take(count).collect(),
        Array::Associative(_) => {
            array.values().into_iter().skip((start as usize).saturating_sub(1)).take(count).collect()
        }
    })
}
