//! Elk, a Unix shell whose command line is a programming language.
//!
//! Each folder may use only those listed before it here: `sys`, `source`,
//! `syntax`, `hazards`, `value`, `compile`, `exec`, `sh`, `line`, `history`, `arguments`,
//! `vm`, `entry_point`, `stdlib`, `complete`, `highlight`, `tools`, `lsp`, `repl`, `cli`.

pub mod arguments;
pub mod cli;
pub mod compile;
pub mod complete;
pub mod entry_point;
pub mod exec;
pub mod hazards;
pub mod highlight;
pub mod history;
pub mod line;
pub mod lsp;
pub mod repl;
pub mod sh;
pub mod source;
pub mod stdlib;
pub mod syntax;
pub mod sys;
pub mod tools;
pub mod value;
pub mod vm;
