//! The `job` module: inspecting, signalling and waiting for a program started with `background`.

use std::rc::Rc;

use super::pipe::final_status;
use super::waiting::{Seconds, wait_until};
use crate::exec::Pipeline;
use crate::exec::traps::signal_number;
use crate::library;
use crate::syntax::ParameterType;
use crate::sys::Errno;
use crate::sys::children::{self, Child};
use crate::sys::process_tree::{ProcessTree, Reach};
use crate::sys::signals::{self, SIGCONT, SIGINT, SIGKILL, SIGSTOP, SIGTERM, SIGTSTP};
use crate::value::{Error, Pipe, Result, Text, Value};
use crate::vm::{Argument, Vm};

struct Job {
    pipe: Rc<Pipe>,
    processes: Rc<[Rc<Child>]>,
}

impl Argument for Job {
    const TYPE: ParameterType = ParameterType::Pipe;

    fn convert(_: &mut Vm, value: Value) -> Result<Job> {
        if let Value::Pipe(pipe) = &value
            && let Some(processes) =
                pipe.producer::<Pipeline>().and_then(|pipeline| pipeline.background_processes())
        {
            return Ok(Job { pipe: pipe.clone(), processes });
        }
        Err(value.mismatch("a job").with_hint("start one with `let job = program | background`"))
    }
}

impl Job {
    /// Returns the job, or an error in a forked copy of the shell, which is not notified when the original's
    /// children end.
    fn owned(self) -> Result<Job> {
        match self.processes.iter().all(|process| process.last_seen() == process.state()) {
            true => Ok(self),
            false => Err(Error::other("a copy of the shell cannot control a job that the shell has started")
                .with_hint("`job::pid` gives its process id, which the `kill` command takes")),
        }
    }

    fn signal(&self, number: i32) -> Result<()> {
        children::reap();
        if let Some(mut pipeline) = self.pipe.producer::<Pipeline>() {
            pipeline.expect_signal();
        }
        let own: Vec<i32> = self.processes.iter().filter_map(|process| process.living_id()).collect();
        let is_refused = own.iter().any(|&pid| signals::send(pid, 0) == Err(Errno::EPERM));
        match number {
            SIGKILL | SIGSTOP | SIGTSTP | SIGCONT => {
                ProcessTree::of(&*self.processes, Reach::Session).signal(number)
            }
            SIGTERM | SIGINT => {
                let tree = ProcessTree::of(&*self.processes, Reach::Session);
                tree.signal(number);
                // Send SIGCONT too, since a stopped process handles the signal only once it runs.
                tree.signal(SIGCONT);
            }
            // Send other signals only to the job's own processes, not to their descendants. HUP, for example, reloads a
            // server but would kill its workers.
            _ => signals::send_to_all(own, number),
        }
        if is_refused { Err(Error::io("signal the job", b"", Errno::EPERM)) } else { Ok(()) }
    }
}

fn have_ended(processes: &[Rc<Child>]) -> bool {
    processes.iter().all(|process| process.state().has_ended())
}

/// Waits for any Pipe and returns its exit status. If the wait times out or is interrupted, a background job keeps
/// running.
pub(super) fn wait_for(vm: &Vm, pipe: &Pipe, limit: Option<Seconds>) -> Result<Option<i32>> {
    let pipeline = pipe.producer::<Pipeline>().filter(|pipeline| !pipeline.is_being_captured());
    let processes = pipeline.and_then(|pipeline| pipeline.background_processes());
    if let Some(processes) = processes
        && !wait_until(vm, limit.map(Seconds::deadline), || have_ended(&processes))?
        && let Some(limit) = limit
    {
        return Err(limit.timed_out());
    }
    final_status(pipe)
}

library! {
    module "job";

    /// The process id of a job from `background`: that of its last stage. Nil if it could not start.
    ///
    ///     > let job = sh -c 'echo $$ > pid' | background
    ///     > wait(job) == 0 and job::pid(job) == read("pid")
    ///     true
    fn pid(_, job: Job) -> Result<Option<i32>> {
        Ok(job.processes.last().map(|process| process.pid().as_raw()))
    }

    /// Whether any stage of the job has yet to end.
    ///
    ///     > let job = sleep 0.01 | background
    ///     > println(wait(job), job::isRunning(job))
    ///     0 false
    fn isRunning(_, job: Job) -> Result<bool> {
        children::reap();
        Ok(!have_ended(&job.owned()?.processes))
    }

    /// Sends the job a signal, by name or number, and does not wait. `TERM`, `INT`, `KILL` and those that stop and
    /// continue it also reach what it has started. A job that has ended is left alone.
    ///
    ///     > let job = sleep 30 | background
    ///     > job::kill(job); wait(job)
    ///     143
    fn kill(_, job: Job, signal: Text = "TERM") -> Result<()> {
        let Some(number) = signal_number(&signal) else {
            return Err(Value::from(signal).mismatch("the name or number of a signal").in_argument("job::kill", "signal"));
        };
        job.owned()?.signal(number)
    }

    /// Waits for the job, and gives its status. After `timeout` seconds it raises a `TimeoutError`, and the job goes on.
    ///
    ///     > let job = sleep 30 | background
    ///     > try { job::wait(job, 0.1) } catch e with TimeoutError { job::kill(job, "KILL") }
    ///     > job::wait(job)
    ///     137
    fn wait(vm, job: Job, timeout: Option<Seconds>) -> Result<Option<i32>> {
        wait_for(vm, &job.owned()?.pipe, timeout)
    }
}
