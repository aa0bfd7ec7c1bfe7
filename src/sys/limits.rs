//! Resource limits, as `ulimit` shows and sets them.
//!
//! A process cannot raise a hard limit that it has lowered. So when a hard limit is to be undone later, the shell does
//! not lower its own. It records a "child limit" here, which each child applies to itself.

use std::cell::RefCell;
use std::mem::ManuallyDrop;

use nix::errno::Errno;
use nix::libc::{self, c_int};

use super::platform::os;

/// The value of a limit that does not restrict anything.
pub const UNLIMITED: u64 = libc::RLIM_INFINITY as _;

thread_local! {
    /// The hard limits for children. The last entry for a resource counts. The list has no destructor, because
    /// registering one allocates, and a child reads the list between fork and exec.
    static CHILD_LIMITS: ManuallyDrop<RefCell<Vec<(Resource, u64)>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

/// Something that can be limited. It holds the number for `getrlimit`, or `None` if this system has no such limit.
#[derive(Clone, Copy, PartialEq)]
pub struct Resource(Option<c_int>);

/// The resources that only Linux limits.
#[derive(Clone, Copy)]
pub enum LinuxResource {
    FileLocks,
    MessageQueues,
    Nice,
    PendingSignals,
    RealTimePriority,
    RealTimeRun,
}

impl Resource {
    pub const ADDRESS_SPACE: Resource = Resource(Some(libc::RLIMIT_AS as _));
    pub const CORE_SIZE: Resource = Resource(Some(libc::RLIMIT_CORE as _));
    pub const DATA_SIZE: Resource = Resource(Some(libc::RLIMIT_DATA as _));
    pub const FILE_SIZE: Resource = Resource(Some(libc::RLIMIT_FSIZE as _));
    pub const LOCKED_MEMORY: Resource = Resource(Some(libc::RLIMIT_MEMLOCK as _));
    pub const OPEN_FILES: Resource = Resource(Some(libc::RLIMIT_NOFILE as _));
    pub const PROCESSES: Resource = Resource(Some(libc::RLIMIT_NPROC as _));
    pub const PROCESSOR_TIME: Resource = Resource(Some(libc::RLIMIT_CPU as _));
    pub const RESIDENT_MEMORY: Resource = Resource(Some(libc::RLIMIT_RSS as _));
    pub const STACK_SIZE: Resource = Resource(Some(libc::RLIMIT_STACK as _));

    pub const fn on_linux(resource: LinuxResource) -> Resource {
        Resource(os::resource_number(resource))
    }

    /// Whether this system has a limit on the resource.
    pub fn exists(self) -> bool {
        self.0.is_some()
    }

    /// The limit that the kernel holds for this process, whatever the child limits say.
    pub(super) fn own_limit(self) -> nix::Result<Limit> {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is valid for the call.
        Errno::result(unsafe { libc::getrlimit(self.0.ok_or(Errno::EINVAL)? as _, &mut limit) })?;
        Ok(Limit { soft: limit.rlim_cur as _, hard: limit.rlim_max as _ })
    }

    // On macOS and FreeBSD, `UNLIMITED` is less than `u64::MAX`, and a larger value is invalid.
    #[allow(clippy::unnecessary_min_or_max)]
    fn set_own_limit(self, Limit { soft, hard }: Limit) -> nix::Result<()> {
        let limit = libc::rlimit { rlim_cur: soft.min(UNLIMITED) as _, rlim_max: hard.min(UNLIMITED) as _ };
        // SAFETY: `limit` is valid for the call.
        Errno::result(unsafe { libc::setrlimit(self.0.ok_or(Errno::EINVAL)? as _, &limit) }).map(drop)
    }
}

/// The kernel enforces the soft limit. A process may raise that as far as the hard limit.
#[derive(Clone, Copy)]
pub struct Limit {
    pub soft: u64,
    pub hard: u64,
}

/// The state from before a call of [`set_temporarily`], which [`Saved::restore`] puts back.
#[derive(Clone)]
pub struct Saved {
    resource: Resource,
    limit: Limit,
    child_limit_count: usize,
}

fn child_limit(resource: Resource) -> Option<u64> {
    CHILD_LIMITS.with(|all| all.borrow().iter().rfind(|(known, _)| *known == resource).map(|(_, hard)| *hard))
}

/// The limit that a program started now would have.
pub fn get(resource: Resource) -> nix::Result<Limit> {
    resource.own_limit().map(|own| Limit { hard: child_limit(resource).unwrap_or(own.hard), ..own })
}

/// Sets a limit for the shell and its children. Only root can undo the lowering of a hard limit.
pub fn set(resource: Resource, limit: Limit) -> nix::Result<()> {
    resource.set_own_limit(limit).map(|()| super::stack::note_new_limit())
}

/// Sets a limit in a way that can be undone: a lower hard limit applies only to children.
pub fn set_temporarily(resource: Resource, limit: Limit) -> nix::Result<Saved> {
    let before = resource.own_limit()?;
    if limit.soft > limit.hard {
        return Err(Errno::EINVAL);
    }
    if child_limit(resource).is_some_and(|hard| limit.hard > hard) && !super::users::is_root() {
        return Err(Errno::EPERM);
    }
    set(resource, Limit { hard: limit.hard.max(before.hard), ..limit })?;
    let child_limit_count = CHILD_LIMITS.with(|all| all.borrow().len());
    CHILD_LIMITS.with(|all| all.borrow_mut().push((resource, limit.hard)));
    Ok(Saved { resource, limit: before, child_limit_count })
}

impl Saved {
    pub fn restore(self) {
        CHILD_LIMITS.with(|all| all.borrow_mut().truncate(self.child_limit_count));
        // This cannot fail, because the shell's own hard limit was not lowered.
        let _ = set(self.resource, self.limit);
    }
}

/// Called in a child, to make the child limits its own. It leaves the shell's memory as it was, so it is safe between
/// fork and exec.
pub(super) fn apply_child_limits() {
    CHILD_LIMITS.with(|all| {
        for &(resource, _) in all.borrow().iter() {
            let _ = get(resource).and_then(|limit| {
                resource.set_own_limit(Limit { soft: limit.soft.min(limit.hard), ..limit })
            });
        }
    });
}

/// Called in a new subshell. It never has to undo its parent's limits, so it takes the child limits as real ones.
pub(super) fn enter_subshell() {
    apply_child_limits();
    CHILD_LIMITS.with(|all| all.borrow_mut().clear());
}
