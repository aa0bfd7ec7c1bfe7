//! The `dict` module: building, merging and iterating over Dictionaries.

use std::rc::Rc;

use super::iter::add_to_group;
use super::lazy::iterate_inner;
use crate::library;
use crate::value::arithmetic::merge_into;
use crate::value::{
    Dict, DictCursor, Error, Generator, Iter, Key, Result, Runtime, Value, check_abort, with_stack_room,
};
use crate::vm::{Iterable, Rest};

/// Inserts a key, or fails if it is already there. The error blames the argument `parameter` of `function`.
pub fn insert_new(dict: &Dict, key: Key, value: Value, function: &str, parameter: &str) -> Result<()> {
    if dict.contains(&key) {
        let message = format!("the Dictionary already has the key {}", key.value().brief());
        return Err(Error::other(message).in_argument(function, parameter));
    }
    dict.insert(key, value).map(drop)
}

fn from_pairs(
    runtime: &mut dyn Runtime,
    pairs: Iterable,
    function: &str,
    add: impl Fn(&Dict, Key, Value) -> Result<()>,
) -> Result<Dict> {
    let dict = Dict::default();
    pairs.iterate(runtime)?.for_each(runtime, |runtime, pair| {
        let mut pair = iterate_inner(runtime, pair, function, "pairs")?;
        let empty = || Error::other("a pair is empty, so it has no key").in_argument(function, "pairs");
        let key = pair.next(runtime)?.ok_or_else(empty)?;
        add(&dict, Key::new(runtime, key)?, pair.next(runtime)?.unwrap_or_default())
    })?;
    Ok(dict)
}

/// Merges `more` into `merged` recursively. A nested Dictionary that both have is replaced by a merged copy, so that
/// only `merged` itself is changed.
fn merge_deeply(runtime: &mut dyn Runtime, merged: &Dict, more: &Dict) -> Result<()> {
    for (key, value) in more.entries() {
        check_abort()?;
        let key = Key::new(runtime, key)?;
        let value = match (merged.get(&key), value) {
            (Some(Value::Dict(earlier)), Value::Dict(later)) if !Rc::ptr_eq(&earlier, &later) => {
                let inner = Dict::default();
                merge_into(runtime, &inner, &earlier)?;
                with_stack_room(|| merge_deeply(runtime, &inner, &later))?;
                inner.into()
            }
            (_, value) => value,
        };
        merged.insert(key, value)?;
    }
    Ok(())
}

library! {
    module "dict";

    /// A Dictionary from pairs, which are any iterables: a key, then a value or nothing for nil. Further
    /// items are ignored, and no key may occur twice.
    ///
    ///     > ["a=1", "b=2"] | map => &split("=") | dict::create | into::json
    ///     {"a":"1","b":"2"}
    fn create(vm, pairs: Iterable) -> Result<Dict> {
        const NAME: &str = "dict::create";
        from_pairs(vm, pairs, NAME, |dict, key, value| insert_new(dict, key, value, NAME, "pairs"))
    }

    /// A Dictionary from each key among the pairs to a List of all its values.
    ///
    ///     > dict::createLookup([("a", 1), ("b", 2), ("a", 3)]) | into::json
    ///     {"a":[1,3],"b":[2]}
    fn createLookup(vm, pairs: Iterable) -> Result<Dict> {
        from_pairs(vm, pairs, "dict::createLookup", add_to_group)
    }

    /// A new Dictionary with the entries of all. Where two have a key, the later value wins. `a + b` does the same.
    ///
    ///     > dict::merge({host: "db", port: 80}, {port: 8080}) | into::json
    ///     {"host":"db","port":8080}
    fn merge(vm, dicts: Rest<Rc<Dict>>) -> Result<Dict> {
        let merged = Dict::default();
        dicts.0.iter().try_for_each(|dict| merge_into(vm, &merged, dict)).map(|()| merged)
    }

    /// As `dict::merge`, but two Dictionaries under the same key are merged too. Lists are replaced.
    ///
    ///     > dict::mergeDeep({db: {host: "db", port: 80}}, {db: {port: 8080}}) | into::json
    ///     {"db":{"host":"db","port":8080}}
    fn mergeDeep(vm, dicts: Rest<Rc<Dict>>) -> Result<Dict> {
        let merged = Dict::default();
        dicts.0.iter().try_for_each(|dict| merge_deeply(vm, &merged, dict)).map(|()| merged)
    }

    /// A Generator of the keys, oldest first.
    ///
    ///     > dict::keys({b: 1, a: 2})
    ///     ["b", "a"]
    fn keys(_, dict: Rc<Dict>) -> Result<Generator> {
        Ok(Generator::new(move |_| Ok(Iter::Members(dict.clone(), DictCursor::default()))))
    }

    /// A Generator of the values, in the order of their keys.
    ///
    ///     > dict::values({b: 1, a: 2})
    ///     [1, 2]
    fn values(_, dict: Rc<Dict>) -> Result<Generator> {
        Ok(Generator::new(move |_| {
            let (dict, mut cursor) = (dict.clone(), DictCursor::default());
            Ok(Iter::from_fn(move |_| Ok(dict.next(&mut cursor).map(|(_, value)| value))))
        }))
    }
}
