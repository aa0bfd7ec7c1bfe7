//! Tests the formatter on the project's own scripts. `suites/parser/random.rs` checks its other properties.

use std::path::PathBuf;

use elk::source::Source;
use elk::tools::{Analysis, format};
use libtest_mimic::Trial;

use crate::harness::{Result, ensure, trials};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub fn trials() -> Vec<Trial> {
    trials!("tools::format": indentation_does_not_depend_on_what_it_was)
}

fn scripts() -> Vec<(PathBuf, String)> {
    let patterns = ["examples/*.elk", "completions/*.elk", "shell-tests/suites/programs/cases/**/*.elk"];
    let paths =
        patterns.iter().flat_map(|pattern| glob::glob(&format!("{ROOT}/{pattern}"))).flatten().flatten();
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).expect("the script is readable"))).collect()
}

fn analyse(path: &std::path::Path, text: impl Into<Vec<u8>>) -> Analysis {
    Analysis::new(&Source::from_file("script", path.to_owned(), text.into()), &[])
}

fn indentation_does_not_depend_on_what_it_was() -> Result {
    for (path, text) in scripts() {
        let original = analyse(&path, &*text);
        let mut shifted = original.source().text.clone();
        for (line_break, _) in text.rmatch_indices('\n') {
            let is_code = original.parsed.marks.iter().all(|mark| !mark.span.range().contains(&line_break));
            if is_code && !text.contains("<<") {
                shifted.splice(line_break..=line_break, *b"\n \t ");
            }
        }
        let formatted = format(&original, &[]);
        ensure(formatted.is_some() && formatted == format(&analyse(&path, shifted), &[]), path.display())?;
    }
    Ok(())
}
