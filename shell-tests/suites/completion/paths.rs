//! Completed paths, and that they read back as the same bytes.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use libtest_mimic::Trial;
use proptest::prelude::*;
use proptest::test_runner::{Config, TestRunner};

use super::engine::Engine;
use crate::harness::sandbox::run;
use crate::harness::{Result, ensure, trials};

/// What is typed before Tab, and what then makes it a line that writes the path to `out`.
const CONTEXTS: &[(&str, &str)] = &[
    ("printf %s d/", " > out"),
    ("printf %s 'd/", " > out"),
    ("printf %s \"d/", " > out"),
    ("printf %s \"d\"/", " > out"),
    ("echo -n d/", " > out"),
    ("echo -n \"d/", " > out"),
    ("echo -n 'd/", " > out"),
    ("print d/", " > out"),
    ("print \"d/", " > out"),
    ("print 'd/", " > out"),
    ("print(\"d/", ") > out"),
    ("print('d/", ") > out"),
    ("A=d/", " sh -c 'printf %s \"$A\"' > out"),
    ("[printf > out %s d/", ", 1]"),
    ("let x = `printf > out %s d/", "`"),
    ("let x = `printf > out %s \"d/", "`"),
    ("if printf > out %s d/", ": nil"),
];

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
    let special = prop::sample::select(b" \t\n'\"\\`$*?[]{}()<>|&;#~!,:=%^-\x1b\xff\xc3\xa9nx0".to_vec());
    let byte = prop_oneof![4 => special, 1 => (1u8..).prop_filter("no slash", |byte| *byte != b'/')];
    let names = prop::collection::vec(byte, 1..12).prop_filter("not hidden", |name| name[0] != b'.');
    let mut runner = TestRunner::new(Config { cases: 24, failure_persistence: None, ..Config::default() });
    let outcome = runner
        .run(&names, |name| reads_back(&name).map_err(|failed| TestCaseError::fail(format!("{failed:?}"))));
    Ok(outcome?)
}

fn reads_back(name: &[u8]) -> Result {
    let engine = Engine::new("", &[])?;
    std::fs::create_dir(engine.sandbox.path("d"))?;
    std::fs::write(engine.sandbox.path("d").join(OsStr::from_bytes(name)), "")?;
    let answers = engine.offers(&CONTEXTS.iter().map(|(typed, _)| *typed).collect::<Vec<_>>())?;
    for ((typed, rest), offers) in CONTEXTS.iter().zip(answers) {
        let [offer] = &offers[..] else {
            return Err(format!("{typed} gave {} completions", offers.len()).into());
        };
        let line = format!("{}{rest}", offer.line);
        let outcome = run(engine.sandbox.elk(&["-c", &line]), "")?;
        let written = std::fs::read(engine.sandbox.path("out")).unwrap_or_default();
        ensure(written == [b"d/", name].concat(), format!("{line} wrote {written:?}: {}", outcome.stderr))?;
        std::fs::remove_file(engine.sandbox.path("out"))?;
    }
    Ok(())
}
