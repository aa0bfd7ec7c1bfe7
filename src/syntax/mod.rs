//! The parser for Elk, its syntax tree and the symbol table.
//!
//! Invariant: any input yields a tree and a list of problems, and nothing is run. The prompt calls the parser on
//! half-typed text. The parser only reads the symbol table, and returns what a text declares as [`Declarations`].

mod aliases;
pub mod ast;
mod catalog;
mod equality;
mod expected;
mod name_resolution;
mod newer_library_names;
mod parser;
mod plain_sh;
mod symbols;
mod walk;

use std::ops::Range;
use std::rc::Rc;

use crate::source::{Diagnostic, Source, Span, Warning};

pub use aliases::parse_with_aliases;
pub use catalog::{
    Catalog, NativeId, NativeParameter, NativeSignature, ParameterKind, ParameterType, Presence, ResultType,
    RunEnvironment, only_shows_arguments,
};
pub use expected::Expected;
pub use parser::{
    KEYWORDS, SOFT_KEYWORDS, documentation_line, file_documentation, identifier_at, is_identifier,
    rough_word_length,
};
pub use plain_sh::PlainUses;
pub use symbols::{
    Access, Declarations, FunctionId, FunctionInfo, FunctionKind, GlobalId, Implementation, Item, Method,
    Module, NewGlobal, Reference, Scope, Symbol, Symbols,
};

/// The most times that one text is parsed. A name that is used above its definition needs another pass, and that pass
/// can reveal more such names.
const MAX_PASSES: usize = 5;

/// Where a text comes from. A command line accepts more of sh's syntax and behaviour than a script does.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Dialect {
    /// An Elk script file.
    Script,
    /// The prompt, `-c`, standard input and `eval`.
    CommandLine,
}

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub dialect: Dialect,
    /// If set, the text is parsed in a new scope with these variables, instead of in the shared top-level scope.
    pub fresh_scope: Option<&'a [Rc<str>]>,
    /// Whether the text's last value is used, as that of `eval(...)` can be.
    pub keeps_value: bool,
    /// Whether to record a [`Mark`] for each token, and a [`Reference`] for each name.
    pub marks: bool,
    /// Whether to keep parsing after a call to an unknown name, so that an editor can resolve the names in its
    /// arguments.
    pub reads_unknown_calls: bool,
    /// An editor's unsaved files. Imports use them in preference to the files on disk.
    pub open_files: &'a [Rc<Source>],
    /// The environment variables and programs that the text will run with. If `None`, only a few well-known programs
    /// can be chosen over a library function of the same name.
    pub run_environment: Option<&'a dyn RunEnvironment>,
}

impl Options<'_> {
    pub fn new(dialect: Dialect) -> Self {
        Options {
            dialect,
            fresh_scope: None,
            keeps_value: false,
            marks: false,
            reads_unknown_calls: false,
            open_files: &[],
            run_environment: None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ProblemKind {
    /// A syntax error.
    Wrong,
    /// The text ends too early, so more input could make it valid.
    Unfinished,
    /// The text parses, but is rejected because it would almost certainly not do what its author meant.
    Refused,
    /// A construct that only sh has.
    Sh,
}

/// Something that keeps a text from running as Elk.
#[derive(Clone)]
pub struct Problem {
    pub kind: ProblemKind,
    pub diagnostic: Diagnostic,
    /// What the parser expected, if the problem is an unexpected token or an unexpected end of the text.
    pub expected: Option<Expected>,
}

/// The syntactic role of a span of text, for highlighting and other tools.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Role {
    Keyword,
    Variable,
    Function,
    Type,
    Module,
    Alias,
    Builtin,
    Program,
    Argument,
    Field,
    Number,
    String,
    Regex,
    Expansion,
    Operator,
    Comment,
}

/// A span of text and its role. Marks nest: a string contains its expansions, and an argument contains its strings.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub span: Span,
    pub role: Role,
}

impl Mark {
    /// Sorts marks from longest to shortest, so that painting them in order lets inner marks cover outer ones.
    pub fn outermost_first(marks: &[Mark]) -> Vec<Mark> {
        let mut marks = marks.to_vec();
        // Among marks of equal length, an `Operator` mark sorts first. One that spans a substitution in sh text can
        // contain another mark of the same length.
        marks.sort_by_key(|mark| (std::cmp::Reverse(mark.span.range().len()), mark.role != Role::Operator));
        marks
    }
}

/// The result of parsing a text.
pub struct Parsed {
    pub tree: ast::Tree,
    /// The text before its aliases were replaced.
    pub written: Rc<Source>,
    pub problems: Vec<Problem>,
    /// Warnings that the parser found. `hazards` filters them, and adds those that it finds in the tree.
    pub warnings: Vec<Warning>,
    pub declarations: Declarations,
    pub marks: Vec<Mark>,
    pub references: Vec<Reference>,
    /// The delimiter that is still missing, if the text ends inside a here-document.
    pub open_document: Option<Vec<u8>>,
    /// Whether the result may change when another file is edited, created or deleted, as it may after an import.
    pub depends_on_files: bool,
    alias_uses: Vec<aliases::AliasUse>,
}

impl Parsed {
    pub fn has_sh_construct(&self) -> bool {
        self.problems.iter().any(|problem| problem.kind == ProblemKind::Sh)
    }

    pub fn is_wrong(&self) -> bool {
        self.verdict().is_some_and(|problem| problem.kind == ProblemKind::Wrong)
    }

    /// The range of the sh text after each `$:`. It finds none unless the text was parsed with [`Options::marks`].
    pub fn explicit_sh(&self) -> impl Iterator<Item = Range<usize>> {
        let is_sign = |mark: &Mark| mark.role == Role::Keyword && self.tree.source.slice(mark.span) == b"$:";
        self.marks.windows(2).filter(move |pair| is_sign(&pair[0])).map(|pair| pair[1].span.range())
    }

    /// The problem that decides how the text is handled: the first sh construct if there is one, else the first
    /// problem.
    pub fn verdict(&self) -> Option<&Problem> {
        self.problems.iter().find(|problem| problem.kind == ProblemKind::Sh).or(self.problems.first())
    }
}

pub fn parse(source: &Rc<Source>, symbols: &Symbols, catalog: &dyn Catalog, options: Options) -> Parsed {
    parse_expanded(source, symbols, catalog, options, &aliases::Expansions::default())
}

/// Parses the text repeatedly, until every name that is used above its definition is resolved, but at most
/// `MAX_PASSES` times.
fn parse_expanded(
    source: &Rc<Source>,
    symbols: &Symbols,
    catalog: &dyn Catalog,
    options: Options,
    expansions: &aliases::Expansions,
) -> Parsed {
    let mut earlier = name_resolution::PreviousPass::default();
    let mut passes = 1;
    loop {
        let (parsed, settled) = parser::run(source, symbols, catalog, options, expansions, &mut earlier);
        if settled || passes == MAX_PASSES {
            return parsed;
        }
        passes += 1;
    }
}
