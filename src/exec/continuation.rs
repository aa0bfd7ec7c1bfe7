//! The continuation of a stopped job: the part of its command line or sh text that has yet to run. `fg` runs it in the
//! shell, and `bg` runs it in a subshell.

use std::os::fd::RawFd;
use std::rc::Rc;

use crate::sys::children::Child;
use crate::value::Result;

/// Resumes code at the point where it waited for a job. The argument is the result of that wait.
pub type Continuation = Box<dyn FnOnce(Result<i32>) -> Result<i32>>;

/// Suspended code that runs when its stopped job has ended, such as `echo done` in `sleep 9; echo done`.
pub struct SuspendedCode {
    pub run: Continuation,
    /// The pipe descriptors that the suspended code has open.
    pub pipes: Vec<RawFd>,
    /// The background processes that the suspended code has started.
    pub children: Vec<Rc<Child>>,
}
