//! Limits on resources, among them hard limits that bind only the shell's children.
//!
//! A process cannot raise a hard limit again. So one that is to end while the shell goes on is kept
//! here as a ceiling, which each child puts in force for itself.

use std::cell::RefCell;
use std::mem::ManuallyDrop;

use nix::errno::Errno;
use nix::sys::resource::{Resource, getrlimit, rlim_t, setrlimit};

thread_local! {
    /// The last for a resource counts. It has no destructor, so that a child may read it without allocating.
    static CEILINGS: ManuallyDrop<RefCell<Vec<(Resource, rlim_t)>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

#[derive(Clone, Copy)]
pub struct Limit {
    pub soft: rlim_t,
    pub hard: rlim_t,
}

/// What it takes to undo [`set_for_now`].
#[derive(Clone)]
pub struct Saved {
    resource: Resource,
    limit: Limit,
    ceilings: usize,
}

fn ceiling(resource: Resource) -> Option<rlim_t> {
    CEILINGS.with(|all| all.borrow().iter().rfind(|(known, _)| *known == resource).map(|(_, hard)| *hard))
}

/// The limit as a program would find it.
pub fn get(resource: Resource) -> nix::Result<Limit> {
    getrlimit(resource).map(|(soft, hard)| Limit { soft, hard: ceiling(resource).unwrap_or(hard) })
}

pub fn set(resource: Resource, limit: Limit) -> nix::Result<()> {
    setrlimit(resource, limit.soft, limit.hard).map(|()| super::stack::note_new_limit())
}

/// Sets a limit in a way that can be undone.
pub fn set_for_now(resource: Resource, limit: Limit) -> nix::Result<Saved> {
    let (soft, hard) = getrlimit(resource)?;
    if limit.soft > limit.hard {
        return Err(Errno::EINVAL);
    }
    if ceiling(resource).is_some_and(|ceiling| limit.hard > ceiling) && !nix::unistd::geteuid().is_root() {
        return Err(Errno::EPERM);
    }
    set(resource, Limit { hard: limit.hard.max(hard), ..limit })?;
    let ceilings = CEILINGS.with(|all| all.borrow().len());
    CEILINGS.with(|all| all.borrow_mut().push((resource, limit.hard)));
    Ok(Saved { resource, limit: Limit { soft, hard }, ceilings })
}

impl Saved {
    pub fn restore(self) {
        CEILINGS.with(|all| all.borrow_mut().truncate(self.ceilings));
        // This cannot fail: the hard limit has not come down.
        let _ = set(self.resource, self.limit);
    }
}

/// For a child. It writes no memory of the shell's that lasts, so it is safe between fork and exec.
pub(super) fn impose_ceilings() {
    CEILINGS.with(|all| {
        for &(resource, _) in all.borrow().iter() {
            let _ =
                get(resource).and_then(|limit| setrlimit(resource, limit.soft.min(limit.hard), limit.hard));
        }
    });
}

/// For a copy of the shell, whose limits end with it anyway.
pub(super) fn enter_subshell() {
    impose_ceilings();
    CEILINGS.with(|all| all.borrow_mut().clear());
}
