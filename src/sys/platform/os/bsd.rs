//! The items of `macos.rs` and `freebsd.rs` that are the same on both systems.

use std::fs::File;
use std::io;
use std::ops::RangeInclusive;
use std::os::fd::AsRawFd;
use std::path::PathBuf;

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::libc::{self, c_int, c_void};
use nix::sys::termios::OutputFlags;

use crate::sys::limits::LinuxResource;

/// The directories in which the name `N` stands for the process's own file descriptor N.
pub const DESCRIPTOR_DIRECTORIES: &[&[u8]] = &[b"/dev/fd/"];
/// Opens a directory only to return to it, which needs no permission to read it.
pub const OPEN_FOR_CHDIR: OFlag = OFlag::O_SEARCH.union(OFlag::O_DIRECTORY);
/// The terminal mode that prints lower-case letters as capitals. These systems have none.
pub const UPPERCASE_OUTPUT: OutputFlags = OutputFlags::empty();
/// The signals whose default action ends a process on these systems, but not on every other. There are none: SIGIO,
/// which is fatal on Linux, is discarded by default here.
pub const OTHER_FATAL_SIGNALS: &[c_int] = &[];

unsafe extern "C" {
    fn acl_get_fd(fd: c_int) -> *mut c_void;
    fn acl_set_fd(fd: c_int, list: *mut c_void) -> c_int;
    fn acl_free(list: *mut c_void) -> c_int;
}

/// The path that this process's binary was started from.
pub fn binary_path() -> Option<PathBuf> {
    std::env::current_exe().ok()
}

/// The numbers of the real-time signals. macOS has none. FreeBSD's start at 65, and the shell's sets of signals hold 64.
pub fn real_time_signals() -> Option<RangeInclusive<c_int>> {
    None
}

/// The number that `getrlimit` knows the resource by. These systems have none of Linux's own resources.
pub const fn resource_number(_: LinuxResource) -> Option<c_int> {
    None
}

/// Copies a file's access control list, which these systems do not show among its extended attributes.
pub fn copy_access_control_list(from: &File, to: &File) -> io::Result<()> {
    // SAFETY: the list is used only if it is not null, and is freed once, after its last use.
    unsafe {
        let list = acl_get_fd(from.as_raw_fd());
        if list.is_null() {
            // The file has no list, or its file system has none at all.
            let has_none =
                [libc::ENOENT, libc::EINVAL, libc::ENOTSUP, libc::EOPNOTSUPP].contains(&Errno::last_raw());
            return if has_none { Ok(()) } else { Err(io::Error::last_os_error()) };
        }
        let result = Errno::result(acl_set_fd(to.as_raw_fd(), list));
        acl_free(list);
        Ok(result.map(drop)?)
    }
}

/// Whether `process_status` and `children_of` can be trusted. They ask the kernel directly, so they always can.
pub fn can_list_processes() -> bool {
    true
}

/// Asks `sysctl` for an array of records. The result is empty if the call fails.
///
/// # Safety
///
/// Any bytes must be a valid `Record`.
pub(super) unsafe fn read_sysctl<Record>(name: &mut [c_int]) -> Vec<Record> {
    let mut ask = |buffer: *mut Record, mut size: usize| {
        // SAFETY: `buffer` is null, which asks for the size alone, or has room for `size` bytes.
        let code = unsafe {
            libc::sysctl(
                name.as_mut_ptr(),
                name.len() as _,
                buffer.cast(),
                &mut size,
                std::ptr::null_mut(),
                0,
            )
        };
        (code == 0).then_some(size / size_of::<Record>())
    };
    // More processes may start between the two calls.
    let room = ask(std::ptr::null_mut(), 0).map_or(0, |count| count + count / 4 + 1);
    let mut records = Vec::with_capacity(room);
    let count = ask(records.as_mut_ptr(), room * size_of::<Record>()).unwrap_or(0);
    // SAFETY: the kernel has written this many records, and the caller promises that they are valid.
    unsafe { records.set_len(count.min(room)) };
    records
}
