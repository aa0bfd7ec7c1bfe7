//! Tests of signals that arrive in the middle of each kind of pipeline, in a non-interactive shell.

use libtest_mimic::Trial;

use super::through_sh;
use crate::harness::{Result, trials};

/// The ways to run a program whose output reaches the shell's standard output. `@` stands for the program.
const SHAPES: [&str; 11] = [
    "@",
    "@ | cat",
    "@ | map => x: x | cat",
    "1..99999 | @",
    "{ @; } | cat",
    "let x = @; println(x)",
    "echo $(@)",
    "for line in @ { println(line) }",
    "[1] | parallel => n { @; nil }; nil",
    "timeout(600) =>: @",
    "eval 'if true; then @; fi'",
];

pub fn trials() -> Vec<Trial> {
    trials!["system::signals":
        one_that_ends_the_shell_loses_no_output_and_leaves_no_program,
        harmless_ones_disturb_nothing,
        one_that_comes_just_before_a_blocking_call_is_heeded,
        a_stalled_reader_does_not_keep_the_shell_from_ending,
        a_program_may_take_its_time_over_sigterm,
        a_time_limit_ends_what_ignores_sigterm,
        a_time_limit_loses_no_earlier_output,
        a_reader_that_stops_spares_what_is_in_the_background,
        a_daemon_is_never_signalled,
        a_script_stops_even_while_it_starts_a_program,
        stops_that_were_ignored_stay_so_for_programs,
    ]
}

/// Returns an sh script that creates `./program` with the given body, and then runs `line`. It also defines `is_gone`,
/// which waits for the end of the process whose ID is in the file `pid`.
fn with_program(body: &str, line: &str) -> String {
    let is_gone = "is_gone() { while grep -qs '^State:.[^Z]' /proc/$(cat pid)/status; do :; done; }";
    format!("cat > program <<'END'\n#!/bin/sh\n{body}\nEND\nchmod +x program; {is_gone}\n{line}")
}

fn one_that_ends_the_shell_loses_no_output_and_leaves_no_program() -> Result {
    for (signal, status) in [("INT", 130), ("TERM", 143), ("HUP", 129)] {
        let body = format!("echo $$ > pid; kill -{signal} $ELK; exec sleep 600");
        let line = with_program(&body, r#"elk -c "$CODE"; echo $?; is_gone"#);
        for shape in SHAPES {
            let code = format!("export ELK=$$; println(7); {}; println(8)", shape.replace('@', "./program"));
            through_sh(&line, &code)?.expect_stdout(&format!("7\n{status}\n"))?;
        }
    }
    Ok(())
}

fn harmless_ones_disturb_nothing() -> Result {
    let body = "for signal in PIPE CHLD WINCH CONT URG XFSZ; do kill -$signal $ELK; done; echo ok";
    let code = format!("export ELK=$$\n{}", SHAPES.join("\n").replace('@', "./program"));
    through_sh(&with_program(body, r#"elk -c "$CODE""#), &code)?.expect_success(&"ok\n".repeat(SHAPES.len()))
}

fn one_that_comes_just_before_a_blocking_call_is_heeded() -> Result {
    through_sh(r#"mkfifo never; elk -c "$CODE"; echo $?"#, "kill -INT $$; { 1 } < never")?
        .expect_success("130\n")
}

fn a_stalled_reader_does_not_keep_the_shell_from_ending() -> Result {
    let code = r#"exec 1<> full; dd if=/dev/zero of=full oflag=nonblock 2> /dev/null
        sh -c "kill $$" & print(1); while true { }"#;
    through_sh(r#"mkfifo full; elk -c "$CODE"; echo $?"#, code)?.expect_stdout("143\n").map(drop)
}

fn a_program_may_take_its_time_over_sigterm() -> Result {
    let body = "trap '' TERM; kill $PPID; cat release > said";
    let line = with_program(
        body,
        "mkfifo release said; elk -c './program; true'; echo finished > release & cat said",
    );
    through_sh(&line, "")?.expect_stdout("finished\n").map(drop)
}

fn a_time_limit_ends_what_ignores_sigterm() -> Result {
    // The processes inherit an ignored SIGTERM instead of setting a trap, so the test does not depend on when the time
    // limit expires.
    let body = "sleep 600 & echo $! > pid; exec env --default-signal sleep 600";
    let line = with_program(body, r#"echo none > pid; trap '' TERM; elk -c "$CODE"; is_gone"#);
    through_sh(&line, "try { timeout(0.2) =>: ./program } catch { echo late }")?.expect_success("late\n")
}

fn a_time_limit_loses_no_earlier_output() -> Result {
    // The reader's `sleep` only makes lost output likely if the shell is wrong. A correct shell passes with any delay.
    let code =
        r#"head -c 65536 /dev/zero; println("kept"); try { timeout(0.05) =>: sleep 600 } catch { nil }"#;
    through_sh(r#"elk -c "$CODE" | { sleep 0.5; tail -c 5; }"#, code)?.expect_success("kept\n")
}

/// Runs Elk code that terminates `./program`, after the program has started a background server with the prefix
/// `start`, such as `nohup`. Checks that the server still answers.
fn expect_survival(start: &str, code: &str) -> Result {
    let server = "exec 3<> request; : > ready; timeout 30 sh -c \"head -1 > answer\" <&3";
    let body = format!("{start} sh -c '{server}' > /dev/null 2>&1 &\ncat ready; echo; $THEN; exec sleep 600");
    let line =
        r#"mkfifo ready request answer; elk -c "$CODE" > /dev/null; echo alive 1<> request; cat answer"#;
    through_sh(&with_program(&body, line), code)?.expect_stdout("alive\n").map(drop)
}

fn a_reader_that_stops_spares_what_is_in_the_background() -> Result {
    ["", "nohup"].iter().try_for_each(|start| expect_survival(start, "for line in ./program { break }"))
}

fn a_daemon_is_never_signalled() -> Result {
    expect_survival("setsid", r#"export THEN="kill $$"; ./program"#)
}

fn a_script_stops_even_while_it_starts_a_program() -> Result {
    const DRIVER: &str = r#"
import os, signal, subprocess
signal.signal(signal.SIGTSTP, signal.SIG_DFL)
elk = subprocess.Popen(["elk", "-c", "while true { /bin/echo }"], stdout=subprocess.PIPE, bufsize=0, preexec_fn=os.setpgrp)
for turn in range(300):
    elk.stdout.read(4096)
    sum(range(turn * 100))
    os.killpg(elk.pid, signal.SIGTSTP)
    os.waitpid(elk.pid, os.WUNTRACED)
    os.killpg(elk.pid, signal.SIGCONT)
os.killpg(elk.pid, signal.SIGKILL)
print("stopped every time")
"#;
    through_sh(r#"python3 -c "$CODE""#, DRIVER)?.expect_success("stopped every time\n")
}

fn stops_that_were_ignored_stay_so_for_programs() -> Result {
    let line = r#"env --default-signal --ignore-signal=TTIN elk -c "$CODE" | grep -o '......$'"#;
    through_sh(line, "grep SigIgn /proc/self/status; exec grep SigIgn /proc/self/status")?
        .expect_success("100000\n100000\n")
}
