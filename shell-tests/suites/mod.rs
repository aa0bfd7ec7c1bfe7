//! The list of suites. Each has a `pub fn trials() -> Vec<Trial>`.

mod bash_setup;
mod completion;
mod examples;
mod login;
mod manual;
mod parser;
mod programs;
mod prompt;
mod reference;
mod sh;
mod system;
mod tools;
mod transcripts;
mod tty_capture;
mod values;

use libtest_mimic::Trial;

pub fn all() -> Vec<Trial> {
    [
        bash_setup::trials,
        completion::trials,
        examples::trials,
        login::trials,
        manual::trials,
        parser::trials,
        programs::trials,
        prompt::trials,
        reference::trials,
        sh::trials,
        system::trials,
        tools::trials,
        transcripts::trials,
        tty_capture::trials,
        values::trials,
    ]
    .into_iter()
    .flat_map(|trials| trials())
    .collect()
}
