//! What the shell types for the user: abbreviations, `!!` and `!$`, and indentation.

use std::ops::Range;

use super::highlight::parse;
use super::unfinished::needs_more;
use crate::history::History;
use crate::line::{self, Line};
use crate::stdlib::prompt::PromptState;
use crate::syntax::{Mark, Role};
use crate::vm::{Shell, Vm};

pub const INDENT: &str = "    ";

const ENDS_ABBREVIATION: [char; 2] = [' ', ';'];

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

/// Makes the changes that typing `character` calls for, short of inserting it. Says whether there were any.
pub fn prepare_for(shell: &Shell, line: &mut Line, character: char, may_dedent: bool) -> bool {
    match character {
        _ if ENDS_ABBREVIATION.contains(&character) => expand_abbreviation(shell, line),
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

fn expand_abbreviation(shell: &Shell, line: &mut Line) -> bool {
    let before = line.before_cursor();
    let word =
        before.rsplit(|last: char| last.is_whitespace() || ";|&({".contains(last)).next().unwrap_or_default();
    let Some(text) = shell.extension::<PromptState>().abbreviations.borrow().get(word).cloned() else {
        return false;
    };
    let range = line.cursor - word.len()..line.cursor;
    let is_command = parse(shell, &line.text).marks.iter().any(|mark| {
        mark.span.range() == range
            && matches!(mark.role, Role::Program | Role::Builtin | Role::Alias | Role::Function)
    });
    if is_command {
        line.replace(range, &text);
    }
    is_command
}

/// Starts a new line, indented like the last one and further after an opening bracket.
pub fn break_line(shell: &Shell, line: &mut Line) {
    let before = line.before_cursor();
    let last = before.rsplit('\n').next().unwrap_or_default();
    let mut text = "\n".to_owned();
    if !last.ends_with('\\') && ends_in_code(shell, before) {
        text += &last[..last.len() - last.trim_start().len()];
        if last.trim_end().ends_with(['{', '[', '(']) {
            text += INDENT;
        }
    }
    line.insert(&text);
}

/// Does what Enter does to the text. Says whether it is ready to run.
pub fn finish(vm: &Vm, line: &mut Line) -> bool {
    expand_abbreviation(&vm.shell, line);
    let mut expanded = line.clone();
    expand_history(&vm.shell, &mut expanded);
    let is_whole = !needs_more(vm, format!("{}\n", expanded.text).as_bytes());
    if is_whole {
        *line = expanded;
    }
    is_whole
}

/// `!!` and `!$` must stand apart, since `!!x` and `!$x` are expressions.
fn expand_history(shell: &Shell, line: &mut Line) {
    let text = &line.text;
    let stands_apart = |&at: &usize| {
        text[at + 1..].starts_with(['!', '$'])
            && text[..at]
                .chars()
                .next_back()
                .is_none_or(|last| last.is_whitespace() || "(;|&=".contains(last))
            && text[at + 2..]
                .chars()
                .next()
                .is_none_or(|next| next.is_whitespace() || ");|&/.>".contains(next))
    };
    let mut places: Vec<usize> = text.match_indices('!').map(|(at, _)| at).filter(stands_apart).collect();
    if places.is_empty() {
        return;
    }
    let parsed = parse(shell, text);
    // The marks stop at a problem, and sh's constructs are problems.
    let may_be_quoted = |at: usize| {
        parsed.verdict().is_some()
            && (text[..at].contains("<<")
                || ['"', '\''].iter().any(|&quote| text[..at].matches(quote).count() % 2 == 1))
    };
    places.retain(|&at| {
        !is_in(&parsed.marks, at, &[Role::String, Role::Regex, Role::Comment]) && !may_be_quoted(at)
    });
    let Some(previous) = earlier_command(shell, 0) else { return };
    for at in places.into_iter().rev() {
        let is_whole_line = line.text[at..].starts_with("!!");
        line.replace(at..at + 2, if is_whole_line { &previous } else { last_word(shell, &previous) });
        line.cursor = line.text.len();
    }
}

/// The command entered that many before the last.
pub fn earlier_command(shell: &Shell, age: usize) -> Option<String> {
    let history = History::of(shell);
    let mut history = history.borrow_mut();
    history.refresh();
    history.recent().nth(age).map(|command| line::editable(command).into_owned())
}

/// As it was written, with its quotes.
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
