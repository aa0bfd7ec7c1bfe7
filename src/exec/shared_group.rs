//! The process group shared by the programs that an interactive shell reads from or writes to.
//!
//! These programs run at the same time as the shell and as each other, so they must share the terminal. The terminal
//! signals only their group, so a sentinel process in it forwards Ctrl-C and Ctrl-Z to the shell.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::blocking::wait_up_to;
use super::grace_periods::STOPPING_GRACE;
use crate::sys::Pid;
use crate::sys::children::{Child, State};
use crate::sys::process_tree::{ProcessTree, Reach};
use crate::sys::sentinel::Sentinel;
use crate::sys::signals::{self, SIGCONT, SIGSTOP, SIGTSTP};
use crate::sys::terminal::Terminal;

pub(super) struct SharedGroup {
    pub sentinel: Sentinel,
    terminal: Rc<Terminal>,
    jobs: Cell<usize>,
    children: RefCell<Vec<Rc<Child>>>,
}

/// A guard that counts one job as a member of the shared group. When the last is dropped, the shell takes the terminal
/// back.
pub(super) struct Membership(pub Rc<SharedGroup>);

impl SharedGroup {
    pub fn new(terminal: Rc<Terminal>) -> std::io::Result<SharedGroup> {
        Ok(SharedGroup {
            sentinel: Sentinel::start()?,
            terminal,
            jobs: Cell::new(0),
            children: RefCell::default(),
        })
    }

    pub fn id(&self) -> Pid {
        self.sentinel.process().pid()
    }

    pub fn join(self: Rc<Self>) -> Membership {
        self.jobs.update(|jobs| jobs + 1);
        self.take_terminal();
        Membership(self)
    }

    pub fn is_in_use(&self) -> bool {
        self.jobs.get() > 0
    }

    pub fn take_terminal(&self) {
        if self.sentinel.is_alive() {
            self.terminal.lend_to(Some(self.id()));
        }
    }

    pub fn add(&self, child: &Rc<Child>) {
        let mut children = self.children.borrow_mut();
        children.retain(|known| !known.state().has_ended());
        children.push(child.clone());
    }

    fn signal(&self, number: i32) {
        signals::send_to_all(self.sentinel.process().living_id().map(|id| -id), number);
    }

    /// Stops the group's programs. They first get time to handle SIGTSTP and restore the screen; if any still runs, the
    /// group gets SIGSTOP.
    pub fn stop(&self) {
        let children = self.children.borrow().clone();
        let have_stopped = || children.iter().all(|child| child.state() != State::Running);
        if !wait_up_to(STOPPING_GRACE / 3, have_stopped) {
            self.signal(SIGTSTP);
            if !wait_up_to(STOPPING_GRACE, have_stopped) {
                self.signal(SIGSTOP);
            }
        }
        // A program's child process that was reading the terminal would steal the prompt's input until it has stopped
        // too.
        let tree = ProcessTree::of(&children, Reach::Session);
        wait_up_to(STOPPING_GRACE, || tree.is_still());
    }

    pub fn resume(&self) {
        self.take_terminal();
        self.signal(SIGCONT);
        self.children.borrow().iter().for_each(|child| child.mark_continued());
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        let group = &self.0;
        group.jobs.update(|jobs| jobs - 1);
        if !group.is_in_use() && group.terminal.borrower() == Some(group.id()) {
            group.terminal.lend_to(None);
            group.sentinel.settle();
        }
    }
}
