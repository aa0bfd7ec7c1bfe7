//! `elk -W`: runs a pipeline of calls that is given as separate arguments, so that it needs little quoting in another
//! shell.

use std::rc::Rc;

use bstr::ByteSlice;

use crate::source::{Source, printable};
use crate::syntax::ast::ExprKind;
use crate::syntax::{Catalog, is_identifier};
use crate::value::{Error, FaultKind, Result, Text, Value};
use crate::vm::{Evaluation, Vm};

pub fn run(vm: &mut Vm, words: &[Text]) -> Result<i32> {
    let result = run_words(vm, words).and_then(|value| {
        if !value.is_collection() {
            return Ok(value);
        }
        let output = vm.descriptors.require(1)?;
        vm.send(value, &mut |bytes| output.write(bytes)).map(Value::from)
    });
    vm.conclude(result, true)
}

fn run_words(vm: &mut Vm, words: &[Text]) -> Result<Value> {
    let Code { pieces, first_pipe, variables } = Code::of(words, vm.shell.library)?;
    let evaluation = Evaluation { fresh_scope: Some(variables), ..Evaluation::script() };
    let parse = |text: &[u8]| vm.parse(&Source::new("-W", text), &evaluation);
    // Decide whether to pipe standard input into the first stage. A program reads it directly, and a function that
    // takes no argument does not need it.
    let alone = parse(&bstr::join(" ", &pieces[..first_pipe.unwrap_or(pieces.len())]));
    let is_program = matches!(
        alone.tree.body.statements.last().map(|statement| &statement.kind),
        Some(ExprKind::Command(_))
    ) && !words.first().is_some_and(|name| matches!(&**name, b"split" | b"join"));
    let text = bstr::join(" ", pieces);
    let (fed, unfed) = (parse(&[b"cat | ", &text[..]].concat()), parse(&text));
    let takes_input = !is_program
        && (!vm.compiles(&unfed, &evaluation)
            || !vm.descriptors.is_terminal(0) && vm.compiles(&fed, &evaluation));
    vm.run_parsed(if takes_input { fed } else { unfed }, evaluation)
}

/// The Elk code that the words translate to. A word that could be mistaken for syntax is passed in a variable instead.
#[derive(Default)]
struct Code {
    /// The tokens of the code, to be joined with spaces.
    pieces: Vec<Vec<u8>>,
    /// The index in `pieces` of the first `|` that is not inside a closure.
    first_pipe: Option<usize>,
    variables: Vec<(Rc<str>, Value)>,
}

/// The role of the next word, as determined by the previous one.
#[derive(Clone, Copy, PartialEq)]
enum Expected {
    Callee,
    Argument,
    Closure,
    /// After the `]` of a closure.
    EndOfStage,
}

impl Code {
    fn of(words: &[Text], library: &dyn Catalog) -> Result<Code> {
        let (mut code, mut expected) = (Code::default(), Expected::Callee);
        let (mut callee, mut depth): (&[u8], usize) = (b"", 0);
        for word in words {
            let word: &[u8] = word;
            let (piece, next) = match (expected, word) {
                (_, b",") => {
                    code.first_pipe = code.first_pipe.or((depth == 0).then_some(code.pieces.len()));
                    (b"|".to_vec(), Expected::Callee)
                }
                (Expected::Callee, b"]") if depth > 0 => {
                    return Err(wrong("expected a function or program before `]`"));
                }
                (_, b"]") if depth > 0 => {
                    depth -= 1;
                    (b"}".to_vec(), Expected::EndOfStage)
                }
                (Expected::EndOfStage, _) => {
                    return Err(wrong(format!(
                        "expected `,` after a closure's `]`, found `{}`",
                        printable(word)
                    )));
                }
                (_, b"=>") => (word.to_vec(), Expected::Closure),
                (Expected::Closure, b"[") => {
                    check_is_function(callee, library)?;
                    depth += 1;
                    (format!("item{depth} {{ item{depth} |").into(), Expected::Callee)
                }
                (Expected::Closure, _) if is_path(word.strip_prefix(b"&").unwrap_or(word)) => {
                    ([b"&", word.strip_prefix(b"&").unwrap_or(word)].concat(), Expected::Argument)
                }
                (Expected::Callee, _) if is_path(word) => (word.to_vec(), Expected::Argument),
                (_, b"\\,") => (code.pass_in_variable(b",", expected), Expected::Argument),
                (_, b"\\]") if depth > 0 => (code.pass_in_variable(b"]", expected), Expected::Argument),
                _ if is_plain(word) => (word.to_vec(), Expected::Argument),
                _ => (code.pass_in_variable(word, expected), Expected::Argument),
            };
            if std::mem::replace(&mut expected, next) == Expected::Callee {
                callee = word;
            }
            code.pieces.push(piece);
        }
        if depth > 0 {
            return Err(wrong("a closure's `[` is never closed").with_hint("`]` must be a word by itself"));
        }
        Ok(code)
    }

    /// Stores the word in a new variable, and returns the code that reads that variable.
    fn pass_in_variable(&mut self, word: &[u8], expected: Expected) -> Vec<u8> {
        let name = format!("word{}", self.variables.len() + 1);
        let piece = format!("{}\"${{{name}}}\"", if expected == Expected::Callee { "command " } else { "" });
        self.variables.push((name.into(), Value::text(word)));
        piece.into()
    }
}

fn wrong(message: impl Into<String>) -> Error {
    Error::new(FaultKind::Syntax, message)
}

/// Whether the word has the form `name` or `module::name`.
fn is_path(word: &[u8]) -> bool {
    word.split_str("::").all(is_identifier)
}

fn is_plain(word: &[u8]) -> bool {
    !word.is_empty() && word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_./+%@".contains(byte))
}

/// Checks the name that a closure is passed to, and fails unless it is a library function. A program cannot take a
/// closure: after its name, the `>` of `=>` would be read as a redirection. Any `module::name` is accepted here, since
/// the parser reports an unknown one.
fn check_is_function(callee: &[u8], library: &dyn Catalog) -> Result<()> {
    if is_path(callee)
        && (callee.contains_str("::") || library.function(None, &callee.to_str_lossy()).is_some())
    {
        return Ok(());
    }
    Err(wrong(format!("`{}` is no function, so it cannot take a closure", printable(callee))))
}
