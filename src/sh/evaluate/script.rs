//! Parses and runs sh code one complete command at a time, because a command such as `alias` can change how the
//! next one is parsed.

use std::rc::Rc;

use super::{Interpreter, Jump};
use crate::exec::ShellOption;
use crate::sh::syntax::{Lines, Parser};
use crate::source::Source;
use crate::value::{Error, Result, excerpt};

impl Interpreter {
    pub(super) fn parser(&self, lines: Lines, origin: &Rc<Source>) -> Parser {
        Parser::new(lines, origin.clone(), self.dialect).with_aliases(&self.engine.symbols)
    }

    /// Runs a whole script, in Elk or by handing it over to bash. A syntax error is fatal.
    pub fn run_script(&mut self, source: &Rc<Source>, is_last: bool) -> Result<i32> {
        self.run_text(source, is_last).map_err(|error| self.fatal(error))
    }

    fn run_text(&mut self, source: &Rc<Source>, is_last: bool) -> Result<i32> {
        if self.needs_bash(source) {
            self.hand_over(source, is_last)
        } else {
            self.run_source(source, is_last)
        }
    }

    /// Runs the code of `eval` or of a trap. Its line numbers continue from the current command's line.
    pub(in crate::sh) fn evaluate(&mut self, name: &str, text: Vec<u8>) -> Result<i32> {
        let (name, path) = match self.source.path {
            Some(_) => (self.source.name.clone(), self.source.path.clone()),
            None => (name.to_owned(), None),
        };
        let source = Rc::new(Source { name, path, text, first_line: self.line, is_prompt_entry: false });
        self.trace_level += 1;
        let result = self.with_nested_call(|sh| sh.run_text(&source, false));
        self.trace_level -= 1;
        result
    }

    /// Runs a source without handing it over to bash. The caller must report a syntax error.
    pub(super) fn run_source(&mut self, source: &Rc<Source>, is_last: bool) -> Result<i32> {
        let lines = Lines::Text(crate::value::Text::copy_of(&source.text)?, 0);
        self.run_all(&mut self.parser(lines, source), is_last)
    }

    /// Runs a source in Elk, but hands each top-level command that needs bash over to it separately.
    pub(super) fn run_with_hand_over_per_command(&mut self, source: &Rc<Source>) -> Result<i32> {
        let mut parser = self.parser(Lines::Text(crate::value::Text::copy_of(&source.text)?, 0), source);
        parser.hands_over_per_command = true;
        self.run_all(&mut parser, false)
    }

    pub(super) fn run_all(&mut self, parser: &mut Parser, is_last: bool) -> Result<i32> {
        let mut status = 0;
        while self.jump.is_none() && self.run_next(parser, is_last, &mut status)? {}
        Ok(status)
    }

    /// Parses and runs the next complete command, and stores its status. Returns false at the end of input. A line
    /// with no command leaves `status` unchanged.
    pub(super) fn run_next(&mut self, parser: &mut Parser, is_last: bool, status: &mut i32) -> Result<bool> {
        parser.has_extended_patterns = self.has_option(ShellOption::ExtGlob);
        parser.has_aliases = !self.has_option(ShellOption::NoAliases);
        parser.keep_lines(self.has_option(ShellOption::Verbose));
        let command = parser.next_command();
        self.echo_input(parser.kept_lines());
        let Some(command) = command? else { return Ok(false) };
        if let Some(delimiter) = parser.open_document.take().filter(|_| !self.is_posix()) {
            let message =
                format!("the text ends in a here-document, before the line `{}`", excerpt(&delimiter, 40));
            self.session.complain(&Error::other(message), &self.descriptors);
        }
        if parser.hands_over_per_command && self.engine.take_needs_bash(parser) {
            self.warn_of_no_prompt(&command.source);
            *status = self.hand_over(&command.source, false)?;
            self.session.status.set(*status);
        } else if !command.body.is_empty() && !self.has_option(ShellOption::NoExec) {
            let is_last = is_last && parser.is_exhausted();
            *status = self.with_source(&command.source, |sh| sh.run_list(&command.body, is_last))?;
            let is_top_level = self.engine.depth.get() == 0 && !self.engine.runs_command_string.get();
            self.jump.take_if(|jump| *jump == Jump::NextLine || *jump == Jump::TopLevel && is_top_level);
        }
        crate::value::check_abort().map(|()| true)
    }

    /// Prints input lines to standard error, for `set -v`.
    fn echo_input(&self, lines: &[u8]) {
        if !lines.is_empty() {
            let ending: &[u8] = if lines.ends_with(b"\n") { b"" } else { b"\n" };
            let _ = self.descriptors.print_error(&[lines, ending].concat());
        }
    }

    /// Parses a source without running it, to find syntax errors.
    pub fn check_syntax(&mut self, source: &Rc<Source>) -> Result<i32> {
        let mut parser = Parser::of_source(source, self.dialect);
        while parser.next_command()?.is_some() {}
        Ok(0)
    }
}
