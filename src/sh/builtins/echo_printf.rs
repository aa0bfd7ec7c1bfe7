//! The `echo` and `printf` builtins. The formatting itself is in `sh/format`.

use super::{Flags, operands, usage_error, variable_name};
use crate::exec::pattern::Encoding;
use crate::sh::Interpreter;
use crate::sh::format::escapes::{Escapes, unescape};
use crate::sh::format::{self, Event, Style};
use crate::sh::variables::decimal;
use crate::sys::process::mirror_variable;
use crate::value::{Error, FaultKind, Result, Text, check_abort, memory};

/// How many bytes `printf` buffers before it writes them.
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
    /// Except in a pure sh, `%(FORMAT)T` shows a Unix time as `date` does, and `-v` puts the result in a variable.
    ///
    ///     > printf '%-3s%5.1f\n' a 1 b 2.5
    ///     a    1.0
    ///     b    2.5
    "printf" "[-v NAME] FORMAT [ARG...]", Regular, Unneeded, printf;
}

fn echo(sh: &mut Interpreter, mut arguments: &[Text]) -> Result<i32> {
    let of_bash = sh.has_option(crate::exec::ShellOption::XpgEcho).then_some(Escapes::Echo);
    let (mut ends_line, mut escapes) = (true, sh.is_posix().then_some(Escapes::PosixEcho).or(of_bash));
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
    // In Elk code a format may start with a dash, as for the `printf` program, so only `-v` counts as an option.
    let has_options = !sh.is_posix()
        && (!sh.is_called_from_elk || arguments.first().is_some_and(|first| first.starts_with(b"-v")));
    let (flags, rest) = if has_options {
        Flags::read(arguments, "v:").map(|(flags, rest)| (Some(flags), rest))?
    } else {
        (None, operands(arguments))
    };
    let place = flags.and_then(|flags| flags.value(b'v')).map(|name| sh.place_named(name)).transpose();
    let place = place.map_err(|error| error.map_fault(|fault| fault.kind = FaultKind::NotStarted(2)))?;
    let (format, arguments) = rest.split_first().ok_or_else(|| usage_error("give a format"))?;
    let is_ascii = format.is_ascii() && arguments.iter().all(|argument| argument.is_ascii());
    let style = Style { follows_bash: !sh.is_posix(), is_utf8: is_ascii || sh.encoding() == Encoding::Utf8 };
    let (mut output, mut written) = (Vec::new(), 0);
    let status = format::printf(format, arguments, style, &mut |event| match event {
        Event::Output(bytes) if output.len() + bytes.len() < BUFFER_SIZE || place.is_some() => {
            written += bytes.len();
            check_abort().and_then(|()| memory::append(&mut output, bytes))
        }
        Event::Output(bytes) => {
            written += bytes.len();
            check_abort().and_then(|()| sh.print(&[&std::mem::take(&mut output), bytes].concat()))
        }
        Event::Count(name) => variable_name(name).and_then(|name| sh.assign(name, decimal(written as i64))),
        Event::Time(seconds, format, text) => {
            let now = jiff::Timestamp::now().as_second();
            let seconds = match seconds {
                -1 => now,
                -2 => {
                    now - sh
                        .session
                        .environment
                        .borrow()
                        .seconds_set_at
                        .map_or(0, |start| start.elapsed().as_secs() as i64)
                }
                _ => seconds,
            };
            // Hide an unexported `$TZ` while formatting, so that the result matches what `date` would print.
            let unexported =
                sh.session.variable("TZ").filter(|_| !sh.stored(crate::exec::Name::new(b"TZ")).is_exported);
            unexported.iter().for_each(|_| mirror_variable(b"TZ", None));
            *text = crate::sys::local_time::format(seconds, format);
            unexported.iter().for_each(|zone| mirror_variable(b"TZ", Some(zone)));
            Ok(())
        }
        Event::ErrorMessage(message) => {
            sh.complain(&Error::other(format!("printf: {message}")));
            Ok(())
        }
    })?;
    match place {
        Some(place) => {
            output.truncate(memchr::memchr(0, &output).unwrap_or(output.len()));
            sh.set(&place, Text::copy_of(&output)?, false).map(|()| status)
        }
        None if output.is_empty() => Ok(status),
        None => sh.print(&output).map(|()| status),
    }
}
