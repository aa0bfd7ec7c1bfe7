//! The library functions for files, streams, processes, jobs and the environment.

mod data_file;
mod dir;
mod directories;
mod env;
mod file;
mod io;
mod job;
mod parallel;
mod pipe;
mod progress;
mod replace;
mod retry;
mod search_path;
mod temporary;
mod timeout;
mod transfer;
mod venv;
mod waiting;

pub use directories::{base_directory, config_directory};
use directories::{home, with_home, working_directory};
pub use replace::replace;
pub use search_path::prepend_saved_directories;

use crate::value::{Generator, Value};
use crate::vm::Module;

pub const MODULES: &[&Module] = &[
    &dir::MODULE,
    &env::MODULE,
    &file::MODULE,
    &io::MODULE,
    &job::MODULE,
    &parallel::MODULE,
    &pipe::MODULE,
    &retry::MODULE,
    &search_path::MODULE,
    &timeout::MODULE,
    &venv::MODULE,
];

/// A Generator over items that have already been computed.
fn generator_of(items: Vec<Value>) -> Generator {
    let items = Value::list(items);
    Generator::new(move |runtime| items.clone().iterate(runtime))
}
