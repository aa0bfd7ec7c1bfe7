//! `kill`, and the names of signals.

use nix::libc;
use nix::sys::signal::Signal;

use super::{for_each_operand, usage_error};
use crate::builtins;
use crate::exec::stream;
use crate::sys::children::{self, State};
use crate::sys::signals;
use crate::value::{Error, Result, Text};
use crate::vm::Vm;

builtins! {
    /// Sends a signal, by default TERM, to jobs, processes or (with a negative id) process groups.
    /// `-l` lists the signals, or translates between their names and numbers.
    ///
    ///     > sleep 9 & kill -HUP %1; wait %1; kill -l $?
    ///     HUP
    "kill" "[-s SIGNAL|-SIGNAL] %JOB|PID... | -l [SIGNAL...]", Unneeded, kill;
}

fn name_of(number: i32) -> Option<String> {
    match number.checked_sub(libc::SIGRTMIN())? {
        _ if number == 0 => Some("EXIT".into()),
        ..0 => Signal::try_from(number).ok().map(|signal| signal.as_str()["SIG".len()..].to_owned()),
        _ if number >= libc::SIGRTMAX() => (number == libc::SIGRTMAX()).then(|| "RTMAX".into()),
        0 => Some("RTMIN".into()),
        offset if offset > libc::SIGRTMAX() - number => Some(format!("RTMAX-{}", libc::SIGRTMAX() - number)),
        offset => Some(format!("RTMIN+{offset}")),
    }
}

fn number_of(written: &[u8]) -> Result<i32> {
    let name = String::from_utf8_lossy(written).to_uppercase();
    let bare = name.strip_prefix("SIG").unwrap_or(&name);
    let offset = |base: &str| bare.strip_prefix(base)?.parse::<u8>().ok().map(i32::from);
    let real_time = (offset("RTMIN+").map(|offset| libc::SIGRTMIN() + offset))
        .or(offset("RTMAX-").map(|offset| libc::SIGRTMAX() - offset))
        .filter(|&number| number >= libc::SIGRTMIN());
    let written = real_time.or(name.parse().ok());
    (0..=libc::SIGRTMAX())
        .find(|&number| written == Some(number) || name_of(number).is_some_and(|known| known == bare))
        .ok_or_else(|| Error::other(format!("there is no signal `{name}`")))
}

fn list(vm: &Vm, operands: &[Text]) -> Result<i32> {
    if operands.is_empty() {
        let rows = (1..=libc::SIGRTMAX())
            .filter_map(|number| Some(format!("{number:>2}) SIG{}\n", name_of(number)?)));
        vm.descriptors.print(rows.collect::<String>().as_bytes())?;
    }
    for_each_operand(vm, "kill", operands, |operand| {
        // An exit status names the signal that caused it.
        let name = operand.to_string().parse::<u8>().ok().and_then(|number| name_of(i32::from(number % 128)));
        let answer = name.map_or_else(|| number_of(operand).map(|number| number.to_string()), Ok)?;
        vm.descriptors.print(format!("{answer}\n").as_bytes())
    })
}

fn kill(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (signal, targets) = match arguments.first().map(|first| &**first) {
        Some(b"-l" | b"-L") => return list(vm, &arguments[1..]),
        Some(b"-s" | b"-n") if arguments.len() > 1 => (number_of(&arguments[1])?, &arguments[2..]),
        Some([b'-', name @ ..]) if name != b"-" => (number_of(name)?, &arguments[1..]),
        _ => (libc::SIGTERM, arguments),
    };
    let targets = &targets[usize::from(targets.first().is_some_and(|first| **first == *b"--"))..];
    if targets.is_empty() {
        return Err(usage_error("give a process id or a job, such as `%1`"));
    }
    // The shell itself may be a target.
    stream::flush()?;
    children::reap();
    for_each_operand(vm, "kill", targets, |target| {
        let send = |id| signals::send(id, signal).map_err(|errno| Error::io("signal", target, errno));
        if !target.starts_with(b"%") {
            let id = target.to_string().parse();
            let id = id.map_err(|_| Error::other(format!("`{target}` is neither a process id nor a job")))?;
            return send(id);
        }
        let jobs = vm.session().jobs.borrow();
        let job = &jobs.entries[jobs.find(target)?].job;
        if job.has_ended() {
            return Err(Error::other(format!("job `{target}` has ended")));
        }
        // As for a group, it is enough that one of the processes can be signalled.
        job.targets().into_iter().map(send).reduce(Result::or).transpose()?;
        if job.children().any(|child| matches!(child.state(), State::Stopped(_)))
            && matches!(signal, libc::SIGTERM | libc::SIGHUP | libc::SIGKILL | libc::SIGCONT)
        {
            job.signal(libc::SIGCONT);
            job.children().for_each(|child| child.mark_continued());
        }
        Ok(())
    })
}
