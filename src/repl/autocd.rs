//! Auto-cd: entering a directory's name as a command changes to that directory.

use bstr::ByteSlice;
use reedline::StyledText;

use crate::exec::{ShellOption, find_program};
use crate::highlight::theme::{ColorRole, Theme};
use crate::highlight::{in_one_color, parse};
use crate::history::words;
use crate::sh::Interpreter;
use crate::syntax::{KEYWORDS, Role, rough_word_length};
use crate::vm::Vm;

const IMPLIED: &str = "cd -- ";
/// The command that opens the directory picker. The name is fish's.
const PICKER: &str = "cdh";

/// Returns the line with `cd` put before it, if its first command is just a directory whose name is not also a command
/// or variable. A line of dots such as `...` becomes `cd -- ../../`. Any other line is returned unchanged.
pub fn with_implied_cd(vm: &Vm, line: Vec<u8>) -> Vec<u8> {
    if implies_cd(vm, &line) {
        return [IMPLIED.as_bytes(), &line].concat();
    }
    levels_up(vm, &line).map_or(line, |levels| (IMPLIED.to_owned() + &"../".repeat(levels)).into_bytes())
}

/// Returns how many levels a line such as `...` goes up: one for each dot after the first. Returns `None` for other
/// lines, and if the dots name an alias or a function.
fn levels_up(vm: &Vm, line: &[u8]) -> Option<usize> {
    let dots = line.trim_ascii();
    let is_alias = || vm.shell.symbols.borrow().aliases.contains_key(&*dots.to_str_lossy());
    (dots.len() > 2
        && dots.iter().all(|&byte| byte == b'.')
        && !is_alias()
        && !vm.shell.sh.has_function(dots))
    .then(|| dots.len() - 1)
}

/// Calls `highlight` on the line as it will run, with any implied `cd`, so that the directory is coloured as a path.
pub fn highlighted(vm: &Vm, line: &str, highlight: impl FnOnce(&str) -> StyledText) -> StyledText {
    if levels_up(vm, line.as_bytes()).is_some() {
        return in_one_color(Theme::of(vm.session()), ColorRole::Path, line);
    }
    // Skip glob patterns, since expanding one can be too slow to do at every key press.
    if starts_with_pattern(line.as_bytes()) || !implies_cd(vm, line.as_bytes()) {
        return highlight(line);
    }
    let (mut styled, mut excess) = (highlight(&format!("{IMPLIED}{line}")), IMPLIED.len());
    for (_, piece) in &mut styled.buffer {
        excess -= piece.drain(..excess.min(piece.len())).count();
    }
    styled.buffer.retain(|(_, piece)| !piece.is_empty());
    styled
}

/// Whether the line is the command that opens the directory picker, and the user has not defined that name.
pub fn opens_picker(vm: &Vm, line: &str) -> bool {
    line.trim() == PICKER && is_unused_name(vm, PICKER)
}

/// Whether no variable, keyword, alias, function or program has this name, so that the prompt may give it a meaning.
pub fn is_unused_name(vm: &Vm, name: &str) -> bool {
    !is_elk(vm, name.as_bytes())
        && !vm.shell.sh.has_function(name.as_bytes())
        && find_program(name.as_bytes(), &vm.session().environment.borrow()).is_err()
}

/// Whether the line's first command is just a directory whose name is not also a command or variable, as in `src` or
/// `src && ls`. Runs no code.
pub fn implies_cd(vm: &Vm, line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let length = rough_word_length(line);
    let after = line.get(length..).unwrap_or_default().trim_start_with(|next| next == ' ' || next == '\t');
    // This runs at every key press, so rule out lines with a second word before doing anything costly.
    let stands_alone = matches!(after, [] | [b';' | b'\n' | b'#', ..] | [b'&', b'&', ..] | [b'|', b'|', ..]);
    // A pattern such as `*/` on its own prints its matches, unless the `autocd` option is set.
    if starts_with_pattern(line) && !vm.session().has_option(ShellOption::AutoCd) {
        return false;
    }
    // A line that ends in `/` counts as a directory even if a variable has the same name. It is far more often a
    // completed path than an unfinished division.
    length > 0
        && stands_alone
        && Interpreter::new(vm.shell.sh.clone(), vm.descriptors.clone()).starts_with_directory(line)
        && (after.is_empty() && line.ends_with(b"/") || !is_elk(vm, line))
}

fn starts_with_pattern(line: &[u8]) -> bool {
    words(line).next().is_some_and(|word| word.text.find_byteset("*?[{").is_some() && word.path().is_none())
}

/// Whether the line's first word already means something in Elk, such as a variable, a function or a literal. That
/// meaning takes precedence over a directory of the same name.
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
