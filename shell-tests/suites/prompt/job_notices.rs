//! Tests that the end of a background job is announced while a line is being typed.

use libtest_mimic::Trial;

use super::{after, press};
use crate::harness::terminal::{ENTER, Options, Terminal};
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        a_finished_job_is_announced_above_the_line,
        the_notice_keeps_what_the_job_printed,
        leaving_lists_the_jobs_once,
    ]
}

/// Starts a shell with a two-row prompt and a background job. Once a line is half typed, the job runs `ending` and
/// exits.
fn with_ended_job(ending: &str) -> Result<Terminal> {
    let job = format!("sh -c 'until [ -e go ]; do sleep 0.02; done; {ending}' &");
    let mut terminal = after(Options::default(), &["fn elkPrompt(): \"top\\nrow> \"", &job, "clear"])?;
    press(&mut terminal, "echo ac\x02", "echo a")?;
    terminal.sandbox.write("go", "")?;
    terminal.wait_for("Done")?;
    press(&mut terminal, "b", "echo ab")?;
    Ok(terminal)
}

fn a_finished_job_is_announced_above_the_line() -> Result {
    let mut terminal = with_ended_job("true")?;
    terminal.wait_until("the notice and one prompt", |screen| {
        screen.contents().starts_with("[1]") && screen.contents().ends_with("\ntop\nrow> echo abc")
    })?;
    terminal.send(ENTER)?;
    terminal.wait_for("\nabc\ntop\nrow> ")
}

fn the_notice_keeps_what_the_job_printed() -> Result {
    with_ended_job("echo; seq 3")?.wait_for("\n1\n2\n3\n[1]")
}

fn leaving_lists_the_jobs_once() -> Result {
    for leave in ["exit 0\r", "\x04"] {
        let job = "sh -c 'while kill -0 $PPID; do sleep 0.02; done' < /dev/null &> /dev/null &";
        let mut terminal = after(Options::default(), &[job, "clear"])?;
        terminal.send(leave)?;
        terminal.wait_for("There are running jobs.\n[1]")?;
        terminal.wait_for("while kill -0")?;
        terminal.wait_for_prompt()?;
        terminal.send(leave)?;
        terminal.expect_exit(0)?;
    }
    Ok(())
}
