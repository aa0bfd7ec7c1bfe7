//! `export` and `unset`.

use bstr::ByteSlice;

use super::{options, quoted};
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

    /// Removes environment or shell variables.
    ///
    ///     > export A=1; unset A; echo "[$A]"
    ///     []
    "unset" "[-v] NAME...", InPipeline, unset;
}

fn export(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (flags, definitions) = options(arguments, "np")?;
    if definitions.is_empty() {
        let environment = vm.session().environment.borrow().clone();
        for (name, value, _) in
            environment.all().filter(|(name, _, exported)| *exported && is_identifier(name))
        {
            vm.descriptors.print(&[b"export ", name, b"=", &quoted(value), b"\n"].concat())?;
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
    options(arguments, "v")?.1.iter().for_each(|name| vm.session().environment.borrow_mut().unset(name));
    Ok(0)
}
