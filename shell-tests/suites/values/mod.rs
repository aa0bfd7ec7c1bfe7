//! Tests of values and of the library's pure functions with hostile arguments, little memory and random data.

mod memory;
mod round_trips;
mod saved_files;
mod sweep;

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    [memory::trials(), round_trips::trials(), saved_files::trials(), sweep::trials()]
        .into_iter()
        .flatten()
        .collect()
}
