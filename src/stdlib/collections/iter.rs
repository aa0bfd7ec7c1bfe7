//! `iter`: going through iterables.

use crate::library;
use crate::value::{Error, Generator, Iter, Key, Mode, Result, Runtime, Text, Value};
use crate::vm::{Closure, Iterable, Streamed};

/// A Generator whose every pass starts from a new pass over `source`.
fn derived<Next>(source: Iterable, start: impl Fn(Iter) -> Next + 'static) -> Generator
where
    Next: FnMut(&mut dyn Runtime) -> Result<Option<Value>> + 'static,
{
    Generator::new(move |runtime| Ok(Iter::from_fn(start(source.clone().iterate(runtime)?))))
}

library! {
    module "iter";

    /// A Generator of what the closure gives for each item.
    ///
    ///     > [1, 2, 3] | map => x: x * x
    ///     [1, 4, 9]
    @global fn map(_, items: Iterable, f: Closure) -> Result<Generator> {
        Ok(derived(items, move |mut items| {
            let f = f.clone();
            move |runtime| items.next(runtime)?.map(|item| f.apply(runtime, item)).transpose()
        }))
    }

    /// A Generator of the items for which the closure is true.
    ///
    ///     > 1..7 | where => x: x % 2 == 0
    ///     [2, 4, 6]
    @global fn r#where(_, items: Iterable, f: Closure) -> Result<Generator> {
        Ok(derived(items, move |mut items| {
            let f = f.clone();
            move |runtime| {
                while let Some(item) = items.next(runtime)? {
                    if f.holds_for(runtime, item.clone())? {
                        return Ok(Some(item));
                    }
                }
                Ok(None)
            }
        }))
    }

    /// Runs the closure on each item, at once.
    ///
    ///     > ["a", "b"] | each => &println
    ///     a
    ///     b
    @global fn each(vm, items: Iterable, f: Closure) -> Result<()> {
        items.iterate(vm)?.for_each(vm, |runtime, item| runtime.call(&f.0, &mut [item], Mode::UNUSED).map(drop))
    }

    /// A Generator of at most the first `count` items.
    ///
    ///     > 5.. | iter::take(2)
    ///     [5, 6]
    fn take(_, items: Iterable, count: i64) -> Result<Generator> {
        Ok(derived(items, move |mut items| {
            let mut turns = 0..count;
            move |runtime| if turns.next().is_some() { items.next(runtime) } else { Ok(None) }
        }))
    }

    /// A Generator of `(item, index)` Tuples, counting from 0.
    ///
    ///     > "ab" | withIndex
    ///     [("a", 0), ("b", 1)]
    @global fn withIndex(_, items: Iterable) -> Result<Generator> {
        Ok(derived(items, |mut items| {
            let mut indices = 0..;
            move |runtime| Ok(items.next(runtime)?.zip(indices.next()).map(|(item, index)| Value::tuple([item, Value::Int(index)])))
        }))
    }

    /// A new List of the items.
    ///
    ///     > iter::collect(0..3)
    ///     [0, 1, 2]
    fn collect(vm, items: Iterable) -> Result<Vec<Value>> {
        items.collect(vm)
    }

    /// The items' text forms, with the separator between them.
    ///
    ///     > [1, 2, 3] | join("-")
    ///     1-2-3
    @global fn join(vm, items: Iterable, separator: Text = "") -> Result<Vec<u8>> {
        let (mut joined, mut before) = (Vec::new(), &b""[..]);
        items.iterate(vm)?.for_each(vm, |runtime, item| {
            joined.extend_from_slice(std::mem::replace(&mut before, &separator));
            item.write_text(runtime, &mut joined)
        })?;
        Ok(joined)
    }

    /// The number of items; for a value that has none, the length of its text form.
    ///
    ///     > len("héllo")
    ///     5
    @global fn len(vm, value: Streamed) -> Result<usize> {
        value.0.length(vm)
    }

    /// Adds an item to a List, Set or Table, or a new key and its value to a Dictionary. Gives the container.
    ///
    ///     > [1] | push(2)
    ///     [1, 2]
    @global fn push(vm, container: Value, item: Value, value: Option<Value>) -> Result<Value> {
        match &container {
            Value::Dict(dict) => {
                let key = Key::new(vm, item)?;
                if dict.contains(&key) {
                    return Err(Error::other(format!("the Dictionary already has the key {}", key.value().brief())));
                }
                dict.insert(key, value.unwrap_or_default())?;
            }
            _ => vm.push(&container, item)?,
        }
        Ok(container)
    }
}
