//! Tests of job control and signals, on a pseudo-terminal.

use std::fs::File;

use libtest_mimic::Trial;

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::terminal::{CTRL_C, CTRL_D, ENTER, Options, Terminal};
use crate::harness::{Result, ensure, trials};

pub(super) const CTRL_Z: &str = "\x1a";

const PROGRAMS: &[(&str, &str)] = &[
    ("stay", "#!/bin/sh\necho started >&2\nexec sleep 600\n"),
    ("ask", "#!/bin/sh\necho asking >&2\nread answer\necho \"got $answer\"\n"),
    ("fullscreen", "#!/bin/sh\nstty raw -echo\nkill -$1 $$\nstty -a | grep -o -- '-icanon'\nstty sane\n"),
    (
        "modes",
        "#!/bin/sh\necho $(stty -a | tr ' ' '\\n' | grep -x -e '-\\?icanon' -e '-\\?echo' -e '-\\?ixon')\n",
    ),
    (
        "watch-hup",
        "#!/bin/sh\nexec 3<>said 4<release\ntrap 'echo $1 hung up >&3; exit' HUP\necho ready >&3\nread _ <&4\necho $1 left alone >&3\n",
    ),
];

pub fn trials() -> Vec<Trial> {
    let interrupted = [
        ("list", "stay; echo $?-after"),
        ("loop_of_programs", "while true { try { stay } catch { } }; echo $?-after"),
        ("loop_of_quick_programs", "for i in 0.. { /bin/true; if i == 50: echo started }; echo $?-after"),
        ("pure_loop", "echo started; while true { try { 1 + 1 } catch { } }; echo $?-after"),
        ("capture", "let x = stay; echo $?-after"),
        ("substitution", "echo $(stay); echo $?-after"),
        ("wait", "sleep 600 & echo started; wait; echo $?-after"),
        ("sh_loop", "while true; do stay; done; echo $?-after"),
    ];
    let suspended = [
        ("program", "ask"),
        ("pipeline", "ask | cat"),
        ("subshell", "(cd /; ask)"),
        ("sh_text", "if true; then ask; fi"),
        ("branch", "if true { ask }"),
        ("pipeline_with_an_elk_stage", "ask | map => x: x + \"\" | cat"),
        ("loop_over_a_program", "for line in ask { println(line) }"),
        ("capture", "let x = ask; echo $x"),
        ("process_substitution", "if true { cat <(ask) }"),
    ];
    let mut all = trials!("login::jobs":
        the_quit_key_ends_a_substitution_that_only_computes,
        a_forked_subshell_writes_to_a_substitution_that_runs_in_place,
        ctrl_z_on_a_capture_in_sh_text_says_why_not,
        bg_continues_a_job_and_its_end_is_announced,
        a_job_keeps_its_number,
        a_program_that_stops_in_embedded_sh_joins_the_jobs_of_the_prompt,
        state_comes_back_after_fg,
        a_stopped_function_keeps_its_variables_to_itself,
        bg_runs_the_rest_of_sh_text,
        stopped_text_keeps_its_variables_and_directory,
        stopped_text_follows_a_rename_and_keeps_its_stack_and_last_job,
        text_keeps_its_pipes_and_can_start_jobs_after_bg,
        bg_refuses_text_that_has_jobs_to_wait_for,
        a_killed_job_runs_no_more_of_its_text,
        modes_are_restored_after_a_killed_program,
        a_stopped_program_gets_its_modes_back,
        a_deliberate_stty_lasts,
        a_captured_program_reads_the_keyboard,
        leaving_with_a_stopped_job_warns_once,
        hang_up_reaches_the_jobs,
        nohup_outlives_the_terminal_in_the_foreground,
        a_subshell_cannot_miss_an_early_signal,
        the_terminal_comes_back_from_a_captured_shell,
        a_start_with_sigchld_blocked,
        set_e_and_exit_in_sh_text_leave_the_prompt_alive,
        sh_text_asks_for_more_lines,
        a_failed_exec_leaves_the_prompt_alive,
    );
    all.extend(
        interrupted.map(|(name, line)| {
            Trial::test(format!("login::jobs::ctrl_c_ends_a_{name}"), || interrupt(line))
        }),
    );
    all.extend(suspended.map(|(name, line)| {
        Trial::test(format!("login::jobs::ctrl_z_and_fg_on_a_{name}"), || suspend(line))
    }));
    all
}

fn the_quit_key_ends_a_substitution_that_only_computes() -> Result {
    let mut terminal = start()?;
    let line = "x=$(echo started >&2; while :; do :; done); echo \"ended with $?\"";
    terminal.run("ulimit -c 0")?;
    press_during(&mut terminal, line, "started", "\x1c")?;
    terminal.wait_until("the status", |screen| screen.contents().contains("ended with 131"))
}

/// Only the inner subshell reads the terminal, so only that one is forked. The `$(...)` around it runs in the shell's
/// own process.
fn a_forked_subshell_writes_to_a_substitution_that_runs_in_place() -> Result {
    let mut terminal = start()?;
    let line = "elk --sh -c 'x=$( (echo asking >&2; read a; echo $a) <&3); echo got $x' 3<&0 </dev/null";
    press_during(&mut terminal, line, "asking", "word\r")?;
    terminal.wait_for_line("got word")
}

pub(super) fn start() -> Result<Terminal> {
    let mut terminal = Terminal::start(Options { programs: PROGRAMS, ..Options::default() })?;
    terminal.wait_for_prompt()?;
    Ok(terminal)
}

/// Enters a line, waits until it prints the line `sign`, and then presses a key.
pub(super) fn press_during(terminal: &mut Terminal, line: &str, sign: &str, key: &str) -> Result {
    terminal.enter(line)?;
    terminal.wait_for_line(sign)?;
    terminal.send(key)
}

pub(super) fn expect_output(terminal: &mut Terminal, line: &str, output: &str) -> Result {
    terminal.wait_for_prompt()?;
    terminal.enter(line)?;
    terminal.wait_for_line(output)?;
    terminal.wait_for_prompt()
}

fn interrupt(line: &str) -> Result {
    let mut terminal = start()?;
    press_during(&mut terminal, line, "started", CTRL_C)?;
    expect_output(&mut terminal, "echo status $?", "status 130")?;
    terminal.expect_no_line("130-after")?;
    terminal.expect_no_line("0-after")?;
    terminal.run("kill %1 2>/dev/null")
}

fn suspend(line: &str) -> Result {
    let mut terminal = start()?;
    press_during(&mut terminal, line, "asking", CTRL_Z)?;
    terminal.wait_for_line(&format!("[1]+  Stopped                 {line}"))?;
    expect_output(&mut terminal, "echo status $?", "status 148")?;
    press_during(&mut terminal, "fg", line, "yes\r")?;
    terminal.wait_for_line("got yes")?;
    expect_output(&mut terminal, "echo $? $(jobs | wc -l)", "0 0")
}

fn ctrl_z_on_a_capture_in_sh_text_says_why_not() -> Result {
    let mut terminal = start()?;
    press_during(&mut terminal, "if x=$(ask); then echo \"<$x>\"; fi", "asking", CTRL_Z)?;
    terminal.wait_for("cannot suspend")?;
    terminal.send("yes\r")?;
    terminal.wait_for_line("<got yes>")?;
    terminal.wait_for_prompt()
}

fn bg_continues_a_job_and_its_end_is_announced() -> Result {
    let mut terminal = start()?;
    press_during(&mut terminal, "stay | cat", "started", CTRL_Z)?;
    expect_output(&mut terminal, "bg", "[1]+ stay | cat &")?;
    expect_output(&mut terminal, "jobs", "[1]+  Running                 stay | cat &")?;
    let until_ended = "kill %stay; while jobs -r | grep -q . { }";
    expect_output(&mut terminal, until_ended, "[1]+  Terminated              stay | cat")
}

fn a_job_keeps_its_number() -> Result {
    let mut terminal = start()?;
    terminal.run("sh -c 'kill -STOP $$; kill -STOP $$'")?;
    expect_output(&mut terminal, "sleep 600 & jobs %2", "[2]-  Running                 sleep 600 &")?;
    terminal.enter("fg")?;
    terminal.wait_until("a second stop", |screen| screen.contents().matches("[1]+  Stopped").count() == 2)?;
    terminal.wait_for_prompt()?;
    terminal.run("kill %1 %2")
}

fn a_program_that_stops_in_embedded_sh_joins_the_jobs_of_the_prompt() -> Result {
    let mut terminal = start()?;
    terminal.run("sleep 600 &")?;
    terminal.enter("$: sh -c 'kill -STOP $$; echo resumed'")?;
    terminal.wait_for("[2]+  Stopped")?;
    terminal.wait_for_prompt()?;
    expect_output(&mut terminal, "fg", "resumed")?;
    terminal.run("kill %1")
}

fn state_comes_back_after_fg() -> Result {
    let mut terminal = start()?;
    let line = "if ask; then cd /usr; A=sh; fi";
    press_during(&mut terminal, line, "asking", CTRL_Z)?;
    terminal.wait_for_prompt()?;
    terminal.run("B=elk")?;
    press_during(&mut terminal, "fg", line, ENTER)?;
    expect_output(&mut terminal, "echo $A $B $(pwd)", "sh elk /usr")
}

fn a_stopped_function_keeps_its_variables_to_itself() -> Result {
    let mut terminal = start()?;
    terminal.run("v=outer; f() { local v=inner; ask; echo rest $v $1; }")?;
    press_during(&mut terminal, "f one", "asking", CTRL_Z)?;
    terminal.wait_for_prompt()?;
    expect_output(&mut terminal, "echo prompt $v $#", "prompt outer 0")?;
    press_during(&mut terminal, "fg", "f one", ENTER)?;
    terminal.wait_for_line("rest inner one")?;
    terminal.wait_for_prompt()?;
    expect_output(&mut terminal, "echo after $v $#", "after outer 0")
}

fn bg_runs_the_rest_of_sh_text() -> Result {
    let mut terminal = start()?;
    terminal.run("mkfifo gate")?;
    let line = "for i in 1; do sh -c 'echo waiting; read _ < gate; exit 3'; echo status $? >log; done";
    press_during(&mut terminal, line, "waiting", CTRL_Z)?;
    terminal.wait_for_prompt()?;
    terminal.run("bg")?;
    expect_output(&mut terminal, "echo > gate; wait; cat log", "status 3")
}

fn stopped_text_keeps_its_variables_and_directory() -> Result {
    let mut terminal = start()?;
    let line = "cd /usr; for f in own; do ask; echo text $f $(pwd -P); done";
    press_during(&mut terminal, line, "asking", CTRL_Z)?;
    terminal.wait_for_prompt()?;
    terminal.run("f=other; cd /etc")?;
    press_during(&mut terminal, "fg", line, ENTER)?;
    terminal.wait_for_line("text own /usr")?;
    terminal.wait_for_prompt()?;
    expect_output(&mut terminal, "echo prompt $f $PWD $(pwd -P)", "prompt other /etc /etc")
}

fn stopped_text_follows_a_rename_and_keeps_its_stack_and_last_job() -> Result {
    let mut terminal = start()?;
    terminal.run("mkdir d; cd d; rest() { touch made; [ $! = $p ] && popd -n && echo kept; }")?;
    let line = "if true & p=$!; pushd -n /usr; ask; then rest; fi";
    press_during(&mut terminal, line, "asking", CTRL_Z)?;
    terminal.wait_for_prompt()?;
    terminal.run("cd ..; mv d old; mkdir d; dirs -c; true &")?;
    press_during(&mut terminal, "fg %?rest", line, ENTER)?;
    terminal.wait_for_line("kept")?;
    terminal.wait_for_prompt()?;
    expect_output(&mut terminal, "echo */made", "old/made")
}

fn text_keeps_its_pipes_and_can_start_jobs_after_bg() -> Result {
    let mut terminal = start()?;
    terminal.run("mkfifo gate out; hold() { sh -c 'echo waiting >&2; read _ < gate'; }")?;
    let line = "{ hold; while read n; do echo $n & wait; done; } < <(seq 3) > >(xargs echo got > out)";
    press_during(&mut terminal, line, "waiting", CTRL_Z)?;
    terminal.wait_for_prompt()?;
    terminal.run("bg")?;
    expect_output(&mut terminal, "echo > gate; cat out", "got 1 2 3")
}

fn bg_refuses_text_that_has_jobs_to_wait_for() -> Result {
    let mut terminal = start()?;
    press_during(&mut terminal, "if true; then sleep 600 & ask; wait; fi", "asking", CTRL_Z)?;
    terminal.wait_for_prompt()?;
    expect_output(&mut terminal, "bg || echo refused", "refused")?;
    terminal.run("kill %1 %2")
}

fn a_killed_job_runs_no_more_of_its_text() -> Result {
    let mut terminal = start()?;
    press_during(&mut terminal, "if true; then ask; touch made; fi", "asking", CTRL_Z)?;
    terminal.wait_for_prompt()?;
    expect_output(&mut terminal, "kill %1; wait; jobs; test -e made || echo not made", "not made")
}

fn modes_are_restored_after_a_killed_program() -> Result {
    expect_output(&mut start()?, "fullscreen KILL; modes", "ixon icanon echo")
}

fn a_stopped_program_gets_its_modes_back() -> Result {
    let mut terminal = start()?;
    expect_output(&mut terminal, "fullscreen STOP; modes", "ixon icanon echo")?;
    terminal.enter("fg")?;
    terminal.wait_for("-icanon")
}

fn a_deliberate_stty_lasts() -> Result {
    let mut terminal = start()?;
    expect_output(&mut terminal, "stty -ixon; echo set", "set")?;
    expect_output(&mut terminal, "modes", "-ixon icanon echo")
}

fn a_captured_program_reads_the_keyboard() -> Result {
    let mut terminal = start()?;
    press_during(&mut terminal, "let x = ask; echo \"<$x>\"", "asking", "keys\r")?;
    terminal.wait_for_line("<got keys>")
}

fn leaving_with_a_stopped_job_warns_once() -> Result {
    for leave in ["exit 0\r", CTRL_D] {
        let mut terminal = start()?;
        press_during(&mut terminal, "stay", "started", CTRL_Z)?;
        expect_output(&mut terminal, "echo ready", "ready")?;
        terminal.send(leave)?;
        terminal.wait_for_line("There are stopped jobs.")?;
        terminal.wait_for_prompt()?;
        terminal.send(leave)?;
        // This also shows that the stopped job has ended, since the terminal stays open while any process has it.
        terminal.expect_exit(0)?;
    }
    Ok(())
}

/// Starts lines that run `watch-hup`, closes the terminal, and returns what those programs report, sorted.
fn after_a_hang_up(lines: &[&str]) -> Result<String> {
    let mut terminal = start()?;
    let sandbox = terminal.sandbox.clone();
    run(sandbox.sh("mkfifo said release"), "")?;
    let hold = |name| File::options().read(true).write(true).open(sandbox.path(name));
    // The programs exit when the FIFO `release` is closed, so none can outlive this test, even if it fails.
    let (_said, release) = (hold("said")?, hold("release")?);
    for line in lines {
        terminal.wait_for_prompt()?;
        terminal.enter(line)?;
        run(sandbox.sh("head -n 1 said"), "")?.expect_success("ready\n")?;
    }
    terminal.hang_up();
    terminal.wait_for_end()?;
    drop(release);
    Ok(run(sandbox.sh(&format!("head -n {} said | sort", lines.len())), "")?.stdout)
}

fn hang_up_reaches_the_jobs() -> Result {
    let heard = after_a_hang_up(&[
        "watch-hup job &",
        "watch-hup disowned & disown",
        "let held = watch-hup held | background",
        "watch-hup foreground",
    ])?;
    ensure(heard == "disowned left alone\nforeground hung up\nheld hung up\njob hung up\n", heard)
}

fn nohup_outlives_the_terminal_in_the_foreground() -> Result {
    let heard = after_a_hang_up(&["nohup watch-hup sheltered"])?;
    ensure(heard == "sheltered left alone\n", heard)
}

fn a_subshell_cannot_miss_an_early_signal() -> Result {
    let line = "for n in 0..30 { (sleep 600) & kill $!; wait $! || true }; echo all $?";
    expect_output(&mut start()?, line, "all 0")
}

fn the_terminal_comes_back_from_a_captured_shell() -> Result {
    let mut terminal = start()?;
    expect_output(&mut terminal, "let x = bash --norc -ic 'kill -KILL $$' || 1; echo one", "one")?;
    expect_output(&mut terminal, "echo two", "two")
}

fn a_start_with_sigchld_blocked() -> Result {
    let line = "sh -c 'exit 3' & wait $!; echo $? $(grep -c 'SigBlk:.0*$' /proc/self/status)";
    let mut terminal = start()?;
    expect_output(&mut terminal, "echo again; exec env --block-signal=CHLD elk", "again")?;
    expect_output(&mut terminal, line, "3 1")?;
    let sandbox = Sandbox::new()?;
    let mut command = sandbox.command("env");
    command.args(["--ignore-signal=CHLD", "elk", "-c", line]);
    run(command, "")?.expect_success("3 1\n")
}

fn set_e_and_exit_in_sh_text_leave_the_prompt_alive() -> Result {
    let mut terminal = start()?;
    expect_output(&mut terminal, "set -e; cd /usr; echo one; false; echo no", "one")?;
    expect_output(&mut terminal, "set -e; echo two", "two")?;
    expect_output(&mut terminal, "false; echo three", "three")?;
    expect_output(&mut terminal, "if true; then echo four; exit 4; fi", "four")?;
    expect_output(&mut terminal, "echo $? $PWD", "4 /usr")?;
    terminal.expect_no_line("no")
}

fn sh_text_asks_for_more_lines() -> Result {
    let mut terminal = start()?;
    for line in ["for x in a b; do", "echo got $x", "done"] {
        terminal.enter(line)?;
    }
    terminal.wait_for_line("got b")
}

fn a_failed_exec_leaves_the_prompt_alive() -> Result {
    expect_output(&mut start()?, "exec no-such-program; echo $?", "127")
}
