//! Calls every pure library function with hostile arguments. None may crash, hang or quote them unsafely.

use std::fmt::Write;

use elk::stdlib::{cli, collections, data, language, numbers, text};
use elk::syntax::{NativeSignature, ParameterKind, ParameterType, Presence};
use elk::vm::Module;
use fastrand::Rng;
use libtest_mimic::Trial;

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure};

const PURE_GROUPS: [&[&Module]; 6] =
    [cli::MODULES, collections::MODULES, data::MODULES, language::MODULES, numbers::MODULES, text::MODULES];
/// Functions that are left out, because they run programs, read directories or exit.
const IMPURE: [&str; 5] =
    ["elk::exec", "elk::runIn", "cli::completePath", "cli::getCompletions", "cli::parseArgv"];

/// Hostile values of finite size. Each entry has the parameter types that accept the value, and the value as Elk code.
const BOUNDED: &[(&str, &str)] = &[
    ("", "nil"),
    ("Boolean", "true"),
    ("Integer Float number", "0"),
    ("Integer Float number", "-1"),
    ("Integer Float number", "2"),
    ("Integer Float number", "-9223372036854775807 - 1"),
    ("Float number", "5e-324"),
    ("Float number", "-1.7976931348623157e308"),
    ("Float number", "math::sqrt(-1)"),
    ("String iterable Regex", r#""""#),
    ("String iterable Regex", r#""a,b\n1 é\t2\r\n""#),
    ("String iterable", r#""\xff\xfe\0\xe2\x82""#),
    ("String Regex", r#""-""#),
    ("String", r#""\$1 \${ ' \" [ { %d yyyy""#),
    ("String", "long"),
    ("String", "'red'"),
    ("String", "'asc'"),
    ("String", "'{:>3}'"),
    ("Regex", "/(?<first>a)?/"),
    ("List iterable", "[&str::upper]"),
    ("Dictionary iterable", "{a: [1.5, {b: long}]}"),
    ("Regex", "/(a)?|\\b/"),
    ("Regex", "/(?<=(.))\\1*/"),
    ("List iterable", "[]"),
    ("List iterable", r#"[3, "2", nil, 1.5]"#),
    ("List iterable", r#"[["a", "b"], [1, 2], [], "-h"]"#),
    ("List iterable", "holdingItself([1])"),
    ("iterable", "holdingItself({1, 2})"),
    ("iterable", "(1, (2,))"),
    ("Dictionary iterable", r#"{identifier: long, short: "", long: nil, variadic: 1, (1, 2): 3}"#),
    ("Dictionary iterable", "holdingItself({a: 1})"),
    ("Dictionary", "cyclicPoint()"),
    ("", "Shape::Dot"),
    ("Range iterable", "3..0"),
    ("Range iterable", "stepBy(-2..=1, int::max())"),
    ("iterable", "cyclicGenerator()"),
    ("iterable", "[1, 0] | map => n: 1 / n"),
    ("Table iterable", "cyclicTable()"),
    ("iterable", "cyclicTable()[0]"),
    ("DateTime", "into::dateTime(253402207200)"),
    ("DateTime", "into::dateTime(-377705023201)"),
    ("TimeSpan", "into::dateTime(-377705023201) - into::dateTime(253402207200)"),
    ("Error", "into::error(holdingItself([]))"),
    ("Type", "Integer"),
    ("", "&str::upper"),
    ("CliParser", r#"cli::create("p") | cli::addFlags("-a N") | cli::addArgument({variadic: true})"#),
];

/// Hostile values that are endless or huge, so that a call with one of them may never finish.
const BOUNDLESS: &[(&str, &str)] = &[
    ("Integer", "int::max()"),
    ("Range iterable", "0.."),
    ("Range iterable", "(-9223372036854775807 - 1)..=int::max()"),
    ("iterable", "iter::repeat([])"),
    ("List iterable", "doubling(fn(part): [part, part])"),
    ("Dictionary", "doubling(fn(part): {a: part, b: part})"),
    ("", "doubling(fn(part): new Point(part, part))"),
];

pub fn trials() -> Vec<Trial> {
    let modules = PURE_GROUPS.into_iter().flatten();
    let trial = |(seed, &module): (u64, &&'static Module)| {
        let name = format!("values::sweep::{}::{}", module.name, module.functions[0].signature.name);
        Trial::test(name, move || sweep(module, Rng::with_seed(seed)))
    };
    (0..).zip(modules).map(trial).collect()
}

fn sweep(module: &Module, mut rng: Rng) -> Result {
    let mut script = format!("{}\nfn value(choice): match choice {{\n", include_str!("sweep.elk"));
    for (choice, (_, value)) in BOUNDED.iter().chain(BOUNDLESS).enumerate() {
        writeln!(script, "{choice} => ({value}),")?;
    }
    script += "}\n";
    // Evaluate each value once outside any `try`. A typo in a value would otherwise look like a function's proper
    // error.
    writeln!(script, "for choice in 0..{}: value(choice)", BOUNDED.len() + BOUNDLESS.len())?;
    for function in module.functions {
        let name = format!("{}::{}", module.name, function.signature.name);
        if !IMPURE.contains(&&name[..]) {
            script += &check(&name, &function.signature, &mut rng);
        }
    }
    let sandbox = Sandbox::new()?;
    sandbox.write("sweep.elk", script + "println('done')")?;
    let mut command = sandbox.elk(&["sweep.elk"]);
    command.env("PATH", sandbox.path("no-programs"));
    let outcome = run(command, "")?;
    // Look only at the lines that report a fault, since `cli::parse` also prints its help.
    let faults: Vec<&str> = outcome.stdout.lines().filter(|line| line.starts_with("FAULT:")).collect();
    ensure(faults.is_empty(), faults.join("\n"))?;
    if outcome.stdout.ends_with("done\n") { Ok(()) } else { Err(outcome.failure("the sweep did not end")) }
}

/// Returns Elk code that tests one function. It gives each value to all parameters at once, and then to each parameter
/// in turn while the others get random values of their types.
fn check(name: &str, signature: &NativeSignature, rng: &mut Rng) -> String {
    // Leave out the `options` of the `parse::` functions. Any of these values would be rejected there, before the text
    // is parsed.
    let takes_options = name.starts_with("parse::");
    let parameters: Vec<_> = (signature.parameters.iter())
        .filter(|one| one.kind != ParameterKind::Closure && !(takes_options && one.name == "options"))
        .collect();
    let mut cases: Vec<_> = (0..BOUNDED.len()).map(|choice| vec![choice; parameters.len() + 1]).collect();
    // Also give each value to all String parameters at once. Some functions accept only a few strings, which random
    // choice would seldom supply together.
    for text in 0..BOUNDED.len() {
        let arguments = parameters.iter().map(|parameter| match parameter.takes {
            _ if parameter.presence == Presence::Optional => 0,
            ParameterType::String => text,
            other => of_type(other.name(), rng),
        });
        cases.push(std::iter::once(3).chain(arguments).collect());
    }
    for target in 0..parameters.len().max(1) {
        for hostile in 0..BOUNDED.len() + BOUNDLESS.len() {
            let closure = if rng.bool() { rng.usize(0..3) } else { rng.usize(0..BOUNDED.len()) };
            let arguments = parameters.iter().enumerate().map(|(position, parameter)| {
                if position == target { hostile } else { of_type(parameter.takes.name(), rng) }
            });
            cases.push(std::iter::once(closure).chain(arguments).collect::<Vec<_>>());
        }
    }
    let (bounded, boundless): (Vec<_>, Vec<_>) =
        cases.into_iter().partition(|case| case.iter().all(|&choice| choice < BOUNDED.len()));
    let arguments: Vec<_> = (0..parameters.len()).map(|position| format!("a[{position}]")).collect();
    let closure = if signature.takes_closure() { " => item: act(choice, a, item)" } else { "" };
    let call = format!("fn(a, choice) {{ {name}({}){closure} }}", arguments.join(", "));
    format!("check('{name}', {call}, '{bounded:?}', '{boundless:?}')\n")
}

fn of_type(name: &str, rng: &mut Rng) -> usize {
    let fits = |choice: &usize| BOUNDED[*choice].0.split(' ').any(|accepted| accepted == name);
    let fitting: Vec<usize> = (0..BOUNDED.len()).filter(fits).collect();
    rng.choice(fitting).unwrap_or_else(|| rng.usize(0..BOUNDED.len()))
}
