//! `-L` and `-W`: Elk as a stage in another shell's pipeline.

use std::rc::Rc;

use bstr::ByteSlice;
use nix::fcntl::OFlag;

use crate::exec::{Stream, attend, stream};
use crate::source::Source;
use crate::stdlib::text::split::{try_fields_of, try_pieces};
use crate::syntax::ast::ExprKind;
use crate::syntax::is_identifier;
use crate::sys::signals::needs_attention;
use crate::value::{Mode, Result, Runtime, Text, Value};
use crate::vm::{Evaluation, Vm};

/// Code that is run for each line.
struct LineProgram {
    code: Value,
    /// `None` splits at runs of whitespace.
    separator: Option<Vec<u8>>,
    /// Splitting is most of the work of a short program, so it is done only if the code names `fields`.
    needs_fields: bool,
    count: i64,
}

/// `elk -L CODE FILE...`
pub fn lines(vm: &mut Vm, code: &[u8], separator: Option<&[u8]>, files: &[Text]) -> Result<i32> {
    let mut all_readable = true;
    let result = LineProgram::new(vm, code, separator).and_then(|mut program| {
        let standard_input = [Text::from("-")];
        for path in if files.is_empty() { &standard_input } else { files } {
            all_readable &= program.run_on(vm, path)?;
        }
        Ok(Value::Exit(i32::from(!all_readable)))
    });
    vm.conclude(result, false)
}

impl LineProgram {
    fn new(vm: &Vm, code: &[u8], separator: Option<&[u8]>) -> Result<LineProgram> {
        let variables = ["line", "fields", "nr"].map(|name| (name.into(), Value::Nil));
        let evaluation = Evaluation { fresh_scope: Some(variables.into()), ..Evaluation::script() };
        Ok(LineProgram {
            code: vm.prepare(vm.parse(&Source::new("-L", code), &evaluation), &evaluation)?,
            // A tab is hard to type in the calling shell.
            separator: separator.map(|separator| separator.replace("\\t", "\t")),
            needs_fields: code.contains_str("fields"),
            count: 0,
        })
    }

    /// False, after a message, if the file cannot be read.
    fn run_on(&mut self, vm: &mut Vm, path: &[u8]) -> Result<bool> {
        // A failure to write what came before is not this file's.
        stream::flush()?;
        let opened =
            if path == b"-" { vm.descriptors.require(0) } else { vm.descriptors.open(path, OFlag::O_RDONLY) };
        let started = opened.map(Stream::text_lines).and_then(|mut next_line| Ok((next_line()?, next_line)));
        let (mut next, mut next_line) = match started {
            Err(error) if error.fault().is_some() => {
                vm.session().complain(&error, &vm.descriptors);
                return Ok(false);
            }
            started => started?,
        };
        let mut shown = Vec::new();
        while let Some(line) = next {
            if needs_attention() {
                attend()?;
            }
            self.count += 1;
            let fields = self.needs_fields.then(|| match &self.separator {
                Some(separator) => try_pieces(&line, separator, usize::MAX, Value::text),
                None => try_fields_of(&line),
            });
            let result = vm.call(
                &self.code,
                &mut [line.into(), fields.transpose()?.into(), self.count.into()],
                Mode::UNUSED,
            );
            let value = result.map_err(|error| {
                error.reworded(|fault| fault.message += &format!(" (at input line {})", self.count))
            })?;
            if !matches!(value, Value::Nil | Value::Exit(_)) {
                shown.clear();
                value.write_text(vm, &mut shown)?;
                shown.push(b'\n');
                vm.descriptors.print(&shown)?;
            }
            next = next_line()?;
        }
        Ok(true)
    }
}

/// `elk -W WORD...`
pub fn words(vm: &mut Vm, words: &[Text]) -> Result<i32> {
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
    let (text, variables) = spell_out(words);
    let evaluation = Evaluation { fresh_scope: Some(variables), ..Evaluation::script() };
    let parse = |text: &[u8]| vm.parse(&Source::new("-W", text), &evaluation);
    // A program reads standard input by itself, and a function that takes no argument has no use for it.
    let first_stage = words.split(|word| **word == *b",").next().unwrap_or_default();
    let alone = parse(&spell_out(first_stage).0);
    let is_program = matches!(
        alone.tree.body.statements.last().map(|statement| &statement.kind),
        Some(ExprKind::Command(_))
    ) && !first_stage.first().is_some_and(|name| matches!(&**name, b"split" | b"join"));
    let (fed, unfed) = (parse(&[b"cat | ", &text[..]].concat()), parse(&text));
    let takes_input = !is_program
        && (!vm.compiles(&unfed, &evaluation)
            || !vm.descriptors.is_terminal(0) && vm.compiles(&fed, &evaluation));
    vm.run_parsed(if takes_input { fed } else { unfed }, evaluation)
}

/// The words as a pipeline. Any that could be read as syntax is passed in a variable instead.
fn spell_out(words: &[Text]) -> (Vec<u8>, Vec<(Rc<str>, Value)>) {
    let mut variables = Vec::new();
    let mut previous: &[u8] = b",";
    let spelt = words.iter().map(|word| {
        let is_name = |name: &[u8]| name.split_str("::").all(is_identifier);
        let is_plain = !word.is_empty()
            && word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_./+%@".contains(byte));
        match (std::mem::replace(&mut previous, word), &**word) {
            (_, b",") => b"|".to_vec(),
            (_, b"=>") => word.to_vec(),
            (b"=>", name) if is_name(name.strip_prefix(b"&").unwrap_or(name)) => {
                [b"&", name.strip_prefix(b"&").unwrap_or(name)].concat()
            }
            (b",", name) if is_name(name) => word.to_vec(),
            _ if is_plain => word.to_vec(),
            (before, _) => {
                let name = format!("word{}", variables.len() + 1);
                let spelt = format!("{}\"${{{name}}}\"", if before == b"," { "command " } else { "" });
                variables
                    .push((name.into(), if **word == *b"\\," { ",".into() } else { word.clone().into() }));
                spelt.into_bytes()
            }
        }
    });
    (bstr::join(" ", spelt.collect::<Vec<_>>()), variables)
}
