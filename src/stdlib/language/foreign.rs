//! Runs function bodies written in Python, sh or bash. Values are passed as arguments or as JSON, never spliced into
//! code.

use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::rc::Rc;

use bstr::ByteSlice;
use tempfile::NamedTempFile;

use super::elk::library_function;
use crate::syntax::is_identifier;
use crate::value::{Dict, Error, FaultKind, Mode, Result, Runtime, Text, Value, index, json, memory};
use crate::vm::Vm;

const PYTHON_DRIVER: &str = include_str!("foreign.py");

pub(super) fn run(
    vm: &mut Vm,
    interpreter: Text,
    body: Text,
    parameters: Rc<Dict>,
    name: Text,
) -> Result<Value> {
    match &*interpreter {
        b"python3" => run_python(vm, body, parameters, name),
        b"sh" | b"bash" => run_shell(vm, interpreter, &body, &parameters, name),
        _ => Err(Value::from(interpreter)
            .mismatch("`python3`, `sh` or `bash`")
            .in_argument("elk::runIn", "interpreter")),
    }
}

fn run_shell(vm: &mut Vm, shell: Text, body: &[u8], parameters: &Dict, name: Text) -> Result<Value> {
    let (mode, mut code, mut values) = (vm.mode(), Vec::new(), Vec::new());
    for (parameter, value) in parameters.entries() {
        let variable = parameter.to_text(vm)?;
        if !is_identifier(&variable) || !variable.is_ascii() {
            return Err(parameter.mismatch("a name that sh can give a variable"));
        }
        values.push(as_shell_text(vm, value)?);
        // Put these assignments on the body's first line, so that the shell's line numbers match the body's.
        code.extend(format!("{}=${{{}}}; ", variable.as_bstr(), values.len()).bytes());
    }
    code.extend(body);
    vm.call_program(shell, [Value::from("-c"), code.into(), name.into()].into_iter().chain(values), mode)
}

/// Converts an argument to text for a shell variable. A collection becomes one line per item, and nil becomes empty
/// text.
fn as_shell_text(vm: &mut Vm, value: Value) -> Result<Value> {
    if !value.is_collection() {
        return Ok(if value.is_nil() { "".into() } else { value.to_text(vm)?.into() });
    }
    let mut text = Vec::<u8>::new();
    vm.send(value, &mut |line| memory::append(&mut text, line))?;
    text.pop();
    Ok(text.into())
}

/// Runs a Python body. The arguments and the result pass through a temporary file, so that the body can use the
/// standard streams.
fn run_python(vm: &mut Vm, body: Text, parameters: Rc<Dict>, name: Text) -> Result<Value> {
    let failed = |error| Error::io("use a temporary file for", &name, error);
    let request = Value::list(vec![name.clone().into(), body.into(), Value::Dict(parameters)]);
    let mut text = Vec::<u8>::new();
    json::write(vm, &request, json::Style::Compact, &mut text)?;
    let mut file = NamedTempFile::new().map_err(failed)?;
    file.write_all(&text).map_err(failed)?;
    let arguments = ["-c".into(), PYTHON_DRIVER.into(), Value::text(file.path().as_os_str().as_bytes())];
    vm.call_program("python3".into(), arguments, Mode::UNUSED)?;

    let answer = std::fs::read(file.path()).map_err(failed)?;
    let answer = vm.call(&library_function(vm, "parse", "json")?, &mut [answer.into()], Mode::USED)?;
    if !answer.is_true()? {
        return Ok(Value::Nil);
    }
    match index::find(vm, &answer, &"raised".into())? {
        Some(raised) => Err(Error::new(exception_kind(vm, &answer)?, raised.to_text(vm)?.to_str_lossy())),
        None => index::get(vm, &answer, &"result".into()),
    }
}

/// Maps a Python exception to Elk's kind of error, trying the exception's own class and then its base classes.
fn exception_kind(vm: &mut Vm, report: &Value) -> Result<FaultKind> {
    for class in index::get(vm, report, &"classes".into())?.collect(vm)? {
        return Ok(match &*class.to_text(vm)? {
            b"builtins.ZeroDivisionError" => FaultKind::DivisionByZero,
            b"builtins.OverflowError" => FaultKind::Overflow,
            b"builtins.ArithmeticError" => FaultKind::Math,
            b"builtins.TimeoutError" | b"subprocess.TimeoutExpired" => FaultKind::Timeout,
            b"builtins.OSError" => FaultKind::Io,
            b"builtins.LookupError" | b"builtins.AttributeError" => FaultKind::Lookup,
            // `int("x")` is a ValueError in Python and a TypeError in Elk.
            b"builtins.TypeError" | b"builtins.ValueError" => FaultKind::Type,
            b"builtins.SyntaxError"
            | b"builtins.UnicodeDecodeError"
            | b"json.JSONDecodeError"
            | b"tomllib.TOMLDecodeError"
            | b"yaml.YAMLError"
            | b"configparser.ParsingError"
            | b"binascii.Error"
            | b"_csv.Error"
            | b"re.error"
            | b"re.PatternError" => FaultKind::Parse,
            b"subprocess.CalledProcessError" => {
                // Python reports death by a signal as a negative status, which a shell reports as 128 plus the
                // signal.
                let status = index::get(vm, report, &"status".into())?.to_integer()?.clamp(-127, 255) as i32;
                FaultKind::Failed(if status < 0 { 128 - status } else { status.max(1) })
            }
            _ => continue,
        });
    }
    Ok(FaultKind::Other)
}
