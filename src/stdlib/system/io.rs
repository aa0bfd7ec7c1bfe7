//! `io`: the standard streams, and whole files.

use std::rc::Rc;

use nix::fcntl::OFlag;

use crate::exec::{Stream, stream};
use crate::library;
use crate::value::pipe::without_line_break;
use crate::value::{Result, Text, Value};
use crate::vm::{Rest, Streamed, Vm};

fn print_to(vm: &mut Vm, descriptor: i32, values: Vec<Value>, end: &[u8]) -> Result<()> {
    let mut text = Vec::with_capacity(128);
    for (index, value) in values.iter().enumerate() {
        text.extend((index > 0).then_some(b' '));
        value.write_text(vm, &mut text)?;
    }
    text.extend_from_slice(end);
    if descriptor == 2 || matches!(values[..], [Value::Error(_)]) {
        vm.descriptors.print_error(&text)
    } else {
        vm.descriptors.print(&text)
    }
}

fn send_to(vm: &mut Vm, value: Value, file: Rc<Stream>) -> Result<()> {
    vm.send(value, &mut |bytes| file.write(bytes))?;
    drop(file);
    stream::flush_if_closing()
}

library! {
    module "io";

    /// Writes the values, with a space between them. A lone Error goes to standard error.
    ///
    ///     > print("a", 1); println("!")
    ///     a 1!
    @global fn print(vm, values: Rest<Value>) -> Result<()> {
        print_to(vm, 1, values.0, b"")
    }

    /// Like `print`, and then a line break.
    ///
    ///     > println("a", [1, "b"])
    ///     a [1, "b"]
    @global fn println(vm, values: Rest<Value>) -> Result<()> {
        print_to(vm, 1, values.0, b"\n")
    }

    /// Like `print`, to standard error.
    ///
    ///     > printError("a") 2>&1; println()
    ///     a
    @global fn printError(vm, values: Rest<Value>) -> Result<()> {
        print_to(vm, 2, values.0, b"")
    }

    /// Like `println`, to standard error.
    ///
    ///     > printlnError("a") 2>&1
    ///     a
    @global fn printlnError(vm, values: Rest<Value>) -> Result<()> {
        print_to(vm, 2, values.0, b"\n")
    }

    /// A whole file, exactly as it is. With no path, one line of standard input, or nil at its end.
    ///
    ///     > read() <<< "a line"
    ///     a line
    @global fn read(vm, path: Option<Text>) -> Result<Option<Text>> {
        let mut bytes = Vec::new();
        let Some(path) = path else {
            return Ok(vm.descriptors.require(0)?.read_line(&mut bytes)?.then(|| Text::new(without_line_break(&bytes))));
        };
        let file = vm.descriptors.open(&path, OFlag::O_RDONLY)?;
        while file.read_line(&mut bytes)? {}
        Ok(Some(bytes.into()))
    }

    /// Creates or replaces a file. Text is written as it is, and a collection one item a line.
    ///
    ///     > [1, 2] | write("numbers"); cat numbers
    ///     1
    ///     2
    @global fn write(vm, value: Streamed, path: Text) -> Result<()> {
        let mut content = Vec::new();
        vm.send(value.0, &mut |bytes| {
            content.extend_from_slice(bytes);
            Ok(())
        })?;
        vm.descriptors.open(&path, OFlag::O_WRONLY | OFlag::O_CREAT | OFlag::O_TRUNC)?.write_now(&content)
    }

    /// Pushes the value onto a List, or adds it to a file, starting on a line of its own.
    ///
    ///     > "a" | write("f"); "b\n" | append("f"); cat f
    ///     a
    ///     b
    @global fn append(vm, value: Streamed, target: Value) -> Result<()> {
        if let Value::List(list) = &target {
            if let Value::Pipe(pipe) = &value.0 {
                pipe.finish()?;
            }
            return list.push(value.0);
        }
        let path = target.to_text(vm)?;
        let file = vm.descriptors.open(&path, OFlag::O_RDWR | OFlag::O_CREAT | OFlag::O_APPEND)?;
        let last_byte = file.fd().and_then(|fd| {
            let mut last = [0];
            nix::sys::uio::pread(fd, &mut last, nix::sys::stat::fstat(fd).ok()?.st_size - 1).ok().map(|_| last[0])
        });
        if last_byte.is_some_and(|byte| byte != b'\n') {
            file.write(b"\n")?;
        }
        send_to(vm, value.0, file)
    }
}
