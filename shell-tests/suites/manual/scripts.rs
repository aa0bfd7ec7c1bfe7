//! Runs the manual's examples that are whole scripts.

use super::Check;
use super::pages::Block;
use crate::harness::Result;
use crate::harness::sandbox::{Sandbox, run};

pub const CHECKS: &[Check] = &[
    ("cli.md", "Help", described_parameters),
    ("cli.md", "The `cli` module", pack),
    ("patterns-and-types.md", "Documentation comments", documented_function),
];

fn described_parameters(example: &Block) -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write("count.elk", &example.text)?;
    let line = "seq 3 > three; elk count.elk -v three; elk count.elk -h | grep -c -e 'What to' -e 'Name the'";
    run(sandbox.sh(line), "")?.expect_success("three: 3\n2\n")
}

fn pack(example: &Block) -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write("pack.elk", &example.text)?;
    sandbox.write("a file", "")?;
    run(sandbox.sh("elk pack.elk -vo out.tar 'a file' && tar -tf out.tar"), "")?
        .expect_success("a file\na file\n")?;
    run(sandbox.elk(&["pack.elk"]), "")?.expect_status(2)?.expect_in_stderr("--out").map(drop)
}

fn documented_function(example: &Block) -> Result {
    let line = format!("{}help double | grep Doubles; double 4", example.text);
    run(Sandbox::new()?.elk(&["-c", &line]), "")?.expect_success("  Doubles a number.\n8\n")
}
