//! `job::retry`: calling a closure again after a failure, with a growing delay.

use std::num::NonZeroUsize;

use super::generator_of;
use super::waiting::{Seconds, wait_until};
use crate::library;
use crate::value::{Cause, Error, FaultKind, Function, Mode, Result, Runtime, Value};
use crate::vm::{Closure, Vm};

/// Whether the function accepts the attempt's number. A reference such as `=> &fetch(url)` already has all its
/// arguments.
fn takes_number(function: &Value) -> bool {
    let Value::Function(function) = function else { return false };
    match &**function {
        Function::Script { code, .. } => code.is_closure || code.required > 0,
        Function::Bound(bound) => bound.arguments.is_empty() && takes_number(&bound.target),
        _ => false,
    }
}

/// Makes one attempt. A failing program raises an error, and lazy results are evaluated now so that their failures
/// count.
fn attempt(vm: &mut Vm, f: &Closure, number: usize, mode: Mode) -> Result<Value> {
    let arguments = &mut [number.into()][..usize::from(takes_number(&f.0))];
    match vm.call(&f.0, arguments, if mode.prints() { Mode::UNUSED } else { Mode::USED })? {
        lazy @ Value::Generator(_) => Ok(generator_of(lazy.collect(vm)?).into()),
        Value::Pipe(pipe) => pipe.finish().map(|()| if mode.is_test() { true.into() } else { pipe.into() }),
        value => Ok(value),
    }
}

/// Whether an error is worth retrying. A `Refusal` (Elk declined to run the code) would only happen again. A `Shortage`
/// (memory is nearly exhausted) must be passed on at once, so that a `catch` can handle it.
fn is_retryable(error: &Error) -> bool {
    let is_permanent =
        error.fault().is_some_and(|fault| matches!(fault.kind, FaultKind::Refusal | FaultKind::Shortage));
    matches!(error.cause(), Cause::Raised(_)) && !is_permanent
}

library! {
    module "job";

    /// Gives the closure's result, calling it again if it raises, up to `attempts` times in all. The last error is
    /// raised again. It waits `delay` seconds after the first failure, and `factor` times longer after each later
    /// one, but never more than `maxDelay`. The closure may take the attempt's number, from 1.
    ///
    ///     > job::retry(5, 0.01) => attempt { if attempt < 3: throw "busy"; "done at ${attempt}" }
    ///     done at 3
    fn retry(vm, attempts: NonZeroUsize = 3, delay: Seconds = 1, factor: f64 = 2, maxDelay: Option<Seconds>, f: Closure) -> Result<Value> {
        if !(1.0..f64::INFINITY).contains(&factor) {
            return Err(Value::Float(factor).mismatch("a number of at least 1").in_argument("job::retry", "factor"));
        }
        let (mode, Seconds(mut delay)) = (vm.mode(), delay);
        for number in 1..attempts.get() {
            match attempt(vm, &f, number, mode) {
                Err(error) if is_retryable(&error) => {}
                // Retry on a failed status too: `a && b` returns the status of `a` without raising.
                Ok(Value::Exit(1..)) => {}
                outcome => return outcome,
            }
            delay = maxDelay.map_or(delay, |Seconds(longest)| delay.min(longest));
            wait_until(vm, Some(Seconds(delay).deadline()), || false)?;
            delay *= factor;
        }
        match attempt(vm, &f, attempts.get(), mode) {
            // When the call is used as a condition, a failed program is false and not an error.
            Err(error) if mode.is_test() && error.fault().is_some_and(|fault| fault.kind.status().is_some()) => Ok(false.into()),
            // The last attempt also ended with a failed status. Raise an error, since every attempt has failed.
            Ok(Value::Exit(status @ 1..)) if !mode.tolerates_failure() => {
                Err(Error::new(FaultKind::Failed(status), format!("the last attempt of `job::retry` failed with status {status}")))
            }
            outcome => outcome,
        }
    }
}
