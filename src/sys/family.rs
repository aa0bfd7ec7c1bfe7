//! Processes and their descendants, as `/proc` shows them.

use bstr::ByteSlice;

use super::signals;

fn children_of(pid: i32) -> Vec<i32> {
    let tasks = std::fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
    let listed: String =
        tasks.flat_map(|task| std::fs::read_to_string(task.path().join("children"))).collect();
    listed.split_whitespace().filter_map(|pid| pid.parse().ok()).collect()
}

/// Parents come first.
pub(super) fn with_descendants(roots: impl IntoIterator<Item = i32>) -> Vec<i32> {
    let mut family = Vec::from_iter(roots);
    let mut next = 0;
    while let Some(&pid) = family.get(next) {
        next += 1;
        family.extend(children_of(pid));
    }
    family
}

/// A process's state as one letter, and the time of its start.
fn status(pid: i32) -> Option<(u8, u64)> {
    const STATE_TO_START_TIME: usize = 18;
    let status = std::fs::read(format!("/proc/{pid}/stat")).ok()?;
    let mut fields = status.rsplit_once_str(")")?.1.fields();
    Some((*fields.next()?.first()?, fields.nth(STATE_TO_START_TIME)?.to_str().ok()?.parse().ok()?))
}

/// When a living process started, which tells it from a later one with its number.
fn birth(pid: i32) -> Option<u64> {
    status(pid).filter(|(state, _)| *state != b'Z').map(|(_, start)| start)
}

/// Processes that can be signalled later, even once their parents are gone.
pub struct Family(Vec<(i32, Option<u64>)>);

impl Family {
    pub fn of(roots: impl IntoIterator<Item = i32>) -> Family {
        Family(with_descendants(roots).into_iter().map(|pid| (pid, birth(pid))).collect())
    }

    pub fn survivors(&self) -> impl Iterator<Item = i32> {
        self.0.iter().filter(|(pid, born)| born.is_some() && birth(*pid) == *born).map(|(pid, _)| *pid)
    }

    /// Whether every one is asleep, stopped or gone.
    pub fn is_still(&self) -> bool {
        self.0.iter().all(|(pid, _)| status(*pid).is_none_or(|(state, _)| state != b'R'))
    }

    /// For a family that has just been found, whose numbers are still its own.
    pub fn signal(&self, number: i32) {
        signals::send_to_all(self.0.iter().map(|(pid, _)| *pid), number);
    }
}
