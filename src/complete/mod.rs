//! Tab completion and autosuggestions, for both the prompt and the language server.
//!
//! `cursor_context` (what is being typed at the cursor), `sh_cursor_context`, `names`, `sh_names`, `calls` and
//! `quoting` need only the text and a symbol table. Most other modules need a running shell. At the prompt, completion
//! runs in a forked copy of the shell (`subprocess`), so that it cannot disturb the session.

mod archives;
mod arguments;
mod bash_completion;
mod bash_specs;
mod braces;
pub mod calls;
mod completion_files;
pub mod cursor_context;
mod fish_and_carapace;
mod flag_values;
mod git_subcommands;
mod globs;
mod help_output;
mod key_inference;
mod man_pages;
pub mod names;
mod quoting;
mod repair;
mod rest_of_word;
mod sandbox;
mod scripts;
mod sh_cursor_context;
mod sh_names;
mod shell_state;
mod subprocess;
mod suggestion;
mod tasks;
mod typed_word;

use std::ops::Range;
use std::time::Duration;

use bstr::ByteSlice;

use crate::arguments::candidates::{self, Candidate, PathFilter};
use crate::source::printable;
use crate::stdlib::prompt::location_info::one_line;
use crate::vm::Vm;

pub use quoting::{normalized, without_half_escape};

use cursor_context::{CursorContext, Place, Purpose};
use quoting::{Language, Rules};
use subprocess::Failure;
use typed_word::Typed;

const DEFAULT_LIMIT: Duration = Duration::from_secs(3);
/// Once a completion has run for this long, a key press cancels it. A key pressed sooner is treated as typing ahead.
const CANCEL_AFTER: Duration = Duration::from_secs(1);
/// The most completions returned. This is more than anyone scrolls through, and few enough to lay out without delay.
const MAX_COMPLETIONS: usize = 10_000;

pub struct Completion {
    /// The byte range of the line that `text` replaces.
    pub replaces: Range<usize>,
    /// The text to insert, already quoted for its position in the line.
    pub text: String,
    /// The text that a menu shows. Like `description`, it has no control characters.
    pub label: String,
    pub description: Option<String>,
    /// Whether the completion finishes the word, so that a space should follow.
    pub is_final: bool,
}

/// Which sources are used to complete a command's arguments.
#[derive(Clone, Copy, PartialEq)]
enum Sources {
    All,
    /// The shell's own state, paths, and the parsers that scripts have registered. Of a parser's handlers, only those
    /// that are allowed to run for autosuggestions are used.
    Quick,
    /// For autosuggestions: the same as `Quick`, plus the built-in completion files, manual pages, task names and the
    /// parameters of an Elk script's `main`.
    Hint,
    PathsOnly,
}

/// Returns the completions at the byte offset `cursor` in the line, best first.
pub fn complete(vm: &mut Vm, line: &str, cursor: usize) -> Vec<Completion> {
    let limit = time_limit(vm);
    let mut attempt = |sources, limit| {
        subprocess::run(vm, limit, CANCEL_AFTER, |vm| completions(vm, line, cursor, sources))
    };
    match attempt(Sources::All, limit) {
        Err(Failure::NoAnswer) => attempt(Sources::PathsOnly, DEFAULT_LIMIT).unwrap_or_default(),
        outcome => outcome.unwrap_or_default(),
    }
}

/// Returns an autosuggestion: the whole line with its last word extended by the first suitable completion. The case
/// of that word may change. Any key press cancels the search.
pub fn hint(vm: &mut Vm, line: &str) -> Option<String> {
    // Suggest nothing before a word has been started. Every name would match, and the first is no likelier than the
    // rest.
    if line.is_empty() || line.ends_with(|last: char| last.is_whitespace() || "|&(){,+".contains(last)) {
        return None;
    }
    let found = subprocess::run(vm, time_limit(vm), Duration::ZERO, |vm| {
        if suggestion::is_wanted(vm, line) {
            completions(vm, line, line.len(), Sources::Hint)
        } else {
            Vec::new()
        }
    })
    .ok()?;
    let whole = |found: &Completion| Some(format!("{}{}", line.get(..found.replaces.start)?, found.text));
    let lines: Vec<String> = found.iter().filter_map(whole).collect();
    let exact = lines.iter().find(|whole| whole.starts_with(line));
    let first = exact.or_else(|| lines.iter().find(|whole| after_in_any_case(whole, line).is_some()));
    first.filter(|whole| after_in_any_case(whole, line) != Some("")).cloned()
}

/// If `text` begins with `start`, ignoring case, returns the rest of `text`.
pub fn after_in_any_case<'a>(text: &'a str, start: &str) -> Option<&'a str> {
    let mut rest = text.chars();
    let begins =
        start.chars().all(|one| rest.next().is_some_and(|other| one.to_lowercase().eq(other.to_lowercase())));
    begins.then_some(rest.as_str())
}

/// Completes without forking or running any program. This is for the fuzzer, which cannot observe a child process.
pub fn complete_without_forking(vm: &mut Vm, line: &str, cursor: usize) -> Vec<Completion> {
    completions(vm, line, cursor, Sources::Quick)
}

fn time_limit(vm: &Vm) -> Duration {
    let seconds =
        vm.session().variable("ELK_COMPLETION_TIMEOUT").and_then(|text| text.to_string().parse().ok());
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).unwrap_or(DEFAULT_LIMIT)
}

fn completions(vm: &mut Vm, line: &str, cursor: usize, sources: Sources) -> Vec<Completion> {
    let (before, after) = line.split_at(line.floor_char_boundary(cursor));
    let context = CursorContext::on_command_line(before, after, &vm.shell.symbols.borrow(), vm.shell.library);
    let may_become_sh = context.as_ref().is_none_or(|context| {
        context.language == Language::Elk && matches!(context.place, Place::Word { .. })
    });
    let items = if may_become_sh { loop_items(vm, before, after) } else { Vec::new() };
    let mut found = match &context {
        // After `for name in` with no word started, offer only the files. All names and programs would match, and
        // would bury them.
        Some(context) if items.is_empty() || !context.typed().is_empty() => {
            at(vm, context, (before, after), items, sources)
        }
        _ => items,
    };
    let mut seen = hashbrown::HashSet::new();
    found.retain(|completion| seen.insert(completion.text.clone()));
    found.truncate(MAX_COMPLETIONS);
    found
}

/// Completes file names after `for name in`. The line parses as Elk so far, but will be sh once its `do` is typed.
fn loop_items(vm: &Vm, before: &str, after: &str) -> Vec<Completion> {
    if let Some(context) = sh_cursor_context::in_loop_header(before, &vm.shell.symbols.borrow())
        && let Some(typed) = Typed::read(vm, &context, Rules::Sh)
    {
        let mut files = candidates::paths(&typed.value, PathFilter::Any);
        // Keep only prefix matches, since fuzzy matches would crowd out the names of Elk variables.
        files.retain(|file| file.text.starts_with(&typed.value));
        let found = typed.complete_all(&context, files, after);
        return rest_of_word::match_and_replace(found, &context, typed.quote, after);
    }
    Vec::new()
}

/// Returns the completions for what is being typed at `context`. `others` are listed after names and before programs.
fn at(
    vm: &mut Vm,
    context: &CursorContext,
    (before, after): (&str, &str),
    others: Vec<Completion>,
    sources: Sources,
) -> Vec<Completion> {
    let mut names = if context.takes_names() { shell_state::names(vm, context, after) } else { Vec::new() };
    let (rules, purpose) = match &context.place {
        Place::Word { rules, purpose } => (*rules, purpose),
        place => {
            let found = match place {
                Place::Home => shell_state::homes(context),
                Place::Field { arrow, receivers } => {
                    shell_state::fields(vm, context, (before, after), *arrow, receivers)
                }
                _ => names,
            };
            return rest_of_word::match_and_replace(found, context, None, after);
        }
    };
    let Some(typed) = Typed::read(vm, context, rules) else { return Vec::new() };
    let whole_words = |found| rest_of_word::match_and_replace(found, context, typed.quote, after);
    if let Some(keys) = keys(vm, context, &typed, (before, after)) {
        return whole_words(keys);
    }
    if let Some(matches) = globs::complete(context, &typed, after) {
        return matches;
    }
    let command = bash_specs::Command { context, rules, earlier: &[], after, word: &typed.value };
    let candidates = match purpose {
        Purpose::Argument(earlier) => {
            arguments::complete(vm, before, bash_specs::Command { earlier, ..command }, sources)
        }
        Purpose::Command
            if sources == Sources::All
                && let Some(specified) = bash_specs::of_first_word(vm, command) =>
        {
            return whole_words(typed.complete_all(context, specified, after));
        }
        Purpose::Command => {
            // With nothing typed, list the call's parameter names first, or they would be lost among all the other
            // names.
            let place = if typed.value.is_empty() { 0 } else { names.len() };
            names.splice(place..place, parameter_names(vm, context, before));
            let is_alone = names.is_empty() && others.is_empty();
            let mut programs = on_disk(vm, context, purpose, &typed.value, is_alone);
            // Match programs fuzzily only at the start of a command. In an expression, the word is more likely to be
            // a misspelt variable.
            if is_alone && sources == Sources::All && context.starts_command() {
                programs = shell_state::with_fuzzy_commands(vm, &typed.value, programs);
            }
            // A single completion is inserted with no menu, so it needs no description.
            if sources == Sources::All && names.len() + programs.len() > 1 {
                man_pages::describe_programs(vm, &typed.value, &mut programs);
            }
            programs
        }
        _ => on_disk(vm, context, purpose, &typed.value, false),
    };
    let mut found = whole_words(names);
    found.extend(others);
    found.extend(whole_words(typed.complete_all(context, candidates, after)));
    found
}

/// Completes a Table's column or a Dictionary's key inside a string, as after `table::column("` or `row["`.
fn keys(vm: &mut Vm, context: &CursorContext, typed: &Typed, line: (&str, &str)) -> Option<Vec<Completion>> {
    let needs_quotes = match context.place {
        Place::Word { rules: Rules::Literal | Rules::Function, .. } => false,
        Place::Word { rules: Rules::Command, .. }
            if context.language == Language::Elk && context.typed().is_empty() =>
        {
            true
        }
        _ => return None,
    };
    let quote = if needs_quotes { "\"" } else { "" };
    let keys = key_inference::keys_at(vm, (&format!("{}{quote}", line.0), &format!("{quote}{}", line.1)))?;
    // Keep a leading `-`, which `table::sort` accepts before a column's name.
    let sign: &[u8] = if typed.value.starts_with(b"-") { b"-" } else { b"" };
    let keys = keys.iter().map(|(key, sample)| key_inference::candidate(key, sample).after(sign));
    let keys = candidates::matching(keys.collect(), &typed.value, |key| &key.text);
    if needs_quotes {
        let found = Typed::empty_string(context).complete_all(context, keys, "");
        return Some(found).filter(|found| !found.is_empty());
    }
    Some(typed.complete_all(context, keys, line.1))
}

/// Offers `name:` for each parameter that can still be passed by name in the call around the cursor.
fn parameter_names(vm: &Vm, context: &CursorContext, before: &str) -> Vec<Completion> {
    let head = before.get(..context.in_line(context.start)).unwrap_or_default();
    let starts_argument = context.language == Language::Elk && head.trim_end().ends_with(['(', ',']);
    let call = starts_argument.then(|| calls::open_call(head, &vm.shell.symbols.borrow(), vm.shell.library));
    let Some(call) = call.flatten() else { return Vec::new() };
    let completion = |name: &str| {
        let candidate = Candidate { is_final: true, ..Candidate::new(format!("{name}:")) };
        Completion::new(context, format!("{name}:"), &candidate.described(Some(&call.signature)))
    };
    call.nameable
        .iter()
        .filter(|name| name.starts_with(context.typed()))
        .map(|name| completion(name))
        .collect()
}

/// Completes programs, paths and environment variables without running any completion handler. The language server
/// uses this.
pub fn without_running(vm: &Vm, context: &CursorContext) -> Vec<Completion> {
    match &context.place {
        Place::Word { rules, purpose } if let Some(typed) = Typed::read(vm, context, *rules) => {
            typed.complete_all(context, on_disk(vm, context, purpose, &typed.value, false), "")
        }
        Place::Parameter { .. } => {
            let variables = shell_state::environment_names(vm, context.typed().as_bytes()).into_iter();
            variables.map(|variable| Completion::new(context, printable(&variable.text), &variable)).collect()
        }
        _ => Vec::new(),
    }
}

fn on_disk(
    vm: &Vm,
    context: &CursorContext,
    purpose: &Purpose,
    word: &[u8],
    is_alone: bool,
) -> Vec<Candidate> {
    match purpose {
        Purpose::Command => shell_state::commands(vm, word, context.language, is_alone),
        Purpose::Argument(_) | Purpose::Path | Purpose::LoopItem => shell_state::files(word),
        Purpose::Redirection => redirection_targets(word),
        Purpose::Import => importable(word),
    }
}

/// Completes the file of a redirection. A file named like a number gets `./`, since Elk rejects `> 3` as a likely
/// comparison.
fn redirection_targets(word: &[u8]) -> Vec<Candidate> {
    let is_number = |text: &[u8]| String::from_utf8_lossy(text).parse::<f64>().is_ok();
    let paths = candidates::paths(word, PathFilter::Any).into_iter();
    paths.map(|path| if is_number(&path.text) { path.after(b"./") } else { path }).collect()
}

/// Completes the path of an import: directories, and Elk files without their extension.
fn importable(word: &[u8]) -> Vec<Candidate> {
    let module = |path: Candidate| match path.text.strip_suffix(b".elk") {
        Some(stem) => Some(Candidate { text: stem.to_vec(), ..path }),
        None => (!path.is_final).then_some(path),
    };
    let head: &[u8] = if word.contains(&b'/') { b"" } else { b"./" };
    candidates::paths(&[head, word].concat(), PathFilter::Any).into_iter().filter_map(module).collect()
}

impl Completion {
    /// Creates a completion that replaces the half-typed word at `context` with `text`, which must already be quoted.
    fn new(context: &CursorContext, text: String, candidate: &Candidate) -> Completion {
        Completion {
            replaces: context.in_line(context.start)..context.in_line(context.text.len()),
            text,
            label: one_line(&candidate.label),
            description: candidate.description.as_ref().map(|text| one_line(&text.replace("\t", " "))),
            is_final: candidate.is_final,
        }
    }
}
