//! Tests of completing fields, table columns and argument names where the value must be inferred without running code.

use libtest_mimic::Trial;

use super::engine::Engine;
use crate::harness::{Result, ensure, trials};

const SETUP: &str = r#"
    struct Pet(kind)
    struct Person(name, pet: Pet)
    fn boss() -> Person { touch ran }
    fn greet(person, loudly = false, language = "en"): nil
    let rows = parse::csv("city,size\nOslo,7") | into::table
    let users = [{id: 1, tags: [{tag: "a"}]}, {id: 2, email: "x"}]
    let lazy = users | map => x { touch ran; x }"#;

pub fn trials() -> Vec<Trial> {
    trials!("completion": files_of_the_kernel_are_not_read, fields_of_items, fields_of_structs, columns, fields_of_files, named_arguments)
}

fn expect_labels(engine: &Engine, cases: &[(&str, &str)]) -> Result {
    let answers = engine.offers(&cases.iter().map(|(line, _)| *line).collect::<Vec<_>>())?;
    let wrong = cases.iter().zip(answers).filter_map(|((line, expected), offers)| {
        let got = Vec::from_iter(offers.into_iter().map(|offer| offer.label)).join(" ");
        (got != *expected).then(|| format!("{line:?} gave {got:.200}, expected {expected}"))
    });
    let wrong: Vec<String> = wrong.collect();
    ensure(wrong.is_empty(), wrong.join("\n"))?;
    engine.expect_absent("ran")
}

fn fields_of_items() -> Result {
    expect_labels(
        &Engine::new(SETUP, &[])?,
        &[
            ("rows | where => r: r->", "city size"),
            ("rows | where => r: r->size > 1 && r->c", "city"),
            ("for r in rows { r->", "city size"),
            ("for r in rows: println(r->", "city size"),
            ("for r in rows {\n  if r->", "city size"),
            ("for r in rows { while r->", "city size"),
            ("for r in rows { match r->", "city size"),
            ("for r in rows { try { r->", "city size"),
            ("for r in rows { echo \"a ${r->", "city size"),
            ("for r in rows { println ${r->", "city size"),
            ("for r in rows { r[\"", "city size"),
            ("for r, i in rows | withIndex { r->", "city size"),
            ("[r->‸ for r in rows]", "city size"),
            ("map(rows) => r { let s = r; [s->", "city size"),
            ("rows | sort::ascBy => r: r->‸ | iter::take(3)", "city size"),
            ("(rows | iter::first)->", "city size"),
            ("rows | map => r: {town: r->city} | where => t: t->", "town"),
            ("rows | map => r: {town: r->", "city size"),
            ("users | each => u: u->", "id tags email"),
            ("users | flatMap => u: u->tags | map => t: t->", "tag"),
            ("users | iter::fold(0) => sum, u: sum + u->i", "id"),
            ("for key, group in users | iter::groupBy => u: u->id { group[0]->e", "email"),
            ("let users = [{other: 1}]; for u in users { u->", "other"),
            ("for x in lazy { x->", ""),
            ("for x in $(touch ran) { x->", ""),
        ],
    )
}

fn fields_of_structs() -> Result {
    expect_labels(
        &Engine::new(SETUP, &[])?,
        &[
            ("let p = new Person(1, 2); p->", "name pet"),
            ("boss()->pet->", "kind"),
            ("fn f(p: Person) { p->", "name pet"),
            ("fn f(all: List[Pet]) { for p in all { p->", "kind"),
            ("struct Node(next: Node?); fn f(n: Node): n->next->", "next"),
        ],
    )
}

fn columns() -> Result {
    let engine = Engine::new(SETUP, &["size.txt"])?;
    engine.expect(&[
        ("rows | table::column(\"s", &["rows | table::column(\"size\""]),
        ("rows | table::column(\"s‸\")", &["rows | table::column(\"size\")"]),
        ("rows | table::column(", &["rows | table::column(\"city\"", "rows | table::column(\"size\""]),
        ("rows | table::sort(\"-s", &["rows | table::sort(\"-size\""]),
        ("rows | table::select city s", &["rows | table::select city size"]),
    ])?;
    expect_labels(
        &engine,
        &[
            ("table::column(rows, \"", "city size"),
            ("rows | table::group([\"city\", \"", "city size"),
            ("rows | table::group(\"city\", {top: (\"s", "size"),
            ("rows | table::group(\"city\") | table::sort ", "city count"),
            ("rows | table::drop size | table::column ", "city"),
            ("rows | table::rename(\"city\", \"town\") | table::filter => r: r->", "town size"),
            ("rows | table::add(\"twice\") => r: 2 | table::column(\"", "city size twice"),
            ("rows | table::join(users, \"size\", rightOn: \"", "id tags email"),
            ("rows | table::join(rows, \"city\") | table::select(\"", "city size size_right"),
        ],
    )
}

fn fields_of_files() -> Result {
    let engine = Engine::new("", &[])?;
    engine.sandbox.write("a.csv", "name,age\nAda,36\n")?;
    engine.sandbox.write("b.json", r#"{"items": [{"sku": 1}]}"#)?;
    engine.sandbox.write("c.jsonl", "{\"level\": 1}\n")?;
    engine.sh("mkfifo pipe")?;
    let header =
        crate::harness::sandbox::run(engine.sandbox.elk(&["-c", "print(history | into::csv)"]), "")?.stdout;
    expect_labels(
        &engine,
        &[
            ("read(\"a.csv\") | parse::csv | into::table | where => r: r->", "name age"),
            ("cat a.csv | parse::csv | table::column(\"", "name age"),
            ("for item in parse::json(read(\"b.json\"))->items { item->", "sku"),
            ("cat c.jsonl | parse::jsonLines | map => r: r->", "level"),
            ("cat pipe | parse::csv | map => r: r->", ""),
            ("history | where => r: r->", &header.trim().replace(',', " ")),
        ],
    )
}

fn named_arguments() -> Result {
    let engine = Engine::new(SETUP, &[])?;
    engine.expect(&[
        ("greet(1, loud", &["greet(1, loudly:"]),
        ("1 | greet(language: \"a, b\", loud", &["1 | greet(language: \"a, b\", loudly:"]),
        ("greet(1, true, loud", &[]),
        ("greet(1, [loud", &[]),
        ("rows | table::join(users, \"id\", rightO", &["rows | table::join(users, \"id\", rightOn:"]),
    ])?;
    let offers = engine.offers(&["new Person("])?.remove(0);
    ensure(offers.iter().map(|offer| &offer.label).take(2).eq(["name:", "pet:"]), "the fields are not first")
}

fn files_of_the_kernel_are_not_read() -> Result {
    let engine = Engine::new("", &[])?;
    engine.sandbox.write("plain", "Linux\n")?;
    let line = |path: &str| format!("read(\"{path}\") | parse::csv | table::column(\"");
    engine.expect(&[
        (&line("plain"), &[&format!("{}Linux\"", line("plain"))]),
        (&line("/proc/sys/kernel/ostype"), &[]),
    ])
}
