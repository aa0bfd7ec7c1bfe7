//! bash's ways to keep a command out of the history.

use crate::exec::Name;
use crate::exec::pattern::{Encoding, Flavor, Pattern};
use crate::sh::Engine;

impl Engine {
    pub fn keeps_from_history(&self, command: &[u8]) -> bool {
        let environment = self.session.environment.borrow();
        let has_no_file = environment.variable(Name::new(b"HISTFILE")).is_some_and(|file| {
            file.is_claimed && matches!(file.value.as_deref(), None | Some(b"" | b"/dev/null"))
        });
        let matches = |pattern: &[u8]| {
            Pattern::new(pattern, Encoding::Utf8, Flavor::default()).matches(command, || Encoding::Utf8)
        };
        let is_ignored =
            environment.get(b"HISTIGNORE").is_some_and(|list| list.split(|byte| *byte == b':').any(matches));
        self.records_history.get() == Some(false) || has_no_file || is_ignored
    }
}
