//! Structured data: reading and writing JSON, CSV, TOML, YAML and `.env` files, Tables, and dates and times.

mod code_page;
mod columns;
mod csv;
mod decode;
pub mod dotenv;
mod into;
mod json;
mod node;
mod options;
mod parse;
mod place;
mod record;
mod table;
mod time;
mod toml;
mod utf8_fallback;
mod yaml;

pub use decode::Input;
pub use record::fields;
pub use table::{Alignment, Header, Table, TableRow};
pub use time::{DateTime, Instant, TimeSpan};

use crate::vm::Module;

pub const MODULES: &[&Module] = &[
    &into::MODULE,
    &parse::MODULE,
    &table::MODULE,
    &time::date_time::MODULE,
    &time::time_span::MODULE,
    &table::group::MODULE,
    &table::join::MODULE,
    &table::reshape::MODULE,
    &table::sort::MODULE,
];
