//! Tests of the formatter, the language server, the test runner and the packaging. More are in `transcripts/tools`.

pub mod client;
mod format;
mod on_terminal;
mod packaging;
mod protocol;
mod server;
mod synchronization;

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    [
        format::trials(),
        packaging::trials(),
        protocol::trials(),
        on_terminal::trials(),
        server::trials(),
        synchronization::trials(),
    ]
    .into_iter()
    .flatten()
    .collect()
}
