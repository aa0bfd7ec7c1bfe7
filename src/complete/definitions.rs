//! Completion files: the user's own, and those in `completions/` that are built in.

use std::rc::Rc;

use crate::arguments::candidates::Candidate;
use crate::arguments::completion::{self, Occasion};
use crate::arguments::{Registry, ServesPrompt};
use crate::source::Source;
use crate::sys::path::as_path;
use crate::value::Text;
use crate::vm::{Evaluation, Shell, Vm};

macro_rules! built_in {
    ($($file:literal: $commands:literal,)*) => {
        &[$(($commands, include_str!(concat!("../../completions/", $file, ".elk")))),*]
    };
}

/// The commands that each file registers a parser for, and its text.
const BUILT_IN: &[(&str, &str)] = built_in! {
    "apt": "apt apt-get",
    "cargo": "cargo",
    "cd": "cd pushd rmdir",
    "docker": "docker",
    "elk": "elk",
    "git": "git",
    "kill": "kill",
    "make": "make gmake",
    "man": "man",
    "npm": "npm",
    "pip": "pip pip3",
    "ssh": "ssh scp sftp",
    "systemctl": "systemctl",
};

/// `None` if no working file defines the command.
pub fn complete(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Option<Vec<Candidate>> {
    [users_file, built_in_file].into_iter().find_map(|find| {
        let source = find(command)?;
        // In a shell of its own, a variable or function named `git` cannot change what the file means.
        let shell = Shell::new(vm.shell.library);
        shell.session.environment.replace(vm.session().environment.borrow().clone());
        shell.extension::<ServesPrompt>().0.set(true);
        shell.script.replace(source.path.clone());
        let mut vm = Vm::new(shell, vm.descriptors.clone());
        vm.evaluate(&source, Evaluation::script()).ok()?;
        let parser = vm.shell.extension::<Registry>().get(command)?;
        let found = completion::complete(&mut vm, &parser, earlier, word, Occasion::Menu);
        vm.shell.clean_up();
        Some(found.unwrap_or_default())
    })
}

pub fn has_users_file(command: &[u8]) -> bool {
    users_file(command).is_some()
}

fn users_file(command: &[u8]) -> Option<Rc<Source>> {
    let path = dirs::config_dir()?.join("elk/completions").join(as_path(&[command, b".elk"].concat()));
    // With a relative `$HOME`, the working directory would supply the file.
    let content = std::fs::read(path.is_absolute().then_some(&path)?).ok()?;
    Some(Source::from_file(path.display().to_string(), path, content))
}

fn built_in_file(command: &[u8]) -> Option<Rc<Source>> {
    let (_, text) =
        BUILT_IN.iter().find(|(commands, _)| commands.split(' ').any(|name| name.as_bytes() == command))?;
    Some(Source::new("completions", *text))
}
