//! The formatter and the checker, on the project's scripts with their blanks and pieces disturbed.

use std::path::PathBuf;
use std::rc::Rc;

use elk::source::Source;
use elk::stdlib::LIBRARY;
use elk::syntax::Role;
use elk::tools::{Analysis, format, warnings};
use elk::vm::Shell;
use libtest_mimic::Trial;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, TestCaseResult, TestRunner};

use crate::harness::{Result, ensure, trials};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const BLANKS: &[&str] = &["", "", " ", "  ", "\t", "\n", "\n\n\n", " \\\n", " # note\n"];
const PIECES: &[&str] = &[
    "x",
    "x",
    "1",
    "-",
    "-1",
    "!",
    "&",
    "|",
    "|err",
    "||",
    "..",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    ":",
    ";",
    "=",
    ">",
    "<",
    "/",
    "*",
    "=>",
    "->",
    "f",
    "f(x)",
    "len",
    "echo",
    "ls",
    "-l",
    "\"a b\"",
    "$x",
    "${x}",
    "$(ls)",
    "`ls`",
    "A=b",
    "if",
    "else",
    "not",
    "in",
    "<<E\n a\nE\n",
    "2>&1",
    "/a/",
    "{a: 1}",
    "[1, 2]",
    "fn(y): y",
];

pub fn trials() -> Vec<Trial> {
    trials!("tools::format":
        disturbed_scripts_keep_their_tree_and_settle,
        odd_lines_keep_their_tree_and_settle,
        indentation_does_not_depend_on_what_it_was,
        the_checker_survives_any_cut,
    )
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

fn check<Input: Strategy>(cases: u32, input: Input, test: impl Fn(Input::Value) -> TestCaseResult) -> Result {
    let config = Config { cases, failure_persistence: None, max_shrink_iters: 200, ..Config::default() };
    Ok(TestRunner::new(config).run(&input, test)?)
}

/// The comments, strings and text arguments.
fn kept_text(analysis: &Analysis) -> Vec<&[u8]> {
    let marks = analysis.parsed.marks.iter();
    let kept = marks.filter(|mark| matches!(mark.role, Role::Comment | Role::String | Role::Argument));
    kept.map(|mark| analysis.source().slice(mark.span)).filter(|text| !text.is_empty()).collect()
}

fn formats_soundly(before: &Analysis) -> TestCaseResult {
    let Some(once) = format(before, &[]) else {
        prop_assert!(!before.errors.is_empty());
        return Ok(());
    };
    let after = analyse(before.source().path.as_ref().expect("it is a file"), once.clone());
    let shown = String::from_utf8_lossy(&once);
    prop_assert!(
        after.errors.is_empty() && after.parsed.tree.same_as(&before.parsed.tree),
        "changed:\n{shown}"
    );
    prop_assert!(kept_text(&after) == kept_text(before), "text was lost:\n{shown}");
    prop_assert!(format(&after, &[]).as_ref() == Some(&once), "not settled:\n{shown}");
    Ok(())
}

fn disturbed_scripts_keep_their_tree_and_settle() -> Result {
    let scripts = scripts();
    check(60, (0..scripts.len(), vec((any::<Index>(), select(BLANKS)), 1..8)), |(script, changes)| {
        let (path, text) = &scripts[script];
        let mut sound = analyse(path, &**text);
        for (place, blank) in changes {
            let (mut text, start) =
                (sound.source().text.clone(), place.get(&sound.parsed.marks).span.range().start);
            let gap = text[..start].trim_ascii_end().len();
            text.splice(gap..start, blank.bytes());
            sound =
                Some(analyse(path, text)).filter(|disturbed| disturbed.errors.is_empty()).unwrap_or(sound);
        }
        formats_soundly(&sound)
    })
}

fn odd_lines_keep_their_tree_and_settle() -> Result {
    check(5000, vec((select(PIECES), select(BLANKS)), 1..7), |pieces| {
        let line: String = pieces.into_iter().flat_map(|(piece, blank)| [piece, blank]).collect();
        formats_soundly(&analyse("/odd.elk".as_ref(), format!("let x = 1\nfn f(a): a\n{line}")))
    })
}

fn indentation_does_not_depend_on_what_it_was() -> Result {
    for (path, text) in scripts() {
        let original = analyse(&path, &*text);
        let source: &Rc<Source> = original.source();
        let mut shifted = source.text.clone();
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

/// An editor asks about half-written text, whose sound statements are compiled all the same.
fn the_checker_survives_any_cut() -> Result {
    let (scripts, shell) = (scripts(), Shell::new(&LIBRARY));
    check(
        300,
        (0..scripts.len(), any::<Index>(), 0..40usize, select(PIECES)),
        |(script, place, length, piece)| {
            let (path, text) = &scripts[script];
            let (mut text, start) = (text.clone().into_bytes(), place.index(text.len()));
            text.splice(start..text.len().min(start + length), piece.bytes());
            let analysis = analyse(path, text);
            let warnings = warnings(&analysis, &shell);
            let mut reports =
                analysis.errors.iter().chain(warnings.iter().map(|warning| &warning.diagnostic));
            prop_assert!(reports.all(|report| report.render(false).contains("-->")));
            Ok(())
        },
    )
}
