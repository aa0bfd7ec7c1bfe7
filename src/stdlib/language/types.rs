//! The `types` module: function values and type tests.

use std::rc::Rc;

use crate::library;
use crate::source::Diagnostic;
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

    /// Whether the value has the type, with no conversion. An Error also has its kind, such as `TimeoutError`.
    ///
    ///     > isType("1", Integer)
    ///     false
    @global fn isType(vm, value: Value, r#type: Rc<Type>) -> Result<bool> {
        let fits = |value: &Value| r#type.includes(value) || is_variant_of(vm, value, &r#type);
        if let Value::Error(raised) = &value && matches!(*r#type, Type::Declared(..)) && fits(&raised.value) {
            return warn_of_thrown_value(vm, &r#type).map(|()| false);
        }
        Ok(fits(&value))
    }
}

/// Warns that `isType(e, T)` is false when `e` is a caught Error whose thrown value is a `T`. The result cannot be true
/// instead, since a script may use `isType` to tell a struct that was returned from one that was thrown.
fn warn_of_thrown_value(vm: &mut Vm, kind: &Type) -> Result<()> {
    vm.warn("type of an Error", &|| {
        Diagnostic::new(format!("this is false, since the value is an Error that holds a {kind}")).hint(format!(
            "for what was thrown, write `isType(error::value(e), {kind})`; otherwise test for `Error` first"
        ))
    })
}

fn is_variant_of(vm: &Vm, value: &Value, kind: &Type) -> bool {
    let (Value::Struct(instance), Type::Declared(id, _)) = (value, kind) else { return false };
    vm.shell
        .symbols
        .borrow()
        .function(instance.shape.id)
        .is_some_and(|info| info.kind == FunctionKind::Variant(*id))
}
