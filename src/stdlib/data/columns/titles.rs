//! Finds the header line of a text table, skipping the titles above it and removing rules (lines of dashes).

use super::line::Line;

/// The most lines that can come before the header.
const MOST_TITLES: usize = 10;
/// How many rows a line is compared with to see whether it is their header.
const SAMPLE_ROWS: usize = 5;

/// A text table without its titles.
pub struct Parts<'a> {
    pub header: Line<'a>,
    /// The line of dashes under the header.
    pub rule: Option<Line<'a>>,
    pub rows: Vec<Line<'a>>,
}

/// The index of the header line, which is the number of title lines above it.
pub fn header_position(lines: &[Line]) -> usize {
    let is_header = |at: &usize| is_header_under_titles(&lines[..*at], &lines[*at], &lines[at + 1..]);
    (1..lines.len()).take(MOST_TITLES).find(is_header).unwrap_or(0)
}

pub fn take_apart(mut rows: Vec<Line<'_>>) -> Option<Parts<'_>> {
    let at = header_position(&rows);
    let mut top: Vec<Line> = rows.drain(..rows.len().min(at + 1)).collect();
    if at > 0 {
        remove_repeats(&mut rows, &top);
    }
    let header = top.pop()?;
    let underlines = |line: &Line| {
        let edges = |line: &Line| line.words.first().map(|word| (word.left, word.right));
        // `--` may also stand for an empty cell, so it is a rule only if it is as wide as the first heading.
        is_rule(line) || line.texts().all(|word| word == "--") && edges(line) == edges(&header)
    };
    let rule = rows.first().is_some_and(underlines).then(|| rows.remove(0));
    if rule.is_some() {
        rows.retain(|row| !is_long_rule(row));
    }
    Some(Parts { header, rule, rows })
}

/// Removes from `rows` each repetition of `top`, the titles and header. `vmstat` prints them again for each
/// screenful.
fn remove_repeats(rows: &mut Vec<Line>, top: &[Line]) {
    let is_repeat = |lines: &[Line]| lines.iter().zip(top).all(|(line, first)| line.text == first.text);
    let starts: Vec<usize> =
        rows.windows(top.len()).enumerate().filter(|(_, lines)| is_repeat(lines)).map(|(at, _)| at).collect();
    let mut positions = 0..;
    rows.retain(|_| {
        let at = positions.next().unwrap_or_default();
        starts[..starts.partition_point(|start| *start <= at)]
            .last()
            .is_none_or(|start| at >= start + top.len())
    });
}

pub fn is_rule(line: &Line) -> bool {
    ["---", "===", "───"].iter().any(|run| line.text.contains(run))
        && line.text.chars().all(|character| "-=─+┼|: \t".contains(character))
}

/// Whether the line is a rule with at least four dashes in a row. Among the rows, `---` may stand for an empty cell.
pub fn is_long_rule(line: &Line) -> bool {
    is_rule(line) && line.text.contains("----")
}

/// Whether the line is a rule, or names groups of columns as in `---swap-- -----io----`.
fn is_banner(line: &Line) -> bool {
    is_rule(line) || line.texts().any(|word| word.len() > 4 && word.starts_with("--") && word.ends_with("--"))
}

/// Whether the line has a number such as `12`, `09:30` or `4.0K`. `1K-blocks` is not one.
fn has_number(line: &Line) -> bool {
    let is_number = |word: &str| {
        word.starts_with(|first: char| first.is_ascii_digit())
            && word.matches(char::is_alphabetic).count() < 4
    };
    line.texts().any(is_number)
}

/// Whether most words of `line` share a left or right edge with a word of `other`. The first word does not count,
/// since any two lines may start at the margin.
pub fn lines_up(line: &Line, other: &Line) -> bool {
    let later = &line.words[1..];
    later.iter().filter(|word| word.lines_up_with_any(&other.words)).count() * 2 > later.len()
}

pub fn either_lines_up(one: &Line, other: &Line) -> bool {
    lines_up(one, other) || lines_up(other, one)
}

/// Whether the line introduces what follows, like `The section has 27 entries:` or the `4242:  sleep 9` of `pmap`.
pub fn is_caption(line: &Line) -> bool {
    let is_process_id = |word: &str| word.strip_suffix(':').is_some_and(|id| id.parse::<u32>().is_ok());
    let is_sentence = line.words.len() > 2
        && line.runs().count() == 1
        && line.texts().position(|word| word.ends_with(':')) == Some(line.words.len() - 1);
    is_sentence || is_process_id(line.slice(&line.words[0]))
}

fn is_title(line: &Line, header: &Line) -> bool {
    // A line such as `Archive:  a.zip` is a title even if its value lines up with a heading by chance.
    let is_label_and_value =
        line.slice(&line.words[0]).ends_with(':') && line.runs().count() <= 2 && header.runs().count() > 2;
    if is_caption(line) || is_label_and_value {
        return true;
    }
    let has_label = line.texts().any(|word| word.ends_with(':'));
    // A line such as `load average: 1.73, 0.54` is a title even if its many words line up by chance.
    if has_label && has_number(line) && line.texts().any(|word| word.ends_with(',')) {
        return true;
    }
    let has_small_word = |line: &Line| line.texts().any(|word| word.starts_with(char::is_lowercase));
    let is_prose =
        line.text.starts_with(char::is_uppercase) && has_small_word(line) && !has_small_word(header);
    let is_sentence = line.runs().count() == 1 && (is_prose || line.words.len() != header.words.len());
    let is_summary = has_label
        || has_number(line) && line.runs().count() != header.runs().count()
        || has_number(line) && line.number + 1 < header.number;
    let names_groups = line.words.len() * 3 < header.words.len();
    (is_summary || is_sentence || names_groups) && !either_lines_up(line, header)
}

/// Whether `header` is the header and the lines above it are titles. This needs strong evidence, because mistaking a
/// row for the header would drop the lines above it.
fn is_header_under_titles(titles: &[Line], header: &Line, rows: &[Line]) -> bool {
    if header.words.len() < 2 || has_number(header) || is_banner(header) {
        return false;
    }
    if titles.iter().all(is_banner) {
        return true;
    }
    if !header.is_padded() || !titles.iter().all(|line| is_banner(line) || is_title(line, header)) {
        return false;
    }
    let is_in_capitals = !header.text.contains(char::is_lowercase);
    let Some(first) = rows.first() else {
        return header.words.len() > 4
            && header.texts().filter(|word| word.starts_with(char::is_lowercase)).count() < 2;
    };
    let is_set_apart =
        titles.last().is_some_and(|title| title.number + 1 < header.number || title.words.len() == 1);
    let fits = |row: &Line| either_lines_up(header, row);
    is_rule(first)
        || titles.last().is_some_and(is_caption) && has_number(first)
        || rows.iter().take(SAMPLE_ROWS).any(fits) && (is_in_capitals || is_set_apart || has_number(first))
}
