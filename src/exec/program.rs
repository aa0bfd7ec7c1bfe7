//! Finds a program and starts it.

mod colors;
pub mod line_failures;

use std::ffi::CString;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::rc::Rc;

use bstr::ByteSlice;

use super::{Descriptors, Environment, Name};
use crate::source::{BYTE_ORDER_MARK, Utf16, Utf16Evidence};
use crate::sys::children::Child;
use crate::sys::path::as_path;
use crate::sys::permissions::{self, AccessFlags};
use crate::sys::spawn::{Image, Placement, StringArray};
use crate::sys::{Errno, process, timers};
use crate::value::{Error, FaultKind, Result, Text, memory};

pub const DEFAULT_PATH: &[u8] = b"/usr/local/bin:/usr/bin:/bin:/usr/local/sbin:/usr/sbin:/sbin";
/// The explanation for EAGAIN from starting a process. The system's own message, "Try again", does not help.
pub(super) const NO_PROCESSES: &str = "too many processes are running (see `ulimit -u`)";

fn is_file(path: &[u8]) -> bool {
    std::fs::metadata(as_path(path)).is_ok_and(|file| !file.is_dir())
}

pub fn is_executable(path: &[u8]) -> bool {
    is_file(path) && permissions::permits(path, AccessFlags::X_OK)
}

fn directories(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split_str(":").map(|directory| if directory.is_empty() { b"." } else { directory })
}

fn candidates(name: &[u8], path: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    directories(path).map(move |directory| [directory, b"/", name].concat())
}

impl Environment {
    fn path(&self) -> &[u8] {
        self.value(Name::PATH).map_or(DEFAULT_PATH, |path| path)
    }

    /// The directories of `$PATH`, in order.
    pub fn search_path(&self) -> impl Iterator<Item = &[u8]> {
        directories(self.path())
    }

    /// The paths to try for a command name, one for each directory of `$PATH`, in order.
    pub fn candidates(&self, name: &[u8]) -> impl Iterator<Item = Vec<u8>> {
        candidates(name, self.path())
    }
}

/// The executable file that a command word names.
pub fn find_program(name: &[u8], environment: &Environment) -> Result<Vec<u8>> {
    find_program_in(name, environment.path())
}

/// Like [`find_program`], but it searches `path` instead of `$PATH`.
pub fn find_program_in(name: &[u8], path: &[u8]) -> Result<Vec<u8>> {
    let shown = name.as_bstr();
    let refused = |reason: &str| Error::new(FaultKind::NotStarted(126), format!("{shown}: {reason}"));
    if name.contains(&b'/') {
        return match std::fs::metadata(as_path(name)) {
            Ok(file) if file.is_dir() => Err(refused("is a directory")),
            Err(error) if error.kind() != std::io::ErrorKind::PermissionDenied => Err(Error::new(
                FaultKind::NotStarted(127),
                format!("{shown}: no such file, so the command is not found"),
            )),
            _ if is_executable(name) => Ok(name.to_vec()),
            _ => Err(refused("permission denied: it is not executable")),
        };
    }
    candidates(name, path).find(|path| is_executable(path)).ok_or_else(|| {
        match candidates(name, path).any(|path| is_file(&path)) {
            true => refused("permission denied: it is not executable"),
            false => Error::new(FaultKind::NotFound(name.to_vec()), format!("{shown}: command not found")),
        }
    })
}

/// The paths to Elk's own binary that do not depend on the working directory.
fn own_binary_paths() -> impl Iterator<Item = Vec<u8>> {
    process::binary_paths().filter(|path| path.starts_with(b"/"))
}

/// The path of the shell that runs a script with no `#!` line: Elk's own binary, or else `/bin/sh`.
fn own_binary() -> Vec<u8> {
    own_binary_paths().find(|path| is_executable(path)).unwrap_or_else(|| b"/bin/sh".into())
}

/// Whether the file is the one that this process runs.
pub fn is_own_binary(path: &[u8]) -> bool {
    let identity = |path: &[u8]| std::fs::metadata(as_path(path)).ok().map(|file| (file.dev(), file.ino()));
    identity(path).is_some_and(|file| own_binary_paths().any(|own| identity(&own) == Some(file)))
}

/// Whether a script starts with a byte-order mark, which keeps the kernel from seeing its `#!` line.
fn starts_with_byte_order_mark(first_line: &[u8]) -> bool {
    first_line.strip_prefix(BYTE_ORDER_MARK).is_some_and(|rest| rest.starts_with(b"#!"))
        || Utf16::detect(first_line, Utf16Evidence::ByteOrderMark).is_some()
}

/// A program that has been found, with its arguments and environment.
pub struct Program {
    path: Vec<u8>,
    /// The argument vector. The first element is the program's own name, `argv[0]`.
    pub arguments: Vec<Text>,
    pub environment: Rc<StringArray>,
    /// Whether to use bash's dialect rather than POSIX sh if the file turns out to be a script with no `#!` line.
    pub follows_bash: bool,
    /// A string to search for in the program's binary, such as `LS_COLORS`, whose presence shows that the program
    /// supports `--color`. `None` if the program should not be asked for colours.
    color_marker: Option<&'static [u8]>,
}

impl Program {
    pub fn find(arguments: Vec<Text>, environment: &Environment) -> Result<Program> {
        let path = find_program(arguments.first().map_or(b"", |name| name), environment)?;
        Ok(Program::at(path, arguments, environment))
    }

    /// Prepares to run the file at `path`, without searching `$PATH`.
    pub fn at(path: Vec<u8>, arguments: Vec<Text>, environment: &Environment) -> Program {
        let name = arguments.first().filter(|_| line_failures::is_on());
        let color_marker = name.and_then(|name| colors::marker_for(name, environment));
        Program { path, arguments, environment: environment.block(), follows_bash: false, color_marker }
    }

    /// Starts tracking the programs of a new line at the prompt. From the first call on, `ls`, `grep` and `diff` are
    /// asked for colours.
    pub fn begin_line() {
        line_failures::restart();
    }

    /// Whether any program has failed, been killed or stopped since [`begin_line`](Self::begin_line).
    pub fn end_line() -> bool {
        line_failures::restart()
    }

    pub fn spawn(&self, descriptors: &Descriptors, placement: Placement) -> Result<Rc<Child>> {
        self.start(descriptors, |image| image.spawn(placement)).inspect(line_failures::add)
    }

    /// Replaces the shell's process with the program. Returns only if that fails.
    pub fn exec(&self, descriptors: &Descriptors) -> Result<std::convert::Infallible> {
        descriptors.install()?;
        timers::stop();
        self.start(&Descriptors::default(), |image| Err(image.exec()))
    }

    fn start<T>(
        &self,
        descriptors: &Descriptors,
        start: impl Fn(&Image) -> crate::sys::Result<T>,
    ) -> Result<T> {
        descriptors.sync_streams()?;
        let moves = descriptors.moves()?;
        memory::claim(self.arguments_length())?;
        let c_string = |bytes: &[u8]| {
            CString::new(bytes)
                .map_err(|_| self.failure(126, "an argument holds a NUL byte, which no program can be given"))
        };
        let attempt =
            |path: &[u8], arguments: &mut dyn Iterator<Item = &[u8]>| -> Result<crate::sys::Result<T>> {
                let arguments = StringArray::new(arguments.map(c_string).collect::<Result<_>>()?);
                Ok(start(&Image {
                    path: &c_string(path)?,
                    arguments: &arguments,
                    environment: &self.environment,
                    moves: &moves.steps,
                }))
            };
        let arguments = || self.arguments.iter().map(|argument| &**argument);
        let is_colored = self
            .color_marker
            .is_some_and(|marker| descriptors.is_terminal(1) && colors::binary_contains(&self.path, marker));
        let flag = is_colored.then_some(colors::FLAG);
        match attempt(&self.path, &mut arguments().take(1).chain(flag).chain(arguments().skip(1)))? {
            Err(Errno::ENOEXEC) if self.is_for_sh() => attempt(
                &own_binary(),
                &mut [&b"sh"[..], if self.follows_bash { b"--bash" } else { b"--sh" }, b"--", &self.path]
                    .into_iter()
                    .chain(arguments().skip(1)),
            )?,
            outcome => outcome,
        }
        .map_err(|errno| {
            self.failure(if errno == Errno::ENOENT { 127 } else { 126 }, &self.reason(errno))
                .map_fault(|fault| fault.is_process_limit = errno == Errno::EAGAIN)
        })
    }

    /// Whether a file that the kernel cannot execute looks like a text script, which sh should run.
    fn is_for_sh(&self) -> bool {
        let line = self.first_line();
        !line.contains(&0) && !starts_with_byte_order_mark(&line)
    }

    /// Explains why the program could not start.
    fn reason(&self, errno: Errno) -> String {
        match errno {
            Errno::ENOENT => match self.first_line().strip_prefix(b"#!") {
                Some([.., b'\r']) => {
                    "its `#!` line ends in a carriage return; save it with Unix line ends".into()
                }
                Some(line) => format!("its interpreter `{}` is not found", line.trim_ascii().as_bstr()),
                None => Error::reason(errno),
            },
            Errno::ENOEXEC if starts_with_byte_order_mark(&self.first_line()) => {
                "it starts with a byte-order mark, which hides its `#!` line; save it as UTF-8 without one"
                    .into()
            }
            Errno::EAGAIN => format!("cannot start it: {NO_PROCESSES}"),
            Errno::E2BIG => format!("{}{}", Error::reason(errno), self.large_variable_hint()),
            Errno::EBADF => "cannot redirect to a descriptor that high (see `ulimit -n`)".into(),
            _ => Error::reason(errno),
        }
    }

    fn arguments_length(&self) -> usize {
        self.arguments.iter().map(|argument| argument.len() + 1).sum()
    }

    /// Extra text for the "argument list too long" error. It names an environment variable that is longer than all the
    /// arguments, because such a variable keeps every program from starting.
    fn large_variable_hint(&self) -> String {
        match self.environment.longest().filter(|variable| variable.len() > self.arguments_length()) {
            Some(variable) => {
                let name = variable.split_str("=").next().unwrap_or_default().as_bstr();
                format!("; the environment counts too, and `{name}` takes {} bytes of it", variable.len())
            }
            None => String::new(),
        }
    }

    fn first_line(&self) -> Vec<u8> {
        let mut start = Vec::new();
        let _ =
            std::fs::File::open(as_path(&self.path)).and_then(|file| file.take(256).read_to_end(&mut start));
        start.split_str("\n").next().unwrap_or_default().to_vec()
    }

    fn failure(&self, status: i32, reason: &str) -> Error {
        Error::new(
            FaultKind::NotStarted(status),
            format!("{}: {reason}", self.arguments.first().cloned().unwrap_or_default()),
        )
    }
}
