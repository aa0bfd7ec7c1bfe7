//! Tests of how the shell reads the standard streams that other programs give it: pipes, non-blocking pipes and sockets.

use libtest_mimic::Trial;

use super::through_sh;
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["system::streams": streams_that_do_not_block_lose_nothing, a_socket_is_not_read_past_the_line, a_pipe_that_is_used_up_is_read_in_blocks, line_mode_leaves_the_rest_of_a_pipe_to_programs, mapfile_leaves_the_rest_of_a_pipe_to_programs]
}

fn streams_that_do_not_block_lose_nothing() -> Result {
    let start = "import os, sys; os.set_blocking(0, False); os.set_blocking(1, False); os.execvp('elk', ['elk'] + sys.argv[1:])";
    let line =
        format!(r#"seq 50000 > n; cat n | python3 -c "{start}" -c "$CODE" | dd bs=99 status=none | cmp - n"#);
    through_sh(&line, "for line in io::lines() { println(line) }")?.expect_success("")
}

fn a_socket_is_not_read_past_the_line() -> Result {
    let start = r"import os, socket, sys
near, far = socket.socketpair(); far.sendall(b'a\nb\nc\nd'); far.close(); os.dup2(near.fileno(), 0)
os.execvp('elk', ['elk'] + sys.argv[1:])";
    let code = r#"println(read()); sh -c 'read line; echo $line'; println(read(), read("/dev/stdin"))"#;
    through_sh(&format!(r#"python3 -c "{start}" -c "$CODE""#), code)?.expect_success("a\nb\nc d\n")
}

fn a_pipe_that_is_used_up_is_read_in_blocks() -> Result {
    // `syscr` counts the `read` calls of a process. Reading one byte at a time would take over 100,000 calls.
    let few_reads = r#"awk '$1 == "syscr:" { print ($2 < 5000) }'"#;
    let line = format!(
        r#"seq 30000 | elk -L --begin 'fn size(text): len(text)' "$CODE" --end 'read("/proc/self/io")' | {few_reads}
        seq 30000 | elk -c 'mapfile lines; cat /proc/$$/io; :' | {few_reads}"#
    );
    through_sh(&line, "str::upper(line) if size(line) > 9")?.expect_success("1\n1\n")
}

fn line_mode_leaves_the_rest_of_a_pipe_to_programs() -> Result {
    let cases = [
        ("let unused = 0", "{ cat }"),
        ("let unused = 0", r#"print("${cat}\n")"#),
        ("let unused = 0", r#"eval("cat")"#),
        ("let unused = 0", "exit(0)"),
        ("fn rest() { cat }", "rest()"),
        ("let rest = &cat", "rest()"),
    ];
    for (begin, code) in cases {
        let line = format!(r#"seq 3 | {{ elk -L --begin '{begin}' "$CODE"; cat; }}"#);
        through_sh(&line, code)?.expect_success("2\n3\n")?;
    }
    Ok(())
}

fn mapfile_leaves_the_rest_of_a_pipe_to_programs() -> Result {
    for code in ["mapfile -n 1 lines; cat", "rest() { cat; }; mapfile -c 1 -C rest lines"] {
        through_sh(r#"seq 3 | elk -c "$CODE""#, code)?.expect_success("2\n3\n")?;
    }
    Ok(())
}
