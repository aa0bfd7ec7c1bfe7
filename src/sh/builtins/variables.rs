//! The `export`, `readonly`, `local` and `unset` builtins. Their bash versions delegate to `declare.rs`.

use bstr::ByteSlice;

use super::{definition, each_operand, options, show, usage_error, variable_name};
use crate::exec::{Environment, Name, Variable};
use crate::sh::Interpreter;
use crate::syntax::is_identifier;
use crate::value::{Error, Result, Text};

builtins! {
    /// Puts variables in the environment of programs. `-n` takes them out again. With no names, lists them.
    /// `-f` exports sh functions, to bash and to Elk.
    ///
    ///     > export GREETING=hello; printenv GREETING
    ///     hello
    "export" "[-fnp] [NAME[=VALUE]...]", Special, InPipeline, export;

    /// Keeps variables from being changed or unset. With no names, lists those that are so kept.
    ///
    ///     > readonly LIMIT=3; readonly -p | grep LIMIT
    ///     declare -r LIMIT="3"
    "readonly" "[-p] [NAME[=VALUE]...]", Special, WhenStreamed, readonly;

    /// In an sh function, makes variables last only until it returns. The functions that it calls see them.
    /// `local -` does the same for the options. Except in a pure sh, it has the options of `declare`.
    ///
    ///     > n=outer; f() { local n=inner; echo $n; }; f; echo $n
    ///     inner
    ///     outer
    "local" "[NAME[=VALUE]|-]...", Intrinsic, WhenStreamed, local;

    /// Removes variables or elements of arrays, or with `-f` functions that sh text has defined. `-n` removes a
    /// reference, rather than what it refers to.
    ///
    ///     > export A=1; unset A; echo "[$A]"
    ///     []
    "unset" "[-v|-f|-n] NAME...", Special, InPipeline, unset;
}

fn name_and_value(operand: &[u8]) -> Result<(Name, Option<Text>)> {
    let (name, value) =
        operand.split_once_str("=").map_or((operand, None), |(name, value)| (name, Some(value)));
    let known = variable_name(name)?;
    Environment::check(name, value)?;
    Ok((known, value.map(Text::copy_of).transpose()?))
}

/// Assigns each `name[=value]` operand and applies `change` to it. With no operands, lists the variables for which
/// `has_attribute` is true.
fn declare(
    sh: &mut Interpreter,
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
    each_operand(sh, command, operands, |sh, operand| {
        let (name, value) = name_and_value(operand)?;
        value.map_or(Ok(()), |value| sh.assign(name, value))?;
        // If the variable has only an implicit value, such as an Elk variable's, store that value in it.
        let seen = sh.variable(name).filter(|_| !sh.is_called_from_elk && name != Name::LINENO);
        sh.session.environment.borrow_mut().change(name, |variable| {
            variable.value = variable.value.take().or(seen);
            change(variable);
        });
        Ok(())
    })
}

fn export(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    if sh.follows_bash() {
        return super::declare::run(sh, "export", arguments);
    }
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
    if sh.follows_bash() {
        return super::declare::run(sh, "readonly", arguments);
    }
    declare(
        sh,
        "readonly",
        options(arguments, "p")?.1,
        |variable| variable.is_read_only,
        |variable| variable.is_read_only = true,
    )
}

fn local(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let frame = sh.function_frame().ok_or_else(|| Error::other("this is not in a function"))?;
    if sh.follows_bash() {
        return super::declare::run(sh, "local", arguments);
    }
    each_operand(sh, "local", options(arguments, "")?.1, |sh, operand| {
        if **operand == *b"-" {
            sh.frames[frame].options.get_or_insert(sh.session.options.get());
            return Ok(());
        }
        let (name, value) = name_and_value(operand)?;
        // As in dash, the local variable keeps the outer variable's value until it is assigned.
        sh.make_local(name, true)?;
        value.map_or(Ok(()), |value| sh.assign(name, value))
    })
}

fn unset(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, if sh.is_posix() { "fv" } else { "fnv" })?;
    if !sh.is_posix() && flags.contains('f') && flags.contains('v') {
        return Err(Error::other("`-f` and `-v` do not go together"));
    }
    each_operand(sh, "unset", names, |sh, name| match flags.ends_with('f') {
        _ if !sh.is_posix() => super::declare::unset(sh, &flags, name),
        true if sh.engine.has_function(name) => sh.engine.define(Name::new(name), None),
        true => Ok(()),
        false if is_identifier(name) => sh.unset(Name::new(name)),
        false => Err(usage_error(format!("`{name}` is not a valid name"))),
    })
}
