//! The `alias` and `unalias` builtins, which define, list and remove aliases.

use bstr::ByteSlice;

use super::{each_operand, options, show, usage_error};
use crate::sh::Interpreter;
use crate::value::{Error, Result, Text};

builtins! {
    /// Makes a command word stand for other text on command lines. With no `=`, shows aliases.
    ///
    ///     > alias greet='echo hello'
    ///     > greet world
    ///     hello world
    "alias" "[NAME[=TEXT]...]", Intrinsic, InPipeline, alias;

    /// Removes aliases, or all of them with `-a`.
    ///
    ///     > alias a=ls b=cat; unalias a; alias
    ///     alias b='cat'
    "unalias" "[-a] [NAME...]", Intrinsic, InPipeline, unalias;
}

/// Formats one alias as a line of the output of `alias`.
fn definition(sh: &Interpreter, name: &str, text: &[u8]) -> Vec<u8> {
    let prefix = match sh.follows_bash() {
        _ if sh.is_posix() => "",
        true if name.starts_with('-') => "alias -- ",
        _ => "alias ",
    };
    super::definition(prefix, name.as_bytes(), text)
}

fn no_such_alias(name: &[u8]) -> Error {
    Error::other(format!("there is no alias named `{}`", name.as_bstr()))
}

fn alias(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    // Accept `alias -='cd -'` at a prompt. It is a popular alias, and `-=` is not an option anyway.
    let names_dash =
        arguments.first().is_some_and(|word| word.starts_with(b"-=")) && sh.session.interactive.get();
    let (flags, operands) =
        if names_dash { (Default::default(), arguments) } else { options(arguments, "p")? };
    if operands.is_empty() || !flags.is_empty() && sh.follows_bash() {
        let aliases = sh.engine.symbols.borrow().aliases.clone();
        aliases.iter().try_for_each(|(name, text)| show(sh, &definition(sh, name, text)))?;
    }
    each_operand(sh, "alias", operands, |sh, operand| {
        let Some((name, text)) = operand.split_once_str("=") else {
            let name = operand.to_string();
            let text = sh.engine.symbols.borrow().aliases.get(&*name).cloned();
            return show(sh, &definition(sh, &name, &text.ok_or_else(|| no_such_alias(operand))?));
        };
        match name.to_str() {
            Ok(name) if !name.is_empty() && !name.contains(|c| " \t\n/$`'\"\\;|&()<>".contains(c)) => {
                sh.define_alias(name, text);
                Ok(())
            }
            _ => Err(Error::other(format!("`{}` cannot name an alias", name.as_bstr()))),
        }
    })
}

fn unalias(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "a")?;
    if flags.contains('a') {
        sh.engine.symbols.borrow_mut().aliases.clear();
    } else if names.is_empty() {
        return Err(usage_error("give the name of an alias, or `-a`"));
    }
    each_operand(sh, "unalias", names, |sh, name| {
        let removed = sh.engine.symbols.borrow_mut().aliases.remove(&*name.to_string());
        removed.map(drop).ok_or_else(|| no_such_alias(name))
    })
}
