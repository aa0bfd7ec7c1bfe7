//! Running a script file: its top level, and then its `main`.

use std::rc::Rc;

use crate::entry_point::CommandLine;
use crate::source::{Diagnostic, Source, Topic, printable};
use crate::syntax::Item;
use crate::value::{Mode, Result, Runtime, Value};
use crate::vm::{Evaluation, Vm};

pub(super) fn run(vm: &mut Vm, source: Rc<Source>) -> Result<Value> {
    vm.shell.script.replace(source.path.clone());
    let evaluation = Evaluation { is_last: true, ..Evaluation::script() };
    let parsed = vm.parse(&source, &evaluation);
    let words = vm.session().arguments.borrow().get(1..).unwrap_or_default().to_vec();
    let command_line = CommandLine::of(vm, &parsed);
    // `--help` and usage errors are handled before the top level runs and has side effects. A compile error in the
    // script takes precedence over both.
    if let Some(line) = command_line.as_ref().filter(|line| line.is_certain())
        && !line.accepts(&words)?
        && vm.compiles(&parsed, &evaluation)
    {
        if line.ignores(&words) {
            let stray = words.iter().find(|word| ***word != *b"--").unwrap_or(&words[0]);
            let message = format!("`main` takes only flags, so `{}` is ignored", printable(stray));
            let hint = "a parameter with a default is a flag, as `--help` shows; for an optional argument, write `name: String?`".to_owned();
            vm.warn(Topic::IgnoredResult.name(), &|| Diagnostic::new(&*message).hint(hint.clone()))?;
        } else {
            line.read(vm, &words)?;
        }
    }
    let result = vm.run_parsed(parsed, evaluation)?;
    let symbols = vm.shell.symbols.borrow();
    let defines_main = symbols.top.items.get("main").is_some_and(|entry| {
        let Item::Function(id) = entry.target else { return false };
        symbols.function(id).is_some_and(|main| Rc::ptr_eq(&main.location.source, &source))
    });
    drop(symbols);
    let Some(main) = vm.shell.function("main").filter(|_| defines_main && vm.shell.claim_main()) else {
        return Ok(result);
    };
    let mut arguments = command_line.map_or(Ok(Vec::new()), |line| line.arguments(vm, &words))?;
    vm.call(&main, &mut arguments, Mode::UNUSED)
}
