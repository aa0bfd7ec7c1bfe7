//! The `trap` builtin, which sets and lists traps. `sh/evaluate/traps.rs` runs them.

use super::{options, show, usage_error};
use crate::exec::traps::Condition;
use crate::sh::Interpreter;
use crate::sh::format::quote::single_quoted;
use crate::sys::traps::{is_ignored, was_ignored_on_entry};
use crate::value::{Error, Result, Text};

builtins! {
    /// Sets a command to run when a signal comes, or at `EXIT`. It runs between two other commands, and the
    /// script goes on. An empty command ignores the signal, and `-` resets it. With no operands, or with `-p`,
    /// it shows the traps. `-l` lists the signals.
    ///
    ///     > trap 'echo caught' USR1; kill -USR1 $$; echo after
    ///     caught
    ///     after
    "trap" "[-lp] [COMMAND|-] [CONDITION...]", Special, WhenStreamed, trap;
}

/// Formats the `trap` command that would restore a condition's trap. If it has none, the result is empty unless
/// `shows_default` is true.
fn line(sh: &Interpreter, condition: Condition, shows_default: bool) -> Vec<u8> {
    let action = match (sh.session.traps.borrow().shown().get(&condition), condition) {
        (Some(action), _) => single_quoted(action),
        (None, _) if !shows_default => return Vec::new(),
        (None, Condition::Signal(number)) if was_ignored_on_entry(number) || is_ignored(number) => {
            b"''".to_vec()
        }
        (None, _) => b"-".to_vec(),
    };
    let prefix = if matches!(condition, Condition::Signal(_)) && !sh.is_posix() { "SIG" } else { "" };
    [b"trap -- ", &action[..], format!(" {prefix}{}\n", condition.name()).as_bytes()].concat()
}

fn trap(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, operands) = options(arguments, if sh.is_posix() { "p" } else { "lp" })?;
    if flags.contains('l') {
        return super::kill::list_all(sh);
    }
    if let ([only], "") = (operands, &*flags)
        && !sh.is_posix()
        && Condition::named(only).is_none()
    {
        return Err(usage_error(format!("there is no signal `{only}`; a command needs one after it")));
    }
    let (lists, shows_default) =
        (operands.is_empty() || !flags.is_empty(), !flags.is_empty() && sh.is_posix());
    let is_number = |word: &Text| !word.is_empty() && word.iter().all(u8::is_ascii_digit);
    let (action, names) = match operands {
        [first, names @ ..] if !lists && !names.is_empty() && !is_number(first) => {
            (Some(first).filter(|first| ***first != *b"-"), names)
        }
        names => (None, names),
    };
    let mut conditions: Vec<Condition> = match operands {
        [] if shows_default => Condition::standard().collect(),
        [] => sh.session.traps.borrow().shown().keys().copied().collect(),
        _ => Vec::new(),
    };
    let mut status = 0;
    for name in names {
        let is_known = |condition: &Condition| {
            !sh.is_posix() || matches!(condition, Condition::Exit | Condition::Signal(_))
        };
        match Condition::named(name).filter(is_known) {
            Some(condition) => conditions.push(condition),
            // In POSIX an unknown signal does not end the script, although `trap` is a special builtin.
            None => {
                sh.complain(&Error::other(format!("trap: there is no signal `{name}`")));
                status = 1;
            }
        }
    }
    if lists {
        let listing =
            bstr::concat(conditions.into_iter().map(|condition| line(sh, condition, shows_default)));
        return if listing.is_empty() { Ok(status) } else { show(sh, &listing).map(|()| status) };
    }
    conditions
        .into_iter()
        .for_each(|condition| sh.session.traps.borrow_mut().set(condition, action.cloned()));
    Ok(status)
}
