//! The properties that must hold for any input, one function for each fuzz target. A function panics if its property
//! fails.
//!
//! The seeded tests in `suites/parser` and `suites/sh` use this module too. Call its functions inside `spawn_confined`.

mod bytecode;
mod confinement;
mod interpreter;
mod loop_state;
mod programs;
mod sh_expander;
mod sh_parser;

use std::cell::RefCell;
use std::rc::Rc;

use elk::exec::Descriptors;
use elk::hazards;
use elk::highlight::Highlighter;
use elk::highlight::theme::Theme;
use elk::line::escaped_byte;
use elk::source::{Diagnostic, Source, Span, is_printable, printable};
use elk::stdlib::LIBRARY;
use elk::syntax::ast::{Expr, ExprKind};
use elk::syntax::{self, Dialect, Mark, Options, Parsed, Role, Symbols};
use elk::tools::{self, Analysis};
use elk::vm::{Evaluation, Shell, Vm};
use elk::{compile, complete};

pub use confinement::spawn_confined;
pub use interpreter::interpreter;
pub use sh_expander::sh_expander;
pub use sh_parser::sh_parser;

/// The text of `m.elk`, so that an input with `with ./m` or `include "m.elk"` has a module to find.
const MODULE: &str =
    "pub let v = 1\npub fn g(a, b = 2): a\npub enum Shape { Dot, Line(length) }\nlet hidden = 0\n";

/// Code that the shared VM runs first, so that inputs have variables, functions and aliases to refer to.
const SESSION: &str = "let x = {a: 1, \"b c\": [{é: 2}]}\nstruct S(a)\nlet s = new S(x)\nfn f(a): a
module m { pub fn g(): 1 }\nalias l='ls -l' é='echo é; l '";

thread_local! {
    static VM: RefCell<Vm> = {
        let mut vm = Vm::new(Shell::new(&LIBRARY), Descriptors::default());
        assert!(vm.evaluate(&Source::new("session", SESSION), Evaluation::command_line()).is_ok());
        RefCell::new(vm)
    };
}

fn file(name: &str, text: &[u8]) -> Rc<Source> {
    Source::from_file(name, format!("/{name}").into(), text.to_vec())
}

fn open_files() -> [Rc<Source>; 1] {
    [file("m.elk", MODULE.as_bytes())]
}

fn analyse(text: &[u8]) -> Analysis {
    Analysis::new(&file("main.elk", text), &open_files())
}

fn parse(text: &[u8], dialect: Dialect, marks: bool) -> Parsed {
    let options = Options { marks, open_files: &open_files(), ..Options::new(dialect) };
    syntax::parse_with_aliases(&file("main.elk", text), &Symbols::default(), &LIBRARY, options)
}

#[track_caller]
fn assert_within(source: &Source, span: Span) {
    assert!(source.text.get(span.range()).is_some(), "{span:?} is outside the text");
    if let Ok(text) = std::str::from_utf8(&source.text) {
        assert!(text.get(span.range()).is_some(), "{span:?} cuts a character");
    }
}

fn assert_reportable(diagnostic: &Diagnostic) {
    let location = diagnostic.location.as_ref().expect("a problem has a place");
    assert_within(&location.source, location.span);
    let report = diagnostic.render(false);
    assert!(report.contains(&location.to_string()), "the place is not shown:\n{report}");
    assert!(!report.contains(|next: char| next.is_control() && !"\n\t".contains(next)), "raw: {report:?}");
}

/// Checks that every span lies inside the text, that highlighting marks nest, and that collecting marks does not change
/// the tree.
pub fn parser(text: &[u8]) {
    for dialect in [Dialect::Script, Dialect::CommandLine] {
        let parsed = parse(text, dialect, true);
        parsed.problems.iter().take(3).for_each(|problem| assert_reportable(&problem.diagnostic));
        parsed.references.iter().for_each(|name| assert_within(&name.location.source, name.location.span));
        assert_marks_nest(&parsed.tree.source, &parsed.marks);
        let mut pending: Vec<(&Source, &Expr)> =
            parsed.tree.body.statements.iter().map(|statement| (&*parsed.tree.source, statement)).collect();
        while let Some((outer, expr)) = pending.pop() {
            assert_within(outer, expr.span);
            let inner = if let ExprKind::Inline { source, .. } = &expr.kind { source } else { outer };
            expr.for_each_child(&mut |child| pending.push((inner, child)));
        }
        let unmarked = parse(text, dialect, false);
        assert!(unmarked.tree.same_as(&parsed.tree) && unmarked.problems.len() == parsed.problems.len());
    }
}

fn assert_marks_nest(source: &Source, marks: &[Mark]) {
    let mut spans: Vec<Span> = marks.iter().map(|mark| mark.span).collect();
    spans.sort_by_key(|span| (span.start, std::cmp::Reverse(span.end)));
    let mut open: Vec<Span> = Vec::new();
    for span in spans {
        assert_within(source, span);
        while open.pop_if(|outer| outer.end <= span.start).is_some() {}
        assert!(open.last().is_none_or(|outer| span.end <= outer.end), "{span:?} crosses {:?}", open.last());
        open.push(span);
    }
}

/// Checks that compiled code passes the bytecode verifier, and that every error and warning can be rendered.
pub fn compiler(text: &[u8]) {
    for (dialect, inherits_mode, is_last) in
        [(Dialect::Script, true, true), (Dialect::CommandLine, false, false)]
    {
        let parsed = parse(text, dialect, false);
        if parsed.problems.is_empty() {
            let options = compile::Options {
                lenient: dialect == Dialect::CommandLine,
                inherits_mode,
                is_last,
                traces: !is_last,
                infers: false,
            };
            let (symbols, sh) = (&Symbols::default(), VM.with_borrow(|vm| vm.shell.sh.clone()));
            let setting = hazards::AnalysisContext {
                symbols,
                catalog: &LIBRARY,
                run_environment: &*sh,
                keeps_value: !is_last,
                is_entry_point: is_last,
            };
            let watches = hazards::find(&parsed, setting).watches;
            match compile::compile(&parsed.tree, symbols, &parsed.declarations, &LIBRARY, &watches, options) {
                Ok(program) => bytecode::verify(&program),
                Err(problems) => assert_reportable(&problems[0]),
            }
        }
    }
    // Also try the language server's path, which compiles the valid statements of a text that has syntax errors.
    let analysis = analyse(text);
    let review = VM.with_borrow(|vm| tools::review(&analysis, &vm.shell));
    review.refusals.iter().take(2).for_each(assert_reportable);
    review.warnings.iter().take(2).for_each(|warning| assert_reportable(&warning.diagnostic));
}

/// Checks that formatting keeps the tree and every word, and that formatting a second time changes nothing.
pub fn formatter(text: &[u8]) {
    let before = analyse(text);
    let Some(once) = tools::format(&before, &open_files()) else {
        return assert!(!before.errors.is_empty(), "a sound script is refused");
    };
    let (after, shown) = (analyse(&once), printable(&once));
    assert!(after.errors.is_empty() && after.parsed.tree.same_as(&before.parsed.tree), "changed:\n{shown}");
    assert!(kept_text(&after) == kept_text(&before), "text was lost:\n{shown}");
    let visible = |text: &[u8]| text.iter().filter(|byte| !b" \t\r\n\\".contains(byte)).count();
    assert!(
        visible(&after.source().text) == visible(&before.source().text),
        "more than blanks changed:\n{shown}"
    );
    assert!(tools::format(&after, &open_files()).as_ref() == Some(&once), "not settled:\n{shown}");
}

/// Returns the comments, strings and text arguments of a script, which the formatter must not change.
fn kept_text(analysis: &Analysis) -> Vec<&[u8]> {
    let marks = analysis.parsed.marks.iter();
    let kept = marks.filter(|mark| matches!(mark.role, Role::Comment | Role::String | Role::Argument));
    kept.map(|mark| analysis.source().slice(mark.span).trim_ascii_end())
        .filter(|text| !text.is_empty())
        .collect()
}

/// Checks that highlighted text, with its colours removed, is the original text, both at the prompt and from
/// `--highlight`.
pub fn highlighter(text: &[u8]) {
    let shell = VM.with_borrow(|vm| vm.shell.clone());
    let line = String::from_utf8_lossy(text);
    let shown = Highlighter::default().highlight(&shell, Theme::Colored, &line).raw_string();
    // A character that must not reach the terminal is shown as ASCII of the same length in bytes, since the cursor's
    // position is a byte offset.
    let is_kept = |(at, character): (usize, char)| {
        let is_masked =
            !is_printable(character) && !character.is_control() || escaped_byte(character).is_some();
        let range = at..at + character.len_utf8();
        shown
            .get(range.clone())
            .is_some_and(|there| if is_masked { there.is_ascii() } else { *there == line[range] })
    };
    assert!(shown.len() == line.len() && line.char_indices().all(is_kept), "shown as {shown:?}");

    let source = file("main.elk", text);
    let painted = tools::highlight(&shell, &source);
    let mut runs = painted.split('\x1b');
    let first = runs.next().into_iter();
    let rest = runs.map(|run| run.split_once('m').expect("only colours are set").1);
    assert_eq!(String::from_iter(first.chain(rest)), printable(&source.text));
}

/// Checks that each completion replaces whole characters around the cursor, and shows no control characters.
pub fn completer(text: &[u8]) {
    let line = String::from_utf8_lossy(text);
    let somewhere = text.iter().map(|&byte| usize::from(byte)).sum::<usize>() % (line.len() + 1);
    for cursor in [line.len(), line.floor_char_boundary(somewhere)] {
        for found in VM.with_borrow_mut(|vm| complete::complete_without_forking(vm, &line, cursor)) {
            let range = found.replaces;
            assert!(line.get(range.clone()).is_some(), "{range:?} is no part of the line");
            assert!(
                range.start <= cursor && cursor <= range.end,
                "{range:?} is away from the cursor, {cursor}"
            );
            let shown = found.label + &found.description.unwrap_or_default();
            assert!(!shown.contains(char::is_control), "raw: {shown:?}");
        }
    }
}
