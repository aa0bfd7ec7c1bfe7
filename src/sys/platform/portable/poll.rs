//! Waits for descriptors and deadlines with `pselect`.
//!
//! macOS has no `ppoll`, and its `poll` does not work on terminals or other devices. `pselect` does, but it cannot
//! take a descriptor numbered `FD_SETSIZE` or above, or wait for a hang-up alone. Those two are checked with `poll`
//! between short waits.

use std::os::fd::{BorrowedFd, RawFd};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::libc::{self, FD_SETSIZE, POLLERR, POLLHUP, POLLIN, POLLNVAL, POLLOUT};
use nix::sys::select::{FdSet, pselect};
use nix::sys::signal::SigSet;
use nix::sys::time::TimeSpec;
use nix::sys::{stat, termios};

/// The longest wait while there is an event that `pselect` cannot watch.
const RECHECK_INTERVAL: Duration = Duration::from_millis(5);
/// The longest wait for a deadline. Some kernels do not count the time that a process spends stopped towards a
/// timeout, so the clock is read again after this long.
const CLOCK_INTERVAL: Duration = Duration::from_millis(250);

/// An event to wait for, such as a descriptor becoming readable.
#[derive(Clone, Copy)]
pub struct Interest(Event);

#[derive(Clone, Copy)]
enum Event {
    Readable(RawFd),
    Writable(RawFd),
    HungUp(RawFd),
    Deadline(Instant),
}

impl Interest {
    pub(in crate::sys) fn readable(fd: RawFd) -> Interest {
        Interest(Event::Readable(fd))
    }

    pub(in crate::sys) fn writable(fd: RawFd) -> Interest {
        Interest(Event::Writable(fd))
    }

    pub(in crate::sys) fn hung_up(fd: RawFd) -> Interest {
        Interest(Event::HungUp(fd))
    }
}

/// A deadline that can be waited for together with descriptors.
pub struct Timer(Instant);

impl Timer {
    pub fn new(deadline: Instant) -> nix::Result<Timer> {
        Ok(Timer(deadline))
    }

    /// The event that is ready from the deadline on.
    pub fn expired(&self) -> Interest {
        Interest(Event::Deadline(self.0))
    }
}

fn borrow<'a>(fd: RawFd) -> BorrowedFd<'a> {
    // SAFETY: the number came from an `Fd`, so it is not negative. It goes only to calls that inspect a descriptor,
    // and they fail with EBADF if it has been closed since.
    unsafe { BorrowedFd::borrow_raw(fd) }
}

/// The events that `poll` reports for `fd` right now.
fn current_events(fd: RawFd, events: libc::c_short) -> nix::Result<libc::c_short> {
    let mut entry = libc::pollfd { fd, events, revents: 0 };
    // SAFETY: the pointer is to one valid entry.
    Errno::result(unsafe { libc::poll(&mut entry, 1, 0) }).map(|_| entry.revents)
}

fn has_hung_up(fd: RawFd) -> nix::Result<bool> {
    // macOS reports a hang-up only if some event is asked for: POLLIN on a pipe's read end, POLLOUT on its write end.
    let events = current_events(fd, POLLIN | POLLOUT)?;
    // macOS answers POLLNVAL for any device. A terminal that has closed shows by failing one of these calls.
    let is_dead_device = || {
        stat::fstat(borrow(fd)).is_err()
            || matches!(termios::tcgetattr(borrow(fd)), Err(Errno::EIO | Errno::ENXIO))
    };
    Ok(events & (POLLHUP | POLLERR) != 0 || events & POLLNVAL != 0 && is_dead_device())
}

/// Waits until one of `interests` is ready, `timeout` has passed or a signal arrives, and returns whether one is ready.
/// It may return earlier. `mask` replaces the signal mask for the time of the wait, atomically.
pub fn wait(
    interests: &mut [Interest],
    timeout: Option<Duration>,
    mask: Option<&SigSet>,
) -> nix::Result<bool> {
    let (mut readable, mut writable) = (FdSet::new(), FdSet::new());
    let (mut timeout, mut any_is_ready) = (timeout, false);
    // Notes an event that `pselect` does not watch, and how soon to look at it again.
    let mut note = |is_ready: bool, recheck: Duration| {
        let longest = if is_ready { Duration::ZERO } else { recheck };
        timeout = Some(timeout.map_or(longest, |timeout| timeout.min(longest)));
        any_is_ready |= is_ready;
    };
    for Interest(event) in interests {
        match *event {
            Event::Readable(fd) if (fd as usize) < FD_SETSIZE => readable.insert(borrow(fd)),
            Event::Writable(fd) if (fd as usize) < FD_SETSIZE => writable.insert(borrow(fd)),
            Event::Readable(fd) => note(current_events(fd, POLLIN)? != 0, RECHECK_INTERVAL),
            Event::Writable(fd) => note(current_events(fd, POLLOUT)? != 0, RECHECK_INTERVAL),
            Event::HungUp(fd) => note(has_hung_up(fd)?, RECHECK_INTERVAL),
            Event::Deadline(deadline) => {
                let left = deadline.saturating_duration_since(Instant::now());
                note(left.is_zero(), left.min(CLOCK_INTERVAL));
            }
        }
    }
    // macOS refuses a timeout of more than about three years.
    let timeout = timeout.map(|timeout| TimeSpec::from_duration(timeout.min(Duration::from_secs(86_400))));
    let count = pselect(None, &mut readable, &mut writable, None, timeout.as_ref(), mask)?;
    Ok(any_is_ready || count > 0)
}
