//! The `iter` functions that treat iterables as sets, such as `distinct` and `union`. Items are compared as
//! Dictionary keys are.

use super::adapters::next_where;
use crate::library;
use crate::value::{Dict, Generator, Iter, Key, Result, Runtime};
use crate::vm::{Closure, Iterable};

pub fn set_of(runtime: &mut dyn Runtime, items: Iterable) -> Result<Dict> {
    let members = Dict::default();
    items
        .iterate(runtime)?
        .for_each(runtime, |runtime, item| members.add(Key::new(runtime, item)?).map(drop))?;
    Ok(members)
}

/// Which items to keep: all, those whose key is outside a set, or those whose key is inside it. In every case only
/// the first item with each key is kept.
enum Keep {
    All,
    Outside(Iterable),
    Inside(Iterable),
}

/// A Generator of the items that `keep` selects. An item's key is the result of `f`, or else the item itself.
fn distinct_items(source: Iterable, keep: Keep, f: Option<Closure>) -> Result<Generator> {
    Ok(Generator::new(move |runtime| {
        let keys = match &keep {
            Keep::All => Dict::default(),
            Keep::Outside(keys) | Keep::Inside(keys) => set_of(runtime, keys.clone())?,
        };
        let keeps_inside = matches!(keep, Keep::Inside(_));
        let (mut items, f) = (source.clone().iterate(runtime)?, f.clone());
        Ok(Iter::from_fn(move |runtime| {
            next_where(runtime, &mut items, |runtime, item| {
                let key = f.as_ref().map_or_else(|| Ok(item.clone()), |f| f.apply(runtime, item.clone()))?;
                let key = Key::new(runtime, key)?;
                if keeps_inside { Ok(keys.remove(&key).is_some()) } else { keys.add(key) }
            })
        }))
    }))
}

library! {
    module "iter";

    /// A Generator of the items without repeats, in the order in which they first occur.
    ///
    ///     > iter::distinct([3, 1, 3, "3"])
    ///     [3, 1, "3"]
    fn distinct(_, items: Iterable) -> Result<Generator> {
        distinct_items(items, Keep::All, None)
    }

    /// A Generator of the first item for each result of the closure.
    ///
    ///     > ["ant", "bee", "asp"] | iter::distinctBy => word: word[0]
    ///     ["ant", "bee"]
    fn distinctBy(_, items: Iterable, f: Closure) -> Result<Generator> {
        distinct_items(items, Keep::All, Some(f))
    }

    /// A Generator of the distinct items that are not among the others.
    ///
    ///     > iter::except([1, 2, 1, 3], [2])
    ///     [1, 3]
    fn except(_, items: Iterable, others: Iterable) -> Result<Generator> {
        distinct_items(items, Keep::Outside(others), None)
    }

    /// A Generator of the first item for each result of the closure that is not among the keys.
    ///
    ///     > ["a", "bb", "c"] | iter::exceptBy([2]) => &len
    ///     ["a"]
    fn exceptBy(_, items: Iterable, keys: Iterable, f: Closure) -> Result<Generator> {
        distinct_items(items, Keep::Outside(keys), Some(f))
    }

    /// A Generator of the distinct items that are also among the others.
    ///
    ///     > iter::intersect([3, 2, 3, 1], [1, 3])
    ///     [3, 1]
    fn intersect(_, items: Iterable, others: Iterable) -> Result<Generator> {
        distinct_items(items, Keep::Inside(others), None)
    }

    /// A Generator of the first item for each result of the closure that is among the keys.
    ///
    ///     > ["a", "bb", "cc"] | iter::intersectBy([2]) => &len
    ///     ["bb"]
    fn intersectBy(_, items: Iterable, keys: Iterable, f: Closure) -> Result<Generator> {
        distinct_items(items, Keep::Inside(keys), Some(f))
    }

    /// A Generator of the items and then the others, without repeats.
    ///
    ///     > iter::union([1, 2], [2, 3])
    ///     [1, 2, 3]
    fn union(_, items: Iterable, others: Iterable) -> Result<Generator> {
        distinct_items(Iterable(Generator::joined(items.0, others.0).into()), Keep::All, None)
    }

    /// A Generator of the first item, from either side, for each result of the closure.
    ///
    ///     > iter::unionBy(["a"], ["b", "cc"]) => &len
    ///     ["a", "cc"]
    fn unionBy(_, items: Iterable, others: Iterable, f: Closure) -> Result<Generator> {
        distinct_items(Iterable(Generator::joined(items.0, others.0).into()), Keep::All, Some(f))
    }
}
