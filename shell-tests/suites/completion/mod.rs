//! Completion: the engine by itself, and Tab at the prompt.

mod engine;
mod fallbacks;
mod fields;
mod flags;
mod inside_words;
mod language;
mod loose_paths;
mod other_shells;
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
        fields::trials,
        flags::trials,
        inside_words::trials,
        language::trials,
        loose_paths::trials,
        other_shells::trials,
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
