//! The shell's options, which `set` and `shopt` change and `$-` shows.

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
    /// The shell is interactive (`i` in `$-`). A subshell keeps this option, although it has no prompt.
    Interactive,
    /// The DEBUG and RETURN traps also run in functions and subshells.
    FuncTrace,
    /// Braces are not expanded. bash has this feature on by default, so the option is stored negated: every option
    /// starts off.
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
    /// An `&` in the replacement of `${name/pattern/replacement}` is literal, instead of standing for the matched text.
    NoMatchInReplacement,
    /// `source` does not look in `$PATH`.
    NoSourcePath,
    NullGlob,
    /// `echo` interprets backslash escapes without `-e`.
    XpgEcho,
}

use ShellOption::*;

impl ShellOption {
    /// The options that `set` can change in both dialects, each with its name for `-o` and its letter, if it has one.
    /// Those that only bash's `set` has, such as `-T`, are in `sh/builtins/shopt.rs`.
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

    /// The command-line flag that turns the option on, such as `-e` or `-o pipefail`.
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

    /// Returns these options, with the ones listed in `taken` copied from `other`.
    pub fn with_those_of(self, other: Options, taken: impl IntoIterator<Item = ShellOption>) -> Options {
        taken.into_iter().fold(self, |options, option| options.with(option, other.has(option)))
    }

    /// The letters of the options that are on, which is the value of `$-` in POSIX sh. bash's dialect has more letters.
    pub fn letters(self) -> Vec<u8> {
        let settable = ShellOption::SETTABLE.iter().filter(|(option, ..)| self.has(*option));
        settable.filter_map(|(.., letter)| *letter).chain(self.has(Interactive).then_some(b'i')).collect()
    }
}
