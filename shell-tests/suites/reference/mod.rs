//! Runs the example in each library declaration, and checks that the reference pages generated from them are current.

use std::collections::HashSet;
use std::path::Path;

use elk::stdlib::LIBRARY;
use elk::stdlib::documentation::Entry;
use elk::stdlib::documentation::reference::{UPDATE_VARIABLE, builtins_page, functions_page};
use elk::syntax::Catalog;
use libtest_mimic::Trial;

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    let examples = entries().map(|entry| {
        Trial::test(format!("reference::example::{}", entry.name), move || example_holds(&entry))
    });
    examples.chain(trials!("reference": names_are_declared_once, pages_are_current)).collect()
}

fn entries() -> impl Iterator<Item = Entry> {
    let functions = LIBRARY.signatures().into_iter().map(Entry::of_function);
    functions.chain(LIBRARY.all_builtins().map(Entry::of_builtin))
}

fn example_holds(entry: &Entry) -> Result {
    let (input, output) = (entry.example_input(), entry.example_output());
    ensure(!entry.prose.is_empty(), "the declaration has no description")?;
    ensure(!input.is_empty(), "the declaration has no example")?;
    let sandbox = Sandbox::new()?;
    if !output.is_empty() {
        // The exit status is not checked, since an example may end with a program that is meant to fail.
        return run(sandbox.elk(&["-c", &input]), "")?.expect_stdout(&output)?.expect_no_stderr().map(drop);
    }
    let needs_terminal = entry.prose.join(" ").to_lowercase().contains("needs a terminal");
    ensure(
        needs_terminal,
        "the example shows no output, and the description does not say \"needs a terminal\"",
    )?;
    run(sandbox.elk(&["-n", "-c", &input]), "")?.expect_success("")
}

/// If a name were declared twice, both declarations would be documented but only one could be called.
fn names_are_declared_once() -> Result {
    let globals = LIBRARY.signatures().into_iter().filter(|signature| signature.global);
    let names = entries().map(|entry| entry.name).chain(globals.map(|global| format!("{}()", global.name)));
    let mut seen = HashSet::new();
    let repeated: Vec<_> = names.filter(|name| !seen.insert(name.clone())).collect();
    ensure(repeated.is_empty(), format!("declared twice: {}", repeated.join(", ")))
}

fn pages_are_current() -> Result {
    for (name, page) in [("library.md", functions_page(&LIBRARY)), ("builtins.md", builtins_page(&LIBRARY))] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name);
        if std::env::var_os(UPDATE_VARIABLE).is_some() {
            std::fs::write(&path, &page)?;
        }
        let complaint = format!("docs/{name} is stale; run this test with {UPDATE_VARIABLE}=1 to rewrite it");
        ensure(std::fs::read_to_string(&path).is_ok_and(|saved| saved == page), complaint)?;
    }
    Ok(())
}
