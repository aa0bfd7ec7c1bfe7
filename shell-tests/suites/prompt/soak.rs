//! Runs a few rounds of the soak test in `bench/soak.txt`, and checks that no file descriptor or process leaks.

use libtest_mimic::Trial;

use super::UP;
use crate::harness::terminal::{CTRL_C, ENTER, Terminal};
use crate::harness::{Result, ensure, trials};

const STEPS: &str = include_str!("../../../bench/soak.txt");
const KEYS: [(&str, &str); 7] = [
    ("<Enter>", ENTER),
    ("<Tab>", "\t"),
    ("<Up>", UP),
    ("<Ctrl-C>", CTRL_C),
    ("<Ctrl-R>", "\x12"),
    ("<Ctrl-U>", "\x15"),
    ("<Ctrl-Z>", "\x1a"),
];

pub fn trials() -> Vec<Trial> {
    trials!["prompt": a_soak_leaks_no_descriptors_or_processes]
}

fn a_soak_leaks_no_descriptors_or_processes() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    let files = format!("/proc/{}", terminal.pid());
    let children = format!("{files}/task/{}/children", terminal.pid());
    let (mut seen, mut counts) = (0, Vec::new());
    for round in 1..=4 {
        for step in STEPS.lines().filter(|line| !line.starts_with('#')) {
            seen = run_step(&mut terminal, &step.replace("NNN", &round.to_string()), seen)?;
        }
        terminal.wait_until("no children", |_| std::fs::read(&children).is_ok_and(|list| list.is_empty()))?;
        // Count from inside a running command, because the shell briefly opens files while it draws a prompt.
        terminal.send(&format!("sh -c 'ls {files}/fd > count; echo \"count\"ed'\r"))?;
        seen = terminal.wait_for_written("counted", seen)?;
        seen = wait_for_end(&mut terminal, "0", seen)?;
        counts.push(std::fs::read_to_string(terminal.sandbox.path("count"))?.lines().count());
    }
    ensure(
        counts.iter().all(|&count| count == counts[0]),
        format!("descriptors after each round: {counts:?}"),
    )
}

/// Types one line of `soak.txt` and waits for the next prompt. Takes and returns how many bytes of output have been
/// seen.
fn run_step(terminal: &mut Terminal, step: &str, mut seen: usize) -> Result<usize> {
    let step = KEYS.iter().fold(step.to_owned(), |step, (name, key)| step.replace(name, key));
    let fields: Vec<&str> = step.split("  ").collect();
    terminal.send(&format!("{}{ENTER}", fields[2]))?;
    if let Some(key) = fields.get(3) {
        seen = terminal.wait_for_written("ready", seen)?;
        terminal.send(key)?;
    }
    wait_for_end(terminal, fields[1], seen)
}

fn wait_for_end(terminal: &mut Terminal, status: &str, seen: usize) -> Result<usize> {
    let seen = terminal.wait_for_written(&format!("\x1b]133;D;{status}\x1b"), seen)?;
    terminal.wait_for_written("\x1b]133;B", seen)
}
