//! Named and spread arguments, and the rules that give each its position.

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
    /// The one after `=>`.
    Closure,
}

/// The parameters that can be named: all but a closure and a variadic one.
#[derive(Clone, Default)]
pub struct ParameterNames {
    pub names: Vec<Rc<str>>,
    /// How many of the first have no default.
    pub required: usize,
    /// How many of the last can only be named, since they are written after a variadic one.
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
    /// How many can be given by position.
    pub fn positional(&self) -> usize {
        self.names.len() - self.named_only
    }

    /// The position of each named argument, where `given` others come first.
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

/// What `value...` stands for. A String is refused, since its characters are seldom what is meant.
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
