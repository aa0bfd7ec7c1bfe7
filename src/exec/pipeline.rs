//! A pipeline as a value: built whole, then started in the way that its use calls for.

use std::rc::Rc;

use super::foreground::{self, Foreground};
use super::job::Job;
use super::launch::Launch;
use super::{Descriptors, Program, Session, Setup};
use crate::source::Location;
use crate::syntax::ast::Channel;
use crate::sys::children::{self, Child};
use crate::value::pipe::Producer;
use crate::value::{Cause, Error, Mode, Pipe, Result, Text, Value};

/// Elk code that runs under a table of descriptors.
pub type Work<T> = Box<dyn FnOnce(Descriptors) -> Result<T>>;

pub enum Body {
    Program(Vec<Text>),
    Internal(Internal),
    /// A program that has been found, and has its environment.
    Found(Program, Option<OnEnd>),
}

/// Marks a program that stands in for the shell, and so gets the signals that have traps. It is told how that ended.
pub type OnEnd = Box<dyn FnOnce(children::State)>;

/// A built-in command or a subshell. It gives its exit status.
pub struct Internal {
    pub name: Text,
    pub work: Work<i32>,
    pub isolation: Isolation,
}

/// When internal work needs a process of its own.
#[derive(Clone, Copy, PartialEq)]
pub enum Isolation {
    /// It changes nothing and reads no input.
    Unneeded,
    /// It changes the shell, which it may only do as a command by itself.
    InPipeline,
    /// It may also start programs and run for long, as sh text does. So it needs one to be read as it writes.
    WhenStreamed,
    Always,
}

pub struct Stage {
    pub body: Body,
    pub setup: Setup,
    /// The output that goes on to the next stage or the reader.
    pub channel: Channel,
    pub discards_output: bool,
    pub discards_errors: bool,
    pub may_fail: bool,
    pub location: Option<Location>,
}

impl Stage {
    pub fn new(body: Body, setup: Setup, location: Option<Location>) -> Stage {
        Stage {
            body,
            setup,
            channel: Channel::Out,
            discards_output: false,
            discards_errors: false,
            may_fail: false,
            location,
        }
    }
}

/// What Elk sends into the first stage.
pub enum Feed {
    Bytes(Text),
    /// Writes out a value. It is dropped once nothing reads it.
    Value(Work<()>),
    /// Runs to its end, unless a write finds that nothing reads it.
    Code(Work<()>, Channel),
}

/// Where the last stage's output goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Output {
    Inherit,
    Discard,
    Capture,
    /// Standard output and standard error are captured apart.
    CaptureBoth,
}

pub struct Plan {
    pub descriptors: Descriptors,
    pub feed: Option<Feed>,
    pub stages: Vec<Stage>,
    /// Whether no status is a reason to raise.
    pub tolerant: bool,
    pub in_background: bool,
    /// Whether it must leave the shell as it was, as inside `$(...)`.
    pub isolated: bool,
    /// Whether its output is read to the end before anything else runs.
    pub is_awaited: bool,
    /// How the list of jobs shows it, if not by its stages.
    pub text: String,
}

impl Plan {
    /// Chooses the output that the stages so far pass on.
    pub fn select(&mut self, channel: Channel) {
        if let Some(stage) = self.stages.last_mut().filter(|_| channel != Channel::Out) {
            stage.channel = channel;
        }
    }
}

pub struct Pipeline {
    session: Rc<Session>,
    state: State,
    /// Whether a stop of it leaves the line to go on, as that of a plain command does in sh.
    pub stops_alone: bool,
    /// The processes of a job that was started in the background. They are kept after its end, for their ids.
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

    /// What can still be changed, until it starts.
    pub fn plan(&mut self) -> Option<&mut Plan> {
        if let State::Planned(plan) = &mut self.state { Some(plan) } else { None }
    }

    pub fn is_in_background(&self) -> bool {
        matches!(&self.state, State::Running(job) if job.in_background)
    }

    /// `None` unless it was started in the background.
    pub fn background_processes(&self) -> Option<Rc<[Rc<Child>]>> {
        self.background.clone()
    }

    /// Whether it writes to a pipe that the shell must read for it to end.
    pub fn is_being_captured(&self) -> bool {
        matches!(&self.state, State::Running(job) if job.reader.is_some())
    }

    /// Keeps a wait from reporting that a signal has ended it.
    pub fn expect_signal(&mut self) {
        if let State::Running(job) = &mut self.state {
            job.was_signalled = true;
        }
    }

    /// The line at the prompt that a stop of it sets aside.
    fn line(&self) -> Option<Rc<Foreground>> {
        foreground::suspendable().filter(|_| !self.stops_alone)
    }

    /// If the outcome is a stop, this returns only once the job has been continued and has ended.
    fn outlast_stops(&self, mut outcome: Result<i32>) -> Result<i32> {
        while outcome.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Abandoned(129..)))
            && let Some(resumed) = self.line().and_then(|line| line.wait_behind_job())
        {
            outcome = resumed;
        }
        outcome
    }

    /// Does nothing if it has started.
    pub fn start(&mut self, output: Output) -> Result<()> {
        self.state = match std::mem::replace(&mut self.state, State::Ended(1)) {
            State::Planned(mut plan) => {
                if let Some(line) = self.line().filter(|_| plan.text.is_empty() && !plan.in_background) {
                    plan.text.clone_from(&line.text);
                }
                let job = match Launch::new(&self.session, output).start(plan) {
                    Ok(job) => job,
                    // sh text that runs in the shell itself may have been stopped.
                    Err(error) => {
                        return self
                            .outlast_stops(Err(error))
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

    /// Starts it, and gives the pipe that its output comes through.
    pub fn start_for_reading(&mut self) -> Result<Option<crate::sys::fd::Fd>> {
        self.start(Output::Capture)?;
        Ok(if let State::Running(job) = &mut self.state { job.reader.take() } else { None })
    }

    /// `prog &`. Without job control it reads from `/dev/null`, unless it `keeps_input`.
    pub fn start_as_job(&mut self, text: String, keeps_input: bool) -> Result<()> {
        let State::Planned(plan) = std::mem::replace(&mut self.state, State::Ended(0)) else { return Ok(()) };
        let plan = Plan { in_background: true, tolerant: true, text, ..plan };
        let job = Launch::new(&self.session, Output::Inherit).sheltered(keeps_input).start(plan)?;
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
            State::Running(job) => self.outlast_stops(job.wait()),
            State::Ended(status) => Ok(status),
        };
        self.state = State::Ended(status.as_ref().map_or_else(Error::status, |status| *status));
        status
    }

    /// What a pipeline started with [`Output::CaptureBoth`] wrote to standard error.
    pub fn read_both(&mut self) -> Result<(Vec<u8>, Vec<u8>)> {
        let (mut output, mut errors) = (Vec::new(), Vec::new());
        if let State::Running(job) = &mut self.state {
            while job.read(&mut output)? {}
            errors = job.take_errors();
        }
        self.wait()?;
        Ok((output, errors))
    }

    /// Runs a Pipe that has not started and gives what the mode asks for. Any other Pipe is its own result.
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
