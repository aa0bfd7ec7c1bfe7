//! A message about code that runs as it always has, but probably not as its author meant.

use super::Diagnostic;

/// What a warning of the language is about. The library names its own topics.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Topic {
    Guard,
    LiteralParameter,
    BracedNumber,
    DollarVariable,
    EarlyUse,
    HiddenProgram,
    UnsetName,
    NilAsText,
    NumericText,
    SingleLine,
    BareName,
    CollectionAsText,
    KeyOfOtherType,
    TestedGenerator,
    UnconsumedGenerator,
    BackwardCount,
    NumberAsFile,
    MisplacedAssignment,
    LostAssignment,
    IgnoredResult,
    NamesakeProgram,
    EarlyDefer,
    ComparedFile,
    ArgumentOrder,
    QuotedGlob,
    BlankLine,
    NegativePosition,
}

impl Topic {
    pub fn name(self) -> &'static str {
        match self {
            Topic::Guard => "guard",
            Topic::LiteralParameter => "literal parameter",
            Topic::BracedNumber => "braced number",
            Topic::DollarVariable => "dollar before a variable",
            Topic::EarlyUse => "early use",
            Topic::HiddenProgram => "hidden program",
            Topic::UnsetName => "unset name",
            Topic::NilAsText => "nil as text",
            Topic::NumericText => "numeric text",
            Topic::KeyOfOtherType => "key of another type",
            Topic::TestedGenerator => "tested generator",
            Topic::UnconsumedGenerator => "unconsumed generator",
            Topic::BareName => "bare name",
            Topic::CollectionAsText => "collection as text",
            Topic::SingleLine => "single line",
            Topic::BackwardCount => "backward count",
            Topic::NumberAsFile => "number as a file",
            Topic::MisplacedAssignment => "misplaced assignment",
            Topic::LostAssignment => "lost assignment",
            Topic::IgnoredResult => "ignored result",
            Topic::NamesakeProgram => "program named like a function",
            Topic::EarlyDefer => "early defer",
            Topic::ComparedFile => "comparison with a file name",
            Topic::ArgumentOrder => "argument order",
            Topic::QuotedGlob => "quoted glob",
            Topic::BlankLine => "blank line",
            Topic::NegativePosition => "negative position",
        }
    }
}

#[derive(Clone)]
pub struct Warning {
    pub topic: Topic,
    /// Its hint names the explicit form, which gets no warning.
    pub diagnostic: Diagnostic,
}
