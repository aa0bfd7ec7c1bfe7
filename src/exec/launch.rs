//! Starts the stages of a pipeline and connects them.

use std::cell::Cell;
use std::rc::Rc;

use super::job::{Feeder, Job, Member, Outcome};
use super::plan::{Body, Feed, Internal, Isolation, Output, Plan, Stage};
use super::program::NO_PROCESSES;
use super::{
    Descriptors, Pipeline, Program, Session, Setup, Stream, Substitution, Work, running_line, stream,
};
use crate::source::Location;
use crate::syntax::ast::Channel;
use crate::sys::children::{self, Child};
use crate::sys::fd::Fd;
use crate::sys::spawn::{self, Group, Placement};
use crate::sys::{Errno, Pid, fiber, process, signals};
use crate::value::{Cause, Error, Result, Text, check_abort};

/// The limit on nested subshells. Without it, endless recursion through subshells would use up the machine's processes.
pub const MAX_SUBSHELL_DEPTH: u32 = 200;

pub fn subshells_too_deep() -> Error {
    Error::other(format!("subshells are nested more than {MAX_SUBSHELL_DEPTH} deep"))
}

/// Builds a running [`Job`] from a [`Plan`], one stage at a time.
pub(super) struct Launch<'a> {
    session: &'a Rc<Session>,
    output: Output,
    /// Whether the job is shielded from the keyboard, as `command &` is without job control: it ignores Ctrl-C and
    /// Ctrl-\, and reads from `/dev/null`.
    ignores_keyboard: bool,
    /// Whether a job that is shielded from the keyboard keeps its standard input, instead of reading from `/dev/null`.
    keeps_input: bool,
    /// Whether the pipeline is a single foreground command, which is allowed to change the shell's state.
    is_sole_command: bool,
    job: Job,
}

fn pipe() -> Result<(Fd, Fd)> {
    Fd::pipe().map_err(|errno| Error::io("create a pipe", b"", errno))
}

/// Returns the read end of a new pipe that already holds `bytes`, or `None` if they do not fit in its buffer.
fn pipe_holding(bytes: &[u8]) -> Result<Option<Fd>> {
    let (reader, writer) = pipe()?;
    let sent = writer.set_blocking(false).and_then(|()| writer.write(bytes));
    Ok((sent == Ok(bytes.len())).then_some(reader))
}

/// Points standard output, standard error or both at `stream`, as `channel` selects.
fn route(descriptors: &mut Descriptors, channel: Channel, stream: Option<Rc<Stream>>) {
    if channel != Channel::Out {
        descriptors.set(2, stream.clone());
    }
    if channel != Channel::Err {
        descriptors.set(1, stream);
    }
}

/// Redirects standard output, standard error or both to `/dev/null`.
fn discard((output, errors): (bool, bool), own: &mut Descriptors) -> Result<()> {
    for (number, discards) in [(1, output), (2, errors)] {
        if discards {
            own.set(number, Some(Stream::null()?));
        }
    }
    Ok(())
}

/// Starts a subshell that is not listed as a job, as for `<(...)`. Its id becomes `$!`, and `wait` can ask for it.
pub fn start_unlisted_subshell(
    session: &Rc<Session>,
    descriptors: &Descriptors,
    work: Work<i32>,
) -> Result<()> {
    let child = Launch::new(session, Output::Inherit).fork(
        Placement::WithShell,
        &Setup::default(),
        descriptors,
        work,
    )?;
    session.last_background.set(Some(child.pid()));
    session.jobs.borrow_mut().add_substitution(child);
    Ok(())
}

impl<'a> Launch<'a> {
    pub fn new(session: &'a Rc<Session>, output: Output) -> Self {
        Launch {
            session,
            output,
            ignores_keyboard: false,
            keeps_input: false,
            is_sole_command: false,
            job: Job::new(session.clone(), output),
        }
    }

    /// Shields the job from the keyboard, unless job control is on and its process group already does that.
    pub fn ignoring_keyboard(self, keeps_input: bool) -> Self {
        Launch { ignores_keyboard: !self.session.controls_jobs(), keeps_input, ..self }
    }

    /// Starts a background subshell in an existing job's process group, and returns it as a new member for that job.
    pub fn join(session: &'a Rc<Session>, group: Option<Pid>, work: Work<i32>) -> Result<Member> {
        let placement = Placement::Group(Group { leader: group, ..Group::NEW });
        let child = Launch::new(session, Output::Inherit).fork(
            placement,
            &Setup::default(),
            &Descriptors::default(),
            work,
        )?;
        Ok(Member::new("the subshell".into(), Outcome::Process(child), true, None))
    }

    pub fn start(mut self, plan: Plan) -> Result<Job> {
        check_abort()?;
        children::reap();
        if plan.tolerant {
            // Flush earlier output now. Otherwise a failure to write it would count as this command's failure, and the
            // command would be skipped.
            stream::flush()?;
        }
        let Err(error) = self.start_stages(plan) else { return Ok(self.job) };
        // A pipeline that cannot be set up is reported as a single command that could not run.
        let mut failed = Job::new(self.session.clone(), self.output);
        failed.tolerant = self.job.tolerant;
        let outcome = if failed.tolerant && !self.is_captured() {
            self.report_or_keep_error(Err(error), false, &self.job.descriptors)
        } else {
            Err(error)
        };
        self.job.give_up();
        let name = "the pipeline".into();
        failed.members.push(Member::new(name, outcome?, false, None));
        Ok(failed)
    }

    /// Whether the output is captured. If so, running out of processes or descriptors raises an error even in a
    /// tolerant job, because the result would look like empty output.
    fn is_captured(&self) -> bool {
        matches!(self.output, Output::Capture | Output::CaptureBoth)
    }

    fn start_stages(&mut self, mut plan: Plan) -> Result<()> {
        if plan.in_background && plan.feed.is_some() {
            plan = self.in_subshell(plan);
        }
        let Plan { mut descriptors, mut feed, stages, tolerant, in_background, isolated, is_awaited, text } =
            plan;
        self.job.text = text;
        self.job.tolerant = tolerant;
        self.job.in_background = in_background;
        self.job.descriptors = descriptors.clone();
        if self.ignores_keyboard && !self.keeps_input {
            descriptors.set(0, Some(Stream::null()?));
        }

        let count = stages.len();
        self.is_sole_command = count == 1 && feed.is_none() && !in_background && !isolated;
        let is_sole_command = self.is_sole_command;
        let location = stages.first().and_then(|stage| stage.location.clone());
        let mut stages = stages.into_iter().peekable();
        let isolation = |stage: &Stage| {
            if let Body::Internal(internal) = &stage.body { internal.isolation } else { Isolation::Always }
        };
        let is_captured = self.is_captured();
        let stays_in_shell = |stage: &Stage| match isolation(stage) {
            // A process substitution is a separate process, so it could not write to the memory buffer that would hold
            // this stage's output.
            _ if !stage.setup.substitutions.is_empty() && (is_captured || !is_sole_command) => false,
            Isolation::Unneeded => true,
            Isolation::InPipeline => is_sole_command,
            Isolation::WhenStreamed => is_sole_command && !is_captured,
            Isolation::Always => false,
        };
        let is_fed = is_sole_command && is_awaited && self.output == Output::Capture;
        if let Some(stage) = stages.next_if(|stage| {
            is_fed && isolation(stage) == Isolation::WhenStreamed && stage.setup.substitutions.is_empty()
        }) {
            feed = self.as_feed(stage);
        }
        let (mut input, mut writing_stage) = (None, None);
        if let Some(stage) = stages.next_if(|stage| {
            feed.is_none()
                && !in_background
                && stays_in_shell(stage)
                && (count == 1 || !stage.setup.opens_fifo())
        }) {
            let is_of_sh = tolerant && stage.may_fail;
            let written = self.run_in_shell(stage, &descriptors, count == 1)?;
            if count == 1 {
                self.job.set_finished_output(written);
                return Ok(());
            }
            match is_of_sh.then(|| pipe_holding(&written)).transpose()? {
                None => feed = Some(Feed::Bytes(written.into())),
                Some(None) => writing_stage = self.as_writing_stage(written),
                Some(reader) => input = reader,
            }
        }

        let mut stages = writing_stage.into_iter().chain(stages).peekable();
        let mut input = feed.map(|feed| self.start_feed(feed, &descriptors)).transpose()?.or(input);
        let is_foreground = matches!(self.output, Output::Inherit | Output::Discard)
            && !self.job.has_feeder()
            && !fiber::is_inside();
        self.job.has_own_group = self.session.controls_jobs() && (in_background || is_foreground);
        if let Some(line) = running_line::current().filter(|_| self.session.controls_jobs() && !in_background)
        {
            if is_foreground {
                self.job.sentinel = location.and_then(|location| line.sentinel_for(&location));
            } else if stages.peek().is_some() {
                self.job.shared_group = line.join_shared_group();
            }
        }
        while let Some(stage) = stages.next() {
            let mut own = descriptors.clone();
            if let Some(input) = input.take() {
                own.set(0, Some(Stream::new(input)));
            }
            if stages.peek().is_some() || self.is_captured() {
                let (reader, writer) = pipe()?;
                input = Some(reader);
                route(&mut own, stage.channel, Some(Stream::new(writer)));
            }
            if stages.peek().is_none() {
                self.route_last(&stage, &mut own)?;
            }
            self.start_stage(stage, own, count > 1 || in_background || self.job.has_feeder())?;
        }
        self.job.reader = input;
        Ok(())
    }

    /// Wraps the whole plan in one subshell stage. A background pipeline that Elk code writes into needs this, because
    /// that code cannot keep running in the shell while the shell does other work.
    fn in_subshell(&self, plan: Plan) -> Plan {
        let session = self.session.clone();
        let Plan { descriptors, feed, stages, tolerant, isolated, text, .. } = plan;
        let work: Work<i32> = Box::new(move |descriptors| {
            let mut pipeline = Pipeline::new(session, descriptors, feed);
            if let Some(plan) = pipeline.plan() {
                (plan.stages, plan.tolerant) = (stages, true);
            }
            pipeline.wait()
        });
        let body = Body::Internal(Internal::new("the pipeline".into(), work, Isolation::Always));
        Plan {
            descriptors,
            feed: None,
            stages: vec![Stage::new(body, Setup::default(), None)],
            tolerant,
            in_background: true,
            isolated,
            is_awaited: false,
            text,
        }
    }

    /// Directs the last stage's output as `self.output` asks.
    fn route_last(&mut self, stage: &Stage, own: &mut Descriptors) -> Result<()> {
        match self.output {
            Output::Inherit if stage.channel != Channel::Out => route(own, stage.channel, own.get(1)),
            Output::Discard => route(own, stage.channel, Some(Stream::null()?)),
            Output::CaptureBoth => {
                let (reader, writer) = pipe()?;
                self.job.error_reader = Some(reader);
                own.set(2, Some(Stream::new(writer)));
            }
            _ => {}
        }
        Ok(())
    }

    /// Starts writing `feed` into a new pipe, and returns the read end for the first stage.
    fn start_feed(&mut self, feed: Feed, descriptors: &Descriptors) -> Result<Fd> {
        let (reader, writer) = pipe()?;
        let writer = Stream::feeding(writer);
        let (work, channel, runs_to_end): (Work<()>, _, _) = match feed {
            Feed::Bytes(bytes) => {
                let sent = writer.fd().map_or(Err(Errno::EBADF), |fd| fd.write(&bytes)).unwrap_or(0);
                if sent == bytes.len() {
                    return Ok(reader);
                }
                (Box::new(move |descriptors| descriptors.print(&bytes[sent..])), Channel::Out, false)
            }
            Feed::Value(work) => (work, Channel::Out, false),
            Feed::Code(work, channel) => (work, channel, true),
        };
        let mut own = descriptors.clone();
        if channel == Channel::All && self.output == Output::CaptureBoth {
            let (errors, error_writer) = pipe()?;
            self.job.error_reader = Some(errors);
            own.set(1, Some(writer));
            own.set(2, Some(Stream::feeding(error_writer)));
        } else {
            route(&mut own, channel, Some(writer));
        }
        self.job.set_feeder(Feeder::new(move || work(own).and(stream::flush()), runs_to_end)?);
        Ok(reader)
    }

    /// Replaces an sh built-in that has already run with a subshell that writes its output, when the output is too
    /// large for a pipe's buffer. If the reader exits, SIGPIPE then kills that subshell and not the shell.
    fn as_writing_stage(&mut self, output: Vec<u8>) -> Option<Stage> {
        let Member { name, outcome, may_fail, location, .. } = self.job.members.pop()?;
        let status = if let Outcome::Exited(status) = outcome { status } else { 1 };
        let work = Box::new(move |descriptors: Descriptors| descriptors.print(&output).map(|()| status));
        let body = Body::Internal(Internal::new(name, work, Isolation::Always));
        Some(Stage { may_fail, ..Stage::new(body, Setup::default(), location) })
    }

    /// Turns an internal stage into a feeder, which runs in this process but writes to a real pipe. The programs that
    /// it starts can write to that pipe too, so their output is captured.
    fn as_feed(&mut self, stage: Stage) -> Option<Feed> {
        let discarded = (stage.discards_output, stage.discards_errors);
        let Stage {
            body: Body::Internal(Internal { name, work, .. }),
            setup,
            channel,
            may_fail,
            location,
            ..
        } = stage
        else {
            return None;
        };
        let (session, status) = (self.session.clone(), Rc::new(Cell::new(0)));
        self.job.members.push(Member::new(name, Outcome::Fed(status.clone()), may_fail, location));
        let work = move |mut own: Descriptors| {
            discard(discarded, &mut own)?;
            setup.redirect(&mut own)?;
            let saved = session.environment.borrow_mut().overlay(&setup.assignments)?;
            let result = work(own);
            session.environment.borrow_mut().restore(saved);
            result.map(|result| status.set(result))
        };
        Some(Feed::Code(Box::new(work), channel))
    }

    /// Runs a built-in command in the shell's own process. Returns its output if that is captured or goes to a later
    /// stage.
    fn run_in_shell(&mut self, stage: Stage, descriptors: &Descriptors, is_last: bool) -> Result<Vec<u8>> {
        let (mut own, memory) = (descriptors.clone(), (!is_last || self.is_captured()).then(Stream::memory));
        match &memory {
            Some(memory) => route(&mut own, stage.channel, Some(memory.clone())),
            None => self.route_last(&stage, &mut own)?,
        }
        let errors = (is_last && self.output == Output::CaptureBoth).then(Stream::memory);
        errors.iter().for_each(|errors| own.set(2, Some(errors.clone())));
        discard((stage.discards_output, stage.discards_errors), &mut own)?;
        self.start_substitutions(&stage, &mut own)?;
        let Body::Internal(Internal { name, work, keeps_redirections, .. }) = stage.body else {
            return Ok(Vec::new());
        };
        if keeps_redirections {
            // `exec > >(tee log)` keeps the pipe open, so waiting for the process substitution would never end.
            self.job.members.clear();
        }
        // Flush at once if the command is redirected or its status is tested, so that a failed write counts as its
        // failure.
        let must_flush = !stage.setup.redirections.is_empty() || self.job.tolerant;
        let outcome = stage.setup.redirect(&mut own).and_then(|()| {
            let saved = self.session.environment.borrow_mut().overlay(&stage.setup.assignments)?;
            let status = work(own.clone());
            self.session.environment.borrow_mut().restore(saved);
            if keeps_redirections && status.is_ok() {
                stage.setup.make_permanent(&own)?;
            }
            if must_flush { stream::flush().and(status) } else { status }
        });
        let outcome = self.report_or_keep_error(outcome.map(Outcome::Exited), stage.may_fail, &own)?;
        self.job.members.push(Member::new(name, outcome, stage.may_fail, stage.location));
        self.job.errors = errors.map(|errors| errors.take_memory()).unwrap_or_default();
        if keeps_redirections {
            drop(own);
            Descriptors::align_numbers();
        }
        Ok(memory.map(|memory| memory.take_memory()).unwrap_or_default())
    }

    /// Decides what to do with the error of a stage that could not run. If the stage may fail, the error is printed now
    /// and becomes an exit status. Otherwise it is kept, to be raised when the job is waited for.
    fn report_or_keep_error(
        &self,
        outcome: Result<Outcome>,
        may_fail: bool,
        own: &Descriptors,
    ) -> Result<Outcome> {
        match outcome {
            Err(error) if error.fault().is_none() => Err(error),
            Err(error) if may_fail || self.job.tolerant => {
                self.session.complain(&error, own);
                Ok(Outcome::Exited(error.status()))
            }
            Err(error) => Ok(Outcome::FailedToStart(error)),
            outcome => outcome,
        }
    }

    /// Chooses the process group for the job's next process.
    fn placement(&self) -> Placement {
        if self.job.has_own_group {
            let terminal = self.session.terminal().filter(|_| !self.job.in_background);
            Placement::Group(Group {
                leader: self.job.living_group(),
                terminal: terminal.map(|terminal| terminal.raw()),
                sentinel: self.job.sentinel.as_ref().map(|sentinel| sentinel.handle()),
            })
        } else if let Some(membership) = &self.job.shared_group {
            Placement::Group(Group { leader: Some(membership.0.id()), ..Group::NEW })
        } else if self.ignores_keyboard {
            Placement::BackgroundWithShell
        } else {
            Placement::WithShell
        }
    }

    /// Records the process group of a child that was started with [`Launch::placement`].
    fn note_group_of(&mut self, child: &Rc<Child>) {
        if self.job.has_own_group {
            self.job.group = self.job.living_group().or(Some(child.pid()));
        } else if let Some(membership) = &self.job.shared_group {
            membership.0.add(child);
        }
    }

    /// Starts a process substitution, which runs with the descriptors in `outer`. The command's end of the pipe is
    /// added to `own`, the command's descriptors.
    pub fn substitute(
        &self,
        substitution: &Substitution,
        outer: &Descriptors,
        own: &mut Descriptors,
    ) -> Result<Option<Member>> {
        let Some(work) = substitution.work.take() else { return Ok(None) };
        let ((reader, writer), mut theirs) = (pipe()?, outer.clone());
        let (their_end, own_end) = if substitution.reads { (reader, writer) } else { (writer, reader) };
        theirs.set(i32::from(!substitution.reads), Some(Stream::new(their_end)));
        let outcome = Outcome::Process(self.fork(self.placement(), &Setup::default(), &theirs, work)?);
        own.set(substitution.number, Some(Stream::new(own_end)));
        let name = if substitution.reads { ">(...)" } else { "<(...)" }.into();
        Ok(Some(Member::new(name, outcome, false, substitution.location.clone())))
    }

    /// Starts a stage's process substitutions as members of the job, so that the job waits for them and fails if they
    /// do.
    fn start_substitutions(&mut self, stage: &Stage, own: &mut Descriptors) -> Result<()> {
        let outer = (!stage.setup.substitutions.is_empty()).then(|| own.clone());
        for (substitution, outer) in stage.setup.substitutions.iter().zip(outer.iter().cycle()) {
            let Some(member) = self.substitute(substitution, outer, own)? else { continue };
            if let Outcome::Process(child) = &member.outcome {
                self.note_group_of(child);
            }
            self.job.members.push(Member { may_fail: stage.may_fail, is_substitution: true, ..member });
        }
        Ok(())
    }

    /// Starts one stage in a new process. `has_peers` says that other stages or the shell run alongside it, so the
    /// shell must not block here, for example by opening a FIFO that a later stage opens too.
    fn start_stage(&mut self, stage: Stage, mut own: Descriptors, has_peers: bool) -> Result<()> {
        discard((stage.discards_output, stage.discards_errors), &mut own)?;
        self.start_substitutions(&stage, &mut own)?;
        let Stage { body, setup, may_fail, location, .. } = stage;
        let placement = self.placement();
        let arguments = match &body {
            _ if may_fail || self.job.tolerant => Vec::new(),
            Body::Program(arguments) | Body::Found(Program { arguments, .. }, _) => arguments.clone(),
            Body::Internal(_) => Vec::new(),
        };
        let (name, started) = match body {
            Body::Internal(Internal { name, work, .. }) => (name, self.fork(placement, &setup, &own, work)),
            Body::Program(arguments) => {
                let name = arguments.first().cloned().unwrap_or_default();
                let is_final = self.is_final(&location);
                let program = self.find(arguments, &setup, &mut own, may_fail);
                (name, program.and_then(|program| self.spawn(program, &setup, &mut own, has_peers, is_final)))
            }
            Body::Found(program, final_state) => {
                let name = program.arguments.first().cloned().unwrap_or_default();
                // The cell records how the program ended, and the job gets it only if the program started. Otherwise
                // the code that reads the cell would find a final state but no report from the program, and would
                // conclude that the program had run `exit`.
                (
                    name,
                    self.spawn(program, &setup, &mut own, has_peers, false)
                        .inspect(|_| self.job.final_state = final_state),
                )
            }
        };
        started.iter().for_each(|child| self.note_group_of(child));
        match &started {
            Err(error) if self.is_captured() && error.fault().is_some_and(|fault| fault.is_process_limit) => {
                return Err(error.clone());
            }
            Err(_) if self.job.tolerant && !may_fail => self.job.has_unstarted_stage = true,
            _ => {}
        }
        let outcome = self.report_or_keep_error(started.map(Outcome::Process), may_fail, &own)?;
        self.job.members.push(Member { arguments, ..Member::new(name, outcome, may_fail, location) });
        Ok(())
    }

    /// Whether the command at `location` is the last thing that the shell runs, so that it can be started with `exec`
    /// and no fork.
    fn is_final(&self, location: &Option<Location>) -> bool {
        let last = self.session.final_command.borrow();
        let is_last =
            last.as_ref().zip(location.as_ref()).is_some_and(|(last, location)| last.is_same(location));
        is_last && self.is_sole_command && self.output == Output::Inherit
    }

    /// Looks up a program in `$PATH`, with the command's `NAME=value` prefixes in effect.
    fn find(
        &self,
        arguments: Vec<Text>,
        setup: &Setup,
        own: &mut Descriptors,
        may_fail: bool,
    ) -> Result<Program> {
        let mut environment = self.session.environment.borrow_mut();
        let saved = environment.overlay(&setup.assignments)?;
        let program = Program::find(arguments, &environment);
        environment.restore(saved);
        // If the program is not found, its redirections still apply, as in `missing 2>/dev/null`. They are skipped if
        // the failure raises an error, or if opening a FIFO could block on a later stage.
        let redirects = (self.job.tolerant || may_fail) && !setup.opens_fifo();
        program.or_else(|error| {
            if redirects { setup.redirect_without_truncating(own).and(Err(error)) } else { Err(error) }
        })
    }

    fn spawn(
        &self,
        program: Program,
        setup: &Setup,
        own: &mut Descriptors,
        has_peers: bool,
        is_final: bool,
    ) -> Result<Rc<Child>> {
        if has_peers && setup.opens_fifo() {
            return self.fork(
                self.placement(),
                setup,
                own,
                Box::new(move |own| match program.exec(&own)? {}),
            );
        }
        setup.redirect(own)?;
        if is_final {
            match program.exec(own)? {}
        }
        program.spawn(own, self.placement())
    }

    fn fork(
        &self,
        placement: Placement,
        setup: &Setup,
        own: &Descriptors,
        work: Work<i32>,
    ) -> Result<Rc<Child>> {
        if process::fork_depth() >= MAX_SUBSHELL_DEPTH {
            return Err(subshells_too_deep());
        }
        own.sync_streams()?;
        let session = self.session;
        let run = || {
            session.enter_subshell();
            own.enter_subshell()?;
            let mut redirected = Descriptors::default();
            let applied = setup.redirect(&mut redirected);
            redirected.install()?;
            applied?;
            drop(redirected);
            session.environment.borrow_mut().overlay(&setup.assignments)?;
            work(Descriptors::default())
        };
        let child = spawn::fork(placement, || {
            let status = run();
            let flushed = Descriptors::default().sync_streams();
            status.and_then(|status| flushed.map(|()| status)).unwrap_or_else(|error| match error.cause() {
                Cause::Aborted(signal) => signals::die_of(*signal as i32),
                Cause::BrokenPipe => signals::die_of(signals::SIGPIPE),
                _ => {
                    session.complain(&error, &Descriptors::default());
                    error.status()
                }
            })
        });
        child.map_err(|errno| match errno {
            Errno::EAGAIN => Error::other(format!("cannot start a subshell: {NO_PROCESSES}"))
                .map_fault(|fault| fault.is_process_limit = true),
            _ => Error::io("start a subshell", b"", errno),
        })
    }
}
