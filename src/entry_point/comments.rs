//! Extracts a script's help text, and a description of each parameter of `main`, from its `##` comments.

use bstr::ByteSlice;

use crate::arguments::value_type::normalized_name;
use crate::source::printable;
use crate::syntax::ast::Parameter;
use crate::syntax::{documentation_line, file_documentation};

/// What the comments say about one parameter.
#[derive(Clone, Default)]
pub(super) struct ParameterDoc {
    pub description: String,
    /// The letter of the parameter's short flag, if a comment names one.
    pub short: Option<char>,
}

pub(super) struct Comments {
    pub description: String,
    /// The documentation of each parameter, in the parameters' order.
    pub parameter_docs: Vec<ParameterDoc>,
}

impl Comments {
    /// Reads the comments in the script `text`. The description comes from `above`, the comment above `main`, or
    /// else from the comment at the top of the file.
    pub fn of(text: &[u8], above: Option<&str>, parameters: &[Parameter], names: &[&str]) -> Comments {
        let parameter_docs = parameters.iter().map(|parameter| adjacent_comments(text, parameter)).collect();
        let mut comments = Comments { description: String::new(), parameter_docs };
        let [file, own] = [file_documentation(text).as_deref(), above]
            .map(|comment| comments.take_parameter_docs(&printable_lines(comment), names));
        comments.description = if own.is_empty() { file } else { own };
        comments
    }

    /// Stores the lines that describe parameters, such as `name: text`, and returns the remaining lines.
    fn take_parameter_docs(&mut self, lines: &[String], names: &[&str]) -> String {
        let indent = |line: &str| line.len() - line.trim_start().len();
        let mut rest: Vec<&str> = Vec::new();
        // The position of the parameter being described, and the indent of its first line. Lines that are indented
        // further continue its description.
        let mut open = None;
        for line in lines {
            if let Some((position, doc)) = parse_parameter_doc(line, names) {
                // Drop a heading such as `Arguments:`, which would be left with nothing under it.
                rest.pop_if(|last| last.ends_with(':') && !last.trim().contains(' '));
                self.parameter_docs[position] = doc;
                open = Some((position, indent(line)));
            } else if let Some((position, _)) = open.filter(|(_, first)| indent(line) > *first) {
                let description = &mut self.parameter_docs[position].description;
                *description = format!("{description} {}", line.trim()).trim().to_owned();
            } else {
                open = None;
                rest.push(line);
            }
        }
        rest.join("\n").trim().to_owned()
    }
}

/// Parses `name: text`, `--name: text` or `-n, --name: text`, optionally after a list bullet. Returns the position
/// of the parameter with that name, and its documentation.
fn parse_parameter_doc(line: &str, names: &[&str]) -> Option<(usize, ParameterDoc)> {
    let line = line.trim();
    let (head, description) = line.strip_prefix("- ").unwrap_or(line).split_once(':')?;
    let (short, name) = match head.split_once(',') {
        Some((short, name)) => (Some(short_flag(short)?), name.trim()),
        None => (None, head),
    };
    let name = name.trim_matches('`').trim_end_matches("...");
    // Match `dry-run` to `dryRun` too, unless the name is capitalized: `Note: ...` is prose, not a parameter.
    let is_respelt = |known: &&str| {
        !name.starts_with(char::is_uppercase)
            && normalized_name(known.as_bytes()) == normalized_name(name.as_bytes())
    };
    let position =
        names.iter().position(|known| *known == name).or_else(|| names.iter().position(is_respelt))?;
    Some((position, ParameterDoc { description: description.trim().to_owned(), short }))
}

fn short_flag(text: &str) -> Option<char> {
    text.strip_prefix('-')?.parse().ok().filter(char::is_ascii_alphabetic)
}

fn comment(line: &[u8]) -> Option<String> {
    documentation_line(line).map(printable)
}

fn printable_lines(comment: Option<&str>) -> Vec<String> {
    comment.unwrap_or_default().lines().map(|line| printable(line.as_bytes())).collect()
}

/// Reads the comments above and after a parameter that is on a line of its own. The text may start with a short
/// flag, as in `-n: how many`.
fn adjacent_comments(text: &[u8], parameter: &Parameter) -> ParameterDoc {
    let mut above = text[..parameter.span.range().start].rsplit_str("\n");
    if above.next().is_some_and(|before| !before.trim_ascii().is_empty()) {
        return ParameterDoc::default();
    }
    let mut lines: Vec<String> = above.map_while(comment).collect();
    lines.reverse();
    let end = parameter.default.as_ref().map_or(parameter.span, |default| default.span).range().end;
    let after = text[end..].lines().next().unwrap_or_default();
    let start = after.find_byteset("#{\"'").filter(|&start| after[start] == b'#');
    lines.extend(start.and_then(|start| comment(&after[start..])));
    let description = lines.join(" ");
    match description.split_once(':').and_then(|(head, rest)| Some((short_flag(head)?, rest))) {
        Some((letter, rest)) => ParameterDoc { description: rest.trim().to_owned(), short: Some(letter) },
        None => ParameterDoc { description, short: None },
    }
}
