//! Runs completion files, which are Elk scripts: the user's own, and the built-in ones from `completions/`.

use std::rc::Rc;

use crate::arguments::candidates::Candidate;
use crate::arguments::completion::{self, Requester};
use crate::source::Source;
use crate::sys::path::as_path;
use crate::value::Text;
use crate::vm::{Evaluation, Shell, Vm};

macro_rules! built_in {
    ($($file:literal: $commands:literal,)*) => {
        &[$(($commands, include_str!(concat!("../../completions/", $file, ".elk")))),*]
    };
}

/// For each built-in completion file, the commands that it completes and its source text.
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

/// Completes an argument with the command's completion file. Returns `None` if there is none, or if it fails to run.
pub fn complete(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Option<Vec<Candidate>> {
    [users_file, built_in_file].into_iter().find_map(|find| {
        let source = find(command)?;
        // Run the file in a fresh shell, so that a user's variable or function named `git` cannot change its meaning.
        let shell = Shell::new(vm.shell.library);
        shell.session.environment.replace(vm.session().environment.borrow().clone());
        shell.is_completing_for_prompt.set(true);
        shell.script.replace(source.path.clone());
        let mut vm = Vm::new(shell, vm.descriptors.clone());
        vm.evaluate(&source, Evaluation::script()).ok()?;
        let parser = vm.shell.completion_parsers.get(command)?;
        let found = completion::complete(&mut vm, &parser, earlier, word, Requester::Menu);
        vm.shell.clean_up();
        Some(found.unwrap_or_default())
    })
}

pub fn has_users_file(command: &[u8]) -> bool {
    users_file(command).is_some()
}

fn users_file(command: &[u8]) -> Option<Rc<Source>> {
    let path = dirs::config_dir()?.join("elk/completions").join(as_path(&[command, b".elk"].concat()));
    // Require an absolute path. With a relative `$HOME`, a file from the working directory would be run.
    let content = std::fs::read(path.is_absolute().then_some(&path)?).ok()?;
    Some(Source::from_file(path.display().to_string(), path, content))
}

fn built_in_file(command: &[u8]) -> Option<Rc<Source>> {
    let (_, text) =
        BUILT_IN.iter().find(|(commands, _)| commands.split(' ').any(|name| name.as_bytes() == command))?;
    Some(Source::new("completions", *text))
}
