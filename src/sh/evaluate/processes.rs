//! Runs the constructs that may need a process: programs, subshells, pipelines, jobs and command substitutions.
//!
//! The shell forks only for code that could change its state. A pipeline stage that is just a program is spawned
//! directly, and a subshell whose changes can be undone runs without a fork.

use std::rc::Rc;

use super::Interpreter;
use super::simple::{Search, Target};
use crate::exec::{
    self, Body, FinalStateCell, Internal, Isolation, Program, Setup, ShellOption, Stage, Stream,
};
use crate::sh::Scope;
use crate::sh::builtins::Builtin;
use crate::sh::syntax::ast::{AndOr, Command, CommandKind, Item, List, Operand, Redirection, SimpleCommand};
use crate::sh::syntax::is_bash_builtin;
use crate::source::Source;
use crate::syntax::ast::RedirectionKind;
use crate::value::pipe::Producer;
use crate::value::{Result, Text};

/// If the list is a single simple command, returns it with its redirections.
fn only_command(list: &List) -> Option<(&SimpleCommand, &[Redirection])> {
    let [Item::Sequential(AndOr { first, rest, .. })] = &list[..] else { return None };
    let [command] = &first.commands[..] else { return None };
    let CommandKind::Simple(simple) = &command.kind else { return None };
    (rest.is_empty() && !first.is_prefixed()).then_some((simple, &command.redirections))
}

impl Interpreter {
    fn stage(&self, body: Body) -> Stage {
        Stage { may_fail: true, ..Stage::new(body, Setup::default(), Some(self.location())) }
    }

    pub(super) fn pipeline(&self, stages: Vec<Stage>, text: String) -> exec::Pipeline {
        let mut pipeline = exec::Pipeline::new(self.session.clone(), self.descriptors.clone(), None);
        if let Some(plan) = pipeline.plan() {
            (plan.stages, plan.tolerant, plan.text) = (stages, true, text);
        }
        pipeline
    }

    /// Whether the shell may `exec` its last command: it is not interactive, has no job control, and has no traps or
    /// `defer` blocks to run.
    pub(in crate::sh) fn can_be_replaced(&self) -> bool {
        !self.session.traps.borrow().has_commands()
            && !self.session.controls_jobs()
            && !self.session.interactive.get()
            && !self.engine.host().is_some_and(|host| host.has_deferred())
    }

    pub(super) fn run_program(&mut self, program: Program, is_last: bool) -> Result<i32> {
        if is_last && self.can_be_replaced() {
            self.engine.host().inspect(|host| host.clean_up());
            let Err(error) = program.exec(&self.descriptors);
            return self.report_failure(error);
        }
        self.wait_for(program, None, String::new())
    }

    /// Runs a program in the foreground and waits for it. `text` is its entry in the job list; if empty, the
    /// current command is shown. How the program ended is stored in `final_state`.
    pub(in crate::sh) fn wait_for(
        &mut self,
        program: Program,
        final_state: Option<FinalStateCell>,
        text: String,
    ) -> Result<i32> {
        self.wait(self.pipeline(vec![self.stage(Body::Found(program, final_state))], text))
    }

    /// Builds a pipeline stage that runs `work` in a forked subshell.
    pub(super) fn forked(&self, work: impl FnOnce(&mut Interpreter) -> Result<i32> + 'static) -> Stage {
        let work = self.subshell_work(work);
        self.stage(Body::Internal(Internal::new("the subshell".into(), work, Isolation::Always)))
    }

    /// Wraps `work` for a forked child, which runs it with a copy of the interpreter and then runs its EXIT trap.
    pub(super) fn subshell_work(
        &self,
        work: impl FnOnce(&mut Interpreter) -> Result<i32> + 'static,
    ) -> exec::Work<i32> {
        let mut sh = self.for_subshell();
        sh.in_place = None;
        Box::new(move |descriptors| {
            sh.descriptors = descriptors;
            let outcome = work(&mut sh);
            sh.end_subshell(outcome)
        })
    }

    /// Copies the interpreter for a subshell. The copy has an empty descriptor table, because references to this
    /// table's pipes would keep them open in the child after it has closed its own.
    pub(super) fn for_subshell(&self) -> Interpreter {
        Interpreter {
            descriptors: Default::default(),
            scope: Scope::Shell,
            trap: None,
            suspension: None,
            substitution_descriptors: Vec::new(),
            has_piped_input: self.has_redirected_input(),
            ..self.clone()
        }
    }

    fn has_redirected_input(&self) -> bool {
        self.has_piped_input || self.descriptors.is_redirected(0)
    }

    pub(super) fn run_subshell(&mut self, body: &Rc<List>) -> Result<i32> {
        // Under job control a subshell must be a real process, so that Ctrl-Z can stop it. The exception is one that is
        // nested in code which already runs without a fork.
        let may_stay = !self.session.controls_jobs() || self.in_place.is_some();
        let permit = may_stay.then(|| self.permit_in_place(body)).flatten();
        let body = body.clone();
        let work = move |sh: &mut Interpreter| {
            sh.loops = if sh.is_posix() { sh.loops } else { 0 };
            sh.run_list(&body, sh.in_place.is_none())
        };
        if let Some(permit) = permit {
            let status = self.run_in_place(permit, None, work)?;
            self.session.set_only_stage(status);
            return Ok(status);
        }
        let mut pipeline = self.pipeline(vec![self.forked(work)], String::new());
        let Some(memory) = self.descriptors.get(1).filter(|output| output.fd().is_none()) else {
            return self.wait(pipeline);
        };
        // Standard output is the in-memory buffer of an enclosing command substitution that runs without a fork. A
        // child process cannot write to it, so read the child's output through a pipe and copy it there.
        let mut output = Vec::new();
        while pipeline.read(&mut output)? {}
        memory.write_now(&output)?;
        pipeline.wait().inspect(|&status| self.session.set_only_stage(status))
    }

    /// Whether expanding a command's words has no side effects, so that it can be done outside the command's subshell.
    fn command_expands_without_effects(&self, command: &SimpleCommand) -> bool {
        command.assignments.is_empty()
            && !self.has_option(ShellOption::XTrace)
            && !self.session.traps.borrow().watches_commands()
            && command.words.iter().all(|word| self.expands_without_effects(word))
    }

    /// If the command calls a builtin that only prints and changes no shell state, and its words expand without side
    /// effects, returns that builtin.
    fn printing_builtin(&self, command: &SimpleCommand) -> Option<&'static Builtin> {
        let Target::Builtin(builtin) = self.target_of(Some(command.name?), b"", Search::Usual) else {
            return None;
        };
        let has_option = |options: &[&[u8]]| {
            command
                .words
                .get(1)
                .and_then(|word| word.as_fixed())
                .is_some_and(|word| options.contains(&&**word))
        };
        let only_prints = match builtin.name {
            "command" => has_option(&[b"-v", b"-V"]),
            // `jobs` changes state: it marks jobs as reported, and removes finished ones from the list.
            "jobs" => false,
            "kill" => has_option(&[b"-l"]),
            // `printf -v` and `%n` set variables, and a format that still needs expanding could turn out to be either.
            "printf" if !self.is_posix() => command
                .words
                .get(1)
                .and_then(|word| word.as_fixed())
                .is_some_and(|format| !format.starts_with(b"-") && !crate::sh::format::may_assign(format)),
            // `test -v 'a[i++]'` evaluates its subscript.
            "test" | "[" => self.is_posix(),
            _ => builtin.isolation == Isolation::Unneeded,
        };
        (only_prints && self.command_expands_without_effects(command)).then_some(builtin)
    }

    /// Builds a pipeline stage that needs no forked subshell. That is possible for a program and, if `may_run_in_place`
    /// is true, for a builtin that only prints. Returns `None` for any other command, and for one that has assignments
    /// or whose expansion could have side effects.
    fn direct_stage(&mut self, command: &Command, may_run_in_place: bool) -> Option<Stage> {
        let CommandKind::Simple(simple) = &command.kind else { return None };
        if let Some(builtin) =
            self.printing_builtin(simple).filter(|_| may_run_in_place && command.redirections.is_empty())
        {
            let (arguments, mut sh) = (self.fields(&simple.words).ok()?, self.clone());
            let name = arguments.first()?.clone();
            let work = Box::new(move |descriptors| {
                sh.descriptors = descriptors;
                sh.run_builtin(builtin, &arguments[1..], false)
            });
            return Some(self.stage(Body::Internal(Internal::new(name, work, Isolation::Unneeded))));
        }
        let name = simple.name?;
        let is_program = matches!(self.target_of(Some(name), b"", Search::Usual), Target::External)
            && (self.is_posix() || !is_bash_builtin(name.text()) && !self.is_preferred_function(name.text()));
        // Only the interpreter can apply `{name}>file` and `>&3-`, so those need a subshell.
        let can_apply_directly = |redirection: &Redirection| {
            redirection.variable.is_none()
                && !redirection.moves_or_closes()
                && self.operand_expands_without_effects(redirection)
        };
        if !is_program
            || !self.command_expands_without_effects(simple)
            || !command.redirections.iter().all(can_apply_directly)
        {
            return None;
        }
        let (path, arguments) =
            (self.locate_program(name.text(), Search::Usual).ok()?, self.fields(&simple.words).ok()?);
        let redirections =
            command.redirections.iter().map(|redirection| self.expand_redirection(redirection).ok()?.ok());
        let setup = Setup { redirections: redirections.collect::<Option<_>>()?, ..Setup::default() };
        let program = self.program(path, arguments);
        Some(Stage { setup, ..self.stage(Body::Found(program, None)) })
    }

    fn stages(&mut self, commands: &[Rc<Command>], is_job: bool) -> Vec<Stage> {
        let stage = |(position, command): (usize, &Rc<Command>)| {
            (self.span, self.line) = (command.span, command.line);
            // The last stage of a background job always forks, so that `$!` is a process id that `wait` accepts
            // even if the program cannot start.
            let gives_id = is_job && position + 1 == commands.len();
            let direct = (!gives_id).then(|| self.direct_stage(command, position == 0 && !is_job)).flatten();
            direct.unwrap_or_else(|| {
                let command = command.clone();
                self.forked(move |sh| {
                    sh.has_piped_input |= position > 0;
                    if !sh.is_posix() && !matches!(command.kind, CommandKind::Simple(_)) {
                        sh.loops = 0;
                    }
                    sh.session.jobs.borrow_mut().shows_inherited = !is_job;
                    sh.run_alone(&command)
                })
            })
        };
        commands.iter().enumerate().map(stage).collect()
    }

    /// Runs the only command of a freshly forked subshell. If the command is `( ... )`, it needs no second fork.
    fn run_alone(&mut self, command: &Command) -> Result<i32> {
        match &command.kind {
            CommandKind::Subshell(body) if command.redirections.is_empty() => self.run_list(body, true),
            CommandKind::Simple(simple) => self.run_unchecked(command, simple),
            _ => self.run_command(command, true),
        }
    }

    pub(super) fn run_stages(&mut self, commands: &[Rc<Command>]) -> Result<i32> {
        if self.session.traps.borrow().watches_commands() {
            // The DEBUG trap runs in the parent shell, once for each stage that is a simple command.
            for command in commands.iter().filter(|command| matches!(command.kind, CommandKind::Simple(_))) {
                (self.span, self.line) = (command.span, command.line);
                self.run_debug_trap()?;
            }
        }
        if let [earlier @ .., last] = commands
            && self.has_option(ShellOption::LastPipe)
            && !self.session.controls_jobs()
        {
            return self.run_last_in_shell(earlier, last);
        }
        let stages = self.stages(commands, false);
        self.wait(self.pipeline(stages, String::new()))
    }

    /// Implements `shopt -s lastpipe`: runs the last stage of a pipeline in this shell and not in a subshell.
    fn run_last_in_shell(&mut self, earlier: &[Rc<Command>], last: &Command) -> Result<i32> {
        let stages = self.stages(earlier, true);
        let (mut pipeline, mut undo) = (self.pipeline(stages, String::new()), exec::Undo::default());
        self.descriptors.replace(0, pipeline.start_for_reading()?.map(Stream::new), &mut undo);
        // If the last stage is a simple command, it runs as a condition, so that `set -e` looks only at the status of
        // the whole pipeline. In a compound command, `set -e` applies to each inner command.
        let run = |sh: &mut Self| sh.run_command(last, false);
        let status =
            if matches!(last.kind, CommandKind::Simple(_)) { self.as_condition(run) } else { run(self) };
        self.descriptors.undo(undo);
        let (status, before) = (status?, pipeline.wait()?);
        self.session.set_stage_statuses(self.session.stage_statuses().into_iter().chain([status]));
        Ok(if status == 0 && self.has_option(ShellOption::PipeFail) { before } else { status })
    }

    pub(super) fn start_job(&mut self, and_or: &Rc<AndOr>) -> Result<i32> {
        let (first, own) = (&and_or.first, and_or.clone());
        let stages = match and_or.rest.is_empty() && !first.is_prefixed() {
            true => self.stages(&first.commands, true),
            false => vec![self.forked(move |sh| sh.run_and_or(&own, true))],
        };
        let text = String::from_utf8_lossy(self.source.slice(and_or.span)).into_owned();
        // In bash, a background job keeps standard input if that comes from a pipe or a redirection, as in `{ cat & }
        // <file`. The job is cut off only from the shell's own input.
        let keeps_input = !self.is_posix() && self.has_redirected_input();
        self.pipeline(stages, String::new()).start_as_job(text, keeps_input).map(|()| 0)
    }

    /// Runs a command substitution, `$(...)`, and returns its output without trailing newlines.
    pub(in crate::sh) fn substitute(&mut self, body: &Rc<List>, source: Option<&Rc<Source>>) -> Result<Text> {
        let (before, mut output) = (self.session.status.get(), Vec::new());
        let source = source.unwrap_or(&self.source).clone();
        let status = self.with_source(&source, |sh| sh.capture(body, &mut output))?;
        self.substitution_status = Some(status);
        self.session.status.set(if self.is_posix() { before } else { status });
        // Drop NUL bytes, which no argument can hold.
        if output.contains(&0) {
            output.retain(|&byte| byte != 0);
            if !self.is_posix() {
                self.complain(&crate::value::Error::other(
                    "a NUL byte in the output of a command substitution is left out",
                ));
            }
        }
        output.truncate(output.iter().rposition(|&byte| byte != b'\n').map_or(0, |last| last + 1));
        // Copy the output: the buffer has spare capacity for large reads, which a variable should not keep.
        Text::copy_of(&output)
    }

    /// Runs a command substitution's body in the cheapest way that is safe, collects its output, and returns its
    /// status.
    fn capture(&mut self, body: &Rc<List>, output: &mut Vec<u8>) -> Result<i32> {
        if let Some(Item::Sequential(and_or)) = body.first().filter(|_| self.is_posix()) {
            self.line = and_or.first.commands.first().map_or(self.line, |command| command.line);
        }
        match only_command(body) {
            Some((command, [])) if let Some(builtin) = self.printing_builtin(command) => {
                let (arguments, memory, mut undo) =
                    (self.fields(&command.words)?, Stream::memory(), exec::Undo::default());
                self.descriptors.replace(1, Some(memory.clone()), &mut undo);
                let status = self.run_builtin(builtin, &arguments[1..], false);
                self.descriptors.undo(undo);
                *output = memory.take_memory();
                return status;
            }
            // This is bash's `$(< file)`, which gives the file's content.
            Some((
                command,
                [
                    Redirection {
                        descriptor: 0, operand: Operand::Other(RedirectionKind::Read, file), ..
                    },
                ],
            )) if command.words.is_empty() && command.assignments.is_empty() && !self.is_posix() => {
                let content = self.target(file)?.and_then(|path| self.descriptors.read_file(&path));
                return content
                    .map(|content| *output = content)
                    .map_or_else(|error| self.report_failure(error), |()| Ok(0));
            }
            _ => {}
        }
        if let Some(permit) = self.permit_in_place(body) {
            let memory = Stream::memory();
            let status = self.run_in_place(permit, Some(memory.clone()), |sh| sh.run_captured(body));
            *output = memory.take_memory();
            return status;
        }
        let direct = match &body[..] {
            [Item::Sequential(AndOr { first, .. })] if only_command(body).is_some() => {
                self.direct_stage(&first.commands[0], false)
            }
            _ => None,
        };
        let body = body.clone();
        let stage = direct.unwrap_or_else(|| {
            self.forked(move |sh| {
                sh.session.jobs.borrow_mut().shows_inherited = true;
                sh.run_captured(&body)
            })
        });
        let mut pipeline = self.pipeline(vec![stage], String::new());
        while pipeline.read(output)? {}
        pipeline.wait()
    }

    /// Runs the body of a command substitution, from inside its subshell.
    fn run_captured(&mut self, body: &List) -> Result<i32> {
        self.trace_level += 1;
        if !self.is_posix() && !self.has_option(ShellOption::InheritErrExit) {
            self.session.set_option(ShellOption::ErrExit, false);
        }
        self.run_list(body, self.in_place.is_none())
    }
}
