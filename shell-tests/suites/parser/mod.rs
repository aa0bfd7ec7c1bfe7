//! Tests of Elk's parser and compiler on hostile text: random, huge, deeply nested, or in another encoding.

mod encodings;
mod limits;
#[path = "../../fuzz/src/properties/mod.rs"]
pub mod properties;
pub mod random;

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    [encodings::trials(), limits::trials(), random::trials()].into_iter().flatten().collect()
}
