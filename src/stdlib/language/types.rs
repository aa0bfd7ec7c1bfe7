//! `types`: function values and type tests.

use std::rc::Rc;

use crate::library;
use crate::value::{Result, Runtime, Type, Value};
use crate::vm::{Closure, Rest};

library! {
    module "types";

    /// Calls the closure with the arguments. So `&Fn => ...` is a closure that stands by itself.
    ///
    ///     > let double = &Fn => x: x * 2
    ///     > double(21)
    ///     42
    @global fn Fn(vm, arguments: Rest<Value>, f: Closure) -> Result<Value> {
        let (mode, Rest(mut arguments)) = (vm.mode(), arguments);
        vm.call(&f.0, &mut arguments, mode)
    }

    /// Whether the value has the type, with no conversion.
    ///
    ///     > isType("1", Integer)
    ///     false
    @global fn isType(_, value: Value, r#type: Rc<Type>) -> Result<bool> {
        Ok(r#type.includes(&value))
    }
}
