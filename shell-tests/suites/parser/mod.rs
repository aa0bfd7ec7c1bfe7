//! The front end on text that nobody meant: random, huge, deeply nested, or saved by another system's editor.

mod encodings;
mod limits;
#[path = "../../fuzz/src/properties/mod.rs"]
pub mod properties;
pub mod random;

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    [encodings::trials(), limits::trials(), random::trials()].into_iter().flatten().collect()
}
