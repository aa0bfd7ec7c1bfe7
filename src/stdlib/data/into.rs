//! `into`: making Tables and dates, and writing data formats.

use super::table::{self, Table};
use crate::library;
use crate::value::{Result, Value};
use crate::vm::Iterable;

library! {
    module "into";

    /// A Table from rows, the first of which is the header. Dictionaries and structs give a column for each key,
    /// and TableRows keep the header that they have. A Table is returned itself.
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
}
