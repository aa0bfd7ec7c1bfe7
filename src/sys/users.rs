//! The user and group ids of the process, and the system's database of accounts.

use nix::libc;
use nix::unistd::{self, Uid, User};

use super::path::bytes_of;

/// The real user id: who started the shell.
pub fn user_id() -> u32 {
    unistd::getuid().as_raw()
}

/// The user id that permissions are checked against.
pub fn effective_user_id() -> u32 {
    unistd::geteuid().as_raw()
}

/// The real group id.
pub fn group_id() -> u32 {
    unistd::getgid().as_raw()
}

/// The group id that permissions are checked against.
pub fn effective_group_id() -> u32 {
    unistd::getegid().as_raw()
}

/// Whether the effective user is root.
pub fn is_root() -> bool {
    effective_user_id() == 0
}

/// The ids of the supplementary groups. The nix crate has no `getgroups` on macOS, so this calls the C library.
pub fn supplementary_groups() -> Vec<u32> {
    // SAFETY: with a size of zero the call only counts. The second call is told the length of `groups`.
    unsafe {
        let mut groups = vec![0; libc::getgroups(0, std::ptr::null_mut()).max(0) as usize];
        let count = libc::getgroups(groups.len() as libc::c_int, groups.as_mut_ptr());
        groups.truncate(count.max(0) as usize);
        groups
    }
}

/// A user's entry in `/etc/passwd`, or in whatever directory service the system uses.
pub struct Account {
    pub name: String,
    pub home: Vec<u8>,
    pub shell: Vec<u8>,
}

impl Account {
    pub fn with_id(id: u32) -> Option<Account> {
        User::from_uid(Uid::from_raw(id)).ok()?.map(Account::from_entry)
    }

    pub fn named(name: &[u8]) -> Option<Account> {
        User::from_name(str::from_utf8(name).ok()?).ok()?.map(Account::from_entry)
    }

    fn from_entry(user: User) -> Account {
        Account { name: user.name, home: bytes_of(&user.dir).to_vec(), shell: bytes_of(&user.shell).to_vec() }
    }
}
