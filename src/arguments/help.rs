//! Formats and prints the `--help` text of a `CliParser`.

use nu_ansi_term::Style;
use unicode_width::UnicodeWidthStr;

use super::definition::{Definition, Flag, Parameter};
use super::value_type::ValueType;
use crate::exec::{Descriptors, Session};
use crate::value::{Result, Text};

/// The width, in columns, of the tab that indents a description.
const INDENT: usize = 8;

struct Page {
    text: String,
    is_styled: bool,
    /// The width to wrap text to, or `None` if the output is not a terminal or is too narrow.
    width: Option<usize>,
}

pub fn print(session: &Session, descriptors: &Descriptors, definition: &Definition) -> Result<()> {
    let is_terminal = descriptors.is_terminal(1);
    let columns = is_terminal.then(crossterm::terminal::size).and_then(std::io::Result::ok);
    let mut page = Page {
        text: String::new(),
        is_styled: is_terminal && session.variable("NO_COLOR").is_none_or(|value| value.is_empty()),
        width: columns.map(|(columns, _)| usize::from(columns)).filter(|&columns| columns > 2 * INDENT),
    };
    page.write(definition);
    descriptors.print(page.text.as_bytes())
}

fn argument_labels(definition: &Definition) -> impl Iterator<Item = String> {
    let arguments = (0..definition.arguments.len()).filter_map(|position| definition.argument(position));
    arguments.map(|(argument, collects)| {
        let (open, close) = if argument.parameter.required { ('<', '>') } else { ('[', ']') };
        format!("{open}{}{close}{}", argument.label(), if collects { "..." } else { "" })
    })
}

fn usage(definition: &Definition) -> String {
    argument_labels(definition)
        .fold(format!("{} [OPTIONS]", definition.command), |line, label| line + " " + &label)
}

fn flag_line(flag: &Flag) -> String {
    let value = match &flag.format {
        Some(format) if format.starts_with(b"<") || format.starts_with(b"[") => format!(" {format}"),
        Some(format) => format!(" <{format}>"),
        None if flag.parameter.kind.is_none() => String::new(),
        None => {
            let name = flag.long.as_ref().or(flag.parameter.identifier.as_ref());
            format!(" <{}>", name.map_or("VALUE".into(), |name| name.to_string().to_uppercase()))
        }
    };
    let parameter = &flag.parameter;
    let notes = [
        parameter.required.then(|| "required".to_owned()),
        type_note(parameter).filter(|_| !flag.is_switch()),
        parameter.repeats.then(|| "may be repeated".to_owned()),
        default_note(parameter),
    ];
    with_notes(format!("{}{value}", flag.label()), notes)
}

/// The parameter's type for the help. String is the usual type, so it is not mentioned.
fn type_note(parameter: &Parameter) -> Option<String> {
    parameter.value_type.as_ref().filter(|kind| !matches!(kind, ValueType::String)).map(ValueType::name)
}

fn default_note(parameter: &Parameter) -> Option<String> {
    parameter.shown_default.as_ref().map(|default| format!("default: {default}"))
}

fn with_notes(line: String, notes: impl IntoIterator<Item = Option<String>>) -> String {
    let notes: Vec<String> = notes.into_iter().flatten().collect();
    if notes.is_empty() { line } else { format!("{line} ({})", notes.join("; ")) }
}

impl Page {
    fn write(&mut self, definition: &Definition) {
        if let Some(description) = &definition.description {
            self.paragraph("", self.width, description);
            self.text += "\n";
        }
        self.text += &format!("{} {}\n", self.heading("Usage:"), usage(definition));
        for (_, verb) in &definition.verbs {
            self.text += &format!("       {}\n", usage(&verb.definition()));
        }
        // The usage lines already name the verbs, so list them again only if there is a description to show.
        if definition.verbs.iter().any(|(_, verb)| verb.definition().description.is_some()) {
            self.text += &format!("\n{}\n", self.heading("Verbs:"));
            for (name, verb) in &definition.verbs {
                let description = verb.definition().description;
                let summary = description.and_then(|text| text.to_string().lines().next().map(Text::from));
                self.entry(&name.to_string(), summary.as_ref());
            }
        }
        if !definition.arguments.is_empty() {
            self.text += &format!("\n{}\n", self.heading("Arguments:"));
        }
        for (label, argument) in argument_labels(definition).zip(&definition.arguments) {
            let parameter = &argument.parameter;
            let line = with_notes(label, [type_note(parameter), default_note(parameter)]);
            self.entry(&line, parameter.description.as_ref());
        }
        self.text += &format!("\n{}\n", self.heading("Options:"));
        for flag in &definition.flags {
            self.entry(&flag_line(flag), flag.parameter.description.as_ref());
        }
        let spellings = ["-h", "--help"].into_iter().filter(|word| definition.asks_for_help(word.as_bytes()));
        let line = spellings.collect::<Vec<_>>().join(", ");
        if !line.is_empty() {
            self.entry(&line, Some(&"Print help".into()));
        }
    }

    fn styled(&self, style: Style, text: &str) -> String {
        if self.is_styled { style.paint(text).to_string() } else { text.to_owned() }
    }

    fn heading(&self, text: &str) -> String {
        self.styled(Style::new().bold().underline(), text)
    }

    fn entry(&mut self, line: &str, description: Option<&Text>) {
        self.text += &format!("  {}\n", self.styled(Style::new().bold(), line));
        if let Some(description) = description {
            self.paragraph("\t", self.width.map(|width| width - INDENT), description);
        }
    }

    fn paragraph(&mut self, indent: &str, width: Option<usize>, text: &Text) {
        for line in text.to_string().lines() {
            let mut row = String::new();
            for word in line.split_inclusive(' ') {
                if !row.is_empty() && width.is_some_and(|width| row.width() + word.trim_end().width() > width)
                {
                    self.text += &format!("{indent}{}\n", std::mem::take(&mut row).trim_end());
                }
                row += word;
            }
            self.text += &format!("{indent}{row}\n");
        }
    }
}
