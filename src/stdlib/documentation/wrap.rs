//! Word wrapping for `help`, so that the terminal does not break a line in the middle of a word.

use unicode_width::UnicodeWidthStr;

use crate::source::printable;

/// Wraps `text` to `width` and returns the lines, indenting all but the first by `hanging`. An overlong word is not
/// split.
fn wrapped_lines(text: &str, hanging: usize, width: usize) -> Vec<String> {
    let (mut lines, mut current) = (Vec::new(), String::new());
    // Escape control characters first, so that the width measured is the width shown.
    for word in printable(text.as_bytes()).split_inclusive(' ') {
        let is_word = !word.trim_end().is_empty();
        if is_word
            && current.len() > margin(&current)
            && current.width().saturating_add(word.trim_end().width()) > width
        {
            lines.push(std::mem::replace(&mut current, " ".repeat(hanging)).trim_end().to_owned());
        }
        current += word;
    }
    lines.push(current.trim_end().to_owned());
    lines
}

/// Wraps one line of text as [`wrapped_lines`] does, and ends each resulting line with a line break.
pub fn line(text: &str, hanging: usize, width: usize) -> String {
    wrapped_lines(text, hanging, width).join("\n") + "\n"
}

/// Wraps a description, leaving lines that fit as they were written. The overflow of a long line is joined to the
/// next line if that continues the paragraph.
pub fn prose(written: &[String], indent: usize, width: usize) -> String {
    let (mut lines, mut overflow) = (Vec::new(), None);
    for (index, line) in written.iter().enumerate() {
        let start = overflow.take().map_or_else(|| " ".repeat(indent), |overflow: String| overflow + " ");
        let mut pieces = wrapped_lines(&(start + line), indent + margin(line), width);
        let is_running_text = |line: &String| !line.is_empty() && margin(line) == 0 && !line.starts_with('|');
        if pieces.len() > 1 && is_running_text(line) && written.get(index + 1).is_some_and(is_running_text) {
            overflow = pieces.pop();
        }
        lines.append(&mut pieces);
    }
    lines.join("\n") + "\n"
}

/// The width of a line's indentation, including a list marker such as `- ` or `1. `.
fn margin(line: &str) -> usize {
    let text = line.trim_start_matches(' ');
    let is_mark = |word: &str| {
        matches!(word, "-" | "*") || word.strip_suffix('.').is_some_and(|number| number.parse::<u8>().is_ok())
    };
    line.len() - text.len()
        + text.split_once(' ').filter(|(word, _)| is_mark(word)).map_or(0, |(mark, _)| mark.len() + 1)
}
