//! Restores what `prompt::save` saved, when a shell starts. A broken item is reported, and the others are still
//! restored.

use std::rc::Rc;

use bstr::ByteSlice;

use super::THEME;
use super::store::{Item, Kind, Store};
use crate::exec::quote::quoted_if_needed;
use crate::exec::{Environment, Stream};
use crate::source::{Diagnostic, Source};
use crate::stdlib::prompt::palette::Palette;
use crate::value::{Cause, Error, Mode, Result, Value};
use crate::vm::{Evaluation, Vm};

/// Restores every saved item. It fails only on an abort such as Ctrl-C, or if the folder cannot be read.
pub fn restore(vm: &mut Vm) -> Result<()> {
    let Ok(store) = Store::of(vm.session()) else { return Ok(()) };
    let mut functions = Vec::new();
    for item in store.items()? {
        let outcome = store.read(&item).and_then(|content| {
            // The file's path is used only as the source's name in messages. The source is not marked as coming from a
            // file, so that it behaves as it did when it was typed at the prompt. For example, `${name}` is then not an
            // error if there is no such variable or program.
            let source = |content| Source::new(store.path(&item).to_string_lossy(), content);
            match item.kind {
                Kind::Bashrc => {}
                Kind::Variable => {
                    Environment::check(item.name.as_bytes(), Some(&content))?;
                    vm.session()
                        .environment
                        .borrow_mut()
                        .export(item.name.as_bytes(), Some(content.into()))?;
                }
                Kind::Theme => restore_theme(&content.to_str_lossy())?,
                Kind::Abbreviation => {
                    let state = vm.shell.prompt_state();
                    state.abbreviations.borrow_mut().insert(item.name.clone(), content.to_str_lossy().into());
                }
                Kind::Alias => {
                    let mut symbols = vm.shell.symbols.borrow_mut();
                    symbols.aliases.insert(item.name.as_str().into(), content.into());
                    symbols.setup_aliases.remove(item.name.as_str());
                }
                Kind::ShFunction => without_aliases(vm, |vm| define_in_sh(vm, source(content)))?,
                Kind::Function => functions.push((item.clone(), source(content))),
            }
            Ok(())
        });
        report_if_broken(vm, &item, outcome)?;
    }
    without_aliases(vm, |vm| define_all(vm, functions))
}

/// If restoring `item` failed, reports the error with a hint on how to remove the item. Only an abort is passed on.
fn report_if_broken(vm: &mut Vm, item: &Item, outcome: Result<()>) -> Result<()> {
    let Err(error) = outcome else { return Ok(()) };
    if matches!(error.cause(), Cause::Aborted(_)) {
        return Err(error);
    }
    vm.report(&error);
    let name = quoted_if_needed(item.name.as_bytes());
    let warning = Diagnostic::new(format!("the saved {} `{}` is broken", item.kind.noun(), item.name))
        .hint(format!("save it again, or remove it with `prompt::forget {}`", name.as_bstr()));
    vm.descriptors.print_error(warning.render_warning(vm.colors_reports()).as_bytes())
}

/// Applies saved colours. The valid lines take effect even if another line is invalid.
fn restore_theme(content: &str) -> Result<()> {
    let (mut palette, mut outcome) = (Palette::current(), Ok(()));
    for line in content.lines().map(str::trim).filter(|line| !line.is_empty()) {
        outcome = outcome.and(match line.split_once(' ').unwrap_or((line, "")) {
            (THEME, name) => Palette::of_theme(name).map(|theme| palette = theme),
            (name, look) => palette.set_look(name, look),
        });
    }
    palette.install();
    outcome
}

/// Runs `work` with aliases disabled. A saved function's aliases were expanded when it was defined, and must not be
/// expanded again.
fn without_aliases(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> Result<()>) -> Result<()> {
    let aliases = std::mem::take(&mut vm.shell.symbols.borrow_mut().aliases);
    let outcome = work(vm);
    vm.shell.symbols.borrow_mut().aliases.extend(aliases);
    outcome
}

fn define_in_sh(vm: &mut Vm, source: Rc<Source>) -> Result<()> {
    let name = source.name.clone();
    let stage = vm.sh_stage("sh".into(), move |sh| {
        sh.prefers_elk = true;
        sh.run_embedded(&source, false)
    });
    match vm.run_stage(stage, Mode::STATUS)?.is_true()? {
        true => Ok(()),
        false => Err(Error::other(format!("cannot run `{name}`"))),
    }
}

/// Defines the saved Elk functions. Names are resolved at parse time, so the functions are first declared together
/// as one text, which lets them call each other. Each is then defined from its own file, so that its errors name
/// that file.
fn define_all(vm: &mut Vm, mut functions: Vec<(Item, Rc<Source>)>) -> Result<()> {
    if functions.len() > 1 && declare_together(vm, &functions).is_err() {
        let script = Evaluation::script();
        let (sound, broken): (Vec<_>, Vec<_>) =
            functions.into_iter().partition(|(_, source)| vm.compiles(&vm.parse(source, &script), &script));
        // Ignore a second failure: the broken file is reported when it is defined below.
        let _ = declare_together(vm, &sound);
        functions = [sound, broken].concat();
    }
    functions.iter().try_for_each(|(item, source)| {
        let outcome = without_warnings(vm, |vm| vm.evaluate(source, Evaluation::script()));
        report_if_broken(vm, item, outcome)
    })
}

/// Parses and compiles the functions as one text, which declares their names without running anything.
fn declare_together(vm: &mut Vm, functions: &[(Item, Rc<Source>)]) -> Result<()> {
    let text = bstr::join("\n\n", functions.iter().map(|(_, source)| &source.text));
    let parsed = vm.parse(&Source::new("saved functions", text), &Evaluation::script());
    without_warnings(vm, |vm| vm.prepare(parsed, &Evaluation::script()))
}

/// Runs `work` with standard error discarded. A function's warnings were shown when it was written, and should not
/// repeat at every start.
fn without_warnings(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> Result<Value>) -> Result<()> {
    let (silence, outer) = (Stream::null()?, vm.descriptors.clone());
    vm.descriptors.set(2, Some(silence));
    let outcome = work(vm);
    vm.descriptors = outer;
    outcome.map(drop)
}
