//! The errors that unwind the interpreter: thrown values, which `catch` can stop, and causes such as `exit` and Ctrl-C,
//! which it cannot.

use std::rc::Rc;

use super::dispose::dispose;
use super::{Text, Value, excerpt};
use crate::source::{CallSite, Diagnostic, Location};
use crate::sys::{Errno, Signal, allocator, signals, stack};

/// How many characters of a path a message shows.
const LONGEST_PATH: usize = 1000;

pub type Result<T> = std::result::Result<T, Error>;

/// The reason why code is unwinding. It is boxed so that a `Result<Value>` is no larger than a `Value`.
pub struct Error(Box<Cause>);

pub enum Cause {
    Raised(Raised),
    /// Ctrl-C, SIGTERM, SIGHUP, or SIGALRM for a time limit.
    Aborted(Signal),
    Exit(i32),
    /// An error in sh code that exits a non-interactive shell with this status. The message has been printed already.
    Fatal(i32),
    /// A write failed because the pipe's reader has gone.
    BrokenPipe,
    /// The command line ends silently with this status, for example because its job was stopped or its fiber was
    /// cancelled.
    Abandoned(i32),
}

/// A thrown value, with its source location and call stack. Scripts see this as an Error.
#[derive(Clone)]
pub struct Raised {
    pub value: Value,
    pub location: Option<Location>,
    pub calls: Vec<CallSite>,
}

impl Raised {
    pub fn new(value: Value) -> Raised {
        Raised { value, location: None, calls: Vec::new() }
    }
}

impl Drop for Raised {
    fn drop(&mut self) {
        dispose(self.value.take());
    }
}

/// A built-in error, raised by Elk itself rather than by a script's `throw`.
#[derive(Clone)]
pub struct Fault {
    pub kind: FaultKind,
    pub message: String,
    pub hint: Option<String>,
    /// The command of a program that failed.
    pub command: Option<Text>,
    /// The last part of the failed program's output, if it was captured.
    pub output: Option<Text>,
    /// Whether a program or subshell could not start because the limit on processes (`ulimit -u`) was reached.
    pub is_process_limit: bool,
}

impl Fault {
    pub fn new(kind: FaultKind, message: String, hint: Option<String>) -> Fault {
        Fault { kind, message, hint, command: None, output: None, is_process_limit: false }
    }
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum FaultKind {
    Other,
    Math,
    DivisionByZero,
    Overflow,
    Io,
    Type,
    Lookup,
    Parse,
    Timeout,
    /// Memory is nearly exhausted: the allocator has had to use its emergency reserve.
    Shortage,
    /// A syntax error, including one in code given to `eval` or `source`.
    Syntax,
    /// Code that is almost certainly a mistake. `try` catches this error, but `&&` and `||` do not hide it.
    Refusal,
    /// A program that ran and failed, with its status.
    Failed(i32),
    /// A program that could not start, with the status that sh gives for that.
    NotStarted(i32),
    NotFound(Vec<u8>),
}

impl FaultKind {
    /// The exit status, if this is the failure of a program.
    pub fn status(&self) -> Option<i32> {
        match self {
            FaultKind::Failed(status) | FaultKind::NotStarted(status) => Some(*status),
            FaultKind::NotFound(_) => Some(127),
            _ => None,
        }
    }
}

impl Error {
    #[cold]
    pub fn new(kind: FaultKind, message: impl Into<String>) -> Error {
        Error::thrown(Value::Fault(Rc::new(Fault::new(kind, message.into(), None))))
    }

    pub fn other(message: impl Into<String>) -> Error {
        Error::new(FaultKind::Other, message)
    }

    pub fn wrong_type(message: impl Into<String>) -> Error {
        Error::new(FaultKind::Type, message)
    }

    pub fn out_of_memory() -> Error {
        Error::other("out of memory: the result is too large")
    }

    /// Builds the error "cannot {action} `{subject}`: {reason}" for a failed system call. If Ctrl-C interrupted the
    /// call, the result is that abort instead.
    pub fn io(action: &str, subject: &[u8], error: impl Into<std::io::Error>) -> Error {
        let error = error.into();
        if error.raw_os_error() == Some(Errno::EINTR as i32)
            && let Err(abort) = check_abort()
        {
            return abort;
        }
        let reason = Error::reason(error);
        let subject =
            if subject.is_empty() { String::new() } else { format!(" `{}`", excerpt(subject, LONGEST_PATH)) };
        Error::new(FaultKind::Io, format!("cannot {action}{subject}: {reason}"))
    }

    /// The system's message for an error, such as "Permission denied", without Rust's "(os error 13)" suffix.
    ///
    /// The standard library offers the system's message only with that suffix, so it is cut from the text.
    pub fn reason(error: impl Into<std::io::Error>) -> String {
        let mut words = error.into().to_string();
        words.truncate(words.find(" (os error").unwrap_or(words.len()));
        words
    }

    /// The error for `throw value`. If the value is an Error, it is raised again with its original location.
    pub fn thrown(value: Value) -> Error {
        match value {
            Value::Error(raised) => Cause::Raised(Rc::unwrap_or_clone(raised)).into(),
            value => Cause::Raised(Raised::new(value)).into(),
        }
    }

    pub fn from_diagnostic(kind: FaultKind, diagnostic: Diagnostic) -> Error {
        let Diagnostic { message, location, hint, calls } = diagnostic;
        Cause::Raised(Raised {
            value: Value::Fault(Rc::new(Fault::new(kind, message, hint))),
            location,
            calls,
        })
        .into()
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Error {
        self.map_fault(|fault| fault.hint = Some(hint.into()))
    }

    /// Applies `change` to a built-in error. Any other error is returned unchanged.
    pub fn map_fault(mut self, change: impl FnOnce(&mut Fault)) -> Error {
        if let Cause::Raised(Raised { value: Value::Fault(fault), .. }) = &mut *self.0 {
            change(Rc::make_mut(fault));
        }
        self
    }

    /// Sets the error's source location, unless it already has one.
    pub fn at(mut self, location: &Location) -> Error {
        if let Some(raised) = self.raised_mut() {
            raised.location.get_or_insert_with(|| location.clone());
        }
        self
    }

    pub fn cause(&self) -> &Cause {
        &self.0
    }

    pub fn into_cause(self) -> Cause {
        *self.0
    }

    pub fn raised_mut(&mut self) -> Option<&mut Raised> {
        if let Cause::Raised(raised) = &mut *self.0 { Some(raised) } else { None }
    }

    pub fn fault(&self) -> Option<&Fault> {
        if let Cause::Raised(Raised { value: Value::Fault(fault), .. }) = &*self.0 {
            Some(fault)
        } else {
            None
        }
    }

    /// The exit status of a shell that this error ends.
    pub fn status(&self) -> i32 {
        match (self.cause(), self.fault().map(|fault| &fault.kind)) {
            (Cause::Aborted(signal), _) => signals::abort_status(*signal),
            (Cause::Exit(status) | Cause::Fatal(status) | Cause::Abandoned(status), _) => *status,
            (Cause::BrokenPipe, _) => 128 + Signal::SIGPIPE as i32,
            (_, Some(FaultKind::Syntax)) => 2,
            (_, kind) => kind.and_then(FaultKind::status).unwrap_or(1),
        }
    }
}

impl Clone for Error {
    fn clone(&self) -> Error {
        Error::from(match self.cause() {
            Cause::Raised(raised) => Cause::Raised(raised.clone()),
            Cause::Aborted(signal) => Cause::Aborted(*signal),
            Cause::Exit(status) => Cause::Exit(*status),
            Cause::Fatal(status) => Cause::Fatal(*status),
            Cause::BrokenPipe => Cause::BrokenPipe,
            Cause::Abandoned(status) => Cause::Abandoned(*status),
        })
    }
}

impl From<Cause> for Error {
    #[cold]
    fn from(cause: Cause) -> Error {
        Error(Box::new(cause))
    }
}

/// Fails if Ctrl-C, a fatal signal or a timeout is pending. It also fails once each time memory runs short. Every long
/// loop must call it.
#[inline(always)]
pub fn check_abort() -> Result<()> {
    if must_stop() { abort() } else { Ok(()) }
}

/// Whether [`check_abort`] would fail.
#[inline(always)]
pub fn must_stop() -> bool {
    signals::is_aborting() | allocator::has_shortage()
}

#[cold]
fn abort() -> Result<()> {
    match signals::abort_signal() {
        Some(signal) => Err(Cause::Aborted(signal).into()),
        None if allocator::take_shortage() => Err(Error::new(FaultKind::Shortage, "out of memory")
            .with_hint("what a variable holds is freed when it is set to nil")),
        None => Ok(()),
    }
}

/// Runs `work` with enough stack space, on a new stack segment if needed. Wrap each level of a recursion whose depth
/// depends on the script's data in this.
#[inline(always)]
pub fn with_stack_room<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    stack::with_stack_room(work).unwrap_or_else(|_| Err(too_deep()))
}

#[cold]
fn too_deep() -> Error {
    Error::other("this is nested too deeply, or is made of itself")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reason_has_no_error_number() {
        assert_eq!(Error::reason(Errno::EACCES), "Permission denied");
        assert_eq!(Error::reason(std::io::Error::other("it is not a file")), "it is not a file");
    }
}
