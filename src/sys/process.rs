//! The shell's own process: its environment block and its end.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

/// Exits without destructors, which would only spend time freeing memory.
pub fn exit_now(status: i32) -> ! {
    // SAFETY: `_exit` takes no pointers and does not return.
    unsafe { nix::libc::_exit(status) }
}

/// Changes the environment that libraries in this process read. `name` must be a valid name.
pub fn mirror_variable(name: &[u8], value: Option<&[u8]>) {
    let name = OsStr::from_bytes(name);
    // SAFETY: no other thread is running while the interpreter is.
    unsafe {
        match value {
            Some(value) if !value.contains(&0) => std::env::set_var(name, OsStr::from_bytes(value)),
            _ => std::env::remove_var(name),
        }
    }
}
