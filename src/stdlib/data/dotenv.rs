//! Reads `.env` files as data: nothing in them is expanded or run.

use super::decode::Input;
use super::place::{Place, with_pasting_hint};
use crate::source::Diagnostic;
use crate::value::{Dict, Error, Key, Result, Runtime, check_abort, memory, quoted};

const LINE_BREAKS: [char; 2] = ['\n', '\r'];

fn is_blank(character: char) -> bool {
    character.is_whitespace() && !LINE_BREAKS.contains(&character)
}

/// Parses a `.env` file into a Dictionary of Strings. If a name is set twice, the last value wins, as in sh.
pub fn read(runtime: &mut dyn Runtime, input: Input) -> Result<Dict> {
    let text = input.text(runtime)?;
    memory::claim(text.len())?;
    let (mut reader, variables) = (Reader { text: &text, rest: &text }, Dict::default());
    loop {
        check_abort()?;
        reader.rest = reader.rest.trim_start();
        if reader.rest.is_empty() {
            return Ok(variables);
        } else if reader.rest.starts_with('#') {
            reader.take_line();
        } else {
            variables.insert(Key::text(reader.name()?), reader.value(runtime)?.into())?;
        }
    }
}

struct Reader<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Reader<'a> {
    /// The line and column at which `rest`, a suffix of the text, starts.
    fn place(&self, rest: &str) -> Place {
        Place::of(self.text, self.text.len() - rest.len())
    }

    fn error(&self, rest: &str, reason: &str) -> Error {
        with_pasting_hint(self.place(rest).error(".env", reason), self.text, self.place(rest))
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) =
            self.rest.split_at(self.rest.find(|next| !belongs(next)).unwrap_or(self.rest.len()));
        taken
    }

    fn take_line(&mut self) -> &'a str {
        self.take_while(|next| !LINE_BREAKS.contains(&next))
    }

    fn take_character(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    /// Reads a variable's name, with an optional `export` before it and the `=` after it.
    fn name(&mut self) -> Result<&'a str> {
        if let Some(after) = self.rest.strip_prefix("export").filter(|after| after.starts_with(is_blank))
            && !after.trim_start_matches(is_blank).starts_with('=')
        {
            self.rest = after.trim_start_matches(is_blank);
        }
        let name = self.take_while(|next| next.is_alphanumeric() || matches!(next, '_' | '.' | '-'));
        if name.is_empty() {
            return Err(self.error(self.rest, "expected a variable's name"));
        }
        self.take_while(is_blank);
        let missing =
            || self.error(self.rest, &format!("expected `=` after {}", quoted(name.as_bytes(), 40)));
        self.rest = self.rest.strip_prefix('=').ok_or_else(missing)?;
        Ok(name)
    }

    fn value(&mut self, runtime: &mut dyn Runtime) -> Result<String> {
        let start = self.rest.trim_start_matches(is_blank);
        if start.starts_with(['"', '\'']) {
            self.rest = start;
            return self.quoted_value();
        }
        if start.starts_with(['“', '‘', '„']) {
            runtime.warn("curly quote", &|| {
                let line = self.place(start).line;
                Diagnostic::new(format!(
                    "the value on line {line} starts with a curly quote, which stays in it"
                ))
                .hint("put the value in straight quotes".to_owned())
            })?;
        }
        let line = self.take_line();
        let comment = line.match_indices('#').map(|(at, _)| at).find(|&at| line[..at].ends_with(is_blank));
        Ok(line[..comment.unwrap_or(line.len())].trim().to_owned())
    }

    /// Reads a quoted value. It may be several quoted parts with `\'` between them, since sh writes `'it'\''s'`.
    fn quoted_value(&mut self) -> Result<String> {
        let (start, mut value) = (self.rest, String::new());
        loop {
            if let Some(rest) = self.rest.strip_prefix(r"\'") {
                self.rest = rest;
                value.push('\'');
            } else if self.rest.starts_with(['"', '\'']) {
                self.quoted_part(&mut value)?;
            } else {
                break;
            }
        }
        self.take_while(is_blank);
        let after = self.rest;
        match self.take_line() {
            rest if rest.is_empty() || rest.starts_with('#') => Ok(value),
            // Probably a closing quote is missing and a later value's opening quote ended this one, so point at the
            // start.
            _ if self.place(start).line != self.place(after).line => {
                let line = self.place(after).line;
                Err(self.error(
                    start,
                    &format!("this quote is not closed until line {line}, where text follows it"),
                ))
            }
            _ => Err(self.error(after, "there is text after the closing quote")),
        }
    }

    fn quoted_part(&mut self, value: &mut String) -> Result<()> {
        let (start, quote) = (self.rest, self.take_character());
        loop {
            match self.take_character() {
                None => return Err(self.error(start, "this quote is never closed")),
                closing if closing == quote => return Ok(()),
                Some('\r') if self.rest.starts_with('\n') => {}
                Some('\r') => value.push('\n'),
                Some('\\')
                    if quote == Some('"') && self.rest.starts_with(['n', 'r', 't', '"', '\\', '$', '`']) =>
                {
                    value.extend(self.take_character().map(|escaped| match escaped {
                        'n' => '\n',
                        'r' => '\r',
                        't' => '\t',
                        itself => itself,
                    }));
                }
                Some(character) => value.push(character),
            }
        }
    }
}
