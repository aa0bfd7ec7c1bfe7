//! Parses and expands the replacement text of `re::replace`, with its references to groups such as `$1`.

use bstr::ByteSlice;
use smallvec::SmallVec;

use crate::source::Diagnostic;
use crate::value::{Groups, Regex, Result, Runtime, Text, memory};

enum Piece<'a> {
    Literal(&'a [u8]),
    Group(usize),
}

pub struct Replacement<'a>(SmallVec<[Piece<'a>; 4]>);

impl<'a> Replacement<'a> {
    pub fn parse(runtime: &mut dyn Runtime, mut template: &'a [u8], regex: &Regex) -> Result<Self> {
        check_backslashes(runtime, template, regex)?;
        let mut pieces = SmallVec::new();
        // Check that there is memory: each `$` adds two pieces, and the vector grows by doubling.
        memory::claim_items::<[Piece; 4]>(memchr::memchr_iter(b'$', template).count())?;
        while let Some((literal, rest)) = template.split_once_str("$") {
            let found = reference(rest, regex);
            if found.is_none() {
                check_digit_after_group(runtime, rest, regex)?;
            }
            let (piece, length) = found.unwrap_or((Piece::Literal(b"$"), 0));
            pieces.extend([Piece::Literal(literal), piece]);
            template = &rest[length..];
        }
        pieces.push(Piece::Literal(template));
        Ok(Replacement(pieces))
    }

    /// Whether the replacement refers to any group other than the whole match.
    pub fn needs_groups(&self) -> bool {
        self.0.iter().any(|piece| matches!(piece, Piece::Group(1..)))
    }

    pub fn write(&self, text: &[u8], groups: &Groups, out: &mut Text) -> Result<()> {
        self.0.iter().try_for_each(|piece| match piece {
            Piece::Literal(literal) => out.append(literal),
            Piece::Group(group) => out.append(&text[groups[*group].clone().unwrap_or_default()]),
        })
    }
}

/// Warns if a digit directly follows a group reference. `'$1' + "2.0"` refers to group 12, which does not exist, so
/// it would be copied as text.
fn check_digit_after_group(runtime: &mut dyn Runtime, text: &[u8], regex: &Regex) -> Result<()> {
    match *text {
        [group @ b'1'..=b'9', b'0'..=b'9', ..] if usize::from(group - b'0') < regex.group_count() => runtime
            .warn("group before a digit", &|| {
                let group = char::from(group);
                Diagnostic::new(format!(
                    "a digit follows `${group}` in the replacement, so it names no group and stays as text"
                ))
                .hint(format!("for the group, write `'${{{group}}}'`; for a dollar sign, `$$`"))
            }),
        _ => Ok(()),
    }
}

/// Warns of `\1` and `\g<name>`, which refer to a group in sed and Python but are plain text here.
fn check_backslashes(runtime: &mut dyn Runtime, template: &[u8], regex: &Regex) -> Result<()> {
    const LONGEST_NAME: usize = 100;
    let group_at = |backslash: usize| {
        let name = match &template[backslash + 1..] {
            rest @ [b'1'..=b'9', ..] => &rest[..1],
            [b'g', b'<', rest @ ..] => {
                &rest[..rest.iter().take(LONGEST_NAME).position(|&byte| byte == b'>')?]
            }
            _ => return None,
        };
        name.to_str().ok().filter(|name| group_called(name, regex).is_some())
    };
    let Some(name) = memchr::memchr_iter(b'\\', template).find_map(group_at) else { return Ok(()) };
    runtime.warn("backslash before a group", &|| {
        Diagnostic::new("a backslash in the replacement names no group, and stays as text")
            .hint(format!("for the group, write `'${{{name}}}'`; for the text, use `re::replaceWithClosure`"))
    })
}

fn group_called(name: &str, regex: &Regex) -> Option<usize> {
    name.parse().ok().filter(|&group| group < regex.group_count()).or_else(|| regex.group_named(name))
}

/// Parses the text after a `$`. Returns what it refers to and its length in bytes, or `None` if it is not a
/// reference.
fn reference(text: &[u8], regex: &Regex) -> Option<(Piece<'static>, usize)> {
    let (name, length) = match text {
        [b'$', ..] => return Some((Piece::Literal(b"$"), 1)),
        [b'&', ..] => return Some((Piece::Group(0), 1)),
        [b'{', rest @ ..] => {
            let length =
                rest.iter().position(|byte| b"}$".contains(byte)).filter(|&end| rest[end] == b'}')?;
            (&rest[..length], length + 2)
        }
        _ => {
            let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
            (&text[..digits], digits)
        }
    };
    Some((Piece::Group(group_called(name.to_str().ok()?, regex)?), length))
}
