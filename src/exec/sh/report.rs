//! Reads the state that sh reports when its text has ended, and takes over what has changed.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use bstr::ByteSlice;
use nix::sys::stat::{self, Mode};

use super::report_file::ReportFile;
use super::{Aliases, HandOver, is_name};
use crate::exec::session::DEFAULT_IFS;
use crate::exec::{Descriptors, Environment, Session, Stream};
use crate::value::{Error, Result, Text};

/// Variables that sh sets for itself, which come back only if the text exports them.
const SH_DEFAULTS: &str = "COMP_WORDBREAKS DIRSTACK EPOCHREALTIME EPOCHSECONDS EUID FUNCNAME GROUPS HISTCMD \
    HOSTNAME HOSTTYPE LINENO MACHTYPE OPTERR OPTIND OSTYPE PATH PIPESTATUS PPID PS4 RANDOM SECONDS SHELL \
    SRANDOM TERM UID";

/// The names that the parser has to know of after a hand-over.
pub struct Learned {
    pub functions: Vec<Rc<str>>,
    pub variables: Vec<Rc<str>>,
    pub aliases: Option<Aliases>,
}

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

    fn definitions(&self, kind: &str) -> BTreeMap<Vec<u8>, Vec<u8>> {
        self.all(kind).map(|(name, definition)| (name.to_vec(), definition.to_vec())).collect()
    }
}

fn is_sh_default(name: &[u8]) -> bool {
    name.starts_with(b"BASH") || SH_DEFAULTS.as_bytes().fields().any(|known| known == name)
}

/// What a hand-over that is running will bring back.
pub struct Return {
    /// For the reports before and after the text's EXIT trap. `None` where `ulimit -f` leaves no room.
    files: Option<[ReportFile; 2]>,
    hand_over: HandOver,
    /// The variables that sh was given. Only what differs from these comes back.
    given: Environment,
    is_the_shell: bool,
}

impl Return {
    pub(super) fn new(hand_over: HandOver, given: Environment, is_the_shell: bool) -> Result<Return> {
        let file = || ReportFile::new().map_err(|errno| Error::io("hand over to sh", b"", errno));
        let files = [file()?, file()?];
        let has_room = files.iter().all(ReportFile::mark);
        Ok(Return { files: has_room.then_some(files), hand_over, given, is_the_shell })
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
    pub fn apply(self, session: &Session) -> Result<bool> {
        let Some(content) = self.read() else {
            let error = Error::other("what sh changed did not come back")
                .with_hint("see `ulimit -f` and `ulimit -u`");
            session.complain(&error, &Descriptors::default());
            return Ok(false);
        };
        let records = Records::of(&content);
        let is_interactive = session.interactive.get();
        let can_end_shell = self.is_the_shell && !is_interactive;
        let mut state = session.sh.borrow_mut();
        if self.is_the_shell {
            state.on_exit = records.one("on-exit").unwrap_or_default().to_vec();
        }
        let Some(ending) = records.one("end") else { return Ok(can_end_shell) };
        let is_finished = ending == b"finished";

        state.functions = records.definitions("function");
        state.arrays = records.definitions("array");
        state.arrays.retain(|name, _| !is_sh_default(name));
        if self.is_the_shell {
            let options = records.all("option").map(|(_, command)| command.to_vec());
            // A pasted `set -e` or `trap` must not go on to cut short every later line at the prompt.
            state.options = options.filter(|option| !is_interactive || option != b"set -e").collect();
            state.traps = records.one("traps").filter(|_| !is_interactive).unwrap_or_default().to_vec();
            if is_finished && self.hand_over.arguments.is_none() {
                let mut arguments = session.arguments.borrow_mut();
                arguments.truncate(1);
                arguments.extend(records.all("argument").map(|(_, value)| Text::new(value)));
            }
        }
        if let Some(mask) =
            records.line("umask").and_then(|mask| u32::from_str_radix(mask.to_str().ok()?, 8).ok())
        {
            stat::umask(Mode::from_bits_truncate(mask));
        }
        let mut environment = session.environment.borrow_mut();
        let variables = self.take_variables(&records, &mut environment)?;
        if let Some(directory) = records.line("directory")
            && self.given.get(b"PWD").is_none_or(|given| **given != *directory)
            && nix::unistd::chdir(directory).is_err()
        {
            // It went into a directory that is gone by now.
            let current = environment.working_directory();
            environment.export(b"PWD", current)?;
        }
        let name = |name: &[u8]| Rc::<str>::from(name.to_str_lossy());
        let lists_aliases = records.all("variable").any(|(name, _)| name == b"BASH_VERSION");
        let learned = Learned {
            functions: state.functions.keys().map(|function| name(function)).collect(),
            variables: variables
                .into_iter()
                .chain(state.arrays.keys().map(Vec::as_slice))
                .map(name)
                .collect(),
            aliases: lists_aliases
                .then(|| records.all("alias").map(|(word, text)| (name(word), text.into())).collect()),
        };
        (self.hand_over.on_return)(learned);
        Ok(can_end_shell && !is_finished)
    }

    /// Returns the names of the shell variables that it set.
    fn take_variables<'a>(
        &self,
        records: &Records<'a>,
        environment: &mut Environment,
    ) -> Result<Vec<&'a [u8]>> {
        let exported: BTreeSet<&[u8]> = records.all("exported").map(|(name, _)| name).collect();
        let mut left: BTreeMap<&[u8], &[u8]> = records.all("variable").collect();
        left.retain(|name, value| (*name, *value) != (b"IFS", DEFAULT_IFS));
        let is_private = |name: &[u8]| {
            matches!(name, b"_" | b"PS1" | b"PS2" | b"SHLVL" | b"SHELLOPTS" | b"BASHOPTS")
                || name.starts_with(b"__elk_")
                || is_sh_default(name) && !exported.contains(name) && !self.given.is_exported(name)
        };
        for (name, ..) in self.given.all() {
            if is_name(name) && !is_private(name) && !left.contains_key(name) {
                environment.unset(name);
            }
        }
        left.retain(|name, value| {
            let is_same = self.given.get(name).is_some_and(|given| **given == **value)
                && self.given.is_exported(name) == exported.contains(name);
            !is_same && !is_private(name)
        });
        for (name, value) in &left {
            environment.export(name, Some(Text::new(value)))?;
            if !exported.contains(name) {
                environment.unexport(name);
            }
        }
        Ok(left.into_keys().filter(|name| !exported.contains(name)).collect())
    }
}
