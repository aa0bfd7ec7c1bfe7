//! Elk as a login shell: sh command lines, start-up and jobs.

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    Vec::new()
}
