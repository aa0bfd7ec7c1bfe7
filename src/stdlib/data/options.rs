//! The options of the JSON and YAML readers, and the warning about repeated keys.

use super::place::Place;
use crate::source::Diagnostic;
use crate::value::{Result, Runtime, Text, Value};
use crate::vm::Rest;

#[derive(Clone, Copy)]
pub struct Options {
    /// The name of the library function that was called, for use in hints.
    pub function: &'static str,
    /// `--last-wins`: do not warn of a repeated key.
    last_wins: bool,
    /// `--values-only`: discard YAML tags and the original spelling of scalars.
    pub values_only: bool,
}

impl Options {
    pub fn for_json(function: &'static str, given: Rest<Text>) -> Result<Options> {
        Options::new(function, given, &["--last-wins"])
    }

    pub fn for_yaml(function: &'static str, given: Rest<Text>) -> Result<Options> {
        Options::new(function, given, &["--last-wins", "--values-only"])
    }

    fn new(function: &'static str, Rest(given): Rest<Text>, known: &[&str]) -> Result<Options> {
        let is = |option: &Text, name: &str| **option == *name.as_bytes();
        if let Some(unknown) = given.iter().find(|option| !known.iter().any(|name| is(option, name))) {
            let needed = format!("`{}`", known.join("` or `"));
            return Err(Value::from(unknown.clone()).mismatch(&needed).in_argument(function, "options"));
        }
        let has = |name| given.iter().any(|option| is(option, name));
        Ok(Options { function, last_wins: has("--last-wins"), values_only: has("--values-only") })
    }

    pub fn warn_of_repeated_key(
        self,
        runtime: &mut dyn Runtime,
        key: &Value,
        place: &dyn Fn() -> Place,
    ) -> Result<()> {
        if self.last_wins {
            return Ok(());
        }
        runtime.warn("repeated key", &|| {
            let (key, Place { line, column }) = (key.brief(), place());
            Diagnostic::new(format!(
                "the key {key} is repeated at line {line}, column {column}, so its earlier value is lost"
            ))
            .hint(format!("`{}(text, \"--last-wins\")` allows repeated keys", self.function))
        })
    }
}
