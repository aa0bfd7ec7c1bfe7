//! Tests of completing paths that are abbreviated, have wildcards or braces, or are found through `$CDPATH`.

use libtest_mimic::Trial;

use super::engine::Engine;
use crate::harness::sandbox::run;
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!("completion": a_host_is_no_path, order_of_paths, scripts_get_no_loose_matches, shortened_paths, wildcards, braces, cdpath)
}

fn shortened_paths() -> Result {
    let files =
        ["usr/share/doc/x", "usr/share/man/x", "usr/shop/dog", "~/Documents/taxes", "README.md", "-x/y"];
    Engine::new("", &files)?.expect(&[
        ("show u/sh/do", &["show usr/share/doc/", "show usr/shop/dog"]),
        ("cd u/s/m", &["cd usr/share/man/"]),
        ("show ~/d/t", &["show ~/Documents/taxes"]),
        ("show u/nothing/", &[]),
        ("show rdme", &["show README.md"]),
        ("show usr/shr", &["show usr/share/"]),
        ("show emdr", &[]),
        ("git log u/sha/m", &["git log usr/share/man/"]),
    ])
}

fn wildcards() -> Result {
    let engine = Engine::new(
        "",
        &["a.txt", "b c.txt", "-n.txt", "src/one/mod.rs", "src/two/mod.rs", "sob", "~/x.log"],
    )?;
    engine.expect(&[
        ("show *.txt", &["show ./-n.txt a.txt b\\ c.txt"]),
        ("$: cat [ab]*.txt", &["$: cat a.txt b\\ c.txt"]),
        ("show *.t", &["show *.txt"]),
        ("show *.t‸xt", &["show *.txt"]),
        ("show src/*/m", &["show src/*/mod.rs"]),
        ("show **/mod.rs", &["show src/one/mod.rs src/two/mod.rs"]),
        ("show ~/*.log", &["show ~/x.log"]),
        ("cd s*", &["cd src/"]),
        ("cd src/*", &["cd src/one/", "cd src/two/"]),
        ("show '*.t", &[]),
        ("show *.zip", &[]),
    ])
}

fn braces() -> Result {
    let engine = Engine::new("", &["src/main.rs", "src/lib.rs", "src/x,y", "notes"])?;
    engine.expect(&[
        ("show src/{ma", &["show src/{main.rs"]),
        ("show src/{main.rs,l", &["show src/{main.rs,lib.rs"]),
        ("show src/{main.rs,l‸}", &["show src/{main.rs,lib.rs}"]),
        ("show src/{main.rs,x", &["show src/{main.rs,x\\,y"]),
        ("show {notes,src/l", &["show {notes,src/lib.rs"]),
        ("show {src,old}/m", &["show {src,old}/main.rs"]),
        ("$: cat src/{a,m", &["$: cat src/{a,main.rs"]),
        ("show 'src/{a,m", &[]),
    ])?;
    ensure(!engine.offers(&["show src/{ma"])?[0][0].is_final, "a space would end the list")
}

fn cdpath() -> Result {
    let engine = Engine::new("CDPATH=:$HOME/code", &["~/code/elk/src/x", "~/code/else", "eland/x"])?;
    engine.expect(&[
        ("cd el", &["cd eland/", "cd elk/"]),
        ("cd elk/", &["cd elk/src/"]),
        ("cd ./el", &["cd ./eland/"]),
        ("rmdir el", &["rmdir eland/"]),
    ])?;
    engine.expect_described("cd el", "elk/", "/code")
}

fn scripts_get_no_loose_matches() -> Result {
    let engine = Engine::new("", &["usr/share/x", "README.md", "a", "n10", "n9"])?;
    let script = r#"let parser = cli::create("p") | cli::addArgument({valueKind: "path"})
    | cli::addFlags("-e NAME\n--color[=WHEN]", {NAME: ["staging"], WHEN: ["auto"]})
for line in ["u/s", "rdme", "-e stg", "--color=", "-e agi"]: println(cli::getCompletions(parser, line))
println(cli::completePath("rdme"), cli::completePath(""))"#;
    let outcome = run(engine.sandbox.elk(&["-c", script]), "")?;
    let expected = "[]\n[]\n[]\n[]\n[\"staging\"]\n[] [\"README.md\", \"a\", \"n10\", \"n9\", \"usr/\"]\n";
    ensure(outcome.stdout == expected, outcome.stdout)
}

fn order_of_paths() -> Result {
    let engine = Engine::new("", &["10", "9", "100", "README.md", "a.tar.gz", "v1.10", "v1.02", "v1.9"])?;
    let order = ["9", "10", "100", "a.tar.gz", "README.md", "v1.02", "v1.9", "v1.10"]
        .map(|name| format!("show {name}"));
    engine.expect(&[("show ", &order.each_ref().map(String::as_str))])
}

fn a_host_is_no_path() -> Result {
    Engine::new("", &[])?.expect(&[("show https://et", &[]), ("show file:///et", &["show file:///etc/"])])
}
