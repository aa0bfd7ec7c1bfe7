//! The job control builtins: `jobs`, `fg`, `bg`, `wait` and `disown`.

use std::cell::Cell;

use super::{Flags, each_operand, operands, options};
use crate::exec::{Ids, Jobs, block_until_trap, stream};
use crate::sh::Interpreter;
use crate::source::printable;
use crate::sys::children::{self, State};
use crate::sys::signals::SIGCHLD;
use crate::sys::traps;
use crate::value::{Error, FaultKind, Result, Text};

builtins! {
    /// Lists the jobs that are in the background or stopped. `-l` adds their process ids and `-p` shows
    /// only those; `-r` and `-s` pick the running or the stopped ones, and `-n` those that have changed since they
    /// were last shown. In sh text, `-x` runs a command with each `%JOB` replaced by its process id.
    ///
    ///     > sleep 9 & jobs; kill %1
    ///     [1]+  Running                 sleep 9 &
    "jobs" "[-lnprs] [%JOB...] | -x COMMAND...", Intrinsic, Unneeded, jobs;

    /// Brings a job to the foreground, by default the current one. It needs a terminal.
    ///
    ///     > sleep 1 &
    ///     > fg %1
    "fg" "[%JOB]", Intrinsic, InPipeline, fg;

    /// Continues stopped jobs in the background, by default the current one. It needs a terminal.
    ///
    ///     > bg %1
    "bg" "[%JOB...]", Intrinsic, InPipeline, bg;

    /// Waits for the given jobs or processes and has the status of the last; with none, waits for all.
    /// `-n` waits for whichever ends first, and `-p` puts that process id in a variable. With `-f`, a job that
    /// stops does not end the wait.
    ///
    ///     > (exit 3) & wait $!; echo $?
    ///     3
    "wait" "[-fn] [-p NAME] [%JOB|PID...]", Intrinsic, InPipeline, wait;

    /// Takes jobs off the list, so that they outlive the terminal. `-a` takes all, `-r` the running ones,
    /// and `-h` leaves them listed.
    ///
    ///     > true & disown; jobs | wc -l
    ///     0
    "disown" "[-ahr] [%JOB|PID...]", Extension, InPipeline, disown;
}

/// Returns the given job names, or `%+`, the current job, if there are none.
fn or_current(names: &[Text]) -> Vec<Text> {
    if names.is_empty() { vec!["%+".into()] } else { names.to_vec() }
}

fn need_job_control(sh: &Interpreter) -> Result<()> {
    sh.session.jobs.borrow_mut().refresh();
    match sh.session.controls_jobs() {
        true => Ok(()),
        false => {
            Err(Error::other("there is no job control without a terminal").with_hint("`set -m` turns it on"))
        }
    }
}

fn jobs(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, if sh.follows_bash() { "lnprsx" } else { "lnprs" })?;
    let session = sh.session.clone();
    session.jobs.borrow_mut().refresh();
    if flags.contains('x') {
        return run_with_ids(sh, names);
    }
    let find = |name: &Text| Jobs::find_among(session.jobs.borrow().visible(), name);
    let mut positions = Vec::new();
    let status = match sh.is_called_from_elk {
        true => names.iter().try_for_each(|name| find(name).map(|found| positions.push(found))).map(|()| 0),
        false => each_operand(sh, "jobs", names, |_, name| find(name).map(|found| positions.push(found))),
    }?;
    let mut jobs = session.jobs.borrow_mut();
    if names.is_empty() {
        positions.extend(0..jobs.visible().len());
        positions.sort_by_key(|&position| jobs.visible()[position].number);
    }
    positions.retain(|&position| {
        let listing = jobs.listing(position);
        match listing.state {
            state if flags.contains('n') && listing.entry.was_listed && listing.entry.reported == state => {
                false
            }
            // Hide finished jobs in a subshell. Only the parent shell can remove them from the list, so
            // `$(jobs | wc -l)` would otherwise never decrease.
            state if state.has_ended() && jobs.shows_inherited && !sh.is_posix() => false,
            _ if !flags.contains(['r', 's']) => true,
            State::Running => flags.contains('r'),
            state => flags.contains('s') && !state.has_ended(),
        }
    });
    let ids = match flags.contains('l') {
        true if sh.is_called_from_elk => Ids::First,
        true => Ids::Each,
        false => Ids::None,
    };
    let line = |&position: &usize| match flags.contains('p') {
        true => format!("{}\n", jobs.listing(position).first_id()),
        false => jobs.listing(position).describe(ids),
    };
    let listing: String = positions.iter().map(line).collect();
    if !flags.contains('p') && !jobs.shows_inherited {
        jobs.mark_shown(&positions);
    }
    drop(jobs);
    sh.print(listing.as_bytes()).map(|()| status)
}

/// Implements `jobs -x`: runs a command with each `%job` replaced by the job's process id.
fn run_with_ids(sh: &mut Interpreter, words: &[Text]) -> Result<i32> {
    let replaced = |word: &Text| {
        let jobs = sh.session.jobs.borrow();
        let position = Jobs::find_among(jobs.visible(), word).ok().filter(|_| word.starts_with(b"%"));
        position.map_or(word.clone(), |position| jobs.listing(position).first_id().to_string().into())
    };
    let arguments: Vec<Text> = words.iter().map(replaced).collect();
    if arguments.is_empty() { Ok(0) } else { sh.with_nested_call(|sh| sh.run_arguments(arguments)) }
}

fn fg(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    need_job_control(sh)?;
    let position = sh.session.jobs.borrow().find(&or_current(operands(arguments))[0])?;
    let text = printable(sh.session.jobs.borrow().entries[position].job.text.as_bytes());
    let mut own_status = 0;
    match sh.print(format!("{text}\n").as_bytes()).and_then(|()| stream::flush()) {
        // In sh code, the job is resumed even if printing its command line failed.
        Err(error) if !sh.is_called_from_elk => {
            own_status = sh.report_failure(error.map_fault(|fault| fault.message.insert_str(0, "fg: ")))?
        }
        printed => printed?,
    }
    let mut job = Box::new(sh.session.jobs.borrow_mut().entries.remove(position).job);
    job.resume(true);
    sh.wait_through_stops(job.wait()).map(|status| status.max(own_status))
}

fn bg(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    need_job_control(sh)?;
    each_operand(sh, "bg", &or_current(operands(arguments)), |sh, name| {
        let mut jobs = sh.session.jobs.borrow_mut();
        let position = jobs.find(name)?;
        let marker = jobs.listing(position).marker;
        if jobs.entries[position].job.has_ended() {
            return Err(Error::other(format!("job {} has ended", jobs.entries[position].number)));
        }
        // Take the job out of the list while `move_rest_to_background` runs. That function may fork, and the child can
        // use the job list only if the list is not borrowed at that moment.
        let mut entry = jobs.entries.remove(position);
        drop(jobs);
        let moved = entry.job.move_rest_to_background();
        let mut jobs = sh.session.jobs.borrow_mut();
        jobs.entries.insert(position, entry);
        moved?;
        let entry = &mut jobs.entries[position];
        entry.resume();
        let (number, text) = (entry.number, printable(entry.job.text.as_bytes()));
        let line = if sh.is_posix() {
            sh.session.last_background.set(entry.job.children().last().map(|child| child.pid()));
            format!("[{number}] {text}\n")
        } else {
            format!("[{number}]{marker} {text} &\n")
        };
        drop(jobs);
        sh.print(line.as_bytes())
    })
}

/// Blocks until `outcome` returns a result. A trapped signal ends the wait with status 128 plus its number. Outside
/// POSIX mode SIGCHLD is the exception: its trap runs, and the wait continues.
fn wait_until(sh: &mut Interpreter, outcome: impl Fn(&mut Jobs) -> Option<Result<i32>>) -> Result<i32> {
    loop {
        crate::exec::traps::run_handlers()?;
        children::reap();
        if let Some(status) = outcome(&mut sh.session.jobs.borrow_mut()) {
            return status;
        }
        if !sh.is_posix() && traps::take(SIGCHLD) {
            let status = sh.run_child_trap(0)?;
            // Stop waiting if the trap ran `return`.
            if sh.jump.is_some() {
                return Ok(status);
            }
            continue;
        }
        if let Some(signal) = traps::first_trapped() {
            return Ok(128 + signal);
        }
        sh.allowing_suspension(|| block_until_trap(Vec::new()))?;
    }
}

fn wait(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = Flags::read(arguments, if sh.is_posix() { "n" } else { "fnp:" })?;
    let place = flags.value(b'p').map(|name| sh.place_named(name)).transpose()?;
    place.iter().try_for_each(|place| sh.unset_place(place))?;
    sh.session.jobs.borrow_mut().refresh();
    let awaited = Cell::new(None);
    let status = wait_for(sh, &flags, names, &awaited)?;
    if let Some((place, pid)) = place.zip(awaited.get()) {
        sh.set(&place, pid.to_string().into(), false)?;
    }
    Ok(status)
}

/// Waits as the flags and operands of `wait` ask, and returns the status. Stores the id of the process that the
/// status belongs to in `awaited`, for `wait -p`.
fn wait_for(sh: &mut Interpreter, flags: &Flags, names: &[Text], awaited: &Cell<Option<i32>>) -> Result<i32> {
    // In an interactive shell, or in bash code under job control, a job that stops ends the wait unless `-f` is given.
    // The user could not resume it while `wait` blocks.
    let ends_at_stop =
        (sh.session.interactive.get() || sh.follows_bash() && sh.session.controls_jobs()) && !flags.has(b'f');
    let is_over = |jobs: &Jobs, position: usize| match jobs.entries[position].job.state() {
        State::Stopped(_) => ends_at_stop,
        state => state.has_ended(),
    };
    let collect = |jobs: &mut Jobs, position: usize| {
        awaited.set(jobs.entries[position].job.children().last().map(|child| child.pid().as_raw()));
        jobs.collect(position)
    };
    let is_posix = sh.is_posix();
    let complain = |sh: &Interpreter, error: Error| {
        sh.complain(&error.map_fault(|fault| fault.message.insert_str(0, "wait: ")))
    };
    if flags.has(b'n') {
        let unknown = names.iter().filter_map(|name| sh.session.jobs.borrow().find_by_process(name).err());
        unknown.filter(|_| sh.follows_bash()).for_each(|error| complain(sh, error));
        return wait_until(sh, |jobs| {
            let mut positions: Vec<usize> =
                names.iter().filter_map(|name| jobs.find_by_process(name).ok()).collect();
            positions.extend((0..jobs.entries.len()).filter(|_| names.is_empty()));
            let over = positions.iter().find(|&&position| is_over(jobs, position));
            over.map(|&position| Ok(collect(jobs, position))).or(positions.is_empty().then_some(Ok(127)))
        });
    }
    if names.is_empty() {
        return wait_until(sh, |jobs| {
            let all: Vec<usize> = (0..jobs.entries.len()).collect();
            if !all.iter().all(|&position| is_over(jobs, position)) {
                return None;
            }
            jobs.mark_reported(&all);
            if is_posix {
                jobs.forget_past(None);
            }
            Some(Ok(0))
        });
    }
    let mut status = 0;
    for name in names {
        let is_id = !name.is_empty() && name.iter().all(u8::is_ascii_digit);
        let waited = wait_until(sh, |jobs| {
            let status = match jobs.find_by_process(name) {
                Ok(position) => Ok(is_over(jobs, position).then(|| collect(jobs, position))?),
                Err(_) if let Some(state) = jobs.substitution_state(name) => {
                    Ok(state.has_ended().then(|| state.status())?)
                }
                Err(error) => jobs.past_status(name).or((is_id && is_posix).then_some(127)).ok_or(error),
            };
            if is_id && status.is_ok() {
                awaited.set(name.to_string().parse().ok());
            }
            // In POSIX, `wait` can retrieve a process's status only once.
            if is_posix {
                jobs.forget_past(Some(name));
            }
            Some(status)
        });
        status = match waited {
            Err(error) if error.fault().is_some() && !sh.is_called_from_elk => {
                complain(sh, error);
                if is_posix || is_id || name.starts_with(b"%") { 127 } else { 1 }
            }
            waited => {
                waited.map_err(|error| error.map_fault(|fault| fault.kind = FaultKind::NotStarted(127)))?
            }
        };
        if sh.jump.is_some() || status > 128 && traps::first_pending() == Some(status - 128) {
            break;
        }
    }
    Ok(status)
}

fn disown(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "ahr")?;
    children::reap();
    let mut jobs = sh.session.jobs.borrow_mut();
    let mut positions: Vec<usize> = match names.is_empty() && flags.contains(['a', 'r']) {
        true => (0..jobs.entries.len()).collect(),
        false => or_current(names).iter().map(|name| jobs.find_by_process(name)).collect::<Result<_>>()?,
    };
    positions
        .retain(|&position| !flags.contains('r') || jobs.entries[position].job.state() == State::Running);
    positions.sort_unstable();
    positions.dedup();
    for position in positions.into_iter().rev() {
        jobs.entries[position].outlives_shell = true;
        match flags.contains('h') {
            true => {}
            false if sh.is_called_from_elk => drop(jobs.entries.remove(position)),
            false => jobs.remove(position),
        }
    }
    Ok(0)
}
