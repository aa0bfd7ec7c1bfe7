//! `export`, `readonly`, `local` and `unset`.

use bstr::ByteSlice;

use super::{definition, for_each_operand, options, show, usage_error, variable_name};
use crate::exec::{Environment, Name, Variable};
use crate::sh::Interpreter;
use crate::syntax::is_identifier;
use crate::value::{Error, Result, Text};

builtins! {
    /// Puts variables in the environment of programs. `-n` takes them out again. With no names, lists them.
    ///
    ///     > export GREETING=hello; printenv GREETING
    ///     hello
    "export" "[-n|-p] [NAME[=VALUE]...]", Special, InPipeline, export;

    /// Keeps variables from being changed or unset. With no names, lists those that are so kept.
    ///
    ///     > readonly LIMIT=3; readonly -p
    ///     readonly LIMIT='3'
    "readonly" "[-p] [NAME[=VALUE]...]", Special, WhenStreamed, readonly;

    /// In an sh function, makes variables last only until it returns. The functions that it calls see them.
    /// `local -` does the same for the options.
    ///
    ///     > n=outer; f() { local n=inner; echo $n; }; f; echo $n
    ///     inner
    ///     outer
    "local" "[NAME[=VALUE]|-]...", Intrinsic, WhenStreamed, local;

    /// Removes environment or shell variables, or with `-f` functions that sh text has defined.
    ///
    ///     > export A=1; unset A; echo "[$A]"
    ///     []
    "unset" "[-v|-f] NAME...", Special, InPipeline, unset;
}

fn name_and_value(operand: &[u8]) -> Result<(Name, Option<Text>)> {
    let (name, value) =
        operand.split_once_str("=").map_or((operand, None), |(name, value)| (name, Some(value)));
    let known = variable_name(name)?;
    Environment::check(name, value)?;
    Ok((known, value.map(Text::copy_of).transpose()?))
}

/// Gives each operand its value and an attribute. With no operands, lists the variables that have it.
fn declare(
    sh: &Interpreter,
    command: &str,
    operands: &[Text],
    has_attribute: fn(&Variable) -> bool,
    change: impl Fn(&mut Variable),
) -> Result<i32> {
    if operands.is_empty() {
        let environment = sh.session.environment.borrow();
        let selected = environment.select(has_attribute).into_iter().filter(|(name, _)| is_identifier(name));
        let listing = bstr::concat(selected.map(|(name, variable)| match &variable.value {
            Some(value) => definition(&format!("{command} "), name, value),
            None => [command.as_bytes(), b" ", name, b"\n"].concat(),
        }));
        drop(environment);
        show(sh, &listing)?;
    }
    for_each_operand(sh, command, operands, |operand| {
        let (name, value) = name_and_value(operand)?;
        value.map_or(Ok(()), |value| sh.assign(name, value))?;
        // A value that sh text only sees, such as an Elk variable's, becomes the variable's own.
        let seen = sh.variable(name).filter(|_| !sh.serves_elk && name != Name::LINENO);
        sh.session.environment.borrow_mut().change(name, |variable| {
            variable.value = variable.value.take().or(seen);
            change(variable);
        });
        Ok(())
    })
}

fn export(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, operands) = options(arguments, if sh.is_posix() { "p" } else { "np" })?;
    declare(
        sh,
        "export",
        operands,
        |variable| variable.is_exported,
        |variable| variable.is_exported = !flags.contains('n'),
    )
}

fn readonly(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    declare(
        sh,
        "readonly",
        options(arguments, "p")?.1,
        |variable| variable.is_read_only,
        |variable| variable.is_read_only = true,
    )
}

fn local(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let operands = options(arguments, "")?.1;
    let position = sh
        .frames
        .iter()
        .rposition(|frame| frame.is_function)
        .ok_or_else(|| Error::other("this is not in a function"))?;
    let mut frame = std::mem::take(&mut sh.frames[position]);
    let status = for_each_operand(sh, "local", operands, |operand| {
        if **operand == *b"-" {
            frame.options.get_or_insert(sh.session.options.get());
            return Ok(());
        }
        let (name, value) = name_and_value(operand)?;
        let mut environment = sh.session.environment.borrow_mut();
        if !frame.variables.holds(name) {
            environment.save(name, &mut frame.variables);
            // With no value, dash's variable starts as the outer one is, and bash's starts unset.
            if value.is_none() && !sh.is_posix() {
                let is_exported = environment.is_exported(name.text());
                environment.unset(name.text())?;
                environment.change(name, |variable| variable.is_exported = is_exported);
            }
        }
        drop(environment);
        value.map_or(Ok(()), |value| sh.assign(name, value))
    });
    sh.frames[position] = frame;
    status
}

fn unset(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "fv")?;
    for_each_operand(sh, "unset", names, |name| {
        // Where there is no such variable, bash takes the name for a function's.
        let mut is_function = flags.ends_with('f');
        if !is_function {
            if sh.is_posix() && !is_identifier(name) {
                return Err(usage_error(format!("`{name}` is not a valid name")));
            }
            let mut environment = sh.session.environment.borrow_mut();
            let is_variable =
                sh.engine.arrays.borrow_mut().remove(&**name).is_some() || environment.get(name).is_some();
            environment.unset(name)?;
            is_function = !is_variable && flags.is_empty() && !sh.is_posix();
        }
        if is_function && sh.engine.has_function(name) {
            sh.engine.define(Name::new(name), None);
        }
        Ok(())
    })
}
