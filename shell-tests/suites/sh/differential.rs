//! Runs generated programs through Elk and through other shells, and compares output and status.

use std::ops::Range;

use libtest_mimic::Trial;

use super::generator::{Judges, Program, leading_forms};
use super::grammar::FILES;
use crate::harness::outcome::Outcome;
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure};

const DASH: &[&str] = &["dash"];
const YASH: &[&str] = &["yash", "-o", "posixlycorrect"];
const POSIX_BASH: &[&str] = &["bash", "--posix"];
/// Elk expands aliases under `-c`, which bash does only at its prompt unless this option is set.
const BASH: &[&str] = &["bash", "-O", "expand_aliases", "-c"];

/// Programs that Elk got wrong in a long run, and that the default number of seeds does not generate.
const REGRESSIONS: &[&str] =
    &["for x in 1; do ! break; done; echo $?; for x in 1; do ! { continue; }; done; echo $?"];

const BATCHES: usize = 4;
/// The least share of programs on which all shells must agree. A lower share points to a mistake in the grammar.
const LEAST_PERCENT_UNANIMOUS: usize = 75;

/// How many of the other shells agreed with Elk on a program that passed.
#[derive(Clone, Copy, PartialEq)]
enum Support {
    /// Every other shell agrees with Elk.
    Unanimous,
    /// Two of the three other shells agree with Elk.
    Majority,
    /// The other shells all differ from each other, and one of them agrees with Elk.
    Single,
}

type Judge = fn(&Program) -> Result<Support>;

pub fn trials() -> Vec<Trial> {
    // One program for each kind of command, unless `PROPTEST_CASES` asks for more.
    let asked = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok());
    let ways: [(&str, Judges, Judge); 4] = [
        ("as_sh", Judges::Several, as_sh),
        ("as_command_line", Judges::Bash, as_command_line),
        ("bash_as_sourced_file", Judges::BashInFull, as_sourced_file),
        ("bash_on_standard_input", Judges::BashInFull, on_standard_input),
    ];
    let batches = ways.into_iter().flat_map(|(name, judges, judge)| {
        let size = leading_forms(judges).len().max(asked.unwrap_or(0)).div_ceil(BATCHES);
        (0..BATCHES).map(move |batch| {
            Trial::test(format!("sh::differential::{name}:{batch}"), move || {
                let summary = check_each(batch * size..(batch + 1) * size, judges, judge)?;
                asked.inspect(|_| println!("{name}:{batch}: {summary}"));
                Ok(())
            })
        })
    });
    batches.chain([Trial::test("sh::differential::what_long_runs_found", what_long_runs_found)]).collect()
}

/// Runs a program in a shell. If the shell's last argument is `-c`, the text follows it; if it is `-s`, the text is
/// standard input; otherwise the text is run as a file.
fn outcome(shell: &[&str], text: &str) -> Result<Outcome> {
    let sandbox = Sandbox::new()?;
    FILES.iter().try_for_each(|(name, content)| sandbox.write(name, content))?;
    let mut command = sandbox.command(shell[0]);
    command.args(&shell[1..]).env("ELK_SH", "/bin/false");
    let is_input = shell.ends_with(&["-s"]);
    if shell.ends_with(&["-c"]) {
        command.arg(text);
    } else if !is_input {
        sandbox.write("~/program", text)?;
        command.arg(sandbox.path("~/program"));
    }
    run(command, if is_input { text } else { "" })
        .map_err(|failure| format!("{}: {}", shell[0], failure.message().unwrap_or_default()).into())
}

fn agree(one: &Outcome, other: &Outcome) -> bool {
    (one.status, &one.stdout) == (other.status, &other.stdout)
}

/// Describes the first line of output in which Elk and another shell differ, or else their exit statuses.
fn difference(elk: &Outcome, name: &str, peer: &Outcome) -> String {
    let (ours, theirs) = (Vec::from_iter(elk.stdout.split('\n')), Vec::from_iter(peer.stdout.split('\n')));
    match (0..ours.len().max(theirs.len())).find(|&line| ours.get(line) != theirs.get(line)) {
        Some(line) => {
            let [ours, theirs] = [ours, theirs].map(|lines| lines.get(line).copied().unwrap_or("(the end)"));
            format!("line {} is {ours:?}, and in {name} {theirs:?}\n", line + 1)
        }
        None => format!("the status is {}, and in {name} {}\n", elk.status, peer.status),
    }
}

/// Checks the program of each seed, and returns a summary of the counts. It goes on after a failure, so that a long run
/// shows all failures.
fn check_each(seeds: Range<usize>, judges: Judges, judge: Judge) -> Result<String> {
    let (mut passes, mut failures) = (Vec::new(), String::new());
    for seed in seeds.clone() {
        match judge(&Program::new(seed, judges)) {
            Ok(support) => passes.push(support),
            Err(first) => {
                let small = Program::new(seed, judges).shrunk(|smaller| judge(smaller).is_err());
                let failure = judge(&small).err().unwrap_or(first);
                failures += &format!(
                    "\n=== seed {seed}\n{}--- {}",
                    small.text,
                    failure.message().unwrap_or_default()
                );
            }
        }
    }
    let [unanimous, majority, single] = [Support::Unanimous, Support::Majority, Support::Single]
        .map(|kind| passes.iter().filter(|&&support| support == kind).count());
    let summary = format!(
        "of {} programs, Elk sides with all on {unanimous}, with a majority on {majority}, and with one on {single}",
        seeds.len()
    );
    let is_sound = failures.is_empty() && unanimous * 100 >= seeds.len() * LEAST_PERCENT_UNANIMOUS;
    ensure(is_sound, format!("{summary}{failures}")).map(|()| summary)
}

/// Runs the text in the other shells. Elk must agree with the majority, or with one shell if no two agree.
fn vote(elk: &Outcome, shells: &[&[&str]], text: &str) -> Result<Support> {
    let peers = shells.iter().map(|shell| outcome(shell, text)).collect::<Result<Vec<_>>>()?;
    let votes_for = |one: &Outcome| peers.iter().filter(|peer| agree(peer, one)).count();
    match votes_for(elk) {
        _ if peers.iter().all(|peer| peer.stderr.to_lowercase().contains("syntax error")) => {
            Err(peers[0].failure("the program is not sound"))
        }
        votes if votes == peers.len() => Ok(Support::Unanimous),
        2 => Ok(Support::Majority),
        1 if peers.iter().all(|peer| votes_for(peer) == 1) => Ok(Support::Single),
        _ => {
            let others = shells.iter().zip(&peers).filter(|(_, peer)| !agree(peer, elk));
            Err(String::from_iter(others.map(|(shell, peer)| difference(elk, shell[0], peer))).into())
        }
    }
}

fn as_sh(program: &Program) -> Result<Support> {
    let shells: &[&[&str]] = if program.is_new { &[POSIX_BASH] } else { &[DASH, YASH, POSIX_BASH] };
    vote(&outcome(&["elk", "--sh"], &program.text)?, shells, &program.text)
}

fn as_command_line(program: &Program) -> Result<Support> {
    let elk = outcome(&["elk", "-c"], &program.text)?;
    vote(&elk, &[BASH], &program.text)
}

/// Compares Elk with bash alone. Besides output and status, they must agree on whether anything goes to standard error.
fn against_bash(arguments: &[&str], text: &str) -> Result<Support> {
    let elk = outcome(&[&["elk"], arguments].concat(), text)?;
    let bash = outcome(&[&["bash", "-O", "expand_aliases"], arguments].concat(), text)?;
    ensure(!bash.stderr.contains("syntax error near"), format!("the program is not sound: {}", bash.stderr))?;
    ensure(agree(&elk, &bash), difference(&elk, "bash", &bash) + &elk.stderr)?;
    let complaints = format!("standard error is {:?}, and in bash {:?}", elk.stderr, bash.stderr);
    ensure(elk.stderr.is_empty() == bash.stderr.is_empty(), complaints).map(|()| Support::Unanimous)
}

fn as_sourced_file(program: &Program) -> Result<Support> {
    against_bash(&["-c", r#". "$0""#], &program.text)
}

fn on_standard_input(program: &Program) -> Result<Support> {
    against_bash(&["-s"], &program.text)
}

fn what_long_runs_found() -> Result {
    REGRESSIONS.iter().try_for_each(|text| {
        vote(&outcome(&["elk", "--sh"], text)?, &[DASH, YASH, POSIX_BASH], text)?;
        vote(&outcome(&["elk", "-c"], text)?, &[BASH], text).map(drop)
    })
}
