//! The builtins for control flow: `exit`, `return`, `break`, `continue`, `eval` and `.`, with `let` and `caller`.

use super::{integer, operands, usage_error};
use crate::sh::Interpreter;
use crate::sh::evaluate::Jump;
use crate::source::{Language, Source};
use crate::sys::path::as_path;
use crate::sys::permissions::{self, AccessFlags};
use crate::value::{Cause, Error, Result, Text, Value};

builtins! {
    /// Ends the shell or subshell with a status, by default that of the last command.
    ///
    ///     > (exit 3); echo $?
    ///     3
    "exit" "[STATUS]", Special, InPipeline, exit;

    /// The same as `exit`.
    ///
    ///     > echo bye; logout; echo unreached
    ///     bye
    "logout" "[STATUS]", Extension, InPipeline, exit;

    /// In sh text, ends a function or a sourced file with a status, by default that of the last command.
    ///
    ///     > f() { return 3; }; f; echo $?
    ///     3
    "return" "[STATUS]", Special, WhenStreamed, leave_function;

    /// In sh text, leaves the innermost loop, or that many.
    ///
    ///     > for i in 1 2; do echo $i; break; done
    ///     1
    "break" "[COUNT]", Special, WhenStreamed, |sh, arguments| leave_loop(sh, arguments, Jump::Break);

    /// In sh text, starts the next turn of the innermost loop, or of the one that many levels out.
    ///
    ///     > for i in 1 2; do [ $i = 1 ] && continue; echo $i; done
    ///     2
    "continue" "[COUNT]", Special, WhenStreamed, |sh, arguments| leave_loop(sh, arguments, Jump::Continue);

    /// In sh text, joins its arguments with spaces and runs them as sh.
    ///
    ///     > for name in a; do eval "$name=1"; done; echo $a
    ///     1
    "eval" "[WORD...]", Special, WhenStreamed, |sh, arguments| {
        let words = if sh.is_posix() { operands(arguments) } else { super::options(arguments, "")?.1 };
        sh.evaluate("eval", bstr::join(" ", words))
    };

    /// In sh text, runs a file in this shell. A name with no slash is looked for in `$PATH`, and then,
    /// except in a pure sh, in the working directory.
    ///
    ///     > echo 'greeting=hello' > lib.sh
    ///     > if true; then . ./lib.sh; fi; echo $greeting
    ///     hello
    "." "FILE [ARG...]", Special, WhenStreamed, dot;

    /// In sh text, the same as `.`.
    ///
    ///     > echo 'echo got $1' > lib.sh
    ///     > if true; then source lib.sh this; fi
    ///     got this
    "source" "FILE [ARG...]", Extension, WhenStreamed, dot;

    /// In sh text, works out each argument as arithmetic, and fails if the last gives 0.
    ///
    ///     > let "n = 6 * 7"; echo $n
    ///     42
    "let" "EXPRESSION...", Extension, WhenStreamed, |sh, arguments| {
        let last = operands(arguments).iter().try_fold(None, |_, text| sh.calculate_text(text).map(Some))?;
        last.map(|value| i32::from(value == 0)).ok_or_else(|| Error::other("give an expression"))
    };

    /// Shows the line and the file that called the running sh function. With a number, it goes that many calls
    /// further out, and also names the function.
    ///
    ///     > f() { caller 0 | cut -d ' ' -f 2; }; g() { f; }; g
    ///     g
    "caller" "[DEPTH]", Extension, WhenStreamed, caller;
}

fn exit(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    if !sh.session.may_exit(&sh.descriptors) {
        return Ok(1);
    }
    let status =
        match only_operand(sh, arguments)?.map(|status| (status, Value::Text(status.clone()).to_integer())) {
            None => sh.trap.map_or(sh.session.status.get(), |(before, _)| before),
            Some((_, Ok(status))) => i32::from(status as u8),
            Some((status, Err(_))) => {
                sh.complain(&usage_error(format!("exit: `{status}` is not a number")));
                2
            }
        };
    sh.exit_shell(status)
}

/// Returns the operand of a builtin that takes at most one. As in bash, a number followed by more operands is an
/// error that abandons the whole top-level command.
pub(super) fn only_operand<'a>(sh: &mut Interpreter, arguments: &'a [Text]) -> Result<Option<&'a Text>> {
    match operands(arguments) {
        [first, _, ..] if sh.follows_bash() && integer(first).is_ok() => {
            sh.jump = Some(Jump::TopLevel);
            Err(Error::other("too many arguments"))
        }
        all => Ok(all.first()),
    }
}

fn leave_function(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    if sh.call_depth == 0 && !sh.is_posix() {
        return Err(usage_error("this is not in a function or a sourced file"));
    }
    let before_trap =
        sh.trap.filter(|(_, depth)| sh.is_posix() && *depth >= sh.call_depth).map(|(before, _)| before);
    let given = only_operand(sh, arguments)?.map(|status| integer(status)).transpose();
    sh.jump = (given.is_ok() || !sh.is_posix()).then_some(Jump::Return);
    Ok(given?.map_or(before_trap.unwrap_or(sh.session.status.get()), |status| i32::from(status as u8)))
}

fn leave_loop(sh: &mut Interpreter, arguments: &[Text], jump: fn(u32) -> Jump) -> Result<i32> {
    if sh.loops == 0 && !sh.is_posix() {
        sh.complain(&Error::other("`break` and `continue` mean something only in a loop"));
        return Ok(0);
    }
    let count = match only_operand(sh, arguments)?.map_or(Ok(1), |count| integer(count)) {
        // An invalid count is fatal, because the loop might otherwise never end.
        Err(error) if !sh.is_posix() => return sh.report_failure(error).and(Err(Cause::Fatal(128).into())),
        count => count?,
    };
    if count < 1 {
        sh.jump = (sh.loops > 0 && !sh.is_posix()).then_some(Jump::Break(sh.loops));
        return Err(Error::other("the count of loops must be at least 1"));
    }
    sh.jump = (sh.loops > 0).then(|| jump(count.min(sh.loops.into()) as u32));
    Ok(0)
}

fn caller(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let depth = operands(arguments).first().map(|depth| integer(depth)).transpose()?;
    let mut calls =
        sh.calls.iter().rev().skip(depth.map_or(0, |depth| depth.try_into().unwrap_or(usize::MAX)));
    let words = match (calls.next(), calls.next(), depth) {
        (Some(call), outer, None) => {
            vec![call.line.to_string().into(), outer.map_or("NULL".into(), |outer| sh.file_of(outer))]
        }
        (Some(call), Some(outer), _) => vec![call.line.to_string().into(), outer.title(), sh.file_of(outer)],
        _ => return Ok(1),
    };
    sh.print(&[bstr::join(" ", words), b"\n".to_vec()].concat()).map(|()| 0)
}

fn dot(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let words = if sh.is_posix() { operands(arguments) } else { super::options(arguments, "")?.1 };
    let (name, arguments) = words.split_first().ok_or_else(|| usage_error("give the name of a file"))?;
    let is_readable =
        |path: &Vec<u8>| as_path(path).is_file() && permissions::permits(path, AccessFlags::R_OK);
    let searches = !name.contains(&b'/') && !sh.has_option(crate::exec::ShellOption::NoSourcePath);
    let found = searches.then(|| sh.session.environment.borrow().candidates(name).find(is_readable));
    let path = match found {
        Some(Some(path)) => path,
        Some(None) if sh.is_posix() => {
            return Err(Error::other(format!("`{name}` is not in `$PATH`"))
                .with_hint(format!("for a file here, write `./{name}`")));
        }
        _ => name.to_vec(),
    };
    let file = Source::of_sh_file(&path, sh.descriptors.read_file(&path)?);
    match sh.engine.host().filter(|_| Language::declared(&path, &file.text) == Some(Language::Elk)) {
        Some(host) => {
            let descriptors = sh.descriptors.clone();
            sh.with_arguments(arguments, |sh| {
                sh.with_nested_call(|sh| sh.run_elk(|| host.source(&path, descriptors)))
            })
        }
        None => sh.source_file(&file, &path, arguments),
    }
}
