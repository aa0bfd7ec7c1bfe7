//! bash's `shopt` builtin, and the tables of bash's options for `shopt` and `set -o`.

use super::{each_operand, options, usage_error};
use crate::exec::ShellOption::{self, *};
use crate::sh::Interpreter;
use crate::sh::syntax::is_bash_option;
use crate::value::{Error, Result, Text};

builtins! {
    /// Turns bash's [options](sh.md#options) on with `-s` and off with `-u`, or shows them. `-p` shows them as commands,
    /// `-q` gives only the status, and `-o` means those of `set -o`.
    ///
    ///     > shopt -s nullglob; shopt -p nullglob
    ///     shopt -s nullglob
    "shopt" "[-pqsu] [-o] [NAME...]", Extension, WhenStreamed, shopt;
}

/// Which of bash's two lists of options is meant: that of `set -o`, or that of `shopt`.
#[derive(Clone, Copy, PartialEq)]
pub enum Table {
    Set,
    Shopt,
}

/// How one of bash's options is stored in Elk.
#[derive(Clone, Copy)]
enum Effect {
    Sets(ShellOption),
    /// The bash option is the inverse of this [`ShellOption`].
    Clears(ShellOption),
    /// The option is only recorded by name, because little or nothing in Elk depends on it. Holds its default value.
    Inert(bool),
    /// The option is `set -o history`, which saves commands in the history. It is on by default at a prompt.
    RecordsHistory,
}

use Effect::*;

/// The options that bash's `set -o` has in addition to [`ShellOption::SETTABLE`], with their one-letter forms.
const BASH_SET_OPTIONS: [(&str, Option<u8>, Effect); 10] = [
    ("braceexpand", Some(b'B'), Clears(NoBraces)),
    ("functrace", Some(b'T'), Sets(FuncTrace)),
    ("histexpand", Some(b'H'), Inert(false)),
    ("history", None, RecordsHistory),
    ("interactive-comments", None, Inert(true)),
    ("keyword", Some(b'k'), Inert(false)),
    ("onecmd", Some(b't'), Inert(false)),
    ("physical", Some(b'P'), Sets(Physical)),
    ("posix", None, Inert(false)),
    ("privileged", Some(b'p'), Inert(false)),
];

const SHOPT_OPTIONS: [(&str, Effect); 15] = [
    ("autocd", Sets(AutoCd)),
    ("dotglob", Sets(DotGlob)),
    ("expand_aliases", Clears(NoAliases)),
    ("extglob", Sets(ExtGlob)),
    ("failglob", Sets(FailGlob)),
    ("globskipdots", Clears(DotEntries)),
    ("globstar", Sets(GlobStar)),
    ("inherit_errexit", Sets(InheritErrExit)),
    ("lastpipe", Sets(LastPipe)),
    ("nocaseglob", Sets(NoCaseGlob)),
    ("nocasematch", Sets(NoCaseMatch)),
    ("nullglob", Sets(NullGlob)),
    ("patsub_replacement", Clears(NoMatchInReplacement)),
    ("sourcepath", Clears(NoSourcePath)),
    ("xpg_echo", Sets(XpgEcho)),
];

/// The `shopt` options that have no [`ShellOption`] and are on by default. Of these, only `hostcomplete` and
/// `promptvars` have an effect in Elk, and `extquote` and `globasciiranges` cannot be turned off.
const INERT_AND_ON: &str = "checkwinsize cmdhist complete_fullquote extquote force_fignore globasciiranges \
    hostcomplete interactive_comments progcomp promptvars";
/// The `shopt` options that have no [`ShellOption`] and are off by default. Of these, only `cdable_vars` and
/// `shift_verbose` have an effect in Elk. Those for which [`is_bash_option`] is true can be turned on only in bash.
const INERT_AND_OFF: &str = "assoc_expand_once cdable_vars cdspell checkhash checkjobs compat31 compat32 compat40 compat41 \
    compat42 compat43 compat44 direxpand dirspell execfail extdebug gnu_errfmt histappend histreedit histverify huponexit \
    lithist localvar_inherit localvar_unset login_shell mailwarn no_empty_cmd_completion noexpand_translation \
    progcomp_alias restricted_shell shift_verbose varredir_close";

/// Returns the [`ShellOption`]s that are set through `shopt`.
pub fn implemented_options() -> impl Iterator<Item = ShellOption> {
    SHOPT_OPTIONS.iter().filter_map(|(_, effect)| {
        if let Sets(option) | Clears(option) = effect { Some(*option) } else { None }
    })
}

/// One of bash's options for `set -o` or `shopt`.
#[derive(Clone, Copy)]
pub struct Setting {
    pub name: &'static str,
    effect: Effect,
}

impl Table {
    fn unsorted(self) -> Box<dyn Iterator<Item = Setting>> {
        let setting = |(name, effect)| Setting { name, effect };
        let inert =
            |names: &'static str, is_on| names.split_ascii_whitespace().map(move |name| (name, Inert(is_on)));
        // `hashall` has no effect in Elk. It is stored inverted so that it is on by default, as in bash.
        let standard = ShellOption::SETTABLE
            .map(|(option, name, _)| (name, if option == HashAll { Clears(option) } else { Sets(option) }));
        match self {
            Table::Set => Box::new(
                standard
                    .into_iter()
                    .chain(BASH_SET_OPTIONS.map(|(name, _, effect)| (name, effect)))
                    .map(setting),
            ),
            Table::Shopt => Box::new(
                SHOPT_OPTIONS
                    .into_iter()
                    .chain(inert(INERT_AND_ON, true))
                    .chain(inert(INERT_AND_OFF, false))
                    .map(setting),
            ),
        }
    }

    /// Returns the table's options, sorted by name.
    pub fn settings(self) -> Vec<Setting> {
        let mut all: Vec<_> = self.unsorted().collect();
        // bash lists `autocd` first, out of alphabetical order.
        all.sort_by_key(|setting| (setting.name != "autocd", setting.name));
        all
    }

    pub fn find(self, name: &[u8]) -> Option<Setting> {
        self.unsorted().find(|setting| setting.name.as_bytes() == name)
    }
}

/// Returns the letter and the name of each `set` option that has a one-letter form.
fn lettered() -> impl Iterator<Item = (u8, &'static str)> {
    let standard = ShellOption::SETTABLE.map(|(_, name, letter)| (name, letter));
    standard
        .into_iter()
        .chain(BASH_SET_OPTIONS.map(|(name, letter, _)| (name, letter)))
        .filter_map(|(name, letter)| Some((letter?, name)))
}

impl Setting {
    pub(super) fn of_letter(letter: u8) -> Option<Setting> {
        Table::Set.find(lettered().find(|(known, _)| *known == letter)?.1.as_bytes())
    }

    pub fn is_on(self, sh: &Interpreter) -> bool {
        match self.effect {
            Sets(option) => sh.has_option(option),
            Clears(option) => !sh.has_option(option),
            RecordsHistory => sh.engine.records_history.get().unwrap_or(sh.has_option(Interactive)),
            Inert(is_on) => is_on != sh.engine.toggled_options.borrow().contains(self.name),
        }
    }

    /// Turns the option on or off.
    pub fn set(self, sh: &Interpreter, is_on: bool) -> Result<()> {
        match self.effect {
            // An interactive shell ignores `set -n`, because no later command could run to undo it.
            Sets(NoExec) if sh.session.interactive.get() => {}
            Sets(option @ (Vi | Emacs)) if is_on => {
                [Vi, Emacs].into_iter().for_each(|mode| sh.session.set_option(mode, mode == option))
            }
            Sets(option) => sh.session.set_option(option, is_on),
            Clears(option) => sh.session.set_option(option, !is_on),
            RecordsHistory => sh.engine.records_history.set(Some(is_on)),
            Inert(_) if is_on && is_bash_option(self.name.as_bytes()) => {
                let error = usage_error(format!("only bash has `{}`", self.name));
                return Err(error.with_hint("write its name out, and the text that holds it goes to bash"));
            }
            Inert(true) if !is_on && ["extquote", "globasciiranges"].contains(&self.name) => {
                return Err(Error::other(format!("Elk cannot turn `{}` off", self.name)));
            }
            Inert(starts_on) if is_on == starts_on => {
                _ = sh.engine.toggled_options.borrow_mut().remove(self.name)
            }
            Inert(_) => _ = sh.engine.toggled_options.borrow_mut().insert(self.name),
        }
        Ok(())
    }

    /// Formats the option's state as a line of a listing or, with `is_command`, as the command that would restore it.
    pub fn line(self, sh: &Interpreter, table: Table, is_command: bool) -> String {
        let (name, is_on) = (self.name, self.is_on(sh));
        match table {
            _ if !is_command => format!("{name:<15}\t{}\n", if is_on { "on" } else { "off" }),
            Table::Set => format!("set {}o {name}\n", if is_on { '-' } else { '+' }),
            Table::Shopt => format!("shopt -{} {name}\n", if is_on { 's' } else { 'u' }),
        }
    }
}

/// Returns the value of `$SHELLOPTS` or `$BASHOPTS`: the names of the enabled options, joined by colons.
pub fn enabled_names(sh: &Interpreter, table: Table) -> String {
    let enabled = table.settings().into_iter().filter(|setting| setting.is_on(sh));
    enabled.map(|setting| setting.name).collect::<Vec<_>>().join(":")
}

/// Returns the value of `$-`: the letters of the enabled options.
pub fn letters(sh: &Interpreter) -> Vec<u8> {
    if sh.is_posix() {
        return sh.session.options.get().letters();
    }
    let is_on = |letter: &u8| match letter {
        b'i' => sh.has_option(Interactive),
        b'c' => sh.engine.runs_command_string.get(),
        _ => Setting::of_letter(*letter).is_some_and(|setting| setting.is_on(sh)),
    };
    b"abefhimnpuvxBCEHPTc".iter().copied().filter(is_on).collect()
}

fn shopt(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "opqsu")?;
    let table = if flags.contains('o') { Table::Set } else { Table::Shopt };
    let wanted = match (flags.contains('s'), flags.contains('u')) {
        (true, true) => return Err(Error::other("`-s` and `-u` do not go together")),
        (sets, unsets) => (sets || unsets).then_some(sets),
    };
    let show = |sh: &Interpreter, setting: Setting| match flags.contains('q') {
        true => Ok(()),
        false => sh.print(setting.line(sh, table, flags.contains('p')).as_bytes()),
    };
    if names.is_empty() {
        let mut shown = table
            .settings()
            .into_iter()
            .filter(|setting| wanted.is_none_or(|is_on| is_on == setting.is_on(sh)));
        return shown.try_for_each(|setting| show(sh, setting)).map(|()| 0);
    }
    let mut are_on = true;
    let status = each_operand(sh, "shopt", names, |sh, name| {
        let setting = table.find(name).ok_or_else(|| Error::other(format!("there is no option `{name}`")))?;
        are_on &= wanted.is_some() || setting.is_on(sh);
        wanted.map_or_else(|| show(sh, setting), |is_on| setting.set(sh, is_on))
    })?;
    Ok(status.max(i32::from(!are_on)))
}
