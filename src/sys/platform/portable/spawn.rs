//! Starts a program with `fork`. `posix_spawn` will not do: it can neither give the child the terminal nor set its
//! limits.

use std::os::fd::RawFd;
use std::sync::atomic::Ordering::SeqCst;

use nix::errno::Errno;
use nix::unistd::{self, ForkResult, Pid};

use super::descriptors;
use crate::sys::fd::Fd;
use crate::sys::platform::exec_polling::wait_for_exec;
use crate::sys::process;
use crate::sys::shared_memory::SharedWords;

/// Makes a close-on-exec pipe whose write end is not among the `overwritten` descriptors.
/// Returns `None` if `ulimit -n` leaves no room.
fn exec_pipe(overwritten: &[RawFd]) -> Option<(Fd, Fd)> {
    let (reader, writer) = descriptors::pipe().ok()?;
    let mut writer = Fd::Private(writer);
    if overwritten.contains(&writer.raw()) {
        writer = writer.duplicate(overwritten.iter().max()?.saturating_add(1)).ok()?;
    }
    (!overwritten.contains(&writer.raw())).then_some((Fd::Private(reader), writer))
}

/// Runs `exec` in a new process, and waits until it has started a program or returned an error. Returns the child's
/// id and that error. `exec` may make only async-signal-safe calls, and all signals must be blocked.
///
/// `overwritten` lists the descriptors that `exec` replaces or closes.
pub fn start_program(
    overwritten: impl Iterator<Item = RawFd>,
    exec: &dyn Fn() -> Errno,
) -> nix::Result<(Pid, Option<Errno>)> {
    // The error comes back through memory, which works even when no descriptor is left for the pipe.
    let error_number = SharedWords::<1>::new()?;
    let pipe = exec_pipe(&Vec::from_iter(overwritten));
    // SAFETY: the child makes only async-signal-safe calls.
    let ForkResult::Parent { child } = unsafe { unistd::fork() }? else {
        error_number[0].store(exec() as u64, SeqCst);
        process::exit_now(127)
    };
    match pipe {
        Some((reader, writer)) => {
            drop(writer);
            // Nothing is written. The read returns when the child's copy of the write end closes, which happens when
            // the child starts its program or exits.
            while reader.read(&mut [0]) == Err(Errno::EINTR) {}
        }
        None => _ = wait_for_exec(child),
    }
    let error_number = error_number[0].load(SeqCst) as i32;
    Ok((child, (error_number != 0).then(|| Errno::from_raw(error_number))))
}
