//! The parser and compiler take any input without a panic or a hang. Nothing is run.

use std::sync::mpsc;

use elk::compile;
use elk::source::Source;
use elk::stdlib::LIBRARY;
use elk::syntax::{self, Dialect, Options, ProblemKind, Symbols};
use libtest_mimic::Trial;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::harness::process::DEADLINE;
use crate::harness::{Result, ensure, trials};

const CASES: u32 = 4000;

/// What the grammar is made of, so that generated text gets further than its first byte.
const FRAGMENTS: &[&str] = &[
    "let ",
    "loop ",
    "enum E ",
    "trait T ",
    "impl T for E ",
    "fn(",
    " xor ",
    " not in ",
    "...",
    ": Integer",
    " -> List[String]?",
    " with sh ",
    "[x for x in ",
    "## note\n",
    "E(x)",
    "fn ",
    "if ",
    " else ",
    "for ",
    " in ",
    "while ",
    "match ",
    "try ",
    " catch ",
    "return ",
    "break ",
    "continue",
    "throw ",
    "struct ",
    "new ",
    "module ",
    "pub ",
    "with ",
    "using ",
    "not ",
    " and ",
    " or ",
    "true",
    "nil",
    "x",
    "f",
    "S",
    "echo ",
    "ls ",
    "map ",
    "str::",
    "closure",
    "exec ",
    "time ",
    "read ",
    "eval ",
    "alias ",
    "then",
    "do",
    "case ",
    "let x = 1\n",
    "fn f(a)",
    "struct S(a)",
    "1",
    "2.5",
    "0x",
    "é",
    " ",
    "\n",
    ";",
    ",",
    ":",
    ": ",
    "(",
    ")",
    "[",
    "]",
    "[ ",
    " ]",
    "{",
    "}",
    "{ ",
    " }",
    "\"",
    "'",
    "`",
    "\\",
    "$",
    "${",
    "$(",
    "$x",
    ":-",
    "#",
    "|",
    "|err ",
    "||",
    "&",
    "&&",
    "!",
    "=",
    " = ",
    "==",
    "+=",
    "??",
    "??=",
    "=>",
    "->",
    "..",
    "..=",
    "...",
    "+",
    "-",
    "*",
    "/",
    "^",
    "~",
    ".",
    "<",
    ">",
    ">>",
    "2>&1",
    "<<E\n",
    "<<-E",
    "\nE\n",
    "<<<",
    "A=",
    "_",
    "\\u{",
    "\t",
];

pub fn trials() -> Vec<Trial> {
    trials!("parser": any_bytes, any_mix_of_fragments, every_prefix_of_the_examples, damaged_examples, deep_nesting_is_refused)
}

/// Parses in both dialects, compiles what parses, and renders every problem.
fn digest(text: &[u8]) -> Option<ProblemKind> {
    let (source, symbols) = (Source::new("test", text), Symbols::default());
    let verdicts = [Dialect::Script, Dialect::CommandLine].map(|dialect| {
        let parsed = syntax::parse_with_aliases(
            &source,
            &symbols,
            &LIBRARY,
            Options { marks: true, ..Options::new(dialect) },
        );
        let length = parsed.tree.source.text.len();
        assert!(
            parsed.marks.iter().all(|mark| mark.span.end as usize <= length),
            "a mark lies outside the text"
        );
        let options = compile::Options {
            lenient: dialect == Dialect::CommandLine,
            inherits_mode: false,
            is_last: true,
        };
        let problems = match parsed.verdict() {
            Some(problem) => vec![problem.diagnostic.clone()],
            None => compile::compile(&parsed.tree, &symbols, &parsed.declarations, &LIBRARY, options)
                .err()
                .unwrap_or_default(),
        };
        assert!(
            problems.iter().all(|problem| problem.render(false).contains("test:")),
            "a problem has no place"
        );
        parsed.verdict().map(|problem| problem.kind)
    });
    verdicts[0]
}

/// Fails if `work` hangs or panics. It reports progress by calling its argument.
fn watched(work: impl FnOnce(&dyn Fn(&[u8])) -> Result + Send + 'static) -> Result {
    let (sender, progress) = mpsc::channel();
    let worker = std::thread::spawn(move || {
        work(&|text| drop(sender.send(String::from_utf8_lossy(text).into_owned())))
    });
    let mut latest = String::new();
    loop {
        match progress.recv_timeout(DEADLINE) {
            Ok(text) => latest = text,
            Err(mpsc::RecvTimeoutError::Timeout) => {
                return Err(format!("the parser hangs on {latest:?}").into());
            }
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                return worker.join().map_err(|_| format!("the parser panics on {latest:?}"))?;
            }
        }
    }
}

fn holds_for<Texts: Strategy<Value = Vec<u8>> + 'static>(texts: fn() -> Texts) -> Result {
    watched(move |announce| {
        let cases =
            std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(CASES);
        let config =
            Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
        let outcome = TestRunner::new(config).run(&texts().prop_map(bstr::BString::from), |text| {
            announce(&text);
            digest(&text);
            Ok(())
        });
        outcome.map_err(Into::into)
    })
}

fn examples() -> Vec<Vec<u8>> {
    let paths =
        glob::glob(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/*.elk")).expect("the pattern is valid");
    paths
        .map(|path| std::fs::read(path.expect("the folder is readable")).expect("the file is readable"))
        .collect()
}

fn any_bytes() -> Result {
    holds_for(|| prop::collection::vec(prop_oneof![any::<u8>(), b' '..=b'~'], 0..64))
}

fn any_mix_of_fragments() -> Result {
    holds_for(|| {
        prop::collection::vec(prop::sample::select(FRAGMENTS), 0..24)
            .prop_map(|fragments| fragments.concat().into_bytes())
    })
}

fn damaged_examples() -> Result {
    holds_for(|| {
        const WINDOW: usize = 400;
        let damage = (any::<prop::sample::Index>(), 0..WINDOW, 0..8usize, prop::sample::select(FRAGMENTS));
        (prop::sample::select(examples()), damage).prop_map(|(script, (start, at, removed, inserted))| {
            let mut text: Vec<u8> =
                script[start.index(script.len())..].iter().copied().take(WINDOW).collect();
            text.splice(at.min(text.len())..(at + removed).min(text.len()), inserted.bytes());
            text
        })
    })
}

fn every_prefix_of_the_examples() -> Result {
    watched(|announce| {
        ensure(!examples().is_empty(), "there are no examples")?;
        for script in examples() {
            ensure(digest(&script).is_none(), "an example does not parse")?;
            for length in 0..script.len() {
                announce(&script[..length]);
                digest(&script[..length]);
            }
        }
        Ok(())
    })
}

fn deep_nesting_is_refused() -> Result {
    watched(|announce| {
        for opener in [
            "(",
            "[",
            "{",
            "-",
            "!",
            "not ",
            "\"${",
            "$(",
            "if true: ",
            "f(",
            "fn f() {",
            "x | map => x: (",
            "${A:-",
            "let (",
        ] {
            announce(opener.as_bytes());
            ensure(
                digest(opener.repeat(5000).as_bytes()).is_some(),
                format!("5000 of `{opener}` is accepted"),
            )?;
        }
        Ok(())
    })
}
