//! Measures and truncates text for the terminal, and removes escape sequences from it.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::highlight::theme::{ColorRole, Theme};
use crate::source::{printable, sequence_length};

pub const TAB_WIDTH: usize = 8;

/// Truncates text to `width` columns, ending it with `…` if anything was cut.
pub fn truncated(text: &str, width: usize) -> String {
    Spans::of(ColorRole::Plain, text).truncated(width).paint(Theme::Bare)
}

/// One line of text made of differently coloured pieces.
#[derive(Default, Clone)]
pub struct Spans {
    pieces: Vec<(ColorRole, String)>,
    width: usize,
}

impl Spans {
    pub fn of(color_role: ColorRole, text: &str) -> Spans {
        let mut spans = Spans::default();
        spans.push(color_role, text);
        spans
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Appends text in the given colour. The text must have no control characters.
    pub fn push(&mut self, color_role: ColorRole, text: &str) {
        self.width += text.width();
        match self.pieces.last_mut() {
            Some((last, piece)) if *last == color_role => piece.push_str(text),
            _ if text.is_empty() => {}
            _ => self.pieces.push((color_role, text.to_owned())),
        }
    }

    pub fn append(&mut self, more: &Spans) {
        more.pieces.iter().for_each(|(color_role, text)| self.push(*color_role, text));
    }

    pub fn pad_to(&mut self, width: usize) {
        self.push(ColorRole::Plain, &" ".repeat(width.saturating_sub(self.width)));
    }

    pub fn truncated(self, width: usize) -> Spans {
        if self.width <= width {
            return self;
        }
        let mut cut = Spans::default();
        let graphemes = self
            .pieces
            .iter()
            .flat_map(|(color_role, text)| text.graphemes(true).map(|one| (*color_role, one)));
        for (color_role, grapheme) in graphemes {
            if cut.width + grapheme.width() >= width {
                cut.push(color_role, if width > 0 { "…" } else { "" });
                break;
            }
            cut.push(color_role, grapheme);
        }
        cut
    }

    pub fn paint(&self, theme: Theme) -> String {
        self.pieces.iter().map(|(color_role, text)| theme.paint(*color_role, text)).collect()
    }
}

/// A row and column on the screen, relative to where some text starts.
#[derive(Clone, Copy)]
pub struct Place {
    pub row: usize,
    pub column: usize,
}

/// Returns where the cursor ends up after `text` is written to a terminal with this many `columns`.
pub fn end_of(text: &str, columns: u16) -> Place {
    let columns = usize::from(columns);
    let (mut row, mut column) = (0, 0);
    for grapheme in without_escapes(text.as_bytes(), false).graphemes(true) {
        if grapheme == "\n" || column + grapheme.width() > columns {
            (row, column) = (row + 1, 0);
        }
        column += match grapheme {
            "\n" => 0,
            "\t" => (TAB_WIDTH - column % TAB_WIDTH).min(columns - column),
            _ => grapheme.width(),
        };
    }
    Place { row: row + column / columns, column: column % columns }
}

/// Removes escape sequences and makes other control characters visible. With `keeps_styles`, colour and style
/// sequences are kept.
pub fn without_escapes(mut text: &[u8], keeps_styles: bool) -> String {
    let mut clean = String::new();
    // `\x01` and `\x02` are the markers that readline puts around zero-width text in a prompt.
    while let Some(start) = text.iter().position(|byte| b"\x01\x02\r\x1b".contains(byte)) {
        clean += &printable(&text[..start]);
        let length = sequence_length(&text[start..]);
        if keeps_styles && is_style(&text[start..start + length]) {
            clean += &String::from_utf8_lossy(&text[start..start + length]);
        }
        text = &text[start + length..];
    }
    clean + &printable(text)
}

/// Keeps colour and style sequences, and makes every other escape sequence and control character visible as text.
pub fn with_only_styles(text: &[u8]) -> String {
    let text = bstr::ByteSlice::replace(text, "\r\n", "\n");
    let mut pieces = text.split(|&byte| byte == 0x1b);
    let mut shown = printable(pieces.next().unwrap_or_default());
    for piece in pieces {
        let code = [b"\x1b", piece].concat();
        let length = Some(sequence_length(&code)).filter(|&length| is_style(&code[..length])).unwrap_or(0);
        shown += &String::from_utf8_lossy(&code[..length]);
        shown += &printable(&code[length..]);
    }
    shown
}

fn is_style(code: &[u8]) -> bool {
    matches!(code, [0x1b, b'[', parameters @ .., b'm'] if parameters.iter().all(|byte| matches!(byte, b'0'..=b';')))
}
