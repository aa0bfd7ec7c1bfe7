//! Gives a new shell the saved things. One that is broken is reported, and the rest still come.

use std::rc::Rc;

use bstr::ByteSlice;

use super::THEME;
use super::store::{Item, Kind, Store};
use crate::exec::quote::quoted_if_needed;
use crate::exec::{Environment, Stream};
use crate::source::{Diagnostic, Source};
use crate::stdlib::prompt::PromptState;
use crate::stdlib::prompt::palette::Palette;
use crate::value::{Cause, Error, Mode, Result, Value};
use crate::vm::{Evaluation, Vm};

/// The only errors are an abort, and a folder that cannot be read.
pub fn restore(vm: &mut Vm) -> Result<()> {
    let Ok(store) = Store::of(vm.session()) else { return Ok(()) };
    let mut functions = Vec::new();
    for item in store.items()? {
        let outcome = store.read(&item).and_then(|content| {
            // With no path, the code is read by the prompt's rules, under which it was written.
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
                    let state = vm.shell.extension::<PromptState>();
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
        settle(vm, &item, outcome)?;
    }
    without_aliases(vm, |vm| define_all(vm, functions))
}

/// Reports a failure, with the way to be rid of it.
fn settle(vm: &mut Vm, item: &Item, outcome: Result<()>) -> Result<()> {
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

/// A line that is wrong does not undo the others.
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

/// A saved function has had its aliases replaced already.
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

/// A name is bound when it is parsed, so the functions are first declared as one text, which lets them call each
/// other. Each is then defined from its own file, which its errors will name.
fn define_all(vm: &mut Vm, mut functions: Vec<(Item, Rc<Source>)>) -> Result<()> {
    if functions.len() > 1 && declare_together(vm, &functions).is_err() {
        let script = Evaluation::script();
        let (sound, broken): (Vec<_>, Vec<_>) =
            functions.into_iter().partition(|(_, source)| vm.compiles(&vm.parse(source, &script), &script));
        // If this fails too, the file at fault is reported below.
        let _ = declare_together(vm, &sound);
        functions = [sound, broken].concat();
    }
    functions.iter().try_for_each(|(item, source)| {
        let outcome = without_warnings(vm, |vm| vm.evaluate(source, Evaluation::script()));
        settle(vm, item, outcome)
    })
}

/// Nothing is run.
fn declare_together(vm: &mut Vm, functions: &[(Item, Rc<Source>)]) -> Result<()> {
    let text = bstr::join("\n\n", functions.iter().map(|(_, source)| &source.text));
    let parsed = vm.parse(&Source::new("saved functions", text), &Evaluation::script());
    without_warnings(vm, |vm| vm.prepare(parsed, &Evaluation::script()))
}

/// Any warnings were shown when the function was written, and must not come back at every start.
fn without_warnings(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> Result<Value>) -> Result<()> {
    let (silence, outer) = (Stream::null()?, vm.descriptors.clone());
    vm.descriptors.set(2, Some(silence));
    let outcome = work(vm);
    vm.descriptors = outer;
    outcome.map(drop)
}
