//! Process substitution, `<(...)` and `>(...)`: runs commands in the background, connected through a pipe.

use std::rc::Rc;

use super::Interpreter;
use crate::exec::{Descriptors, Stream, Undo, start_unlisted_subshell, substitution_number};
use crate::sh::syntax::ast::List;
use crate::sys::fd::Fd;
use crate::value::{Error, Result, Text};

/// Creates a pipe, and returns its read end and its write end.
pub(super) fn pipe() -> Result<(Rc<Stream>, Rc<Stream>)> {
    let (reader, writer) = Fd::pipe().map_err(|errno| Error::io("create a pipe", b"", errno))?;
    Ok((Stream::new(reader), Stream::new(writer)))
}

/// Adds a stream to the descriptor table under a free number, and returns the number.
pub(super) fn add_descriptor(
    descriptors: &mut Descriptors,
    stream: Rc<Stream>,
    undo: &mut Undo,
) -> Result<i32> {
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
        start_unlisted_subshell(
            &self.session,
            &descriptors,
            self.subshell_work(move |sh| sh.run_list(&body, true)),
        )?;
        let number = add_descriptor(&mut self.descriptors, own, &mut Undo::default())?;
        self.substitution_descriptors.push(number);
        Ok(format!("/dev/fd/{number}").into())
    }

    /// Closes the pipes of all process substitutions except the first `kept`.
    #[cold]
    pub(super) fn close_substitutions(&mut self, kept: usize) {
        self.substitution_descriptors.drain(kept..).for_each(|number| self.descriptors.forget(number));
    }
}
