//! The syntax tree of an sh command. Names are interned, and patterns and arithmetic are compiled only once.

use std::cell::OnceCell;
use std::rc::Rc;

use super::arithmetic::Expression;
use super::function_body::FunctionBody;
use crate::exec::Name;
use crate::exec::pattern::{Pattern, PatternOptions};
use crate::source::{Source, Span};
use crate::syntax::ast::RedirectionKind;
use crate::value::Text;

/// The unit that the shell parses before it runs anything: one line, and any further lines that its constructs span.
pub struct CompleteCommand {
    /// The command's text, with aliases replaced. Every span in `body` is a range of this text.
    pub source: Rc<Source>,
    pub body: List,
}

impl CompleteCommand {
    /// Returns the first command, if it is a simple command that is not in a pipeline and has no `!` or `time`.
    pub fn first_simple(&self) -> Option<&SimpleCommand> {
        let Item::Sequential(and_or) = self.body.first()? else { return None };
        let [only] = &and_or.first.commands[..] else { return None };
        let CommandKind::Simple(simple) = &only.kind else { return None };
        (!and_or.first.is_prefixed()).then_some(simple)
    }
}

pub type List = Vec<Item>;

/// One entry in a list of commands.
pub enum Item {
    Sequential(AndOr),
    /// An and-or list that runs in the background: `a && b &`.
    Asynchronous(Rc<AndOr>),
}

/// Pipelines joined by `&&` and `||`.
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
    /// The stages of the pipeline. The list is empty for a `time` or `!` that has no command after it.
    pub commands: Vec<Rc<Command>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Timing {
    /// Plain `time`, which reports in the format that `$TIMEFORMAT` gives.
    Usual,
    /// `time -p`, which reports in the POSIX format.
    Portable,
}

pub struct Command {
    pub kind: CommandKind,
    pub redirections: Vec<Redirection>,
    pub span: Span,
    /// The value of `$LINENO` while the command runs.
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
        /// Whether the condition is left out, as in `for ((;;))`.
        is_endless: bool,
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

/// What `for` and `select` have in common: `variable in words; do body; done`.
pub struct Choices {
    pub variable: Name,
    /// The words after `in`. With no `in` this is `None`, and the loop goes over the positional parameters.
    pub words: Option<Vec<Word>>,
    pub body: List,
}

/// An expression inside `[[ ... ]]`.
pub enum Test {
    /// A test such as `-f file`, with the operator's letter. A word by itself is stored as `-n word`.
    Unary(u8, Word),
    /// A comparison. The right operand is matched as a pattern only for `==` and `!=`.
    Binary(Word, Comparison, PatternWord),
    Regex(Word, Word),
    Not(Box<Test>),
    Grouped(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
}

/// A binary operator of `[[` and `test`. The first four compare strings, the next six integers, and the last three
/// files.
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
    /// Whether the operator is `+=`.
    pub appends: bool,
    pub value: Assigned,
    pub span: Span,
}

pub enum Assigned {
    Word(Word),
    List(Vec<Element>),
}

/// One element of an array assignment `name=(...)`: `value`, `[key]=value` or `[key]+=value`.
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
    /// The command's name, interned, if its first word needs no expansion.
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

/// A function definition: `name() body`.
pub struct Definition {
    pub name: Name,
    pub body: FunctionBody,
    pub span: Span,
    /// Whether the body names a variable that only bash implements, such as `FUNCNEST`.
    pub needs_bash: bool,
    /// The names of the commands in the body that only bash can run, such as `enable`.
    pub bash_commands: Vec<Name>,
}

pub struct Redirection {
    pub descriptor: i32,
    /// Whether the operator starts with `<`. Only this tells `<&` from `>&`, which have the same [`Operand`].
    pub is_input: bool,
    /// For `{name}>file` or `{name}>&-`, the variable that receives or holds the number of the file descriptor.
    pub variable: Option<Rc<[u8]>>,
    pub operand: Operand,
    pub span: Span,
}

impl Redirection {
    /// Whether the redirection, as written, moves or closes a file descriptor, such as `>&3-`, `<&$fd-` or `>&-`.
    pub fn moves_or_closes(&self) -> bool {
        let Operand::Other(RedirectionKind::Duplicate, target) = &self.operand else { return false };
        matches!(target.parts.last(), Some(Part::Literal { text, quoted: false }) if text.ends_with(b"-"))
    }
}

/// A redirection's operator, and the word or here-document that follows it.
pub enum Operand {
    /// `>`. This is a different variant from `>|`, because `set -C` stops only `>` from overwriting a file.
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
    /// The body, which is set once the parser has passed the line with the `<<`. Its span includes the delimiter's
    /// line.
    pub body: OnceCell<Word>,
}

pub struct Word {
    pub parts: Vec<Part>,
    pub shape: Shape,
    pub span: Span,
}

/// Which expansion steps a word needs to become fields.
pub enum Shape {
    /// The word needs no expansion: it is always this one field.
    Fixed(Text),
    /// `name=value` after a declaration utility such as `export`, which is neither split nor globbed.
    Assignment,
    /// `name=(...)` after a declaration utility such as `declare`. The word's `parts` hold only the `name=`.
    List(Vec<Element>),
    /// `name[$key]` after `unset`. The value of `$key` must not be expanded a second time.
    Element,
    /// The word needs brace expansion first, as in `{a,b}`. Its tilde prefixes have not been split into parts yet.
    Braced,
    /// The word goes through all the usual steps: expansion, field splitting and globbing.
    General,
}

/// A word that is used as a pattern, as in a `case` arm.
pub struct PatternWord {
    pub word: Word,
    /// A cache of the compiled pattern, filled at the first use. It holds `None` if the pattern can differ between
    /// uses.
    pub compiled: OnceCell<Option<(PatternOptions, Rc<Pattern>)>>,
}

/// A piece of a word: literal text, or one expansion.
#[derive(Clone)]
pub enum Part {
    Literal {
        text: Text,
        quoted: bool,
    },
    /// A tilde prefix. It holds the text after the `~`, such as a user's name.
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
        /// For a substitution in backquotes, the text that the spans in `body` refer to. That text is parsed apart from
        /// the command around it, after its escaping backslashes are removed.
        source: Option<Rc<Source>>,
        quoted: bool,
    },
    Arithmetic {
        arithmetic: Rc<Arithmetic>,
        quoted: bool,
    },
    /// A process substitution. `reads` is true for `>(...)`, whose commands read, and false for `<(...)`.
    Process {
        body: Rc<List>,
        reads: bool,
    },
    /// A malformed expansion, such as `${a b}`. It is an error only when it is expanded, so a script can hold another
    /// shell's syntax in a branch that does not run.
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

/// A `${...}` expansion that does more than give a value, such as `${name:-default}` or `${#name}`.
pub struct Operation {
    pub parameter: Parameter,
    pub subscript: Option<Subscript>,
    /// Whether this is `${!name}`, where the value of `name` is the name of the parameter to expand.
    pub is_indirect: bool,
    pub operator: Operator,
    pub span: Span,
}

pub enum Subscript {
    /// `[@]`
    Separate,
    /// `[*]`
    Joined,
    /// A single subscript. It is evaluated as arithmetic, or as a string for an associative array.
    One(Arithmetic),
}

pub enum Operator {
    Value,
    /// `${!name[@]}`
    Keys,
    /// `${!prefix@}` or `${!prefix*}`, which list variable names. The operation's subscript records the `@` or `*`.
    Names,
    Length,
    /// `${name-word}` and its forms with `=`, `?` and `+`. With `colon`, as in `:-`, an empty value counts as unset.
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
        /// Matches the characters whose case is changed. An empty pattern matches every character.
        pattern: PatternWord,
    },
    /// A transformation such as `${name@Q}`. It holds the letter after the `@`.
    Transform(u8),
}

/// Which matches `${name/pattern/replacement}` replaces: the operators `/`, `//`, `/#` and `/%`, in this order.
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
    /// The expression compiled in advance. It can be used only while each parameter in `parts` holds an integer.
    /// Otherwise `parts` is expanded to text, and that text is parsed.
    pub compiled: Option<Expression>,
    pub span: Span,
}

impl Arithmetic {
    pub fn new(parts: Vec<Part>, span: Span) -> Arithmetic {
        Arithmetic { compiled: Expression::of_parts(&parts), parts, span }
    }
}

/// Dropping a tree recurses, so a deeply nested command moves to a new stack segment when the stack runs low.
impl Drop for Command {
    fn drop(&mut self) {
        if !crate::sys::stack::has_room() {
            let inside = (
                std::mem::replace(&mut self.kind, CommandKind::Group(List::new())),
                std::mem::take(&mut self.redirections),
            );
            let _ = crate::sys::stack::with_stack_room(|| drop(inside));
        }
    }
}

impl Pipeline {
    /// Whether the pipeline starts with `!` or `time`.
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
