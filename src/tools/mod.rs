//! Tools that read a script without running it: the checker, the formatter and whole-script highlighting.

mod analysis;
mod format;
mod highlight;
mod warnings;

pub use analysis::{Analysis, same_file};
pub use format::format;
pub use highlight::highlight;
pub use warnings::{Review, Warning, WarningKind, review};
