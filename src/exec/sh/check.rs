//! Asks sh about the syntax of a text, without running any of it.

use std::fs::File;
use std::os::unix::fs::FileExt;

use bstr::ByteSlice;

use super::{interpreter, memory_file};
use crate::exec::{Descriptors, Program, Session, Stream};
use crate::sys::fd::Fd;
use crate::sys::spawn::Placement;
use crate::value::{Error, Result};

/// How bash and dash say that the text ended too soon.
const UNFINISHED: [&str; 6] = [
    "unexpected end of file",
    "unexpected EOF",
    "delimited by end-of-file",
    "end of file unexpected",
    "Unterminated quoted string",
    "EOF in backquote",
];

pub enum Syntax {
    Right,
    /// With sh's message, as is the next.
    Unfinished(Vec<u8>),
    Wrong(Vec<u8>),
}

pub fn check(session: &Session, text: &[u8]) -> Result<Syntax> {
    let failed = |error| Error::io("check the syntax", b"", error);
    let mut environment = session.environment.borrow().clone();
    environment.export(b"LC_ALL", Some("C".into()))?;
    let mut arguments = interpreter(&environment);
    if arguments.len() > 1 {
        arguments.extend(["-O".into(), "extglob".into()]);
    }
    arguments.push("-n".into());
    let file = File::from(Fd::in_memory().map_err(|errno| failed(errno.into()))?);
    let messages = Fd::Private(file.try_clone().map_err(failed)?.into());
    let mut descriptors = Descriptors::default();
    descriptors.set(0, Some(memory_file(text)?));
    descriptors.set(2, Some(Stream::new(messages)));
    let child = Program::find(arguments, &environment)?.spawn(&descriptors, Placement::WithShell)?;
    child.wait();
    let mut message = vec![0; 4096];
    let length = file.read_at(&mut message, 0).map_err(failed)?;
    message.truncate(length);
    Ok(match child.state().status() {
        _ if UNFINISHED.iter().any(|words| message.contains_str(words)) => Syntax::Unfinished(message),
        0 => Syntax::Right,
        _ => Syntax::Wrong(message),
    })
}
