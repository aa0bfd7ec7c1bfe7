//! Watches: run-time checks and special handling that `hazards` asks the compiler to add to single expressions.

use std::borrow::Cow;

use hashbrown::HashMap;

use crate::source::Topic;
use crate::syntax::ast::Expr;

/// What the compiler must add to one expression.
pub enum Watch {
    ValueCheck(ValueCheck),
    /// The expression is the end of a Range that is meant to count up, and the `u8` is the Range's start. Warn if the
    /// end is below the start.
    RangeEnd(u8),
    /// The expression is a function's result, and nil from it means "no", which `&&` and `||` treat as failure.
    NilMeansFailure,
    /// The expression is a literal `nil` in a function that returns nothing else. It counts as failure only where the
    /// caller wants a value.
    BareNil,
    /// The expression is left of `&&` or `||`, and nil from it counts as failure.
    TestedNilMeansFailure,
    /// The expression is a `false` that must fail as the command `false` does.
    Failure,
    /// The expression is a call whose result is shown or written, so it must be compiled as a value and not as a
    /// statement.
    KeptResult,
    /// Running the expression counts as running the script's `main`, which is then not called again.
    RunsMain,
}

/// A run-time check: an error or warning that is given if a value meets the trigger.
#[derive(Clone)]
pub struct ValueCheck {
    pub trigger: Trigger,
    pub severity: Severity,
    pub message: Cow<'static, str>,
    pub hint: Cow<'static, str>,
}

/// The kind of value that sets off a [`ValueCheck`].
#[derive(Clone, Copy, PartialEq)]
pub enum Trigger {
    Nil,
    Number,
    /// A number, or text that holds one.
    Numeric,
    Collection,
    /// A List of numbers whose order would differ if they were compared as text, where `10` comes before `9`.
    NumbersOutOfTextOrder,
}

/// Whether a [`ValueCheck`] raises an error or prints a warning.
#[derive(Clone, Copy, PartialEq)]
pub enum Severity {
    Refuse,
    Warn(Topic),
}

/// The watches of each expression. The keys are addresses, so the tree must not move while this is in use.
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
