//! Signal handlers, which only set flags, and the flags' readers.
//!
//! Signals are caught rather than ignored wherever possible, because `exec`
//! resets a caught signal: children get the default with no work.

use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use nix::libc;
use nix::sys::signal::{self, SaFlags, SigAction, SigHandler, SigSet, SigmaskHow, Signal};
use nix::unistd::getpid;

use super::{timers, traps};

/// The number of alarms after SIGTERM or SIGHUP at which a shell that has not reacted dies anyway: two seconds.
const PATIENCE: u32 = 40;
const STOPS: [Signal; 3] = [Signal::SIGTSTP, Signal::SIGTTIN, Signal::SIGTTOU];

static ATTENTION: AtomicBool = AtomicBool::new(false);
static TICK: AtomicBool = AtomicBool::new(false);
static ABORT: AtomicI32 = AtomicI32::new(0);
static SHARED_ABORT: OnceLock<Arc<AtomicBool>> = OnceLock::new();
static FROM_KEYBOARD: AtomicBool = AtomicBool::new(false);
/// The signal that came, where the abort is a SIGTERM that stands in for it.
static STOOD_IN_FOR: AtomicI32 = AtomicI32::new(0);
/// The status to exit with, where the abort stands in for a signal handler's `exit`. Otherwise negative.
static EXIT_STATUS: AtomicI32 = AtomicI32::new(-1);
static IS_CLEANING_UP: AtomicBool = AtomicBool::new(false);
/// A signal that came during a clean-up, and ends the shell after it.
static HELD: AtomicI32 = AtomicI32::new(0);
static CATCHES_OTHER_ENDINGS: AtomicBool = AtomicBool::new(false);
/// Whether a sentinel has passed the key on, which it marks by queuing the signal.
static IS_RELAYED: AtomicBool = AtomicBool::new(false);
static UNHEEDED_ALARMS: AtomicU32 = AtomicU32::new(0);
static CHILD: AtomicBool = AtomicBool::new(false);
static SUSPEND: AtomicBool = AtomicBool::new(false);
/// The id of the process that these flags belong to, once it has children.
static OWNER: AtomicI32 = AtomicI32::new(0);
/// Whether this process is about to become another program.
static REPLACING: AtomicBool = AtomicBool::new(false);
static IGNORING_TERMINAL_STOPS: AtomicBool = AtomicBool::new(false);

fn is_fatal(number: libc::c_int) -> bool {
    matches!(number, libc::SIGTERM | libc::SIGHUP)
}

/// Whether a signal that comes now is meant for a program. Until `exec`, that has the shell's handlers and memory.
pub(super) fn is_for_program() -> bool {
    REPLACING.load(Relaxed) || ![0, getpid().as_raw()].contains(&OWNER.load(Relaxed))
}

extern "C" fn on_abort(number: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    if is_for_program() {
        die_of(number);
    }
    // SAFETY: with SA_SIGINFO the kernel passes a valid `siginfo_t`.
    let origin = unsafe { (*info).si_code };
    let from_keyboard = number == libc::SIGINT && matches!(origin, libc::SI_KERNEL | libc::SI_QUEUE);
    IS_RELAYED.store(origin == libc::SI_QUEUE, Relaxed);
    // `timeout`, a closing terminal and a parent shell all send their signal more than once.
    if IS_CLEANING_UP.load(Relaxed) && !from_keyboard {
        let _ = HELD.compare_exchange(0, number, Relaxed, Relaxed);
    } else if !is_fatal(ABORT.load(Relaxed)) {
        begin_abort(number, from_keyboard);
    }
}

fn begin_abort(number: libc::c_int, from_keyboard: bool) {
    let abort = if number == libc::SIGINT || is_fatal(number) { number } else { libc::SIGTERM };
    STOOD_IN_FOR.store(if abort == number { 0 } else { number }, Relaxed);
    FROM_KEYBOARD.store(from_keyboard, Relaxed);
    ABORT.store(abort, Relaxed);
    announce_abort();
    timers::repeat_alarm();
}

fn announce_abort() {
    ask_for_attention();
    SHARED_ABORT.get().inspect(|flag| flag.store(true, Relaxed));
}

pub(super) extern "C" fn on_alarm(_: libc::c_int) {
    match ABORT.load(Relaxed) {
        0 if timers::is_past_deadline() => simulate_abort(Signal::SIGALRM),
        number if is_fatal(number) && UNHEEDED_ALARMS.fetch_add(1, Relaxed) >= PATIENCE => die_of(number),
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

/// In a sentinel. What the shell itself sends to the group does not come back to it.
extern "C" fn on_key(number: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    // SAFETY: with SA_SIGINFO the kernel passes a valid `siginfo_t`, and these calls are async-signal-safe.
    unsafe {
        let shell = libc::getppid();
        // A full-screen program that reads Ctrl-Z as a key sends the signal to its group itself.
        if (*info).si_code == libc::SI_KERNEL || number == libc::SIGTSTP && (*info).si_pid() != shell {
            libc::sigqueue(shell, number, libc::sigval { sival_ptr: std::ptr::null_mut() });
        }
    }
}

/// Makes this copy of the shell a sentinel, which no signal to its group ends or stops.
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

extern "C" fn on_nothing(_: libc::c_int) {}

/// Sets what the shell does with a signal while no trap is in force. Returns whether it was ignored before.
pub(super) fn set(signal: Signal, handler: SigHandler, flags: SaFlags) -> bool {
    !traps::defer(signal as i32, SigAction::new(handler, flags, SigSet::empty()).into())
        && set_now(signal, handler, flags)
}

/// The same, whatever trap is in force. It writes no memory, so it is safe between fork and exec.
pub(super) fn set_now(signal: Signal, handler: SigHandler, flags: SaFlags) -> bool {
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

/// Keeps the signal from harming the shell, but not its children.
fn survive(signal: Signal) -> bool {
    set(signal, SigHandler::Handler(on_nothing), SaFlags::SA_RESTART)
}

/// Runs `work` so that a write to a closed pipe only fails: it neither ends the shell nor sets off a trap.
/// It is told whether SIGPIPE was ignored.
pub fn surviving_broken_pipe<T>(work: impl FnOnce(bool) -> T) -> T {
    let harmless = SigAction::new(SigHandler::Handler(on_nothing), SaFlags::SA_RESTART, SigSet::empty());
    // SAFETY: the handler does nothing.
    let before = unsafe { signal::sigaction(Signal::SIGPIPE, &harmless) };
    if before.is_ok_and(|before| matches!(before.handler(), SigHandler::SigIgn)) {
        // That is as harmless, and a program that starts meanwhile must inherit it.
        set_now(Signal::SIGPIPE, SigHandler::SigIgn, SaFlags::empty());
        return work(true);
    }
    let result = work(false);
    // SAFETY: this puts back what was in force.
    let _ = before.and_then(|before| unsafe { signal::sigaction(Signal::SIGPIPE, &before) });
    result
}

/// Runs `work` with every signal held back. It is given the mask to wait under.
pub(super) fn holding_back<T>(work: impl FnOnce(&SigSet) -> T) -> T {
    // These calls fail only for an invalid argument.
    let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK).unwrap_or(SigSet::empty());
    let result = work(&mask);
    let _ = mask.thread_set_mask();
    result
}

pub fn unblock_all() {
    let _ = SigSet::empty().thread_set_mask();
}

/// What a shell needs to clean up before a signal ends it. Signals inherited as ignored stay so, for `nohup`.
pub fn install() {
    unblock_all();
    survive(Signal::SIGPIPE);
    if survive(Signal::SIGXFSZ) {
        ignore(Signal::SIGXFSZ);
    }
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        if catch_abort(signal) {
            ignore(signal);
        }
    }
}

/// Makes the other signals that would end the process abort as SIGTERM does, so that clean-ups run and programs are ended.
/// Those that report a crash are left alone. This is apart from [`install`] since it takes some forty system calls.
pub fn catch_other_endings() {
    use libc::{SIGABRT, SIGALRM, SIGIO, SIGPROF, SIGPWR, SIGQUIT, SIGUSR1, SIGUSR2, SIGXCPU};
    if CATCHES_OTHER_ENDINGS.swap(true, Relaxed) {
        return;
    }
    let action = SigAction::new(SigHandler::SigAction(on_abort), SaFlags::empty(), SigSet::empty()).into();
    [SIGQUIT, SIGABRT, SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU, SIGPROF, SIGIO, SIGPWR]
        .into_iter()
        .chain(libc::SIGRTMIN()..=libc::SIGRTMAX())
        .for_each(|number| traps::replace_default(number, action));
}

/// What a shell with a prompt needs besides: only a hang-up may end it.
pub fn install_interactive() {
    catch_abort(Signal::SIGINT);
    catch_abort(Signal::SIGHUP);
    survive(Signal::SIGTERM);
    survive(Signal::SIGQUIT);
    set(Signal::SIGTSTP, SigHandler::Handler(on_suspend), SaFlags::empty());
    ignore(Signal::SIGTTIN);
    ignore(Signal::SIGTTOU);
    IGNORING_TERMINAL_STOPS.store(true, Relaxed);
}

/// Undoes what `exec` would not, and lets nothing stop the process until then: a parent that has lent
/// its memory could neither go on nor stop. Safe between fork and exec.
pub(super) fn prepare_for_exec() {
    traps::prepare_for_exec();
    for signal in STOPS {
        let was_ignored = set_now(signal, SigHandler::Handler(on_nothing), SaFlags::SA_RESTART);
        if was_ignored && (!IGNORING_TERMINAL_STOPS.load(Relaxed) || traps::is_ignored(signal as i32)) {
            set_now(signal, SigHandler::SigIgn, SaFlags::empty());
        }
    }
}

/// Runs an `exec` of this very process. A signal that has asked the shell to end must not be lost with its flags.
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

/// Makes a forked copy of an interactive shell stop and die like any program.
pub(super) fn prepare_subshell() {
    OWNER.store(getpid().as_raw(), Relaxed);
    IS_CLEANING_UP.store(false, Relaxed);
    HELD.store(0, Relaxed);
    EXIT_STATUS.store(-1, Relaxed);
    timers::stop();
    traps::release_caught();
    if IGNORING_TERMINAL_STOPS.swap(false, Relaxed) {
        STOPS.into_iter().for_each(set_default);
        set_default(Signal::SIGQUIT);
        catch_abort(Signal::SIGTERM);
    }
}

/// Called before the first child starts. An inherited SIG_IGN would discard exit statuses.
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

/// SIGINT, SIGTERM, SIGHUP, or SIGALRM when the timer has run out.
pub fn abort_signal() -> Option<Signal> {
    Signal::try_from(ABORT.load(Relaxed)).ok()
}

/// Whether the abort is a Ctrl-C, which the whole foreground group has seen.
pub fn abort_is_from_keyboard() -> bool {
    is_aborting() && FROM_KEYBOARD.load(Relaxed)
}

/// Whether the Ctrl-C went to a group of programs, and came to the shell through a sentinel.
pub fn abort_is_relayed() -> bool {
    IS_RELAYED.load(Relaxed)
}

/// A flag that the next abort raises, for a library that has a loop of its own.
pub fn abort_flag() -> Arc<AtomicBool> {
    let flag = SHARED_ABORT.get_or_init(Arc::default);
    flag.store(false, Relaxed);
    flag.fetch_or(is_aborting(), Relaxed);
    flag.clone()
}

/// Acts as if the signal had come, as when Ctrl-C went to a job and not to the shell.
pub fn simulate_abort(signal: Signal) {
    if ABORT.compare_exchange(0, signal as i32, Relaxed, Relaxed).is_ok() {
        FROM_KEYBOARD.store(false, Relaxed);
    }
    announce_abort();
}

pub fn clear_abort() {
    abort_signal().into_iter().for_each(dismiss_abort);
}

/// Forgets an abort only if it is this one.
pub fn dismiss_abort(signal: Signal) {
    if ABORT.compare_exchange(signal as i32, 0, Relaxed, Relaxed).is_ok() {
        UNHEEDED_ALARMS.store(0, Relaxed);
        timers::reset_alarm();
    }
}

/// Runs a clean-up that only Ctrl-C can cut short. The abort that stood, the time limit and any signal that comes
/// meanwhile apply afterwards.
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
    let held = if was_cleaning_up { 0 } else { HELD.swap(0, Relaxed) };
    if held != 0 && abort_signal().is_none_or(|signal| signal == Signal::SIGALRM) {
        begin_abort(held, false);
    }
    if deadline.is_some() {
        timers::set_deadline(deadline);
    }
    result
}

/// Sets whether signals are held back as in [`postponing_abort`], and gives whether they were.
pub fn replace_cleaning_up(is_cleaning_up: bool) -> bool {
    IS_CLEANING_UP.swap(is_cleaning_up, Relaxed)
}

/// Ends the shell as SIGTERM would, through any sh text and pipeline, but with this exit status.
pub fn abort_with_status(status: i32) {
    EXIT_STATUS.store(status & 0xff, Relaxed);
    simulate_abort(Signal::SIGTERM);
}

fn chosen_status(number: i32) -> Option<i32> {
    Some(EXIT_STATUS.load(Relaxed)).filter(|&status| status >= 0 && number == libc::SIGTERM)
}

/// The signal that really came, for an abort with this number.
fn as_received(number: i32) -> i32 {
    Some(STOOD_IN_FOR.load(Relaxed)).filter(|&real| real != 0 && number == libc::SIGTERM).unwrap_or(number)
}

/// The status of a shell that this abort ends, as `$?` shows it.
pub fn abort_status(signal: Signal) -> i32 {
    chosen_status(signal as i32).unwrap_or(128 + as_received(signal as i32))
}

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

/// Ends the process by the signal itself, so that the parent sees why.
pub fn die_of(number: i32) -> ! {
    if let Some(status) = chosen_status(number) {
        super::process::exit_now(status);
    }
    let number = as_received(number);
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

/// Whether there is an abort, a tick or a pending trap: the one flag that the interpreter's loops read.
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
    ATTENTION.fetch_or(is_aborting() || traps::first_pending().is_some(), Relaxed);
    TICK.swap(false, Relaxed)
}
