//! `echo`, `exit`, and the commands that only give a status.

use super::usage_error;
use crate::builtins;
use crate::value::{Cause, Result, Text, Value, memory};
use crate::vm::Vm;

builtins! {
    /// Writes its arguments and a line break. `-n` leaves out the line break, and `-e` reads backslash escapes.
    ///
    ///     > echo -e 'a\x21' b
    ///     a! b
    "echo" "[-neE] [WORD...]", Unneeded, echo;

    /// Does nothing, and succeeds.
    ///
    ///     > : > empty; wc -c empty
    ///     0 empty
    ":" "[WORD...]", Unneeded, |_, _| Ok(0);

    /// Succeeds.
    ///
    ///     > true && echo yes
    ///     yes
    "true" "", Unneeded, |_, _| Ok(0);

    /// Fails with status 1.
    ///
    ///     > false || echo no
    ///     no
    "false" "", Unneeded, |_, _| Ok(1);

    /// Ends the shell or subshell with a status, by default that of the last command.
    ///
    ///     > (exit 3); echo $?
    ///     3
    "exit" "[STATUS]", InPipeline, exit;

    /// The same as `exit`.
    ///
    ///     > echo bye; logout; echo unreached
    ///     bye
    "logout" "[STATUS]", InPipeline, exit;
}

fn echo(vm: &mut Vm, mut arguments: &[Text]) -> Result<i32> {
    let (mut ends_line, mut reads_escapes) = (true, false);
    while let [first, rest @ ..] = arguments
        && let [b'-', letters @ ..] = &**first
        && !letters.is_empty()
        && letters.iter().all(|letter| b"neE".contains(letter))
    {
        ends_line &= !letters.contains(&b'n');
        reads_escapes =
            letters.iter().rfind(|&&letter| letter != b'n').map_or(reads_escapes, |&letter| letter == b'e');
        arguments = rest;
    }
    let mut text = memory::with_capacity(arguments.iter().map(|argument| argument.len() + 1).sum())?;
    for argument in arguments {
        text.extend_from_slice(argument);
        text.push(b' ');
    }
    text.pop();
    if reads_escapes {
        memory::claim(text.len().saturating_mul(2))?;
        let cut_short;
        (text, cut_short) = unescape(&text);
        ends_line &= !cut_short;
    }
    text.extend(ends_line.then_some(b'\n'));
    vm.descriptors.print(&text).map(|()| 0)
}

/// Also says whether a `\c` ended the output.
fn unescape(mut rest: &[u8]) -> (Vec<u8>, bool) {
    let mut text = Vec::new();
    while let Some((&byte, after)) = rest.split_first() {
        rest = after;
        let Some((&letter, after)) = rest.split_first().filter(|_| byte == b'\\') else {
            text.push(byte);
            continue;
        };
        let number = |radix: u32, most: usize| {
            let digits = after.iter().take(most).map_while(|&digit| char::from(digit).to_digit(radix));
            digits.fold((0u32, 0), |(value, length), digit| (value.wrapping_mul(radix) + digit, length + 1))
        };
        let (value, length) = match letter {
            b'c' => return (text, true),
            b'0' => number(8, 3),
            b'x' => number(16, 2),
            b'u' => number(16, 4),
            b'U' => number(16, 8),
            _ => (0, 0),
        };
        match (letter, b"abeEfnrtv\\".iter().position(|&known| known == letter)) {
            (_, Some(index)) => text.push(b"\x07\x08\x1b\x1b\x0c\n\r\t\x0b\\"[index]),
            (b'0', _) | (b'x', _) if length > 0 || letter == b'0' => text.push(value as u8),
            (b'u' | b'U', _) if length > 0 => {
                text.extend(char::from_u32(value).unwrap_or(char::REPLACEMENT_CHARACTER).to_string().bytes())
            }
            _ => text.extend([b'\\', letter]),
        }
        rest = &after[length..];
    }
    (text, false)
}

fn exit(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    if !vm.session().may_exit(&vm.descriptors) {
        return Ok(1);
    }
    let status = match arguments.first().map(|status| (status, Value::Text(status.clone()).to_integer())) {
        None => vm.session().status.get(),
        Some((_, Ok(status))) => i32::from(status as u8),
        Some((status, Err(_))) => {
            vm.session().complain(&usage_error(format!("exit: `{status}` is not a number")), &vm.descriptors);
            2
        }
    };
    Err(Cause::Exit(status).into())
}
