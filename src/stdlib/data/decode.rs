//! Decodes the input of every data format to UTF-8, handling byte order marks, UTF-16, Windows-1252 and line breaks.

use encoding_rs::{Decoder, DecoderResult};

use super::place::Place;
use super::utf8_fallback::FallbackDecoder;
use crate::source::{CTRL_Z, Diagnostic, Utf16, Utf16Evidence};
use crate::syntax::{ParameterKind, ParameterType};
use crate::value::pipe::Lines;
use crate::value::{Error, FaultKind, Iter, Result, Runtime, Text, Value, check_abort, memory};
use crate::vm::{Argument, Vm};

pub const BYTE_ORDER_MARK: char = '\u{feff}';
/// How many bytes of a String are decoded at a time.
const CHUNK: usize = 64 << 10;

/// The input argument of a `parse` function: text, a program's output, or a collection of lines.
#[derive(Clone)]
pub struct Input(Value);

impl Argument for Input {
    const TYPE: ParameterType = ParameterType::String;
    const KIND: ParameterKind = ParameterKind::Stream;

    fn convert(_: &mut Vm, value: Value) -> Result<Input> {
        Ok(Input(value))
    }
}

impl Input {
    /// Whether reading ahead could block while waiting for a running program.
    pub fn may_block(&self) -> bool {
        match &self.0 {
            Value::Pipe(pipe) => !pipe.is_complete(),
            Value::Generator(generator) => !generator.is_stored(),
            _ => false,
        }
    }

    pub fn lines(self, runtime: &mut dyn Runtime) -> Result<LineReader> {
        let source = match self.0 {
            Value::Pipe(pipe) => Source::Output(Lines::new(pipe)),
            Value::Generator(_) => Source::Items(self.0.iterate(runtime)?),
            Value::List(ref list) if matches!(list.get(0), Some(Value::Text(_))) => {
                Source::Items(self.0.iterate(runtime)?)
            }
            other => Source::Text(other.to_text(runtime)?, 0),
        };
        Ok(LineReader {
            source: Some(source),
            coding: InputEncoding::Unknown,
            undecoded: Vec::new(),
            text: String::new(),
            used: 0,
            number: 0,
        })
    }

    pub fn text(self, runtime: &mut dyn Runtime) -> Result<String> {
        let mut reader = self.lines(runtime)?;
        while reader.read_more(runtime)? {}
        Ok(reader.text)
    }
}

enum Source {
    Text(Text, usize),
    Output(Lines),
    Items(Iter),
}

impl Source {
    /// Appends the next chunk of input to `out`, and returns whether more may follow.
    fn read(&mut self, runtime: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<bool> {
        let mut append = |bytes: &[u8]| memory::append(out, bytes).map(|()| !bytes.is_empty());
        match self {
            Source::Text(text, offset) => {
                let start = std::mem::replace(offset, text.len().min(*offset + CHUNK));
                append(&text[start..*offset]).map(|_| *offset < text.len())
            }
            Source::Output(output) => append(&output.next_chunk()?.unwrap_or_default()),
            Source::Items(items) => match items.next(runtime)? {
                Some(line) => append(&line.to_text(runtime)?).and_then(|_| append(b"\n")),
                None => Ok(false),
            },
        }
    }
}

enum InputEncoding {
    Unknown,
    Bytes(FallbackDecoder),
    Utf16(Decoder),
}

impl InputEncoding {
    /// Detects the encoding from the first bytes, and rejects binary formats.
    fn detect(start: &[u8]) -> Result<InputEncoding> {
        Ok(match start {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(Error::new(FaultKind::Parse, "the input is UTF-32, which cannot be read")
                    .with_hint("convert it with `iconv -f UTF-32 -t UTF-8`"));
            }
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                return Err(Error::new(
                    FaultKind::Parse,
                    "the input is a workbook or an archive, and not text",
                )
                .with_hint("a spreadsheet must be saved as CSV"));
            }
            [0x1f, 0x8b, ..] => {
                return Err(
                    Error::new(FaultKind::Parse, "the input is compressed").with_hint("`zcat` unpacks it")
                );
            }
            _ if let Some(utf16) = Utf16::detect(start, Utf16Evidence::OneAsciiCharacter) => {
                InputEncoding::Utf16(utf16.decoder())
            }
            _ => InputEncoding::Bytes(FallbackDecoder::default()),
        })
    }
}

/// Reads decoded lines on demand, so that a running program's lines are seen as they arrive.
pub struct LineReader {
    /// The input still to be read, or `None` once it has ended.
    source: Option<Source>,
    coding: InputEncoding,
    undecoded: Vec<u8>,
    text: String,
    used: usize,
    number: usize,
}

impl LineReader {
    /// The number of the line last returned, starting from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The text that has been decoded but not yet returned.
    pub fn ahead(&self) -> &str {
        &self.text[self.used..]
    }

    /// The next line, with its line break.
    pub fn next(&mut self, runtime: &mut dyn Runtime) -> Result<Option<&str>> {
        let mut searched = 0;
        let length = loop {
            let ahead = self.ahead().as_bytes();
            match memchr::memchr2(b'\n', b'\r', &ahead[searched..]).map(|offset| searched + offset) {
                Some(at) if ahead[at..].starts_with(b"\r\n") => break at + 2,
                // Read more first: this `\r` may be the first half of `\r\n`.
                Some(at) if ahead[at..] == *b"\r" => searched = at,
                Some(at) => break at + 1,
                None => searched = ahead.len(),
            }
            if !self.read_more(runtime)? {
                break self.ahead().len();
            }
            searched = searched.min(self.ahead().len());
        };
        self.used += length;
        self.number += usize::from(length > 0);
        Ok((length > 0).then(|| &self.text[self.used - length..self.used]))
    }

    /// Waits for more input and decodes it. Returns false if the input had already ended.
    pub fn read_more(&mut self, runtime: &mut dyn Runtime) -> Result<bool> {
        check_abort()?;
        let Some(source) = &mut self.source else { return Ok(false) };
        let mut old_length = self.undecoded.len();
        let is_last = !source.read(runtime, &mut self.undecoded)?;
        if is_last {
            self.source = None;
        }
        if let InputEncoding::Unknown = self.coding {
            if !is_last && self.undecoded.len() < 4 && !self.undecoded.ends_with(b"\n") {
                return Ok(true);
            }
            (self.coding, old_length) = (InputEncoding::detect(&self.undecoded)?, 0);
        }
        self.text.drain(..std::mem::take(&mut self.used));
        self.text.try_reserve(self.undecoded.len() * 3 + 16).map_err(|_| Error::out_of_memory())?;
        let decoded = match &mut self.coding {
            InputEncoding::Utf16(decoder) => {
                match decoder.decode_to_string_without_replacement(&self.undecoded, &mut self.text, is_last) {
                    (DecoderResult::Malformed(..), _) => return Err(self.broken_utf16()),
                    (_, count) => count,
                }
            }
            InputEncoding::Unknown => 0,
            InputEncoding::Bytes(decoder) => {
                let last_break = memchr::memrchr2(b'\n', b'\r', &self.undecoded[old_length..]);
                let whole_lines = last_break.map_or(0, |offset| old_length + offset + 1);
                let count = if is_last { self.undecoded.len() } else { whole_lines };
                if !decoder.decode_lines(&self.undecoded[..count], &mut self.text) {
                    return Err(self.unknown_code_page());
                }
                if let Some(offset) = decoder.take_doubt() {
                    runtime.warn("doubtful encoding", &|| self.doubtful_code_page(offset))?;
                }
                count
            }
        };
        self.undecoded.drain(..decoded);
        if self.number == 0 {
            self.text.drain(..self.text.len() - self.text.trim_start_matches(BYTE_ORDER_MARK).len());
        }
        if is_last && self.text.ends_with(char::from(CTRL_Z)) {
            self.text.pop();
        }
        Ok(true)
    }

    fn unknown_code_page(&self) -> Error {
        let line = Place::of(&self.text, self.text.len()).below(self.number).line;
        Error::new(
            FaultKind::Parse,
            format!("line {line} is in an encoding other than UTF-8 and Windows-1252"),
        )
        .with_hint("convert it from its code page, as in `iconv -f CP1251 -t UTF-8`")
    }

    fn doubtful_code_page(&self, offset: usize) -> Diagnostic {
        let line = Place::of(&self.text, offset).below(self.number).line;
        Diagnostic::new(format!("line {line} may be misread: it looks like neither UTF-8 nor Windows-1252"))
            .hint(
                "convert it from its code page first; for Windows-1252 that is `iconv -f CP1252 -t UTF-8`"
                    .to_owned(),
            )
    }

    fn broken_utf16(&self) -> Error {
        Place::of(&self.text, self.text.len())
            .below(self.number)
            .error("UTF-16", "half of a character is missing")
    }
}

pub fn without_line_break(line: &str) -> &str {
    line.trim_end_matches(['\n', '\r'])
}

/// Splits text into lines at `\n`, `\r\n` or `\r`.
pub fn split_lines(text: &str) -> impl Iterator<Item = &str> {
    text.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'))
}
