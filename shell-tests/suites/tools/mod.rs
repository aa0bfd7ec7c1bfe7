//! The formatter's properties, the language server and the packaging. The rest is in `transcripts/tools`.

pub mod client;
mod format;
mod packaging;
mod server;

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    [format::trials(), packaging::trials(), server::trials()].into_iter().flatten().collect()
}
