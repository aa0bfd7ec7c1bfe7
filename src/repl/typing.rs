//! Automatic changes to what the user types: abbreviations, history expansion, indentation, and quoting of pasted
//! text.

mod history_expansion;
mod paste;

use std::ops::Range;

use super::terminal::Keyboard;
use super::unfinished::needs_more;
use crate::highlight::parse;
use crate::line::{self, Line};
use crate::sh;
use crate::source::{Source, printable};
use crate::stdlib::prompt::name_lookup;
use crate::syntax::{Mark, Role};
use crate::vm::{Shell, Vm};

pub use paste::pasted;

pub const INDENT: &str = "    ";

const ENDS_ABBREVIATION: [char; 5] = [' ', ';', '|', '&', '>'];
/// The sh keywords after which the next line is indented. `case` is left out, since there is no one way to indent its
/// patterns.
const OPENS_BODY: [&str; 3] = ["do", "then", "else"];
const ENDS_BODY: [&str; 4] = ["done", "fi", "else", "elif"];

/// The state of the typed text when Enter is pressed.
pub enum Readiness {
    Ready,
    Unfinished,
    /// History expansion has changed the text, and the user must see the result before it runs.
    Expanded,
    /// History expansion has failed. Holds the error message, which is safe to write to the terminal.
    Refused(String),
}

/// Returns the text's tokens according to the parser that will run it, and whether that is the sh parser.
pub fn marks_of(shell: &Shell, text: &str) -> (Vec<Mark>, bool) {
    let parsed = parse(shell, text);
    let sh_marks = |text: &str| sh::syntax::Parser::marks(&Source::new("prompt", text)).0;
    if parsed.has_sh_construct() {
        return (sh_marks(text), true);
    }
    // Replace the Elk code before `$:` with spaces, so that the sh tokens keep their offsets in the line.
    match parsed.explicit_sh().find(|range| range.end == text.len()) {
        Some(range) => (sh_marks(&(" ".repeat(range.start) + &text[range])), true),
        None => (parsed.marks.clone(), false),
    }
}

fn is_in(marks: &[Mark], offset: usize, roles: &[Role]) -> bool {
    marks.iter().any(|mark| roles.contains(&mark.role) && mark.span.range().contains(&offset))
}

/// Whether a new line after `text` would start in code, and not in a string or a here-document.
fn ends_in_code(shell: &Shell, text: &str) -> bool {
    is_in(&parse(shell, &format!("{text}\n#")).marks, text.len() + 1, &[Role::Comment])
}

/// Whether only blanks are before the cursor, on a line after the first.
pub fn is_in_indentation(line: &Line) -> bool {
    line.before_cursor().trim_end_matches([' ', '\t']).ends_with('\n')
}

/// Expands an abbreviation or removes indentation if typing `character` calls for it, without inserting the
/// character. Returns whether the line changed.
pub fn prepare_for(shell: &Shell, line: &mut Line, character: char, may_dedent: bool) -> bool {
    match character {
        _ if ENDS_ABBREVIATION.contains(&character) => {
            expand_abbreviation(shell, line) || may_dedent && dedent_keyword(shell, line)
        }
        '}' | ']' | ')' if may_dedent => {
            let before = line.before_cursor();
            let dedents = before.ends_with(INDENT) && is_in_indentation(line) && ends_in_code(shell, before);
            if dedents {
                line.replace(line.cursor - INDENT.len()..line.cursor, "");
            }
            dedents
        }
        _ => false,
    }
}

pub fn type_text(shell: &Shell, line: &mut Line, text: &str) {
    for character in text.chars() {
        prepare_for(shell, line, character, false);
        line.insert(character.encode_utf8(&mut [0; 4]));
    }
}

/// Returns the range and the expansion of the abbreviation that ends at the cursor, if there is one.
pub fn abbreviation_at(shell: &Shell, line: &Line) -> Option<(Range<usize>, String)> {
    let before = line.before_cursor();
    let word = before.rsplit(|last: char| last.is_whitespace() || ";|&({".contains(last)).next()?;
    let text = name_lookup::abbreviation(shell, word)?;
    let range = line.cursor - word.len()..line.cursor;
    // A word after `fn` is the name of a new function, and must not be expanded.
    let is_command = before[..range.start].split_whitespace().next_back() != Some("fn")
        && parse(shell, &line.text).marks.iter().any(|mark| {
            mark.span.range() == range
                && matches!(mark.role, Role::Program | Role::Builtin | Role::Alias | Role::Function)
        });
    is_command.then_some((range, text))
}

fn expand_abbreviation(shell: &Shell, line: &mut Line) -> bool {
    abbreviation_at(shell, line).map(|(range, text)| line.replace(range, &text)).is_some()
}

fn indentation(row: &str) -> &str {
    &row[..row.len() - row.trim_start().len()]
}

/// Returns the indentation for the line that follows `before`: that of the last line, plus one level if it opens a
/// block. There is no indentation after a final backslash, or inside a string or a here-document.
fn next_indentation(shell: &Shell, before: &str) -> String {
    let last = before.rsplit('\n').next().unwrap_or_default();
    if last.ends_with('\\') || !ends_in_code(shell, before) {
        return String::new();
    }
    let text = before.trim_end_matches([' ', '\t']);
    let opens = text.ends_with(['{', '[', '(']) || ends_with_keyword(shell, text, &OPENS_BODY);
    indentation(last).to_owned() + if opens { INDENT } else { "" }
}

fn ends_with_keyword(shell: &Shell, text: &str, keywords: &[&str]) -> bool {
    keywords.iter().filter_map(|keyword| text.strip_suffix(keyword)).any(|start| {
        let (marks, is_sh) = marks_of(shell, &format!("{text} "));
        is_sh
            && marks
                .iter()
                .any(|mark| mark.role == Role::Keyword && mark.span.range() == (start.len()..text.len()))
    })
}

/// Removes one level of indentation from a line that holds only a closing keyword such as `done`, unless the user has
/// already changed its indentation. Returns whether it did.
pub fn dedent_keyword(shell: &Shell, line: &mut Line) -> bool {
    let before = line.before_cursor();
    let Some((earlier, row)) = before.rsplit_once('\n') else { return false };
    let dedents = ENDS_BODY.contains(&row.trim_start())
        && indentation(row).ends_with(INDENT)
        && indentation(row) == next_indentation(shell, earlier)
        && ends_with_keyword(shell, before, &ENDS_BODY);
    if dedents {
        let (end, keyword) = (earlier.len() + 1 + indentation(row).len(), row.trim_start().to_owned());
        line.replace(end - INDENT.len()..line.cursor, &keyword);
    }
    dedents
}

/// Starts a new line, indented like the last one and further if that opens a block.
pub fn break_line(shell: &Shell, line: &mut Line) {
    line.insert(&format!("\n{}", next_indentation(shell, line.before_cursor())));
}

/// Handles Enter: expands abbreviations and history references, and decides whether the text is ready to run.
pub fn finish(vm: &Vm, line: &mut Line) -> Readiness {
    expand_abbreviation(&vm.shell, line);
    let is_whole = |text: &str| !needs_more(vm, format!("{text}\n").as_bytes());
    match history_expansion::expand(&vm.shell, &line.text) {
        Ok(expansion) if expansion.needs_review => {
            *line = Line::new(expansion.text);
            Readiness::Expanded
        }
        Ok(expansion) if is_whole(&expansion.text) => {
            if expansion.text != line.text {
                *line = Line::new(expansion.text);
            }
            Readiness::Ready
        }
        Ok(_) => Readiness::Unfinished,
        Err(history_expansion::ExpansionError { message, hint }) => {
            let hint = hint.map(|hint| format!("hint: {hint}\n")).unwrap_or_default();
            Readiness::Refused(format!("elk: {}\n{hint}", printable(&line::decode_edited(&message))))
        }
    }
}

/// Moves any lines that were typed ahead onto the end of a line that is waiting for review. Otherwise they would be
/// appended to it as keys, and their Enter would run it unseen.
pub fn hold_lines_ahead(keyboard: &mut Keyboard, line: &mut Line) {
    if let Some(lines) = keyboard.take_lines_ahead() {
        *line = Line::new(format!("{}\n{lines}", line.text));
    }
}

/// Returns a command from the history. An `age` of 0 is the last command, 1 the one before it, and so on.
pub fn earlier_command(shell: &Shell, age: usize) -> Option<String> {
    let history = shell.prompt_history();
    let mut history = history.borrow_mut();
    history.refresh();
    history.recent().nth(age).map(|command| line::encode_for_editing(command).into_owned())
}

/// Returns the last word of a command as it was written, including its quotes.
pub fn last_word<'a>(shell: &Shell, command: &'a str) -> &'a str {
    let marks = parse(shell, command).marks;
    let is_gap = |&(at, character): &(usize, char)| {
        (character.is_whitespace() || ";&|".contains(character))
            && !is_in(&marks, at, &[Role::Argument, Role::String])
            || is_in(&marks, at, &[Role::Comment])
    };
    let word = command.char_indices().rev().skip_while(is_gap).take_while(|place| !is_gap(place));
    let span = word.map(|(at, character)| at..at + character.len_utf8());
    span.reduce(|later: Range<usize>, earlier| earlier.start..later.end).map_or("", |range| &command[range])
}
