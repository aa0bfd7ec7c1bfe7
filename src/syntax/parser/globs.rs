//! Parses a glob that is used as a value, as in `for f in *.jpg`, and tells it from a multiplication or a program's
//! path.

use bstr::ByteSlice;

use super::cursor::{identifier_at, piece_length};
use super::{Parse, Parser, with_hint};
use crate::source::{Diagnostic, Span, Topic, Warning, printable};
use crate::syntax::ast::{Expr, ExprKind};

/// Extensions of executable files. After `=`, a glob with one of them may be meant to run a program, as in
/// `./tool-*.sh`.
const PROGRAM_EXTENSIONS: &[&str] = &[
    "AppImage", "awk", "bash", "bin", "elk", "exe", "js", "lua", "out", "php", "pl", "py", "rb", "run", "sh",
    "zsh",
];

/// A position in which a glob gives a List of paths.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    /// After the `in` of a loop.
    Items,
    /// After `=`.
    Assigned,
}

/// Returns the word that `text` starts with, with each quoted string or expansion replaced by one `$`, and the word's
/// length as written.
fn word_shape(text: &[u8]) -> (Vec<u8>, usize) {
    /// A word longer than this is not treated as a path. The limit also avoids quadratic time on `a+b+c+...`, where the
    /// rest of the text is scanned as a word from each term.
    const LONGEST: usize = 1024;
    let (mut word, mut length, mut open) = (Vec::new(), 0, 0usize);
    while let Some(rest @ [byte, ..]) = text.get(length..).filter(|_| word.len() < LONGEST) {
        match (byte, rest.get(1)) {
            (b'"' | b'\'' | b'$' | b'`' | b'\\', _) => {
                word.push(b'$');
                length += piece_length(rest);
                continue;
            }
            (b'[' | b'{', _) => open += 1,
            (b']' | b'}', _) if open > 0 => open -= 1,
            (b',', _) if open > 0 => {}
            (b':', next) if next.is_some_and(|next| !next.is_ascii_whitespace()) => {}
            _ if byte.is_ascii_whitespace() || b";|&()<>]},:".contains(byte) => break,
            _ => {}
        }
        word.push(*byte);
        length += 1;
    }
    (word, length.min(text.len()))
}

/// The word's file extension: the text after its last dot, if that starts with a letter, `{` or `*` and has no `/`.
fn extension(word: &[u8]) -> Option<&[u8]> {
    let (_, extension) = word.rsplit_once_str(".")?;
    let is_name = extension.first().is_some_and(|first| first.is_ascii_alphabetic() || b"{*".contains(first));
    (is_name && !extension.contains(&b'/')).then_some(extension)
}

/// Whether the word has syntax that only code would have: `=`, `->`, `::`, a Range, a Dictionary's entry, or `??`
/// before `/` or `./`.
fn is_code(word: &[u8]) -> bool {
    ["=", "->", "::", "??./", "??/"].iter().any(|sign| word.contains_str(sign))
        || word.find_iter("..").any(|at| word.get(at + 2) != Some(&b'/'))
        || word.starts_with(b"{") && word.contains(&b':')
}

/// Whether the word has a `*` that cannot be a multiplication, as in `dir/*` or `*.txt`.
fn has_certain_wildcard(word: &[u8]) -> bool {
    word.contains_str("/*") || word.contains_str("*.") && extension(word).is_some()
}

/// Whether the word is a brace expansion of file names, such as `{a,b}.txt`.
fn is_list_of_names(word: &[u8]) -> bool {
    word.starts_with(b"{") && word.contains(&b',') && word.contains_str("}.") && extension(word).is_some()
}

/// Whether the glob clearly names data files or directories, and so cannot be meant to find a program to run.
fn names_files(word: &[u8]) -> bool {
    let Some((_, last)) = word.rsplit_once_str("/") else { return true };
    let is_data = |extension: &[u8]| {
        !extension.contains(&b'_') && !PROGRAM_EXTENSIONS.iter().any(|known| known.as_bytes() == extension)
    };
    matches!(last, b"" | b"*") || word.contains_str("**") || extension(word).is_some_and(is_data)
}

/// Whether the word starts the next clause of a comprehension.
fn starts_clause(word: &[u8]) -> bool {
    matches!(word, b"if" | b"for")
}

impl Parser<'_> {
    /// Records that if the next token is a glob, it is a List of paths and not a program to run.
    pub(super) fn allow_glob(&mut self, place: Place) {
        self.glob_place = Some((self.cursor.lookahead_past_lines(|cursor| cursor.position), place));
    }

    pub(super) fn at_glob(&mut self) -> Parse<bool> {
        let place =
            self.glob_place.filter(|(start, _)| *start == self.cursor.position).map(|(_, place)| place);
        if self.cursor.at("*") {
            // The second star of `a ** b` does not start a glob.
            let (word, follows_star) =
                (word_shape(self.cursor.rest()).0, self.cursor.previous() == Some(b'*'));
            let word = word.strip_suffix(b"...").unwrap_or(&word);
            let is_path = word.contains(&b'/') || extension(word).is_some();
            let is_dropped = self.starts_later_statement() && self.cursor.distance_in_line("|").is_none();
            return Ok(place.is_some() || is_path && !follows_star && !is_dropped);
        }
        let Some(place) = place else { return Ok(false) };
        let (word, length) = word_shape(self.cursor.rest());
        if let Some(name) = identifier_at(&word).filter(|name| self.names.variable(name).is_some()) {
            if word[name.len()..].starts_with(b"/") && has_certain_wildcard(&word) && !is_code(&word) {
                let problem = self.wrong(
                    self.here(),
                    format!("`{name}` is a variable, and this glob starts with its name"),
                );
                return Err(with_hint(
                    problem,
                    format!("for its value, write `${name}/...`; for the directory, `./{name}/...`"),
                ));
            }
            return Ok(false);
        }
        if !self.is_glob(&word, place) || self.cursor.at("/") && self.regex_length().is_some() {
            return Ok(false);
        }
        // A glob with arguments after it is the name of a program to run.
        let in_brackets = self.context.brackets;
        let is_alone = self.cursor.peek_at(length) != Some(b'(')
            && self.cursor.lookahead_after(length, |cursor| {
                let (next, _) = word_shape(cursor.rest());
                next.is_empty() && !cursor.at("<") && !cursor.at(">")
                    || cursor.at_comment()
                    || in_brackets && starts_clause(&next)
                    || place == Place::Items
                        && (cursor.at("{") || next.find_byteset("*?").is_some() && !cursor.at("-"))
            });
        let is_list = place == Place::Items || !self.could_be_program() || names_files(&word);
        if is_alone && !is_list {
            self.warn_of_run_glob(length);
        }
        Ok(is_alone && is_list)
    }

    fn is_glob(&mut self, word: &[u8], place: Place) -> bool {
        if word.first().is_none_or(|first| b"[-+!".contains(first)) || is_code(word) {
            return false;
        }
        if has_certain_wildcard(word) || is_list_of_names(word) {
            return true;
        }
        let has_wildcard = word.find_byteset("*?").is_some();
        let is_file =
            extension(word).is_some() && (has_wildcard || word.contains_str("].") || word.contains_str("}."));
        let may_be_bare = place == Place::Items || matches!(word, [b'.' | b'/' | b'~', ..]);
        (self.could_be_program() || word.starts_with(b"$/"))
            && (is_file || may_be_bare && has_wildcard && !word.contains_str("??"))
    }

    /// Whether the word at the cursor would be parsed as a command if it were not a glob.
    fn could_be_program(&mut self) -> bool {
        match identifier_at(self.cursor.rest()).map(str::to_owned) {
            Some(name) => self.names.variable(&name).is_none() && self.at_command_word(),
            None => !self.cursor.at("{") && self.at_command_word(),
        }
    }

    fn warn_of_run_glob(&mut self, length: usize) {
        let span = Span::new(self.cursor.position, self.cursor.position + length);
        let written = printable(self.cursor.source.slice(span));
        let diagnostic = Diagnostic::new("this runs the first file that matches")
            .at(self.cursor.source.at(span))
            .hint(format!(
                "for a List of the files, write `file::glob(\"{written}\")`; to run it, `command {written}`"
            ));
        self.warnings.push(Warning { topic: Topic::HiddenProgram, diagnostic });
    }

    /// Parses a glob. After the `in` of a loop it parses several, as in `for f in *.jpg *.png`.
    pub(super) fn glob(&mut self) -> Parse<Expr> {
        let (start, mut words) = (self.cursor.position, Vec::new());
        let takes_several = self.glob_place == Some((start, Place::Items));
        loop {
            words.push(self.glob_word()?);
            let end = self.cursor.position;
            self.cursor.skip_spaces();
            let (next, _) = word_shape(self.cursor.rest());
            let is_body = self.cursor.at("{") && !(has_certain_wildcard(&next) || is_list_of_names(&next))
                || self.cursor.at(":")
                || starts_clause(&next);
            if !takes_several
                || next.is_empty()
                || is_body
                || self.at_end_of_text()
                || self.cursor.position == end
            {
                return Ok(self.expr_from(start, ExprKind::Glob(words)));
            }
        }
    }
}
