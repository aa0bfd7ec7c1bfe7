//! Running a script file: its top level, and then its `main`.

use std::rc::Rc;

use crate::source::Source;
use crate::syntax::Item;
use crate::value::{Mode, Result, Runtime, Value};
use crate::vm::{Evaluation, Vm};

pub(super) fn run(vm: &mut Vm, source: Rc<Source>) -> Result<Value> {
    vm.shell.script.replace(source.path.clone());
    let result = vm.evaluate(&source, Evaluation { is_last: true, ..Evaluation::script() })?;
    let symbols = vm.shell.symbols.borrow();
    let defines_main = symbols.top.items.get("main").is_some_and(|entry| {
        let Item::Function(id) = entry.target else { return false };
        symbols.function(id).is_some_and(|main| Rc::ptr_eq(&main.location.source, &source))
    });
    drop(symbols);
    match vm.shell.function("main").filter(|_| defines_main && vm.shell.claim_main()) {
        Some(main) => vm.call(&main, &mut [], Mode::UNUSED),
        None => Ok(result),
    }
}
