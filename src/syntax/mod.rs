//! Turns source text into a syntax tree.
//!
//! Invariant: any input yields a tree and a list of problems, and nothing is
//! run. The prompt calls this on half-typed text. The symbol table is only
//! read; what a text declares comes back as [`Declarations`].

mod aliases;
pub mod ast;
mod catalog;
mod equality;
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
    Catalog, NativeId, NativeParameter, NativeSignature, ParameterKind, Presence, Surroundings,
    only_shows_arguments,
};
pub use parser::{
    KEYWORDS, SOFT_KEYWORDS, documentation_line, file_documentation, identifier_at, is_identifier,
    rough_word_length,
};
pub use plain_sh::PlainUses;
pub use symbols::{
    Access, Declarations, FunctionId, FunctionInfo, FunctionKind, GlobalId, Implementation, Item, Method,
    Module, NewGlobal, Reference, Scope, Symbol, Symbols,
};

/// Names used above their definition need another pass, and that pass can reveal more.
const MAX_PASSES: usize = 5;

/// Where text comes from, which decides how much of sh's manner it gets.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Dialect {
    /// A file of Elk.
    Script,
    /// The prompt, `-c`, standard input and `eval`.
    CommandLine,
}

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub dialect: Dialect,
    /// Variables of a fresh top-level scope to use instead of the shared one.
    pub fresh_scope: Option<&'a [Rc<str>]>,
    /// Whether the text's last value is used, as that of `eval(...)` can be.
    pub keeps_value: bool,
    /// Whether to record a [`Mark`] for each token, and a [`Reference`] for each name.
    pub marks: bool,
    /// Whether to read on through a call to an unknown name, so that an editor knows the names inside it.
    pub reads_unknown_calls: bool,
    /// An editor's unsaved files, which imports take before those on disk.
    pub open_files: &'a [Rc<Source>],
    /// Without it, only well-known programs take the place of a library function of the same name.
    pub surroundings: Option<&'a dyn Surroundings>,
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
            surroundings: None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ProblemKind {
    Wrong,
    /// More text could make it right.
    Unfinished,
    /// It can be read, but cannot be meant as it is written.
    Refused,
    /// A construct that only sh has.
    Sh,
}

#[derive(Clone)]
pub struct Problem {
    pub kind: ProblemKind,
    pub diagnostic: Diagnostic,
}

/// What the parser took a stretch of the text to be.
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

/// Marks nest: a string holds its expansions, an argument its strings.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub span: Span,
    pub role: Role,
}

impl Mark {
    /// The order to paint them in, so that inner marks cover outer ones.
    pub fn outermost_first(marks: &[Mark]) -> Vec<Mark> {
        let mut marks = marks.to_vec();
        // The operator that spans one of sh's substitutions can hold a mark as long as itself.
        marks.sort_by_key(|mark| (std::cmp::Reverse(mark.span.range().len()), mark.role != Role::Operator));
        marks
    }
}

pub struct Parsed {
    pub tree: ast::Tree,
    /// The text before its aliases were replaced.
    pub written: Rc<Source>,
    pub problems: Vec<Problem>,
    /// What only the text shows. `hazards` sifts these, and adds those that the tree shows.
    pub warnings: Vec<Warning>,
    pub declarations: Declarations,
    pub marks: Vec<Mark>,
    pub references: Vec<Reference>,
    /// The delimiter of a here-document that the text ends in.
    pub open_document: Option<Vec<u8>>,
    alias_uses: Vec<aliases::AliasUse>,
}

impl Parsed {
    pub fn has_sh_construct(&self) -> bool {
        self.problems.iter().any(|problem| problem.kind == ProblemKind::Sh)
    }

    pub fn is_wrong(&self) -> bool {
        self.verdict().is_some_and(|problem| problem.kind == ProblemKind::Wrong)
    }

    /// Where the text after each `$:` lies. It takes marks to know.
    pub fn explicit_sh(&self) -> impl Iterator<Item = Range<usize>> {
        let is_sign = |mark: &Mark| mark.role == Role::Keyword && self.tree.source.slice(mark.span) == b"$:";
        self.marks.windows(2).filter(move |pair| is_sign(&pair[0])).map(|pair| pair[1].span.range())
    }

    /// The problem that decides what happens to the text, if it has any.
    pub fn verdict(&self) -> Option<&Problem> {
        self.problems.iter().find(|problem| problem.kind == ProblemKind::Sh).or(self.problems.first())
    }
}

pub fn parse(source: &Rc<Source>, symbols: &Symbols, catalog: &dyn Catalog, options: Options) -> Parsed {
    parse_expanded(source, symbols, catalog, options, &aliases::Expansions::default())
}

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
