//! Whole programs, checked against known results.
//!
//! Each folder in `cases/` is copied to a sandbox, where its `main.elk` must print `expected.txt` with no warning.

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::Trial;

use crate::harness::Result;
use crate::harness::sandbox::{Sandbox, run};

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/shell-tests/suites/programs/cases");

pub fn trials() -> Vec<Trial> {
    let trial = |folder: PathBuf| {
        let name = format!("programs::{}", folder.file_name().unwrap_or_default().display());
        Trial::test(name, move || prints_what_is_expected(&folder))
    };
    let folders = fs::read_dir(CASES).expect("the cases are readable");
    folders.map(|folder| trial(folder.expect("the cases are readable").path())).collect()
}

fn prints_what_is_expected(folder: &Path) -> Result {
    let sandbox = Sandbox::new()?;
    let mut copy = sandbox.command("cp");
    copy.arg("-R").arg(folder.join(".")).arg(".");
    run(copy, "")?.expect_success("")?;
    run(sandbox.elk(&["--strict", "main.elk"]), "")?
        .expect_success(&fs::read_to_string(folder.join("expected.txt"))?)
}
