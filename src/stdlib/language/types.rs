//! `types`: function values and type tests.

use std::rc::Rc;

use crate::library;
use crate::syntax::FunctionKind;
use crate::value::{Result, Runtime, Type, Value};
use crate::vm::{Closure, Rest, Vm};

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
    @global fn isType(vm, value: Value, r#type: Rc<Type>) -> Result<bool> {
        Ok(r#type.includes(&value) || is_variant_of(vm, &value, &r#type))
    }
}

fn is_variant_of(vm: &Vm, value: &Value, kind: &Type) -> bool {
    let (Value::Struct(instance), Type::Declared(id, _)) = (value, kind) else { return false };
    vm.shell
        .symbols
        .borrow()
        .function(instance.shape.id)
        .is_some_and(|info| info.kind == FunctionKind::Variant(*id))
}
