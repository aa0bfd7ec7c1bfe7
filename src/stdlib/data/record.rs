//! Treats Dictionaries, structs and TableRows alike, as records with named fields.

use super::TableRow;
use crate::value::Value;

/// The field names and values of a Dictionary, a struct or a TableRow, or `None` for any other value.
pub fn fields(value: &Value) -> Option<Vec<(Value, Value)>> {
    match value {
        Value::Dict(dict) => Some(dict.entries().collect()),
        Value::Struct(instance) => {
            Some(instance.entries().into_iter().map(|(name, field)| (name.into(), field)).collect())
        }
        _ => {
            let row = value.downcast::<TableRow>()?;
            let named = |(column, cell)| Some((row.header().name(column).ok()?.into(), cell));
            row.cells().to_vec().into_iter().enumerate().map(named).collect()
        }
    }
}
