//! The list of suites. Each has a `pub fn trials() -> Vec<Trial>`.

mod examples;
mod prompt;
mod transcripts;
mod tty_capture;

use libtest_mimic::Trial;

pub fn all() -> Vec<Trial> {
    let mut trials = Vec::new();
    trials.extend(examples::trials());
    trials.extend(prompt::trials());
    trials.extend(transcripts::trials());
    trials.extend(tty_capture::trials());
    trials
}
