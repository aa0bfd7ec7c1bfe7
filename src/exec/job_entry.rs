//! One entry of the job table: a job, its number, and what the user has been told about it.

use super::Job;
use crate::sys::children::State;

pub struct JobEntry {
    pub number: usize,
    pub job: Job,
    /// The state that the user last saw.
    pub reported: State,
    /// Whether the job is spared the SIGHUP that the shell sends when it exits, as after `disown -h`.
    pub outlives_shell: bool,
    /// The job's state when the user was last warned about it on trying to exit.
    pub(super) warned_of: Option<State>,
    /// Whether `jobs` or a notice has shown this job.
    pub was_listed: bool,
    /// Whether the job was stopped when the table was last sorted.
    pub(super) was_stopped: bool,
}

impl JobEntry {
    pub(super) fn is_stopped(&self) -> bool {
        matches!(self.job.state(), State::Stopped(_))
    }

    /// Continues the job in the background.
    pub fn resume(&mut self) {
        self.job.resume(false);
        (self.reported, self.was_stopped) = (State::Running, false);
    }
}
