//! The shell's own process: its environment block and its end.

use std::cell::Cell;

use nix::libc;

use super::path::as_path;

thread_local! {
    static FORK_DEPTH: Cell<u32> = const { Cell::new(0) };
    static WERE_CLOSED: Cell<[bool; 3]> = const { Cell::new([false; 3]) };
}

/// How many forks lie between the first shell and this copy. State that a copy must not share goes by it.
pub fn fork_depth() -> u32 {
    FORK_DEPTH.get()
}

pub(super) fn note_fork() {
    FORK_DEPTH.set(fork_depth() + 1);
}

/// Exits without destructors, which would only spend time freeing memory.
pub fn exit_now(status: i32) -> ! {
    // SAFETY: `_exit` takes no pointers and does not return.
    unsafe { libc::_exit(status) }
}

/// Changes the environment that libraries in this process read. `name` must be a valid name.
pub fn mirror_variable(name: &[u8], value: Option<&[u8]>) {
    let name = as_path(name);
    // SAFETY: no other thread is running while the interpreter is.
    unsafe {
        match value {
            Some(value) if !value.contains(&0) => std::env::set_var(name, as_path(value)),
            _ => std::env::remove_var(name),
        }
    }
}

/// Opens `/dev/null` on any standard descriptor that the parent left closed, so that no file takes its place.
/// It is opened for reading, so that a write still fails.
pub fn fill_standard_descriptors() {
    let mut standard = [0, 1, 2].map(|fd| libc::pollfd { fd, events: 0, revents: 0 });
    // SAFETY: the array and the path are valid for the calls.
    unsafe {
        libc::poll(standard.as_mut_ptr(), 3, 0);
        WERE_CLOSED.set(standard.map(|descriptor| descriptor.revents & libc::POLLNVAL != 0));
        for _ in closed_on_entry() {
            libc::open(c"/dev/null".as_ptr(), libc::O_RDONLY);
        }
    }
}

/// The standard descriptors that had to be filled.
pub fn closed_on_entry() -> impl Iterator<Item = i32> {
    (0..).zip(WERE_CLOSED.get()).filter_map(|(number, was_closed)| was_closed.then_some(number))
}
