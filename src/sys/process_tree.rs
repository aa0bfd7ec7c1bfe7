//! Process trees: children of the shell together with all their descendants, so that all can be signalled.
//!
//! A process that has started a session of its own is a daemon, and is left out.

use std::collections::HashSet;
use std::rc::Rc;

use nix::libc::{SIGHUP, SIGINT};

use super::children::Child;
use super::platform::os;
use super::{process, shared_set, signals};

/// Which descendants a [`ProcessTree`] includes.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// All that are in the same session as their parent.
    Session,
    /// Like `Session`, but without those started with `&` or `nohup`. Such a process is recognised because it ignores
    /// SIGINT or SIGHUP while its parent does not.
    Foreground,
}

/// What the kernel reports about one process.
pub(super) struct ProcessStatus {
    /// Whether it is using the processor or waiting for its turn, rather than sleeping or stopped.
    pub is_running: bool,
    pub is_zombie: bool,
    pub parent: i32,
    pub session: i32,
    /// When it started, in a unit that depends on the system. This tells it from a later process with the same id.
    pub start_time: u64,
    /// Bit `n - 1` is set if it ignores signal `n`.
    pub ignored_signals: u32,
}

impl ProcessStatus {
    fn is_within(&self, reach: Reach, parent: &ProcessStatus) -> bool {
        const DETACHING: u32 = 1 << (SIGHUP - 1) | 1 << (SIGINT - 1);
        self.session == parent.session
            && (reach == Reach::Session || self.ignored_signals & !parent.ignored_signals & DETACHING == 0)
    }
}

/// The key in [`shared_set`] that marks a subshell as cleaning up. The multiplier spreads process ids over the table.
fn cleanup_key(pid: i32) -> u64 {
    (pid as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Called in a subshell that a signal is ending, before it runs its `defer` blocks. The parent shell then gives it more
/// time, and does not signal the programs that it starts.
pub fn announce_cleanup() {
    if process::fork_depth() > 0 {
        shared_set::insert(cleanup_key(std::process::id() as i32));
    }
}

fn is_cleaning_up(pid: i32) -> bool {
    shared_set::contains(cleanup_key(pid))
}

/// Some children of the shell and their descendants. A descendant is remembered, and so can be signalled, even after
/// its parent has ended.
pub struct ProcessTree {
    children: Vec<Rc<Child>>,
    /// The id and the start time of each descendant.
    descendants: Vec<(i32, u64)>,
    reach: Reach,
}

impl ProcessTree {
    pub fn of<'a>(children: impl IntoIterator<Item = &'a Rc<Child>>, reach: Reach) -> ProcessTree {
        ProcessTree { children: children.into_iter().cloned().collect(), descendants: Vec::new(), reach }
            .renewed()
    }

    /// Adds the processes that living members have started since the last search.
    pub fn renewed(mut self) -> ProcessTree {
        let mut pending: Vec<i32> =
            if os::can_list_processes() { self.survivors().collect() } else { Vec::new() };
        let mut known: HashSet<i32> = pending.iter().copied().collect();
        while let Some(pid) = pending.pop() {
            let Some(parent) = os::process_status(pid) else { continue };
            for child in Some(os::children_of(pid)).filter(|_| !is_cleaning_up(pid)).into_iter().flatten() {
                if let Some(status) = os::process_status(child)
                    && status.parent == pid
                    && status.is_within(self.reach, &parent)
                    && known.insert(child)
                {
                    self.descendants.push((child, status.start_time));
                    pending.push(child);
                }
            }
        }
        self
    }

    /// The ids of the members that are still alive, with parents before their children.
    fn survivors(&self) -> impl Iterator<Item = i32> {
        let lives = |&&(pid, start_time): &&(i32, u64)| {
            os::process_status(pid).is_some_and(|status| !status.is_zombie && status.start_time == start_time)
        };
        let descendants = self.descendants.iter().filter(lives).map(|(pid, _)| *pid);
        self.children.iter().filter_map(|child| child.living_id()).chain(descendants)
    }

    pub fn has_ended(&self) -> bool {
        self.survivors().next().is_none()
    }

    /// Whether any member is a subshell that is running its `defer` blocks.
    pub fn is_cleaning_up(&self) -> bool {
        self.survivors().any(is_cleaning_up)
    }

    /// Whether every member is sleeping, stopped or gone. It is true if the system cannot tell.
    pub fn is_still(&self) -> bool {
        !os::can_list_processes()
            || self.survivors().filter_map(os::process_status).all(|status| !status.is_running)
    }

    pub fn signal(&self, number: i32) {
        signals::send_to_all(self.survivors(), number);
    }
}
