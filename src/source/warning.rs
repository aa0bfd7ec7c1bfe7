//! Warnings: diagnostics about code that is legal and runs, but probably not as its author meant.

use super::Diagnostic;

/// The kind of mistake that a warning is about. Library functions may also warn under topic names of their own.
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
    EndedClosure,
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
            Topic::EndedClosure => "ended closure",
        }
    }
}

#[derive(Clone)]
pub struct Warning {
    pub topic: Topic,
    /// The warning's text. Its hint shows how to write the code explicitly, which silences the warning.
    pub diagnostic: Diagnostic,
}
