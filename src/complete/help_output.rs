//! Runs `program --help`, for the programs that are known to do nothing then but print.
//!
//! Any other might not know the flag, and go about its work.

use super::precautions;
use crate::vm::Vm;

const HARMLESS: &str = "\
    b2sum base32 base64 basename bat bzip2 cat chgrp chmod chown cksum cmp comm cp csplit curl cut date dd df \
    diff diff3 dirname du egrep env expand eza fd fdfind fgrep file find fmt fold free fzf gawk gcc grep gunzip \
    gzip head hyperfine id install join jq just ln ls lsblk md5sum mkdir mkfifo mktemp mv nice nl node nproc \
    numfmt od paste patch pgrep pip pip3 pkill python python3 readlink realpath rg rm rmdir rsync ruff sed seq \
    sha1sum sha256sum sha512sum shellcheck shred shuf sort split ss stat strace tac tail tar tee timeout touch \
    tr tree truncate uname unexpand uniq unxz uv watch wc wget xargs xz zstd";

/// Those whose verbs are all their own. Others, like kubectl, start a plug-in for a verb that they do not know.
const WITH_HARMLESS_VERBS: &str = "pip pip3 ruff uv";

pub fn of(vm: &Vm, command: &[u8]) -> Option<String> {
    run(vm, listed(HARMLESS, command)?, None)
}

pub fn of_verb(vm: &Vm, command: &[u8], verb: &[u8]) -> Option<String> {
    run(vm, listed(WITH_HARMLESS_VERBS, command)?, Some(precautions::inert(verb)?))
}

fn listed(names: &'static str, command: &[u8]) -> Option<&'static str> {
    names.split(' ').find(|name| name.as_bytes() == command)
}

fn run(vm: &Vm, name: &str, verb: Option<&str>) -> Option<String> {
    let mut program = precautions::offline(vm, name, "--help")?;
    // A description that is wrapped would be cut short.
    let output = program.args(verb).arg("--help").env("COLUMNS", "400").env("NO_COLOR", "1").output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}
