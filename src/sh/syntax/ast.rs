//! The tree of an sh command. Names are interned, and patterns and arithmetic are compiled only once.

use std::cell::OnceCell;
use std::rc::Rc;

use super::arithmetic::Expression;
use super::function_body::FunctionBody;
use crate::exec::Name;
use crate::exec::pattern::{Flavor, Pattern};
use crate::source::{Source, Span};
use crate::syntax::ast::RedirectionKind;
use crate::value::Text;

/// What the shell reads before it runs anything: a line, and the lines that it needs to be whole.
pub struct CompleteCommand {
    /// Those lines, with their aliases replaced. Every span in `body` is a place in it.
    pub source: Rc<Source>,
    pub body: List,
}

impl CompleteCommand {
    /// The command that it starts with, if that is a simple one with no pipe after it.
    pub fn first_simple(&self) -> Option<&SimpleCommand> {
        let Item::Sequential(and_or) = self.body.first()? else { return None };
        let [only] = &and_or.first.commands[..] else { return None };
        let CommandKind::Simple(simple) = &only.kind else { return None };
        (!and_or.first.is_prefixed()).then_some(simple)
    }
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
    pub timing: Option<Timing>,
    /// None after a lone `time` or `!`.
    pub commands: Vec<Rc<Command>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Timing {
    /// In the form that `$TIMEFORMAT` gives.
    Usual,
    /// `time -p`
    Portable,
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
    For(Choices),
    Select(Choices),
    /// `for ((start; condition; step))`
    Counting {
        clauses: Box<[Arithmetic; 3]>,
        body: List,
    },
    /// `[[ ... ]]`
    Conditional(Box<Test>),
    /// `(( ... ))`
    Arithmetic(Box<Arithmetic>),
    Coprocess {
        name: Name,
        body: Rc<Command>,
    },
    Case {
        subject: Word,
        arms: Vec<CaseArm>,
    },
    Definition(Rc<Definition>),
}

/// `variable in words; do body; done`
pub struct Choices {
    pub variable: Name,
    /// `None` stands for the positional parameters.
    pub words: Option<Vec<Word>>,
    pub body: List,
}

pub enum Test {
    /// Holds the operator's letter. A word by itself has `n`.
    Unary(u8, Word),
    /// The right side is a pattern only for `==` and `!=`.
    Binary(Word, Comparison, PatternWord),
    Regex(Word, Word),
    Not(Box<Test>),
    Grouped(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Comparison {
    Same,
    Different,
    Before,
    After,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Newer,
    Older,
    SameFile,
}

pub struct Assignment {
    pub name: Name,
    pub subscript: Option<Box<Arithmetic>>,
    /// `+=`
    pub appends: bool,
    pub value: Assigned,
    pub span: Span,
}

pub enum Assigned {
    Word(Word),
    List(Vec<Element>),
}

/// `value`, `[key]=value` or `[key]+=value`, in the parentheses of an assignment.
pub struct Element {
    pub key: Option<Box<Arithmetic>>,
    pub appends: bool,
    pub value: Word,
    pub span: Span,
}

#[derive(Default)]
pub struct SimpleCommand {
    pub assignments: Vec<Assignment>,
    pub words: Vec<Word>,
    /// The first word, if it needs no expansion.
    pub name: Option<Name>,
}

pub struct CaseArm {
    pub patterns: Vec<PatternWord>,
    pub body: List,
    pub ending: ArmEnding,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ArmEnding {
    /// `;;`
    Stop,
    /// `;&`
    FallThrough,
    /// `;;&`
    TestNext,
}

/// `name() body`
pub struct Definition {
    pub name: Name,
    pub body: FunctionBody,
    pub span: Span,
    /// These two are as in the parser, for the body alone.
    pub needs_bash: bool,
    pub bash_commands: Vec<Name>,
}

pub struct Redirection {
    pub descriptor: i32,
    /// In `{name}>file`, the variable that gets or gives the descriptor's number.
    pub variable: Option<Rc<[u8]>>,
    pub operand: Operand,
    pub span: Span,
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
    /// `name=(...)` after a declaration utility. The word's parts are what comes before the parenthesis.
    List(Vec<Element>),
    /// `name[$key]` after `unset`, where the value must not be expanded again.
    Element,
    /// Brace expansion first. Its tildes are still plain text.
    Braced,
    General,
}

pub struct PatternWord {
    pub word: Word,
    /// Holds the pattern if it is the same at every use.
    pub compiled: OnceCell<Option<(Flavor, Rc<Pattern>)>>,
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
    /// `<(...)`, or `>(...)` if the commands read.
    Process {
        body: Rc<List>,
        reads: bool,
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
    pub subscript: Option<Subscript>,
    /// `${!name}`: its value names the parameter that is meant.
    pub is_indirect: bool,
    pub operator: Operator,
    pub span: Span,
}

pub enum Subscript {
    /// `[@]`
    Separate,
    /// `[*]`
    Joined,
    /// Arithmetic, or for an associative array a word.
    One(Arithmetic),
}

pub enum Operator {
    Value,
    /// `${!name[@]}`
    Keys,
    /// `${!prefix@}`, where the subscript stands for the `@` or `*`.
    Names,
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
    Slice {
        offset: Arithmetic,
        length: Option<Arithmetic>,
    },
    Replace {
        anchor: Anchor,
        pattern: PatternWord,
        replacement: Vec<Part>,
    },
    Case {
        change: CaseChange,
        is_everywhere: bool,
        /// The characters to change. An empty one takes all.
        pattern: PatternWord,
    },
    /// `${name@Q}` and its like, by the letter.
    Transform(u8),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Anchor {
    First,
    Everywhere,
    Start,
    End,
}

#[derive(Clone, Copy, PartialEq)]
pub enum CaseChange {
    Upper,
    Lower,
    Toggle,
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

impl Arithmetic {
    pub fn new(parts: Vec<Part>, span: Span) -> Arithmetic {
        Arithmetic { compiled: Expression::of_parts(&parts), parts, span }
    }
}

/// A tree is dropped by recursion, which needs room on the stack like any other.
impl Drop for Command {
    fn drop(&mut self) {
        if !crate::sys::stack::has_room() {
            let inside = (
                std::mem::replace(&mut self.kind, CommandKind::Group(List::new())),
                std::mem::take(&mut self.redirections),
            );
            let _ = crate::sys::stack::with_room(|| drop(inside));
        }
    }
}

impl Pipeline {
    /// Whether it has `!` or `time` before it.
    pub fn is_prefixed(&self) -> bool {
        self.is_negated || self.timing.is_some()
    }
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
