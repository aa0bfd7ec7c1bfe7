//! Tests with unusual standard streams that other programs can give a shell: non-blocking pipes and sockets.

use libtest_mimic::Trial;

use super::through_sh;
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["system::streams": streams_that_do_not_block_lose_nothing, a_socket_is_not_read_past_the_line]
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
