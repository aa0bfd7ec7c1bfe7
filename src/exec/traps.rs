//! The one table of traps, and the names of the conditions that they are set for.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use nix::libc;
use nix::sys::signal::Signal;

use super::{Options, ShellOption, pause};
use crate::sys::fiber::{self, Pause};
use crate::sys::signals;
use crate::sys::traps::{self, Disposition};
use crate::value::{Result, Text};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    Exit,
    Signal(i32),
    /// Before each command.
    Debug,
    /// A failure that `set -e` would stop at.
    Error,
    /// At the end of a function or a sourced file.
    Return,
}

const PSEUDO_SIGNALS: [(Condition, &str); 3] =
    [(Condition::Debug, "DEBUG"), (Condition::Return, "RETURN"), (Condition::Error, "ERR")];

/// A signal's name without `SIG`. That of 0 is `EXIT`.
pub fn signal_name(number: i32) -> Option<String> {
    match number.checked_sub(libc::SIGRTMIN())? {
        _ if number == 0 => Some("EXIT".into()),
        ..0 => Signal::try_from(number).ok().map(|signal| signal.as_str()["SIG".len()..].to_owned()),
        _ if number >= libc::SIGRTMAX() => (number == libc::SIGRTMAX()).then(|| "RTMAX".into()),
        0 => Some("RTMIN".into()),
        offset if offset > libc::SIGRTMAX() - number => Some(format!("RTMAX-{}", libc::SIGRTMAX() - number)),
        offset => Some(format!("RTMIN+{offset}")),
    }
}

/// For a number, or a name in any case, with or without `SIG`.
pub fn signal_number(written: &[u8]) -> Option<i32> {
    let name = String::from_utf8_lossy(written).to_uppercase();
    let bare = name.strip_prefix("SIG").unwrap_or(&name);
    let offset = |base: &str| bare.strip_prefix(base)?.parse::<u8>().ok().map(i32::from);
    let real_time = (offset("RTMIN+").map(|offset| libc::SIGRTMIN() + offset))
        .or(offset("RTMAX-").map(|offset| libc::SIGRTMAX() - offset))
        .filter(|&number| number >= libc::SIGRTMIN());
    let written = real_time.or(name.parse().ok()).or((bare == "POLL").then_some(libc::SIGIO));
    (0..=libc::SIGRTMAX())
        .find(|&number| written == Some(number) || signal_name(number).is_some_and(|known| known == bare))
}

impl Condition {
    pub fn named(written: &[u8]) -> Option<Condition> {
        let pseudo = PSEUDO_SIGNALS.iter().find(|(_, name)| name.as_bytes().eq_ignore_ascii_case(written));
        pseudo.map(|(condition, _)| *condition).or_else(|| {
            signal_number(written)
                .map(|number| if number == 0 { Condition::Exit } else { Condition::Signal(number) })
        })
    }

    /// `EXIT`, and every signal that can be trapped.
    pub fn standard() -> impl Iterator<Item = Condition> {
        let can_be_trapped =
            |number: &i32| ![libc::SIGKILL, libc::SIGSTOP].contains(number) && signal_name(*number).is_some();
        [Condition::Exit]
            .into_iter()
            .chain((1..=libc::SIGRTMAX()).filter(can_be_trapped).map(Condition::Signal))
    }

    pub fn name(self) -> String {
        match self {
            Condition::Signal(number) => signal_name(number).unwrap_or_else(|| number.to_string()),
            _ => PSEUDO_SIGNALS
                .iter()
                .find(|(known, _)| *known == self)
                .map_or("EXIT", |(_, name)| name)
                .into(),
        }
    }
}

/// The command for each condition. An empty one ignores it.
pub type Actions = BTreeMap<Condition, Text>;

/// Elk code that handles a signal.
pub type Handler = Rc<dyn Fn() -> Result<()>>;

/// The command of a signal that has a [`Handler`]. So sh text that saves the traps and sets them again keeps the handler.
const HANDLED_IN_ELK: &[u8] = b": signal::on";

thread_local! {
    /// The latest for each signal, whether or not it is in force. Like the signals, they belong to the whole process.
    static HANDLERS: RefCell<BTreeMap<i32, Handler>> = const { RefCell::new(BTreeMap::new()) };
}

fn latest_handler(number: i32) -> Option<Handler> {
    HANDLERS.with_borrow(|handlers| handlers.get(&number).cloned())
}

/// Runs the Elk handlers of the signals that are pending. Unlike sh's traps, they do not wait for a program to end.
/// A stage of a pipeline leaves them to the code around it, so that `exit` in one ends the script and not that stage.
pub fn run_handlers() -> Result<()> {
    if fiber::is_inside() {
        return if traps::first_handled().is_some() { pause(Pause::Ready) } else { Ok(()) };
    }
    while let Some(number) = traps::take_handled() {
        traps::set_blocked(number, true);
        let result = latest_handler(number).map_or(Ok(()), |handler| handler());
        if number == libc::SIGCHLD {
            // The handler's own programs must not set it off again.
            traps::take(number);
        }
        // Nor does one that has ended the script run again during the clean-ups.
        traps::set_blocked(number, signals::abort_signal() == Some(Signal::SIGTERM));
        result?;
    }
    Ok(())
}

#[derive(Default)]
pub struct Traps {
    actions: Actions,
    /// The parent's, in a subshell that has set none: `$(trap)` must show them.
    inherited: Option<Actions>,
}

impl Traps {
    pub fn actions(&self) -> &Actions {
        &self.actions
    }

    /// Whether there is a DEBUG, RETURN or ERR trap.
    #[inline]
    pub fn watches_commands(&self) -> bool {
        self.actions.last_key_value().is_some_and(|(last, _)| *last >= Condition::Debug)
    }

    /// What `trap` lists.
    pub fn shown(&self) -> &Actions {
        self.inherited.as_ref().unwrap_or(&self.actions)
    }

    /// Whether any has a command to run, so that the shell must stay to run it.
    pub fn has_commands(&self) -> bool {
        self.actions.values().any(|action| !action.is_empty())
    }

    /// `None` gives the condition back to the shell. A signal that cannot be trapped is left as it is, and so is
    /// one that the shell's parent left ignored, unless Elk code has taken that over.
    pub fn set(&mut self, condition: Condition, action: Option<Text>) {
        self.inherited = None;
        if let Condition::Signal(number) = condition {
            let disposition = match &action {
                None => Disposition::Own,
                Some(action) if action.is_empty() => Disposition::Ignore,
                Some(action) if **action == *HANDLED_IN_ELK => Disposition::Handle,
                Some(_) => Disposition::Catch,
            };
            let is_locked = traps::was_ignored_on_entry(number) && latest_handler(number).is_none();
            if is_locked || traps::set_disposition(number, disposition).is_err() {
                return;
            }
        }
        match action {
            Some(action) => self.actions.insert(condition, action),
            None => self.actions.remove(&condition),
        };
    }

    /// Replaces the signal's trap.
    pub fn set_handler(&mut self, number: i32, handler: Handler) {
        HANDLERS.with_borrow_mut(|handlers| handlers.insert(number, handler));
        self.set(Condition::Signal(number), Some(Text::new(HANDLED_IN_ELK)));
    }

    /// Removes the EXIT trap, for the caller to run.
    pub fn take_exit(&mut self) -> Option<Text> {
        self.take(Condition::Exit)
    }

    /// Removes a trap that is on no signal.
    pub fn take(&mut self, condition: Condition) -> Option<Text> {
        self.actions.remove(&condition)
    }

    pub fn replace_all(&mut self, wanted: &Actions) {
        let conditions = self.actions.keys().chain(wanted.keys()).copied();
        let changed: Vec<_> =
            conditions.filter(|condition| self.actions.get(condition) != wanted.get(condition)).collect();
        changed.into_iter().for_each(|condition| self.set(condition, wanted.get(&condition).cloned()));
    }

    /// In a forked child, whose handlers have been reset already.
    pub(super) fn enter_subshell(&mut self, options: Options) {
        if self.has_commands() {
            self.inherited.get_or_insert_with(|| self.actions.clone());
            self.actions.retain(|condition, action| match condition {
                Condition::Error => options.has(ShellOption::ErrTrace),
                Condition::Debug | Condition::Return => options.has(ShellOption::FuncTrace),
                _ => action.is_empty(),
            });
        }
    }
}
