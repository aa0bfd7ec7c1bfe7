//! Formats the last command's failure for the default prompt, as an exit status or a signal name.

use crate::exec::Session;
use crate::exec::line_failures::LastJob;
use crate::sys::Signal;
use crate::sys::children::State;
use crate::sys::signals::{SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU};

/// Returns text such as `1`, `SIGINT` or `0|1` (for a pipeline), or `None` if the line succeeded or its job was
/// stopped. `abort` is the signal that interrupted the shell itself, if any.
pub fn describe(session: &Session, job: Option<LastJob>, abort: Option<Signal>) -> Option<String> {
    let (status, stages) = (session.status.get(), session.stage_statuses());
    let is_stop =
        [SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU].iter().any(|&stop| State::Stopped(stop).status() == status);
    match job {
        _ if status == 0 => None,
        Some(LastJob::Stopped) if is_stop => None,
        // Use the job's statuses only if they account for `$?`. Something that ran after the job may be what failed.
        Some(LastJob::Ended(states)) if stages.iter().rfind(|&&stage| stage != 0) == Some(&status) => {
            let stage =
                |(index, &status): (usize, &i32)| status_or_signal(status, states.get(index).copied());
            Some(stages.iter().enumerate().map(stage).collect::<Vec<_>>().join("|"))
        }
        _ => Some(status_or_signal(status, abort.map(|signal| State::Killed(signal as i32)))),
    }
}

/// Returns the signal's name if the process was killed, and otherwise the status. The process's state is needed
/// because the status alone cannot distinguish SIGINT from `exit 130`.
fn status_or_signal(status: i32, state: Option<State>) -> String {
    match state.filter(|state| state.status() == status) {
        Some(State::Killed(number)) if let Ok(signal) = Signal::try_from(number) => signal.as_str().into(),
        _ => status.to_string(),
    }
}
