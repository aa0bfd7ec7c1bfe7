//! Tracks the programs that an interactive shell starts, so that the prompt learns of a failure anywhere in a line.

use std::cell::RefCell;
use std::rc::Rc;

use crate::sys::children::{Child, State};

/// How the most recent foreground job finished.
pub enum LastJob {
    Stopped,
    /// The state of each stage.
    Ended(Vec<State>),
}

#[derive(Default)]
struct Watch {
    unfinished: Vec<Rc<Child>>,
    has_failure: bool,
    last_job: Option<LastJob>,
}

thread_local! {
    /// The record for the current line. `None` unless the shell has a prompt.
    static WATCH: RefCell<Option<Watch>> = const { RefCell::new(None) };
}

impl Watch {
    /// Records any failure, and drops the processes that have ended, since a loop may start any number of them.
    fn update(&mut self) {
        self.has_failure |= self.unfinished.iter().any(|child| child.state().status() != 0);
        self.unfinished.retain(|child| !child.state().has_ended());
    }
}

pub fn is_on() -> bool {
    WATCH.with_borrow(Option::is_some)
}

pub fn add(child: &Rc<Child>) {
    WATCH.with_borrow_mut(|watch| {
        if let Some(watch) = watch {
            watch.update();
            watch.unfinished.push(child.clone());
        }
    });
}

pub fn note_job(job: impl FnOnce() -> LastJob) {
    if is_on() {
        let job = job();
        WATCH.with_borrow_mut(|watch| watch.as_mut().map(|watch| watch.last_job.replace(job)));
    }
}

pub fn take_last_job() -> Option<LastJob> {
    WATCH.with_borrow_mut(|watch| watch.as_mut()?.last_job.take())
}

/// Resets the tracking. Returns whether a program has failed, been killed or stopped since the previous reset.
pub fn restart() -> bool {
    WATCH.replace(Some(Watch::default())).is_some_and(|mut watch| {
        watch.update();
        watch.has_failure
    })
}
