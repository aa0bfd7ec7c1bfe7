//! Values as keys: hashed and compared by content, with no conversion between types.

use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::fast::FixedState;

use super::compare::{Visited, whole_number};
use super::{Dict, Result, Runtime, Text, Value, check_abort};
use crate::sys::stack;

/// How many levels of nesting contribute to a hash. The limit also keeps hashing from looping on cycles.
const HASH_DEPTH: usize = 4;
const TUPLE_SEED: u32 = 2;

pub(super) fn hasher() -> FixedState {
    FixedState::default()
}

/// A Dictionary key or Set member: a value with its hash. A Pipe is stored as its text, and a Generator as a List.
#[derive(Clone)]
pub struct Key {
    value: Value,
    hash: u32,
}

impl Key {
    #[inline]
    pub fn new(runtime: &mut dyn Runtime, value: Value) -> Result<Key> {
        if let Some(hash) = Key::quick_hash(&value) {
            return Ok(Key { value, hash });
        }
        let value = match value {
            Value::Pipe(pipe) => Value::Text(pipe.text()?),
            Value::Generator(_) => Value::list(value.collect(runtime)?),
            value => value,
        };
        Ok(Key { hash: hash(&value, HASH_DEPTH)?, value })
    }

    pub fn text(text: impl Into<Text>) -> Key {
        let text = text.into();
        Key { hash: text.hash(), value: Value::Text(text) }
    }

    /// Hashes the most common keys, which need no conversion: Integers, Strings and flat Tuples of those. `None` for
    /// any other value.
    #[inline(always)]
    pub fn quick_hash(value: &Value) -> Option<u32> {
        match value {
            Value::Int(number) => Some(mix(0, *number as u64)),
            Value::Text(text) => Some(text.hash()),
            Value::Tuple(items) => hash_of_flat_tuple(items),
            _ => None,
        }
    }

    pub fn value(&self) -> &Value {
        &self.value
    }

    pub fn into_value(self) -> Value {
        self.value
    }

    pub(super) fn hash(&self) -> u32 {
        self.hash
    }
}

#[inline(always)]
fn mix(seed: u32, word: u64) -> u32 {
    let product =
        u128::from(word ^ u64::from(seed).rotate_left(29) ^ 0x2d35_8dcc_aa6c_78a5) * 0x9e37_79b9_7f4a_7c15;
    let folded = product as u64 ^ (product >> 64) as u64;
    (folded ^ folded >> 32) as u32
}

/// The fast path for a Tuple of Integers and Strings, such as a point on a grid. The result must equal that of `hash`.
fn hash_of_flat_tuple(items: &[Value]) -> Option<u32> {
    items.iter().try_fold(TUPLE_SEED, |seed, item| match item {
        Value::Int(number) => Some(mix(seed, mix(0, *number as u64).into())),
        Value::Text(text) => Some(mix(seed, text.hash().into())),
        _ => None,
    })
}

fn hash(value: &Value, depth: usize) -> Result<u32> {
    check_abort()?;
    let of_item = |seed: u32, item: &Value| hash(item, depth - 1).map(|hash| mix(seed, hash.into()));
    Ok(match value {
        Value::Int(_) | Value::Text(_) => Key::quick_hash(value).unwrap_or_default(),
        Value::Float(number) => mix(0, whole_number(*number).map_or(number.to_bits(), |whole| whole as u64)),
        Value::Numeral(numeral) => match numeral.key_digits() {
            Some(digits) => hasher().hash_one(digits) as u32,
            None => hash(&numeral.number.into(), depth)?,
        },
        Value::Bool(truth) => mix(1, u64::from(*truth)),
        Value::Pipe(pipe) => pipe.text()?.hash(),
        Value::Range(range) => hasher().hash_one((range.start, range.end)) as u32,
        Value::Regex(regex) => hasher().hash_one(regex.pattern()) as u32,
        Value::Type(kind) => hasher().hash_one(kind.name()) as u32,
        Value::Fault(fault) => hasher().hash_one(&fault.message) as u32,
        // These values are compared by identity when used as keys, so their address is hashed.
        Value::Function(function) => mix(0, Rc::as_ptr(function).addr() as u64),
        Value::Generator(_) | Value::Error(_) => mix(0, value.address() as u64),
        _ if depth == 0 => 0,
        Value::Object(object) => {
            object.plain()?.map_or(Ok(object.hash()), |plain| hash(&plain, depth - 1))?
        }
        Value::Tuple(items) => items.iter().try_fold(TUPLE_SEED, of_item)?,
        Value::List(list) => {
            (0..).map_while(|index| list.get(index)).try_fold(3, |seed, item| of_item(seed, &item))?
        }
        Value::Struct(instance) => {
            { instance.fields.borrow().clone() }.iter().try_fold(instance.shape.id.0, of_item)?
        }
        Value::Set(members) => members.hash_of_keys(),
        Value::Dict(dict) => dict.entries().try_fold(0u32, |sum, (key, value)| {
            of_item(hash(&key, depth - 1)?, &value).map(|pair| sum.wrapping_add(pair))
        })?,
        _ => 0,
    })
}

#[inline(always)]
pub(super) fn same_key(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => left == right,
        (Value::Text(left), Value::Text(right)) => left == right,
        _ => same_compound(left, right),
    }
}

fn same_compound(left: &Value, right: &Value) -> bool {
    let same_integer = |pair| matches!(pair, (&Value::Int(left), &Value::Int(right)) if left == right);
    matches!((left, right), (Value::Tuple(left), Value::Tuple(right)) if left.len() == right.len() && left.iter().zip(right.iter()).all(same_integer))
        || same(left, right, &mut Visited::default())
}

fn same(left: &Value, right: &Value, visited: &mut Visited) -> bool {
    let mut all_same = |lefts: &[Value], rights: &[Value]| {
        lefts.len() == rights.len()
            && (!visited.enter(left, right)
                || stack::with_stack_room(|| {
                    lefts.iter().zip(rights).all(|(left, right)| same(left, right, visited))
                })
                .unwrap_or(false))
    };
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => left == right,
        (Value::Text(left), Value::Text(right)) => left == right,
        (Value::Tuple(left), Value::Tuple(right)) => all_same(left, right),
        (Value::List(left), Value::List(right)) => {
            Rc::ptr_eq(left, right) || all_same(&left.items(), &right.items())
        }
        (Value::Struct(left), Value::Struct(right)) => {
            left.shape.id == right.shape.id && all_same(&left.fields.borrow(), &right.fields.borrow())
        }
        (Value::Dict(one), Value::Dict(other)) | (Value::Set(one), Value::Set(other)) => {
            Rc::ptr_eq(one, other)
                || one.len() == other.len()
                    && (!visited.enter(left, right)
                        || stack::with_stack_room(|| has_entries_of(other, one, visited)).unwrap_or(false))
        }
        (Value::Object(one), Value::Object(other))
            if one.kind() == other.kind()
                && let (Ok(Some(one)), Ok(Some(other))) = (one.plain(), other.plain()) =>
        {
            all_same(&[one], &[other])
        }
        (Value::Float(left), Value::Float(right)) => left == right || left.is_nan() && right.is_nan(),
        (Value::Pipe(pipe), other) | (other, Value::Pipe(pipe)) => {
            pipe.finished_text().is_some_and(|text| same(&Value::Text(text), other, visited))
        }
        _ => super::compare::same_scalar(left, right),
    }
}

/// Whether `dict` has every entry of `other`. Keys are compared with the same `visited` as values, because they too may
/// contain cycles or shared parts.
fn has_entries_of(dict: &Dict, other: &Dict, visited: &mut Visited) -> bool {
    other.hashed_entries().all(|(key, hash, value)| {
        let found = dict.get_by(hash, |candidate| visited.trial(|visited| same(candidate, &key, visited)));
        found.is_some_and(|found| same(&found, &value, visited))
    })
}
