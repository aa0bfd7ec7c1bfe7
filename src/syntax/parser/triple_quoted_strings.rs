//! Parses strings in triple quotes, which may hold quotes and which drop the indentation that their lines share.

use super::problems::Opener;
use super::text_arguments::{Quoting, push_text};
use super::{Parse, Parser};
use crate::syntax::Role;
use crate::syntax::ast::Part;

#[derive(Default)]
struct Line {
    indentation: Vec<u8>,
    parts: Vec<Part>,
}

impl Parser<'_> {
    /// The triple quote at the cursor.
    pub(super) fn block_quote(&self) -> Option<&'static str> {
        ["\"\"\"", "'''"].into_iter().find(|quote| self.cursor.at(quote))
    }

    /// Whether the cursor is at a triple quote that ends its line. That always opens a string, never a program's
    /// name.
    pub(super) fn at_indented_string(&self) -> bool {
        self.block_quote().is_some() && self.cursor.rest_of_line()[3..].trim_ascii().is_empty()
    }

    pub(super) fn block_string(&mut self, quote: &'static str) -> Parse<Vec<Part>> {
        let start = self.cursor.position;
        self.cursor.advance(quote.len());
        let lines = self.block_lines(quote);
        let is_closed = lines.is_ok() && self.cursor.eat(quote);
        self.mark(start, Role::String);
        let lines = lines?;
        if is_closed { Ok(without_indentation(lines)) } else { Err(self.unclosed(start, Opener::String)) }
    }

    fn block_lines(&mut self, quote: &'static str) -> Parse<Vec<Line>> {
        let (mut lines, mut line, is_raw) = (Vec::new(), Line::default(), quote.starts_with('\''));
        while let Some(byte) = self.cursor.peek().filter(|_| !self.at_closing(quote)) {
            match byte {
                b'\\' if !is_raw => self.escape(Quoting::Literal, Some(b'"'), &mut line.parts)?,
                b'$' if !is_raw => self.expansion(Quoting::Literal, true, &mut line.parts)?,
                _ => {
                    match byte {
                        b'\n' => lines.push(std::mem::take(&mut line)),
                        b' ' | b'\t' if line.parts.is_empty() => line.indentation.push(byte),
                        _ => push_text(&mut line.parts, &[byte], true),
                    }
                    self.cursor.advance(1);
                }
            }
        }
        lines.push(line);
        Ok(lines)
    }

    /// Whether the closing triple quote is at the cursor. In a longer run of quotes, the last three close the string.
    fn at_closing(&self, quote: &str) -> bool {
        self.cursor.at(quote) && self.cursor.peek_at(quote.len()) != self.cursor.peek()
    }
}

/// Joins the lines and removes the indentation that they share. Text on the opening line is not counted or changed.
/// Lines with only blanks are emptied, including the one before the closing quote.
fn without_indentation(mut lines: Vec<Line>) -> Vec<Part> {
    let opening = lines.remove(0);
    let mut measured = lines.iter().filter(|line| !line.parts.is_empty());
    let first = measured.next().map_or(&[][..], |line| &line.indentation);
    let shared_with =
        |line: &Line| first.iter().zip(&line.indentation).take_while(|(one, other)| one == other).count();
    let shared = measured.map(shared_with).min().unwrap_or(first.len());
    for line in &mut lines {
        line.indentation.drain(..if line.parts.is_empty() { line.indentation.len() } else { shared });
    }
    if !opening.parts.is_empty() || lines.is_empty() {
        lines.insert(0, opening);
    }
    let mut parts = Vec::new();
    for (number, line) in lines.into_iter().enumerate() {
        push_text(&mut parts, if number > 0 { b"\n" } else { b"" }, true);
        push_text(&mut parts, &line.indentation, true);
        for part in line.parts {
            match part {
                Part::Text { bytes, .. } => push_text(&mut parts, &bytes, true),
                expansion => parts.push(expansion),
            }
        }
    }
    parts
}
