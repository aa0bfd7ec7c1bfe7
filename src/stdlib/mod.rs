//! The standard library. Each function is declared once with `library!`, in the folder for its subject.
// Functions and parameters keep their camelCase Elk names.
#![allow(non_snake_case)]

pub mod cli;
pub mod collections;
pub mod control;
pub mod data;
pub mod documentation;
pub mod evaluation;
pub mod language;
pub mod numbers;
pub mod prompt;
pub mod system;
pub mod text;

use crate::sh::PromptDefinitions;
use crate::value::{Result, Text, Value};
use crate::vm::{Library, Module, ShServices, Vm};

pub static LIBRARY: Library =
    Library { modules: &flattened::<{ count() }>(), sh_services: &StandardShServices };

/// Implements the parts of sh's `help`, `.` and `type` commands that depend on the standard library.
struct StandardShServices;

impl ShServices for StandardShServices {
    fn help(&self, vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
        documentation::help(vm, arguments)
    }

    fn source(&self, vm: &mut Vm, path: &[u8]) -> Result<Value> {
        evaluation::run_for_sh(vm, path)
    }

    fn prompt_definitions(&self, vm: &Vm, name: &str) -> PromptDefinitions {
        PromptDefinitions {
            abbreviation: prompt::name_lookup::abbreviation(&vm.shell, name),
            definition: prompt::saved::definition(vm, name),
        }
    }
}

const GROUPS: &[&[&Module]] = &[
    cli::MODULES,
    collections::MODULES,
    control::MODULES,
    data::MODULES,
    evaluation::MODULES,
    language::MODULES,
    numbers::MODULES,
    prompt::MODULES,
    system::MODULES,
    text::MODULES,
];

const fn count() -> usize {
    let (mut total, mut group) = (0, 0);
    while group < GROUPS.len() {
        total += GROUPS[group].len();
        group += 1;
    }
    total
}

/// Concatenates `GROUPS` into one array of modules at compile time. A function can then be identified by its module's
/// index in that array and its own index in the module.
const fn flattened<const COUNT: usize>() -> [&'static Module; COUNT] {
    let mut modules = [language::MODULES[0]; COUNT];
    let (mut filled, mut group) = (0, 0);
    while group < GROUPS.len() {
        modules.split_at_mut(filled).1.split_at_mut(GROUPS[group].len()).0.copy_from_slice(GROUPS[group]);
        filled += GROUPS[group].len();
        group += 1;
    }
    modules
}
