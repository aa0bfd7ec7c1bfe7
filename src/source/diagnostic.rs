//! An error or warning about a location in the source, and its rendering for a terminal.

use std::fmt::Write;
use std::rc::Rc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use bstr::ByteSlice;

use super::Location;

/// A long call stack is shortened to this many calls at each end.
const CALLS_AT_EACH_END: usize = 6;
/// The most bytes of a source line that are shown on each side of the start of the underlined span.
const CONTEXT: usize = 200;

#[derive(Clone)]
pub struct Diagnostic {
    pub message: String,
    pub location: Option<Location>,
    pub hint: Option<String>,
    /// The call stack at the time of the error, innermost call first.
    pub calls: Vec<CallSite>,
}

/// One entry of a call stack: the function that was called, and where.
#[derive(Clone)]
pub struct CallSite {
    pub function: Rc<str>,
    pub location: Location,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), location: None, hint: None, calls: Vec::new() }
    }

    pub fn at(self, location: Location) -> Self {
        Self { location: Some(location), ..self }
    }

    pub fn hint(self, hint: impl Into<Option<String>>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    /// Renders the diagnostic as an error, with its source excerpt, hint and call stack. The text ends in a line
    /// break.
    pub fn render(&self, colored: bool) -> String {
        self.render_as(Level::ERROR, colored)
    }

    pub fn render_warning(&self, colored: bool) -> String {
        self.render_as(Level::WARNING, colored)
    }

    fn render_as(&self, level: Level, colored: bool) -> String {
        let mut group = Group::with_title(level.primary_title(printable(self.message.as_bytes())));
        let mut heading = String::new();
        if let Some(location) = &self.location {
            let (line, marked) = excerpt(location);
            let snippet = Snippet::source(line).line_start(location.line());
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(marked)));
            heading = format!("\n --> {location}");
        }
        if let Some(hint) = &self.hint {
            group = group.element(Level::HELP.with_name("hint").message(printable(hint.as_bytes())));
        }
        let renderer = if colored { Renderer::styled() } else { Renderer::plain() };
        let mut report = renderer.render(&[group]);
        // Insert the `--> file:line:column` heading here. The renderer would compute a wrong column, because the
        // excerpt may be shortened and escaped.
        let title_lines = self.message.matches('\n').count();
        let title_end = report.match_indices('\n').nth(title_lines).map_or(report.len(), |(at, _)| at);
        report.insert_str(title_end, &heading);
        report.push('\n');
        self.render_calls(&mut report);
        report
    }

    fn render_calls(&self, report: &mut String) {
        let hidden = CALLS_AT_EACH_END..self.calls.len().saturating_sub(CALLS_AT_EACH_END);
        for (index, call) in self.calls.iter().enumerate() {
            if !hidden.contains(&index) {
                let _ = writeln!(
                    report,
                    "  in {}, called at {}",
                    printable(call.function.as_bytes()),
                    call.location
                );
            } else if index == hidden.start {
                let _ = writeln!(report, "  ... {} more calls", hidden.len());
            }
        }
    }
}

/// Returns the source line on which `location` starts, escaped for display, and the range to underline in it.
fn excerpt(location: &Location) -> (String, std::ops::Range<usize>) {
    let text = &location.source.text;
    let start = location.start();
    let line_end = text[start..].find_byte(b'\n').map_or(text.len(), |offset| start + offset);
    let line_end = line_end.min(character_start(text, start + CONTEXT));
    let line_start = location.line_start().max(character_start(text, start.saturating_sub(CONTEXT)));
    let end = (location.span.end as usize).clamp(start, line_end);
    let mut line = printable(&text[line_start..start]);
    let marked_start = line.len();
    line += &printable(&text[start..end]);
    let marked = marked_start..line.len();
    line += &printable(&text[end..line_end]);
    (line, marked)
}

/// Moves `offset` back to the start of the UTF-8 character that it is in, so that cutting there splits no character.
fn character_start(text: &[u8], offset: usize) -> usize {
    let is_inside = |at: &usize| matches!(text.get(*at), Some(0x80..0xc0));
    (offset.saturating_sub(3)..=offset).rfind(|at| !is_inside(at)).unwrap_or(offset)
}

/// Whether a character is safe to print. Control characters other than a line feed or tab are not, and neither are
/// those that change the text's direction.
pub fn is_printable(character: char) -> bool {
    match character {
        '\n' | '\t' => true,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => false,
        _ => !character.is_control(),
    }
}

/// Makes bytes safe to show on a terminal, by writing invalid UTF-8 and unprintable characters as escapes like
/// `\x1b`.
pub fn printable(bytes: &[u8]) -> String {
    let mut shown = String::with_capacity(bytes.len());
    for chunk in <[u8]>::utf8_chunks(bytes) {
        for character in chunk.valid().chars() {
            let _ = match character as u32 {
                _ if is_printable(character) => shown.write_char(character),
                code @ ..0x100 => write!(shown, "\\x{code:02x}"),
                code => write!(shown, "\\u{{{code:x}}}"),
            };
        }
        for byte in chunk.invalid() {
            let _ = write!(shown, "\\x{byte:02x}");
        }
    }
    shown
}
