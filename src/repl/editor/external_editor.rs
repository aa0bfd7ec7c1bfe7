//! Opens the line in the user's external editor, such as vim.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;

use crate::line::{self, Line};
use crate::repl::{autocd, hooks};
use crate::stdlib::prompt::saved;
use crate::syntax::is_identifier;
use crate::sys::path::bytes_of;
use crate::value::{Error, Mode, Result, Value};
use crate::vm::Vm;

/// fish's command that edits a function.
const FUNCED: &str = "funced";

/// If the line is `funced NAME`, returns that function's definition, or an empty definition for a new function.
pub fn function_to_edit(vm: &Vm, line: &str) -> Option<String> {
    let name = line.trim().strip_prefix(FUNCED)?.strip_prefix(' ')?.trim_start();
    if name.contains(char::is_whitespace) || !autocd::is_unused_name(vm, FUNCED) {
        return None;
    }
    let is_new = || is_identifier(name.as_bytes()) && vm.shell.function(name).is_none();
    let definition = saved::definition(vm, name).map(|text| line::encode_for_editing(&text).into_owned());
    definition.or_else(|| is_new().then(|| format!("fn {name}() {{\n}}")))
}

/// Opens the line in `$VISUAL` or `$EDITOR`. If the editor fails, the line is left unchanged.
pub fn edit(vm: &mut Vm, line: &mut Line) {
    match hooks::preserving_status(vm, |vm| edited(vm, &line.text)) {
        Ok(Some(text)) => *line = Line::new(text),
        Ok(None) => {}
        Err(error) => vm.report(&error),
    }
}

fn edited(vm: &mut Vm, text: &str) -> Result<Option<String>> {
    let failed = |error| Error::io("edit the line in a file", b"", error);
    // Use a private directory, since an editor may replace the file or leave backups beside it with any permissions.
    let mut private = tempfile::Builder::new();
    let directory =
        private.prefix("elk-").permissions(Permissions::from_mode(0o700)).tempdir().map_err(failed)?;
    let file = directory.path().join("line.elk");
    std::fs::write(&file, line::decode_edited(&format!("{text}\n"))).map_err(failed)?;
    let chosen = ["VISUAL", "EDITOR"]
        .iter()
        .filter_map(|name| vm.session().variable(name))
        .find(|name| !name.is_empty());
    // By convention the variable holds sh text, such as `code --wait`, so it is run by sh.
    let command = [chosen.as_deref().unwrap_or(b"vi"), b" \"$1\""].concat();
    let arguments = [b"-c", &command[..], b"elk", bytes_of(&file)].map(Value::text);
    if !vm.call_program("/bin/sh".into(), arguments, Mode::STATUS)?.is_true()? {
        return Ok(None);
    }
    let content = std::fs::read(&file).map_err(failed)?;
    Ok(Some(line::encode_for_editing(&content).trim_end_matches('\n').to_owned()))
}
