//! Run-time checks of a value, which the compiler emits for patterns, type annotations, traits and likely mistakes.

use super::TypeAnnotation;
use crate::hazards::{Severity, Trigger, ValueCheck};
use crate::source::{Diagnostic, Location};
use crate::syntax::ast::{Container, ItemLayout};
use crate::value::{Error, FaultKind, Result, Runtime, Type, Value, index, memory};

/// A test or conversion that `Op::Check` applies to a register. The result replaces the register's value.
pub enum Check {
    /// Converts the value to the annotated type, or raises. The string names the variable or parameter, for the
    /// message.
    Conform(TypeAnnotation, String),
    /// Returns whether the value has the type.
    Is(TypeAnnotation),
    /// Destructures a sequence: returns a List of this many parts, or nil if the value does not fit the pattern.
    Items(ItemLayout, usize),
    /// Returns a List of the values at these keys, or nil if any key is missing.
    Entries(Vec<Value>),
    /// Returns a List of the items that `value...` spreads.
    Spread,
    /// Converts the value to the type and returns it in a Tuple of one item, or returns nil if it cannot be converted.
    Convert(TypeAnnotation),
    /// Always raises. The message is this text followed by a description of the value.
    Refuse(String),
    /// Returns the value unchanged, but first raises or warns if it matches the check's [`Trigger`], for example by
    /// being nil.
    ValueCheck(ValueCheck),
}

impl Check {
    pub fn apply(&self, runtime: &mut dyn Runtime, value: Value) -> Result<Value> {
        Ok(match self {
            Check::Conform(contract, purpose) => match contract.convert(runtime, &value) {
                Ok(converted) => converted.unwrap_or(value),
                Err(error) => return Err(add_context(error, purpose)),
            },
            Check::Is(contract) => contract.includes(&value).into(),
            Check::Items(layout, count) => items(runtime, value, *layout, *count)?.map(Value::list).into(),
            Check::Entries(keys)
                if matches!(value.kind(), Type::Dictionary | Type::Struct | Type::TableRow) =>
            {
                let found = keys.iter().map(|key| index::find(runtime, &value, key));
                found.collect::<Result<Option<Vec<_>>>>()?.map(Value::list).into()
            }
            Check::Entries(_) => Value::Nil,
            Check::Spread => super::spread_items(runtime, value)?.into(),
            Check::Convert(contract) => match contract.convert(runtime, &value) {
                Ok(converted) => Value::tuple([converted.unwrap_or(value)]),
                Err(mut error) => {
                    let is_mismatch = error
                        .fault()
                        .is_some_and(|fault| matches!(fault.kind, FaultKind::Type | FaultKind::Parse));
                    if is_mismatch && !comes_from_code(&mut error) { Value::Nil } else { return Err(error) }
                }
            },
            Check::ValueCheck(alarm) => raise_or_warn(runtime, alarm, &value, None).map(|()| value)?,
            Check::Refuse(message) => {
                return Err(Error::wrong_type(format!("{message} {}", value.describe())));
            }
        })
    }
}

/// Raises or warns if the value matches `alarm.trigger`. If `place` is `None`, the running op's location is used.
pub fn raise_or_warn(
    runtime: &mut dyn Runtime,
    alarm: &ValueCheck,
    value: &Value,
    place: Option<Location>,
) -> Result<()> {
    let is_triggered = match alarm.trigger {
        Trigger::Nil => value.is_nil(),
        Trigger::Number => matches!(value, Value::Int(_) | Value::Float(_) | Value::Numeral(_)),
        Trigger::Numeric => value.as_number()?.is_some(),
        Trigger::Collection => value.is_collection(),
        Trigger::NumbersOutOfTextOrder => {
            matches!(value, Value::List(list) if are_misordered_as_text(&list.items()))
        }
    };
    let describe = || Diagnostic {
        location: place.clone(),
        ..Diagnostic::new(&*alarm.message).hint(alarm.hint.to_string())
    };
    match alarm.severity {
        _ if !is_triggered => Ok(()),
        Severity::Refuse => Err(Error::from_diagnostic(FaultKind::Refusal, describe())),
        Severity::Warn(topic) => runtime.warn(topic.name(), &describe),
    }
}

/// Whether the items are numbers whose order as text differs from their numeric order, as with 9 and 10.
fn are_misordered_as_text(items: &[Value]) -> bool {
    let number = |item: &Value| match *item {
        Value::Int(number) => Some((item.brief(), number as f64)),
        Value::Float(number) => Some((item.brief(), number)),
        _ => None,
    };
    /// How many items are examined. This many are enough to reveal the problem, and the text of each takes memory.
    const SAMPLE: usize = 10_000;
    let Some(mut numbers) = items.iter().take(SAMPLE).map(number).collect::<Option<Vec<_>>>() else {
        return false;
    };
    numbers.sort_by(|(one, _), (other, _)| one.cmp(other));
    !numbers.is_sorted_by_key(|(_, number)| *number)
}

/// Whether the error was raised by Elk code, such as a Generator that the check ran. Only those errors have a location
/// yet.
fn comes_from_code(error: &mut Error) -> bool {
    error.raised_mut().is_some_and(|raised| raised.location.is_some())
}

/// Prefixes a conversion error with the name of the variable or parameter that was being checked.
fn add_context(mut error: Error, purpose: &str) -> Error {
    if comes_from_code(&mut error) {
        return error;
    }
    error.map_fault(|fault| fault.message = format!("{purpose}: {}", fault.message))
}

fn items(
    runtime: &mut dyn Runtime,
    value: Value,
    layout: ItemLayout,
    count: usize,
) -> Result<Option<Vec<Value>>> {
    let fits = match layout.container {
        Container::Iterable => value.is_iterable(),
        Container::Tuple => matches!(value, Value::Tuple(_)),
        Container::List => matches!(value, Value::List(_) | Value::Generator(_) | Value::Pipe(_)),
    };
    if !fits {
        return Ok(None);
    }
    let Some(rest) = layout.rest else {
        // Reading one extra item shows whether there are too many, even if the source is endless.
        let limit = count + usize::from(layout.container != Container::Iterable);
        let (mut source, mut items) = (value.iterate(runtime)?, Vec::with_capacity(limit));
        while items.len() < limit
            && let Some(item) = source.next(runtime)?
        {
            items.push(item);
        }
        return Ok((items.len() == count).then_some(items));
    };
    let mut items = value.collect(runtime)?;
    let Some(spare) = (items.len() + 1).checked_sub(count) else { return Ok(None) };
    let middle = memory::gather(items.drain(rest..rest + spare))?;
    items.insert(rest, Value::list(middle));
    Ok(Some(items))
}
