//! Completes a command's argument, by choosing among registered parsers, completion files, other shells, manual pages
//! and file names.

use bstr::ByteSlice;

use super::bash_specs::{self, Answer, Command, SpecOrigin};
use super::man_pages::PageUse;
use super::quoting::Language;
use super::{
    Sources, archives, bash_completion, completion_files, fish_and_carapace, git_subcommands, man_pages,
    sandbox, scripts, shell_state, suggestion, tasks, typed_word,
};
use crate::arguments::candidates::{self, Candidate, MatchQuality, PathFilter, matching};
use crate::arguments::completion::{self, Requester};
use crate::exec::JobEntry;
use crate::stdlib::documentation::Entry;
use crate::syntax::Catalog;
use crate::value::Text;
use crate::vm::Vm;

/// Commands such as `sudo` that run another command. Each row has the name, the flags that take the next word as
/// their value, and the number of operands that come before the wrapped command.
const WRAPPERS: &[(&str, &str, usize)] = &[
    ("command", "", 0),
    ("doas", "-u -C", 0),
    ("env", "-u -C -S --unset --chdir --split-string", 0),
    ("exec", "-a", 0),
    ("ionice", "-c -n --class --classdata", 0),
    ("nice", "-n --adjustment", 0),
    ("nohup", "", 0),
    ("setsid", "", 0),
    ("stdbuf", "-i -o -e", 0),
    ("strace", "-e -o -p -s -u", 0),
    ("sudo", "-u -g -h -p -C -D -R -T -U -r -t --user --group --host --prompt --chdir --chroot", 0),
    ("time", "-f -o --format --output", 0),
    ("timeout", "-k -s --kill-after --signal", 1),
    ("watch", "-n --interval", 0),
    ("xargs", "-a -d -E -I -L -n -P -s", 0),
];

/// Returns the candidates for the argument at the cursor. `before` is the line up to the cursor, with aliases not
/// expanded.
pub fn complete(vm: &mut Vm, before: &str, mut typed: Command, sources: Sources) -> Vec<Candidate> {
    let Command { context, rules, word, .. } = typed;
    let values = typed
        .earlier
        .iter()
        .map(|word| typed_word::value(vm, &context.text[word.clone()], context.language, rules));
    let values: Vec<Text> = values.collect();
    let mut earlier = &values[..];
    while let Some(start) = wrapped_command(earlier) {
        if start < earlier.len() {
            (earlier, typed.earlier) = (&earlier[start..], &typed.earlier[start..]);
        } else if word.starts_with(b"-") {
            break;
        } else {
            return if word.contains(&b'=') {
                shell_state::files(word)
            } else {
                let mut programs = shell_state::with_fuzzy_commands(
                    vm,
                    word,
                    shell_state::commands(vm, word, Language::Elk, true),
                );
                if sources == Sources::All && programs.len() > 1 {
                    man_pages::describe_programs(vm, word, &mut programs);
                }
                programs
            };
        }
    }
    let Some((command, arguments)) = earlier.split_first().filter(|_| sources != Sources::PathsOnly) else {
        return shell_state::files(word);
    };
    let name = file_name(command);
    if sandbox::drop_relative_directories(vm).is_err() {
        return Vec::new();
    }
    let occasion = if sources == Sources::All { Requester::Menu } else { Requester::Hint };
    if sources == Sources::All
        && let Some(found) = bash_specs::of_alias(vm, before, typed)
    {
        return found;
    }
    if let Some(parser) = vm.shell.completion_parsers.get(name) {
        return completion::complete(vm, &parser, arguments, word, occasion).unwrap_or_default();
    }
    let spec_origin = bash_specs::spec_origin(vm, command).filter(|_| sources == Sources::All);
    if spec_origin == Some(SpecOrigin::User)
        && !completion_files::has_users_file(name)
        && let Some(found) = typed.ask(vm, command).and_then(Answer::unless_falling_back)
    {
        return found;
    }
    if sources == Sources::Hint && suggestion::runs_user_code(vm, command, name) {
        return Vec::new();
    }
    if let Some(found) = of_shell_state(vm, name, word) {
        return found;
    }
    if sources != Sources::All {
        return match name {
            _ if changes_directory(name) => {
                with_cdpath(vm, word, candidates::paths(word, PathFilter::Directories))
            }
            _ if sources == Sources::Hint => suggestion::arguments(vm, command, name, arguments, word),
            b"rmdir" => candidates::paths(word, PathFilter::Directories),
            _ => shell_state::files(word),
        };
    }
    if !completion_files::has_users_file(name)
        && let Some(found) = match name {
            b"elk" => scripts::after_elk(vm, arguments, word),
            _ => scripts::as_program(vm, command, arguments, word),
        }
    {
        return found;
    }
    let wants_flag =
        word.starts_with(b"-") && !word.contains(&b'=') && !arguments.iter().any(|word| **word == *b"--");
    let of_others = |vm: &Vm| match fish_and_carapace::complete(vm, name, arguments, word) {
        found if found.is_empty() => bash_completion::complete(vm, name, arguments, word),
        found => found,
    };
    if let Some(mut found) = completion_files::complete(vm, name, arguments, word) {
        if found.is_empty() && name == b"kill" && !word.starts_with(b"-") {
            let mut processes = completion_files::complete(vm, name, arguments, b"").unwrap_or_default();
            processes.retain(|process| process.text.iter().all(u8::is_ascii_digit));
            return running(processes, word);
        }
        if name == b"git"
            && !word.starts_with(b"-")
            && !found.iter().any(|offer| offer.text.starts_with(word))
        {
            let verbs = git_subcommands::starting_with(vm, arguments, word);
            if !verbs.is_empty() {
                return verbs;
            }
        }
        // Elk's built-in completion files list only the common flags, so more are taken from the manual page.
        let may_lack_flags = word.starts_with(b"--") && !completion_files::has_users_file(name);
        if wants_flag && (found.is_empty() || may_lack_flags) {
            found = man_pages::flags(vm, name, arguments, word, found, PageUse::AddsFlags);
            if word.starts_with(b"--") {
                candidates::in_menu_order(&mut found, |flag| &flag.text[..]);
            }
        } else if found.is_empty() && word.starts_with(b"--") {
            found = man_pages::values(vm, name, arguments, word);
        }
        if found.is_empty() && word.starts_with(b"-") {
            found = fish_and_carapace::complete(vm, name, arguments, word);
        }
        return if changes_directory(name) { with_cdpath(vm, word, found) } else { found };
    }
    let found = match spec_origin {
        // The user's `complete` specification found nothing and asked for bash's default completion, which is file
        // names.
        Some(SpecOrigin::User) => Vec::new(),
        Some(SpecOrigin::General) => match typed.ask(vm, command) {
            Some(Answer { found, is_packaged: false, falls_back: false }) => return found,
            Some(Answer { found, is_packaged: false, .. }) if !found.is_empty() => found,
            Some(Answer { found, is_packaged: true, .. }) if found.is_empty() => {
                fish_and_carapace::complete(vm, name, arguments, word)
            }
            Some(Answer { found, is_packaged: true, .. }) => found,
            _ => of_others(vm),
        },
        None => of_others(vm),
    };
    let own = match name {
        _ if word.starts_with(b"-") || spec_origin == Some(SpecOrigin::User) => Vec::new(),
        b"tar" => archives::members(vm, arguments),
        _ => tasks::of(vm, name, arguments),
    };
    let own = matching(own, word, |offer| &offer.text);
    match found {
        found if !own.is_empty() => {
            let others = if found.is_empty() { shell_state::files(word) } else { found };
            // Rank both lists together, so that a fuzzy match from Elk does not displace a prefix match from another
            // source.
            matching(own.into_iter().chain(others).collect(), word, |offer| &offer.text)
        }
        found if wants_flag => man_pages::flags(vm, name, arguments, word, found, PageUse::Extra),
        found if !found.is_empty() => found,
        _ => match man_pages::values(vm, name, arguments, word) {
            values if values.is_empty() => shell_state::files(word),
            values => values,
        },
    }
}

pub fn changes_directory(name: &[u8]) -> bool {
    matches!(name, b"cd" | b"pushd")
}

/// Adds the matching directories under each entry of `$CDPATH`, with that entry as their description.
fn with_cdpath(vm: &Vm, word: &[u8], mut found: Vec<Candidate>) -> Vec<Candidate> {
    let is_searched = word.is_empty() || !matches!(word.split_str("/").next(), Some(b"" | b"." | b".."));
    let Some(list) = vm.session().variable("CDPATH").filter(|_| is_searched) else { return found };
    for base in list.split_str(":").filter(|base| !base.is_empty()) {
        let head = [base, b"/"].concat();
        let below = candidates::paths(&[&head, word].concat(), PathFilter::Directories);
        found.extend(below.into_iter().filter_map(|path| {
            Some(Candidate::new(path.text.strip_prefix(&head[..])?).described(Some(base)))
        }));
    }
    matching(found, word, |path| &path.text)
}

fn file_name(command: &[u8]) -> &[u8] {
    command.rsplit_str("/").next().unwrap_or_default()
}

/// If `words` start with a wrapper such as `sudo`, returns the index at which the wrapped command starts. The index
/// equals `words.len()` if that command has not been typed yet.
fn wrapped_command(words: &[Text]) -> Option<usize> {
    let name = file_name(words.first()?);
    if name.starts_with(b"python")
        && matches!(words, [_, flag, pip, ..] if **flag == *b"-m" && **pip == *b"pip")
    {
        return Some(2);
    }
    let &(_, valued, mut own) = WRAPPERS.iter().find(|(wrapper, ..)| wrapper.as_bytes() == name)?;
    let mut position = 1;
    while let Some(word) = words.get(position) {
        match &word[..] {
            [b'-', ..] => {
                // In combined short flags such as `-Eu`, only the last letter can take a value.
                let flag =
                    if word.starts_with(b"--") { word.to_vec() } else { vec![b'-', word[word.len() - 1]] };
                position += usize::from(valued.split(' ').any(|valued| valued.as_bytes() == flag));
            }
            _ if word.contains(&b'=') => {}
            _ if own > 0 => own -= 1,
            _ => break,
        }
        position += 1;
    }
    (position <= words.len() && own == 0).then_some(position)
}

/// Completes the arguments of commands that take the shell's own variables, aliases, jobs, command names or help
/// topics, and the file of `source` or `.`. Returns `None` for any other command, and for other kinds of argument, such
/// as a process id after `kill`.
fn of_shell_state(vm: &Vm, name: &[u8], word: &[u8]) -> Option<Vec<Candidate>> {
    let found = match name {
        b"export" | b"unset" | b"printenv" if !word.contains(&b'=') => {
            return Some(shell_state::environment_names(vm, word));
        }
        b"type" | b"which" => {
            return Some(shell_state::with_fuzzy_commands(
                vm,
                word,
                shell_state::commands(vm, word, Language::Sh, false),
            ));
        }
        b"alias" | b"unalias" => {
            let symbols = vm.shell.symbols.borrow();
            symbols.aliases.iter().map(|(name, text)| Candidate::new(&**name).described(Some(text))).collect()
        }
        b"help" => {
            let library = vm.shell.library;
            let functions = library.signatures().into_iter().map(Entry::of_function);
            let topics = library.all_builtins().map(Entry::of_builtin).chain(functions);
            topics.map(|topic| Candidate::new(topic.name.clone()).described(Some(topic.summary()))).collect()
        }
        b"fg" | b"bg" | b"wait" | b"disown" | b"kill" if name != b"kill" || word.starts_with(b"%") => {
            let jobs = vm.session().jobs.borrow();
            let jobs = jobs.entries.iter().rev();
            let job = |entry: &JobEntry| {
                Candidate::new(format!("%{}", entry.number)).described(Some(&entry.job.text))
            };
            let (jobs, name) = (jobs.map(job).collect(), word.strip_prefix(b"%").unwrap_or(word));
            if !name.iter().all(u8::is_ascii_digit) {
                return Some(running(jobs, name));
            }
            jobs
        }
        b"source" | b"." => return Some(candidates::paths(word, PathFilter::Any)),
        _ => return None,
    };
    Some(matching(found, word, |candidate| &candidate.text))
}

/// Keeps the jobs or processes whose program name contains `name`. The description of each offer is its command line.
fn running(offers: Vec<Candidate>, name: &[u8]) -> Vec<Candidate> {
    candidates::best(offers, |offer| {
        let program = offer.description.as_ref()?.fields().next()?;
        // Require a substring match. With a fuzzy match, the user could easily kill the wrong process.
        MatchQuality::of(file_name(program), name).filter(|fit| *fit <= MatchQuality::Substring)
    })
}
