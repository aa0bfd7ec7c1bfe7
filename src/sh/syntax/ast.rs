//! The tree of an sh command. Names are interned, and patterns and arithmetic are compiled only once.

use std::cell::OnceCell;
use std::rc::Rc;

use super::arithmetic::Expression;
use crate::exec::Name;
use crate::exec::pattern::Pattern;
use crate::source::{Source, Span};
use crate::syntax::ast::RedirectionKind;
use crate::value::Text;

/// What the shell reads before it runs anything: a line, and the lines that it needs to be whole.
pub struct CompleteCommand {
    /// Those lines, with their aliases replaced. Every span in `body` is a place in it.
    pub source: Rc<Source>,
    pub body: List,
}

pub type List = Vec<Item>;

pub enum Item {
    Sequential(AndOr),
    /// `a && b &`
    Asynchronous(Rc<AndOr>),
}

pub struct AndOr {
    pub first: Pipeline,
    pub rest: Vec<(Connector, Pipeline)>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Connector {
    And,
    Or,
}

pub struct Pipeline {
    pub is_negated: bool,
    pub is_timed: bool,
    pub commands: Vec<Rc<Command>>,
}

pub struct Command {
    pub kind: CommandKind,
    pub redirections: Vec<Redirection>,
    pub span: Span,
    /// `$LINENO`
    pub line: usize,
}

pub enum CommandKind {
    Simple(SimpleCommand),
    Group(List),
    Subshell(Rc<List>),
    If {
        /// Each condition, with its body.
        branches: Vec<(List, List)>,
        otherwise: Option<List>,
    },
    Loop {
        is_until: bool,
        condition: List,
        body: List,
    },
    For {
        variable: Name,
        /// `None` stands for the positional parameters.
        words: Option<Vec<Word>>,
        body: List,
    },
    Case {
        subject: Word,
        arms: Vec<CaseArm>,
    },
    Definition(Rc<Definition>),
}

#[derive(Default)]
pub struct SimpleCommand {
    pub assignments: Vec<(Name, Word)>,
    pub words: Vec<Word>,
    /// The first word, if it needs no expansion.
    pub name: Option<Name>,
}

pub struct CaseArm {
    pub patterns: Vec<PatternWord>,
    pub body: List,
    /// `;&`
    pub falls_through: bool,
}

/// `name() body`
pub struct Definition {
    pub name: Name,
    pub body: Command,
    pub span: Span,
    /// Here-documents that begin in `span` and have their lines after it.
    pub later_documents: Vec<Rc<HereDocument>>,
}

pub struct Redirection {
    pub descriptor: i32,
    pub operand: Operand,
}

pub enum Operand {
    /// `>`, which `set -C` keeps from emptying a file.
    Output(Word),
    /// `<<<`
    HereString(Word),
    HereDocument(Rc<HereDocument>),
    Other(RedirectionKind, Word),
}

pub struct HereDocument {
    pub delimiter: Vec<u8>,
    pub is_quoted: bool,
    pub strips_tabs: bool,
    /// Known once the line that holds the operator has ended. Its span takes in the closing line.
    pub body: OnceCell<Word>,
}

pub struct Word {
    pub parts: Vec<Part>,
    pub shape: Shape,
    pub span: Span,
}

/// What it takes to turn a word into fields.
pub enum Shape {
    /// Nothing: it is always this one field.
    Fixed(Text),
    /// `name=value` after a declaration utility such as `export`, which is neither split nor globbed.
    Assignment,
    /// Brace expansion first. Its tildes are still plain text.
    Braced,
    General,
}

pub struct PatternWord {
    pub word: Word,
    /// Holds the pattern if it is the same at every use.
    pub compiled: OnceCell<Option<Pattern>>,
}

#[derive(Clone)]
pub enum Part {
    Literal {
        text: Text,
        quoted: bool,
    },
    /// Holds what follows the `~`.
    Tilde(Text),
    /// `$name` or `${name}`
    Parameter {
        parameter: Parameter,
        quoted: bool,
    },
    Operation {
        operation: Rc<Operation>,
        quoted: bool,
    },
    Substitution {
        body: Rc<List>,
        /// Text in backquotes is a source of its own, since its backslashes are removed first.
        source: Option<Rc<Source>>,
        quoted: bool,
    },
    Arithmetic {
        arithmetic: Rc<Arithmetic>,
        quoted: bool,
    },
    /// `${...}` in no form that sh has. It is an error only if it is reached, so a script can guard another shell's syntax.
    Invalid(Span),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Parameter {
    Variable(Name),
    Positional(usize),
    /// `$@`
    Separate,
    /// `$*`
    Joined,
    Count,
    Status,
    Options,
    ShellPid,
    LastBackground,
    /// bash's `$_`
    LastArgument,
}

pub struct Operation {
    pub parameter: Parameter,
    pub operator: Operator,
    pub span: Span,
}

pub enum Operator {
    Length,
    /// `colon` says that an empty value counts as none.
    Switch {
        kind: Switch,
        colon: bool,
        word: Vec<Part>,
    },
    Trim {
        is_suffix: bool,
        is_longest: bool,
        pattern: PatternWord,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Switch {
    /// `-`
    Default,
    /// `=`
    Assign,
    /// `?`
    Error,
    /// `+`
    Alternative,
}

pub struct Arithmetic {
    pub parts: Vec<Part>,
    /// Good for as long as each parameter in `parts` holds an integer. Otherwise the text is expanded and then read.
    pub compiled: Option<Expression>,
    pub span: Span,
}

impl Word {
    pub fn as_fixed(&self) -> Option<&Text> {
        if let Shape::Fixed(text) = &self.shape { Some(text) } else { None }
    }
}

impl From<Word> for PatternWord {
    fn from(word: Word) -> PatternWord {
        PatternWord { word, compiled: OnceCell::new() }
    }
}

impl std::fmt::Display for Parameter {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Parameter::Variable(name) => name.fmt(out),
            Parameter::Positional(index) => index.fmt(out),
            Parameter::Separate => out.write_str("@"),
            Parameter::Joined => out.write_str("*"),
            Parameter::Count => out.write_str("#"),
            Parameter::Status => out.write_str("?"),
            Parameter::Options => out.write_str("-"),
            Parameter::ShellPid => out.write_str("$"),
            Parameter::LastArgument => out.write_str("_"),
            Parameter::LastBackground => out.write_str("!"),
        }
    }
}
