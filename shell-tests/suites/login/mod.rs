//! Tests of Elk as a login shell: sh command lines, start-up files and job control.

mod differential;
mod generator;
mod jobs;
mod pure_prompt;
mod report;
mod start_up;
mod suspension;

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    [
        differential::trials(),
        jobs::trials(),
        suspension::trials(),
        pure_prompt::trials(),
        report::trials(),
        start_up::trials(),
    ]
    .into_iter()
    .flatten()
    .collect()
}
