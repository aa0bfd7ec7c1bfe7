//! The process's two timers: the alarm, and the tick that comes while the shell computes.
//!
//! The alarm first goes off at the deadline, if there is one. It also repeats for as long as an abort
//! stands: a signal that came just before a blocking call would otherwise be seen only after it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use nix::libc;
use nix::sys::signal::{SaFlags, SigHandler, Signal};

use super::signals;

const ALARM_PERIOD: Duration = Duration::from_millis(50);
const TICK_PERIOD: Duration = Duration::from_millis(20);
const NEVER: u64 = u64::MAX;

/// In nanoseconds after `EPOCH`, so that a signal handler can read it.
static DEADLINE: AtomicU64 = AtomicU64::new(NEVER);
static EPOCH: OnceLock<Instant> = OnceLock::new();
/// Until then, an alarm that the parent process has set is left running.
static OWNS_ALARM: AtomicBool = AtomicBool::new(false);
static TICKING: AtomicBool = AtomicBool::new(false);

/// A `first` of zero stops the timer.
fn set_timer(which: libc::c_int, first: Duration, period: Duration) {
    let time = |span: Duration| libc::timeval {
        tv_sec: span.as_secs().min(i32::MAX as u64) as _,
        tv_usec: span.subsec_micros() as _,
    };
    let timer = libc::itimerval { it_interval: time(period), it_value: time(first) };
    // SAFETY: `timer` is valid for the call, and the old value may be null.
    unsafe { libc::setitimer(which, &timer, std::ptr::null_mut()) };
}

fn set_alarm(first: Duration) {
    if !OWNS_ALARM.load(Relaxed) {
        // No SA_RESTART: a blocked call must return.
        signals::set(Signal::SIGALRM, SigHandler::Handler(signals::on_alarm), SaFlags::empty());
        OWNS_ALARM.store(true, Relaxed);
    }
    set_timer(libc::ITIMER_REAL, first, ALARM_PERIOD);
}

pub(super) fn repeat_alarm() {
    set_alarm(ALARM_PERIOD);
}

/// Makes the alarm agree with the deadline and the abort.
pub(super) fn reset_alarm() {
    match deadline().map(|deadline| deadline.saturating_duration_since(Instant::now())) {
        Some(Duration::ZERO) => signals::simulate_abort(Signal::SIGALRM),
        // The timer counts microseconds, and must not be early.
        Some(left) => set_alarm(left + Duration::from_micros(1)),
        None => set_alarm(Duration::ZERO),
    }
    if signals::is_aborting() {
        repeat_alarm();
    }
}

pub fn deadline() -> Option<Instant> {
    let nanoseconds = Some(DEADLINE.load(Relaxed)).filter(|&nanoseconds| nanoseconds != NEVER)?;
    Some(*EPOCH.get()? + Duration::from_nanos(nanoseconds))
}

pub(super) fn is_past_deadline() -> bool {
    deadline().is_some_and(|deadline| deadline <= Instant::now())
}

/// Aborts with SIGALRM from that time on. An abort for the deadline before is forgotten.
pub fn set_deadline(deadline: Option<Instant>) {
    let epoch = *EPOCH.get_or_init(Instant::now);
    let nanoseconds = deadline.and_then(|at| at.saturating_duration_since(epoch).as_nanos().try_into().ok());
    DEADLINE.store(nanoseconds.unwrap_or(NEVER), Relaxed);
    signals::dismiss_abort(Signal::SIGALRM);
    reset_alarm();
}

/// Once `limit` has passed, `work` is aborted and the programs that it gives up are ended.
pub fn until<T>(limit: Instant, work: impl FnOnce() -> T) -> T {
    let outer = deadline();
    set_deadline(Some(outer.map_or(limit, |outer| outer.min(limit))));
    let result = work();
    set_deadline(outer);
    result
}

/// Starts a tick that comes while the shell computes, and never while it waits.
pub fn start_ticking() {
    if !TICKING.swap(true, Relaxed) {
        signals::set(Signal::SIGVTALRM, SigHandler::Handler(signals::on_tick), SaFlags::SA_RESTART);
        set_timer(libc::ITIMER_VIRTUAL, TICK_PERIOD, TICK_PERIOD);
    }
}

/// For a forked child, and before `exec`: a timer outlives that, and its signal would kill the program.
pub fn stop() {
    DEADLINE.store(NEVER, Relaxed);
    if OWNS_ALARM.load(Relaxed) {
        set_alarm(Duration::ZERO);
    }
    if TICKING.swap(false, Relaxed) {
        set_timer(libc::ITIMER_VIRTUAL, Duration::ZERO, Duration::ZERO);
    }
}

/// Whether one of these timers is what sends the signal.
pub(super) fn uses(number: libc::c_int) -> bool {
    number == libc::SIGALRM && OWNS_ALARM.load(Relaxed) || number == libc::SIGVTALRM && TICKING.load(Relaxed)
}
