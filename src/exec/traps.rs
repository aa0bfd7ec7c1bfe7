//! The table of traps, which Elk and sh share, and the names of signals and other trap conditions.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::{Options, ShellOption, pause};
use crate::sys::Signal;
use crate::sys::fiber::{self, Pause};
use crate::sys::signals::{self, SIGCHLD, SIGIO, SIGKILL, SIGSTOP, highest_number, real_time_signals};
use crate::sys::traps::{self, Disposition};
use crate::value::{Result, Text};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    Exit,
    Signal(i32),
    /// The DEBUG trap, which runs before each command.
    Debug,
    /// The ERR trap, which runs after a failure that `set -e` would stop at.
    Error,
    /// The RETURN trap, which runs at the end of a function or a sourced file.
    Return,
}

const PSEUDO_SIGNALS: [(Condition, &str); 3] =
    [(Condition::Debug, "DEBUG"), (Condition::Return, "RETURN"), (Condition::Error, "ERR")];

/// A signal's name without `SIG`, such as `INT`. Signal 0 is named `EXIT`.
pub fn signal_name(number: i32) -> Option<String> {
    let Some(real_time) = real_time_signals().filter(|numbers| numbers.contains(&number)) else {
        let name = Signal::try_from(number).ok().map(|signal| &signal.as_str()["SIG".len()..]);
        return if number == 0 { Some("EXIT".into()) } else { name.map(String::from) };
    };
    Some(match (number - real_time.start(), real_time.end() - number) {
        (0, _) => "RTMIN".into(),
        (_, 0) => "RTMAX".into(),
        (above_first, below_last) if above_first > below_last => format!("RTMAX-{below_last}"),
        (above_first, _) => format!("RTMIN+{above_first}"),
    })
}

/// Parses a signal given as a number or as a name. The name may be in either case, with or without `SIG`.
pub fn signal_number(written: &[u8]) -> Option<i32> {
    let name = String::from_utf8_lossy(written).to_uppercase();
    let bare = name.strip_prefix("SIG").unwrap_or(&name);
    let offset = |base: &str| bare.strip_prefix(base)?.parse::<u8>().ok().map(i32::from);
    let real_time = real_time_signals().and_then(|numbers| {
        (offset("RTMIN+").map(|offset| numbers.start() + offset))
            .or(offset("RTMAX-").map(|offset| numbers.end() - offset))
            .filter(|number| numbers.contains(number))
    });
    let written = real_time.or(name.parse().ok()).or((bare == "POLL").then_some(SIGIO));
    (0..=highest_number())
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
            |number: &i32| ![SIGKILL, SIGSTOP].contains(number) && signal_name(*number).is_some();
        [Condition::Exit]
            .into_iter()
            .chain((1..=highest_number()).filter(can_be_trapped).map(Condition::Signal))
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

/// The trap command for each condition. An empty command means that the signal is ignored.
pub type Actions = BTreeMap<Condition, Text>;

/// Elk code that handles a signal. `ClosureHandler` in `stdlib/control/signal.rs` implements it, for `signal::on`.
pub trait SignalHandler {
    /// Runs the code for the signal with this number. [`run_handlers`] calls it, never the operating system.
    fn handle(&self, number: i32) -> Result<()>;
}

/// The placeholder trap command of a signal that has an Elk [`SignalHandler`]. It lets sh code save the output of
/// `trap` and evaluate it later without losing the handler.
const HANDLED_IN_ELK: &[u8] = b": signal::on";

thread_local! {
    /// The most recent Elk handler for each signal, even if another trap has since replaced it. Like signal
    /// dispositions, handlers belong to the whole process.
    static HANDLERS: RefCell<BTreeMap<i32, Rc<dyn SignalHandler>>> = const { RefCell::new(BTreeMap::new()) };
}

fn latest_handler(number: i32) -> Option<Rc<dyn SignalHandler>> {
    HANDLERS.with_borrow(|handlers| handlers.get(&number).cloned())
}

/// Runs the Elk handlers of pending signals. Unlike sh's traps, they do not wait for the running program to end. Inside
/// a pipeline stage this only yields to the outer code, so that `exit` in a handler ends the script and not just that
/// stage.
pub fn run_handlers() -> Result<()> {
    if fiber::is_inside() {
        return if traps::first_handled().is_some() { pause(Pause::Ready) } else { Ok(()) };
    }
    while let Some(number) = traps::take_handled() {
        traps::set_blocked(number, true);
        let result = latest_handler(number).map_or(Ok(()), |handler| handler.handle(number));
        if number == SIGCHLD {
            // Any program that the handler ran has raised SIGCHLD again. That signal is discarded, so that the handler
            // does not trigger itself.
            traps::take(number);
        }
        // If the handler is ending the script, its signal stays blocked, so that it cannot run again during `defer`
        // blocks.
        traps::set_blocked(number, signals::abort_signal() == Some(Signal::SIGTERM));
        result?;
    }
    Ok(())
}

#[derive(Default)]
pub struct Traps {
    actions: Actions,
    /// The parent's traps, in a subshell that has set none of its own. `$(trap)` must list them.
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

    /// Whether any trap has a command to run. If so, the shell must not replace itself with `exec`.
    pub fn has_commands(&self) -> bool {
        self.actions.values().any(|action| !action.is_empty())
    }

    /// Sets a trap, or restores the shell's default behaviour if `action` is `None`. This does nothing for a signal
    /// that cannot be trapped, or that was ignored when the shell started and has never had an Elk handler.
    pub fn set(&mut self, condition: Condition, action: Option<Text>) {
        self.inherited = None;
        if let Condition::Signal(number) = condition {
            let disposition = match &action {
                None => Disposition::Own,
                Some(action) if action.is_empty() => Disposition::Ignore,
                // An Elk handler is recognised by its placeholder command, because that text is all that survives
                // `saved=$(trap); eval "$saved"`.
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

    /// Installs an Elk handler for a signal, replacing any trap on it.
    pub fn set_handler(&mut self, number: i32, handler: Rc<dyn SignalHandler>) {
        HANDLERS.with_borrow_mut(|handlers| handlers.insert(number, handler));
        self.set(Condition::Signal(number), Some(Text::new(HANDLED_IN_ELK)));
    }

    /// Removes the EXIT trap, for the caller to run.
    pub fn take_exit(&mut self) -> Option<Text> {
        self.take(Condition::Exit)
    }

    /// Removes and returns the trap for EXIT, DEBUG, ERR or RETURN. Do not use it for a signal, since it leaves the
    /// disposition unchanged.
    pub fn take(&mut self, condition: Condition) -> Option<Text> {
        self.actions.remove(&condition)
    }

    pub fn replace_all(&mut self, wanted: &Actions) {
        let conditions = self.actions.keys().chain(wanted.keys()).copied();
        let changed: Vec<_> =
            conditions.filter(|condition| self.actions.get(condition) != wanted.get(condition)).collect();
        changed.into_iter().for_each(|condition| self.set(condition, wanted.get(&condition).cloned()));
    }

    /// Drops the traps that a subshell does not inherit. The forked child's signal dispositions have been reset
    /// already.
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
