//! Finds out by polling whether a child has called `exec`. This is the fallback for when the kernel does not make the
//! parent wait and no pipe is there to read.

use std::time::Duration;

use nix::errno::Errno;
use nix::libc;
use nix::unistd::{self, Pid};

const POLL_INTERVAL: Duration = Duration::from_micros(200);

/// POSIX makes `setpgid` fail with EACCES for a child that has called `exec`. No process group has the id that is
/// passed here, so before `exec` the call fails with another error and changes nothing.
///
/// If the child has started a session of its own, `setpgid` fails with EPERM instead, so the sessions are compared too.
/// A child can have started a session only after `exec`.
fn has_called_exec(child: Pid) -> bool {
    unistd::setpgid(child, Pid::from_raw(i32::MAX)) == Err(Errno::EACCES)
        || unistd::getsid(Some(child)).is_ok_and(|session| Ok(session) != unistd::getsid(None))
}

/// Waits until `child` has called `exec` or has ended, and does not reap it. Returns the child's exit status if it
/// exited without `exec`. Only Linux can tell whether a child that has ended had called `exec`, so on other systems the
/// caller must ignore the result.
pub fn wait_for_exec(child: Pid) -> Option<i32> {
    loop {
        let flags = libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
        // SAFETY: all zeros is a valid `siginfo_t`. The call either leaves it so, or fills in the fields of SIGCHLD.
        let (has_ended, exit_status) = unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            let has_failed = libc::waitid(libc::P_PID, child.as_raw() as _, &mut info, flags) < 0;
            (has_failed || info.si_pid() != 0, (info.si_code == libc::CLD_EXITED).then(|| info.si_status()))
        };
        // Check for `exec` after checking for the child's end. In the other order, a short program could start and end
        // between the two checks, and would be taken for a failed `exec`.
        if has_called_exec(child) {
            return None;
        } else if has_ended {
            return exit_status;
        }
        std::thread::sleep(POLL_INTERVAL);
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::ffi::CStr;

    use nix::sys::wait::{WaitStatus, waitpid};

    use super::*;

    /// Forks a child that runs `program`, or exits with 42 if it cannot.
    fn start(program: &CStr) -> nix::Result<Pid> {
        let arguments = [program.as_ptr(), c"-c".as_ptr(), c"exit 7".as_ptr(), std::ptr::null()];
        // SAFETY: the child makes only async-signal-safe calls, and the strings and the array are terminated.
        unsafe {
            match unistd::fork()? {
                unistd::ForkResult::Parent { child } => Ok(child),
                unistd::ForkResult::Child => {
                    libc::execv(program.as_ptr(), arguments.as_ptr());
                    libc::_exit(42)
                }
            }
        }
    }

    #[test]
    fn a_failed_exec_is_told_from_a_program_that_fails() -> nix::Result<()> {
        let (program, missing) = (start(c"/bin/sh")?, start(c"/no/such/program")?);
        assert_eq!((wait_for_exec(program), wait_for_exec(missing)), (None, Some(42)));
        assert_eq!(waitpid(program, None)?, WaitStatus::Exited(program, 7));
        assert_eq!(waitpid(missing, None)?, WaitStatus::Exited(missing, 42));
        Ok(())
    }
}
