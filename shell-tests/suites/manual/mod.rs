//! Runs the examples in the README and the manual.
//!
//! | Fence | How it runs |
//! |---|---|
//! | `elk-session` | Its `> ` lines are one command line, and the others are the exact output. |
//! | any in the tutorial | In order, at one prompt. |
//! | `text`, or none | Not an example. |
//! | any other | By the check that is listed for its heading. Having none is a failure. |

mod architecture;
mod configuration;
mod links;
mod pages;
mod scripts;
mod setup;
mod tables;
mod tutorial;

use libtest_mimic::Trial;

use crate::harness::Result;
use crate::harness::sandbox::{Sandbox, run};
use pages::{Block, Page};

/// A page's name, a heading on that page, and the function that tests each example under the heading.
type Check = (&'static str, &'static str, fn(&Block) -> Result);

/// Pages that are generated from the library's declarations. The `reference` suite runs their examples.
const GENERATED: [&str; 2] = ["library.md", "builtins.md"];

pub fn trials() -> Vec<Trial> {
    let mut trials = tables::trials();
    trials.extend(architecture::trials());
    for page in Page::all() {
        trials.push(links::trial(&page));
        match page.name.as_str() {
            "tutorial.md" => trials.push(Trial::test("manual::tutorial.md", move || tutorial::follow(&page))),
            name if GENERATED.contains(&name) => {}
            name => trials.extend(page.blocks().into_iter().filter_map(|block| trial_of(name, block))),
        }
    }
    trials
}

fn trial_of(page: &str, block: Block) -> Option<Trial> {
    let test = match block.fence.as_str() {
        "" | "text" => return None,
        "elk-session" => session,
        _ => {
            let mut checks = [configuration::CHECKS, scripts::CHECKS, setup::CHECKS].into_iter().flatten();
            checks
                .find(|check| check.0 == page && check.1 == block.heading)
                .map_or(unchecked as _, |check| check.2)
        }
    };
    Some(Trial::test(format!("manual::{page}:{}", block.line), move || test(&block)))
}

fn unchecked(block: &Block) -> Result {
    Err(format!("no check is listed for the examples under {:?}", block.heading).into())
}

fn session(block: &Block) -> Result {
    let lines = || block.text.split_inclusive('\n');
    let input: String = lines().filter_map(|line| line.strip_prefix("> ")).collect();
    let output: String = lines().filter(|line| !line.starts_with("> ")).collect();
    let sandbox = Sandbox::new()?;
    run(sandbox.elk(&["-c", &input]), "")?.expect_success(&output)
}
