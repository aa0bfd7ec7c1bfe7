//! Tests that sh text which nests too deeply or recurses endlessly stops with a message, even when the stack is small.

use libtest_mimic::Trial;

use crate::harness::outcome::Outcome;
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

/// The limit on each run, in seconds of CPU time, so that other load on the machine does not count.
const CPU_SECONDS: u32 = 10;

const SHALLOW: usize = 40;
/// Depths just inside the limits of Elk's parser, the sh parser and arithmetic, where the most stack is used.
const NEAR_LIMITS: [usize; 3] = [250, 395, 995];
const TOO_DEEP: usize = 2000;

/// Texts that print 1. Each part in `«»` is repeated once for each level.
const NESTED: &[(&str, &str)] = &[
    ("subshells", "«( »echo 1«; : )»"),
    ("braces", "«{ »echo 1«; }»"),
    ("if", "«if :; then »echo 1«; fi»"),
    ("conditions", "«if »echo 1«; then :; fi»"),
    ("while", "«while :; do »echo 1«; break; done»"),
    ("until", "«until »echo 1«; do :; done»"),
    ("for", "«for x in a; do »echo 1«; done»"),
    ("case", "«case a in a) »echo 1«;; esac»"),
    ("functions", "«f() { »echo 1«; }; f»"),
    ("pipelines", "«: | { »echo 1«; }»"),
    ("jobs", "«{ »echo 1« & wait; }»"),
    ("command substitutions", "echo «$(echo »1«)»"),
    ("quoted command substitutions", "echo «\"$(echo »1«)\"»"),
    ("defaults", "echo «${a:-»1«}»"),
    ("quoted defaults", "echo «\"${a:=»1«}\"»"),
    ("patterns", "a=1; echo «${a#x»«}»"),
    ("arithmetic expansions", "echo «$((»1«))»"),
    ("parentheses in arithmetic", "echo $((«(»1«)»))"),
    ("parentheses in a value", "a='«(»1«)»'; echo $(($a))"),
    ("signs", "echo $((«+ »1))"),
    ("assignments in arithmetic", "echo $((«a = »1))"),
    ("conditional operators", "echo $((«0 ? 0 : »1))"),
    ("here-documents", "«: <<E@\n$(»:«\n)\nE←»\necho 1"),
];

/// Texts that print 1 and nest bash's own constructs. Each part in `«»` is repeated once for each level.
const NESTED_IN_BASH: &[(&str, &str)] = &[
    ("parentheses in [[", "[[ «( »a« )» ]] && echo 1"),
    ("arithmetic commands", "declare a=1; ((a * «(»1«)»)) && echo 1"),
    ("arithmetic for", "«for ((;;)); do »echo 1«; break; done»"),
    ("select", "«select x in a; do »echo 1«; break; done <<<1 2>/dev/null»"),
    ("function keyword", "«function f { »echo 1«; }; f»"),
    ("process substitutions", "«cat <(»echo 1«)»"),
    ("subscripts", "a=(1 1); echo «${a[»1«]}»"),
    ("subscripts in arithmetic", "a=(1 1); echo $((«a[»1«]»))"),
    ("keys", "declare -A a=([1]=1); echo «${a[»1«]}»"),
    ("array literals", "«a=($(»echo 1«)); echo $a»"),
    ("replacements", "a=x; echo «${a/x/»1«}»"),
    ("substrings", "a=11; echo «${a:»1«}»"),
    ("old arithmetic expansions", "echo «$[»1«]»"),
    ("extended patterns", "[[ a == «+(»a«)» ]] && echo 1"),
];

/// bash texts that recurse endlessly, most of them through a value that refers to itself.
const RUNAWAY_IN_BASH: &[(&str, &str)] = &[
    ("arithmetic value", "a=a; ((a))"),
    ("subscript", "a='b[a]'; echo ${b[a]}"),
    ("indirection", "a='b[${!a}]'; echo ${!a}"),
    ("prompt expansion", "a='${a@P}'; echo ${a@P}"),
    ("function in a process substitution", "f() { read -r a < <(f); }; f"),
    ("mapfile callback", "f() { mapfile -C f -c 1 <<<a; }; f"),
];

/// sh texts that recurse endlessly or expand too far. Each part in `«»` is repeated as often as the number says.
const RUNAWAY: &[(&str, usize, &str)] = &[
    ("function", 0, "f() { f; }; f"),
    ("two functions", 0, "f() { g \"$@\"; :; }; g() { if :; then f a; fi; }; f"),
    ("function with a deep body", 50, "f() { «{ »f«; }»; }; f"),
    ("function in a subshell", 0, "f() { (f); :; }; f"),
    ("function in a pipeline", 0, "f() { : | f; }; f"),
    ("function in a job", 0, "f() { f & wait; }; f"),
    ("function in a command substitution", 0, "f() { x=$(f); }; f"),
    ("function in backquotes", 0, "f() { x=`f`; }; f"),
    ("function in a here-document", 0, "f() { : <<E\n$(f)\nE\n}; f"),
    ("eval", 0, "a='eval \"$a\"'; eval \"$a\""),
    ("eval through command", 0, "a='command eval \"$a\"'; until eval \"$a\"; do exit 1; done"),
    ("dot", 0, "echo '. ./self' >self; . ./self"),
    ("dot of sh", 0, "echo '. ./self.sh' >self.sh; . ./self.sh"),
    ("signal trap", 0, "trap 'kill -s USR1 $$; :' USR1; kill -s USR1 $$"),
    ("exit trap", 0, "f() { (trap f EXIT); }; f"),
    ("function in an exit trap", 0, "f() { f; }; trap f EXIT"),
    ("aliases that double", 30, "alias« a@='a%;a%'» a30=:\na0"),
    ("aliases that nest", 500, "alias« a@='{ a%; }'» a500=:\na0"),
];

/// A way to run a text: the dash command that starts Elk, and a prefix for the text.
type Way = (&'static str, &'static str);

const USUAL_STACK: [Way; 2] = [("exec elk --sh", ""), ("exec elk", "")];
const SMALL_STACK: [Way; 2] = [("ulimit -s 256; exec elk --sh", ""), ("ulimit -s 256; exec elk", "")];
const SMALL_ELK: [Way; 1] = [SMALL_STACK[1]];
const SHRUNK_STACK: [Way; 2] = [("exec elk --sh", "ulimit -s 256\n"), ("exec elk", "ulimit -s 256\n")];

pub fn trials() -> Vec<Trial> {
    let nested = NESTED
        .iter()
        .map(|&(name, form)| Trial::test(format!("sh::nesting::{name}"), move || nests(&SMALL_STACK, form)));
    let runaway = RUNAWAY.iter().map(|&(name, count, form)| {
        Trial::test(format!("sh::nesting::runaway {name}"), move || {
            in_ways(&SMALL_ELK, &repeated(form, count), stops)
        })
    });
    let nested_in_bash = NESTED_IN_BASH
        .iter()
        .map(|&(name, form)| Trial::test(format!("sh::nesting::{name}"), move || nests(&SMALL_ELK, form)));
    let runaway_in_bash = RUNAWAY_IN_BASH.iter().map(|&(name, text)| {
        Trial::test(format!("sh::nesting::runaway {name}"), move || in_ways(&SMALL_ELK, text, stops))
    });
    let others = trials!["sh::nesting":
        backquotes_count_the_levels_around_them,
        an_alias_is_not_replaced_in_itself,
        subshells_that_run_in_place_have_the_same_limit,
        long_chains_do_not_fill_the_stack,
        the_size_of_the_stack_changes_nothing,
    ];
    nested.chain(runaway).chain(nested_in_bash).chain(runaway_in_bash).chain(others).collect()
}

/// Repeats each part in `«»` `count` times. In each copy, `@` becomes its number, `%` the next number, and `←` its
/// number counted from the end.
fn repeated(form: &str, count: usize) -> String {
    let copy = |part: &str, number: usize| {
        let numbers = [('@', number), ('%', number + 1), ('←', count - 1 - number)];
        numbers.iter().fold(part.to_owned(), |text, (sign, value)| text.replace(*sign, &value.to_string()))
    };
    let parts = form.split(['«', '»']).zip([false, true].into_iter().cycle());
    let parts = parts.map(|(part, repeats)| match repeats {
        true => (0..count).map(|number| copy(part, number)).collect(),
        false => part.to_owned(),
    });
    parts.collect()
}

fn nests(ways: &[Way], form: &str) -> Result {
    in_ways(ways, &repeated(form, SHALLOW), works)?;
    in_ways(ways, &repeated(form, TOO_DEEP), stops)?;
    // A deep chain of forks is slow, so the depths near the limits are tried only with the last entry of `ways`. That
    // entry runs plain `elk`, which needs more stack than `elk --sh`.
    let last = &ways[ways.len() - 1..];
    NEAR_LIMITS.iter().try_for_each(|&depth| in_ways(last, &repeated(form, depth), works_or_stops))
}

/// The other tests use only a small stack, which is the hard case. This one tries other stack sizes on the parser,
/// arithmetic and calls.
fn the_size_of_the_stack_changes_nothing() -> Result {
    for form in ["«{ »echo 1«; }»", "echo «${a:-»1«}»", "echo $((«(»1«)»))"] {
        nests(&[USUAL_STACK, SHRUNK_STACK].concat(), form)?;
    }
    ["f() { f; }; f", "f() { (f); :; }; f"].into_iter().try_for_each(|text| in_every_way(text, stops))
}

fn subshells_that_run_in_place_have_the_same_limit() -> Result {
    let text = |depth| {
        format!("f() {{ if [ $1 = 0 ]; then echo 1; else (f $(($1 - 1))); fi; }}; x=$(f {depth}) && echo $x")
    };
    in_ways(&USUAL_STACK, &text(199), works)?;
    in_ways(&USUAL_STACK, &text(200), stops)
}

fn in_every_way(text: &str, check: fn(&Outcome) -> Result) -> Result {
    in_ways(&[USUAL_STACK, SMALL_STACK, SHRUNK_STACK].concat(), text, check)
}

fn in_ways(ways: &[Way], text: &str, check: fn(&Outcome) -> Result) -> Result {
    let failures = ways.iter().filter_map(|(start, first)| {
        let failure = outcome(start, &format!("{first}{text}")).and_then(|outcome| check(&outcome)).err()?;
        Some(format!("\n--- {start} -c {first:?}...: {}", failure.message().unwrap_or_default()))
    });
    let failures = String::from_iter(failures);
    ensure(failures.is_empty(), format!("{text:.80}... ({} bytes){failures}", text.len()))
}

fn outcome(start: &str, text: &str) -> Result<Outcome> {
    let sandbox = Sandbox::new()?;
    let mut command = sandbox.command("dash");
    command
        .args(["-c", &format!("ulimit -t {CPU_SECONDS}; {start} -c \"$0\""), text])
        .env("ELK_SH", "/bin/false");
    run(command, "")
}

fn works(outcome: &Outcome) -> Result {
    outcome.expect_success("1\n")
}

/// Checks that the shell stopped with a short message about the limit. An exit status of 0 is allowed, since a shell
/// goes on after an error in a subshell.
fn stops(outcome: &Outcome) -> Result {
    let is_clear = ["deep", "aliases", "lead to other values"].iter().any(|word| {
        // Lines with a bar only quote the source text, so they do not count as a message.
        outcome.stderr.lines().any(|line| line.contains(word) && !line.contains(" | "))
    });
    match outcome.status {
        _ if !is_clear => Err(outcome.failure("no message names the limit")),
        128.. => Err(outcome.failure("a copy of the shell was killed")),
        _ if outcome.stderr.lines().count() > 20 => Err(outcome.failure("the message is too long")),
        _ => Ok(()),
    }
}

fn works_or_stops(outcome: &Outcome) -> Result {
    works(outcome).or_else(|_| stops(outcome))
}

/// Each level of backquotes doubles the backslashes, so they cannot nest far alone. Braces between the levels make up
/// the depth.
fn backquotes_count_the_levels_around_them() -> Result {
    let nested = |braces: usize| {
        (0..10).fold("echo 1".to_owned(), |inner, _| {
            let escaped = inner.replace('\\', r"\\").replace('`', r"\`");
            format!("{}echo `{escaped}`{}", "{ ".repeat(braces), "; }".repeat(braces))
        })
    };
    in_every_way(&nested(0), works)?;
    in_every_way(&nested(38), works_or_stops)?;
    in_every_way(&nested(200), stops)
}

fn an_alias_is_not_replaced_in_itself() -> Result {
    in_every_way("alias echo='echo 1' a=b b=a\na 2>/dev/null || echo", works)
}

/// These texts are long rather than nested, but a parser or evaluator could easily recurse once for each repetition.
fn long_chains_do_not_fill_the_stack() -> Result {
    let chains = [
        (5000, "«: && »echo 1"),
        (2000, "if false; then :; «elif false; then :; »else echo 1; fi"),
        (1000, "«command »echo 1"),
        (300, "«eval »echo 1"),
        (5000, "test «! ! »a && echo 1"),
        (5000, "test «\\( »a = a« \\)» && echo 1"),
        (5000, "test a« -a a» && echo 1"),
        (5000, "echo $((1«+0»))"),
        (2000, "a=«a»; case $a in «*a») echo 1; esac"),
        (2000, "alias« a@=a%» a2000='echo 1'\na0"),
    ];
    let of_bash = [
        "[[ «! ! »a ]] && echo 1",
        "[[ a« && a» ]] && echo 1",
        "echo $((«0, »1))",
        "echo $((«1 ** »1))",
        "a=(«{a,»1«}»); echo ${a[-1]}",
    ];
    chains
        .iter()
        .try_for_each(|&(count, form)| in_ways(&SMALL_STACK, &repeated(form, count), works_or_stops))?;
    of_bash.iter().try_for_each(|form| in_ways(&SMALL_ELK, &repeated(form, 5000), works_or_stops))?;
    in_ways(&SMALL_ELK, &repeated("[[ a =~ «(»a«)» ]] && echo 1", TOO_DEEP), works_or_stops)
}
