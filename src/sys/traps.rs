//! Signals that a script has taken over from the shell, and the set of those that wait to be handled.
//!
//! The handler only adds its signal to the pending set. Whoever runs commands takes the signals
//! out between two of them, so a trap never runs in the middle of anything.

use std::cell::Cell;
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering::Relaxed};

use nix::errno::Errno;
use nix::libc::{self, c_int};

use super::{signals, timers};

/// Signals are numbered from 1 to this.
const HIGHEST: usize = 64;

static PENDING: AtomicU64 = AtomicU64::new(0);
static CAUGHT: AtomicU64 = AtomicU64::new(0);
/// Those of the caught ones that Elk code handles.
static HANDLED: AtomicU64 = AtomicU64::new(0);
/// Those whose handler is running, which stay pending until it has returned.
static BLOCKED: AtomicU64 = AtomicU64::new(0);
static IGNORED: AtomicU64 = AtomicU64::new(0);
/// The process that a [`Relay`] leads to, or 0.
static RELAYED_TO: AtomicI32 = AtomicI32::new(0);
/// Ignored by the shell's parent and closed to traps, though the shell has a handler for them.
static LOCKED: AtomicU64 = AtomicU64::new(0);

thread_local! {
    /// For each signal that is caught or ignored here, what the shell would otherwise do with it.
    static OWN_ACTIONS: [Cell<Option<libc::sigaction>>; HIGHEST] = const { [const { Cell::new(None) }; HIGHEST] };
}

#[derive(Clone, Copy, PartialEq)]
pub enum Disposition {
    /// What the shell does with no trap.
    Own,
    /// Programs inherit this.
    Ignore,
    Catch,
    /// The same for a handler in Elk, which ends a sleep that asks for that, and which no [`Relay`] can stand in for.
    Handle,
}

/// Zero for a number that is no signal's.
fn bit(number: c_int) -> u64 {
    u32::try_from(number - 1).ok().and_then(|shift| 1u64.checked_shl(shift)).unwrap_or(0)
}

fn with_own_action<T>(number: c_int, work: impl FnOnce(&Cell<Option<libc::sigaction>>) -> T) -> T {
    OWN_ACTIONS.with(|actions| work(&actions[bit(number).trailing_zeros() as usize % HIGHEST]))
}

/// Installs `new`, if there is one, and gives the action from before.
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
    libc::sigaction { sa_sigaction: handler, sa_flags: flags, ..unsafe { std::mem::zeroed() } }
}

/// Whatever trap is in force. Safe in a signal handler.
pub(super) fn reset_to_default(number: c_int) {
    let _ = exchange(number, Some(&action(libc::SIG_DFL, 0)));
}

/// Makes `own` what the shell does with a signal while no trap is in force, unless it ignores or handles it already.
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

fn catching(number: c_int) -> libc::sigaction {
    // The shell's own alarm must cut a blocked call short. Nothing else may: most calls are not tried again.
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
    let is_from_kernel = unsafe { (*info).si_code } == libc::SI_KERNEL;
    let is_own_timer = is_from_kernel && timers::uses(number);
    let relayed_to = RELAYED_TO.load(Relaxed);
    match number {
        libc::SIGALRM if is_own_timer => return signals::on_alarm(number),
        libc::SIGVTALRM if is_own_timer => return signals::on_tick(number),
        libc::SIGCHLD => signals::on_child(number),
        _ if HANDLED.load(Relaxed) & bit(number) != 0 => {}
        // The terminal sends its signals to the whole group, so the other process has them already.
        libc::SIGINT | libc::SIGQUIT | libc::SIGWINCH if relayed_to != 0 && is_from_kernel => return,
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

/// While it lives, a signal that is caught goes to a process that has the same traps, and does not become pending.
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

/// Makes a signal pending, and says whether it is one that is caught.
pub fn raise(number: c_int) -> bool {
    let caught = CAUGHT.load(Relaxed) & bit(number);
    PENDING.fetch_or(caught, Relaxed);
    signals::ask_for_attention();
    caught != 0
}

/// Fails for SIGKILL and SIGSTOP.
pub fn set_disposition(number: c_int, disposition: Disposition) -> nix::Result<()> {
    let own = with_own_action(number, Cell::get);
    let new = match disposition {
        Disposition::Own => own,
        // Ignoring SIGCHLD would discard exit statuses.
        Disposition::Ignore if number != libc::SIGCHLD && !timers::uses(number) => {
            Some(action(libc::SIG_IGN, 0))
        }
        _ => Some(catching(number)),
    };
    signals::holding_back(|_| {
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

/// For a shell that is about to install `own`. If a trap has taken the signal over, `own` is put off until the trap is
/// removed, and the result is true: the caller must then not install it.
pub(super) fn defer(number: c_int, own: libc::sigaction) -> bool {
    let is_taken = (CAUGHT.load(Relaxed) | IGNORED.load(Relaxed)) & bit(number) != 0;
    if is_taken {
        with_own_action(number, |slot| slot.set(Some(own)));
        if matches!(number, libc::SIGALRM | libc::SIGVTALRM) {
            let _ = exchange(number, Some(&catching(number)));
        }
    }
    is_taken
}

/// For a pure sh that is starting. What its parent left ignored stays so, for its programs too, whatever
/// handlers it needs for itself. Only an interactive shell may set traps for those signals.
pub fn keep_inherited(is_interactive: bool) {
    // A script has a handler for this one alone.
    let numbers = if is_interactive { 1..=HIGHEST as c_int } else { libc::SIGCHLD..=libc::SIGCHLD };
    for number in numbers.filter(|&number| was_ignored_on_entry(number)) {
        with_own_action(number, |slot| slot.set(Some(action(libc::SIG_DFL, 0))));
        if set_disposition(number, Disposition::Ignore).is_ok() && !is_interactive {
            LOCKED.fetch_or(bit(number), Relaxed);
        }
    }
}

/// Gives `work` each signal that a script ignores and the shell catches even so, because it needs the signal itself.
fn each_ignored_yet_caught(work: impl Fn(c_int)) {
    [libc::SIGCHLD, libc::SIGALRM, libc::SIGVTALRM]
        .into_iter()
        .filter(|&number| is_ignored(number))
        .for_each(work);
}

/// Lets a program inherit every signal that is ignored. Safe between fork and exec.
pub(super) fn prepare_for_exec() {
    each_ignored_yet_caught(|number| _ = exchange(number, Some(&action(libc::SIG_IGN, 0))));
}

/// Undoes [`prepare_for_exec`], in a shell that has failed to replace itself.
pub(super) fn recover_from_exec() {
    each_ignored_yet_caught(|number| _ = set_disposition(number, Disposition::Ignore));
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

/// For a forked child: what was caught is the shell's again, and what was ignored stays so.
pub(super) fn release_caught() {
    BLOCKED.store(0, Relaxed);
    while let caught @ 1.. = CAUGHT.load(Relaxed) {
        let number = caught.trailing_zeros() as c_int + 1;
        CAUGHT.store(caught & !bit(number), Relaxed);
        let _ = set_disposition(number, Disposition::Own);
    }
}

/// The lowest signal that is pending.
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

/// While a signal is blocked, it stays pending but is not reported.
pub fn set_blocked(number: c_int, is_blocked: bool) {
    BLOCKED.store(BLOCKED.load(Relaxed) & !bit(number) | if is_blocked { bit(number) } else { 0 }, Relaxed);
}

/// Replaces the whole set of blocked signals, which has a bit for each.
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

/// The lowest signal that is pending and has a command of sh as its trap.
pub fn first_trapped() -> Option<c_int> {
    lowest(PENDING.load(Relaxed) & !HANDLED.load(Relaxed))
}

/// Takes that signal out of the pending set.
pub fn take_pending() -> Option<c_int> {
    first_trapped().inspect(|&number| _ = take(number))
}
