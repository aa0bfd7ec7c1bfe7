//! Honours bash's ways to keep a command out of the history: `$HISTIGNORE`, `set +o history` and `unset HISTFILE`.

use crate::exec::pattern::{Encoding, Pattern, PatternOptions};
use crate::exec::{Name, ShellOption};
use crate::sh::Engine;
use crate::sh::expand::pathnames::ignored_patterns;

impl Engine {
    /// Whether the user's bash settings say that this command must not be saved in the history.
    pub fn excludes_from_history(&self, command: &[u8]) -> bool {
        let environment = self.session.environment.borrow();
        // Elk never sets `$HISTFILE`, so a missing value counts only if the user has explicitly unset it.
        let has_no_file = environment.variable(Name::new(b"HISTFILE")).is_some_and(|file| {
            file.is_set_by_script && matches!(file.value.as_deref(), None | Some(b"" | b"/dev/null"))
        });
        let matches = |pattern: &[u8]| {
            Pattern::new(
                pattern,
                Encoding::Utf8,
                PatternOptions {
                    is_extended: self.session.has_option(ShellOption::ExtGlob),
                    ..PatternOptions::default()
                },
            )
            .matches(command, || Encoding::Utf8)
        };
        let is_ignored =
            environment.get(b"HISTIGNORE").is_some_and(|list| ignored_patterns(list).any(matches));
        self.records_history.get() == Some(false) || has_no_file || is_ignored
    }
}
