//! Signal handlers, which only set flags, and the flags' readers.
//!
//! Signals are caught rather than ignored wherever possible, because `exec`
//! resets a caught signal: children get the default with no work.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::Relaxed};
use std::time::Duration;

use nix::libc;
use nix::sys::signal::{self, SaFlags, SigAction, SigHandler, SigSet, Signal};

/// Seconds after SIGTERM or SIGHUP at which a shell that has not reacted dies anyway.
const REACTION_SECONDS: u32 = 2;
const ALARM_PERIOD: Duration = Duration::from_millis(50);
const TICK_PERIOD: Duration = Duration::from_millis(20);

static ATTENTION: AtomicBool = AtomicBool::new(false);
static TICK: AtomicBool = AtomicBool::new(false);
static TICKING: AtomicBool = AtomicBool::new(false);
static ABORT: AtomicI32 = AtomicI32::new(0);
static FROM_KEYBOARD: AtomicBool = AtomicBool::new(false);
static CHILD: AtomicBool = AtomicBool::new(false);
static SUSPEND: AtomicBool = AtomicBool::new(false);
static WATCHING_CHILDREN: AtomicBool = AtomicBool::new(false);
static IGNORING_TERMINAL_STOPS: AtomicBool = AtomicBool::new(false);

extern "C" fn on_abort(number: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    let earlier = ABORT.load(Relaxed);
    if earlier == libc::SIGTERM || earlier == libc::SIGHUP {
        if number == libc::SIGALRM {
            die_of(earlier);
        }
        return;
    }
    // SAFETY: with SA_SIGINFO the kernel passes a valid `siginfo_t`.
    FROM_KEYBOARD.store(number == libc::SIGINT && unsafe { (*info).si_code } == libc::SI_KERNEL, Relaxed);
    ABORT.store(number, Relaxed);
    ATTENTION.store(true, Relaxed);
    if number == libc::SIGTERM || number == libc::SIGHUP {
        catch_abort(Signal::SIGALRM);
        nix::unistd::alarm::set(REACTION_SECONDS);
    }
}

extern "C" fn on_child(_: libc::c_int) {
    CHILD.store(true, Relaxed);
}

extern "C" fn on_suspend(_: libc::c_int) {
    SUSPEND.store(true, Relaxed);
}

extern "C" fn on_nothing(_: libc::c_int) {}

/// Returns whether the signal was ignored before.
fn set(signal: Signal, handler: SigHandler, flags: SaFlags) -> bool {
    // SAFETY: every handler in this file uses only atomics and async-signal-safe calls.
    let before = unsafe { signal::sigaction(signal, &SigAction::new(handler, flags, SigSet::empty())) };
    before.is_ok_and(|before| matches!(before.handler(), SigHandler::SigIgn))
}

/// No SA_RESTART: a blocked call must return so that the flag is seen.
fn catch_abort(signal: Signal) -> bool {
    set(signal, SigHandler::SigAction(on_abort), SaFlags::empty())
}

pub(super) fn set_default(signal: Signal) {
    set(signal, SigHandler::SigDfl, SaFlags::empty());
}

pub fn ignore(signal: Signal) {
    set(signal, SigHandler::SigIgn, SaFlags::empty());
}

/// What every shell needs. Signals inherited as ignored stay so, for `nohup`.
pub fn install() {
    let _ = SigSet::empty().thread_set_mask();
    set(Signal::SIGPIPE, SigHandler::Handler(on_nothing), SaFlags::SA_RESTART);
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        if catch_abort(signal) {
            ignore(signal);
        }
    }
}

/// What a shell with a prompt needs besides: only a hang-up may end it.
pub fn install_interactive() {
    catch_abort(Signal::SIGINT);
    catch_abort(Signal::SIGHUP);
    set(Signal::SIGTERM, SigHandler::Handler(on_nothing), SaFlags::SA_RESTART);
    set(Signal::SIGQUIT, SigHandler::Handler(on_nothing), SaFlags::SA_RESTART);
    set(Signal::SIGTSTP, SigHandler::Handler(on_suspend), SaFlags::empty());
    ignore(Signal::SIGTTIN);
    ignore(Signal::SIGTTOU);
    IGNORING_TERMINAL_STOPS.store(true, Relaxed);
}

/// Undoes what `exec` would not. Safe between fork and exec.
pub(super) fn prepare_for_exec() {
    if IGNORING_TERMINAL_STOPS.load(Relaxed) {
        set_default(Signal::SIGTTIN);
        set_default(Signal::SIGTTOU);
    }
}

/// Makes a forked copy of an interactive shell stop and die like any program.
pub(super) fn prepare_subshell() {
    // Timers are not inherited.
    TICKING.store(false, Relaxed);
    prepare_for_exec();
    if IGNORING_TERMINAL_STOPS.swap(false, Relaxed) {
        set_default(Signal::SIGTSTP);
        set_default(Signal::SIGQUIT);
        catch_abort(Signal::SIGTERM);
    }
}

/// Called before the first child starts. An inherited SIG_IGN would discard exit statuses.
pub(super) fn watch_children() {
    if !WATCHING_CHILDREN.swap(true, Relaxed) {
        set(Signal::SIGCHLD, SigHandler::Handler(on_child), SaFlags::SA_RESTART);
    }
}

/// Whether running code should stop. It stays true until [`clear_abort`].
#[inline(always)]
pub fn is_aborting() -> bool {
    ABORT.load(Relaxed) != 0
}

/// SIGINT, SIGTERM, SIGHUP, or SIGALRM when the timer has run out.
pub fn abort_signal() -> Option<Signal> {
    Signal::try_from(ABORT.load(Relaxed)).ok()
}

/// Whether the abort is a Ctrl-C, which the whole foreground group has seen.
pub fn abort_is_from_keyboard() -> bool {
    is_aborting() && FROM_KEYBOARD.load(Relaxed)
}

/// Acts as if the signal had come, as when Ctrl-C went to a job and not to the shell.
pub fn simulate_abort(signal: Signal) {
    FROM_KEYBOARD.store(false, Relaxed);
    let _ = ABORT.compare_exchange(0, signal as i32, Relaxed, Relaxed);
    ATTENTION.store(true, Relaxed);
}

pub fn clear_abort() {
    if matches!(ABORT.swap(0, Relaxed), libc::SIGTERM | libc::SIGHUP) {
        nix::unistd::alarm::cancel();
    }
}

/// Forgets an abort only if it is this one.
pub fn dismiss_abort(signal: Signal) {
    let _ = ABORT.compare_exchange(signal as i32, 0, Relaxed, Relaxed);
}

pub(super) fn take_child_event() -> bool {
    CHILD.swap(false, Relaxed)
}

pub(super) fn has_child_event() -> bool {
    CHILD.load(Relaxed)
}

/// Whether Ctrl-Z reached the shell itself since the last call.
pub fn take_suspend_request() -> bool {
    SUSPEND.swap(false, Relaxed)
}

pub(super) fn has_suspend_request() -> bool {
    SUSPEND.load(Relaxed)
}

/// Aborts with SIGALRM after `delay`; `None` stops the timer. Until then the signal repeats, in case
/// it came just before a blocking call.
pub fn set_timer(delay: Option<Duration>) {
    catch_abort(Signal::SIGALRM);
    // A zero would stop the timer instead of firing it.
    let delay = delay.map_or(Duration::ZERO, |delay| delay.max(Duration::from_micros(1)));
    set_interval_timer(libc::ITIMER_REAL, delay, ALARM_PERIOD);
}

fn set_interval_timer(which: libc::c_int, first: Duration, period: Duration) {
    let time = |span: Duration| libc::timeval {
        tv_sec: span.as_secs().min(i32::MAX as u64) as _,
        tv_usec: span.subsec_micros() as _,
    };
    let timer = libc::itimerval { it_interval: time(period), it_value: time(first) };
    // SAFETY: `timer` is valid for the call, and the old value may be null.
    unsafe { libc::setitimer(which, &timer, std::ptr::null_mut()) };
}

/// Ends the process by the signal itself, so that the parent sees why.
pub fn die_of(number: i32) -> ! {
    if let Ok(signal) = Signal::try_from(number) {
        set_default(signal);
        let _ = SigSet::empty().thread_set_mask();
        let _ = signal::raise(signal);
    }
    super::process::exit_now(128 + number)
}

/// Sends any signal, real-time ones included. A negative `target` is a process group.
pub fn send(target: i32, number: i32) -> nix::Result<()> {
    // SAFETY: `kill` takes no pointers.
    nix::errno::Errno::result(unsafe { libc::kill(target, number) }).map(drop)
}

/// For processes that may have ended already, which is as good.
pub fn send_to_all(targets: impl IntoIterator<Item = i32>, number: i32) {
    for target in targets {
        let _ = send(target, number);
    }
}

/// The system's words for a signal, such as "Terminated".
pub fn describe(number: i32) -> String {
    // SAFETY: `strsignal` returns a terminated string, copied here before any other call.
    unsafe { std::ffi::CStr::from_ptr(libc::strsignal(number)) }.to_string_lossy().into_owned()
}

extern "C" fn on_tick(_: libc::c_int) {
    TICK.store(true, Relaxed);
    ATTENTION.store(true, Relaxed);
}

/// Starts or stops a tick that comes while the shell computes, and never while it waits.
pub fn set_ticking(ticking: bool) {
    if TICKING.swap(ticking, Relaxed) != ticking {
        set(Signal::SIGVTALRM, SigHandler::Handler(on_tick), SaFlags::SA_RESTART);
        let period = if ticking { TICK_PERIOD } else { Duration::ZERO };
        set_interval_timer(libc::ITIMER_VIRTUAL, period, period);
    }
}

/// Whether there is an abort or a tick: the one flag that the interpreter's loops read.
#[inline(always)]
pub fn needs_attention() -> bool {
    ATTENTION.load(Relaxed)
}

/// Makes the interpreter's loops look up soon.
pub fn ask_for_attention() {
    ATTENTION.store(true, Relaxed);
}

pub fn take_tick() -> bool {
    ATTENTION.store(false, Relaxed);
    ATTENTION.fetch_or(is_aborting(), Relaxed);
    TICK.swap(false, Relaxed)
}
