//! `prompt::import`: imports the histories of bash, zsh and fish, and `~/.bashrc`.

use std::path::PathBuf;

use super::store::Store;
use super::{BASHRC, bashrc_item};
use crate::exec::Session;
use crate::history::import::{chosen_file, detected_file};
use crate::stdlib::evaluation::run_file;
use crate::stdlib::system::base_directory;
use crate::syntax::Catalog;
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Cause, Error, Function, Mode, Result, Runtime, Text, Value};
use crate::vm::Vm;

const SHELLS: [&str; 3] = ["fish", "zsh", "bash"];

fn in_home(session: &Session, name: &str) -> Option<PathBuf> {
    let home = session.home().filter(|home| home.starts_with(b"/"))?;
    Some(as_path(&home).join(name)).filter(|path| path.exists())
}

/// The path of `~/.bashrc`, if the user has imported it and it still exists. Start-up then reads it.
pub fn imported_bashrc(session: &Session) -> Option<PathBuf> {
    Store::of(session)
        .ok()
        .filter(|store| store.has(&bashrc_item()))
        .and_then(|_| in_home(session, ".bashrc"))
}

/// The history file of `shell`, if it exists. `is_named` says that the user asked for this shell by name.
fn history_file(session: &Session, shell: &str, is_named: bool) -> Option<PathBuf> {
    let find = if is_named { chosen_file } else { detected_file };
    let chosen = find(session, shell.as_bytes()).map(|path| as_path(&path).to_owned());
    chosen.filter(|path| path.is_file()).or_else(|| match shell {
        "bash" => in_home(session, ".bash_history"),
        "zsh" => in_home(session, ".zsh_history"),
        _ => {
            let data = base_directory(session, "XDG_DATA_HOME", ".local/share").ok()?;
            Some(as_path(&data).join("fish/fish_history")).filter(|path| path.exists())
        }
    })
}

/// Imports from the `named` shells, or from every shell that has files if none is named. Returns a line of report
/// for each import.
pub fn import(vm: &mut Vm, named: &[Text]) -> Result<Vec<String>> {
    if let Some(unknown) = named.iter().find(|name| !SHELLS.contains(&&*name.to_string())) {
        return Err(Error::other(format!("cannot import from `{unknown}`"))
            .with_hint("name bash, zsh or fish, or none of them for all"));
    }
    let mut report = Vec::new();
    for shell in SHELLS {
        let is_named = named.iter().any(|name| **name == *shell.as_bytes());
        if !is_named && !named.is_empty() {
            continue;
        }
        // Read `.bashrc` before bash's history, since it may set where the history file is.
        let setup = if shell == "bash" { import_bashrc(vm)? } else { None };
        let file = history_file(vm.session(), shell, is_named);
        if file.is_some() || is_named && setup.is_none() {
            match import_history(vm, shell, file) {
                Ok(count) => report.push(format!("{count} from {shell}")),
                // Report an unreadable history and go on to the other shells.
                Err(error) if named.len() != 1 && matches!(error.cause(), Cause::Raised(_)) => {
                    vm.report(&error)
                }
                Err(error) => return Err(error),
            }
        }
        report.extend(setup);
    }
    if report.is_empty() {
        return Err(Error::other("found no history of bash, zsh or fish to import, and no `~/.bashrc`")
            .with_hint("for a history in another place, write `history import SHELL FILE`"));
    }
    Ok(report)
}

fn import_history(vm: &mut Vm, shell: &str, file: Option<PathBuf>) -> Result<Text> {
    let library = vm.shell.library;
    let history: Value = library
        .function(None, "history")
        .map(|id| Value::from(Function::Native(id, library.signature(id))))
        .into();
    let mut arguments: Vec<Value> = vec!["import".into(), shell.into()];
    arguments.extend(file.map(|path| Value::text(bytes_of(&path))));
    vm.call(&history, &mut arguments, Mode::USED)?.to_text(vm)
}

fn import_bashrc(vm: &mut Vm) -> Result<Option<String>> {
    let Some(path) = in_home(vm.session(), ".bashrc") else { return Ok(None) };
    // Run the file before recording the import, so that one that hangs until Ctrl-C is not read by every later
    // shell.
    if vm.session().interactive.get() {
        run_file(vm, bytes_of(&path), Vec::new(), Mode::STATUS)?;
    }
    Store::of(vm.session())?
        .write(&bashrc_item(), b"Elk reads ~/.bashrc at start-up while this file is here.")?;
    Ok(Some(format!("~/.bashrc is now read at each start; `prompt::forget {BASHRC}` undoes that")))
}
