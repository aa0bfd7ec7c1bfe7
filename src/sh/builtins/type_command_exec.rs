//! The builtins that describe or bypass command lookup: `type`, `command`, `builtin` and `exec`.

use super::{Flags, Kind, definition, options, show};
use crate::exec::{DEFAULT_PATH, Environment, Name, Program, find_program, is_executable};
use crate::sh::evaluate::Search;
use crate::sh::syntax::{is_bash_builtin, is_reserved, is_reserved_in_bash};
use crate::sh::{Interpreter, Provenance, Scope};
use crate::source::printable;
use crate::syntax::KEYWORDS;
use crate::sys::signals;
use crate::value::{Cause, Error, Result, Text};

builtins! {
    /// Says what each name would run. `-a` shows every meaning, `-t` only the kind, and `-p` only a path.
    /// `-P` looks only for programs, and `-f` leaves out functions.
    ///
    ///     > type cd
    ///     cd is a shell builtin
    "type" "[-af] [-t|-p|-P] NAME...", Intrinsic, Unneeded, describe;

    /// Runs a built-in command or program, even if an alias or function has its name.
    /// `-v` prints what would run instead, and `-V` describes it.
    ///
    ///     > command -v echo; command -v no-such-program || echo missing
    ///     echo
    ///     missing
    "command" "[-p] [-v|-V] NAME [ARG...]", Intrinsic, Unneeded, command;

    /// Runs a built-in command, even if an sh function has its name.
    ///
    ///     > echo() { builtin echo "[$*]"; }; echo hi
    ///     [hi]
    "builtin" "NAME [ARG...]", Extension, WhenStreamed, |sh, arguments| match super::operands(arguments) {
        [] => Ok(0),
        [name, ..] if super::find(name, sh.dialect).is_none() && !is_bash_builtin(name) => {
            Err(Error::other(format!("`{name}` is not a built-in command")))
        }
        arguments => sh.run_without_functions(arguments, Search::Command),
    };

    /// Replaces the shell with a program. With only redirections, applies them to the shell for good.
    /// `-a` sets the name that the program sees, `-l` puts a dash before it, and `-c` empties the environment.
    ///
    ///     > exec 3> log; echo saved >&3; exec cat log
    ///     saved
    "exec" "[-cl] [-a NAME] [PROGRAM [ARG...]]", Special, InPipeline, exec;
}

/// One thing that a command name can refer to.
#[derive(PartialEq)]
enum Meaning {
    Abbreviation(String),
    Alias(Vec<u8>),
    Keyword,
    Function,
    /// A function of Elk's standard library.
    Library,
    Builtin,
    /// A special builtin, in POSIX mode.
    Special,
    File(Vec<u8>),
    /// A program whose path is in the `hash` table.
    Hashed(Vec<u8>),
}

/// Returns everything that a command name could refer to, in order of precedence.
fn meanings(sh: &Interpreter, name: &[u8], search: Search) -> Vec<Meaning> {
    let (word, builtin) = (String::from_utf8_lossy(name), super::find(name, sh.dialect));
    // In Elk code, `history` is the library function and not the builtin.
    let is_hidden = |builtin: &super::Builtin| name == b"history" || builtin.yields_to_program(&sh.session);
    let builtin = builtin.filter(|builtin| !sh.is_called_from_elk || !is_hidden(builtin));
    let provenance = sh.engine.host().and_then(|host| host.function(name));
    let mut found = Vec::from_iter(
        sh.engine.symbols.borrow().aliases.get(&*word).map(|text| Meaning::Alias(text.to_vec())),
    );
    let is_keyword = match sh.is_called_from_elk {
        true => name == b"[[" || KEYWORDS.contains(&&*word) && !matches!(name, b"true" | b"false"),
        false => !sh.is_posix() && is_reserved_in_bash(name),
    };
    found.extend((is_keyword || is_reserved(name)).then_some(Meaning::Keyword));
    let is_special = sh.is_posix() && builtin.is_some_and(|builtin| builtin.kind == Kind::Special);
    found.extend(is_special.then_some(Meaning::Special));
    let is_preferred = provenance == Some(Provenance::User)
        && (sh.is_called_from_elk || sh.prefers_elk && builtin.is_none());
    found.extend((is_preferred || sh.engine.has_function(name)).then_some(Meaning::Function));
    let is_builtin = builtin.is_some() || !sh.is_called_from_elk && !sh.is_posix() && is_bash_builtin(name);

    let environment = sh.session.environment.borrow();
    let paths: Vec<Vec<u8>> = match search {
        _ if name.contains(&b'/') => Vec::from_iter(find_program(name, &environment)),
        Search::DefaultPath => Vec::from_iter(crate::exec::find_program_in(name, DEFAULT_PATH)),
        _ => environment.candidates(name).filter(|path| is_executable(path)).collect(),
    };
    // POSIX describes a regular builtin such as `echo` by the path of the program that it replaces.
    let has_path =
        sh.is_posix() && !paths.is_empty() && builtin.is_some_and(|builtin| builtin.kind == Kind::Regular);
    found.extend((is_builtin && !is_special && !has_path).then_some(Meaning::Builtin));
    let may_be_hashed = sh.follows_bash() && search != Search::DefaultPath;
    found.extend(may_be_hashed.then(|| sh.hashed_path(name)).flatten().map(Meaning::Hashed));
    let absolute = |path: Vec<u8>| match environment
        .working_directory()
        .filter(|_| sh.is_posix() && !path.starts_with(b"/"))
    {
        Some(directory) => [
            directory.strip_suffix(b"/").unwrap_or(&directory),
            b"/",
            path.strip_prefix(b"./").unwrap_or(&path),
        ]
        .concat(),
        None => path,
    };
    found.extend(paths.into_iter().map(absolute).map(Meaning::File));
    match provenance {
        Some(Provenance::User) if !is_preferred => found.push(Meaning::Function),
        // Show library functions only to Elk code. sh scripts use `type` to test whether a program is installed.
        Some(Provenance::Library)
            if sh.is_called_from_elk
                && found.iter().all(|meaning| !matches!(meaning, Meaning::Builtin | Meaning::Function)) =>
        {
            found.push(Meaning::Library)
        }
        _ => {}
    }
    found
}

/// The library functions that share a name with a program which usually runs in their place, so `type` lists the
/// program first. For example, `timeout` runs the function only when it is given a closure.
const YIELDING_FUNCTIONS: [&[u8]; 5] = [b"join", b"parallel", b"split", b"time", b"timeout"];

/// If a name is both a library function and a program, moves the one that usually runs to the front of `found`, and
/// returns a sentence that describes the other.
fn resolve_name_clash(name: &[u8], found: &mut [Meaning]) -> Option<Vec<u8>> {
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
            Meaning::Abbreviation(_) => "abbreviation",
            Meaning::Alias(_) => "alias",
            Meaning::Keyword => "keyword",
            Meaning::Function | Meaning::Library => "function",
            Meaning::Builtin | Meaning::Special => "builtin",
            Meaning::File(_) | Meaning::Hashed(_) => "file",
        }
    }

    fn sentence(&self, name: &[u8]) -> Vec<u8> {
        let what = match self {
            Meaning::Alias(text) => [b"aliased to `", &text[..], b"'"].concat(),
            Meaning::Abbreviation(text) => {
                format!("an abbreviation for `{}'", printable(text.as_bytes())).into_bytes()
            }
            Meaning::File(path) => path.clone(),
            Meaning::Hashed(path) => [b"hashed (", &path[..], b")"].concat(),
            Meaning::Function | Meaning::Library => b"a function".to_vec(),
            Meaning::Special => b"a special shell builtin".to_vec(),
            _ => format!("a shell {}", self.kind()).into_bytes(),
        };
        [name, b" is ", &what, b"\n"].concat()
    }
}

fn describe(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (mut flags, names) = options(arguments, "afptP")?;
    // In bash, `-p` or `-P` overrides an earlier `-t`.
    if sh.follows_bash() && flags.rfind(['p', 'P']) > flags.rfind('t') {
        flags.retain(|letter| letter != 't');
    }
    describe_all(sh, "type", &flags, names, Search::Usual)
}

fn describe_all(sh: &Interpreter, command: &str, flags: &str, names: &[Text], search: Search) -> Result<i32> {
    // Omit function bodies when Elk code captures the output, so that it gets one line per name.
    let shows_body = !sh.is_posix()
        && !flags.contains(['p', 'P'])
        && (!sh.is_called_from_elk || sh.descriptors.is_terminal(1));
    // Mention abbreviations only to a user at the prompt. They expand only in typed lines, so code cannot run them.
    let is_read_by_user =
        shows_body && sh.is_called_from_elk && !flags.contains('t') && sh.session.jobs.borrow().has_prompt;
    let mut status = 0;
    for name in names {
        let host = sh.engine.host().filter(|_| is_read_by_user);
        let at_prompt = host.map(|host| host.at_prompt(&name.to_string())).unwrap_or_default();
        let mut found = meanings(sh, name, search);
        found.retain(|meaning| match meaning {
            Meaning::File(_) => true,
            Meaning::Hashed(_) => !flags.contains('a'),
            Meaning::Function | Meaning::Library => !flags.contains(['f', 'P']),
            _ => !flags.contains('P'),
        });
        let other = if flags.contains(['p', 'P']) { None } else { resolve_name_clash(name, &mut found) };
        found.truncate(if flags.contains('a') { usize::MAX } else { 1 });
        found.splice(..0, at_prompt.abbreviation.map(Meaning::Abbreviation));
        if found.is_empty() {
            status = 1;
            if !flags.contains(['t', 'p', 'P']) {
                sh.complain(&Error::other(format!("{command}: {name}: not found")));
            }
        }
        for meaning in found {
            show(
                sh,
                &match meaning {
                    _ if flags.contains('t') => format!("{}\n", meaning.kind()).into_bytes(),
                    Meaning::Function
                        if let Some(function) = sh.engine.function(name).filter(|_| shows_body) =>
                    {
                        [meaning.sentence(name), function.text()].concat()
                    }
                    Meaning::Function if let Some(definition) = &at_prompt.definition => {
                        [meaning.sentence(name), format!("{}\n", printable(definition)).into_bytes()].concat()
                    }
                    _ if !flags.contains(['p', 'P']) => meaning.sentence(name),
                    Meaning::File(path) | Meaning::Hashed(path) => [&path[..], b"\n"].concat(),
                    _ => continue,
                },
            )?;
        }
        if let Some(sentence) = other.filter(|_| !flags.contains(['a', 't'])) {
            show(sh, &sentence)?;
        }
    }
    Ok(status)
}

/// The `command` builtin. Elk code reaches it only for the forms that run nothing, such as `command -v`; in the
/// other forms the VM strips the `command` prefix itself.
fn command(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = options(arguments, "pvV")?;
    let search = if flags.contains('p') { Search::DefaultPath } else { Search::Command };
    match flags.chars().rfind(|&letter| letter != 'p') {
        Some('V') => return describe_all(sh, "command", "", names, search),
        None if !names.is_empty() => return sh.run_without_functions(names, search),
        _ => {}
    }
    let mut status = i32::from(!names.is_empty());
    for name in names {
        show(
            sh,
            &match meanings(sh, name, search).first() {
                None => continue,
                Some(Meaning::Alias(text)) => definition("alias ", name, text),
                Some(Meaning::File(path) | Meaning::Hashed(path)) => [&path[..], b"\n"].concat(),
                Some(_) => [&name[..], b"\n"].concat(),
            },
        )?;
        status = 0;
    }
    Ok(status)
}

fn exec(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, arguments) = Flags::read(arguments, "a:cl")?;
    let Some(first) = arguments.first() else {
        sh.keeps_redirections = true;
        return Ok(0);
    };
    if sh.skips_shell_launch(arguments) {
        sh.jump = Some(crate::sh::evaluate::Jump::Return);
        return Ok(0);
    }
    let outcome = sh.locate_program(first, Search::Usual).and_then(|path| {
        if sh.would_restart_elk(&path, &arguments[1..], flags.has(b'l')) {
            sh.session.traps.borrow_mut().take_exit();
            return Ok(0);
        }
        let mut program = Program::at(path, arguments.to_vec(), &sh.session.environment.borrow());
        let dash = if flags.has(b'l') { &b"-"[..] } else { b"" };
        program.arguments[0] = [dash, flags.value(b'a').unwrap_or(first)].concat().into();
        if flags.has(b'c') {
            program.environment = Environment::default().block();
        }
        if matches!(sh.scope, Scope::Script | Scope::Command) {
            // Elk code is waiting for this sh code, so run the program as a child and end only the sh code.
            sh.session.traps.borrow_mut().take_exit();
            return sh.wait_for(program, None, String::new());
        }
        // The program replaces this shell and is not nested in it, so undo this shell's increment of `$SHLVL`.
        if let Some(level) = sh
            .engine
            .original_shlvl
            .borrow()
            .clone()
            .filter(|_| !flags.has(b'c') && sh.session.interactive.get())
        {
            let mut environment = sh.session.environment.borrow().clone();
            environment.change(Name::new(b"SHLVL"), |variable| variable.value = Some(level));
            program.environment = environment.block();
        }
        match program.exec(&sh.descriptors)? {}
    });
    match outcome {
        Err(error) if error.fault().is_none() => Err(error),
        Err(error) if sh.session.interactive.get() => {
            signals::install_interactive();
            Err(error)
        }
        outcome => Err(Cause::Exit(outcome.or_else(|error| sh.report_failure(error))?).into()),
    }
}
