//! Serializes an alias, function, variable or theme of the running shell, for `prompt::save`.

use super::THEME;
use super::store::{Item, Kind};
use crate::exec::Stream;
use crate::sh::Interpreter;
use crate::source::{Location, Source};
use crate::stdlib::prompt::palette::Palette;
use crate::syntax::ast::{ExprKind, Variable};
use crate::syntax::{self, Dialect, FunctionKind, Options, Reference, Symbol};
use crate::value::{Error, Result};
use crate::vm::Vm;

/// The text to save for `item`, or `None` if the shell has nothing of that kind and name.
pub fn content(vm: &Vm, item: &Item) -> Result<Option<Vec<u8>>> {
    let name = item.name.as_str();
    Ok(match item.kind {
        Kind::Bashrc => None,
        Kind::Variable => {
            let environment = vm.session().environment.borrow();
            environment
                .get(name.as_bytes())
                .filter(|_| environment.is_exported(name.as_bytes()))
                .map(|value| value.to_vec())
        }
        Kind::Theme => (name == THEME).then(|| {
            let palette = Palette::current();
            let changes = palette.changed_looks().map(|(name, look)| format!("\n{name} {look}"));
            format!("{THEME} {}{}", palette.theme(), changes.collect::<String>()).into_bytes()
        }),
        Kind::Abbreviation => {
            vm.shell.prompt_state().abbreviations.borrow().get(name).cloned().map(String::into_bytes)
        }
        Kind::Alias => vm.shell.symbols.borrow().aliases.get(name).map(|text| text.to_vec()),
        Kind::ShFunction => {
            vm.shell.sh.has_function(name.as_bytes()).then(|| sh_function(vm, name)).transpose()?
        }
        Kind::Function => function(vm, name)?,
    })
}

/// The source of the Elk or sh function called `name`, if it can be separated from the code around it.
pub fn definition(vm: &Vm, name: &str) -> Option<Vec<u8>> {
    let of_sh = || vm.shell.sh.has_function(name.as_bytes()).then(|| sh_function(vm, name).ok()).flatten();
    function(vm, name).ok().flatten().or_else(of_sh)
}

fn sh_function(vm: &Vm, name: &str) -> Result<Vec<u8>> {
    let (output, mut descriptors) = (Stream::memory(), vm.descriptors.clone());
    descriptors.set(1, Some(output.clone()));
    let command = ["declare", "-f", "--", name].map(Into::into);
    Interpreter::new(vm.shell.sh.clone(), descriptors).run_without_functions(&command, Default::default())?;
    Ok(output.take_memory().trim_ascii_end().to_vec())
}

/// The source of an Elk function as it was written, with its `##` comment.
fn function(vm: &Vm, name: &str) -> Result<Option<Vec<u8>>> {
    let symbols = vm.shell.symbols.borrow();
    let Some(syntax::Item::Function(id)) = symbols.top.items.get(name).map(|entry| entry.target) else {
        return Ok(None);
    };
    let Some(info) = symbols.function(id).filter(|info| info.kind == FunctionKind::Function) else {
        return Ok(None);
    };
    // Reject a definition that is incomplete by itself, as when its here-document's lines come after it.
    let stands_alone = |text: &&[u8]| !vm.is_unfinished(&[text, &b"\n"[..]].concat());
    let definition = definition_at(vm, &info.location).filter(stands_alone).ok_or_else(|| {
        Error::other(format!("`{name}` cannot be saved apart from the code around its definition"))
            .with_hint("define it alone as `fn NAME() { ... }`, or put all of that code in `init.elk`")
    })?;
    let comment = info.documentation.iter().flat_map(|text| text.lines()).map(|line| format!("## {line}\n"));
    Ok(Some([comment.collect::<String>().as_bytes(), definition].concat()))
}

/// The source of the function whose name is at `name`. Only that location is stored, so the text is parsed again to
/// find where the definition ends.
fn definition_at<'a>(vm: &Vm, name: &'a Location) -> Option<&'a [u8]> {
    let options =
        Options::new(if name.source.path.is_some() { Dialect::Script } else { Dialect::CommandLine });
    let parsed = syntax::parse(&name.source, &vm.shell.symbols.borrow(), vm.shell.library, options);
    let statement = parsed.tree.body.statements.iter().rfind(|statement| {
        matches!(&statement.kind, ExprKind::Function(_, function) if function.name.as_bytes() == name.source.slice(name.span))
            && statement.span.range().contains(&name.span.range().start)
    })?;
    Some(name.source.slice(statement.span))
}

/// The names that a definition depends on and that a later shell may lack: top-level variables, and functions and
/// types defined at this prompt.
pub fn needs(vm: &Vm, definition: &[u8]) -> Vec<String> {
    let (source, symbols) = (Source::new("saved", definition), vm.shell.symbols.borrow());
    let options = Options { marks: true, ..Options::new(Dialect::Script) };
    let references = syntax::parse(&source, &symbols, vm.shell.library, options).references;
    let is_session_only = |symbol: Symbol| match symbol {
        Symbol::Variable(variable) => matches!(variable, Variable::Global(_)),
        Symbol::Item(syntax::Item::Function(id) | syntax::Item::Struct(id)) => {
            symbols.function(id).is_some_and(|info| info.location.source.is_prompt_entry)
        }
        _ => false,
    };
    let used = references.iter().filter(|reference| is_session_only(reference.symbol));
    let mut names: Vec<String> = used
        .map(|Reference { location, .. }| {
            String::from_utf8_lossy(location.source.slice(location.span)).into()
        })
        .collect();
    names.sort();
    names.dedup();
    names
}
