//! The main loop when Elk runs as a plain sh or bash, including its simple prompt. Elk's own prompt is in `repl`.

use std::rc::Rc;

use bstr::ByteSlice;

use super::Interpreter;
use super::mail::Mailboxes;
use crate::exec::{Descriptors, Name, ReadStop, ShellOption, Stream, block_until_trap};
use crate::sh::syntax::{Lines, Parser};
use crate::source::Source;
use crate::sys::{Signal, signals};
use crate::value::{Cause, Error, Result, Text};

/// Under `set -o ignoreeof`, the shell exits anyway after reading end-of-file this many times in a row, because the
/// terminal has then probably been closed.
const MAX_IGNORED_ENDS: usize = 50;

impl Interpreter {
    /// Runs the argument of `-c`, or a script file.
    pub fn run_main_text(&mut self, source: &Rc<Source>, is_last: bool) -> Result<i32> {
        if source.path.is_some() && !self.is_posix() {
            self.calls.push(crate::sh::variables::Call { function: None, source: source.clone(), line: 0 });
        }
        if !self.session.interactive.get() {
            return self.run_script(source, is_last);
        }
        self.run_interactively(&mut self.parser(Lines::Text(Text::new(&source.text), 0), source))
    }

    /// Reads and runs commands one at a time, from `file` or else from standard input.
    pub fn run_main_input(&mut self, origin: &Rc<Source>, file: Option<Rc<Stream>>) -> Result<i32> {
        let prompts = self.session.interactive.get() && file.is_none();
        let (mut sh, mut mailboxes) = (self.clone(), Mailboxes::default());
        if prompts {
            self.load_history();
        }
        let read = move |text: &mut Vec<u8>, is_continuation: bool| {
            for _ in 0..MAX_IGNORED_ENDS {
                if prompts {
                    sh.write_prompt(is_continuation, &mut mailboxes);
                }
                // Look up standard input for every line, because `exec <file` can change it.
                let Some(input) = file.clone().or_else(|| Descriptors::default().get(0)) else { break };
                if prompts {
                    sh.notify_until_input(&input)?;
                }
                let start = text.len();
                while input.read_until(b'\n', text)? == ReadStop::Trap {
                    sh.handle_pending_signals(0)?;
                }
                if prompts && text.len() > start {
                    sh.record_line(&text[start..], is_continuation);
                }
                let is_ignored = prompts && input.is_terminal() && sh.has_option(ShellOption::IgnoreEof);
                if text.len() > start || !is_ignored && (!prompts || sh.session.may_exit(&sh.descriptors)) {
                    return Ok(text.len() > start);
                }
                let _ = sh.descriptors.print_error(b"\nUse `exit` to leave the shell.\n");
            }
            Ok(false)
        };
        let mut parser = self.parser(Lines::Reader(Box::new(read)), origin);
        match self.session.interactive.get() {
            true => self.run_interactively(&mut parser),
            false => self.run_all(&mut parser, false).map_err(|error| self.fatal(error)),
        }
    }

    /// Implements `set -b`: announces changes in background jobs at once while the prompt waits for input.
    fn notify_until_input(&mut self, input: &Stream) -> Result<()> {
        let terminal = input.fd().filter(|_| self.has_option(ShellOption::Notify) && input.is_terminal());
        while let Some(terminal) = terminal.filter(|terminal| !terminal.readable().is_ready()) {
            block_until_trap(vec![terminal.readable()])?;
            self.session.notify_at_once();
            self.handle_pending_signals(0)?;
        }
        Ok(())
    }

    /// Runs commands so that an error or Ctrl-C ends only the current line. Under `set -e`, an error ends the shell.
    fn run_interactively(&mut self, parser: &mut Parser) -> Result<i32> {
        loop {
            match self.run_next(parser, false, &mut 0).map_err(|error| self.fatal(error)) {
                Ok(true) => {}
                Ok(false) => return Ok(self.session.status.get()),
                Err(error)
                    if matches!(error.cause(), Cause::Fatal(_)) && self.has_option(ShellOption::ErrExit) =>
                {
                    return Err(error);
                }
                Err(error) => self.recover_at_prompt(error)?,
            }
            self.jump = None;
        }
    }

    /// Recovers an interactive shell from the error or Ctrl-C that ended a line, and sets `$?`. Anything that must
    /// end the shell, such as `exit`, is returned.
    pub fn recover_at_prompt(&self, error: Error) -> Result<()> {
        match error.cause() {
            Cause::Fatal(_) | Cause::Abandoned(_) => {}
            Cause::Aborted(Signal::SIGINT) => {
                signals::dismiss_abort(Signal::SIGINT);
                let _ = self.descriptors.print_error(b"\n");
            }
            _ => return Err(error),
        }
        self.session.status.set(error.status());
        Ok(())
    }

    fn write_prompt(&mut self, is_continuation: bool, mailboxes: &mut Mailboxes) {
        let mut text = Vec::new();
        if is_continuation {
            text.extend(&*self.expand_prompt_variable(Name::new(b"PS2")));
        } else {
            self.close_history_entry();
            if self.session.controls_jobs() {
                text.extend(self.session.jobs.borrow_mut().take_notices().into_bytes());
            }
            text.extend(mailboxes.take_notices(self));
            text.extend(self.main_prompt());
        }
        let _ = self.descriptors.print_error(&text);
    }

    /// Expands `$PS1`. In POSIX mode, `!` then becomes the next history number and `!!` becomes `!`. That step
    /// comes after the expansion, so that `$!` works.
    fn main_prompt(&mut self) -> Vec<u8> {
        let expanded = self.expand_prompt_variable(Name::new(b"PS1"));
        if !self.is_posix() {
            return expanded.to_vec();
        }
        let number = self.engine.history.borrow().next_number().to_string();
        bstr::join("!", expanded.split_str("!!").map(|part| part.replace("!", &number)))
    }
}
