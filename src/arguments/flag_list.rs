//! Parses flag definitions from text laid out like `--help` output or a manual page, for `cli::addFlags`.

use std::rc::Rc;

use super::definition::{Attachment, Flag, Parameter, Parser, ValueKind};
use crate::value::{Dict, Key, Text};

/// One entry of the list, such as `-o, --out FILE  Where to write`.
#[derive(Default)]
struct Entry<'a> {
    /// The short names, without their dashes. `longs` has none either.
    shorts: Vec<&'a str>,
    longs: Vec<&'a str>,
    placeholder: Option<&'a str>,
    /// The placeholder of an optional value, such as the `WHEN` of `--color[=WHEN]`.
    optional_placeholder: Option<&'a str>,
    /// How each name in `longs` is joined to its value.
    attachments: Vec<Attachment>,
    description: &'a str,
}

impl Parser {
    /// Adds the flags listed in `text`. `values` maps placeholders such as `FILE` to completion handlers.
    pub fn with_listed_flags(self, text: &[u8], values: Option<&Dict>) -> Parser {
        let text = String::from_utf8_lossy(text);
        let lines: Vec<&str> = text.lines().collect();
        let indent = |line: &str| line.len() - line.trim_start().len();
        let mut flags = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            let Some(mut entry) = Entry::read(line.trim()) else { continue };
            if entry.description.is_empty() {
                // Look for the description on a more indented line below. Consecutive entries may share one.
                let below = lines[index + 1..].iter().take(4).find(|next| {
                    !next.trim().is_empty() && (indent(next) != indent(line) || !next.trim().starts_with('-'))
                });
                entry.description =
                    below.filter(|next| indent(next) > indent(line)).map_or("", |next| next.trim());
            }
            flags.extend(entry.flags(values).map(Rc::new));
        }
        self.changed(|definition| definition.flags.extend(flags))
    }
}

impl<'a> Entry<'a> {
    /// Parses one line, or returns `None` if it does not describe a flag.
    fn read(line: &'a str) -> Option<Entry<'a>> {
        let (head, description) = line.split_once("  ").or(line.split_once('\t')).unwrap_or((line, ""));
        let mut entry = Entry { description: description.trim(), ..Entry::default() };
        let mut follows_name = false;
        for word in head.split(' ') {
            let bare = word.trim_end_matches(',');
            if let Some((name, rest)) = flag_name(bare) {
                let names = if bare.starts_with("--") { &mut entry.longs } else { &mut entry.shorts };
                names.push(name);
                entry.placeholder = rest.strip_prefix('=').or(entry.placeholder);
                let attachment = match rest.strip_prefix("[=") {
                    Some(optional) => {
                        entry.optional_placeholder = optional.strip_suffix(']');
                        Attachment::Optional
                    }
                    None if rest.starts_with('=') => Attachment::Equals,
                    None => Attachment::Separate,
                };
                entry.attachments.extend(bare.starts_with("--").then_some(attachment));
                follows_name = bare == word && rest.is_empty();
            } else if entry.shorts.is_empty() && entry.longs.is_empty() {
                return None;
            } else if std::mem::take(&mut follows_name) && !is_capitalized(bare) {
                // A placeholder in square brackets is optional, so the flag does not consume the next word.
                entry.placeholder = Some(bare).filter(|bare| !bare.starts_with('[')).or(entry.placeholder);
            } else if is_capitalized(bare) && entry.description.is_empty() {
                // A capitalized word starts the description: a narrow layout may leave only one space before it.
                entry.description = line.find(&format!(" {word}")).map_or("", |start| line[start..].trim());
                break;
            } else if !word.starts_with(['[', '<', '.', '|']) && !word.ends_with([']', '>']) {
                return None;
            }
        }
        Some(entry)
    }

    /// Makes the entry's flags, pairing the first short name with the first long name, and so on.
    fn flags(&self, values: Option<&Dict>) -> impl Iterator<Item = Flag> {
        let placeholder = self.placeholder.map(|text| text.trim_matches(['<', '>']));
        let optional = self.optional_placeholder.map(|text| text.trim_matches(['<', '>']));
        let handler = move |placeholder: &str| values?.get(&Key::text(placeholder));
        let summary = first_sentence(self.description);
        (0..self.shorts.len().max(self.longs.len())).map(move |index| Flag {
            parameter: Parameter {
                identifier: self.longs.first().or(self.shorts.first()).map(|&name| name.into()),
                description: (!summary.is_empty()).then(|| summary.into()),
                kind: placeholder.map(kind_of),
                handler: placeholder.and_then(handler),
                optional_values: optional.and_then(handler),
                attachment: self.attachments.get(index).copied().unwrap_or_default(),
                ..Parameter::default()
            },
            short: self.shorts.get(index).map(|&name| name.into()),
            long: self.longs.get(index).map(|&name| name.into()),
            format: placeholder.map(Text::from),
        })
    }
}

/// Splits a word such as `--out=FILE` into the flag's name and the rest, or returns `None` if it is not a flag.
fn flag_name(word: &str) -> Option<(&str, &str)> {
    let word = word.strip_prefix("--").or(word.strip_prefix('-'))?;
    let word = word.strip_prefix("[no-]").unwrap_or(word);
    let end = word.find(|next: char| !next.is_ascii_alphanumeric() && !"-_".contains(next));
    let (name, rest) = word.split_at(end.unwrap_or(word.len()));
    let is_flag =
        name.starts_with(char::is_alphanumeric) && (rest.is_empty() || rest.starts_with(['=', '[', '<']));
    is_flag.then_some((name, rest))
}

/// The first sentence of `text`, without its full stop. A dot after a space or a dot does not end a sentence, since
/// it is the directory `.` or `..`.
fn first_sentence(text: &str) -> &str {
    let is_stop = |&dot: &usize| {
        !text[..dot].ends_with([' ', '.']) && matches!(text[dot + 1..].chars().next(), None | Some(' '))
    };
    text.match_indices('.').map(|(dot, _)| dot).find(is_stop).map_or(text, |dot| &text[..dot])
}

/// Whether `word` looks like the start of a sentence (`Write`) and not like a placeholder (`FILE` or `file`).
fn is_capitalized(word: &str) -> bool {
    word.starts_with(char::is_uppercase) && word.contains(char::is_lowercase)
}

fn kind_of(placeholder: &str) -> ValueKind {
    let placeholder = placeholder.to_lowercase();
    if placeholder.ends_with("dir") || placeholder.ends_with("directory") {
        ValueKind::Directory
    } else if placeholder.contains("file") || placeholder.contains("path") {
        ValueKind::Path
    } else {
        ValueKind::Text
    }
}
