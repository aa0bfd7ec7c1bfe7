//! Tests of completion, both of the engine by itself and of Tab at the prompt.

mod complete_builtin;
mod engine;
mod fallbacks;
mod fields;
mod flags;
mod inside_words;
mod isolation;
mod language;
mod loose_paths;
mod other_shells;
mod paths;
mod programs;
mod scripts;
mod sh;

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
        isolation::trials,
        complete_builtin::trials,
    ]
    .into_iter()
    .flat_map(|trials| trials())
    .collect()
}
