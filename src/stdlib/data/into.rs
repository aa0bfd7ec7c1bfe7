//! The `into` functions that make Tables and dates, and that write CSV, TOML and YAML.

use super::csv::{self, Separator};
use super::node::{Format, Node};
use super::table::{self, Table, TableRow};
use super::time::DateTime;
use super::{toml, yaml};
use crate::library;
use crate::source::Diagnostic;
use crate::value::{Object, Result, Runtime, Value};
use crate::vm::Iterable;

/// The rows to write as CSV, with the header first if they have one.
fn with_header(runtime: &mut dyn Runtime, rows: Value) -> Result<Vec<Value>> {
    rows.warn_of_lost_yaml(runtime, "CSV")?;
    let table = match rows.downcast::<Table>() {
        Some(table) => table.clone(),
        None => match rows.collect(runtime)? {
            rows if matches!(rows.first(), Some(Value::Dict(_) | Value::Struct(_))) => {
                rows.iter().try_for_each(|record| warn_of_lost_keys(runtime, record))?;
                table::from_rows(runtime, rows)?
            }
            // TableRows outside a Table get no header, because scripts that append rows to a file rely on that.
            // Rows that were made from Dictionaries or structs do get one, in the next arm.
            rows if rows
                .first()
                .and_then(Value::downcast::<TableRow>)
                .is_some_and(|row| !row.header().is_of_records()) =>
            {
                return warn_of_lost_header(runtime).map(|()| rows);
            }
            rows if rows.first().and_then(Value::downcast::<TableRow>).is_some() => {
                table::from_rows(runtime, rows)?
            }
            rows => return Ok(rows),
        },
    };
    Value::from(table.plain()?).collect(runtime)
}

fn warn_of_lost_header(runtime: &mut dyn Runtime) -> Result<()> {
    runtime.warn("lost header", &|| {
        Diagnostic::new("these are rows of a Table, not a Table, so the CSV has no header").hint(
            "for the header, write `| into::table | into::csv`; for the rows alone, `| map => &into::list | into::csv`"
                .to_owned(),
        )
    })
}

/// Warns if a record or one of its keys has a YAML tag or a remembered YAML spelling, such as `0x1F` for 31, that would
/// be lost in a Table.
fn warn_of_lost_keys(runtime: &mut dyn Runtime, record: &Value) -> Result<()> {
    record.warn_of_lost_yaml(runtime, "CSV")?;
    let Value::Dict(dict) = record else { return Ok(()) };
    dict.entries().try_for_each(|(key, _)| key.warn_of_lost_yaml(runtime, "CSV"))
}

library! {
    module "into";

    /// A Table from rows, the first of which is the header. Dictionaries and structs give a column for each
    /// key, and TableRows keep the header that they have. A Table is returned itself.
    ///
    ///     > let people = [["name", "age"], ["Ada", 36]] | into::table
    ///     > people[0]->age
    ///     36
    fn table(vm, rows: Iterable) -> Result<Value> {
        if rows.0.downcast::<Table>().is_some() {
            return Ok(rows.0);
        }
        let rows = rows.collect(vm)?;
        table::from_rows(vm, rows).map(Value::from)
    }

    /// The DateTime, marked UTC, for a Unix time in seconds.
    ///
    ///     > into::dateTime(86400)
    ///     1970-01-02T00:00:00.0000000Z
    fn dateTime(_, seconds: i64) -> Result<DateTime> {
        DateTime::from_unix_seconds(seconds)
    }

    /// CSV text with a line for each row, quoting the cells that need it. A Table's header comes first, as do
    /// the keys of Dictionaries. Nil is an empty cell.
    ///
    ///     > [["name", "note"], ["Ada", "one, two"]] | into::csv
    ///     name,note
    ///     Ada,"one, two"
    fn csv(vm, rows: Iterable, separator: Separator = ",") -> Result<Vec<u8>> {
        let rows = with_header(vm, rows.0)?;
        csv::write(vm, &rows, separator)
    }

    /// TOML text for a Dictionary or struct. A nil in it is an error, since TOML has none.
    ///
    ///     > into::toml({limits: {jobs: 4}})
    ///     [limits]
    ///     jobs = 4
    fn toml(vm, value: Value) -> Result<String> {
        toml::write(&Node::of(vm, &value, Format::Toml)?)
    }

    /// YAML text for any value.
    ///
    ///     > into::yaml({name: "web", ports: [80, 443]})
    ///     name: web
    ///     ports:
    ///       - 80
    ///       - 443
    fn yaml(vm, value: Value) -> Result<String> {
        yaml::write(vm, &value)
    }

    /// YAML text with a document for each item. Nil is an empty document.
    ///
    ///     > into::yamlDocuments([{kind: "Pod"}, nil, [80]])
    ///     ---
    ///     kind: Pod
    ///     ---
    ///     ---
    ///     - 80
    fn yamlDocuments(vm, documents: Value) -> Result<Vec<u8>> {
        yaml::write_documents(vm, documents)
    }
}
