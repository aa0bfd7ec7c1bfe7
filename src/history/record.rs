//! Parses and writes the records of the history file, one per line. docs/prompt.md describes the format.
//!
//! Invariant: a file written by any release stays readable. New kinds of record and new fields at the end of a line
//! may be added, since readers skip both.

use std::borrow::Cow;

use super::paths::PathWords;

pub const HEADER: &[u8] = b"#elk-history 1\n";
const PATHS_LABEL: &str = "paths=";

/// Microseconds since 1970, or 0 if unknown. A `Finished` record refers to its `Entered` record by this time.
pub type Time = i64;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Outcome {
    pub status: i32,
    pub milliseconds: u32,
}

#[derive(PartialEq, Eq, Debug)]
pub enum Record<'a> {
    Entered {
        time: Time,
        directory: Cow<'a, [u8]>,
        command: Cow<'a, [u8]>,
        paths: Option<PathWords>,
    },
    Finished {
        time: Time,
        outcome: Outcome,
    },
    /// A command imported from another shell. Imported commands count as older than any entered in Elk.
    Imported {
        time: Time,
        command: Cow<'a, [u8]>,
    },
    /// Announces that earlier lines have been erased, so that running shells read the file again.
    Erased,
    /// The header, an erased line, or a kind of record that a later release added.
    Other,
}

impl<'a> Record<'a> {
    /// Parses one line, given without its line break. Returns `None` if the line is damaged.
    pub fn parse(line: &'a [u8]) -> Option<Record<'a>> {
        let mut fields = line.split(|&byte| byte == b'\t');
        let mut field = || fields.next();
        Some(match field()? {
            b"+" => Record::Entered {
                time: number(field()?)?,
                directory: unescape(field()?),
                command: unescape(field()?),
                paths: field().and_then(|paths| number(paths.strip_prefix(PATHS_LABEL.as_bytes())?)),
            },
            b"=" => Record::Finished {
                time: number(field()?)?,
                outcome: Outcome { status: number(field()?)?, milliseconds: number(field()?)? },
            },
            b"<" => Record::Imported { time: number(field()?)?, command: unescape(field()?) },
            b"-" => Record::Erased,
            [kind] if kind.is_ascii_graphic() => Record::Other,
            _ if line.starts_with(b"#") || line.trim_ascii().is_empty() => Record::Other,
            _ => return None,
        })
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        match self {
            Record::Entered { time, directory, command, paths } => {
                out.extend(format!("+\t{time}").bytes());
                add_field(out, directory);
                add_field(out, command);
                out.extend(paths.map(|paths| format!("\t{PATHS_LABEL}{paths}")).unwrap_or_default().bytes());
            }
            Record::Finished { time, outcome } => {
                out.extend(format!("=\t{time}\t{}\t{}", outcome.status, outcome.milliseconds).bytes());
            }
            Record::Imported { time, command } => {
                out.extend(format!("<\t{time}").bytes());
                add_field(out, command);
            }
            Record::Erased => out.push(b'-'),
            Record::Other => {}
        }
        out.push(b'\n');
    }
}

fn number<T: std::str::FromStr>(field: &[u8]) -> Option<T> {
    std::str::from_utf8(field).ok()?.parse().ok()
}

fn add_field(out: &mut Vec<u8>, text: &[u8]) {
    out.push(b'\t');
    for byte in text {
        match byte {
            b'\\' => out.extend(b"\\\\"),
            b'\t' => out.extend(b"\\t"),
            b'\n' => out.extend(b"\\n"),
            _ => out.push(*byte),
        }
    }
}

/// Decodes the escapes `\\`, `\t` and `\n` in a field.
pub fn unescape(field: &[u8]) -> Cow<'_, [u8]> {
    if memchr::memchr(b'\\', field).is_none() {
        return Cow::Borrowed(field);
    }
    let mut bytes = field.iter().copied();
    let mut text = Vec::with_capacity(field.len());
    while let Some(byte) = bytes.next() {
        text.push(match (byte == b'\\').then(|| bytes.next()).flatten() {
            Some(b't') => b'\t',
            Some(b'n') => b'\n',
            escaped => escaped.unwrap_or(byte),
        });
    }
    Cow::Owned(text)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Generates bytes with many backslashes, tabs, line breaks, `t`s and `n`s, to exercise the escaping.
    fn text() -> impl Strategy<Value = Vec<u8>> {
        prop::collection::vec(prop_oneof![any::<u8>(), prop::sample::select(b"\\\t\n\rtn".to_vec())], 0..20)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_record_reads_back_from_one_line(time: i64, status: i32, milliseconds: u32, paths: Option<u32>, directory in text(), command in text()) {
            for record in [
                Record::Entered { time, directory: directory.into(), command: (&command).into(), paths },
                Record::Imported { time, command: (&command).into() },
                Record::Finished { time, outcome: Outcome { status, milliseconds } },
            ] {
                let mut line = Vec::new();
                record.write(&mut line);
                assert_eq!(line.pop(), Some(b'\n'));
                assert!(!line.contains(&b'\n'));
                assert_eq!(Record::parse(&line), Some(record));
            }
        }
    }
}
