//! Translates fish's commands, variables and keywords to their Elk equivalents, for hints.

use super::words::{Command, substitution};
use crate::exec::quote::quoted_if_needed;
use crate::syntax::is_identifier;

/// Commands that only fish has, each with a fixed hint that does not depend on the arguments.
const COMMANDS: [(&[&str], &str); 13] = [
    (&["end", "begin"], "a block is `{ ... }`, with no `end`"),
    (&["switch"], MATCH),
    (&["funced"], "`funced NAME` edits one of your functions, if it is typed alone at the prompt"),
    (&["functions"], "`help NAME` describes a function, and `prompt::saved` shows the saved ones"),
    (
        &["fish_config"],
        "`prompt::theme dark` chooses one of `prompt::themes`, and `prompt::save theme` keeps it",
    ),
    (&["set_color"], "`ansi::color(\"text\", \"red\")` gives coloured text"),
    (&["fish_vi_key_bindings"], "`prompt::editMode vi` gives vi's keys"),
    (&["fish_default_key_bindings"], "`prompt::editMode emacs` gives the usual keys"),
    (&["fish_update_completions"], "Tab reads manual pages as it needs them, so there is nothing to update"),
    (&["string"], "`help str` lists the functions on text, such as `str::upper(\"a\")`"),
    (
        &["prevd", "nextd", "cdh", "dirh"],
        "`cd -` goes back, and Alt-Left and Alt-Right move through the directories you have been in",
    ),
    (&["psub"], "a command's output as a file is `<(command)`"),
    (&["argparse"], "`help cli` shows how to read flags"),
];
const COMMANDS_WITH_ARGUMENTS: [&str; 4] = ["abbr", "funcsave", "fish_add_path", "math"];
const MATCH: &str = "a choice is `match value { \"a\" => ..., _ => ... }`";

/// fish's special variables, each with its Elk equivalent.
const VARIABLES: [(&str, &str); 6] = [
    ("status", "`$?`"),
    ("pipestatus", "`${PIPESTATUS[@]}`"),
    ("argv", "`$@`, or a function's parameter: `fn name(args...) { ls $args }`"),
    ("fish_pid", "`$$`"),
    ("last_pid", "`$!`"),
    ("CMD_DURATION", "`prompt::duration()`"),
];

/// The Elk equivalent of something that was written for fish.
pub struct Translation {
    pub hint: String,
    /// An Elk command that does exactly the same as the fish command, if there is one.
    pub exact: Option<String>,
}

impl From<String> for Translation {
    fn from(hint: String) -> Translation {
        Translation { hint, exact: None }
    }
}

impl Translation {
    /// Creates a translation whose hint is `lead`, then "write `command`", then `tail`.
    fn writing(lead: &str, command: String, tail: &str) -> Translation {
        Translation { hint: format!("{lead}write `{command}`{tail}"), exact: Some(command) }
    }

    fn exact_if(self, is_exact: bool) -> Translation {
        Translation { exact: self.exact.filter(|_| is_exact), ..self }
    }

    fn saving_if(self, is_saved: bool, name: &str) -> Translation {
        let saving = |command| if is_saved { format!("{command}; prompt::save {name}") } else { command };
        Translation { exact: self.exact.map(saving), ..self }
    }
}

/// The names of the fish commands that [`of_missing_command`] translates.
pub fn command_names() -> impl Iterator<Item = &'static str> {
    COMMANDS_WITH_ARGUMENTS.into_iter().chain(COMMANDS.iter().flat_map(|(names, _)| names.iter().copied()))
}

pub fn of_variable(name: &str) -> Option<String> {
    VARIABLES
        .iter()
        .find(|(known, _)| *known == name)
        .map(|(_, translation)| format!("fish's `${name}` is {translation}"))
}

pub fn of_substitution(inside: &str) -> String {
    match inside.strip_suffix("psub").and_then(|piped| piped.trim_end().strip_suffix('|')) {
        Some(command) => format!("fish's `({inside})` is `<({})`", command.trim_end()),
        None => format!("fish's `({inside})` is `$({inside})`"),
    }
}

/// Returns a hint for a fish glob such as `**.py`. In Elk, `**` searches subdirectories only as a whole path
/// component.
pub fn of_pattern(word: &str) -> Option<String> {
    let (directory, rest) = word.split_once("**")?;
    let is_of_fish = (directory.is_empty() || directory.ends_with('/'))
        && !rest.is_empty()
        && !rest.starts_with(['/', '*'])
        && !word.contains(['\'', '"', '\\', '$', '(']);
    is_of_fish
        .then(|| format!("fish's `{word}`, which looks in every directory below, is `{directory}**/*{rest}`"))
}

pub fn of_missing_command(command: &Command) -> Option<Translation> {
    let (flags, operands) = command.flags_and_operands();
    let or_else =
        |placeholder: &str| if operands.is_empty() { placeholder.into() } else { operands.join(" ") };
    let has_only = |plain: &[&str]| !operands.is_empty() && flags.iter().all(|flag| plain.contains(flag));
    let hint: String = match (command.name, operands) {
        ("abbr", [name, ..]) if command.has_flag('e', "erase") => {
            format!("`prompt::abbreviate {name}` removes it, and `prompt::forget {name}` a saved one")
        }
        ("abbr", [name, text @ ..]) if !text.is_empty() => {
            let translation = Translation::writing(
                "",
                format!("prompt::abbreviate {name} {}", one_word(text)),
                &save_hint(name),
            );
            let is_plain = has_only(&["-a", "--add", "-g", "--global", "--"]) && !text[0].starts_with('-');
            return Some(translation.exact_if(is_plain));
        }
        ("abbr", _) => {
            "`prompt::abbreviate WORD TEXT` adds one, and `prompt::abbreviations` lists them".into()
        }
        ("funcsave", _) => {
            return Some(
                Translation::writing("", format!("prompt::save {}", or_else("NAME")), "")
                    .exact_if(has_only(&[])),
            );
        }
        ("fish_add_path", _) => {
            let directories = if operands.is_empty() { &["DIRECTORY"] } else { operands };
            let commands: Vec<_> =
                directories.iter().map(|path| format!("env::path::add {}", in_sh(path))).collect();
            let translation = Translation::writing("", commands.join("; "), ", which later shells keep too");
            return Some(translation.exact_if(has_only(&["-U", "--universal", "-p", "--prepend"])));
        }
        ("math", _) => {
            format!("type the expression itself: `{}`", or_else("1 + 2").trim_matches(['\'', '"']))
        }
        (name, _) => COMMANDS.iter().find(|(names, _)| names.contains(&name))?.1.into(),
    };
    Some(hint.into())
}

/// Translates fish's usage of a built-in command that both shells have, for when that command fails.
pub fn of_failed_builtin(command: &Command) -> Option<Translation> {
    let (_, operands) = command.flags_and_operands();
    Some(match (command.name, operands) {
        ("alias", [name, text @ ..]) if !name.contains('=') && !text.is_empty() => {
            Translation::writing("", format!("alias {name}={}", one_word(text)), &save_hint(name))
                .saving_if(command.has_flag('s', "save"), name)
        }
        ("alias", [definition]) if command.has_flag('s', "save") => {
            let name = definition.split_once('=')?.0.trim_matches(['\'', '"']);
            Translation::writing("", format!("alias {definition}; prompt::save {name}"), "")
        }
        ("type" | "command", [name]) if command.has_flag('q', "query") => {
            Translation::writing("", format!("command -v {name} >/dev/null"), "")
        }
        ("read", _) if command.has_flag('P', "prompt-str") => "write `read -p PROMPT NAME`".to_owned().into(),
        _ => return None,
    })
}

/// Translates fish's `&|` pipe in a line that has a syntax error.
pub fn of_pipe(line: &str, commands: &[Command]) -> Option<Translation> {
    let signs = commands.iter().filter_map(|command| line[..command.start].trim_end().strip_suffix("&|"));
    let mut corrected = line.to_owned();
    signs.for_each(|before| corrected.replace_range(before.len()..before.len() + 2, "|&"));
    (corrected != line)
        .then(|| Translation { hint: "fish's `a &| b` is `a |& b`".into(), exact: Some(corrected) })
}

/// Returns a hint for one of fish's keywords in a line that has a syntax error. `has_end` says whether the line has
/// fish's `end`.
pub fn of_syntax(command: &Command, has_end: bool) -> Option<String> {
    let (first, is_braced) =
        (command.arguments.first(), command.arguments.iter().any(|word| word.contains('{')));
    Some(match command.name {
        _ if is_braced && !has_end => return None,
        "and" => "fish's `a; and b` is `a && b`".into(),
        "or" => "fish's `a; or b` is `a || b`".into(),
        "function" if first == Some(&"fish_prompt") => {
            "a prompt of your own is `fn elkPrompt() { \"text> \" }`".into()
        }
        "function" => {
            let name = first.filter(|name| is_identifier(name.as_bytes())).unwrap_or(&"name");
            format!("a function is `fn {name}(args...) {{ ls $args }}`{}", save_hint(name))
        }
        "if" if has_end => "a branch is `if test -f x { ... } else { ... }`, with no `end`".into(),
        "while" if has_end => "a loop is `while test -f x { ... }`, with no `end`".into(),
        "for" if has_end => {
            "a loop is `for x in [\"a\", \"b\"] { ... }` or `for x in ls { ... }`, with no `end`".into()
        }
        "switch" if has_end => MATCH.into(),
        _ => return None,
    })
}

/// Returns a hint on how to write the body of the block that `keyword` starts.
pub fn of_head(keyword: &str) -> Option<&'static str> {
    Some(match keyword {
        "for" | "while" => "the body goes in `{ ... }` or `do ... done`, with no `end`",
        "if" => "the body goes in `{ ... }` or `then ... fi`, with no `end`",
        "function" => "a function is `fn name(args...) { ... }`, with no `end`",
        _ => return None,
    })
}

/// Translates fish's `set NAME VALUE...`. `is_exported` says whether a name is already an environment variable.
pub fn of_set(command: &Command, is_exported: impl Fn(&str) -> bool) -> Option<Translation> {
    let (flags, [name, values @ ..]) = command.flags_and_operands() else { return None };
    let is_of_fish = |flag: &&str| match flag.strip_prefix("--") {
        Some(long) => [
            "global",
            "local",
            "function",
            "universal",
            "export",
            "unexport",
            "erase",
            "query",
            "append",
            "prepend",
        ]
        .contains(&long),
        None => flag.len() > 1 && flag[1..].chars().all(|letter| "glfUxueqap".contains(letter)),
    };
    if !is_identifier(name.as_bytes()) || !flags.iter().all(is_of_fish) {
        return None;
    }
    // Give no hint for `set -f WORD` or `set -eu A B`, which are common in sh. A fish user who writes `-f` or `-u`
    // gives both a name and a value, and does not add `-e`.
    let is_of_sh = flags.iter().any(|flag| !flag.starts_with("--") && flag.contains(['f', 'u']));
    if is_of_sh && (values.is_empty() || command.has_flag('e', "erase")) {
        return None;
    }
    let has = |letter, long| command.has_flag(letter, long);
    let joined =
        |separator: &str| values.iter().map(|value| in_sh(value)).collect::<Vec<_>>().join(separator);
    let translation = if has('e', "erase") {
        let names = command.flags_and_operands().1.join(" ");
        Translation::writing("to remove a variable, ", format!("unset {names}"), "")
    } else if has('q', "query") {
        format!("to test for a variable, write `[[ -v {name} ]]`").into()
    } else if *name == "fish_user_paths" || *name == "PATH" && has('U', "universal") {
        "`env::path::add DIRECTORY` puts a directory on `$PATH`, in later shells too".to_owned().into()
    } else if name.starts_with("fish_color_") {
        "`prompt::color command bold blue` sets one of `prompt::colors`, and `prompt::save theme` keeps them"
            .to_owned()
            .into()
    } else if has('x', "export") || has('U', "universal") || is_exported(name) && !has('u', "unexport") {
        // fish joins the items with colons if the variable's name ends in `PATH`.
        let separator = if name.ends_with("PATH") { ":" } else { "\\ " };
        let value = match joined(separator) {
            added if has('a', "append") => format!("${name}{separator}{added}"),
            added if has('p', "prepend") => format!("{added}{separator}${name}"),
            value => value,
        };
        let kept = if has('U', "universal") { save_hint(name) } else { String::new() };
        Translation::writing("to set an environment variable, ", format!("export {name}={value}"), &kept)
            .saving_if(has('U', "universal"), name)
    } else {
        let items: Vec<String> = values.iter().map(|value| in_elk(value)).collect();
        let adds = has('a', "append") || has('p', "prepend");
        match &items[..] {
            [] if flags.is_empty() => return None,
            [item] if has('a', "append") => {
                Translation::writing("to add to a list, ", format!("push({name}, {item})"), "")
            }
            [item] => Translation::writing("to set a variable, ", format!("let {name} = {item}"), "")
                .exact_if(!adds),
            _ => Translation::writing(
                "to set a variable, ",
                format!("let {name} = [{}]", items.join(", ")),
                "",
            )
            .exact_if(!adds),
        }
    };
    // Without flags, the user may have meant sh's `set`, which has already run. So give the hint but no replacement
    // line.
    Some(translation.exact_if(!flags.is_empty()))
}

fn save_hint(name: &str) -> String {
    format!("; `prompt::save {name}` keeps it")
}

/// Joins words into a single argument, quoted if necessary.
fn one_word(words: &[&str]) -> String {
    match words {
        [word] => (*word).into(),
        _ => String::from_utf8_lossy(&quoted_if_needed(words.join(" ").as_bytes())).into(),
    }
}

/// Translates a fish word to a command's argument, in which `(command)` becomes `$(command)`.
fn in_sh(word: &str) -> String {
    if substitution(word).is_some() { word.replacen('(', "$(", 1) } else { word.into() }
}

/// Translates a fish word to an Elk expression.
fn in_elk(word: &str) -> String {
    match substitution(word) {
        Some(inside) if word.len() == inside.len() + 2 => inside.into(),
        _ if word.starts_with(['\'', '"'])
            || word.parse::<i64>().is_ok_and(|number| number.to_string() == word) =>
        {
            word.into()
        }
        _ => match word.strip_prefix("~/") {
            Some(rest) => format!("\"$HOME/{}\"", in_sh(rest)),
            None => format!("\"{}\"", in_sh(word)),
        },
    }
}
