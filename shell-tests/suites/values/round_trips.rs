//! Round-trip tests: seeded random values must come back unchanged from each data format, and random bytes from
//! quoting.

use std::fmt::Write;

use fastrand::Rng;
use libtest_mimic::Trial;
use serde_json::Value as Json;

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

const CASES: u64 = 300;

/// Fragments of text, separated by `|`, that one of the formats could mistake for syntax or for another type.
const FRAGMENTS: &str = "a|é|😀| |\t|\n|\r|\r\n|,|;|\"|'|\\|#|:|: |-|- |?|[|]|{|}|=|.|<<|&a|*a|!|%|@|`|>|~|---|...|0|-0|1e3|\
    0x1f|0o7|1_0|+1|.5|.inf|.NaN|null|Null|NULL|True|FALSE|no|2024-01-02|sep=|\u{feff}|\u{a0}|\u{85}|\u{2028}|\
    \u{1a}|\u{1b}|\u{7f}|\u{fffe}|\"\"\"|'''|$a";

pub fn trials() -> Vec<Trial> {
    trials!["values::round_trips": json, yaml, toml, csv, columns, numbers, dates, quoting]
}

fn text(rng: &mut Rng) -> String {
    let fragments: Vec<&str> = FRAGMENTS.split('|').chain(["|"]).collect();
    let length = if rng.u8(..100) == 0 { 700 } else { rng.usize(0..4) };
    (0..length).map(|_| fragments[rng.usize(..fragments.len())]).collect()
}

fn number(rng: &mut Rng) -> Json {
    match rng.u8(..6) {
        0 => [i64::MAX, i64::MIN, 0][rng.usize(..3)].into(),
        1 => (rng.i64(..) >> rng.u32(..64)).into(),
        2 => [f64::MAX, f64::MIN_POSITIVE, 5e-324, 1e15, 1e-4, 0.0, 1e21][rng.usize(..7)].into(),
        3 => (f64::from(rng.i16(..)) / 100.0).into(),
        _ => Some(f64::from_bits(rng.u64(..))).filter(|number| number.is_finite()).unwrap_or(1.0).into(),
    }
}

fn tree(rng: &mut Rng, depth: u8, has_nil: bool) -> Json {
    match rng.u8(..if depth == 0 { 5 } else { 9 }) {
        0 if has_nil => Json::Null,
        0 => rng.bool().into(),
        1 => number(rng),
        2..5 => text(rng).into(),
        5 | 6 => (0..rng.u8(..4)).map(|_| tree(rng, depth - 1, has_nil)).collect(),
        _ => object(rng, depth - 1, has_nil),
    }
}

fn object(rng: &mut Rng, depth: u8, has_nil: bool) -> Json {
    Json::Object(
        (0..rng.u8(..4))
            .map(|_| (text(rng).chars().take(100).collect(), tree(rng, depth, has_nil)))
            .collect(),
    )
}

/// Evaluates the Elk expression `change` with each generated value as `x`, and checks that the result equals the value.
fn unchanged_by(change: &str, generate: impl Fn(&mut Rng) -> Json) -> Result {
    let values: Vec<Json> = (0..CASES).map(|seed| generate(&mut Rng::with_seed(seed))).collect();
    let sandbox = Sandbox::new()?;
    sandbox.write("values", Json::from(&values[..]).to_string())?;
    let code = format!(
        "for x in parse::json(read('values')) {{ println(into::json(try {{ {change} }} catch e {{ error::message(e) }})) }}"
    );
    let mut command = sandbox.elk(&["-c", &code]);
    command.env("TZ", "CET-1CEST,M3.5.0,M10.5.0/3");
    let outcome = run(command, "")?;
    let results: Vec<&str> = outcome.expect_no_stderr()?.stdout.split_terminator('\n').collect();
    ensure(results.len() == values.len(), format!("{} results", results.len()))?;
    values.iter().zip(results).try_for_each(|(value, result)| {
        let is_same = serde_json::from_str::<Json>(result)? == *value;
        ensure(is_same, format!("`{change}` changed\n{:.600}\nto\n{result:.600}", value.to_string()))
    })
}

fn json() -> Result {
    unchanged_by("parse::json(into::json(parse::json(into::json(x)), '-i'))", |rng| tree(rng, 3, true))
}

fn yaml() -> Result {
    unchanged_by("parse::yaml(into::yaml(x))", |rng| tree(rng, 3, true))
}

fn toml() -> Result {
    unchanged_by("parse::toml(into::toml(x))", |rng| object(rng, 3, false))
}

fn csv() -> Result {
    let rows = |rng: &mut Rng| {
        let (width, is_ragged) = (rng.usize(1..4), rng.bool());
        let mut row =
            |_| (0..if is_ragged { rng.usize(1..4) } else { width }).map(|_| text(rng)).collect::<Json>();
        (0..4).map(&mut row).collect()
    };
    unchanged_by("into::csv(x) | parse::csv", rows)?;
    unchanged_by("into::csv(x, ' ') | parse::csv(' ')", rows)?;
    unchanged_by(r#"into::csv(x, "\t") | parse::csv("\t")"#, rows)
}

/// Checks that `parse::columns` puts each word in exactly one cell and keeps their order, however badly the lines are
/// aligned.
fn columns() -> Result {
    let lines = |rng: &mut Rng| {
        let word = |rng: &mut Rng| ["a", "Name", "12", "/", "東京", "0.0.0.0:*"][rng.usize(..6)];
        let line = |rng: &mut Rng| {
            (0..rng.u8(1..7)).map(|_| " ".repeat(rng.usize(1..4)) + word(rng)).collect::<String>()
        };
        (0..rng.u8(1..5)).map(|_| line(rng)).collect::<Vec<_>>().join("\n")
    };
    let texts: Vec<String> = (0..CASES).map(|seed| lines(&mut Rng::with_seed(seed))).collect();
    let sandbox = Sandbox::new()?;
    sandbox.write("texts", Json::from(&texts[..]).to_string())?;
    let code = r#"fn words(t) { into::list(str::fields(join(map(t) => row { join(row, " ") }, " "))) }
        for text in parse::json(read("texts")) {
            let expected = into::list(str::fields(text))
            assertEqual(words(parse::columns(text, "a", "b", "c")), expected)
            let header = "FIRST   SECOND ID  THIRD\n1\n"
            assertEqual(words(parse::columns(header + text)), ["1"] + expected)
        }"#;
    run(sandbox.elk(&["-c", code]), "")?.expect_status(0).map(drop)
}

fn numbers() -> Result {
    unchanged_by("if isType(x, Float): float(str(x)) else int(str(x))", number)?;
    unchanged_by("if isType(x, Float): float(eval(str(x))) else parse::hex(into::hex(x))", number)
}

fn dates() -> Result {
    // Milliseconds from the year 2 to the year 9998.
    let moment = |rng: &mut Rng| rng.i64(-62_104_060_800_000..253_339_228_800_000).into();
    for format in ["o", "dddd d MMMM yyyy h:m:s.FFF tt K", "%c.%3N %Z", "%G-W%V-%u %r %f%:z", "%s.%N"] {
        let change = format!(
            "let utc = into::dateTime(x / 1000) | dateTime::addMilliseconds(x % 1000)
            let local = parse::dateTime(dateTime::format(utc, '{format}'), '{format}')
            parse::dateTime(dateTime::format(local, '{format}'), '{format}') | dateTime::timestampMs"
        );
        unchanged_by(&change, moment)?;
    }
    Ok(())
}

fn quoting() -> Result {
    let mut rng = Rng::with_seed(1);
    let mut words = String::new();
    for _ in 0..CASES {
        let bytes = if rng.bool() {
            text(&mut rng).into_bytes()
        } else {
            (0..rng.u8(..6)).map(|_| rng.u8(1..)).collect()
        };
        words += "\"";
        bytes.iter().try_for_each(|byte| write!(words, "\\x{byte:02x}"))?;
        words += "\",";
    }
    let script = format!(
        r#"let words = [{words}]
        let line = "printf '%s\\0' " + (words | map => &str::quote | join(" "))
        for shell in ["sh", "bash", "elk"] {{
            let read = exec(shell, "-c", line) | str | split("\0")
            for word, i in words | withIndex: assertEqual(read[i], word)
        }}"#
    );
    let sandbox = Sandbox::new()?;
    sandbox.write("quoting.elk", script)?;
    run(sandbox.elk(&["quoting.elk"]), "")?.expect_success("")
}
