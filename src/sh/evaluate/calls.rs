//! Calls of sh functions, and the files that `.` runs.

use std::rc::Rc;

use super::{Frame, Interpreter, Jump};
use crate::sh::functions::Function;
use crate::source::Source;
use crate::value::{Result, Text};

impl Interpreter {
    /// The first argument is the function's name.
    pub(super) fn call(
        &mut self,
        function: &Function,
        mut arguments: Vec<Text>,
        is_last: bool,
    ) -> Result<i32> {
        let code = function.code(&self.engine).filter(|_| self.is_posix() || !self.engine.has_bash_modes());
        let Some((definition, source)) = code else { return self.hand_over_call(arguments) };
        arguments[0] = self.session.arguments.borrow().first().cloned().unwrap_or_default();
        let outer_arguments = self.session.arguments.replace(arguments);
        let loops = std::mem::take(&mut self.loops);
        self.frames.push(Frame { is_function: true, ..Frame::default() });
        let result = self.returning(|sh| sh.within(source, |sh| sh.run_command(&definition.body, is_last)));
        self.pop_frame();
        self.loops = loops;
        self.session.arguments.replace(outer_arguments);
        result
    }

    /// Runs code that `return` ends.
    #[inline]
    fn returning(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        self.call_depth += 1;
        let result = self.deeper(work);
        self.call_depth -= 1;
        self.jump.take_if(|jump| *jump == Jump::Return);
        result
    }

    /// Runs a file of sh in this shell. With no arguments, it sees the shell's own.
    pub(in crate::sh) fn source_file(
        &mut self,
        file: &Rc<Source>,
        path: &[u8],
        arguments: &[Text],
    ) -> Result<i32> {
        self.with_arguments(arguments, |sh| {
            if sh.needs_bash(file) {
                return sh.hand_over_file(file, path);
            }
            // A file that others wrote expects the programs, whatever the user has called a function.
            let outer = std::mem::take(&mut sh.prefers_elk);
            let result = sh.returning(|sh| sh.run_source(file, false));
            sh.prefers_elk = outer;
            result
        })
    }

    /// The same, where no built-in command is there to report a syntax error.
    pub fn source_for_elk(&mut self, file: &Rc<Source>, path: &[u8], arguments: &[Text]) -> Result<i32> {
        self.source_file(file, path, arguments).or_else(|error| {
            self.report(&error);
            if error.fault().is_some() { Ok(error.status()) } else { Err(error) }
        })
    }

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
        let result = work(self);
        self.session.arguments.replace(outer);
        result
    }
}
