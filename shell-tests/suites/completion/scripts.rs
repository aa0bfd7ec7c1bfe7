//! Tests of completing a script's flags and arguments from the parameters of its `main` function.

use libtest_mimic::Trial;

use super::engine::Engine;
use crate::harness::{Result, trials};

const SCRIPT: &str = "#!/usr/bin/env elk
touch ran
enum Stage { Staging, Production }
## dryRun: Only say what would be done
fn main(stage: Stage, dryRun = false, color = true, log = touch(\"ran\"), from = Staging) { touch ran }
";

pub fn trials() -> Vec<Trial> {
    trials!["completion::scripts":
        flags_and_values_are_offered_and_nothing_runs,
        other_files_complete_as_before,
    ]
}

fn flags_and_values_are_offered_and_nothing_runs() -> Result {
    let engine = Engine::new("", &["notes"])?;
    engine.sandbox.write_program("./deploy.elk", SCRIPT)?;
    engine.sandbox.write_program("ship", SCRIPT)?;
    let flags = ["dry-run", "no-color", "log", "from", "help"].map(|flag| format!("./deploy.elk --{flag}"));
    engine.expect(&[
        ("./deploy.elk --", &flags.each_ref().map(String::as_str)),
        ("elk deploy.elk --d", &["elk deploy.elk --dry-run"]),
        ("elk --strict deploy.elk --from=p", &["elk --strict deploy.elk --from=production"]),
        ("nohup ship --dry-run st", &["nohup ship --dry-run staging"]),
        ("ship --log no", &["ship --log notes"]),
    ])?;
    engine.expect_described("ship --d", "--dry-run", "Only say what would be done")?;
    engine.expect_absent("ran")
}

fn other_files_complete_as_before() -> Result {
    let engine = Engine::new("", &["notes"])?;
    engine.sandbox.write("deploy.elk", SCRIPT)?;
    engine.sandbox.write("own.elk", "fn main(n: Integer): n\nmain(1)")?;
    engine.sandbox.write("broken.elk", "fn main(n: Integer {")?;
    engine.sh("mkfifo pipe.elk")?;
    engine.expect(&[
        ("elk --stri", &["elk --strict"]),
        ("elk --check deploy.elk no", &["elk --check deploy.elk notes"]),
        ("elk own.elk no", &["elk own.elk notes"]),
        ("elk broken.elk no", &["elk broken.elk notes"]),
        ("elk pipe.elk no", &["elk pipe.elk notes"]),
    ])
}
