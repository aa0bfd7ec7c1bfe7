//! Waits for descriptors with `ppoll`, and for a deadline with `timerfd`.

use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::libc;
use nix::sys::signal::SigSet;
use nix::sys::time::TimeSpec;
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};

/// An event to wait for, such as a descriptor becoming readable.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Interest(libc::pollfd);

impl Interest {
    pub(in crate::sys) fn readable(fd: RawFd) -> Interest {
        Interest(libc::pollfd { fd, events: libc::POLLIN, revents: 0 })
    }

    pub(in crate::sys) fn writable(fd: RawFd) -> Interest {
        Interest(libc::pollfd { fd, events: libc::POLLOUT, revents: 0 })
    }

    /// `ppoll` reports a hang-up or an error even when no event is asked for.
    pub(in crate::sys) fn hung_up(fd: RawFd) -> Interest {
        Interest(libc::pollfd { fd, events: 0, revents: 0 })
    }
}

/// A deadline that can be waited for together with descriptors.
pub struct Timer(TimerFd);

impl Timer {
    pub fn new(deadline: Instant) -> nix::Result<Timer> {
        // A delay of zero would switch the timer off.
        let delay = deadline.saturating_duration_since(Instant::now()).max(Duration::from_nanos(1));
        let timer = TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC)?;
        timer.set(Expiration::OneShot(delay.into()), TimerSetTimeFlags::empty())?;
        Ok(Timer(timer))
    }

    /// The event that is ready from the deadline on. It is valid while the timer lives.
    pub fn expired(&self) -> Interest {
        Interest::readable(self.0.as_fd().as_raw_fd())
    }
}

/// Waits until one of `interests` is ready, `timeout` has passed or a signal arrives, and returns whether one is ready.
/// `mask` replaces the signal mask for the time of the wait, atomically.
pub fn wait(
    interests: &mut [Interest],
    timeout: Option<Duration>,
    mask: Option<&SigSet>,
) -> nix::Result<bool> {
    let timeout = timeout.map(TimeSpec::from_duration);
    let timeout = timeout.as_ref().map_or(std::ptr::null(), |timeout| timeout.as_ref());
    let mask = mask.map_or(std::ptr::null(), |mask| mask.as_ref());
    // SAFETY: `Interest` is laid out as `pollfd`, and both other pointers are null or valid.
    let count = unsafe { libc::ppoll(interests.as_mut_ptr().cast(), interests.len() as _, timeout, mask) };
    Errno::result(count).map(|count| count > 0)
}
