//! What the parser needs to know about the library and the machine, without depending on them.

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct NativeId {
    pub module: u8,
    pub index: u8,
}

/// How a library function's parameter receives a program that is written as its argument.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ParameterKind {
    /// The program has run to its end.
    Value,
    /// The program is running, and its output is read as it is written.
    Stream,
    /// The program has not started yet.
    Program,
    /// The parameter takes the closure that is written after the call's `=>`.
    Closure,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Presence {
    Required,
    Optional,
    Variadic,
}

/// The Elk type that a library function's parameter takes.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ParameterType {
    /// Any value.
    Any,
    Boolean,
    CliParser,
    DateTime,
    Dictionary,
    Error,
    Float,
    Function,
    Integer,
    /// Anything that `for` can loop over.
    Iterable,
    List,
    /// An Integer or a Float.
    Number,
    Pipe,
    /// A call of a program that has not started yet.
    Program,
    Range,
    Regex,
    String,
    Table,
    TimeSpan,
    Type,
}

impl ParameterType {
    /// The type's name in the library reference.
    pub fn name(self) -> &'static str {
        match self {
            ParameterType::Any => "any",
            ParameterType::Boolean => "Boolean",
            ParameterType::CliParser => "CliParser",
            ParameterType::DateTime => "DateTime",
            ParameterType::Dictionary => "Dictionary",
            ParameterType::Error => "Error",
            ParameterType::Float => "Float",
            ParameterType::Function => "Function",
            ParameterType::Integer => "Integer",
            ParameterType::Iterable => "iterable",
            ParameterType::List => "List",
            ParameterType::Number => "number",
            ParameterType::Pipe => "Pipe",
            ParameterType::Program => "program",
            ParameterType::Range => "Range",
            ParameterType::Regex => "Regex",
            ParameterType::String => "String",
            ParameterType::Table => "Table",
            ParameterType::TimeSpan => "TimeSpan",
            ParameterType::Type => "Type",
        }
    }
}

/// What a library function returns, in as much detail as the checks before a script runs need.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ResultType {
    /// Always nil: the function is called for its effect.
    Nothing,
    /// A value that may be nil, because it is optional or may have any type.
    MaybeNil,
    Boolean,
    Integer,
    Float,
    /// An Integer or a Float.
    Number,
    List,
    Generator,
    /// A value that is never nil, of a type that no check asks about.
    Other,
}

pub struct NativeParameter {
    pub name: &'static str,
    pub takes: ParameterType,
    pub kind: ParameterKind,
    pub presence: Presence,
    /// The source text of the default value, if there is one.
    pub default: Option<&'static str>,
}

pub struct NativeSignature {
    pub module: &'static str,
    pub name: &'static str,
    /// The function's parameters. If it takes a closure, that is the last one.
    pub parameters: &'static [NativeParameter],
    pub result: ResultType,
    /// Whether the function can be called without its module's prefix.
    pub global: bool,
    /// The help text: prose, then examples on lines indented by four spaces.
    pub documentation: &'static str,
}

impl NativeSignature {
    pub fn takes_closure(&self) -> bool {
        self.parameters.last().is_some_and(|parameter| parameter.kind == ParameterKind::Closure)
    }

    /// The parameters other than the closure.
    pub fn positional(&self) -> &'static [NativeParameter] {
        &self.parameters[..self.parameters.len() - usize::from(self.takes_closure())]
    }

    /// The least and the greatest number of arguments. A variadic function has no greatest number.
    pub fn arity(&self) -> (usize, Option<usize>) {
        let count =
            |presence| self.positional().iter().filter(|parameter| parameter.presence == presence).count();
        (count(Presence::Required), (count(Presence::Variadic) == 0).then_some(self.positional().len()))
    }

    /// The function's name, with its module's prefix only if it needs one.
    pub fn short_name(&self) -> String {
        if self.global { self.name.to_owned() } else { format!("{}::{}", self.module, self.name) }
    }
}

impl std::fmt::Display for NativeSignature {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let shown = self.positional().iter().map(|parameter| match (parameter.default, parameter.presence) {
            (Some(default), _) => format!("{} = {default}", parameter.name),
            (None, Presence::Required) => parameter.name.to_owned(),
            (None, Presence::Optional) => format!("{}?", parameter.name),
            (None, Presence::Variadic) => format!("{}...", parameter.name),
        });
        write!(out, "{}({})", self.short_name(), shown.collect::<Vec<_>>().join(", "))?;
        match self.parameters.last() {
            Some(closure) if self.takes_closure() => write!(out, " => {}", closure.name),
            _ => Ok(()),
        }
    }
}

/// Looks up the library's functions, modules and types, and the built-in commands.
pub trait Catalog {
    /// Finds a function in `module`, or among the functions that need no prefix if `module` is `None`.
    fn function(&self, module: Option<&str>, name: &str) -> Option<NativeId>;
    fn signature(&self, id: NativeId) -> &'static NativeSignature;
    fn signatures(&self) -> Vec<&'static NativeSignature>;
    /// The module with this full name, such as `str::path`.
    fn module(&self, name: &str) -> Option<&'static str>;
    fn is_type(&self, name: &str) -> bool;
    fn is_builtin(&self, name: &[u8]) -> bool;
}

/// The environment variables and installed programs that a text will run with.
pub trait RunEnvironment {
    fn is_set(&self, variable: &str) -> bool;
    fn holds(&self, variable: &str, value: &[u8]) -> bool;
    fn has_program(&self, name: &[u8]) -> bool;
}

/// Whether a command or function only displays or ignores its arguments, as `echo` does, so that any words make
/// sense.
pub fn only_shows_arguments(name: &[u8]) -> bool {
    const NAMES: [&str; 12] = [
        ":",
        "echo",
        "printf",
        "print",
        "println",
        "printError",
        "printlnError",
        "logger",
        "notify-send",
        "say",
        "true",
        "wall",
    ];
    NAMES.iter().any(|known| known.as_bytes() == name)
}
