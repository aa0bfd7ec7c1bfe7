//! The `set` and `shift` builtins, which change shell options and positional parameters.

use super::control_flow::only_operand;
use super::shopt::{Setting, Table};
use super::{definition, integer, show, usage_error};
use crate::exec::{Name, ShellOption, Variable};
use crate::sh::Interpreter;
use crate::sh::format::quote::{needs_quotes, quoted_for_reuse};
use crate::sh::variables::elements_text;
use crate::value::{Error, FaultKind, Result, Text};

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

/// An option named in the arguments of `set`: from the POSIX list, or from bash's longer list.
enum Choice {
    Standard(ShellOption),
    Bash(Setting),
}

fn list_options(sh: &Interpreter, as_commands: bool) -> Result<()> {
    let line = |(option, name, _): (ShellOption, &str, _)| match (as_commands, sh.has_option(option)) {
        (true, is_on) => format!("set {}o {name}\n", if is_on { '-' } else { '+' }),
        (false, is_on) => format!("{name:<15}\t{}\n", if is_on { "on" } else { "off" }),
    };
    let lines: String = match sh.is_posix() {
        true => ShellOption::SETTABLE.into_iter().map(line).collect(),
        false => Table::Set
            .settings()
            .into_iter()
            .map(|setting| setting.line(sh, Table::Set, as_commands))
            .collect(),
    };
    sh.print(lines.as_bytes())
}

/// Prints all variables and, outside POSIX mode, all functions, as `set` does with no arguments.
pub(super) fn list_definitions(sh: &Interpreter) -> Result<()> {
    let is_utf8 = sh.is_utf8();
    let line = |(name, variable): (Name, Variable)| {
        let name = name.text();
        let value = match (&variable.array, variable.value.clone().unwrap_or_default()) {
            (Some(array), _) => elements_text(array, is_utf8),
            (None, value) if sh.is_posix() => return definition("", name, &value),
            (None, value) if needs_quotes(&value, is_utf8) => quoted_for_reuse(&value, is_utf8),
            (None, value) => value.to_vec(),
        };
        [name, &b"="[..], &value, b"\n"].concat()
    };
    let functions =
        sh.engine.functions().into_iter().filter(|_| !sh.is_posix()).map(|(_, function)| function.text());
    show(
        sh,
        &bstr::concat(
            sh.variables(b"", |_, variable| variable.is_set()).into_iter().map(line).chain(functions),
        ),
    )
}

fn set(sh: &mut Interpreter, mut arguments: &[Text]) -> Result<i32> {
    if arguments.is_empty() {
        return list_definitions(sh).map(|()| 0);
    }
    let (mut changes, mut replaces) = (Vec::new(), false);
    while let [first, rest @ ..] = arguments
        && let [sign @ (b'-' | b'+'), letters @ ..] = &**first
    {
        arguments = rest;
        match &**first {
            b"--" => replaces = true,
            b"-" => changes.extend(
                [ShellOption::XTrace, ShellOption::Verbose].map(|option| (Choice::Standard(option), false)),
            ),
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
                    let found = match sh.is_posix() {
                        true => ShellOption::named(name).map(Choice::Standard),
                        false => Table::Set.find(name).map(Choice::Bash),
                    };
                    found.ok_or_else(|| usage_error(format!("there is no option `{name}`")))?
                }
                _ => {
                    let found = match sh.is_posix() {
                        true => ShellOption::of_letter(letter).map(Choice::Standard),
                        false => Setting::of_letter(letter).map(Choice::Bash),
                    };
                    found.ok_or_else(|| {
                        usage_error(format!("unknown option `{}`", bstr::BStr::new(&[*sign, letter])))
                    })?
                }
            };
            changes.push((option, *sign == b'-'));
        }
    }
    for (choice, is_on) in changes {
        match choice {
            // An interactive shell ignores `set -n`, because no later command could run to undo it.
            Choice::Standard(ShellOption::NoExec) if sh.session.interactive.get() => {}
            Choice::Standard(option) => sh.session.set_option(option, is_on),
            Choice::Bash(setting) => setting.set(sh, is_on)?,
        }
    }
    if replaces || !arguments.is_empty() {
        sh.has_set_arguments |= sh.function_frame().is_none();
        let mut own = sh.session.arguments.borrow_mut();
        own.resize_with(1, Text::default);
        crate::value::memory::append(&mut own, arguments)?;
    }
    Ok(0)
}

fn shift(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let count = only_operand(sh, arguments)?.map_or(Ok(1), |count| integer(count));
    let count = count.map_err(|error| {
        if sh.is_posix() { error } else { error.map_fault(|fault| fault.kind = FaultKind::Other) }
    })?;
    let mut own = sh.session.arguments.borrow_mut();
    match usize::try_from(count) {
        Ok(count) if count < own.len() => own.drain(1..=count).for_each(drop),
        // Fail silently, because bash scripts use `shift n` to test whether that many parameters are left.
        Ok(_) if !sh.is_posix() && !sh.engine.toggled_options.borrow().contains("shift_verbose") => {
            return Ok(1);
        }
        _ => {
            return Err(Error::other(format!(
                "cannot drop {count} of {} parameters",
                own.len().saturating_sub(1)
            )));
        }
    }
    Ok(0)
}
