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
    DotGlob,
    ExtGlob,
    FailGlob,
    GlobStar,
    NoCaseGlob,
    NullGlob,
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

    /// Those that bash's `shopt` changes.
    pub const OF_SHOPT: [(ShellOption, &'static str); 6] = [
        (DotGlob, "dotglob"),
        (ExtGlob, "extglob"),
        (FailGlob, "failglob"),
        (GlobStar, "globstar"),
        (NoCaseGlob, "nocaseglob"),
        (NullGlob, "nullglob"),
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
pub struct Options(u32);

impl Options {
    #[inline]
    pub fn has(self, option: ShellOption) -> bool {
        self.0 & 1 << option as u32 != 0
    }

    pub fn with(self, option: ShellOption, is_on: bool) -> Options {
        Options(self.0 & !(1 << option as u32) | u32::from(is_on) << option as u32)
    }

    /// `$-`
    pub fn letters(self) -> Vec<u8> {
        let settable = ShellOption::SETTABLE.iter().filter(|(option, ..)| self.has(*option));
        settable.filter_map(|(.., letter)| *letter).chain(self.has(Interactive).then_some(b'i')).collect()
    }
}
