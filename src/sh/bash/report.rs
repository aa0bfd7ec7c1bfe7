//! Reads the state that sh reports when its text has ended, and takes over what has changed.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use bstr::ByteSlice;
use nix::sys::stat::{self, Mode};

use super::report_file::ReportFile;
use super::shared_options;
use crate::exec::traps::{Actions, Condition};
use crate::exec::{DEFAULT_IFS, Descriptors, Environment, Name, ShellOption, Stream};
use crate::sh::functions::Function;
use crate::sh::syntax::ast::{CommandKind, Item};
use crate::sh::syntax::{Parser, is_name};
use crate::sh::{Dialect, Engine, Interpreter};
use crate::source::Source;
use crate::value::{Error, Result, Text};

/// Variables that sh sets for itself, which come back only if the text exports them.
const SH_DEFAULTS: &str = "COMP_WORDBREAKS DIRSTACK EPOCHREALTIME EPOCHSECONDS EUID FUNCNAME GROUPS HISTCMD \
    HOSTNAME HOSTTYPE LINENO MACHTYPE OPTERR OSTYPE PATH PIPESTATUS PPID PS4 RANDOM SECONDS SHELL \
    SRANDOM TERM UID";

/// Kind, name and value.
struct Records<'a>(Vec<[&'a [u8]; 3]>);

impl<'a> Records<'a> {
    fn of(content: &'a [u8]) -> Records<'a> {
        Records(content.split(|&byte| byte == 0).collect::<Vec<_>>().as_chunks().0.to_vec())
    }

    fn all(&self, kind: &str) -> impl Iterator<Item = (&'a [u8], &'a [u8])> {
        self.0.iter().filter(move |record| record[0] == kind.as_bytes()).map(|record| (record[1], record[2]))
    }

    fn one(&self, kind: &str) -> Option<&'a [u8]> {
        self.all(kind).next().map(|(_, value)| value)
    }

    fn line(&self, kind: &str) -> Option<&'a [u8]> {
        self.one(kind)?.strip_suffix(b"\n")
    }

    fn named(&self, kind: &str, wanted: &[u8]) -> Option<&'a [u8]> {
        self.all(kind).find(|(name, _)| *name == wanted).map(|(_, value)| value)
    }
}

/// The traps in what `trap` has printed.
fn parse_traps(listing: &[u8]) -> Actions {
    let (mut parser, mut actions) =
        (Parser::of_source(&Source::new("trap", listing), Dialect::Posix), Actions::new());
    while let Ok(Some(command)) = parser.next_command() {
        if let [Item::Sequential(and_or)] = &command.body[..]
            && let Some(CommandKind::Simple(simple)) =
                and_or.first.commands.first().map(|command| &command.kind)
            && let [.., action, name] = &simple.words[..]
        {
            actions.extend(
                name.as_fixed().and_then(|name| Condition::named(name)).zip(action.as_fixed().cloned()),
            );
        }
    }
    actions
}

fn is_sh_default(name: &[u8]) -> bool {
    name.starts_with(b"BASH") || SH_DEFAULTS.as_bytes().fields().any(|known| known == name)
}

/// What a hand-over that is running will bring back.
pub struct Return {
    /// For the reports before and after the text's EXIT trap. `None` where `ulimit -f` leaves no room.
    files: Option<[ReportFile; 2]>,
    engine: Rc<Engine>,
    /// The variables that sh was given. Only what differs from these comes back.
    given: Environment,
    /// Whether its options, traps and `exit` are those of the text that it is a part of.
    is_the_shell: bool,
    has_own_arguments: bool,
    /// Whether bash was kept from knowing of `set -e`, since the text is a condition.
    hides_errexit: bool,
}

impl Return {
    pub(super) fn new(
        sh: &Interpreter,
        given: Environment,
        is_the_shell: bool,
        has_own_arguments: bool,
    ) -> Result<Return> {
        let file = || ReportFile::new().map_err(|errno| Error::io("hand over to sh", b"", errno));
        let files = [file()?, file()?];
        let has_room = files.iter().all(ReportFile::mark);
        let (engine, hides_errexit) =
            (sh.engine.clone(), sh.is_tested && sh.has_option(ShellOption::ErrExit));
        Ok(Return {
            files: has_room.then_some(files),
            engine,
            given,
            is_the_shell,
            has_own_arguments,
            hides_errexit,
        })
    }

    /// What sh is to inherit.
    pub(super) fn streams(&self) -> impl Iterator<Item = Rc<Stream>> {
        self.files.iter().flatten().map(|file| file.0.clone())
    }

    /// The last report. Empty if sh never came to write one, as after `exec`. `None` if it could not finish.
    fn read(&self) -> Option<Vec<u8>> {
        match self.files.as_ref()?.iter().rev().find_map(ReportFile::content) {
            Some(content) => Records::of(&content).one("end").is_some().then_some(content),
            None => Some(Vec::new()),
        }
    }

    /// Says whether the text ended the shell, as `exit`, `exec` or a failure under `set -e` do.
    pub fn apply(self) -> Result<bool> {
        let session = &self.engine.session;
        let Some(content) = self.read() else {
            let error = Error::other("what sh changed did not come back")
                .with_hint("see `ulimit -f` and `ulimit -u`");
            session.complain(&error, &Descriptors::default());
            return Ok(false);
        };
        let records = Records::of(&content);
        if self.is_the_shell {
            let on_exit = records.one("on-exit").filter(|action| !action.is_empty());
            session.traps.borrow_mut().set(Condition::Exit, on_exit.map(Text::new));
        }
        let Some(ending) = records.one("end") else { return Ok(self.is_the_shell) };
        let is_finished = ending == b"finished";
        if self.is_the_shell {
            self.take_modes(&records, is_finished);
        }
        if let Some(mask) =
            records.line("umask").and_then(|mask| u32::from_str_radix(mask.to_str().ok()?, 8).ok())
        {
            stat::umask(Mode::from_bits_truncate(mask));
        }
        let mut environment = session.environment.borrow_mut();
        self.take_variables(&records, &mut environment)?;
        if let Some(directory) = records.line("directory")
            && self.given.get(b"PWD").is_none_or(|given| **given != *directory)
            && nix::unistd::chdir(directory).is_err()
        {
            // It went into a directory that is gone by now.
            let current = environment.working_directory();
            environment.export(b"PWD", current)?;
        }
        // Any other sh cannot list its definitions.
        if records.named("variable", b"BASH_VERSION").is_some() {
            drop(environment);
            self.take_definitions(&records)?;
        }
        Ok(self.is_the_shell && !is_finished)
    }

    /// Options, traps and positional parameters.
    fn take_modes(&self, records: &Records, is_finished: bool) {
        let session = &self.engine.session;
        for (option, command) in
            shared_options().filter(|(option, _)| *option != ShellOption::ErrExit || !self.hides_errexit)
        {
            session.set_option(
                option,
                records.all("option").any(|(_, reported)| reported == command.as_bytes()),
            );
        }
        if is_finished {
            let (mut traps, mut actions) =
                (session.traps.borrow_mut(), parse_traps(records.one("traps").unwrap_or_default()));
            actions.extend(traps.take_exit().map(|action| (Condition::Exit, action)));
            // They would run at every later command of the prompt.
            actions.retain(|condition, _| {
                !session.interactive.get() || !matches!(condition, Condition::Debug | Condition::Return)
            });
            traps.replace_all(&actions);
        }
        if is_finished && self.has_own_arguments {
            let mut arguments = session.arguments.borrow_mut();
            arguments.truncate(1);
            arguments.extend(records.all("argument").map(|(_, value)| Text::new(value)));
        }
    }

    /// Functions, arrays and aliases.
    fn take_definitions(&self, records: &Records) -> Result<()> {
        let mut reported: BTreeMap<&[u8], &[u8]> = records.all("function").collect();
        for (name, function) in self.engine.functions() {
            match reported.get(name.text()) {
                Some(text) if **text == function.text() => drop(reported.remove(name.text())),
                Some(_) => {}
                None => self.engine.define(name, None)?,
            }
        }
        for (name, text) in reported {
            let text = text.rsplit_once_str("\nexport -f").map_or(text, |(definition, _)| definition);
            self.engine.define(Name::new(name), Function::parse(text))?;
        }
        for (name, _) in records.all("exported-function") {
            self.engine.export_function(Name::new(name), true)?;
        }
        for (_, definition) in records.all("array").filter(|(name, _)| !is_sh_default(name)) {
            Interpreter::new(self.engine.clone(), Descriptors::default())
                .evaluate("bash", definition.to_vec())?;
        }
        self.engine.symbols.borrow_mut().aliases =
            records.all("alias").map(|(word, text)| (word.to_str_lossy().into(), text.into())).collect();
        Ok(())
    }

    fn take_variables(&self, records: &Records, environment: &mut Environment) -> Result<()> {
        let exported: BTreeSet<&[u8]> = records.all("exported").map(|(name, _)| name).collect();
        let mut left: BTreeMap<&[u8], &[u8]> = records.all("variable").collect();
        left.retain(|name, value| {
            self.given.get(name).is_some()
                || ![(&b"IFS"[..], DEFAULT_IFS), (b"OPTIND", b"1")].contains(&(*name, *value))
        });
        let is_private = |name: &[u8]| {
            matches!(name, b"_" | b"PS1" | b"PS2" | b"SHLVL" | b"SHELLOPTS" | b"BASHOPTS")
                || name.starts_with(b"__elk_")
                || is_sh_default(name) && !exported.contains(name) && !self.given.is_exported(name)
        };
        for (name, ..) in self.given.all() {
            if is_name(name) && !is_private(name) && !left.contains_key(name) {
                environment.unset(name)?;
            }
        }
        left.retain(|name, value| {
            let is_same = self.given.get(name).is_some_and(|given| **given == **value)
                && self.given.is_exported(name) == exported.contains(name);
            !is_same && !is_private(name)
        });
        for (name, value) in left {
            let is_exported = exported.contains(name);
            environment.set(name, Text::new(value))?;
            environment.change(Name::new(name), |variable| variable.is_exported = is_exported);
        }
        Ok(())
    }
}
