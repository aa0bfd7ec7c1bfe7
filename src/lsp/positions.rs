//! Converts between Elk's places and the protocol's: byte offsets and UTF-16 columns, paths and URIs.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bstr::ByteSlice;
use lsp_types::{Position, Range, Uri};

use crate::source::{Source, Span};

pub struct Lines {
    source: Rc<Source>,
    starts: Vec<usize>,
}

pub fn utf16_length(text: &[u8]) -> u32 {
    text.chars().map(char::len_utf16).sum::<usize>() as u32
}

impl Lines {
    pub fn new(source: &Rc<Source>) -> Lines {
        let later = memchr::memchr_iter(b'\n', &source.text).map(|line_break| line_break + 1);
        Lines { source: source.clone(), starts: [0].into_iter().chain(later).collect() }
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = offset.min(self.source.text.len());
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        Position::new(line as u32, utf16_length(&self.source.text[self.starts[line]..offset]))
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.range().start), self.position(span.range().end))
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else { return self.source.text.len() };
        let line = self.source.text[start..].split_str("\n").next().unwrap_or_default();
        let mut column = 0;
        let found = line.char_indices().find(|(_, _, character)| {
            column += character.len_utf16();
            column > position.character as usize
        });
        start + found.map_or(line.len(), |(offset, ..)| offset)
    }
}

/// With links resolved, as the parser knows a file that is imported.
pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    uri.as_str().starts_with("file:").then(|| {
        let path = PathBuf::from(OsStr::from_bytes(&uri.path().as_estr().decode().into_bytes()));
        path.canonicalize().unwrap_or(path)
    })
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let escaped = path.as_os_str().as_bytes().iter().map(|&byte| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    format!("file://{}", escaped.collect::<String>()).parse().ok()
}
