//! Completes the arguments of an Elk script from the parameters of its `main`. The script is parsed and never run.

use std::io::Read;

use crate::arguments::candidates::Candidate;
use crate::arguments::completion::{self, Requester};
use crate::entry_point::CommandLine;
use crate::exec::find_program;
use crate::source::Language;
use crate::stdlib::evaluation;
use crate::sys::path::as_path;
use crate::value::Text;
use crate::vm::{Evaluation, Shell, Vm};

/// How many bytes of a file are read to find its `#!` line.
const HEAD: u64 = 256;

/// Completes an argument of a command that is an Elk script, such as `./build.elk`.
pub fn as_program(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Option<Vec<Candidate>> {
    let path = find_program(command, &vm.session().environment.borrow()).ok()?;
    complete(vm, &path, |language| language == Some(Language::Elk), earlier, word)
}

/// Completes an argument in `elk SCRIPT ...`, once the script has been named.
pub fn after_elk(vm: &Vm, earlier: &[Text], word: &[u8]) -> Option<Vec<Candidate>> {
    let runs_script = |flag: &Text| {
        matches!(&flag[..], b"--" | b"--strict" | b"--norc" | b"--noprofile" | b"--login")
            || flag
                .strip_prefix(b"-")
                .is_some_and(|letters| letters.iter().all(|letter| b"eilux".contains(letter)))
    };
    let (script, arguments) = earlier[earlier.iter().position(|word| !runs_script(word))?..].split_first()?;
    complete(vm, script, |language| language != Some(Language::Sh), arguments, word)
}

fn complete(
    vm: &Vm,
    path: &[u8],
    is_elk: fn(Option<Language>) -> bool,
    earlier: &[Text],
    word: &[u8],
) -> Option<Vec<Candidate>> {
    // Open only regular files, since opening a FIFO or a device could have side effects.
    let mut file = std::fs::File::open(Some(as_path(path)).filter(|path| path.is_file())?).ok()?;
    let mut content = Vec::new();
    file.by_ref().take(HEAD).read_to_end(&mut content).ok()?;
    is_elk(Language::declared(path, &content)).then(|| file.read_to_end(&mut content))?.ok()?;
    // Parse in a fresh shell, since the script will not see the prompt's variables and functions when it runs.
    let mut vm = Vm::new(Shell::new(vm.shell.library), vm.descriptors.clone());
    let parsed = vm.parse(&evaluation::script(path, content), &Evaluation::script());
    let parser = CommandLine::of(&vm, &parsed)?.into_completer()?;
    completion::complete(&mut vm, &parser, earlier, word, Requester::Menu).ok()
}
