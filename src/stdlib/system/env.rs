//! `env`: the shell's own process and surroundings.

use crate::library;
use crate::stdlib::builtins::directories::change_directory;
use crate::value::{Cause, Result, Text, Value};

library! {
    module "env";

    /// Changes the working directory: to the home directory with no path, or back with `-`.
    ///
    ///     > cd("/usr"); println($PWD)
    ///     /usr
    @global fn cd(vm, path: Option<Text>) -> Result<()> {
        change_directory(vm.session(), path.as_deref(), false).map(drop)
    }

    /// Ends the shell with a status.
    ///
    ///     > println("before"); exit(); println("after")
    ///     before
    @global fn exit(_, status: i64 = 0) -> Result<()> {
        Err(Cause::Exit(status as u8 as i32).into())
    }

    /// The script's path and then its arguments, as a List. With an index, that one String, or nil.
    ///
    ///     > getArgv(9) ?? "no such argument"
    ///     no such argument
    @global fn getArgv(vm, index: Option<i64>) -> Result<Value> {
        let arguments = vm.session().arguments.borrow();
        Ok(match index {
            Some(index) => usize::try_from(index).ok().and_then(|index| arguments.get(index).cloned()).into(),
            None => Value::list(arguments.iter().cloned().map(Value::Text).collect()),
        })
    }
}
