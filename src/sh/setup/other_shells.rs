//! Keeps a `.bashrc` from starting another shell, and any start-up file from starting Elk again.
//!
//! People put a line such as `exec fish` in `.bashrc` to switch shells without `chsh`. If Elk obeyed it, `exec elk`
//! would read the file again forever, and `exec fish` would make Elk's prompt unreachable.

use bstr::ByteSlice;

use crate::exec::is_own_binary;
use crate::sh::{Interpreter, Scope};
use crate::value::{Error, Text};

const SHELLS: [&str; 12] =
    ["bash", "csh", "dash", "elk", "elvish", "fish", "ksh", "nu", "pwsh", "tcsh", "xonsh", "zsh"];
/// A shell that is started with only these flags or `INTERACTIVE_FLAGS` will show a prompt. Any other argument
/// means that it has a script or a command to run.
const LOGIN_FLAGS: [&str; 4] = ["-l", "-il", "-li", "--login"];
const INTERACTIVE_FLAGS: [&str; 2] = ["-i", "--interactive"];

fn last_name(path: &[u8]) -> &[u8] {
    path.rsplit_str("/").next().unwrap_or_default()
}

fn is_among(list: &[&str], word: &[u8]) -> bool {
    list.iter().any(|known| known.as_bytes() == word)
}

/// Whether Elk, started with these arguments, would read the start-up files of a login or a prompt.
fn reads_start_up_files(arguments: &[Text]) -> bool {
    let flags = &arguments[..arguments.iter().take_while(|word| word.starts_with(b"-")).count()];
    let asks = |flag: &Text| match flag.strip_prefix(b"--") {
        Some(name) => name == b"login",
        None => flag.iter().any(|letter| b"il".contains(letter)),
    };
    flags.len() == arguments.len() || flags.iter().any(asks)
}

impl Interpreter {
    /// Whether a start-up file is about to `exec` an Elk that would read the same file, and so loop forever.
    pub(in crate::sh) fn would_restart_elk(&self, path: &[u8], arguments: &[Text], is_login: bool) -> bool {
        let is_starting = self.engine.scope.get() == Scope::StartUp && crate::sys::process::fork_depth() == 0;
        is_starting && is_own_binary(path) && (is_login || reads_start_up_files(arguments))
    }

    /// Whether to skip this command because it starts an interactive shell from a start-up file. Unless that shell
    /// is Elk, this also prints a warning.
    pub(in crate::sh) fn skips_shell_launch(&self, arguments: &[Text]) -> bool {
        if !self.session.interactive.get() || self.descriptors.is_redirected(0) {
            return false;
        }
        let mut words = arguments.iter().skip_while(|word| last_name(word) == b"env" || word.contains(&b'='));
        let Some(name) = words.next().map(|path| last_name(path)) else { return false };
        // A profile may start any shell except a login Elk, which would read the profile again.
        let logs_in_again = name == b"elk" && words.clone().any(|word| is_among(&LOGIN_FLAGS, word));
        let declines = is_among(&SHELLS, name)
            && words.all(|word| is_among(&LOGIN_FLAGS, word) || is_among(&INTERACTIVE_FLAGS, word))
            && (self.is_sourcing("bashrc") || logs_in_again && self.is_sourcing("profile"));
        if declines && name != b"elk" {
            let message = format!("`{}` is not started, since this line is meant for bash", name.as_bstr());
            self.complain(&Error::other(message));
        }
        declines
    }
}
