//! bash's `complete`, `compgen` and `compopt` builtins, with which sh code defines tab completions.

use bstr::ByteSlice;

use super::{Flags, each_operand, show, usage_error};
use crate::sh::Interpreter;
use crate::sh::completion::{ANY_COMMAND, Action, CompletionOptions, EMPTY_LINE, FIRST_WORD, Specification};
use crate::sh::format::quote::{needs_quotes, single_quoted};
use crate::sys::path::bytes_of;
use crate::value::{Error, Result, Text};

builtins! {
    /// Says [what Tab offers](completions.md#bashs-complete) for the arguments of these commands, with bash's options.
    /// `-p` shows what has been said, and `-r` takes it back.
    ///
    ///     > complete -W 'start stop' service; complete -p service
    ///     complete -W 'start stop' service
    "complete" "[-pr] [-DEI] [OPTION...] [NAME...]", Extension, WhenStreamed, complete;

    /// Prints the words that `complete` would offer for a word with the same options, and fails if there are none.
    ///
    ///     > compgen -W 'start stop restart' -- st
    ///     start
    ///     stop
    "compgen" "[OPTION...] [WORD]", Extension, WhenStreamed, compgen;

    /// Turns the `-o` options of `complete` on or off: for these commands, or else for the Tab that is being answered.
    ///
    ///     > complete -W 'a b' prog; compopt -o nospace prog; complete -p prog
    ///     complete -o nospace -W 'a b' prog
    "compopt" "[-o|+o OPTION]... [-DEI] [NAME...]", Extension, WhenStreamed, compopt;
}

/// The options that `complete` and `compgen` share, in the format of `getopts`.
const SHARED_FLAGS: &str = "abcdefgjksuvo:A:G:W:P:S:X:F:C:";
const SPECIAL_NAMES: [(u8, &[u8]); 3] = [(b'D', ANY_COMMAND), (b'E', EMPTY_LINE), (b'I', FIRST_WORD)];

fn option_named(name: &[u8]) -> Result<CompletionOptions> {
    let found = CompletionOptions::named().find(|(known, _)| known.as_bytes() == name);
    found
        .map(|(_, completion_options)| completion_options)
        .ok_or_else(|| usage_error(format!("there is no option `{}`", name.as_bstr())))
}

fn specification(flags: &Flags) -> Result<Specification> {
    let is_named = |action: &Action, name: &[u8]| action.0.as_bytes() == name;
    if let Some(name) =
        flags.values(b'A').find(|name| !Action::ALL.iter().any(|action| is_named(action, name)))
    {
        return Err(usage_error(format!("there is no action `{}`", name.as_bstr())));
    }
    if let Some(name) = flags.value(b'F').filter(|name| name.find_byteset(" \t\n;&|<>()").is_some()) {
        return Err(usage_error(format!("`{}` cannot be a function's name", name.as_bstr())));
    }
    let is_given = |action: &Action| {
        action.1.is_some_and(|letter| flags.has(letter))
            || flags.values(b'A').any(|name| is_named(action, name))
    };
    let text = |letter| flags.value(letter).map(Text::new);
    Ok(Specification {
        completion_options: flags.values(b'o').map(option_named).collect::<Result<_>>()?,
        actions: Action::ALL.into_iter().filter(is_given).collect(),
        glob: text(b'G'),
        words: text(b'W'),
        prefix: text(b'P'),
        suffix: text(b'S'),
        filter: text(b'X'),
        command: text(b'C'),
        function: text(b'F'),
        is_packaged: false,
    })
}

/// Returns the command names to act on. `-D`, `-E` or `-I` replaces the given names with its special name.
fn subjects(has: impl Fn(u8) -> bool, names: &[Text]) -> Vec<Text> {
    let special = SPECIAL_NAMES.iter().find(|(letter, _)| has(*letter));
    special.map_or_else(|| names.to_vec(), |(_, name)| vec![Text::new(name)])
}

fn written_name(name: &[u8]) -> Vec<u8> {
    match SPECIAL_NAMES.iter().find(|(_, known)| *known == name) {
        Some((letter, _)) => vec![b'-', *letter],
        None => quoted_name(name),
    }
}

fn quoted_name(name: &[u8]) -> Vec<u8> {
    if name.is_empty() || needs_quotes(name, true) { single_quoted(name) } else { name.to_vec() }
}

/// Formats the `complete` command that would recreate a specification. Completion scripts parse this output, so the
/// options are in the same order as in bash.
fn command_for(name: &[u8], specification: &Specification) -> Vec<u8> {
    let Specification {
        completion_options,
        actions,
        glob,
        words,
        prefix,
        suffix,
        filter,
        command,
        function,
        ..
    } = specification;
    let mut parts: Vec<Vec<u8>> = vec![b"complete".into()];
    let treatments = CompletionOptions::named().filter(|(_, one)| completion_options.contains(*one));
    parts.extend(treatments.map(|(name, _)| format!("-o {name}").into()));
    let mut actions = actions.clone();
    actions.sort_by_key(|Action(name, letter)| (letter.is_none(), *letter, *name));
    parts.extend(actions.into_iter().map(|Action(name, letter)| match letter {
        Some(letter) => vec![b'-', letter],
        None => format!("-A {name}").into(),
    }));
    for (flag, text) in
        [("-G ", glob), ("-W ", words), ("-P ", prefix), ("-S ", suffix), ("-X ", filter), ("-C ", command)]
    {
        parts.extend(text.as_ref().map(|text| [flag.as_bytes(), &single_quoted(text)].concat()));
    }
    parts.extend(function.as_ref().map(|name| [b"-F ", &quoted_name(name)[..]].concat()));
    parts.push([written_name(name), b"\n".into()].concat());
    parts.join(&b' ')
}

impl Interpreter {
    /// Returns the lines that `complete -p` prints.
    pub(in crate::sh) fn completion_commands(&self) -> Vec<Vec<u8>> {
        let known = &self.engine.completions.borrow().specifications;
        known.iter().map(|(name, specification)| command_for(name, specification)).collect()
    }
}

fn unspecified(name: &[u8]) -> Error {
    Error::other(format!("nothing is specified for `{}`", written_name(name).as_bstr()))
}

fn complete(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = Flags::read(arguments, &format!("{SHARED_FLAGS}prDEI"))?;
    let (mut given, names) = (specification(&flags)?, subjects(|letter| flags.has(letter), names));
    let engine = sh.engine.clone();
    let known = &mut engine.completions.borrow_mut().specifications;
    if flags.has(b'p') || names.is_empty() && !flags.has(b'r') && given == Specification::default() {
        if names.is_empty() {
            let lines = known.iter().map(|(name, specification)| command_for(name, specification));
            return show(sh, &bstr::concat(lines)).map(|()| 0);
        }
        return each_operand(sh, "complete", &names, |sh, name| {
            show(sh, &command_for(name, known.get(&name[..]).ok_or_else(|| unspecified(name))?))
        });
    }
    if flags.has(b'r') {
        if names.is_empty() {
            known.clear();
        }
        return each_operand(sh, "complete", &names, |_, name| {
            known.remove(&name[..]).map(drop).ok_or_else(|| unspecified(name))
        });
    }
    if names.is_empty() {
        return Err(usage_error("give the name of a command"));
    }
    let file = sh.source.path.as_ref().map(bytes_of).unwrap_or_default();
    given.is_packaged = file.contains_str("/share/bash-completion/") && !file.contains_str("/.local/share/");
    known.extend(names.iter().map(|name| (name.to_vec(), given.clone())));
    Ok(0)
}

fn compgen(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, operands) = Flags::read(arguments, SHARED_FLAGS)?;
    if !SHARED_FLAGS.bytes().any(|letter| flags.has(letter)) {
        return Ok(0);
    }
    let words = sh.matches_of(&specification(&flags)?, operands.first().cloned().unwrap_or_default())?;
    show(sh, &bstr::concat(words.iter().flat_map(|word| [&word[..], b"\n"])))?;
    Ok(i32::from(words.is_empty()))
}

fn compopt(sh: &mut Interpreter, mut arguments: &[Text]) -> Result<i32> {
    let (mut on, mut off, mut letters) = (CompletionOptions::empty(), CompletionOptions::empty(), Vec::new());
    while let [first, rest @ ..] = arguments
        && let [sign @ (b'-' | b'+'), flag, attached @ ..] = &**first
    {
        arguments = rest;
        match (flag, attached) {
            (b'-', []) => break,
            (b'D' | b'E' | b'I', []) => letters.push(*flag),
            (b'o', _) => {
                let name = if attached.is_empty() {
                    arguments.split_off_first().map(|name| &**name)
                } else {
                    Some(attached)
                };
                let name = name.ok_or_else(|| usage_error(format!("`{first}` needs a value")))?;
                *(if *sign == b'-' { &mut on } else { &mut off }) |= option_named(name)?;
            }
            _ => return Err(usage_error(format!("unknown option `{first}`"))),
        }
    }
    let change = |sh: &Interpreter, name: &[u8], completion_options: &mut CompletionOptions| {
        *completion_options = (*completion_options | on) - off;
        if !(on | off).is_empty() {
            return Ok(());
        }
        let sign = |one| if completion_options.contains(one) { '-' } else { '+' };
        let states: String =
            CompletionOptions::named().map(|(name, one)| format!("{}o {name} ", sign(one))).collect();
        show(sh, &[b"compopt ", states.as_bytes(), &written_name(name), b"\n"].concat())
    };
    let (names, engine) = (subjects(|letter| letters.contains(&letter), arguments), sh.engine.clone());
    let mut known = engine.completions.borrow_mut();
    if names.is_empty() {
        let running = known.running.as_mut();
        let (name, completion_options) =
            running.ok_or_else(|| Error::other("no completion function is running"))?;
        return change(sh, name, completion_options).map(|()| 0);
    }
    each_operand(sh, "compopt", &names, |sh, name| {
        let specification = known.specifications.get_mut(&name[..]).ok_or_else(|| unspecified(name))?;
        change(sh, name, &mut specification.completion_options)
    })
}
