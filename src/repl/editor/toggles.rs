//! The shortcuts that add or remove a `sudo` prefix, a pager at the end, or `#` comment signs.

use crate::exec::{Session, find_program};
use crate::history::words;
use crate::line::{self, Line};

/// Programs that run a command as root. The first one that is installed is used.
const SUDO_COMMANDS: [&str; 3] = ["sudo", "doas", "please"];

/// Replaces `removed` bytes at `start` with `added`, keeping the cursor on the same character.
fn splice(line: &mut Line, start: usize, removed: usize, added: &str) {
    let cursor = line.cursor;
    line.replace(start..start + removed, added);
    line.cursor =
        if cursor < start { cursor } else { start + added.len() + (cursor - start).saturating_sub(removed) };
}

pub fn toggle_sudo(session: &Session, line: &mut Line) {
    let is_installed = |name: &&str| find_program(name.as_bytes(), &session.environment.borrow()).is_ok();
    let prefix = format!("{} ", SUDO_COMMANDS.into_iter().find(is_installed).unwrap_or(SUDO_COMMANDS[0]));
    // Insert after any leading space, which is what keeps the command out of the history.
    let start = line.text.len() - line.text.trim_start().len();
    match line.text[start..].starts_with(&prefix) {
        true => splice(line, start, prefix.len(), ""),
        false => splice(line, start, 0, &prefix),
    }
}

pub fn toggle_pager(session: &Session, line: &mut Line) {
    let pager = session.variable("PAGER").filter(|pager| !pager.is_empty());
    let suffix = format!(" |& {}", line::encode_for_editing(pager.as_deref().unwrap_or(b"less")));
    // Insert the pager before a trailing comment, and drop a trailing `;` or `&`. A pager is useless in the
    // background.
    let ends = words(line.text.as_bytes()).map(|word| (matches!(word.text, b"&" | b";"), word.range.end));
    let Some((is_separator, mut end)) = ends.last() else { return };
    let comment = line.text[end..].trim_end();
    if is_separator {
        end = line.text[..end - 1].trim_end().len();
    }
    let command = &line.text[..end];
    let toggled = command.strip_suffix(&suffix).map_or_else(|| command.to_owned() + &suffix, str::to_owned);
    *line = Line::new(toggled + comment);
}

/// Comments out every line of the text, or uncomments them if all are comments. Returns whether the text is now a
/// comment.
pub fn toggle_comment(line: &mut Line) -> bool {
    // Insert after any leading space, which is what keeps the command out of the history.
    let (lead, text) = line.text.split_at(line.text.len() - line.text.trim_start_matches(' ').len());
    let was_comment = text.split('\n').all(|row| row.starts_with('#'));
    let toggled = |row: &str| if was_comment { row[1..].to_owned() } else { format!("#{row}") };
    *line = Line::new(lead.to_owned() + &text.split('\n').map(toggled).collect::<Vec<_>>().join("\n"));
    !was_comment
}
