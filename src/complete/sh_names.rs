//! Lists the names to complete in sh text: reserved words, and the variables and functions that the text itself
//! defines.

use std::collections::BTreeSet;

use super::names::{Kind, Name};
use crate::sh::syntax::{Parser, is_name};
use crate::source::{Source, is_printable};
use crate::syntax::Role;

/// The reserved words that can stand where a command could.
const RESERVED_WORDS: [&str; 12] =
    ["case", "do", "done", "elif", "else", "esac", "fi", "for", "if", "then", "until", "while"];

/// Commands whose arguments name variables that they set.
const SETTERS: [&str; 6] = ["declare", "export", "local", "read", "readonly", "typeset"];

pub fn of(text: &str) -> Vec<Name> {
    let mut names = BTreeSet::from(RESERVED_WORDS.map(|word| (word, Kind::Keyword)));
    let mut sets_variables = false;
    for mark in Parser::marks(&Source::new("line", text)).0 {
        let Some(word) = text.get(mark.span.range()) else { continue };
        let variable = match mark.role {
            Role::Expansion => word,
            Role::Argument if sets_variables => word.split_once('=').map_or(word, |(name, _)| name),
            Role::Function if word.chars().all(|next| is_printable(next) && !next.is_control()) => {
                names.insert((word, Kind::Function));
                continue;
            }
            Role::Program | Role::Keyword => {
                sets_variables = SETTERS.contains(&word);
                continue;
            }
            _ => continue,
        };
        names.extend(is_name(variable.as_bytes()).then_some((variable, Kind::Variable)));
    }
    names.into_iter().filter(|(name, _)| !name.is_empty()).map(|(name, kind)| Name::new(name, kind)).collect()
}
