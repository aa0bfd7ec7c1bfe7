//! The library's declarations: their examples, and the reference made from them.

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    Vec::new()
}
