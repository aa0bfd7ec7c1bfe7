//! Runs one test in its own process, process group and temporary directory, and removes all three afterwards.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::case::{ONE_TEST_OPTION, Scratch};
use crate::exec::{Descriptors, Program, Stream, block_until, end_processes, is_executable};
use crate::sys::children::{Child, State};
use crate::sys::fd::Fd;
use crate::sys::path::bytes_of;
use crate::sys::signals::{self, SIGKILL};
use crate::sys::spawn::{Group, Placement};
use crate::sys::{Errno, process};
use crate::value::{Error, Result, Text};
use crate::vm::Vm;

/// How many bytes of a test's output are kept. The last ones are kept, since they show why it failed.
const KEPT_OUTPUT: usize = 64 << 10;
/// The largest capacity that a pipe can be given without root privileges.
const LARGEST_PIPE: usize = 1 << 20;

pub struct Outcome {
    pub has_passed: bool,
    /// The test's standard output and standard error. A note is appended if the test died without reporting why.
    pub output: Vec<u8>,
}

/// Runs one test. An abort such as Ctrl-C kills the test and stays pending, for the caller to check.
pub fn run(vm: &Vm, file: &Path, function: &str) -> Result<Outcome> {
    let parent = std::env::temp_dir();
    let path = create(&parent)
        .map_err(|error| Error::io("create a test's directory in", bytes_of(&parent), error))?;
    let outcome = run_in(vm, file, function, &Scratch(&path));
    if let Err(error) = remove(&path) {
        vm.session().complain(&Error::io("remove", bytes_of(&path), error), &vm.descriptors);
    }
    outcome
}

fn create(parent: &Path) -> io::Result<PathBuf> {
    let private = Permissions::from_mode(0o700);
    let directory = tempfile::Builder::new()
        .prefix("elk-test-")
        .permissions(private)
        .tempdir_in(parent.canonicalize()?)?;
    let scratch = Scratch(directory.path());
    fs::create_dir(scratch.working_directory())?;
    fs::create_dir(scratch.temporary_directory())?;
    Ok(directory.keep())
}

/// Removes a test's directory. The test may have made subdirectories unwritable, or removed the directory itself.
fn remove(root: &Path) -> io::Result<()> {
    let is_directory = |path: &PathBuf| path.symlink_metadata().is_ok_and(|found| found.is_dir());
    if fs::remove_dir_all(root).is_ok() || root.symlink_metadata().is_err() {
        return Ok(());
    }
    let mut pending = vec![root.to_owned()];
    while let Some(directory) = pending.pop() {
        // If this fails, `remove_dir_all` below reports the error.
        let _ = fs::set_permissions(&directory, Permissions::from_mode(0o700));
        pending.extend(
            directory
                .read_dir()
                .into_iter()
                .flatten()
                .flatten()
                .map(|entry| entry.path())
                .filter(is_directory),
        );
    }
    fs::remove_dir_all(root)
}

fn run_in(vm: &Vm, file: &Path, function: &str, scratch: &Scratch) -> Result<Outcome> {
    let (reader, writer) = Fd::pipe()
        .and_then(|(reader, writer)| reader.set_blocking(false).map(|()| (reader, writer)))
        .map_err(|errno| Error::io("create a pipe", b"", errno))?;
    let child = start(vm, [bytes_of(&file), function.as_bytes(), bytes_of(&scratch.0)], writer)?;
    let mut capture = Capture { reader: Some(reader), tail: Vec::new(), dropped: 0 };
    // Wait for the process to exit, not for the end of its output: a program that the test left running keeps the pipe
    // open.
    while child.state() == State::Running
        && block_until(capture.reader.iter().map(Fd::readable).collect()).is_ok()
    {
        capture.read(KEPT_OUTPUT);
    }
    let state = child.state();
    if !state.has_ended() {
        end_processes([&child]);
    }
    signals::send_to_all([-child.pid().as_raw()], SIGKILL);
    child.wait();
    capture.read(LARGEST_PIPE);

    let has_returned = scratch.return_marker_file().exists();
    let ending = match state {
        State::Killed(signal) => {
            format!("error: the test was ended by a signal: {}\n", signals::describe(signal))
        }
        State::Stopped(signal) => {
            format!("error: the test was stopped by a signal: {}\n", signals::describe(signal))
        }
        State::Exited(0) if !has_returned => "error: the test's process ended before the test did\n".into(),
        State::Exited(status @ 1..) if has_returned || capture.tail.is_empty() => {
            format!("error: the test's process ended with status {status}\n")
        }
        State::Exited(_) | State::Running => String::new(),
    };
    let output = [capture.into_lines(), ending.into()].concat();
    Ok(Outcome { has_passed: has_returned && state == State::Exited(0), output })
}

/// Starts the test in a newly executed Elk. A fork would not do, because its `$$` would be the test runner's id.
fn start(vm: &Vm, operands: [&[u8]; 3], output: Fd) -> Result<Rc<Child>> {
    let binary = process::binary_paths()
        .find(|path| is_executable(path))
        .ok_or_else(|| Error::io("find Elk's own program", b"", Errno::ENOENT))?;
    let strict = vm.shell.warnings.are_errors.get().then_some(&b"--strict"[..]);
    let arguments = [&b"elk"[..]].into_iter().chain(strict).chain([ONE_TEST_OPTION]).chain(operands);
    let program = Program::at(binary, arguments.map(Text::new).collect(), &vm.session().environment.borrow());
    let (mut descriptors, output) = (Descriptors::default(), Stream::new(output));
    descriptors.set(0, Some(Stream::null()?));
    descriptors.set(1, Some(output.clone()));
    descriptors.set(2, Some(output));
    program.spawn(&descriptors, Placement::Group(Group::NEW))
}

/// Collects the last `KEPT_OUTPUT` bytes of a test's output.
struct Capture {
    /// The read end of the output pipe. `None` once all writers have closed it.
    reader: Option<Fd>,
    tail: Vec<u8>,
    dropped: usize,
}

impl Capture {
    /// Reads up to `limit` bytes of available output, without blocking.
    fn read(&mut self, limit: usize) {
        let Some(reader) = &self.reader else { return };
        if !matches!(reader.read_onto(&mut self.tail, limit), Ok(1..) | Err(Errno::EAGAIN | Errno::EINTR)) {
            self.reader = None;
        }
        self.dropped += self.tail.drain(..self.tail.len().saturating_sub(KEPT_OUTPUT)).len();
    }

    fn into_lines(mut self) -> Vec<u8> {
        if self.tail.last().is_some_and(|&last| last != b'\n') {
            self.tail.push(b'\n');
        }
        if self.dropped > 0 {
            self.tail.splice(..0, format!("... {} earlier bytes are not shown\n", self.dropped).bytes());
        }
        self.tail
    }
}
