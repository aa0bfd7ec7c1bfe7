//! Runs completion in a forked copy of the shell, with no terminal and a time limit.
//!
//! So a completer cannot affect the prompt by printing, reading input, changing the shell's state or hanging.

use std::rc::Rc;
use std::time::{Duration, Instant};

use super::Completion;
use crate::exec::{Descriptors, Stream};
use crate::sys::Errno;
use crate::sys::children::Child;
use crate::sys::fd::{self, Fd, Wake};
use crate::sys::process_tree::{ProcessTree, Reach};
use crate::sys::signals::{self, SIGKILL};
use crate::sys::spawn::{self, Placement};
use crate::value::{Error, Result};
use crate::vm::Vm;

/// How long to wait for the child process to exit after it is killed.
const REAP_TIMEOUT: Duration = Duration::from_millis(50);
const CHUNK: usize = 64 << 10;

pub enum Failure {
    /// The time limit ran out, or the child process died.
    NoAnswer,
    Cancelled,
}

/// The fields of a [`Completion`], as the child process sends them in JSON.
type Row = (usize, usize, String, String, Option<String>, bool);

/// Runs `work` in a child process for at most `limit`, and returns its completions. After `cancel_after`, a key press
/// cancels the wait.
pub fn run(
    vm: &mut Vm,
    limit: Duration,
    cancel_after: Duration,
    work: impl FnOnce(&mut Vm) -> Vec<Completion>,
) -> std::result::Result<Vec<Completion>, Failure> {
    // Flush buffered output first, or the child process would write it a second time.
    let _ = vm.descriptors.sync_streams();
    let (reader, writer) = Fd::pipe().map_err(|_| Failure::NoAnswer)?;
    let cancel_after = if vm.session().interactive.get() { cancel_after } else { limit };
    let child = spawn::fork(Placement::WithShell, move || run_in_child(vm, writer, work).map_or(1, |()| 0));
    let child = child.map_err(|_| Failure::NoAnswer)?;
    let message = receive(&reader, limit, cancel_after);
    kill_and_reap(&child);
    let rows: Vec<Row> = serde_json::from_slice(&message?).map_err(|_| Failure::NoAnswer)?;
    let completion = |(start, end, text, label, description, is_final)| Completion {
        replaces: start..end,
        text,
        label,
        description,
        is_final,
    };
    Ok(rows.into_iter().map(completion).collect())
}

/// Kills the child process and everything that it started, and reaps it unless it is stuck in the kernel.
fn kill_and_reap(child: &Rc<Child>) {
    ProcessTree::of([child], Reach::Session).signal(SIGKILL);
    signals::send_to_all([-child.pid().as_raw()], SIGKILL);
    let start = Instant::now();
    while !child.state().has_ended()
        && let Some(left) = REAP_TIMEOUT.checked_sub(start.elapsed())
    {
        fd::sleep(&mut [], Some(left), Wake::OnNewEvent);
    }
}

/// Runs in the child process: detaches from the terminal, runs `work`, and writes the completions to the pipe.
fn run_in_child(vm: &mut Vm, writer: Fd, work: impl FnOnce(&mut Vm) -> Vec<Completion>) -> Result<()> {
    // A new session has no controlling terminal, so completers cannot even open `/dev/tty`.
    crate::sys::process::start_session().map_err(|errno| Error::io("leave the terminal", b"", errno))?;
    vm.session().terminal.take();
    vm.session().interactive.set(false);
    vm.shell.is_completing_for_prompt.set(true);
    let mut silent = Descriptors::default();
    for number in 0..=2 {
        silent.set(number, Some(Stream::null()?));
    }
    silent.install()?;
    let found = work(&mut Vm::new(vm.shell.clone(), Descriptors::default()));
    vm.shell.clean_up();
    let row = |found: Completion| -> Row {
        (found.replaces.start, found.replaces.end, found.text, found.label, found.description, found.is_final)
    };
    let message = serde_json::json!(found.into_iter().map(row).collect::<Vec<_>>());
    Stream::new(writer).write_now(message.to_string().as_bytes())
}

fn receive(reader: &Fd, limit: Duration, cancel_after: Duration) -> std::result::Result<Vec<u8>, Failure> {
    let (start, keyboard) = (Instant::now(), Fd::Inherited(0).readable());
    let mut message = Vec::new();
    loop {
        let left = limit.checked_sub(start.elapsed()).ok_or(Failure::NoAnswer)?;
        let until_keys = cancel_after.checked_sub(start.elapsed());
        let key_cancels = until_keys.is_none();
        if reader.readable().is_ready() {
            match reader.read_onto(&mut message, CHUNK) {
                Ok(0) => return Ok(message),
                Ok(_) | Err(Errno::EINTR) => continue,
                Err(_) => return Err(Failure::NoAnswer),
            }
        }
        if signals::is_aborting() || signals::take_suspend_request() || key_cancels && keyboard.is_ready() {
            return Err(Failure::Cancelled);
        }
        let mut interests = vec![reader.readable()];
        interests.extend(key_cancels.then_some(keyboard));
        fd::sleep(&mut interests, Some(until_keys.map_or(left, |until| until.min(left))), Wake::OnAbort);
    }
}
