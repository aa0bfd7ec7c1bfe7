//! The `str` functions that split text into pieces, fields and lines.

use bstr::ByteSlice;

use crate::library;
use crate::stdlib::collections::derived;
use crate::sys::simd::{blank_bits, equal_bits, high_bits};
use crate::value::reuse::Pieces;
use crate::value::scan::{BLOCK, block_bits};
use crate::value::{Generator, Iter, Result, Text, Value, index, memory};
use crate::vm::{Iterable, Streamed, Vm};

/// Text up to this many bytes is split on a fast path, without checking for Ctrl-C or free memory at each piece.
const SHORT: usize = 16 << 10;

/// Splits text at a literal delimiter into at most `count` pieces. An empty delimiter gives one piece.
fn pieces<'a, Piece>(
    text: &'a [u8],
    delimiter: &[u8],
    count: usize,
    make: impl Fn(&'a [u8]) -> Piece,
) -> Vec<Piece> {
    match *delimiter {
        [] => std::iter::once(text).take(count).map(make).collect(),
        // A one-byte delimiter is the common case. It needs no searcher, and counting first avoids growing the List.
        [byte] => {
            let mut pieces = Vec::with_capacity(count.min(memchr::memchr_iter(byte, text).count() + 1));
            pieces.extend(text.splitn(count, |&other| other == byte).map(make));
            pieces
        }
        _ => text.splitn_str(count, delimiter).map(make).collect(),
    }
}

/// Like [`pieces`], but safe for long text: it checks for Ctrl-C and for running out of memory.
#[inline]
pub fn try_pieces<'a, Piece>(
    text: &'a [u8],
    delimiter: &[u8],
    count: usize,
    make: impl Fn(&'a [u8]) -> Piece,
) -> Result<Vec<Piece>> {
    if text.len() <= SHORT || delimiter.is_empty() {
        return memory::claim(text.len()).map(|()| pieces(text, delimiter, count, make));
    }
    let make = |piece: &'a [u8]| memory::claim(piece.len()).map(|()| make(piece));
    memory::try_gather(text.splitn_str(count, delimiter).map(make))
}

fn texts<'a>(parts: impl Iterator<Item = &'a [u8]>) -> Result<Vec<Value>> {
    memory::try_gather(parts.map(|part| Text::copy_of(part).map(Value::Text)))
}

/// Removes the first line from `rest` and returns it. A line ends at `\n`, `\r\n` or `\r`.
fn next_line<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    if rest.is_empty() {
        return None;
    }
    let (line, after) = rest.split_at(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
    *rest = after.strip_prefix(b"\r\n").or(after.get(1..)).unwrap_or_default();
    Some(line)
}

fn lines_of(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || next_line(&mut text))
}

/// Splits text at whitespace like [`fields_of`], but checks for Ctrl-C and for running out of memory if it is long.
#[inline]
pub fn try_fields_of(text: &Text) -> Result<Vec<Value>> {
    if text.len() <= SHORT { Ok(fields_of(text)) } else { texts(text.fields_with(char::is_whitespace)) }
}

/// Clears the lowest set bit and returns its index.
#[inline(always)]
fn take_lowest(bits: &mut u64) -> usize {
    let offset = bits.trailing_zeros() as usize;
    *bits &= *bits - 1;
    offset
}

/// Splits text at whitespace. Field boundaries are found a block at a time with bit masks, which avoids an
/// unpredictable branch for each byte.
fn fields_of(text: &[u8]) -> Vec<Value> {
    let (mut fields, mut open) = (Pieces::of(text, || (text.len() / 4).min(16)), None);
    for offset in (0..text.len()).step_by(BLOCK) {
        if block_bits(text, offset, high_bits) != 0 {
            return text.fields_with(char::is_whitespace).map(Value::text).collect();
        }
        let visible = block_bits(text, offset, |chunk| !blank_bits(chunk));
        let before = visible << 1 | u64::from(open.is_some());
        let (mut starts, mut ends) = (visible & !before, before & !visible);
        while ends != 0 {
            let start = open.take().unwrap_or_else(|| offset + take_lowest(&mut starts));
            fields.push(start..offset + take_lowest(&mut ends));
        }
        if starts != 0 {
            open = Some(offset + take_lowest(&mut starts));
        }
    }
    if let Some(start) = open {
        fields.push(start..text.len());
    }
    fields.finish()
}

/// Splits text at every occurrence of a literal delimiter.
pub fn try_split(text: &[u8], delimiter: &[u8]) -> Result<Vec<Value>> {
    let (&[byte], ..=SHORT) = (delimiter, text.len()) else {
        return try_pieces(text, delimiter, usize::MAX, Value::text);
    };
    let (mut pieces, mut start) = (Pieces::of(text, || memchr::memchr_iter(byte, text).count() + 1), 0);
    for offset in (0..text.len()).step_by(BLOCK) {
        let mut ends = block_bits(text, offset, |chunk| equal_bits(chunk, byte));
        while ends != 0 {
            let end = offset + take_lowest(&mut ends);
            pieces.push(std::mem::replace(&mut start, end + 1)..end);
        }
    }
    pieces.push(start..text.len());
    Ok(pieces.finish())
}

fn column_of(vm: &mut Vm, source: Value, index: i64, divider: Text) -> Result<Generator> {
    let lines = match source {
        Value::Pipe(_) => source,
        _ => Value::list(texts(lines_of(&source.to_text(vm)?))?),
    };
    Ok(derived(Iterable(lines), divider, move |runtime, lines, divider| {
        while let Some(Value::Text(line)) = lines.next(runtime)? {
            let fields = try_pieces(&line, divider, usize::MAX, |field| field)?;
            let field = index::position(index, fields.len()).map(|position| fields[position]);
            if let Some(field @ [_, ..]) = field {
                return Ok(Some(Text::copy_of(field)?.into()));
            }
        }
        Ok(None)
    }))
}

fn chunks_of(text: Text, size: usize) -> Iter {
    let length = if size == 0 { 0 } else { text.character_count() };
    let mut starts = (0..length).step_by(size.max(1));
    Iter::from_fn(move |_| {
        let chunk = |start| Text::copy_of(&text[text.offset_of(start)..text.offset_of(start + size)]);
        Ok(starts.next().map(chunk).transpose()?.map(Value::Text))
    })
}

fn nth<Item>(items: impl IntoIterator<Item = Item>, index: i64) -> Option<Item> {
    items.into_iter().nth(index.try_into().ok()?)
}

library! {
    module "str";

    /// A List of the pieces between literal delimiters, empty ones included. With a count there are at most
    /// that many, and the last holds the rest.
    ///
    ///     > split("a,b,,c", ",")
    ///     ["a", "b", "", "c"]
    @global fn split(_, text: Text, delimiter: Text = " ", count: Option<usize>) -> Result<Vec<Value>> {
        match count {
            Some(count) => try_pieces(&text, &delimiter, count, Value::text),
            None => try_split(&text, &delimiter),
        }
    }

    /// A List of the words between runs of whitespace. None is empty.
    ///
    ///     > str::fields("  a  b\tc ")
    ///     ["a", "b", "c"]
    fn fields(_, text: Text) -> Result<Vec<Value>> {
        try_fields_of(&text)
    }

    /// A List of the lines, without their line breaks. A final line break does not start another line.
    ///
    ///     > str::lines("a\r\n\nb\n")
    ///     ["a", "", "b"]
    fn lines(_, text: Text) -> Result<Vec<Value>> {
        texts(lines_of(&text))
    }

    /// The line at a position counted from 0, or nil.
    ///
    ///     > str::row("a\nb", 1)
    ///     b
    fn row(_, text: Text, index: i64) -> Result<Option<Text>> {
        nth(lines_of(&text), index).map(Text::copy_of).transpose()
    }

    /// One field of one line, both counted from 0, or nil.
    ///
    ///     > str::cell("a,b\nc,d", 1, 0, ",")
    ///     c
    fn cell(_, text: Text, row: i64, column: i64, divider: Text = "\t") -> Result<Option<Text>> {
        let fields = nth(lines_of(&text), row).map(|line| try_pieces(line, &divider, usize::MAX, |field| field));
        fields.transpose()?.and_then(|fields| nth(fields, column)).map(Text::copy_of).transpose()
    }

    /// A Generator of one field from each line, leaving out those that are missing or empty. A negative
    /// index counts from the end of the line.
    ///
    ///     > str::column("a,b\nc\nd,e", 1, ",")
    ///     ["b", "e"]
    fn column(vm, text: Streamed, index: i64, divider: Text = "\t") -> Result<Generator> {
        column_of(vm, text.0, index, divider)
    }

    /// A List with a List of fields for each line that is not empty.
    ///
    ///     > str::table("a,b\n\nc", ",")
    ///     [["a", "b"], ["c"]]
    fn table(_, text: Text, divider: Text = "\t") -> Result<Vec<Value>> {
        let lines = lines_of(&text).filter(|line| !line.is_empty());
        memory::try_gather(lines.map(|line| try_pieces(line, &divider, usize::MAX, Value::text).map(Value::list)))
    }

    /// A Generator of Strings of `size` characters each. The last may have fewer. A size under 1 gives
    /// no Strings.
    ///
    ///     > str::chunks("abcde", 2)
    ///     ["ab", "cd", "e"]
    fn chunks(_, text: Text, size: i64) -> Result<Generator> {
        Ok(Generator::new(move |_| Ok(chunks_of(text.clone(), size.try_into().unwrap_or(0)))))
    }
}
