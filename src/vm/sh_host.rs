//! The bridge between Elk and sh: pipeline stages that run sh for Elk code, and the `Host` trait through which sh
//! reaches Elk's variables and functions.

use std::rc::Rc;

use super::{Shell, Vm};
use crate::exec::{Body, Descriptors, Internal, Isolation};
use crate::sh::builtins::Builtin;
use crate::sh::{Host, Interpreter, PromptDefinitions, Provenance, RecentHistory, Scope};
use crate::source::Source;
use crate::syntax::{Catalog, NativeId};
use crate::value::{Cause, Function, Mode, Result, Runtime, Text, Value};

impl Shell {
    fn library_function(&self, name: &str) -> Option<NativeId> {
        match name.rsplit_once("::") {
            Some((module, name)) => self.library.function(Some(module), name),
            None => self.library.function(None, name),
        }
    }
}

impl Host for Shell {
    fn variable(self: Rc<Self>, name: &[u8]) -> Option<Text> {
        let text = match Shell::variable(&self, std::str::from_utf8(name).ok()?)? {
            // Do not wait for a program that is still running: the sh code may be asking for a shell variable that only
            // happens to have the same name as this Elk variable.
            Value::Pipe(pipe) => pipe.finished_text()?,
            Value::Nil | Value::Function(_) => return None,
            value if value.is_collection() => return None,
            value => {
                let vm = &mut Vm::new(self, Descriptors::default());
                value.to_text(vm).or_else(|_| value.without_spelling().to_text(vm)).ok()?
            }
        };
        (!text.contains(&0)).then_some(text)
    }

    fn function(&self, name: &[u8]) -> Option<Provenance> {
        let name = std::str::from_utf8(name).ok()?;
        match Shell::function(self, name) {
            Some(Value::Function(function)) if !matches!(*function, Function::Native(..)) => {
                Some(Provenance::User)
            }
            Some(_) => Some(Provenance::Library),
            None => self.library_function(name).map(|_| Provenance::Library),
        }
    }

    fn call(self: Rc<Self>, arguments: &[Text], descriptors: Descriptors) -> Result<i32> {
        let name = arguments[0].to_string();
        let native =
            || self.library_function(&name).map(|id| Function::Native(id, self.library.signature(id)).into());
        let function = Shell::function(&self, &name).or_else(native).unwrap_or_default();
        let mut values: Vec<Value> = arguments[1..].iter().cloned().map(Value::Text).collect();
        let mut vm = Vm::new(self, descriptors);
        let result = vm.call(&function, &mut values, Mode::UNUSED);
        vm.status_for_sh(
            result.map(
                |value| if let Value::Bool(truth) = value { Value::Exit(i32::from(!truth)) } else { value },
            ),
        )
    }

    fn source(self: Rc<Self>, path: &[u8], descriptors: Descriptors) -> Result<i32> {
        let mut vm = Vm::new(self, descriptors);
        let result = vm.shell.library.sh_services.source(&mut vm, path);
        vm.status_for_sh(result)
    }

    fn help(self: Rc<Self>, arguments: &[Text], descriptors: Descriptors) -> Result<i32> {
        self.library.sh_services.help(&mut Vm::new(self, descriptors), arguments)
    }

    fn history(&self, most: usize) -> RecentHistory {
        let history = self.prompt_history();
        let mut history = history.borrow_mut();
        history.refresh();
        let mut commands: Vec<Text> = history.saved().take(most).map(Text::new).collect();
        commands.reverse();
        RecentHistory {
            omitted: history.entries().len() - commands.len(),
            commands,
            is_last_running: history.is_running,
        }
    }

    fn at_prompt(self: Rc<Self>, name: &str) -> PromptDefinitions {
        self.library.sh_services.prompt_definitions(&Vm::new(self, Descriptors::default()), name)
    }

    fn clean_up(&self) {
        Shell::clean_up(self);
    }

    fn has_deferred(&self) -> bool {
        Shell::has_deferred(self)
    }

    fn run_deferred(self: Rc<Self>, outcome: Result<i32>) -> Result<i32> {
        Vm::new(self, Descriptors::default()).run_deferred(outcome)
    }
}

impl Vm {
    /// Prints a result or a raised error as a command line does, and returns the exit status. Causes that end the shell
    /// or the line, such as `exit`, are propagated.
    fn status_for_sh(&mut self, result: Result<Value>) -> Result<i32> {
        match result {
            Err(error) if !matches!(error.cause(), Cause::Raised(_)) => Err(error),
            result => self.conclude(result, true),
        }
    }

    /// Builds a pipeline stage that runs `work` in the sh interpreter, with the shell's current [`Scope`].
    pub fn sh_stage(&self, name: Text, work: impl FnOnce(&mut Interpreter) -> Result<i32> + 'static) -> Body {
        self.shell.sh.stage(name, self.location(), self.shell.sh.scope.get(), work)
    }

    /// Builds the pipeline stage for `$: text`, which runs the text as sh.
    pub(super) fn explicit_sh(&self, text: &[u8]) -> Body {
        // The sh source takes the Elk file's name and line number, so that errors point into that file.
        let (place, text) = (self.location(), text.to_vec());
        let source = Rc::new(match place {
            Some(place) => Source {
                name: place.source.name.clone(),
                path: place.source.path.clone(),
                text,
                first_line: place.line(),
                is_prompt_entry: false,
            },
            None => Source { name: "sh".into(), path: None, text, first_line: 1, is_prompt_entry: false },
        });
        self.shell.sh.stage("sh".into(), None, Scope::Command, move |sh| sh.run_embedded(&source, false))
    }

    pub(super) fn builtin_stage(&self, builtin: &'static Builtin, arguments: Vec<Text>) -> Body {
        let name = arguments.first().cloned().unwrap_or_else(|| builtin.name.into());
        if builtin.isolation == Isolation::WhenStreamed {
            return self.sh_stage(name, move |sh| sh.run_without_functions(&arguments, Default::default()));
        }
        let engine = self.shell.sh.clone();
        let work = Box::new(move |descriptors| {
            let mut sh = Interpreter::new(engine, descriptors);
            sh.is_called_from_elk = true;
            (builtin.run)(&mut sh, arguments.get(1..).unwrap_or_default())
                .map_err(|error| builtin.prefix_error(error))
        });
        Body::Internal(Internal {
            keeps_redirections: builtin.keeps_redirections(),
            ..Internal::new(name, work, builtin.isolation)
        })
    }

    /// Handles pending signals: raises an abort, and runs any traps.
    #[cold]
    pub fn handle_pending_signals(&self) -> Result<()> {
        if crate::sys::traps::first_pending().is_none() {
            return crate::exec::handle_pending_signals();
        }
        Interpreter::new(self.shell.sh.clone(), Descriptors::default()).handle_pending_signals(0).map(drop)
    }

    /// Runs the EXIT trap, for a shell that is ending. The trap may change the status.
    pub fn run_exit_trap(&self, outcome: Result<i32>) -> Result<i32> {
        Interpreter::new(self.shell.sh.clone(), self.descriptors.clone()).run_exit_trap(outcome)
    }
}
