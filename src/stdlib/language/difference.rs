//! Describes how two values differ, for `assertEqual`: one line for each difference, with the path to it.

use bstr::ByteSlice;

use crate::syntax::is_identifier;
use crate::value::compare::equals;
use crate::value::{Dict, Key, Result, Runtime, Value, check_abort, excerpt, quoted};

const MAX_LINES: usize = 20;
/// The deepest nesting that is compared. There must be a limit, since a collection may contain itself.
const MAX_DEPTH: usize = 16;
/// The most characters of one item that a line shows.
const SHOWN: usize = 100;
/// The most pairs of items compared in looking for insertions and deletions, which takes quadratic time. Beyond
/// this, items are paired by index.
const MAX_PAIRS: usize = 250_000;

/// The lines that describe how `got` differs from `expected`. Returns `None` if the values have no parts to compare,
/// so that showing both is enough.
pub fn between(runtime: &mut dyn Runtime, got: &Value, expected: &Value) -> Result<Option<Vec<String>>> {
    let mut difference = Difference { runtime, lines: Vec::new(), depth: 0 };
    let has_parts = difference.compare_parts("", got, expected)?;
    let mut lines = difference.lines;
    if lines.len() > MAX_LINES {
        lines.truncate(MAX_LINES);
        lines.push("... and more".into());
    }
    Ok((has_parts && !lines.is_empty()).then_some(lines))
}

struct Difference<'a> {
    runtime: &'a mut dyn Runtime,
    lines: Vec<String>,
    depth: usize,
}

/// The index of an actual item and of the expected item that it is compared with. One is `None` for an extra or
/// missing item.
type Pairing = (Option<usize>, Option<usize>);

impl Difference<'_> {
    fn note(&mut self, path: &str, finding: String) {
        self.lines.push(if path.is_empty() { finding } else { format!("{path}: {finding}") });
    }

    fn is_full(&self) -> bool {
        self.lines.len() > MAX_LINES
    }

    /// Records how the two values at `path` differ. `None` means that the side has no value there.
    fn compare(&mut self, path: &str, got: Option<&Value>, expected: Option<&Value>) -> Result<()> {
        let finding = match (got, expected) {
            _ if self.is_full() => return Ok(()),
            (None, None) => return Ok(()),
            (Some(got), None) => format!("unexpected {}", self.literal(got)?),
            (None, Some(expected)) => format!("missing {}", self.literal(expected)?),
            (Some(got), Some(expected)) => {
                if equals(self.runtime, got, expected)? {
                    return Ok(());
                }
                self.depth += 1;
                let has_parts = self.depth < MAX_DEPTH && self.compare_parts(path, got, expected)?;
                self.depth -= 1;
                if has_parts {
                    return Ok(());
                }
                match (self.literal(got)?, self.literal(expected)?) {
                    (one, other) if one == other => {
                        format!("expected {}, but got {}", expected.describe(), got.describe())
                    }
                    (got, expected) => format!("expected {expected}, but got {got}"),
                }
            }
        };
        self.note(path, finding);
        Ok(())
    }

    /// Compares two values part by part. Returns false if they cannot be compared that way, as with a List and a
    /// Dictionary.
    fn compare_parts(&mut self, path: &str, got: &Value, expected: &Value) -> Result<bool> {
        use Value::*;
        match (got, expected) {
            (List(_) | Generator(_), List(_) | Generator(_)) | (Tuple(_), Tuple(_)) => {
                let (got, expected) =
                    (got.clone().collect(self.runtime)?, expected.clone().collect(self.runtime)?);
                self.compare_items(&got, &expected, |index| format!("{path}[{index}]"))?;
            }
            (Dict(got), Dict(expected)) => self.compare_entries(path, got, expected)?,
            (Set(got), Set(expected)) => self.compare_members(path, got, expected)?,
            (Struct(got), Struct(expected)) if got.shape.id == expected.shape.id => {
                for ((name, got), (_, expected)) in got.entries().iter().zip(&expected.entries()) {
                    self.compare(&format!("{path}->{name}"), Some(got), Some(expected))?;
                }
            }
            (Text(_) | Pipe(_), Text(_) | Pipe(_)) => {
                let (got, expected) = (got.to_text(self.runtime)?, expected.to_text(self.runtime)?);
                return self.compare_texts(path, &got, &expected);
            }
            (Object(one), Object(other)) if one.kind() == other.kind() => {
                let Some((got, expected)) = one.plain()?.zip(other.plain()?) else { return Ok(false) };
                let (got, expected) = (got.collect(self.runtime)?, expected.collect(self.runtime)?);
                // For a Table, `plain` yields the header and then the rows, so the item at index 1 is row 0.
                let has_header = one.kind() == crate::value::Type::Table;
                self.compare_items(&got, &expected, |index| match index.checked_sub(has_header.into()) {
                    Some(index) => format!("{path}[{index}]"),
                    None => within(path, "header"),
                })?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Compares two sequences. A missing item is reported at its index in `expected`, and any other at its index in
    /// `got`.
    fn compare_items(
        &mut self,
        got: &[Value],
        expected: &[Value],
        path_of: impl Fn(usize) -> String,
    ) -> Result<()> {
        for (one, other) in align(self.runtime, got, expected)? {
            let path = path_of(one.or(other).unwrap_or_default());
            self.compare(&path, one.map(|index| &got[index]), other.map(|index| &expected[index]))?;
        }
        Ok(())
    }

    fn compare_entries(&mut self, path: &str, got: &Dict, expected: &Dict) -> Result<()> {
        for (is_expected, (key, _)) in
            expected.entries().map(|entry| (true, entry)).chain(got.entries().map(|entry| (false, entry)))
        {
            check_abort()?;
            let lookup = Key::new(self.runtime, key.clone())?;
            let (got, expected) = (got.get(&lookup), expected.get(&lookup));
            if is_expected || expected.is_none() {
                let path = match &key {
                    Value::Text(name) if is_identifier(name) => format!("{path}->{name}"),
                    _ => format!("{path}[{}]", self.literal(&key)?),
                };
                self.compare(&path, got.as_ref(), expected.as_ref())?;
            }
        }
        Ok(())
    }

    fn compare_members(&mut self, path: &str, got: &Dict, expected: &Dict) -> Result<()> {
        for (member, _) in expected.entries().chain(got.entries()) {
            check_abort()?;
            let key = Key::new(self.runtime, member.clone())?;
            let (got, expected) = (got.contains(&key), expected.contains(&key));
            if got != expected {
                self.compare(path, got.then_some(&member), expected.then_some(&member))?;
            }
        }
        Ok(())
    }

    /// Compares two texts line by line. Returns false for single lines that differ near the start, which are shown
    /// whole.
    fn compare_texts(&mut self, path: &str, got: &[u8], expected: &[u8]) -> Result<bool> {
        if !got.contains(&b'\n') && !expected.contains(&b'\n') {
            return Ok(self.compare_long_lines(path, got, expected));
        }
        let lines = |text: &[u8]| -> Vec<Value> {
            text.lines_with_terminator()
                .map(|line| Value::text(line.strip_suffix(b"\n").unwrap_or(line)))
                .collect()
        };
        self.compare_items(&lines(got), &lines(expected), |index| {
            within(path, &format!("line {}", index + 1))
        })?;
        match (got.last(), expected.last()) {
            (Some(b'\n'), Some(b'\n')) | (None, _) | (_, None) => {}
            (Some(b'\n'), _) => self.note(path, "unexpected line break at the end".into()),
            (_, Some(b'\n')) => self.note(path, "missing line break at the end".into()),
            _ => {}
        }
        Ok(true)
    }

    /// If two lines share a long prefix, reports them from the first differing character and returns true.
    fn compare_long_lines(&mut self, path: &str, got: &[u8], expected: &[u8]) -> bool {
        let pairs = got.char_indices().zip(expected.char_indices());
        let shared = pairs.take_while(|(one, other)| got[one.0..one.1] == expected[other.0..other.1]);
        let (count, end) = shared.fold((0, 0), |(count, _), ((_, end, _), _)| (count + 1, end));
        if count < SHOWN / 2 {
            return false;
        }
        let finding =
            format!("expected {}, but got {}", quoted(&expected[end..], SHOWN), quoted(&got[end..], SHOWN));
        self.note(&within(path, &format!("from character {}", count + 1)), finding);
        true
    }

    /// Formats a value on one line, with text in quotes.
    fn literal(&mut self, value: &Value) -> Result<String> {
        let text = value.to_text(self.runtime)?;
        Ok(match value {
            Value::Text(_) | Value::Pipe(_) => quoted(&text, SHOWN),
            _ => {
                let line = excerpt(&bstr::join(" ", text.lines().take(SHOWN).map(<[u8]>::trim_ascii)), SHOWN);
                if let Value::Struct(instance) = value {
                    format!("{} {line}", instance.shape.name)
                } else {
                    line
                }
            }
        })
    }
}

fn within(path: &str, part: &str) -> String {
    if path.is_empty() { part.into() } else { format!("{path}, {part}") }
}

/// Returns the pairs of items that need comparing. Items that both sequences have in the same order are left out, so
/// that one insertion counts as one difference. The items between them are paired by position.
fn align(runtime: &mut dyn Runtime, got: &[Value], expected: &[Value]) -> Result<Vec<Pairing>> {
    let (mut start, mut ends) = (0, (got.len(), expected.len()));
    while start < ends.0.min(ends.1) && equals(runtime, &got[start], &expected[start])? {
        start += 1;
    }
    while start < ends.0.min(ends.1) && equals(runtime, &got[ends.0 - 1], &expected[ends.1 - 1])? {
        ends = (ends.0 - 1, ends.1 - 1);
    }
    let common = common_subsequence(runtime, &got[start..ends.0], &expected[start..ends.1])?;
    let (mut pairings, mut next) = (Vec::new(), (start, start));
    for same in common.into_iter().map(|(one, other)| (start + one, start + other)).chain([ends]) {
        let (mut ones, mut others) = (next.0..same.0, next.1..same.1);
        pairings.extend(
            std::iter::repeat_with(|| (ones.next(), others.next())).take_while(|pair| *pair != (None, None)),
        );
        next = (same.0 + 1, same.1 + 1);
    }
    Ok(pairings)
}

/// A longest common subsequence, as pairs of indices into `ones` and `others`. It is empty if there are too many
/// items.
fn common_subsequence(
    runtime: &mut dyn Runtime,
    ones: &[Value],
    others: &[Value],
) -> Result<Vec<(usize, usize)>> {
    if !(1..=MAX_PAIRS).contains(&ones.len().saturating_mul(others.len())) {
        return Ok(Vec::new());
    }
    // `lengths[row][column]` is the length of the longest common subsequence of `ones[row..]` and
    // `others[column..]`.
    let mut lengths = vec![vec![0u32; others.len() + 1]; ones.len() + 1];
    for (row, one) in ones.iter().enumerate().rev() {
        check_abort()?;
        for (column, other) in others.iter().enumerate().rev() {
            lengths[row][column] = match equals(runtime, one, other)? {
                true => lengths[row + 1][column + 1] + 1,
                false => lengths[row + 1][column].max(lengths[row][column + 1]),
            };
        }
    }
    let (mut common, mut row, mut column) = (Vec::new(), 0, 0);
    while lengths[row][column] > 0 {
        match lengths[row][column] {
            // Advance both sides where possible, so that a changed item stays paired with the item that it replaces.
            length if length == lengths[row + 1][column + 1] => (row, column) = (row + 1, column + 1),
            length if length == lengths[row + 1][column] => row += 1,
            length if length == lengths[row][column + 1] => column += 1,
            _ => {
                common.push((row, column));
                (row, column) = (row + 1, column + 1);
            }
        }
    }
    Ok(common)
}
