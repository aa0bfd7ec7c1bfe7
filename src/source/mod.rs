//! Source text, locations in it, and the diagnostics (errors and warnings) that point at those locations.

mod confusable_characters;
mod decode;
mod diagnostic;
mod language;
mod suggest;
mod terminal_escapes;
mod utf16;
mod warning;

use std::path::PathBuf;
use std::rc::Rc;

pub use confusable_characters::{ConfusableCharacter, ConfusableKind};
pub use decode::{BYTE_ORDER_MARK, CTRL_Z, decode_script, marks_length, normalize_script, without_utf16};
pub use diagnostic::{CallSite, Diagnostic, is_printable, printable};
pub use language::Language;
pub use suggest::nearest;
pub use terminal_escapes::sequence_length;
pub use utf16::{Utf16, Utf16Evidence};
pub use warning::{Topic, Warning};

/// A text to be parsed: a file, a command line, or the argument of `eval`.
pub struct Source {
    /// The name that diagnostics show for this text.
    pub name: String,
    /// The file's path, if the text came from a file. The path of an Elk file is absolute.
    pub path: Option<PathBuf>,
    pub text: Vec<u8>,
    /// The number of the text's first line. It is above 1 when the text is part of a longer input.
    pub first_line: usize,
    /// Whether the text is Elk code that was entered at the prompt. Its definitions are lost when the shell exits.
    pub is_prompt_entry: bool,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<Vec<u8>>) -> Rc<Source> {
        Rc::new(Source {
            name: name.into(),
            path: None,
            text: text.into(),
            first_line: 1,
            is_prompt_entry: false,
        })
    }

    /// Makes the source of a command that was entered at the prompt.
    pub fn prompt_entry(text: Vec<u8>) -> Rc<Source> {
        Rc::new(Source { name: "prompt".into(), path: None, text, first_line: 1, is_prompt_entry: true })
    }

    /// Makes the source of an Elk script file, after converting its encoding and line endings with [`decode_script`].
    pub fn from_file(name: impl Into<String>, path: PathBuf, content: Vec<u8>) -> Rc<Source> {
        Rc::new(Source {
            name: name.into(),
            path: Some(path),
            text: decode_script(content),
            first_line: 1,
            is_prompt_entry: false,
        })
    }

    /// Makes the source of an sh file. Its bytes are kept exactly as they are.
    pub fn of_sh_file(path: &[u8], text: Vec<u8>) -> Rc<Source> {
        let path = crate::sys::path::as_path(path);
        Rc::new(Source {
            name: path.to_string_lossy().into(),
            path: Some(path.into()),
            text,
            first_line: 1,
            is_prompt_entry: false,
        })
    }

    pub fn slice(&self, span: Span) -> &[u8] {
        self.text.get(span.range()).unwrap_or_default()
    }

    pub fn at(self: &Rc<Self>, span: Span) -> Location {
        Location { source: self.clone(), span }
    }
}

/// Returns `text` with each range replaced by the bytes paired with it. The ranges must be sorted and must not
/// overlap.
pub fn with_edits<'a>(
    text: &[u8],
    edits: impl IntoIterator<Item = (std::ops::Range<usize>, &'a [u8])>,
) -> Vec<u8> {
    let (mut result, mut copied) = (Vec::with_capacity(text.len()), 0);
    for (range, replacement) in edits {
        result.extend(&text[copied..range.start]);
        result.extend(replacement);
        copied = range.end;
    }
    result.extend(&text[copied..]);
    result
}

/// A range of byte offsets in a source. Lines and columns are computed only for display.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end.max(start) as u32 }
    }

    /// The span from the start of this one to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end.max(self.start) }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A span together with the source that it lies in.
#[derive(Clone)]
pub struct Location {
    pub source: Rc<Source>,
    pub span: Span,
}

impl Location {
    pub fn is_same(&self, other: &Location) -> bool {
        self.span == other.span && Rc::ptr_eq(&self.source, &other.source)
    }

    fn start(&self) -> usize {
        (self.span.start as usize).min(self.source.text.len())
    }

    fn line_start(&self) -> usize {
        memchr::memrchr(b'\n', &self.source.text[..self.start()]).map_or(0, |newline| newline + 1)
    }

    /// The line number of the start of the span, counted from 1.
    pub fn line(&self) -> usize {
        memchr::memchr_iter(b'\n', &self.source.text[..self.start()]).count() + self.source.first_line
    }

    /// The column of the start of the span, counted in characters from 1.
    pub fn column(&self) -> usize {
        bstr::ByteSlice::chars(&self.source.text[self.line_start()..self.start()]).count() + 1
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}:{}:{}", printable(self.source.name.as_bytes()), self.line(), self.column())
    }
}
