//! `echo` and `printf`.

use super::{operands, usage_error};
use crate::exec::pattern::Encoding;
use crate::sh::Interpreter;
use crate::sh::format::escapes::{Escapes, unescape};
use crate::sh::format::{self, Event, Style};
use crate::value::{Error, Result, Text, check_abort, memory};

/// How much `printf` gathers before it writes.
const BUFFER_SIZE: usize = 32 << 10;

builtins! {
    /// Writes its arguments and a line break. `-n` leaves out the line break, and `-e` reads backslash escapes.
    /// In a pure sh, `-n` is the only option and escapes are always read.
    ///
    ///     > echo -e 'a\x21' b
    ///     a! b
    "echo" "[-neE] [WORD...]", Regular, Unneeded, echo;

    /// Writes its arguments as the format says, which is used again for as long as any are left.
    /// It has C's directives, `%b` for text with backslash escapes, and `%q` for text quoted as sh reads it.
    ///
    ///     > printf '%-3s%5.1f\n' a 1 b 2.5
    ///     a    1.0
    ///     b    2.5
    "printf" "FORMAT [ARG...]", Regular, Unneeded, printf;
}

fn echo(sh: &mut Interpreter, mut arguments: &[Text]) -> Result<i32> {
    let (mut ends_line, mut escapes) = (true, sh.is_posix().then_some(Escapes::PosixEcho));
    while let [first, rest @ ..] = arguments
        && let [b'-', letters @ ..] = &**first
        && !letters.is_empty()
        && if sh.is_posix() {
            ends_line && letters == b"n"
        } else {
            letters.iter().all(|letter| b"neE".contains(letter))
        }
    {
        ends_line &= !letters.contains(&b'n');
        let last = letters.iter().rfind(|&&letter| letter != b'n');
        escapes = last.map_or(escapes, |&letter| (letter == b'e').then_some(Escapes::Echo));
        arguments = rest;
    }
    let mut text =
        memory::with_capacity(arguments.iter().map(|argument| argument.len() + 1).sum::<usize>() + 1)?;
    for (position, argument) in arguments.iter().enumerate() {
        text.extend((position > 0).then_some(b' '));
        match escapes {
            Some(escapes) if unescape(argument, escapes, &mut text).is_break() => {
                return sh.print(&text).map(|()| 0);
            }
            Some(_) => {}
            None => text.extend_from_slice(argument),
        }
    }
    text.extend(ends_line.then_some(b'\n'));
    sh.print(&text).map(|()| 0)
}

fn printf(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let is_bash_form = match arguments.first().map(|first| &**first) {
        Some(b"-v") => true,
        first => first.is_some_and(|format| {
            bstr::ByteSlice::contains_str(format, "%(") && bstr::ByteSlice::contains_str(format, ")T")
        }),
    };
    if is_bash_form && !sh.is_posix() && !sh.serves_elk {
        return sh.hand_over_call([&["printf".into()], arguments].concat());
    }
    let (format, arguments) =
        operands(arguments).split_first().ok_or_else(|| usage_error("give a format"))?;
    let is_ascii = format.is_ascii() && arguments.iter().all(|argument| argument.is_ascii());
    let style = Style { follows_bash: !sh.is_posix(), is_utf8: is_ascii || sh.encoding() == Encoding::Utf8 };
    let mut output = Vec::new();
    let status = format::printf(format, arguments, style, &mut |event| match event {
        Event::Output(bytes) if output.len() + bytes.len() < BUFFER_SIZE => {
            memory::append(&mut output, bytes)
        }
        Event::Output(bytes) => {
            check_abort().and_then(|()| sh.print(&[&std::mem::take(&mut output), bytes].concat()))
        }
        Event::Complaint(message) => {
            sh.complain(&Error::other(format!("printf: {message}")));
            Ok(())
        }
    })?;
    if output.is_empty() { Ok(status) } else { sh.print(&output).map(|()| status) }
}
