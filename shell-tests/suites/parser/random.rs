//! Checks the fuzz targets' properties on seeded random text, and on the inputs that the fuzzer has found.

use std::sync::mpsc;

use bstr::{BString, ByteSlice, ByteVec};
use libtest_mimic::Trial;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::properties::{compiler, completer, formatter, highlighter, interpreter, parser, spawn_confined};
use crate::harness::process::DEADLINE;
use crate::harness::{Result, ensure, trials};

type Property = fn(&[u8]);

const ALL: &[Property] = &[parser, compiler, formatter, highlighter, completer];
const BLANKS: &[&str] = &["", "", " ", "  ", "\t", "\n", "\n\n\n", " \\\n", " # note\n"];
/// Tokens of Elk, separated by `~`, that often form a valid line when joined at random.
const TOKENS: &str = "x~x~1~-~-1~!~&~|~|err~||~..~(~)~[~]~{~}~,~:~;~=~>~<~/~*~=>~->~f~f(x)~len~echo~ls~-l~\"a b\"~\
    $x~${x}~$(ls)~`ls`~A=b~if~else~not~in~<<E\n a\nE\n~2>&1~/a/~{a: 1}~[1, 2]~fn(y): y";
/// Fragments of sh and bash, separated by `~`.
const SH_TOKENS: &str = "if ~then ~fi~for x in ~for ((~do ~done~case x in ~esac~;;~;;&~;~&~|~(~)~{ ~}~f()~function ~[[ ~ ]]~((~))~\
    $(~$((~${~${x:-~${x/~$x~$~$'~`~\\`~'~\"~\\~\\\n~\n~\t~ ~#~<~2>~<(~<<E~<<-E~<<'E'~\nE\n~E)~x=~x=(~x[1]+=~@(~l ~é~é ~\0~! ~time ";

pub fn trials() -> Vec<Trial> {
    trials!("parser::random":
        any_bytes,
        any_mix_of_fragments,
        odd_lines,
        odd_sh_text,
        cut_and_damaged_examples,
        examples_with_other_blanks,
        generated_programs_run,
        what_the_fuzzer_found,
        a_confined_thread_reaches_no_file_or_program,
    )
}

/// Returns `count` values from a strategy, the same ones at every run. `PROPTEST_CASES` overrides the count.
pub fn samples<Texts: Strategy>(count: usize, texts: Texts) -> Vec<Texts::Value> {
    let count = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(count);
    let mut runner = TestRunner::deterministic();
    (0..count).map(|_| texts.new_tree(&mut runner).expect("nothing is filtered out").current()).collect()
}

/// Checks each property on each text, on a thread whose system calls are filtered. An error names the text that panics
/// or hangs.
pub fn holds(properties: &'static [Property], texts: Vec<Vec<u8>>) -> Result {
    let (announce, progress) = mpsc::channel();
    let worker = spawn_confined(move || {
        for text in texts {
            drop(announce.send(BString::from(text.clone())));
            properties.iter().for_each(|property| property(&text));
        }
    });
    let mut latest = progress.recv_timeout(DEADLINE).map_err(|_| "no text was tried")?;
    loop {
        match progress.recv_timeout(DEADLINE) {
            Ok(text) => latest = text,
            Err(mpsc::RecvTimeoutError::Timeout) => return Err(format!("it hangs on {latest:?}").into()),
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                return worker.join().map_err(|_| format!("it fails on {latest:?}").into());
            }
        }
    }
}

/// Parses a list in the format of a libFuzzer dictionary, with one quoted entry on each line.
pub fn entries(list: &str) -> Vec<Vec<u8>> {
    let quoted = list.lines().filter_map(|line| line.strip_prefix('"')?.strip_suffix('"'));
    quoted.map(Vec::unescape_bytes).collect()
}

fn fragment() -> impl Strategy<Value = Vec<u8>> {
    select(entries(include_str!("../../fuzz/elk.dict")))
}

fn example() -> impl Strategy<Value = Vec<u8>> {
    let paths =
        glob::glob(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/*.elk")).expect("the pattern is valid");
    select(Vec::from_iter(paths.flatten().map(|path| std::fs::read(path).expect("the file is readable"))))
}

fn any_bytes() -> Result {
    holds(ALL, samples(300, vec(prop_oneof![any::<u8>(), b' '..=b'~'], 0..64)))
}

fn any_mix_of_fragments() -> Result {
    let texts = || vec(fragment(), 0..24).prop_map(|fragments| fragments.concat());
    holds(&[parser, compiler, highlighter], samples(1500, texts()))?;
    holds(&[completer], samples(200, texts()))
}

fn odd_lines() -> Result {
    let line = vec((select(Vec::from_iter(TOKENS.split('~'))), select(BLANKS)), 1..7).prop_map(|pieces| {
        let line: String = pieces.into_iter().flat_map(|(token, blank)| [token, blank]).collect();
        format!("let x = 1\nfn f(a): a\n{line}").into_bytes()
    });
    holds(&[compiler, formatter], samples(2000, line))
}

fn odd_sh_text() -> Result {
    let texts = || {
        let pieces = vec(select(Vec::from_iter(SH_TOKENS.split('~'))), 0..16);
        (select(vec!["$: ", "set -e; "]), pieces)
            .prop_map(|(start, pieces)| (start.to_owned() + &pieces.concat()).into())
    };
    holds(&[highlighter], samples(2000, texts()))?;
    holds(&[completer], samples(500, texts()))
}

fn cut_and_damaged_examples() -> Result {
    let damage = (any::<Index>(), 0..40usize, fragment(), any::<Index>());
    let texts = (example(), damage).prop_map(|(mut text, (place, length, inserted, end))| {
        let start = place.index(text.len());
        text.splice(start..text.len().min(start + length), inserted);
        text.truncate(1 + end.index(text.len()));
        text
    });
    holds(&[parser, compiler, highlighter], samples(300, texts))
}

fn examples_with_other_blanks() -> Result {
    let texts = (example(), vec((any::<Index>(), select(BLANKS)), 1..4)).prop_map(|(mut text, changes)| {
        for (place, blank) in changes {
            let at = *place.get(&Vec::from_iter(text.find_iter(" ")));
            text.splice(at..=at, blank.bytes());
        }
        text
    });
    holds(&[formatter], samples(100, texts))
}

fn generated_programs_run() -> Result {
    holds(&[interpreter], samples(200, vec(any::<u8>(), 1..300)))
}

fn what_the_fuzzer_found() -> Result {
    holds(ALL, entries(include_str!("../../fuzz/findings.txt")))
}

fn a_confined_thread_reaches_no_file_or_program() -> Result {
    let directory = tempfile::tempdir()?;
    let path = directory.path().join("made");
    let attempts = spawn_confined(move || {
        [
            std::fs::write(&path, "").is_ok(),
            std::fs::read_dir(path.parent().expect("it is in the directory")).is_ok(),
            std::process::Command::new("touch").arg(&path).status().is_ok(),
        ]
    });
    ensure(attempts.join().is_ok_and(|succeeded| succeeded == [false; 3]), "an attempt succeeded")?;
    ensure(directory.path().read_dir()?.next().is_none(), "a file was made")
}
