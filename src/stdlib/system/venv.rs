//! The `env::venv` module: creating Python virtual environments with an activation script for Elk.

use super::replace::replace;
use crate::exec::{Body, Pipeline, Setup, Stage};
use crate::library;
use crate::stdlib::text::path::absolute;
use crate::value::{Mode, Result, Text};
use crate::vm::Vm;

/// The activation script, after the line that sets `$VIRTUAL_ENV`. Activating a second environment keeps the `$PATH`
/// that the first one saved.
const ACTIVATION: &str = r#"
let $ELK_VENV_PATH = $ELK_VENV_PATH ?? $PATH
let $ELK_VENV_PYTHONHOME = $ELK_VENV_PYTHONHOME ?? $PYTHONHOME
let $PATH = $VIRTUAL_ENV + "/bin:" + $ELK_VENV_PATH
let $PYTHONHOME = nil

fn deactivate() {
    if $ELK_VENV_PATH == nil: return
    let $PATH = $ELK_VENV_PATH
    let $PYTHONHOME = $ELK_VENV_PYTHONHOME
    let $VIRTUAL_ENV = nil
    let $ELK_VENV_PATH = nil
    let $ELK_VENV_PYTHONHOME = nil
}
"#;

/// Quotes any bytes as an Elk string literal.
fn literal(bytes: &[u8]) -> String {
    let spell = |&byte: &u8| match byte {
        b'"' | b'\\' | b'$' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\x{byte:02x}"),
    };
    format!("\"{}\"", bytes.iter().map(spell).collect::<String>())
}

fn create_environment(vm: &mut Vm, path: &[u8]) -> Result<()> {
    const SCRIPT: &[u8] = b"/bin/activate.elk";
    let directory = absolute(vm, path)?;
    let python = Body::Program(vec!["python3".into(), "-m".into(), "venv".into(), directory.clone().into()]);
    // Without `PYTHONSAFEPATH`, Python would run a `venv.py` in the working directory instead of the standard
    // module.
    let setup = Setup { assignments: vec![("PYTHONSAFEPATH".into(), "1".into())], ..Setup::default() };
    Pipeline::run(&vm.new_pipe(None, Some(Stage::new(python, setup, vm.location()))), Mode::UNUSED)?;
    let script = format!("let $VIRTUAL_ENV = {}\n{ACTIVATION}", literal(&directory));
    replace(&[&directory, SCRIPT].concat(), |write| write(script.as_bytes()))?;
    let shown = literal(&[path.strip_suffix(b"/").unwrap_or(path), SCRIPT].concat());
    vm.descriptors.print(format!("To activate it, run: source({shown})\n").as_bytes())
}

library! {
    module "env::venv";

    /// Makes a Python virtual environment with `python3 -m venv`, and a script in it that activates it for
    /// Elk. That script defines `deactivate`, which undoes it.
    ///
    ///     > env::venv::create(".venv")
    ///     To activate it, run: source(".venv/bin/activate.elk")
    fn create(vm, path: Text) -> Result<()> {
        create_environment(vm, &path)
    }
}
