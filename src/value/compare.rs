//! Equality, ordering and membership.

mod warnings;

use std::cmp::Ordering;
use std::rc::Rc;

use hashbrown::HashSet;

use super::convert::Number;
use super::key::same_key;
use super::numeric_text::{self, OrderingOperation};
use super::{
    Error, FaultKind, Key, Result, Runtime, Value, check_abort, numeral, single_line, with_stack_room,
};
use crate::syntax::ast::BinaryOp;

/// How many pairs of containers are compared before cycle detection starts, so that small data avoids its cost.
const UNTRACKED_PAIRS: usize = 256;

/// The pairs of containers that a comparison has already entered. A pair that is met again counts as equal, so that
/// comparing cyclic data terminates.
#[derive(Default)]
pub(super) struct Visited {
    count: usize,
    pairs: Option<HashSet<(usize, usize)>>,
    /// Keeps the recorded containers alive, so that a temporary one's address cannot be reused.
    alive: Vec<[Value; 2]>,
}

impl Visited {
    /// Records a pair of containers. Returns false if it had been recorded before.
    pub(super) fn enter(&mut self, left: &Value, right: &Value) -> bool {
        self.count += 1;
        if self.count <= UNTRACKED_PAIRS {
            return true;
        }
        let pairs = self.pairs.get_or_insert_default();
        // If there is no memory to record the pair, go on anyway. A cycle then ends at the limit on nesting.
        if pairs.try_reserve(1).is_err() || self.alive.try_reserve(1).is_err() {
            return true;
        }
        let is_new = pairs.insert((left.address(), right.address()));
        if is_new {
            self.alive.push([left.clone(), right.clone()]);
        }
        is_new
    }

    /// Runs a comparison whose failure does not decide the overall result, such as trying one candidate key. If it
    /// fails, the pairs that it recorded are forgotten, so that they do not count as equal later.
    pub(super) fn trial(&mut self, compare: impl FnOnce(&mut Visited) -> bool) -> bool {
        let before = self.alive.len();
        let is_same = compare(self);
        if !is_same && let Some(pairs) = &mut self.pairs {
            for [left, right] in self.alive.drain(before..) {
                pairs.remove(&(left.address(), right.address()));
            }
        }
        is_same
    }
}

impl Value {
    /// The address that identifies a container, or zero for a value that is not one.
    pub(super) fn address(&self) -> usize {
        match self {
            Value::List(list) => Rc::as_ptr(list).addr(),
            Value::Tuple(tuple) => Rc::as_ptr(tuple).addr(),
            Value::Dict(dict) | Value::Set(dict) => Rc::as_ptr(dict).addr(),
            Value::Struct(instance) => Rc::as_ptr(instance).addr(),
            Value::Generator(generator) => Rc::as_ptr(generator).addr(),
            Value::Object(object) => Rc::as_ptr(object).addr(),
            Value::Error(raised) => Rc::as_ptr(raised).addr(),
            _ => 0,
        }
    }
}

/// The Integer that a Float equals, if there is one.
pub(super) fn whole_number(number: f64) -> Option<i64> {
    (number.fract() == 0.0 && (i64::MIN as f64..i64::MAX as f64).contains(&number)).then_some(number as i64)
}

/// Compares two numbers. The result is exact even for an Integer that a Float cannot represent. `None` if either is
/// NaN.
pub fn order_numbers(left: Number, right: Number) -> Option<Ordering> {
    let mixed = |int: i64, float: f64| match (int as f64).partial_cmp(&float)? {
        Ordering::Equal => Some(i128::from(int).cmp(&(float as i128))),
        order => Some(order),
    };
    match (left, right) {
        (Number::Int(left), Number::Int(right)) => Some(left.cmp(&right)),
        (Number::Float(left), Number::Float(right)) => left.partial_cmp(&right),
        (Number::Int(left), Number::Float(right)) => mixed(left, right),
        (Number::Float(left), Number::Int(right)) => mixed(right, left).map(Ordering::reverse),
    }
}

/// Compares values without looking inside containers or converting text. Containers are equal only if they are
/// identical.
pub(super) fn same_scalar(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Nil, Value::Nil) => true,
        (Value::Bool(left), Value::Bool(right)) => left == right,
        (Value::Int(int), Value::Float(float)) | (Value::Float(float), Value::Int(int)) => {
            whole_number(*float) == Some(*int)
        }
        (Value::Numeral(one), other) | (other, Value::Numeral(one)) => numeral::is_same_key(one, other),
        (Value::Range(left), Value::Range(right)) => left == right,
        (Value::Regex(left), Value::Regex(right)) => left.pattern() == right.pattern(),
        (Value::Type(left), Value::Type(right)) => left == right,
        (Value::Function(left), Value::Function(right)) => Rc::ptr_eq(left, right),
        (Value::Fault(left), Value::Fault(right)) => left.message == right.message,
        (Value::Object(object), _) if let Some(order) = object.order(right) => order.is_eq(),
        _ => left.address() != 0 && left.address() == right.address(),
    }
}

/// The `==` operator. Values of unrelated types are unequal, and raise no error. It can still fail, for example if
/// reading a Generator or Pipe fails, on Ctrl-C, or if the data is nested too deeply.
#[inline]
pub fn equals(runtime: &mut dyn Runtime, left: &Value, right: &Value) -> Result<bool> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Ok(left == right),
        (Value::Text(left), Value::Text(right)) => Ok(left == right),
        _ => equal(runtime, left, right, &mut Visited::default()),
    }
}

fn equal(runtime: &mut dyn Runtime, left: &Value, right: &Value, visited: &mut Visited) -> Result<bool> {
    use Value::*;
    let pairs: Vec<(Value, Value)> = match (left, right) {
        (Int(left), Int(right)) => return Ok(left == right),
        (Float(left), Float(right)) => return Ok(left == right),
        (Text(_) | Pipe(_) | Fault(_), Text(_) | Pipe(_) | Fault(_)) => {
            return Ok(left.to_text(runtime)? == right.to_text(runtime)?);
        }
        (Int(_) | Float(_), Text(_) | Pipe(_)) | (Text(_) | Pipe(_), Int(_) | Float(_)) => {
            return Ok(left
                .as_number()?
                .zip(right.as_number()?)
                .and_then(|(left, right)| order_numbers(left, right))
                .is_some_and(Ordering::is_eq));
        }
        (Numeral(_), _) | (_, Numeral(_)) => return Ok(numeral::order(left, right)? == Some(Ordering::Equal)),
        (Set(_), Set(_)) => return Ok(same_key(left, right)),
        _ if left.address() == 0 || left.address() == right.address() => return Ok(same_scalar(left, right)),
        _ if !visited.enter(left, right) => return Ok(true),
        (List(left), List(right)) if left.len() != right.len() => return Ok(false),
        (Tuple(_), Tuple(_)) | (List(_) | Generator(_), List(_) | Generator(_)) => {
            let (mut lefts, mut rights) = (left.clone().iterate(runtime)?, right.clone().iterate(runtime)?);
            loop {
                match (lefts.next(runtime)?, rights.next(runtime)?) {
                    (Some(left), Some(right))
                        if with_stack_room(|| equal(runtime, &left, &right, visited))? => {}
                    (left, right) => return Ok(left.is_none() && right.is_none()),
                }
            }
        }
        (Dict(left), Dict(right)) if left.len() != right.len() => return Ok(false),
        (Dict(left), Dict(right)) => {
            for (key, hash, value) in left.hashed_entries() {
                check_abort()?;
                match right.read(&key, hash, Value::clone) {
                    Some(other) if with_stack_room(|| equal(runtime, &value, &other, visited))? => {}
                    _ => return Ok(false),
                }
            }
            return Ok(true);
        }
        (Struct(left), Struct(right))
            if left.shape.id == right.shape.id && left.shape.fields == right.shape.fields =>
        {
            left.fields.borrow().iter().cloned().zip(right.fields.borrow().iter().cloned()).collect()
        }
        (Error(left), Error(right)) => vec![(left.value.clone(), right.value.clone())],
        (Object(one), Object(other))
            if one.kind() == other.kind()
                && let Some(plain) = one.plain()?.zip(other.plain()?) =>
        {
            vec![plain]
        }
        _ => return Ok(same_scalar(left, right)),
    };
    for (left, right) in &pairs {
        if !with_stack_room(|| equal(runtime, left, right, visited))? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The order for sorting, in which nil is lowest, false is below true, and NaN is below every other number.
#[inline]
pub fn order(left: &Value, right: &Value) -> Result<Ordering> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Ok(left.cmp(right)),
        (Value::Text(left), Value::Text(right)) => Ok((**left).cmp(right)),
        _ => order_any(left, right, &mut Visited::default()),
    }
}

fn order_any(left: &Value, right: &Value, visited: &mut Visited) -> Result<Ordering> {
    use Value::*;
    let item = |sequence: &Value, index: usize| match sequence {
        List(list) => list.get(index),
        Tuple(tuple) => tuple.get(index).cloned(),
        _ => None,
    };
    match (left, right) {
        (Nil, _) | (_, Nil) => Ok(right.is_nil().cmp(&left.is_nil())),
        (Text(left), Text(right)) => Ok((**left).cmp(right)),
        (Bool(_) | Exit(_), Bool(_) | Exit(_)) => Ok(left.is_true()?.cmp(&right.is_true()?)),
        // Two captured outputs that hold numbers are compared as numbers, just as `+` adds them as numbers.
        (Pipe(one), Pipe(other))
            if let Some(order) = numeric_text::numeric_order(&Text(one.text()?), &Text(other.text()?)) =>
        {
            Ok(order)
        }
        (Pipe(pipe), Text(_) | Pipe(_)) => order_any(&Text(pipe.text()?), right, visited),
        (Text(_), Pipe(pipe)) => order_any(left, &Text(pipe.text()?), visited),
        (List(_) | Tuple(_), List(_) | Tuple(_)) => {
            if !visited.enter(left, right) {
                return Ok(Ordering::Equal);
            }
            let mut index = 0;
            loop {
                check_abort()?;
                match (item(left, index), item(right, index)) {
                    (Some(left), Some(right)) => match with_stack_room(|| order_any(&left, &right, visited))?
                    {
                        Ordering::Equal => index += 1,
                        order => return Ok(order),
                    },
                    (left, right) => return Ok(left.is_some().cmp(&right.is_some())),
                }
            }
        }
        (Numeral(_), _) | (_, Numeral(_)) if let Some(order) = numeral::order(left, right)? => Ok(order),
        (Object(object), _) if let Some(order) = object.order(right) => Ok(order),
        (Object(object), _) if let Some(plain) = object.plain()? => order_any(&plain, right, visited),
        (_, Object(object)) if let Some(plain) = object.plain()? => order_any(left, &plain, visited),
        _ => match left.as_number()?.zip(right.as_number()?) {
            Some((left, right)) => Ok(order_numbers(left, right)
                .unwrap_or_else(|| right.float().is_nan().cmp(&left.float().is_nan()))),
            None => Err(unordered(left, right)),
        },
    }
}

fn unordered(left: &Value, right: &Value) -> Error {
    Error::wrong_type(format!("cannot compare {} with {}", left.describe(), right.describe()))
}

/// Applies an operator that gives a Boolean: a comparison, `in` or `=~`.
pub fn test(runtime: &mut dyn Runtime, op: BinaryOp, left: &Value, right: &Value) -> Result<bool> {
    let holds = match op {
        BinaryOp::NotEqual => return equals_or_warns(runtime, left, right).map(|equal| !equal),
        BinaryOp::In => return contains(runtime, right, left),
        BinaryOp::Matches => return right.to_regex()?.is_match(&left.to_text(runtime)?),
        BinaryOp::Less => Ordering::is_lt,
        BinaryOp::LessOrEqual => Ordering::is_le,
        BinaryOp::Greater => Ordering::is_gt,
        BinaryOp::GreaterOrEqual => Ordering::is_ge,
        _ => return equals_or_warns(runtime, left, right),
    };
    if let (Value::Pipe(_), BinaryOp::Less | BinaryOp::Greater) = (left, op) {
        warnings::check_redirection(runtime, op, right)?;
    }
    if left.is_nil() || right.is_nil() {
        return Err(unordered(left, right));
    }
    let is_nan = |value: &Value| matches!(value, Value::Float(number) if number.is_nan());
    let order = order(left, right)?;
    if numeric_text::numeric_order(left, right).is_some_and(|numeric| holds(numeric) != holds(order)) {
        let (lower, higher) = if order.is_lt() { (left, right) } else { (right, left) };
        numeric_text::warn_of_order(runtime, OrderingOperation::Operator, lower, higher)?;
    }
    Ok(holds(order) && !is_nan(left) && !is_nan(right))
}

fn equals_or_warns(runtime: &mut dyn Runtime, left: &Value, right: &Value) -> Result<bool> {
    let is_equal = equals(runtime, left, right)?;
    if let (Value::Pipe(output), Value::Text(text)) | (Value::Text(text), Value::Pipe(output)) = (left, right)
    {
        warnings::check_final_line_break(runtime, output, text)?;
    }
    Ok(is_equal)
}

/// The `in` operator: whether `item` is in `container`.
pub fn contains(runtime: &mut dyn Runtime, container: &Value, item: &Value) -> Result<bool> {
    match container {
        Value::Text(text) => Ok(text.contains_text(&item.to_text(runtime)?)),
        Value::Dict(dict) | Value::Set(dict) => {
            let key = Key::new(runtime, item.clone())?;
            Ok(dict.look_up(runtime, &key, super::Lookup::Presence)?.is_some())
        }
        Value::Range(range) => Ok(range.contains(item.to_integer()?)),
        Value::Struct(instance) => Ok(instance.shape.position(&item.to_text(runtime)?).is_some()),
        _ => {
            let is_output = matches!(container, Value::Pipe(_));
            let mut search = is_output.then(|| single_line::LineSearch::new(runtime, item)).transpose()?;
            let mut items = container.clone().iterate(runtime)?;
            while let Some(candidate) = items.next(runtime)? {
                if equals(runtime, &candidate, item)? {
                    return Ok(true);
                }
                search.iter_mut().for_each(|search| search.note(&candidate));
            }
            search.map_or(Ok(()), |search| search.check_miss(runtime))?;
            if let (Value::Object(object), Value::Text(name)) = (container, item)
                && object.has_column(name)
            {
                warnings::warn_of_column_name(runtime, container)?;
            }
            Ok(false)
        }
    }
}

/// Compares `subject` with a bound of a range pattern. A value that cannot be compared does not match, and raises no
/// error.
pub fn fits_bound(runtime: &mut dyn Runtime, op: BinaryOp, subject: &Value, bound: &Value) -> Result<bool> {
    match test(runtime, op, subject, bound) {
        Err(error) if error.fault().is_some_and(|fault| fault.kind == FaultKind::Type) => Ok(false),
        outcome => outcome,
    }
}
