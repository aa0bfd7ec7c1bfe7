//! Adjusts pasted text so that it keeps its meaning: removes indentation and `$` prompts, and quotes URLs and special
//! characters.

use super::marks_of;
use crate::line::Line;
use crate::repl::unfinished::needs_more;
use crate::syntax::{Mark, Role};
use crate::vm::{Shell, Vm};

/// The prompt that manuals show before a command.
const PROMPT_SIGN: &str = "$ ";
const SPECIAL_IN_URL: [char; 14] = ['&', ';', '|', '<', '>', '(', ')', '?', '*', '[', '{', '\'', '"', '`'];
/// The kinds of quote that can be open at the cursor. Triple quotes are tried first, since `'''` also starts with `'`.
const QUOTES: [&str; 4] = ["'''", "\"\"\"", "'", "\""];

/// The kind of quote that is open at the cursor, which decides how pasted text is escaped.
#[derive(Clone, Copy, PartialEq)]
enum Quoting {
    /// Single quotes in a program's argument, or in sh text.
    ShSingle,
    ShDouble,
    /// sh's `$'...'` quotes, which have backslash escapes.
    ShEscapes,
    /// Single quotes in a function's argument that is written as a word, as in `println 'a'`.
    WordSingle,
    ExpressionSingle,
    ElkDouble,
}

/// Returns the text to insert at the cursor when `text` is pasted.
pub fn pasted(vm: &Vm, line: &Line, text: &str) -> String {
    let before = line.before_cursor();
    if before.trim_start().is_empty() {
        // Remove leading whitespace, which would keep the command out of the history.
        without_prompt_signs(vm, dedented(vm, text).trim_start())
    } else if let Some(quoted) = quoted_url(&vm.shell, line, text) {
        quoted
    } else if text.contains(['\'', '"', '\\', '$', '`'])
        && let Some(quoting) = Quoting::at_cursor(&vm.shell, line)
    {
        // If a backslash was typed just before the paste, it already escapes the first character.
        let is_escaped =
            quoting != Quoting::ShSingle && (before.len() - before.trim_end_matches('\\').len()) % 2 == 1;
        let (first, rest) = text.split_at(if is_escaped { text.ceil_char_boundary(1) } else { 0 });
        first.to_owned() + &quoting.escape(rest)
    } else {
        text.to_owned()
    }
}

/// Removes the indentation that all lines share, since a here-document's closing delimiter must not be indented.
fn dedented(vm: &Vm, text: &str) -> String {
    fn indentation(line: &str) -> &str {
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }
    let without = |margin: &str| -> String {
        text.split_inclusive('\n').map(|line| line.strip_prefix(margin).unwrap_or(line)).collect()
    };
    let mut margins = text.lines().filter(|line| !line.trim().is_empty()).map(indentation);
    let (Some(first), Some(least)) = (margins.next(), margins.min_by_key(|margin| margin.len())) else {
        return text.to_owned();
    };
    let is_unfinished = |text: &str| needs_more(vm, format!("{text}\n").as_bytes());
    match first {
        // A mouse selection often starts at the first word, so that only the first line lacks the shared indentation.
        "" if !least.is_empty() && is_unfinished(text) && !is_unfinished(&without(least)) => without(least),
        _ if least.starts_with(first) => without(first),
        _ => text.to_owned(),
    }
}

/// Returns the text in quotes, if it is a URL with shell metacharacters that is being pasted as an unquoted argument.
fn quoted_url(shell: &Shell, line: &Line, text: &str) -> Option<String> {
    let (before, url) = (line.before_cursor(), text.trim());
    let (scheme, _) = url.split_once("://")?;
    let is_url = scheme.starts_with(|first: char| first.is_ascii_alphabetic())
        && scheme.chars().all(|next| next.is_ascii_alphanumeric() || "+-.".contains(next))
        && !url.contains(char::is_whitespace);
    if !is_url || !url.contains(SPECIAL_IN_URL) || before.ends_with('\\') {
        return None;
    }
    // Test that no quote is open by appending `'x'`. Only outside quotes does the parser see a string that starts
    // here.
    let (marks, _) = marks_of(shell, &format!("{before}'x'"));
    let string = before.len()..before.len() + "'x'".len();
    marks.iter().find(|mark| mark.role == Role::String && mark.span.range() == string)?;
    let quoting = Quoting::at_cursor(shell, &Line::new(format!("{before}'")))?;
    Some(text.replacen(url, &format!("'{}'", quoting.escape(url)), 1))
}

/// If the text starts with a `$` prompt, removes that prompt before each command. A line that continues an unfinished
/// command, as in a here-document, is left unchanged.
fn without_prompt_signs(vm: &Vm, text: &str) -> String {
    if !text.starts_with(PROMPT_SIGN) {
        return text.to_owned();
    }
    let (mut commands, mut start) = (String::new(), 0);
    for line in text.split_inclusive('\n') {
        match line.trim_start().strip_prefix(PROMPT_SIGN) {
            Some(command) if !needs_more(vm, &commands.as_bytes()[start..]) => {
                start = commands.len();
                commands += command.trim_start_matches(' ');
            }
            _ => commands += line,
        }
    }
    commands
}

impl Quoting {
    /// Finds which quote is open at the cursor, by appending each kind of closing quote and checking whether the
    /// parser sees a string that ends there.
    fn at_cursor(shell: &Shell, line: &Line) -> Option<Quoting> {
        let before = line.before_cursor();
        QUOTES.iter().filter(|quote| before.contains(**quote)).find_map(|quote| {
            let closed = format!("{before}x{quote}");
            // Append a space, to rule out a string with an unclosed substitution. Such a string extends to the end of
            // the text, so without the space it would seem to end at the added quote.
            let (marks, is_sh) = marks_of(shell, &format!("{closed} "));
            let string = marks.iter().find(|mark| {
                let range = mark.span.range();
                let is_quoted = |text: &str| text.trim_start_matches('$').starts_with(quote);
                mark.role == Role::String
                    && range.start < before.len()
                    && range.end == closed.len()
                    && closed.get(range).is_some_and(is_quoted)
            })?;
            let start = string.span.range().start;
            let owner = owner_of_word(&marks, start);
            let is_sh =
                is_sh || marks_of(shell, &line.text).1 || owner.is_some_and(|role| role != Role::Function);
            Some(match *quote {
                // Triple single quotes have no special characters and no escapes.
                "'''" => None,
                "'" if closed[start..].starts_with('$') => Some(Quoting::ShEscapes),
                "'" if is_sh => Some(Quoting::ShSingle),
                "'" if owner.is_some() => Some(Quoting::WordSingle),
                "'" => Some(Quoting::ExpressionSingle),
                "\"" if is_sh => Some(Quoting::ShDouble),
                _ => Some(Quoting::ElkDouble),
            })
        })?
    }

    fn escape(self, text: &str) -> String {
        let mut escaped = String::with_capacity(text.len());
        for (at, character) in text.char_indices() {
            let is_last = at + 1 == text.len();
            match (self, character) {
                (Quoting::ShSingle, '\'') => escaped += r"'\''",
                // A final backslash would escape the closing quote. These quotes cannot escape a backslash, so it is
                // written outside them.
                (Quoting::WordSingle, '\\') if is_last => escaped += r"'\\'",
                (Quoting::ExpressionSingle, '\\') if is_last => escaped += r#"' + "\\" + '"#,
                (Quoting::WordSingle | Quoting::ExpressionSingle, '\'')
                | (Quoting::ShEscapes, '\'' | '\\')
                | (Quoting::ShDouble, '"' | '\\' | '$' | '`')
                | (Quoting::ElkDouble, '"' | '\\' | '$') => escaped.extend(['\\', character]),
                _ => escaped.push(character),
            }
        }
        escaped
    }
}

/// Returns the role of the command, such as program or function, whose argument contains the string at `start`.
/// Returns `None` for a string in an expression.
fn owner_of_word(marks: &[Mark], start: usize) -> Option<Role> {
    let holds = |mark: &&Mark| mark.span.range().contains(&start);
    let Some(word) = marks.iter().filter(holds).find(|mark| mark.role == Role::Argument) else {
        // The string is in no argument. In an assignment `NAME='...'`, it is still quoted like a program's argument.
        let mut earlier = marks.iter().rev().filter(|mark| mark.span.range().end <= start);
        let (sign, name) = (earlier.next()?, earlier.next()?);
        let is_assigned = (name.role, sign.role) == (Role::Expansion, Role::Operator)
            && name.span.end == sign.span.start
            && sign.span.range().end == start;
        return is_assigned.then_some(Role::Program);
    };
    // Walk backwards over the outermost tokens only, to skip commands that are nested inside earlier arguments.
    let mut limit = word.span.start;
    let outermost = marks.iter().rev().filter(|mark| {
        let is_outside = mark.span.end <= limit;
        limit = if is_outside { mark.span.start } else { limit };
        is_outside
    });
    let mut roles = outermost.map(|mark| mark.role);
    let is_command =
        |role: &Role| matches!(role, Role::Program | Role::Builtin | Role::Alias | Role::Function);
    roles.find(is_command).or(Some(Role::Program))
}
