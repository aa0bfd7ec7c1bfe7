//! Named and spread arguments, and the rules that map them to parameter positions.

use std::rc::Rc;

use crate::source::{nearest, printable};
use crate::syntax::{FunctionInfo, NativeSignature, Presence};
use crate::value::{Error, Result, Runtime, Value};

/// How an argument is written.
#[derive(Clone, PartialEq)]
pub enum ArgumentForm {
    Plain,
    Named(Rc<str>),
    Spread,
    /// The closure after `=>`.
    Closure,
}

/// The parameters that a call can pass by name. That excludes the closure parameter and the variadic one.
#[derive(Clone, Default)]
pub struct ParameterNames {
    pub names: Vec<Rc<str>>,
    /// How many parameters, counted from the first, have no default.
    pub required: usize,
    /// How many parameters, counted from the last, follow the variadic one and so can only be passed by name.
    pub named_only: usize,
}

impl From<&FunctionInfo> for ParameterNames {
    fn from(info: &FunctionInfo) -> ParameterNames {
        let fixed = info.parameters.len() - usize::from(info.variadic);
        ParameterNames {
            names: info.parameters[..fixed].to_vec(),
            required: info.required,
            named_only: info.named_only,
        }
    }
}

impl From<&NativeSignature> for ParameterNames {
    fn from(signature: &NativeSignature) -> ParameterNames {
        let fixed =
            signature.positional().iter().filter(|parameter| parameter.presence != Presence::Variadic);
        ParameterNames {
            names: fixed.map(|parameter| parameter.name.into()).collect(),
            required: signature.arity().0,
            named_only: 0,
        }
    }
}

impl ParameterNames {
    /// How many parameters can be passed by position.
    pub fn positional(&self) -> usize {
        self.names.len() - self.named_only
    }

    /// Returns the parameter position of each named argument, in a call that also has `given` positional arguments.
    /// Fails if a parameter is unknown, given twice, or required and missing.
    pub fn positions<'a>(
        &self,
        function: &str,
        given: usize,
        named: impl IntoIterator<Item = &'a str>,
    ) -> Result<Vec<usize>> {
        let mut positions = Vec::new();
        for name in named {
            let position = self.position(function, name)?;
            if position < given.min(self.positional()) || positions.contains(&position) {
                return Err(Error::wrong_type(format!("`{function}` is given its parameter `{name}` twice")));
            }
            positions.push(position);
        }
        match (given..self.required).find(|position| !positions.contains(position)) {
            Some(missing) => Err(Error::wrong_type(format!(
                "`{function}` needs a value for its parameter `{}`",
                self.names[missing]
            ))),
            None => Ok(positions),
        }
    }

    pub fn position(&self, function: &str, name: &str) -> Result<usize> {
        self.names.iter().position(|known| **known == *name).ok_or_else(|| {
            let hint = match nearest(name, &self.names) {
                Some(near) => format!("did you mean `{near}`?"),
                None if self.names.is_empty() => "none of its arguments can be named".to_owned(),
                None => format!("it has `{}`", self.names.join("`, `")),
            };
            let name = printable(name.as_bytes());
            Error::wrong_type(format!("`{function}` has no parameter named `{name}`")).with_hint(hint)
        })
    }
}

/// Returns the items that `value...` spreads. A String is an error, because spreading its characters is seldom
/// intended.
pub fn spread_items(runtime: &mut dyn Runtime, value: Value) -> Result<Vec<Value>> {
    match value {
        Value::Text(_) => {
            Err(value.mismatch("a collection before `...`").with_hint("for its words, use `split` first"))
        }
        Value::Dict(_) => Err(value.mismatch("a List before `...`").with_hint(
            "a Dictionary can be spread only in a call of a function, whose parameters its keys name",
        )),
        _ if value.is_iterable() => value.collect(runtime),
        _ => Err(value.mismatch("a collection before `...`")),
    }
}
