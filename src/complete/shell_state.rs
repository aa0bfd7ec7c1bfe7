//! Completions that come from the running shell's state: variables and their values, the environment, programs and
//! files.

use std::collections::BTreeSet;
use std::os::unix::ffi::OsStringExt;

use bstr::ByteSlice;

use super::cursor_context::{self, CursorContext, Place, Purpose};
use super::names::{self, Kind, Name};
use super::quoting::{Language, Quoter};
use super::{Completion, key_inference};
use crate::arguments::candidates::{self, Candidate, MatchQuality, PathFilter, matching};
use crate::exec::is_executable;
use crate::sh::builtins::Builtin;
use crate::sh::syntax::bash_builtins;
use crate::source::printable;
use crate::stdlib::documentation::Entry;
use crate::syntax::ast::{Expr, ExprKind, ShellParameter};
use crate::syntax::{Catalog, Item, is_identifier};
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Text, Value};
use crate::vm::Vm;

/// Completes declared names, and after a `$` also environment variables. `after` is the line after the cursor.
pub fn names(vm: &Vm, context: &CursorContext, after: &str) -> Vec<Completion> {
    let mut found = names::at(context, &vm.shell.symbols.borrow(), vm.shell.library);
    let is_sh = context.language == Language::Sh;
    let is_hidden_from_sh =
        |value: Value| matches!(value, Value::Nil | Value::Function(_)) || value.is_collection();
    found.retain(|name| {
        !is_sh || name.kind != Kind::Variable || !vm.shell.variable(&name.text).is_some_and(is_hidden_from_sh)
    });
    let needs_brace = matches!(context.place, Place::Parameter { braced: true }) && !closes_brace(after);
    let closer = if needs_brace { "}" } else { "" };
    let is_import = matches!(context.place, Place::Word { purpose: Purpose::Import, .. });
    let completion = |name: Name| {
        let text =
            if name.kind == Kind::Module && !is_import { format!("{}::", name.text) } else { name.text };
        let description = match (name.detail, name.summary) {
            (Some(signature), Some(summary)) => format!("{signature}  {summary}"),
            (Some(text), None) | (None, Some(text)) => text,
            _ if name.kind == Kind::Variable
                && let Some(value) = vm.shell.variable(&text) =>
            {
                value.brief()
            }
            _ => format!("{:?}", name.kind).to_lowercase(),
        };
        // Add no space after an Elk function's name, since a `(` may follow and must not have a space before it.
        let is_final =
            matches!(name.kind, Kind::Alias | Kind::Keyword) || is_sh && name.kind == Kind::Function;
        Completion::new(
            context,
            // Close the brace only in sh. In Elk's `${...}`, the expression may continue after the name.
            if is_sh { format!("{text}{closer}") } else { text.clone() },
            &Candidate { is_final, ..Candidate::new(text) }.described(Some(description)),
        )
    };
    let mut completions = abbreviations(vm, context);
    completions.extend(found.into_iter().map(completion));
    if let Place::Parameter { .. } = context.place {
        let mut variables = environment_names(vm, context.typed().as_bytes());
        variables.retain(|variable| {
            completions.is_empty() || variable.text.starts_with(context.typed().as_bytes())
        });
        completions.extend(variables.into_iter().map(|variable| {
            let text = format!("{}{closer}", variable.text.as_bstr());
            Completion::new(context, text, &Candidate { is_final: false, ..variable })
        }));
    }
    completions
}

/// Completes the names of abbreviations. No space is added, because the user expands an abbreviation by typing one.
fn abbreviations(vm: &Vm, context: &CursorContext) -> Vec<Completion> {
    let state = vm.shell.prompt_state();
    let known = state.abbreviations.borrow();
    let fitting = known.iter().filter(|(word, _)| {
        context.starts_command() && word.starts_with(context.typed()) && printable(word.as_bytes()) == **word
    });
    let completion = |(word, text): (&String, &String)| {
        let candidate = Candidate { is_final: false, ..Candidate::new(word.as_str()) };
        Completion::new(context, word.clone(), &candidate.described(Some(format!("abbreviation: {text}"))))
    };
    fitting.map(completion).collect()
}

/// Whether the text after the cursor already closes the `${...}` being completed, as `}` and `:-word}` do.
fn closes_brace(after: &str) -> bool {
    let after = after.trim_start_matches(unicode_ident::is_xid_continue);
    after.starts_with(|next| "}:-+=?#%/[".contains(next))
        && after.matches('}').count() > after.matches('{').count()
}

/// Completes the names of environment and shell variables. Their values are not shown, since they are often secrets
/// and someone else may be watching the screen.
pub fn environment_names(vm: &Vm, word: &[u8]) -> Vec<Candidate> {
    let environment = vm.session().environment.borrow();
    let variables = environment.all().filter(|(name, ..)| is_identifier(name)).map(|(name, _, exported)| {
        Candidate::new(name).described(Some(if exported { "environment variable" } else { "shell variable" }))
    });
    matching(variables.collect(), word, |variable| &variable.text)
}

/// Completes a command name from sh functions, built-in commands and programs, or from paths if the word has a slash.
///
/// `is_alone` means that there are no other completions. In that case, a word that matches no command falls back to
/// the built-in commands that only sh text has, and then to paths in the working directory.
pub fn commands(vm: &Vm, word: &[u8], language: Language, is_alone: bool) -> Vec<Candidate> {
    if word.contains(&b'/') {
        return candidates::paths(word, PathFilter::Programs);
    }
    let library = vm.shell.library;
    let builtins = library.all_builtins().filter(|builtin| builtin.name.as_bytes().starts_with(word));
    let (builtins, only_in_sh): (Vec<_>, Vec<_>) =
        builtins.filter(|builtin| is_identifier(builtin.name.as_bytes())).partition(|builtin| {
            language == Language::Sh
                || library.is_builtin(builtin.name.as_bytes())
                || builtin.name == "printf"
        });
    let described = |builtin: &Builtin| {
        Candidate::new(builtin.name).described(Some(Entry::of_builtin(builtin).summary()))
    };
    let symbols = vm.shell.symbols.borrow();
    let functions: BTreeSet<_> =
        symbols.sh_functions.iter().filter(|name| name.as_bytes().starts_with(word)).collect();
    let functions = functions.into_iter().map(|name| Candidate::new(&**name).described(Some("sh function")));
    let mut found: Vec<Candidate> = functions.chain(builtins.into_iter().map(described)).collect();
    let of_bash =
        bash_builtins().filter(|name| language == Language::Sh && name.as_bytes().starts_with(word));
    found.extend(of_bash.map(|name| Candidate::new(name).described(Some("bash's built-in command"))));
    found.extend(programs(vm, |name| name.starts_with(word)));
    if found.is_empty() && is_alone {
        found.extend(only_in_sh.into_iter().map(described));
    }
    if found.is_empty() && is_alone {
        let head: &[u8] = if word == b".." { b"" } else { b"./" };
        return candidates::paths(&[head, word].concat(), PathFilter::Programs);
    }
    found
}

/// Adds fuzzy matches among all commands when nothing in `found` starts with `word`, and keeps only the best matches.
pub fn with_fuzzy_commands(vm: &Vm, word: &[u8], mut found: Vec<Candidate>) -> Vec<Candidate> {
    let fit =
        |offer: &Candidate| MatchQuality::of(offer.text.strip_prefix(b"./").unwrap_or(&offer.text), word);
    if word.contains(&b'/') || found.iter().any(|offer| fit(offer) == Some(MatchQuality::Prefix)) {
        return found;
    }
    let symbols = vm.shell.symbols.borrow();
    found.extend(symbols.aliases.iter().map(|(name, text)| Candidate::new(&**name).described(Some(text))));
    let functions = symbols.top.items.iter().filter(|(_, entry)| matches!(entry.target, Item::Function(_)));
    let functions = functions.map(|(name, _)| Candidate::new(&**name));
    found.extend(functions.chain(symbols.sh_functions.iter().map(|name| Candidate::new(&**name))));
    found.extend(programs(vm, |name| MatchQuality::of(name, word).is_some()));
    let mut found = candidates::best(found, fit);
    candidates::in_menu_order(&mut found, |command| &command.text);
    found
}

fn programs(vm: &Vm, is_wanted: impl Fn(&[u8]) -> bool) -> Vec<Candidate> {
    let mut names = BTreeSet::new();
    for directory in vm.session().environment.borrow().search_path() {
        for entry in std::fs::read_dir(as_path(directory)).into_iter().flatten().flatten() {
            let name = entry.file_name().into_vec();
            if is_wanted(&name) && !names.contains(&name) && is_executable(bytes_of(&entry.path())) {
                names.insert(name);
            }
        }
    }
    let mut programs = Vec::from_iter(names.into_iter().map(Candidate::new));
    candidates::in_menu_order(&mut programs, |program| &program.text);
    programs
}

/// Completes the word as a path. If no file matches, completes the part after its `=` or `:`, as in `--file=pa`.
pub fn files(word: &[u8]) -> Vec<Candidate> {
    let starts = [Some(0), word.find_byte(b'=').map(|at| at + 1), word.rfind_byte(b':').map(|at| at + 1)];
    let found = starts.into_iter().flatten().filter(|&start| start < word.len() || !word.ends_with(b":"));
    // In a URL such as `https://et`, the part after the colon is a host and must not be completed to `//etc`.
    let found = found
        .filter(|&start| start == 0 || !word[start - 1..].starts_with(b"://") || word.starts_with(b"file:"));
    let mut found = found.map(|start| {
        let paths = candidates::paths(&word[start..], PathFilter::Any);
        paths.into_iter().map(|path| path.after(&word[..start])).collect::<Vec<_>>()
    });
    found.find(|paths| !paths.is_empty()).unwrap_or_default()
}

/// Adds the file names that start with `word` to the candidates that another completer has `offered`.
pub fn with_files(word: &[u8], mut offered: Vec<Candidate>) -> Vec<Candidate> {
    let paths = files(word).into_iter().filter(|path| path.text.starts_with(word));
    // If remote hosts are offered, as for rsync, put the local files first, since they are more often wanted.
    let has_hosts = offered.iter().any(|offer| offer.text.ends_with(b":") || offer.text.ends_with(b"@"));
    let place = if has_hosts { 0 } else { offered.len() };
    offered.splice(place..place, paths);
    offered
}

/// Completes a home directory: `~` becomes `~/`, and `~us` becomes `~user/`.
pub fn homes(context: &CursorContext) -> Vec<Completion> {
    let accounts = std::fs::read_to_string("/etc/passwd").unwrap_or_default();
    let users = accounts.lines().filter_map(|line| line.split(':').next());
    let users =
        users.filter(|user| user.chars().all(|next| next.is_ascii_alphanumeric() || "._-".contains(next)));
    let homes: Vec<String> = match context.typed() {
        "~" => vec!["~/".to_owned()],
        typed => users.map(|user| format!("~{user}/")).filter(|home| home.starts_with(typed)).collect(),
    };
    homes.into_iter().map(|home| Completion::new(context, home.clone(), &Candidate::new(home))).collect()
}

/// Completes the keys or fields of the value to the left of a `->`. `line` is the text before and after the cursor.
pub fn fields(
    vm: &mut Vm,
    context: &CursorContext,
    line: (&str, &str),
    arrow: usize,
    receivers: &[usize],
) -> Vec<Completion> {
    // A syntax error elsewhere in the statement leaves no tree. As a fallback, parse only the expression to the left
    // of the arrow.
    let alone = |vm: &Vm, start: usize| {
        let parsed =
            cursor_context::parse(&context.text[start..arrow], &vm.shell.symbols.borrow(), vm.shell.library);
        let ([receiver], []) = (&parsed.tree.body.statements[..], &parsed.problems[..]) else { return None };
        known_value(vm, receiver).as_ref().map(key_inference::entries)
    };
    let entries = key_inference::keys_at(vm, line)
        .or_else(|| receivers.iter().find_map(|&start| alone(vm, start)))
        .unwrap_or_default();
    let quoter = Quoter::of_string(context.in_backticks);
    let completion = |(key, value): (Text, Value)| {
        let candidate = Candidate { is_final: false, ..key_inference::candidate(&key, &value) };
        // Only an identifier can follow `->`, so for any other key the arrow is replaced by `["key"]`.
        let text = if is_identifier(&key) {
            format!("->{key}")
        } else {
            format!("[\"{}\"]", quoter.escape(&key, true)?)
        };
        let completion = Completion::new(context, text, &candidate);
        Some(Completion { replaces: context.in_line(arrow)..completion.replaces.end, ..completion })
    };
    matching(entries, context.typed().as_bytes(), |(key, _)| key).into_iter().filter_map(completion).collect()
}

/// Evaluates an expression made only of literals, variables, fields and indexing. Returns `None` for anything that
/// would have to run code.
pub fn known_value(vm: &Vm, expression: &Expr) -> Option<Value> {
    let look_up = |container: &Expr, key: Value| key_inference::look_up(&known_value(vm, container)?, key);
    match &expression.unwrapped().kind {
        ExprKind::Text(bytes) => Some(Value::text(bytes)),
        ExprKind::Integer(number) => Some(Value::Int(*number)),
        ExprKind::Negate(number) if let ExprKind::Integer(number) = number.kind => {
            number.checked_neg().map(Value::Int)
        }
        ExprKind::Parameter(ShellParameter::Named(name)) | ExprKind::ParameterOrProgram(name) => {
            vm.session().variable(name).map(Value::Text)
        }
        ExprKind::Variable(variable) => {
            let symbols = vm.shell.symbols.borrow();
            vm.shell.variable(symbols.top.variables.iter().find(|(_, entry)| entry.target == *variable)?.0)
        }
        ExprKind::Field(container, name) => look_up(container, Value::text(&**name)),
        ExprKind::Index(container, key) => look_up(container, known_value(vm, key)?),
        _ => None,
    }
}
