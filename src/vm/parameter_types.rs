//! The parameter types of library functions, and how a value is converted for each.

use std::num::NonZeroUsize;
use std::rc::Rc;

use super::Vm;
use super::warnings::warn_of_tested_generator;
use crate::exec::{Feed, Pipeline};
use crate::syntax::{NativeSignature, ParameterKind, ParameterType, Presence};
use crate::value::{
    Dict, Error, Iter, List, Mode, Number, Pipe, Range, Regex, Result, Runtime, Text, Type, Value,
};

/// A Rust type that a library function can use for a parameter.
pub trait Argument: Sized {
    /// The parameter's Elk type. The library reference shows it, and the static checks use it before a script runs.
    const TYPE: ParameterType;
    const KIND: ParameterKind = ParameterKind::Value;
    const PRESENCE: Presence = Presence::Required;

    fn convert(vm: &mut Vm, value: Value) -> Result<Self>;

    /// The value to use when the argument is left out.
    #[inline]
    fn absent(vm: &mut Vm) -> Result<Self> {
        Self::convert(vm, Value::Nil)
    }
}

/// The arguments of one call of a library function. Their count has been checked, and the closure, if any, comes first.
pub struct Arguments<'a> {
    signature: &'static NativeSignature,
    values: &'a mut [Value],
    parameter: usize,
    first_positional: usize,
}

impl<'a> Arguments<'a> {
    #[inline]
    pub(super) fn new(signature: &'static NativeSignature, values: &'a mut [Value]) -> Self {
        Arguments { signature, values, parameter: 0, first_positional: signature.takes_closure().into() }
    }

    /// Converts the argument for the next parameter. If the parameter has a default, a nil or missing argument selects
    /// it.
    #[inline]
    pub fn read<T: Argument>(&mut self, vm: &mut Vm, default: Option<fn() -> Value>) -> Result<T> {
        let position =
            if T::KIND == ParameterKind::Closure { 0 } else { self.first_positional + self.parameter };
        let rest = self.values.get_mut(position..).unwrap_or_default();
        let value = match T::PRESENCE {
            Presence::Variadic => Some(Value::list(rest.iter_mut().map(Value::take).collect())),
            _ => rest.first_mut().map(Value::take),
        };
        self.parameter += 1;
        match (value, default) {
            (None | Some(Value::Nil), Some(default)) => T::convert(vm, default()),
            (Some(value), _) => T::convert(vm, value),
            (None, None) => T::absent(vm),
        }
        .map_err(|error| self.add_context(error))
    }

    #[cold]
    fn add_context(&self, error: Error) -> Error {
        error.in_argument(&self.signature.short_name(), self.signature.parameters[self.parameter - 1].name)
    }
}

impl Error {
    /// Prefixes the message with the library function and the parameter that the error is about.
    #[cold]
    pub fn in_argument(mut self, function: &str, parameter: &str) -> Error {
        // An error that already has a location was raised by Elk code that the function ran, so the argument is not at
        // fault.
        if self.raised_mut().is_some_and(|raised| raised.location.is_some()) {
            return self;
        }
        self.map_fault(|fault| {
            fault.message = format!("`{function}`, parameter `{parameter}`: {}", fault.message)
        })
    }
}

/// A parameter that takes any iterable. If the argument is a program call, its output is read while it runs.
#[derive(Clone)]
pub struct Iterable(pub Value);

impl Iterable {
    pub fn iterate(self, runtime: &mut dyn Runtime) -> Result<Iter> {
        self.0.iterate(runtime)
    }

    pub fn collect(self, runtime: &mut dyn Runtime) -> Result<Vec<Value>> {
        self.0.collect(runtime)
    }
}

/// A parameter that takes any value. If the argument is a program call, the function gets its Pipe while it is still
/// running.
pub struct Streamed(pub Value);

/// A parameter that takes a program call, as a Pipe that has not started. A Pipe from a variable may have started
/// already.
pub struct ProgramCall(pub Rc<Pipe>);

/// All the remaining arguments.
pub struct Rest<T>(pub Vec<T>);

/// The closure after `=>`. It must be the last parameter.
#[derive(Clone)]
pub struct Closure(pub Value);

impl Closure {
    #[inline]
    pub fn apply(&self, runtime: &mut dyn Runtime, item: Value) -> Result<Value> {
        runtime.apply(&self.0, &item, Mode::USED)
    }

    /// Calls the closure as a condition. A program in it counts as true if it succeeds.
    #[inline(always)]
    pub fn holds_for(&self, runtime: &mut dyn Runtime, item: &Value) -> Result<bool> {
        match runtime.apply(&self.0, item, Mode::TEST)? {
            verdict @ Value::Bool(truth) => {
                verdict.discard();
                Ok(truth)
            }
            Value::Generator(_) => warn_of_tested_generator(runtime).map(|()| true),
            verdict => verdict.is_true(),
        }
    }
}

macro_rules! arguments {
    ($($type:ty as $name:ident $(in $kind:ident)?: |$vm:pat_param, $value:ident| $convert:expr;)*) => {
        $(impl Argument for $type {
            const TYPE: ParameterType = ParameterType::$name;
            $(const KIND: ParameterKind = ParameterKind::$kind;)?

            #[inline]
            fn convert($vm: &mut Vm, $value: Value) -> Result<Self> {
                $convert
            }
        })*
    };
}

arguments! {
    Value as Any: |_, value| Ok(value);
    Streamed as Any in Stream: |_, value| Ok(Streamed(value));
    bool as Boolean: |_, value| value.is_true();
    i64 as Integer: |_, value| value.to_integer();
    usize as Integer: |_, value| value.to_integer()?.try_into().map_err(|_| value.mismatch("an Integer that is not negative"));
    NonZeroUsize as Integer: |_, value| value.to_integer()?.try_into().ok().and_then(NonZeroUsize::new).ok_or_else(|| value.mismatch("an Integer of at least 1"));
    f64 as Float: |_, value| value.to_float();
    Number as Number: |_, value| value.to_number();
    Text as String: |vm, value| if let Value::Text(text) = value { Ok(text) } else { value.to_text(vm) };
    Rc<Regex> as Regex: |_, value| value.to_regex();
    Rc<Range> as Range: |_, value| if let Value::Range(range) = value { Ok(range) } else { Err(value.mismatch("a Range")) };
    Rc<Type> as Type: |_, value| if let Value::Type(kind) = value { Ok(kind) } else { Err(value.mismatch("a Type")) };
    Iterable as Iterable in Stream: |_, value| if value.is_iterable() { Ok(Iterable(value)) } else { Err(value.mismatch("something to iterate over")) };
    Closure as Function in Closure: |_, value| Ok(Closure(value));
    Rc<List> as List: |vm, value| match value {
        Value::List(list) => Ok(list),
        _ if value.is_iterable() => Ok(Rc::new(List::new(value.collect(vm)?))),
        _ => Err(value.mismatch("a List")),
    };
    Rc<Dict> as Dictionary: |_, value| match value {
        Value::Dict(dict) => Ok(dict),
        Value::Struct(instance) => Dict::of(instance.entries()).map(Rc::new),
        _ => Err(value.mismatch("a Dictionary")),
    };
    ProgramCall as Program in Program: |vm, value| match value {
        Value::Pipe(pipe) => Ok(ProgramCall(pipe)),
        // Nil comes from a function that did not end in a program call. It has already run, so it counts as an empty
        // pipeline that succeeds.
        Value::Nil => Ok(ProgramCall(Pipe::new(Pipeline::new(vm.session().clone(), vm.descriptors.clone(), None::<Feed>)))),
        _ => Err(value.mismatch("a program call")),
    };
}

impl<T: Argument> Argument for Option<T> {
    const TYPE: ParameterType = T::TYPE;
    const KIND: ParameterKind = T::KIND;
    const PRESENCE: Presence = Presence::Optional;

    fn convert(vm: &mut Vm, value: Value) -> Result<Self> {
        if value.is_nil() { Ok(None) } else { T::convert(vm, value).map(Some) }
    }
}

impl<T: Argument> Argument for Rest<T> {
    const TYPE: ParameterType = T::TYPE;
    const PRESENCE: Presence = Presence::Variadic;

    fn convert(vm: &mut Vm, values: Value) -> Result<Self> {
        let Value::List(values) = values else { return Ok(Rest(Vec::new())) };
        let values = std::mem::take(&mut *values.items_mut());
        values.into_iter().map(|value| T::convert(vm, value)).collect::<Result<_>>().map(Rest)
    }
}
