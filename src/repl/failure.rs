//! How the default prompt tells of the last line's failure.

use nix::libc::{SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU};
use nix::sys::signal::Signal;

use crate::exec::Session;
use crate::exec::watch::LastJob;
use crate::sys::children::State;

/// `1`, `SIGINT` or `0|1`. `abort` is the signal that ended the line, if the shell itself got one.
pub fn describe(session: &Session, job: Option<LastJob>, abort: Option<Signal>) -> Option<String> {
    let (status, stages) = (session.status.get(), session.stage_statuses());
    let is_stop =
        [SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU].iter().any(|&stop| State::Stopped(stop).status() == status);
    match job {
        _ if status == 0 => None,
        Some(LastJob::Stopped) if is_stop => None,
        // The job may have been followed by something else that failed.
        Some(LastJob::Ended(states)) if stages.iter().rfind(|&&stage| stage != 0) == Some(&status) => {
            let stage = |(index, &status): (usize, &i32)| spelt(status, states.get(index).copied());
            Some(stages.iter().enumerate().map(stage).collect::<Vec<_>>().join("|"))
        }
        _ => Some(spelt(status, abort.map(|signal| State::Killed(signal as i32)))),
    }
}

/// The number alone cannot tell a signal from `exit 130`.
fn spelt(status: i32, state: Option<State>) -> String {
    match state.filter(|state| state.status() == status) {
        Some(State::Killed(number)) if let Ok(signal) = Signal::try_from(number) => signal.as_str().into(),
        _ => status.to_string(),
    }
}
