//! Tests that a huge or deeply nested script either runs in linear time or is refused with a message.

use libtest_mimic::Trial;

use crate::harness::outcome::Outcome;
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};
use crate::suites::tools::client::Client;

/// The limit on each run, in seconds of CPU time, so that other load on the machine does not count. A run that takes
/// linear time needs about a tenth of this limit.
const CPU_SECONDS: u32 = 10;
const TOO_DEEP: &str = "nested more than 256 deep";

/// Long scripts that print 1, each with a name and a count. The part in `«»` is repeated that many times, with `@`
/// replaced by the number of the copy and `%` by the next number.
const FLAT: &[(&str, usize, &str)] = &[
    ("sum", 20_000, "println(1«+0»)"),
    ("joined strings", 20_000, "println(\"1\"«+\"\"»)"),
    ("lists without blanks", 10_000, "println([«[1,@],»][-1][0])"),
    ("dictionary", 10_000, "println({«\"k@\":1,»}->k7)"),
    ("parameters of the shell", 20_000, "println([«$A,»1][-1])"),
    ("logic", 20_000, "let x = 1\nx« && true» && println(x)"),
    ("commands", 10_000, "true«\n&& :» && echo 1"),
    ("indices", 20_000, "fn f(x): x«[0]->a»\nprintln(1)"),
    ("pipeline", 2000, "[1]« | map => x: x» | len | println"),
    ("pipeline of programs and code", 500, "fn g(x): x\nfn f(): a« | g | a»\nprintln(1)"),
    ("else if", 12_000, "let x = 11_999\nif x < 0 {}« else if x == @ { println(1) }»"),
    ("match arms", 10_000, "println(match \"c9999\" {«\"c@\" => % - @\n»})"),
    ("top-level variables and constants", 70_000, "«let v@=@.5\n»println(v1 - v0)"),
    ("captured variables", 5000, "fn f() {«let v@ = 0\n»fn g(): 1«+v@»\ng() }\nprintln(f())"),
    ("annotated functions", 3000, "«fn f@(a: Integer): f%(a)\n»fn f3000(a): a\nprintln(f0(1))"),
    ("parameters and arguments", 5000, "fn f(«p@,»): p1\nprintln(f(«@,»))"),
    ("pattern", 5000, "match 0 { [«a@,»] | [«a@,»] => 0, _ => println(1) }"),
    ("variants", 2000, "enum E {«V@,»}\nprintln(match V1 {«V@ => @\n»})"),
    ("impls", 1000, "trait T { fn m(s) }\n«struct S@()\nimpl T for S@ { fn m(s): @ }\n»println(m(S1()))"),
    (
        "keywords on one line",
        4000,
        "«match 1 { _ => 1 }; [[ 1, 2 ], 3]; using str; for ((a)) in [] {}; »echo 1",
    ),
    ("here-documents", 10_000, "fn f() { a« <<E»\n«E\n»}\necho 1"),
    ("assignments", 5000, "fn f(): «A@=$X B@=${X:-1} »a\necho 1"),
    (
        "growing text",
        1,
        "let s = {t: \"\"}\nlet a = \"a\"\nfor i in 0..30_000: s->t = s->t + a + str::repeat(a, 999)\necho 1",
    ),
];

/// Scripts that exceed a limit, in the notation of [`FLAT`], each with a part of the error that it must get.
const REFUSED: &[(&str, usize, &str, &str)] = &[
    ("values at once", 66_000, "fn f(x) { let all = («1,» f(x), { a $x; (cd b) }) }", "the limit is 65,000"),
    (
        "captures",
        1100,
        "fn f() {«let v@ = 0\n»fn g(): 1«+v@»\n«g()\n»}",
        "too many of the variables around them",
    ),
    ("stages", 1000, "fn g(x): x\na« | g | a»", "at most 600 times"),
    ("usings", 1001, "«module m@ {}\nusing m@\n»", "at most 1000 modules"),
];

/// Constructs to nest. Each has four parts: a prefix, the text that opens a level, the innermost text, and the text
/// that closes a level.
const NESTED: &[[&str; 4]] = &[
    ["", "(", "1", ")"],
    ["", "[", "1", "]"],
    ["", "(1, ", "1", ")"],
    ["", "{a: ", "1", "}"],
    ["", "{ ", "1", " }"],
    ["", "-", "1", ""],
    ["", "!", "1", ""],
    ["", "not ", "1", ""],
    ["", "1 ^ ", "1", ""],
    ["", "nil ?? ", "1", ""],
    ["", "1 if false else ", "1", ""],
    ["", "if true: ", "1", ""],
    ["", "for x in [1] { ", "1", " }"],
    ["", "match 1 { _ => ", "1", " }"],
    ["", "try { ", "1", " } catch { 2 }"],
    ["", "fn f() { ", "1", " }"],
    ["", "fn(a = ", "1", "): a"],
    ["", "[1] | each => x { ", "x", " }"],
    ["", "module m { ", "1", " }"],
    ["", "\"${", "1", "}\""],
    ["", "[", "1", " for x in [1]]"],
    ["", "int(", "1", ")"],
    ["let x = [0]; ", "x[", "0", "]"],
    [": ", "${A:-", "1", "}"],
    ["fn f(): ", "$(echo ", "1", ")"],
    ["fn f(): ", "(cd a; ", "b", ")"],
    ["fn f(): ", "time ", "a", ""],
    ["fn f(): ", "A=1 { ", "a", " }"],
    ["fn f(x) { let ", "[", "a", "]"],
    ["fn f(x) { let a: ", "List[", "Any", "]"],
];

pub fn trials() -> Vec<Trial> {
    let flat = FLAT.iter().map(|&(name, count, template)| {
        Trial::test(format!("parser::limits::flat: {name}"), move || {
            run_with_cpu_limit(&expanded(template, count), "case.elk")?.expect_success("1\n")
        })
    });
    let refused = REFUSED.iter().map(|&(name, count, template, message)| {
        Trial::test(format!("parser::limits::too many {name}"), move || {
            run_with_cpu_limit(&expanded(template, count), "case.elk")?
                .expect_status(2)?
                .expect_in_stderr(message)
                .map(drop)
        })
    });
    let others = trials!("parser::limits":
        every_construct_nests_up_to_the_limit,
        the_checker_stops_at_a_hundred_reports,
        the_formatter_takes_long_scripts,
        the_server_takes_long_lines,
        chains_of_files,
        chains_of_aliases,
    );
    flat.chain(refused).chain(others).collect()
}

fn expanded(template: &str, count: usize) -> String {
    let copy = |part: &str, number: usize| {
        part.replace('@', &number.to_string()).replace('%', &(number + 1).to_string())
    };
    let parts = template.split(['«', '»']).zip([false, true].into_iter().cycle());
    parts
        .map(
            |(part, repeats)| {
                if repeats { (0..count).map(|number| copy(part, number)).collect() } else { part.to_owned() }
            },
        )
        .collect()
}

fn run_with_cpu_limit(script: &str, arguments: &str) -> Result<Outcome> {
    let sandbox = Sandbox::new()?;
    sandbox.write("case.elk", script)?;
    run_with_cpu_limit_in(&sandbox, arguments)
}

fn run_with_cpu_limit_in(sandbox: &Sandbox, arguments: &str) -> Result<Outcome> {
    run(sandbox.sh(&format!("ulimit -t {CPU_SECONDS}; elk {arguments}")), "")
}

fn every_construct_nests_up_to_the_limit() -> Result {
    for [first, opener, innermost, closer] in NESTED {
        let last = if first.contains("{ let") { " = x }" } else { "" };
        let text =
            |depth| format!("{first}{}{innermost}{}{last}\n", opener.repeat(depth), closer.repeat(depth));
        let failure = |outcome: Outcome| Err(outcome.failure(format!("with `{opener}`")));
        // Nest only to half the limit of 256, because some constructs count as two levels.
        let deepest =
            run_with_cpu_limit(&text(125), "case.elk && elk --check case.elk && elk --fmt case.elk")?;
        let too_deep = run_with_cpu_limit(&text(3000), "case.elk")?;
        if deepest.status != 0 {
            return failure(deepest);
        } else if too_deep.status != 2 || !too_deep.stderr.contains(TOO_DEEP) {
            return failure(too_deep);
        }
    }
    Ok(())
}

fn the_checker_stops_at_a_hundred_reports() -> Result {
    let outcome = run_with_cpu_limit(&expanded("fn f() {«let v@ = x@; len()\n»}", 1000), "--check case.elk")?;
    outcome.expect_status(2)?.expect_in_stderr("further errors")?.expect_in_stderr("further warnings")?;
    ensure(outcome.stderr.matches("-->").count() == 202, "expected 100 of each, and two notes")
}

fn the_formatter_takes_long_scripts() -> Result {
    let flat = expanded("«# c\n»if true:\n    1«\nelse\nif false:\n    1»\n", 1000);
    run_with_cpu_limit(&flat.replace("    ", ""), "--fmt < case.elk")?.expect_success(&flat)?;
    // The formatter must leave these lines alone: with a blank after it, each `>` would become a redirection.
    let stubborn = expanded("«[] | len >@\n»", 400);
    run_with_cpu_limit(&stubborn, "--fmt < case.elk")?.expect_success(&stubborn)
}

fn the_server_takes_long_lines() -> Result {
    let count = 3000;
    let mut client = Client::start(&[("main.elk", &expanded("let é = 1;«let _v@ = é;»", count))])?;
    for method in ["references", "documentSymbol"] {
        let found = client.at(method, 0, 4)?.as_array().map(Vec::len);
        ensure(found == Some(count + 1), format!("{method} gave {found:?}"))?;
    }
    Ok(())
}

fn chains_of_files() -> Result {
    let sandbox = Sandbox::new()?;
    for link in 0..300 {
        let next = (link + 1) % 300;
        sandbox.write(&format!("m{link}.elk"), format!("with ./m{next}"))?;
        sandbox
            .write(&format!("i{link}.elk"), format!("module m {{ include \"i{next}.elk\" }}\n").repeat(2))?;
        sandbox.write(&format!("s{link}.elk"), format!("source s{next}.elk\n").repeat(2))?;
    }
    sandbox.write("i30.elk", "")?;
    sandbox.write("s30.elk", "")?;
    run_with_cpu_limit_in(&sandbox, "m0.elk")?.expect_status(2)?.expect_in_stderr(TOO_DEEP)?;
    sandbox.write("m200.elk", "with ./m0\necho 1")?;
    run_with_cpu_limit_in(&sandbox, "m1.elk")?.expect_success("1\n")?;
    run_with_cpu_limit_in(&sandbox, "i0.elk")?
        .expect_status(2)?
        .expect_in_stderr("included too many times over")?;
    run_with_cpu_limit_in(&sandbox, "--check s0.elk")?.expect_success("")
}

fn chains_of_aliases() -> Result {
    let with_aliases =
        |template, count| run_with_cpu_limit(&expanded(template, count), "-c \"$(cat case.elk)\"");
    with_aliases("alias« a@=a%» a30='echo 1'; a0", 30)?.expect_success("1\n")?;
    with_aliases("alias a=:;« a;» echo 1", 3000)?.expect_success("1\n")?;
    with_aliases("alias« a@=a%»; a0", 40)?.expect_in_stderr("more than 32 deep")?;
    with_aliases("alias« a@='a% long words; a% long words'»; a0", 30)?
        .expect_in_stderr("too much text")
        .map(drop)
}
