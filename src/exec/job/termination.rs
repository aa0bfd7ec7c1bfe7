//! Terminates a foreground job that is dropped while it is still running, as happens on `break`, an error or an abort.
//! A background job is left running.

use std::rc::Rc;
use std::time::Duration;

use super::Job;
use crate::exec::blocking::wait_up_to;
use crate::exec::grace_periods::CLOSING_GRACE;
use crate::exec::running_line;
use crate::sys::children::{Child, State};
use crate::sys::process_tree::{ProcessTree, Reach};
use crate::sys::signals::{self, SIGCONT, SIGKILL, SIGTERM};
use crate::sys::{Signal, fiber};

/// How long a program gets to obey a signal, before it is killed.
const SIGNAL_GRACE: Duration = Duration::from_secs(1);
/// The extra time that a signalled subshell gets to finish its `defer` blocks.
const CLEANUP_GRACE: Duration = Duration::from_secs(30);

/// Waits for processes that have been signalled to exit, and returns whether they have.
fn await_end(tree: &ProcessTree, have_ended: impl Fn() -> bool) -> bool {
    if !wait_up_to(SIGNAL_GRACE, &have_ended) && tree.is_cleaning_up() {
        wait_up_to(CLEANUP_GRACE, || !tree.is_cleaning_up());
    }
    have_ended()
}

/// Sends SIGTERM to the processes and their descendants, then SIGKILL to any that outlive the grace period.
pub fn end_processes<'a>(children: impl IntoIterator<Item = &'a Rc<Child>>) {
    let tree = ProcessTree::of(children, Reach::Session);
    tree.signal(SIGTERM);
    tree.signal(SIGCONT);
    if !await_end(&tree, || tree.has_ended()) {
        tree.renewed().signal(SIGKILL);
    }
}

impl Job {
    /// Terminates a pipeline that failed to start completely, instead of waiting for its started stages to finish.
    pub(in crate::exec) fn give_up(mut self) {
        (self.in_background, self.was_read) = (false, true);
    }

    /// Sends `signal` and SIGCONT to the stages and their descendants, and waits briefly for the stages to exit.
    fn ask_to_end(&self, signal: Option<Signal>, reach: Reach) {
        let tree = ProcessTree::of(self.children(), reach);
        signal.into_iter().chain([Signal::SIGCONT]).for_each(|signal| tree.signal(signal as i32));
        await_end(&tree, || self.has_ended());
    }

    fn end_stages(&self) {
        match signals::abort_signal().or(self.is_interrupted.then_some(Signal::SIGTERM)) {
            // The shell is exiting, or a signal handler has raised an error. No SIGKILL follows, because a program may
            // be meant to outlive the shell, as under `nohup`, or may need time to shut down.
            signal @ Some(Signal::SIGHUP | Signal::SIGTERM) => {
                return self.ask_to_end(signal, Reach::Session);
            }
            Some(Signal::SIGALRM) => end_processes(self.children()),
            Some(_) if signals::abort_is_from_keyboard() && !self.has_own_group => {
                self.ask_to_end(None, Reach::Foreground)
            }
            signal => self.ask_to_end(signal.or(Some(Signal::SIGPIPE)), Reach::Foreground),
        }
        ProcessTree::of(self.children(), Reach::Foreground).signal(SIGKILL);
        wait_up_to(SIGNAL_GRACE, || self.has_ended());
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        (self.reader, self.error_reader, self.feeder) = (None, None, None);
        if let Some(rest) = self.rest.take() {
            let was_killed = matches!(self.state(), State::Killed(_));
            running_line::queue_orphan(rest, (!was_killed).then(|| self.text.clone()));
        }
        if self.in_background || self.has_ended() && !self.has_own_group {
            return;
        }
        // A program whose output was never read was run for its side effects, so it is allowed to finish. The exception
        // is inside a fiber, where this wait would hold up the other pipeline stages.
        let patience = if self.was_read || fiber::is_inside() { CLOSING_GRACE } else { Duration::MAX };
        wait_up_to(patience, || self.has_ended() || self.is_interrupted || signals::is_aborting());
        if !self.has_ended() {
            self.end_stages();
        }
        self.return_terminal();
    }
}
