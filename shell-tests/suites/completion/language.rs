//! Tests of completing Elk's names, fields and commands in each place where the grammar allows them.

use elk::complete::cursor_context::CursorContext;
use elk::stdlib::LIBRARY;
use elk::syntax::Symbols;
use libtest_mimic::Trial;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::engine::Engine;
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!("completion": names, locals, modules, parameters, fields, commands, wrappers, odd_lines)
}

fn names() -> Result {
    let engine = Engine::new("let zebra = 3; fn zest(a, b = 1): a; struct Zone(x); alias zed='ls -l'", &[])?;
    engine.expect(&[
        ("zeb", &["zebra"]),
        ("1 + zeb", &["1 + zebra"]),
        ("1+zeb‸ + 2", &["1+zebra + 2"]),
        ("println(zes", &["println(zest"]),
        ("[1] | map => &zes", &["[1] | map => &zest"]),
        ("new Z", &["new Zone"]),
        ("whil", &["while"]),
        ("isType(1, Dict", &["isType(1, Dictionary"]),
        ("let zeb", &[]),
        ("ls # zeb", &[]),
    ])?;
    engine.expect_described("ze", "zebra", "3")?;
    engine.expect_described("ze", "zest", "zest(a, b?)")?;
    engine.expect_described("ze", "zed", "ls -l")
}

fn locals() -> Result {
    Engine::new("", &[])?.expect(&[
        ("let zebra = 1; zeb", &["let zebra = 1; zebra"]),
        ("for zebra in xs { zeb", &["for zebra in xs { zebra"]),
        ("for zebra in xs {\n  echo $zeb", &["for zebra in xs {\n  echo $zebra"]),
        ("fn f(zebra) { \"${zeb", &["fn f(zebra) { \"${zebra"]),
        ("[1] | map => zebra: zeb", &["[1] | map => zebra: zebra"]),
        ("for zebra in xs { }; zeb", &[]),
        ("{ fn zebra(): 1; zeb", &["{ fn zebra(): 1; zebra"]),
    ])
}

fn modules() -> Result {
    let engine = Engine::new("module shapes { pub fn area(r): r; fn arc(): 1 }", &["lib/notes.txt"])?;
    engine.sandbox.write("lib/util.elk", "pub fn helper(): 1")?;
    engine.expect(&[
        ("shape", &["shapes::"]),
        ("shapes::ar", &["shapes::area"]),
        ("1 | iter::takeW", &["1 | iter::takeWhile"]),
        ("str::pat", &["str::path::"]),
        ("str::path::fileN", &["str::path::fileName"]),
        ("using iter; takeW", &["using iter; takeWhile"]),
        ("using bitw", &["using bitwise"]),
        ("with ./lib/", &["with ./lib/util"]),
        ("with ./lib/util; util::", &["with ./lib/util; util::helper"]),
    ])?;
    engine.expect_described("cli::", "parseArgv", "cli::parseArgv(parser)  Parses the script's own arguments")
}

fn parameters() -> Result {
    Engine::new("export ZOO_NAME=x; let zoo = 1", &[])?.expect(&[
        ("echo $ZOO", &["echo $ZOO_NAME"]),
        ("echo \"a $ZOO", &["echo \"a $ZOO_NAME"]),
        ("echo ${ZOO", &["echo ${ZOO_NAME}"]),
        ("echo $zo", &["echo $zoo"]),
        ("len($ZOO", &["len($ZOO_NAME"]),
        ("echo '$ZOO", &[]),
        ("unset ZOO", &["unset ZOO_NAME"]),
    ])
}

fn fields() -> Result {
    let setup = r#"
        struct Person(name, age)
        let team = {lead: new Person("Ada", 36), "full size": 2, all: [{id: 1}]}
        let rows = into::table([["city"], ["Oslo"]])
        let lazy = [team] | map => x { touch ran; x }
        fn noisy() { touch ran; team }"#;
    let engine = Engine::new(setup, &[])?;
    engine.expect(&[
        ("team->", &["team->lead", "team[\"full size\"]", "team->all"]),
        ("1 + team->lead->a", &["1 + team->lead->age"]),
        ("team[\"all\"][-1]->", &["team[\"all\"][-1]->id"]),
        ("echo \"${team->le", &["echo \"${team->lead"]),
        ("rows[0]->", &["rows[0]->city"]),
        ("noisy()->", &[]),
        ("lazy[0]->", &[]),
        ("for team in xs { team->", &[]),
    ])?;
    engine.expect_described("team->lead->", "name", "Ada")?;
    engine.expect_absent("ran")
}

fn commands() -> Result {
    let engine = Engine::new("", &["zz-data", "tools/zz-notes"])?;
    engine.sandbox.write_program("zz-tool", "")?;
    engine.sandbox.write_program("tools/zz-run", "")?;
    engine.expect(&[
        ("zz", &["zz-tool"]),
        ("ls | zz-", &["ls | zz-tool"]),
        ("A=1 zz", &["A=1 zz-tool"]),
        ("echo \"$(zz", &["echo \"$(zz-tool"]),
        ("for f in *; do zz", &["for f in *; do zz-tool"]),
        ("$: zz", &["$: zz-tool"]),
        ("help str::spl", &["help str::split"]),
        ("unali", &["unalias"]),
        ("./tools/zz", &["./tools/zz-run"]),
        ("tools", &["./tools/"]),
    ])
}

fn wrappers() -> Result {
    let engine = Engine::new("alias go='nohup cd'", &["zz-file", "zz-dir/x"])?;
    engine.sandbox.write_program("zz-tool", "")?;
    engine.expect(&[
        ("sudo zz", &["sudo zz-tool"]),
        ("sudo -Eu root zz", &["sudo -Eu root zz-tool"]),
        ("env -i A=1 nice -n 3 zz", &["env -i A=1 nice -n 3 zz-tool"]),
        ("timeout 5 zz", &["timeout 5 zz-tool"]),
        ("sudo cd zz", &["sudo cd zz-dir/"]),
        ("go zz", &["go zz-dir/"]),
        ("cd 2> log zz", &["cd 2> log zz-dir/"]),
    ])
}

/// Calls `CursorContext::find` on random lines in this process. In the engine's forked process, a panic would only look like an
/// empty list of completions.
fn odd_lines() -> Result {
    let pieces = [
        "é", "x", " ", "->", "::", "\"", "'", "`", "$", "${", "$(", "(", ")", "{", "}", "[", "]", "\\", "\n",
        "|", ";", "<<E", ">", "=", "~", "/", "#", "if ", "do ", "with ", "new ", "let ", "$: ", "echo ",
        "str", "=> ", "&",
    ];
    let lines =
        prop::collection::vec(prop::sample::select(pieces.to_vec()), 0..10).prop_map(|line| line.concat());
    let mut runner = TestRunner::new(Config {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    });
    Ok(runner.run(&lines, |line| {
        let symbols = Symbols::default();
        if let Some(site) = CursorContext::find(&line, &symbols, &LIBRARY) {
            prop_assert_eq!(line.get(site.in_line(site.start)..), Some(site.typed()));
            prop_assert!(
                elk::complete::names::at(&site, &symbols, &LIBRARY).iter().all(|name| !name.text.is_empty())
            );
        }
        Ok(())
    })?)
}
