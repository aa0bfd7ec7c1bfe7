//! Options and positional parameters: `set` and `shift`.

use super::{definition, integer, operands, show, usage_error};
use crate::exec::ShellOption;
use crate::sh::Interpreter;
use crate::sh::syntax::is_name;
use crate::value::{Error, Result, Text};

builtins! {
    /// Turns the [options](sh.md#options) of sh on with `-` and off with `+`, and makes the other words the
    /// positional parameters. `-o` and `+o` alone show the options. With no arguments, it lists the variables.
    ///
    ///     > set -f -- a b; echo $# *
    ///     2 *
    "set" "[-abCefhmnuvx] [-o NAME] [--] [ARG...]", Special, WhenStreamed, set;

    /// Drops the first positional parameter, or that many.
    ///
    ///     > set -- a b c; shift 2; echo $@
    ///     c
    "shift" "[COUNT]", Special, WhenStreamed, shift;
}

fn list_options(sh: &Interpreter, as_commands: bool) -> Result<()> {
    let lines = ShellOption::SETTABLE.map(|(option, name, _)| match (as_commands, sh.has_option(option)) {
        (true, is_on) => format!("set {}o {name}\n", if is_on { '-' } else { '+' }),
        (false, is_on) => format!("{name:<15}\t{}\n", if is_on { "on" } else { "off" }),
    });
    sh.print(lines.concat().as_bytes())
}

fn set(sh: &mut Interpreter, mut arguments: &[Text]) -> Result<i32> {
    if arguments.is_empty() {
        let environment = sh.session.environment.borrow();
        let lines = environment
            .all()
            .filter(|(name, ..)| is_name(name))
            .map(|(name, value, _)| definition("", name, value));
        let listing = bstr::concat(lines);
        drop(environment);
        return show(sh, &listing).map(|()| 0);
    }
    let (mut changes, mut replaces) = (Vec::new(), false);
    while let [first, rest @ ..] = arguments
        && let [sign @ (b'-' | b'+'), letters @ ..] = &**first
    {
        arguments = rest;
        match &**first {
            b"--" => replaces = true,
            b"-" => changes.extend([(ShellOption::XTrace, false), (ShellOption::Verbose, false)]),
            _ => {}
        }
        if matches!(&**first, b"--" | b"-") {
            break;
        }
        for &letter in letters {
            let option = match (letter, arguments) {
                (b'o', []) => {
                    list_options(sh, *sign == b'+')?;
                    continue;
                }
                (b'o', [name, rest @ ..]) => {
                    arguments = rest;
                    ShellOption::named(name)
                        .ok_or_else(|| usage_error(format!("there is no option `{name}`")))?
                }
                _ => ShellOption::of_letter(letter).ok_or_else(|| {
                    usage_error(format!("unknown option `{}`", bstr::BStr::new(&[*sign, letter])))
                })?,
            };
            changes.push((option, *sign == b'-'));
        }
    }
    // At a prompt, `set -n` could never be undone.
    changes.retain(|(option, _)| *option != ShellOption::NoExec || !sh.session.interactive.get());
    changes.into_iter().for_each(|(option, is_on)| sh.session.set_option(option, is_on));
    if replaces || !arguments.is_empty() {
        let mut own = sh.session.arguments.borrow_mut();
        own.resize_with(1, Text::default);
        crate::value::memory::append(&mut own, arguments)?;
    }
    Ok(0)
}

fn shift(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let count = operands(arguments).first().map_or(Ok(1), |count| integer(count))?;
    let mut own = sh.session.arguments.borrow_mut();
    match usize::try_from(count) {
        Ok(count) if count < own.len() => own.drain(1..=count).for_each(drop),
        // bash's scripts use this to ask whether there are that many.
        Ok(_) if !sh.is_posix() => return Ok(1),
        _ => {
            return Err(Error::other(format!(
                "cannot drop {count} of {} parameters",
                own.len().saturating_sub(1)
            )));
        }
    }
    Ok(0)
}
