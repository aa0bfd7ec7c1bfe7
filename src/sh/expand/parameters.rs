//! Parameter expansion: `$name`, `$@`, `$*`, and the operators inside `${...}`.

use super::fields::{Expansion, Origin};
use super::variables::decimal;
use crate::exec::ShellOption;
use crate::exec::pattern::Affix;
use crate::sh::Interpreter;
use crate::sh::syntax::ast::{Operation, Operator, Parameter, Part, PatternWord, Switch};
use crate::value::{Error, FaultKind, Result, Text, with_room};

impl Parameter {
    /// Whether it stands for all the positional parameters.
    pub fn is_list(self) -> bool {
        matches!(self, Parameter::Separate | Parameter::Joined)
    }
}

#[cold]
pub(super) fn not_set(parameter: Parameter) -> Error {
    Error::new(FaultKind::Lookup, format!("`${parameter}` is not set"))
}

impl Interpreter {
    /// `None` if it is not set.
    #[inline]
    pub(super) fn value(&self, parameter: Parameter) -> Option<Text> {
        let session = &self.session;
        match parameter {
            Parameter::Variable(name) => self.variable(name),
            Parameter::Positional(index) => session.arguments.borrow().get(index).cloned(),
            Parameter::Separate | Parameter::Joined => Some(self.positional())
                .filter(|all| !all.is_empty())
                .map(|all| bstr::join(self.joiner(parameter), all).into()),
            Parameter::Count => Some(decimal(session.arguments.borrow().len().saturating_sub(1) as i64)),
            Parameter::Status => Some(decimal(session.status.get().into())),
            Parameter::Options => {
                let of_bash: &[u8] = if self.engine.runs_command_string.get() { b"hBc" } else { b"hB" };
                let mut letters = session.options.get().letters();
                letters.extend(of_bash.iter().filter(|_| !self.is_posix()));
                Some(letters.into())
            }
            Parameter::ShellPid => Some(decimal(session.pid.as_raw().into())),
            Parameter::LastBackground => {
                session.last_background.get().map(|pid| decimal(pid.as_raw().into()))
            }
            Parameter::LastArgument => Some(session.last_argument.borrow().clone().unwrap_or_default()),
        }
    }

    /// Empty if it is not set, unless `set -u` forbids that.
    #[inline]
    pub(super) fn required_value(&self, parameter: Parameter) -> Result<Text> {
        match self.value(parameter) {
            Some(value) => Ok(value),
            None if self.has_option(ShellOption::NoUnset) => Err(not_set(parameter)),
            None => Ok(Text::default()),
        }
    }

    fn positional(&self) -> Vec<Text> {
        self.session.arguments.borrow().get(1..).unwrap_or_default().to_vec()
    }

    /// What stands between the positional parameters where they give one string.
    fn joiner(&self, parameter: Parameter) -> Vec<u8> {
        let separators = self.separators();
        match &*separators.characters {
            _ if parameter == Parameter::Separate && !self.is_posix() => b" ".to_vec(),
            [] => Vec::new(),
            all => all[..separators.encoding.first(all).1].to_vec(),
        }
    }

    pub(super) fn push_parameter(
        &self,
        parameter: Parameter,
        quoted: bool,
        into: &mut Expansion,
    ) -> Result<()> {
        match parameter.is_list() {
            true => self.push_list(parameter, &self.positional(), quoted, into),
            false => into.push(&self.required_value(parameter)?, Origin::of_value(quoted)),
        }
    }

    fn push_list(
        &self,
        parameter: Parameter,
        items: &[Text],
        quoted: bool,
        into: &mut Expansion,
    ) -> Result<()> {
        if !into.is_split || quoted && parameter == Parameter::Joined {
            return into.push(&bstr::join(self.joiner(parameter), items), Origin::of_value(quoted));
        }
        for (position, item) in items.iter().enumerate() {
            if position > 0 {
                into.push(b"", Origin::Boundary)?;
            }
            into.push(item, Origin::of_value(quoted))?;
        }
        Ok(())
    }

    /// The result of an operation that always gives one string. `None` for any other, which is not expanded.
    pub(super) fn lone_operation(&mut self, operation: &Operation) -> Result<Option<Text>> {
        let parameter = operation.parameter;
        match &operation.operator {
            Operator::Length if parameter.is_list() => Ok(self.value(Parameter::Count)),
            Operator::Length => {
                let value = self.required_value(parameter)?;
                let length =
                    if value.is_ascii() { value.len() } else { self.encoding().characters(&value).count() };
                Ok(Some(decimal(length as i64)))
            }
            &Operator::Trim { is_suffix, is_longest, ref pattern } if !parameter.is_list() => {
                let value = self.required_value(parameter)?;
                with_room(|| self.trim(&value, pattern, Affix { is_suffix, is_longest })).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn trim(&mut self, value: &Text, pattern: &PatternWord, affix: Affix) -> Result<Text> {
        let left = self.with_pattern(pattern, |sh, pattern| pattern.trim(value, affix, || sh.encoding()))?;
        if left.len() == value.len() { Ok(value.clone()) } else { Text::copy_of(&value[left]) }
    }

    pub(super) fn push_operation(
        &mut self,
        operation: &Operation,
        quoted: bool,
        into: &mut Expansion,
    ) -> Result<()> {
        let parameter = operation.parameter;
        match &operation.operator {
            Operator::Length => Ok(()),
            &Operator::Trim { is_suffix, is_longest, ref pattern } => {
                let (items, affix) = (self.positional(), Affix { is_suffix, is_longest });
                let trimmed = self.with_pattern(pattern, |sh, pattern| {
                    items
                        .iter()
                        .map(|item| item.part(pattern.trim(item, affix, || sh.encoding())))
                        .collect::<Vec<_>>()
                })?;
                self.push_list(parameter, &trimmed, quoted, into)
            }
            Operator::Switch { kind, colon, word } => {
                let is_present = self.value(parameter).is_some_and(|value| !colon || !value.is_empty());
                if is_present == (*kind == Switch::Alternative) {
                    return self.push_switched(operation, *kind, word, quoted, into);
                } else if is_present {
                    return self.push_parameter(parameter, quoted, into);
                }
                // Quotes make a field of nothing, except of the parameters that `"$@"` does not have.
                if quoted && (parameter != Parameter::Separate || self.value(parameter).is_some()) {
                    into.push(b"", Origin::Quoted)?;
                }
                Ok(())
            }
        }
    }

    /// For an operation whose word is to be used.
    fn push_switched(
        &mut self,
        operation: &Operation,
        kind: Switch,
        word: &[Part],
        quoted: bool,
        into: &mut Expansion,
    ) -> Result<()> {
        let (parameter, place) = (operation.parameter, self.source.at(operation.span));
        match (kind, parameter) {
            (Switch::Default | Switch::Alternative, _) => {
                into.push(b"", Origin::of_value(quoted))?;
                self.expand(word, Origin::Expansion, into)
            }
            (Switch::Assign, Parameter::Variable(name)) => {
                let value = self.text_of_parts(word)?;
                self.assign(name, value.clone()).map_err(|error| error.at(&place))?;
                into.push(&value, Origin::of_value(quoted))
            }
            (Switch::Assign, _) => {
                Err(Error::other(format!("`${parameter}` cannot be assigned to")).at(&place))
            }
            (Switch::Error, _) => {
                let error = match (word.is_empty(), self.value(parameter)) {
                    (false, _) => {
                        Error::new(FaultKind::Lookup, format!("{parameter}: {}", self.text_of_parts(word)?))
                    }
                    (true, Some(_)) => Error::new(FaultKind::Lookup, format!("`${parameter}` is empty")),
                    (true, None) => not_set(parameter),
                };
                Err(error.at(&place))
            }
        }
    }
}
