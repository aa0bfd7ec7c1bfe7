//! Tests of Tab with the cursor in the middle of a word.

use libtest_mimic::Trial;

use super::engine::Engine;
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!("completion": inside_a_path, inside_a_name)
}

fn inside_a_path() -> Result {
    Engine::new("", &["README.md", "RELEASE", "src/main.rs", "srv", "my notes/a b", "a:b"])?.expect(&[
        ("show RE‸ADME.md", &["show README.md"]),
        ("show RE‸AD x", &["show README.md x"]),
        ("show RE‸.md", &["show README.md"]),
        ("show ‸README.md", &["show README.md"]),
        ("show RE‸xyz", &[]),
        ("show src‸/main.rs", &["show src/main.rs"]),
        ("show s‸/main.rs", &["show src/main.rs"]),
        ("show s‸rc/main.rs", &["show src/main.rs"]),
        ("show src/‸main.rs", &["show src/main.rs"]),
        ("show src/m‸ain.rs:12", &["show src/main.rs:12"]),
        ("show --in=s‸rc/x", &["show --in=src/x"]),
        ("show a‸:b", &["show a:b"]),
        ("show m‸y\\ notes/a", &["show my\\ notes/a"]),
        ("show 'my notes/a‸ b' x", &["show 'my notes/a b' x"]),
        ("read(\"READ‸ME\")", &["read(\"README.md\")"]),
        ("$: cat RE‸ADME.md | wc", &["$: cat README.md | wc"]),
    ])
}

fn inside_a_name() -> Result {
    let engine = Engine::new("let zebra = {name: 1}; export ZOO_NAME=x", &[])?;
    engine.sandbox.write_program("zz-tool", "")?;
    engine.expect(&[
        ("1+ze‸bra+2", &["1+zebra+2"]),
        ("ze‸bra->name", &["zebra->name"]),
        ("zebra->n‸ame+1", &["zebra->name+1"]),
        ("z‸z-tool x", &["zz-tool x"]),
        ("bitw‸ise::and", &["bitwise::and"]),
        ("echo $ZOO‸_NAME/x", &["echo $ZOO_NAME/x"]),
        ("echo ${ZOO‸_NAME}", &["echo ${ZOO_NAME}"]),
        ("git chec‸kout main", &["git checkout main"]),
    ])
}
