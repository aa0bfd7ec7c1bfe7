//! The return types of library functions, and the [`ResultType`] that each one stands for.

use std::rc::Rc;

use crate::syntax::ResultType;
use crate::value::{Dict, Generator, List, Number, Pipe, Range, Regex, Result, Text, Type, Value};

/// A Rust type that a library function can return.
pub trait Returned {
    const TYPE: ResultType = ResultType::Other;
}

impl<T: Returned> Returned for Result<T> {
    const TYPE: ResultType = T::TYPE;
}

impl<T> Returned for Option<T> {
    const TYPE: ResultType = ResultType::MaybeNil;
}

macro_rules! results {
    ($($result:ident: $($type:ty),+;)*) => {
        $($(impl Returned for $type {
            const TYPE: ResultType = ResultType::$result;
        })+)*
    };
}

results! {
    Nothing: ();
    MaybeNil: Value;
    Boolean: bool;
    Integer: i64, usize;
    Float: f64;
    Number: Number;
    List: Vec<Value>, Rc<List>;
    Generator: Generator;
    // `i32` is `Other`, so a parameter of `main` whose default calls a function that returns an `i32`, such as an exit
    // status, gets no type from that default.
    Other: i32, Text, String, &str, Vec<u8>, Dict, Rc<Dict>, Range, Rc<Pipe>, Rc<Regex>, Type;
}
