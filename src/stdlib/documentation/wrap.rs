//! Breaks lines between words, so that a terminal does not break them inside one.

use unicode_width::UnicodeWidthStr;

use crate::source::printable;

/// The text as lines that fit, those after the first indented by `hanging`. A word that is too long stays whole.
fn broken(text: &str, hanging: usize, width: usize) -> Vec<String> {
    let (mut lines, mut current) = (Vec::new(), String::new());
    // It is measured as it will be shown.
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

/// What [`broken`] gives, with a line break after each line.
pub fn line(text: &str, hanging: usize, width: usize) -> String {
    broken(text, hanging, width).join("\n") + "\n"
}

/// Lines that fit stay as they were written. What spills from one joins the next, if that goes on with the paragraph.
pub fn prose(written: &[String], indent: usize, width: usize) -> String {
    let (mut lines, mut spilt) = (Vec::new(), None);
    for (index, line) in written.iter().enumerate() {
        let start = spilt.take().map_or_else(|| " ".repeat(indent), |spilt: String| spilt + " ");
        let mut pieces = broken(&(start + line), indent + margin(line), width);
        let is_running_text = |line: &String| !line.is_empty() && margin(line) == 0 && !line.starts_with('|');
        if pieces.len() > 1 && is_running_text(line) && written.get(index + 1).is_some_and(is_running_text) {
            spilt = pieces.pop();
        }
        lines.append(&mut pieces);
    }
    lines.join("\n") + "\n"
}

/// How far a line's text is set in, by blanks and the mark of an item in a list.
fn margin(line: &str) -> usize {
    let text = line.trim_start_matches(' ');
    let is_mark = |word: &str| {
        matches!(word, "-" | "*") || word.strip_suffix('.').is_some_and(|number| number.parse::<u8>().is_ok())
    };
    line.len() - text.len()
        + text.split_once(' ').filter(|(word, _)| is_mark(word)).map_or(0, |(mark, _)| mark.len() + 1)
}
