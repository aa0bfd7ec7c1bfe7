//! Tests of the shell in a container: with system calls refused, with the `/proc` of another namespace, or with a tiny
//! disk.

use std::collections::BTreeMap;

use libtest_mimic::Trial;
use nix::libc;
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter, SeccompRule,
};

use super::through_sh;
use crate::harness::outcome::Outcome;
use crate::harness::{Result, trials};

/// A prefix that starts a command in new user, mount and PID namespaces.
const UNSHARE: &str = "unshare --user --map-root-user --mount --pid --fork";

pub fn trials() -> Vec<Trial> {
    let filtered = trials!["system::sandboxes":
        files_in_memory_are_not_needed,
        a_job_that_cannot_be_signalled_is_reported,
    ];
    // Many systems do not let ordinary users create namespaces, so these tests run only with `--include-ignored`.
    let unshared = trials!["system::sandboxes":
        a_full_file_system_keeps_the_old_content,
        a_time_limit_needs_no_proc,
        the_own_binary_is_found_without_proc,
        a_write_is_atomic_without_proc,
        the_proc_of_another_namespace_is_not_believed,
    ];
    filtered.into_iter().chain(unshared.into_iter().map(|trial| trial.with_ignored_flag(true))).collect()
}

/// Runs Elk code under a seccomp filter that makes the system call `call` fail with EPERM: always if `rules` is empty,
/// and otherwise when a rule matches.
fn refusing(call: libc::c_long, rules: Vec<SeccompRule>, code: &'static str) -> Result<Outcome> {
    let (calls, refusal) = (BTreeMap::from([(call, rules)]), SeccompAction::Errno(libc::EPERM as u32));
    let filter =
        SeccompFilter::new(calls, SeccompAction::Allow, refusal, std::env::consts::ARCH.try_into()?)?;
    // A filter applies to one thread and the processes that it starts, so use a new thread to spare the other tests.
    let thread = std::thread::spawn(move || {
        seccompiler::apply_filter(&BpfProgram::try_from(filter)?)?;
        through_sh(r#"elk -c "$CODE""#, code)
    });
    thread.join().map_err(|_| "the thread panicked")?
}

fn files_in_memory_are_not_needed() -> Result {
    let code = "cat <<< one; eval 'if true; then A=two; fi'; echo $A; ls -A $TMPDIR";
    refusing(libc::SYS_memfd_create, Vec::new(), code)?.expect_success("one\ntwo\n")
}

fn a_job_that_cannot_be_signalled_is_reported() -> Result {
    let is_usr1 = SeccompCondition::new(1, SeccompCmpArgLen::Dword, SeccompCmpOp::Eq, libc::SIGUSR1 as u64)?;
    refusing(
        libc::SYS_kill,
        vec![SeccompRule::new(vec![is_usr1])?],
        "sleep 600 & kill -USR1 %1; echo $?; kill %1",
    )?
    .expect_in_stderr("Operation not permitted")?
    .expect_stdout("1\n")
    .map(drop)
}

fn a_full_file_system_keeps_the_old_content() -> Result {
    let start = "mount -t tmpfs -o size=64k none disk; cd disk; echo old > f; echo old > g; ln g linked";
    let code = r#"let big = str::repeat("a", 100000)
        for name in ["f", "g"] { try { big | write(name) } catch e { println(error::message(e)) } }
        cat f g; ls -A; echo $big > h; echo $?"#;
    through_sh(&format!(r#"mkdir disk; {UNSHARE} sh -ec '{start}; elk -c "$CODE"'"#), code)?
        .expect_in_stderr("cannot write `h`: No space left on device")?
        .expect_stdout(
            "cannot write `f`: No space left on device\ncannot write `g`: No space left on device\n\
            old\nold\nf\ng\nlinked\n1\n",
        )
        .map(drop)
}

fn a_time_limit_needs_no_proc() -> Result {
    let code = "try { timeout(1) => { sleep 600 & sleep 600 } } catch { wait $! || echo $? }";
    let line = format!(r#"{UNSHARE} sh -ec 'mount -t tmpfs none /proc; trap "" TERM; elk -c "$CODE"'"#);
    through_sh(&line, code)?.expect_success("137\n")
}

/// Runs the sh text `code` where `/proc` is empty.
fn without_proc(code: &str) -> Result<Outcome> {
    through_sh(&format!(r#"{UNSHARE} sh -ec 'mount -t tmpfs none /proc; eval "$CODE"'"#), code)
}

fn the_own_binary_is_found_without_proc() -> Result {
    // A script with no `#!` line must be run by Elk's own binary, so the fallback `/bin/sh` is hidden by a mount.
    let code = r#"echo 'fn testSum() { assert(1 + 1 == 2) }' > a_test.elk
        elk --test a_test.elk > /dev/null; ../bin/elk --test a_test.elk > /dev/null
        echo 'echo ran' > plain; printf '#!%s\n./plain\n' "$(command -v elk)" > script
        chmod +x plain script; mount --bind /dev/null /bin/sh; elk -c ./plain; ./script"#;
    without_proc(code)?.expect_success("ran\nran\n")
}

fn a_write_is_atomic_without_proc() -> Result {
    let code = r#"echo old > f; exec 3< f; elk -c '"new\n" | write("f")'; cat - f <&3; ls -A"#;
    without_proc(code)?.expect_success("old\nnew\nf\n")
}

fn the_proc_of_another_namespace_is_not_believed() -> Result {
    // In the inner PID namespace the program is process 2 and its child is 3. `/proc` shows the outer namespace, where
    // 2 is `unshare` and its child 3 is the shell. A shell that believed `/proc` would signal process 3, and could as
    // easily hit an unrelated process.
    let code = r#"for line in sh -c 'sleep 600 > /dev/null & echo; exec sleep 600' { break }
        sh -c 'kill -0 3 && echo alive'"#;
    let line = format!(r#"{UNSHARE} --mount-proc sh -c 'unshare --pid --fork elk -c "$CODE"; :'"#);
    through_sh(&line, code)?.expect_success("alive\n")
}
