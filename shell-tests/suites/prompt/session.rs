//! Tests that the prompt keeps its state between lines, asks for the rest of an unfinished entry, and survives errors.

use libtest_mimic::Trial;

use super::run_and_clear;
use crate::harness::terminal::{CTRL_C, CTRL_D, Options, Terminal};
use crate::harness::{Result, trials};

/// Named entries that are typed line by line. Each prints 42 once it is complete.
const UNFINISHED: &[(&str, &[&str])] = &[
    ("block", &["if 1 < 2 {", "println(6 * 7)", "}"]),
    ("call", &["println(", "6 * 7", ")"]),
    ("list", &["[6,", "7] | iter::reduce => a, b: a * b"]),
    ("operator", &["6 *", "7"]),
    ("pipe", &["seq 42 |", "tail -n 1"]),
    ("colon", &["if 1 < 2:", "6 * 7"]),
    ("backslash", &["expr 40 \\", "+ 2"]),
    ("string", &["40 + len(\"a", "\")"]),
    ("here-document", &["tr ab 42 <<END", "ab", "END"]),
];

/// Each case has a name, a line that fails, and a word that is in the error message but not in the line.
const ERRORS: &[(&str, &str, &str)] = &[
    ("a syntax error", "let = 1", "error"),
    ("a stray bracket", "1 + )", "error"),
    ("a run-time error", "1 / 0", "zero"),
    ("an uncaught throw", "throw \"ou\" + \"ch\"", "ouch"),
    ("an error inside a closure", "[0] | map => n: 1 / n | join", "zero"),
    ("endless recursion", "fn dive(n) { 1 + dive(n) }; dive(0)", "error"),
    ("a missing program", "no-such\\-tool", "no-such-tool"),
];

/// Lines that print `started` and then never end.
const ENDLESS: &[(&str, &str)] = &[
    ("a loop", "println started; while true { }"),
    ("a program", "sh -c 'echo started; exec sleep 600'"),
    ("a loop of programs", "while true { sh -c 'echo started; exec sleep 600' }"),
    ("a capture", "let x = sh -c 'echo started >&2; exec sleep 600'"),
    ("a mixed pipeline", "sh -c 'echo started >&2; exec yes' | where => l: l == \"n\" | cat"),
    ("a loop inside try", "try { println started; while true { } } catch { println after }"),
];

pub fn trials() -> Vec<Trial> {
    let mut trials = trials!["prompt":
        variables_last,
        functions_and_structs_last,
        closures_keep_their_variables,
        a_function_can_be_redefined,
        directory_and_environment_last,
        a_declaration_prints_nothing,
        a_line_that_does_not_parse_declares_nothing,
        a_let_that_raises_declares_nothing,
        a_failed_let_keeps_the_old_value,
        a_let_before_the_error_stays,
        a_failed_program_sets_the_status,
        a_captured_program_reads_the_terminal,
        ctrl_c_discards_the_line,
        ctrl_d_exits,
        exit_gives_its_status,
        programs_see_a_new_size,
        hanging_up_ends_the_shell,
    ];
    for (name, lines) in UNFINISHED {
        trials.push(Trial::test(format!("prompt::asks for more: {name}"), || asks_for_more(lines)));
    }
    for (name, line, word) in ERRORS {
        trials.push(Trial::test(format!("prompt::survives {name}"), || survives(line, word)));
    }
    for (name, line) in ENDLESS {
        trials.push(Trial::test(format!("prompt::ctrl-c ends {name}"), || interrupts(line)));
    }
    trials
}

/// Runs `lines` in one session and looks for the output line `expected`.
fn session(lines: &[&str], expected: &str) -> Result<Terminal> {
    let mut terminal = Terminal::at_prompt()?;
    for line in lines {
        terminal.run(line)?;
    }
    terminal.wait_for_line(expected)?;
    Ok(terminal)
}

fn asks_for_more(lines: &[&str]) -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for line in lines {
        terminal.expect_no_line("42")?;
        terminal.enter(line)?;
    }
    terminal.wait_for_line("42")
}

fn survives(line: &str, word: &str) -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.run("let kept = 6")?;
    run_and_clear(&mut terminal, line)?;
    terminal.run("kept * 7")?;
    terminal.wait_for_line("42")?;
    terminal.wait_for(word)
}

fn interrupts(line: &str) -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.run("let kept = 6")?;
    terminal.enter(&format!("{line}; println after"))?;
    terminal.wait_for_line("started")?;
    terminal.send(CTRL_C)?;
    terminal.wait_for_prompt()?;
    terminal.run("kept * 7")?;
    terminal.wait_for_line("42")?;
    // The terminal echoes Ctrl-C as `^C`, so unwanted output could follow that on the same row.
    terminal.expect_no_line("^Cafter")?;
    terminal.expect_no_line("after")
}

fn variables_last() -> Result {
    session(&["let n = 5", "n += 1", "n * 7"], "42").map(drop)
}

fn functions_and_structs_last() -> Result {
    let lines = ["struct Box(w, h)", "fn area(b): b->w * b->h", "area(new Box(6, 7))"];
    session(&lines, "42").map(drop)
}

fn closures_keep_their_variables() -> Result {
    session(&["let n = 1", "let scale = &Fn => x: x * n", "n = 6", "scale(7)"], "42").map(drop)
}

fn a_function_can_be_redefined() -> Result {
    session(&["fn answer(): 1", "fn answer(): 6 * 7", "answer"], "42").map(drop)
}

fn directory_and_environment_last() -> Result {
    let options =
        Options { environment: &[("FIRST", "given")], files: &[("shelf/book", "")], ..Options::default() };
    let mut terminal = Terminal::start(options)?;
    terminal.wait_for_prompt()?;
    terminal.run("cd shelf")?;
    terminal.run("let $SECOND = \"set\"")?;
    terminal.run("sh -c 'echo $FIRST $SECOND *'")?;
    terminal.wait_for_line("given set book")
}

fn a_declaration_prints_nothing() -> Result {
    session(&["let n = 6 * 7", "n = n + 0", "n + 1"], "43")?.expect_no_line("42")
}

// In this test and the next, `expr 40 + 2` runs the program `expr` only if no variable of that name was declared.
fn a_line_that_does_not_parse_declares_nothing() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    run_and_clear(&mut terminal, "let expr = 1; let = 2")?;
    terminal.run("expr 40 + 2")?;
    terminal.wait_for_line("42")
}

fn a_let_that_raises_declares_nothing() -> Result {
    session(&["let expr = 1 / 0", "expr 40 + 2"], "42").map(drop)
}

fn a_failed_let_keeps_the_old_value() -> Result {
    session(&["let n = 6", "let n = 1 / 0", "n * 7"], "42").map(drop)
}

fn a_let_before_the_error_stays() -> Result {
    session(&["let n = 40; 1 / 0; let expr = 1", "expr ${n} + 2"], "42").map(drop)
}

fn a_failed_program_sets_the_status() -> Result {
    session(&["sh -c 'exit 9'", "echo status $?"], "status 9").map(drop)
}

fn a_captured_program_reads_the_terminal() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.enter("let reply = sh -c 'echo asking >&2; head -n 1'")?;
    terminal.wait_for_line("asking")?;
    terminal.run("quietly")?;
    terminal.run("str::upper(reply)")?;
    terminal.wait_for_line("QUIETLY")
}

fn ctrl_c_discards_the_line() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send("echo abandoned")?;
    terminal.wait_for("echo abandoned")?;
    terminal.send(CTRL_C)?;
    terminal.wait_for_prompt()?;
    terminal.run("6 * 7")?;
    terminal.wait_for_line("42")?;
    terminal.expect_no_line("abandoned")
}

fn ctrl_d_exits() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send(CTRL_D)?;
    terminal.expect_exit(0)
}

fn exit_gives_its_status() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.enter("exit 7")?;
    terminal.expect_exit(7)
}

fn programs_see_a_new_size() -> Result {
    let mut terminal = Terminal::start(Options { size: (20, 70), ..Options::default() })?;
    terminal.wait_for_prompt()?;
    terminal.run("stty size")?;
    terminal.wait_for_line("20 70")?;
    terminal.resize(30, 90)?;
    terminal.run("stty size")?;
    terminal.wait_for_line("30 90")
}

fn hanging_up_ends_the_shell() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.hang_up();
    terminal.wait_for_end().map(drop)
}
