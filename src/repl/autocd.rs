//! `shopt -s autocd`: a directory's name, entered as a command, goes there.

use bstr::ByteSlice;

use super::highlight::parse;
use crate::exec::ShellOption;
use crate::sh::Interpreter;
use crate::syntax::{KEYWORDS, Role, rough_word_length};
use crate::vm::Vm;

/// The line, with `cd` before it if it starts with a directory that means nothing else.
pub fn with_implied_cd(vm: &Vm, line: Vec<u8>) -> Vec<u8> {
    let is_directory =
        || Interpreter::new(vm.shell.sh.clone(), vm.descriptors.clone()).starts_with_directory(&line);
    if vm.session().has_option(ShellOption::AutoCd) && !is_elk(vm, line.trim_ascii()) && is_directory() {
        [b"cd -- ", &line[..]].concat()
    } else {
        line
    }
}

/// Whether the line shows a value or calls something, which a directory of that name must not change.
fn is_elk(vm: &Vm, line: &[u8]) -> bool {
    let word = line.split(|byte| b" \t\n;&|".contains(byte)).next().unwrap_or_default().to_str_lossy();
    let first_name = word.split('/').next().unwrap_or_default();
    vm.shell.variable(first_name).is_some()
        || word.starts_with('$') && !word.contains('/')
        || KEYWORDS.contains(&&*word)
        || vm.shell.symbols.borrow().aliases.contains_key(&*word)
        || crate::sh::Host::function(&*vm.shell, word.as_bytes()).is_some()
        || is_value(vm, &line[..rough_word_length(line)])
}

/// Whether the word is an expression that runs no program, such as `1`, `[1]` or `"x"`.
fn is_value(vm: &Vm, word: &[u8]) -> bool {
    // `..` is also a Range and `/tmp/` a Regex, but they are far more often meant as paths.
    if word == b".." || word.starts_with(b"/") {
        return false;
    }
    let parsed = parse(&vm.shell, &word.to_str_lossy());
    parsed.problems.is_empty() && parsed.marks.iter().all(|mark| mark.role != Role::Program)
}
