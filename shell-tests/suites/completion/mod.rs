//! Completion: the engine by itself, and Tab at the prompt.

mod engine;
mod fallbacks;
mod language;
mod paths;
mod programs;
mod scripts;
mod sh;
mod shelter;
mod specified;

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    engine::serve_if_requested();
    [
        fallbacks::trials,
        language::trials,
        paths::trials,
        programs::trials,
        scripts::trials,
        sh::trials,
        shelter::trials,
        specified::trials,
    ]
    .into_iter()
    .flat_map(|trials| trials())
    .collect()
}
