//! Durations as arguments of library functions, and waiting with a deadline.

use std::time::{Duration, Instant};

use crate::exec::{block_until, block_until_trap};
use crate::stdlib::data::TimeSpan;
use crate::syntax::ParameterType;
use crate::sys::fd::Timer;
use crate::sys::{children, traps};
use crate::value::{Error, FaultKind, Result, Value, format_float};
use crate::vm::{Argument, Vm};

/// The longest wait, in seconds. Longer ones are clamped, so that adding them to the clock cannot overflow.
const LONGEST: f64 = i32::MAX as f64;

/// A duration argument in seconds, which is never negative or NaN.
#[derive(Clone, Copy)]
pub(super) struct Seconds(pub f64);

impl Argument for Seconds {
    const TYPE: ParameterType = ParameterType::Float;

    fn convert(_: &mut Vm, value: Value) -> Result<Seconds> {
        let seconds = match value.downcast() {
            Some(TimeSpan(span)) => span.as_secs_f64(),
            None => value.to_float()?,
        };
        if seconds >= 0.0 {
            Ok(Seconds(seconds))
        } else {
            Err(Value::Float(seconds).mismatch("a number that is not negative"))
        }
    }
}

impl Seconds {
    /// The instant that is this long from now.
    pub fn deadline(self) -> Instant {
        Instant::now() + Duration::from_secs_f64(self.0.min(LONGEST))
    }

    pub fn timed_out(self) -> Error {
        let unit = if self.0 == 1.0 { "second" } else { "seconds" };
        Error::new(FaultKind::Timeout, format!("timed out after {} {unit}", format_float(self.0)))
    }
}

/// A timer that expires at `deadline`, and can be waited for together with file descriptors.
pub(super) fn alarm(deadline: Instant) -> Result<Timer> {
    Timer::new(deadline).map_err(|error| Error::io("start a timer", b"", error))
}

/// Waits until `is_done` returns true or the deadline passes, and returns whether it is done. `is_done` is checked
/// whenever a child process changes state. Signal handlers and other pipeline stages run during the wait.
pub(super) fn wait_until(vm: &Vm, deadline: Option<Instant>, is_done: impl Fn() -> bool) -> Result<bool> {
    let alarm = deadline.map(alarm).transpose()?;
    loop {
        vm.handle_pending_signals()?;
        children::reap();
        if is_done() || deadline.is_some_and(|deadline| deadline <= Instant::now()) {
            return Ok(is_done());
        }
        let interests = alarm.iter().map(Timer::expired).collect();
        // A trap (signal handler) can be pending but unable to run yet, for example while that same handler is running.
        // Do not wake for traps then, or the wait would return at once and this loop would spin.
        if traps::first_pending().is_some() { block_until(interests) } else { block_until_trap(interests) }?;
    }
}
