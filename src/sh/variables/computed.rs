//! The variables that the shell computes on demand, such as `$RANDOM`, `$LINENO` and `$FUNCNAME`. Most are computed
//! only until a script sets or unsets them. But an assignment seeds `RANDOM`, restarts `SECONDS`, is refused for those
//! in `CONSTANTS`, and has no effect on those in `IGNORE_ASSIGNMENT`.

use std::rc::Rc;
use std::time::{SystemTime, UNIX_EPOCH};

use super::decimal;
use crate::exec::{Array, Attributes, Name, Variable};
use crate::sh::Interpreter;
use crate::sh::builtins::shopt;
use crate::sh::syntax::arithmetic::integer;
use crate::source::Source;
use crate::sys::path::bytes_of;
use crate::sys::users::{self, Account};
use crate::sys::{Pid, host, process};
use crate::value::Text;

/// The bash version that Elk imitates, as the first elements of `$BASH_VERSINFO`. Scripts test it to choose features.
const VERSION: [&str; 5] = ["5", "2", "0", "1", "release"];

/// The computed variables that appear in listings such as `declare -p`.
pub(super) const LISTED: &str = "BASHOPTS BASHPID BASH_LINENO BASH_SOURCE BASH_SUBSHELL BASH_VERSINFO BASH_VERSION \
    EPOCHREALTIME EPOCHSECONDS EUID FUNCNAME HOSTNAME HOSTTYPE IFS MACHTYPE OPTERR OPTIND OSTYPE PIPESTATUS PPID PS4 \
    RANDOM SECONDS SHELLOPTS SRANDOM UID";

/// The computed variables that are read-only.
const CONSTANTS: [&str; 6] = ["BASHOPTS", "BASH_VERSINFO", "EUID", "PPID", "SHELLOPTS", "UID"];

/// The computed variables to which an assignment has no effect.
const IGNORE_ASSIGNMENT: [&str; 9] = [
    "BASHPID",
    "BASH_LINENO",
    "BASH_SOURCE",
    "EPOCHREALTIME",
    "EPOCHSECONDS",
    "FUNCNAME",
    "LINENO",
    "PIPESTATUS",
    "SRANDOM",
];

/// An entry of the call stack: a running function, sourced file or script.
#[derive(Clone)]
pub struct Call {
    /// The function's name, or `None` for a file.
    pub function: Option<Name>,
    /// The source that contains the called code.
    pub source: Rc<Source>,
    /// The line number of the call, or 0 for the main script.
    pub line: usize,
}

/// The generator for `$RANDOM`. A seed gives the same sequence as in bash, so that a script's results are reproducible.
#[derive(Clone, Copy, Default)]
pub struct Random {
    state: u32,
    last: u32,
    /// The process id, and the count of assignments to `RANDOM`, when the generator was seeded. If either changes,
    /// it is seeded again.
    origin: Option<(Pid, u32)>,
}

impl Random {
    /// Returns the state for a subshell that runs without a fork. The process id is cleared, so that the generator
    /// is seeded again as it would be after a fork.
    pub fn for_subshell(self) -> Random {
        Random { origin: self.origin.map(|(_, times_seeded)| (Pid::from_raw(0), times_seeded)), ..self }
    }

    /// Returns the next number from Park and Miller's generator, folded to 15 bits. It never repeats the previous
    /// number.
    fn next(&mut self) -> u32 {
        let before = self.last;
        while self.last == before {
            let state = if self.state == 0 { 123_459_876 } else { self.state };
            self.state = (u64::from(state) * 16807 % 0x7fff_ffff) as u32;
            self.last = (self.state >> 16 ^ self.state) & 0x7fff;
        }
        self.last
    }
}

/// Returns a random number made from the time and the process id. A generator with stored state would not do, because a
/// forked child would get the same numbers as its parent.
fn entropy() -> u32 {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), (now, process::id().as_raw())) as u32
}

impl Interpreter {
    pub(super) fn is_constant(&self, name: Name) -> bool {
        self.follows_bash() && CONSTANTS.iter().any(|known| known.as_bytes() == name.text())
    }

    /// Whether assigning to this variable has no effect. That is so for some computed variables, until they are unset.
    pub(in crate::sh) fn ignores_assignment(&self, name: Name) -> bool {
        !self.is_posix()
            && !self.stored(name).is_set_by_script
            && IGNORE_ASSIGNMENT.iter().any(|known| known.as_bytes() == name.text())
    }

    /// Whether the variable's value changes by itself, so that a stored copy would go stale.
    pub(in crate::sh) fn is_dynamic(&self, name: Name) -> bool {
        self.ignores_assignment(name) || matches!(name, Name::RANDOM | Name::SECONDS)
    }

    /// Returns the current value of `$RANDOM` or `$SECONDS`. `given` is the seed or the start value that was assigned.
    pub(super) fn random_or_seconds(&self, name: Name, given: Option<&Text>) -> Text {
        let (environment, given) =
            (self.session.environment.borrow(), given.and_then(|given| integer(given)));
        if name == Name::SECONDS {
            let elapsed = environment.seconds_set_at.map_or(0, |start| start.elapsed().as_secs());
            return decimal(given.unwrap_or(0).wrapping_add_unsigned(elapsed));
        }
        let (mut random, origin) = (self.engine.random.get(), (process::id(), environment.times_seeded));
        if random.origin != Some(origin) {
            let is_seeded = origin.1 != random.origin.map_or(0, |(_, times)| times);
            let seed = given.filter(|_| is_seeded).map_or_else(entropy, |seed| seed as u32);
            random = Random { state: seed, last: 0, origin: Some(origin) };
        }
        let number = random.next();
        self.engine.random.set(random);
        decimal(number.into())
    }

    /// Returns the implicit value of a variable that no script has set: an Elk variable's, or a computed one.
    pub(super) fn computed(&self, name: Name) -> Option<Variable> {
        if name == Name::LINENO {
            return Some(decimal(self.line as i64).into());
        } else if self.is_posix() {
            return None;
        } else if let Some(value) = self.engine.host().and_then(|host| host.variable(name.text())) {
            return Some(value.into());
        } else if !name.text().first()?.is_ascii_uppercase() {
            return None;
        }
        let found = self
            .computed_text(name)
            .map(Variable::from)
            .or_else(|| self.computed_array(name).map(Variable::from))?;
        let is_number = matches!(
            name.text(),
            b"BASHPID" | b"EUID" | b"OPTIND" | b"PPID" | b"RANDOM" | b"SRANDOM" | b"UID"
        );
        let attributes = if is_number { Attributes::INTEGER } else { Attributes::empty() };
        Some(Variable { attributes, is_read_only: self.is_constant(name), ..found })
    }

    fn computed_text(&self, name: Name) -> Option<Text> {
        let now = || SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Some(match name.text() {
            b"RANDOM" | b"SECONDS" => self.random_or_seconds(name, None),
            b"SRANDOM" => decimal(entropy().into()),
            b"EPOCHSECONDS" => now().as_secs().to_string().into(),
            b"EPOCHREALTIME" => {
                Some(now()).map(|now| format!("{}.{:06}", now.as_secs(), now.subsec_micros()))?.into()
            }
            b"BASHPID" => decimal(process::id().as_raw().into()),
            b"BASH_SUBSHELL" => decimal(self.subshell_depth().into()),
            b"BASH_COMMAND" => self.current_command(),
            b"SHELLOPTS" => shopt::enabled_names(self, shopt::Table::Set).into(),
            b"BASHOPTS" => shopt::enabled_names(self, shopt::Table::Shopt).into(),
            b"OPTIND" | b"OPTERR" | b"SHLVL" => "1".into(),
            b"HISTCMD" => "0".into(),
            b"PS4" => "+ ".into(),
            b"COMP_WORDBREAKS" => " \t\n\"'@><=;|&(:".into(),
            b"BASH_VERSION" => format!("{}({})-{}", VERSION[..3].join("."), VERSION[3], VERSION[4]).into(),
            b"BASH" => crate::sh::bash::default_bash(&self.session.environment.borrow())?,
            b"SHELL" => Text::new(&Account::with_id(users::user_id())?.shell),
            b"OSTYPE" => host::OS_TYPE.into(),
            other => self.session.computed_variable(other)?,
        })
    }

    fn computed_array(&self, name: Name) -> Option<Array> {
        let calls = self.calls.iter().rev();
        Some(match name.text() {
            b"PIPESTATUS" => {
                self.session.stage_statuses().into_iter().map(|status| decimal(status.into())).collect()
            }
            b"FUNCNAME" if self.function_frame().is_some() => calls.map(Call::title).collect(),
            b"BASH_SOURCE" => calls.map(|call| self.file_of(call)).collect(),
            b"BASH_LINENO" => calls.map(|call| decimal(call.line as i64)).collect(),
            b"BASH_VERSINFO" => VERSION
                .into_iter()
                .map(Text::from)
                .chain(self.session.computed_variable(b"MACHTYPE"))
                .collect(),
            b"DIRSTACK" => self
                .session
                .variable("PWD")
                .into_iter()
                .chain(self.engine.directories.borrow().clone())
                .collect(),
            b"GROUPS" => {
                let (own, others) = (users::group_id(), users::supplementary_groups());
                let groups = [own].into_iter().chain(others.into_iter().filter(|group| *group != own));
                groups.map(|group| decimal(group.into())).collect()
            }
            _ => return None,
        })
    }

    /// Returns a call's file name, as `$BASH_SOURCE` shows it.
    pub(in crate::sh) fn file_of(&self, call: &Call) -> Text {
        match &call.source.path {
            Some(path) if path.to_str().is_none() => Text::new(bytes_of(path)),
            Some(_) => call.source.name.as_str().into(),
            None if self.engine.runs_command_string.get() => "environment".into(),
            None => "main".into(),
        }
    }
}

impl Call {
    /// Returns the call's name, as `$FUNCNAME` shows it.
    pub fn title(&self) -> Text {
        match self.function {
            Some(name) => Text::new(name.text()),
            None if self.line == 0 => "main".into(),
            None => "source".into(),
        }
    }
}
