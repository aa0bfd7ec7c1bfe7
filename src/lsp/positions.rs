//! Converts between Elk's places and the protocol's: byte offsets and UTF-16 columns, paths and URIs.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use bstr::ByteSlice;
use lsp_types::{Position, Range, Uri};

use crate::source::{Source, Span};
use crate::sys::path::{as_path, bytes_of};

pub struct Lines {
    source: Rc<Source>,
    starts: Vec<usize>,
    /// The end of each character beyond ASCII, and how many more bytes than UTF-16 units lie before that.
    surpluses: Vec<(usize, usize)>,
}

pub fn utf16_length(text: &[u8]) -> u32 {
    text.chars().map(char::len_utf16).sum::<usize>() as u32
}

impl Lines {
    pub fn new(source: &Rc<Source>) -> Lines {
        let later = memchr::memchr_iter(b'\n', &source.text).map(|line_break| line_break + 1);
        let wide = source.text.char_indices().filter(|(start, end, _)| end - start > 1);
        let surpluses = wide.scan(0, |surplus, (start, end, character)| {
            *surplus += end - start - character.len_utf16();
            Some((end, *surplus))
        });
        Lines {
            source: source.clone(),
            starts: [0].into_iter().chain(later).collect(),
            surpluses: surpluses.collect(),
        }
    }

    fn units_before(&self, offset: usize) -> usize {
        let passed = &self.surpluses[..self.surpluses.partition_point(|&(end, _)| end <= offset)];
        offset - passed.last().map_or(0, |&(_, surplus)| surplus)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = offset.min(self.source.text.len());
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        Position::new(line as u32, (self.units_before(offset) - self.units_before(self.starts[line])) as u32)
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
        let path = as_path(&uri.path().as_estr().decode().into_bytes()).to_owned();
        path.canonicalize().unwrap_or(path)
    })
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let escaped = bytes_of(&path).iter().map(|&byte| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    format!("file://{}", escaped.collect::<String>()).parse().ok()
}
