//! Finds out whether a text needs bash and whether it is whole, without running any of it.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::rc::Rc;

use bstr::ByteSlice;

use super::{interpreter, memory_file};
use crate::exec::{Descriptors, Program, Session, Stream};
use crate::sh::syntax::{Failure, Parser, ProblemKind};
use crate::sh::{Dialect, Engine, Interpreter};
use crate::source::{Source, printable};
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

enum Syntax {
    Right,
    /// With sh's message, as is the next.
    Unfinished(Vec<u8>),
    Wrong(Vec<u8>),
}

fn ask_bash(session: &Session, text: &[u8]) -> Result<Syntax> {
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

impl Engine {
    /// Whether what a parser has read calls a command that only bash has.
    pub(in crate::sh) fn calls_bash(&self, parser: &Parser) -> bool {
        parser
            .bash_commands
            .iter()
            .any(|name| !parser.defined.contains(name) && !self.has_function(name.text()))
    }

    /// Reads a text to its end or its first problem.
    fn scan(&self, source: &Rc<Source>) -> (Parser, Option<ProblemKind>) {
        let mut parser = Parser::of_source(source, Dialect::Bash).with_aliases(&self.symbols);
        loop {
            match parser.next_command() {
                Ok(Some(_)) => {}
                Err(Failure::Syntax(kind, _)) => return (parser, Some(kind)),
                Ok(None) | Err(Failure::Input(_)) => return (parser, None),
            }
        }
    }

    pub fn has_bash_construct(&self, source: &Rc<Source>) -> bool {
        let (parser, problem) = self.scan(source);
        problem == Some(ProblemKind::Bash) || self.calls_bash(&parser)
    }

    /// Whether the text is right as sh, and none of it is bash's alone.
    pub fn accepts(&self, source: &Rc<Source>) -> bool {
        let (parser, problem) = self.scan(source);
        problem.is_none() && !self.calls_bash(&parser)
    }

    /// For unfinished lines, text that the last of the missing ones must hold: a here-document's delimiter, or nothing.
    pub fn awaited(&self, text: &[u8]) -> Option<Vec<u8>> {
        let (parser, problem) = self.scan(&Source::new("input", text));
        match problem {
            Some(ProblemKind::Bash)
                if let Ok(Syntax::Unfinished(message)) = ask_bash(&self.session, text) =>
            {
                let delimiter =
                    message.split_once_str("(wanted `").and_then(|(_, rest)| rest.split_once_str("')"));
                Some(delimiter.map(|(delimiter, _)| delimiter.to_vec()).unwrap_or_default())
            }
            Some(ProblemKind::Unfinished) | None if parser.open_document.is_some() => parser.open_document,
            Some(ProblemKind::Unfinished) => Some(Vec::new()),
            _ => {
                let line = text.strip_suffix(b"\n").unwrap_or(text);
                (line.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1).then(Vec::new)
            }
        }
    }
}

impl Interpreter {
    pub(in crate::sh) fn needs_bash(&self, source: &Rc<Source>) -> bool {
        !self.is_posix() && (self.engine.has_bash_modes() || self.engine.has_bash_construct(source))
    }

    pub(in crate::sh) fn check_in_bash(&self, text: &[u8]) -> Result<i32> {
        match ask_bash(&self.session, text)? {
            Syntax::Right => Ok(0),
            Syntax::Unfinished(message) | Syntax::Wrong(message) => {
                self.descriptors.print_error(printable(&message).as_bytes()).map(|()| 2)
            }
        }
    }
}
