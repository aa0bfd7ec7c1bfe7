//! Where Elk and sh meet: the stages that run sh for Elk code, and what sh text can reach of Elk.

use std::rc::Rc;

use super::{Shell, Vm};
use crate::exec::{Body, Descriptors, Internal, Isolation};
use crate::sh::builtins::Builtin;
use crate::sh::{AtPrompt, Host, Interpreter, Past, Provenance, Scope};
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
            // The word may mean something else to sh, so it is no reason to wait for a program.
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
        let result = (vm.shell.library.source)(&mut vm, path);
        vm.status_for_sh(result)
    }

    fn help(self: Rc<Self>, arguments: &[Text], descriptors: Descriptors) -> Result<i32> {
        (self.library.help)(&mut Vm::new(self, descriptors), arguments)
    }

    fn history(&self, most: usize) -> Past {
        (self.library.history)(self, most)
    }

    fn at_prompt(self: Rc<Self>, name: &str) -> AtPrompt {
        (self.library.at_prompt)(self, name)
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
    /// Shows a result or reports an error, as a command line does. What ends the shell or the line is passed on.
    fn status_for_sh(&mut self, result: Result<Value>) -> Result<i32> {
        match result {
            Err(error) if !matches!(error.cause(), Cause::Raised(_)) => Err(error),
            result => self.conclude(result, true),
        }
    }

    /// A stage that runs sh in the scope that this shell gives it.
    pub fn sh_stage(&self, name: Text, work: impl FnOnce(&mut Interpreter) -> Result<i32> + 'static) -> Body {
        self.shell.sh.stage(name, self.location(), self.shell.sh.scope.get(), work)
    }

    /// `$: text`
    pub(super) fn explicit_sh(&self, text: &[u8]) -> Body {
        // Errors then name the line of the Elk file that the text stands on.
        let (place, text) = (self.location(), text.to_vec());
        let source = Rc::new(match place {
            Some(place) => Source {
                name: place.source.name.clone(),
                path: place.source.path.clone(),
                text,
                first_line: place.line(),
            },
            None => Source { name: "sh".into(), path: None, text, first_line: 1 },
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
            sh.serves_elk = true;
            (builtin.run)(&mut sh, arguments.get(1..).unwrap_or_default())
                .map_err(|error| builtin.blamed(error))
        });
        Body::Internal(Internal { name, work, isolation: builtin.isolation })
    }

    /// Notices an abort, and runs the traps of the signals that are pending.
    #[cold]
    pub fn attend(&self) -> Result<()> {
        if crate::sys::traps::first_pending().is_none() {
            return crate::exec::attend();
        }
        Interpreter::new(self.shell.sh.clone(), Descriptors::default()).attend(0).map(drop)
    }

    /// Runs the EXIT trap, for a shell that is ending. The trap may change the status.
    pub fn run_exit_trap(&self, outcome: Result<i32>) -> Result<i32> {
        Interpreter::new(self.shell.sh.clone(), self.descriptors.clone()).run_exit_trap(outcome)
    }
}
