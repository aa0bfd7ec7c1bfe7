//! Parameter expansion: `$name`, `$@`, `$*`, `${!name}`, and the operators that test for a value, like `${name:-word}`.

use super::fields::{Expansion, Origin};
use crate::exec::ShellOption;
use crate::sh::Interpreter;
use crate::sh::syntax::Parser;
use crate::sh::syntax::ast::{Operation, Operator, Parameter, Part, Subscript, Switch};
use crate::sh::variables::{Place, Selector, decimal, invalid_name};
use crate::source::Source;
use crate::value::{Error, FaultKind, Result, Text, with_stack_room};

impl Parameter {
    /// Whether the parameter is `$@` or `$*`.
    pub fn is_list(self) -> bool {
        matches!(self, Parameter::Separate | Parameter::Joined)
    }
}

/// What a `${...}` expansion reads: a parameter, or a variable with a subscript.
#[derive(Clone)]
pub(super) enum Subject {
    Parameter(Parameter),
    Place(Place),
}

/// The result of a parameter expansion, before field splitting.
pub(super) enum Value {
    One(Text),
    /// Several values, as from `$@`, or as from `$*` if `is_joined` is true.
    List {
        items: Vec<Text>,
        is_joined: bool,
    },
}

impl Subject {
    /// Whether quotes join the subject's values into one field: true for `*`, false for `@`, and `None` if it is
    /// not a list.
    pub fn joins(&self) -> Option<bool> {
        match self {
            Subject::Parameter(parameter) => parameter.is_list().then_some(*parameter == Parameter::Joined),
            Subject::Place(Place { selector: Selector::All { is_joined }, .. }) => Some(*is_joined),
            Subject::Place(_) => None,
        }
    }
}

impl std::fmt::Display for Subject {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Subject::Parameter(parameter) => parameter.fmt(out),
            Subject::Place(place) => place.fmt(out),
        }
    }
}

#[cold]
pub(super) fn not_set(name: impl std::fmt::Display) -> Error {
    Error::new(FaultKind::Lookup, format!("`${name}` is not set"))
}

impl Operation {
    /// Whether the expansion always gives exactly one string.
    fn gives_single_value(&self) -> bool {
        match self.operator {
            Operator::Length => true,
            Operator::Switch { .. } => false,
            _ => {
                !self.is_indirect
                    && !self.parameter.is_list()
                    && matches!(self.subscript, None | Some(Subscript::One(_)))
            }
        }
    }
}

impl Interpreter {
    /// Returns a parameter's value as one string, or `None` if it is not set.
    #[inline]
    pub(in crate::sh) fn value(&self, parameter: Parameter) -> Option<Text> {
        let session = &self.session;
        match parameter {
            Parameter::Variable(name) => self.variable(name),
            Parameter::Positional(index) => session.arguments.borrow().get(index).cloned(),
            Parameter::Separate | Parameter::Joined => Some(self.positional())
                .filter(|all| !all.is_empty())
                .map(|all| bstr::join(self.joiner(parameter == Parameter::Joined), all).into()),
            Parameter::Count => Some(decimal(session.arguments.borrow().len().saturating_sub(1) as i64)),
            Parameter::Status => Some(decimal(session.status.get().into())),
            Parameter::Options => Some(crate::sh::builtins::shopt::letters(self).into()),
            Parameter::ShellPid => Some(decimal(session.pid.as_raw().into())),
            Parameter::LastBackground => {
                session.last_background.get().map(|pid| decimal(pid.as_raw().into()))
            }
            Parameter::LastArgument => Some(session.last_argument.borrow().clone().unwrap_or_default()),
        }
    }

    /// Returns a parameter's value. An unset parameter gives an empty string, or an error under `set -u`.
    #[inline]
    pub(super) fn required_value(&self, parameter: Parameter) -> Result<Text> {
        match self.value(parameter) {
            Some(value) => Ok(value),
            None if self.has_option(ShellOption::NoUnset) => Err(not_set(parameter)),
            None => Ok(Text::default()),
        }
    }

    pub(super) fn positional(&self) -> Vec<Text> {
        self.session.arguments.borrow().get(1..).unwrap_or_default().to_vec()
    }

    /// Returns the separator for joining a list into one string. It is the first character of `$IFS`, except that the
    /// bash dialect joins `$@` and `${array[@]}` with a space.
    fn joiner(&self, is_joined: bool) -> Vec<u8> {
        let separators = self.separators();
        match &*separators.characters {
            _ if !is_joined && !self.is_posix() => b" ".to_vec(),
            [] => Vec::new(),
            all => all[..separators.encoding.first(all).1].to_vec(),
        }
    }

    #[inline]
    fn direct_subject(&mut self, parameter: Parameter, subscript: Option<&Subscript>) -> Result<Subject> {
        match (parameter, subscript) {
            (Parameter::Variable(name), Some(_)) => self.place(name, subscript).map(Subject::Place),
            _ => Ok(Subject::Parameter(parameter)),
        }
    }

    #[inline]
    fn subject(&mut self, operation: &Operation) -> Result<Subject> {
        if let Operator::Names = operation.operator {
            // In `${!prefix*}` the prefix is plain text, so do not follow a nameref of that name.
            let selector =
                Selector::All { is_joined: matches!(operation.subscript, Some(Subscript::Joined)) };
            let name = crate::exec::Name::new(operation.parameter.to_string().as_bytes());
            return Ok(Subject::Place(Place { name, selector }));
        }
        let direct = self.direct_subject(operation.parameter, operation.subscript.as_ref())?;
        if operation.is_indirect { self.indirect_subject(direct) } else { Ok(direct) }
    }

    /// Implements `${!name}`: returns the subject that the value of `direct` names.
    fn indirect_subject(&mut self, direct: Subject) -> Result<Subject> {
        let name = match self.value_if_set(&direct) {
            Some(Value::One(name)) => name,
            Some(Value::List { items, .. }) => bstr::join(" ", items).into(),
            None => {
                return match &direct {
                    Subject::Parameter(Parameter::Variable(name)) | Subject::Place(Place { name, .. })
                        if !self.lookup(*name).exists() =>
                    {
                        Err(Error::other(format!("`${direct}` is not set, so it names no parameter")))
                    }
                    // There is no name to follow, so use a positional parameter that can never be set.
                    _ => Ok(Subject::Parameter(Parameter::Positional(usize::MAX))),
                };
            }
        };
        let found = Parser::of_source(&Source::new("sh", &*name), self.dialect).whole_parameter();
        let (source, parameter, subscript) = found.ok_or_else(|| invalid_name(&name))?;
        self.with_indirection(|sh| {
            sh.with_source(&source, |sh| sh.direct_subject(parameter, subscript.as_ref()))
        })
    }

    /// Returns the subject's value, or `None` if it is unset or an empty list.
    #[inline]
    pub(super) fn value_if_set(&self, subject: &Subject) -> Option<Value> {
        let items = match (subject, subject.joins()) {
            (Subject::Parameter(parameter), None) => return self.value(*parameter).map(Value::One),
            (Subject::Place(place), None) => return self.read(place).map(Value::One),
            (Subject::Parameter(_), Some(_)) => self.positional(),
            (Subject::Place(place), Some(_)) => self.lookup(place.name).values(),
        };
        (!items.is_empty()).then_some(Value::List { items, is_joined: subject.joins() == Some(true) })
    }

    /// Returns the empty value that an unset subject expands to, or an error under `set -u`.
    pub(super) fn value_when_unset(&self, subject: &Subject) -> Result<Value> {
        match subject.joins() {
            Some(is_joined) => Ok(Value::List { items: Vec::new(), is_joined }),
            None if self.has_option(ShellOption::NoUnset) => Err(not_set(subject)),
            None => Ok(Value::One(Text::default())),
        }
    }

    #[inline]
    pub(super) fn required(&self, subject: &Subject) -> Result<Value> {
        self.value_if_set(subject).map_or_else(|| self.value_when_unset(subject), Ok)
    }

    pub(super) fn push_value(&self, value: &Value, quoted: bool, into: &mut Expansion) -> Result<()> {
        let origin = Origin::of_value(quoted);
        match value {
            Value::One(text) => into.push(text, origin),
            Value::List { items, is_joined } if !into.is_split || quoted && *is_joined => {
                into.push(&bstr::join(self.joiner(*is_joined), items), origin)
            }
            // bash joins the values with the first character of `$IFS` and splits the result. That keeps empty
            // values, unless the character is white space.
            Value::List { items, .. }
                if !quoted && !self.is_posix() && !self.joiner(true).trim_ascii().is_empty() =>
            {
                into.push(&bstr::join(self.joiner(true), items), origin)
            }
            Value::List { items, .. } => items.iter().enumerate().try_for_each(|(position, item)| {
                if position > 0 {
                    into.push(b"", Origin::Boundary)?;
                }
                into.push(item, origin)
            }),
        }
    }

    /// Expands a `${...}` that always gives one string. For any other, returns `None` without expanding it.
    pub(super) fn single_value_operation(&mut self, operation: &Operation) -> Result<Option<Text>> {
        if !operation.gives_single_value() {
            return Ok(None);
        }
        let value = with_stack_room(|| {
            self.subject(operation).and_then(|subject| self.operate(&subject, &operation.operator))
        });
        Ok(Some(match value.map_err(|error| error.at(&self.source.at(operation.span)))? {
            Value::One(text) => text,
            Value::List { items, .. } => bstr::join(" ", items).into(),
        }))
    }

    pub(super) fn push_operation(
        &mut self,
        operation: &Operation,
        quoted: bool,
        into: &mut Expansion,
    ) -> Result<()> {
        self.push_operation_unlocated(operation, quoted, into)
            .map_err(|error| error.at(&self.source.at(operation.span)))
    }

    /// Expands a `${...}` and appends the result to `into`. The caller adds the source location to errors.
    fn push_operation_unlocated(
        &mut self,
        operation: &Operation,
        quoted: bool,
        into: &mut Expansion,
    ) -> Result<()> {
        if let (Parameter::Variable(name), None, true) =
            (operation.parameter, &operation.subscript, operation.is_indirect)
            && self.stored(name).referent().is_some()
            && matches!(operation.operator, Operator::Value)
        {
            // For a nameref, `${!name}` gives the name of its target, and not a value.
            return into.push(self.resolve(name)?.to_string().as_bytes(), Origin::of_value(quoted));
        }
        let subject = self.subject(operation)?;
        let Operator::Switch { kind, colon, word } = &operation.operator else {
            let value = match (self.operate(&subject, &operation.operator)?, &operation.operator) {
                // With an empty `$IFS`, bash gives a single field for `${!array[*]}` and `${!prefix*}`, unlike
                // other lists.
                (Value::List { items, is_joined: true }, operator @ (Operator::Keys | Operator::Names))
                    if !quoted && self.joiner(true).is_empty() =>
                {
                    Value::One(
                        bstr::join(if matches!(operator, Operator::Keys) { " " } else { "" }, items).into(),
                    )
                }
                (value, _) => value,
            };
            return self.push_value(&value, quoted, into);
        };
        let value = self.value_if_set(&subject);
        let is_present = value.as_ref().is_some_and(|value| match value {
            _ if !colon => true,
            Value::One(text) => !text.is_empty(),
            Value::List { items, is_joined } => {
                let is_spaced = !self.joiner(*is_joined && (quoted || self.is_posix())).is_empty();
                items.len() > 1 && is_spaced || items.iter().any(|item| !item.is_empty())
            }
        });
        match value {
            _ if is_present == (*kind == Switch::Alternative) => {
                self.push_switched(subject, *kind, word, quoted, into)
            }
            Some(value) if is_present => self.push_value(&value, quoted, into),
            // An empty quoted result still makes a field, except for a list such as `"$@"` that has no values.
            None if subject.joins() == Some(false) => Ok(()),
            _ => into.push(b"", Origin::of_value(quoted)),
        }
    }

    /// Expands `${name-word}`, `${name+word}`, `${name=word}` or `${name?word}` in the case where `word` is used.
    fn push_switched(
        &mut self,
        subject: Subject,
        kind: Switch,
        word: &[Part],
        quoted: bool,
        into: &mut Expansion,
    ) -> Result<()> {
        let place = match (kind, subject) {
            (Switch::Default | Switch::Alternative, _) => {
                into.push(b"", Origin::of_value(quoted))?;
                return self.expand(word, Origin::Expansion, into);
            }
            (Switch::Assign, Subject::Parameter(Parameter::Variable(name))) => self.resolve(name)?,
            (Switch::Assign, Subject::Place(place)) => place,
            (Switch::Assign, subject) => {
                return Err(Error::other(format!("`${subject}` cannot be assigned to")));
            }
            (Switch::Error, subject) => {
                return Err(match (word.is_empty(), self.value_if_set(&subject)) {
                    (false, _) => {
                        Error::new(FaultKind::Lookup, format!("{subject}: {}", self.text_of_parts(word)?))
                    }
                    (true, Some(_)) => Error::new(FaultKind::Lookup, format!("`${subject}` is empty")),
                    (true, None) => not_set(subject),
                });
            }
        };
        let value = self.text_of_parts(word)?;
        self.set(&place, value, false)?;
        into.push(&self.read(&place).unwrap_or_default(), Origin::of_value(quoted))
    }
}
