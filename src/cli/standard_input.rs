//! Runs commands from standard input without a prompt, as in `cat commands | elk`.

use std::rc::Rc;

use bstr::ByteSlice;

use crate::exec::ShellOption;
use crate::repl::opens_sh_function;
use crate::source::{CTRL_Z, Source};
use crate::syntax::ProblemKind;
use crate::syntax::ast::ExprKind;
use crate::value::{Cause, Result};
use crate::vm::{Evaluation, Vm};

/// Once an unfinished command has more than this many lines, a new line that is indented more than the command's first
/// line is assumed not to finish it. That saves parsing the whole command again.
const LONG_ENTRY: usize = 100;

/// The lines of standard input, which may be a file that a Windows editor saved.
#[derive(Default)]
struct Lines {
    /// Whether the first line ended in CRLF; `None` until it is read. If it did not, carriage returns in later lines
    /// are kept.
    ends_in_crlf: Option<bool>,
    count: usize,
}

impl Lines {
    /// Appends the next line to `text`. Returns false at the end of input.
    fn read(&mut self, vm: &Vm, text: &mut Vec<u8>) -> Result<bool> {
        let (input, start) = (vm.descriptors.require(0)?, text.len());
        while !input.await_input()? {
            vm.handle_pending_signals()?;
        }
        self.count += 1;
        match self.ends_in_crlf {
            None => text.extend(input.read_first_line()?),
            Some(_) => drop(input.read_line(text)?),
        }
        let has_crlf = text[start..].ends_with(b"\r\n");
        if *self.ends_in_crlf.get_or_insert(has_crlf) && has_crlf {
            text.remove(text.len() - 2);
        }
        if text[start..] == [CTRL_Z] {
            text.pop();
        }
        Ok(text.len() > start)
    }
}

fn indentation(line: &[u8]) -> usize {
    line.iter().take_while(|byte| b" \t".contains(byte)).count()
}

/// Runs each command as soon as it is complete. Input after the command is left unread, because the command may read
/// it.
pub fn run(vm: &mut Vm) -> Result<i32> {
    let (mut lines, mut text, mut awaited, mut count) = (Lines::default(), Vec::new(), Vec::new(), 0);
    loop {
        let start = text.len();
        let has_more = lines.read(vm, &mut text)?;
        count = if start == 0 { 1 } else { count + 1 };
        // Parsing again after each line of a long here-document or function would take quadratic time.
        let is_inside = match &text[start..] {
            line if awaited.is_empty() => count > LONG_ENTRY && indentation(line) > indentation(&text),
            line => !line.contains_str(&awaited),
        };
        if has_more && is_inside {
            continue;
        }
        let missing = has_more.then(|| vm.missing_input(&text)).flatten();
        let is_unfinished = missing.is_some() || has_more && opens_sh_function(vm, &text);
        awaited = missing.unwrap_or_default();
        if is_unfinished {
            continue;
        }
        let source = Source {
            name: "input".into(),
            path: None,
            text: std::mem::take(&mut text),
            first_line: lines.count + 1 - count,
            is_prompt_entry: false,
        };
        if !run_entry(vm, &Rc::new(source))? || !has_more {
            return Ok(vm.session().status.get());
        }
    }
}

/// Runs one complete command, and returns whether the shell should read another.
fn run_entry(vm: &mut Vm, source: &Rc<Source>) -> Result<bool> {
    let parsed = vm.parse(source, &Evaluation::command_line());
    let last = parsed.tree.body.statements.last().map(|statement| &statement.kind);
    if parsed.verdict().is_none() && (last.is_none() || vm.session().has_option(ShellOption::NoExec)) {
        return Ok(true);
    }
    // The sh interpreter applies `set -e` to the commands that it runs. For any other command, this function applies it
    // by checking the exit status. As in sh, `set -e` does not apply if the last statement is negated with `!` or is a
    // chain such as `a && b`.
    let must_succeed = vm.session().has_option(ShellOption::ErrExit)
        && !vm.goes_to_sh(&parsed)
        && !matches!(last, Some(ExprKind::Logic(..) | ExprKind::Bang(_)));
    // After a syntax error, the following lines may be the rest of the broken command, and must not run on their own.
    let is_wrong = parsed
        .verdict()
        .is_some_and(|problem| matches!(problem.kind, ProblemKind::Wrong | ProblemKind::Unfinished));
    let result = vm.run_parsed(parsed, Evaluation::command_line());
    let exits = result.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Exit(_)));
    let status = vm.conclude(result, true)?;
    vm.session().status.set(status);
    Ok(!exits && !is_wrong && (status == 0 || !must_succeed))
}
