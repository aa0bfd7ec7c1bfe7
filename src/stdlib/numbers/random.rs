//! The `random` module: pseudo-random numbers, which are not cryptographically secure.

use std::cell::RefCell;
use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;

use fastrand::Rng;

use crate::library;
use crate::stdlib::collections::no_items;
use crate::sys::process::fork_depth;
use crate::value::{List, Result, Value};

thread_local! {
    /// The generator, and the fork depth at which it was seeded. A forked child reseeds it, so as not to repeat its
    /// parent's numbers.
    static SOURCE: RefCell<(Option<u32>, Rng)> = const { RefCell::new((None, Rng::with_seed(0))) };
}

fn draw<T>(choose: impl FnOnce(&mut Rng) -> T) -> T {
    SOURCE.with_borrow_mut(|(seeded_at, source)| {
        if seeded_at.replace(fork_depth()) != Some(fork_depth()) {
            source.seed(RandomState::new().hash_one((std::process::id(), std::time::Instant::now())));
        }
        choose(source)
    })
}

library! {
    module "random";

    /// An Integer from `from` up to but not including `to`, each as likely; `from` if the two are equal.
    /// Not for passwords or keys.
    ///
    ///     > random::next(1, 7) in 1..=6
    ///     true
    fn next(_, from: i64, to: i64) -> Result<i64> {
        if from > to {
            let needed = format!("an Integer of at least {from}");
            return Err(Value::Int(to).mismatch(&needed).in_argument("random::next", "to"));
        }
        Ok(if from == to { from } else { draw(|source| source.i64(from..to)) })
    }

    /// Puts a List in a random order, in place.
    ///
    ///     > let cards = [1, 2, 3]
    ///     > random::shuffle(cards)
    ///     > sort::asc(cards)
    ///     [1, 2, 3]
    fn shuffle(_, list: Rc<List>) -> Result<()> {
        draw(|source| source.shuffle(&mut list.items_mut()));
        Ok(())
    }

    /// Removes a random item from a List and gives it. There must be one.
    ///
    ///     > let hat = ["a", "b"]
    ///     > println(random::pop(hat) in "ab", len(hat))
    ///     true 1
    fn pop(_, list: Rc<List>) -> Result<Value> {
        let position = draw(|source| source.choice(0..list.len()));
        Ok(list.items_mut().remove(position.ok_or_else(|| no_items("random::pop", "list"))?))
    }
}
