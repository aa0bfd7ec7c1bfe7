//! The `signal` module: handling, ignoring and resetting signals. It shares its table of handlers with sh's `trap`.

use std::rc::{Rc, Weak};

use crate::exec::Descriptors;
use crate::exec::traps::{Condition, SignalHandler, signal_number};
use crate::library;
use crate::source::printable;
use crate::sys::{Signal, signals};
use crate::value::{Cause, Error, Function, Mode, Result, Runtime, Text, Value};
use crate::vm::{Closure, Rest, Shell, Vm};

library! {
    module "signal";

    /// Runs the closure each time one of the signals comes, and lets the script go on. A signal is a name such as
    /// `"HUP"` or `"SIGHUP"`, or a number. The closure may take the name, without `SIG`.
    ///
    ///     > signal::on("USR1", "USR2") => name: println("got", name)
    ///     > kill -USR2 $$
    ///     got USR2
    fn on(vm, signal: Text, others: Rest<Text>, handler: Closure) -> Result<()> {
        let handler = Rc::new(ClosureHandler { shell: Rc::downgrade(&vm.shell), closure: handler.0 });
        for number in numbers(signal, others)? {
            vm.session().traps.borrow_mut().set_handler(number, handler.clone());
        }
        Ok(())
    }

    /// Makes the signals do nothing, also to the programs that are started from then on.
    ///
    ///     > signal::ignore("HUP")
    ///     > kill -HUP $$; println("still here")
    ///     still here
    fn ignore(vm, signal: Text, others: Rest<Text>) -> Result<()> {
        numbers(signal, others).map(|numbers| set_all(vm, numbers, Some(Text::default())))
    }

    /// Undoes `signal::on`, `signal::ignore` and sh's `trap` for the signals.
    ///
    ///     > signal::on("WINCH") =>: println("resized")
    ///     > signal::reset("WINCH")
    ///     > kill -WINCH $$; println("quiet")
    ///     quiet
    fn reset(vm, signal: Text, others: Rest<Text>) -> Result<()> {
        numbers(signal, others).map(|numbers| set_all(vm, numbers, None))
    }
}

fn set_all(vm: &Vm, numbers: Vec<i32>, action: Option<Text>) {
    let mut traps = vm.session().traps.borrow_mut();
    numbers.into_iter().for_each(|number| traps.set(Condition::Signal(number), action.clone()));
}

fn numbers(first: Text, Rest(others): Rest<Text>) -> Result<Vec<i32>> {
    [first].iter().chain(&others).map(number).collect()
}

fn number(name: &Text) -> Result<i32> {
    match signal_number(name) {
        Some(0) => Err(Error::other("`EXIT` is no signal")
            .with_hint("to run code when the script ends, write `defer { ... }` at its top level")),
        Some(number) if Condition::standard().any(|known| known == Condition::Signal(number)) => Ok(number),
        Some(number) => {
            let name = Condition::Signal(number).name();
            Err(Error::other(format!("the system lets no program catch or ignore the signal `{name}`")))
        }
        None => Err(Error::other(format!("there is no signal `{}`", printable(name)))
            .with_hint("`kill -l` lists the signals")),
    }
}

/// The closure that `signal::on` has set for a signal. It runs without the interrupted code's redirections, and `$?` is
/// restored afterwards.
struct ClosureHandler {
    shell: Weak<Shell>,
    closure: Value,
}

impl SignalHandler for ClosureHandler {
    fn handle(&self, number: i32) -> Result<()> {
        let Some(shell) = self.shell.upgrade() else { return Ok(()) };
        let takes_name = matches!(&self.closure, Value::Function(function)
            if matches!(&**function, Function::Script { code, .. } if code.parameters > 0));
        let session = shell.session.clone();
        let (status, stages) = (session.status.get(), session.stage_statuses());
        let mut arguments = Vec::from_iter(takes_name.then(|| Condition::Signal(number).name().into()));
        if let Err(error) =
            Vm::new(shell, Descriptors::default()).call(&self.closure, &mut arguments, Mode::UNUSED)
        {
            return Err(match *error.cause() {
                // Turn `exit` into an abort of the whole script. A plain exit would end only the sh text or pipeline
                // stage that the signal interrupted.
                Cause::Exit(status) if !session.interactive.get() => {
                    signals::abort_with_status(status);
                    Cause::Aborted(Signal::SIGTERM).into()
                }
                _ => error,
            });
        }
        session.status.set(status);
        session.set_stage_statuses(stages);
        Ok(())
    }
}
