//! The `parse` module: reading JSON, CSV, TOML, YAML, `.env` files, text tables and dates.

use super::columns::Headings;
use super::csv::{self, Delimiter};
use super::decode::Input;
use super::options::Options;
use super::time::{self, DateTime};
use super::{Table, columns, dotenv, json, toml, yaml};
use crate::library;
use crate::value::{Dict, Generator, Result, Text, Value};
use crate::vm::Rest;

/// Parses hexadecimal digits. Sixteen digits may set the sign bit, so that `into::hex` of a negative number reads
/// back.
fn hexadecimal(text: &str) -> Option<i64> {
    let digits = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")).unwrap_or(text);
    u64::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+')).map(u64::cast_signed)
}

library! {
    module "parse";

    /// The value of JSON text, with objects as Dictionaries and arrays as Lists. Nil for blank text. A repeated
    /// key gives a warning, unless the option `--last-wins` is given.
    ///
    ///     > let user = '{"name": "Ada", "ids": [1, 2.5, null]}' | parse::json
    ///     > println(user->name, user->ids)
    ///     Ada [1, 2.5, nil]
    fn json(vm, text: Input, options: Rest<Text>) -> Result<Value> {
        let mut reader = json::Reader::new(Options::for_json("parse::json", options)?);
        let text = text.text(vm)?;
        reader.read(vm, &text, 0)
    }

    /// A Generator of the JSON value on each line, read as needed. Blank lines are skipped. It takes the options
    /// of `parse::json`.
    ///
    ///     > printf '{"n": 1}\n{"n": 2}\n' | parse::jsonLines | map => record: record->n
    ///     [1, 2]
    fn jsonLines(_, text: Input, options: Rest<Text>) -> Result<Generator> {
        let options = Options::for_json("parse::jsonLines", options)?;
        Ok(Generator::new(move |runtime| Ok(json::lines(text.clone().lines(runtime)?, options))))
    }

    /// A Generator of one List of Strings for each record, read as needed. With no separator given, it is
    /// comma, semicolon, tab or none, whichever fits the records. `""` reads a file of one column.
    ///
    ///     > "name;note\nAda;\"one; two\"" | parse::csv
    ///     [["name", "note"], ["Ada", "one; two"]]
    fn csv(_, text: Input, separator: Option<Delimiter>) -> Result<Generator> {
        Ok(Generator::new(move |runtime| csv::records(runtime, text.clone(), separator)))
    }

    /// A Table from lines whose cells are kept apart by a tab or by two or more spaces, or else by how they
    /// line up. A line with one cell that is under no heading is left out, with a warning. The first line is
    /// the header, unless one is given.
    ///
    ///     > "Ada Lovelace   1815" | parse::table name born | table::records | into::json
    ///     [{"name":"Ada Lovelace","born":"1815"}]
    fn table(vm, text: Input, header: Rest<Headings>) -> Result<Table> {
        let text = text.text(vm)?;
        columns::separated(vm, &text, Headings::joined(header.0)?)
    }

    /// A Table from columns that are lined up under a header line, as `ps` and `df` print them. For text
    /// with no header, such as that of `ls -l`, give one. The last column takes the rest of each line.
    ///
    ///     > let processes = "PID CMD\n  7 sleep 60" | parse::columns
    ///     > let counts = "  12 Ada Lovelace" | parse::columns count name
    ///     > println(processes[0]->CMD, counts[0]->name)
    ///     sleep 60 Ada Lovelace
    fn columns(vm, text: Input, header: Rest<Headings>) -> Result<Table> {
        let text = text.text(vm)?;
        columns::aligned(vm, &text, Headings::joined(header.0)?)
    }

    /// A Dictionary of the Strings that a `.env` file sets. Nothing is expanded or run, so `$HOME` stays as it is.
    /// `env::loadFile` puts those of a file in the environment.
    ///
    ///     > "# settings\nexport PORT=80\nNAME='my app' # why" | parse::env | into::json
    ///     {"PORT":"80","NAME":"my app"}
    fn env(vm, text: Input) -> Result<Dict> {
        dotenv::read(vm, text)
    }

    /// The Integer that hexadecimal digits spell, with or without `0x`. Nil if they do not, or need over 64
    /// bits.
    ///
    ///     > println(parse::hex("0xFF"), parse::hex("fg"))
    ///     255 nil
    fn hex(vm, text: Input) -> Result<Option<i64>> {
        Ok(hexadecimal(text.text(vm)?.trim()))
    }

    /// A local DateTime from ISO 8601 or RFC 3339 text, or from text that fits a format as for `dateTime::format`.
    ///
    ///     > parse::dateTime("2024-05-03T14:00:00+02:00") | dateTime::toUtc | println
    ///     > parse::dateTime("3 May 2024 16:30 +02:00", "d MMM yyyy HH:mm zzz") | dateTime::toUtc | println
    ///     2024-05-03T12:00:00.0000000Z
    ///     2024-05-03T14:30:00.0000000Z
    fn dateTime(vm, text: Input, format: Option<Text>) -> Result<DateTime> {
        let text = text.text(vm)?;
        time::parse(vm, &text, format.as_deref())
    }

    /// The Dictionary that TOML text holds. Dates and times are given as Strings, which `into::toml` writes as
    /// dates again.
    ///
    ///     > "[server]\nport = 8080" | parse::toml | into::json
    ///     {"server":{"port":8080}}
    fn toml(vm, text: Input) -> Result<Value> {
        toml::read(&text.text(vm)?)
    }

    /// The value of YAML text, with its aliases and `<<` merges resolved. Several documents give a List.
    /// The option `--last-wins` allows repeated keys, and `--values-only` forgets tags and spellings.
    ///
    ///     > "name: web\nports: [80, 443]" | parse::yaml | into::json
    ///     {"name":"web","ports":[80,443]}
    fn yaml(vm, text: Input, options: Rest<Text>) -> Result<Value> {
        let (options, text) = (Options::for_yaml("parse::yaml", options)?, text.text(vm)?);
        yaml::read(vm, &text, options)
    }

    /// A List of the documents in YAML text, however many there are. An empty document is nil. It takes the
    /// options of `parse::yaml`.
    ///
    ///     > "kind: Pod\n---\n---\n[80]" | parse::yamlDocuments | into::json
    ///     [{"kind":"Pod"},null,[80]]
    fn yamlDocuments(vm, text: Input, options: Rest<Text>) -> Result<Vec<Value>> {
        let (options, text) = (Options::for_yaml("parse::yamlDocuments", options)?, text.text(vm)?);
        yaml::read_documents(vm, &text, options)
    }
}
