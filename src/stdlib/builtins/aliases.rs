//! `alias` and `unalias`.

use bstr::ByteSlice;

use super::{for_each_operand, options, quoted, show, usage_error};
use crate::builtins;
use crate::value::{Error, Result, Text};
use crate::vm::Vm;

builtins! {
    /// Makes a command word stand for other text on command lines. With no `=`, shows aliases.
    ///
    ///     > alias greet='echo hello'
    ///     > greet world
    ///     hello world
    "alias" "[NAME[=TEXT]...]", InPipeline, alias;

    /// Removes aliases, or all of them with `-a`.
    ///
    ///     > alias a=ls b=cat; unalias a; alias
    ///     alias b='cat'
    "unalias" "[-a] [NAME...]", InPipeline, unalias;
}

/// The command that would define an alias, with its line break.
pub(super) fn definition(name: &str, text: &[u8]) -> Vec<u8> {
    [b"alias ", name.as_bytes(), b"=", &quoted(text), b"\n"].concat()
}

fn no_such_alias(name: &[u8]) -> Error {
    Error::other(format!("there is no alias named `{}`", name.as_bstr()))
}

fn alias(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let operands = options(arguments, "p")?.1;
    if operands.is_empty() {
        let aliases = vm.shell.symbols.borrow().aliases.clone();
        aliases.iter().try_for_each(|(name, text)| show(vm, &definition(name, text)))?;
    }
    for_each_operand(vm, "alias", operands, |operand| {
        let Some((name, text)) = operand.split_once_str("=") else {
            let name = operand.to_string();
            let text = vm.shell.symbols.borrow().aliases.get(&*name).cloned();
            return show(vm, &definition(&name, &text.ok_or_else(|| no_such_alias(operand))?));
        };
        match name.to_str() {
            Ok(name) if !name.is_empty() && !name.contains(|c| " \t\n/$`'\"\\;|&()<>".contains(c)) => {
                vm.shell.symbols.borrow_mut().aliases.insert(name.into(), text.into());
                Ok(())
            }
            _ => Err(Error::other(format!("`{}` cannot name an alias", name.as_bstr()))),
        }
    })
}

fn unalias(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "a")?;
    if flags.contains('a') {
        vm.shell.symbols.borrow_mut().aliases.clear();
    } else if names.is_empty() {
        return Err(usage_error("give the name of an alias, or `-a`"));
    }
    for_each_operand(vm, "unalias", names, |name| {
        let removed = vm.shell.symbols.borrow_mut().aliases.remove(&*name.to_string());
        removed.map(drop).ok_or_else(|| no_such_alias(name))
    })
}
