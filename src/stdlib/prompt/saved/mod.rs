//! `prompt::save` and `prompt::forget`: keeping aliases, abbreviations, functions, variables and colours for later
//! shells.

mod capture;
mod import;
mod restore;
mod store;

use super::location_info::shown_path;
use super::palette::{Palette, THEMES};
use crate::library;
use crate::sh::Interpreter;
use crate::stdlib::data::Table;
use crate::sys::path::bytes_of;
use crate::value::{Error, FaultKind, Result, Text, Value};
use crate::vm::{Rest, Vm};

pub use capture::definition;
pub use import::imported_bashrc;
pub use restore::restore;
use store::{Item, Kind, Store};

/// The name under which the colours are saved.
const THEME: &str = "theme";
/// The name under which the import of `~/.bashrc` is saved.
const BASHRC: &str = "bashrc";

library! {
    module "prompt";

    /// Keeps the aliases, abbreviations, functions (also of sh) and environment variables of these names for
    /// later interactive shells, as they are now. The name `theme` keeps the colours. `init.elk` is not touched.
    ///
    ///     > alias ll='ls -l'; prompt::save ll
    ///     saved the alias `ll` in ~/.config/elk/saved/ll.alias
    fn save(vm, name: Text, more: Rest<Text>) -> Result<String> {
        save_all(vm, &names(name, more))
    }

    /// Removes what was saved under these names, from this shell and from later ones.
    ///
    ///     > alias ll='ls -l'; prompt::save ll; prompt::forget ll
    ///     forgot the alias `ll`
    fn forget(vm, name: Text, more: Rest<Text>) -> Result<String> {
        forget_all(vm, &names(name, more))
    }

    /// What has been saved: a Table of name, kind and text.
    ///
    ///     > alias ll='ls -l'; prompt::save ll; prompt::saved()[0]->text
    ///     ls -l
    fn saved(vm) -> Result<Value> {
        let store = Store::of(vm.session())?;
        let row = |item: Item| vec![item.name.as_str().into(), item.kind.noun().into(), store.read(&item).ok().into()];
        Ok(Value::object(Table::new(["name", "kind", "text"].map(Text::from), store.items()?.into_iter().map(row))))
    }

    /// Brings along the histories of bash, zsh and fish, or of those that are named. With bash comes
    /// `~/.bashrc`, which is read now and at each start, until `prompt::forget bashrc`.
    ///
    ///     > echo "make test" > ~/.bash_history; prompt::import
    ///     imported 1 command from bash
    fn import(vm, shells: Rest<Text>) -> Result<String> {
        Ok(import::import(vm, &shells.0)?.join("\n"))
    }
}

fn names(first: Text, more: Rest<Text>) -> Vec<String> {
    [first].iter().chain(&more.0).map(Text::to_string).collect()
}

fn bashrc_item() -> Item {
    Item { kind: Kind::Bashrc, name: BASHRC.into() }
}

fn items_named(name: &str) -> [Item; Kind::ALL.len()] {
    Kind::ALL.map(|kind| Item { kind, name: name.into() })
}

fn described(item: &Item) -> String {
    match item.kind {
        Kind::Theme => "the colours".into(),
        Kind::Bashrc => "the import of ~/.bashrc".into(),
        kind => format!("the {} `{}`", kind.noun(), item.name),
    }
}

/// Saves everything that has one of `names`. Nothing is written unless every name can be saved.
fn save_all(vm: &Vm, names: &[String]) -> Result<String> {
    let store = Store::of(vm.session())?;
    let mut found = Vec::new();
    for name in names {
        let before = found.len();
        for item in items_named(name).into_iter().filter(|item| item.kind != Kind::Variable || name != "PATH")
        {
            found.extend(capture::content(vm, &item)?.map(|content| (item, content)));
        }
        if found.len() == before {
            return Err(nothing_to_save(vm, name));
        }
    }
    let mut report = Vec::new();
    for (item, content) in &found {
        store.write(item, content)?;
        // Remove an older saved function of this name in the other language (Elk or sh), or both would be restored.
        let is_function = |item: &Item| matches!(item.kind, Kind::Function | Kind::ShFunction);
        for twin in items_named(&item.name).iter().filter(|twin| is_function(item) && is_function(twin)) {
            if !found.iter().any(|(kept, _)| kept == twin) {
                store.remove(twin)?;
            }
        }
        report.push(format!(
            "saved {} in {}",
            described(item),
            shown_path(vm.session(), bytes_of(&store.path(item)))
        ));
    }
    for (item, content) in found.iter().filter(|(item, _)| item.kind == Kind::Function) {
        for name in capture::needs(vm, content) {
            if !store.has(&Item { kind: Kind::Function, name: name.clone() }) {
                report.push(format!(
                    "`{}` uses `{name}`, which later shells will lack unless it is saved or in init.elk",
                    item.name
                ));
            }
        }
    }
    Ok(report.join("\n"))
}

fn nothing_to_save(vm: &Vm, name: &str) -> Error {
    if name == "PATH" {
        return Error::other("a saved `$PATH` would hide every later change to it")
            .with_hint("`env::path::add DIRECTORY` keeps one directory");
    }
    let message = format!("there is no alias, abbreviation, function or environment variable named `{name}`");
    let error = Error::new(FaultKind::Lookup, message);
    if vm.shell.variable(name).is_some() || vm.session().variable(name).is_some() {
        error.with_hint("only an exported variable can be saved; others belong in `init.elk`")
    } else if vm.shell.symbols.borrow().top.items.contains_key(name) {
        error.with_hint("a type cannot be saved, and belongs in `init.elk`")
    } else if THEMES.contains(&name) {
        error.with_hint(format!("to keep that theme, write `prompt::theme {name}; prompt::save {THEME}`"))
    } else {
        error.with_hint("define it first, and then give its name alone")
    }
}

fn forget_all(vm: &Vm, names: &[String]) -> Result<String> {
    let store = Store::of(vm.session())?;
    let mut items = store.items()?;
    if let Some(name) = names.iter().find(|name| !items.iter().any(|item| item.name == **name)) {
        return Err(Error::new(FaultKind::Lookup, format!("nothing named `{name}` is saved"))
            .with_hint("`prompt::saved` shows what is"));
    }
    items.retain(|item| names.contains(&item.name));
    for item in &items {
        store.remove(item)?;
        undefine(vm, item)?;
    }
    Ok(items.iter().map(|item| format!("forgot {}", described(item))).collect::<Vec<_>>().join("\n"))
}

fn undefine(vm: &Vm, item: &Item) -> Result<()> {
    let name = item.name.as_str();
    match item.kind {
        // The effects of `.bashrc` cannot be undone, since they are not tracked separately.
        Kind::Bashrc => {}
        Kind::Variable => vm.session().environment.borrow_mut().unset(name.as_bytes())?,
        Kind::Theme => Palette::of_theme(THEMES[0])?.install(),
        Kind::Abbreviation => _ = vm.shell.prompt_state().abbreviations.borrow_mut().remove(name),
        Kind::Alias => _ = vm.shell.symbols.borrow_mut().aliases.remove(name),
        Kind::Function => _ = vm.shell.symbols.borrow_mut().top.items.remove(name),
        Kind::ShFunction => {
            let command = ["unset", "-f", "--", name].map(Into::into);
            Interpreter::new(vm.shell.sh.clone(), vm.descriptors.clone())
                .run_without_functions(&command, Default::default())?;
        }
    }
    Ok(())
}
