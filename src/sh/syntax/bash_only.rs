//! Detects the few features of bash that Elk lacks, so that text which uses them is handed over to bash instead of
//! running with a different meaning.

use std::ops::Range;

use super::ast::{Part, SimpleCommand, Word};
use super::tokens::is_name_byte;
use super::{Dialect, Parser};
use crate::exec::Name;

/// bash's built-in commands that Elk lacks.
const BUILTINS: [&str; 2] = ["enable", "suspend"];

/// The special variables that bash computes or obeys, and Elk does not.
const VARIABLES: [&str; 11] = [
    "BASH_ALIASES",
    "BASH_ARGC",
    "BASH_ARGV",
    "BASH_ARGV0",
    "BASH_CMDS",
    "BASH_COMPAT",
    "CHILD_MAX",
    "EXECIGNORE",
    "FUNCNEST",
    "POSIXLY_CORRECT",
    "TEXTDOMAIN",
];

/// Variables that Elk computes as bash does, but POSIX sh lacks. `elk FILE` runs a `.sh` file with no `#!` line by
/// bash's rules if it uses one of them.
const BASH_STYLE_VARIABLES: [&str; 8] =
    ["BASHPID", "EPOCHREALTIME", "EPOCHSECONDS", "FUNCNAME", "PIPESTATUS", "RANDOM", "SECONDS", "SRANDOM"];
/// Commands that Elk and bash have, but POSIX sh lacks. Like [`BASH_STYLE_VARIABLES`], they show that a file is a bash
/// script.
const BASH_STYLE_COMMANDS: [&str; 12] = [
    "bind",
    "builtin",
    "caller",
    "compgen",
    "complete",
    "declare",
    "let",
    "mapfile",
    "readarray",
    "shopt",
    "source",
    "typeset",
];

/// Built-in commands that Elk has, each with the option letters that it lacks.
const UNSUPPORTED_FLAGS: [(&str, &str); 2] = [("cd", "@"), ("set", "krt")];

/// The names after `set -o` and `shopt -s` that Elk cannot turn on.
const OPTIONS: [&str; 17] = [
    "keyword",
    "onecmd",
    "posix",
    "assoc_expand_once",
    "compat31",
    "compat32",
    "compat40",
    "compat41",
    "compat42",
    "compat43",
    "compat44",
    "execfail",
    "extdebug",
    "localvar_inherit",
    "localvar_unset",
    "noexpand_translation",
    "varredir_close",
];

/// How many arguments of a command [`Parser::bash_construct`] examines, so that a long line does not take quadratic
/// time.
const MAX_SCANNED_ARGUMENTS: usize = 16;

fn is_among(list: &[&str], word: &[u8]) -> bool {
    list.iter().any(|known| known.as_bytes() == word)
}

pub fn bash_builtins() -> impl Iterator<Item = &'static str> {
    BUILTINS.into_iter()
}

pub fn is_bash_builtin(name: &[u8]) -> bool {
    is_among(&BUILTINS, name)
}

pub fn is_bash_option(name: &[u8]) -> bool {
    is_among(&OPTIONS, name)
}

fn is_socket_path(path: &[u8]) -> bool {
    path.starts_with(b"/dev/tcp/") || path.starts_with(b"/dev/udp/")
}

/// Whether the leading options in `words` include a letter that Elk's built-in command `name` lacks, as in `set -k`.
fn has_unsupported_flag(name: &[u8], words: impl Iterator<Item = impl AsRef<[u8]>>) -> bool {
    let Some((_, letters)) = UNSUPPORTED_FLAGS.iter().find(|(known, _)| known.as_bytes() == name) else {
        return false;
    };
    let mut options = words.take_while(|word| word.as_ref() != b"--" && word.as_ref().starts_with(b"-"));
    options.any(|word| word.as_ref().iter().any(|letter| letters.as_bytes().contains(letter)))
}

/// A quick check without parsing. If it is false, the text cannot need bash, and need not be parsed an extra time to
/// find out.
pub fn may_need_bash(text: &[u8]) -> bool {
    Parser::bash_construct(text).is_some()
}

/// Returns the literal text at the start of a word, up to its first expansion.
fn literal_start(word: &Word) -> Vec<u8> {
    let literals = word
        .parts
        .iter()
        .map_while(|part| if let Part::Literal { text, .. } = part { Some(text) } else { None });
    bstr::concat(literals)
}

/// Whether a built-in command that Elk has is given an option that only bash supports, as in `shopt -s extdebug`.
fn has_bash_arguments<W: AsRef<[u8]>>(name: &[u8], arguments: impl Iterator<Item = W> + Clone) -> bool {
    let written = || arguments.clone();
    has_unsupported_flag(name, written())
        || match name {
            b"set" => written().zip(written().skip(1)).any(|(flag, word)| {
                matches!(flag.as_ref(), [b'-', .., b'o']) && is_bash_option(word.as_ref())
            }),
            b"shopt" => {
                written().any(|word| word.as_ref().starts_with(b"-") && word.as_ref().contains(&b's'))
                    && written().any(|word| is_bash_option(word.as_ref()))
            }
            _ => false,
        }
}

impl Parser {
    /// Returns the range of the first words in `text` that look like a feature only bash has. This scans the text
    /// without parsing it, so words in quotes match too.
    pub fn bash_construct(text: &[u8]) -> Option<Range<usize>> {
        let start_of = |part: &[u8]| part.as_ptr().addr() - text.as_ptr().addr();
        let mut lines =
            text.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii_start().starts_with(b"#"));
        lines.find_map(|line| {
            line.split(|&byte| !is_name_byte(byte)).filter(|word| word.len() > 1).find_map(|word| {
                let (start, end) = (start_of(word), start_of(word) + word.len());
                let (before, after) = (&text[..start], &line[end - start_of(line)..]);
                match word {
                    b"tcp" | b"udp" => before.strip_suffix(b"/dev/").map(|before| before.len()..end),
                    [b'A'..=b'Z', ..] => is_among(&VARIABLES, word).then_some(start..end),
                    b"cd" | b"set" | b"shopt" => {
                        let arguments =
                            after.split(|byte| b" \t;&|)'\"".contains(byte)).filter(|word| !word.is_empty());
                        let suffices = |count| has_bash_arguments(word, arguments.clone().take(count));
                        let most = Some(MAX_SCANNED_ARGUMENTS).filter(|&most| suffices(most))?;
                        let last = arguments.clone().nth((0..most).find(|&last| suffices(last + 1))?)?;
                        Some(start..start_of(last) + last.len())
                    }
                    _ => (is_bash_builtin(word) && !before.ends_with(b"-")).then_some(start..end),
                }
            })
        })
    }

    /// Records whether a variable that the text names is special to bash.
    pub(super) fn note_variable(&mut self, name: &[u8]) {
        if self.dialect == Dialect::Bash && name.len() > 5 && name[0].is_ascii_uppercase() {
            self.needs_bash |= is_among(&VARIABLES, name);
            self.uses_bash |= name.starts_with(b"BASH_") && name != b"BASH_VERSION"
                || is_among(&BASH_STYLE_VARIABLES, name);
        }
    }

    /// Records whether a redirection's target is one of bash's socket paths, such as `/dev/tcp/host/port`.
    pub(super) fn note_target(&mut self, target: &Word) {
        self.opens_socket |= self.dialect == Dialect::Bash
            && matches!(target.parts.first(), Some(Part::Literal { text, .. }) if is_socket_path(text));
    }

    /// Records whether a simple command needs bash itself, or uses an extension of bash's that Elk has.
    pub(super) fn note_command(&mut self, command: &SimpleCommand) {
        let is_prefix =
            |word: &&Word| word.as_fixed().is_some_and(|name| matches!(&**name, b"command" | b"builtin"));
        let words = &command.words[command.words.iter().take_while(is_prefix).count()..];
        if self.dialect == Dialect::Bash
            && let [first, arguments @ ..] = words
            && let Some(name) = first.as_fixed()
        {
            if is_bash_builtin(name) || has_bash_arguments(name, arguments.iter().map(literal_start)) {
                self.bash_commands.push(Name::new(name));
            }
            let has_option = |letters: &[u8]| {
                let mut flags =
                    arguments.iter().filter_map(Word::as_fixed).take_while(|word| word.starts_with(b"-"));
                flags.any(|word| word.iter().any(|letter| letters.contains(letter)))
            };
            self.uses_bash |= match &**name {
                b"read" => has_option(b"anNst"),
                b"local" | b"export" | b"readonly" => has_option(b"aAfilnrux"),
                b"printf" => arguments.first().and_then(Word::as_fixed).is_some_and(|word| **word == *b"-v"),
                name => is_among(&BASH_STYLE_COMMANDS, name),
            };
        }
    }
}
