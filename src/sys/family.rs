//! The shell's children together with their descendants, as `/proc` shows those.
//!
//! A process that has started a session of its own is a daemon, and belongs to no family.

use std::collections::HashSet;
use std::rc::Rc;

use bstr::ByteSlice;
use nix::libc::{SIGHUP, SIGINT};

use super::children::Child;
use super::{process, shared_set, signals};

/// How far a family extends.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Session,
    /// Not to what a script has started with `&` or `nohup`, which shows in the signals that it ignores.
    Foreground,
}

struct Status {
    state: u8,
    parent: i32,
    session: i32,
    /// The time of its start, which tells it from a later process with its number.
    birth: u64,
    /// A bit for each signal, from 1 on.
    ignored: u32,
}

impl Status {
    fn of(pid: i32) -> Option<Status> {
        let text = std::fs::read(format!("/proc/{pid}/stat")).ok()?;
        let after_name: Vec<&str> = text.rsplit_once_str(")")?.1.to_str().ok()?.split_whitespace().collect();
        // Numbered as in proc(5).
        let field = |number: usize| after_name.get(number - 3);
        Some(Status {
            state: field(3)?.bytes().next()?,
            parent: field(4)?.parse().ok()?,
            session: field(6)?.parse().ok()?,
            birth: field(22)?.parse().ok()?,
            ignored: field(33)?.parse().ok()?,
        })
    }

    fn is_within(&self, reach: Reach, parent: &Status) -> bool {
        const DETACHING: u32 = 1 << (SIGHUP - 1) | 1 << (SIGINT - 1);
        self.session == parent.session
            && (reach == Reach::Session || self.ignored & !parent.ignored & DETACHING == 0)
    }
}

/// It may miss one while others are exiting.
fn children_of(pid: i32) -> Vec<i32> {
    let tasks = std::fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
    let listed: String =
        tasks.flat_map(|task| std::fs::read_to_string(task.path().join("children"))).collect();
    listed.split_whitespace().filter_map(|pid| pid.parse().ok()).collect()
}

/// In the `/proc` of another PID namespace, every number means another process.
fn is_own_proc() -> bool {
    std::fs::read_link("/proc/self").is_ok_and(|own| own.as_os_str() == &*std::process::id().to_string())
}

/// A key in the shared set. The multiplier spreads process ids over its table.
fn cleanup_key(pid: i32) -> u64 {
    (pid as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// For a copy of the shell that a signal is ending: asks its parent for time, and to leave its programs alone.
pub fn announce_cleanup() {
    if process::fork_depth() > 0 {
        shared_set::insert(cleanup_key(std::process::id() as i32));
    }
}

fn is_cleaning_up(pid: i32) -> bool {
    shared_set::contains(cleanup_key(pid))
}

/// Processes that can be signalled later, even once their parents are gone.
pub struct Family {
    children: Vec<Rc<Child>>,
    /// Each with its birth.
    descendants: Vec<(i32, u64)>,
    reach: Reach,
}

impl Family {
    pub fn of<'a>(children: impl IntoIterator<Item = &'a Rc<Child>>, reach: Reach) -> Family {
        Family { children: children.into_iter().cloned().collect(), descendants: Vec::new(), reach }.renewed()
    }

    /// With those that its survivors have started since.
    pub fn renewed(mut self) -> Family {
        let mut pending: Vec<i32> = if is_own_proc() { self.survivors().collect() } else { Vec::new() };
        let mut known: HashSet<i32> = pending.iter().copied().collect();
        while let Some(pid) = pending.pop() {
            let Some(parent) = Status::of(pid) else { continue };
            for child in Some(children_of(pid)).filter(|_| !is_cleaning_up(pid)).into_iter().flatten() {
                if let Some(status) = Status::of(child)
                    && status.parent == pid
                    && status.is_within(self.reach, &parent)
                    && known.insert(child)
                {
                    self.descendants.push((child, status.birth));
                    pending.push(child);
                }
            }
        }
        self
    }

    /// Parents come first.
    fn survivors(&self) -> impl Iterator<Item = i32> {
        let lives = |&&(pid, birth): &&(i32, u64)| {
            Status::of(pid).is_some_and(|status| status.state != b'Z' && status.birth == birth)
        };
        let descendants = self.descendants.iter().filter(lives).map(|(pid, _)| *pid);
        self.children.iter().filter_map(|child| child.living_id()).chain(descendants)
    }

    pub fn has_ended(&self) -> bool {
        self.survivors().next().is_none()
    }

    /// Whether any is a copy of the shell that runs its `defer` blocks.
    pub fn is_cleaning_up(&self) -> bool {
        self.survivors().any(is_cleaning_up)
    }

    /// Whether every one is asleep, stopped or gone.
    pub fn is_still(&self) -> bool {
        !is_own_proc() || self.survivors().filter_map(Status::of).all(|status| status.state != b'R')
    }

    pub fn signal(&self, number: i32) {
        signals::send_to_all(self.survivors(), number);
    }
}
