//! Iteration over any iterable value, and lazy Generators.

use std::rc::Rc;

use super::code::Prefilter;
use super::dispose::dispose;
use super::pipe::Lines;
use super::{
    Dict, DictCursor, Error, List, Result, Runtime, Steps, Text, Tuple, Value, check_abort, memory,
    must_stop, with_stack_room,
};
use crate::sys::stack;

type Next = dyn FnMut(&mut dyn Runtime) -> Result<Option<Value>>;
type Start = dyn Fn(&mut dyn Runtime) -> Result<Iter>;

/// A lazy sequence. Its items are computed on demand, and each new iteration starts again from the beginning.
pub struct Generator(ItemSource);

/// How a Generator produces its items.
enum ItemSource {
    Computed(Box<Start>),
    /// Like `Computed`, but getting an item never blocks.
    Stored(Box<Start>),
    /// The items of each part in turn.
    Joined(Vec<Value>),
}

impl Generator {
    pub fn new(start: impl Fn(&mut dyn Runtime) -> Result<Iter> + 'static) -> Generator {
        Generator(ItemSource::Computed(Box::new(start)))
    }

    /// Creates a Generator whose items already exist, such as the lines of a regular file, so that reading ahead is
    /// harmless.
    pub fn stored(start: impl Fn(&mut dyn Runtime) -> Result<Iter> + 'static) -> Generator {
        Generator(ItemSource::Stored(Box::new(start)))
    }

    pub fn is_stored(&self) -> bool {
        matches!(self.0, ItemSource::Stored(_))
    }

    /// Concatenates two iterables. Nested concatenations are flattened during iteration, so an item's cost does not
    /// grow with the nesting.
    pub fn joined(first: Value, second: Value) -> Generator {
        Generator(ItemSource::Joined(vec![first, second]))
    }

    fn start(&self, runtime: &mut dyn Runtime) -> Result<Iter> {
        let mut pending: Vec<Value> = match &self.0 {
            ItemSource::Computed(start) | ItemSource::Stored(start) => {
                return with_stack_room(|| start(runtime));
            }
            ItemSource::Joined(parts) => parts.iter().rev().cloned().collect(),
        };
        let mut current = Iter::of(Vec::new());
        Ok(Iter::from_fn(move |runtime| {
            loop {
                if let Some(item) = current.next(runtime)? {
                    return Ok(Some(item));
                }
                match pending.pop() {
                    Some(Value::Generator(ref part)) if let ItemSource::Joined(parts) = &part.0 => {
                        memory::reserve(&mut pending, parts.len())?;
                        pending.extend(parts.iter().rev().cloned());
                    }
                    Some(part) => current = part.iterate(runtime)?,
                    None => return Ok(None),
                }
            }
        }))
    }
}

impl Drop for Generator {
    fn drop(&mut self) {
        dispose(std::mem::replace(&mut self.0, ItemSource::Joined(Vec::new())));
    }
}

/// One pass over an iterable.
pub enum Iter {
    Steps(Steps),
    List(Rc<List>, usize),
    Tuple(Rc<Tuple>, usize),
    Characters(Text, usize),
    Entries(Rc<Dict>, DictCursor),
    Members(Rc<Dict>, DictCursor),
    Lines(Lines),
    /// The lines of a file. The reader is dropped at the end, which closes the file.
    File(Option<Box<dyn LineReader>>),
    Computed(Computed),
}

/// A source of lines, such as an open file.
pub trait LineReader {
    fn next_line(&mut self) -> Result<Option<Text>>;

    /// Skips buffered lines that cannot pass the filter. `note` receives the skipped bytes, so that the caller can
    /// count the lines.
    fn skip(&mut self, filter: &Prefilter, note: &mut dyn FnMut(&[u8]));
}

/// An iterator driven by a callback. The callback is dropped at the end, which releases whatever it reads from.
pub struct Computed(Option<Box<Next>>);

impl Computed {
    #[inline(always)]
    fn next(&mut self, runtime: &mut dyn Runtime) -> Result<Option<Value>> {
        let Some(next) = &mut self.0 else { return Ok(None) };
        let item = if stack::has_room() && !must_stop() {
            next(runtime)
        } else {
            Computed::next_slow_path(next, runtime)
        };
        if matches!(item, Ok(None)) {
            self.end();
        }
        item
    }

    /// The slow path of `next`, for when an abort is pending or the stack is nearly full.
    #[cold]
    fn next_slow_path(next: &mut Next, runtime: &mut dyn Runtime) -> Result<Option<Value>> {
        check_abort()?;
        with_stack_room(|| next(runtime))
    }

    #[cold]
    fn end(&mut self) {
        dispose(self.0.take());
    }
}

impl Drop for Computed {
    fn drop(&mut self) {
        self.end();
    }
}

impl Iter {
    /// Creates an iterator from a callback. `next` is not called again after it has returned `None`.
    pub fn from_fn(next: impl FnMut(&mut dyn Runtime) -> Result<Option<Value>> + 'static) -> Iter {
        Iter::Computed(Computed(Some(Box::new(next))))
    }

    pub fn of(items: Vec<Value>) -> Iter {
        Iter::List(Rc::new(List::new(items)), 0)
    }

    #[inline(always)]
    pub fn next(&mut self, runtime: &mut dyn Runtime) -> Result<Option<Value>> {
        // The common cases are inlined, so that in a chain such as `map | where` each step calls the previous one
        // directly.
        match self {
            Iter::Computed(computed) => computed.next(runtime),
            Iter::File(Some(reader)) if !must_stop() => match reader.next_line()? {
                Some(line) => Ok(Some(Value::Text(line))),
                None => Ok(self.end()),
            },
            _ => self.next_of_source(runtime),
        }
    }

    #[cold]
    fn end(&mut self) -> Option<Value> {
        *self = Iter::File(None);
        None
    }

    /// Skips upcoming lines that are already buffered and cannot pass the filter. Other kinds of iterator skip nothing.
    #[inline]
    pub fn skip(&mut self, filter: &Prefilter) {
        match self {
            Iter::Lines(lines) => lines.skip(filter),
            Iter::File(Some(reader)) => reader.skip(filter, &mut |_| {}),
            _ => {}
        }
    }

    fn next_of_source(&mut self, runtime: &mut dyn Runtime) -> Result<Option<Value>> {
        check_abort()?;
        Ok(match self {
            Iter::Steps(steps) => steps.next().map(Value::Int),
            Iter::List(list, index) => list.get(*index).inspect(|_| *index += 1),
            Iter::Tuple(tuple, index) => tuple.get(*index).cloned().inspect(|_| *index += 1),
            Iter::Characters(text, offset) => {
                let rest = &text[*offset..];
                let length = bstr::decode_utf8(rest).1;
                *offset += length;
                (length > 0).then(|| Value::text(&rest[..length]))
            }
            Iter::Entries(dict, cursor) => dict.next(cursor).map(|(key, value)| Value::tuple([key, value])),
            Iter::Members(set, cursor) => set.next(cursor).map(|(member, _)| member),
            Iter::Lines(lines) => lines.next_line()?.map(Value::Text),
            Iter::File(None) => None,
            Iter::File(Some(reader)) => reader.next_line()?.map(Value::Text).or_else(|| self.end()),
            Iter::Computed(computed) => return computed.next(runtime),
        })
    }

    /// Calls `visit` with each remaining item.
    #[inline]
    pub fn for_each(
        mut self,
        runtime: &mut dyn Runtime,
        mut visit: impl FnMut(&mut dyn Runtime, Value) -> Result<()>,
    ) -> Result<()> {
        while let Some(item) = self.next(runtime)? {
            visit(runtime, item)?;
        }
        Ok(())
    }

    pub fn collect(self, runtime: &mut dyn Runtime) -> Result<Vec<Value>> {
        let mut items = match &self {
            Iter::List(list, 0) => return list.try_to_vec(),
            Iter::Steps(steps) => memory::with_capacity(steps.remaining().try_into().unwrap_or(usize::MAX))?,
            _ => Vec::new(),
        };
        self.for_each(runtime, |_, item| memory::push(&mut items, item))?;
        Ok(items)
    }
}

impl Value {
    pub fn is_iterable(&self) -> bool {
        matches!(self, Value::Text(_) | Value::Pipe(_)) || self.is_collection()
    }

    /// Whether the value is an iterable other than text or a Pipe. In arguments and pipes, such a value stands for its
    /// items.
    pub fn is_collection(&self) -> bool {
        use Value::*;
        match self {
            List(_) | Tuple(_) | Set(_) | Dict(_) | Range(_) | Generator(_) => true,
            Object(object) => object.count().is_some(),
            _ => false,
        }
    }

    /// Starts iterating. The value is consumed, so that a Pipe with no other owner can discard the lines that have been
    /// read.
    pub fn iterate(self, runtime: &mut dyn Runtime) -> Result<Iter> {
        Ok(match self {
            Value::List(list) => Iter::List(list, 0),
            Value::Tuple(tuple) => Iter::Tuple(tuple, 0),
            Value::Range(range) => Iter::Steps(range.steps()),
            Value::Text(text) => Iter::Characters(text, 0),
            Value::Dict(dict) => Iter::Entries(dict, DictCursor::default()),
            Value::Set(set) => Iter::Members(set, DictCursor::default()),
            Value::Pipe(pipe) => Iter::Lines(Lines::new(pipe)),
            Value::Generator(generator) => generator.start(runtime)?,
            Value::Object(ref object) if let Some(items) = object.iterate() => items,
            other => return Err(other.mismatch("something to iterate over")),
        })
    }

    /// Collects the items into a new vector.
    pub fn collect(self, runtime: &mut dyn Runtime) -> Result<Vec<Value>> {
        self.iterate(runtime)?.collect(runtime)
    }

    /// The result of Elk's `len`.
    pub fn length(self, runtime: &mut dyn Runtime) -> Result<usize> {
        Ok(match &self {
            Value::Text(text) => text.character_count(),
            Value::List(list) => list.len(),
            Value::Tuple(tuple) => tuple.len(),
            Value::Dict(dict) | Value::Set(dict) => dict.len(),
            Value::Range(range) if range.end.is_none() => {
                return Err(Error::wrong_type(format!("the range {range} has no end, so it has no length")));
            }
            Value::Range(range) => {
                i64::try_from(range.steps().remaining()).map_err(|_| super::arithmetic::overflow())? as usize
            }
            Value::Object(object) if let Some(count) = object.count() => count,
            Value::Pipe(pipe) if Rc::strong_count(pipe) > 1 => pipe.line_count()?,
            Value::Pipe(_) | Value::Generator(_) => {
                let mut count = 0;
                self.iterate(runtime)?.for_each(runtime, |_, _| {
                    count += 1;
                    Ok(())
                })?;
                count
            }
            Value::Nil => return Err(Error::wrong_type("nil has no length")),
            _ => self.to_text(runtime)?.character_count(),
        })
    }
}
