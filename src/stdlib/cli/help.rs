//! The text that `--help` prints.

use nu_ansi_term::Style;
use unicode_width::UnicodeWidthStr;

use super::definition::{Definition, Flag};
use crate::value::{Result, Text};
use crate::vm::Vm;

/// The columns that the tab before a description takes.
const INDENT: usize = 8;

struct Page {
    text: String,
    is_styled: bool,
    /// What is left for a description, on a terminal.
    width: Option<usize>,
}

pub fn print(vm: &Vm, definition: &Definition) -> Result<()> {
    let is_terminal = vm.descriptors.is_terminal(1);
    let columns = is_terminal.then(crossterm::terminal::size).and_then(std::io::Result::ok);
    let mut page = Page {
        text: String::new(),
        is_styled: is_terminal && vm.session().variable("NO_COLOR").is_none_or(|value| value.is_empty()),
        width: columns.map(|(columns, _)| usize::from(columns)).filter(|&columns| columns > 2 * INDENT),
    };
    page.write(definition);
    vm.descriptors.print(page.text.as_bytes())
}

fn argument_labels(definition: &Definition) -> impl Iterator<Item = String> {
    let arguments = (0..definition.arguments.len()).filter_map(|position| definition.argument(position));
    arguments
        .map(|(argument, collects)| format!("[{}]{}", argument.label(), if collects { "..." } else { "" }))
}

fn usage(definition: &Definition) -> String {
    argument_labels(definition)
        .fold(format!("{} [OPTIONS]", definition.command), |line, label| line + " " + &label)
}

fn flag_line(flag: &Flag) -> String {
    let value = match &flag.format {
        Some(format) if format.starts_with(b"<") || format.starts_with(b"[") => format!(" {format}"),
        Some(format) => format!(" <{format}>"),
        None => String::new(),
    };
    format!("{}{value}{}", flag.label(), if flag.parameter.required { " (required)" } else { "" })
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
        if !definition.arguments.is_empty() {
            self.text += &format!("\n{}\n", self.heading("Arguments:"));
        }
        for (label, argument) in argument_labels(definition).zip(&definition.arguments) {
            self.entry(&label, argument.parameter.description.as_ref());
        }
        self.text += &format!("\n{}\n", self.heading("Options:"));
        for flag in &definition.flags {
            self.entry(&flag_line(flag), flag.parameter.description.as_ref());
        }
        self.entry("-h, --help", Some(&"Print help".into()));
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
