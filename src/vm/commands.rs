//! Implements the ops that run programs, and runs Elk code as a stage of a pipeline.

use std::rc::Rc;

use super::Vm;
use super::cleanups::Cleanup;
use super::step::RunningFrame;
use crate::exec::expand::{Expander, add_argument};
use crate::exec::{
    Body, Feed, Internal, Isolation, Output, Pipeline, RunningSubstitutions, Setup, Stage, Stopwatch,
    Substitution, Work, find_program, substitution_number,
};
use crate::syntax::ast::Channel;
use crate::value::code::{
    CommandBody, CommandTemplate, Op, Register, SetupTemplate, StageInput, SubstitutionTemplate,
};
use crate::value::pipe::Lines;
use crate::value::{Error, Function, Mode, Pipe, Result, Runtime, Text, Value, memory};

/// If the value is a Pipe that has not started, applies `change` to its plan and returns true.
fn edit_plan(value: &Value, change: impl FnOnce(&mut crate::exec::Plan)) -> bool {
    let Value::Pipe(pipe) = value else { return false };
    pipe.producer::<Pipeline>().is_some_and(|mut pipeline| pipeline.plan().map(change).is_some())
}

/// Makes Ctrl-Z stop only this pipeline, instead of suspending the whole line.
pub(super) fn let_stop_alone(pipe: &Pipe) {
    pipe.producer::<Pipeline>().into_iter().for_each(|mut pipeline| pipeline.stops_alone = true);
}

impl Vm {
    pub fn new_pipe(&self, feed: Option<Feed>, stage: Option<Stage>) -> Rc<Pipe> {
        let mut pipeline = Pipeline::new(self.session().clone(), self.descriptors.clone(), feed);
        pipeline.plan().into_iter().zip(stage).for_each(|(plan, stage)| plan.stages.push(stage));
        Pipe::new(pipeline)
    }

    /// Resolves a command's arguments to what should run: an sh function, a built-in command or a program.
    pub fn command_body(&self, mut arguments: Vec<Text>) -> Body {
        if let Some(name) = arguments.first().filter(|name| self.shell.sh.has_function(name)) {
            return self.sh_stage(name.clone(), move |sh| sh.run_arguments(arguments));
        }
        while let [first, rest @ ..] = &arguments[..]
            && **first == *b"command"
            && let Some(name) = rest.iter().position(|word| !matches!(&**word, b"-p" | b"--"))
            && !rest[name].starts_with(b"-")
        {
            arguments.drain(..=name);
        }
        // If the words expanded to nothing, `:` runs, so that the redirections are still applied.
        match self.shell.library.builtin(arguments.first().map_or(b":", |name| name)) {
            Some(builtin) if !builtin.yields_to_program(self.session()) => {
                self.builtin_stage(builtin, arguments)
            }
            _ => Body::Program(arguments),
        }
    }

    /// Runs a pipeline of one stage in the given mode.
    pub fn run_stage(&mut self, body: Body, mode: Mode) -> Result<Value> {
        Pipeline::run(&self.new_pipe(None, Some(Stage::new(body, Setup::default(), self.location()))), mode)
    }

    pub fn call_program(
        &mut self,
        name: Text,
        values: impl IntoIterator<Item = Value>,
        mode: Mode,
    ) -> Result<Value> {
        let mut arguments = vec![name];
        values.into_iter().try_for_each(|value| add_argument(self, value, &mut arguments))?;
        self.trace_command(&arguments, &Setup::default());
        self.run_stage(self.command_body(arguments), mode)
    }

    /// Serialises a value for a program or a file, and passes the bytes to `write`. Text is written unchanged, and a
    /// collection one item to a line.
    pub fn send(&mut self, value: Value, write: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        match value {
            Value::Pipe(pipe) => {
                let mut bytes = Lines::new(pipe);
                while let Some(chunk) = bytes.next_chunk()? {
                    write(&chunk)?;
                }
                Ok(())
            }
            _ if value.is_collection() => {
                let mut line = Vec::new();
                value.iterate(self)?.for_each(self, |runtime, item| {
                    line.clear();
                    item.write_text(runtime, &mut line)?;
                    line.push(b'\n');
                    write(&line)
                })
            }
            _ => write(&value.to_text(self)?),
        }
    }

    /// Writes the result of redirected or piped code to standard output. Nil, an exit status and an Error write
    /// nothing.
    fn emit(&mut self, result: Value) -> Result<()> {
        if matches!(result, Value::Nil | Value::Exit(_) | Value::Error(_)) {
            return Ok(());
        }
        let output = self.descriptors.require(1)?;
        self.send(result, &mut |bytes| output.write(bytes))
    }

    pub fn value_feed(&self, value: Value) -> Feed {
        let shell = self.shell.clone();
        match value {
            Value::Text(text) => Feed::Bytes(text),
            value => Feed::Value(Box::new(move |descriptors| {
                let output = descriptors.require(1)?;
                Vm::new(shell, descriptors).send(value, &mut |bytes| output.write(bytes))
            })),
        }
    }

    fn code_feed(&self, code: Value, channel: Channel) -> Feed {
        let shell = self.shell.clone();
        let work = move |descriptors| {
            let mut vm = Vm::new(shell, descriptors);
            let result = vm.call(&code, &mut [], Mode::UNUSED)?;
            if channel == Channel::Err { Ok(()) } else { vm.emit(result) }
        };
        Feed::Code(Box::new(work), channel)
    }

    /// Returns the callback that runs the function `code` in a subshell. With `emits`, its result is written as data
    /// for a program, instead of being displayed.
    fn subshell_work(&self, code: Value, emits: bool) -> Work<i32> {
        let shell = self.shell.clone();
        Box::new(move |descriptors| {
            let mut vm = Vm::new(shell, descriptors);
            let mut result = vm.call(&code, &mut [], Mode::UNUSED);
            if emits {
                result = result.and_then(|value| vm.emit(value)).map(Value::from);
            }
            let status = vm.conclude(result, true);
            let status = vm.run_deferred(status);
            let status = vm.run_exit_trap(status);
            vm.shell.clean_up();
            status
        })
    }

    fn subshell(&self, code: Value) -> Body {
        let work = self.subshell_work(code, false);
        Body::Internal(Internal::new("the subshell".into(), work, Isolation::Always))
    }

    /// Looks up a name that was unknown at parse time. It is now a function, a variable, or else a program.
    fn resolve(&self, name: Text) -> Value {
        let identifier = name.to_string();
        match self.shell.function(&identifier).or_else(|| self.shell.variable(&identifier)) {
            Some(function @ Value::Function(_)) => function,
            Some(value) => Function::Constant(value).into(),
            None => Function::Program(name).into(),
        }
    }

    fn time(&mut self, code: &Value, mode: Mode) -> Result<Value> {
        let stopwatch = Stopwatch::start();
        let result = self.call(code, &mut [], mode);
        let reported = self.descriptors.print_error(stopwatch.report().as_bytes());
        result.and_then(|result| reported.map(|()| result))
    }
}

impl RunningFrame<'_> {
    pub(super) fn shell_step(&mut self, op: Op) -> Result<()> {
        let (session, own_mode) = (self.vm.session().clone(), self.frame.mode);
        match op {
            Op::GetParameter { to, index } => {
                self.give(to, session.parameter(&self.code.shell_parameters[index as usize]))
            }
            Op::ParameterOrProgram { tolerant, register } => {
                let name = self.take(register).to_text(self.vm)?;
                let environment = session.environment.borrow();
                let value = environment.get(&name).cloned();
                let runs = value.is_none()
                    && (!tolerant
                        || crate::syntax::Catalog::is_builtin(self.vm.shell.library, &name)
                        || find_program(&name, &environment).is_ok());
                drop(environment);
                let value = if runs { self.vm.call_program(name, [], Mode::USED)? } else { value.into() };
                self.give(register, value)
            }
            Op::SetParameter { export, from, name } => {
                let name = self.code.constants[name as usize].to_text(self.vm)?;
                let value = Some(self.get(from))
                    .filter(|value| !value.is_nil())
                    .map(|value| value.to_text(self.vm))
                    .transpose()?;
                let mut environment = session.environment.borrow_mut();
                match value {
                    None => environment.unset(&name)?,
                    Some(value) if export => environment.export(&name, Some(value))?,
                    Some(value) => environment.set(&name, value)?,
                }
                Ok(())
            }
            Op::Expand { base, words } => {
                let words = &self.code.word_lists[words as usize];
                let arguments = self.expand(base, |expander| expander.words(words, false))?;
                self.give(base, Value::list(arguments.into_iter().map(Value::Text).collect()))
            }
            Op::Command { base, template } => self.command(base, &self.code.commands[template as usize]),
            Op::Run { stops_alone, mode, register } => match self.get(register) {
                Value::Pipe(pipe) => {
                    if stops_alone && self.vm.frames.len() == 1 {
                        let_stop_alone(&pipe);
                    }
                    let result = Pipeline::run(&pipe, mode.apply(own_mode));
                    if crate::sys::traps::first_pending().is_some() {
                        self.vm.handle_pending_signals()?;
                    }
                    self.give(register, result?)
                }
                _ => Ok(()),
            },
            Op::Select { channel, register } => match self.get(register) {
                code @ Value::Function(_) => {
                    self.give(register, self.vm.new_pipe(Some(self.vm.code_feed(code, channel)), None))
                }
                pipe => {
                    edit_plan(&pipe, |plan| plan.select(channel));
                    Ok(())
                }
            },
            Op::Stream { tolerance, register, finish } => {
                let value = self.get(register);
                let mut output = Output::Capture;
                let is_new = edit_plan(&value, |plan| {
                    plan.tolerant |= tolerance.apply(own_mode).tolerates_failure();
                    plan.is_awaited = finish;
                    output = if plan.in_background { Output::Inherit } else { Output::Capture };
                });
                let Value::Pipe(pipe) = value else { return Ok(()) };
                pipe.producer::<Pipeline>().map_or(Ok(()), |mut pipeline| pipeline.start(output))?;
                if is_new && finish && output == Output::Capture { pipe.finish() } else { Ok(()) }
            }
            Op::Redirect { mode, base, template } => {
                let template = &self.code.setups[template as usize];
                let substitutions = self.substitutions(base, template)?;
                let setup =
                    Setup { substitutions, ..self.expand(base, |expander| expander.setup(template))? };
                let mut descriptors = self.vm.descriptors.clone();
                let running = RunningSubstitutions::start(&session, &setup, &mut descriptors)?;
                match setup
                    .redirect(&mut descriptors)
                    .and_then(|()| crate::exec::TemporaryVariables::apply(&session, &setup.assignments))
                {
                    Ok(saved) => {
                        let outer = std::mem::replace(&mut self.vm.descriptors, descriptors);
                        let depth = self.vm.push_cleanup(Cleanup::Redirection(outer, saved, running));
                        self.give(base, depth)
                    }
                    Err(error) if error.fault().is_some() && mode.apply(own_mode).tolerates_failure() => {
                        session.complain(&error, &descriptors);
                        session.status.set(1);
                        self.give(base, Value::Exit(1))
                    }
                    Err(error) => Err(error),
                }
            }
            Op::SubstitutedPath { to, position } => self
                .give(to, format!("/dev/fd/{}", substitution_number(&self.vm.descriptors, position.into())?)),
            Op::Trace { is_shell_variable, value, target } => {
                let value = self.take(value);
                self.vm.trace_assignment(&self.code.constants[target as usize], &value, is_shell_variable);
                Ok(())
            }
            Op::Defer { at_exit: true, register } => {
                let code = self.take(register);
                self.vm.shell.defer(code);
                Ok(())
            }
            Op::Defer { register, .. } => {
                let code = self.take(register);
                let depth = self.vm.push_cleanup(Cleanup::Deferred(code));
                self.give(register, depth)
            }
            Op::Restore { depth } => self.vm.restore(self.get(depth)),
            Op::Emit { mode, register } => match mode.apply(own_mode) {
                Mode::UNUSED if !matches!(self.get(register), Value::Exit(_)) => {
                    let result = self.take(register);
                    self.vm.emit(result)
                }
                Mode::STATUS => self.vm.emit(self.get(register)),
                _ => Ok(()),
            },
            Op::Substitute { register } => {
                let pipe = self.take(register);
                edit_plan(&pipe, |plan| (plan.tolerant, plan.isolated) = (true, true));
                let mut output: Vec<u8> = Vec::new();
                self.vm.send(pipe, &mut |bytes| {
                    memory::reserve(&mut output, bytes.len())?;
                    // NUL bytes are dropped, as in sh, because no argument can contain one.
                    output.extend(bytes.iter().filter(|&&byte| byte != 0));
                    Ok(())
                })?;
                output.truncate(output.iter().rposition(|&byte| byte != b'\n').map_or(0, |last| last + 1));
                self.give(register, output)
            }
            Op::Background { register } => {
                let Value::Pipe(pipe) = self.take(register) else { return Ok(()) };
                let text = self
                    .vm
                    .location()
                    .map(|at| String::from_utf8_lossy(at.source.slice(at.span)).into_owned())
                    .unwrap_or_default();
                session.status.set(0);
                pipe.producer::<Pipeline>().map_or(Ok(()), |mut pipeline| pipeline.start_as_job(text, false))
            }
            Op::Time { mode, register } => {
                let code = self.take(register);
                let result = self.vm.time(&code, mode.apply(own_mode))?;
                self.give(register, result)
            }
            Op::Invert { mode, register } => match self.get(register) {
                Value::Exit(status @ 0..) if mode.apply(own_mode).prints() => {
                    session.status.set(i32::from(status == 0));
                    self.give(register, Value::Exit(i32::from(status == 0)))
                }
                _ => self.truth_of(register).and_then(|truth| self.give(register, !truth)),
            },
            Op::Settle { mode, register } => match self.get(register) {
                value if value.is_no_answer() && !mode.apply(own_mode).tolerates_failure() => {
                    self.give(register, Value::Nil)
                }
                Value::Exit(status) if matches!(mode.apply(own_mode), Mode::USED | Mode::DEFERRED) => {
                    self.give(register, status == 0)
                }
                _ => Ok(()),
            },
            Op::SetStatus { from } => {
                session.status.set(match self.get(from) {
                    Value::Exit(status) => status,
                    Value::Error(raised) => Error::thrown(raised.value.clone()).status(),
                    _ => 0,
                });
                self.vm.check_sh_takeover()
            }
            Op::LoadStatus { to } => self.give(to, Value::Exit(session.status.get())),
            Op::Resolve { register } => {
                let name = self.take(register).to_text(self.vm)?;
                self.give(register, self.vm.resolve(name))
            }
            _ => unreachable!("{op:?} is handled by the fast path alone"),
        }
    }

    /// Calls `expand` with an expander whose slots are the values in the registers after `base`.
    fn expand<T>(&mut self, base: Register, expand: impl FnOnce(&mut Expander) -> Result<T>) -> Result<T> {
        let (first, session) = (self.slot(base) + 1, self.vm.session().clone());
        let slots = self.vm.take_values(first, self.frame.top - first);
        expand(&mut Expander { runtime: self.vm, session: &session, slots: &slots })
    }

    /// Builds a call's process substitutions, without starting them.
    fn substitutions(&self, base: Register, template: &SetupTemplate) -> Result<Vec<Rc<Substitution>>> {
        let describe = |(position, written): (usize, &SubstitutionTemplate)| {
            Ok(Rc::new(Substitution {
                number: substitution_number(&self.vm.descriptors, position)?,
                reads: written.reads,
                work: Some(self.vm.subshell_work(self.get(base + 1 + written.slot), true)).into(),
                location: self.vm.location().map(|call| call.source.at(written.span)),
            }))
        };
        template.substitutions.iter().enumerate().map(describe).collect()
    }

    fn command(&mut self, base: Register, template: &CommandTemplate) -> Result<()> {
        let code = if let CommandBody::Subshell(slot) = template.body {
            self.get(base + 1 + slot)
        } else {
            Value::Nil
        };
        let words: &[_] = if let CommandBody::Words(words) = &template.body { words } else { &[] };
        let substitutions = self.substitutions(base, &template.setup)?;
        let (arguments, setup) = self
            .expand(base, |expander| Ok((expander.words(words, true)?, expander.setup(&template.setup)?)))?;
        let setup = Setup { substitutions, ..setup };
        match &template.body {
            CommandBody::Words(_) => self.vm.trace_command(&arguments, &setup),
            CommandBody::Sh(text) => self.vm.trace(|| [b"$:", &text[..]].concat()),
            CommandBody::Subshell(_) => {}
        }
        let body = match &template.body {
            CommandBody::Words(_) => {
                self.vm.session().last_argument.replace(arguments.last().cloned());
                self.vm.command_body(arguments)
            }
            CommandBody::Subshell(_) => self.vm.subshell(code),
            CommandBody::Sh(text) => self.vm.explicit_sh(text),
        };
        let mut stage = Some(Stage::new(body, setup, self.vm.location()));
        let input = self.take(base);
        let feed = match template.input {
            StageInput::None => None,
            StageInput::Code(channel) => Some(self.vm.code_feed(input, channel)),
            StageInput::Value(channel) => {
                let joined = edit_plan(&input, |plan| {
                    plan.select(channel);
                    plan.stages.extend(stage.take());
                });
                if joined {
                    return self.give(base, input);
                }
                Some(self.vm.value_feed(input))
            }
        };
        self.give(base, self.vm.new_pipe(feed, stage))
    }
}
