//! The `kill` builtin, which sends signals and lists their names.

use super::{each_operand, operands, usage_error};
use crate::exec::stream;
use crate::exec::traps::{signal_name, signal_number};
use crate::sh::Interpreter;
use crate::sys::children::State;
use crate::sys::signals;
use crate::value::{Error, Result, Text};

builtins! {
    /// Sends a signal, by default TERM, to jobs, processes or (with a negative id) process groups.
    /// `-l` lists the signals, or translates between their names and numbers.
    ///
    ///     > sleep 9 & kill -HUP %1; wait %1; kill -l $?
    ///     HUP
    "kill" "[-s SIGNAL|-SIGNAL] %JOB|PID... | -l [SIGNAL...]", Intrinsic, Unneeded, kill;
}

fn number_of(written: &[u8]) -> Result<i32> {
    signal_number(written).ok_or_else(|| {
        Error::other(format!("there is no signal `{}`", String::from_utf8_lossy(written).to_uppercase()))
    })
}

/// Prints the names of all signals, for `kill -l` and `trap -l`.
pub(super) fn list_all(sh: &Interpreter) -> Result<i32> {
    const COLUMNS: usize = 5;
    let named = (1..=signals::highest_number()).filter_map(|number| Some((number, signal_name(number)?)));
    let cells = named.enumerate().map(|(index, (number, name))| match sh.follows_bash() {
        _ if sh.is_posix() => format!("{name}\n"),
        true if (index + 1) % COLUMNS != 0 => format!("{number:>2}) SIG{name}\t"),
        _ => format!("{number:>2}) SIG{name}\n"),
    });
    let table: String = cells.collect();
    sh.print(format!("{}\n", table.trim_end_matches('\n')).as_bytes()).map(|()| 0)
}

fn list(sh: &mut Interpreter, signals: &[Text]) -> Result<i32> {
    if signals.is_empty() {
        return list_all(sh);
    }
    each_operand(sh, "kill", signals, |sh, operand| {
        // The operand may be an exit status, which is 128 plus the number of the signal that caused it.
        let number =
            operand.to_string().parse::<u8>().ok().filter(|&number| number != 128 || sh.is_called_from_elk);
        let name = number.and_then(|number| signal_name(i32::from(number % 128)));
        let answer = name.map_or_else(|| number_of(operand).map(|number| number.to_string()), Ok)?;
        sh.print(format!("{answer}\n").as_bytes())
    })
}

fn kill(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (signal, targets) = match arguments.first().map(|first| &**first) {
        Some(b"-l" | b"-L") => return list(sh, operands(&arguments[1..])),
        Some(b"-s" | b"-n") if arguments.len() > 1 => (number_of(&arguments[1])?, &arguments[2..]),
        Some([b'-', b's' | b'n', name @ ..]) if let Some(number) = signal_number(name) => {
            (number, &arguments[1..])
        }
        Some([b'-', name @ ..]) if name != b"-" => (number_of(name)?, &arguments[1..]),
        _ => (signals::SIGTERM, arguments),
    };
    let targets = operands(targets);
    if targets.is_empty() {
        return Err(usage_error("give a process id or a job, such as `%1`"));
    }
    // Flush buffered output first, since the signal may kill this shell.
    stream::flush()?;
    sh.session.jobs.borrow_mut().refresh();
    each_operand(sh, "kill", targets, |sh, target| {
        let send = |id| signals::send(id, signal).map_err(|errno| Error::io("signal", target, errno));
        if !target.starts_with(b"%") {
            let id = target.to_string().parse();
            let id = id.map_err(|_| Error::other(format!("`{target}` is neither a process id nor a job")))?;
            return send(id);
        }
        let jobs = sh.session.jobs.borrow();
        let job = &jobs.entries[jobs.find(target)?].job;
        if job.has_ended() {
            return Err(Error::other(format!("job `{target}` has ended")));
        }
        // As with a process group, signalling a job succeeds if any one of its processes could be signalled.
        job.targets().into_iter().map(send).reduce(Result::or).transpose()?;
        if job.children().any(|child| matches!(child.state(), State::Stopped(_)))
            && matches!(signal, signals::SIGTERM | signals::SIGHUP | signals::SIGKILL | signals::SIGCONT)
        {
            job.signal(signals::SIGCONT);
            job.children().for_each(|child| child.mark_continued());
        }
        Ok(())
    })
}
