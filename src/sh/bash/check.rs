//! Finds out, by parsing alone, whether sh code needs a real bash, which construct needs it, and whether it is
//! complete.

use std::rc::Rc;

use crate::exec::Name;
use crate::sh::syntax::ast::Definition;
use crate::sh::syntax::{Failure, Parser, ProblemKind, may_need_bash};
use crate::sh::{Dialect, Engine, Interpreter};
use crate::source::{Location, Source, Span};
use crate::value::{Error, Text};

/// The construct that makes some code need bash. Error messages show it when bash is not available.
pub(super) struct BashConstruct {
    pub construct: String,
    /// Where the construct is. `None` makes errors point at the running command.
    pub place: Option<Location>,
}

impl BashConstruct {
    /// Makes the error point at the construct.
    pub fn locate_error(&self, error: Error) -> Error {
        match &self.place {
            Some(place) => error.at(place),
            None => error,
        }
    }

    /// Finds the first bash-only construct in `span`, or else uses the whole span.
    fn within(source: &Rc<Source>, span: Span) -> BashConstruct {
        let start = span.range().start;
        let found = Parser::bash_construct(source.slice(span));
        let span = found.map_or(span, |found| Span::new(start + found.start, start + found.end));
        BashConstruct {
            construct: String::from_utf8_lossy(source.slice(span)).trim().into(),
            place: Some(source.at(span)),
        }
    }
}

impl Engine {
    /// Whether any of these bash-only commands really needs bash. A command does not if a function of the same name
    /// hides it. That function may already exist, or be one of those that the same code defines (`defined`).
    fn calls_bash(&self, commands: &[Name], defined: &[Name]) -> bool {
        commands.iter().any(|name| !defined.contains(name) && !self.has_function(name.text()))
    }

    #[inline]
    pub(in crate::sh) fn needs_bash_for(&self, function: &Definition) -> bool {
        function.needs_bash || self.calls_bash(&function.bash_commands, &[])
    }

    /// Whether the code that the parser has read so far needs bash.
    fn parsed_code_needs_bash(&self, parser: &Parser) -> bool {
        parser.needs_bash || parser.opens_socket || self.calls_bash(&parser.bash_commands, &parser.defined)
    }

    /// Whether the code that the parser has read since the previous call needs bash. Resets the parser's record of it.
    pub(in crate::sh) fn take_needs_bash(&self, parser: &mut Parser) -> bool {
        let needs_bash = self.parsed_code_needs_bash(parser);
        (parser.needs_bash, parser.opens_socket) = (false, false);
        parser.bash_commands.clear();
        needs_bash
    }

    /// Parses a source up to its end or its first syntax error. Returns the parser and the kind of error.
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

    /// Finds the first construct that needs bash, in a source that is known to have one.
    pub(super) fn bash_construct_in(&self, source: &Rc<Source>) -> BashConstruct {
        let mut parser = Parser::of_source(source, Dialect::Bash).with_aliases(&self.symbols);
        let mut commands =
            std::iter::from_fn(|| Some((parser.next_command().ok()??, self.parsed_code_needs_bash(&parser))));
        let found = commands.find_map(|(command, needs_bash)| needs_bash.then_some(command.source));
        let source = found.as_ref().unwrap_or(source);
        BashConstruct::within(source, Span::new(0, source.text.len()))
    }

    /// Finds the construct that needs bash in a called function's body, or else in the command itself.
    pub(super) fn bash_construct_of_call(&self, arguments: &[Text]) -> BashConstruct {
        match arguments.first().and_then(|name| self.function(name)) {
            Some(function) => BashConstruct::within(&function.source, function.definition.body.span),
            None => {
                let line = Source::new("sh", bstr::join(" ", arguments));
                BashConstruct { place: None, ..BashConstruct::within(&line, Span::new(0, line.text.len())) }
            }
        }
    }

    /// Whether the source must be handed over to a real bash.
    pub fn needs_bash(&self, source: &Rc<Source>) -> bool {
        may_need_bash(&source.text) && self.parsed_code_needs_bash(&self.scan(source).0)
    }

    /// Guesses a source's dialect: bash if it uses any bash construct, otherwise POSIX, or `None` if it does not parse.
    pub fn dialect_of(&self, source: &Rc<Source>) -> Option<Dialect> {
        let (parser, problem) = self.scan(source);
        let is_bash = parser.uses_bash || self.parsed_code_needs_bash(&parser);
        is_bash.then_some(Dialect::Bash).or(problem.is_none().then_some(Dialect::Posix))
    }

    /// Returns `None` if the input is complete. Otherwise returns text that a further line must contain in order to
    /// complete it: the delimiter of an open here-document, or an empty string if any line might do.
    pub fn missing_input(&self, text: &[u8]) -> Option<Vec<u8>> {
        let (parser, problem) = self.scan(&Source::new("input", text));
        match problem {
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
        !self.is_posix() && self.engine.needs_bash(source)
    }
}
