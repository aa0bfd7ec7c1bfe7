//! Job control: `jobs`, `fg`, `bg`, `wait` and `disown`.

use super::{each_operand, operands, options};
use crate::exec::{Jobs, block_until_trap, stream};
use crate::sh::Interpreter;
use crate::source::printable;
use crate::sys::children::{self, State};
use crate::value::{Error, FaultKind, Result, Text};

builtins! {
    /// Lists the jobs that are in the background or stopped. `-l` adds their process ids and `-p` shows
    /// only those; `-r` and `-s` pick the running or the stopped ones.
    ///
    ///     > sleep 9 & jobs; kill %1
    ///     [1]+  Running                 sleep 9 &
    "jobs" "[-lprs] [%JOB...]", Intrinsic, Unneeded, jobs;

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
    /// `-n` waits for whichever ends first.
    ///
    ///     > (exit 3) & wait $!; echo $?
    ///     3
    "wait" "[-n] [%JOB|PID...]", Intrinsic, InPipeline, wait;

    /// Takes jobs off the list, so that they outlive the terminal. `-a` takes all, `-r` the running ones,
    /// and `-h` leaves them listed.
    ///
    ///     > true & disown; jobs | wc -l
    ///     0
    "disown" "[-ahr] [%JOB|PID...]", Extension, InPipeline, disown;
}

/// The jobs that were named, or else the current one.
fn or_current(names: &[Text]) -> Vec<Text> {
    if names.is_empty() { vec!["%+".into()] } else { names.to_vec() }
}

fn need_job_control(sh: &Interpreter) -> Result<()> {
    children::reap();
    match sh.session.controls_jobs() {
        true => Ok(()),
        false => {
            Err(Error::other("there is no job control without a terminal").with_hint("`set -m` turns it on"))
        }
    }
}

fn jobs(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "lprs")?;
    children::reap();
    let mut jobs = sh.session.jobs.borrow_mut();
    let mut positions = names.iter().map(|name| jobs.find(name)).collect::<Result<Vec<_>>>()?;
    if names.is_empty() {
        positions.extend(0..jobs.entries.len());
        positions.sort_by_key(|&position| jobs.entries[position].number);
    }
    positions.retain(|&position| match jobs.entries[position].job.state() {
        _ if !flags.contains(['r', 's']) => true,
        State::Running => flags.contains('r'),
        state => flags.contains('s') && !state.has_ended(),
    });
    let line = |&position: &usize| {
        let pid = jobs.entries[position].job.children().next().map_or(0, |child| child.pid().as_raw());
        let id = if flags.contains('l') { format!("{pid} ") } else { String::new() };
        if flags.contains('p') { format!("{pid}\n") } else { jobs.describe_with(position, &id) }
    };
    let listing: String = positions.iter().map(line).collect();
    if !flags.contains('p') {
        jobs.mark_reported(&positions);
    }
    drop(jobs);
    sh.print(listing.as_bytes()).map(|()| 0)
}

fn fg(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    need_job_control(sh)?;
    let position = sh.session.jobs.borrow().find(&or_current(operands(arguments))[0])?;
    let text = printable(sh.session.jobs.borrow().entries[position].job.text.as_bytes());
    sh.print(format!("{text}\n").as_bytes())?;
    stream::flush()?;
    let mut job = Box::new(sh.session.jobs.borrow_mut().entries.remove(position).job);
    job.resume(true);
    job.wait()
}

fn bg(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    need_job_control(sh)?;
    each_operand(sh, "bg", &or_current(operands(arguments)), |sh, name| {
        let mut jobs = sh.session.jobs.borrow_mut();
        let position = jobs.find(name)?;
        let marker = jobs.marker(position);
        let entry = &mut jobs.entries[position];
        if entry.job.has_ended() {
            return Err(Error::other(format!("job {} has ended", entry.number)));
        }
        entry.job.move_rest_to_background()?;
        entry.job.resume(false);
        entry.reported = State::Running;
        let (number, text) = (entry.number, printable(entry.job.text.as_bytes()));
        let line = if sh.is_posix() {
            format!("[{number}] {text}\n")
        } else {
            format!("[{number}]{marker} {text} &\n")
        };
        drop(jobs);
        sh.print(line.as_bytes())
    })
}

/// Waits until `outcome` has one. A signal that has a trap ends the wait, with the status that stands for it.
fn wait_until(sh: &Interpreter, outcome: impl Fn(&mut Jobs) -> Option<Result<i32>>) -> Result<i32> {
    loop {
        children::reap();
        if let Some(status) = outcome(&mut sh.session.jobs.borrow_mut()) {
            return status;
        }
        if let Some(signal) = crate::sys::traps::first_pending() {
            return Ok(128 + signal);
        }
        block_until_trap(Vec::new())?;
    }
}

fn wait(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "n")?;
    // At a prompt, a stopped job would never end: nobody could continue it.
    let is_interactive = sh.session.interactive.get();
    let is_over = |jobs: &Jobs, position: usize| match jobs.entries[position].job.state() {
        State::Stopped(_) => is_interactive,
        state => state.has_ended(),
    };
    if flags.contains('n') {
        return wait_until(sh, |jobs| {
            let mut positions: Vec<usize> =
                names.iter().filter_map(|name| jobs.find_by_process(name).ok()).collect();
            positions.extend((0..jobs.entries.len()).filter(|_| names.is_empty()));
            let over = positions.iter().find(|&&position| is_over(jobs, position));
            over.map(|&position| Ok(jobs.collect(position))).or(positions.is_empty().then_some(Ok(127)))
        });
    }
    if names.is_empty() {
        return wait_until(sh, |jobs| {
            let all: Vec<usize> = (0..jobs.entries.len()).collect();
            all.iter()
                .all(|&position| is_over(jobs, position))
                .then(|| {
                    jobs.mark_reported(&all);
                    if sh.is_posix() {
                        jobs.forget_past(None);
                    }
                })
                .map(|()| Ok(0))
        });
    }
    let mut status = 0;
    for name in names {
        let is_id = !name.is_empty() && name.iter().all(u8::is_ascii_digit);
        let waited = wait_until(sh, |jobs| {
            let status = match jobs.find_by_process(name) {
                Ok(position) => Ok(is_over(jobs, position).then(|| jobs.collect(position))?),
                Err(_) if let Some(state) = jobs.companion(name) => {
                    Ok(state.has_ended().then(|| state.status())?)
                }
                Err(error) => jobs.past_status(name).or((is_id && sh.is_posix()).then_some(127)).ok_or(error),
            };
            // In the standard, a status can be asked for only once.
            if sh.is_posix() {
                jobs.forget_past(Some(name));
            }
            Some(status)
        });
        status = match waited {
            Err(error) if error.fault().is_some() && !sh.serves_elk => {
                sh.complain(&error.reworded(|fault| fault.message.insert_str(0, "wait: ")));
                127
            }
            waited => {
                waited.map_err(|error| error.reworded(|fault| fault.kind = FaultKind::NotStarted(127)))?
            }
        };
        if status > 128 && crate::sys::traps::first_pending() == Some(status - 128) {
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
        if !flags.contains('h') {
            jobs.entries.remove(position);
        }
    }
    Ok(0)
}
