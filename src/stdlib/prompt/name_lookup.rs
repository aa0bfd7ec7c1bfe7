//! Looks up a name's abbreviation, for the prompt and for sh's `type`.

use crate::exec::find_program;
use crate::sh::Host;
use crate::sys::path::as_path;
use crate::vm::Shell;

/// The default abbreviations. They apply only if no alias, variable, function, program or directory has the name.
const DEFAULT_ABBREVIATIONS: [(&str, &str); 2] = [("ll", "ls -lh"), ("la", "ls -lAh")];

/// The text that `word` expands to when it is typed as a command, if it is an abbreviation.
pub fn abbreviation(shell: &Shell, word: &str) -> Option<String> {
    let is_free = || {
        !shell.symbols.borrow().aliases.contains_key(word)
            && shell.variable(word).is_none()
            && Host::function(shell, word.as_bytes()).is_none()
            && !shell.sh.has_function(word.as_bytes())
            && find_program(word.as_bytes(), &shell.session.environment.borrow()).is_err()
            && !as_path(word.as_bytes()).is_dir()
    };
    let supplied = || {
        DEFAULT_ABBREVIATIONS
            .iter()
            .find(|(name, _)| *name == word && is_free())
            .map(|(_, text)| (*text).into())
    };
    shell.prompt_state().abbreviations.borrow().get(word).cloned().or_else(supplied)
}
