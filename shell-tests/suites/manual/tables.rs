//! Runs the examples in the manual's tables.

use libtest_mimic::Trial;

use super::pages::{code_in, table};
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["manual": conversions_give_their_results, bash_and_elk_forms_agree]
}

fn conversions_give_their_results() -> Result {
    let sandbox = Sandbox::new()?;
    for row in table("language.md", "Conversions")? {
        let (expression, result) = (row[0].trim_matches('`'), row[1].trim_matches('`'));
        let script = format!("testing::assertEqual(into::json([{expression}]), into::json([{result}]))");
        run(sandbox.elk(&["-c", &script]), "")?.expect_success("")?;
    }
    Ok(())
}

/// One entry for each row of the "Side by side" table: its label, a bash script, an Elk script, and what both print. In
/// a script, `@1` is replaced by the first code span of the row's cell, `@2` by the second, and so on.
const SIDE_BY_SIDE: &[(&str, &str, &str, &str)] = &[
    ("Variable", "@1; echo \"$name\"", "@1; println(name)", "a b\n"),
    (
        "Use it as one argument",
        "name='a b'; :>'a b'; @1; ls",
        "let name = 'a b'; touch(name); @1; touch(name); @2; ls",
        "",
    ),
    ("Environment", "@1; printenv A", "@1; printenv A", "1\n"),
    ("Capture output", "@1; echo $x", "@1; println(x)", "date\n"),
    ("Arithmetic", "n=1; echo @1 @1", "let n = 1; print(@1, ''); echo @2", "2 2\n"),
    ("List", "@1; echo @2 @3", "@1; echo @2 ${@3}", "a b 2\n"),
    ("Dictionary", "@1; echo ${d[k]}", "@1; println(d->k)", "v\n"),
    ("Branch", "@1", "@1", "b\n"),
    ("Compare", "n=4 s=x; @1 && echo true", "let n, s = (4, 'x'); println(@1)", "true\n"),
    ("Choose", "x=a; @1", "let x = 'a'; @1", "b\n"),
    ("Count", "@1", "@1", "0\n1\n2\n"),
    ("Loop over output", "@1", "@1", "prog\n"),
    ("Loop over files", "touch x.c; @1; rm x.c", "touch x.c; @1; rm x.c", "x.c\n"),
    ("Function", "@1; f hi", "@1; f hi", "hi\n"),
    ("Script arguments", "echo @1 @2", "echo @1 @2", "one one two\n"),
    ("Change text", "s=ab; echo @1 @2", "let s = 'ab'; println(@1, @2)", "AB 2\n"),
    ("Stop at a failure", "b; @1; false | cat; c", "b; false | cat; c", "b\n"),
    ("Allow a failure", "set -e; @1; b", "@1; b", "prog\nb\n"),
    ("Clean up", "@1; b", "@1; b", "b\ncleanup\n"),
    ("Anything else", "@1; echo $x", "@1\necho $x", "007\n"),
];

fn bash_and_elk_forms_agree() -> Result {
    let rows = table("from-bash.md", "Side by side")?;
    ensure(
        rows.iter().map(|row| row[0].as_str()).eq(SIDE_BY_SIDE.iter().map(|case| case.0)),
        "the rows differ",
    )?;
    let sandbox = Sandbox::new()?;
    sandbox.write_program("a", "#!/bin/sh\n")?;
    sandbox.write_program("prog", "#!/bin/sh\necho prog; exit 1\n")?;
    for name in ["b", "c", "cleanup", "date"] {
        sandbox.write_program(name, format!("#!/bin/sh\necho {name}\n"))?;
    }
    for (row, (label, in_bash, in_elk, output)) in rows.iter().zip(SIDE_BY_SIDE) {
        for (shell, frame, cell) in [("bash", in_bash, &row[1]), ("elk", in_elk, &row[2])] {
            let forms = (1..).zip(code_in(cell));
            let script =
                forms.fold(frame.to_string(), |text, (place, form)| text.replace(&format!("@{place}"), form));
            sandbox.write("~/script", &script)?;
            let outcome = run(sandbox.sh(&format!("{shell} ~/script one two")), "")?;
            if outcome.stdout != *output {
                return Err(outcome.failure(format!("{label}: {shell} should print {output:?} for {script}")));
            }
        }
    }
    Ok(())
}
