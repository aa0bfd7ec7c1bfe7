//! The shell's own signal handlers, the flags that they set, and the functions that read those flags.
//!
//! An "abort" is a request that the running code stop: Ctrl-C, SIGTERM, SIGHUP or a timeout. A handler only records it,
//! and the interpreter unwinds when it next checks. Signals that a script traps are in [`traps`].
//!
//! Signals are caught rather than ignored wherever possible. `exec` resets a caught signal to its default, so programs
//! start with the right dispositions at no cost.

use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use nix::libc;
pub use nix::libc::{
    SIGALRM, SIGCHLD, SIGCONT, SIGHUP, SIGINT, SIGIO, SIGKILL, SIGPIPE, SIGQUIT, SIGSTOP, SIGTERM, SIGTSTP,
    SIGTTIN, SIGTTOU,
};
use nix::sys::signal::{self, SaFlags, SigAction, SigHandler, SigSet, SigmaskHow, Signal};
use nix::unistd::getpid;

use super::platform::calls::key_relay;
use super::platform::os;
pub use super::platform::os::real_time_signals;
use super::{timers, traps};

/// After SIGTERM or SIGHUP the alarm repeats every 50 ms. A shell that has not reacted after this many alarms, which is
/// two seconds, dies of the signal without cleaning up.
const MAX_UNANSWERED_ALARMS: u32 = 40;
const STOP_SIGNALS: [Signal; 3] = [Signal::SIGTSTP, Signal::SIGTTIN, Signal::SIGTTOU];

/// Set when the interpreter should leave its loop and look at the other flags.
static ATTENTION: AtomicBool = AtomicBool::new(false);
/// Set by the timer that fires after every 20 ms of computing.
static TICK: AtomicBool = AtomicBool::new(false);
/// The signal number of the current abort, or 0 if there is none.
static ABORT: AtomicI32 = AtomicI32::new(0);
/// The flag that [`abort_flag`] hands to libraries.
static SHARED_ABORT: OnceLock<Arc<AtomicBool>> = OnceLock::new();
/// Whether the current abort is a Ctrl-C, rather than a signal sent with `kill`.
static FROM_KEYBOARD: AtomicBool = AtomicBool::new(false);
/// A signal such as SIGUSR1 is recorded as an abort by SIGTERM. This holds the real signal in that case, and otherwise
/// 0.
static ORIGINAL_SIGNAL: AtomicI32 = AtomicI32::new(0);
/// The status given to [`abort_with_status`], or -1.
static EXIT_STATUS: AtomicI32 = AtomicI32::new(-1);
/// Whether a clean-up such as a `defer` block is running, which only Ctrl-C may interrupt.
static IS_CLEANING_UP: AtomicBool = AtomicBool::new(false);
/// The first signal that arrived during a clean-up, or 0. It starts an abort when the clean-up is over.
static POSTPONED_SIGNAL: AtomicI32 = AtomicI32::new(0);
/// Whether [`catch_other_fatal_signals`] has run.
static CATCHES_OTHER_ENDINGS: AtomicBool = AtomicBool::new(false);
/// Whether the last aborting signal was a Ctrl-C that a sentinel process forwarded.
static IS_RELAYED: AtomicBool = AtomicBool::new(false);
/// How many alarms have fired since a SIGTERM or SIGHUP that the shell has not acted on yet.
static UNANSWERED_ALARMS: AtomicU32 = AtomicU32::new(0);
/// Set by SIGCHLD.
static CHILD: AtomicBool = AtomicBool::new(false);
/// Set by Ctrl-Z.
static SUSPEND: AtomicBool = AtomicBool::new(false);
/// The id of the process that these flags belong to, or 0 until it starts its first child.
static OWNER: AtomicI32 = AtomicI32::new(0);
/// Whether this process is about to replace itself with a program.
static REPLACING: AtomicBool = AtomicBool::new(false);
/// Whether the shell ignores SIGTTIN and SIGTTOU because it is interactive.
static IGNORING_TERMINAL_STOPS: AtomicBool = AtomicBool::new(false);

/// Whether an abort by this signal ends the shell. One by SIGINT or a timeout may end only the running command.
fn is_fatal(number: libc::c_int) -> bool {
    matches!(number, libc::SIGTERM | libc::SIGHUP)
}

/// Whether this process is about to call `exec`, so that a signal is meant for the new program. Such a process still
/// has the shell's handlers and might share the shell's memory, so a handler must not set any flag.
pub(super) fn is_for_program() -> bool {
    REPLACING.load(Relaxed) || ![0, getpid().as_raw()].contains(&OWNER.load(Relaxed))
}

extern "C" fn on_abort(number: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    if is_for_program() {
        die_of(number);
    }
    // SAFETY: with SA_SIGINFO the kernel passes a valid `siginfo_t`.
    let info = unsafe { &*info };
    let is_relayed = key_relay::is_forwarded(info);
    let from_keyboard = number == libc::SIGINT && (is_relayed || os::is_from_terminal(info));
    IS_RELAYED.store(is_relayed, Relaxed);
    // `timeout`, a closing terminal and a parent shell all send their signal more than once, and the second one must
    // not interrupt the clean-up that the first one started.
    if IS_CLEANING_UP.load(Relaxed) && !from_keyboard {
        let _ = POSTPONED_SIGNAL.compare_exchange(0, number, Relaxed, Relaxed);
    } else if !is_fatal(ABORT.load(Relaxed)) {
        begin_abort(number, from_keyboard);
    }
}

fn begin_abort(number: libc::c_int, from_keyboard: bool) {
    let abort = if number == libc::SIGINT || is_fatal(number) { number } else { libc::SIGTERM };
    ORIGINAL_SIGNAL.store(if abort == number { 0 } else { number }, Relaxed);
    FROM_KEYBOARD.store(from_keyboard, Relaxed);
    ABORT.store(abort, Relaxed);
    announce_abort();
    timers::repeat_alarm();
}

/// Sets the flags that the interpreter and libraries poll.
fn announce_abort() {
    ask_for_attention();
    SHARED_ABORT.get().inspect(|flag| flag.store(true, Relaxed));
}

pub(super) extern "C" fn on_alarm(_: libc::c_int) {
    match ABORT.load(Relaxed) {
        0 if timers::is_past_deadline() => simulate_abort(Signal::SIGALRM),
        number if is_fatal(number) && UNANSWERED_ALARMS.fetch_add(1, Relaxed) >= MAX_UNANSWERED_ALARMS => {
            die_of(number)
        }
        _ => {}
    }
}

pub(super) extern "C" fn on_tick(_: libc::c_int) {
    TICK.store(true, Relaxed);
    ask_for_attention();
}

pub(super) extern "C" fn on_child(_: libc::c_int) {
    CHILD.store(true, Relaxed);
}

extern "C" fn on_suspend(_: libc::c_int) {
    request_suspension();
}

/// A sentinel's handler for SIGINT and SIGTSTP, which forwards Ctrl-C and Ctrl-Z to the shell. A signal that the shell
/// itself sent to the process group is not forwarded.
extern "C" fn on_key(number: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    // SAFETY: with SA_SIGINFO the kernel passes a valid `siginfo_t`, and these calls are async-signal-safe.
    unsafe {
        let shell = libc::getppid();
        // A full-screen program that reads Ctrl-Z as a key sends the signal to its group itself.
        if os::is_from_terminal(&*info) || number == libc::SIGTSTP && (*info).si_pid() != shell {
            key_relay::forward(shell, number);
        }
    }
}

/// Called in a new sentinel process. It forwards Ctrl-C and Ctrl-Z, and ignores every other signal that it can.
pub(super) fn relay_keys() {
    for signal in Signal::iterator() {
        let is_key = matches!(signal, Signal::SIGINT | Signal::SIGTSTP);
        set_now(
            signal,
            if is_key { SigHandler::SigAction(on_key) } else { SigHandler::SigIgn },
            SaFlags::empty(),
        );
    }
}

extern "C" fn do_nothing(_: libc::c_int) {}

/// Sets the handler that the shell uses for a signal while the signal has no trap. If there is a trap now, the handler
/// is installed when that trap is removed. Returns true if it was installed at once and the signal had been ignored.
pub(super) fn set(signal: Signal, handler: SigHandler, flags: SaFlags) -> bool {
    !traps::save_if_trapped(signal as i32, SigAction::new(handler, flags, SigSet::empty()).into())
        && set_now(signal, handler, flags)
}

/// Installs a handler at once, even over a trap, and returns whether the signal had been ignored.
/// It writes no memory, so it is safe between fork and exec.
pub(super) fn set_now(signal: Signal, handler: SigHandler, flags: SaFlags) -> bool {
    // SAFETY: every handler in this file uses only atomics and async-signal-safe calls.
    let before = unsafe { signal::sigaction(signal, &SigAction::new(handler, flags, SigSet::empty())) };
    before.is_ok_and(|before| matches!(before.handler(), SigHandler::SigIgn))
}

/// Makes the signal start an abort, and returns whether it had been ignored. SA_RESTART is left off, so that a blocked
/// system call returns and the abort is noticed.
fn catch_abort(signal: Signal) -> bool {
    set(signal, SigHandler::SigAction(on_abort), SaFlags::empty())
}

pub(super) fn set_default(signal: Signal) {
    set(signal, SigHandler::SigDfl, SaFlags::empty());
}

pub fn ignore(signal: Signal) {
    set(signal, SigHandler::SigIgn, SaFlags::empty());
}

/// Installs a handler that does nothing, and returns whether the signal had been ignored. Unlike ignoring the signal,
/// this is not inherited by programs.
fn catch_and_discard(signal: Signal) -> bool {
    set(signal, SigHandler::Handler(do_nothing), SaFlags::SA_RESTART)
}

/// Runs `work` so that a write to a closed pipe only fails: it neither ends the shell nor sets off a trap.
/// The argument of `work` says whether SIGPIPE is ignored.
pub fn surviving_broken_pipe<T>(work: impl FnOnce(bool) -> T) -> T {
    let harmless = SigAction::new(SigHandler::Handler(do_nothing), SaFlags::SA_RESTART, SigSet::empty());
    // SAFETY: the handler does nothing.
    let before = unsafe { signal::sigaction(Signal::SIGPIPE, &harmless) };
    if before.is_ok_and(|before| matches!(before.handler(), SigHandler::SigIgn)) {
        // Ignoring SIGPIPE protects the shell just as well, and a program that `work` starts must inherit that.
        set_now(Signal::SIGPIPE, SigHandler::SigIgn, SaFlags::empty());
        return work(true);
    }
    let result = work(false);
    // SAFETY: this reinstalls the action that was there before.
    let _ = before.and_then(|before| unsafe { signal::sigaction(Signal::SIGPIPE, &before) });
    result
}

/// Runs `work` with every signal blocked. `work` gets the previous signal mask, to use while it waits.
pub(super) fn with_signals_blocked<T>(work: impl FnOnce(&SigSet) -> T) -> T {
    // These calls fail only for an invalid argument.
    let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK).unwrap_or(SigSet::empty());
    let result = work(&mask);
    let _ = mask.thread_set_mask();
    result
}

pub fn unblock_all() {
    let _ = SigSet::empty().thread_set_mask();
}

/// Installs the handlers that let a shell clean up before a signal ends it. A signal that was ignored when the shell
/// started stays ignored, as `nohup` requires.
pub fn install() {
    unblock_all();
    catch_and_discard(Signal::SIGPIPE);
    if catch_and_discard(Signal::SIGXFSZ) {
        ignore(Signal::SIGXFSZ);
    }
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        if catch_abort(signal) {
            ignore(signal);
        }
    }
}

/// Makes the other signals that would kill the process start an abort as SIGTERM does, so that clean-ups run and
/// programs are ended. Those that report a crash are left alone. [`install`] does not do this, since it takes some
/// forty system calls.
pub fn catch_other_fatal_signals() {
    use libc::{SIGABRT, SIGPROF, SIGUSR1, SIGUSR2, SIGXCPU};
    if CATCHES_OTHER_ENDINGS.swap(true, Relaxed) {
        return;
    }
    let action = SigAction::new(SigHandler::SigAction(on_abort), SaFlags::empty(), SigSet::empty()).into();
    [SIGQUIT, SIGABRT, SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU, SIGPROF]
        .into_iter()
        .chain(os::OTHER_FATAL_SIGNALS.iter().copied())
        .chain(real_time_signals().into_iter().flatten())
        .for_each(|number| traps::replace_default(number, action));
}

/// Installs the extra handlers that an interactive shell needs. Such a shell survives SIGTERM and SIGQUIT, and the
/// terminal's stop signals do not stop it.
pub fn install_interactive() {
    catch_abort(Signal::SIGINT);
    catch_abort(Signal::SIGHUP);
    catch_and_discard(Signal::SIGTERM);
    catch_and_discard(Signal::SIGQUIT);
    set(Signal::SIGTSTP, SigHandler::Handler(on_suspend), SaFlags::empty());
    ignore(Signal::SIGTTIN);
    ignore(Signal::SIGTTOU);
    IGNORING_TERMINAL_STOPS.store(true, Relaxed);
}

/// Sets the signal dispositions that a program is to start with. Safe between fork and exec.
///
/// The stop signals get a handler that does nothing, which `exec` resets to the default. The process must not stop
/// before `exec`, because the shell waits for that with all signals blocked, and would hang. A stop signal that was
/// ignored stays ignored, except that an interactive shell passes on only those that the script ignores.
pub(super) fn prepare_for_exec() {
    traps::prepare_for_exec();
    for signal in STOP_SIGNALS {
        let was_ignored = set_now(signal, SigHandler::Handler(do_nothing), SaFlags::SA_RESTART);
        if was_ignored && (!IGNORING_TERMINAL_STOPS.load(Relaxed) || traps::is_ignored(signal as i32)) {
            set_now(signal, SigHandler::SigIgn, SaFlags::empty());
        }
    }
}

/// Calls `exec`, which replaces the shell itself with a program. If an abort is pending, the shell dies of its signal
/// first, since the program would never learn of it. If `exec` fails, the changes of [`traps::prepare_for_exec`] are
/// undone, but the stop signals stay as they were set for the program. An interactive shell must then call
/// [`install_interactive`] again.
pub(super) fn replacing_shell<T>(exec: impl FnOnce() -> T) -> T {
    REPLACING.store(true, Relaxed);
    if let Some(signal) = abort_signal() {
        die_of(signal as i32);
    }
    prepare_for_exec();
    let failure = exec();
    traps::recover_from_exec();
    REPLACING.store(false, Relaxed);
    failure
}

/// Whether the shell ignores the signal by its own choice, so that it can use the terminal from the background.
pub(super) fn ignores_for_terminal(number: libc::c_int) -> bool {
    matches!(number, libc::SIGTTIN | libc::SIGTTOU) && IGNORING_TERMINAL_STOPS.load(Relaxed)
}

/// Called in a new subshell, to drop the parent's traps, timers and clean-up state. The subshell of an interactive
/// shell can then be stopped and killed like any program.
pub(super) fn prepare_subshell() {
    OWNER.store(getpid().as_raw(), Relaxed);
    IS_CLEANING_UP.store(false, Relaxed);
    POSTPONED_SIGNAL.store(0, Relaxed);
    EXIT_STATUS.store(-1, Relaxed);
    timers::stop();
    traps::release_caught();
    if IGNORING_TERMINAL_STOPS.swap(false, Relaxed) {
        STOP_SIGNALS.into_iter().for_each(set_default);
        set_default(Signal::SIGQUIT);
        catch_abort(Signal::SIGTERM);
    }
}

/// Installs the SIGCHLD handler before the first child starts. It replaces even an inherited SIG_IGN, under which the
/// kernel would discard exit statuses.
pub(super) fn watch_children() {
    if OWNER.load(Relaxed) == 0 {
        OWNER.store(getpid().as_raw(), Relaxed);
        set(Signal::SIGCHLD, SigHandler::Handler(on_child), SaFlags::SA_RESTART);
    }
}

/// Whether running code should stop. It stays true until [`clear_abort`].
#[inline(always)]
pub fn is_aborting() -> bool {
    ABORT.load(Relaxed) != 0
}

/// The signal of the current abort: SIGINT, SIGTERM, SIGHUP, or SIGALRM for a timeout.
pub fn abort_signal() -> Option<Signal> {
    Signal::try_from(ABORT.load(Relaxed)).ok()
}

/// Whether the abort is a Ctrl-C, which every process in the foreground group has received too.
pub fn abort_is_from_keyboard() -> bool {
    is_aborting() && FROM_KEYBOARD.load(Relaxed)
}

/// Whether the Ctrl-C went to a process group of programs, and a sentinel process forwarded it to the shell.
pub fn abort_is_relayed() -> bool {
    IS_RELAYED.load(Relaxed)
}

/// A flag that an abort sets, for a library that runs a long loop and can poll an `AtomicBool`.
pub fn abort_flag() -> Arc<AtomicBool> {
    let flag = SHARED_ABORT.get_or_init(Arc::default);
    flag.store(false, Relaxed);
    flag.fetch_or(is_aborting(), Relaxed);
    flag.clone()
}

/// Starts an abort as if the signal had arrived, as is needed when Ctrl-C went to a job and not to the shell.
pub fn simulate_abort(signal: Signal) {
    if ABORT.compare_exchange(0, signal as i32, Relaxed, Relaxed).is_ok() {
        FROM_KEYBOARD.store(false, Relaxed);
    }
    announce_abort();
}

pub fn clear_abort() {
    abort_signal().into_iter().for_each(dismiss_abort);
}

/// Clears the current abort if `signal` caused it.
pub fn dismiss_abort(signal: Signal) {
    if ABORT.compare_exchange(signal as i32, 0, Relaxed, Relaxed).is_ok() {
        UNANSWERED_ALARMS.store(0, Relaxed);
        timers::reset_alarm();
    }
}

/// Runs a clean-up that only Ctrl-C can interrupt. The current abort, the deadline of any timeout, and any other signal
/// that arrives during the clean-up take effect after it.
pub fn postponing_abort<T>(work: impl FnOnce() -> T) -> T {
    let was_cleaning_up = IS_CLEANING_UP.swap(true, Relaxed);
    let (abort, from_keyboard, deadline) = (abort_signal(), FROM_KEYBOARD.load(Relaxed), timers::deadline());
    if deadline.is_some() {
        timers::set_deadline(None);
    }
    abort.into_iter().for_each(dismiss_abort);
    let result = work();
    if let Some(signal) = abort {
        simulate_abort(signal);
        FROM_KEYBOARD.store(from_keyboard, Relaxed);
        timers::repeat_alarm();
    }
    IS_CLEANING_UP.store(was_cleaning_up, Relaxed);
    let held = if was_cleaning_up { 0 } else { POSTPONED_SIGNAL.swap(0, Relaxed) };
    if held != 0 && abort_signal().is_none_or(|signal| signal == Signal::SIGALRM) {
        begin_abort(held, false);
    }
    if deadline.is_some() {
        timers::set_deadline(deadline);
    }
    result
}

/// Sets whether signals are postponed as in [`postponing_abort`], and returns the previous setting.
pub fn replace_cleaning_up(is_cleaning_up: bool) -> bool {
    IS_CLEANING_UP.swap(is_cleaning_up, Relaxed)
}

/// Starts an abort that unwinds all running code as SIGTERM does, but ends the shell with this exit status. This is how
/// `exit` works inside a handler that Elk code has set with `signal::on`.
pub fn abort_with_status(status: i32) {
    EXIT_STATUS.store(status & 0xff, Relaxed);
    simulate_abort(Signal::SIGTERM);
}

/// The status given to [`abort_with_status`], if that is what caused an abort by signal `number`.
fn chosen_status(number: i32) -> Option<i32> {
    Some(EXIT_STATUS.load(Relaxed)).filter(|&status| status >= 0 && number == libc::SIGTERM)
}

/// The signal that really arrived, for an abort recorded as `number`. See [`ORIGINAL_SIGNAL`].
fn original_signal(number: i32) -> i32 {
    Some(ORIGINAL_SIGNAL.load(Relaxed)).filter(|&real| real != 0 && number == libc::SIGTERM).unwrap_or(number)
}

/// The exit status of a shell that an abort by `signal` ends, as `$?` shows it.
pub fn abort_status(signal: Signal) -> i32 {
    chosen_status(signal as i32).unwrap_or(128 + original_signal(signal as i32))
}

/// Whether SIGCHLD has arrived since the last call.
pub(super) fn take_child_event() -> bool {
    CHILD.swap(false, Relaxed)
}

pub(super) fn has_child_event() -> bool {
    CHILD.load(Relaxed)
}

/// Acts as if Ctrl-Z had reached the shell.
pub fn request_suspension() {
    SUSPEND.store(true, Relaxed);
    ask_for_attention();
}

/// Whether Ctrl-Z reached the shell itself since the last call.
pub fn take_suspend_request() -> bool {
    SUSPEND.swap(false, Relaxed)
}

pub fn has_suspend_request() -> bool {
    SUSPEND.load(Relaxed)
}

/// Kills this process with the signal, so that its parent sees that signal as the cause.
pub fn die_of(number: i32) -> ! {
    if let Some(status) = chosen_status(number) {
        super::process::exit_now(status);
    }
    let number = original_signal(number);
    traps::reset_to_default(number);
    unblock_all();
    let _ = send(getpid().as_raw(), number);
    super::process::exit_now(128 + number)
}

/// Sends any signal, real-time ones included. A negative `target` is a process group.
pub fn send(target: i32, number: i32) -> nix::Result<()> {
    // SAFETY: `kill` takes no pointers.
    nix::errno::Errno::result(unsafe { libc::kill(target, number) }).map(drop)
}

/// Sends a signal to each target. Failures are ignored, since a target may have ended already.
pub fn send_to_all(targets: impl IntoIterator<Item = i32>, number: i32) {
    for target in targets {
        let _ = send(target, number);
    }
}

/// The highest signal number that the shell can name and trap.
pub fn highest_number() -> i32 {
    let highest_named = || Signal::iterator().map(|signal| signal as i32).max().unwrap_or(0);
    real_time_signals().map_or_else(highest_named, |numbers| *numbers.end())
}

/// The system's description of a signal, such as "Terminated".
pub fn describe(number: i32) -> String {
    // SAFETY: `strsignal` returns a terminated string, copied here before any other call.
    unsafe { std::ffi::CStr::from_ptr(libc::strsignal(number)) }.to_string_lossy().into_owned()
}

/// Whether an abort, a timer tick or a trap may be waiting. This is the only flag that the interpreter's loops read.
#[inline(always)]
pub fn needs_attention() -> bool {
    ATTENTION.load(Relaxed)
}

/// Makes the interpreter check for aborts, ticks and traps at its next loop iteration or call.
pub fn ask_for_attention() {
    ATTENTION.store(true, Relaxed);
}

/// Returns whether the timer has ticked since the last call. It also clears [`needs_attention`], unless an abort or a
/// trap is still waiting.
pub fn take_tick() -> bool {
    ATTENTION.store(false, Relaxed);
    ATTENTION.fetch_or(is_aborting() || traps::first_pending().is_some(), Relaxed);
    TICK.swap(false, Relaxed)
}
