//! The parser of sh and bash: turns text into syntax trees, one complete command at a time.
//!
//! `ast` defines the tree, `input` supplies the bytes, and `print` writes a tree back as text. Most other files add the
//! methods of [`Parser`] for one part of the grammar.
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
pub use parameters::text_to_names;
pub use tokens::{is_name, is_name_byte, is_reserved, is_reserved_in_bash};
pub use words::with_tildes;

/// The deepest nesting that the parser accepts. There must be a limit, because nested words are dropped by a recursion
/// that does not check for room on the stack.
const MAX_NESTING: usize = 400;

/// Whether bash's rules or those of POSIX apply where the two differ.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Dialect {
    Posix,
    #[default]
    Bash,
}

/// Whether a syntax error is final, or only due to the input ending too soon.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ProblemKind {
    Wrong,
    /// More input could make the text valid, as after `if true; then`.
    Unfinished,
}

/// Why the parser gave no tree: a syntax error, or an error in reading the input.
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

/// A syntax error inside the parser. It becomes a [`Failure::Syntax`] once the command's source text is complete.
struct Problem {
    kind: ProblemKind,
    message: String,
    span: Span,
}

type Parse<T> = Result<T, Box<Problem>>;

pub struct Parser {
    input: Input,
    /// The script being parsed. The `Source` of each complete command takes its name and path from this one.
    origin: Rc<Source>,
    dialect: Dialect,
    /// The symbol table in which aliases are looked up. With `None`, no alias is replaced.
    symbols: Option<Rc<RefCell<Symbols>>>,
    /// Here-documents whose `<<` operator has been parsed, and whose bodies start after the next line break.
    pending_documents: Vec<Rc<HereDocument>>,
    /// If the input ended inside a here-document, the delimiter that would have closed it.
    pub open_document: Option<Vec<u8>>,
    depth: usize,
    /// The offsets at which [`Parser::attempt`] has had to backtrack, as for a `$((` that turns out to open a subshell.
    /// Repeating a failed attempt at each level of nesting would take exponential time.
    failed_attempts: HashSet<usize>,
    /// Whether `@(a|b)` is a part of a word, as under `shopt -s extglob`.
    pub has_extended_patterns: bool,
    /// Whether aliases are replaced, if there are any.
    pub has_aliases: bool,
    /// Whether an alias has been replaced in the complete command that is being parsed.
    has_replaced_alias: bool,
    /// Whether `<<-` has removed tabs from a here-document that is nested in the body of another, in the same command.
    has_edited_outer_document: bool,
    /// Whether the caller hands single commands over to bash when they need it, rather than the whole text.
    pub hands_over_per_command: bool,
    /// Whether the text parsed so far uses a feature of bash that POSIX lacks.
    pub uses_bash: bool,
    /// Whether the text, outside its function bodies, names a variable that only bash implements, such as `FUNCNEST`.
    pub needs_bash: bool,
    /// Whether the text redirects to `/dev/tcp` or `/dev/udp`.
    pub opens_socket: bool,
    /// The names of the commands in the text that only bash can run, such as `enable` or `set -k`. If a function has
    /// the same name, that function runs instead, and bash is not needed.
    pub bash_commands: Vec<Name>,
    /// The functions that the text defines.
    pub defined: Vec<Name>,
    /// The role of each span of the text, for highlighting and completion, or `None` if nobody asked for that. A mark
    /// that encloses other marks comes after them.
    marks: Option<Vec<Mark>>,
}

impl Parser {
    /// Makes a parser that reads from `lines`. Only the name, path and first line number of `origin` are used.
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
            has_edited_outer_document: false,
            hands_over_per_command: false,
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

    /// Parses the next complete command, or returns `None` at the end of input. A blank line or a comment gives an
    /// empty command.
    pub fn next_command(&mut self) -> Result<Option<CompleteCommand>, Failure> {
        // Any text that the previous command left in the buffer is the rest of an alias with several lines.
        self.has_replaced_alias = !self.input.text.is_empty();
        self.has_edited_outer_document = false;
        let has_more = self.input.peek_raw().is_some();
        let mut body = self.complete_command();
        // Drop a function's tree only if its text is sure to parse the same at the first call. An alias may have
        // changed by then, and a line from which `<<-` has removed the tabs may look like the delimiter of the outer
        // here-document.
        if let Ok(list) = &mut body
            && !self.has_replaced_alias
            && !self.has_edited_outer_document
        {
            drop(function_body::take_body_tree(list));
        }
        self.finish(body).map(|(source, body)| has_more.then_some(CompleteCommand { source, body }))
    }

    /// Parses all the input as if it were the body of a here-document, which is how a prompt such as `$PS1` is
    /// expanded.
    pub fn whole_word(&mut self) -> Result<(Rc<Source>, Vec<Part>), Failure> {
        let parts = self.parts(words::Context::HereDocument);
        self.finish(parts)
    }

    /// Parses all the input as an array subscript without its brackets.
    pub fn whole_subscript(&mut self) -> Result<(Rc<Source>, Vec<Part>), Failure> {
        let parts = self.parts(words::Context::Unended);
        self.finish(parts)
    }

    /// Parses all the input as a reference to a parameter: `name`, `1` or `name[subscript]`. Returns `None` for any
    /// other text.
    pub fn whole_parameter(&mut self) -> Option<(Rc<Source>, Parameter, Option<Subscript>)> {
        let subject = self.lone_subject();
        let (source, subject) = self.finish(subject).ok()?;
        subject.map(|(parameter, subscript)| (source, parameter, subscript))
    }

    /// Parses all the input as the elements of an array, such as `(a b [5]=c)`.
    pub fn whole_elements(&mut self) -> Result<(Rc<Source>, Vec<Element>), Failure> {
        let elements = self.elements().and_then(|elements| match self.input.peek() {
            None => Ok(elements),
            Some(_) => Err(self.expected("the end of the elements")),
        });
        self.finish(elements)
    }

    /// Ends a parse: takes the consumed text out of the buffer as a `Source`, and pairs it with the tree or the error.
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

    /// Turns on or off the keeping of a copy of each input line, before alias replacement, for `set -v` to print.
    pub fn keep_lines(&mut self, keeps: bool) {
        self.input.kept = keeps.then(Vec::new);
    }

    pub fn kept_lines(&self) -> &[u8] {
        self.input.kept.as_deref().unwrap_or_default()
    }

    /// Whether the input is known to hold no further command. This never waits for input.
    pub fn is_exhausted(&self) -> bool {
        self.input.is_exhausted()
    }

    fn is_bash(&self) -> bool {
        self.dialect == Dialect::Bash
    }

    /// Runs `read`, and backtracks to the starting position if it returns `None`.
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

    /// Records the role of the text from `start` to the current position, if marks are being collected.
    #[inline(always)]
    fn mark(&mut self, start: usize, role: Role) {
        let span = self.span_from(start);
        self.marks.iter_mut().for_each(|marks| marks.push(Mark { span, role }));
    }

    /// Runs `read` and marks the text that it consumes, even if it fails: half-typed text is highlighted and completed
    /// too.
    fn marked<T>(&mut self, role: Role, read: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.input.position;
        let result = read(self);
        self.mark(start, role);
        result
    }

    /// Runs `read` one level of nesting deeper, on a new stack segment if needed. Fails beyond [`MAX_NESTING`].
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        self.depth += 1;
        let result =
            (self.depth <= MAX_NESTING).then(|| stack::with_stack_room(|| read(self)).ok()).flatten();
        self.depth -= 1;
        result.unwrap_or_else(|| {
            let here = self.span_from(self.input.position);
            Err(problem(ProblemKind::Wrong, here, format!("this is nested more than {MAX_NESTING} deep")))
        })
    }

    /// Makes the error for a quote or bracket that opens at `start` and is still open at the end of input.
    fn unclosed(&self, start: usize, opener: &str) -> Box<Problem> {
        let kind =
            if self.input.hidden_tail.is_some() { ProblemKind::Wrong } else { ProblemKind::Unfinished };
        let message = format!("this `{opener}` is not closed before the end of file");
        problem(kind, Span::new(start, start + opener.len()), message)
    }

    /// Makes the error "expected `wanted`, found ..." for the token at the current position.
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

/// Frees a vector's spare capacity. Most vectors in a tree hold one item but have room for four, and in a tree that is
/// kept, such as a function's, each extra page of memory costs a page fault.
fn shrunk_to_fit<T>(mut items: Vec<T>) -> Vec<T> {
    items.shrink_to_fit();
    items
}
