//! What the suites share: ways to start the shell and to judge what it did.

pub mod outcome;
pub mod process;
pub mod sandbox;
pub mod terminal;
pub mod transcript;

use libtest_mimic::Failed;

/// Tests return their failures, since the runner does not capture a panic's output.
pub type Result<T = ()> = std::result::Result<T, Failed>;

/// Makes a trial of each `fn() -> Result`, named `suite::function`.
macro_rules! trials {
    ($suite:literal: $($test:ident),+ $(,)?) => {
        vec![$(libtest_mimic::Trial::test(concat!($suite, "::", stringify!($test)), $test)),+]
    };
}
pub(crate) use trials;

/// Fails with `complaint` unless `condition` holds.
pub fn ensure(condition: bool, complaint: impl std::fmt::Display) -> Result {
    if condition { Ok(()) } else { Err(complaint.into()) }
}
