//! The list of jobs that are stopped or in the background.

use super::{Descriptors, Job, Session};
use crate::source::printable;
use crate::sys::children::{self, State};
use crate::sys::signals;

/// A script that never waits must not remember every job that it ever started.
const MAX_FINISHED: usize = 1024;

pub struct JobEntry {
    pub number: usize,
    pub job: Job,
    /// The state that the user last saw.
    pub reported: State,
}

/// The current job is last, and the previous one before it.
#[derive(Default)]
pub struct Jobs(pub Vec<JobEntry>);

impl Jobs {
    fn add(&mut self, mut job: Job) -> usize {
        // The entry outlives the redirections that the job was started under.
        job.descriptors = Descriptors::default();
        if job.text.is_empty() {
            let texts = job
                .members
                .iter()
                .map(|member| member.location.as_ref().map_or(&*member.name, |at| at.source.slice(at.span)));
            job.text = String::from_utf8_lossy(&bstr::join(" | ", texts)).into_owned();
        }
        if self.0.len() >= MAX_FINISHED
            && let Some(oldest) = self.0.iter().position(|entry| entry.job.has_ended())
        {
            self.0.remove(oldest);
        }
        let number = self.0.iter().map(|entry| entry.number).max().unwrap_or(0) + 1;
        self.0.push(JobEntry { number, reported: job.state(), job });
        number
    }

    /// The entry at this position, as `jobs` shows it.
    pub fn describe(&self, position: usize) -> String {
        let entry = &self.0[position];
        let marker = ["+", "-"].get(self.0.len() - 1 - position).unwrap_or(&" ");
        let (state, suffix) = match entry.job.state() {
            State::Running => ("Running".to_owned(), " &"),
            State::Stopped(_) => ("Stopped".to_owned(), ""),
            State::Exited(0) => ("Done".to_owned(), ""),
            State::Exited(status) => (format!("Exit {status}"), ""),
            State::Killed(signal) => (signals::describe(signal), ""),
        };
        format!("[{}]{marker}  {state:<24}{}{suffix}\n", entry.number, printable(entry.job.text.as_bytes()))
    }

    /// Describes each job that has stopped or ended since the last call, and forgets those that have ended.
    pub fn take_notices(&mut self) -> String {
        children::reap();
        let changed = (0..self.0.len()).filter(|&position| {
            ![self.0[position].reported, State::Running].contains(&self.0[position].job.state())
        });
        let notices = changed.map(|position| self.describe(position)).collect();
        self.0.iter_mut().for_each(|entry| entry.reported = entry.job.state());
        self.0.retain(|entry| !entry.job.has_ended());
        notices
    }
}

impl Session {
    pub(super) fn add_background_job(&self, job: Job) {
        let Some(last) = job.children().last().map(|child| child.pid()) else { return };
        self.last_background.set(Some(last));
        let number = self.jobs.borrow_mut().add(job);
        if self.interactive.get() {
            let _ = Descriptors::default().print_error(format!("[{number}] {last}\n").as_bytes());
        }
    }

    pub(super) fn add_stopped_job(&self, job: Job) {
        let mut jobs = self.jobs.borrow_mut();
        jobs.add(job);
        let _ =
            Descriptors::default().print_error(format!("\n{}", jobs.describe(jobs.0.len() - 1)).as_bytes());
    }
}
