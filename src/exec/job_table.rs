//! The job table: the jobs that are stopped or running in the background.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use bstr::ByteSlice;

use super::{Descriptors, Ids, Job, JobEntry, JobListing, Session, ShellOption};
use crate::exec::line_failures::{self, LastJob};
use crate::sys::Pid;
use crate::sys::children::{self, Child, State};
use crate::sys::signals::{self, SIGCONT, SIGHUP};
use crate::value::{Error, Result};

/// The limit on remembered finished jobs, so that a script that never calls `wait` does not use ever more memory.
const MAX_FINISHED: usize = 1024;

#[derive(Default)]
pub struct Jobs {
    /// The jobs, with the current job (`%+`) last and the previous job (`%-`) before it.
    pub entries: Vec<JobEntry>,
    /// The process ids and exit statuses of jobs that have left the table. `wait PID` can still ask for them.
    past: VecDeque<(i32, i32)>,
    /// Background processes that `jobs` does not list, each with its process group: those that Elk's `background`
    /// function has started under job control, and those that sh text run with `$:` has left running.
    unlisted: Vec<(Rc<Child>, Pid)>,
    /// The processes of `<(...)` and `>(...)`, oldest first.
    substitution_processes: Vec<Rc<Child>>,
    /// Whether jobs are ordered, described and forgotten as POSIX specifies, rather than as bash does.
    pub follows_posix: bool,
    /// Whether this table belongs to a shell that reads its commands at Elk's prompt.
    pub has_prompt: bool,
    /// In a subshell, the parent shell's jobs.
    inherited: Vec<JobEntry>,
    /// Whether `jobs` lists the parent shell's jobs, as it does in `jobs | cat` or `$(jobs)` until the subshell starts
    /// a job.
    pub shows_inherited: bool,
    /// The enclosing job table, which is saved here while sh text run with `$:` uses a table of its own.
    outer: Option<Box<Jobs>>,
}

fn process_id(name: &[u8]) -> Option<i32> {
    name.to_str().ok()?.parse().ok()
}

impl Jobs {
    fn add(&mut self, mut job: Job) -> usize {
        self.shows_inherited = false;
        self.put_in_order();
        // The entry outlives the redirections that the job was started under, and must not keep their files open.
        job.descriptors = Descriptors::default();
        if job.text.is_empty() {
            let texts =
                job.members.iter().filter(|member| !member.is_substitution).map(|member| member.text());
            job.text = String::from_utf8_lossy(&bstr::join(" | ", texts)).into_owned();
        }
        if self.entries.len() >= MAX_FINISHED
            && let Some(oldest) = self.entries.iter().position(|entry| entry.job.has_ended())
        {
            self.collect(oldest);
        }
        let number = job.number.filter(|number| self.entries.iter().all(|entry| entry.number != *number));
        let number =
            number.unwrap_or_else(|| self.entries.iter().map(|entry| entry.number).max().unwrap_or(0) + 1);
        job.number = Some(number);
        // A stopped job stays the current one while others start in the background.
        let later =
            self.entries.iter().rev().take_while(|entry| entry.is_stopped() && job.state() == State::Running);
        let position = self.entries.len() - later.count();
        let (reported, was_stopped) = (job.state(), matches!(job.state(), State::Stopped(_)));
        let entry = JobEntry {
            number,
            job,
            reported,
            outlives_shell: false,
            warned_of: None,
            was_listed: false,
            was_stopped,
        };
        self.entries.insert(position, entry);
        number
    }

    /// Updates the jobs' states. This may reorder the table, so positions obtained earlier become invalid.
    pub fn refresh(&mut self) {
        children::reap();
        self.put_in_order();
    }

    /// Sorts the table in POSIX mode, where the current job must be a stopped one if there is any. Newly stopped jobs
    /// go last.
    fn put_in_order(&mut self) {
        if self.follows_posix {
            let entries = if self.shows_inherited { &mut self.inherited } else { &mut self.entries };
            let is_stopped = |entry: &JobEntry| matches!(entry.job.last_seen(), State::Stopped(_));
            entries.sort_by_key(|entry| (is_stopped(entry), is_stopped(entry) && !entry.was_stopped));
            entries.iter_mut().for_each(|entry| entry.was_stopped = is_stopped(entry));
        }
    }

    /// The jobs that the `jobs` command lists.
    pub fn visible(&self) -> &[JobEntry] {
        if self.shows_inherited { &self.inherited } else { &self.entries }
    }

    /// Returns the listing for the job at this position in [`Jobs::visible`].
    pub fn listing(&self, position: usize) -> JobListing<'_> {
        let entries = self.visible();
        let entry = &entries[position];
        let marker = ['+', '-'].get(entries.len() - 1 - position).copied().unwrap_or(' ');
        JobListing { entry, state: entry.job.last_seen(), marker, follows_posix: self.follows_posix }
    }

    /// Empties the table in a forked child, which can neither wait for its parent's jobs nor continue them.
    pub(super) fn enter_subshell(&mut self) {
        let visible = if self.shows_inherited { &mut self.inherited } else { &mut self.entries };
        let inherited = std::mem::take(visible);
        let fresh = Jobs { inherited, follows_posix: self.follows_posix, ..Jobs::default() };
        // The old table is leaked, because dropping a job could signal the parent's processes.
        std::mem::forget(std::mem::replace(self, fresh));
    }

    /// Saves this table and starts an empty one, until [`Jobs::leave_inner`].
    pub fn enter_inner(&mut self) {
        self.outer = Some(Box::new(std::mem::take(self)));
    }

    /// Restores the table that [`Jobs::enter_inner`] saved. The inner table's jobs keep running unlisted, like the
    /// background jobs of a script that has exited.
    pub fn leave_inner(&mut self) {
        let Some(outer) = self.outer.take() else { return };
        let inner = std::mem::replace(self, *outer);
        self.unlisted.extend(inner.unlisted);
        for entry in inner.entries.iter().filter(|entry| !entry.outlives_shell) {
            self.add_unlisted(&entry.job);
        }
    }

    /// Whether this is the temporary table of sh text run with `$:`, rather than the shell's own.
    pub(super) fn is_inner(&self) -> bool {
        self.outer.is_some()
    }

    fn outermost(&mut self) -> &mut Jobs {
        match self.outer {
            Some(ref mut outer) => outer.outermost(),
            None => self,
        }
    }

    /// The position of the job that `%1`, `%+`, `%-`, `%name` or `%?text` means. The `%` may be left out.
    pub fn find(&self, name: &[u8]) -> Result<usize> {
        Jobs::find_among(&self.entries, name)
    }

    pub fn find_among(entries: &[JobEntry], name: &[u8]) -> Result<usize> {
        let written = name.strip_prefix(b"%").unwrap_or(name);
        let number = written.to_str().ok().and_then(|digits| digits.parse::<usize>().ok());
        let mut found = entries.iter().enumerate().filter(|(position, entry)| match written {
            b"" | b"%" | b"+" => position + 1 == entries.len(),
            b"-" => *position == entries.len().saturating_sub(2),
            [b'?', part @ ..] => entry.job.text.as_bytes().contains_str(part),
            _ if number.is_some() => number == Some(entry.number),
            _ => entry.job.text.as_bytes().starts_with(written),
        });
        match (found.next(), found.next()) {
            (Some((position, _)), None) => Ok(position),
            (None, _) if name == b"%+" => Err(Error::other("there is no current job")),
            (None, _) => Err(Error::other(format!("{}: no such job", name.as_bstr()))),
            _ => Err(Error::other(format!("`{}` fits more than one job", name.as_bstr()))),
        }
    }

    /// Like [`Jobs::find`], but a name without `%` is the id of one of the job's processes.
    pub fn find_by_process(&self, name: &[u8]) -> Result<usize> {
        if name.starts_with(b"%") {
            return self.find(name);
        }
        let pid = process_id(name);
        self.entries
            .iter()
            .rposition(|entry| entry.job.children().any(|child| Some(child.pid().as_raw()) == pid))
            .ok_or_else(|| Error::other(format!("`{}` is not a child of this shell", name.as_bstr())))
    }

    /// Returns a job's exit status, and removes the job from the table if it has ended.
    pub fn collect(&mut self, position: usize) -> i32 {
        let state = self.entries[position].job.state();
        if state.has_ended() {
            self.remove(position);
        }
        state.status()
    }

    /// Removes a job from the table, and remembers its statuses for `wait`. If the job is still running, a later `wait`
    /// for it returns status 0 at once, as in bash.
    pub fn remove(&mut self, position: usize) {
        let job = self.entries.remove(position).job;
        self.past.truncate(MAX_FINISHED);
        job.children().for_each(|child| self.past.push_front((child.pid().as_raw(), child.state().status())));
    }

    /// Records pairs of process id and exit status, so that `wait` can report them.
    pub(super) fn remember(&mut self, ended: Vec<(i32, i32)>) {
        self.past.extend(ended);
    }

    /// The exit status of a process whose job has left the table. `name` is the process id as text.
    pub fn past_status(&self, name: &[u8]) -> Option<i32> {
        let wanted = process_id(name)?;
        self.past.iter().find(|(pid, _)| *pid == wanted).map(|(_, status)| *status)
    }

    /// Forgets the remembered status of the process whose id is `name`, or of every process if `name` is `None`.
    pub fn forget_past(&mut self, name: Option<&[u8]>) {
        self.past.retain(|(pid, _)| name.is_some_and(|name| process_id(name) != Some(*pid)));
    }

    /// Records that the user has seen the current state of these jobs, and removes those that have ended.
    pub fn mark_reported(&mut self, positions: &[usize]) {
        for position in (0..self.entries.len()).rev().filter(|position| positions.contains(position)) {
            self.entries[position].reported = self.entries[position].job.state();
            self.entries[position].was_listed = true;
            self.collect(position);
        }
    }

    /// Like [`Jobs::mark_reported`], for jobs that the `jobs` command has shown. In POSIX mode, `wait` can no longer
    /// ask for those that have ended.
    pub fn mark_shown(&mut self, positions: &[usize]) {
        let past = self.follows_posix.then(|| self.past.clone());
        self.mark_reported(positions);
        if let Some(past) = past {
            self.past = past;
        }
    }

    /// Returns the warning to print when the user tries to exit, if there is a job that they have not been warned
    /// about.
    fn take_warning(&mut self) -> Option<String> {
        children::reap();
        let is_left = |entry: &JobEntry| {
            entry.is_stopped() || self.has_prompt && !entry.outlives_shell && !entry.job.has_ended()
        };
        let left =
            Vec::from_iter((0..self.entries.len()).filter(|&position| is_left(&self.entries[position])));
        left.iter().find(|&&position| {
            self.entries[position].warned_of != Some(self.entries[position].job.state())
        })?;
        left.iter().for_each(|&position| {
            self.entries[position].warned_of = Some(self.entries[position].job.state())
        });
        let kind = if self.entries.iter().any(JobEntry::is_stopped) { "stopped" } else { "running" };
        let mut warning = format!("There are {kind} jobs.\n");
        if self.has_prompt {
            warning.extend(left.iter().map(|&position| self.listing(position).describe(Ids::None)));
            warning += "A second try exits. Stopped jobs then end, and running ones go on.\n";
        }
        Some(warning)
    }

    /// Sends SIGHUP to jobs as the shell exits: to stopped jobs, which nothing could continue, and also to running ones
    /// if the terminal is gone. Jobs marked with `disown -h` are spared.
    pub fn hang_up(&self, terminal_is_gone: bool) {
        children::reap();
        for entry in self.entries.iter().filter(|entry| !entry.outlives_shell) {
            if terminal_is_gone || entry.is_stopped() {
                entry.job.signal(SIGHUP);
                entry.job.signal(SIGCONT);
            }
        }
        let living = self.unlisted.iter().filter(|(child, _)| terminal_is_gone && !child.state().has_ended());
        let groups: BTreeSet<i32> = living.map(|(_, group)| -group.as_raw()).collect();
        for signal in [SIGHUP, SIGCONT] {
            signals::send_to_all(groups.iter().copied(), signal);
        }
    }

    /// Records the processes of a job that is not in the table, such as one that a Pipe holds, so that they get SIGHUP
    /// too.
    pub(super) fn add_unlisted(&mut self, job: &Job) {
        self.unlisted.retain(|(child, _)| !child.state().has_ended());
        self.unlisted.extend(job.children().filter_map(|child| Some((child.clone(), job.living_group()?))));
    }

    /// Records the process of a `<(...)` or `>(...)`, so that `wait` can ask for it.
    pub(super) fn add_substitution(&mut self, child: Rc<Child>) {
        for ended in self.substitution_processes.extract_if(.., |known| known.state().has_ended()) {
            self.past.truncate(MAX_FINISHED);
            self.past.push_front((ended.pid().as_raw(), ended.state().status()));
        }
        self.substitution_processes.push(child);
    }

    /// The state of the process substitution whose process id is `name`.
    pub fn substitution_state(&self, name: &[u8]) -> Option<State> {
        self.substitution_processes
            .iter()
            .find(|child| Some(child.pid().as_raw()) == process_id(name))
            .map(|child| child.state())
    }

    /// Describes each job that has stopped or ended since the last call, and forgets those that have ended.
    pub fn take_notices(&mut self) -> String {
        self.refresh();
        let changed = (0..self.entries.len()).filter(|&position| {
            ![self.entries[position].reported, State::Running].contains(&self.entries[position].job.state())
        });
        let notices = changed.map(|position| self.listing(position).describe(Ids::None)).collect();
        self.mark_reported(&Vec::from_iter(0..self.entries.len()));
        notices
    }
}

impl Session {
    /// Returns whether the shell may exit now. As in bash, the first attempt to exit with stopped jobs only prints a
    /// warning. Elk's prompt also warns about running jobs.
    pub fn may_exit(&self, descriptors: &Descriptors) -> bool {
        let can_warn = self.interactive.get() && self.terminal().is_some_and(|terminal| !terminal.is_gone());
        let warning = can_warn.then(|| self.jobs.borrow_mut().take_warning()).flatten();
        warning.is_none_or(|warning| descriptors.print_error(warning.as_bytes()).is_err())
    }

    /// Under `set -b`, reports the jobs that have stopped or ended, with no wait for the next prompt.
    pub fn notify_at_once(&self) {
        if self.has_option(ShellOption::Notify) && self.controls_jobs() {
            let mut jobs = self.jobs.borrow_mut();
            if self.interactive.get() || jobs.follows_posix {
                let notices = jobs.take_notices();
                let _ = Descriptors::default().print_error(notices.as_bytes());
            }
        }
    }

    pub(super) fn add_background_job(&self, job: Job) {
        let Some(last) = job.children().last().map(|child| child.pid()) else { return };
        self.last_background.set(Some(last));
        let number = self.jobs.borrow_mut().add(job);
        if self.interactive.get() && self.jobs.borrow().outer.is_none() {
            let _ = Descriptors::default().print_error(format!("[{number}] {last}\n").as_bytes());
        }
    }

    pub(super) fn add_stopped_job(&self, job: Job) {
        line_failures::note_job(|| LastJob::Stopped);
        let mut jobs = self.jobs.borrow_mut();
        // The stop interrupts the line, so the job goes in the prompt's table, where `fg` can find it.
        let jobs = if self.interactive.get() { jobs.outermost() } else { &mut jobs };
        jobs.add(job);
        let notice = jobs.listing(jobs.entries.len() - 1).describe(Ids::None);
        let _ = Descriptors::default().print_error(format!("\n{notice}").as_bytes());
    }
}
