//! Warns when `write` or `append` puts a value's printed form in a file whose extension implies a data format, such
//! as `.csv`.

use crate::source::{Diagnostic, Topic};
use crate::sys::path::as_path;
use crate::value::{Result, Runtime, Type, Value};

#[derive(Clone, Copy, PartialEq)]
pub enum DataFile {
    Csv,
    Tsv,
    Json,
    JsonLines,
    Yaml,
    Toml,
}

fn has_parts(value: &Value) -> bool {
    value.is_collection() || matches!(value, Value::Struct(_))
}

impl DataFile {
    pub fn named(path: &[u8]) -> Option<DataFile> {
        Some(match as_path(path).extension()?.to_ascii_lowercase().to_str()? {
            "csv" => DataFile::Csv,
            "tsv" => DataFile::Tsv,
            "json" => DataFile::Json,
            "jsonl" | "ndjson" => DataFile::JsonLines,
            "yaml" | "yml" => DataFile::Yaml,
            "toml" => DataFile::Toml,
            _ => return None,
        })
    }

    /// Warns if `value`, written as its text, would not be in this format.
    pub fn check_whole(self, runtime: &mut dyn Runtime, value: &Value) -> Result<()> {
        let fits = match value.kind() {
            // Dictionaries and structs print as indented JSON, which is also valid YAML.
            Type::Dictionary | Type::Struct => matches!(self, DataFile::Json | DataFile::Yaml),
            Type::TableRow => self == DataFile::Tsv,
            _ => !has_parts(value),
        };
        if fits {
            return Ok(());
        }
        self.warn(runtime, &format!("the printed form of {}", value.describe()), "str")
    }

    /// Warns if a List or Generator, written one item a line, would not be in this format. It judges by the first
    /// `item`, which is `None` for an empty List.
    pub fn check_first_item(self, runtime: &mut dyn Runtime, item: Option<&Value>) -> Result<()> {
        let fits = match (self, item) {
            // Accept Strings that look like the lines of a JSON document, or like one document each.
            (DataFile::Json, Some(Value::Text(line))) => {
                matches!(line.trim_ascii_start(), [] | [b'{' | b'[' | b'/', ..])
            }
            (DataFile::Json, item) => matches!(item, Some(Value::Pipe(_))),
            (_, item) => !item.is_some_and(has_parts),
        };
        if fits {
            return Ok(());
        }
        self.warn(runtime, "the printed form of each item", "map => &str | join(\"\\n\")")
    }

    fn warn(self, runtime: &mut dyn Runtime, written: &str, explicit: &str) -> Result<()> {
        let (format, writer) = match self {
            DataFile::Csv => ("CSV", "into::csv"),
            DataFile::Tsv => ("TSV", "into::csv(\"\\t\")"),
            DataFile::Json => ("JSON", "into::json"),
            DataFile::JsonLines => ("JSON Lines", "map => &into::json"),
            DataFile::Yaml => ("YAML", "into::yaml"),
            DataFile::Toml => ("TOML", "into::toml"),
        };
        runtime.warn(Topic::CollectionAsText.name(), &|| {
            Diagnostic::new(format!("this writes {written}, not the {format} that the file's name promises"))
                .hint(format!("for {format}, put `| {writer}` first; for the printed form, `| {explicit}`"))
        })
    }
}
