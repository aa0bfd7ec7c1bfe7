//! What a command word means, and running it another way: `type`, `command` and `exec`.

use super::{aliases, options, show, usage_error};
use crate::builtins;
use crate::exec::{Environment, Program, find_program, is_executable};
use crate::syntax::{Catalog, KEYWORDS};
use crate::sys::signals;
use crate::value::{Cause, Error, Result, Text};
use crate::vm::Vm;

builtins! {
    /// Says what each name would run. `-a` shows every meaning, `-t` only the kind, and `-p` only a path.
    ///
    ///     > type cd
    ///     cd is a shell builtin
    "type" "[-a] [-t|-p|-P] NAME...", Unneeded, describe;

    /// Runs a built-in command or program, even if an alias or function has its name.
    /// `-v` prints what would run instead, and `-V` describes it.
    ///
    ///     > command -v echo; command -v no-such-program || echo missing
    ///     echo
    ///     missing
    "command" "[-p] [-v|-V] NAME [ARG...]", Unneeded, command;

    /// Replaces the shell with a program. With only redirections, applies them to the shell for good.
    /// `-a` sets the name that the program sees, `-l` puts a dash before it, and `-c` empties the environment.
    ///
    ///     > exec 3> log; echo saved >&3; exec cat log
    ///     saved
    "exec" "[-cl] [-a NAME] [PROGRAM [ARG...]]", InPipeline, exec;
}

#[derive(PartialEq)]
enum Meaning {
    Alias(Vec<u8>),
    Keyword,
    Function,
    Library,
    Builtin,
    File(Vec<u8>),
}

/// All that a name could mean, the one that counts first.
fn meanings(vm: &Vm, name: &[u8]) -> Vec<Meaning> {
    let (word, library) = (String::from_utf8_lossy(name), vm.shell.library);
    let is_builtin = library.is_builtin(name) || matches!(name, b"." | b"source" | b"eval");
    let symbols = vm.shell.symbols.borrow();
    let mut found = Vec::from_iter(symbols.aliases.get(&*word).map(|text| Meaning::Alias(text.to_vec())));
    found.extend((KEYWORDS.contains(&&*word) && !is_builtin).then_some(Meaning::Keyword));
    let is_defined = symbols.top.items.contains_key(&*word) || symbols.sh_functions.contains(&*word);
    found.extend(is_defined.then_some(Meaning::Function));
    found.extend(is_builtin.then_some(Meaning::Builtin));
    let environment = vm.session().environment.borrow();
    let paths: Vec<Vec<u8>> = match name.contains(&b'/') {
        true => Vec::from_iter(find_program(name, &environment)),
        false => environment.candidates(name).collect(),
    };
    found.extend(paths.into_iter().filter(|path| is_executable(path)).map(Meaning::File));
    let is_library = !is_builtin && !is_defined && library.function(None, &word).is_some();
    found.extend(is_library.then_some(Meaning::Library));
    found
}

/// Library functions that yield to the program of their name in any command such as sh would have.
const YIELDING_FUNCTIONS: [&[u8]; 5] = [b"join", b"parallel", b"split", b"time", b"timeout"];

/// For a name that is both a library function and a program. Puts the usual meaning first, and
/// gives a sentence about the other.
fn settle_namesakes(name: &[u8], found: &mut [Meaning]) -> Option<Vec<u8>> {
    let [Meaning::File(path), .., Meaning::Library] = &*found else { return None };
    if YIELDING_FUNCTIONS.contains(&name) {
        return Some(
            [name, b" is also a function, which runs when the arguments suit it; see `help ", name, b"`\n"]
                .concat(),
        );
    }
    let sentence =
        [name, b" is also ", path, b", which runs when the arguments do not suit the function\n"].concat();
    found.rotate_right(1);
    Some(sentence)
}

impl Meaning {
    fn kind(&self) -> &'static str {
        match self {
            Meaning::Alias(_) => "alias",
            Meaning::Keyword => "keyword",
            Meaning::Function | Meaning::Library => "function",
            Meaning::Builtin => "builtin",
            Meaning::File(_) => "file",
        }
    }

    fn sentence(&self, name: &[u8]) -> Vec<u8> {
        let what = match self {
            Meaning::Alias(text) => [b"aliased to `", &text[..], b"'"].concat(),
            Meaning::File(path) => path.clone(),
            Meaning::Function | Meaning::Library => b"a function".to_vec(),
            _ => format!("a shell {}", self.kind()).into_bytes(),
        };
        [name, b" is ", &what, b"\n"].concat()
    }
}

fn describe(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "aptP")?;
    let mut status = 0;
    for name in names {
        let mut found = meanings(vm, name);
        let other = if flags.contains(['p', 'P']) { None } else { settle_namesakes(name, &mut found) };
        found.retain(|meaning| !flags.contains('P') || matches!(meaning, Meaning::File(_)));
        found.truncate(if flags.contains('a') { usize::MAX } else { 1 });
        if found.is_empty() {
            status = 1;
            if !flags.contains(['t', 'p', 'P']) {
                vm.session().complain(&Error::other(format!("type: {name}: not found")), &vm.descriptors);
            }
        }
        for meaning in found {
            show(
                vm,
                &match meaning {
                    _ if flags.contains('t') => format!("{}\n", meaning.kind()).into_bytes(),
                    _ if !flags.contains(['p', 'P']) => meaning.sentence(name),
                    Meaning::File(path) => [&path[..], b"\n"].concat(),
                    _ => continue,
                },
            )?;
        }
        if let Some(sentence) = other.filter(|_| !flags.contains(['a', 't'])) {
            show(vm, &sentence)?;
        }
    }
    Ok(status)
}

/// Only the forms that run nothing arrive here: `Vm::command_body` takes the prefix off the others.
fn command(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "pvV")?;
    if flags.ends_with('V') {
        return describe(vm, &[&["--".into()], names].concat());
    }
    let mut status = i32::from(!names.is_empty());
    for name in names {
        show(
            vm,
            &match meanings(vm, name).first() {
                None => continue,
                Some(Meaning::Alias(text)) => aliases::definition(&name.to_string(), text),
                Some(Meaning::File(path)) => [&path[..], b"\n"].concat(),
                Some(_) => [&name[..], b"\n"].concat(),
            },
        )?;
        status = 0;
    }
    Ok(status)
}

fn exec(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (mut flags, mut arguments) = options(arguments, "acl")?;
    let mut own_name = None;
    if flags.ends_with('a') {
        let (name, rest) = arguments.split_first().ok_or_else(|| usage_error("`-a` needs a name"))?;
        let (more, rest) = options(rest, "cl")?;
        (own_name, flags, arguments) = (Some(name), flags + &more, rest);
    }
    let Some(first) = arguments.first() else { return Ok(0) };
    let found = Program::find(arguments.to_vec(), &vm.session().environment.borrow());
    let Err(error) = found.and_then(|mut program| {
        let dash = if flags.contains('l') { &b"-"[..] } else { b"" };
        program.arguments[0] = [dash, own_name.unwrap_or(first)].concat().into();
        if flags.contains('c') {
            program.environment = Environment::default().block();
        }
        program.exec(&vm.descriptors)
    });
    if vm.session().interactive.get() {
        signals::install_interactive();
        return Err(error);
    }
    vm.session().complain(&error, &vm.descriptors);
    Err(Cause::Exit(error.status()).into())
}
