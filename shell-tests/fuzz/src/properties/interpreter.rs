//! The fuzzing property for the interpreter: a generated program gives the same result however its variables are
//! stored.

use elk::exec::{Descriptors, Stream};
use elk::source::Source;
use elk::stdlib::LIBRARY;
use elk::value::{Mode, Runtime};
use elk::vm::{Evaluation, Shell, Vm};

use super::bytecode;
use super::programs::programs;

/// Generates a program from `choices`, and checks that its result is the same whether its variables are globals,
/// registers of the top level, or locals of a function.
pub fn interpreter(choices: &[u8]) {
    let [flat, wrapped] = programs(choices);
    let expected = run(&flat, false);
    assert_eq!(run(&flat, true), expected, "in registers:\n{flat}");
    assert_eq!(run(&wrapped, true), expected, "in a function:\n{flat}");
}

fn run(text: &str, is_last: bool) -> String {
    let mut descriptors = Descriptors::default();
    // Send standard error to memory, since warnings do not matter here.
    descriptors.set(2, Some(Stream::memory()));
    let mut vm = Vm::new(Shell::new(&LIBRARY), descriptors);
    let evaluation = Evaluation { mode: Mode::USED, is_last, ..Evaluation::script() };
    let parsed = vm.parse(&Source::new("main.elk", text), &evaluation);
    let result = vm
        .check(&parsed, &evaluation)
        .map(|program| bytecode::verify(&program))
        .and_then(|()| vm.prepare(parsed, &evaluation))
        .and_then(|main| vm.call(&main, &mut [], evaluation.mode));
    match result {
        Ok(elk::value::Value::Text(notes)) => format!("{:?}", bstr::BStr::new(&*notes)),
        Ok(_) => panic!("the result is no String:\n{text}"),
        Err(error) => panic!("{:?}:\n{text}", error.fault().map(|fault| &fault.message)),
    }
}
