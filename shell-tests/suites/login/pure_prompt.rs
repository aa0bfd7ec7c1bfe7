//! Tests of the interactive prompt of `elk --sh`, on a pseudo-terminal.

use libtest_mimic::Trial;

use crate::harness::terminal::{CTRL_C, CTRL_D, Options, Terminal};
use crate::harness::{Result, trials};

/// A background job that ends when a line is written to the FIFO `gate`.
const GATED_JOB: &str = "mkfifo gate; (read _ <gate; exit 3) &";
const GATED_JOB_ENDED: &str = "[1] + Done(3) (read _ <gate; exit 3)";

pub fn trials() -> Vec<Trial> {
    trials!("login::pure_prompt":
        errors_and_ctrl_c_end_only_the_line,
        a_stopped_job_is_reported_as_the_standard_says,
        notify_reports_a_job_while_the_prompt_waits,
        notify_reports_a_job_while_a_program_runs,
        ignoreeof_keeps_the_shell,
        a_job_that_dies_of_sigint_runs_no_trap,
        an_interactive_shell_controls_jobs_whatever_its_input,
        a_script_exits_though_a_job_is_stopped,
        a_line_goes_on_after_a_job_stops,
    )
}

fn start() -> Result<Terminal> {
    let options = Options { arguments: &["--sh"], environment: &[("PS1", "sh> ")], ..Options::default() };
    let mut terminal = Terminal::start(options)?;
    terminal.wait_for_prompt()?;
    Ok(terminal)
}

fn errors_and_ctrl_c_end_only_the_line() -> Result {
    let mut terminal = start()?;
    for line in ["done", "echo ${missing?}; echo no", "readonly a; a=1; echo no"] {
        terminal.run(line)?;
    }
    terminal.enter("echo started; while :; do :; done; echo no")?;
    terminal.wait_for_line("started")?;
    terminal.send(CTRL_C)?;
    terminal.wait_for_prompt()?;
    terminal.enter("echo status $?")?;
    terminal.wait_for_line("status 130")?;
    terminal.expect_no_line("no")
}

fn a_stopped_job_is_reported_as_the_standard_says() -> Result {
    let mut terminal = start()?;
    terminal.enter("sh -c 'kill -STOP $$; echo resumed'")?;
    terminal.wait_for_line("[1] + Stopped (SIGSTOP) sh -c 'kill -STOP $$; echo resumed'")?;
    terminal.wait_for_prompt()?;
    terminal.enter("fg")?;
    terminal.wait_for_line("resumed")
}

fn notify_reports_a_job_while_the_prompt_waits() -> Result {
    let mut terminal = start()?;
    terminal.run(&format!("set -b; {GATED_JOB}"))?;
    terminal.sandbox.write("gate", "\n")?;
    terminal.wait_for(GATED_JOB_ENDED)
}

fn notify_reports_a_job_while_a_program_runs() -> Result {
    let mut terminal = start()?;
    terminal.enter(&format!("set -b; {GATED_JOB} (echo >gate; read _)"))?;
    terminal.wait_for_line(GATED_JOB_ENDED)
}

fn ignoreeof_keeps_the_shell() -> Result {
    let mut terminal = start()?;
    terminal.run("set -o ignoreeof")?;
    terminal.send(CTRL_D)?;
    terminal.wait_for_line("Use `exit` to leave the shell.")?;
    terminal.wait_for_prompt()?;
    terminal.run("set +o ignoreeof; (exit 4)")?;
    terminal.send(CTRL_D)?;
    terminal.expect_exit(4)
}

fn a_job_that_dies_of_sigint_runs_no_trap() -> Result {
    let mut terminal = start()?;
    terminal.run("trap 'echo trapped' INT; sh -c 'kill -INT $$'")?;
    terminal.enter("echo status $?")?;
    terminal.wait_for_line("status 130")?;
    terminal.expect_no_line("trapped")
}

fn an_interactive_shell_controls_jobs_whatever_its_input() -> Result {
    let mut terminal = start()?;
    terminal.sandbox.write("input", "echo options $-\n")?;
    terminal.enter("elk --sh -i <input 2>/dev/null")?;
    terminal.wait_for_line("options mi")
}

fn a_script_exits_though_a_job_is_stopped() -> Result {
    let mut terminal = start()?;
    terminal.sandbox.write("script", "sh -c 'kill -STOP $$'; exit 3\necho unreached\n")?;
    terminal.enter("elk --sh -m script; echo status $?")?;
    terminal.wait_for_line("status 3")
}

fn a_line_goes_on_after_a_job_stops() -> Result {
    let mut terminal = start()?;
    terminal.enter("sh -c 'kill -STOP $$; echo resumed'; fg")?;
    terminal.wait_for_line("resumed")
}
