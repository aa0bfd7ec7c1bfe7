//! Uses the system calls that only Linux has, where they are quicker or do more than POSIX's.
//! Every public item has a twin of the same name in `../portable`.

pub mod descriptors;
pub mod files;
pub mod key_relay;
pub mod poll;
pub mod spawn;
