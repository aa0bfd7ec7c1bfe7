//! Runs `program --help`, but only for programs that are known to do nothing except print their help.
//!
//! An unknown program might ignore the flag and do its normal work.

use super::sandbox;
use crate::vm::Vm;

/// The programs that are safe to run with `--help`.
const HARMLESS: &str = "\
    b2sum base32 base64 basename bat bzip2 cat chgrp chmod chown cksum cmp comm cp csplit curl cut date dd df \
    diff diff3 dirname du egrep env expand eza fd fdfind fgrep file find fmt fold free fzf gawk gcc grep gunzip \
    gzip head hyperfine id install join jq just ln ls lsblk md5sum mkdir mkfifo mktemp mv nice nl node nproc \
    numfmt od paste patch pgrep pip pip3 pkill python python3 readlink realpath rg rm rmdir rsync ruff sed seq \
    sha1sum sha256sum sha512sum shellcheck shred shuf sort split ss stat strace tac tail tar tee timeout touch \
    tr tree truncate uname unexpand uniq unxz uv watch wc wget xargs xz zstd";

/// The programs for which `program SUBCOMMAND --help` is safe too. Others, like kubectl, start a plug-in for a
/// subcommand that they do not know.
const WITH_HARMLESS_VERBS: &str = "pip pip3 ruff uv";

pub fn of(vm: &Vm, command: &[u8]) -> Option<String> {
    run(vm, listed(HARMLESS, command)?, None)
}

pub fn of_verb(vm: &Vm, command: &[u8], verb: &[u8]) -> Option<String> {
    run(vm, listed(WITH_HARMLESS_VERBS, command)?, Some(sandbox::safe_word(verb)?))
}

fn listed(names: &'static str, command: &[u8]) -> Option<&'static str> {
    names.split(' ').find(|name| name.as_bytes() == command)
}

fn run(vm: &Vm, name: &str, verb: Option<&str>) -> Option<String> {
    let mut program = sandbox::offline(vm, name, "--help")?;
    // Ask for wide output, since only the first line of a wrapped description would be used.
    let output = program.args(verb).arg("--help").env("COLUMNS", "400").env("NO_COLOR", "1").output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}
