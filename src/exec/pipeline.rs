//! A pipeline as a value. It is first built as a plan, and then started in the way that its use requires: printing,
//! capturing or testing.

use std::rc::Rc;

use super::job::Job;
use super::launch::Launch;
use super::running_line::{self, Foreground};
use super::{Descriptors, Feed, Output, Plan, Session};
use crate::sys::children::Child;
use crate::value::pipe::Producer;
use crate::value::{Cause, Error, Mode, Pipe, Result, Value};

pub struct Pipeline {
    session: Rc<Session>,
    state: State,
    /// Whether Ctrl-Z stops only this pipeline and lets the rest of the line continue, as it does for a plain command
    /// in sh.
    pub stops_alone: bool,
    /// The processes of a pipeline that was started in the background. They are kept after it ends, so that their ids
    /// stay available.
    background: Option<Rc<[Rc<Child>]>>,
}

enum State {
    Planned(Plan),
    Running(Box<Job>),
    Ended(i32),
}

impl Pipeline {
    pub fn new(session: Rc<Session>, descriptors: Descriptors, feed: Option<Feed>) -> Pipeline {
        let plan = Plan {
            descriptors,
            feed,
            stages: Vec::new(),
            tolerant: false,
            in_background: false,
            isolated: false,
            is_awaited: false,
            text: String::new(),
        };
        Pipeline { session, state: State::Planned(plan), stops_alone: false, background: None }
    }

    /// Returns the plan for editing, or `None` once the pipeline has started.
    pub fn plan(&mut self) -> Option<&mut Plan> {
        if let State::Planned(plan) = &mut self.state { Some(plan) } else { None }
    }

    pub fn is_in_background(&self) -> bool {
        matches!(&self.state, State::Running(job) if job.in_background)
    }

    /// The pipeline's processes, if it was started in the background.
    pub fn background_processes(&self) -> Option<Rc<[Rc<Child>]>> {
        self.background.clone()
    }

    /// Whether the pipeline writes to a pipe that the shell reads. If so, it may never end unless the shell keeps
    /// reading.
    pub fn is_being_captured(&self) -> bool {
        matches!(&self.state, State::Running(job) if job.reader.is_some())
    }

    /// Records that the script is signalling the pipeline, so that waiting for it does not report death by that signal.
    pub fn expect_signal(&mut self) {
        if let State::Running(job) = &mut self.state {
            job.was_signalled = true;
        }
    }

    /// The foreground line to suspend if this pipeline is stopped.
    fn line(&self) -> Option<Rc<Foreground>> {
        running_line::suspendable().filter(|_| !self.stops_alone)
    }

    /// If `outcome` says that the job was stopped, suspends the line until the job has been continued and has ended.
    /// Returns the final outcome.
    fn wait_through_stops(&self, mut outcome: Result<i32>) -> Result<i32> {
        while outcome.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Abandoned(129..)))
            && let Some(resumed) = self.line().and_then(|line| line.suspend_until_job_ends())
        {
            outcome = resumed;
        }
        outcome
    }

    /// Starts the pipeline, unless it has already started.
    pub fn start(&mut self, output: Output) -> Result<()> {
        self.state = match std::mem::replace(&mut self.state, State::Ended(1)) {
            State::Planned(mut plan) => {
                if let Some(line) = self.line().filter(|_| plan.text.is_empty() && !plan.in_background) {
                    plan.text.clone_from(&line.text);
                }
                let job = match Launch::new(&self.session, output).start(plan) {
                    Ok(job) => job,
                    // A stage of sh code that needs no subshell runs during the launch itself. So this error may only
                    // mean that Ctrl-Z stopped that code.
                    Err(error) => {
                        return self
                            .wait_through_stops(Err(error))
                            .map(|status| self.state = State::Ended(status));
                    }
                };
                if job.in_background {
                    self.background = Some(job.children().cloned().collect());
                    self.session.jobs.borrow_mut().add_unlisted(&job);
                }
                State::Running(Box::new(job))
            }
            state => state,
        };
        Ok(())
    }

    /// Starts the pipeline, and returns the read end of the pipe that carries its output.
    pub fn start_for_reading(&mut self) -> Result<Option<crate::sys::fd::Fd>> {
        self.start(Output::Capture)?;
        Ok(if let State::Running(job) = &mut self.state { job.reader.take() } else { None })
    }

    /// Starts the pipeline as a background job, as `prog &` does. Without job control it reads from `/dev/null`, unless
    /// `keeps_input` is set.
    pub fn start_as_job(&mut self, text: String, keeps_input: bool) -> Result<()> {
        let State::Planned(plan) = std::mem::replace(&mut self.state, State::Ended(0)) else { return Ok(()) };
        let plan = Plan { in_background: true, tolerant: true, text, ..plan };
        let job = Launch::new(&self.session, Output::Inherit).ignoring_keyboard(keeps_input).start(plan)?;
        self.session.add_background_job(job);
        Ok(())
    }

    /// Waits for a pipeline whose output is not being read, and gives the last stage's status.
    pub fn wait(&mut self) -> Result<i32> {
        let status = match std::mem::replace(&mut self.state, State::Ended(1)) {
            State::Planned(plan) => {
                self.state = State::Planned(plan);
                self.start(Output::Inherit)?;
                return self.wait();
            }
            State::Running(job) => self.wait_through_stops(job.wait()),
            State::Ended(status) => Ok(status),
        };
        self.state = State::Ended(status.as_ref().map_or_else(Error::status, |status| *status));
        status
    }

    /// Reads a pipeline that was started with [`Output::CaptureBoth`] to its end. Returns its standard output and
    /// standard error.
    pub fn read_both(&mut self) -> Result<(Vec<u8>, Vec<u8>)> {
        let (mut output, mut errors) = (Vec::new(), Vec::new());
        if let State::Running(job) = &mut self.state {
            while job.read(&mut output)? {}
            errors = job.take_errors();
        }
        self.wait()?;
        Ok((output, errors))
    }

    /// Runs a Pipe that has not started, and returns what `mode` asks for: nil, a Bool, an exit status or the Pipe with
    /// its output. A Pipe that has started is returned unchanged, as is any Pipe in deferred mode.
    pub fn run(pipe: &Rc<Pipe>, mode: Mode) -> Result<Value> {
        let planned =
            pipe.producer::<Pipeline>().filter(|_| mode != Mode::DEFERRED).and_then(|mut pipeline| {
                let plan = pipeline.plan()?;
                plan.tolerant |= mode.tolerates_failure();
                plan.is_awaited = true;
                let in_background = plan.in_background;
                Some((in_background, pipeline))
            });
        match planned {
            None => return Ok(Value::Pipe(pipe.clone())),
            Some((true, mut pipeline)) => pipeline.start(Output::Inherit)?,
            Some((false, mut pipeline)) if mode.prints() || mode.is_test() => {
                pipeline.start(if mode.is_test() { Output::Discard } else { Output::Inherit })?;
                return match pipeline.wait() {
                    Err(ref error)
                        if mode == Mode::STATUS
                            && let Cause::Abandoned(status @ 1..) = error.cause() =>
                    {
                        Ok(Value::Exit(*status))
                    }
                    Ok(status) if mode == Mode::STATUS => Ok(Value::Exit(status)),
                    waited => waited
                        .map(|status| if mode.is_test() { Value::Bool(status == 0) } else { Value::Nil }),
                };
            }
            Some((false, pipeline)) => {
                drop(pipeline);
                pipe.finish()?;
            }
        }
        Ok(match pipe.status() {
            Some(status @ 1..) if mode.tolerates_failure() => Value::Exit(status),
            _ => Value::Pipe(pipe.clone()),
        })
    }
}

impl Producer for Pipeline {
    fn read(&mut self, data: &mut Vec<u8>) -> Result<bool> {
        self.start(Output::Capture)?;
        let State::Running(job) = &mut self.state else { return Ok(false) };
        match job.read(data) {
            Ok(true) => Ok(true),
            Ok(false) => self.wait().map(|_| false),
            Err(error) => {
                self.state = State::Ended(error.status());
                Err(error)
            }
        }
    }

    fn status(&self) -> Option<i32> {
        match &self.state {
            State::Planned(_) => None,
            State::Running(job) => job.final_status(),
            State::Ended(status) => Some(*status),
        }
    }
}
