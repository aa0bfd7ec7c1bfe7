//! The `iter` functions that consume an iterable and return one result, such as `join`, `fold` and `groupBy`.

use std::cmp::Ordering::{Greater, Less};

use super::adapters::{extreme, mapped, next_match};
use crate::library;
use crate::source::{Diagnostic, Topic};
use crate::syntax::ParameterType;
use crate::value::{Dict, Error, FaultKind, Iter, Key, Mode, Result, Runtime, Text, Value, memory};
use crate::vm::{Argument, Closure, Iterable, Streamed, Vm};

fn folded(runtime: &mut dyn Runtime, items: Iter, mut total: Value, f: &Closure) -> Result<Value> {
    items.for_each(runtime, |runtime, item| {
        total = runtime.call(&f.0, &mut [total.take(), item], Mode::USED)?;
        Ok(())
    })?;
    Ok(total)
}

fn tallied(runtime: &mut dyn Runtime, items: Iter) -> Result<Dict> {
    // While counting, the Dictionary maps each item to an index into `counts`. A repeated item then needs one
    // Dictionary lookup, instead of one to read its count and another to store it.
    let (tally, mut counts) = (Dict::default(), Vec::<(Key, i64)>::new());
    items.for_each(runtime, |runtime, item| {
        let key = Key::new(runtime, item)?;
        if let Some(Value::Int(place)) = tally.get(&key) {
            counts[place as usize].1 += 1;
        } else {
            tally.insert(key.clone(), counts.len().into())?;
            memory::push(&mut counts, (key, 1))?;
        }
        Ok(())
    })?;
    for (key, count) in counts {
        tally.insert(key, count.into())?;
    }
    Ok(tally)
}

/// Adds an item to the List that `groups` has for the key.
pub fn add_to_group(groups: &Dict, key: Key, item: Value) -> Result<()> {
    match groups.get(&key) {
        Some(Value::List(group)) => group.push(item),
        _ => groups.insert(key, Value::list(vec![item])).map(drop),
    }
}

pub fn no_items(function: &str, parameter: &str) -> Error {
    Error::new(FaultKind::Lookup, "expected at least one item, but got none").in_argument(function, parameter)
}

/// The separator argument of `join`. Any value is converted to text, but a collection gets a warning, since it
/// suggests Python's argument order: `join(",", items)`.
struct Separator(Text);

impl Argument for Separator {
    const TYPE: ParameterType = ParameterType::String;

    fn convert(vm: &mut Vm, value: Value) -> Result<Separator> {
        if value.is_collection() {
            vm.warn(Topic::ArgumentOrder.name(), &|| {
                Diagnostic::new(format!("the separator is the printed form of {}", value.describe())).hint(
                    "the items come first: `join(items, separator)`; for the printed form, use `str`"
                        .to_owned(),
                )
            })?;
        }
        Text::convert(vm, value).map(Separator)
    }
}

library! {
    module "iter";

    /// Runs the closure on each item, at once.
    ///
    ///     > ["a", "b"] | each => &println
    ///     a
    ///     b
    @global fn each(vm, items: Iterable, f: Closure) -> Result<()> {
        items.iterate(vm)?.for_each(vm, |runtime, item| runtime.call(&f.0, &mut [item], Mode::UNUSED).map(drop))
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
    @global fn join(vm, items: Iterable, separator: Separator = "") -> Result<Vec<u8>> {
        let (mut joined, mut before) = (Vec::new(), &b""[..]);
        items.iterate(vm)?.for_each(vm, |runtime, item| {
            memory::append(&mut joined, std::mem::replace(&mut before, &separator.0))?;
            item.write_text(runtime, &mut joined)
        })?;
        Ok(joined)
    }

    /// The number of items; for a value that has none, the length of its text form. Nil is an error.
    ///
    ///     > len("héllo")
    ///     5
    @global fn len(vm, value: Streamed) -> Result<usize> {
        value.0.length(vm)
    }

    /// The number of items for which the closure is true.
    ///
    ///     > "banana" | iter::count => c: c == "a"
    ///     3
    fn count(vm, items: Iterable, f: Closure) -> Result<usize> {
        let (mut items, mut count) = (items.iterate(vm)?, 0);
        while next_match(vm, &mut items, &f)?.is_some() {
            count += 1;
        }
        Ok(count)
    }

    /// Combines the items from the left with `f(total, item)`, starting from the first. There must be one.
    ///
    ///     > 1..=4 | iter::reduce => total, x: total * x
    ///     24
    fn reduce(vm, items: Iterable, f: Closure) -> Result<Value> {
        let mut items = items.iterate(vm)?;
        let first = items.next(vm)?.ok_or_else(|| no_items("iter::reduce", "items"))?;
        folded(vm, items, first, &f)
    }

    /// Combines the items from the left with `f(total, item)`, starting from `start`.
    ///
    ///     > "abc" | iter::fold("!") => total, c: c + total
    ///     cba!
    fn fold(vm, items: Iterable, start: Value, f: Closure) -> Result<Value> {
        let items = items.iterate(vm)?;
        folded(vm, items, start, &f)
    }

    /// A Dictionary from each result of the closure to a List of the items that gave it.
    ///
    ///     > ["ant", "bee", "asp"] | iter::groupBy => word: word[0] | into::json
    ///     {"a":["ant","asp"],"b":["bee"]}
    fn groupBy(vm, items: Iterable, f: Closure) -> Result<Dict> {
        let groups = Dict::default();
        items.iterate(vm)?.for_each(vm, |runtime, item| {
            let key = f.apply(runtime, item.clone())?;
            add_to_group(&groups, Key::new(runtime, key)?, item)
        })?;
        Ok(groups)
    }

    /// A Dictionary from each distinct item to the number of times that it occurs.
    ///
    ///     > iter::tally("banana") | into::json
    ///     {"b":1,"a":3,"n":2}
    fn tally(vm, items: Iterable) -> Result<Dict> {
        let items = items.iterate(vm)?;
        tallied(vm, items)
    }

    /// The greatest item, or nil if there are none.
    ///
    ///     > iter::max([3, 9, 4])
    ///     9
    fn max(vm, items: Iterable) -> Result<Value> {
        extreme(vm, items.0, Greater)
    }

    /// The least item, or nil if there are none.
    ///
    ///     > iter::min(["pear", "fig"])
    ///     fig
    fn min(vm, items: Iterable) -> Result<Value> {
        extreme(vm, items.0, Less)
    }

    /// The greatest result of the closure (not the item that gave it), or nil if there are no items.
    ///
    ///     > ["pear", "fig"] | iter::maxOf => &len
    ///     4
    fn maxOf(vm, items: Iterable, f: Closure) -> Result<Value> {
        extreme(vm, mapped(items, f).into(), Greater)
    }

    /// The least result of the closure (not the item that gave it), or nil if there are no items.
    ///
    ///     > ["pear", "fig"] | iter::minOf => &len
    ///     3
    fn minOf(vm, items: Iterable, f: Closure) -> Result<Value> {
        extreme(vm, mapped(items, f).into(), Less)
    }
}
