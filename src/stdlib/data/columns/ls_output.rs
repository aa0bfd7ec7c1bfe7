//! Handles the parts of `ls -l` output that are not one word for each column: the total, device numbers and dates.

use super::line::{Line, Span};
use super::titles::is_rule;
use crate::source::Diagnostic;
use crate::value::{Result, Runtime, Text};

/// The fewest columns before the date: mode, links and size, as in `ls -go`.
const FEWEST_BEFORE_DATE: usize = 3;
/// The most columns before the date: inode, blocks, mode, links, owner, group, author, security context and size.
const MOST_BEFORE_DATE: usize = 9;

fn is_mode(word: &str) -> bool {
    matches!(word.as_bytes(), [kind, rest @ ..] if rest.len() <= 10 && b"-bcdlps".contains(kind)
        && rest.get(..9).is_some_and(|rights| rights.iter().all(|right| b"-rwxsStT".contains(right))))
}

fn is_entry(line: &Line) -> bool {
    line.words.len() > FEWEST_BEFORE_DATE + 1 && !is_rule(line) && line.texts().take(3).any(is_mode)
}

/// Whether the first line is the `total 48` line of `ls -l`. Its first word may be in another language.
fn starts_with_total(lines: &[Line]) -> bool {
    let Some((first, rest)) = lines.split_first() else { return false };
    let [label, size] = first.words[..] else { return false };
    first.slice(&size).starts_with(|digit: char| digit.is_ascii_digit())
        && rest.first().map_or(first.slice(&label) == "total", is_entry)
}

pub fn is_listing(lines: &[Line]) -> bool {
    lines.get(usize::from(starts_with_total(lines))).is_some_and(is_entry)
}

/// If the lines are `ls -l` output, joins a device's major and minor numbers into one word, and joins a date too if
/// `header` has only one heading for it. The `total` line is removed if `header` has more than two headings.
/// If `header` is empty, this changes nothing, and warns that the first line will be taken for the header.
pub fn prepare(runtime: &mut dyn Runtime, lines: &mut Vec<Line>, header: &[Text]) -> Result<()> {
    if !is_listing(lines) && !starts_with_total(lines) {
        return Ok(());
    }
    if header.is_empty() {
        return runtime.warn("no header", &|| {
            Diagnostic::new("a list of files has no header, so its first line is taken for one")
                .hint("name the columns: `parse::columns mode links owner group size date name`".to_owned())
        });
    }
    if header.len() > 2 && starts_with_total(lines) {
        lines.remove(0);
    }
    for line in lines.iter_mut().filter(|line| is_entry(line)) {
        let is_major =
            |word: &str| word.strip_suffix(',').is_some_and(|number| number.parse::<u32>().is_ok());
        let major = line.texts().take(MOST_BEFORE_DATE).position(is_major);
        if let Some(at) = major {
            join(line, at, 2);
        }
        let Some((at, count)) = find_date(line) else { continue };
        match header.get(at..) {
            Some([_date, _name]) => join(line, at, count),
            // The headings `date time name` split `Mar 4` from `09:30`. Other headings, such as `month day rest`, do
            // not.
            Some([_date, time, _name]) if count == 3 && time.eq_ignore_ascii_case(b"time") => {
                let has_zone = line.slice(&line.words[at + 1]).contains(':');
                join(line, at + usize::from(has_zone), 2);
            }
            _ => {}
        }
    }
    Ok(())
}

/// Finds the date, whose position depends on the options of `ls`. Returns its first word's index and its word count.
fn find_date(line: &Line) -> Option<(usize, usize)> {
    let words: Vec<&str> = line.texts().take(MOST_BEFORE_DATE + 4).collect();
    let earliest = words.iter().position(|word| is_mode(word))? + FEWEST_BEFORE_DATE;
    let follows_size = |at: &usize| words[at - 1].starts_with(|digit: char| digit.is_ascii_digit());
    (earliest..words.len()).filter(follows_size).find_map(|at| Some((at, date_length(&words[at..])?)))
}

/// The number of words in the date at the start of `words`, such as `Mar 4 09:30`, `4 Mar 2020`, `2020-03-04 09:30`
/// or a full time followed by `+0100`. A file name must follow the date.
fn date_length(words: &[&str]) -> Option<usize> {
    let is_numeric = |word: &str| word.chars().all(|one| one.is_ascii_digit() || ":.+-".contains(one));
    let is_time = |word: &str| is_numeric(word) && word.contains(':');
    let is_day = |word: &str| is_numeric(word) && word.len() <= 3;
    let is_year = |word: &str| is_numeric(word) && word.len() == 4;
    match *words {
        [day, time, zone, _, ..]
            if is_numeric(day) && is_time(time) && time.len() > 8 && is_numeric(zone) =>
        {
            Some(3)
        }
        [day, time, _, ..] if is_numeric(day) && is_time(time) => Some(2),
        [first, second, last, _, ..] if is_time(last) || is_year(last) => {
            (is_day(first) && !is_numeric(second) || is_day(second) && !is_numeric(first)).then_some(3)
        }
        _ => None,
    }
}

fn join(line: &mut Line, at: usize, count: usize) {
    if let Some(joined) = line.words.get(at..at + count).and_then(Span::over) {
        line.words.splice(at..at + count, [joined]);
    }
}
