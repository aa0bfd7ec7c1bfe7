//! Process substitution, `<(...)` and `>(...)`: runs commands in the background, connected through a pipe.

use std::rc::Rc;

use super::Interpreter;
use crate::exec::{Descriptors, Name, Stream, Undo, start_beside, substitution_number};
use crate::sh::syntax::ast::{Command, List};
use crate::sh::variables::decimal;
use crate::sys::fd::Fd;
use crate::value::{Error, Result, Text};

/// Creates a pipe, and returns its read end and its write end.
fn pipe() -> Result<(Rc<Stream>, Rc<Stream>)> {
    let (reader, writer) = Fd::pipe().map_err(|errno| Error::io("create a pipe", b"", errno))?;
    Ok((Stream::new(reader), Stream::new(writer)))
}

/// Adds a stream to the descriptor table under a free number, and returns the number.
fn add(descriptors: &mut Descriptors, stream: Rc<Stream>, undo: &mut Undo) -> Result<i32> {
    let number = substitution_number(descriptors, 0)?;
    descriptors.replace(number, Some(stream), undo);
    Ok(number)
}

impl Interpreter {
    /// Starts a process substitution, and returns the `/dev/fd` path of its pipe, which stays open until the
    /// current command ends. `reads` is true for `>(...)`, whose commands read from the pipe.
    pub(in crate::sh) fn substitute_process(&mut self, body: &Rc<List>, reads: bool) -> Result<Text> {
        let (reader, writer) = pipe()?;
        let (theirs, own) = if reads { (reader, writer) } else { (writer, reader) };
        let (mut descriptors, body) = (self.descriptors.clone(), body.clone());
        descriptors.set(i32::from(!reads), Some(theirs));
        start_beside(&self.session, &descriptors, self.subshell_work(move |sh| sh.run_list(&body, true)))?;
        let number = add(&mut self.descriptors, own, &mut Undo::default())?;
        self.substituted.push(number);
        Ok(format!("/dev/fd/{number}").into())
    }

    /// Closes the pipes of all process substitutions except the first `kept`.
    #[cold]
    pub(super) fn close_substituted(&mut self, kept: usize) {
        self.substituted.drain(kept..).for_each(|number| self.descriptors.forget(number));
    }

    /// Starts `body` as a job. Stores the descriptors for reading from it and writing to it in the array `name`,
    /// and its process id in `name_PID`.
    pub(super) fn start_coprocess(&mut self, name: Name, body: &Rc<Command>) -> Result<i32> {
        let ((their_input, own_output), (own_input, their_output)) = (pipe()?, pipe()?);
        let (text, body) = (String::from_utf8_lossy(self.source.slice(self.span)).into_owned(), body.clone());
        let mut job = self.pipeline(vec![self.forked(move |sh| sh.run_command(&body, true))], String::new());
        if let Some(plan) = job.plan() {
            plan.descriptors.set(0, Some(their_input));
            plan.descriptors.set(1, Some(their_output));
        }
        job.start_as_job(text, true)?;
        let mut undo = Undo::default();
        let numbers = [
            add(&mut self.descriptors, own_input, &mut undo)?,
            add(&mut self.descriptors, own_output, &mut undo)?,
        ];
        self.keep_redirections(undo)?;
        self.assign_values(name, numbers.map(|number| decimal(number.into())))?;
        let id = self.session.last_background.get().map_or(0, |pid| pid.as_raw());
        self.assign(Name::new(format!("{name}_PID").as_bytes()), decimal(id.into())).map(|()| 0)
    }
}
