//! Records failures in captured pipelines that raise no error. Code such as `write` uses this to avoid replacing a file
//! with the output of a pipeline that failed.

use std::cell::Cell;
use std::rc::Rc;

/// How a captured pipeline failed, ordered from least to most serious.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum CaptureFailure {
    #[default]
    None,
    /// A stage ran and failed.
    StageFailed,
    /// A stage could not be started.
    StageMissing,
}

/// The shared cell in which a job records its failure. A job uses the cell that was the session's when it started.
pub(super) type FailureCell = Rc<Cell<CaptureFailure>>;
