//! Elk as a login shell: sh command lines, start-up and jobs.

mod differential;
mod generator;
mod jobs;

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    [differential::trials(), jobs::trials()].into_iter().flatten().collect()
}
