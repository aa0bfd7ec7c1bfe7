//! Formats a job for the `jobs` command and for notices such as `[1]+  Done`.

use super::JobEntry;
use super::job::Outcome;
use super::traps::signal_name;
use crate::source::printable;
use crate::sys::children::State;
use crate::sys::signals;

/// Which process ids are shown.
#[derive(Clone, Copy, PartialEq)]
pub enum Ids {
    None,
    First,
    /// Every process id, one process to a line, as in `jobs -l`.
    Each,
}

pub struct JobListing<'a> {
    pub entry: &'a JobEntry,
    pub state: State,
    /// `+` for the current job and `-` for the previous one.
    pub marker: char,
    pub(super) follows_posix: bool,
}

impl JobListing<'_> {
    pub fn first_id(&self) -> i32 {
        self.entry.job.children().next().map_or(0, |child| child.pid().as_raw())
    }

    pub fn describe(&self, ids: Ids) -> String {
        let job = &self.entry.job;
        let mut processes: Vec<(i32, &[u8])> = (job.members.iter())
            .filter_map(|member| match &member.outcome {
                Outcome::Process(child) if ids == Ids::Each => Some((child.pid().as_raw(), member.text())),
                _ => None,
            })
            .collect();
        // A job may include code that has yet to run, such as `echo done` in `sleep 9; echo done`. A list of its
        // processes would leave that code out, so the job's whole text is shown on one line.
        if processes.len() < 2 || job.rest.is_some() {
            processes = vec![(self.first_id(), job.text.as_bytes())];
        }
        let (number, marker, state) = (self.entry.number, self.marker, self.state_text());
        let lines = processes.iter().enumerate().map(|(index, (pid, text))| {
            let start = match (self.follows_posix, ids, index) {
                (true, Ids::None, _) => format!("[{number}] {marker} {state} "),
                (true, _, 0) => format!("[{number}] {marker} {pid} {state} "),
                (true, ..) => format!("{pid} "),
                (false, Ids::None, _) => format!("[{number}]{marker}  {state:<24}"),
                (false, Ids::First, _) => format!("[{number}]{marker} {pid} {state:<24}"),
                (false, Ids::Each, 0) => format!("[{number}]{marker} {pid:>5} {state:<24}"),
                (false, ..) => format!("{pid:>10} {:>24}", "| "),
            };
            start + &printable(text)
        });
        let end = if self.state == State::Running && !self.follows_posix { " &\n" } else { "\n" };
        lines.collect::<Vec<_>>().join("\n") + end
    }

    fn state_text(&self) -> String {
        match self.state {
            State::Running => "Running".to_owned(),
            State::Stopped(signal) if self.follows_posix => {
                format!("Stopped (SIG{})", signal_name(signal).unwrap_or_default())
            }
            State::Stopped(_) => "Stopped".to_owned(),
            State::Exited(0) => "Done".to_owned(),
            State::Exited(status) if self.follows_posix => format!("Done({status})"),
            State::Exited(status) => format!("Exit {status}"),
            State::Killed(signal) => signals::describe(signal),
        }
    }
}
