//! Documentation of functions, commands, variables and modules, for `help`, completion and the generated reference
//! pages. This file parses a doc comment into an `Entry`.

mod help;
pub mod reference;
pub mod topics;
pub mod variables;
mod wrap;

use crate::sh::builtins::Builtin;
use crate::syntax::{Catalog, Item, Module, NativeSignature, Symbols};

pub use help::help;

/// The indent of an example line in a doc comment: the space after `///`, plus four more.
const EXAMPLE_INDENT: &str = "     ";

/// The documentation of one function, variable, module or built-in command.
pub struct Entry {
    /// The name. That of a library function includes its module, as in `str::trim`.
    pub name: String,
    /// The signature or usage line.
    pub usage: String,
    /// The description's lines as they were written, with an empty line between paragraphs.
    pub prose: Vec<String>,
    /// The example's lines. Input lines start with `> `, and the others are output.
    pub example: Vec<String>,
}

impl Entry {
    pub fn of_function(signature: &NativeSignature) -> Entry {
        let name = format!("{}::{}", signature.module, signature.name);
        Entry::new(name, signature.to_string(), signature.documentation)
    }

    pub fn of_builtin(builtin: &Builtin) -> Entry {
        let usage = format!("{} {}", builtin.name, builtin.usage).trim_end().to_owned();
        Entry::new(builtin.name.to_owned(), usage, builtin.documentation)
    }

    pub fn of_item(item: Item, symbols: &Symbols, catalog: &dyn Catalog) -> Option<Entry> {
        let (id, keyword) = match item {
            Item::Native(id) => return Some(Entry::of_function(catalog.signature(id))),
            Item::Function(id) => (id, ""),
            Item::Struct(id) => (id, "struct "),
        };
        let info = symbols.function(id)?;
        Some(Entry::plain(&info.name, format!("{keyword}{info}"), info.documentation.as_deref()))
    }

    pub fn of_module(name: &str, module: Module, symbols: &Symbols) -> Entry {
        let documentation = topics::scope(module, symbols).and_then(|scope| scope.documentation.as_deref());
        Entry::plain(name, format!("module {name}"), documentation)
    }

    /// Makes an entry from documentation that has no example.
    pub fn plain(name: &str, usage: String, prose: Option<&str>) -> Entry {
        let prose = prose.unwrap_or_default().lines().map(String::from).collect();
        Entry { name: name.to_owned(), usage, prose, example: Vec::new() }
    }

    fn new(name: String, usage: String, documentation: &'static str) -> Entry {
        let (mut prose, mut example) = (Vec::new(), Vec::new());
        let mut blank_lines = 0;
        for line in documentation.lines() {
            if line.trim().is_empty() {
                blank_lines += 1;
                continue;
            }
            let (section, line, keeps_gap) = match line.strip_prefix(EXAMPLE_INDENT) {
                // Blank lines inside an example count as output, unless the line after them is an input line (`> ...`).
                Some(line) => (&mut example, line, as_input(line).is_none()),
                None => (&mut prose, line.strip_prefix(' ').unwrap_or(line), true),
            };
            let gap = std::mem::take(&mut blank_lines);
            if keeps_gap && !section.is_empty() {
                section.extend(std::iter::repeat_n(String::new(), gap));
            }
            section.push(line.to_owned());
        }
        Entry { name, usage, prose, example }
    }

    /// The first sentence on one line, without its full stop.
    pub fn summary(&self) -> String {
        let paragraph = self.prose.split(|line| line.is_empty()).next().unwrap_or_default().join(" ") + " ";
        let mut in_code = false;
        let end = paragraph.char_indices().find(|&(offset, character)| {
            in_code ^= character == '`';
            !in_code && paragraph[offset..].starts_with(". ")
        });
        end.map_or(paragraph.trim_end(), |(offset, _)| &paragraph[..offset]).to_owned()
    }

    /// The entry as plain text, wrapped to `width`. The example is not wrapped, so that it can be copied.
    pub fn to_text(&self, width: usize) -> String {
        let mut text = wrap::line(&self.usage, 4, width);
        if !self.prose.is_empty() {
            text += &format!("\n{}", wrap::prose(&self.prose, 2, width));
        }
        if !self.example.is_empty() {
            text.push('\n');
        }
        for line in &self.example {
            text += &format!("{}{line}\n", if line.is_empty() { "" } else { "    " });
        }
        text
    }

    /// The example's input lines, without their `> `, joined into one script.
    pub fn example_input(&self) -> String {
        self.example.iter().filter_map(|line| as_input(line)).collect::<Vec<_>>().join("\n")
    }

    /// Exactly what the example prints.
    pub fn example_output(&self) -> String {
        self.example
            .iter()
            .filter(|line| as_input(line).is_none())
            .flat_map(|line| [line.as_str(), "\n"])
            .collect()
    }
}

fn as_input(line: &str) -> Option<&str> {
    line.strip_prefix("> ")
}

#[cfg(test)]
mod tests {
    use super::Entry;

    fn entry(documentation: &'static str) -> Entry {
        Entry::new("m::f".into(), "f(x)".into(), documentation)
    }

    #[test]
    fn the_summary_ends_at_a_full_stop_outside_code() {
        assert_eq!(entry(" Reads `. file`\n at once. Then more.\n").summary(), "Reads `. file` at once");
        assert_eq!(entry(" One.\n\n Two.\n").summary(), "One");
    }

    #[test]
    fn an_empty_line_is_output_unless_input_follows() {
        let entry = entry(" Prose.\n\n     > a\n     1\n\n       2\n\n     > b\n     3\n");
        assert_eq!(entry.example_input(), "a\nb");
        assert_eq!(entry.example_output(), "1\n\n  2\n3\n");
    }

    #[test]
    fn plain_text_has_usage_prose_and_example() {
        assert_eq!(
            entry(" Prose.\n\n     > a\n     1\n").to_text(80),
            "f(x)\n\n  Prose.\n\n    > a\n    1\n"
        );
    }
}
