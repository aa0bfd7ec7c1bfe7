//! The simplest builtins: `:`, `true`, `false`, `times` and `help`.

use crate::exec::Stopwatch;
use crate::sh::Interpreter;
use crate::sys::process::processor_times;
use crate::value::{Error, Result, Text};

builtins! {
    /// Does nothing, and succeeds.
    ///
    ///     > : > empty; wc -c empty
    ///     0 empty
    ":" "[WORD...]", Special, Unneeded, |_, _| Ok(0);

    /// Succeeds.
    ///
    ///     > true && echo yes
    ///     yes
    "true" "", Regular, Unneeded, |_, _| Ok(0);

    /// Fails with status 1.
    ///
    ///     > false || echo no
    ///     no
    "false" "", Regular, Unneeded, |_, _| Ok(1);

    /// Shows the user and system time that the shell has used, and on a second line that of its children.
    ///
    ///     > times | wc -w
    ///     4
    "times" "", Special, Unneeded, times;

    /// Describes a function, struct, module, built-in command or keyword. Alone, it gives a tour of Elk.
    /// Other words, and any after `-s`, are searched for in all names and descriptions.
    /// For your own definitions it shows the `##` comments above them.
    ///
    ///     > ## Doubles a number.
    ///     > fn double(n): n * 2
    ///     > help double | grep number
    ///       Doubles a number.
    "help" "[-s] [NAME | WORD...]", Extension, Unneeded, help;
}

fn times(sh: &mut Interpreter, _: &[Text]) -> Result<i32> {
    let lines = processor_times().map(|times| times.map(Stopwatch::in_minutes).join(" ") + "\n");
    sh.print(lines.concat().as_bytes()).map(|()| 0)
}

fn help(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let host = sh
        .engine
        .host()
        .ok_or_else(|| Error::other("this is Elk's, and the file runs with nothing of Elk"))?;
    host.help(arguments, sh.descriptors.clone())
}
