//! `export` and `unset`.

use bstr::ByteSlice;

use super::{options, quoted, show};
use crate::builtins;
use crate::syntax::is_identifier;
use crate::value::{Error, Result, Text};
use crate::vm::Vm;

builtins! {
    /// Puts variables in the environment of programs. `-n` takes them out again. With no names, lists them.
    ///
    ///     > export GREETING=hello; printenv GREETING
    ///     hello
    "export" "[-n|-p] [NAME[=VALUE]...]", InPipeline, export;

    /// Removes environment or shell variables, or with `-f` functions that sh text has defined.
    ///
    ///     > export A=1; unset A; echo "[$A]"
    ///     []
    "unset" "[-v|-f] NAME...", InPipeline, unset;
}

fn export(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (flags, definitions) = options(arguments, "np")?;
    if definitions.is_empty() {
        let environment = vm.session().environment.borrow().clone();
        for (name, value, _) in
            environment.all().filter(|(name, _, exported)| *exported && is_identifier(name))
        {
            show(vm, &[b"export ", name, b"=", &quoted(value), b"\n"].concat())?;
        }
    }
    let mut environment = vm.session().environment.borrow_mut();
    for definition in definitions {
        let (name, value) = definition
            .split_once_str("=")
            .map_or((&definition[..], None), |(name, value)| (name, Some(Text::new(value))));
        if !is_identifier(name) {
            return Err(Error::other(format!("`{}` is not a valid name", name.as_bstr())));
        }
        environment.export(name, value)?;
        if flags.contains('n') {
            environment.unexport(name);
        }
    }
    Ok(0)
}

fn unset(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "fv")?;
    let (mut environment, mut sh) = (vm.session().environment.borrow_mut(), vm.session().sh.borrow_mut());
    for name in names {
        let is_variable =
            !flags.contains('f') && (sh.arrays.remove(&**name).is_some() || environment.get(name).is_some());
        if !flags.contains('f') {
            environment.unset(name);
        }
        if !is_variable && !flags.contains('v') && sh.functions.remove(&**name).is_some() {
            vm.shell.symbols.borrow_mut().sh_functions.remove(&*name.to_string());
        }
    }
    Ok(0)
}
