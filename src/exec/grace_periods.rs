//! How long the shell waits for programs to exit or stop by themselves before it signals them.

use std::time::Duration;

/// How long a program gets to notice that its output is closed, before it is signalled. A pipeline's stage then gets
/// SIGPIPE, and a `<(...)` of a function call or a block gets SIGTERM.
pub const CLOSING_GRACE: Duration = Duration::from_millis(200);

/// How long a stage of a pipeline gets to stop after the other stages have, before it is sent SIGTSTP.
pub const STOPPING_GRACE: Duration = Duration::from_millis(300);
