//! The shell's options, as `set` and `$-` know them.

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ShellOption {
    AllExport,
    Emacs,
    ErrExit,
    ErrTrace,
    HashAll,
    IgnoreEof,
    Monitor,
    NoClobber,
    NoExec,
    NoGlob,
    NoLog,
    Notify,
    NoUnset,
    PipeFail,
    Verbose,
    Vi,
    XTrace,
    /// A subshell keeps this, though it has no prompt.
    Interactive,
    /// The DEBUG and RETURN traps also run in functions and subshells.
    FuncTrace,
    /// Braces are not expanded. This and the others that are negative are on by default in bash.
    NoBraces,
    Physical,
    AutoCd,
    /// Patterns can match `.` and `..`.
    DotEntries,
    DotGlob,
    ExtGlob,
    FailGlob,
    GlobStar,
    InheritErrExit,
    LastPipe,
    NoAliases,
    NoCaseGlob,
    NoCaseMatch,
    /// An `&` in the replacement of `${name/pattern/replacement}` is only itself.
    NoMatchInReplacement,
    /// `source` does not look in `$PATH`.
    NoSourcePath,
    NullGlob,
    /// `echo` reads escapes.
    XpgEcho,
}

use ShellOption::*;

impl ShellOption {
    /// Those that `set` changes, with the name that `-o` takes and the letter.
    pub const SETTABLE: [(ShellOption, &'static str, Option<u8>); 17] = [
        (AllExport, "allexport", Some(b'a')),
        (Emacs, "emacs", None),
        (ErrExit, "errexit", Some(b'e')),
        (ErrTrace, "errtrace", Some(b'E')),
        (HashAll, "hashall", Some(b'h')),
        (IgnoreEof, "ignoreeof", None),
        (Monitor, "monitor", Some(b'm')),
        (NoClobber, "noclobber", Some(b'C')),
        (NoExec, "noexec", Some(b'n')),
        (NoGlob, "noglob", Some(b'f')),
        (NoLog, "nolog", None),
        (Notify, "notify", Some(b'b')),
        (NoUnset, "nounset", Some(b'u')),
        (PipeFail, "pipefail", None),
        (Verbose, "verbose", Some(b'v')),
        (Vi, "vi", None),
        (XTrace, "xtrace", Some(b'x')),
    ];

    pub fn named(name: &[u8]) -> Option<ShellOption> {
        Self::SETTABLE.iter().find(|(_, known, _)| known.as_bytes() == name).map(|(option, ..)| *option)
    }

    /// How a command line asks for it.
    pub fn flag(self) -> String {
        let written = Self::SETTABLE.iter().find(|(option, ..)| *option == self);
        written
            .map(|(_, name, letter)| {
                letter.map_or_else(|| format!("-o {name}"), |letter| format!("-{}", char::from(letter)))
            })
            .unwrap_or_default()
    }

    pub fn of_letter(letter: u8) -> Option<ShellOption> {
        Self::SETTABLE.iter().find(|(.., known)| *known == Some(letter)).map(|(option, ..)| *option)
    }
}

/// The options that are on.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Options(u64);

impl Options {
    #[inline]
    pub fn has(self, option: ShellOption) -> bool {
        self.0 & 1 << option as u32 != 0
    }

    pub fn with(self, option: ShellOption, is_on: bool) -> Options {
        Options(self.0 & !(1 << option as u32) | u64::from(is_on) << option as u32)
    }

    /// These options, with those in `taken` as `other` has them.
    pub fn with_those_of(self, other: Options, taken: impl IntoIterator<Item = ShellOption>) -> Options {
        taken.into_iter().fold(self, |options, option| options.with(option, other.has(option)))
    }

    /// `$-`
    pub fn letters(self) -> Vec<u8> {
        let settable = ShellOption::SETTABLE.iter().filter(|(option, ..)| self.has(*option));
        settable.filter_map(|(.., letter)| *letter).chain(self.has(Interactive).then_some(b'i')).collect()
    }
}
