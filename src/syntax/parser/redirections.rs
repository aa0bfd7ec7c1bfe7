//! Parses redirections and here-documents, and tells the redirections `<` and `>` from comparisons.

use bstr::ByteSlice;

use super::cursor::{Cursor, identifier_at, quoted_length, rough_word_length};
use super::text_arguments::{Quoting, push_text};
use super::{KEYWORDS, Parse, Parser, with_hint};
use crate::source::Span;
use crate::syntax::ast::{
    Callee, CommandBody, Expr, ExprKind, Part, Redirection, RedirectionKind, Setup, Word,
};
use crate::syntax::{ProblemKind, Role};

/// If `text` starts with a redirection, returns the number of digits before its operator (1 for `2>`).
fn redirection_at(text: &[u8]) -> Option<usize> {
    let digits = text.iter().take(4).take_while(|byte| byte.is_ascii_digit()).count();
    match text[digits..] {
        [b'<' | b'>', b'(', ..] => None,
        [b'<' | b'>', ..] => Some(digits),
        [b'&', b'>', ..] if digits == 0 => Some(0),
        _ => None,
    }
}

fn own_setup(value: &mut Expr) -> Option<&mut Setup> {
    match &mut value.kind {
        ExprKind::Call(call) => Some(&mut call.setup),
        ExprKind::Command(command) => Some(&mut command.setup),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn at_redirection(&self) -> bool {
        redirection_at(self.cursor.rest()).is_some()
    }

    /// Whether a redirection starts the command. There, `2>/dev/null` and `2>&1` are redirections, but `2>1` is a
    /// comparison.
    pub(super) fn at_leading_redirection(&self) -> bool {
        match redirection_at(self.cursor.rest()) {
            Some(0) => true,
            Some(digits) => matches!(self.cursor.peek_at(digits + 1), Some(b'&' | b'/' | b'>')),
            None => false,
        }
    }

    pub(super) fn redirection(&mut self, setup: &mut Setup) -> Parse<()> {
        use RedirectionKind::*;
        let start = self.cursor.position;
        let digits = redirection_at(self.cursor.rest()).unwrap_or(0);
        let number = self.cursor.rest()[..digits].to_str().ok().and_then(|digits| digits.parse().ok());
        self.cursor.advance(digits);
        let (operator, kind) = [
            ("&>>", AppendBoth),
            ("&>", WriteBoth),
            ("<<<", Content),
            ("<<-", Content),
            ("<<", Content),
            ("<&", Duplicate),
            ("<>", ReadWrite),
            ("<", Read),
            (">>", Append),
            (">&", Duplicate),
            (">|", Write),
        ]
        .into_iter()
        .find(|(operator, _)| self.cursor.at(operator))
        .unwrap_or((">", Write));
        self.cursor.advance(operator.len());
        self.mark(start, Role::Operator);
        self.cursor.skip_spaces();
        let target_start = self.cursor.position;
        let mut target = if matches!(operator, "<<" | "<<-") {
            self.here_document(start, operator == "<<-")?
        } else {
            self.substituted_argument(Quoting::Sh, false, setup)?
        };
        if self.cursor.position == target_start {
            return Err(
                self.wrong(self.span_from(start), format!("`{operator}` needs something to redirect to"))
            );
        }
        if kind == Duplicate {
            self.reject_moved_descriptor(start, &target)?;
        }
        if operator == "<<<" {
            push_text(&mut target.parts, b"\n", true);
        }
        let descriptor = number.unwrap_or(i32::from(!operator.starts_with('<')));
        setup.redirections.push(Redirection { descriptor, kind, target });
        Ok(())
    }

    /// Parses a here-document's delimiter, and then looks ahead to parse its body, which starts after the current
    /// line.
    fn here_document(&mut self, start: usize, strip_tabs: bool) -> Parse<Word> {
        let written = self.cursor.rest()[..rough_word_length(self.cursor.rest())].to_vec();
        let delimiter: Vec<u8> = written.iter().copied().filter(|byte| !b"'\"\\".contains(byte)).collect();
        self.take(written.len(), Role::String);
        if written.is_empty() {
            return Ok(Word::literal(self.here(), ""));
        }
        let line_break = self.end_of_command_line();
        let body_start = match self.cursor.here_documents {
            Some((same_break, after)) if same_break == line_break => after,
            _ => (line_break + 1).min(self.cursor.end),
        };
        let mut lines = Vec::new();
        let mut next = body_start;
        loop {
            let Some(line) = self.cursor.source.text[next..self.cursor.end].lines_with_terminator().next()
            else {
                self.cursor.skip_to_end();
                let message = format!("this here-document has no closing `{}` line", delimiter.as_bstr());
                let mut body = self.cursor.source.text[body_start..self.cursor.end].lines();
                let hint = body
                    .any(|line| line.trim_ascii() == delimiter)
                    .then(|| "that line can have no blanks before or after the word".to_owned());
                self.open_document.get_or_insert(delimiter);
                return Err(with_hint(
                    self.problem(ProblemKind::Unfinished, Span::new(start, start + 2), message),
                    hint,
                ));
            };
            let tabs = if strip_tabs { line.iter().take_while(|&&byte| byte == b'\t').count() } else { 0 };
            let is_last = line[tabs..].strip_suffix(b"\n").unwrap_or(&line[tabs..]) == delimiter;
            let range = next + tabs..next + line.len();
            next = range.end;
            match lines.last_mut() {
                _ if is_last => break,
                Some(std::ops::Range { end, .. }) if *end == range.start => *end = range.end,
                _ => lines.push(range),
            }
        }
        self.cursor.here_documents = Some((line_break, next));
        let mut parts = vec![Part::Text { bytes: Vec::new(), quoted: true }];
        for range in lines {
            let body = Cursor::over(range.clone(), self.cursor.source.clone());
            let outer = std::mem::replace(&mut self.cursor, body);
            let read = if delimiter == written {
                self.quoted_content(Quoting::Sh, None, &mut parts)
            } else {
                push_text(&mut parts, self.cursor.rest(), true);
                Ok(())
            };
            self.cursor.skip_to_end();
            self.mark(range.start, Role::String);
            self.cursor = outer;
            read?;
        }
        Ok(Word { span: self.span_from(start), parts })
    }

    /// The offset of the next line break outside quotes.
    fn end_of_command_line(&mut self) -> usize {
        let nearest = self.cursor.position + self.cursor.rest_of_line().len();
        if self.cursor.here_documents.is_some_and(|(known, _)| known == nearest) {
            return nearest;
        }
        self.cursor.lookahead(|cursor| {
            while cursor.peek().is_some_and(|byte| byte != b'\n') {
                let in_comment = cursor.at(" #");
                cursor.advance(if in_comment {
                    cursor.rest_of_line().len()
                } else {
                    quoted_length(cursor.rest())
                });
            }
            cursor.position
        })
    }

    /// Rejects `name > 3` and `name >= x`, which look like comparisons but would be redirections.
    pub(super) fn reject_comparison(&self, after_name: bool) -> Parse<()> {
        let (before, rest) = self.cursor.source.text[..self.cursor.end].split_at(self.cursor.position);
        let operator = match rest {
            [b'<' | b'>', b'=', b' ', ..] => &rest[..2],
            [b'<' | b'>', b' ', ..] => &rest[..1],
            _ => return Ok(()),
        };
        let target = rest[operator.len()..].trim_ascii_start();
        let target = &target[..target.find_byteset(" \t\n;|&)]}:,{").unwrap_or(target.len())];
        let is_number = target.last().is_some_and(u8::is_ascii_digit)
            && target.to_str().is_ok_and(|target| target.parse::<f64>().is_ok());
        if !(after_name && before.ends_with(b" ") && (is_number || operator.len() == 2)) {
            return Ok(());
        }
        let name = before
            .trim_ascii_end()
            .rsplit(|byte| b" \t\n;|&([{".contains(byte))
            .next()
            .unwrap_or_default()
            .as_bstr();
        let (operator, target) = (operator.as_bstr(), target.as_bstr());
        let problem = self.wrong(
            self.here(),
            format!("this `{operator}` is a redirection, but it looks like a comparison"),
        );
        Err(with_hint(
            problem,
            format!("to compare, write `{name}() {operator} {target}`; for a file, write `./{target}`"),
        ))
    }

    /// Reads redirections after a call in parentheses, a group or a block.
    pub(super) fn trailing_redirections(
        &mut self,
        mut value: Expr,
        start: usize,
        is_command: bool,
    ) -> Parse<Expr> {
        let mut setup = own_setup(&mut value).map(std::mem::take).unwrap_or_default();
        let earlier = setup.redirections.len();
        while value.is_action() {
            self.cursor.skip_spaces();
            if !self.at_redirection()
                || setup.redirections.len() == earlier && self.is_comparison(&value, is_command)
            {
                break;
            }
            self.redirection(&mut setup)?;
        }
        match own_setup(&mut value) {
            Some(own) => *own = setup,
            None if setup.is_empty() => {}
            None => return Ok(self.expr_from(start, ExprKind::Redirected(Box::new(value), Box::new(setup)))),
        }
        Ok(value)
    }

    /// Whether the `<` or `>` at the cursor is a comparison and not a redirection, judged by what is on each side of
    /// it.
    fn is_comparison(&mut self, left: &Expr, is_command: bool) -> bool {
        let distance = match self.cursor.rest() {
            [b'<' | b'>', b'=', ..] => return true,
            [_, b' ', b'<' | b'>', b'(', ..] => return false,
            [b'<' | b'>', b'<' | b'>' | b'&' | b'|', ..] | [b'&' | b'0'..=b'9', ..] => return false,
            rest => rest.len() - rest[1..].trim_ascii_start().len(),
        };
        let word = self.cursor.lookahead(|cursor| {
            cursor.advance(distance);
            cursor.word_ahead().to_vec()
        });
        let target = &self.cursor.rest()[distance..];
        let after = target[word.len()..].trim_ascii_start();
        let is_tail =
            after.starts_with(b"}") || self.context.in_function && self.context.closer != Some(b'}');
        let is_call = target.get(word.len()) == Some(&b'(');
        let prints = match &left.kind {
            ExprKind::Call(call) => {
                matches!(call.callee, Callee::Native(id) if self.catalog.signature(id).name.starts_with("print"))
            }
            ExprKind::Command(command) => {
                is_command && !is_tail || matches!(command.body, CommandBody::Subshell(_))
            }
            ExprKind::For(_) | ExprKind::While { .. } => true,
            ExprKind::Block(_) => is_command && self.follows_brace(),
            _ => false,
        };
        match word.as_slice() {
            [b'/' | b'.' | b'~', ..] | [b'$', b'{', ..] => false,
            [b'"' | b'\'' | b'$', ..] => !(prints || is_command && (!is_tail || word.contains(&b'/'))),
            _ => match identifier_at(&word) {
                Some(name) if matches!(word[name.len()..], [b'.', next, ..] if next.is_ascii_alphanumeric()) => {
                    false
                }
                Some(name)
                    if is_call
                        || self.names.variable(name).is_some()
                        || KEYWORDS.contains(&name) && !prints
                        || word[name.len()..].starts_with(b"::") =>
                {
                    true
                }
                Some(name) => !prints && (!is_command || self.names.item(name).is_some()),
                None => true,
            },
        }
    }
}
