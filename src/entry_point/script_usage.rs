//! Detects whether a script calls `main` or reads its command-line arguments by itself.

use bstr::ByteSlice;

use crate::source::Source;
use crate::syntax::ast::{Arguments, Call, Callee, CommandBody, Expr, ExprKind, ShellParameter, Tree};
use crate::syntax::{Catalog, FunctionId};
use crate::sys::path::as_path;
use crate::vm::Vm;

/// The largest sourced file that is scanned, in bytes. A larger file counts as unknown code.
const LONGEST_SOURCED_FILE: u64 = 1 << 20;

/// What a script does by itself that affects whether `main` should get the command line.
#[derive(Default)]
pub(super) struct ScriptUsage {
    /// Whether `main` is called or referenced outside its own body.
    pub calls_main: bool,
    pub reads_arguments: bool,
    /// Whether the top level always ends the script, with `exit` or `exec`.
    pub ends_before_main: bool,
    /// Whether code that is not parsed until it runs might call `main`. Such code is the text given to `eval`,
    /// `source`, `trap` and `$:`. `may_read_arguments` says whether such code might read the script's arguments.
    pub may_call_main: bool,
    pub may_read_arguments: bool,
}

impl ScriptUsage {
    pub fn of(vm: &Vm, tree: &Tree, main: FunctionId) -> ScriptUsage {
        let ends_before_main = tree.body.statements.iter().any(|statement| ends_script(vm, statement));
        let mut own = ScriptUsage { ends_before_main, ..ScriptUsage::default() };
        let mut pending: Vec<(&Expr, &Source, bool)> =
            tree.body.statements.iter().map(|statement| (statement, &*tree.source, false)).collect();
        while let Some((expr, mut source, mut is_in_main)) = pending.pop() {
            match &expr.kind {
                ExprKind::Inline { source: inner, .. } => source = inner,
                ExprKind::Function(id, _) => is_in_main |= *id == main,
                // `getArgv()[0]` is the script's name, so it does not count as reading the arguments.
                ExprKind::Index(list, index)
                    if index.kind == ExprKind::Integer(0)
                        && matches!(&list.kind, ExprKind::Call(call) if native(vm, call) == Some(("env", "getArgv")) && call.arguments.is_empty()) =>
                {
                    continue;
                }
                ExprKind::Parameter(
                    ShellParameter::Positional(1..)
                    | ShellParameter::Count
                    | ShellParameter::Arguments
                    | ShellParameter::JoinedArguments,
                ) => own.reads_arguments = true,
                ExprKind::Call(call) | ExprKind::Reference { call, .. } => {
                    own.calls_main |= call.callee == Callee::Function(main) && !is_in_main;
                    own.note_call(vm, call);
                }
                ExprKind::Command(command) => match &command.body {
                    CommandBody::Sh(text) => own.note_code(Some(text)),
                    CommandBody::Words(words, _)
                        if let Some(b"." | b"getopts" | b"shift" | b"trap") =
                            words.first().and_then(|name| name.as_bare()) =>
                    {
                        own.note_code(Some(source.slice(expr.span)))
                    }
                    _ => {}
                },
                _ => {}
            }
            expr.for_each_child(&mut |child| pending.push((child, source, is_in_main)));
        }
        own
    }

    fn note_call(&mut self, vm: &Vm, call: &Call) {
        match native(vm, call) {
            Some(("env", "getArgv")) => {
                self.reads_arguments |= only_literal(call).is_none_or(|index| index != b"0")
            }
            Some(("cli", "parseArgv")) => self.reads_arguments = true,
            Some((_, "eval")) => self.note_code(only_literal(call).as_deref()),
            Some((_, "source")) => {
                self.note_code(only_literal(call).and_then(|path| content(&path)).as_deref())
            }
            _ => {}
        }
    }

    /// Scans unparsed code for signs that it calls `main` or reads the arguments. `None` stands for code that is
    /// unknown until it runs.
    fn note_code(&mut self, code: Option<&[u8]>) {
        let text = code.unwrap_or_default();
        let words = || text.split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_');
        let has_word = |names: &[&str]| words().any(|word| names.iter().any(|name| name.as_bytes() == word));
        let runs_more = has_word(&["eval", "source"]) || text.fields().any(|word| word == b".");
        let has_parameter = text.split_str("$").skip(1).any(|after| {
            after.starts_with(b"{!")
                || matches!(after.strip_prefix(b"{").unwrap_or(after), [b'1'..=b'9' | b'@' | b'*' | b'#', ..])
        });
        // In sh, `for name; do` with no `in` loops over the arguments.
        let names: Vec<&[u8]> = words().filter(|word| !word.is_empty()).collect();
        let has_bare_loop = names.windows(3).any(|three| matches!(three, [b"for" | b"select", _, b"do"]));
        self.may_call_main |= code.is_none() || runs_more || has_word(&["main"]);
        self.may_read_arguments |= has_parameter
            || has_bare_loop
            || has_word(&["getArgv", "parseArgv", "getopts", "shift", "BASH_ARGV"]);
    }
}

fn ends_script(vm: &Vm, statement: &Expr) -> bool {
    match &statement.kind {
        ExprKind::Call(call) => matches!(native(vm, call), Some((_, "exit"))),
        ExprKind::Command(command) if let CommandBody::Words(words, _) = &command.body => {
            match words.first().and_then(|name| name.as_bare()) {
                Some(b"exit") => true,
                // `exec` does not end the script if it has only redirections, or a word that may expand to nothing.
                Some(b"exec") => words.get(1).and_then(|name| name.as_text()).is_some(),
                _ => false,
            }
        }
        _ => false,
    }
}

/// The module and name of the library function that `call` calls, if it calls one.
fn native(vm: &Vm, call: &Call) -> Option<(&'static str, &'static str)> {
    let Callee::Native(id) = call.callee else { return None };
    let signature = vm.shell.library.signature(id);
    Some((signature.module, signature.name))
}

/// The text of a call's only argument, if that argument is a literal.
fn only_literal(call: &Call) -> Option<Vec<u8>> {
    match &call.arguments {
        _ if call.input.is_some() => None,
        Arguments::Words(words) if let [word] = &words[..] => word.as_text(),
        Arguments::Values(values) if let [value] = &values[..] => match &value.kind {
            ExprKind::Text(text) => Some(text.clone()),
            ExprKind::Integer(number) => Some(number.to_string().into()),
            _ => None,
        },
        _ => None,
    }
}

/// Reads a sourced file if it is small and regular. Reading a FIFO here would consume input meant for the script.
fn content(path: &[u8]) -> Option<Vec<u8>> {
    let path = as_path(path);
    let is_plain = path.metadata().is_ok_and(|file| file.is_file() && file.len() <= LONGEST_SOURCED_FILE);
    is_plain.then(|| std::fs::read(path).ok())?
}
