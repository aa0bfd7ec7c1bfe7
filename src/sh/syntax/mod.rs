//! Turns sh text into trees, one complete command at a time.
//!
//! Invariant: nothing is run, and no input panics. The parser reads bytes and has no token list,
//! because what a token is depends on its place: in quotes, in `${...}`, or after an alias.

pub mod arithmetic;
mod assignments;
pub mod ast;
mod bash_only;
mod commands;
mod compound;
mod conditional;
mod expansions;
mod function_body;
mod input;
mod marks;
mod parameters;
pub mod print;
mod redirections;
mod tokens;
mod words;

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashSet;

use crate::exec::Name;
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::{Mark, Role, Symbols};
use crate::sys::stack;
use crate::value::{Error, Text};

use ast::{CompleteCommand, Element, HereDocument, Parameter, Part, Subscript};
use input::Input;

pub use bash_only::{bash_builtins, is_bash_builtin, is_bash_option, may_need_bash};
pub use conditional::UNARY_TESTS;
pub use input::Lines;
pub use parameters::with_closed_names;
pub use tokens::{is_name, is_name_byte, is_reserved, is_reserved_in_bash};
pub use words::with_tildes;

/// The words of a tree are dropped by a recursion that does not move to a new stack.
const MAX_NESTING: usize = 400;

/// Whose rules hold where bash and the standard differ.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Dialect {
    Posix,
    #[default]
    Bash,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ProblemKind {
    Wrong,
    /// More text could make it right.
    Unfinished,
}

pub enum Failure {
    Syntax(ProblemKind, Diagnostic),
    Input(Error),
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        match failure {
            Failure::Syntax(_, found) => Error::from_diagnostic(crate::value::FaultKind::Syntax, found),
            Failure::Input(error) => error,
        }
    }
}

/// A [`Failure::Syntax`] whose source is not whole yet.
struct Problem {
    kind: ProblemKind,
    message: String,
    span: Span,
}

type Parse<T> = Result<T, Box<Problem>>;

pub struct Parser {
    input: Input,
    /// Gives its name to the source of each command.
    origin: Rc<Source>,
    dialect: Dialect,
    /// Holds the aliases.
    symbols: Option<Rc<RefCell<Symbols>>>,
    /// Those whose lines start after the next line break.
    pending_documents: Vec<Rc<HereDocument>>,
    /// The delimiter of a here-document that the input ended in.
    pub open_document: Option<Vec<u8>>,
    depth: usize,
    /// Where a first reading has turned out wrong, as for a `$((` that opens a subshell. Trying again at each level
    /// would take exponential time.
    failed_attempts: HashSet<usize>,
    /// Whether `@(a|b)` is a part of a word, as under `shopt -s extglob`.
    pub has_extended_patterns: bool,
    /// Whether aliases are replaced, if there are any.
    pub has_aliases: bool,
    /// Whether an alias has been replaced in the command that is being read.
    has_replaced_alias: bool,
    /// Whether its reader is to hand over single commands, rather than the whole text.
    pub is_piecemeal: bool,
    /// Whether the text has syntax of bash's that the standard lacks.
    pub uses_bash: bool,
    /// Whether it names, outside its functions, a variable that Elk cannot treat as bash does.
    pub needs_bash: bool,
    /// Whether it redirects to `/dev/tcp` or `/dev/udp`.
    pub opens_socket: bool,
    /// Commands that only bash has, unless a function takes their name.
    pub bash_commands: Vec<Name>,
    /// The functions that the text defines.
    pub defined: Vec<Name>,
    /// What each stretch of the text was taken for, if that is wanted. One that holds others comes after them.
    marks: Option<Vec<Mark>>,
}

impl Parser {
    /// Only the name, path and first line of `origin` are used.
    pub fn new(lines: Lines, origin: Rc<Source>, dialect: Dialect) -> Parser {
        Parser {
            input: Input::new(lines, origin.first_line),
            origin,
            dialect,
            symbols: None,
            pending_documents: Vec::new(),
            open_document: None,
            depth: 0,
            failed_attempts: HashSet::new(),
            has_extended_patterns: dialect == Dialect::Bash,
            has_aliases: true,
            has_replaced_alias: false,
            is_piecemeal: false,
            uses_bash: false,
            needs_bash: false,
            opens_socket: false,
            bash_commands: Vec::new(),
            defined: Vec::new(),
            marks: None,
        }
    }

    pub fn of_source(source: &Rc<Source>, dialect: Dialect) -> Parser {
        Parser::new(Lines::Text(Text::new(&source.text), 0), source.clone(), dialect)
    }

    pub fn with_aliases(self, symbols: &Rc<RefCell<Symbols>>) -> Parser {
        Parser { symbols: Some(symbols.clone()), ..self }
    }

    /// `None` at the end of input. A blank line or a comment gives an empty command.
    pub fn next_command(&mut self) -> Result<Option<CompleteCommand>, Failure> {
        // Text that is left over from the command before can only be the later lines of an alias.
        self.has_replaced_alias = !self.input.text.is_empty();
        let has_more = self.input.peek_raw().is_some();
        let mut body = self.complete_command();
        // A body that used an alias keeps its tree, since the alias may have changed by the first call.
        if let Ok(list) = &mut body
            && !self.has_replaced_alias
        {
            drop(function_body::take_body_tree(list));
        }
        self.finish(body).map(|(source, body)| has_more.then_some(CompleteCommand { source, body }))
    }

    /// Reads all the input as the body of a here-document, which is how a prompt is expanded.
    pub fn whole_word(&mut self) -> Result<(Rc<Source>, Vec<Part>), Failure> {
        let parts = self.parts(words::Context::HereDocument);
        self.finish(parts)
    }

    /// Reads all the input as a subscript without its brackets.
    pub fn whole_subscript(&mut self) -> Result<(Rc<Source>, Vec<Part>), Failure> {
        let parts = self.parts(words::Context::Unended);
        self.finish(parts)
    }

    /// Reads all the input as `name`, `1` or `name[subscript]`.
    pub fn whole_subject(&mut self) -> Option<(Rc<Source>, Parameter, Option<Subscript>)> {
        let subject = self.lone_subject();
        let (source, subject) = self.finish(subject).ok()?;
        subject.map(|(parameter, subscript)| (source, parameter, subscript))
    }

    /// Reads all the input as `(a b [5]=c)`.
    pub fn whole_elements(&mut self) -> Result<(Rc<Source>, Vec<Element>), Failure> {
        let elements = self.elements().and_then(|elements| match self.input.peek() {
            None => Ok(elements),
            Some(_) => Err(self.expected("the end of the elements")),
        });
        self.finish(elements)
    }

    fn finish<T>(&mut self, parsed: Parse<T>) -> Result<(Rc<Source>, T), Failure> {
        if parsed.is_err() {
            (self.input.hidden_tail, self.input.position) = (None, self.input.text.len());
            self.pending_documents.clear();
        }
        self.failed_attempts.clear();
        let source = self.input.finish(&self.origin);
        match (self.input.failure.take(), parsed) {
            (Some(error), _) => Err(Failure::Input(error)),
            (None, Ok(parsed)) => Ok((source, parsed)),
            (None, Err(problem)) => Err(Failure::Syntax(
                problem.kind,
                Diagnostic::new(problem.message).at(source.at(problem.span)),
            )),
        }
    }

    /// Says whether the lines that are read from now on are kept as they came, for `set -v`.
    pub fn keep_lines(&mut self, keeps: bool) {
        self.input.kept = keeps.then(Vec::new);
    }

    pub fn kept_lines(&self) -> &[u8] {
        self.input.kept.as_deref().unwrap_or_default()
    }

    /// Whether it is known that no command follows.
    pub fn is_exhausted(&self) -> bool {
        self.input.is_exhausted()
    }

    fn is_bash(&self) -> bool {
        self.dialect == Dialect::Bash
    }

    /// Consumes nothing if `read` gives `None`.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Parse<Option<T>>) -> Parse<Option<T>> {
        let start = self.input.position;
        if self.failed_attempts.contains(&start) {
            return Ok(None);
        }
        let (documents, marks) = (self.pending_documents.len(), self.marks.as_ref().map_or(0, Vec::len));
        let found = read(self)?;
        if found.is_none() {
            self.failed_attempts.insert(start);
            self.input.position = start;
            self.pending_documents.truncate(documents);
            self.marks.iter_mut().for_each(|all| all.truncate(marks));
        }
        Ok(found)
    }

    fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.input.position)
    }

    #[inline(always)]
    fn mark(&mut self, start: usize, role: Role) {
        let span = self.span_from(start);
        self.marks.iter_mut().for_each(|marks| marks.push(Mark { span, role }));
    }

    /// Marks what `read` consumes, even if it fails: half-typed text is coloured and completed too.
    fn marked<T>(&mut self, role: Role, read: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.input.position;
        let result = read(self);
        self.mark(start, role);
        result
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        self.depth += 1;
        let result = (self.depth <= MAX_NESTING).then(|| stack::with_room(|| read(self)).ok()).flatten();
        self.depth -= 1;
        result.unwrap_or_else(|| {
            let here = self.span_from(self.input.position);
            Err(problem(ProblemKind::Wrong, here, format!("this is nested more than {MAX_NESTING} deep")))
        })
    }

    /// For a quote or bracket at `start` that the input ends in.
    fn unclosed(&self, start: usize, opener: &str) -> Box<Problem> {
        let kind =
            if self.input.hidden_tail.is_some() { ProblemKind::Wrong } else { ProblemKind::Unfinished };
        let message = format!("this `{opener}` is not closed before the end of file");
        problem(kind, Span::new(start, start + opener.len()), message)
    }

    /// For the token at the position, where `wanted` should have been.
    fn expected(&mut self, wanted: &str) -> Box<Problem> {
        let start = self.input.position;
        let Some(byte) = self.input.peek() else {
            let last = self.input.text[..start].trim_ascii_end().len();
            let message = format!("expected {wanted}, found the end of file");
            return problem(ProblemKind::Unfinished, Span::new(last, last), message);
        };
        let rest = self.input.rest();
        let is_alike = |other: &&u8| match byte {
            b';' | b'&' | b'|' | b'<' | b'>' => **other == byte,
            _ => !tokens::ends_word(**other),
        };
        let token = &rest[..rest.iter().take_while(is_alike).count().max(1)];
        let found = match byte {
            b'\n' => "the end of the line".to_owned(),
            _ => format!("`{}`", crate::value::excerpt(token, 40)),
        };
        let span = Span::new(self.input.position, self.input.position + token.len());
        problem(ProblemKind::Wrong, span, format!("expected {wanted}, found {found}"))
    }
}

fn problem(kind: ProblemKind, span: Span, message: String) -> Box<Problem> {
    Box::new(Problem { kind, message, span })
}

/// Most vectors in a tree hold one item and have room for four. A function's tree lasts, and each new page of it costs a fault.
fn fitted<T>(mut items: Vec<T>) -> Vec<T> {
    items.shrink_to_fit();
    items
}
