//! The `iter` functions that copy a container or change it in place, such as `push` and `remove`.

use std::num::NonZeroUsize;
use std::rc::Rc;

use super::dict::insert_new;
use super::list::{extend_list, remove_from_list};
use crate::library;
use crate::stdlib::data::Table;
use crate::syntax::{ParameterType, Presence};
use crate::value::{Key, List, Range, Result, Value};
use crate::vm::{Argument, Iterable, Vm};

/// An optional argument that is `None` only if it was omitted. An explicit nil is `Some(Value::Nil)`.
struct IfGiven(Option<Value>);

impl Argument for IfGiven {
    const TYPE: ParameterType = Value::TYPE;
    const PRESENCE: Presence = Presence::Optional;

    fn convert(_: &mut Vm, value: Value) -> Result<Self> {
        Ok(IfGiven(Some(value)))
    }

    fn absent(_: &mut Vm) -> Result<Self> {
        Ok(IfGiven(None))
    }
}

fn remove_from(vm: &mut Vm, container: &Value, index: Value) -> Result<()> {
    let list = match (container, container.downcast::<Table>()) {
        (Value::Dict(dict) | Value::Set(dict), _) => {
            return Key::new(vm, index).map(|key| _ = dict.remove(&key));
        }
        (Value::List(list), _) => list,
        (_, Some(table)) => table.rows(),
        _ => {
            return Err(container
                .mismatch("a List, Set, Dictionary or Table")
                .in_argument("remove", "container"));
        }
    };
    remove_from_list(list, &index, container).map_err(|error| error.in_argument("remove", "index"))
}

library! {
    module "iter";

    /// Adds an item to a List, Set or Table, or a new key and its value to a Dictionary. Gives the container.
    ///
    ///     > [1] | push(2)
    ///     [1, 2]
    @global fn push(vm, container: Value, item: Value, value: IfGiven) -> Result<Value> {
        match (&container, value.0) {
            (Value::Dict(dict), Some(value)) => insert_new(dict, Key::new(vm, item)?, value, "push", "item")?,
            _ => vm.push(&container, item)?,
        }
        Ok(container)
    }

    /// Adds each of the items to a List or Set, and gives that container.
    ///
    ///     > {1, 2} | pushAll(2..5)
    ///     { 1, 2, 3, 4 }
    @global fn pushAll(vm, container: Value, items: Iterable) -> Result<Value> {
        match &container {
            Value::List(list) => extend_list(vm, list, items)?,
            Value::Set(_) => items.collect(vm)?.into_iter().try_for_each(|item| vm.push(&container, item))?,
            _ => return Err(container.mismatch("a List or Set").in_argument("pushAll", "container")),
        }
        Ok(container)
    }

    /// Removes a position or Range from a List or Table, where it must exist, or a member or key from a Set
    /// or Dictionary, where it need not. Gives the container.
    ///
    ///     > ["a", "b", "c"] | remove(-1)
    ///     ["a", "b"]
    @global fn remove(vm, container: Value, index: Value) -> Result<Value> {
        remove_from(vm, &container, index)?;
        Ok(container)
    }

    /// A new List, Set or Dictionary that holds the same values.
    ///
    ///     > let original = [1]
    ///     > iter::clone(original) | push(2) | println(original)
    ///     [1, 2] [1]
    fn clone(_, container: Value) -> Result<Value> {
        match &container {
            Value::List(list) => Value::list(list.try_to_vec()?).with_notation(container.notation()),
            Value::Dict(dict) => Value::from(dict.copy()?).with_notation(container.notation()),
            Value::Set(set) => Ok(Value::Set(Rc::new(set.copy()?))),
            _ => Err(container.mismatch("a List, Set or Dictionary").in_argument("iter::clone", "container")),
        }
    }

    /// Reverses a List in place.
    ///
    ///     > let xs = [1, 2, 3]
    ///     > iter::reverseMut(xs)
    ///     > xs
    ///     [3, 2, 1]
    fn reverseMut(_, list: Rc<List>) -> Result<()> {
        list.items_mut().reverse();
        Ok(())
    }

    /// Sets the distance between a Range's numbers, whichever way it runs, and gives the Range.
    ///
    ///     > 6..=0 | stepBy(2) | iter::collect
    ///     [6, 4, 2, 0]
    @global fn stepBy(_, range: Rc<Range>, step: NonZeroUsize) -> Result<Value> {
        range.step.set(step.get() as i64);
        Ok(Value::Range(range))
    }
}
