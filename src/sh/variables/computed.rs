//! The variables that the shell works out, for as long as no script has set or unset them.

use std::rc::Rc;
use std::time::{SystemTime, UNIX_EPOCH};

use nix::unistd::{self, Pid};

use super::decimal;
use crate::exec::{Array, Attributes, Name, Variable};
use crate::sh::Interpreter;
use crate::sh::builtins::shopt;
use crate::sh::syntax::arithmetic::integer;
use crate::source::Source;
use crate::sys::path::bytes_of;
use crate::value::Text;

/// The bash whose behaviour Elk follows, as `$BASH_VERSINFO` starts. Files look at it to choose what to run.
const VERSION: [&str; 5] = ["5", "2", "0", "1", "release"];

/// Those that lists show.
pub(super) const LISTED: &str = "BASHOPTS BASHPID BASH_LINENO BASH_SOURCE BASH_SUBSHELL BASH_VERSINFO BASH_VERSION \
    EPOCHREALTIME EPOCHSECONDS EUID FUNCNAME HOSTNAME HOSTTYPE IFS MACHTYPE OPTERR OPTIND OSTYPE PIPESTATUS PPID PS4 \
    RANDOM SECONDS SHELLOPTS SRANDOM UID";

/// Those that cannot be assigned to.
const CONSTANTS: [&str; 6] = ["BASHOPTS", "BASH_VERSINFO", "EUID", "PPID", "SHELLOPTS", "UID"];

/// Those that an assignment leaves as they are.
const UNCHANGING: [&str; 9] = [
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

/// A function or a file that is running.
#[derive(Clone)]
pub struct Call {
    /// `None` for a file.
    pub function: Option<Name>,
    /// Where its code is written.
    pub source: Rc<Source>,
    /// The line that called it, or 0 for the script itself.
    pub line: usize,
}

/// The state of `$RANDOM`. A seed gives the same numbers as in bash, so that a script's results can be repeated.
#[derive(Clone, Copy, Default)]
pub struct Random {
    state: u32,
    last: u32,
    /// The process and the assignment that the sequence belongs to.
    origin: Option<(Pid, u32)>,
}

impl Random {
    /// The state as a forked copy would find it: made by another process, so that the sequence starts afresh.
    pub fn for_subshell(self) -> Random {
        Random { origin: self.origin.map(|(_, times_seeded)| (Pid::from_raw(0), times_seeded)), ..self }
    }

    /// Park and Miller's generator, folded to 15 bits. It never gives a number twice in a row.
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

/// It differs between a process and its forked copy, which a generator with a state would not.
fn entropy() -> u32 {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), (now, unistd::getpid().as_raw())) as u32
}

impl Interpreter {
    pub(super) fn is_constant(&self, name: Name) -> bool {
        self.follows_bash() && CONSTANTS.iter().any(|known| known.as_bytes() == name.text())
    }

    /// Until it is unset, such a variable goes on being computed.
    pub(in crate::sh) fn ignores_assignment(&self, name: Name) -> bool {
        !self.is_posix()
            && !self.stored(name).is_claimed
            && UNCHANGING.iter().any(|known| known.as_bytes() == name.text())
    }

    /// Whether a copy of its value would soon be out of date.
    pub(in crate::sh) fn keeps_changing(&self, name: Name) -> bool {
        self.ignores_assignment(name) || matches!(name, Name::RANDOM | Name::SECONDS)
    }

    /// `$RANDOM` or `$SECONDS`, going on from the value that it was given.
    pub(super) fn advanced(&self, name: Name, given: Option<&Text>) -> Text {
        let (environment, given) =
            (self.session.environment.borrow(), given.and_then(|given| integer(given)));
        if name == Name::SECONDS {
            let elapsed = environment.seconds_set_at.map_or(0, |start| start.elapsed().as_secs());
            return decimal(given.unwrap_or(0).wrapping_add_unsigned(elapsed));
        }
        let (mut random, origin) = (self.engine.random.get(), (unistd::getpid(), environment.times_seeded));
        if random.origin != Some(origin) {
            let is_seeded = origin.1 != random.origin.map_or(0, |(_, times)| times);
            let seed = given.filter(|_| is_seeded).map_or_else(entropy, |seed| seed as u32);
            random = Random { state: seed, last: 0, origin: Some(origin) };
        }
        let number = random.next();
        self.engine.random.set(random);
        decimal(number.into())
    }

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
            b"RANDOM" | b"SECONDS" => self.advanced(name, None),
            b"SRANDOM" => decimal(entropy().into()),
            b"EPOCHSECONDS" => now().as_secs().to_string().into(),
            b"EPOCHREALTIME" => {
                Some(now()).map(|now| format!("{}.{:06}", now.as_secs(), now.subsec_micros()))?.into()
            }
            b"BASHPID" => decimal(unistd::getpid().as_raw().into()),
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
            b"SHELL" => Text::new(bytes_of(&unistd::User::from_uid(unistd::getuid()).ok()??.shell)),
            b"OSTYPE" => "linux-gnu".into(),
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
                let (own, others) = (unistd::getgid(), unistd::getgroups().unwrap_or_default());
                let groups = [own].into_iter().chain(others.into_iter().filter(|group| *group != own));
                groups.map(|group| decimal(group.as_raw().into())).collect()
            }
            _ => return None,
        })
    }

    /// What `$BASH_SOURCE` says of a call.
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
    /// What `$FUNCNAME` says of it.
    pub fn title(&self) -> Text {
        match self.function {
            Some(name) => Text::new(name.text()),
            None if self.line == 0 => "main".into(),
            None => "source".into(),
        }
    }
}
