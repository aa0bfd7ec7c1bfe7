//! The keys that show help while editing: a command's manual page, its one-line summary, or a directory listing.

use bstr::ByteSlice;

use crate::highlight::theme::Theme;
use crate::history::{Word, words};
use crate::line::{self, Line};
use crate::repl::evaluate::evaluate;
use crate::repl::{hooks, terminal, typing};
use crate::source::printable;
use crate::stdlib::documentation::topics;
use crate::syntax::Role;
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Mode, Result, Value};
use crate::vm::Vm;

/// Commands that run another command. Help is shown for the command that follows them.
const WRAPPERS: [&[u8]; 7] = [b"sudo", b"doas", b"env", b"nice", b"nohup", b"command", b"exec"];
/// An sh script that shows the manual page of the subcommand `$1-$2` if there is one, and otherwise that of the
/// program `$1`.
const SHOW_PAGE: &str = r#"for page in ${2:+"$1-$2"} "$1"; do
    man -w -- "$page" > /dev/null 2>&1 && { man -- "$page"; exit 0; }
done
exit 1"#;
/// Like [`SHOW_PAGE`], but prints only the page's one-line description.
const SHOW_SUMMARY: &str = r#"for page in ${2:+"$1-$2"} "$1"; do
    found=$(whatis -- "$page" 2> /dev/null) && { printf '%s\n' "$found" | head -n 1; exit 0; }
done
exit 1"#;

fn run(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> Result<()>) {
    if let Err(error) = hooks::preserving_status(vm, work) {
        hooks::report(vm, &error);
    }
}

/// The command to show help for.
enum Subject {
    /// The name of an Elk function, including its module, or of a built-in command.
    Own(String),
    /// A program's name, and the following word, which may be a subcommand.
    Program(Vec<u8>, Vec<u8>),
}

/// Finds the command that the cursor is in or nearest to.
fn subject(vm: &Vm, line: &Line) -> Option<Subject> {
    let (marks, _) = typing::marks_of(&vm.shell, &line.text);
    let commands = marks
        .iter()
        .filter(|mark| matches!(mark.role, Role::Program | Role::Builtin | Role::Alias | Role::Function));
    let mark = commands.min_by_key(|mark| {
        let start = mark.span.range().start;
        (start > line.cursor, start.abs_diff(line.cursor))
    })?;
    let (text, range) = (line.text.as_bytes(), mark.span.range());
    if matches!(mark.role, Role::Builtin | Role::Function) {
        // The token covers only the function's name, so extend it backwards over any `module::` prefix.
        let is_name = |next: char| next.is_alphanumeric() || "_:".contains(next);
        let start = line.text[..range.start].trim_end_matches(is_name).len();
        return Some(Subject::Own(line.text[start..range.end].to_owned()));
    }
    let alias = vm.shell.symbols.borrow().aliases.get(&line.text[range.clone()]).cloned();
    let command = [alias.as_deref().unwrap_or(&text[range.clone()]), &text[range.end..]].concat();
    let operands: Vec<Vec<u8>> = words(&command)
        .take_while(|word| !word.is_operator)
        .filter_map(|word| word.path())
        .filter(|word| !word.starts_with(b"-") && !word.contains(&b'='))
        .collect();
    let wrapped = operands.iter().position(|word| !WRAPPERS.contains(&&word[..])).unwrap_or(0);
    let [program, rest @ ..] = &operands[wrapped..] else { return None };
    let name = program.rsplit_str("/").next().unwrap_or_default();
    let verb = rest.first().filter(|verb| !verb.contains(&b'/')).cloned().unwrap_or_default();
    Some(Subject::Program(name.to_vec(), verb))
}

/// Runs [`SHOW_PAGE`] or [`SHOW_SUMMARY`], and tells the user if the program has no manual page.
fn consult_manual(vm: &mut Vm, script: &str, name: &[u8], verb: &[u8]) {
    run(vm, |vm| {
        let arguments = [b"-c", script.as_bytes(), b"elk", name, verb].map(Value::text);
        if !vm.call_program("/bin/sh".into(), arguments, Mode::STATUS)?.is_true()? {
            terminal::write(format!("elk: there is no manual page for {}\n", printable(name)));
        }
        Ok(())
    });
}

/// Shows the manual page of the command at the cursor, or Elk's help for a function or a built-in command.
pub fn show_manual(vm: &mut Vm, line: &mut Line) {
    match subject(vm, line) {
        Some(Subject::Own(name)) => {
            run(vm, |vm| evaluate(vm, format!("help({name:?})").into_bytes()).map(drop))
        }
        Some(Subject::Program(name, verb)) => consult_manual(vm, SHOW_PAGE, &name, &verb),
        None => {}
    }
}

/// Says in one line what the command at the cursor does.
pub fn show_summary(vm: &mut Vm, line: &mut Line) {
    match subject(vm, line) {
        Some(Subject::Own(name)) => {
            let entries = topics::named(&name, &vm.shell.symbols.borrow(), vm.shell.library);
            let summary = entries.first().map(|entry| match entry.summary() {
                summary if summary.is_empty() => entry.usage.clone(),
                summary => summary,
            });
            let summary = summary.unwrap_or_else(|| "no description".into());
            terminal::write(printable(format!("{name} - {summary}\n").as_bytes()));
        }
        Some(Subject::Program(name, verb)) => consult_manual(vm, SHOW_SUMMARY, &name, &verb),
        None => {}
    }
}

/// Lists the directory that the word at the cursor names or lies in, or else the working directory.
pub fn list_directory(vm: &mut Vm, line: &mut Line) {
    let (text, cursor) = (line::decode_edited(&line.text), line::decode_edited(line.before_cursor()).len());
    let is_at_cursor =
        |word: &Word| !word.is_operator && (word.range.start..=word.range.end).contains(&cursor);
    let path = words(&text).find(is_at_cursor).and_then(|word| word.path()).unwrap_or_default();
    let directory = as_path(&path).ancestors().take(2).find(|path| path.is_dir());
    let colors = (Theme::of(vm.session()) == Theme::Colored).then_some(&b"--color=auto"[..]);
    let arguments = colors.into_iter().chain([&b"-p"[..], b"--"]).chain(directory.as_ref().map(bytes_of));
    let arguments: Vec<Value> = arguments.map(Value::text).collect();
    run(vm, |vm| vm.call_program("ls".into(), arguments, Mode::STATUS).map(drop));
}
