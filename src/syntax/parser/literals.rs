//! Parses number and string literals.

use bstr::ByteSlice;

use super::problems::Opener;
use super::text_arguments::{Quoting, push_text};
use super::{Parse, Parser, with_hint};
use crate::source::Span;
use crate::syntax::Role;
use crate::syntax::ast::{Expr, ExprKind, Part};

impl Parser<'_> {
    /// Parses a number. Returns `None` if the digits are only the start of a program's name, as in `7z`.
    pub(super) fn number(&mut self) -> Parse<Option<Expr>> {
        let start = self.cursor.position;
        let rest = self.cursor.rest();
        let digits_from = |from: usize, radix: u32| {
            from + rest[from..]
                .iter()
                .take_while(|&&byte| byte == b'_' || (byte as char).is_digit(radix))
                .count()
        };
        let is_digit =
            |at: usize, radix: u32| rest.get(at).is_some_and(|&byte| (byte as char).is_digit(radix));
        let radix = match rest {
            [b'0', b'x' | b'X', ..] if is_digit(2, 16) => 16,
            [b'0', b'b', ..] if is_digit(2, 2) => 2,
            [b'0', b'o', ..] if is_digit(2, 8) => 8,
            _ => 10,
        };
        let first = if radix == 10 { 0 } else { 2 };
        let whole = digits_from(first, radix);
        let mut length = whole;
        if radix == 10 {
            if rest.get(length) == Some(&b'.') && is_digit(length + 1, 10) {
                length = digits_from(length + 1, 10);
            }
            let sign = usize::from(matches!(rest.get(length + 1), Some(b'+' | b'-')));
            if matches!(rest.get(length), Some(b'e' | b'E')) && is_digit(length + 1 + sign, 10) {
                length = digits_from(length + 1 + sign, 10);
            }
        }
        if super::cursor::identifier_at(&rest[length..]).is_some_and(|word| !super::KEYWORDS.contains(&word))
        {
            return Ok(None);
        }
        let digits: String =
            rest[first..length].iter().filter(|&&byte| byte != b'_').map(|&byte| byte as char).collect();
        let kind = match radix {
            10 if length > whole => digits.parse().ok().map(ExprKind::Float),
            10 => digits.parse().ok().map(ExprKind::Integer),
            // Hexadecimal, octal and binary literals are bit patterns, so they may set the sign bit.
            _ => u64::from_str_radix(&digits, radix).ok().map(|bits| ExprKind::Integer(bits as i64)),
        };
        self.take(length, Role::Number);
        match kind {
            Some(kind) => Ok(Some(self.expr_from(start, kind))),
            None => Err(with_hint(
                self.wrong(self.span_from(start), "this number would overflow an Integer"),
                "add `.0` for a Float".to_owned(),
            )),
        }
    }

    pub(super) fn string(&mut self) -> Parse<Expr> {
        let start = self.cursor.position;
        let mut parts = Vec::new();
        if let Some(quote) = self.block_quote() {
            parts = self.block_string(quote)?;
        } else if self.cursor.at("'") {
            push_text(&mut parts, &self.single_quoted(Quoting::Literal)?, true);
        } else {
            self.double_quoted(Quoting::Literal, &mut parts)?;
        }
        let kind = match parts.as_mut_slice() {
            [Part::Text { bytes, .. }] => ExprKind::Text(std::mem::take(bytes)),
            _ => ExprKind::Interpolation(parts),
        };
        Ok(self.expr_from(start, kind))
    }

    pub(super) fn single_quoted(&mut self, quoting: Quoting) -> Parse<Vec<u8>> {
        let start = self.cursor.position;
        let escapes_quote = matches!(quoting, Quoting::Elk | Quoting::Literal);
        self.cursor.advance(1);
        let mut text = Vec::new();
        let closed = loop {
            match self.cursor.rest() {
                [] => break false,
                [b'\'', ..] => break self.cursor.eat("'"),
                [b'\\', b'\'', ..] if escapes_quote => {
                    text.push(b'\'');
                    self.cursor.advance(2);
                }
                [byte, ..] => {
                    text.push(*byte);
                    self.cursor.advance(1);
                }
            }
        };
        self.mark(start, Role::String);
        if closed { Ok(text) } else { Err(self.unclosed(start, Opener::String)) }
    }

    pub(super) fn double_quoted(&mut self, quoting: Quoting, parts: &mut Vec<Part>) -> Parse<()> {
        let start = self.cursor.position;
        self.cursor.advance(1);
        // Add an empty part only for `""`, which is one empty argument. `"$@"` may expand to no arguments at all.
        if self.cursor.at("\"") {
            push_text(parts, b"", true);
        }
        let content = self.quoted_content(quoting, Some(b'"'), parts);
        let closed = content.is_ok() && self.cursor.eat("\"");
        self.mark(start, Role::String);
        content?;
        if closed { Ok(()) } else { Err(self.unclosed(start, Opener::String)) }
    }

    /// Reads text in which only escapes and expansions are special, up to `closer` or the end.
    pub(super) fn quoted_content(
        &mut self,
        quoting: Quoting,
        closer: Option<u8>,
        parts: &mut Vec<Part>,
    ) -> Parse<()> {
        while let Some(byte) = self.cursor.peek().filter(|&byte| Some(byte) != closer) {
            match byte {
                b'\\' => self.escape(quoting, closer, parts)?,
                b'$' => self.expansion(quoting, true, parts)?,
                b'`' if matches!(quoting, Quoting::Sh | Quoting::Echo) => {
                    self.expansion(quoting, true, parts)?
                }
                b'"' if closer == Some(b'}') => self.nested(|parser| parser.double_quoted(quoting, parts))?,
                _ => {
                    let rest = self.cursor.rest();
                    let length = 1 + rest[1..].find_byteset("\\$`\"}").unwrap_or(rest.len() - 1);
                    push_text(parts, &rest[..length], true);
                    self.cursor.advance(length);
                }
            }
        }
        Ok(())
    }

    pub(super) fn escape(
        &mut self,
        quoting: Quoting,
        closer: Option<u8>,
        parts: &mut Vec<Part>,
    ) -> Parse<()> {
        let is_elk = matches!(quoting, Quoting::Elk | Quoting::Literal);
        let common = quoting != Quoting::Sh;
        let hex = |digits: &[u8]| {
            digits
                .to_str()
                .ok()
                .filter(|digits| !digits.starts_with('+'))
                .and_then(|digits| u32::from_str_radix(digits, 16).ok())
        };
        let (bytes, length): (Vec<u8>, usize) = match &self.cursor.rest()[1..] {
            [byte @ (b'\\' | b'$'), ..] => (vec![*byte], 2),
            [b'"', ..] if closer.is_some() => (vec![b'"'], 2),
            [b'`', ..] if !is_elk => (vec![b'`'], 2),
            [b'}', ..] if closer == Some(b'}') => (vec![b'}'], 2),
            [b'\n', ..] if !is_elk => (Vec::new(), 2),
            [b'n', ..] if common => (vec![b'\n'], 2),
            [b't', ..] if common => (vec![b'\t'], 2),
            [b'e', ..] if common => (vec![0x1b], 2),
            [b'x', high, low, ..] if common && let Some(byte) = hex(&[*high, *low]) => (vec![byte as u8], 4),
            [b'r', ..] if is_elk => (vec![b'\r'], 2),
            [b'0', ..] if is_elk => (vec![0], 2),
            [b'b', ..] if is_elk => (vec![8], 2),
            [b'f', ..] if is_elk => (vec![12], 2),
            [b'v', ..] if is_elk => (vec![11], 2),
            [b'u', b'{', rest @ ..] if is_elk => {
                let digits = rest.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
                match hex(&rest[..digits])
                    .and_then(char::from_u32)
                    .filter(|_| rest.get(digits) == Some(&b'}'))
                {
                    Some(character) => (character.to_string().into_bytes(), digits + 4),
                    None => {
                        let span = Span::new(
                            self.cursor.position,
                            (self.cursor.position + digits + 4).min(self.cursor.end),
                        );
                        self.problems.push(*self.wrong(span, "this is not a Unicode character"));
                        (Vec::new(), 3)
                    }
                }
            }
            _ => (vec![b'\\'], 1),
        };
        push_text(parts, &bytes, true);
        self.cursor.advance(length);
        Ok(())
    }
}
