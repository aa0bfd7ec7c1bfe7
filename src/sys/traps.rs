//! Signals that a script traps or ignores, with sh's `trap` or Elk's `signal::on`, and the set of those that are
//! pending.
//!
//! The signal handler runs no script code. It adds its signal to the pending set, unless a [`Relay`] forwards it. sh
//! takes signals out of the set between commands, and the VM wherever it checks for an abort. Handlers in Elk code also
//! run while the shell waits. Each set here is a `u64` with bit `n - 1` for signal `n`.

use std::cell::Cell;
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering::Relaxed};

use nix::errno::Errno;
use nix::libc::{self, c_int};

use super::platform::os;
use super::{signals, timers};

/// Signals are numbered from 1 to this.
const HIGHEST: usize = 64;

/// Signals that have arrived, and whose trap has not run yet.
static PENDING: AtomicU64 = AtomicU64::new(0);
/// Signals that have a trap in sh or a handler in Elk code.
static CAUGHT: AtomicU64 = AtomicU64::new(0);
/// The caught signals whose handler is Elk code.
static HANDLED: AtomicU64 = AtomicU64::new(0);
/// Signals whose handler is running. If one arrives again, it stays pending until the handler has returned.
static BLOCKED: AtomicU64 = AtomicU64::new(0);
/// Signals that the script ignores, as with `trap '' INT`.
static IGNORED: AtomicU64 = AtomicU64::new(0);
/// The process that a [`Relay`] forwards signals to, or 0.
static RELAYED_TO: AtomicI32 = AtomicI32::new(0);
/// Signals that were ignored when the shell started, and so cannot be trapped, but that the shell catches for its own
/// use.
static LOCKED: AtomicU64 = AtomicU64::new(0);

thread_local! {
    /// For each signal that the script traps or ignores, the shell's own action, to reinstall when the trap is removed.
    static OWN_ACTIONS: [Cell<Option<libc::sigaction>>; HIGHEST] = const { [const { Cell::new(None) }; HIGHEST] };
}

/// What a script wants done with a signal.
#[derive(Clone, Copy, PartialEq)]
pub enum Disposition {
    /// What the shell does with no trap.
    Own,
    /// Ignore the signal. Programs inherit this.
    Ignore,
    /// Make the signal pending, for a trap in sh.
    Catch,
    /// Make the signal pending, for a handler in Elk code. Unlike `Catch`, this ends a sleep with `Wake::OnHandler`,
    /// and a [`Relay`] does not forward the signal.
    Handle,
}

/// The bit for a signal in the sets above, or 0 if the number is out of range.
fn bit(number: c_int) -> u64 {
    u32::try_from(number - 1).ok().and_then(|shift| 1u64.checked_shl(shift)).unwrap_or(0)
}

fn with_own_action<T>(number: c_int, work: impl FnOnce(&Cell<Option<libc::sigaction>>) -> T) -> T {
    OWN_ACTIONS.with(|actions| work(&actions[bit(number).trailing_zeros() as usize % HIGHEST]))
}

/// Calls `sigaction`: installs `new` if it is given, and returns the previous action.
fn exchange(number: c_int, new: Option<&libc::sigaction>) -> nix::Result<libc::sigaction> {
    // SAFETY: all zeros is a valid `sigaction`, and both pointers are null or valid. Every
    // handler in `sys` uses only atomics and async-signal-safe calls.
    unsafe {
        let mut old = std::mem::zeroed();
        Errno::result(libc::sigaction(number, new.map_or(std::ptr::null(), |new| new), &mut old)).map(|_| old)
    }
}

fn action(handler: libc::sighandler_t, flags: c_int) -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, with an empty mask.
    let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
    (action.sa_sigaction, action.sa_flags) = (handler, flags);
    action
}

/// Gives the signal the system's default action, even if it has a trap. Safe in a signal handler.
pub(super) fn reset_to_default(number: c_int) {
    let _ = exchange(number, Some(&action(libc::SIG_DFL, 0)));
}

/// Makes `own` the shell's action for a signal when it has no trap, but only if that action is still the system's
/// default.
pub(super) fn replace_default(number: c_int, own: libc::sigaction) {
    let is_default = |action: &libc::sigaction| action.sa_sigaction == libc::SIG_DFL;
    match with_own_action(number, Cell::get) {
        Some(waiting) if is_default(&waiting) => with_own_action(number, |slot| slot.set(Some(own))),
        Some(_) => {}
        None => {
            if let Some(before) = exchange(number, Some(&own)).ok().filter(|before| !is_default(before)) {
                let _ = exchange(number, Some(&before));
            }
        }
    }
}

/// The action that makes a signal pending.
fn catching(number: c_int) -> libc::sigaction {
    // SIGALRM must interrupt a blocked system call, for timeouts. Other signals must not, as most callers do not retry.
    let restarts = if number == libc::SIGALRM { 0 } else { libc::SA_RESTART };
    action(on_trapped as *const () as libc::sighandler_t, libc::SA_SIGINFO | restarts)
}

extern "C" fn on_trapped(number: c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    if signals::is_for_program() {
        reset_to_default(number);
        let _ = signals::send(nix::unistd::getpid().as_raw(), number);
        return;
    }
    // SAFETY: with SA_SIGINFO the kernel passes a valid `siginfo_t`.
    let info = unsafe { &*info };
    let is_own_timer = timers::uses(number) && os::is_from_timer(info);
    let relayed_to = RELAYED_TO.load(Relaxed);
    match number {
        libc::SIGALRM if is_own_timer => return signals::on_alarm(number),
        libc::SIGVTALRM if is_own_timer => return signals::on_tick(number),
        libc::SIGCHLD => signals::on_child(number),
        _ if HANDLED.load(Relaxed) & bit(number) != 0 => {}
        // The terminal sends its signals to the whole process group, so the relay's target has them already.
        libc::SIGINT | libc::SIGQUIT | libc::SIGWINCH if relayed_to != 0 && os::is_from_terminal(info) => {
            return;
        }
        _ if relayed_to != 0 && CAUGHT.load(Relaxed) & bit(number) != 0 => {
            let errno = Errno::last_raw();
            let is_sent = signals::send(relayed_to, number).is_ok();
            Errno::set_raw(errno);
            if is_sent {
                return;
            }
        }
        _ => {}
    }
    raise(number);
}

/// While this guard lives, signals that have a trap in sh are forwarded to another process and do not become pending.
/// That process is a bash to which the shell has handed code to run, and it has the same traps.
#[must_use = "dropping the relay ends it at once"]
pub struct Relay(());

impl Relay {
    pub fn to(process: i32) -> Relay {
        RELAYED_TO.store(process, Relaxed);
        Relay(())
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        RELAYED_TO.store(0, Relaxed);
    }
}

/// Makes a signal pending if it has a trap or a handler, and returns whether it has.
pub fn raise(number: c_int) -> bool {
    let caught = CAUGHT.load(Relaxed) & bit(number);
    PENDING.fetch_or(caught, Relaxed);
    signals::ask_for_attention();
    caught != 0
}

/// Traps, ignores or resets a signal. It fails for SIGKILL and SIGSTOP.
pub fn set_disposition(number: c_int, disposition: Disposition) -> nix::Result<()> {
    let own = with_own_action(number, Cell::get);
    let new = match disposition {
        Disposition::Own => own,
        // SIGCHLD and the timers' signals stay caught: ignoring them would discard exit statuses and stop timeouts.
        Disposition::Ignore if number != libc::SIGCHLD && !timers::uses(number) => {
            Some(action(libc::SIG_IGN, 0))
        }
        _ => Some(catching(number)),
    };
    signals::with_signals_blocked(|_| {
        let old = exchange(number, new.as_ref())?;
        with_own_action(number, |slot| {
            slot.set((disposition != Disposition::Own).then(|| own.unwrap_or(old)))
        });
        for (set, is_member) in [
            (&CAUGHT, matches!(disposition, Disposition::Catch | Disposition::Handle)),
            (&HANDLED, disposition == Disposition::Handle),
            (&IGNORED, disposition == Disposition::Ignore),
        ] {
            set.store(set.load(Relaxed) & !bit(number) | if is_member { bit(number) } else { 0 }, Relaxed);
        }
        PENDING.fetch_and(CAUGHT.load(Relaxed), Relaxed);
        Ok(())
    })
}

/// If the script traps or ignores the signal, saves `own` as the action to install when that ends, and returns true.
/// Otherwise it returns false, and the caller installs `own` itself.
pub(super) fn save_if_trapped(number: c_int, own: libc::sigaction) -> bool {
    let is_taken = (CAUGHT.load(Relaxed) | IGNORED.load(Relaxed)) & bit(number) != 0;
    if is_taken {
        with_own_action(number, |slot| slot.set(Some(own)));
        if matches!(number, libc::SIGALRM | libc::SIGVTALRM) {
            let _ = exchange(number, Some(&catching(number)));
        }
    }
    is_taken
}

/// Called when Elk starts as `sh`. Signals that the parent left ignored stay ignored for the script and its programs,
/// even if the shell needs a handler for one itself. Only an interactive shell may trap those signals.
pub fn keep_inherited(is_interactive: bool) {
    // A shell that is not interactive overrides an ignored signal only for SIGCHLD, so the others need no record.
    let numbers = if is_interactive { 1..=HIGHEST as c_int } else { libc::SIGCHLD..=libc::SIGCHLD };
    for number in numbers.filter(|&number| was_ignored_on_entry(number)) {
        with_own_action(number, |slot| slot.set(Some(action(libc::SIG_DFL, 0))));
        if set_disposition(number, Disposition::Ignore).is_ok() && !is_interactive {
            LOCKED.fetch_or(bit(number), Relaxed);
        }
    }
}

/// Calls `work` for each signal that the script ignores, but that the shell may still catch for its own use.
fn for_each_ignored_but_caught(work: impl Fn(c_int)) {
    [libc::SIGCHLD, libc::SIGALRM, libc::SIGVTALRM]
        .into_iter()
        .filter(|&number| is_ignored(number))
        .for_each(work);
}

/// Lets a program inherit every signal that is ignored. Safe between fork and exec.
pub(super) fn prepare_for_exec() {
    for_each_ignored_but_caught(|number| _ = exchange(number, Some(&action(libc::SIG_IGN, 0))));
}

/// Undoes [`prepare_for_exec`], in a shell that has failed to replace itself.
pub(super) fn recover_from_exec() {
    for_each_ignored_but_caught(|number| _ = set_disposition(number, Disposition::Ignore));
}

pub fn is_ignored(number: c_int) -> bool {
    IGNORED.load(Relaxed) & bit(number) != 0
}

/// Whether the shell's parent left the signal ignored, which no script may undo.
pub fn was_ignored_on_entry(number: c_int) -> bool {
    let own = with_own_action(number, Cell::get).or_else(|| exchange(number, None).ok());
    LOCKED.load(Relaxed) & bit(number) != 0
        || own.is_some_and(|own| own.sa_sigaction == libc::SIG_IGN) && !signals::ignores_for_terminal(number)
}

/// Called in a new subshell, to remove all traps and handlers. Ignored signals stay ignored.
pub(super) fn release_caught() {
    BLOCKED.store(0, Relaxed);
    while let caught @ 1.. = CAUGHT.load(Relaxed) {
        let number = caught.trailing_zeros() as c_int + 1;
        CAUGHT.store(caught & !bit(number), Relaxed);
        let _ = set_disposition(number, Disposition::Own);
    }
}

/// The lowest pending signal, leaving out those whose handler is running.
#[inline]
pub fn first_pending() -> Option<c_int> {
    lowest(PENDING.load(Relaxed) & !BLOCKED.load(Relaxed))
}

fn lowest(set: u64) -> Option<c_int> {
    (set != 0).then(|| set.trailing_zeros() as c_int + 1)
}

/// Whether Elk code handles any signal.
pub fn has_handlers() -> bool {
    HANDLED.load(Relaxed) != 0
}

/// The lowest signal that is pending and that Elk code handles.
pub fn first_handled() -> Option<c_int> {
    lowest(PENDING.load(Relaxed) & HANDLED.load(Relaxed) & !BLOCKED.load(Relaxed))
}

/// Marks a signal's handler as running or finished. While it runs, [`first_pending`] and [`first_handled`] skip the
/// signal.
pub fn set_blocked(number: c_int, is_blocked: bool) {
    BLOCKED.store(BLOCKED.load(Relaxed) & !bit(number) | if is_blocked { bit(number) } else { 0 }, Relaxed);
}

/// Replaces the whole set that [`set_blocked`] edits, and returns the previous set.
pub fn replace_blocked(set: u64) -> u64 {
    BLOCKED.swap(set, Relaxed)
}

/// Takes the lowest signal that Elk code handles out of the pending set.
pub fn take_handled() -> Option<c_int> {
    first_handled().inspect(|&number| _ = take(number))
}

/// Takes a signal out of the pending set, and says whether it was there.
pub fn take(number: c_int) -> bool {
    PENDING.fetch_and(!bit(number), Relaxed) & bit(number) != 0
}

/// The lowest pending signal whose trap is an sh command.
pub fn first_trapped() -> Option<c_int> {
    lowest(PENDING.load(Relaxed) & !HANDLED.load(Relaxed))
}

/// Takes the signal that [`first_trapped`] returns out of the pending set.
pub fn take_pending() -> Option<c_int> {
    first_trapped().inspect(|&number| _ = take(number))
}
