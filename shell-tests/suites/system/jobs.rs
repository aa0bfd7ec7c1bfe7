//! Tests of background jobs, retries and `parallel` on a terminal.

use libtest_mimic::Trial;

use crate::harness::terminal::{CTRL_C, Options, Terminal};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["system::jobs":
        progress_is_counted_and_leaves_only_the_output,
        ctrl_c_ends_the_delay_of_a_retry,
        a_job_outlasts_a_wait_that_ctrl_c_ends,
    ]
}

fn progress_is_counted_and_leaves_only_the_output() -> Result {
    let code = r#"stty -icanon -echo
        let results = 0..3 | parallel(1, true, true) => n {
            match n { 0 => println("first"), 1 => throw "no", _ => print(io::readKey()->key) }
        }
        println("!")"#;
    let mut terminal = Terminal::start(Options { arguments: &["-c", code], ..Options::default() })?;
    terminal.wait_for("] 2/3, 1 failed")?;
    terminal.send("x")?;
    terminal.wait_for("x!")?;
    terminal.wait_for_line("first")?;
    let screen = terminal.screen().contents();
    ensure(!screen.contains("/3") && !screen.contains("failed"), screen)?;
    terminal.expect_exit(0)
}

fn ctrl_c_ends_the_delay_of_a_retry() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.enter(r#"job::retry(3, 600) => n { println("try", n); throw n }"#)?;
    terminal.wait_for_line("try 1")?;
    terminal.send(CTRL_C)?;
    terminal.wait_for_prompt()?;
    terminal.run("echo status $?")?;
    terminal.wait_for_line("status 130")?;
    terminal.expect_no_line("try 2")
}

fn a_job_outlasts_a_wait_that_ctrl_c_ends() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.run("let job = sleep 600 | background")?;
    terminal.enter(r#"println("waiting"); wait(job)"#)?;
    terminal.wait_for_line("waiting")?;
    terminal.send(CTRL_C)?;
    terminal.wait_for_prompt()?;
    terminal.run("println(job::isRunning(job), job::kill(job), wait(job))")?;
    terminal.wait_for_line("true nil 143")
}
