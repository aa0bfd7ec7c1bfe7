//! The syntax tree. Names of Elk's variables, functions and types are already resolved in it. Programs, shell
//! variables and [`Callee::Late`] are looked up at run time.

use std::rc::Rc;

use super::{Dialect, FunctionId, GlobalId, NativeId};
use crate::source::{Source, Span};
use crate::sys::stack;

pub struct Tree {
    pub source: Rc<Source>,
    pub dialect: Dialect,
    /// The top-level statements. Those of imported files come before the text's own.
    pub body: Block,
    pub locals: Vec<LocalInfo>,
    /// The variables from `Options::fresh_scope`, whose values the caller passes in.
    pub parameters: Vec<LocalId>,
    /// The variables that `pub let` declares.
    pub public_variables: Vec<Variable>,
    /// Whether the text runs other text, by `eval`, `source` or `$:`, which may use any top-level variable.
    pub exposes_globals: bool,
    /// Whether the text mentions `elk::trace`, and so may turn tracing on.
    pub traces: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct LocalId(pub u32);

pub struct LocalInfo {
    pub name: Rc<str>,
    /// Whether the variable is assigned to anywhere after its declaration.
    pub assigned: bool,
    /// How often the variable's name is written, apart from its declaration.
    pub uses: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Variable {
    Local(LocalId),
    Global(GlobalId),
}

#[derive(Default, PartialEq)]
pub struct Block {
    pub statements: Vec<Expr>,
    pub locals: Vec<LocalId>,
}

pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

impl Drop for Expr {
    fn drop(&mut self) {
        // A long flat chain such as `1 + 1 + ...` is a deep tree, and dropping it recursively could overflow the
        // stack.
        let kind = std::mem::ManuallyDrop::new(std::mem::replace(&mut self.kind, ExprKind::Nil));
        let _ = stack::with_stack_room(|| drop(std::mem::ManuallyDrop::into_inner(kind)));
    }
}

#[derive(PartialEq)]
pub enum ExprKind {
    Nil,
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Text(Vec<u8>),
    Interpolation(Vec<Part>),
    Regex(String),
    List(Vec<Expr>),
    /// `[x for x in xs]`, rewritten as a block that builds the List.
    Comprehension(Box<Expr>),
    /// `*.jpg` used as a value: the List of the paths that match.
    Glob(Vec<Word>),
    Tuple(Vec<Expr>),
    Set(Vec<Expr>),
    Dictionary(Vec<(Expr, Expr)>),
    Variable(Variable),
    Parameter(ShellParameter),
    /// `${name}` for a name that may be a shell variable or a program.
    ParameterOrProgram(Rc<str>),
    BuiltinType(Rc<str>),
    StructType(FunctionId),

    Negate(Box<Expr>),
    /// Unary `+`, which reads a number from text.
    Plus(Box<Expr>),
    /// `not`
    Not(Box<Expr>),
    /// `!`. Unlike `not`, it lets a program in its operand print its output.
    Bang(Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Logic(LogicOp, Box<Expr>, Box<Expr>),
    Coalesce(Box<Expr>, Box<Expr>),
    Range {
        start: Option<Box<Expr>>,
        end: Option<Box<Expr>>,
        inclusive: bool,
    },
    Index(Box<Expr>, Box<Expr>),
    Field(Box<Expr>, Rc<str>),

    Let(Box<Pattern>, Box<Expr>),
    LetElse {
        pattern: Box<Pattern>,
        value: Box<Expr>,
        otherwise: Box<Expr>,
    },
    Assign {
        target: Box<Expr>,
        op: AssignOp,
        value: Box<Expr>,
    },
    Block(Block),
    /// Statements with no scope of their own, such as a module's, an included file's, or the functions of an `impl`.
    /// Their spans refer to `source`.
    Inline {
        source: Rc<Source>,
        statements: Vec<Expr>,
    },
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Option<Box<Expr>>,
    },
    While {
        condition: Box<Expr>,
        body: Box<Expr>,
    },
    For(Box<For>),
    Match {
        subject: Box<Expr>,
        arms: Vec<Arm>,
    },
    Try {
        body: Box<Expr>,
        catches: Vec<Catch>,
        finally: Option<Box<Expr>>,
    },
    Defer {
        cleanup: Box<Expr>,
        /// Whether the `defer` is at a top level, and so runs when the shell exits.
        at_exit: bool,
    },
    Break(Option<Box<Expr>>),
    Continue,
    Return(Option<Box<Expr>>),
    Throw(Box<Expr>),

    Function(FunctionId, Box<Function>),
    Closure(Box<Function>),
    /// The body of a struct's constructor. It builds an instance whose fields are the constructor's arguments.
    Construct(FunctionId),
    Call(Box<Call>),
    /// `name: value`, which is allowed only as an argument.
    Named(Rc<str>, Box<Expr>),
    /// `items...`, which is allowed only as an argument or in a List.
    Spread(Box<Expr>),
    /// `&f(a)`: a function value with bound arguments. `bound_last` is set when it is written after `=>`. Calling the
    /// value with `x` then runs `f(x, a)` instead of `f(a, x)`.
    Reference {
        call: Box<Call>,
        bound_last: bool,
    },

    Command(Box<Command>),
    /// A block, loop or group with redirections.
    Redirected(Box<Expr>, Box<Setup>),
    /// `NAME=word` with no command.
    SetShellVariables(Vec<ShellAssignment>),
    /// `$(...)`
    Substitution(Block),
    /// The path that stands for the process substitution at this position in the call's [`Setup`].
    SubstitutedPath(u16),
    Background(Box<Expr>),
    Timed(Box<Expr>),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    Matches,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum LogicOp {
    And,
    Or,
    /// `&&`
    IfSucceeded,
    /// `||`
    IfFailed,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum AssignOp {
    Set,
    Update(BinaryOp),
    /// `??=`
    Fill,
}

pub struct Pattern {
    pub span: Span,
    pub kind: PatternKind,
}

#[derive(PartialEq)]
pub enum PatternKind {
    Ignore,
    Bind(Variable),
    /// `(a, b)` in a `let`, `for` or closure, which takes the first items of any iterable.
    Sequence(Vec<Pattern>),
    /// A literal, range or regex that the value must match.
    Value(Expr),
    Alternatives(Vec<Pattern>),
    Items(ItemLayout, Vec<Pattern>),
    /// A Dictionary pattern: literal keys, and a pattern for the value of each key.
    Entries(Vec<Expr>, Vec<Pattern>),
    /// A type's name, with a pattern for each field if it has parentheses.
    Instance(Annotation, Option<Vec<Pattern>>),
    /// `pattern: Type`, which converts the value to the type before matching it.
    Annotated(Box<Pattern>, Annotation),
}

/// The shape of a pattern such as `(a, b)` or `[a, rest...]`.
#[derive(Clone, Copy, PartialEq)]
pub struct ItemLayout {
    pub container: Container,
    /// The position of the pattern with `...`.
    pub rest: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    /// Any iterable, which may have more items than the pattern has parts.
    Iterable,
    Tuple,
    List,
}

/// A type as it is written, such as `List[String]?`.
#[derive(Clone, PartialEq)]
pub struct Annotation {
    pub name: Rc<str>,
    /// The type's definition, if it is a struct, enum, variant or trait. `None` for a built-in type.
    pub declared: Option<FunctionId>,
    pub arguments: Vec<Annotation>,
    pub optional: bool,
}

impl Annotation {
    pub fn builtin(name: &str) -> Annotation {
        Annotation { name: name.into(), declared: None, arguments: Vec::new(), optional: false }
    }
}

impl std::fmt::Display for Annotation {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.name)?;
        if !self.arguments.is_empty() {
            write!(out, "[{}]", self.arguments.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))?;
        }
        out.write_str(if self.optional { "?" } else { "" })
    }
}

#[derive(PartialEq)]
pub struct For {
    pub pattern: Pattern,
    /// The variables of the pattern.
    pub locals: Vec<LocalId>,
    pub iterable: Expr,
    pub body: Expr,
}

#[derive(PartialEq)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub locals: Vec<LocalId>,
    pub body: Expr,
}

#[derive(PartialEq)]
pub struct Catch {
    pub variable: Option<LocalId>,
    pub kinds: Vec<Expr>,
    pub body: Expr,
}

#[derive(PartialEq)]
pub struct Function {
    pub name: Rc<str>,
    pub parameters: Vec<Parameter>,
    pub variadic: bool,
    /// How many parameters were written after the variadic one, and so can only be passed by name. In `parameters`
    /// they are moved before the variadic one, so that it is always last.
    pub named_only: usize,
    /// The variable that holds the closure that a caller writes after `=>`, as in `f(a) => x: x + 1`.
    pub closure: Option<LocalId>,
    pub result: Option<Annotation>,
    /// Every variable of the parameter list.
    pub locals: Vec<LocalId>,
    pub body: Expr,
}

pub struct Parameter {
    pub span: Span,
    pub variable: LocalId,
    pub default: Option<Expr>,
    /// The pattern that destructures the argument, as in `=> (a, b): ...`.
    pub pattern: Option<Pattern>,
}

/// Which output of the left side a pipe takes.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Channel {
    Out,
    Err,
    All,
}

/// What is piped into a call or command.
#[derive(PartialEq)]
pub struct Input {
    pub channel: Channel,
    pub from: Expr,
}

#[derive(PartialEq)]
pub struct Call {
    pub callee: Callee,
    pub input: Option<Input>,
    pub arguments: Arguments,
    pub closure: Option<Expr>,
    pub setup: Setup,
}

#[derive(PartialEq)]
pub enum Callee {
    Function(FunctionId),
    Native(NativeId),
    Value(Expr),
    /// A program. Only a reference such as `&ls` has one as its callee; a direct call is a [`Command`].
    Program(Vec<u8>),
    /// A name that is resolved at run time: a function if `eval` or `source` has defined one by then, else a program.
    Late(Rc<str>),
}

pub enum Arguments {
    Values(Vec<Expr>),
    Words(Vec<Word>),
}

impl Arguments {
    pub fn is_empty(&self) -> bool {
        match self {
            Arguments::Values(values) => values.is_empty(),
            Arguments::Words(words) => words.is_empty(),
        }
    }
}

/// A call of a program or a built-in command, or code that is run as if it were one.
#[derive(PartialEq)]
pub struct Command {
    pub body: CommandBody,
    pub input: Option<Input>,
    pub setup: Setup,
}

#[derive(PartialEq)]
pub enum CommandBody {
    /// A program or built-in command: its words, starting with its name, and any arguments in parentheses.
    Words(Vec<Word>, Vec<Expr>),
    Subshell(Box<Expr>),
    /// `$: text`, which sh runs.
    Sh(Vec<u8>),
}

/// The `NAME=word` assignments, redirections and process substitutions that apply to one call or command.
#[derive(Default, PartialEq)]
pub struct Setup {
    pub assignments: Vec<ShellAssignment>,
    pub redirections: Vec<Redirection>,
    pub substitutions: Vec<ProcessSubstitution>,
}

/// `<(...)` or `>(...)`
#[derive(PartialEq)]
pub struct ProcessSubstitution {
    pub body: Expr,
    /// True for `>(...)`, whose body reads what is written to the path.
    pub reads: bool,
}

impl Setup {
    pub fn is_empty(&self) -> bool {
        self.assignments.is_empty() && self.redirections.is_empty() && self.substitutions.is_empty()
    }

    /// Whether any of the redirections applies to standard output.
    pub fn takes_output(&self) -> bool {
        self.redirections.iter().any(|redirection| redirection.descriptor == 1)
    }
}

#[derive(PartialEq)]
pub struct ShellAssignment {
    pub name: Rc<str>,
    pub value: Word,
}

#[derive(PartialEq)]
pub struct Redirection {
    pub descriptor: i32,
    pub kind: RedirectionKind,
    pub target: Word,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum RedirectionKind {
    Read,
    Write,
    Append,
    ReadWrite,
    /// `>&` and `<&`
    Duplicate,
    /// `&>`
    WriteBoth,
    /// `&>>`
    AppendBoth,
    /// A here-document or here-string: the word is the content.
    Content,
}

pub struct Word {
    pub span: Span,
    pub parts: Vec<Part>,
}

impl Word {
    pub fn literal(span: Span, bytes: impl Into<Vec<u8>>) -> Word {
        Word { span, parts: vec![Part::Text { bytes: bytes.into(), quoted: true }] }
    }

    /// The word with its quotes removed, if it has no expansions.
    pub fn as_text(&self) -> Option<Vec<u8>> {
        self.parts.iter().try_fold(Vec::new(), |mut text, part| {
            let Part::Text { bytes, .. } = part else { return None };
            text.extend(bytes);
            Some(text)
        })
    }

    /// The word, if it has no quotes or expansions.
    pub fn as_bare(&self) -> Option<&[u8]> {
        match self.parts.as_slice() {
            [Part::Text { bytes, quoted: false }] => Some(bytes),
            _ => None,
        }
    }
}

#[derive(PartialEq)]
pub enum Part {
    Text {
        bytes: Vec<u8>,
        quoted: bool,
    },
    Expansion {
        value: Expr,
        quoted: bool,
    },
    /// `${NAME:-word}`, `${NAME-word}`, `${NAME:+word}` or `${NAME+word}`.
    Alternative {
        value: Expr,
        test: AlternativeTest,
        word: Vec<Part>,
        quoted: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct AlternativeTest {
    /// True for `+`, which uses the word when the value is set. False for `-`, which uses it when the value is unset.
    pub when_present: bool,
    /// True for `:-` and `:+`, which treat an empty value as unset.
    pub empty_is_absent: bool,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum ShellParameter {
    Named(Rc<str>),
    Positional(usize),
    /// `$?`
    Status,
    /// `$$`
    ShellPid,
    /// `$!`
    LastBackground,
    /// `$#`
    Count,
    /// `$@`
    Arguments,
    /// `$*`
    JoinedArguments,
}

impl Expr {
    pub fn new(span: Span, kind: ExprKind) -> Expr {
        Expr { span, kind }
    }

    /// Looks through groups and blocks that hold one statement and no variables, and returns that statement.
    pub fn unwrapped(&self) -> &Expr {
        match &self.kind {
            ExprKind::Block(Block { statements, locals }) if statements.len() == 1 && locals.is_empty() => {
                statements[0].unwrapped()
            }
            _ => self,
        }
    }

    pub(super) fn in_subshell(self) -> Expr {
        let span = self.span;
        let command =
            Command { body: CommandBody::Subshell(Box::new(self)), input: None, setup: Setup::default() };
        Expr::new(span, ExprKind::Command(Box::new(command)))
    }

    /// Whether this is a call, command, declaration, block, branch or loop, as opposed to only naming or computing a
    /// value. `Assign` and jumps such as `return` do not count.
    pub fn is_action(&self) -> bool {
        use ExprKind::*;
        matches!(
            self.kind,
            Call(_)
                | Command(_)
                | Block(_)
                | Inline { .. }
                | If { .. }
                | While { .. }
                | For(_)
                | Match { .. }
                | Try { .. }
                | Defer { .. }
                | Logic(LogicOp::IfSucceeded | LogicOp::IfFailed, ..)
                | Redirected(..)
                | SetShellVariables(_)
                | Background(_)
                | Timed(_)
                | Let(..)
                | LetElse { .. }
                | Function(..)
        )
    }
}

impl Command {
    pub fn has_only_redirections(&self) -> bool {
        matches!(&self.body, CommandBody::Words(words, values) if words.is_empty() && values.is_empty())
    }
}
