//! `-L`: code that runs for each line of the input, as in awk.

use bstr::ByteSlice;

use super::line_mode_input::may_leave_input;
use crate::exec::{Stream, handle_pending_signals, stream};
use crate::source::{Diagnostic, Source};
use crate::stdlib::text::split::{try_fields_of, try_split};
use crate::syntax::Parsed;
use crate::syntax::ast::{ExprKind, ShellParameter, Tree};
use crate::sys::fd::{CAN_COPY_PIPES, OFlag};
use crate::sys::signals::needs_attention;
use crate::value::code::{MissResult, Prefilter};
use crate::value::{LineReader, Mode, Result, Runtime, Text, Value};
use crate::vm::{Evaluation, Vm};

/// The command-line arguments of `-L`.
#[derive(Default)]
pub struct LineOptions {
    pub begin: Vec<Vec<u8>>,
    pub code: Vec<u8>,
    pub end: Vec<Vec<u8>>,
    pub separator: Option<Vec<u8>>,
    pub files: Vec<Text>,
}

/// Code that is run for each line.
struct LineProgram {
    code: Value,
    /// The field separator from `-F`. `None` splits at runs of whitespace.
    separator: Option<Vec<u8>>,
    /// Whether the code uses `fields`. Splitting is most of a short program's work, so it is skipped otherwise.
    needs_fields: bool,
    /// Skips the lines for which the code would do nothing and return nil.
    filter: Option<Prefilter>,
    count: i64,
    /// Whether another program might read the rest of the input. If so, the shell must not read past the current line.
    may_leave_input: bool,
}

/// One piece of code from the command line, compiled as a function.
struct Compiled {
    function: Value,
    /// Whether this code might leave input for another program to read; see [`may_leave_input`]. The code is examined
    /// only on systems where a false answer makes reading faster.
    may_leave_input: bool,
}

impl Compiled {
    fn new(vm: &Vm, parsed: Parsed, evaluation: &Evaluation) -> Result<Compiled> {
        let may_leave_input = CAN_COPY_PIPES || may_leave_input(&parsed.tree, vm.shell.library);
        Ok(Compiled { function: vm.prepare(parsed, evaluation)?, may_leave_input })
    }
}

/// Runs `elk -L`. `has_start_up_code` says that start-up files may have defined functions for the code to call.
pub fn run(vm: &mut Vm, lines: &LineOptions, has_start_up_code: bool) -> Result<i32> {
    let all_readable = run_all(vm, lines, has_start_up_code);
    vm.conclude(all_readable.map(|all_readable| Value::Exit(i32::from(!all_readable))), false)
}

/// Compiles all the code, and then runs it on each file. Returns whether every file could be read.
fn run_all(vm: &mut Vm, lines: &LineOptions, has_start_up_code: bool) -> Result<bool> {
    let at_top = Evaluation::script();
    let begin = lines
        .begin
        .iter()
        .map(|code| Compiled::new(vm, vm.parse(&Source::new("--begin", &code[..]), &at_top), &at_top));
    let begin = begin.collect::<Result<Vec<_>>>()?;
    let mut program = LineProgram::new(vm, lines)?;
    program.may_leave_input |= has_start_up_code || begin.iter().any(|code| code.may_leave_input);
    let end = lines
        .end
        .iter()
        .map(|code| function_of(vm, lines, "--end", code, &["nr"]))
        .collect::<Result<Vec<_>>>()?;

    for code in &begin {
        vm.call(&code.function, &mut [], Mode::UNUSED)?;
    }
    let (standard_input, mut all_readable) = ([Text::from("-")], true);
    for path in if lines.files.is_empty() { &standard_input[..] } else { &lines.files } {
        all_readable &= program.run_on(vm, path)?;
    }
    for (code, _) in &end {
        let value = vm.call(&code.function, &mut [program.count.into()], Mode::UNUSED)?;
        print_line(vm, &value, &mut Vec::new())?;
    }
    Ok(all_readable)
}

/// Compiles `code` as a function whose parameters are `variables`, and also returns whether it uses each of them. If
/// there is a `--begin`, the function can also use the top-level variables that it declares.
fn function_of<const N: usize>(
    vm: &mut Vm,
    lines: &LineOptions,
    option: &str,
    code: &[u8],
    variables: &[&str; N],
) -> Result<(Compiled, [bool; N])> {
    let variables = variables.iter().map(|&name| (name.into(), Value::Nil)).collect();
    let evaluation = Evaluation { fresh_scope: Some(variables), ..Evaluation::script() };
    vm.shell.symbols.borrow_mut().top_encloses_fresh_scope = !lines.begin.is_empty();
    let parsed = vm.parse(&Source::new(option, code), &evaluation);
    vm.shell.symbols.borrow_mut().top_encloses_fresh_scope = false;
    check_for_awk(vm, &parsed.tree)?;
    let Tree { parameters, locals, .. } = &parsed.tree;
    let are_used =
        std::array::from_fn(|at| parameters.get(at).is_some_and(|id| locals[id.0 as usize].uses > 0));
    Ok((Compiled::new(vm, parsed, &evaluation)?, are_used))
}

/// Warns about the first awk-style `$1`, `$0` or `$NF` in the code. The general warnings in the `hazards` module miss
/// these, because they skip code that is valid sh, and `$1` is valid sh.
fn check_for_awk(vm: &mut Vm, tree: &Tree) -> Result<()> {
    let (mut pending, mut found) = (Vec::from_iter(&tree.body.statements), Vec::new());
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            ExprKind::Parameter(parameter) => {
                found.extend(awk_variable_hint(parameter).map(|hint| (expr.span, hint)))
            }
            // These statements come from an imported file, not from the command line.
            ExprKind::Inline { .. } => {}
            _ => expr.for_each_child(&mut |child| pending.push(child)),
        }
    }
    let Some((span, hint)) = found.into_iter().min_by_key(|(span, _)| span.start) else { return Ok(()) };
    vm.warn("awk variable", &|| {
        Diagnostic::new("this is a parameter of the shell, not a part of the line as in awk")
            .at(tree.source.at(span))
            .hint(hint.clone())
    })
}

/// If the parameter is spelt like one of awk's variables, returns a hint that says what to write in Elk.
fn awk_variable_hint(parameter: &ShellParameter) -> Option<String> {
    Some(match parameter {
        ShellParameter::Positional(0) => "for the whole line, write `line`".to_owned(),
        ShellParameter::Positional(number) => {
            format!("for field {number}, write `fields[{0}]`, or in text `${{fields[{0}]}}`", number - 1)
        }
        ShellParameter::Named(name) if &**name == "NF" => {
            "for the last field, write `fields[-1]`; for their number, `len(fields)`".to_owned()
        }
        _ => return None,
    })
}

#[inline]
fn print_line(vm: &mut Vm, value: &Value, buffer: &mut Vec<u8>) -> Result<()> {
    if matches!(value, Value::Nil | Value::Exit(_)) {
        return Ok(());
    }
    buffer.clear();
    value.write_text(vm, buffer)?;
    buffer.push(b'\n');
    vm.descriptors.print(buffer)
}

impl LineProgram {
    fn new(vm: &mut Vm, lines: &LineOptions) -> Result<LineProgram> {
        let variables = ["line", "fields", "nr"];
        let (Compiled { function: code, may_leave_input }, [_, needs_fields, _]) =
            function_of(vm, lines, "-L", &lines.code, &variables)?;
        Ok(LineProgram {
            filter: Prefilter::of(&code, variables.len())
                .filter(|filter| filter.miss_result == MissResult::Nil),
            code,
            // Accept `\t` for a tab, which is hard to type in the calling shell.
            separator: lines.separator.as_ref().map(|separator| separator.replace("\\t", "\t")),
            needs_fields,
            count: 0,
            may_leave_input,
        })
    }

    /// Runs the code on each line of a file. If the file cannot be read, prints a message and returns false.
    fn run_on(&mut self, vm: &mut Vm, path: &[u8]) -> Result<bool> {
        // Flush first, so that a failure to write earlier output is not reported as a problem with this file.
        stream::flush()?;
        let opened =
            if path == b"-" { vm.descriptors.require(0) } else { vm.descriptors.open(path, OFlag::O_RDONLY) };
        let _blocks = opened.iter().filter(|_| !self.may_leave_input).find_map(Stream::read_in_blocks);
        let started = opened.map(Stream::text_lines).and_then(|mut lines| Ok((lines.next_line()?, lines)));
        let (mut next, mut lines) = match started {
            Err(error) if error.fault().is_some() => {
                vm.session().complain(&error, &vm.descriptors);
                return Ok(false);
            }
            started => started?,
        };
        let mut shown = Vec::new();
        while let Some(line) = next {
            if needs_attention() {
                handle_pending_signals()?;
            }
            self.count += 1;
            let fields = match &self.separator {
                _ if !self.needs_fields => Value::Nil,
                Some(separator) => try_split(&line, separator)?.into(),
                None => try_fields_of(&line)?.into(),
            };
            let mut arguments = [line.into(), fields, self.count.into()];
            let result = vm.call(&self.code, &mut arguments, Mode::UNUSED);
            arguments.into_iter().for_each(Value::discard);
            let value = result.map_err(|error| {
                error.map_fault(|fault| fault.message += &format!(" (at input line {})", self.count))
            })?;
            print_line(vm, &value, &mut shown)?;
            value.discard();
            if let Some(filter) = &self.filter {
                lines.skip(filter, &mut |skipped| {
                    self.count += memchr::memchr_iter(b'\n', skipped).count() as i64
                });
            }
            next = lines.next_line()?;
        }
        Ok(true)
    }
}
