//! Serializes the result or thrown value of a `parallel` worker, to send it from the forked process to the parent
//! shell.
//!
//! Both ends are the same program, so numbers use the machine's native byte order.

mod pack;
mod unpack;

use crate::value::{FaultKind, Notation};

pub use pack::pack;
pub use unpack::unpack;

/// The type tags of the format. A value is a tag and a 64-bit word, which usually holds either the value itself or
/// the number of bytes or values that follow. For `STRUCT` the word is the struct's ID, and `THROWN` has no word.
mod tag {
    pub const NIL: u8 = 0;
    pub const BOOL: u8 = 1;
    pub const INT: u8 = 2;
    pub const FLOAT: u8 = 3;
    pub const TEXT: u8 = 4;
    pub const LIST: u8 = 5;
    pub const TUPLE: u8 = 6;
    pub const DICT: u8 = 7;
    pub const SET: u8 = 8;
    pub const STRUCT: u8 = 9;
    pub const GENERATOR: u8 = 10;
    pub const PIPE: u8 = 11;
    pub const RANGE: u8 = 12;
    pub const REGEX: u8 = 13;
    pub const TYPE: u8 = 14;
    pub const ERROR: u8 = 15;
    pub const FAULT: u8 = 16;
    pub const TABLE: u8 = 17;
    pub const ROW: u8 = 18;
    pub const DATE_TIME: u8 = 19;
    pub const TIME_SPAN: u8 = 20;
    /// A back-reference to a container that was already sent, by its index.
    pub const BACK_REFERENCE: u8 = 21;
    pub const THROWN: u8 = 22;
    pub const NUMERAL: u8 = 23;
    /// A prefix: a `Notation` such as a YAML tag follows, and then the value that it belongs to.
    pub const NOTATION: u8 = 24;
}

/// The notations that carry no data, which are sent as an index into this array.
const PLAIN_NOTATIONS: [Notation; 4] =
    [Notation::TomlDate, Notation::Unquoted, Notation::TypedKeys, Notation::Documents];

/// The kinds of error that carry no data, which are sent as an index into this array. `Shortage` (memory is nearly
/// exhausted) is left out, so the parent shell receives it as `Other`.
const PLAIN_FAULTS: [FaultKind; 11] = {
    use FaultKind::*;
    [Other, Math, DivisionByZero, Overflow, Io, Type, Lookup, Parse, Timeout, Syntax, Refusal]
};
