//! Recognises syntax that only sh or bash has.
//!
//! On a command line, one such construct makes the whole text run as sh. In a file it is an error, whose hint shows
//! the Elk form. Each `reject_` function returns a problem of kind `Sh` if its construct is at the cursor.

use bstr::ByteSlice;

use super::cursor::{identifier_at, quoted_length, rough_word_length};
use super::{KEYWORDS, Parse, Parser, SOFT_KEYWORDS, with_hint};
use crate::source::Span;
use crate::syntax::ProblemKind;
use crate::syntax::ast::{ExprKind, Part, ShellAssignment, ShellParameter, Word};

const BRANCH: &str = "write `if condition { ... } else { ... }`";
const LOOP: &str = "write `for x in xs { ... }` or `while condition { ... }`";
const FUNCTION: &str = "write `fn name(parameters) { ... }`";
const VARIABLE: &str = "write `let name = value`";
const ARITHMETIC: &str = "write the arithmetic as it is, or `${a + b}` inside a word";
const LIST: &str = "write `let xs = [a, b]` and `xs[0]`";
const TEXT: &str = "use the `str` and `re` functions, as in `${str::upper($NAME)}`";
const EXPLICIT: &str = "start the line with `$:` to have sh run it";

/// Words that open or continue an sh body.
const BODY_WORDS: [(&str, &str); 6] = [
    ("then", BRANCH),
    ("elif", BRANCH),
    ("fi", BRANCH),
    ("do", LOOP),
    ("done", LOOP),
    ("esac", "write `match x { ... }`"),
];

/// Words that start a compound command that only sh has, each with its hint.
const HEAD_WORDS: [(&str, &str); 2] =
    [("until", "write `while not condition { ... }`"), ("function", FUNCTION)];

/// Built-in commands that only sh has, each with its hint.
const SH_COMMANDS: [(&str, &str); 21] = [
    (
        "set",
        "a script stops at its first failure with no `set -e`, and `elk::trace => { ... }` is `set -x`; for a variable, write `let name = value`",
    ),
    ("trap", "write `defer { ... }` for the end, and `signal::on(\"HUP\") => { ... }` for a signal"),
    ("shift", "`getArgv()` gives the arguments as a List"),
    ("getopts", "the `cli` module parses arguments"),
    ("local", VARIABLE),
    ("readonly", VARIABLE),
    ("declare", VARIABLE),
    ("typeset", VARIABLE),
    ("mapfile", "write `let lines = io::lines() | iter::collect`"),
    ("readarray", "write `let lines = io::lines() | iter::collect`"),
    ("select", EXPLICIT),
    ("coproc", EXPLICIT),
    ("shopt", EXPLICIT),
    ("hash", EXPLICIT),
    ("times", EXPLICIT),
    ("builtin", "write `command name`"),
    ("caller", EXPLICIT),
    ("enable", EXPLICIT),
    ("complete", "the `cli` module defines completions"),
    ("compgen", EXPLICIT),
    ("compopt", EXPLICIT),
];

/// Variables that bash computes, and that would silently be empty in Elk.
const BASH_VARIABLES: [&str; 13] = [
    "BASHOPTS",
    "BASH_SUBSHELL",
    "BASH_VERSINFO",
    "SHELLOPTS",
    "RANDOM",
    "SRANDOM",
    "SECONDS",
    "EPOCHSECONDS",
    "EPOCHREALTIME",
    "LINENO",
    "PIPESTATUS",
    "BASHPID",
    "OSTYPE",
];

/// Whether the text has an unquoted comma at the end of a word, as a List does.
fn has_list_comma(mut text: &[u8]) -> bool {
    while !matches!(text, [] | [b','] | [b',', b' ', ..]) {
        text = &text[quoted_length(text)..];
    }
    !text.is_empty()
}

/// Whether a line with an unclosed `[[` ends as only bash's test would: inside quotes, or in `&&`, `||` or `\`.
fn is_unfinished_test(line: &[u8]) -> bool {
    let line = line.trim_ascii_end();
    let is_in_quotes =
        [b'\'', b'"'].iter().any(|quote| line.iter().filter(|byte| *byte == quote).count() % 2 == 1);
    !has_list_comma(line)
        && !line.ends_with(b",")
        && (is_in_quotes || matches!(line, [.., b'&', b'&'] | [.., b'|', b'|'] | [.., b'\\']))
}

impl Parser<'_> {
    /// Fails with a problem that marks `length` bytes from `start` as sh syntax.
    fn sh<T>(&self, start: usize, length: usize, hint: &str) -> Parse<T> {
        let span = Span::new(start, (start + length).min(self.cursor.end));
        let message = format!(
            "`{}` is sh syntax, which Elk files do not have",
            self.cursor.source.slice(span).as_bstr()
        );
        Err(with_hint(self.problem(ProblemKind::Sh, span, message), hint.to_owned()))
    }

    fn sh_here(&self, length: usize, hint: &str) -> Parse<()> {
        self.sh(self.cursor.position, length, hint)
    }

    fn at_command_start(&self) -> bool {
        self.command_start == self.cursor.position || self.condition_start == self.cursor.position
    }

    /// Whether the cursor is at a word such as `then` or `do`, which shows that an earlier `if` or loop failed to
    /// parse because it is sh's.
    pub(super) fn at_sh_body(&self) -> bool {
        self.awaits_sh_body && BODY_WORDS.iter().any(|(word, _)| self.cursor.at_word(word))
    }

    pub(super) fn reject_sh_construct(&mut self) -> Parse<()> {
        let rest = self.cursor.rest();
        match rest {
            [b'<' | b'>', b'(', ..] => {
                self.sh_here(2, "it can be an argument of a call, or the target of a redirection")
            }
            [b'[', b'[', b' ', ..] if self.at_command_start() => {
                let is_list = match self.cursor.distance_in_line(" ]]") {
                    Some(end) => has_list_comma(&rest[..end]),
                    None => !self.context.command_line || !is_unfinished_test(self.cursor.rest_of_line()),
                };
                if is_list {
                    Ok(())
                } else {
                    self.sh_here(2, "compare with `==`, `<` or `=~`, or write `[ ... ]`")
                }
            }
            [b'(', b'(', inside @ ..] if self.at_command_start() && self.is_sh_arithmetic(inside) => {
                self.sh_here(2, ARITHMETIC)
            }
            _ => Ok(()),
        }
    }

    /// Whether the text after `((` is sh's arithmetic. It must be closed by `))` and have no Elk variable or call. It
    /// must also contain a name that is not an Elk variable, as in `((i++))`, or else be on a command line and start
    /// with a space, as in `(( 1 + 2 ))`.
    fn is_sh_arithmetic(&self, inside: &[u8]) -> bool {
        let (mut depth, mut index, mut has_unknown, mut has_known) = (0usize, 0, false, false);
        while let Some(&byte) = inside.get(index) {
            match byte {
                b'(' if depth < super::MAX_NESTING => depth += 1,
                b')' if depth > 0 => depth -= 1,
                b')' => {
                    return inside.get(index + 1) == Some(&b')')
                        && !has_known
                        && (has_unknown || self.context.command_line && inside.starts_with(b" "));
                }
                b'\n' | b'"' | b'\'' | b'(' => return false,
                _ => {}
            }
            let name = identifier_at(&inside[index..]);
            if let Some(name) = name {
                let is_call = inside.get(index + name.len()) == Some(&b'(');
                *(if is_call || self.names.variable(name).is_some() {
                    &mut has_known
                } else {
                    &mut has_unknown
                }) = true;
            }
            index += name.map_or(1, str::len);
        }
        false
    }

    /// Rejects sh's keywords, built-in commands and assignment forms. `name` is at the cursor, and is not a variable
    /// or function.
    pub(super) fn reject_sh_command(&mut self, name: &str) -> Parse<()> {
        if !self.at_command_start() {
            return Ok(());
        }
        let after = &self.cursor.rest()[name.len()..];
        if after.starts_with(b"+=") && !self.cursor.is_gap(name.len() + 2) {
            return self.sh_here(name.len() + 2, "declare it with `let` first");
        }
        let word = self.cursor.word_ahead().get(name.len()..).unwrap_or(after);
        let is_assigned =
            || ["]=", "]+="].into_iter().any(|sign| self.cursor.distance_in_line(sign).is_some());
        if word.starts_with(b"[") && self.context.command_line && is_assigned() {
            return self.sh_here(name.len() + 1, LIST);
        }
        if !word.is_empty() || after.starts_with(b"(") {
            return Ok(());
        }
        if name == "case" {
            let has_in = self.cursor.lookahead_after(4, |cursor| {
                cursor.advance(rough_word_length(cursor.rest()));
                cursor.lookahead_past_lines(|cursor| cursor.at_word("in"))
            });
            return if has_in {
                self.sh_here(4, "write `match x { \"a\" => ..., _ => ... }`")
            } else {
                Ok(())
            };
        }
        if self.cursor.lookahead_after(name.len(), |cursor| {
            cursor.eat("(") && cursor.lookahead_after(0, |cursor| cursor.at(")"))
        }) {
            return self.sh_here(name.len(), FUNCTION);
        }
        match BODY_WORDS.iter().chain(&HEAD_WORDS).chain(&SH_COMMANDS).find(|(word, _)| *word == name) {
            Some((_, hint)) => self.sh_here(name.len(), hint),
            None => Ok(()),
        }
    }

    /// Rejects sh's function definition `name() {`, even if the name is already a function.
    pub(super) fn reject_sh_function_head(&mut self, length: usize) -> Parse<()> {
        let is_head = self.command_start == self.cursor.position
            && !self.context.header
            && self.cursor.lookahead_after(length, |cursor| {
                cursor.at("()") && cursor.lookahead_after(2, |cursor| cursor.at("{"))
            });
        if is_head { self.sh_here(length + 2, FUNCTION) } else { Ok(()) }
    }

    /// At the start of a command, rejects the definition or call of an sh function that is named like an Elk keyword,
    /// as in `try() { ... }`.
    pub(super) fn reject_sh_keyword_function(&mut self) -> Parse<()> {
        let is_keyword = |name: &&str| KEYWORDS.contains(name) || SOFT_KEYWORDS.contains(name);
        let is_sh_word = |name: &&str| matches!(*name, "if" | "else" | "for" | "in" | "while");
        let name = self
            .cursor
            .identifier()
            .filter(|name| self.context.command_line && is_keyword(name) && !is_sh_word(name));
        let Some((length, is_fn, is_defined)) =
            name.map(|name| (name.len(), name == "fn", self.names.is_sh_function(name)))
        else {
            return Ok(());
        };
        // `fn() { ... }` is also an Elk closure. It defines an sh function only as a whole statement, where a closure
        // would be useless.
        let may_be_closure =
            is_fn && (self.keeps_value || self.context.closer.is_some() || !self.is_lone_block());
        let is_definition = !may_be_closure
            && self.cursor.lookahead_after(length, |cursor| {
                cursor.eat("(")
                    && cursor.lookahead_after(0, |cursor| {
                        cursor.eat(")")
                            && cursor.lookahead_past_lines(|cursor| cursor.at("{") || cursor.at("("))
                    })
            });
        let line = &self.cursor.rest_of_line()[length..];
        let first = line.trim_ascii_start();
        let is_elk = line.contains_str(" {")
            || first.starts_with(b":")
            || first[identifier_at(first).map_or(0, str::len)..].starts_with(b"(");
        if is_definition || is_defined && !is_elk && self.cursor.word_ahead().len() == length {
            self.sh_here(length, FUNCTION)
        } else {
            Ok(())
        }
    }

    /// Whether the command ends with the `}` that closes the first `{` ahead, or has no such `}` yet.
    fn is_lone_block(&self) -> bool {
        let (mut rest, mut depth) = (self.cursor.rest(), 0usize);
        while let Some(&byte) = rest.first() {
            rest = &rest[quoted_length(rest)..];
            match byte {
                b'{' => depth += 1,
                b'}' if depth <= 1 => {
                    return matches!(
                        rest.trim_start_with(|blank| blank == ' '),
                        [] | [b'\n' | b';' | b'#' | b'>' | b'<', ..]
                    );
                }
                b'}' => depth -= 1,
                _ => {}
            }
        }
        true
    }

    /// Called after `name()`. Rejects it as sh's function definition if a body follows.
    pub(super) fn reject_sh_function(&mut self, start: usize, no_arguments: bool) -> Parse<()> {
        let command_line = self.context.command_line;
        let has_body =
            self.cursor.lookahead_after(0, |cursor| cursor.at("{") || cursor.at("(") && command_line)
                || command_line && self.cursor.lookahead_past_lines(|cursor| cursor.at("{"));
        if no_arguments && has_body && !self.context.header {
            self.sh(start, self.cursor.position - start, FUNCTION)
        } else {
            Ok(())
        }
    }

    /// Rejects commands that only sh can run in this form, such as `printf -v`, `export -f` and `command eval`.
    pub(super) fn reject_sh_arguments(&self, start: usize, words: &[Word]) -> Parse<()> {
        let bare = |index: usize| words.get(index).and_then(Word::as_bare).unwrap_or_default();
        let name = words.first().and_then(Word::as_text).unwrap_or_default();
        let is_sh_command = matches!(&name[..], b"." | b"source" | b"eval" | b"read")
            || SH_COMMANDS.iter().any(|(known, _)| known.as_bytes() == name);
        match (bare(0), bare(1)) {
            // A quoted name, as in `\. file` and `\set -e`, is sh's way to bypass an alias.
            (b"", _) if is_sh_command && self.context.command_line => {
                self.sh(start, words[0].span.end as usize - start, EXPLICIT)
            }
            (b"command", b"eval" | b"." | b"source") => {
                self.sh(start, words[1].span.end as usize - start, "leave out `command`")
            }
            (b"printf", _)
                if words
                    .get(1)
                    .and_then(Word::as_text)
                    .is_some_and(|format| format.contains_str(")T") && format.contains_str("%(")) =>
            {
                self.sh(start, words[1].span.end as usize - start, "use the `date` program")
            }
            (b"export", _)
                if self.context.command_line && words.iter().any(|word| self.is_bash_operand(word)) =>
            {
                self.sh(start, words[0].span.end as usize - start, EXPLICIT)
            }
            (b"printf", b"-v") | (b"export", b"-f") => {
                self.sh(start, words[1].span.end as usize - start, VARIABLE)
            }
            _ => Ok(()),
        }
    }

    /// Whether the word is one of bash's assignments `name+=value` or `name=(a b)`.
    fn is_bash_operand(&self, word: &Word) -> bool {
        let written = self.cursor.source.slice(word.span);
        identifier_at(written)
            .is_some_and(|name| matches!(written[name.len()..], [b'+', b'=', ..] | [b'=', b'(', ..]))
    }

    /// Rejects sh's `read`, recognised by an option, several names, or a later `$name` or `$REPLY` that uses the
    /// result.
    pub(super) fn reject_sh_read(&mut self, length: usize) -> Parse<()> {
        let command_line = self.dialect == crate::syntax::Dialect::CommandLine;
        let is_sh = self.cursor.lookahead_after(length, |cursor| match cursor.identifier() {
            Some(name) if command_line && rough_word_length(cursor.rest()) == name.len() => {
                let names_several =
                    identifier_at(cursor.rest()[name.len()..].trim_start_with(|blank| blank == ' '))
                        .is_some();
                names_several
                    || cursor.distance_to("$").is_some_and(|first| {
                        let later = &cursor.rest()[first..];
                        later.contains_str(format!("${name}")) || later.contains_str(format!("${{{name}"))
                    })
            }
            _ if command_line && cursor.distance_to("$REPLY").is_some() => true,
            _ => matches!(cursor.rest(), [b'-', letter, ..] if letter.is_ascii_alphabetic()),
        });
        if is_sh { self.sh_here(length, "write `let line = read()`") } else { Ok(()) }
    }

    /// Records that the command at offset `start` is `history -c`, for [`Self::reject_sh_history`].
    pub(super) fn note_history_clear(&mut self, start: usize) {
        if self.in_main_source() {
            self.first_history_clear.get_or_insert(start);
        }
    }

    /// Rejects bash's `history -a`, `-n`, `-r` and `-w`, which copy history between memory and the file. The line
    /// then runs as sh, where a `history -c` on it clears only memory. After `history -c`, a `-w` is meant to erase
    /// the file, so that line stays Elk.
    pub(super) fn reject_sh_history(&mut self, length: usize) -> Parse<()> {
        let start = self.cursor.position;
        if self.cursor.lookahead_after(length, |cursor| cursor.at("-c")) {
            self.note_history_clear(start);
        }
        let is_emptied = self.first_history_clear.is_some_and(|clear| clear < start);
        let is_sh = self.context.command_line
            && self.cursor.lookahead_after(length, |cursor| match cursor.word_ahead() {
                b"-a" | b"-n" | b"-r" => true,
                b"-w" => !is_emptied,
                _ => false,
            });
        if is_sh { self.sh_here(length, EXPLICIT) } else { Ok(()) }
    }

    pub(super) fn reject_sh_for(&self) -> Parse<()> {
        let distance = |needle| self.cursor.distance_in_line(needle).unwrap_or(usize::MAX);
        let is_counting = self.cursor.at("((") && distance(";") < distance("))").min(distance(" in "));
        if is_counting { self.sh_here(2, "write `for i in 0..n { ... }`") } else { Ok(()) }
    }

    /// Called after `let`. Rejects bash's arithmetic, as in `let "i = 1"`, `let i++` and `let i+=1`.
    pub(super) fn reject_sh_let(&self) -> Parse<()> {
        let rest = self.cursor.rest();
        let after = &rest[identifier_at(rest).map_or(0, str::len)..];
        let is_sh =
            matches!(rest, [b'"' | b'\'', ..]) || matches!(after, [b'+' | b'-', b'+' | b'-' | b'=', ..]);
        if self.context.command_line && (is_sh || self.is_sh_let_value(identifier_at(rest), after)) {
            self.sh_here(rough_word_length(rest), ARITHMETIC)
        } else {
            Ok(())
        }
    }

    /// Whether the text after `let name` is bash's arithmetic: `=i+1` with a shell variable `i`, or `=1 b=2`.
    fn is_sh_let_value(&self, declared: Option<&str>, after: &[u8]) -> bool {
        let Some(value) = after.strip_prefix(b"=") else { return false };
        let (word, later) = value.split_at(rough_word_length(value));
        let is_shell_variable = |name: &str| {
            self.names.variable(name).is_none()
                && (self.names.is_shell_variable(name) || Some(name) == declared)
        };
        let uses_shell_variable = identifier_at(word).is_some_and(|name| {
            is_shell_variable(name) && matches!(word[name.len()..], [b'+' | b'-' | b'*' | b'/' | b'%', _, ..])
        });
        let next = later.trim_start_with(|blank| blank == ' ');
        let has_second = word.first().is_some_and(u8::is_ascii_digit)
            && identifier_at(next)
                .is_some_and(|name| matches!(next[name.len()..], [b'=', next, ..] if next != b'='));
        uses_shell_variable || has_second
    }

    /// Rejects bash's `{name}> file`, which stores a new file descriptor in a variable.
    pub(super) fn reject_named_descriptor(&self) -> Parse<()> {
        let Some(inside) = self.cursor.rest().strip_prefix(b"{") else { return Ok(()) };
        match identifier_at(inside) {
            Some(name) if matches!(inside[name.len()..], [b'}', b'<' | b'>', ..]) => {
                self.sh_here(name.len() + 3, "choose a number from 3 to 9, as in `exec 3> file`")
            }
            _ => Ok(()),
        }
    }

    /// Rejects bash's `>&3-`, which moves a file descriptor.
    pub(super) fn reject_moved_descriptor(&self, start: usize, target: &Word) -> Parse<()> {
        match target.as_bare() {
            Some([b'0'..=b'9', .., b'-']) => {
                self.sh(start, self.cursor.position - start, "copy it and then close it: `>&3 3>&-`")
            }
            _ => Ok(()),
        }
    }

    /// Rejects `A=1 B=$(prog $A) prog`. In Elk, a later assignment sees an earlier one's value only through a plain
    /// `$A`.
    pub(super) fn reject_dependent_assignments(&self, assignments: &[ShellAssignment]) -> Parse<()> {
        let is_plain = |part: &Part| match part {
            Part::Expansion { value, .. } => {
                matches!(value.kind, ExprKind::Parameter(ShellParameter::Named(_)))
            }
            part => matches!(part, Part::Text { .. }),
        };
        let mut earlier = hashbrown::HashSet::new();
        for ShellAssignment { name, value } in assignments {
            let mut uses = self.cursor.source.slice(value.span).split_str("$").skip(1);
            let is_earlier = |used: &[u8]| {
                identifier_at(used.strip_prefix(b"{").unwrap_or(used))
                    .is_some_and(|used| earlier.contains(used))
            };
            if !value.parts.iter().all(is_plain) && uses.any(is_earlier) {
                return self.sh(
                    value.span.start as usize,
                    value.span.range().len(),
                    "give the earlier value a name with `let`",
                );
            }
            earlier.insert(&**name);
        }
        Ok(())
    }

    /// Rejects an assignment to `IFS`, because Elk splits words only at whitespace.
    pub(super) fn reject_field_separator(&self, start: usize) -> Parse<()> {
        self.sh(start, self.cursor.last_token_end(start) - start, "write `str::split(text, separator)`")
    }

    /// Called after `NAME=`. Rejects bash's array assignment `NAME=(a b)`.
    pub(super) fn reject_sh_array(&self) -> Parse<()> {
        if self.cursor.at("(") { self.sh(self.cursor.position - 1, 2, LIST) } else { Ok(()) }
    }

    pub(super) fn reject_sh_expansion(&self, quoted: bool) -> Parse<()> {
        match self.cursor.rest() {
            [b'$', b'(', b'(', ..] => self.sh_here(3, ARITHMETIC),
            [b'$', b'\'' | b'"', ..] if !quoted => {
                self.sh_here(2, "use `\"\\n\"` in parentheses: `prog(\"a\\n\")`")
            }
            [b'$', b'-' | b'[', ..] if self.context.command_line && !quoted => self.sh_here(2, EXPLICIT),
            _ => Ok(()),
        }
    }

    /// Rejects sh's parameter operators, as in `${NAME%.c}`. The cursor is at `${`, and the name after it has
    /// `length` bytes and is not an Elk name.
    pub(super) fn reject_sh_parameter_operator(&self, length: usize) -> Parse<()> {
        let inside = &self.cursor.rest()[2..];
        let is_operator = match inside[length..] {
            [b':', b':', next, ..] => next.is_ascii_digit() || next == b'-',
            [b'/', ..] if inside[..length].iter().any(u8::is_ascii_lowercase) => {
                self.dialect == crate::syntax::Dialect::CommandLine
            }
            [next, ..] => b":=?#%/^,~[@".contains(&next) || matches!(inside[0], b'#' | b'!'),
            [] => false,
        };
        if is_operator { self.sh_here(2 + length + 1, TEXT) } else { Ok(()) }
    }

    pub(super) fn reject_bash_variable(&self, name: &str, start: usize) -> Parse<()> {
        let is_bash = self.dialect == crate::syntax::Dialect::CommandLine
            && BASH_VARIABLES.contains(&name)
            && !self.names.is_shell_variable(name);
        if is_bash { self.sh(start, self.cursor.position - start, EXPLICIT) } else { Ok(()) }
    }
}
