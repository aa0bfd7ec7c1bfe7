//! What the compiler is asked to do beside an expression.

use std::borrow::Cow;

use hashbrown::HashMap;

use crate::source::Topic;
use crate::syntax::ast::Expr;

pub enum Watch {
    Alarm(Alarm),
    /// It ends a Range that is meant to count up from this number.
    RangeEnd(u8),
    /// It is a function's result, and nil from it means "no".
    NilMeansFailure,
    /// The `nil` of a function that gives nothing else. It means "no" only where a value is wanted.
    BareNil,
    /// It stands left of `&&` or `||`, and nil from it means "no".
    TestedNilMeansFailure,
    /// A `false` that fails as the command of that name does.
    Failure,
    /// A call whose result is shown or written, so it must not act as a statement.
    KeptResult,
    /// Running it counts as a run of the script's `main`.
    RunsMain,
}

/// A refusal or a warning that waits for a value.
#[derive(Clone)]
pub struct Alarm {
    pub trigger: Trigger,
    pub remedy: Remedy,
    pub message: Cow<'static, str>,
    pub hint: Cow<'static, str>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Trigger {
    Nil,
    Number,
    /// A number, or text that holds one.
    Numeric,
    Collection,
    /// A List of numbers that would be in another order as text.
    NumbersOutOfTextOrder,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Remedy {
    Refuse,
    Warn(Topic),
}

/// Expressions are known by their addresses, so the tree must stay where it is while these are in use.
#[derive(Default)]
pub struct Watches(HashMap<*const Expr, Vec<Watch>>);

impl Watches {
    pub(super) fn add(&mut self, expr: &Expr, watch: Watch) {
        self.0.entry(expr).or_default().push(watch);
    }

    pub fn on(&self, expr: &Expr) -> &[Watch] {
        self.0.get(&std::ptr::from_ref(expr)).map_or(&[], Vec::as_slice)
    }
}
