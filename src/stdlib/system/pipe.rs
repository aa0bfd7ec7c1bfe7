//! The `pipe` module: configuring a program's streams and failure handling before it starts, and waiting for it.

use std::rc::Rc;

use super::job::wait_for;
use crate::exec::{Output, Pipeline, Plan, Stage};
use crate::library;
use crate::syntax::ast::Channel;
use crate::value::{Dict, Error, Pipe, Result, Text, Value};
use crate::vm::{Iterable, ProgramCall, Streamed};

impl ProgramCall {
    /// Applies `change` to the `Plan`, which describes the stages that the pipeline will run. It does nothing if the
    /// pipeline has already started.
    fn plan(self, change: impl FnOnce(&mut Plan)) -> Rc<Pipe> {
        self.0.producer::<Pipeline>().as_deref_mut().and_then(Pipeline::plan).map(change);
        self.0
    }

    fn change_last(self, change: impl FnOnce(&mut Stage)) -> Rc<Pipe> {
        self.plan(|plan| plan.stages.last_mut().map_or((), change))
    }

    /// Applies `change` to the last stage, and lets every stage fail without raising an error.
    fn tolerate(self, change: impl FnOnce(&mut Stage)) -> Rc<Pipe> {
        self.plan(|plan| {
            plan.stages.iter_mut().for_each(|stage| stage.may_fail = true);
            plan.stages.last_mut().map(change);
        })
    }

    fn has_started(&self) -> bool {
        self.0.producer::<Pipeline>().is_none_or(|mut pipeline| pipeline.plan().is_none())
    }

    /// Runs the program, and returns its standard output and standard error.
    fn read_both(self) -> Result<[Value; 2]> {
        let pipe = self.tolerate(|stage| stage.channel = Channel::Out);
        let both = pipe
            .producer::<Pipeline>()
            .map(|mut pipeline| pipeline.start(Output::CaptureBoth).and_then(|()| pipeline.read_both()));
        let (output, errors) = both.transpose()?.unwrap_or_default();
        Ok([output, errors].map(|bytes| Value::Pipe(Pipe::of(bytes))))
    }
}

/// Waits for a Pipe to end and returns its exit status. A non-zero status is not an error.
pub(super) fn final_status(pipe: &Pipe) -> Result<Option<i32>> {
    match pipe.finish() {
        Err(error) if error.fault().is_none_or(|fault| fault.kind.status().is_none()) => Err(error),
        _ => Ok(pipe.status()),
    }
}

library! {
    module "pipe";

    /// Runs the program and drops its standard output.
    ///
    ///     > seq 3 | dispose; println("done")
    ///     done
    @global fn dispose(_, program: ProgramCall) -> Result<Rc<Pipe>> {
        if program.has_started() {
            return program.0.finish().map(|()| Pipe::of(Vec::new()));
        }
        Ok(program.change_last(|stage| stage.discards_output = true))
    }

    /// Drops the program's standard error. Its status raises nothing.
    ///
    ///     > sh -c 'echo out; echo err >&2; exit 1' | disposeErr
    ///     out
    @global fn disposeErr(_, program: ProgramCall) -> Result<Rc<Pipe>> {
        Ok(program.tolerate(|stage| stage.discards_errors = true))
    }

    /// Drops both of the program's outputs. Its status raises nothing.
    ///
    ///     > ls nowhere | disposeAll; println("done")
    ///     done
    @global fn disposeAll(_, program: ProgramCall) -> Result<Rc<Pipe>> {
        Ok(program.tolerate(|stage| (stage.discards_output, stage.discards_errors) = (true, true)))
    }

    /// Gives the program's standard error, and drops its standard output. Its status raises nothing.
    ///
    ///     > sh -c 'echo out; echo err >&2' | getErr | str::upper
    ///     ERR
    @global fn getErr(_, program: ProgramCall) -> Result<Rc<Pipe>> {
        Ok(program.tolerate(|stage| (stage.channel, stage.discards_output) = (Channel::Err, true)))
    }

    /// A Tuple of the program's standard output and standard error. Its status raises nothing.
    ///
    ///     > sh -c 'echo out; echo err >&2' | getOutAndErr
    ///     ("out", "err")
    @global fn getOutAndErr(_, program: ProgramCall) -> Result<Value> {
        if program.has_started() {
            return Ok(Value::tuple([program.0, Pipe::of(Vec::new())].map(Value::Pipe)));
        }
        program.read_both().map(Value::tuple)
    }

    /// Runs the program, and gives a Dictionary of its `stdout`, `stderr` and `status`. Its status raises nothing.
    ///
    ///     > let result = sh -c 'echo out; echo err >&2; exit 3' | pipe::capture
    ///     > println(result->stdout, result->stderr, result->status)
    ///     out err 3
    fn capture(_, program: ProgramCall) -> Result<Dict> {
        if program.has_started() {
            return Err(Error::other("`pipe::capture` needs a program that has not started")
                .with_hint("write the program itself before it: `let result = make | pipe::capture`"));
        }
        let pipe = program.0.clone();
        let [output, errors] = program.read_both()?;
        let entries = [("stdout", output), ("stderr", errors), ("status", pipe.status().into())];
        Dict::of(entries.into_iter().map(|(key, value)| (Text::from(key), value)))
    }

    /// Lets the program fail without raising.
    ///
    ///     > grep needle /dev/null | allowFailure | len
    ///     0
    @global fn allowFailure(_, program: ProgramCall) -> Result<Rc<Pipe>> {
        Ok(program.change_last(|stage| stage.may_fail = true))
    }

    /// Runs the program, dropping its output, and gives its status. Nil for one still running in the
    /// background.
    ///
    ///     > sh -c 'exit 3' | exitCode
    ///     3
    @global fn exitCode(_, program: ProgramCall) -> Result<Option<i32>> {
        let pipe = program.tolerate(|_| {});
        let in_background = match pipe.producer::<Pipeline>() {
            Some(mut pipeline) => pipeline.start(Output::Discard).map(|()| pipeline.is_in_background())?,
            None => false,
        };
        if in_background { Ok(pipe.status()) } else { final_status(&pipe) }
    }

    /// Starts the program with its output uncaptured, and gives its Pipe at once. The `job` module takes that.
    ///
    ///     > let job = sh -c 'exit 2' | background
    ///     > wait(job)
    ///     2
    @global fn background(_, program: ProgramCall) -> Result<Rc<Pipe>> {
        let pipe = program.plan(|plan| (plan.in_background, plan.tolerant) = (true, true));
        pipe.producer::<Pipeline>().map_or(Ok(()), |mut pipeline| pipeline.start(Output::Inherit))?;
        Ok(pipe)
    }

    /// Marks the program for the background, and leaves starting it to the next function.
    ///
    ///     > let job = seq 3 | backgroundAnd | dispose
    ///     > wait(job)
    ///     0
    @global fn backgroundAnd(_, program: ProgramCall) -> Result<Rc<Pipe>> {
        Ok(program.plan(|plan| (plan.in_background, plan.tolerant) = (true, true)))
    }

    /// Waits for a program in the background, and gives its status.
    ///
    ///     > sleep 0.01 | background | wait
    ///     0
    @global fn wait(vm, program: ProgramCall) -> Result<Option<i32>> {
        let pipe = program.tolerate(|_| {});
        pipe.producer::<Pipeline>().map_or(Ok(()), |mut pipeline| pipeline.start(Output::Inherit))?;
        wait_for(vm, &pipe, None)
    }

    /// Waits for several programs in the background.
    ///
    ///     > waitAll([background(touch a), background(touch b)]); ls
    ///     a
    ///     b
    @global fn waitAll(vm, programs: Iterable) -> Result<()> {
        // Collect first, so that a lazy Generator starts every program before the first wait.
        programs.collect(vm)?.iter().try_for_each(|program| match program {
            Value::Pipe(pipe) => wait_for(vm, pipe, None).map(drop),
            other => Err(other.mismatch("a Pipe to wait for")),
        })
    }

    /// Gives the program its standard input: text as it is, or a collection one item a line.
    ///
    ///     > exec("sort") | pipe::withInput(["b", "a"])
    ///     a
    ///     b
    fn withInput(vm, program: ProgramCall, input: Streamed) -> Result<Rc<Pipe>> {
        if program.has_started() {
            return Err(Error::other("`pipe::withInput` needs a program that has not started"));
        }
        Ok(program.plan(|plan| plan.feed = Some(vm.value_feed(input.0))))
    }
}
