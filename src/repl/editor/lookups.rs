//! The keys that show something about the entry: a command's manual, and a directory's files.

use bstr::ByteSlice;

use crate::history::{Word, words};
use crate::line::{self, Line};
use crate::repl::evaluate::evaluate;
use crate::repl::theme::Theme;
use crate::repl::{hooks, terminal, typing};
use crate::source::printable;
use crate::syntax::Role;
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Mode, Result, Value};
use crate::vm::Vm;

/// The manual that is wanted is that of the command after one of these.
const WRAPPERS: [&[u8]; 7] = [b"sudo", b"doas", b"env", b"nice", b"nohup", b"command", b"exec"];
/// sh text that shows the page of the program `$1`, or that of its verb `$2` if there is one.
const SHOW_PAGE: &str = r#"for page in ${2:+"$1-$2"} "$1"; do
    man -w -- "$page" > /dev/null 2>&1 && { man -- "$page"; exit 0; }
done
exit 1"#;

fn run(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> Result<()>) {
    if let Err(error) = hooks::preserving_status(vm, work) {
        hooks::report(vm, &error);
    }
}

/// Shows the manual page of the command at the cursor, or Elk's help for a function or a built-in command.
pub fn show_manual(vm: &mut Vm, line: &mut Line) {
    let (marks, _) = typing::marks_of(&vm.shell, &line.text);
    let commands = marks
        .iter()
        .filter(|mark| matches!(mark.role, Role::Program | Role::Builtin | Role::Alias | Role::Function));
    let Some(mark) = commands.min_by_key(|mark| {
        let start = mark.span.range().start;
        (start > line.cursor, start.abs_diff(line.cursor))
    }) else {
        return;
    };
    let (text, range) = (line.text.as_bytes(), mark.span.range());
    if matches!(mark.role, Role::Builtin | Role::Function) {
        // The mark leaves out the function's module.
        let is_name = |next: char| next.is_alphanumeric() || "_:".contains(next);
        let start = line.text[..range.start].trim_end_matches(is_name).len();
        let call = format!("help({:?})", &line.text[start..range.end]);
        return run(vm, |vm| evaluate(vm, call.into_bytes()).map(drop));
    }
    let alias = vm.shell.symbols.borrow().aliases.get(&line.text[range.clone()]).cloned();
    let command = [alias.as_deref().unwrap_or(&text[range.clone()]), &text[range.end..]].concat();
    let operands: Vec<Vec<u8>> = words(&command)
        .take_while(|word| !word.is_operator)
        .filter_map(|word| word.path())
        .filter(|word| !word.starts_with(b"-") && !word.contains(&b'='))
        .collect();
    let wrapped = operands.iter().position(|word| !WRAPPERS.contains(&&word[..])).unwrap_or(0);
    let [program, rest @ ..] = &operands[wrapped..] else { return };
    let name = program.rsplit_str("/").next().unwrap_or_default();
    let verb = rest.first().filter(|verb| !verb.contains(&b'/')).map_or(&b""[..], |verb| verb);
    run(vm, |vm| {
        let arguments = [b"-c", SHOW_PAGE.as_bytes(), b"elk", name, verb].map(Value::text);
        if !vm.call_program("/bin/sh".into(), arguments, Mode::STATUS)?.is_true()? {
            terminal::write(format!("elk: there is no manual page for {}\n", printable(name)));
        }
        Ok(())
    });
}

/// Lists the directory that the word at the cursor names or lies in, or else the working directory.
pub fn list_directory(vm: &mut Vm, line: &mut Line) {
    let (text, cursor) = (line::original(&line.text), line::original(line.before_cursor()).len());
    let is_at_cursor =
        |word: &Word| !word.is_operator && (word.range.start..=word.range.end).contains(&cursor);
    let path = words(&text).find(is_at_cursor).and_then(|word| word.path()).unwrap_or_default();
    let directory = as_path(&path).ancestors().take(2).find(|path| path.is_dir());
    let colors = (Theme::of(vm.session()) == Theme::Colored).then_some(&b"--color=auto"[..]);
    let arguments = colors.into_iter().chain([&b"-p"[..], b"--"]).chain(directory.as_ref().map(bytes_of));
    let arguments: Vec<Value> = arguments.map(Value::text).collect();
    run(vm, |vm| vm.call_program("ls".into(), arguments, Mode::STATUS).map(drop));
}
