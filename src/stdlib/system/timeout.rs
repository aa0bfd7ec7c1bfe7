//! `timeout`: running a closure under a time limit.
//!
//! The process has a single deadline, which aborts whatever code is running. So it is set only while the limited
//! code itself runs, to the earliest of the enclosing limits.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Instant;

use super::generator_of;
use super::waiting::{Seconds, alarm};
use crate::exec::running_line::{SuspendHook, add_suspend_hook};
use crate::exec::{Pipeline, end_processes, new_fiber, pause, stream};
use crate::library;
use crate::sys::Signal;
use crate::sys::children::{self, Child, tracking_started};
use crate::sys::fiber::{self, Pause, Step};
use crate::sys::timers::until;
use crate::value::{Cause, Error, Mode, Result, Runtime, Value, check_abort};
use crate::vm::{Closure, Vm};

/// Calls `f` and evaluates a lazy result (a Pipe or Generator), so that none of its work happens after the limit is
/// lifted.
fn run_to_end(vm: &mut Vm, f: &Closure, mode: Mode) -> Result<Value> {
    match vm.call(&f.0, &mut [], mode)? {
        Value::Pipe(pipe) if mode == Mode::DEFERRED => match Pipeline::run(&pipe, Mode::USED) {
            // Return the failed Pipe itself: it raises the error again when read, unless the reader tolerates
            // failure.
            Err(error) if error.fault().is_some_and(|fault| fault.kind.status().is_some()) => Ok(pipe.into()),
            result => result,
        },
        lazy @ Value::Generator(_) => Ok(generator_of(lazy.collect(vm)?).into()),
        value => Ok(value),
    }
}

/// Runs `f` under the deadline inside a pipeline stage. Other stages run whenever this one pauses and must not be
/// aborted, so `f` gets its own fiber and the deadline is set only while that fiber runs.
fn run_in_fiber(
    vm: &Vm,
    f: Closure,
    mode: Mode,
    deadline: Instant,
    started: &mut Vec<Rc<Child>>,
) -> Result<Value> {
    let alarm = alarm(deadline)?;
    let mut own = Vm::new(vm.shell.clone(), vm.descriptors.clone());
    let mut limited = new_fiber(move || run_to_end(&mut own, &f, mode))?;
    loop {
        let reason = match tracking_started(started, || until(deadline, || limited.resume())) {
            Some(Step::Finished(result)) => return result,
            Some(Step::Paused(Pause::Waiting(interests))) => {
                Pause::Waiting([interests, vec![alarm.expired()]].concat())
            }
            _ => Pause::Ready,
        };
        pause(reason)?;
    }
}

/// Collects the child processes that are started at the prompt while Ctrl-Z has the code of a `timeout` suspended. They
/// must not be ended when the time is up.
#[derive(Default)]
struct PromptChildren {
    /// The value of [`children::count`] when the code was last suspended.
    count_at_suspension: Cell<u64>,
    started: RefCell<Vec<Rc<Child>>>,
}

impl SuspendHook for PromptChildren {
    fn on_suspend(&self) {
        self.count_at_suspension.set(children::count());
    }

    fn on_resume(&self) {
        self.started.borrow_mut().extend(children::started_after(self.count_at_suspension.get()));
    }
}

/// Runs `work` and adds the child processes that it starts to `started`, like [`tracking_started`]. Processes started at
/// the prompt while `work` is suspended by Ctrl-Z are left out.
fn tracking_children<T>(started: &mut Vec<Rc<Child>>, work: impl FnOnce() -> T) -> T {
    let others = add_suspend_hook(PromptChildren::default());
    let result = tracking_started(started, work);
    started.retain(|child| !others.started.borrow().iter().any(|other| Rc::ptr_eq(child, other)));
    result
}

fn is_time_up(error: &Error) -> bool {
    matches!(error.cause(), Cause::Aborted(Signal::SIGALRM))
}

fn run_limited(vm: &mut Vm, seconds: Seconds, f: Closure) -> Result<Value> {
    // Flush earlier output first, or it would be lost if the time limit interrupted a write.
    stream::flush()?;
    let deadline = seconds.deadline();
    let mode = vm.mode();
    let mut started = Vec::new();
    let result = if fiber::is_inside() {
        run_in_fiber(vm, f, mode, deadline, &mut started)
    } else {
        tracking_children(&mut started, || until(deadline, || run_to_end(vm, &f, mode)))
    };
    if !result.as_ref().is_err_and(is_time_up) {
        return result;
    }
    // End the processes explicitly, since the abort does not end those that were put in the background.
    end_processes(&started);
    if Instant::now() < deadline {
        return result;
    }
    // If an enclosing time limit has also expired, its abort takes precedence.
    check_abort()?;
    Err(seconds.timed_out())
}

library! {
    module "env";

    /// Gives the closure's result, or raises a `TimeoutError` when the time is up and ends the programs that it
    /// started. With no closure, `timeout` is the program of that name.
    ///
    ///     > try { timeout(0.1) =>: sleep 30 } catch e { println(error::message(e)) }
    ///     timed out after 0.1 seconds
    @global fn timeout(vm, seconds: Seconds, f: Closure) -> Result<Value> {
        run_limited(vm, seconds, f)
    }
}
