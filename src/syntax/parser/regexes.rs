//! Parses regex literals, and tells them from paths.

use bstr::ByteSlice;

use super::{Parse, Parser, with_hint};
use crate::syntax::Role;
use crate::syntax::ast::{Expr, ExprKind};
use crate::sys::path::as_path;

const FLAGS: &[u8] = b"imsx";
/// Regex flags that other languages have and Elk lacks. They are recognised only to give a helpful error.
const FOREIGN_FLAGS: &[u8] = b"gu";

impl Parser<'_> {
    /// The length of the regex literal at the cursor, with its flags; `None` if the `/` starts a path.
    pub(super) fn regex_length(&self) -> Option<usize> {
        let rest = self.cursor.rest();
        let mut closer = 1;
        while *rest.get(closer).filter(|&&byte| byte != b'\n')? != b'/' {
            closer += if rest[closer] == b'\\' { 2 } else { 1 };
        }
        let is_flag = |letter: &&u8| FLAGS.contains(letter) || FOREIGN_FLAGS.contains(letter);
        let flags = rest[closer + 1..].iter().take_while(is_flag).count();
        let after = &rest[closer + 1 + flags..];
        let ends = match after {
            [] | [b'=' | b'!', b'=', ..] | [b'=', b'>', ..] | [b'?', b'?', ..] => true,
            [b'{', ..] => self.context.header && self.follows_match_operator(),
            [next, ..] => next.is_ascii_whitespace() || b"|&)]},;:".contains(next),
        };
        // On a command line, `/run.sh dir/` is a command, because a regex would do nothing as a statement.
        let is_command = self.command_start == self.cursor.position
            && self.context.command_line
            && rest[..closer].contains(&b' ');
        (closer > 1 && ends && !is_command && (flags == 0 || self.takes_flags(&rest[..closer], after)))
            .then_some(closer + 1 + flags)
    }

    fn follows_match_operator(&self) -> bool {
        self.cursor.source.text[..self.cursor.position].trim_ascii_end().ends_with(b"=~")
    }

    /// Whether text such as `/abc/i` is a regex with flags, and not the path of a program such as `/tmp/x`.
    fn takes_flags(&self, opening: &[u8], after: &[u8]) -> bool {
        let position = self.cursor.position;
        let may_run = match after.trim_start_with(|blank| blank == ' ' || blank == '\t') {
            [b',', ..] => false,
            [] | [b')' | b']' | b'}' | b';' | b'\n' | b'#', ..] => {
                self.command_start == position || self.condition_start == position
            }
            _ => true,
        };
        self.follows_match_operator() || self.context.in_pattern || !may_run && !as_path(opening).is_dir()
    }

    pub(super) fn regex(&mut self, length: usize) -> Parse<Expr> {
        let start = self.cursor.position;
        let written = self.cursor.rest()[1..length].to_str().map(str::to_owned);
        self.take(length, Role::Regex);
        let span = self.span_from(start);
        let written = written.map_err(|_| self.wrong(span, "a regex must be valid UTF-8"))?;
        let (pattern, flags) = written.rsplit_once('/').unwrap_or((&written, ""));
        if let Some(flag) = flags.bytes().find(|flag| FOREIGN_FLAGS.contains(flag)) {
            let hint = match flag {
                b'g' => "`re::replace` and `re::findAll` take every match without it",
                _ => "a regex knows Unicode without it",
            };
            let message = format!("a regex has the flags `i`, `m`, `s` and `x`, but not `{}`", flag as char);
            return Err(with_hint(self.wrong(span, message), hint.to_owned()));
        }
        let pattern = if flags.is_empty() { pattern.to_owned() } else { format!("(?{flags}){pattern}") };
        Ok(Expr::new(span, ExprKind::Regex(pattern)))
    }
}
