//! Signals in the middle of every kind of pipeline, in a shell with no prompt.

use libtest_mimic::Trial;

use super::through_sh;
use crate::harness::{Result, trials};

/// `@` stands for a program, whose output reaches the shell's.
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
    ]
}

/// Starts a line of sh with the making of `./program`, and defines `is_gone` for the process in the file `pid`.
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
    let line =
        with_program(body, "mkfifo release said; elk -c ./program; echo finished > release & cat said");
    through_sh(&line, "")?.expect_stdout("finished\n").map(drop)
}

fn a_time_limit_ends_what_ignores_sigterm() -> Result {
    // Signals that are ignored stay so from the start, so it does not matter when the time is up.
    let body = "sleep 600 & echo $! > pid; exec env --default-signal sleep 600";
    let line = with_program(body, r#"echo none > pid; trap '' TERM; elk -c "$CODE"; is_gone"#);
    through_sh(&line, "try { timeout(0.2) =>: ./program } catch { echo late }")?.expect_success("late\n")
}
