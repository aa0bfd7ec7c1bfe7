//! Tests of the sh interpreter: against other shells, under real build tools, and at its limits.

mod autoconf;
mod bash_grammar;
mod corners;
mod differential;
mod generator;
mod grammar;
mod nesting;
mod random;

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    [autoconf::trials(), corners::trials(), differential::trials(), nesting::trials(), random::trials()]
        .into_iter()
        .flatten()
        .collect()
}
