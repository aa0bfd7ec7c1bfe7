//! Checks the properties of the sh fuzz targets on seeded random text, and on the inputs that the fuzzer has found.

use libtest_mimic::Trial;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::generator::{Judges, Program, piece};
use crate::harness::{Result, trials};
use crate::suites::parser::properties::{sh_expander, sh_parser};
use crate::suites::parser::random::{entries, holds, samples};

/// The characters that values and `$IFS` are made of. The list is short, so that a value often holds a character of
/// `$IFS`.
const CHARACTERS: &[&str] =
    &["a", "b", "X", "1", " ", " ", "\t", "\n", ":", ":", "*", "[", "\\", "'", "é", "è"];

pub fn trials() -> Vec<Trial> {
    trials!("sh::random":
        any_bytes,
        any_mix_of_fragments,
        cut_and_damaged_programs,
        words_with_any_value_and_separators,
        what_the_fuzzer_found,
    )
}

fn fragment() -> impl Strategy<Value = Vec<u8>> {
    select(entries(include_str!("../../fuzz/sh.dict")))
}

/// Picks the grammar for a seed, so that half of the generated texts have bash's constructs.
fn judges_for(seed: usize) -> Judges {
    if seed.is_multiple_of(2) { Judges::Several } else { Judges::BashInFull }
}

fn any_bytes() -> Result {
    holds(&[sh_parser, sh_expander], samples(300, vec(prop_oneof![any::<u8>(), b' '..=b'~', Just(1)], 0..48)))
}

fn any_mix_of_fragments() -> Result {
    let texts = |most| vec(fragment(), 0..most).prop_map(|fragments| fragments.concat());
    holds(&[sh_parser], samples(1500, texts(24)))?;
    holds(&[sh_expander], samples(500, texts(8)))
}

fn cut_and_damaged_programs() -> Result {
    let damage = (any::<Index>(), 0..20usize, fragment(), any::<Index>());
    let texts = (any::<usize>(), damage).prop_map(|(seed, (place, length, inserted, end))| {
        let mut text = Program::new(seed, judges_for(seed)).text.into_bytes();
        let start = place.index(text.len());
        text.splice(start..text.len().min(start + length), inserted);
        text.truncate(start + end.index(text.len() - start + 1));
        text
    });
    holds(&[sh_parser], samples(200, texts))
}

fn words_with_any_value_and_separators() -> Result {
    let characters = |most| vec(select(CHARACTERS), 0..most).prop_map(|characters| characters.concat());
    let parts =
        (select(&["words", "pattern", "arithmetic"][..]), any::<u64>(), characters(10), characters(4));
    let texts = parts.prop_map(|(rule, seed, value, separators)| {
        [piece(rule, seed, judges_for(seed as usize)), value, separators].join("\x01").into_bytes()
    });
    holds(&[sh_expander], samples(600, texts))
}

fn what_the_fuzzer_found() -> Result {
    holds(&[sh_parser, sh_expander], entries(include_str!("../../fuzz/findings.txt")))
}
