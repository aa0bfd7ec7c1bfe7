//! What `ls -l` prints that is not one word for each column.

use super::line::{Line, Stretch};
use super::titles::is_rule;
use crate::source::Diagnostic;
use crate::value::{Result, Runtime};

/// Where a file's size is among the words of its line.
const SIZE: usize = 4;
/// Mode, links, owner, group, size, date and name.
const COLUMNS_WITH_ONE_DATE: usize = 7;

fn is_entry(line: &Line) -> bool {
    let is_mode = |word: &str| {
        matches!(word.as_bytes(), [kind, rest @ ..] if rest.len() <= 10 && b"-bcdlps".contains(kind)
            && rest.get(..9).is_some_and(|rights| rights.iter().all(|right| b"-rwxsStT".contains(right))))
    };
    line.words.len() > SIZE && !is_rule(line) && line.texts().take(3).any(is_mode)
}

/// Whether the first line is the one that counts a directory's blocks, whose first word may be translated.
fn starts_with_total(lines: &[Line]) -> bool {
    let Some((first, rest)) = lines.split_first() else { return false };
    let [label, size] = first.words[..] else { return false };
    first.slice(&size).starts_with(|digit: char| digit.is_ascii_digit())
        && rest.first().map_or(first.slice(&label) == "total", is_entry)
}

pub fn is_listing(lines: &[Line]) -> bool {
    lines.get(usize::from(starts_with_total(lines))).is_some_and(is_entry)
}

/// Leaves out the total, and makes one word of a device's two numbers and of a date that has one heading.
/// `columns` counts the caller's headings.
pub fn prepare(runtime: &mut dyn Runtime, lines: &mut Vec<Line>, columns: usize) -> Result<()> {
    if !is_listing(lines) && !starts_with_total(lines) {
        return Ok(());
    }
    if columns == 0 {
        return runtime.warn("no header", &|| {
            Diagnostic::new("a list of files has no header, so its first line is taken for one")
                .hint("name the columns: `parse::columns mode links owner group size date name`".to_owned())
        });
    }
    if columns > 2 && starts_with_total(lines) {
        lines.remove(0);
    }
    for line in lines.iter_mut().filter(|line| is_entry(line)) {
        let is_major =
            |word: &str| word.strip_suffix(',').is_some_and(|number| number.parse::<u32>().is_ok());
        let major = line.texts().take(SIZE + 3).position(is_major);
        if let Some(at) = major {
            join(line, at, 2);
        }
        if columns == COLUMNS_WITH_ONE_DATE {
            join(line, SIZE + 1, date_words(line));
        }
    }
    Ok(())
}

/// How many words the date has: `Mar 4 09:30`, `Mar 4 2020`, `2020-03-04 09:30`, or that and `+0100`.
fn date_words(line: &Line) -> usize {
    let is_numeric = |word: &str| word.chars().all(|one| one.is_ascii_digit() || ":.+-".contains(one));
    let words: Vec<&str> = line.texts().skip(SIZE + 1).take(4).collect();
    match words[..] {
        [day, time, zone, _] if is_numeric(day) && time.len() > 8 && is_numeric(time) && is_numeric(zone) => {
            3
        }
        [day, time, _, ..] if is_numeric(day) && is_numeric(time) && time.contains(':') => 2,
        [month, day, time, _] if is_numeric(month) != is_numeric(day) && is_numeric(time) => 3,
        _ => 1,
    }
}

fn join(line: &mut Line, at: usize, count: usize) {
    if let Some(joined) = line.words.get(at..at + count).and_then(Stretch::over) {
        line.words.splice(at..at + count, [joined]);
    }
}
