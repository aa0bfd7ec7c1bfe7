//! Tests of suspending a line of Elk code with Ctrl-Z and resuming it, on a pseudo-terminal.

use libtest_mimic::Trial;

use super::jobs::{CTRL_Z, expect_output, press_during, start};
use crate::harness::terminal::{CTRL_C, CTRL_D, ENTER, Terminal};
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!("login::suspension":
        a_loop_goes_on_where_it_was_and_its_assignments_last,
        code_that_only_computes_is_suspended,
        so_is_an_sh_loop_that_only_computes,
        a_loop_of_quick_programs_is_suspended_again_and_again,
        a_program_that_elk_feeds_is_suspended,
        a_stopped_program_does_not_get_the_keys_of_later_commands,
        a_line_keeps_its_directory,
        the_rest_of_a_chain_waits_but_the_next_command_does_not,
        a_failure_after_fg_still_raises,
        an_sh_function_in_a_loop_goes_on_and_so_does_the_loop,
        so_does_an_elk_function_that_sh_calls,
        defer_waits_for_the_program,
        killing_a_stopped_line_runs_its_clean_ups,
        leaving_the_shell_runs_them_too,
        bg_runs_the_rest_in_a_copy,
        bg_refuses_a_line_that_feeds_a_program,
        the_shell_reads_the_keyboard_while_it_reads_a_program,
        two_lines_can_be_stopped_at_once,
        a_line_sees_what_its_sh_function_changes_after_fg,
        sh_text_outlasts_stops_of_a_job_that_it_has_brought_back,
        sh_text_is_suspended_in_read,
        sh_text_is_suspended_in_wait,
        the_prompt_does_not_see_the_assignments_before_a_stopped_call,
        a_stopped_line_takes_its_tracing_along,
        a_stopped_clean_up_does_not_hold_back_a_hang_up,
        a_stopped_handler_does_not_block_its_signal,
        a_time_limit_holds_after_fg_and_spares_the_jobs_of_the_prompt,
        a_time_limit_spares_the_sentinel,
        a_hang_up_after_fg_runs_the_clean_ups,
        a_killed_line_is_not_listed_as_done,
        the_rest_of_a_line_is_not_dropped_in_silence,
        a_stop_that_comes_just_before_a_program_reaches_it,
        a_pipe_that_a_stopped_line_reads_points_to_fg,
    )
}

/// Enters a line, presses Ctrl-Z once it has printed `sign`, and waits for the job to be reported as stopped.
fn stop(terminal: &mut Terminal, line: &str, sign: &str) -> Result {
    let stops = terminal.screen().contents().matches("Stopped").count();
    press_during(terminal, line, sign, CTRL_Z)?;
    terminal.wait_until("a stop", |screen| screen.contents().matches("Stopped").count() > stops)?;
    terminal.wait_for_prompt()
}

fn stopped_at(line: &str, sign: &str) -> Result<Terminal> {
    let mut terminal = start()?;
    stop(&mut terminal, line, sign)?;
    Ok(terminal)
}

fn a_loop_goes_on_where_it_was_and_its_assignments_last() -> Result {
    let line = "let sum = 0; for n in 1..=3 { if n == 2 { ask }; sum += n }";
    let mut terminal = stopped_at(line, "asking")?;
    expect_output(&mut terminal, "echo $? so far $sum", "148 so far 1")?;
    press_during(&mut terminal, "fg", line, ENTER)?;
    expect_output(&mut terminal, "echo $? all $sum $(jobs | wc -l)", "0 all 6 0")
}

fn code_that_only_computes_is_suspended() -> Result {
    let mut terminal = stopped_at("let go = true; echo started; while go { }; echo rest", "started")?;
    expect_output(&mut terminal, "jobs | cut -c 1-13", "[1]+  Stopped")?;
    expect_output(&mut terminal, "go = false; fg", "rest")
}

fn so_is_an_sh_loop_that_only_computes() -> Result {
    let mut terminal = stopped_at("echo started; until [ -e go ]; do :; done; echo rest", "started")?;
    expect_output(&mut terminal, "touch go; fg", "rest")
}

fn a_loop_of_quick_programs_is_suspended_again_and_again() -> Result {
    let mut terminal = start()?;
    terminal.run("let turns, go = (0, true)")?;
    stop(
        &mut terminal,
        "while go { /bin/true; turns += 1; if turns % 20 == 0 { echo busy } }; echo rest",
        "busy",
    )?;
    for _ in 0..5 {
        terminal.run("printf '\\033[2J\\033[H'")?;
        stop(&mut terminal, "fg", "busy")?;
    }
    expect_output(&mut terminal, "go = false; fg", "rest")
}

fn a_program_that_elk_feeds_is_suspended() -> Result {
    let line = "0..100000 | sh -c 'ask < /dev/tty; wc -l'";
    let mut terminal = stopped_at(line, "asking")?;
    press_during(&mut terminal, "fg", line, ENTER)?;
    terminal.wait_for_line("100000")
}

fn a_stopped_program_does_not_get_the_keys_of_later_commands() -> Result {
    let line = "ask | each => line: println(line)";
    let mut terminal = stopped_at(line, "asking")?;
    press_during(&mut terminal, "let x = stay", "started", CTRL_C)?;
    terminal.wait_for_prompt()?;
    press_during(&mut terminal, "fg", line, "alive\r")?;
    terminal.wait_for_line("got alive")
}

fn a_line_keeps_its_directory() -> Result {
    let line = "cd /usr; if true { ask; echo line $(pwd -P) }";
    let mut terminal = stopped_at(line, "asking")?;
    terminal.run("cd /etc")?;
    press_during(&mut terminal, "fg", line, ENTER)?;
    terminal.wait_for_line("line /usr")?;
    expect_output(&mut terminal, "echo prompt $(pwd -P)", "prompt /etc")
}

fn the_rest_of_a_chain_waits_but_the_next_command_does_not() -> Result {
    let line = "ask && echo chained";
    let mut terminal = stopped_at(line, "asking")?;
    press_during(&mut terminal, "fg", line, ENTER)?;
    terminal.wait_for_line("chained")?;
    terminal.wait_for_prompt()?;
    press_during(&mut terminal, "stay; echo next $?", "started", CTRL_Z)?;
    terminal.wait_for_line("next 148")?;
    terminal.wait_for_prompt()?;
    terminal.run("kill %1")
}

fn a_failure_after_fg_still_raises() -> Result {
    let line = "try { sh -c 'ask; exit 3' } catch e { println(\"caught\", e->status) }";
    let mut terminal = stopped_at(line, "asking")?;
    press_during(&mut terminal, "fg", line, ENTER)?;
    terminal.wait_for_line("caught 3")
}

fn an_sh_function_in_a_loop_goes_on_and_so_does_the_loop() -> Result {
    let mut terminal = start()?;
    terminal.run("f() { ask; echo rest of f; }")?;
    stop(&mut terminal, "for n in 0..1 { f; echo rest of the loop }", "asking")?;
    press_during(&mut terminal, "fg", "f", ENTER)?;
    terminal.wait_for_line("rest of f")?;
    terminal.wait_for_line("rest of the loop")
}

fn so_does_an_elk_function_that_sh_calls() -> Result {
    let mut terminal = start()?;
    terminal.run("fn inner() { ask; println('rest of inner') }")?;
    terminal.run("outer() { local mine=kept; inner; echo $mine; }")?;
    stop(&mut terminal, "if true; then outer; fi", "asking")?;
    expect_output(&mut terminal, "$: echo \"<$mine>\"", "<>")?;
    press_during(&mut terminal, "fg", "if true; then outer; fi", ENTER)?;
    terminal.wait_for_line("rest of inner")?;
    terminal.wait_for_line("kept")
}

fn defer_waits_for_the_program() -> Result {
    let mut terminal = start()?;
    terminal.run("fn edit() { touch draft; defer { rm draft }; ask }")?;
    stop(&mut terminal, "edit", "asking")?;
    expect_output(&mut terminal, "echo dra*", "draft")?;
    press_during(&mut terminal, "fg", "edit", ENTER)?;
    terminal.wait_for_line("got")?;
    expect_output(&mut terminal, "echo dra*", "dra*")
}

fn killing_a_stopped_line_runs_its_clean_ups() -> Result {
    for body in ["stay", "0.. | stay", "echo started; loop { 1 }"] {
        let mut terminal = start()?;
        terminal.run(&format!("fn f() {{ defer {{ echo cleaned }}; {body}; echo never }}"))?;
        stop(&mut terminal, "f", "started")?;
        expect_output(&mut terminal, "kill %1; wait", "cleaned")?;
        terminal.expect_no_line("never")?;
        terminal.send(CTRL_D)?;
        terminal.wait_for_end()?;
    }
    Ok(())
}

fn leaving_the_shell_runs_them_too() -> Result {
    let mut terminal = stopped_at("if true { defer { echo cleaned }; 0.. | stay }", "started")?;
    expect_output(&mut terminal, "exit", "There are stopped jobs.")?;
    terminal.enter("exit 0")?;
    terminal.wait_for_line("cleaned")?;
    terminal.expect_exit(0)
}

fn bg_runs_the_rest_in_a_copy() -> Result {
    let mut terminal = start()?;
    terminal.run("mkfifo gate")?;
    stop(
        &mut terminal,
        "for n in 0..1 { defer { echo once >> log }; sh -c 'echo waiting; read _ < gate'; echo rest >> log }",
        "waiting",
    )?;
    terminal.run("bg")?;
    terminal.run("echo > gate; wait")?;
    expect_output(&mut terminal, "paste -s -d ' ' log", "rest once")
}

fn bg_refuses_a_line_that_feeds_a_program() -> Result {
    let mut terminal = stopped_at("0.. | stay", "started")?;
    expect_output(&mut terminal, "bg || echo refused", "refused")?;
    terminal.run("kill %1; wait")
}

fn the_shell_reads_the_keyboard_while_it_reads_a_program() -> Result {
    let mut terminal = start()?;
    let line = "for n in sh -c 'echo 1; exec sleep 600' { echo asking; println(n, read(), io::readKey()->key); break }";
    press_during(&mut terminal, line, "asking", "typed\r")?;
    terminal.wait_for_line("typed")?;
    terminal.send("k")?;
    terminal.wait_for("1 typed k")
}

fn two_lines_can_be_stopped_at_once() -> Result {
    let mut terminal = stopped_at("let a = true; echo one; while a { }; echo first", "one")?;
    stop(&mut terminal, "let b = true; echo two; while b { }; echo second", "two")?;
    expect_output(&mut terminal, "a = false; fg %1", "first")?;
    expect_output(&mut terminal, "b = false; fg", "second")
}

fn a_line_sees_what_its_sh_function_changes_after_fg() -> Result {
    let mut terminal = start()?;
    terminal.run("f() { ask; V=new; cd /usr; }")?;
    stop(&mut terminal, "if true { f; echo line $V $(pwd -P) }", "asking")?;
    press_during(&mut terminal, "fg", "f", ENTER)?;
    terminal.wait_for_line("line new /usr")
}

fn sh_text_outlasts_stops_of_a_job_that_it_has_brought_back() -> Result {
    let line = "if true { ask; echo rest of the job }";
    let mut terminal = stopped_at(line, "asking")?;
    for command in ["if true; then fg; echo rest of the text; fi", "fg"] {
        terminal.run("printf '\\033[2J\\033[H'")?;
        stop(&mut terminal, command, line)?;
    }
    terminal.run("printf '\\033[2J\\033[H'")?;
    press_during(&mut terminal, "fg", line, ENTER)?;
    terminal.wait_for_line("rest of the job")?;
    terminal.wait_for_line("rest of the text")
}

fn sh_text_is_suspended_in_read() -> Result {
    let line = "if true; then echo asking; read v; echo got $v; fi";
    let mut terminal = stopped_at(line, "asking")?;
    press_during(&mut terminal, "fg", line, "typed\r")?;
    terminal.wait_for_line("got typed")
}

fn sh_text_is_suspended_in_wait() -> Result {
    let mut terminal = stopped_at("if true; then stay & wait; echo rest; fi", "started")?;
    expect_output(&mut terminal, "kill %1; fg %2", "rest")
}

fn the_prompt_does_not_see_the_assignments_before_a_stopped_call() -> Result {
    let mut terminal = start()?;
    terminal.run("export STAGE=test; fn deploy() { ask; echo line $STAGE }")?;
    stop(&mut terminal, "STAGE=live deploy", "asking")?;
    expect_output(&mut terminal, "echo prompt $STAGE", "prompt test")?;
    press_during(&mut terminal, "fg", "STAGE=live deploy", ENTER)?;
    terminal.wait_for_line("line live")?;
    expect_output(&mut terminal, "echo after $STAGE", "after test")
}

fn a_stopped_line_takes_its_tracing_along() -> Result {
    let line = "elk::trace => { ask; /bin/echo traced }";
    let mut terminal = stopped_at(line, "asking")?;
    expect_output(&mut terminal, "/bin/echo plain", "plain")?;
    terminal.expect_no_line("+ prompt:1: /bin/echo plain")?;
    press_during(&mut terminal, "fg", line, ENTER)?;
    terminal.wait_for_line("+ prompt:1: /bin/echo traced")
}

fn a_stopped_clean_up_does_not_hold_back_a_hang_up() -> Result {
    let mut terminal = stopped_at("if true { defer { stay }; 1 }", "started")?;
    terminal.enter("kill -HUP $$")?;
    terminal.wait_for_end().map(drop)
}

fn a_stopped_handler_does_not_block_its_signal() -> Result {
    let mut terminal = start()?;
    terminal.run("signal::on('USR1') => { stay }")?;
    stop(&mut terminal, "kill -USR1 $$; loop { 1 }", "started")?;
    expect_output(&mut terminal, "signal::on('USR1') => { echo handled }; kill -USR1 $$", "handled")
}

fn a_time_limit_holds_after_fg_and_spares_the_jobs_of_the_prompt() -> Result {
    let line = "try { timeout(4) => { stay; echo never } } catch e { println(error::message(e)) }";
    let mut terminal = stopped_at(line, "started")?;
    expect_output(&mut terminal, "bg || echo refused", "refused")?;
    terminal.run("sleep 600 &")?;
    expect_output(&mut terminal, "fg %1", "timed out after 4 seconds")?;
    expect_output(&mut terminal, "jobs | cut -c 7-13; kill %2", "Running")
}

fn a_time_limit_spares_the_sentinel() -> Result {
    let mut terminal = start()?;
    terminal.run("fn group(): str(sh -c 'cut -d \" \" -f 5 /proc/$$/stat')")?;
    let line =
        "let first = ''; try { timeout(1) => { first = group(); let x = stay } } catch { }; first == group()";
    expect_output(&mut terminal, line, "true")
}

fn a_hang_up_after_fg_runs_the_clean_ups() -> Result {
    let line = "if true { defer { echo cleaned }; sh -c 'ask; kill -HUP $PPID; exec sleep 600' }";
    let mut terminal = stopped_at(line, "asking")?;
    press_during(&mut terminal, "fg", line, ENTER)?;
    terminal.wait_for_line("cleaned")
}

fn a_killed_line_is_not_listed_as_done() -> Result {
    let mut terminal = stopped_at("echo started; loop { 1 }", "started")?;
    terminal.enter("kill %1")?;
    terminal.wait_for("Terminated")
}

fn the_rest_of_a_line_is_not_dropped_in_silence() -> Result {
    for command in ["kill -CONT %1; wait -f", "let id = str(jobs -p); disown %1; kill -9 $id"] {
        let mut terminal = stopped_at("echo started; loop { 1 }", "started")?;
        terminal.enter(command)?;
        terminal.wait_for("the rest of `echo started; loop { 1 }` has not run")?;
    }
    Ok(())
}

fn a_stop_that_comes_just_before_a_program_reaches_it() -> Result {
    let mut terminal = start()?;
    terminal.enter("if true { kill -TSTP $$; ask }")?;
    terminal.wait_for("Stopped")?;
    terminal.wait_for_prompt()?;
    press_during(&mut terminal, "fg", "if true { kill -TSTP $$; ask }", "typed\r")?;
    terminal.wait_for_line("got typed")
}

fn a_pipe_that_a_stopped_line_reads_points_to_fg() -> Result {
    let mut terminal = start()?;
    terminal.run("let kept = []")?;
    let line = "sh -c 'echo a; exec sleep 600' | fn (p) { push(kept, p); println(p[0] + 'sked'); len(p) }";
    stop(&mut terminal, line, "asked")?;
    terminal.enter("len(kept[0])")?;
    terminal.wait_for("this Pipe is already being read")?;
    terminal.wait_for("`fg`")
}
