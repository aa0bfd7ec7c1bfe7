//! Runs `--check`, `--fmt` or `--highlight` on each file named on the command line.

use std::rc::Rc;

use super::read_input;
use crate::source::{Diagnostic, Source, decode_script, printable};
use crate::stdlib::evaluation::script;
use crate::stdlib::system::replace;
use crate::sys::path::as_path;
use crate::tools::{self, Analysis, Review};
use crate::value::{Result, check_abort};
use crate::vm::Vm;

pub const STANDARD_INPUT: &[u8] = b"-";
const NOT_FORMATTED: i32 = 1;
const HAS_ERRORS: i32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Tool {
    Check,
    Format,
    CheckFormat,
    Highlight,
}

/// Runs the tool on every file, continuing after failures, and returns the highest exit status.
pub fn run(vm: &Vm, tool: Tool, paths: &[Vec<u8>]) -> Result<i32> {
    let mut worst = 0;
    for path in paths {
        check_abort()?;
        worst = worst.max(match run_on(vm, tool, path) {
            Err(error) if error.fault().is_some() => {
                vm.session().complain(&error, &vm.descriptors);
                HAS_ERRORS
            }
            outcome => outcome?,
        });
    }
    Ok(worst)
}

fn run_on(vm: &Vm, tool: Tool, path: &[u8]) -> Result<i32> {
    let (source, content) = if path == STANDARD_INPUT {
        let content = read_input(vm)?;
        (Source::new("input", decode_script(content.clone())), content)
    } else {
        let content = vm.descriptors.read_file(path)?;
        (script(path, content.clone()), content)
    };
    match tool {
        Tool::Highlight => vm.descriptors.print(tools::highlight(&vm.shell, &source).as_bytes()).map(|()| 0),
        Tool::Check => check(vm, &source),
        Tool::Format | Tool::CheckFormat => {
            let analysis = Analysis::new(&source, &[]);
            let Some(text) = tools::format(&analysis, &[]) else {
                return report_errors(vm, &analysis.errors);
            };
            match tool {
                // A pipe or a device cannot be rewritten in place, so the formatted text is printed.
                Tool::Format if path == STANDARD_INPUT || !as_path(path).is_file() => {
                    vm.descriptors.print(&text)?
                }
                _ if text == content => {}
                Tool::Format => replace(path, |write| write(&text))?,
                _ => {
                    vm.descriptors.print(format!("{}\n", printable(source.name.as_bytes())).as_bytes())?;
                    return Ok(NOT_FORMATTED);
                }
            }
            Ok(0)
        }
    }
}

fn check(vm: &Vm, source: &Rc<Source>) -> Result<i32> {
    let analysis = Analysis::new(source, &[]);
    let Review { refusals, warnings } = tools::review(&analysis, &vm.shell);
    let mut errors = [&analysis.errors[..], &refusals].concat();
    let mut warnings: Vec<_> = warnings.into_iter().map(|warning| warning.diagnostic).collect();
    if vm.shell.warnings.are_errors.get() {
        errors.append(&mut warnings);
    }
    let status = report_errors(vm, &errors)?;
    for warning in warnings {
        vm.descriptors.print_error(warning.render_warning(vm.colors_reports()).as_bytes())?;
    }
    Ok(status)
}

fn report_errors(vm: &Vm, errors: &[Diagnostic]) -> Result<i32> {
    for error in errors {
        vm.descriptors.print_error(error.render(vm.colors_reports()).as_bytes())?;
    }
    Ok(if errors.is_empty() { 0 } else { HAS_ERRORS })
}
