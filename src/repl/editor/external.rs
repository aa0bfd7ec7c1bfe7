//! Lends the terminal to other code in the middle of an entry, such as the user's editor.

use std::io::{Write, stderr};
use std::os::unix::ffi::OsStrExt;

use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};

use crate::repl::{hooks, terminal};
use crate::stdlib::prompt::Line;
use crate::value::{Error, Mode, Result, Value};
use crate::vm::Vm;

/// Runs `work` in the usual modes, and leaves the cursor at the start of a row.
pub fn lend_terminal(work: impl FnOnce()) {
    let _ = crossterm::execute!(stderr(), DisableBracketedPaste);
    terminal::leave_raw_mode();
    work();
    terminal::enter_raw_mode();
    let _ = crossterm::execute!(stderr(), EnableBracketedPaste);
    if crossterm::cursor::position().is_ok_and(|(column, _)| column > 0) {
        terminal::write("\n");
    }
}

/// Opens the line in `$VISUAL` or `$EDITOR`. An editor that fails leaves it as it was.
pub fn edit(vm: &mut Vm, line: &mut Line) {
    match hooks::shielded(vm, |vm| edited(vm, &line.text)) {
        Ok(Some(text)) => *line = Line::new(text),
        Ok(None) => {}
        Err(error) => vm.report(&error),
    }
}

fn edited(vm: &mut Vm, text: &str) -> Result<Option<String>> {
    let failed = |error| Error::io("edit the line in a file", b"", error);
    let mut file = tempfile::Builder::new().prefix("elk-").suffix(".elk").tempfile().map_err(failed)?;
    writeln!(file, "{text}").map_err(failed)?;
    let chosen = ["VISUAL", "EDITOR"]
        .iter()
        .filter_map(|name| vm.session().variable(name))
        .find(|name| !name.is_empty());
    // By custom the variable is sh text, so that it can hold options.
    let command = [chosen.as_deref().unwrap_or(b"vi"), b" \"$1\""].concat();
    let arguments = [b"-c", &command[..], b"elk", file.path().as_os_str().as_bytes()].map(Value::text);
    if !vm.call_program("/bin/sh".into(), arguments, Mode::STATUS)?.is_true()? {
        return Ok(None);
    }
    let content = std::fs::read(file.path()).map_err(failed)?;
    Ok(Some(String::from_utf8_lossy(&content).trim_end_matches('\n').to_owned()))
}
