//! At the prompt, turns `BUILTIN --help` into `help BUILTIN`.

use super::typing::marks_of;
use crate::history::words;
use crate::syntax::Role;
use crate::vm::Vm;

const FLAG: &[u8] = b"--help";
/// Built-in commands for which POSIX requires `--help` to be an ordinary argument.
const TAKE_ANY_WORD: [&[u8]; 4] = [b"echo", b"test", b"[", b":"];

/// Returns the line with each `NAME --help` replaced by `help NAME`, where `NAME` is a built-in command and `--help` is
/// its only argument. The commands in [`TAKE_ANY_WORD`] are left alone, and so is a name that would run an sh function
/// or a program instead.
pub fn with_help(vm: &Vm, line: Vec<u8>) -> Vec<u8> {
    let Some(text) = std::str::from_utf8(&line).ok().filter(|text| text.contains("--help")) else {
        return line;
    };
    let (mut marks, _) = marks_of(&vm.shell, text);
    marks.retain(|mark| matches!(mark.role, Role::Builtin | Role::Program));
    marks.sort_by_key(|mark| std::cmp::Reverse(mark.span.start));
    let mut rewritten = line.clone();
    for range in marks.iter().map(|mark| mark.span.range()) {
        let (Some(name), Some(rest)) = (line.get(range.clone()), line.get(range.end..)) else { continue };
        let mut arguments = words(rest.split(|&byte| byte == b'\n').next().unwrap_or_default());
        let Some(flag) = arguments.next().filter(|word| word.text == FLAG) else { continue };
        let is_builtin =
            vm.shell.library.builtin(name).is_some_and(|found| !found.yields_to_program(vm.session()));
        if is_builtin
            && arguments.next().is_none_or(|word| word.is_operator)
            && !TAKE_ANY_WORD.contains(&name)
            && !vm.shell.sh.has_function(name)
        {
            rewritten.splice(range.start..range.end + flag.range.end, [b"help ", name].concat());
        }
    }
    rewritten
}
