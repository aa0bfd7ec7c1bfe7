//! `parallel`: calls a closure for many items at once, each in a forked copy of the shell (a worker).
//!
//! Each item gets a new worker, so that its changes cannot affect another item. A worker writes to pipes of its own,
//! and the shell forwards whole lines so that output is not interleaved mid-line.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::rc::Rc;
use std::time::Instant;

use super::progress::Progress;
use super::{temporary, transfer};
use crate::exec::{
    Body, Descriptors, Internal, Isolation, Output, Pipeline, Setup, Stage, Stream, block_until,
};
use crate::library;
use crate::sys::Errno;
use crate::sys::fd::{FIRST_PRIVATE, Fd, descriptor_limit};
use crate::value::{Cause, Error, Mode, Result, Runtime, Value, check_abort};
use crate::vm::{Closure, Iterable, Vm};

const READ_SIZE: usize = 64 << 10;
/// How many file descriptors the shell holds open for each worker. The number of workers is limited so that
/// `SPARE_DESCRIPTORS` descriptors are left for other uses.
const WORKER_DESCRIPTORS: usize = 4;
const SPARE_DESCRIPTORS: usize = 32;
/// The size of the length prefix before a worker's serialized result.
const LENGTH_BYTES: usize = size_of::<usize>();

/// The read end of a pipe from a worker, with the bytes received so far.
struct WorkerPipe {
    /// The file descriptor, or `None` after end-of-file.
    reader: Option<Fd>,
    bytes: Vec<u8>,
}

impl WorkerPipe {
    /// Creates a pipe, and returns the shell's read end and the worker's write end.
    fn new() -> Result<(WorkerPipe, Rc<Stream>)> {
        // Give the worker a duplicate of the write end. A forked copy of the shell closes the descriptors that came
        // directly from `Fd::pipe`, but leaves a duplicate open.
        let ends = Fd::pipe().and_then(|(reader, writer)| Ok((reader, writer.duplicate(FIRST_PRIVATE)?)));
        let (reader, writer) = ends.map_err(|errno| Error::io("create a pipe", b"", errno))?;
        Ok((WorkerPipe { reader: Some(reader), bytes: Vec::new() }, Stream::new(writer)))
    }

    /// Reads what is available without blocking, and returns the number of bytes.
    fn receive(&mut self) -> Result<usize> {
        let Some(reader) = self.reader.as_ref().filter(|reader| reader.readable().is_ready()) else {
            return Ok(0);
        };
        match reader.read_onto(&mut self.bytes, READ_SIZE) {
            Ok(0) => self.reader = None,
            Ok(count) => return Ok(count),
            Err(Errno::EINTR) => {}
            Err(errno) => return Err(Error::io("read from a worker", b"", errno)),
        }
        Ok(0)
    }

    /// Forwards complete lines to `target`, and returns whether any bytes arrived.
    fn relay(&mut self, target: &Stream, progress: &mut Progress) -> Result<bool> {
        let count = self.receive()?;
        let start = self.bytes.len() - count;
        if let Some(last_break) = memchr::memrchr(b'\n', &self.bytes[start..]) {
            progress.write(target, self.bytes.drain(..=start + last_break).as_slice())?;
        }
        Ok(count > 0)
    }
}

/// The closure to call for each item, and how to call it.
#[derive(Clone)]
struct Task {
    closure: Closure,
    /// The call mode, which decides whether a program at the end of the closure prints or is captured.
    mode: Mode,
    keeps_going: bool,
}

struct Worker {
    /// The index of the worker's item, and so of its result.
    position: usize,
    /// The pipes for the worker's standard output and standard error, each with the stream that it is forwarded to.
    outputs: Vec<(WorkerPipe, Rc<Stream>)>,
    /// The pipe that carries the worker's serialized result.
    report: WorkerPipe,
    process: Pipeline,
}

/// The body of a worker process: calls the closure, and writes the serialized result to `report`.
fn work(mut vm: Vm, outputs: Descriptors, f: Task, item: Value, report: Rc<Stream>) -> Result<i32> {
    outputs.install()?;
    temporary::become_worker();
    let result = vm.apply(&f.closure.0, &item, f.mode);
    let message = transfer::pack(&mut vm, result);
    vm.shell.clean_up();
    let message = match message {
        Err(ref error) if let Cause::Exit(status) = error.cause() => return Ok(*status),
        message => message?,
    };
    // `write_now` flushes buffered output first, so the worker's output is complete by the time its result arrives.
    report.write_now(&message.len().to_ne_bytes())?;
    report.write_now(&message).map(|()| 0)
}

impl Worker {
    fn start(vm: &Vm, f: &Task, position: usize, item: Value) -> Result<Worker> {
        let (mut outputs, mut own) = (Vec::<(WorkerPipe, Rc<Stream>)>::new(), Descriptors::default());
        for number in [1, 2] {
            let writer = match vm.descriptors.get(number) {
                // If both outputs go to one stream, as after `2>&1`, share one pipe so that their order is kept.
                Some(target) if outputs.iter().any(|(_, known)| Rc::ptr_eq(known, &target)) => own.get(1),
                Some(target) => {
                    let (pipe, writer) = WorkerPipe::new()?;
                    outputs.push((pipe, target));
                    Some(writer)
                }
                None => None,
            };
            own.set(number, writer);
        }
        let (report, reporter) = WorkerPipe::new()?;
        let (shell, f) = (vm.shell.clone(), f.clone());
        let work = Box::new(move |descriptors| work(Vm::new(shell, descriptors), own, f, item, reporter));
        let body = Body::Internal(Internal::new("parallel".into(), work, Isolation::Always));
        let mut process = Pipeline::new(vm.session().clone(), vm.descriptors.clone(), None);
        if let Some(plan) = process.plan() {
            plan.stages.push(Stage::new(body, Setup::default(), vm.location()));
        }
        // `Output::Capture` puts the worker in the same process group as the other workers, so that Ctrl-C and Ctrl-Z
        // reach them all.
        process.start(Output::Capture)?;
        Ok(Worker { position, outputs, report, process })
    }

    fn message(&self) -> Option<&[u8]> {
        let (length, message) = self.report.bytes.split_first_chunk::<LENGTH_BYTES>()?;
        (message.len() == usize::from_ne_bytes(*length)).then_some(message)
    }

    /// Forwards the worker's output and reads its result so far. Returns whether the worker is done.
    fn poll(&mut self, progress: &mut Progress) -> Result<bool> {
        for (pipe, target) in &mut self.outputs {
            pipe.relay(target, progress)?;
        }
        self.report.receive()?;
        Ok(self.report.reader.is_none() || self.message().is_some())
    }

    /// Waits for the worker, forwards its remaining output and returns its result. The inner error is the item's
    /// failure, and the outer one a failure to forward output.
    fn finish(mut self, vm: &mut Vm, progress: &mut Progress) -> Result<Result<Value>> {
        let ended = self.process.wait();
        for (pipe, target) in &mut self.outputs {
            while pipe.relay(target, progress)? {
                check_abort()?;
            }
            progress.write(target, &pipe.bytes)?;
        }
        Ok(ended.and_then(|_| self.message().map_or(Ok(Value::Nil), |message| transfer::unpack(vm, message))))
    }

    fn readers(&self) -> impl Iterator<Item = &Fd> {
        self.outputs
            .iter()
            .map(|(pipe, _)| pipe)
            .chain([&self.report])
            .filter_map(|pipe| pipe.reader.as_ref())
    }
}

/// Runs the task for every item, `jobs` at a time. Returns the results, and the indices of the items that failed.
fn run_all(
    vm: &mut Vm,
    items: Vec<Value>,
    jobs: usize,
    f: &Task,
    workers: &mut Vec<Worker>,
    mut progress: Progress,
) -> Result<(Vec<Value>, BTreeSet<usize>)> {
    let (mut results, mut failed) = (vec![Value::Nil; items.len()], BTreeSet::new());
    let mut waiting = items.into_iter().enumerate();
    loop {
        for (position, item) in waiting.by_ref().take(jobs - workers.len()) {
            workers.push(Worker::start(vm, f, position, item)?);
        }
        if workers.is_empty() {
            return Ok((results, failed));
        }
        progress.show(results.len() - waiting.len() - workers.len(), failed.len(), results.len());
        block_until(workers.iter().flat_map(Worker::readers).map(Fd::readable).collect())?;
        let mut index = 0;
        while let Some(worker) = workers.get_mut(index) {
            if worker.poll(&mut progress)? {
                let position = worker.position;
                results[position] =
                    match workers.remove(index).finish(vm, &mut progress)?.map_err(Error::into_cause) {
                        Ok(value) => value,
                        Err(Cause::Raised(raised)) if f.keeps_going => {
                            failed.insert(position);
                            Value::Error(raised.into())
                        }
                        Err(cause) => return Err(cause.into()),
                    };
            } else {
                index += 1;
            }
        }
    }
}

/// Handles the results when `parallel` is used as a statement: prints captured program output, and returns any other
/// results.
fn print_captured(vm: &mut Vm, mut results: Vec<Value>) -> Result<Value> {
    for result in results.iter_mut().filter(|result| matches!(result, Value::Pipe(_))) {
        let output = vm.descriptors.require(1)?;
        vm.send(result.take(), &mut |bytes| output.write(bytes))?;
    }
    Ok(if results.iter().all(Value::is_nil) { Value::Nil } else { results.into() })
}

/// Reports the failures of a `keepGoing` call that is used as a statement, and raises an error. Otherwise they would
/// go unseen, since nothing reads the List.
fn report_failures(vm: &mut Vm, mut results: Vec<Value>, failed: &BTreeSet<usize>) -> Result<Value> {
    let message = format!("`parallel` failed for {} of {} items", failed.len(), results.len());
    let failures: Vec<Value> = failed.iter().map(|&position| results[position].take()).collect();
    print_captured(vm, results)?;
    failures.into_iter().for_each(|failure| vm.report(&Error::thrown(failure)));
    Err(Error::other(message))
}

library! {
    module "iter";

    /// A List of the closure's results, in the order of the items. At most `jobs` calls run at once, by
    /// default one for each core. Each runs in a copy of the shell, so what it changes stays there. The first
    /// failure stops the others and is raised. With `keepGoing`, each failure is an Error in the List instead.
    /// `progress` counts the finished items on standard error, if that is a terminal. As a statement, it lets a program
    /// at the closure's end print, and with `keepGoing` it reports the failures at the end and raises.
    ///
    ///     > [1, 2, 3] | parallel(2) => n: n * n
    ///     [1, 4, 9]
    @global fn parallel(vm, items: Iterable, jobs: Option<NonZeroUsize>, keepGoing: bool = false, progress: bool = false, f: Closure) -> Result<Value> {
        let prints = vm.mode().prints();
        // Output for a file or a later pipeline stage is captured, so that it is written in the order of the items.
        let mode = if prints && !vm.descriptors.is_redirected(1) { Mode::UNUSED } else { Mode::USED };
        let jobs = jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let jobs = jobs.min(descriptor_limit().saturating_sub(SPARE_DESCRIPTORS) / WORKER_DESCRIPTORS).max(1);
        let (items, mut workers) = (items.collect(vm)?, Vec::new());
        let (task, progress) = (Task { closure: f, mode, keeps_going: keepGoing }, Progress::new(vm, progress));
        temporary::prepare_for_workers(vm);
        let outcome = run_all(vm, items, jobs, &task, &mut workers, progress);
        // Drop the remaining workers under an expired deadline, which ends them instead of waiting for them.
        crate::sys::timers::until(Instant::now(), || drop(workers));
        match outcome? {
            (results, _) if !prints => Ok(results.into()),
            (results, failed) if failed.is_empty() => print_captured(vm, results),
            (results, failed) => report_failures(vm, results, &failed),
        }
    }
}
