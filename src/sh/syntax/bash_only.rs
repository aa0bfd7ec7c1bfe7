//! Recognises what only bash has, so that the text goes there and is never run by other rules.

use bstr::ByteSlice;

use super::ast::{Part, SimpleCommand, Word};
use super::tokens::{is_name, is_name_byte};
use super::{Dialect, Parse, Parser, ProblemKind, problem};
use crate::source::Span;

const BUILTINS: &str = "bind builtin caller compgen complete compopt declare enable fc history let mapfile readarray shopt suspend typeset";

/// Variables that bash computes or obeys. Those that start with `BASH_` or `COMP_` count too.
const VARIABLES: &str = "BASHOPTS BASHPID DIRSTACK EPOCHREALTIME EPOCHSECONDS FUNCNAME FUNCNEST GLOBIGNORE GROUPS \
    HISTCMD PIPESTATUS POSIXLY_CORRECT RANDOM SECONDS SHELLOPTS SRANDOM TIMEFORMAT";

/// Built-in commands that Elk has, each with the option letters that it lacks.
const OPTIONS: [(&str, &str); 15] = [
    ("cd", "@"),
    ("export", "aAf"),
    ("hash", "dlpt"),
    ("jobs", "nx"),
    ("local", "aAfFgiIlnprtux"),
    ("popd", "n"),
    ("pushd", "n"),
    ("read", "aeinNst"),
    ("readonly", "aAf"),
    ("set", "kprtBHPT"),
    ("trap", "l"),
    ("type", "f"),
    ("ulimit", "bkpPRT"),
    ("unset", "n"),
    ("wait", "fp"),
];

/// The names after `set -o` that only bash has.
const SET_OPTIONS: &str =
    "braceexpand functrace histexpand history interactive-comments keyword onecmd physical posix privileged";

fn is_among(list: &str, word: &[u8]) -> bool {
    list.split_ascii_whitespace().any(|known| known.as_bytes() == word)
}

pub fn bash_builtins() -> impl Iterator<Item = &'static str> {
    BUILTINS.split_ascii_whitespace()
}

pub fn is_bash_builtin(name: &[u8]) -> bool {
    is_among(BUILTINS, name)
}

fn is_bash_variable(name: &[u8]) -> bool {
    name.first().is_some_and(u8::is_ascii_uppercase)
        && (is_among(VARIABLES, name)
            || name.starts_with(b"COMP_")
            || name.starts_with(b"BASH_") && name != b"BASH_VERSION")
}

/// The text that a word starts with, before any expansion.
fn literal_start(word: &Word) -> Vec<u8> {
    bstr::concat(
        word.parts
            .iter()
            .map_while(|part| if let Part::Literal { text, .. } = part { Some(text) } else { None }),
    )
}

/// Whether a built-in command that Elk has is given what only bash's takes.
fn has_bash_arguments(name: &[u8], arguments: &[Word]) -> bool {
    let written = || arguments.iter().map(literal_start);
    let has_option =
        OPTIONS.iter().find(|(known, _)| known.as_bytes() == name).is_some_and(|(_, letters)| {
            // An option of `read` may have a value, which more options can follow.
            let flags = written().take_while(|word| {
                word != b"--" && (name == b"read" || word.starts_with(b"-") || word.starts_with(b"+"))
            });
            flags.filter(|word| word.starts_with(b"-") || word.starts_with(b"+")).any(|word| {
                let before_value =
                    word.iter().take_while(|letter| name != b"read" || !b"dpu".contains(letter));
                before_value.into_iter().any(|letter| letters.as_bytes().contains(letter))
            })
        });
    let names_element = |word: Vec<u8>| {
        let length = word.iter().take_while(|&&byte| is_name_byte(byte)).count();
        length > 0 && (word[length..].starts_with(b"[") || word[length..].starts_with(b"+="))
    };
    has_option
        || match name {
            b"set" => written()
                .zip(written().skip(1))
                .any(|(flag, word)| flag.ends_with(b"o") && is_among(SET_OPTIONS, &word)),
            b"trap" => written().skip(1).any(|word| is_among("DEBUG RETURN", &word.to_ascii_uppercase())),
            b"printf" => written().take(3).any(|word| word.contains_str("%(") || word == b"-v"),
            b"export" | b"local" | b"readonly" | b"unset" => written().any(names_element),
            b"test" | b"[" => written().next().is_some_and(|word| word == b"-o" || word == b"-R"),
            _ => false,
        }
}

impl Parser {
    /// Fails if `is_met` and the text is read as bash's. The standard's own rules deal with the construct otherwise.
    pub(super) fn refuse_bash(&self, is_met: bool) -> Parse<()> {
        if !is_met || self.dialect != Dialect::Bash {
            return Ok(());
        }
        let here = Span::new(self.input.position, self.input.position + 1);
        let found = problem(ProblemKind::Bash, here, "only bash has this".into());
        if self.marks.is_none() {
            return Err(found);
        }
        self.skimmed.get_or_init(|| found);
        Ok(())
    }

    pub(super) fn refuse_bash_at(&mut self, text: &str) -> Parse<()> {
        let is_met = self.dialect == Dialect::Bash && self.input.at(text);
        self.refuse_bash(is_met)
    }

    /// `first` is the command's first word, if that is plain. Says whether the command is to be skimmed.
    pub(super) fn refuse_bash_command_start(&mut self, first: &[u8]) -> Parse<bool> {
        let is_met = self.dialect == Dialect::Bash
            && (matches!(first, b"[[" | b"function" | b"select" | b"coproc" | b"!") || self.input.at("(("));
        self.refuse_bash(is_met).map(|()| is_met)
    }

    /// After a name that may be assigned to: `name+=` and `name[index]=`.
    pub(super) fn refuse_bash_assignment(&mut self) -> Parse<()> {
        if self.marks.is_some() {
            return self.skim_subscript();
        }
        self.refuse_bash_at("+=")?;
        let rest = self.input.rest();
        self.refuse_bash(rest.starts_with(b"[") && (rest.contains_str("]=") || rest.contains_str("]+=")))
    }

    pub(super) fn refuse_bash_variable(&self, name: &[u8]) -> Parse<()> {
        self.refuse_bash(self.dialect == Dialect::Bash && is_bash_variable(name))
    }

    /// After a word that starts at `start`: `name=(...)`, `@(a|b)` and `{name}>file`.
    pub(super) fn refuse_bash_word_end(&mut self, start: usize) -> Parse<()> {
        let before = &self.input.text[..self.input.position];
        self.refuse_bash(match (self.input.rest().first(), &before[start..]) {
            (Some(b'('), _) => before.last().is_some_and(|last| b"=?*+@!".contains(last)),
            (Some(b'<' | b'>'), [b'{', name @ .., b'}']) => is_name(name),
            _ => false,
        })
    }

    /// bash expands braces before it reads names, so `$a{1,2}` is `$a1 $a2`.
    pub(super) fn refuse_bash_braces(&self, parts: &[Part], span: Span) -> Parse<()> {
        let written = &self.input.text[span.range()];
        let joins_name = written.split_str("$").skip(1).any(|after| {
            let length = after.iter().take_while(|&&byte| is_name_byte(byte)).count();
            let closed = after[length..].split_once_str("}").map(|(_, rest)| rest).unwrap_or_default();
            length > 0
                && (after[length..].starts_with(b"{")
                    || closed.first().is_some_and(|&next| is_name_byte(next) || next == b'{'))
        });
        self.refuse_bash(
            joins_name && parts.iter().any(|part| matches!(part, Part::Parameter { quoted: false, .. })),
        )
    }

    pub(super) fn refuse_bash_arithmetic(&self, parts: &[Part]) -> Parse<()> {
        self.refuse_bash(parts.iter().any(|part| {
            matches!(part, Part::Literal { text, .. }
                if text.contains(&b'[') || text.split(|&byte| !is_name_byte(byte)).any(is_bash_variable))
        }))
    }

    pub(super) fn note_bash_command(&mut self, command: &SimpleCommand) {
        let is_prefix = |word: &&Word| word.as_fixed().is_some_and(|name| **name == *b"command");
        let words = &command.words[command.words.iter().take_while(is_prefix).count()..];
        if self.dialect == Dialect::Bash
            && let [first, arguments @ ..] = words
            && let Some(name) = first.as_fixed()
            && (is_bash_builtin(name) || has_bash_arguments(name, arguments))
        {
            self.bash_commands.push(crate::exec::Name::new(name));
        }
    }
}
