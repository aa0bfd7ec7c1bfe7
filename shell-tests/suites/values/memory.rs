//! Tests that a shell which runs out of memory raises an error, keeps its data and goes on.

use libtest_mimic::Trial;

use crate::harness::outcome::Outcome;
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["values::memory":
        small_allocations_fail_with_an_error_that_can_be_caught,
        a_session_outlives_many_shortages_and_gets_its_memory_back,
        a_loop_cannot_catch_its_way_through_the_reserve,
        a_failed_append_leaves_the_variable_as_it_was,
        large_results_are_refused,
        a_small_stack_limit_does_not_limit_recursion,
        endless_recursion_through_the_library_is_an_error,
    ]
}

/// Runs the lines as a shell's standard input, with its data segment limited to 24 MB.
fn with_little_memory(lines: &str) -> Result<Outcome> {
    run(Sandbox::new()?.sh("ulimit -d 24000; exec elk"), lines)
}

/// A statement that grows `xs` with no single allocation of more than 256 bytes, so that all of them go through the
/// small-block pool.
const GROW: &str = "xs = (xs, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14)";

fn small_allocations_fail_with_an_error_that_can_be_caught() -> Result {
    with_little_memory(&format!(
        "try {{ let xs = nil; loop {{ {GROW} }} }} catch e {{ error::message(e) }}\n"
    ))?
    .expect_success("out of memory\n")
}

fn a_session_outlives_many_shortages_and_gets_its_memory_back() -> Result {
    let round = format!("loop {{ {GROW} }}\nxs = nil\n");
    let lines = format!(
        "let xs = nil\n{}len(str::repeat('a', 10000000))\n{{ println('alive') }} | cat\n",
        round.repeat(6)
    );
    with_little_memory(&lines)?
        .expect_in_stderr("out of memory")?
        .expect_stdout("10000000\nalive\n")
        .map(drop)
}

fn a_loop_cannot_catch_its_way_through_the_reserve() -> Result {
    with_little_memory(&format!(
        "let xs = nil\nloop {{ try {{ loop {{ {GROW} }} }} catch {{ }} }}\nlen(xs)\n"
    ))?
    .expect_in_stderr("out of memory")?
    .expect_stdout("15\n")
    .map(drop)
}

fn a_failed_append_leaves_the_variable_as_it_was() -> Result {
    let lines = "let text = 'a'\nloop { text += text }\ninto::type(text)\ntext = nil
        { let xs = [1]; try { loop { xs += xs } } catch { into::type(xs) } }\n";
    with_little_memory(lines)?.expect_in_stderr("out of memory")?.expect_stdout("String\nList\n").map(drop)
}

fn large_results_are_refused() -> Result {
    let of_text = [
        "str::upper(big)",
        "str::trim(big)",
        "big[1..]",
        "split(big, ',')",
        "str::lines(big)",
        "ansi::bold(big)",
        "into::yaml(big)",
        "str([big])",
        "parse::json(big)",
    ];
    let of_list = ["iter::clone(big)", "sort::asc(big)", "big[1..]", "into::tuple(big)", "big + [1]"];
    let values = [("str::repeat('a,\n', 4000000)", &of_text[..]), ("iter::collect(0..750000)", &of_list[..])];
    for (big, calls) in values {
        let attempt =
            |call| format!("try {{ {call}; 'fits' }} catch e {{ 'out of memory' in error::message(e) }}\n");
        let lines = format!("let big = {big}\n{}", calls.iter().map(attempt).collect::<String>());
        with_little_memory(&lines)?.expect_success(&"true\n".repeat(calls.len()))?;
    }
    Ok(())
}

fn endless_recursion_through_the_library_is_an_error() -> Result {
    let recursions = [
        "let g = iter::flatten(xs); push(xs, g); len(g)",
        "push(xs, &elk::callInTurn(xs)); call(xs[0])",
        "push(xs, &xs(1)); str(xs)",
        "fn f(x): iter::each([x]) => &f; f(1)",
        "fn f(x): sort::ascBy([x]) => &f; f(1)",
        "fn f(x): re::replaceWithClosure('a', /a/) => &f; f(1)",
        "fn f(x): str([x] | map => &f); f(1)",
        "push(xs, 'eval(code, {code: code})'); eval(xs[0], {code: xs[0]})",
    ];
    let attempt = |code| {
        format!("try {{ let xs = []; {code} }} catch e {{ error::message(e) =~ /deep|out of memory/ }}\n")
    };
    with_little_memory(&recursions.map(attempt).concat())?.expect_success(&"true\n".repeat(recursions.len()))
}

fn a_small_stack_limit_does_not_limit_recursion() -> Result {
    let lines = "let xs = []\nfor _ in 0..5000: xs = [xs]\nlen(into::json(xs))\n";
    run(Sandbox::new()?.sh("ulimit -s 400; exec elk"), lines)?.expect_success("10002\n")
}
