//! Job control: `jobs`, `fg`, `bg`, `wait` and `disown`.

use super::{for_each_operand, options};
use crate::builtins;
use crate::exec::{Jobs, block_until, stream};
use crate::source::printable;
use crate::sys::children::{self, State};
use crate::value::{Error, FaultKind, Result, Text};
use crate::vm::Vm;

builtins! {
    /// Lists the jobs that are in the background or stopped. `-l` adds their process ids and `-p` shows
    /// only those; `-r` and `-s` pick the running or the stopped ones.
    ///
    ///     > sleep 9 & jobs; kill %1
    ///     [1]+  Running                 sleep 9 &
    "jobs" "[-lprs] [%JOB...]", Unneeded, jobs;

    /// Brings a job to the foreground, by default the current one. It needs a terminal.
    ///
    ///     > sleep 1 &
    ///     > fg %1
    "fg" "[%JOB]", InPipeline, fg;

    /// Continues stopped jobs in the background, by default the current one. It needs a terminal.
    ///
    ///     > bg %1
    "bg" "[%JOB...]", InPipeline, bg;

    /// Waits for the given jobs or processes and has the status of the last; with none, waits for all.
    /// `-n` waits for whichever ends first.
    ///
    ///     > (exit 3) & wait $!; echo $?
    ///     3
    "wait" "[-n] [%JOB|PID...]", InPipeline, wait;

    /// Takes jobs off the list, so that they outlive the terminal. `-a` takes all, `-r` the running ones,
    /// and `-h` leaves them listed.
    ///
    ///     > true & disown; jobs | wc -l
    ///     0
    "disown" "[-ahr] [%JOB|PID...]", InPipeline, disown;
}

/// The jobs that were named, or else the current one.
fn or_current(names: &[Text]) -> Vec<Text> {
    if names.is_empty() { vec!["%+".into()] } else { names.to_vec() }
}

fn need_job_control(vm: &Vm) -> Result<()> {
    children::reap();
    vm.session()
        .terminal()
        .map(drop)
        .ok_or_else(|| Error::other("there is no job control without a terminal"))
}

fn jobs(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "lprs")?;
    children::reap();
    let mut jobs = vm.session().jobs.borrow_mut();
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
        match jobs.describe(position) {
            _ if flags.contains('p') => format!("{pid}\n"),
            line if flags.contains('l') => line.replacen("  ", &format!(" {pid} "), 1),
            line => line,
        }
    };
    let listing: String = positions.iter().map(line).collect();
    if !flags.contains('p') {
        jobs.mark_reported(&positions);
    }
    drop(jobs);
    vm.descriptors.print(listing.as_bytes()).map(|()| 0)
}

fn fg(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    need_job_control(vm)?;
    let position = vm.session().jobs.borrow().find(&or_current(arguments)[0])?;
    let text = printable(vm.session().jobs.borrow().entries[position].job.text.as_bytes());
    vm.descriptors.print(format!("{text}\n").as_bytes())?;
    stream::flush()?;
    let mut job = Box::new(vm.session().jobs.borrow_mut().entries.remove(position).job);
    job.resume(true);
    job.wait()
}

fn bg(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    need_job_control(vm)?;
    for_each_operand(vm, "bg", &or_current(arguments), |name| {
        let mut jobs = vm.session().jobs.borrow_mut();
        let position = jobs.find(name)?;
        let marker = jobs.marker(position);
        let entry = &mut jobs.entries[position];
        if entry.job.has_ended() {
            return Err(Error::other(format!("job {} has ended", entry.number)));
        }
        entry.job.resume(false);
        entry.reported = State::Running;
        let line = format!("[{}]{marker} {} &\n", entry.number, printable(entry.job.text.as_bytes()));
        drop(jobs);
        vm.descriptors.print(line.as_bytes())
    })
}

/// Waits until `outcome` has one.
fn wait_until(vm: &Vm, outcome: impl Fn(&mut Jobs) -> Option<Result<i32>>) -> Result<i32> {
    loop {
        children::reap();
        if let Some(status) = outcome(&mut vm.session().jobs.borrow_mut()) {
            return status;
        }
        block_until(Vec::new())?;
    }
}

fn wait(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "n")?;
    // At a prompt, a stopped job would never end: nobody could continue it.
    let is_interactive = vm.session().interactive.get();
    let is_over = |jobs: &Jobs, position: usize| match jobs.entries[position].job.state() {
        State::Stopped(_) => is_interactive,
        state => state.has_ended(),
    };
    if flags.contains('n') {
        return wait_until(vm, |jobs| {
            let mut positions: Vec<usize> =
                names.iter().filter_map(|name| jobs.find_by_process(name).ok()).collect();
            positions.extend((0..jobs.entries.len()).filter(|_| names.is_empty()));
            let over = positions.iter().find(|&&position| is_over(jobs, position));
            over.map(|&position| Ok(jobs.collect(position))).or(positions.is_empty().then_some(Ok(127)))
        });
    }
    if names.is_empty() {
        return wait_until(vm, |jobs| {
            let all: Vec<usize> = (0..jobs.entries.len()).collect();
            all.iter()
                .all(|&position| is_over(jobs, position))
                .then(|| jobs.mark_reported(&all))
                .map(|()| Ok(0))
        });
    }
    names.iter().try_fold(0, |_, name| {
        wait_until(vm, |jobs| match jobs.find_by_process(name) {
            Ok(position) => is_over(jobs, position).then(|| Ok(jobs.collect(position))),
            Err(error) => Some(
                jobs.past_status(name)
                    .ok_or_else(|| error.reworded(|fault| fault.kind = FaultKind::NotStarted(127))),
            ),
        })
    })
}

fn disown(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "ahr")?;
    children::reap();
    let mut jobs = vm.session().jobs.borrow_mut();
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
