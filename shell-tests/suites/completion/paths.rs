//! Tests of completing paths, and that each completed path is quoted so that the shell reads back the same bytes.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use bstr::ByteSlice;
use libtest_mimic::Trial;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::engine::Engine;
use crate::harness::sandbox::run;
use crate::harness::{Result, ensure, trials};

/// Pairs of the text before a path and the text after it. Each pair makes a command line that prints the path.
const CONTEXTS: &[(&str, &str)] = &[
    ("printf %s ", ""),
    ("printf %s '", ""),
    ("printf %s \"", ""),
    ("printf %s \"\"", ""),
    ("echo -n ", ""),
    ("echo -n \"", ""),
    ("echo -n '", ""),
    ("print ", ""),
    ("print \"", ""),
    ("print '", ""),
    ("print(\"", ")"),
    ("print('", ")"),
    ("A=", " sh -c 'printf %s \"$A\"'"),
    ("cat < ", ""),
    ("let x = [printf >&3 %s ", ", 1]"),
    ("let x = `printf >&3 %s ", "`"),
    ("let x = `printf >&3 %s \"", "`"),
    ("echo -n \"$(printf >&3 %s ", ")\""),
    ("if printf >&3 %s ", ": nil"),
    ("$: printf %s ", ""),
    ("until printf %s ", "; do exit; done"),
    ("set -e; printf %s '", ""),
    ("set -e; printf %s \"", ""),
    ("set -e; cat < ", ""),
    ("set -e; A=", "; printf %s \"$A\""),
    ("set -e; : \"$(printf >&3 %s ", ")\""),
    ("set -e; : `printf >&3 %s ", "`"),
    ("set -e; : \"`printf >&3 %s '", "`\""),
];

/// The characters that random file names are mostly made of: those that are special to the shell or to a terminal.
const PIECES: &str = " \t\n\r'\"\\`$*?[]{}()<>|&;#~!,:=%^-+@.\x1b\u{9b}\u{a0}\u{202e}\u{feff}\u{10fe80}énx0";
const WORDS: [&str; 10] = ["else", "if", "and", "or", "=>", "->", "!!", "${x}", "$(x)", "2>"];

pub fn trials() -> Vec<Trial> {
    trials!("completion": spellings, places, hostile_names, any_name_reads_back)
}

fn spellings() -> Result {
    let engine =
        Engine::new("", &["my notes/a$b*.txt", "it's", "-rf", "Résumé 日本", ".hidden", "else", "7"])?;
    engine.expect(&[
        ("show my", &["show my\\ notes/"]),
        ("show my\\", &["show my\\ notes/"]),
        ("show my\\ notes/", &["show my\\ notes/a\\$b\\*.txt"]),
        ("show \"my", &["show \"my notes/"]),
        ("show \"my notes/", &["show \"my notes/a\\$b*.txt\""]),
        ("show 'my notes/‸' x", &["show 'my notes/a$b*.txt' x"]),
        ("show 'it", &["show 'it'\\''s'"]),
        ("show rf", &["show ./-rf"]),
        ("show ré", &["show Résumé\\ 日本"]),
        ("show hid", &[]),
        ("show .h", &["show .hidden"]),
        ("show el", &["show \\else"]),
        ("show > 7", &["show > ./7"]),
    ])?;
    let offers = engine.offers(&["show my", "show it"])?;
    ensure(!offers[0][0].is_final && offers[1][0].is_final, "only a file ends the word")
}

fn places() -> Result {
    let engine = Engine::new("let place = 'src'; export SPACED='a b'", &["~/docs/cv", "src/lib", "a b/c"])?;
    let home = engine.sandbox.path("~/docs");
    engine.expect(&[
        ("show ~", &["show ~/"]),
        ("show ~/do", &["show ~/docs/"]),
        ("show '~/do", &[]),
        ("show $HOME/docs/", &["show $HOME/docs/cv"]),
        ("show ${place}/", &["show ${place}/lib"]),
        ("show \"$SPACED/", &["show \"$SPACED/c\""]),
        ("show $SPACED/", &["show a\\ b/c"]),
        ("show if=~/do", &["show if=~/docs/"]),
        ("show --in=~/do", &[&format!("show --in={}/", home.display())]),
        ("show --in=sr", &["show --in=src/"]),
        ("cd 2>src/", &["cd 2>src/lib"]),
        ("show a \\\n  sr", &["show a \\\n  src/"]),
        ("read(\"src/", &["read(\"src/lib\""]),
        ("show $(touch ran)/", &[]),
    ])?;
    engine.expect_absent("ran")
}

fn hostile_names() -> Result {
    let engine = Engine::new("", &["x\x1b[2J\n\u{9b}y"])?;
    std::fs::write(engine.sandbox.path("").join(OsStr::from_bytes(b"z\xff")), "")?;
    engine.expect(&[("show z", &["show z${\"\\xff\"}"])])?;
    let offers = engine.offers(&["show x"])?.remove(0);
    let is_clean = |text: &str| !text.contains(char::is_control);
    ensure(
        offers.len() == 1 && is_clean(&offers[0].line) && is_clean(&offers[0].label),
        "an escape code got through",
    )
}

fn any_name_reads_back() -> Result {
    let pieces = PIECES.chars().map(String::from).chain(WORDS.map(String::from)).map(String::into_bytes);
    let byte = (1u8..).prop_filter("no slash", |byte| *byte != b'/').prop_map(|byte| vec![byte]);
    let piece = prop_oneof![4 => prop::sample::select(pieces.collect::<Vec<_>>()), 1 => byte];
    let names = prop::collection::vec(piece, 1..7).prop_map(|pieces| pieces.concat());
    let cases =
        (names.prop_filter("not hidden", |name| name[0] != b'.'), prop::sample::select(vec!["", "./"]));
    // `PROPTEST_CASES` asks for a longer run.
    let usual = Config::default();
    let count = if std::env::var_os("PROPTEST_CASES").is_some() { usual.cases } else { 24 };
    let config = Config { cases: count, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..usual };
    Ok(TestRunner::new(config).run(&cases, |(name, start)| {
        reads_back(&name, start).map_err(|failed| TestCaseError::fail(format!("{failed:?}")))
    })?)
}

/// Creates one file with this name, completes it after `start` in each of [`CONTEXTS`], and checks what each completed
/// line prints.
fn reads_back(name: &[u8], start: &str) -> Result {
    let engine = Engine::new("", &[])?;
    std::fs::write(engine.sandbox.path("").join(OsStr::from_bytes(name)), name)?;
    let typed: Vec<String> = CONTEXTS.iter().map(|(typed, _)| format!("{typed}{start}")).collect();
    let answers = engine.offers(&typed.iter().map(String::as_str).collect::<Vec<_>>())?;
    for ((typed, rest), offers) in CONTEXTS.iter().zip(answers) {
        let [offer] = &offers[..] else {
            return Err(format!("{typed} gave {} completions", offers.len()).into());
        };
        let line = format!("{}{rest}", offer.line);
        let mut command = engine.sandbox.sh("elk -c \"$0\" > ~/out 3>&1");
        command.arg(&line);
        let outcome = run(command, "")?;
        let written = std::fs::read(engine.sandbox.path("~/out"))?;
        let is_same = written.strip_prefix(b"./").unwrap_or(&written) == name;
        ensure(is_same, format!("{line} wrote {:?}: {}", written.as_bstr(), outcome.stderr))?;
    }
    Ok(())
}
