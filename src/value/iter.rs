//! Going through the items of any iterable, and Generators.

use std::rc::Rc;

use super::code::Prefilter;
use super::dispose::dispose;
use super::pipe::Lines;
use super::{
    Dict, DictCursor, Error, List, Result, Runtime, Steps, Text, Tuple, Value, check_abort, memory,
    must_stop, with_room,
};
use crate::sys::stack;

type Next = dyn FnMut(&mut dyn Runtime) -> Result<Option<Value>>;
type Start = dyn Fn(&mut dyn Runtime) -> Result<Iter>;

/// Items that are computed on demand, from the beginning each time they are asked for.
pub struct Generator(Recipe);

enum Recipe {
    Computed(Box<Start>),
    /// The same, for items that never have to be waited for.
    Stored(Box<Start>),
    /// The items of each part in turn.
    Joined(Vec<Value>),
}

impl Generator {
    pub fn new(start: impl Fn(&mut dyn Runtime) -> Result<Iter> + 'static) -> Generator {
        Generator(Recipe::Computed(Box::new(start)))
    }

    /// For items that exist already, such as the lines of a regular file, so that reading ahead is harmless.
    pub fn stored(start: impl Fn(&mut dyn Runtime) -> Result<Iter> + 'static) -> Generator {
        Generator(Recipe::Stored(Box::new(start)))
    }

    pub fn is_stored(&self) -> bool {
        matches!(self.0, Recipe::Stored(_))
    }

    /// The items of one iterable and then another's. However many are nested, an item passes through only one.
    pub fn joined(first: Value, second: Value) -> Generator {
        Generator(Recipe::Joined(vec![first, second]))
    }

    fn start(&self, runtime: &mut dyn Runtime) -> Result<Iter> {
        let mut pending: Vec<Value> = match &self.0 {
            Recipe::Computed(start) | Recipe::Stored(start) => return with_room(|| start(runtime)),
            Recipe::Joined(parts) => parts.iter().rev().cloned().collect(),
        };
        let mut current = Iter::of(Vec::new());
        Ok(Iter::from_fn(move |runtime| {
            loop {
                if let Some(item) = current.next(runtime)? {
                    return Ok(Some(item));
                }
                match pending.pop() {
                    Some(Value::Generator(ref part)) if let Recipe::Joined(parts) = &part.0 => {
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
        dispose(std::mem::replace(&mut self.0, Recipe::Joined(Vec::new())));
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
    /// Empty once it has ended, which closes the file.
    File(Option<Box<dyn LineReader>>),
    Computed(Computed),
}

/// The lines of a file.
pub trait LineReader {
    fn next_line(&mut self) -> Result<Option<Text>>;

    /// Passes over lines that have been read ahead and that the filter refuses. Gives their bytes to `note`.
    fn skip(&mut self, filter: &Prefilter, note: &mut dyn FnMut(&[u8]));
}

/// Empty once it has ended, which lets go of its source.
pub struct Computed(Option<Box<Next>>);

impl Computed {
    #[inline(always)]
    fn next(&mut self, runtime: &mut dyn Runtime) -> Result<Option<Value>> {
        let Some(next) = &mut self.0 else { return Ok(None) };
        let item = if stack::has_room() && !must_stop() {
            next(runtime)
        } else {
            Computed::next_with_care(next, runtime)
        };
        if matches!(item, Ok(None)) {
            self.end();
        }
        item
    }

    #[cold]
    fn next_with_care(next: &mut Next, runtime: &mut dyn Runtime) -> Result<Option<Value>> {
        check_abort()?;
        with_room(|| next(runtime))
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
    /// `next` is not called again after it has given `None`.
    pub fn from_fn(next: impl FnMut(&mut dyn Runtime) -> Result<Option<Value>> + 'static) -> Iter {
        Iter::Computed(Computed(Some(Box::new(next))))
    }

    pub fn of(items: Vec<Value>) -> Iter {
        Iter::List(Rc::new(List::new(items)), 0)
    }

    #[inline(always)]
    pub fn next(&mut self, runtime: &mut dyn Runtime) -> Result<Option<Value>> {
        // A link of a chain calls the one before it directly.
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

    /// Passes over some of the next items, if they are lines in a buffer and the filter refuses them.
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

    /// Whether it is an iterable other than text, which stands for its items in arguments and pipes.
    pub fn is_collection(&self) -> bool {
        use Value::*;
        match self {
            List(_) | Tuple(_) | Set(_) | Dict(_) | Range(_) | Generator(_) => true,
            Object(object) => object.count().is_some(),
            _ => false,
        }
    }

    /// Takes the value, since a Pipe that nothing else holds need not keep its lines.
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

    /// The items, in a new vector.
    pub fn collect(self, runtime: &mut dyn Runtime) -> Result<Vec<Value>> {
        self.iterate(runtime)?.collect(runtime)
    }

    /// What `len` gives.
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
