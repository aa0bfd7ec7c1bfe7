//! Calls sh functions, and runs the files that `.` and `source` name.

use std::rc::Rc;

use super::{Frame, Interpreter, Jump};
use crate::sh::Scope;
use crate::sh::functions::Function;
use crate::sh::variables::Call;
use crate::source::Source;
use crate::value::{Result, Text};

impl Interpreter {
    /// Calls a function. The first of `arguments` is the function's name.
    pub(super) fn call(
        &mut self,
        function: &Function,
        mut arguments: Vec<Text>,
        is_last: bool,
    ) -> Result<i32> {
        let Function { definition, source, .. } = function;
        if self.engine.needs_bash_for(definition) {
            return self.hand_over_call(arguments);
        }
        arguments[0] = self.session.arguments.borrow().first().cloned().unwrap_or_default();
        let outer_arguments = self.session.arguments.replace(arguments);
        let outer =
            (std::mem::take(&mut self.loops), std::mem::replace(&mut self.prefers_elk, function.prefers_elk));
        self.frames.push(Frame { is_function: true, ..Frame::default() });
        let body = |sh: &mut Self| {
            sh.with_source(source, |sh| sh.run_command(definition.body.tree(source)?, is_last))
        };
        let result = match self.is_posix() {
            true => self.catching_return(body),
            false => {
                self.with_call_record(Some(function), source, |sh| {
                    // If the function inherits the DEBUG trap, the trap also runs on entry.
                    let line = std::mem::replace(&mut sh.line, definition.body.line);
                    let goes_on = sh.run_debug_trap();
                    sh.line = line;
                    if goes_on? { body(sh) } else { Ok(sh.session.status.get()) }
                })
            }
        };
        self.pop_frame();
        (self.loops, self.prefers_elk) = outer;
        self.session.arguments.replace(outer_arguments);
        result
    }

    /// Runs a function, or with `None` a sourced file, as bash does: it appears in `$FUNCNAME` and `$BASH_SOURCE`,
    /// and the RETURN trap runs after it.
    fn with_call_record(
        &mut self,
        function: Option<&Function>,
        source: &Rc<Source>,
        work: impl FnOnce(&mut Self) -> Result<i32>,
    ) -> Result<i32> {
        let hidden = self.hide_traps(function);
        self.calls.push(Call {
            function: function.map(|function| function.definition.name),
            source: source.clone(),
            line: self.line,
        });
        let result = self.catching_return(work).and_then(|status| self.run_return_trap(status));
        self.calls.pop();
        self.restore_traps(hidden);
        result
    }

    /// Implements `exit`. The EXIT trap normally runs here, before unwinding, so that it still sees local variables and
    /// redirections. It does not run here if Elk code called the builtin, or if `exit` ends only one of these: a line
    /// at the prompt; a command line that runs in a fiber because its output is captured; a subshell that runs without
    /// a fork.
    pub(in crate::sh) fn exit_shell(&mut self, status: i32) -> Result<i32> {
        let ending = Err(crate::value::Cause::Exit(status).into());
        let ends_only_text =
            self.scope == Scope::Shell && (self.session.interactive.get() || crate::sys::fiber::is_inside());
        if ends_only_text || self.is_called_from_elk || self.in_place.is_some() {
            ending
        } else {
            self.run_exit_trap(ending)
        }
    }

    /// Runs the body of a function or sourced file, and clears the jump of a `return` inside it.
    #[inline]
    fn catching_return(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        self.call_depth += 1;
        let result = self.with_nested_call(work);
        self.call_depth -= 1;
        self.jump.take_if(|jump| *jump == Jump::Return);
        result
    }

    /// Runs an sh file in this shell. If `arguments` is empty, the file sees the current positional parameters.
    pub(in crate::sh) fn source_file(
        &mut self,
        file: &Rc<Source>,
        path: &[u8],
        arguments: &[Text],
    ) -> Result<i32> {
        if self.note_bashrc(path) {
            return Ok(0);
        }
        self.with_arguments(arguments, |sh| {
            // Interactive set-up files are never handed over to bash whole. That bash is not interactive, so such a
            // file would return early, and its completions and key bindings would be lost.
            let is_setup = sh.session.interactive.get()
                && (sh.engine.scope.get() == Scope::StartUp || path.ends_with(b"bashrc"));
            if !is_setup && sh.needs_bash(file) {
                return sh.hand_over_file(file, path);
            }
            // A sourced file expects the usual programs, so the user's Elk functions must not shadow them.
            let outer = std::mem::take(&mut sh.prefers_elk);
            sh.trace_level += 1;
            let work = |sh: &mut Self| {
                if is_setup { sh.run_with_hand_over_per_command(file) } else { sh.run_source(file, false) }
            };
            let result =
                if sh.is_posix() { sh.catching_return(work) } else { sh.with_call_record(None, file, work) };
            sh.trace_level -= 1;
            sh.prefers_elk = outer;
            result
        })
    }

    /// Records a `.bashrc` that is sourced during start-up. Returns true if it was sourced already, as happens when
    /// both `.profile` and `init.elk` name it.
    fn note_bashrc(&self, path: &[u8]) -> bool {
        let is_setup = self.engine.scope.get() == Scope::StartUp
            && self.session.interactive.get()
            && path.ends_with(b"/.bashrc");
        is_setup
            && crate::sys::path::as_path(path)
                .canonicalize()
                .is_ok_and(|file| self.engine.bashrc.replace(Some(file.clone())) == Some(file))
    }

    /// Sources a file on behalf of Elk code, and reports any syntax error, which the `.` builtin would otherwise do.
    pub fn source_for_elk(&mut self, file: &Rc<Source>, path: &[u8], arguments: &[Text]) -> Result<i32> {
        self.source_file(file, path, arguments).or_else(|error| {
            self.report(&error);
            if error.fault().is_some() { Ok(error.status()) } else { Err(error) }
        })
    }

    /// Runs `work` with `arguments` as the positional parameters, unless there are none.
    pub(in crate::sh) fn with_arguments(
        &mut self,
        arguments: &[Text],
        work: impl FnOnce(&mut Self) -> Result<i32>,
    ) -> Result<i32> {
        if arguments.is_empty() {
            return work(self);
        }
        let name = self.session.arguments.borrow().first().cloned().unwrap_or_default();
        let outer = self.session.arguments.replace([&[name], arguments].concat());
        self.has_set_arguments = false;
        let result = work(self);
        // In bash, if the sourced file ran `set --`, its parameters are kept, except inside a function.
        if self.is_posix() || self.function_frame().is_some() || !self.has_set_arguments {
            self.session.arguments.replace(outer);
        }
        result
    }
}
