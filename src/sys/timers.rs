//! The process's two interval timers: the alarm (SIGALRM) for timeouts, and the tick (SIGVTALRM) that fires while the
//! shell computes.
//!
//! The alarm first fires at the deadline, if there is one. It also repeats while an abort such as Ctrl-C is pending, to
//! interrupt a blocking system call that began just after the abort's signal arrived.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use nix::libc;
use nix::sys::signal::{SaFlags, SigHandler, Signal};

use super::signals;

const ALARM_PERIOD: Duration = Duration::from_millis(50);
const TICK_PERIOD: Duration = Duration::from_millis(20);
const NEVER: u64 = u64::MAX;

/// The deadline of the current timeout, in nanoseconds after `EPOCH`. It is an atomic so that a signal handler can read
/// it.
static DEADLINE: AtomicU64 = AtomicU64::new(NEVER);
static EPOCH: OnceLock<Instant> = OnceLock::new();
/// Whether the shell has set the alarm. Until it does, an alarm inherited from the parent process is left running.
static OWNS_ALARM: AtomicBool = AtomicBool::new(false);
static TICKING: AtomicBool = AtomicBool::new(false);

/// Makes a timer fire after `first`, and then once every `period`. A `first` of zero stops the timer.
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
        // SA_RESTART is left off, so that the alarm interrupts a blocked system call.
        signals::set(Signal::SIGALRM, SigHandler::Handler(signals::on_alarm), SaFlags::empty());
        OWNS_ALARM.store(true, Relaxed);
    }
    set_timer(libc::ITIMER_REAL, first, ALARM_PERIOD);
}

pub(super) fn repeat_alarm() {
    set_alarm(ALARM_PERIOD);
}

/// Sets the alarm for the current deadline, or keeps it repeating if an abort is pending.
pub(super) fn reset_alarm() {
    match deadline().map(|deadline| deadline.saturating_duration_since(Instant::now())) {
        Some(Duration::ZERO) => signals::simulate_abort(Signal::SIGALRM),
        // The timer counts whole microseconds, so the time is rounded up to keep it from firing early.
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

/// Sets the time at which running code is aborted with SIGALRM. An abort caused by the previous deadline is cleared.
pub fn set_deadline(deadline: Option<Instant>) {
    let epoch = *EPOCH.get_or_init(Instant::now);
    let nanoseconds = deadline.and_then(|at| at.saturating_duration_since(epoch).as_nanos().try_into().ok());
    DEADLINE.store(nanoseconds.unwrap_or(NEVER), Relaxed);
    signals::dismiss_abort(Signal::SIGALRM);
    reset_alarm();
}

/// Runs `work` with `limit` as its deadline, unless an enclosing timeout has an earlier one.
pub fn until<T>(limit: Instant, work: impl FnOnce() -> T) -> T {
    let outer = deadline();
    set_deadline(Some(outer.map_or(limit, |outer| outer.min(limit))));
    let result = work();
    set_deadline(outer);
    result
}

/// Starts the tick, which lets a long computation flush its output. It counts processor time, so it never interrupts a
/// wait.
pub fn start_ticking() {
    if !TICKING.swap(true, Relaxed) {
        signals::set(Signal::SIGVTALRM, SigHandler::Handler(signals::on_tick), SaFlags::SA_RESTART);
        set_timer(libc::ITIMER_VIRTUAL, TICK_PERIOD, TICK_PERIOD);
    }
}

/// Stops both timers. This is done in a new subshell, and before `exec`: a timer survives `exec`, and its signal would
/// kill the program.
pub fn stop() {
    DEADLINE.store(NEVER, Relaxed);
    if OWNS_ALARM.load(Relaxed) {
        set_alarm(Duration::ZERO);
    }
    if TICKING.swap(false, Relaxed) {
        set_timer(libc::ITIMER_VIRTUAL, Duration::ZERO, Duration::ZERO);
    }
}

/// Whether the shell is using this signal for the alarm or the tick.
pub(super) fn uses(number: libc::c_int) -> bool {
    number == libc::SIGALRM && OWNS_ALARM.load(Relaxed) || number == libc::SIGVTALRM && TICKING.load(Relaxed)
}
