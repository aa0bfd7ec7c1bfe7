//! One test for each case in `transcripts/**/*.txt`. `harness/transcript.rs` gives the format.

use std::fs;
use std::path::Path;

use libtest_mimic::Trial;

use crate::harness::transcript;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/shell-tests/transcripts");

pub fn trials() -> Vec<Trial> {
    let pattern = format!("{}/**/*.txt", glob::Pattern::escape(ROOT));
    let trials: Vec<_> = glob::glob(&pattern)
        .expect("the pattern is valid")
        .flat_map(|path| trials_in(&path.expect("the transcripts are readable")))
        .collect();
    assert!(!trials.is_empty(), "no transcripts in {ROOT}");
    trials
}

fn trials_in(path: &Path) -> Vec<Trial> {
    let subject = path.strip_prefix(ROOT).unwrap_or(path).with_extension("");
    let subject = format!("transcripts::{}", subject.display());
    let place = path.display().to_string();
    let cases = fs::read_to_string(path)
        .map_err(|error| format!(" {error}"))
        .and_then(|text| transcript::parse(&text));
    match cases {
        // Report a malformed file as one failing test, so that the other files still run.
        Err(complaint) => vec![Trial::test(subject, move || Err(format!("{place}:{complaint}").into()))],
        Ok(cases) => cases
            .into_iter()
            .map(|case| {
                let place = format!("{place}:{}", case.line);
                Trial::test(format!("{subject}::{}", case.title), move || {
                    case.run()
                        .map_err(|failed| format!("{place}\n{}", failed.message().unwrap_or_default()).into())
                })
            })
            .collect(),
    }
}
