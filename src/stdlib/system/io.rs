//! The `io` module: printing, reading standard input, and reading and writing files.

use std::cell::Cell;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::rc::Rc;

use bstr::ByteSlice;

use super::data_file::DataFile;
use super::replace::{Sink, replace};
use crate::exec::running_line::with_terminal;
use crate::exec::{CaptureFailure, Stream, stream};
use crate::source::{Diagnostic, Topic};
use crate::sys::fd::OFlag;
use crate::sys::path::as_path;
use crate::value::{Dict, Error, Generator, Iter, Result, Runtime, Text, Value, quoted};
use crate::vm::{Rest, Streamed, Vm};
use crate::{library, line};

/// The largest capacity of the reusable line buffer. It is freed if one long line has grown it beyond this.
const LARGEST_SPARE: usize = 64 << 10;

thread_local! {
    static SPARE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// Calls `work` with an empty, reused buffer, so that printing a line need not allocate.
#[inline]
fn with_buffer<T>(work: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    let mut buffer = SPARE.take();
    let result = work(&mut buffer);
    if buffer.capacity() <= LARGEST_SPARE {
        buffer.clear();
        SPARE.set(buffer);
    }
    result
}

fn print_to(vm: &mut Vm, descriptor: i32, values: &[Value], end: &[u8]) -> Result<()> {
    with_buffer(|text| {
        for (index, value) in values.iter().enumerate() {
            text.extend((index > 0).then_some(b' '));
            value.write_text(vm, text)?;
        }
        text.extend_from_slice(end);
        if descriptor == 2 || matches!(values, [Value::Error(_)]) {
            vm.descriptors.print_error(text)
        } else {
            vm.descriptors.print(text)
        }
    })
}

fn ask(vm: &Vm, prompt: &[u8]) -> Result<Text> {
    vm.descriptors.print(prompt)?;
    Ok(vm.descriptors.require(0)?.next_line()?.unwrap_or_default())
}

/// Whether `file` is a regular file newly opened from `path`, and not an existing descriptor such as `/dev/stdout`.
fn is_plain_file(path: &[u8], file: &Rc<Stream>) -> bool {
    Rc::strong_count(file) == 1 && as_path(path).is_file()
}

/// Writes `value` to `sink`: a Pipe as its exact bytes, a List or Generator as one item a line, and anything else as
/// its text.
fn write_value(vm: &mut Vm, value: Value, path: &[u8], sink: &mut Sink) -> Result<()> {
    let format = DataFile::named(path);
    match value {
        Value::List(ref list) if let Some(format) = format => {
            format.check_first_item(vm, list.get(0).as_ref())?;
            vm.send(value, sink)
        }
        Value::Generator(_) if let Some(format) = format => {
            let mut items = value.iterate(vm)?;
            let Some(first) = items.next(vm)? else { return Ok(()) };
            format.check_first_item(vm, Some(&first))?;
            vm.send(Value::list(vec![first]), sink)?;
            let mut line = Vec::new();
            items.for_each(vm, |runtime, item| {
                line.clear();
                item.write_text(runtime, &mut line)?;
                line.push(b'\n');
                sink(&line)
            })
        }
        Value::Pipe(_) | Value::List(_) | Value::Generator(_) => vm.send(value, sink),
        Value::Tuple(_) | Value::Set(_) | Value::Range(_) => {
            vm.warn(Topic::CollectionAsText.name(), &|| {
                Diagnostic::new(format!(
                    "this writes the printed form of {}, not its items",
                    value.describe()
                ))
                .hint(
                    "for one item a line, pipe it through `into::list`; for the printed form, `str`"
                        .to_owned(),
                )
            })?;
            sink(&value.to_text(vm)?)
        }
        _ => {
            format.map_or(Ok(()), |format| format.check_whole(vm, &value))?;
            sink(&value.to_text(vm)?)
        }
    }
}

fn write_to(vm: &mut Vm, value: Value, path: &[u8], file: Rc<Stream>) -> Result<()> {
    let written = write_value(vm, value, path, &mut |bytes| file.write(bytes));
    drop(file);
    written.and(stream::flush_if_closing())
}

fn write_file(vm: &mut Vm, value: Value, path: &[u8]) -> Result<()> {
    let existed = as_path(path).exists();
    let file = vm.descriptors.open(path, OFlag::O_WRONLY | OFlag::O_CREAT)?;
    if existed && is_plain_file(path, &file) {
        replace(path, |sink| write_in_place_of(vm, value, path, sink))
    } else {
        write_to(vm, value, path, file)
    }
}

/// Writes the new content of an existing file. Returns an error if the program that produces the content did not start,
/// or if it failed without any output. A command line continues after a program fails, so without this check
/// `cat f | sed typo | write f` would empty `f`.
fn write_in_place_of(vm: &mut Vm, value: Value, path: &[u8], sink: &mut Sink) -> Result<()> {
    let mut is_empty = true;
    let (written, capture_failure) = vm.session().clone().watch_captures(|| {
        write_value(vm, value, path, &mut |bytes| {
            is_empty &= bytes.is_empty();
            sink(bytes)
        })
    });
    written?;
    let kept = |why| Error::other(format!("`{}` is left as it was, since a program {why}", path.as_bstr()));
    match capture_failure {
        CaptureFailure::StageMissing => Err(kept("could not start")),
        CaptureFailure::StageFailed
            if is_empty && as_path(path).metadata().is_ok_and(|old| old.len() > 0) =>
        {
            Err(kept("failed and gave nothing")
                .with_hint("to empty the file then, put `| allowFailure` after the program"))
        }
        _ => Ok(()),
    }
}

fn open_to_append(vm: &Vm, path: &[u8]) -> Result<Rc<Stream>> {
    vm.descriptors.open(path, OFlag::O_WRONLY | OFlag::O_CREAT | OFlag::O_APPEND)
}

fn last_byte(path: &[u8]) -> Option<u8> {
    let (file, mut last) = (File::open(as_path(path)).ok()?, [0]);
    file.read_exact_at(&mut last, file.metadata().ok()?.len().checked_sub(1)?).ok().map(|()| last[0])
}

fn append_to_file(vm: &mut Vm, value: Value, target: &Value) -> Result<()> {
    if target.is_collection() || target.is_nil() {
        return Err(target.mismatch("a List or a path").in_argument("append", "target"));
    }
    let path = target.to_text(vm)?;
    if matches!(value, Value::List(_)) && vm.is_suspect(Topic::ArgumentOrder) {
        vm.warn(Topic::ArgumentOrder.name(), &|| {
            Diagnostic::new(format!("this adds the List's items to the file {}", quoted(&path, 100))).hint(
                "to add to a List, write `push(list, item)`; for a file, `lines | append(path)`".to_owned(),
            )
        })?;
    }
    let file = open_to_append(vm, &path)?;
    if is_plain_file(&path, &file) && last_byte(&path).is_some_and(|byte| byte != b'\n') {
        file.write(b"\n")?;
    }
    write_to(vm, value, &path, file)
}

fn lines_of(vm: &Vm, path: Option<Text>) -> Generator {
    // Drop the output descriptors. If the Generator kept a pipe's write end open, the reader would never see
    // end-of-file.
    let mut descriptors = vm.descriptors.clone();
    descriptors.set(1, None);
    descriptors.set(2, None);
    let is_stored = path.as_ref().is_some_and(|path| path.to_path().is_ok_and(|path| path.is_file()));
    let start = move |_: &mut dyn Runtime| {
        let input = path
            .as_ref()
            .map_or_else(|| descriptors.require(0), |path| descriptors.open(path, OFlag::O_RDONLY))?;
        Ok(Iter::File(Some(Box::new(input.text_lines()))))
    };
    if is_stored { Generator::stored(start) } else { Generator::new(start) }
}

library! {
    module "io";

    /// Writes the values, with a space between them. A lone Error goes to standard error.
    ///
    ///     > print("a", 1); println("!")
    ///     a 1!
    @global fn print(vm, values: Rest<Value>) -> Result<()> {
        print_to(vm, 1, &values.0, b"")
    }

    /// Like `print`, and then a line break.
    ///
    ///     > println("a", [1, "b"])
    ///     a [1, "b"]
    @global fn println(vm, values: Rest<Value>) -> Result<()> {
        print_to(vm, 1, &values.0, b"\n")
    }

    /// Like `print`, to standard error.
    ///
    ///     > printError("a") 2>&1; println()
    ///     a
    @global fn printError(vm, values: Rest<Value>) -> Result<()> {
        print_to(vm, 2, &values.0, b"")
    }

    /// Like `println`, to standard error.
    ///
    ///     > printlnError("a") 2>&1
    ///     a
    @global fn printlnError(vm, values: Rest<Value>) -> Result<()> {
        print_to(vm, 2, &values.0, b"\n")
    }

    /// A whole file, exactly as it is. With no path, one line of standard input, or nil at its end.
    ///
    ///     > read() <<< "a line"
    ///     a line
    @global fn read(vm, path: Option<Text>) -> Result<Option<Text>> {
        match path {
            Some(path) => vm.descriptors.read_file(&path).map(|content| Some(content.into())),
            None => vm.descriptors.require(0)?.next_line(),
        }
    }

    /// A Generator of the lines of a file, or of standard input, without their line breaks. They are read as
    /// they are needed, so the size of the file does not matter. A byte-order mark is dropped, and UTF-16 is
    /// decoded.
    ///
    ///     > seq 3 > numbers; io::lines("numbers")
    ///     ["1", "2", "3"]
    fn lines(vm, path: Option<Text>) -> Result<Generator> {
        Ok(lines_of(vm, path))
    }

    /// Creates or replaces a file. A program's output is written exactly, a List or Generator one item a
    /// line, and anything else as its text. An existing file stays whole until the new content is complete.
    ///
    ///     > [1, 2] | write("numbers"); cat numbers
    ///     1
    ///     2
    @global fn write(vm, value: Streamed, path: Text) -> Result<()> {
        write_file(vm, value.0, &path)
    }

    /// Pushes the value onto a List, or adds it to a file as `write` would, starting on a line of its own.
    ///
    ///     > "a" | write("f"); "b\n" | append("f"); cat f
    ///     a
    ///     b
    @global fn append(vm, value: Streamed, target: Value) -> Result<()> {
        let Value::List(list) = &target else { return append_to_file(vm, value.0, &target) };
        if let Value::Pipe(pipe) = &value.0 {
            pipe.finish()?;
        }
        list.push(value.0)
    }

    /// Adds the value's text to the end of a file, with no line break before or after it.
    ///
    ///     > "a" | appendEnd("f"); "b" | appendEnd("f"); read("f")
    ///     ab
    @global fn appendEnd(vm, value: Text, path: Text) -> Result<()> {
        let file = open_to_append(vm, &path)?;
        write_to(vm, value.into(), &path, file)
    }

    /// Prints the prompt and reads a line of standard input. At the end of input it gives empty text.
    ///
    ///     > io::input("Name: ") <<< "Ada"
    ///     Name: Ada
    fn input(vm, prompt: Text = "") -> Result<Text> {
        ask(vm, &prompt)
    }

    /// Like `io::input`, but at a terminal the line can be edited and starts as `initial`. Ctrl-D there ends
    /// the shell with status 0.
    ///
    ///     > io::interactiveInput("Branch: ", "main") <<< "next"
    ///     Branch: next
    fn interactiveInput(vm, prompt: Text = "", initial: Text = "") -> Result<Text> {
        let can_edit = vm.descriptors.is_terminal(0) && vm.descriptors.is_terminal(2);
        if can_edit { with_terminal(|| line::input::edit_line(&prompt, &initial)) } else { ask(vm, &prompt) }
    }

    /// Waits for a key, which needs a terminal. Gives a Dictionary of `key`, a character or a name such as
    /// `up`, `enter` or `F1`, and `modifiers`, a List drawn from `alt`, `ctrl` and `shift`.
    ///
    ///     > fn confirmed(): io::readKey()->key == "y"
    fn readKey(vm, hide: bool = true) -> Result<Dict> {
        let key = with_terminal(line::input::read_key)?;
        if let Some(typed) = key.typed.filter(|_| !hide) {
            vm.descriptors.print(typed.to_string().as_bytes())?;
        }
        key.into_dict()
    }
}
